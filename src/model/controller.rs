//! A controller, in the forms in which it is shown and written.

use super::{ActionId, Cover, Expr, Model, State, Value, VarId};

/// A state variable of the controller. It starts at 0.
#[derive(Clone, Debug)]
pub struct Memory {
    pub var: VarId,
    /// Its greatest value.
    pub last: Value,
    /// Its next value, from the state and the label.
    pub next: Expr,
}

/// What a guard permits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Subject {
    Value(VarId, Value),
    /// Whatever value the guard admits, for an event with too many to list.
    Event(VarId),
    Action(ActionId),
}

/// A condition on the state, the uncontrollable events, and the controllable events of earlier guards.
/// It is exact wherever the closed loop can be and the plant has such a step.
#[derive(Clone, Debug)]
pub struct Guard {
    pub subject: Subject,
    /// Its conjuncts.
    pub when: Vec<Cover>,
}

impl Guard {
    pub fn is_true(&self) -> bool {
        self.when.iter().all(Cover::is_true)
    }

    pub fn is_complete(&self) -> bool {
        self.when.iter().all(|cover| cover.is_complete)
    }
}

/// The pair C0(X), C(X, Y), with the memory among the state variables.
#[derive(Clone, Debug)]
pub struct Constraint {
    pub start: Expr,
    /// `None` if the guards say it all.
    pub allowed: Option<Expr>,
}

/// A bit that a [`Program`] reads or writes. Places count from the least significant.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Signal {
    /// A bit of a variable's value minus the least value of its domain.
    Bit(VarId, usize),
    /// A bit of the number of the step's action.
    Action(usize),
}

/// A Boolean function of signals: 0 is false, 1 is true, and n is decision n − 2 of its program.
pub type Function = usize;

/// A BDD node: the second function if the signal is set, and else the first. Both precede it.
pub type Decision = (Signal, [Function; 2]);

/// A controller as decisions on bits.
#[derive(Clone, Debug, Default)]
pub struct Program {
    pub decisions: Vec<Decision>,
    /// Whether some move is allowed, from the state and the events that the controller sees.
    pub has_move: Function,
    /// In order, each controllable bit with where it may be 0 and where it may be 1, given the earlier ones.
    pub choices: Vec<(Signal, [Function; 2])>,
    /// Where each controllable action is allowed, once the events are chosen.
    pub permits: Vec<(ActionId, Function)>,
    /// The next value of each bit of memory.
    pub updates: Vec<(Signal, Function)>,
    pub automata: Option<Automata>,
}

/// What an action does to the state.
#[derive(Clone, Debug)]
pub struct Effect {
    /// Where the closed loop has the action.
    pub enabled: Function,
    pub updates: Vec<(Signal, Function)>,
}

/// The closed loop as next-state functions, so that a program can follow the plant from its actions alone.
#[derive(Clone, Debug)]
pub struct Automata {
    /// The first initial state.
    pub start: State,
    /// By action.
    pub effects: Vec<Effect>,
    /// The variables whose initial value is not determined.
    pub open_at_start: Vec<VarId>,
    /// Those whose value after some action is not determined. That action leaves them as they are.
    pub unobserved: Vec<VarId>,
}

impl Automata {
    /// What is left to the caller of the code, as clauses.
    pub fn duties(&self, model: &Model) -> Vec<String> {
        let clauses = [
            (&self.open_at_start, "the model leaves the initial value open, so after `start` the caller must set"),
            (&self.unobserved, "an action leaves the new value open, so after that action the caller must set"),
        ];
        let names =
            |vars: &[VarId]| Vec::from_iter(vars.iter().map(|&var| model.exprs.variable(var).name.as_str())).join(", ");
        clauses
            .iter()
            .filter(|own| !own.0.is_empty())
            .map(|(vars, clause)| format!("{clause} {}", names(vars)))
            .collect()
    }
}

impl Program {
    /// Whether the memory depends on which action is taken, and so is updated only after the step.
    pub fn awaits_action(&self) -> bool {
        self.decisions.iter().any(|(signal, _)| matches!(signal, Signal::Action(_)))
    }
}

#[derive(Clone, Debug, Default)]
pub struct Controller {
    /// The events that it sees before it chooses.
    pub inputs: Vec<VarId>,
    /// The events that it chooses.
    pub outputs: Vec<VarId>,
    /// The plant's state variables.
    pub sensors: Vec<VarId>,
    pub memory: Vec<Memory>,
    /// No controller for the goals allows anything that this one forbids.
    pub is_most_permissive: bool,
    /// If it starts in only some initial states: the conjuncts that tell those from the others.
    pub narrowed_start: Option<Vec<Cover>>,
    /// This and the following forms are present only if they were requested.
    pub guards: Option<Vec<Guard>>,
    pub constraint: Option<Constraint>,
    pub program: Option<Program>,
}
