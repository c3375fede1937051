//! The commands and their flags.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::{Args, Parser, Subcommand};

use crate::api::audit::AmpleSet;
use crate::api::equation::Subject;
use crate::api::poly::Question;
use crate::{Engine, Format, Method, Relation, Settings, Task};

const MOST_THREADS: usize = 256;
const MOST_TERMS: usize = 500;

const EPILOGUE: &str = "\
A model is FILE, or FILE:NAME for one system or control goal of an .ilts file; `-` is standard input.

Exit status: 0 yes or done, 1 no, 2 bad input or usage, 3 unknown because a limit was reached.";

const POLYNOMIALS: &str = "\
A polynomial is made with + - * / ^ and P[x := Q]. It also stands for the set of its zeros:
P = Q, P != Q, !P, P & Q, P | Q, P -> Q, exists x, y: P, and forall x: P are polynomials too.

Exit status: 0 done or equal, 1 different, 2 bad input or usage, 3 unknown because a limit was reached.";

/// Compares, minimises and checks transition systems, and synthesises controllers for them.
#[derive(Parser)]
#[command(name = "ternion", version, after_help = EPILOGUE)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
    #[command(flatten)]
    pub common: Common,
}

impl Arguments {
    /// Called as `sigali`, the program is `ternion sigali`.
    pub fn of_process() -> Arguments {
        let mut words: Vec<_> = std::env::args_os().collect();
        if words.first().and_then(|program| Path::new(program).file_stem()).is_some_and(|name| name == "sigali") {
            words.splice(..1, ["ternion".into(), "sigali".into()]);
        }
        Arguments::parse_from(words)
    }
}

#[derive(Clone, Subcommand)]
pub enum Command {
    /// Compare two systems, and explain any difference
    #[command(after_help = EPILOGUE)]
    Bisim {
        /// The first model
        left: PathBuf,
        /// The second model
        right: PathBuf,
        /// What it means to behave alike
        #[arg(long, short, value_enum, default_value_t)]
        relation: Relation,
        /// How to decide it
        #[arg(long, value_enum, default_value_t)]
        method: Method,
    },
    /// Count the classes of equivalent states, and write the quotient
    #[command(after_help = EPILOGUE)]
    Minimize {
        /// The model
        model: PathBuf,
        /// Strong, branching, divbranching or weak
        #[arg(long, short, value_enum, default_value_t, hide_possible_values = true)]
        relation: Relation,
        /// Auto, signature or explicit
        #[arg(long, value_enum, default_value_t, hide_possible_values = true)]
        method: Method,
        /// An .aut or .ilts file for the quotient; `-` writes .aut to standard output
        #[arg(long, short, value_name = "FILE")]
        output: Option<PathBuf>,
    },
    /// Count the reachable states, transitions and deadlocks
    #[command(after_help = EPILOGUE)]
    Reach {
        /// The model
        model: PathBuf,
    },
    /// Check the properties declared for a system, or those given
    #[command(after_help = EPILOGUE)]
    Check {
        /// The model
        model: PathBuf,
        /// A formula to check, or @FILE for one in a file
        #[arg(long, short, allow_hyphen_values = true)]
        formula: Vec<String>,
        /// A declared property to check; for SMV, by NAME or by number
        #[arg(long, short, value_name = "NAME")]
        property: Vec<String>,
        /// Do not search for traces
        #[arg(long)]
        no_trace: bool,
        /// Show a run for a property that holds, too
        #[arg(long)]
        witness: bool,
        /// Count and describe the reachable states in which each formula holds
        #[arg(long)]
        satisfying: bool,
        /// Prove by induction over the rules, with no search
        #[arg(long, conflicts_with_all = ["witness", "satisfying"])]
        induction: bool,
        /// Write the final order of the variables, as a NuSMV order file
        #[arg(long, value_name = "FILE")]
        write_order: Option<PathBuf>,
    },
    /// Show the folded graph of an unbounded system
    #[command(after_help = EPILOGUE)]
    Search {
        /// The model
        model: PathBuf,
        /// Show only the paths to states with this condition; backwards, start from those
        #[arg(long, value_name = "CONDITION", allow_hyphen_values = true)]
        target: Option<String>,
        /// Follow the rules in reverse, from the target or from what the invariants forbid
        #[arg(long, alias = "backwards")]
        backward: bool,
    },
    /// Check the ample sets for a property against their definition, on a small system
    #[command(after_help = EPILOGUE)]
    Audit {
        /// The model
        model: PathBuf,
        /// The formula that the reduction must preserve
        #[arg(long, short, allow_hyphen_values = true, required_unless_present = "property")]
        formula: Option<String>,
        /// The declared property that it must preserve
        #[arg(long, short, value_name = "NAME", conflicts_with = "formula")]
        property: Option<String>,
        /// An ample set of your own, such as 'a, b(1) when x = 0' [default: those of the explicit engine]
        #[arg(long, value_name = "ACTIONS when CONDITION")]
        ample: Vec<AmpleSet>,
    },
    /// Find a controller or a winning strategy, or the reason why there is none
    #[command(after_help = EPILOGUE)]
    Synth(Synth),
    /// Write a model in another format
    #[command(after_help = EPILOGUE)]
    Convert {
        /// The model
        model: PathBuf,
        /// An .aut, .ilts or .smv file; `-` writes .aut to standard output
        #[arg(long, short, value_name = "FILE")]
        output: PathBuf,
    },
    /// Run a script in the language of Sigali, or give its prompt
    #[command(after_help = "Exit status: the script's own, 2 for a mistake in it, 3 if a limit was reached.")]
    Sigali(Sigali),
    /// Show a polynomial over Z/pZ in its canonical form, compare it, or solve it
    #[command(after_help = POLYNOMIALS)]
    Poly(Poly),
    /// Show a part of a system over a field as an equation P = 0
    #[command(after_help = EPILOGUE)]
    Equation {
        /// What to show
        subject: Subject,
        /// The model
        model: PathBuf,
        /// For a bisimulation, the second model
        other: Option<PathBuf>,
        /// Print no polynomial of more terms than this
        #[arg(long, value_name = "N", default_value_t = MOST_TERMS)]
        max_terms: usize,
    },
}

