//! A ternary decision diagram as text: the indented tree that Sigali echoes, and Signal equations.

use std::io::{self, Write};

use crate::poly::{Diagram, Node};

/// The variable x, if the node is the polynomial x: a test of x with the leaves 0, 1 and 2 as its children.
pub(super) fn as_variable(diagram: &Diagram, number: usize) -> Option<usize> {
    let Node::Test(variable, children) = diagram.node(number) else { return None };
    (0..).zip(children).all(|(value, &child)| *diagram.node(child) == Node::Leaf(value)).then_some(*variable)
}

/// Numbers the shared nodes in the order of their first visit.
pub(super) struct Labels {
    parents: Vec<usize>,
    given: Vec<Option<usize>>,
    count: usize,
}

pub(super) enum Visit {
    Only,
    First(usize),
    Again(usize),
}

impl Labels {
    pub fn new(diagram: &Diagram) -> Labels {
        Labels { parents: diagram.parents(), given: vec![None; diagram.size()], count: 0 }
    }

    pub fn is_shared(&self, number: usize) -> bool {
        self.parents[number] > 1
    }

    pub fn visit(&mut self, number: usize) -> Visit {
        match self.given[number] {
            _ if !self.is_shared(number) => Visit::Only,
            Some(label) => Visit::Again(label),
            None => {
                self.count += 1;
                Visit::First(*self.given[number].insert(self.count - 1))
            }
        }
    }
}

/// A decision diagram, with the names of its variables.
pub struct Tree<'a> {
    pub diagram: &'a Diagram,
    pub name: &'a dyn Fn(usize) -> &'a str,
    /// How to write a leaf of a cost function. Without it, this is a polynomial.
    pub cost: Option<fn(i64) -> String>,
}

impl Tree<'_> {
    pub fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        self.write_node(out, self.diagram.root(), 0, &mut Labels::new(self.diagram))
    }

    fn write_node(&self, out: &mut dyn Write, number: usize, indent: usize, labels: &mut Labels) -> io::Result<()> {
        let (name, children) = match (self.diagram.node(number), self.cost) {
            (Node::Leaf(value), Some(cost)) => return writeln!(out, "{:indent$}{}", "", cost(*value)),
            (Node::Leaf(value), None) => return writeln!(out, "{:indent$}%{value}", ""),
            (Node::Test(variable, children), _) => ((self.name)(*variable), children),
        };
        if self.cost.is_none() && as_variable(self.diagram, number).is_some() {
            return writeln!(out, "{:indent$}{name}", "");
        }
        match labels.visit(number) {
            Visit::Again(label) => return writeln!(out, "{:indent$}subformula {label}", ""),
            Visit::First(label) => writeln!(out, "{:indent$}#{label}#", "")?,
            Visit::Only => {}
        }
        for (value, &child) in children.iter().enumerate() {
            writeln!(out, "{:indent$}{name}={value}", "")?;
            self.write_node(out, child, indent + 3, labels)?;
        }
        writeln!(out, "{:indent$}{name}", "")
    }

    /// Writes one Signal equation for each inner node. `sub_0` is the root, and `%k` the constant k.
    pub fn write_signal(&self, out: &mut dyn Write) -> io::Result<()> {
        let root = self.diagram.root();
        let operand = |number: usize| match (self.diagram.node(number), as_variable(self.diagram, number)) {
            (Node::Leaf(value), _) => format!("%{value}"),
            (_, Some(variable)) => (self.name)(variable).into(),
            (_, None) => format!("sub_{}", root - number),
        };
        writeln!(out, "(")?;
        for (number, node) in self.diagram.nodes().enumerate() {
            match node {
                Node::Test(variable, children) if as_variable(self.diagram, number).is_none() => {
                    let (name, [absent, high, low]) =
                        ((self.name)(*variable), [0, 1, 2].map(|at| operand(children[at])));
                    let cases =
                        format!("(({high}) when {name}) default (({low}) when (not {name})) default ({absent})");
                    writeln!(out, " | {} := {cases}", operand(number))?;
                }
                _ if number == root => writeln!(out, " | sub_0 := {}", operand(root))?,
                _ => {}
            }
        }
        writeln!(out, "|)")
    }
}
