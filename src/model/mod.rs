//! The one model that every format is lowered to and every analysis starts from.
//!
//! A model is S = (X, Y, T, I). T is a union of [`Step`]s, each an expression over the state
//! variables X, the events Y, hidden choices, and the next values of the variables that it writes.

mod agent;
pub mod compose;
mod cone;
mod control;
mod controller;
mod cover;
#[cfg(test)]
pub mod evaluator;
mod excerpt;
mod expr;
pub mod footprint;
mod formula;
mod hiding;
mod joint;
mod label;
pub mod monitor;
mod observe;
mod probe;
#[cfg(test)]
pub mod random;
#[cfg(test)]
mod semantics;
mod silence;
mod split;
mod temporal;
mod trace;
pub mod unbounded;
mod vacuity;
mod variable;

pub use agent::{Agent, Coalition, Knowledge};
pub use cone::{Cone, Dependencies};
pub use control::{Circuit, Control, Goal, GoalKind, Start};
pub use controller::{Constraint, Controller, Function, Guard, Memory, Program, Signal, Subject};
pub use cover::{Cover, Limits};
pub use excerpt::{Bundle, Excerpt, Neighbours};
pub use expr::{Expr, Exprs, Node, Operator};
pub use formula::{Formula, FormulaId, Formulas, Logic, Property, free_variables};
pub use hiding::{Hidden, Hiding};
pub use joint::JointAlphabet;
pub use label::{Action, ActionId, Alphabet, INTERNAL, Label, canonical_text, pieces};
pub use probe::{Probe, Shape};
pub use split::Split;
pub use temporal::{Bounds, Temporal};
pub use trace::{State, Trace};
pub use variable::{Domain, INFINITE, Role, Value, VarId, Variable};

use crate::diagnostic::Place;
pub use crate::trace::{Division, TraceTable};

/// One way to move.
#[derive(Clone, Debug)]
pub struct Step {
    /// An integer: the number of the step's action in the model's alphabet.
    pub action: Expr,
    /// Mentions the next value of no variable outside `writes`.
    pub relation: Expr,
    /// Every other state variable keeps its value.
    pub writes: Vec<VarId>,
}

/// A mistake that the model can make in some states.
#[derive(Clone, Debug)]
pub struct Fault {
    /// Met if some events, choices and next values satisfy it.
    pub condition: Expr,
    pub cause: String,
    pub place: Place,
}

/// An object, a kind of message or a cell of a sequence, as the parts of a state share it.
#[derive(Clone, Debug)]
pub struct Share {
    pub name: String,
    /// How many of it the part under consideration holds.
    pub part: VarId,
    /// How many of those go to the first side when that part is divided.
    pub left: VarId,
}

/// The transitions of a system that was given one by one. See [`Node::Listed`].
#[derive(Clone, Debug)]
pub struct Listed {
    pub initial: u32,
    /// Source, action, target.
    pub rows: Vec<[u32; 3]>,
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

/// What the temporal operators make of a state without a step.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum DeadEnds {
    /// It repeats for ever.
    #[default]
    Repeat,
    /// A run that ends there is no run.
    Ignored,
    /// A run may end there, unless it has justice to meet. A controller has then won.
    End,
}

