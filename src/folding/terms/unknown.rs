//! The variables of patterns.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::{Condition, Sum};
use crate::model::{Domain, INFINITE, Value};

/// Only the order of numbers matters, so that all searches can draw on one supply.
static SUPPLY: AtomicU64 = AtomicU64::new(1);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Sort {
    /// From one bound to the other, either of which may be [`INFINITE`].
    Integer(Value, Value),
    Real,
}

impl Sort {
    pub fn of(domain: &Domain) -> Sort {
        if *domain == Domain::Real { Sort::Real } else { Sort::Integer(domain.bounds().0, domain.bounds().1) }
    }

    pub fn bounds(self) -> [Option<Value>; 2] {
        let Sort::Integer(low, high) = self else { return [None; 2] };
        [low, high].map(|bound| Some(bound).filter(|bound| bound.abs() != INFINITE))
    }

    /// That a value lies within the bounds.
    pub fn admits(self, value: &Sum) -> Condition {
        let [low, high] = self.bounds().map(|bound| bound.map(Sum::from));
        Condition::all(low.map(|low| low.at_most(value)).into_iter().chain(high.map(|high| value.at_most(&high))))
    }

    /// Some value of the sort.
    pub fn example(self) -> Sum {
        self.bounds()[0].unwrap_or(0).into()
    }
}

/// A logical variable. It ranges over its sort, which no constraint needs to repeat. A newer one is greater.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Unknown {
    pub number: u64,
    pub sort: Sort,
}

impl Unknown {
    pub fn new(sort: Sort) -> Unknown {
        Unknown { number: SUPPLY.fetch_add(1, Relaxed), sort }
    }

    /// A fresh unknown of the same sort.
    pub fn renewed(&self) -> Unknown {
        Unknown::new(self.sort)
    }

    /// An unknown that is greater than all made so far, and less than all later ones.
    pub fn watermark() -> Unknown {
        Unknown::new(Sort::Real)
    }
}
