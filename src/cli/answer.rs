//! The answer of any command: its text, its JSON and its exit status.

use serde::Serialize;

use super::arguments::{Comparing, Question};
use crate::diagnostic::TraceTable;
use crate::outcome::{
    Audit, Check, Comparison, Conversion, Drawing, Equations, Minimization, Outcome, Polynomial, Reachability, Script,
    Search, Simulation, Synthesis, Verdict,
};
use crate::report::page::{self, Illustration, Invocation};

const YES: u8 = 0;
const NO: u8 = 1;
const UNKNOWN: u8 = 3;
const SYNTCOMP_YES: u8 = 10;
const SYNTCOMP_NO: u8 = 20;

type Statistics = Vec<(String, String)>;

#[derive(Serialize)]
#[serde(untagged)]
pub enum Answer {
    #[serde(serialize_with = "comparison_only")]
    Bisim(Box<Comparison>, Option<Box<Illustration>>),
    Minimize(Minimization),
    Reach(Reachability),
    Check(Check),
    Convert(Conversion),
    Synth(Synthesis),
    /// Synthesis, with the output and exit statuses of SYNTCOMP.
    Syntcomp(Synthesis),
    Script(Script),
    Poly(Polynomial),
    Equation(Equations),
    Audit(Audit),
    Search(Search),
    /// The declared properties, none of them checked.
    List(Check),
    Draw(Drawing),
    Simulate(Simulation),
    /// An interactive simulation, whose trace is not printed again.
    Interactive(Simulation),
}

/// A first line that states a verdict, which is unknown if `holds` is `None`.
pub struct Headline {
    pub holds: Option<bool>,
}

fn comparison_only<S: serde::Serializer, T>(outcome: &Comparison, _: &T, serializer: S) -> Result<S::Ok, S::Error> {
    outcome.serialize(serializer)
}

impl Answer {
    pub fn of_synthesis(outcome: Synthesis, is_syntcomp: bool) -> Answer {
        if is_syntcomp { Answer::Syntcomp(outcome) } else { Answer::Synth(outcome) }
    }

    pub fn of_simulation(outcome: Simulation, is_interactive: bool) -> Answer {
        if is_interactive && outcome.seed.is_none() { Answer::Interactive(outcome) } else { Answer::Simulate(outcome) }
    }

    pub fn outcome(&mut self) -> &mut dyn Outcome {
        match self {
            Answer::Bisim(outcome, _) => &mut **outcome,
            Answer::Minimize(outcome) => outcome,
            Answer::Reach(outcome) => outcome,
            Answer::Check(outcome) | Answer::List(outcome) => outcome,
            Answer::Convert(outcome) => outcome,
            Answer::Synth(outcome) | Answer::Syntcomp(outcome) => outcome,
            Answer::Script(outcome) => outcome,
            Answer::Poly(outcome) => outcome,
            Answer::Equation(outcome) => outcome,
            Answer::Audit(outcome) => outcome,
            Answer::Search(outcome) => outcome,
            Answer::Draw(outcome) => outcome,
            Answer::Simulate(outcome) | Answer::Interactive(outcome) => outcome,
        }
    }

    /// The verdict in the first line of the text, if that line states one.
    pub fn headline(&self) -> Option<Headline> {
        match self {
            Answer::Bisim(outcome, _) => Some(Headline { holds: outcome.holds }),
            Answer::Synth(outcome) => Some(Headline { holds: outcome.realizable }),
            Answer::Simulate(outcome) => outcome.valid.map(|valid| Headline { holds: Some(valid) }),
            _ => None,
        }
    }

    /// Whether a limit has cut a run of `simulate` short. Other traces are found whole or not at all.
    pub fn has_partial_trace(&self) -> bool {
        matches!(self, Answer::Simulate(outcome) | Answer::Interactive(outcome) if outcome.limit.is_some())
    }

    pub fn traces(&self) -> Vec<&TraceTable> {
        match self {
            Answer::Check(check) => check.properties.iter().flatten().flat_map(|verdict| &verdict.trace).collect(),
            Answer::Synth(outcome) | Answer::Syntcomp(outcome) => outcome.play.iter().collect(),
            Answer::Simulate(outcome) | Answer::Interactive(outcome) => outcome.trace.iter().collect(),
            _ => Vec::new(),
        }
    }

    /// The HTML report. `None` if a limit came before any verdict.
    pub fn page(&self, invocation: &Invocation) -> Option<String> {
        match self {
            Answer::Bisim(outcome, illustration) => {
                outcome.holds.map(|_| page::comparison(outcome, illustration.as_deref(), invocation))
            }
            Answer::Check(check)
                if check.limit.is_none() || check.properties.iter().flatten().any(Verdict::is_answered) =>
            {
                Some(page::check(check, invocation))
            }
            Answer::Synth(outcome) | Answer::Syntcomp(outcome) => {
                outcome.realizable.map(|_| page::synthesis(outcome, invocation))
            }
            _ => None,
        }
    }

    /// A controller that is to go to standard output.
    pub fn printed(&self) -> &[u8] {
        if let Answer::Synth(outcome) | Answer::Syntcomp(outcome) = self { &outcome.printed } else { &[] }
    }

