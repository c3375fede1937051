//! What follows the flags in each command's help: examples, operands and exit statuses.

use clap::Command;

const MODELS: &str = "\
A model is FILE, or FILE:NAME for one system or control goal of an .ilts file. `-` is standard
input, and `example:NAME` one of those that `ternion examples` lists.

Exit status: 0 yes or done, 1 no, 2 bad input or usage, 3 unknown: a limit was reached, or a proof is incomplete.";

const POLYNOMIALS: &str = "\
A polynomial is made with + - * / ^ and P[x := Q]. It also stands for the set of its zeros:
P = Q, P != Q, !P, P & Q, P | Q, P -> Q, exists x, y: P, and forall x: P are polynomials too.

Exit status: 0 done or equal, 1 different, 2 bad input or usage, 3 unknown because a limit was reached.";

const SCRIPTS: &str = "Exit status: the script's own, 2 for an error in it, 3 if a limit was reached.";

/// Example command lines. Each starts with the name of its command.
const EXAMPLES: [&str; 27] = [
    "bisim example:buffer:Chain example:buffer:Counter --relation branching",
    "bisim example:buffer:Chain example:buffer:Counter --report why.html",
    "bisim example:buffer:Chain example:buffer:Counter --spectrum",
    "refines example:filter_lock:Lock example:filter_lock:Mutex --relation weak-trace",
    "minimize example:buffer:Chain -D N=30 --relation branching -o small.aut",
    "reach example:philosophers -D N=50",
    "check example:lift",
    "check example:lift --property no_starving --write-trace starving.vcd",
    "check example:buffer --formula 'AG EF n = 0'",
    "search example:bakery:Two",
    "audit example:ample:Flag --property never_flag",
    "synth example:tank:Safe -o tank.c",
    "synth example:tank:Tight --report why.html",
    "simulate example:lift --seed 1 --steps 10",
    "simulate example:tank:Safe --controlled --interactive",
    "draw example:buffer:Chain -o chain.svg",
    "draw example:cat_and_mouse --view controller -o maze.svg",
    "draw --poly 'x*y + z' -o diagram.dot",
    "convert example:philosophers -o philosophers.smv",
    "sigali -q example:lamps",
    "poly '(x + y)^3 * x'",
    "poly -p 5 'exists y: x = y^2' --solutions",
    "equation bisimulation example:polynomial:Sum",
    "examples",
    "examples tank > tank.ilts",
    "completions bash > ternion.bash",
    "man -o .",
];

/// The commands whose first examples stand in the help of the whole program.
const MAIN: [&str; 3] = ["bisim", "synth", "check"];

pub fn with_examples(program: Command) -> Command {
    let of = |name: String| EXAMPLES.into_iter().filter(move |line| line.split(' ').next() == Some(&name));
    let text = |lines: Vec<&str>, epilogue: &str| {
        let lines: String = lines.iter().map(|line| format!("  ternion {line}\n")).collect();
        format!("Examples:\n{lines}\n{epilogue}").trim_end().to_owned()
    };
    let first = MAIN.into_iter().filter_map(|name| of(name.into()).next());
    program.after_help(text(first.collect(), MODELS)).mut_subcommands(|command| {
        let epilogue = match command.get_name() {
            "poly" => POLYNOMIALS,
            "sigali" => SCRIPTS,
            "examples" | "completions" | "man" => "",
            _ => MODELS,
        };
        let own = of(command.get_name().into()).collect();
        command.after_help(text(own, epilogue))
    })
}
