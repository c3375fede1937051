//! Warnings: what the user may not have meant, or what makes a verdict vacuous. `docs/warnings.md` explains each code.

use std::fmt;

use serde::Serialize;

/// Something that the user may not have meant, or that makes a verdict vacuous. It displays as its message.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[non_exhaustive]
pub struct Warning {
    /// Its kind, such as `no-initial-state`. A code keeps its meaning in later releases, which may add others.
    pub code: &'static str,
    /// For people. The wording may change.
    pub message: String,
}

impl Warning {
    pub(crate) fn new(code: Code, message: impl Into<String>) -> Warning {
        Warning { code: code.name(), message: message.into() }
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

macro_rules! codes {
    ($($code:ident => $name:literal,)*) => {
        /// The kinds of warning. Their names are part of the stable interface.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Code {
            $($code,)*
        }

        impl Code {
            #[cfg(test)]
            const ALL: &[Code] = &[$(Code::$code,)*];

            pub fn name(self) -> &'static str {
                match self {
                    $(Code::$code => $name,)*
                }
            }
        }
    };
}

codes! {
    NoInitialState => "no-initial-state",
    NoStep => "no-step",
    NoFairRun => "no-fair-run",
    UnfairInitialStates => "unfair-initial-states",
    HiddenDeadlock => "hidden-deadlock",
    VacuityUnknown => "vacuity-unknown",
    StrategyDeadlock => "strategy-deadlock",
    NoProperties => "no-properties",
    NothingObserved => "nothing-observed",
    VacuouslyRealizable => "vacuously-realizable",
    NoControllableInput => "no-controllable-input",
    NothingMarked => "nothing-marked",
    UnprovedAssumption => "unproved-assumption",
    CommentInFormula => "comment-in-formula",
    PathPrecedence => "path-precedence",
    ParameterAsAction => "parameter-as-action",
    UnmatchedValue => "unmatched-value",
    AbsentLabel => "absent-label",
    UnmatchedTau => "unmatched-tau",
    MixedTau => "mixed-tau",
    UnmatchedName => "unmatched-name",
    IntegerDivision => "integer-division",
    CompassionIgnored => "compassion-ignored",
    SeveralControlBlocks => "several-control-blocks",
    HeaderMismatch => "header-mismatch",
    IgnoredText => "ignored-text",
    UnknownOrderVariable => "unknown-order-variable",
    SigaliScript => "sigali-script",
    UnusedAssumption => "unused-assumption",
    NoReduction => "no-reduction",
    OtherEngine => "other-engine",
    SolverOutput => "solver-output",
    MemoryLimit => "memory-limit",
    NoPrompt => "no-prompt",
    IncompleteReport => "incomplete-report",
    UnobservedState => "unobserved-state",
    NotWritten => "not-written",
    TauNeeded => "tau-needed",
}

#[cfg(test)]
mod tests {
    use super::Code;

    #[test]
    fn the_manual_lists_exactly_the_codes() {
        let rows = include_str!("../../docs/warnings.md").lines().filter_map(|line| line.strip_prefix("| `"));
        let listed: Vec<&str> = rows.filter_map(|row| row.split('`').next()).collect();
        assert_eq!(listed, Vec::from_iter(Code::ALL.iter().map(|code| code.name())));
    }
}
