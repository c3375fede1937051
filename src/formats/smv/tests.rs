//! The language and its meaning, statement by statement, as NuSMV 2.7 has them.

mod expressions;
mod machines;

use crate::diagnostic::{Error, Result};
use crate::logic::tests::try_answers;
use crate::model::random::{budget, try_load};
use crate::symbolic::count_states;

/// The answers and then the number of states, for the body of `main` and any further modules.
fn outcome(body: &str) -> Result<String> {
    let model = try_load(&format!("MODULE main {body}"), &[])?;
    Ok(format!("{} {}", try_answers(&model)?, count_states(&model, &budget())?.states).trim().into())
}

#[track_caller]
fn gives(body: &str, expected: &str) {
    assert_eq!(outcome(body).unwrap_or_else(|error| panic!("{error}")), expected, "{body}");
}

/// `cause` is part of the message or of its hint.
#[track_caller]
fn refuses(body: &str, cause: &str) {
    match outcome(body) {
        Err(Error::Input(found)) => assert!(
            found.place.is_some() && format!("{found} {:?}", found.help).contains(cause),
            "{found} {:?}",
            found.help
        ),
        other => panic!("{body}: {other:?}"),
    }
}

/// Each claim holds in every reachable state of a model with these declarations, of which there is one at least.
#[track_caller]
fn always(declarations: &str, claims: &[&str]) {
    for claim in claims {
        let found = outcome(&format!("{declarations} INVARSPEC {claim} INVARSPEC FALSE"))
            .unwrap_or_else(|error| panic!("{claim}: {error}"));
        assert!(found.starts_with("true false"), "{claim}: {found}");
    }
}
