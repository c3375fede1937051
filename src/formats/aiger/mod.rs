//! AIGER 1.9, as text and in binary: circuits to check, SYNTCOMP's safety games, and controllers.

mod abc;
mod controller;
mod lower;
mod reader;
mod witness;
mod writer;

use std::collections::BTreeMap;

pub use self::controller::{controller, solution};
pub use self::lower::lower;
pub use self::reader::read;
pub use self::witness::witness;
pub use self::writer::write;

/// Twice a variable, plus one if it is negated. 0 is false.
type Literal = u32;

#[derive(Clone, Copy)]
struct Latch {
    literal: Literal,
    next: Literal,
    /// The initial value: 0, 1, or the latch's own literal if it is uninitialised.
    reset: Literal,
}

#[derive(Clone, Default)]
pub struct Circuit {
    name: String,
    /// The maximum variable index, M in the header.
    max_var: u32,
    inputs: Vec<Literal>,
    latches: Vec<Latch>,
    outputs: Vec<Literal>,
    bad: Vec<Literal>,
    constraints: Vec<Literal>,
    justice: Vec<Vec<Literal>>,
    fairness: Vec<Literal>,
    /// The AND gates, as `[lhs, rhs0, rhs1]`.
    gates: Vec<[Literal; 3]>,
    /// The symbol table, keyed by the letter of a section and a position in it.
    symbols: BTreeMap<(char, usize), String>,
    comment: Option<String>,
}

impl Circuit {
    fn symbol(&self, section: char, position: usize) -> String {
        self.symbols.get(&(section, position)).cloned().unwrap_or_else(|| format!("{section}{position}"))
    }

    fn is_controllable(&self, input: usize) -> bool {
        self.symbols.get(&('i', input)).is_some_and(|name| name.starts_with("controllable_"))
    }

    /// The gates in topological order. The error is a literal on a combinational cycle.
    fn sorted_gates(&self) -> Result<Vec<[Literal; 3]>, Literal> {
        let mut waiting: rustc_hash::FxHashMap<Literal, ([Literal; 3], bool)> =
            self.gates.iter().map(|&gate| (gate[0], (gate, false))).collect();
        let mut sorted = Vec::with_capacity(self.gates.len());
        let mut pending: Vec<(Literal, bool)> = self.gates.iter().rev().map(|gate| (gate[0], false)).collect();
        while let Some((literal, is_ready)) = pending.pop() {
            match waiting.get_mut(&literal) {
                Some(&mut (gate, _)) if is_ready => sorted.extend(waiting.remove(&literal).map(|_| gate)),
                Some((_, true)) => return Err(literal),
                Some((gate, is_entered)) => {
                    *is_entered = true;
                    pending.extend([(literal, true), (gate[2] & !1, false), (gate[1] & !1, false)]);
                }
                None => {}
            }
        }
        Ok(sorted)
    }
}
