//! A triangulated controller in Heptagon, C or Java.

use std::io::{self, Write};

use crate::formats::code::names;

/// The deepest nesting of tests in one Heptagon equation. A judgement: a lower bound gives shallower expressions for
/// Heptagon to compile, and more local variables.
const MOST_NESTED_TESTS: usize = 24;
/// Rows in one string. A Java string constant holds under 2^16 bytes, which leaves 32 for each row.
const JAVA_ROWS: usize = 2000;
/// With more inputs than this, they are passed as an array: a Java method takes fewer than 256 parameters.
const JAVA_PARAMETERS: usize = 250;
const HEPTAGON_KEYWORDS: &str = "and assume at attractive automaton const continue contract default do else end enforce every \
 external false fby fold foldi fun if in init inlined last let map mapfold mapi merge node not on onot open or pre present \
 reachable reinit reset returns split state switch tel then true type unless unsafe until val var when whenot with xor \
 asr land lor lsl lsr lxor mod quo";
const JAVA_KEYWORDS: &str = "assert boolean byte extends finally implements import instanceof interface native null package strictfp \
     synchronized throws transient";

/// Boolean functions, of which each may read the inputs and the later outputs.
#[derive(Clone)]
pub struct Controller {
    /// The name of the controlled node. The controller's name adds `_controller`.
    pub name: String,
    /// The inputs, and then the outputs.
    pub signals: Vec<String>,
    /// Function 0 is false, 1 is true, and n is row n − 2: a signal, and the functions where it is false and true.
    pub rows: Vec<(usize, [usize; 2])>,
    /// The function of each output.
    pub roots: Vec<usize>,
}

impl Controller {
    fn inputs(&self) -> usize {
        self.signals.len() - self.roots.len()
    }

    /// One node for each output, and a last one that calls them. Callers go by position, so a signal
    /// whose name Heptagon would take for a keyword or a constructor gets another.
    pub fn write_heptagon(&self, out: &mut dyn Write) -> io::Result<()> {
        let is_taken = |name: &str| {
            name.starts_with(char::is_uppercase) || HEPTAGON_KEYWORDS.split_whitespace().any(|word| word == name)
        };
        let free = |name: &String| (1..).map(|count| "v_".repeat(count) + name).find(|new| !self.signals.contains(new));
        let signals =
            self.signals.iter().filter_map(|name| if is_taken(name) { free(name) } else { Some(name.clone()) });
        Controller { signals: signals.collect(), ..self.clone() }.write_nodes(out)
    }

    fn write_nodes(&self, out: &mut dyn Write) -> io::Result<()> {
        let ((inputs, outputs), node) = (self.signals.split_at(self.inputs()), format!("{}_controller", self.name));
        let typed = |names: &[String]| if names.is_empty() { String::new() } else { names.join(",") + ":bool" };
        let is_free = |prefix: &String| !self.signals.iter().any(|signal| signal.starts_with(prefix));
        let prefix = (0..).map(|count| format!("sub{}_", "x".repeat(count))).find(is_free).expect("names are finite");
        let mut calls = String::new();
        for (position, (output, &root)) in outputs.iter().zip(&self.roots).enumerate() {
            let parameters = [inputs, &outputs[position + 1..]].concat();
            writeln!(out, "node {node}_{output}({}) returns ({output}:bool)", typed(&parameters))?;
            let body = Body::new(self, root, &prefix);
            let locals: Vec<usize> = (2..=root).filter(|&function| body.is_local[function]).collect();
            if !locals.is_empty() {
                let names: Vec<String> = locals.iter().map(|function| format!("{prefix}{function}")).collect();
                writeln!(out, "  var {};", typed(&names))?;
            }
            writeln!(out, "let")?;
            for function in locals {
                write!(out, "  {prefix}{function} = ")?;
                body.write_test(out, function)?;
                writeln!(out, ";")?;
            }
            write!(out, "  {output} = ")?;
            body.write(out, root)?;
            writeln!(out, ";\ntel\n")?;
            calls += &format!("  {output} = {node}_{output}({});\n", parameters.join(","));
        }
        writeln!(out, "node {node}({}) returns ({})\nlet\n{calls}tel", typed(inputs), typed(outputs))
    }

    /// Identifiers for the signals, and then for `own`, the names that the generated code itself needs.
    fn plain_names<const N: usize>(&self, own: [&str; N]) -> (Vec<String>, [String; N]) {
        let mut names = names();
        JAVA_KEYWORDS.split_whitespace().for_each(|keyword| _ = names.fresh(keyword));
        (self.signals.iter().map(|signal| names.fresh(signal)).collect(), own.map(|preferred| names.fresh(preferred)))
    }

    /// The rows with the two constants before them, so that a function is the index of its row.
    fn table(&self) -> impl Iterator<Item = [usize; 3]> {
        [[0; 3]; 2].into_iter().chain(self.rows.iter().map(|&(signal, [low, high])| [signal, low, high]))
    }

    /// The outputs from the last to the first, each with its place among the signals and its function.
    fn choices(&self) -> impl Iterator<Item = (usize, usize)> {
        (self.inputs()..self.signals.len()).zip(self.roots.iter().copied()).rev()
    }

    /// The initialiser of the array of signals.
    fn initial(&self, signals: &[String], word: impl Fn(&String) -> String) -> String {
        let outputs = self.roots.iter().map(|_| "0".into());
        signals[..self.inputs()].iter().map(word).chain(outputs).collect::<Vec<_>>().join(", ")
    }

