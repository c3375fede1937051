//! The outcomes of `bisim`, `minimize`, `reach`, `check` and `convert` as text.

use std::fmt::{self, Display, Formatter};
use std::path::Path;

use rustc_hash::FxHashMap;

use super::text::{capitalised, counted, footnotes, sanitised};
use crate::equivalence::{Parting, Relation};
use crate::model::{Alphabet, Label};
use crate::outcome::Verdict;
use crate::outcome::{Check, Comparison, Conversion, Count, Minimization, Reachability};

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

/// The lines that [`abridged`] keeps at either end, and the characters that it keeps of each. They fill about a screen.
const SHOWN_LINES: usize = 12;
const SHOWN_CHARACTERS: usize = 1000;

/// Writes a text that may be very long, with a note where something is left out.
fn abridged<'t>(f: &mut Formatter<'_>, lines: impl Iterator<Item = &'t str>, indent: &str) -> fmt::Result {
    let lines = Vec::from_iter(lines);
    let omitted = if lines.len() > 3 * SHOWN_LINES { SHOWN_LINES..lines.len() - SHOWN_LINES } else { 0..0 };
    for (index, line) in lines.iter().enumerate() {
        match line.char_indices().nth(SHOWN_CHARACTERS) {
            _ if omitted.contains(&index) && index > omitted.start => {}
            _ if omitted.contains(&index) => writeln!(f, "    … {} more lines, which `--json` gives", omitted.len())?,
            Some((end, _)) => writeln!(f, "{indent}{} … (`--json` gives the rest)", &line[..end])?,
            None => writeln!(f, "{indent}{line}")?,
        }
    }
    Ok(())
}

/// What only one system can do where two runs part, and what the other can do instead.
pub fn parting(parting: &Parting, alphabet: &Alphabet, names: &[String; 2]) -> String {
    let [able, other] = [parting.able, parting.able.other()].map(|side| &names[side.index()]);
    let shown = |label: &Label| alphabet.text(label).map_or("an internal step".into(), |text| format!("`{text}`"));
    let ability =
        parting.label.as_ref().map_or("take internal steps for ever".into(), |label| format!("do {}", shown(label)));
    let mut alternatives = Vec::from_iter(parting.alternatives.iter().take(Parting::MOST_ALTERNATIVES).map(shown));
    alternatives.extend((parting.alternatives.len() > Parting::MOST_ALTERNATIVES).then(|| "more".into()));
    match &alternatives[..] {
        [] => format!("There {able} can {ability}, and {other} cannot."),
        _ => {
            format!("There {able} can {ability}, and {other} cannot. Instead it can do {}.", alternatives.join(" or "))
        }
    }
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

impl Comparison {
    pub(super) fn verdict(&self) -> String {
        let [left, right] = [0, 1].map(|side| match &self.states {
            Some(states) => format!("{} ({})", self.names[side], counted(&states[side], "state")),
            None => self.names[side].clone(),
        });
        let not = if self.holds == Some(false) { "not " } else { "" };
        capitalised(&match (self.holds, self.relation) {
            (None, Relation::Simulation) => "It is unknown whether the second system simulates the first.".into(),
            (None, relation) => format!("It is unknown whether the systems are {}.", adjective(relation)),
            (_, Relation::Simulation) => format!("{left} is {not}simulated by {right}."),
            (_, relation) => format!("{left} and {right} are {not}{}.", adjective(relation)),
        })
    }

    /// The sentence that introduces the distinguishing formula, if there is one.
    pub(super) fn formula_heading(&self) -> Option<String> {
        let [holder, other] = [self.holds_in?, self.holds_in?.other()].map(|side| &self.names[side.index()]);
        Some(format!("This distinguishing formula holds in {holder} and fails in {other}:"))
    }
}

impl Display for Comparison {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}", self.verdict())?;
        if let (Some(formula_heading), Some(formula), Some(explanation)) =
            (self.formula_heading(), &self.formula, &self.explanation)
        {
            writeln!(f, "{formula_heading}\n")?;
            abridged(f, formula.lines(), "    ")?;
            writeln!(f, "\n{explanation}")?;
        }
        if let Some((runs, parting)) = self.runs.as_ref().zip(self.parting.as_ref()) {
            for (name, run) in self.names.iter().zip(runs) {
                writeln!(f, "\nA run of {name}:")?;
                abridged(f, run.to_string().lines(), "")?;
            }
            writeln!(f, "\n{parting}")?;
        }
        if let Some(lines) = self.bisimulation.as_ref().filter(|lines| !lines.is_empty()) {
            let condition = if self.has_cases { "satisfy one of these lines" } else { "satisfy these equations" };
            writeln!(f, "The pairs of states that {condition} form a strong bisimulation:\n")?;
            abridged(f, lines.iter().map(String::as_str), "    ")?;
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
