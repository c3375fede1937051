//! The outcome of `bisim` and `refines` as text.

use std::fmt::{self, Display, Formatter};
use std::path::Path;

use super::text::{capitalised, counted, footnotes};
use crate::equivalence::{Counterexample, Ending, Parting, Relation};
use crate::model::{ACCEPT, Alphabet, Label};
use crate::outcome::{Comparison, SpectrumRow};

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

/// Of a longer list of labels, only the first and the last three are shown. A judgement, for readability.
const MOST_LISTED: usize = 12;

/// A linear-time counterexample in a sentence or two. For acceptors, the trace is a word.
pub fn counterexample(found: &Counterexample, alphabet: &Alphabet, names: &[String; 2], is_word: bool) -> String {
    let [able, other] = [found.side, found.side.other()].map(|side| &names[side.index()]);
    let listed = |labels: &[Label]| {
        let mut texts = Vec::from_iter(labels.iter().map(|label| format!("`{}`", alphabet.shown(label))));
        if texts.len() > MOST_LISTED {
            texts.splice(3..texts.len() - 3, [format!("{} more", texts.len() - 6)]);
        }
        texts.join(", ")
    };
    let when = if found.trace.is_empty() { "At the start".into() } else { format!("After {}", listed(&found.trace)) };
    let sentence = match &found.ending {
        Ending::Start => return format!("Only {able} has an initial state."),
        Ending::Step(label) if is_word && alphabet.shown(label) == ACCEPT => {
            let word = if found.trace.is_empty() { "the empty word".into() } else { listed(&found.trace) };
            capitalised(&format!("{able} accepts {word}, and {other} does not."))
        }
        Ending::Step(label) => {
            format!("{when}, {able} can do {}, and {other} cannot.", listed(std::slice::from_ref(label)))
        }
        Ending::Refusal(refused) if refused.is_empty() => {
            format!("{when}, {able} can reach a stable state, and {other} cannot.")
        }
        Ending::Refusal(refused) => {
            format!("{when}, {able} can reach a stable state that refuses {{{}}}, and {other} cannot.", listed(refused))
        }
        Ending::Divergence => format!("{when}, {able} can diverge, and {other} cannot."),
    };
    match found.is_shortest {
        true if found.trace.is_empty() => sentence,
        true => sentence + " No shorter trace shows a difference.",
        false => sentence + " A random walk has found this, so there may be a shorter trace.",
    }
}

/// What two related systems are, or for a simulation, what the first is by the second.
fn adjective(relation: Relation) -> &'static str {
    match relation {
        Relation::Strong => "strongly bisimilar",
        Relation::Branching => "branching bisimilar",
        Relation::Divbranching => "divergence-preserving branching bisimilar",
        Relation::Weak => "weakly bisimilar",
        Relation::RootedBranching => "rooted branching bisimilar",
        Relation::RootedWeak => "rooted weakly bisimilar",
        Relation::Simulation => "simulated",
        Relation::WeakSimulation => "weakly simulated",
        Relation::ReadySimulation => "ready simulated",
        Relation::Trace => "trace equivalent",
        Relation::WeakTrace => "weak-trace equivalent",
        Relation::Failures => "stable-failures equivalent",
        Relation::FailuresDivergence => "failures-divergences equivalent",
    }
}

impl SpectrumRow {
    fn words(&self, [left, right]: &[String; 2]) -> String {
        let below = |[own, other]: [&String; 2], converse: Option<bool>| match converse {
            Some(_) => format!("only {own} refines {other}"),
            None => format!("{own} refines {other}; the converse is unknown"),
        };
        match (self.left_refines_right, self.right_refines_left) {
            (Some(true), Some(true)) if self.relation.is_bisimilarity() => "yes".into(),
            (Some(true), Some(true)) => "yes, both ways".into(),
            (Some(true), converse) => below([left, right], converse),
            (converse, Some(true)) => below([right, left], converse),
            (Some(false), Some(false)) => "no".into(),
            (Some(false), None) => format!("{left} does not refine {right}; the converse is unknown"),
            (None, Some(false)) => format!("{right} does not refine {left}; the converse is unknown"),
            (None, None) => "unknown".into(),
        }
    }
}

impl Comparison {
    pub(super) fn verdict(&self) -> String {
        let [left, right] = [0, 1].map(|side| match &self.states {
            Some(states) => format!("{} ({})", self.names[side], counted(&states[side], "state")),
            None => self.names[side].clone(),
        });
        let not = if self.holds == Some(false) { "not " } else { "" };
        let (adjective, is_inclusion) =
            (adjective(self.relation), self.is_refinement && self.relation.is_linear_time());
        let model = adjective.trim_end_matches(" equivalent");
        capitalised(&match self.holds {
            None if is_inclusion => {
                format!("It is unknown whether the first system refines the second in the {model} model.")
            }
            Some(true) if is_inclusion => format!("{left} refines {right} in the {model} model."),
            Some(false) if is_inclusion => format!("{left} does not refine {right} in the {model} model."),
            None if self.relation.is_simulation() => {
                format!("It is unknown whether the first system is {adjective} by the second.")
            }
            None => format!("It is unknown whether the systems are {adjective}."),
            _ if self.relation.is_simulation() => format!("{left} is {not}{adjective} by {right}."),
            _ => format!("{left} and {right} are {not}{adjective}."),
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
        if let Some(spectrum) = &self.spectrum {
            writeln!(f, "\nThe relations between them, from the finest to the coarsest:\n")?;
            for row in spectrum {
                writeln!(f, "    {:<21}{}", row.relation.to_string(), row.words(&self.names))?;
            }
        }
        footnotes(f, self.tau.as_ref(), self.limit.as_ref())
    }
}
