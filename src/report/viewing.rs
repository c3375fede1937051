//! The answers of `draw` and `simulate` as text.

use std::fmt::{self, Display, Formatter};

use super::text::{counted, footnotes};
use crate::outcome::{Count, Drawing, Simulation};

const NO_CONTROLLER: &str = "Not realizable: there is no controller. `synth` says why.";

impl Display for Drawing {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self.nodes.zip(self.edges) {
            Some((nodes, edges)) => writeln!(
                f,
                "Drew {} and {}.",
                counted(&Count::new(nodes), "node"),
                counted(&Count::new(edges), "edge")
            )?,
            None if self.realizable == Some(false) => writeln!(f, "{NO_CONTROLLER}")?,
            None => writeln!(f, "Drew nothing.")?,
        }
        if self.whole == Some(false) {
            writeln!(f, "That is only the part where the graph begins. `--max-nodes` allows more.")?;
        }
        footnotes(f, self.tau.as_ref(), self.limit.as_ref())
    }
}

impl Display for Simulation {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match (self.valid, &self.mismatch, self.seed) {
            _ if self.realizable == Some(false) => writeln!(f, "{NO_CONTROLLER}")?,
            (_, Some(mismatch), _) => writeln!(f, "The trace is not a run of this system: {mismatch}.")?,
            (Some(true), ..) => writeln!(f, "The trace is a run of this system:")?,
            (.., Some(seed)) if self.trace.is_some() => writeln!(f, "A run from the seed {seed}:")?,
            (.., Some(_)) if self.limit.is_none() => writeln!(f, "There is no initial state.")?,
            _ => {}
        }
        self.trace.iter().try_for_each(|trace| trace.fmt(f))?;
        footnotes(f, self.tau.as_ref(), self.limit.as_ref())
    }
}
