//! The limits on input, as `docs/limits.md` states them, and the meter that enforces them.
//!
//! Unless its comment derives it, a limit is a round number chosen by judgement, not measured. A higher one admits
//! larger models, but lets a runaway input take more time, memory or stack before it is refused.

use std::cell::Cell;
use std::fmt;
use std::sync::Arc;

use crate::budget::threads::stack_bytes;
use crate::budget::{Budget, Limit};
use crate::diagnostic::{Error, Place, Result, Source};
use crate::model::Exprs;

pub const FILE_SIZE: Cap = Cap::new("the size of a file", 8 << 30, "bytes");
/// For input whose size is not known before it is read.
pub const STREAM_SIZE: Cap =
    Cap::new("the size of a stream", 1 << 30, "bytes").with_help("a plain file, not piped or gzipped, may be larger");

pub const NESTING: Cap = Cap::new("nesting", 100_000, "levels");
/// The parsers of scripts and polynomials take far more stack for each level.
pub const ALGEBRAIC_NESTING: Cap = Cap::new("nesting", 10_000, "levels");
pub const DEFINITION_DEPTH: Cap =
    Cap::new("nesting through definitions", 200_000, "levels").with_help("does it refer to itself without end?");
pub const CALL_DEPTH: Cap =
    Cap::new("the depth of calls", 2_000, "levels").with_help("does it refer to itself without end?");
pub const IMPORT_DEPTH: Cap = Cap::new("the depth of imports", 100, "files").with_help("does a file read itself?");
/// The engines recurse over expressions. The limit exceeds [`ARRAY_LENGTH`], since an index nests once for each cell.
pub const EXPRESSION_DEPTH: Cap = Cap::new("the depth of an expression", 1_200_000, "operators");
pub const EXPANSION: Cap = Cap::new("expansion", 30_000_000, "terms")
    .with_help("ranges, definitions and instances multiply what stands inside them");
/// What each byte of text adds to [`EXPANSION`], so that no file exceeds it by its length alone. A judgement: twice
/// [`cost::SMV_TERM`], and a term takes at least one byte.
const TERMS_PER_BYTE: u64 = 8;

/// The weights, in terms, of constructs that count more than one towards [`EXPANSION`]. They are rough estimates of the
/// relative time to lower each; no measurement is recorded.
pub mod cost {
    /// A term of SMV, whose names are resolved to full names at each use.
    pub const SMV_TERM: usize = 4;
    /// A bit of a declared word.
    pub const BIT: usize = 4;
    pub const RULE: usize = 10;
    pub const CALL: usize = 20;
    /// A step of a bounded temporal operator, or a replica of PSL.
    pub const FORMULA: usize = 10;
    pub const OBJECT: usize = 25;
    pub const INSTANCE: usize = 100;
}

pub const VARIABLES: Cap = Cap::new("a model", 1_000_000, "variables");
pub const SCRIPT_VARIABLES: Cap = Cap::new("a script", 1 << 14, "variables");
pub const ARRAY_LENGTH: Cap = Cap::new("the length of an array", 1_000_000, "cells");
pub const DIMENSIONS: Cap = Cap::new("an array", 32, "dimensions");
pub const LIST_LENGTH: Cap = Cap::new("the length of a list", 1 << 20, "items");

pub const INTEGER_BITS: Cap = Cap::new("an integer", Exprs::LARGEST.ilog2() as u64, "bits");
/// Products of two elements must stay within [`INTEGER_BITS`].
pub const FIELD_BITS: Cap = Cap::new("the prime of a field", INTEGER_BITS.most / 2, "bits");
pub const COST_BITS: Cap = Cap::new("a cost", 63, "bits");
pub const WORD_WIDTH: Cap = Cap::new("the width of a word", 1 << 16, "bits");
pub const ADDRESS_WIDTH: Cap = Cap::new("the width of an address", 16, "bits");
pub const CASE_VALUES: Cap = Cap::new("a case with finite data", 4096, "values");
/// Each has a bit in the masks of a move.
pub const PASSED_VALUES: Cap = Cap::new("an action that passes values", u64::BITS as u64, "arguments");
pub const MESSAGE_COPIES: Cap = Cap::new("a bounded message", 0xffff, "copies");
/// Counts the conditions that the action alone does not decide. Each doubles the monitor's alphabet.
pub const STRATEGY_CONDITIONS: Cap = Cap::new("a strategy", 12, "different conditions on the steps of one action");

pub const LISTED_STATES: Cap = Cap::new("an .aut file", u32::MAX as u64, "states");
pub const LISTED_TRANSITIONS: Cap = Cap::new("an .aut file", u32::MAX as u64, "transitions");
pub const CIRCUIT_SIZE: Cap = Cap::new("a circuit", (1 << 30) - 1, "inputs, latches and gates");
/// SigrefMC numbers the action bits from 1,000,000, and each state bit takes two BDD variables below that.
pub const STATE_BITS: Cap = Cap::new("the state of a diagram", 500_000, "bits");
/// Each action code gets an entry in a table.
pub const ACTION_BITS: Cap = Cap::new("the action of a diagram", 22, "bits");

/// A limit on the input. Exceeding it is an input error, whereas running out of [`Budget`] leaves the answer unknown.
#[derive(Clone, Copy, Debug)]
pub struct Cap {
    name: &'static str,
    pub most: u64,
    unit: &'static str,
    help: Option<&'static str>,
}

impl Cap {
    const fn new(name: &'static str, most: u64, unit: &'static str) -> Cap {
        Cap { name, most, unit, help: None }
    }

    const fn with_help(self, help: &'static str) -> Cap {
        Cap { help: Some(help), ..self }
    }

