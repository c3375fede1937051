//! The syntax tree. Every `&str` in it is a slice of the source, and so gives its own place.

use crate::model::compose::Composition;
use crate::model::{GoalKind, Temporal};

#[derive(Debug)]
pub enum Item<'a> {
    Const {
        name: &'a str,
        value: Term<'a>,
    },
    Field(Term<'a>),
    /// How an `.aut` file written from this one spells the internal action.
    Internal(&'a str),
    Type {
        name: &'a str,
        shape: Type<'a>,
    },
    State {
        names: Vec<&'a str>,
        shape: Type<'a>,
        initial: Option<Term<'a>>,
        /// Declared by `sequence`: its cells are objects, in order.
        is_sequence: bool,
    },
    Objects(Objects<'a>),
    Event {
        names: Vec<&'a str>,
        shape: Type<'a>,
        controllable: bool,
    },
    Control(ControlBlock<'a>),
    Define(Define<'a>),
    /// A `formula`: like a `define`, but it sees the system as a property does.
    Formula(Define<'a>),
    /// A `strategy`, whose body is a path.
    Strategy(Define<'a>),
    Proposition {
        define: Define<'a>,
        on_steps: bool,
    },
    /// An `import`, with the text of the whole statement.
    Import {
        text: &'a str,
    },
    Consistent(Term<'a>),
    Predicate(Predicate<'a>),
    Lemma {
        name: &'a str,
        statement: Term<'a>,
    },
    Equation(Rule<'a>),
    Init(Term<'a>),
    Trans(Term<'a>),
    Rule(Rule<'a>),
    Location(Location<'a>),
    /// The commands of a `process`, and its closing brace.
    Commands(Vec<Command<'a>>, &'a str),
    Marked(Term<'a>),
    System(System<'a>),
    Agent {
        name: Call<'a>,
        controls: Vec<Term<'a>>,
        observes: Option<Vec<Term<'a>>>,
    },
    /// Justice with one condition, and compassion with two.
    Fairness {
        system: Call<'a>,
        conditions: Vec<Term<'a>>,
    },
    Check {
        name: &'a str,
        /// Without a system, the property applies to every system.
        system: Option<Call<'a>>,
        formula: Term<'a>,
    },
}

impl<'a> Item<'a> {
    /// The rule that it is, or those of a location.
    pub fn rules(&self) -> &[Rule<'a>] {
        match self {
            Item::Rule(rule) => std::slice::from_ref(rule),
            Item::Location(location) => &location.rules,
            _ => &[],
        }
    }
}

/// One object, or one kind of message, for each valuation of the binders.
#[derive(Debug)]
pub struct Objects<'a> {
    pub name: &'a str,
    pub binders: Binders<'a>,
    pub are_messages: bool,
    /// For messages: the most copies of each.
    pub most: Option<Term<'a>>,
    /// For messages: `= any`, which leaves the initial number of copies free.
    pub starts_with_any: bool,
    /// How many there are at the start, or for objects whether there is one. Without it, objects are permanent.
    pub initial: Option<Term<'a>>,
    /// Each is an [`Item::State`].
    pub attributes: Vec<Item<'a>>,
}

#[derive(Debug)]
pub struct Predicate<'a> {
    pub name: &'a str,
    pub parameters: Binders<'a>,
    pub body: Term<'a>,
}

/// A named location of an automaton, with the rules that leave it.
#[derive(Debug)]
pub struct Location<'a> {
    pub name: &'a str,
    pub is_initial: bool,
    pub is_marked: bool,
    pub rules: Vec<Rule<'a>>,
}

/// A `control` or a `supervisor` block.
#[derive(Debug)]
pub struct ControlBlock<'a> {
    /// It has no arguments.
    pub name: Call<'a>,
    pub is_supervisor: bool,
    pub system: Call<'a>,
    pub items: Vec<ControlItem<'a>>,
}

/// A goal, an assumption, a requirement, or a loop of them.
#[derive(Debug)]
pub enum ControlItem<'a> {
    Condition {
        is_assumed: bool,
        kind: GoalKind,
        condition: Term<'a>,
    },
    For(Binders<'a>, Vec<ControlItem<'a>>),
    Marked(Term<'a>),
    Forbidden(Term<'a>),
    /// `a, b needs condition`, with its whole text.
    Needs(&'a str, Vec<Call<'a>>, Term<'a>),
    /// `requirement System`
    Automaton(Call<'a>),
}

#[derive(Debug)]
pub struct Define<'a> {
    pub name: &'a str,
    pub parameters: Vec<&'a str>,
    pub body: Term<'a>,
}

#[derive(Debug)]
pub struct System<'a> {
    pub name: &'a str,
    pub parameters: Vec<(&'a str, ParameterKind)>,
    pub body: Body<'a>,
}

/// What a parameter of a system stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ParameterKind {
    Value,
    Action,
    System,
    Type,
}

#[derive(Debug)]
pub enum Body<'a> {
    Items(Vec<Item<'a>>),
    Process(Process<'a>),
    /// `Plant with { … }`, for any composition as the plant.
    Supervised(Process<'a>, Vec<Item<'a>>),
}

/// A name with arguments, perhaps none. The name of an action may be quoted.
#[derive(Debug)]
pub struct Call<'a> {
    pub name: &'a str,
    pub arguments: Vec<Term<'a>>,
}

#[derive(Debug)]
pub enum Process<'a> {
    Instance(Call<'a>),
    Compose {
        keyword: &'a str,
        composition: Composition,
        operands: Vec<(Binders<'a>, Process<'a>)>,
    },
    Hide(Vec<Pattern<'a>>, Box<Process<'a>>),
    /// `allow` if `allows` is set, and otherwise `block`.
    Restrict {
        allows: bool,
        patterns: Vec<Pattern<'a>>,
        inner: Box<Process<'a>>,
    },
    Rename(Vec<(Pattern<'a>, Call<'a>)>, Box<Process<'a>>),
    /// `split(S)`, with its keyword as the place for errors. `concurrent(S)` likewise.
    Split(&'a str, Box<Process<'a>>),
    Concurrent(&'a str, Box<Process<'a>>),
    /// `System under Strategy`
    Under(Box<Process<'a>>, Call<'a>),
}

/// An event, or actions: all of that name, or those whose arguments match.
#[derive(Debug)]
pub struct Pattern<'a> {
    pub name: &'a str,
    pub arguments: Vec<Members<'a>>,
}

#[derive(Debug)]
pub struct Rule<'a> {
    pub keyword: &'a str,
    pub controllable: bool,
    pub action: Option<Call<'a>>,
    pub binders: Binders<'a>,
    pub guard: Option<Term<'a>>,
    pub body: Vec<Statement<'a>>,
    /// The names that are a whole index somewhere in it, as i is in `x[i]`.
    pub indices: Vec<&'a str>,
    /// The location that it stands in, and the one after `goto`.
    pub source: Option<&'a str>,
    pub target: Option<&'a str>,
}

#[derive(Debug)]
pub enum Statement<'a> {
    /// `target := value`, or without a value `target := any`.
    Assign {
        text: &'a str,
        target: Term<'a>,
        value: Option<Term<'a>>,
    },
    If {
        test: Term<'a>,
        then: Vec<Statement<'a>>,
        otherwise: Vec<Statement<'a>>,
    },
    For(Binders<'a>, Vec<Statement<'a>>),
    /// It binds the name in the rest of its block.
    Let(&'a str, Term<'a>),
    /// `create` or `consume`.
    Traffic {
        text: &'a str,
        creates: bool,
        object: Call<'a>,
    },
}

/// A statement of a sequential process.
#[derive(Debug)]
pub struct Command<'a> {
    pub text: &'a str,
    pub kind: CommandKind<'a>,
}

#[derive(Debug)]
pub enum CommandKind<'a> {
    /// A rule without binders or a body.
    Action(Box<Rule<'a>>),
    /// `target := value`, or without a value `target := any`.
    Assign(Term<'a>, Option<Term<'a>>),
    Let(&'a str, Term<'a>),
    If(Term<'a>, Vec<Command<'a>>, Vec<Command<'a>>),
    /// `while`, or without a test `loop`.
    Loop(Option<Term<'a>>, Vec<Command<'a>>),
    For(Binders<'a>, Vec<Command<'a>>),
    Break,
    /// The alternatives, each once for every valuation of its binders.
    Choice(Vec<(Binders<'a>, Vec<Command<'a>>)>),
    Labelled(&'a str, Box<Command<'a>>),
}

pub type Binders<'a> = Vec<(&'a str, Type<'a>)>;

#[derive(Debug)]
pub struct Type<'a> {
    pub text: &'a str,
    pub element: ElementType<'a>,
    /// The lengths of an array, the outermost first.
    pub lengths: Vec<Term<'a>>,
}

#[derive(Debug)]
pub enum ElementType<'a> {
    Bool,
    Field,
    Range(Term<'a>, Term<'a>),
    /// An enumeration: each case with the types of its data.
    Symbols(Vec<(&'a str, Vec<Type<'a>>)>),
    Named(&'a str),
    Record(Binders<'a>),
    /// `queue[capacity] of item`
    Queue(Term<'a>, Box<Type<'a>>),
}

/// A value, or the integers from one to another.
#[derive(Debug)]
pub struct Members<'a> {
    pub first: Term<'a>,
    pub last: Option<Term<'a>>,
}

/// An expression or a formula.
#[derive(Debug)]
pub struct Term<'a> {
    pub text: &'a str,
    pub kind: Box<TermKind<'a>>,
}

#[derive(Debug)]
pub enum TermKind<'a> {
    Number(i128),
    /// Numerator and denominator.
    Decimal(i128, i128),
    Bool(bool),
    /// A name, or a quoted label.
    Call(Call<'a>),
    /// An action or a multi-action of mCRL2, which is matched as text.
    Label(String),
    /// `Instance(arguments)#copy.member`
    Member {
        instance: Call<'a>,
        copy: Option<&'a str>,
        member: Call<'a>,
    },
    Index(Term<'a>, Term<'a>),
    /// `record.name`, where the record is more than a name.
    Field(Term<'a>, &'a str),
    List(Vec<Term<'a>>),
    Record(Vec<(&'a str, Term<'a>)>),
    /// `?target`, or `?name: type`, as an argument of an action.
    Receive(Term<'a>, Option<Type<'a>>),
    /// `~x`
    Complement(Term<'a>),
    Prime(Term<'a>),
    Not(Term<'a>),
    Negate(Term<'a>),
    And(Vec<Term<'a>>),
    Or(Vec<Term<'a>>),
    Binary(Infix, Term<'a>, Term<'a>),
    In(Term<'a>, Vec<Members<'a>>),
    If([Term<'a>; 3]),
    /// `sum(i in 0..9: body)` and the like.
    Fold(&'a str, Binders<'a>, Term<'a>),
    Let(Vec<(&'a str, Term<'a>)>, Term<'a>),
    /// A temporal operator, its first and last step if it is bounded, and its operands.
    Temporal(Temporal, Option<[Term<'a>; 2]>, Vec<Term<'a>>),
    /// `<<a, b>> X φ` if `can` is set, and otherwise `[[a, b]] X φ`.
    Strategic {
        can: bool,
        textbook: bool,
        agents: Vec<Call<'a>>,
        body: Term<'a>,
    },
    /// `MIN[from, to]` or `MAX[from, to]`
    Delay {
        longest: bool,
        ends: [Term<'a>; 2],
    },
    /// `<path> body`, or `[path] body` if `every` is set. `whole` says that the path is in braces, and so must rewrite
    /// the whole part.
    Modal {
        every: bool,
        whole: bool,
        path: Term<'a>,
        /// `<a>{3} p` is `<a><a><a> p`.
        times: Option<Term<'a>>,
        body: Term<'a>,
    },
    /// `a; b` in a path.
    Sequence(Vec<Term<'a>>),
    /// `a?`, `a+` or `a*` in a path.
    Repeated(Term<'a>, Repeat<'a>),
    /// `a || b` in a path.
    Together(Vec<Term<'a>>),
    /// `E φ` if `some` is set, and otherwise `A φ`.
    Quantified {
        some: bool,
        body: Term<'a>,
    },
    WeakUntil([Term<'a>; 2]),
    /// `mu X. body` if `least` is set, and otherwise `nu X. body`.
    Fixpoint {
        least: bool,
        name: &'a str,
        body: Term<'a>,
    },
    /// The separating conjunction `φ ** ψ` if `some` is set, and otherwise its dual `φ ++ ψ`.
    Divided {
        some: bool,
        sides: [Term<'a>; 2],
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Infix {
    Implies,
    Iff,
    Xor,
    Equal,
    Unequal,
    Less,
    AtMost,
    Greater,
    AtLeast,
    Add,
    Subtract,
    Multiply,
    Divide,
    Modulo,
    Power,
    ShiftLeft,
    ShiftRight,
}

#[derive(Debug)]
pub enum Repeat<'a> {
    Optional,
    /// Once or more.
    Plus,
    /// Any number of times, perhaps only through states that satisfy a formula.
    Star(Option<Term<'a>>),
}