    /// The answer of a run that was abandoned at `limit`, with the `verdicts` that `check` had reached.
    pub fn unknown(question: &Question, limit: String, verdicts: Option<Vec<Verdict>>) -> Answer {
        let limit = Some(limit);
        match *question {
            Question::Bisim { relation, flags: Comparing { method, .. }, .. }
            | Question::Refines { relation, flags: Comparing { method, .. }, .. } => {
                let is_refinement = matches!(question, Question::Refines { .. });
                Answer::Bisim(
                    Comparison { relation, method, limit, is_refinement, ..Comparison::default() }.into(),
                    None,
                )
            }
            Question::Minimize { relation, method, .. } => {
                Answer::Minimize(Minimization { relation, method, limit, ..Minimization::default() })
            }
            Question::Reach { .. } => Answer::Reach(Reachability { limit, ..Reachability::default() }),
            Question::Check(_) => Answer::Check(Check { limit, properties: verdicts, ..Check::default() }),
            Question::Draw(_) => Answer::Draw(Drawing { limit, ..Drawing::default() }),
            Question::Simulate(_) => Answer::Simulate(Simulation { limit, ..Simulation::default() }),
            Question::Synth(ref synth) => {
                Answer::of_synthesis(Synthesis { limit, ..Synthesis::default() }, synth.syntcomp)
            }
            Question::Sigali(_) => Answer::Script(Script { limit, ..Script::default() }),
            Question::Poly(ref poly) => Answer::Poly(Polynomial { limit, ..poly.options().unknown_outcome() }),
            Question::Equation { .. } => Answer::Equation(Equations { limit, ..Equations::default() }),
            Question::Search { .. } => Answer::Search(Search { limit, ..Search::default() }),
            Question::Audit { .. } => Answer::Audit(Audit { limit, ..Audit::default() }),
            Question::Convert { .. } => Answer::Convert(Conversion { limit, ..Conversion::default() }),
        }
    }

    /// The exit status. A verdict stands even if a limit cut its explanation or its trace short.
    pub fn status(&self) -> u8 {
        let verdict = |holds: Option<bool>| holds.map_or(UNKNOWN, |holds| if holds { YES } else { NO });
        // A controller that was to be written is part of the answer.
        let realized =
            |outcome: &Synthesis| outcome.realizable.filter(|&holds| !holds || outcome.written != Some(false));
        match self {
            Answer::Synth(outcome) => verdict(realized(outcome)),
            Answer::Syntcomp(outcome) => {
                realized(outcome).map_or(UNKNOWN, |holds| if holds { SYNTCOMP_YES } else { SYNTCOMP_NO })
            }
            Answer::Audit(audit) => verdict(audit.sound),
            Answer::Draw(outcome) => verdict(outcome.limit.is_none().then_some(outcome.realizable != Some(false))),
            Answer::Simulate(outcome) | Answer::Interactive(outcome) => {
                verdict(outcome.limit.is_none().then_some(![outcome.realizable, outcome.valid].contains(&Some(false))))
            }
            Answer::Bisim(comparison, _) => verdict(comparison.holds),
            Answer::Script(script) => script.status.filter(|_| script.limit.is_none()).unwrap_or(UNKNOWN),
            Answer::Poly(outcome) => verdict(outcome.limit.is_none().then_some(outcome.equal != Some(Some(false)))),
            Answer::Equation(outcome) => verdict(outcome.limit.is_none().then_some(outcome.realizable != Some(false))),
            Answer::Check(check) => check.properties.as_ref().map_or(UNKNOWN, |all| {
                all.iter().map(|one| verdict(one.holds.or(one.is_answered().then_some(true)))).max().unwrap_or(YES)
            }),
            Answer::Minimize(Minimization { limit, .. })
            | Answer::List(Check { limit, .. })
            | Answer::Search(Search { limit, .. })
            | Answer::Reach(Reachability { limit, .. })
            | Answer::Convert(Conversion { limit, .. }) => verdict(limit.is_none().then_some(true)),
        }
    }

    pub fn text(&self, statistics: Option<Statistics>) -> String {
        let mut text = match self {
            Answer::Bisim(outcome, _) => outcome.to_string(),
            Answer::List(outcome) => outcome.listing(),
            Answer::Draw(outcome) => outcome.to_string(),
            Answer::Simulate(outcome) => outcome.to_string(),
            Answer::Interactive(outcome) => Simulation { trace: None, ..outcome.clone() }.to_string(),
            Answer::Minimize(outcome) => outcome.to_string(),
            Answer::Reach(outcome) => outcome.to_string(),
            // The properties that have an answer were printed when they got it.
            Answer::Check(outcome) => {
                let open = outcome.properties.iter().flatten().filter(|verdict| !verdict.is_answered());
                Check {
                    properties: Some(open.cloned().collect()),
                    stored_states: outcome.stored_states.clone(),
                    tau: outcome.tau.clone(),
                    limit: outcome.limit.clone(),
                    warnings: Vec::new(),
                }
                .to_string()
            }
            Answer::Audit(outcome) => outcome.to_string(),
            Answer::Search(outcome) => outcome.to_string(),
            Answer::Convert(outcome) => outcome.to_string(),
            Answer::Script(outcome) => outcome.limit.iter().map(|limit| format!("Stopped early: {limit}.\n")).collect(),
            Answer::Poly(outcome) => outcome.to_string(),
            Answer::Equation(outcome) => outcome.to_string(),
            Answer::Synth(outcome) => outcome.to_string(),
            Answer::Syntcomp(_) => match self.status() {
                SYNTCOMP_YES => "REALIZABLE\n".into(),
                SYNTCOMP_NO => "UNREALIZABLE\n".into(),
                _ => "UNKNOWN\n".into(),
            },
        };
        text.extend(statistics.into_iter().flatten().map(|(name, value)| format!("  {name}: {value}\n")));
        text
    }
}