    /// Fails if `amount`, which must not be negative, exceeds the limit.
    pub fn check(self, amount: impl TryInto<u64>) -> Measured {
        if amount.try_into().is_ok_and(|amount| amount <= self.most) { Ok(()) } else { Err(self.into()) }
    }

    /// As [`Self::check`], for decimal digits of any length. Text that is not a number is accepted.
    pub fn check_digits(self, text: &str) -> Measured {
        let is_number = !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
        if is_number { self.check(text.parse().unwrap_or(u64::MAX)) } else { Ok(()) }
    }

    pub fn error(self, place: &Place) -> Error {
        self.helped(place.error(self.to_string()))
    }

    fn helped(self, error: Error) -> Error {
        self.help.into_iter().fold(error, Error::with_help)
    }

    /// Whether `error` reports that this limit was exceeded.
    pub fn explains(self, error: &Error) -> bool {
        matches!(error, Error::Input(diagnostic) if diagnostic.message.starts_with(self.name))
    }
}

impl fmt::Display for Cap {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} is limited to {} {}", self.name, self.most, self.unit)
    }
}

/// An exceeded input limit or an exhausted budget, not yet located in the source.
#[derive(Debug)]
pub enum Excess {
    Input(Box<Cap>),
    Budget(Limit),
}

pub type Measured<T = ()> = std::result::Result<T, Excess>;

impl From<Cap> for Excess {
    fn from(cap: Cap) -> Excess {
        Excess::Input(cap.into())
    }
}

impl From<Limit> for Excess {
    fn from(limit: Limit) -> Excess {
        Excess::Budget(limit)
    }
}

/// Turns an [`Excess`] into a located error.
pub trait Locate<T> {
    fn at(self, place: impl FnOnce() -> Place) -> Result<T>;
    /// Names only the file, for when there is no line to point at.
    fn in_file(self, name: &str) -> Result<T>;
}

impl<T> Locate<T> for Measured<T> {
    fn at(self, place: impl FnOnce() -> Place) -> Result<T> {
        self.map_err(|excess| match excess {
            Excess::Input(cap) => cap.error(&place()),
            Excess::Budget(limit) => limit.into(),
        })
    }

    fn in_file(self, name: &str) -> Result<T> {
        self.map_err(|excess| match excess {
            Excess::Input(cap) => cap.helped(Error::input(format!("{name}: {cap}"))),
            Excess::Budget(limit) => limit.into(),
        })
    }
}

/// Counts the work of a reader against [`EXPANSION`], and periodically checks the budget and the stack.
pub struct ExpansionMeter<'a> {
    budget: &'a Budget,
    spent: Cell<u64>,
    allowed: Cell<u64>,
}

impl<'a> ExpansionMeter<'a> {
    /// The number of terms between two checks of the budget and the stack. A judgement: it trades the cost of the
    /// checks against how far a limit can be overrun.
    const INTERVAL: u64 = 128;

    pub fn new<'s>(sources: impl IntoIterator<Item = &'s Arc<Source>>, budget: &'a Budget) -> Self {
        let meter = ExpansionMeter { budget, spent: Cell::new(0), allowed: Cell::new(EXPANSION.most) };
        sources.into_iter().for_each(|source| meter.admit(source));
        meter
    }

    /// Raises the allowance by [`TERMS_PER_BYTE`] for each byte of a further source.
    pub fn admit(&self, source: &Source) {
        self.allowed.update(|allowed| allowed + TERMS_PER_BYTE * source.text.len() as u64);
    }

    /// The terms that may still be spent.
    pub fn room(&self) -> u64 {
        self.allowed.get().saturating_sub(self.spent.get())
    }

    /// Fails if `terms` more would exceed the limit. It spends nothing.
    pub fn foresee(&self, terms: u64) -> Measured {
        if terms > self.room() { Err(EXPANSION.into()) } else { Ok(()) }
    }

    pub fn spend(&self, terms: usize) -> Measured {
        self.foresee(terms as u64)?;
        let before = self.spent.replace(self.spent.get() + terms as u64);
        if before / Self::INTERVAL != self.spent.get() / Self::INTERVAL {
            self.budget.check()?;
            check_stack()?;
        }
        Ok(())
    }

    /// Checks the nesting `depth` of a term against `cap`, and counts the term.
    pub fn descend(&self, cap: Cap, depth: usize) -> Measured {
        cap.check(depth)?;
        self.spend(1)
    }
}

/// Fails once this thread has used three quarters of its stack. The depth limits alone do not suffice: they multiply,
/// and under a limit on address space the stack is too small even for one of them.
pub fn check_stack() -> Measured {
    thread_local!(static TOP: Cell<usize> = const { Cell::new(0) });
    let marker = 0u8;
    let here = std::ptr::from_ref(&marker).addr();
    TOP.set(TOP.get().max(here));
    Cap::new(NESTING.name, (stack_bytes() as u64 / 4 * 3) >> 20, "MiB of stack").check((TOP.get() - here) >> 20)
}

/// [`EXPRESSION_DEPTH`] is for a stack of 1 GiB, and shrinks with a smaller one.
pub fn check_depth(exprs: &Exprs) -> Measured {
    Cap { most: (EXPRESSION_DEPTH.most * stack_bytes() as u64) >> 30, ..EXPRESSION_DEPTH }.check(exprs.depth())
}

/// Checks that every value in `low..=high` is within [`INTEGER_BITS`].
pub fn check_magnitude((low, high): (i128, i128)) -> Measured {
    if low < -Exprs::LARGEST || high > Exprs::LARGEST { Err(INTEGER_BITS.into()) } else { Ok(()) }
}
