//! A control problem: what the controller chooses, what it must achieve, and what it may assume.

use super::{ActionId, Expr, ExprNode, Model, Operator, VarId};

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
