//! A set of valuations that outlives its kernel.

use rustc_hash::FxHashMap;

use super::encoding::Encoding;
use crate::budget::Limited;
use crate::dd::{Bdd, Decisions, Var};
use crate::model::{Domain, Role, VarId};

/// A variable of a model, now or in the next state.
#[derive(Clone, Debug)]
pub struct Unknown {
    pub name: String,
    pub domain: Domain,
}

/// A BDD as a plain table. It is correct wherever each unknown has a value of its domain.
pub struct Predicate {
    pub unknowns: Vec<Unknown>,
    /// The unknowns by number, from the top of the diagram to the bottom.
    pub order: Vec<usize>,
    /// A row tests a bit of an unknown's value less the least of its domain: the unknown, and the place of the bit.
    pub rows: Vec<((usize, usize), [usize; 2])>,
    pub root: usize,
}

impl Encoding<'_> {
    /// `vars` with their bits, and `suffix` after their names. The suffix `'` selects the next-state bits, and leaves
    /// out all but the state variables.
    pub fn unknowns(&self, vars: &[VarId], suffix: &str) -> Vec<(Unknown, Vec<Var>)> {
        let is_next = suffix == "'";
        let vars = vars.iter().map(|&var| (self.model.exprs.variable(var), self.bits_of(var)));
        vars.filter(|(variable, _)| !is_next || variable.role == Role::State)
            .map(|(variable, bits)| {
                let unknown = Unknown { name: format!("{}{suffix}", variable.name), domain: variable.domain.clone() };
                (unknown, bits.iter().map(|&bit| if is_next { bit.next() } else { bit }).collect())
            })
            .collect()
    }
}

impl Predicate {
    /// `set` depends on no bits but those of `unknowns`.
    pub fn new(set: &Bdd, unknowns: Vec<(Unknown, Vec<Var>)>) -> Limited<Predicate> {
        let places = unknowns.iter().enumerate().flat_map(|(unknown, (_, bits))| {
            bits.iter().rev().enumerate().map(move |(place, &bit)| (bit, (unknown, place)))
        });
        let (places, mut decisions): (FxHashMap<Var, (usize, usize)>, _) = (places.collect(), Decisions::default());
        let root = decisions.add(set, |bit| places[&bit])?;
        let mut order: Vec<usize> = (0..unknowns.len()).collect();
        order.sort_by_key(|&unknown| unknowns[unknown].1.iter().map(|&bit| set.kernel().level(bit)).min());
        Ok(Predicate {
            unknowns: unknowns.into_iter().map(|(unknown, _)| unknown).collect(),
            order,
            rows: decisions.into_rows(),
            root,
        })
    }
}
