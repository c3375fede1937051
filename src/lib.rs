//! Compares, minimises and checks transition systems, and synthesises controllers for them.
//!
//! A [`Verifier`] answers the questions of the `ternion` command about [`Input`]s. An answer that a
//! limit cut short is `None`, never a guess. An [`Error`] always means bad input. Each outcome
//! displays as the command's text, and serialises to its JSON, less the key `version`.
//!
//! # Loading
//!
//! An input is a file or a text in any [`Format`]. It is read when a question is asked.
//!
//! ```
//! use ternion::{Format, Input, Settings, Verifier};
//!
//! let mut settings = Settings::default();
//! settings.definitions.push(("N".into(), "100".into()));
//! settings.timeout = Some(std::time::Duration::from_secs(60));
//! let verifier = Verifier::new(settings);
//! let chain = verifier.reach(Input::file("specs/buffer.ilts").system("Chain"))?;
//! assert_eq!(chain.states.and_then(|count| count.to_u128()), Some(1 << 100));
//!
//! let error = verifier.reach(Input::bytes("bad.aut", Format::Aut, "des (0, 1, 1)\n(0, a, b)")).unwrap_err();
//! assert_eq!(error.to_string(), "bad.aut:2:8: expected a state number");
//! # Ok::<(), ternion::Error>(())
//! ```
//!
//! # Composing
//!
//! ```
//! use ternion::{Input, Settings, Verifier};
//!
//! let pair = Input::file("specs/buffer.ilts").composing("hide pass(1) in parallel(Cell(0), Cell(1))");
//! let counts = Verifier::new(Settings::default()).reach(pair)?;
//! assert_eq!(counts.transitions.and_then(|count| count.to_u128()), Some(5));
//! # Ok::<(), ternion::Error>(())
//! ```
//!
//! # Comparing
//!
//! ```
//! use ternion::{Format, Input, Method, Relation, Settings, Verifier};
//!
//! let text = "
//!     system Clock { state on: bool = false; rule tick { on := !on; } }
//!     system Once { state done: bool = false; rule tick when !done { done := true; } }
//! ";
//! let file = Input::bytes("clocks.ilts", Format::Ilts, text);
//! let (clock, once) = (file.clone().system("Clock"), file.system("Once"));
//! let answer = Verifier::new(Settings::default()).bisim(clock, once, Relation::Strong, Method::Auto)?;
//! assert_eq!(answer.holds, Some(false));
//! assert_eq!(answer.formula.as_deref(), Some(r#"<"tick"><"tick">true"#));
//! # Ok::<(), ternion::Error>(())
//! ```
//!
//! # Checking
//!
//! ```
//! use ternion::{Input, Properties, Settings, Verifier};
//!
//! let properties = Properties::default().formula("AG floor < 2");
//! let answer = Verifier::new(Settings::default()).check(Input::file("specs/lift.smv"), &properties)?;
//! let verdict = &answer.properties.expect("no limit was set")[0];
//! assert_eq!(verdict.holds, Some(false));
//! assert_eq!(verdict.trace.as_ref().map(|trace| trace.labels.len()), Some(3));
//! # Ok::<(), ternion::Error>(())
//! ```
//!
//! # Synthesising
//!
//! ```
//! use ternion::{Input, Settings, Task, Verifier};
//!
//! let goals = Input::file("specs/tank.ilts").system("Safe");
//! let answer = Verifier::new(Settings::default()).synth(goals, &Task::default())?;
//! assert_eq!(answer.realizable, Some(true));
//! let guard = &answer.guards.expect("it is realizable")[1];
//! assert_eq!([&guard.allows, &guard.when], ["pump", "level <= 4 | level <= 5 & drain = 2"]);
//! # Ok::<(), ternion::Error>(())
//! ```

// Some analyses are reached only through the command line.
#![cfg_attr(not(feature = "cli"), allow(dead_code, unused_imports))]

mod api;
mod bits;
#[cfg_attr(feature = "unstable-kernel", allow(missing_docs))]
mod budget;
#[cfg(feature = "cli")]
mod cli;
#[cfg(not(feature = "unstable-kernel"))]
mod dd;
#[cfg(feature = "unstable-kernel")]
#[doc(hidden)]
pub mod dd;
mod diagnostic;
mod equivalence;
mod explicit;
mod folding;
mod formats;
#[cfg(feature = "unstable-fuzzing")]
#[doc(hidden)]
pub mod fuzzing;
mod logic;
mod model;
mod outcome;
mod poly;
mod portfolio;
#[cfg(feature = "cli")]
mod prompt;
mod report;
mod sat;
mod sigali;
mod stepping;
mod symbolic;
mod synthesis;

pub use api::{Error, Input, Properties, Settings, Task, Verifier};
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use cli::main;
pub use diagnostic::{Division, TraceTable as Trace, Warning};
pub use equivalence::{Method, Relation, Side};
pub use explicit::Engine;
pub use formats::Format;
pub use outcome::{
    Check, Comparison, Conversion, Count, Guard, Minimization, Reachability, StateSet, Synthesis, Verdict,
};