#[derive(Clone, Args)]
pub struct Sigali {
    /// The script [default: standard input]
    pub script: Option<PathBuf>,
    /// Do not echo the result of each statement
    #[arg(short, long)]
    pub quiet: bool,
}

#[derive(Clone, Args)]
pub struct Poly {
    /// The polynomial, or @FILE for one in a file
    #[arg(allow_hyphen_values = true)]
    expression: String,
    /// The prime p
    #[arg(long, short, default_value_t = 3)]
    prime: i64,
    /// Compare it with this one, as functions
    #[arg(long, value_name = "EXPRESSION", allow_hyphen_values = true)]
    equals: Option<String>,
    /// Count its zeros
    #[arg(long)]
    count: bool,
    /// List its zeros, or the first N
    #[arg(long, value_name = "N", num_args = 0..=1, require_equals = true, default_missing_value = "100")]
    solutions: Option<usize>,
    /// First take the product over all values of these variables, which is ∃
    #[arg(long, value_name = "NAME,…", value_delimiter = ',')]
    eliminate: Vec<String>,
    /// Give the size of its p-ary decision diagram
    #[arg(long)]
    size: bool,
    /// Variables that come first in the order, and count even if they do not occur
    #[arg(long, value_name = "NAME,…", value_delimiter = ',')]
    vars: Vec<String>,
    /// Print no polynomial of more terms than this
    #[arg(long, value_name = "N", default_value_t = MOST_TERMS)]
    max_terms: usize,
}

impl Poly {
    pub fn question(&self) -> Question {
        let Poly { expression, prime, equals, count, solutions, eliminate, size, vars, max_terms } = self.clone();
        Question {
            expression,
            other: equals,
            prime,
            variables: vars,
            eliminated: eliminate,
            counts: count,
            solutions,
            measures: size,
            most_terms: max_terms,
        }
    }
}

#[derive(Clone, Args)]
pub struct Synth {
    /// The plant with its goals, or the game
    pub model: PathBuf,
    /// An .ilts file for the closed loop, or a .c, .rs, .aag or .aig file for the controller; `-` is standard output
    #[arg(long, short, value_name = "FILE")]
    pub output: Option<PathBuf>,
    /// Find a strategy for this ATL formula
    #[arg(long, short, conflicts_with = "property")]
    formula: Option<String>,
    /// Find a strategy for this declared ATL property
    #[arg(long, short, value_name = "NAME")]
    property: Option<String>,
    /// Show guards, or a conflict and a play, for AIGER and Slugs too
    #[arg(long)]
    explain: bool,
    /// Give only the verdict
    #[arg(long, conflicts_with = "explain")]
    no_trace: bool,
    /// For Slugs: every state that both initial conditions allow must be winning
    #[arg(long, alias = "sysInitRoboticsSemantics")]
    all_init: bool,
    /// Answer REALIZABLE with status 10, or UNREALIZABLE with status 20
    #[arg(long, conflicts_with_all = ["explain", "json"])]
    pub syntcomp: bool,
}

