//! What a model carries besides its meaning: what is asked of it, hints for the variable order, and its origin.

use rustc_hash::FxHashMap;

use super::{Control, Expr, Hidden, Probe, Property, Shape, VarId};
use crate::diagnostic::Place;

/// What the file and the options ask about the system.
#[derive(Clone, Debug, Default)]
pub struct Questions {
    pub properties: Vec<Property>,
    pub control: Option<Control>,
    /// An expression whose value is to be shown.
    pub probe: Option<Probe>,
    /// Sets of states that minimisation must keep apart.
    pub regions: Vec<Expr>,
    /// Conditions on states that a proof by induction may assume once it has proved them, each with its text.
    pub consistency: Vec<(String, Expr)>,
}

/// Advice on the order of the BDD variables. It affects only speed.
#[derive(Clone, Debug, Default)]
pub struct OrderHints {
    /// Every variable, in an order that is known to be good.
    pub order: Option<Vec<VarId>>,
    /// How an order is found if none is given.
    pub heuristic: Heuristic,
    /// The order is to be used from its end.
    pub is_reversed: bool,
    /// Variables whose bits are to be interleaved.
    pub aligned: Vec<[VarId; 2]>,
    /// A state variable and an event of the same domain that it copies. Their bits stay side by side.
    pub copies: Vec<[VarId; 2]>,
    /// Variables that stand for the parameters of many rules, which may have nothing else in common.
    pub parameters: Vec<VarId>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Heuristic {
    /// From which variables occur together in the steps.
    #[default]
    Locality,
    /// For the game of a circuit, from its goals through the next-state functions.
    DepthFirst,
    Declared,
}

/// What messages and formulas need to know of the source, and of the options that have changed the model.
#[derive(Clone, Debug, Default)]
pub struct Provenance {
    /// Where each event is declared.
    pub event_places: Vec<Place>,
    /// Further names for formulas, such as the outputs of a circuit. The first of a name counts, and a variable comes
    /// first.
    pub signals: Vec<(String, Expr)>,
    /// What `--hide` or `--show` has done.
    pub hidden: Hidden,
    /// `--observe` has added steps that show the values of variables.
    pub is_observed: bool,
    /// Self-loops in the table show the outputs of an automaton's states, or which are accepting.
    pub has_state_loops: bool,
    /// An automaton without outputs, which stands for the words that lead to an accepting state.
    pub is_acceptor: bool,
    /// By the name of a property, the definitions that it names.
    pub definitions: FxHashMap<String, Vec<(String, Shape)>>,
    /// The text of a trace leaves out the variables that do not bear on its property.
    pub focuses_traces: bool,
    /// By the name of a circuit's own property, its section and position, such as `b0`.
    pub circuit_properties: FxHashMap<String, String>,
}
