//! The warnings of vacuous verdicts. Every engine gives them in these words, so none is shown twice.

use super::{Model, RuntimeError};
use crate::diagnostic::{Code, Warning};

impl Model {
    fn warning(&self, code: Code, predicate: &str) -> Warning {
        Warning::new(code, format!("{} {predicate}", self.name))
    }

    pub fn no_initial_state(&self) -> Warning {
        self.warning(Code::NoInitialState, "HAS NO INITIAL STATE, so every property holds, whatever it says")
    }

    pub fn no_step(&self) -> Warning {
        self.warning(Code::NoStep, "CANNOT TAKE A FIRST STEP, so every invariant of steps holds, whatever it says")
    }

    pub fn no_fair_run(&self) -> Warning {
        self.warning(
            Code::NoFairRun,
            "HAS NO FAIR, INFINITE RUN, so every CTL and LTL property holds, whatever it says",
        )
    }

    pub fn no_compassionate_run(&self) -> Warning {
        let predicate = "HAS NO RUN THAT MEETS ITS COMPASSION, so every LTL property holds, whatever it says";
        self.warning(Code::NoFairRun, predicate)
    }

    pub fn hidden_deadlock(&self) -> Warning {
        let predicate =
            "CAN REACH A DEADLOCK. CTL and LTL speak only of infinite runs, so they do not see it; INVARSPEC does";
        self.warning(Code::HiddenDeadlock, predicate)
    }
}

impl RuntimeError {
    /// The warning for a reachable condition of [`RuntimeChecks::warnings`](super::RuntimeChecks::warnings).
    pub fn as_warning(&self) -> Warning {
        Warning::new(Code::StrategyDeadlock, format!("{}: {}", self.place, self.cause))
    }
}

/// Why a control problem is realizable only because its assumptions cannot be satisfied.
#[derive(Clone, Copy)]
pub enum VacuousRealizability {
    InitialAssumptions,
    AssumptionsAndGoals,
    Assumptions,
    ControllerObstructs,
}

impl VacuousRealizability {
    pub fn warning(self) -> Warning {
        let cause = match self {
            Self::InitialAssumptions => "the assumptions on the initial state cannot be satisfied",
            Self::AssumptionsAndGoals => "from some initial state, no run satisfies both the assumptions and the goals",
            Self::Assumptions => "from some initial state, the assumptions cannot be satisfied",
            Self::ControllerObstructs => {
                "the controller keeps the environment from satisfying the assumptions, and none was found that does not"
            }
        };
        Warning::new(Code::VacuouslyRealizable, format!("vacuously realizable: {cause}"))
    }
}
