//! SigrefMC's binary format, as LTSmin exports it. It is little-endian and has no magic number.

use std::collections::BTreeSet;

use super::diagram::Bits;
use super::limits::Locate;
use super::text::utf8_or_latin1;
use crate::budget::Budget;
use crate::diagnostic::{Code, Error, Result};
use crate::model::{Expr, Model, Step, VarId, canonical_text};

const FIRST_ACTION_VARIABLE: usize = 1_000_000;
const NUMBER_MASK: u64 = (1 << 40) - 1;
const NEGATED: u64 = 1 << 63;

struct Reader<'a> {
    name: &'a str,
    bytes: &'a [u8],
    offset: usize,
    budget: &'a Budget,
    bits: Bits,
    /// By number; node 0 is false.
    nodes: Vec<FileNode>,
}

#[derive(Clone, Copy)]
struct FileNode {
    variable: usize,
    high: u64,
    expr: Expr,
}

pub fn read(name: &str, bytes: &[u8], budget: &Budget) -> Result<Model> {
    let nodes = vec![FileNode { variable: 0, high: 0, expr: Expr::FALSE }];
    let mut reader = Reader { name, bytes, offset: 0, budget, bits: Bits::new(name, 0, 0).in_file(name)?, nodes };
    let state_bits = reader.count("the vector length")?.saturating_mul(reader.count("the bits per element")?);
    let action_bits = reader.count("the number of action bits")?;
    reader.bits = Bits::new(name, state_bits, action_bits).in_file(name).map_err(|error| {
        error.with_help(format!("the header announces {state_bits} and {action_bits}; is this a SigrefMC .bdd file?"))
    })?;
    reader.bits.model.initial = reader.set("the initial set")?;
    let relations =
        (0..reader.count("the number of relations")?).map(|_| reader.relation()).collect::<Result<Vec<_>>>()?;
    // The stored reachable set is checked for form only: the analyses compute their own.
    if !reader.at_end() && reader.count("the flag for the reachable set")? != 0 {
        reader.set("the reachable set")?;
    }
    let mut labels = Vec::new();
    if !reader.at_end() {
        for _ in 0..reader.count("the number of labels")? {
            let length = reader.count("the length of a label")?;
            let label = utf8_or_latin1(reader.take(length, "a label")?.into());
            labels.push(canonical_text(&label.replace(['\n', '\r'], " ")));
            budget.check_at(labels.len())?;
        }
    }
    let codes = 1usize << action_bits;
    if labels.len() > codes {
        let count = labels.len();
        budget.warn(
            Code::HeaderMismatch,
            format!("{name} lists {count} labels but has only {codes} action codes, so steps are labelled by code"),
        );
    }
    let mut bits = reader.bits;
    // Actions are named by their labels if each label has a code to itself, and otherwise by their codes.
    let internal = labels.iter().rposition(|label| label == "tau").unwrap_or(0) % codes;
    let is_faithful = labels.len() <= codes && labels.iter().collect::<BTreeSet<_>>().len() == labels.len();
    let text = |code: usize| labels.get(code).filter(|_| is_faithful).cloned().unwrap_or_else(|| code.to_string());
    let action = bits.action(|_, code| (code != internal).then(|| text(code)), budget)?;
    bits.model.steps = relations.into_iter().map(|(relation, writes)| Step { action, relation, writes }).collect();
    Ok(bits.model)
}

impl<'a> Reader<'a> {
    fn error(&self, cause: String) -> Error {
        Error::input(format!("{}: at byte {}: {cause}", self.name, self.offset))
    }

    fn at_end(&self) -> bool {
        self.offset == self.bytes.len()
    }

    fn take(&mut self, length: usize, what: &str) -> Result<&'a [u8]> {
        let taken = self.bytes[self.offset..]
            .get(..length)
            .ok_or_else(|| self.error(format!("the file is cut off in {what}")))?;
        self.offset += length;
        Ok(taken)
    }

    fn integer(&mut self, length: usize, what: &str) -> Result<u64> {
        Ok(self.take(length, what)?.iter().rev().fold(0, |value, &byte| value << 8 | u64::from(byte)))
    }

    fn count(&mut self, what: &str) -> Result<usize> {
        let value = self.integer(4, what)? as i32;
        usize::try_from(value).map_err(|_| self.error(format!("{what} is {value}")))
    }

    fn node(&self, edge: u64) -> Result<FileNode> {
        let number = edge & NUMBER_MASK;
        self.nodes
            .get(number as usize)
            .copied()
            .ok_or_else(|| self.error(format!("node {number} is used before it is defined")))
    }

    fn function(&mut self, edge: u64) -> Result<Expr> {
        let expr = self.node(edge)?.expr;
        Ok(if edge & NEGATED == 0 { expr } else { self.bits.model.exprs.not(expr) })
    }

    fn batch(&mut self, what: &str) -> Result<()> {
        for _ in 0..self.integer(8, what)? {
            self.budget.check_at(self.nodes.len())?;
            let (high, rest) = (self.integer(8, what)?, self.integer(8, what)?);
            let variable = (rest >> 40) as usize;
            let action = variable.checked_sub(FIRST_ACTION_VARIABLE).and_then(|bit| self.bits.action.get(bit));
            let test = match (action, self.bits.state.get(variable / 2)) {
                (Some(&bit), _) => self.bits.model.exprs.var(bit),
                (None, Some(&bit)) if variable.is_multiple_of(2) => self.bits.model.exprs.var(bit),
                (None, Some(&bit)) => self.bits.model.exprs.next(bit),
                (None, None) => {
                    return Err(self.error(format!("variable {variable} is not one that the header announces")));
                }
            };
            let (then, otherwise) = (self.function(high)?, self.function(rest & NUMBER_MASK)?);
            self.nodes.push(FileNode { variable, high, expr: self.bits.model.exprs.ite(test, then, otherwise) });
        }
        Ok(())
    }

    fn root(&mut self, what: &str) -> Result<Expr> {
        self.batch(what)?;
        let edge = self.integer(8, what)?;
        self.function(edge)
    }

    fn set(&mut self, what: &str) -> Result<Expr> {
        let set = self.root(what)?;
        self.take(16, what)?;
        let uses = self.bits.model.exprs.uses(set);
        if uses.label || uses.next {
            Err(self.error(format!("{what} depends on more than the state")))
        } else {
            Ok(set)
        }
    }

    /// Reads a transition relation, and the state bits that it writes, which the file gives as a cube.
    fn relation(&mut self) -> Result<(Expr, Vec<VarId>)> {
        self.budget.check()?;
        let relation = self.root("a relation")?;
        let mut writes = BTreeSet::new();
        let mut cube = self.integer(8, "a relation")?;
        while cube & NUMBER_MASK != 0 {
            let node = self.node(cube)?;
            writes.extend(self.bits.state.get(node.variable / 2));
            cube = node.high;
        }
        if self.bits.model.exprs.mentioned_next(relation).iter().any(|bit| !writes.contains(bit)) {
            return Err(self.error("a relation sets a bit that is not in its cube".into()));
        }
        Ok((relation, writes.into_iter().collect()))
    }
}
