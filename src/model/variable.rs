//! Variables and their domains.

use std::fmt;
use std::sync::Arc;

/// Every value is an integer: a Boolean is 0 or 1, and a symbol is its place in its list.
pub type Value = i128;

/// As a bound, it means that there is none. Adding any constant leaves it beyond [`super::Exprs::LARGEST`].
pub const INFINITE: Value = 3 << 124;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct VarId(pub u32);

impl VarId {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Domain {
    Bool,
    /// Both ends included. They may be [`INFINITE`].
    Range(Value, Value),
    Real,
    Symbols(Arc<[String]>),
    /// Z/pZ
    Field(Value),
    /// At most 64 bits.
    Word {
        signed: bool,
        width: usize,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    State,
    /// Part of a step's label.
    Event,
    /// Chosen afresh in each step, and shown nowhere.
    Hidden,
    /// How much of an object a part of the state holds. Only formulas speak of it, and no step changes it.
    Part,
    /// Bound by a quantifier over an unbounded type, or as a parameter of a predicate.
    Bound,
}

#[derive(Clone, Debug)]
pub struct Variable {
    pub name: String,
    pub domain: Domain,
    pub role: Role,
}

impl Domain {
    pub const INT: Domain = Domain::Range(-INFINITE, INFINITE);
    pub const NAT: Domain = Domain::Range(0, INFINITE);

    pub fn is_finite(&self) -> bool {
        self.bounds().1 != INFINITE
    }

    /// The default value: the least of a finite domain, and else 0.
    pub fn origin(&self) -> Value {
        if self.is_finite() { self.bounds().0 } else { 0 }
    }

    /// The least and the greatest value.
    pub fn bounds(&self) -> (Value, Value) {
        match self {
            Domain::Bool => (0, 1),
            Domain::Real => (-INFINITE, INFINITE),
            Domain::Range(low, high) => (*low, *high),
            Domain::Symbols(symbols) => (0, symbols.len() as Value - 1),
            Domain::Field(prime) => (0, prime - 1),
            Domain::Word { signed: false, width } => (0, (1 << width) - 1),
            Domain::Word { signed: true, width } => (-1 << (width - 1), (1 << (width - 1)) - 1),
        }
    }

    /// The number of bits that encode a value.
    pub fn bits(&self) -> usize {
        let (low, high) = self.bounds();
        (Value::BITS - (high - low).leading_zeros()) as usize
    }

    pub fn show(&self, value: Value) -> String {
        match self {
            Domain::Bool => (value != 0).to_string(),
            Domain::Symbols(symbols) => symbols[value as usize].clone(),
            Domain::Range(..) | Domain::Real | Domain::Field(_) => value.to_string(),
            Domain::Word { signed, width } => format!(
                "{}0{}d{width}_{}",
                if value < 0 { "-" } else { "" },
                if *signed { 's' } else { 'u' },
                value.abs()
            ),
        }
    }

    /// The value that is shown as exactly `text`.
    pub fn read(&self, text: &str) -> Option<Value> {
        let value = match self {
            Domain::Bool => Value::from(text.parse::<bool>().ok()?),
            Domain::Symbols(symbols) => symbols.iter().position(|symbol| symbol == text)? as Value,
            Domain::Range(..) | Domain::Real | Domain::Field(_) => text.parse().ok()?,
            Domain::Word { .. } => {
                Value::from(text.split_once('_')?.1.parse::<u64>().ok()?) * if text.starts_with('-') { -1 } else { 1 }
            }
        };
        let (low, high) = self.bounds();
        ((low..=high).contains(&value) && self.show(value) == text).then_some(value)
    }
}

impl fmt::Display for Domain {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Domain::Bool => write!(f, "bool"),
            Domain::Range(0, INFINITE) => write!(f, "nat"),
            Domain::Range(_, INFINITE) => write!(f, "int"),
            Domain::Real => write!(f, "real"),
            Domain::Range(low, high) => write!(f, "{low}..{high}"),
            Domain::Symbols(symbols) => write!(f, "{{{}}}", symbols.join(", ")),
            Domain::Field(prime) => write!(f, "field {prime}"),
            Domain::Word { signed, width } => write!(f, "{}signed word[{width}]", if *signed { "" } else { "un" }),
        }
    }
}
