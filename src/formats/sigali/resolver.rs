//! The `.res` and `.sim` files, from which Polychrony's resolver picks each step's events.

use std::collections::BTreeSet;
use std::io::{self, Write};

use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use super::tree::{Labels, Visit, as_variable};
use crate::poly::{Diagram, Node};

const MAGIC: [u8; 4] = [0x5e, 0x02, 0xf7, 0x95];
const VARIABLE: u8 = 3;
const REFERENCE: u8 = 4;
const LABEL: u8 = 6;

/// P = 0, to be solved for `outputs`.
pub struct Equation {
    pub outputs: Vec<usize>,
    pub diagram: Diagram,
}

pub struct Resolver<'a> {
    pub states: &'a [usize],
    /// The equation of the uncontrollable events, and then that of the controllable ones.
    pub equations: [Equation; 2],
    /// The level of each variable in the order of the decision diagrams.
    pub rank: &'a dyn Fn(usize) -> usize,
}

impl Resolver<'_> {
    /// The variables that satisfy `is_wanted`, for each equation in turn, in the order of the decision diagrams.
    fn mentioned(&self, equations: &[Equation], is_wanted: impl Fn(&usize) -> bool) -> Vec<usize> {
        let each = equations.iter().flat_map(|equation| self.sorted(equation.diagram.variables().filter(&is_wanted)));
        each.collect::<IndexSet<_>>().into_iter().collect()
    }

    fn sorted(&self, variables: impl Iterator<Item = usize>) -> Vec<usize> {
        let mut variables: Vec<usize> = variables.collect::<BTreeSet<_>>().into_iter().collect();
        variables.sort_by_key(|&variable| (self.rank)(variable));
        variables
    }

    /// The `.sim` file.
    pub fn write_names(&self, out: &mut dyn Write, name: &dyn Fn(usize) -> String) -> io::Result<()> {
        self.write_blocks(out, name, &|_, _| Ok(()))
    }

    /// The `.res` file.
    pub fn write_equations(&self, out: &mut dyn Write) -> io::Result<()> {
        let own = self.equations.iter().flat_map(|one| one.diagram.variables().chain(one.outputs.iter().copied()));
        let numbers: FxHashMap<usize, usize> = self.sorted(own).into_iter().zip(0..).collect();
        let number = |variable: usize| numbers[&variable].to_string();
        writeln!(out, "$V {}", numbers.len())?;
        self.write_blocks(out, &number, &|out, equation| {
            for (tag, is_output) in [('P', false), ('I', true)] {
                let is_wanted = |variable: &usize| equation.outputs.contains(variable) == is_output;
                write_line(out, tag, &self.mentioned(std::slice::from_ref(equation), is_wanted), &number)?;
            }
            if *equation.diagram.node(equation.diagram.root()) == Node::Leaf(0) {
                return Ok(());
            }
            write!(out, "$Q")?;
            write_diagram(out, &equation.diagram, &numbers)?;
            writeln!(out)
        })
    }

    fn write_blocks(
        &self,
        out: &mut dyn Write,
        word: &dyn Fn(usize) -> String,
        body: &dyn Fn(&mut dyn Write, &Equation) -> io::Result<()>,
    ) -> io::Result<()> {
        let among = |variables: &[usize]| self.mentioned(&self.equations, |variable| variables.contains(variable));
        write_line(out, 'E', &among(self.states), word)?;
        write_line(out, 'Y', &self.sorted(among(&self.equations[0].outputs).into_iter()), word)?;
        for equation in &self.equations {
            writeln!(out, "$R")?;
            write_line(out, 'O', &equation.outputs, word)?;
            body(out, equation)?;
            writeln!(out, "$$")?;
        }
        writeln!(out, "$$")
    }
}

fn write_line(out: &mut dyn Write, tag: char, variables: &[usize], word: &dyn Fn(usize) -> String) -> io::Result<()> {
    let words: Vec<String> = variables.iter().map(|&variable| word(variable)).collect();
    if words.is_empty() { Ok(()) } else { writeln!(out, "${tag} {}", words.join(" ")) }
}

/// Big-endian, in as few bytes as `count` different numbers take.
fn encode(number: usize, count: usize) -> Vec<u8> {
    let width = (1..4).find(|width| count <= 1 << (8 * width)).unwrap_or(4);
    (number as u32).to_be_bytes()[4 - width..].to_vec()
}

fn write_diagram(out: &mut dyn Write, diagram: &Diagram, numbers: &FxHashMap<usize, usize>) -> io::Result<()> {
    let mut labels = Labels::new(diagram);
    let is_labelled = |(number, node): &(usize, &Node)| {
        matches!(node, Node::Test(..)) && labels.is_shared(*number) && as_variable(diagram, *number).is_none()
    };
    let shared = diagram.nodes().enumerate().filter(is_labelled).count();
    out.write_all(&[&MAGIC[..], &(numbers.len() as u16).to_be_bytes(), &(shared as u32).to_be_bytes()].concat())?;
    let index = |number: usize| encode(number, numbers.len() + 1);
    let escape = |code: u8| [index(usize::MAX), vec![code]].concat();
    let mut pending = vec![diagram.root()];
    while let Some(number) = pending.pop() {
        let bytes = match diagram.node(number) {
            Node::Leaf(value) => escape(*value as u8),
            Node::Test(variable, _) if as_variable(diagram, number).is_some() => {
                [escape(VARIABLE), index(numbers[variable])].concat()
            }
            Node::Test(variable, children) => match labels.visit(number) {
                Visit::Again(label) => [escape(REFERENCE), encode(label, shared)].concat(),
                visit => {
                    pending.extend(children.iter().rev());
                    let mark = if matches!(visit, Visit::First(_)) { escape(LABEL) } else { Vec::new() };
                    [mark, index(numbers[variable])].concat()
                }
            },
        };
        out.write_all(&bytes)?;
    }
    Ok(())
}
