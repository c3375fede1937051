//! The one model that every format is lowered to and every analysis starts from.
//!
//! A model is S = (X, Y, T, I). T is a union of [`Step`]s, each an expression over the state
//! variables X, the events Y, hidden choices, and the next values of the variables that it writes.

mod agent;
mod annotations;
pub mod compose;
mod cone;
mod control;
mod controller;
mod cover;
#[cfg(test)]
pub mod evaluator;
mod excerpt;
mod expr;
mod focus;
pub mod footprint;
mod formula;
mod hiding;
mod joint;
mod label;
mod linear;
mod merging;
pub mod monitor;
mod network;
mod observe;
mod pair;
mod probe;
#[cfg(test)]
pub mod random;
#[cfg(test)]
mod semantics;
mod silence;
mod split;
mod table;
mod temporal;
mod trace;
pub mod unbounded;
mod union_find;
mod vacuity;
mod variable;

pub use agent::{Agent, Coalition, Knowledge};
pub use annotations::{Heuristic, OrderHints, Provenance, Questions};
pub use cone::{Cone, Dependencies};
pub use control::{Circuit, Control, Goal, GoalKind, Start};
pub use controller::{Automata, Constraint, Controller, Effect, Function, Guard, Memory, Program, Signal, Subject};
pub use cover::{Cover, IntervalBox};
pub use excerpt::{Bundle, Excerpt, Neighbours};
pub use expr::{Expr, ExprNode, Exprs, Operator};
pub use formula::{Formula, FormulaId, Formulas, Logic, Property, free_variables};
pub use hiding::{Hidden, Hiding};
pub use joint::JointAlphabet;
pub use label::{
    Action, ActionId, Alphabet, INTERNAL, Label, are_arguments_alike, argument_name, canonical_text, pieces, respelt,
};
pub use merging::Substitute;
pub use network::{Network, SynchronisationVector};
pub use pair::{Miter, Pair};
pub use probe::{Probe, Shape};
pub use split::Split;
pub use table::{ACCEPT, TransitionTable, language_models};
pub use temporal::{Bounds, Temporal};
pub use trace::{State, Trace};
pub use union_find::UnionFind;
pub use vacuity::VacuousRealizability;
pub use variable::{Domain, INFINITE, Role, Value, VarId, Variable};

pub use crate::diagnostic::{Division, TraceTable};
use crate::diagnostic::{Error, Place};

/// One disjunct of the transition relation.
#[derive(Clone, Debug)]
pub struct Step {
    /// An integer: the number of the step's action in the model's alphabet.
    pub action: Expr,
    /// Mentions the next value of no variable outside `writes`.
    pub relation: Expr,
    /// Every other state variable keeps its value.
    pub writes: Vec<VarId>,
}

/// An error that can occur in some states, such as an overflow or a division by zero.
#[derive(Clone, Debug)]
pub struct RuntimeError {
    /// The error can occur in a state if some events, choices and next values satisfy this.
    pub condition: Expr,
    pub cause: String,
    pub place: Place,
}

impl RuntimeError {
    /// The error for a valuation that triggers it, reachable or not. The `example` has variables with their present
    /// values, or where it says so their next ones.
    pub fn anywhere(&self, exprs: &Exprs, example: Vec<(VarId, bool, Value)>) -> Error {
        let show = |(var, is_next, value): (VarId, bool, Value)| {
            let Variable { name, domain, .. } = exprs.variable(var);
            format!("{} = {}", if is_next { format!("next({name})") } else { name.clone() }, domain.show(value))
        };
        let example = Vec::from_iter(example.into_iter().map(show)).join(", ");
        let when = if example.is_empty() { example } else { format!("this happens when {example}. ") };
        let rule = "As in NuSMV, every value that the types allow counts, reachable or not; only a guard excuses one";
        self.place.error(&self.cause).with_help(when + rule)
    }
}

/// An object, a kind of message or a cell of a sequence, as the parts of a state share it.
#[derive(Clone, Debug)]
pub struct ElementShare {
    pub name: String,
    /// How many of it the part under consideration holds.
    pub part: VarId,
    /// How many of those go to the first side when that part is divided.
    pub left: VarId,
}

/// Which states a model consists of.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Extent {
    /// Those reachable from an initial state.
    #[default]
    Reachable,
    /// Every source and target of a transition. They are all initial unless `initial_given`.
    Connected { initial_given: bool },
}

/// How the temporal operators treat a deadlock, a state without a step.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum DeadlockSemantics {
    /// The deadlock stutters: it repeats for ever.
    #[default]
    Stutter,
    /// Only infinite runs count, so a run into a deadlock is ignored.
    Ignored,
    /// A run may end there, unless it has justice to meet. A controller has then won.
    End,
}