impl Synth {
    pub fn task(&self) -> Task {
        let task = self.output.iter().fold(Task::default(), Task::writing);
        let task = self.formula.iter().fold(task, |task, text| task.strategy_for_formula(text));
        let task = self.property.iter().fold(task, |task, name| task.strategy_for_property(name));
        let task = if self.all_init { task.from_every_initial_state() } else { task };
        if self.explain || self.no_trace || self.syntcomp { task.explaining(self.explain) } else { task }
    }
}

#[derive(Clone, Args)]
#[command(next_help_heading = "Common options")]
pub struct Common {
    /// Replace a constant of an .ilts file
    #[arg(short = 'D', global = true, value_name = "NAME=VALUE", value_parser = definition)]
    define: Vec<(String, String)>,
    /// The internal action of .aut files [default: tau if any file has it, else i]
    #[arg(long, global = true, value_name = "LABEL")]
    tau: Option<String>,
    /// Run SMV files through the C preprocessor
    #[arg(long, global = true)]
    cpp: bool,
    /// State variables whose values must agree, besides the labels
    #[arg(long, global = true, value_name = "NAME,…", value_delimiter = ',')]
    observe: Vec<String>,
    /// A condition that a fair run meets again and again
    #[arg(long, global = true, value_name = "CONDITION")]
    fair: Vec<String>,
    /// Read the formulas, propositions and checks of an .ilts file too
    #[arg(long, global = true, value_name = "FILE")]
    import: Vec<PathBuf>,
    /// Start from the variable order in a NuSMV order file
    #[arg(long, global = true, value_name = "FILE")]
    order: Option<PathBuf>,
    /// The format of the input, whatever its extension
    #[arg(long, global = true, value_enum)]
    pub format: Option<Format>,
    /// How states are explored
    #[arg(long, global = true, value_enum, default_value_t)]
    engine: Engine,
    /// Have the explicit engine follow every step, with no partial-order reduction
    #[arg(long, global = true)]
    no_por: bool,
    /// The SMT solver for unbounded systems, with any arguments [default: z3]
    #[arg(long, global = true, value_name = "COMMAND")]
    solver: Option<String>,
    /// The most steps to search in an unbounded system [default: a few seconds' work]
    #[arg(long, global = true, value_name = "N")]
    depth: Option<usize>,
    /// Print the answer as one JSON object
    #[arg(long, global = true)]
    pub json: bool,
    /// Print the method chosen and what the run cost
    #[arg(long, global = true)]
    pub stats: bool,
    /// Answer "unknown" after this time
    #[arg(long, global = true, value_name = "SECONDS", value_parser = seconds)]
    pub timeout: Option<Duration>,
    /// Answer "unknown" beyond this memory: bytes, or with K, M or G [default: 80% of the machine's]
    #[arg(long, global = true, value_name = "SIZE", value_parser = size)]
    memory: Option<u64>,
    /// Use this many threads [default: one for each core]
    #[arg(long, global = true, value_name = "N", value_parser = threads)]
    threads: Option<NonZeroUsize>,
}

impl Common {
    pub fn settings(&self) -> Settings {
        Settings {
            definitions: self.define.clone(),
            tau: self.tau.clone(),
            preprocess: self.cpp,
            observed: self.observe.clone(),
            fairness: self.fair.clone(),
            imports: self.import.clone(),
            order: self.order.clone(),
            engine: self.engine,
            no_reduction: self.no_por,
            solver: self.solver.clone(),
            depth: self.depth,
            timeout: self.timeout,
            memory: self.memory,
            threads: self.threads,
        }
    }
}

fn definition(text: &str) -> Result<(String, String), &'static str> {
    let (name, value) =
        text.split_once('=').filter(|(name, _)| !name.trim().is_empty()).ok_or("expected NAME=VALUE")?;
    Ok((name.trim().into(), value.into()))
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    text.parse()
        .ok()
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
        .ok_or("expected a number of seconds, such as 60 or 0.5")
}

fn size(text: &str) -> Result<u64, &'static str> {
    let upper = text.to_ascii_uppercase();
    let scaled = ["K", "M", "G"]
        .into_iter()
        .zip([10, 20, 30])
        .find_map(|(unit, shift)| Some((upper.strip_suffix(unit)?, shift)));
    let (digits, shift) = scaled.unwrap_or((&upper, 0));
    let number = digits.parse::<f64>().ok().filter(|number| number.is_finite() && *number > 0.0);
    number.map(|number| (number * f64::from(1 << shift)) as u64).ok_or("expected a size, such as 500M or 2G")
}

fn threads(text: &str) -> Result<NonZeroUsize, String> {
    text.parse()
        .ok()
        .filter(|count: &NonZeroUsize| count.get() <= MOST_THREADS)
        .ok_or(format!("expected a number from 1 to {MOST_THREADS}"))
}
