//! A control problem: what the controller chooses, what it must achieve, and what it may assume.

use super::{ActionId, Expr, ExprNode, Exprs, Model, Operator, Role, RuntimeError, VarId};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum GoalKind {
    /// G p
    Invariant,
    /// AG EF p
    Reachable,
    /// F p
    Inevitable,
    /// F G p
    Persistent,
    /// G F p
    Recurrent,
}

impl GoalKind {
    pub const ALL: [GoalKind; 5] =
        [Self::Invariant, Self::Reachable, Self::Inevitable, Self::Persistent, Self::Recurrent];

    pub fn word(self) -> &'static str {
        match self {
            Self::Invariant => "invariant",
            Self::Reachable => "reachable",
            Self::Inevitable => "inevitable",
            Self::Persistent => "persistent",
            Self::Recurrent => "recurrent",
        }
    }
}

#[derive(Clone, Debug)]
pub struct Goal {
    pub kind: GoalKind,
    /// On a state and the label of the step that leaves it.
    pub condition: Expr,
    /// As the user would refer to it.
    pub name: String,
    /// For an invariant of a supervisor: the action that needs the condition, if only one does.
    pub action: Option<ActionId>,
    /// It stands for the absence of a run-time error.
    pub is_error: bool,
}

impl Goal {
    pub fn new(kind: GoalKind, condition: Expr, name: String) -> Goal {
        Goal { kind, condition, name, action: None, is_error: false }
    }

    /// A supervisor's goal that a `marked` state stays reachable.
    pub fn non_blocking(marked: Expr) -> Goal {
        Goal::new(GoalKind::Reachable, marked, "non-blocking: a marked state stays reachable".into())
    }

    /// The invariant that keeps a run-time error from happening. `action` is that of the error, if it can be disabled.
    pub fn avoiding(error: &RuntimeError, action: Option<ActionId>, exprs: &mut Exprs) -> Goal {
        let mut choices = exprs.mentioned(error.condition);
        choices.retain(|&var| exprs.variable(var).role != Role::State);
        let is_plain = choices.is_empty() && !exprs.uses(error.condition).next;
        let happens = if is_plain { error.condition } else { exprs.exists(&choices, error.condition) };
        let name = format!("no step in which {}", error.cause.replace('`', ""));
        Goal { action, is_error: true, ..Goal::new(GoalKind::Invariant, exprs.not(happens), name) }
    }
}

/// The environment picks a start that meets `premise`, and the controller completes it to an initial state.
#[derive(Clone, Debug)]
pub struct Start {
    pub premise: Expr,
    /// The variables whose first values the controller picks.
    pub chosen: Vec<VarId>,
}

#[derive(Clone, Debug, Default)]
pub struct Control {
    /// The controllable events. The controller sets them after it has seen the others.
    pub events: Vec<VarId>,
    /// The controllable actions, whose steps the controller may disable.
    pub actions: Vec<ActionId>,
    pub goals: Vec<Goal>,
    /// Invariants and recurrences.
    pub assumptions: Vec<Goal>,
    /// Without it, every initial state must be winning.
    pub start: Option<Start>,
    /// State variables that synthesis has added for the controller. No step of the plant writes them.
    pub memory: Vec<VarId>,
    /// The plant is a circuit (see [`Model::circuit`]). Its game is played on all valuations, so
    /// that its reachable states are never needed.
    pub is_circuit: bool,
    /// The controller is a supervisor: it may disable every action, and it picks the initial states.
    pub is_supervisory: bool,
}

/// The one step of a model, as a condition and a next-state function for each variable.
pub struct Circuit {
    /// Conjuncts over the state and the events.
    pub guards: Vec<Expr>,
    pub functions: Vec<(VarId, Expr)>,
}

impl Model {
    /// `None` unless there is one step, which defines each variable that it writes by `x' = f` or can never be taken.
    pub fn circuit(&self) -> Option<Circuit> {
        let ([step], exprs) = (&self.steps[..], &self.exprs) else {
            return None;
        };
        let mut circuit = Circuit { guards: Vec::new(), functions: Vec::new() };
        for conjunct in exprs.conjuncts(step.relation) {
            match *exprs.node(conjunct) {
                _ if !exprs.uses(conjunct).next => circuit.guards.push(conjunct),
                ExprNode::Binary(Operator::Equal, [target, value]) if !exprs.uses(value).next => {
                    let ExprNode::Next(var) = *exprs.node(target) else { return None };
                    let (domain, bounds) = (exprs.variable(var).domain.bounds(), exprs.bounds(value));
                    circuit.functions.push((domain.0 <= bounds.0 && bounds.1 <= domain.1).then_some((var, value))?);
                }
                _ => return None,
            }
        }
        let mut defined: Vec<VarId> = circuit.functions.iter().map(|&(var, _)| var).collect();
        let mut written: Vec<VarId> =
            step.writes.iter().copied().filter(|&var| exprs.variable(var).domain.bits() > 0).collect();
        defined.sort_unstable();
        written.sort_unstable();
        (defined == written || step.relation == Expr::FALSE).then_some(circuit)
    }
}
