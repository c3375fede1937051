//! The answer of any command: its text, its JSON and its exit status.

use serde::Serialize;

use super::arguments::Command;
use crate::{Check, Comparison, Conversion, Minimization, Reachability, Verdict};

const YES: u8 = 0;
const NO: u8 = 1;
const UNKNOWN: u8 = 3;

type Statistics = Vec<(String, String)>;

#[derive(Serialize)]
#[serde(untagged)]
pub enum Answer {
    Bisim(Comparison),
    Minimize(Minimization),
    Reach(Reachability),
    Check(Check),
    Convert(Conversion),
}

impl Answer {
    pub fn unknown(command: &Command, limit: String, verdicts: Option<Vec<Verdict>>) -> Answer {
        let limit = Some(limit);
        match *command {
            Command::Bisim { relation, method, .. } => {
                Answer::Bisim(Comparison { relation, method, limit, ..Comparison::default() })
            }
            Command::Minimize { relation, method, .. } => {
                Answer::Minimize(Minimization { relation, method, limit, ..Minimization::default() })
            }
            Command::Reach { .. } => Answer::Reach(Reachability { limit, ..Reachability::default() }),
            Command::Check { .. } => Answer::Check(Check { limit, properties: verdicts, ..Check::default() }),
            Command::Convert { .. } => Answer::Convert(Conversion { limit, ..Conversion::default() }),
        }
    }

    /// A verdict stands even if a limit cut its explanation or its trace short.
    pub fn status(&self) -> u8 {
        let verdict = |holds: Option<bool>| holds.map_or(UNKNOWN, |holds| if holds { YES } else { NO });
        match self {
            Answer::Bisim(comparison) => verdict(comparison.holds),
            Answer::Check(check) => check.properties.as_ref().map_or(UNKNOWN, |all| {
                all.iter().map(|one| verdict(one.holds.or(one.is_answered().then_some(true)))).max().unwrap_or(YES)
            }),
            Answer::Minimize(Minimization { limit, .. })
            | Answer::Reach(Reachability { limit, .. })
            | Answer::Convert(Conversion { limit, .. }) => verdict(limit.is_none().then_some(true)),
        }
    }

    pub fn text(&self, statistics: Option<Statistics>) -> String {
        let mut text = match self {
            Answer::Bisim(outcome) => outcome.to_string(),
            Answer::Minimize(outcome) => outcome.to_string(),
            Answer::Reach(outcome) => outcome.to_string(),
            // The properties that have an answer were printed when they got it.
            Answer::Check(outcome) => {
                let open = outcome.properties.iter().flatten().filter(|verdict| !verdict.is_answered());
                Check {
                    properties: Some(open.cloned().collect()),
                    tau: outcome.tau.clone(),
                    limit: outcome.limit.clone(),
                }
                .to_string()
            }
            Answer::Convert(outcome) => outcome.to_string(),
        };
        text.extend(statistics.into_iter().flatten().map(|(name, value)| format!("  {name}: {value}\n")));
        text
    }

    pub fn json(&self, statistics: Option<Statistics>) -> String {
        let mut object = serde_json::json!(self);
        if let Some(statistics) = statistics {
            object["stats"] = statistics.into_iter().collect();
        }
        format!("{object}\n")
    }
}
