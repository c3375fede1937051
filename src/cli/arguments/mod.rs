//! The commands and their flags.

mod algebra;
mod common;
mod help;
mod values;
mod verdicts;
mod viewing;

use std::path::{Path, PathBuf};

use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};

pub use self::algebra::Sigali;
use self::algebra::{DEFAULT_MAX_TERMS, Poly};
pub use self::common::Common;
use self::verdicts::{Check, Synth};
pub use self::verdicts::{Comparing, properties, property};
use self::viewing::Draw;
pub use self::viewing::Simulate;
use super::utilities::Utility;
use crate::api::audit::AmpleSet;
use crate::api::equation::Subject;
use crate::{Method, Relation};

/// Compares, minimises and checks transition systems, and synthesises controllers for them.
#[derive(Parser)]
#[command(name = "ternion", version)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
    #[command(flatten)]
    pub common: Common,
}

impl Arguments {
    /// The clap definition, from which the help, the completions and the manual are made.
    pub fn definition() -> clap::Command {
        help::with_examples(Arguments::command())
    }

    /// Parses the arguments of this process. Called as `sigali`, the program is `ternion sigali`.
    pub fn from_env() -> Arguments {
        let mut words: Vec<_> = std::env::args_os().collect();
        if words.first().and_then(|program| Path::new(program).file_stem()).is_some_and(|name| name == "sigali") {
            words.splice(..1, ["ternion".into(), "sigali".into()]);
        }
        Arguments::from_arg_matches(&Self::definition().get_matches_from(words)).unwrap_or_else(|error| error.exit())
    }
}

#[derive(Clone, Subcommand)]
pub enum Command {
    #[command(flatten)]
    Question(Box<Question>),
    #[command(flatten)]
    Utility(Utility),
}

#[derive(Clone, Subcommand)]
pub enum Question {
    /// Compare two systems, and explain any difference
    Bisim {
        /// The first model
        left: PathBuf,
        /// The second model
        right: PathBuf,
        /// The equivalence or preorder
        #[arg(long, short, value_enum, default_value_t)]
        relation: Relation,
        #[command(flatten)]
        flags: Comparing,
    },
    /// Check that a specification allows all that an implementation does
    Refines {
        /// The implementation
        implementation: PathBuf,
        /// The specification
        specification: PathBuf,
        /// Trace, weak-trace, failures, failures-divergence, simulation, weak-simulation or ready-simulation
        #[arg(long, short, value_enum, hide_possible_values = true)]
        relation: Relation,
        #[command(flatten)]
        flags: Comparing,
    },
    /// Count the bisimulation classes, and write the quotient
    Minimize {
        /// The model
        model: PathBuf,
        /// Strong, branching, divbranching, weak, trace or weak-trace
        #[arg(long, short, value_enum, default_value_t, hide_possible_values = true)]
        relation: Relation,
        /// Auto, signature or explicit
        #[arg(long, value_enum, default_value_t, hide_possible_values = true)]
        method: Method,
        /// An .aut or .ilts file for the quotient; `-` writes .aut to standard output
        #[arg(long, short, value_name = "FILE")]
        output: Option<PathBuf>,
    },
    /// Count the reachable states, transitions and deadlocks
    Reach {
        /// The model
        model: PathBuf,
    },
    /// Check the properties declared for a system, or those given
    Check(Check),
    /// Show the folded graph of an unbounded system
    Search {
        /// The model
        model: PathBuf,
        /// Show only the paths to states that satisfy this condition; backwards, start from those
        #[arg(long, value_name = "CONDITION", allow_hyphen_values = true)]
        target: Option<String>,
        /// Search backwards, from the target or from the states that violate an invariant
        #[arg(long, alias = "backwards")]
        backward: bool,
    },
    /// Check the ample sets of partial-order reduction against their definition, on a small system
    Audit {
        /// The model
        model: PathBuf,
        /// The formula that the reduction must preserve
        #[arg(long, short, allow_hyphen_values = true, required_unless_present = "property")]
        formula: Option<String>,
        /// The declared property that it must preserve
        #[arg(long, short, value_name = "NAME", conflicts_with = "formula")]
        property: Option<String>,
        /// An ample set of your own, such as 'a, b(1) when x = 0' [default: those of the explicit engine]
        #[arg(long, value_name = "ACTIONS when CONDITION")]
        ample: Vec<AmpleSet>,
    },
    /// Find a controller or a winning strategy, or the reason why there is none
    Synth(Synth),
    /// Step through a model: at random, at a prompt, or along a trace
    Simulate(Simulate),
    /// Draw a system, a quotient, a controller or a decision diagram, as SVG or DOT
    Draw(Draw),
    /// Write a model in another format
    Convert {
        /// The model
        model: PathBuf,
        /// An .aut, .ilts or .smv file; `-` writes .aut to standard output
        #[arg(long, short, value_name = "FILE")]
        output: PathBuf,
    },
    /// Run a script in the language of Sigali, or give its prompt
    Sigali(Sigali),
    /// Show a polynomial over Z/pZ in its canonical form, compare it, or solve it
    Poly(Poly),
    /// Show a part of a system over a field as an equation P = 0
    Equation {
        /// What to show
        subject: Subject,
        /// The model
        model: PathBuf,
        /// For a bisimulation, the second model
        other: Option<PathBuf>,
        /// Print no polynomial of more terms than this
        #[arg(long, value_name = "N", default_value_t = DEFAULT_MAX_TERMS)]
        max_terms: usize,
    },
}