    /// One function on integers that are 0 or not, with the outputs by pointer.
    pub fn write_c(&self, out: &mut dyn Write) -> io::Result<()> {
        let (name, (signals, [bit, row, rows])) = (&self.name, self.plain_names(["bit", "row", "rows"]));
        let pointer = |place: usize| if place < self.inputs() { "" } else { "* " };
        let parameters: Vec<String> =
            signals.iter().enumerate().map(|(place, signal)| format!("int {}{signal}", pointer(place))).collect();
        writeln!(out, "void {name}_controller({}) {{", parameters.join(", "))?;
        writeln!(
            out,
            "  /* A signal, and the rows at which to go on if it is 0 or 1. Row 0 is false, and row 1 true. */"
        )?;
        writeln!(out, "  static const unsigned long {rows}[][3] = {{")?;
        self.table().try_for_each(|[signal, low, high]| writeln!(out, "    {{{signal}, {low}, {high}}},"))?;
        writeln!(out, "  }};\n  int {bit}[] = {{{}}};", self.initial(&signals, |input| format!("{input} != 0")))?;
        writeln!(out, "  unsigned long {row};")?;
        for (place, root) in self.choices() {
            writeln!(out, "  for ({row} = {root}; {row} > 1;) {row} = {rows}[{row}][1 + {bit}[{rows}[{row}][0]]];")?;
            writeln!(out, "  *{} = {bit}[{place}] = (int){row};", signals[place])?;
        }
        writeln!(out, "}}")
    }

    /// One class, whose method `get_controllables` fills in the fields of its last argument.
    pub fn write_java(&self, out: &mut dyn Write) -> io::Result<()> {
        let (signals, [bit, node]) = self.plain_names(["bit", "inst_node"]);
        let (inputs, outputs) = signals.split_at(self.inputs());
        writeln!(out, "class {}_controller {{\n    static class Controllables {{", self.name)?;
        outputs.iter().try_for_each(|output| writeln!(out, "        int {output};"))?;
        writeln!(
            out,
            "    }}\n\n    // Threes of a signal and the rows at which to go on if it is 0 or 1. Row 0 is false, and row 1 true."
        )?;
        writeln!(out, "    private static final int[] ROWS = java.util.Arrays.stream(String.join(\" \",")?;
        let rows: Vec<String> = self.table().map(|[signal, low, high]| format!("{signal} {low} {high}")).collect();
        let strings: Vec<String> =
            rows.chunks(JAVA_ROWS).map(|rows| format!("        \"{}\"", rows.join(" "))).collect();
        writeln!(out, "{}\n    ).split(\" \")).mapToInt(Integer::parseInt).toArray();\n", strings.join(",\n"))?;
        writeln!(out, "    private static int decide(int[] bit, int row) {{")?;
        writeln!(out, "        while (row > 1) row = ROWS[3 * row + (bit[ROWS[3 * row]] == 0 ? 1 : 2)];")?;
        writeln!(out, "        return row;\n    }}\n")?;
        if inputs.len() <= JAVA_PARAMETERS {
            let parameters: String = inputs.iter().map(|input| format!("int {input}, ")).collect();
            writeln!(out, "    void get_controllables({parameters}Controllables {node}) {{")?;
            writeln!(out, "        int[] {bit} = {{{}}};", self.initial(&signals, String::clone))?;
        } else {
            writeln!(out, "    // The inputs: {}", inputs.join(", "))?;
            writeln!(out, "    void get_controllables(int[] {bit}, Controllables {node}) {{")?;
            writeln!(out, "        {bit} = java.util.Arrays.copyOf({bit}, {});", signals.len())?;
        }
        for (place, root) in self.choices() {
            writeln!(out, "        {node}.{} = {bit}[{place}] = decide({bit}, {root});", signals[place])?;
        }
        writeln!(out, "    }}\n}}")
    }
}

/// The equations of one Heptagon node.
struct Body<'a> {
    controller: &'a Controller,
    prefix: &'a str,
    /// For each function, whether it gets a local variable and an equation: it is shared, or would nest too deep.
    is_local: Vec<bool>,
}

impl<'a> Body<'a> {
    fn new(controller: &'a Controller, root: usize, prefix: &'a str) -> Self {
        let (mut uses, mut depth, mut is_local) = (vec![0; root + 1], vec![0; root + 1], vec![false; root + 1]);
        uses[root] = 1;
        for function in (2..=root).rev() {
            let (_, cases) = controller.rows[function - 2];
            if uses[function] > 0 && cases.iter().any(|&case| case > 1) {
                is_local[function] = uses[function] > 1 || depth[function] >= MOST_NESTED_TESTS;
                for case in cases {
                    uses[case] += 1;
                    depth[case] = if is_local[function] { 1 } else { depth[function] + 1 };
                }
            }
        }
        Body { controller, prefix, is_local }
    }

    fn write(&self, out: &mut dyn Write, function: usize) -> io::Result<()> {
        match function {
            0 | 1 => write!(out, "{}", function == 1),
            _ if self.is_local[function] => write!(out, "{}{function}", self.prefix),
            _ => self.write_test(out, function),
        }
    }

    fn write_test(&self, out: &mut dyn Write, function: usize) -> io::Result<()> {
        let (signal, cases) = self.controller.rows[function - 2];
        let name = self.controller.signals[signal].as_str();
        let (words, last): (&[&str], usize) = match cases {
            [0, 1] => return out.write_all(name.as_bytes()),
            [1, 0] => return write!(out, "(not {name})"),
            [0, high] => (&["(", name, " & "], high),
            [1, high] => (&["((not ", name, ") or "], high),
            [low, 0] => (&["((not ", name, ") & "], low),
            [low, 1] => (&["(", name, " or "], low),
            [low, high] => {
                write!(out, "(if {name} then ")?;
                self.write(out, high)?;
                (&[" else "], low)
            }
        };
        words.iter().try_for_each(|word| out.write_all(word.as_bytes()))?;
        self.write(out, last)?;
        out.write_all(b")")
    }
}
