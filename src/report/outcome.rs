//! The text of each command's answer.

use std::fmt::{self, Display, Formatter};
use std::path::Path;

use crate::api::{Check, Comparison, Conversion, Count, Minimization, Reachability};
use crate::equivalence::Relation;

/// The shortest names that tell two systems apart: their own, those of their files, or both in full.
pub fn short_names(names: [&str; 2]) -> [String; 2] {
    fn file(name: &str) -> &str {
        Path::new(name).file_name().and_then(|file| file.to_str()).unwrap_or(name)
    }
    fn system(name: &str) -> &str {
        file(name).rsplit_once(':').map_or(file(name), |(_, system)| system)
    }
    let candidates = [names.map(system), names.map(file), names];
    candidates
        .into_iter()
        .find(|[left, right]| left != right)
        .unwrap_or(["the left system", "the right system"])
        .map(String::from)
}

struct OrUnknown<'a>(&'a Option<Count>);

impl Display for OrUnknown<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self.0 {
            Some(count) => count.fmt(f),
            None => f.write_str("unknown"),
        }
    }
}

pub fn counted(count: &Count, noun: &str) -> String {
    format!("{count} {noun}{}", if count.to_u128() == Some(1) { "" } else { "s" })
}

pub fn footnotes(f: &mut Formatter<'_>, tau: Option<&String>, limit: Option<&String>) -> fmt::Result {
    tau.iter().try_for_each(|tau| writeln!(f, "The internal action is `{tau}`."))?;
    limit.iter().try_for_each(|limit| writeln!(f, "Stopped early: {limit}."))
}

fn stored(f: &mut Formatter<'_>, states: Option<&Count>) -> fmt::Result {
    states.iter().try_for_each(|states| writeln!(f, "The search stored {}.", counted(states, "state")))
}

fn adjective(relation: Relation) -> &'static str {
    match relation {
        Relation::Strong => "strongly bisimilar",
        Relation::Branching => "branching bisimilar",
        Relation::Divbranching => "divergence-preserving branching bisimilar",
        Relation::Weak => "weakly bisimilar",
        Relation::Simulation => "simulated",
        Relation::Trace => "trace equivalent",
    }
}

impl Display for Comparison {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let [left, right] = [0, 1].map(|side| match &self.states {
            Some(states) => format!("{} ({})", self.names[side], counted(&states[side], "state")),
            None => self.names[side].clone(),
        });
        match (self.holds, self.relation) {
            (None, Relation::Simulation) => {
                writeln!(f, "It is unknown whether the second system simulates the first.")?
            }
            (None, relation) => writeln!(f, "It is unknown whether the systems are {}.", adjective(relation))?,
            (Some(holds), Relation::Simulation) => {
                writeln!(f, "{left} is {}simulated by {right}.", if holds { "" } else { "not " })?
            }
            (Some(holds), relation) => {
                writeln!(f, "{left} and {right} are {}{}.", if holds { "" } else { "not " }, adjective(relation))?
            }
        }
        if let (Some(formula), Some(side), Some(explanation)) = (&self.formula, self.holds_in, &self.explanation) {
            writeln!(
                f,
                "This formula holds in {} and fails in {}:\n",
                self.names[side.index()],
                self.names[side.other().index()]
            )?;
            formula.lines().try_for_each(|line| writeln!(f, "    {line}"))?;
            writeln!(f, "\n{explanation}")?;
        }
        footnotes(f, self.tau.as_ref(), self.limit.as_ref())
    }
}

impl Display for Minimization {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        writeln!(f, "states:  {}\nclasses: {} ({})", OrUnknown(&self.states), OrUnknown(&self.classes), self.relation)?;
        match &self.written {
            Some(written) => Conversion { tau: written.tau.clone().or(self.tau.clone()), ..written.clone() }.fmt(f),
            None => footnotes(f, self.tau.as_ref(), self.limit.as_ref()),
        }
    }
}

impl Display for Reachability {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let [states, transitions, deadlocks] = [&self.states, &self.transitions, &self.deadlocks].map(OrUnknown);
        writeln!(f, "states:      {states}\ntransitions: {transitions}\ndeadlocks:   {deadlocks}")?;
        stored(f, self.stored_states.as_ref().filter(|_| self.states.is_none()))?;
        footnotes(f, None, self.limit.as_ref())
    }
}

impl Display for Check {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.properties.iter().flatten().try_for_each(|verdict| verdict.fmt(f))?;
        stored(f, self.stored_states.as_ref())?;
        footnotes(f, self.tau.as_ref(), self.limit.as_ref())
    }
}

impl Display for Conversion {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self.states.as_ref().zip(self.transitions.as_ref()) {
            Some((states, transitions)) => {
                writeln!(f, "Wrote {} and {}.", counted(states, "state"), counted(transitions, "transition"))?
            }
            None if self.limit.is_none() => writeln!(f, "Wrote the model.")?,
            None => writeln!(f, "Wrote nothing.")?,
        }
        if self.root_added {
            writeln!(
                f,
                "The file can have only one initial state, so a root was added, with a step `@initial` to each."
            )?;
        }
        footnotes(f, self.tau.as_ref(), self.limit.as_ref())
    }
}
