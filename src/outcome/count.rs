//! Exact counts, and the other types that are serialised as JSON strings.

use std::fmt;

use num_bigint::BigUint;
use serde::{Serialize, Serializer};

use crate::equivalence::{Method, Relation, Side};

/// An exact number of any size. In JSON it is a decimal string.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Count(BigUint);

impl Count {
    pub(crate) fn new(number: impl Into<BigUint>) -> Count {
        Count(number.into())
    }

    /// `None` if it does not fit.
    pub fn to_u128(&self) -> Option<u128> {
        (&self.0).try_into().ok()
    }
}

impl fmt::Display for Count {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

macro_rules! serialize_as_text {
    ($($kind:ty),*) => {$(
        impl Serialize for $kind {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serializer.collect_str(self)
            }
        }
    )*};
}

serialize_as_text!(Count, Relation, Method, Side);
