//! The outcomes of `minimize`, `reach`, `check` and `convert` as text.

use std::fmt::{self, Display, Formatter};

use rustc_hash::FxHashMap;

use super::text::{counted, footnotes, sanitised};
use crate::outcome::Verdict;
use crate::outcome::{Check, Conversion, Count, Minimization, Reachability};

struct OrUnknown<'a>(&'a Option<Count>);

impl Display for OrUnknown<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self.0 {
            Some(count) => count.fmt(f),
            None => f.write_str("unknown"),
        }
    }
}

fn stored(f: &mut Formatter<'_>, states: Option<&Count>) -> fmt::Result {
    states.iter().try_for_each(|states| writeln!(f, "The search stored {}.", counted(states, "state")))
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

impl Check {
    /// A line for each property, with tabs between what `--property` takes for it, its kind, and its name.
    pub(crate) fn listing(&self) -> String {
        let (verdicts, mut uses) =
            (self.properties.as_deref().unwrap_or_default(), FxHashMap::<&str, usize>::default());
        verdicts.iter().for_each(|verdict| *uses.entry(&verdict.name).or_default() += 1);
        let line = |(number, Verdict { name, kind, .. }): (usize, &Verdict)| {
            let is_word = name.starts_with(|c: char| c.is_alphabetic() || c == '_')
                && name.chars().all(|c| c.is_alphanumeric() || "_.'".contains(c));
            let key = if is_word && uses[name.as_str()] == 1 { name.clone() } else { number.to_string() };
            format!("{key}\t{kind}\t{}\n", sanitised(name).replace('\t', " "))
        };
        let stopped = self.limit.iter().map(|limit| format!("Stopped early: {limit}.\n"));
        verdicts.iter().enumerate().map(line).chain(stopped).collect()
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