#[derive(Clone, Debug, Default)]
pub struct Model {
    /// As the user would refer to it.
    pub name: String,
    pub exprs: Exprs,
    pub alphabet: Alphabet,
    /// The variable of each of the alphabet's events.
    pub events: Vec<VarId>,
    /// Where each of them is declared.
    pub event_places: Vec<Place>,
    pub initial: Expr,
    pub steps: Vec<Step>,
    pub listed: Option<Listed>,
    pub extent: Extent,
    /// Sets of states that minimisation must keep apart.
    pub regions: Vec<Expr>,
    pub faults: Vec<Fault>,
    /// A fault counts even if no reachable state meets it.
    pub faults_anywhere: bool,
    /// States that the user is warned of if they can be reached.
    pub cautions: Vec<Fault>,
    /// Conditions on states that a proof by induction may assume once it has proved them, each with its text.
    pub consistency: Vec<(String, Expr)>,
    /// The state variables of each object, kind of message and cell of a sequence.
    pub objects: Vec<Vec<VarId>>,
    /// One for each of those, if a property speaks of parts.
    pub shares: Vec<Share>,
    pub unbounded: unbounded::Unbounded,
    pub dead_ends: DeadEnds,
    /// A fair run meets each of these conditions on a state and its step again and again.
    pub justice: Vec<Expr>,
    /// A fair run that meets the first of a pair again and again meets the second so too.
    pub compassion: Vec<[Expr; 2]>,
    pub agents: Vec<Agent>,
    /// The events that the agents may choose in a state, even if no step has them. By default, those that some step has.
    pub admissible: Option<Expr>,
    pub control: Option<Control>,
    pub properties: Vec<Property>,
    /// Further names for formulas, such as the outputs of a circuit. The first of a name counts, and a variable comes first.
    pub signals: Vec<(String, Expr)>,
    /// Conditions of justice with temporal operators. `logic::resolve_fairness` turns them into conditions on states.
    pub temporal_justice: Vec<Property>,
    pub probe: Option<Probe>,
    pub dependencies: Option<Dependencies>,
    /// Variables whose bits belong side by side.
    pub aligned: Vec<[VarId; 2]>,
    /// A state variable and an event of the same domain that it copies. Their bits stay side by side.
    pub copies: Vec<[VarId; 2]>,
    /// What `--hide` or `--show` has done.
    pub hidden: Hidden,
    /// Steps were added that show the values of variables.
    pub is_observed: bool,
    /// Every variable, in an order that is known to be good for diagrams.
    pub order: Option<Vec<VarId>>,
}

impl Model {
    /// Whether it is known without a search that every state has a step.
    pub fn never_blocks(&self) -> bool {
        self.dependencies.as_ref().is_some_and(|dependencies| dependencies.never_blocks)
    }

    /// Whether it is known without a search that every run can be continued for ever.
    pub fn always_goes_on(&self) -> bool {
        self.dead_ends == DeadEnds::Repeat || self.never_blocks()
    }

    /// Whether it is known without a search that every run can be continued to one that LTL counts.
    pub fn is_all_fair(&self) -> bool {
        self.always_goes_on() && self.justice.is_empty() && self.compassion.is_empty()
    }

    /// Makes these the visible events. They are sorted by name, and each has the place of its declaration.
    pub fn list_events(&mut self, events: Vec<(VarId, Place)>) {
        (self.events, self.event_places) = events.into_iter().unzip();
        self.alphabet.events = self
            .events
            .iter()
            .map(|&var| self.exprs.variable(var))
            .map(|event| (event.name.clone(), event.domain.clone()))
            .collect();
    }

    /// Whether a controller is wanted, or a property asks what a coalition can enforce.
    pub fn is_played(&self) -> bool {
        self.control.is_some()
            || self.properties.iter().flat_map(|property| &property.formulas).any(Formula::is_strategic)
    }

    /// That of its field, if a variable is in one.
    pub fn prime(&self) -> Option<Value> {
        self.exprs
            .variables()
            .iter()
            .find_map(|variable| if let Domain::Field(prime) = variable.domain { Some(prime) } else { None })
    }

    /// The transitions, if they were all given one by one.
    pub fn table(&self) -> Option<&Listed> {
        self.listed.as_ref().filter(|_| !self.is_observed)
    }

    /// Takes the order in which the variables were declared as a good one.
    pub fn keep_order(&mut self) {
        self.order = Some((0..self.exprs.variables().len() as u32).map(VarId).collect());
    }

    /// Whether each step has one action, rather than one that depends on a choice.
    pub fn has_fixed_actions(&self) -> bool {
        self.steps.iter().all(|step| self.exprs.as_constant(step.action).is_some())
    }

    pub fn state_variables(&self) -> impl Iterator<Item = VarId> {
        self.exprs.with_role(Role::State)
    }
}
