//! The syntax tree. Every `&str` in it is a slice of a source, and so gives its own place.

/// The part that an automaton or an invariant plays in synthesis.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Plant,
    Requirement,
    Supervisor,
}

pub struct Declaration<'a> {
    pub text: &'a str,
    pub item: Item<'a>,
}

pub enum Item<'a> {
    Import(Vec<&'a str>),
    Namespace(&'a str),
    Types(Vec<(&'a str, Type<'a>)>),
    Enum(&'a str, Vec<&'a str>),
    Events {
        names: Vec<&'a str>,
        is_controllable: Option<bool>,
        /// The type of a channel's values.
        data: Option<Type<'a>>,
    },
    /// Constants or algebraic variables. One without a value has equations.
    Values(Type<'a>, Vec<(&'a str, Option<Term<'a>>)>),
    Variables {
        is_input: bool,
        of_type: Type<'a>,
        names: Vec<(&'a str, Start<'a>)>,
    },
    Function(&'a str),
    Equations(Vec<(&'a str, Term<'a>)>),
    Initial(Vec<Term<'a>>),
    Marked(Vec<Term<'a>>),
    Invariants(Option<Kind>, Vec<Invariant<'a>>),
    Alphabet(Vec<&'a str>),
    /// Without names, the whole alphabet.
    Monitor(Vec<&'a str>),
    Location(Option<&'a str>, Vec<Declaration<'a>>),
    Edge(Edge<'a>),
    Component(Component<'a>),
    Instance(Instance<'a>),
    /// Printing, pictures and urgency, which have no bearing on the steps.
    Ignored,
}

/// A group or an automaton, or the definition of one.
pub struct Component<'a> {
    pub name: &'a str,
    pub is_group: bool,
    pub kind: Option<Kind>,
    /// `None` unless it is a definition.
    pub parameters: Option<Vec<Parameter<'a>>>,
    pub body: Vec<Declaration<'a>>,
}

pub struct Parameter<'a> {
    pub name: &'a str,
    /// It takes a value, and not the name of an event, a location or a component.
    pub is_algebraic: bool,
}

pub struct Instance<'a> {
    pub name: &'a str,
    pub definition: &'a str,
    pub arguments: Vec<Term<'a>>,
}

/// The values with which a variable may start.
pub enum Start<'a> {
    Default,
    Any,
    Among(Vec<Term<'a>>),
}

pub struct Invariant<'a> {
    /// On one line.
    pub text: String,
    pub condition: Term<'a>,
    /// The events that need the condition. Without any, every state needs it.
    pub events: Vec<&'a str>,
    /// It is written with `disables`, so the events need its negation.
    pub disables: bool,
}

pub struct Edge<'a> {
    /// Without any, the edge is internal.
    pub events: Vec<(&'a str, Usage<'a>)>,
    pub guards: Vec<Term<'a>>,
    pub updates: Vec<Update<'a>>,
    pub target: Option<&'a str>,
}

pub enum Usage<'a> {
    Synchronise,
    Send(Option<Term<'a>>),
    Receive,
}

pub enum Update<'a> {
    Assign {
        text: &'a str,
        variable: &'a str,
        value: Term<'a>,
    },
    /// The first branch whose guards hold. `else` has none.
    If(Vec<(Vec<Term<'a>>, Vec<Update<'a>>)>),
}

pub enum Type<'a> {
    Bool,
    Range(Term<'a>, Term<'a>),
    Named(&'a str),
    /// `int` without a range, or a type that is not supported: its first word.
    Other(&'a str),
}

pub struct Term<'a> {
    pub text: &'a str,
    pub kind: Box<TermKind<'a>>,
}

pub enum TermKind<'a> {
    Bool(bool),
    Number(i128),
    Real(&'a str),
    Text(&'a str),
    /// A list or a tuple.
    List(Vec<Term<'a>>),
    Name(&'a str),
    /// `?`
    Received,
    /// `self`
    OwnAutomaton,
    /// A prefix operator or a standard function, with its operands. A cast is `<`, and a projection `[`.
    Apply(&'a str, Vec<Term<'a>>),
    /// `and` or `or`
    Junction(&'a str, Vec<Term<'a>>),
    Binary(&'a str, Term<'a>, Term<'a>),
    /// As [`Update::If`].
    If(Vec<(Vec<Term<'a>>, Term<'a>)>),
    /// The last case may have no key.
    Switch(Term<'a>, Vec<(Option<Term<'a>>, Term<'a>)>),
    Set(Vec<Term<'a>>),
    /// What it is, in the plural.
    Unsupported(&'static str),
}
