//! The built-in functions and the libraries, in tables.
//!
//! A library's functions are known whether or not it has been read, and a script may give their
//! names other meanings. Reading the library gives them back.

mod commands;
mod costs;
mod lists;
mod optimal;
mod outputs;
mod properties;
mod sets;
mod synthesis;
mod systems;

use super::call::Call;
use super::session::Flow;
use super::term::LazyTerm;
use super::value::Value;

pub use systems::from_globals;

type Body = fn(&mut Call<'_, '_>) -> Flow<Value>;

pub struct Native {
    /// The function's names, separated by spaces, and its parameters in brackets. A final `...` repeats a parameter,
    /// and `?` marks one as optional.
    signature: &'static str,
    pub body: Body,
}

const fn native(signature: &'static str, body: Body) -> Native {
    Native { signature, body }
}

/// The built-in functions, whose names a script may not rebind.
static RESERVED: [&[Native]; 6] =
    [&commands::TABLE, &lists::TABLE, &sets::TABLE, &costs::TABLE, &systems::TABLE, &outputs::TABLE];

/// What other versions of Sigali have built in.
static OTHERS: [&[Native]; 2] = [&sets::OTHERS, &costs::OTHERS];

/// The libraries, by file name. `Creat_SDP.lib` is not among them, since it builds a system instead of defining
/// functions.
static LIBRARIES: [(&str, &[&[Native]]); 12] = [
    ("Property.lib", &[&properties::PROPERTY]),
    ("Verif_Determ.lib", &[&properties::VERIFICATION]),
    ("Synthesis.lib", &[&synthesis::TABLE]),
    ("Simul.lib", &[&outputs::SIMULATION]),
    ("Synthesis_Partial_order.lib", &[&optimal::FREEDOM]),
    ("Synthesis_Partial_Order_Relation.lib", &[&optimal::ORDERS]),
    ("opt.lib", &[&optimal::WORST_CASE]),
    ("Optimal_Path_Synthesis.lib", &[&optimal::BEST_CASE]),
    ("Orbite.lib", &[&properties::IMPLICIT]),
    ("Implicit.lib", &[&properties::IMPLICIT]),
    ("Verif_Implicit.lib", &[&properties::IMPLICIT]),
    (
        "Bibli.lib",
        &[&properties::PROPERTY, &properties::VERIFICATION, &synthesis::TABLE, &outputs::SIMULATION, &optimal::ORDERS],
    ),
];

pub fn all() -> impl Iterator<Item = &'static Native> {
    RESERVED.iter().chain(&OTHERS).chain(LIBRARIES.iter().flat_map(|(_, tables)| *tables)).copied().flatten()
}

impl Native {
    fn parts(&self) -> (&'static str, &'static str) {
        self.signature.trim_end_matches(')').split_once('(').expect("a signature has brackets")
    }

    pub fn names(&self) -> impl Iterator<Item = &'static str> + use<> {
        self.parts().0.split(' ')
    }

    pub fn name(&self) -> &'static str {
        self.names().next().unwrap_or_default()
    }

    pub fn is_reserved(&self) -> bool {
        RESERVED.iter().any(|table| table.as_ptr_range().contains(&std::ptr::from_ref(self)))
    }

    pub fn accepts(&self, count: usize) -> bool {
        let parameters = || self.parts().1.split(", ").filter(|parameter| !parameter.is_empty());
        let least = parameters().filter(|parameter| !parameter.ends_with(['?', '.'])).count();
        least <= count && (count <= parameters().count() || self.signature.ends_with("...)"))
    }

    pub fn usage(&self) -> String {
        format!("it is called as `{}({})`", self.name(), self.parts().1)
    }
}

fn polynomial(term: LazyTerm) -> Flow<Value> {
    Ok(Value::Polynomial(term))
}

fn cost(term: LazyTerm) -> Flow<Value> {
    Ok(Value::Cost(term))
}

fn boolean(truth: bool) -> Flow<Value> {
    Ok(Value::Boolean(truth))
}
