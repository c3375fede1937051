//! States packed into words.

use std::cmp::Ordering;

use crate::budget::{Limit, Limited};
use crate::model::{Model, Value, VarId};

pub const TOO_MANY_VALUES: Limit = Limit::Size("a variable has more than 2^64 values");

/// The bits of one variable. They lie within one word, and hold the offset from the variable's least value.
#[derive(Clone, Copy, Debug, Default)]
pub struct Field {
    word: u32,
    shift: u32,
    mask: u64,
    least: Value,
}

/// The values of some bits of one word.
#[derive(Clone, Copy, Debug, Default)]
pub struct Pattern {
    word: usize,
    mask: u64,
    bits: u64,
}

impl Field {
    #[inline]
    pub fn get(&self, state: &[u64]) -> Value {
        Value::from(state[self.word as usize] >> self.shift & self.mask) + self.least
    }

    /// The pattern in which the variable has `value`, which must be in its domain.
    #[inline]
    pub fn holding(&self, value: Value) -> Pattern {
        let bits = ((value - self.least) as u64) << self.shift;
        Pattern { word: self.word as usize, mask: self.mask << self.shift, bits }
    }
}

impl Pattern {
    #[inline]
    pub fn matches(&self, state: &[u64]) -> bool {
        state[self.word] & self.mask == self.bits
    }

    /// Whether no state matches both.
    pub fn contradicts(&self, other: &Pattern) -> bool {
        self.word == other.word && (self.bits ^ other.bits) & self.mask & other.mask != 0
    }

    #[inline]
    pub fn write(&self, state: &mut [u64]) {
        state[self.word] = state[self.word] & !self.mask | self.bits;
    }

    /// Adds the pattern to a conjunction. It is merged with one for the same word if their bits are disjoint.
    pub fn join(self, patterns: &mut Vec<Pattern>) {
        match patterns.iter_mut().find(|known| known.word == self.word && known.mask & self.mask == 0) {
            Some(known) => (known.mask, known.bits) = (known.mask | self.mask, known.bits | self.bits),
            None => patterns.push(self),
        }
    }
}

pub struct Layout {
    pub variables: Vec<VarId>,
    /// By variable, of any role.
    fields: Vec<Field>,
    /// By word: the index in `variables` of the first variable that lies in it.
    firsts: Vec<usize>,
    /// The number of words in a state.
    pub width: usize,
}

impl Layout {
    pub fn new(model: &Model) -> Limited<Layout> {
        let variables: Vec<VarId> = model.state_variables().collect();
        let mut fields = vec![Field::default(); model.exprs.variables().len()];
        let (mut word, mut used, mut firsts) = (0, 0, vec![0]);
        for (position, &var) in variables.iter().enumerate() {
            let domain = &model.exprs.variable(var).domain;
            let bits = u32::try_from(domain.bits()).ok().filter(|&bits| bits <= u64::BITS).ok_or(TOO_MANY_VALUES)?;
            if used + bits > u64::BITS {
                (word, used) = (word + 1, 0);
                firsts.push(position);
            }
            let mask = u64::MAX.checked_shr(u64::BITS - bits).unwrap_or(0);
            fields[var.index()] = Field { word, shift: used % u64::BITS, mask, least: domain.bounds().0 };
            used += bits;
        }
        Ok(Layout { variables, fields, firsts, width: word as usize + 1 })
    }

    pub fn field(&self, var: VarId) -> Field {
        self.fields[var.index()]
    }

    /// The lexicographic order of the unpacked states.
    pub fn compare(&self, a: &[u64], b: &[u64]) -> Ordering {
        let Some(word) = a.iter().zip(b).position(|(a, b)| a != b) else { return Ordering::Equal };
        let fields = self.variables[self.firsts[word]..].iter().map(|&var| self.field(var));
        fields.clone().map(|field| field.get(a)).cmp(fields.map(|field| field.get(b)))
    }

    pub fn pack(&self, values: &[Value]) -> Vec<u64> {
        let mut state = vec![0; self.width];
        self.variables.iter().zip(values).for_each(|(&var, &value)| self.field(var).holding(value).write(&mut state));
        state
    }

    pub fn unpack(&self, state: &[u64]) -> Vec<Value> {
        self.variables.iter().map(|&var| self.field(var).get(state)).collect()
    }
}
