//! The flags of `sigali` and `poly`.

use std::path::PathBuf;

use clap::Args;

use crate::api::poly::PolyOptions;

/// The default for `--max-terms`. A judgement: a polynomial may have p^n terms, and nobody reads many more than this.
pub const DEFAULT_MAX_TERMS: usize = 500;

#[derive(Clone, Args)]
pub struct Sigali {
    /// The script [default: standard input]
    pub script: Option<PathBuf>,
    /// Do not echo the result of each statement
    #[arg(short, long)]
    pub quiet: bool,
}

#[derive(Clone, Args)]
pub struct Poly {
    /// The polynomial, or @FILE for one in a file
    #[arg(allow_hyphen_values = true)]
    expression: String,
    /// The prime p
    #[arg(long, short, default_value_t = 3)]
    prime: i64,
    /// Compare it with this one, as functions
    #[arg(long, value_name = "EXPRESSION", allow_hyphen_values = true)]
    equals: Option<String>,
    /// Count its zeros
    #[arg(long)]
    count: bool,
    /// List its zeros, or the first N
    #[arg(long, value_name = "N", num_args = 0..=1, require_equals = true, default_missing_value = "100")]
    solutions: Option<usize>,
    /// First eliminate these variables (∃), by the product over all their values
    #[arg(long, value_name = "NAME,…", value_delimiter = ',')]
    eliminate: Vec<String>,
    /// Give the size of its p-ary decision diagram
    #[arg(long)]
    size: bool,
    /// Variables that come first in the order, and count even if they do not occur
    #[arg(long, value_name = "NAME,…", value_delimiter = ',')]
    vars: Vec<String>,
    /// Print no polynomial of more terms than this
    #[arg(long, value_name = "N", default_value_t = DEFAULT_MAX_TERMS)]
    max_terms: usize,
}

impl Poly {
    pub fn options(&self) -> PolyOptions {
        let Poly { expression, prime, equals, count, solutions, eliminate, size, vars, max_terms } = self.clone();
        PolyOptions {
            expression,
            other: equals,
            prime,
            variables: vars,
            eliminated: eliminate,
            wants_count: count,
            solutions,
            wants_size: size,
            max_terms,
        }
    }
}