/// The fairness constraints. Each condition is on a state and the step taken from it.
#[derive(Clone, Debug, Default)]
pub struct Fairness {
    /// Weak fairness: a fair run satisfies each of these infinitely often.
    pub justice: Vec<Expr>,
    /// Strong fairness: a fair run that satisfies the first of a pair infinitely often does so with the second too.
    pub compassion: Vec<[Expr; 2]>,
    /// Justice with temporal operators. `logic::resolve_fairness` turns it into conditions on states.
    pub temporal_justice: Vec<Property>,
}

/// The conditions that a model must not meet at run time, such as an overflow or a division by zero.
#[derive(Clone, Debug, Default)]
pub struct RuntimeChecks {
    pub errors: Vec<RuntimeError>,
    /// An error counts even if no reachable state meets it, as in SMV.
    pub counts_unreachable: bool,
    /// Conditions that give only a warning if they are reachable.
    pub warnings: Vec<RuntimeError>,
}

/// How a state divides into parts, for the spatial operators.
#[derive(Clone, Debug, Default)]
pub struct Parts {
    /// The state variables of each object, kind of message and cell of a sequence.
    pub objects: Vec<Vec<VarId>>,
    /// One for each of those, if a property speaks of parts.
    pub shares: Vec<ElementShare>,
}

/// The fields up to `provenance` give the system its meaning. The last three do not change its runs.
#[derive(Clone, Debug, Default)]
pub struct Model {
    /// As the user would refer to it.
    pub name: String,
    pub exprs: Exprs,
    pub alphabet: Alphabet,
    /// The variable of each of the alphabet's events.
    pub events: Vec<VarId>,
    pub initial: Expr,
    pub steps: Vec<Step>,
    pub listed: Option<TransitionTable>,
    pub extent: Extent,
    pub deadlock_semantics: DeadlockSemantics,
    pub fairness: Fairness,
    pub checks: RuntimeChecks,
    pub unbounded: unbounded::Unbounded,
    pub parts: Parts,
    pub agents: Vec<Agent>,
    /// The events that the agents may choose in a state, even if no step has them. By default, those that some step
    /// has.
    pub admissible: Option<Expr>,
    pub dependencies: Option<Dependencies>,
    pub provenance: Provenance,
    pub hints: OrderHints,
    pub questions: Questions,
}

impl Model {
    /// Whether it is known without a search that every state has a step.
    pub fn never_blocks(&self) -> bool {
        self.dependencies.as_ref().is_some_and(|dependencies| dependencies.never_blocks)
    }

    /// Whether it is known without a search that every run can be continued for ever.
    pub fn has_total_relation(&self) -> bool {
        self.deadlock_semantics == DeadlockSemantics::Stutter || self.never_blocks()
    }

    /// Whether it is known without a search that every run can be continued to one that LTL counts.
    pub fn is_all_fair(&self) -> bool {
        self.has_total_relation() && self.fairness.justice.is_empty() && self.fairness.compassion.is_empty()
    }

    /// Those of the system, and those of its properties.
    pub fn runtime_errors(&self) -> impl Iterator<Item = &RuntimeError> {
        self.checks.errors.iter().chain(self.questions.properties.iter().flat_map(|property| &property.runtime_errors))
    }

    /// Makes these the visible events. They are sorted by name, and each has the place of its declaration.
    pub fn list_events(&mut self, events: Vec<(VarId, Place)>) {
        (self.events, self.provenance.event_places) = events.into_iter().unzip();
        self.alphabet.events = self
            .events
            .iter()
            .map(|&var| self.exprs.variable(var))
            .map(|event| (event.name.clone(), event.domain.clone()))
            .collect();
    }

    /// Whether a controller is wanted, or a property asks what a coalition can enforce.
    pub fn is_game(&self) -> bool {
        self.questions.control.is_some()
            || self.questions.properties.iter().flat_map(|property| &property.formulas).any(Formula::is_strategic)
    }

    /// The characteristic p, if a variable ranges over a field Z/pZ.
    pub fn prime(&self) -> Option<Value> {
        self.exprs
            .variables()
            .iter()
            .find_map(|variable| if let Domain::Field(prime) = variable.domain { Some(prime) } else { None })
    }

    /// The table of transitions, if it has them all.
    pub fn table(&self) -> Option<&TransitionTable> {
        self.listed.as_ref().filter(|_| !self.provenance.is_observed)
    }

    /// Takes the order in which the variables were declared as a good one.
    pub fn keep_order(&mut self) {
        self.hints.order = Some(self.exprs.var_ids().collect());
    }

    /// Whether each step has one action, rather than one that depends on a choice.
    pub fn has_fixed_actions(&self) -> bool {
        self.steps.iter().all(|step| self.exprs.as_constant(step.action).is_some())
    }

    pub fn state_variables(&self) -> impl Iterator<Item = VarId> {
        self.exprs.with_role(Role::State)
    }
}
