//! The library's enums as values of flags.

use clap::ValueEnum;
use clap::builder::PossibleValue;

use crate::api::draw::View;
use crate::api::equation::Subject;
use crate::diagnostic::Choice;
use crate::{Engine, Format, Method, Relation};

macro_rules! value_enums {
    ($($choice:ty),*) => {$(
        impl ValueEnum for $choice {
            fn value_variants<'a>() -> &'a [Self] {
                Self::ALL
            }

            fn to_possible_value(&self) -> Option<PossibleValue> {
                Some(PossibleValue::new(self.name()).help(self.help()))
            }
        }
    )*};
}

value_enums!(Engine, Format, Method, Relation, Subject, View);
