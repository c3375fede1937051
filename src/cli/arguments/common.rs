//! The flags that every question takes.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

use clap::Args;

use crate::formats::pieces;
use crate::{Engine, Format, Settings};

/// The largest value of `--threads`. A judgement: it is there to catch a mistyped number.
const MAX_THREADS: usize = 256;

/// The value of one flag. Without the alias, clap would take the inner list for several values.
type Names = Vec<String>;

#[derive(Clone, Args)]
#[command(next_help_heading = "Common options")]
pub struct Common {
    /// Replace a constant of an .ilts file
    #[arg(short = 'D', global = true, value_name = "NAME=VALUE", value_parser = definition)]
    define: Vec<(String, String)>,
    /// The internal action of .aut files [default: tau if any file has it, else i]
    #[arg(long, global = true, value_name = "LABEL")]
    tau: Option<String>,
    /// Make these actions internal, whatever their arguments, and leave these events out of the labels
    #[arg(long, global = true, value_name = "NAME,…", value_parser = names)]
    hide: Vec<Names>,
    /// Hide all but these actions and events
    #[arg(long, global = true, value_name = "NAME,…", value_parser = names)]
    show: Vec<Names>,
    /// Run SMV files through the C preprocessor
    #[arg(long, global = true)]
    cpp: bool,
    /// Count the range and division errors of an SMV file only where they are reachable
    #[arg(long, global = true)]
    reachable_errors: bool,
    /// State variables whose values must agree, besides the labels
    #[arg(long, global = true, value_name = "NAME,…", value_delimiter = ',')]
    observe: Vec<String>,
    /// A justice condition, which a fair run satisfies infinitely often
    #[arg(long, global = true, value_name = "CONDITION")]
    fair: Vec<String>,
    /// Read the formulas, propositions and checks of an .ilts file too
    #[arg(long, global = true, value_name = "FILE")]
    import: Vec<PathBuf>,
    /// Start from the BDD variable order in a NuSMV order file
    #[arg(long, global = true, value_name = "FILE")]
    order: Option<PathBuf>,
    /// The format of the input, whatever its extension
    #[arg(long, global = true, value_enum)]
    pub format: Option<Format>,
    /// How states are explored
    #[arg(long, global = true, value_enum, default_value_t)]
    engine: Engine,
    /// Turn off partial-order reduction in the explicit engine
    #[arg(long, global = true)]
    no_por: bool,
    /// The SMT solver for unbounded systems, with any arguments [default: z3]
    #[arg(long, global = true, value_name = "COMMAND")]
    solver: Option<String>,
    /// The depth bound for `--engine sat` [default: none] and for unbounded systems [default: a few seconds' work]
    #[arg(long, global = true, value_name = "N")]
    depth: Option<usize>,
    /// Accept proofs that rest on unproved lemmas or equations
    #[arg(long, global = true)]
    trust: bool,
    /// Print the answer as one JSON object
    #[arg(long, global = true)]
    pub json: bool,
    /// Print statistics: the method chosen, time and memory
    #[arg(long, global = true)]
    pub stats: bool,
    /// Answer "unknown" after this time
    #[arg(long, global = true, value_name = "SECONDS", value_parser = seconds)]
    pub timeout: Option<Duration>,
    /// Answer "unknown" beyond this memory: bytes, or with K, M or G [default: 80% of the machine's]
    #[arg(long, global = true, value_name = "SIZE", value_parser = size)]
    pub memory: Option<u64>,
    /// Use this many threads [default: one for each core]
    #[arg(long, global = true, value_name = "N", value_parser = threads)]
    threads: Option<NonZeroUsize>,
}

impl Common {
    pub fn settings(&self) -> Settings {
        Settings {
            definitions: self.define.clone(),
            tau: self.tau.clone(),
            hidden: self.hide.concat(),
            shown: self.show.concat(),
            preprocess: self.cpp,
            reachable_errors: self.reachable_errors,
            observed: self.observe.clone(),
            fairness: self.fair.clone(),
            imports: self.import.clone(),
            order: self.order.clone(),
            engine: self.engine,
            no_reduction: self.no_por,
            solver: self.solver.clone(),
            depth: self.depth,
            trust: self.trust,
            timeout: self.timeout,
            memory: self.memory,
            threads: self.threads,
        }
    }
}

fn definition(text: &str) -> Result<(String, String), &'static str> {
    let (name, value) =
        text.split_once('=').filter(|(name, _)| !name.trim().is_empty()).ok_or("expected NAME=VALUE")?;
    Ok((name.trim().into(), value.into()))
}

/// Commas inside brackets belong to the arguments of an action.
fn names(text: &str) -> Result<Names, &'static str> {
    let names: Names = pieces(text, ',').map(|name| name.trim().to_owned()).collect();
    if names.contains(&String::new()) { Err("expected names with commas between them") } else { Ok(names) }
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    text.parse()
        .ok()
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
        .ok_or("expected a number of seconds, such as 60 or 0.5")
}

fn size(text: &str) -> Result<u64, &'static str> {
    let upper = text.to_ascii_uppercase();
    let scaled = ["K", "M", "G"]
        .into_iter()
        .zip([10, 20, 30])
        .find_map(|(unit, shift)| Some((upper.strip_suffix(unit)?, shift)));
    let (digits, shift) = scaled.unwrap_or((&upper, 0));
    let number = digits.parse::<f64>().ok().filter(|number| number.is_finite() && *number > 0.0);
    number.map(|number| (number * f64::from(1 << shift)) as u64).ok_or("expected a size, such as 500M or 2G")
}

fn threads(text: &str) -> Result<NonZeroUsize, String> {
    text.parse()
        .ok()
        .filter(|count: &NonZeroUsize| count.get() <= MAX_THREADS)
        .ok_or(format!("expected a number from 1 to {MAX_THREADS}"))
}
