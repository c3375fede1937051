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
    },
    Event {
        names: Vec<&'a str>,
        shape: Type<'a>,
        controllable: bool,
    },
    Control(ControlBlock<'a>),
    Define(Define<'a>),
    Init(Term<'a>),
    Trans(Term<'a>),
    Rule(Rule<'a>),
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
        system: Call<'a>,
        formula: Term<'a>,
    },
}

#[derive(Debug)]
pub struct ControlBlock<'a> {
    pub name: &'a str,
    pub system: Call<'a>,
    pub demands: Vec<Demand<'a>>,
}

/// A goal, an assumption, or a loop of them.
#[derive(Debug)]
pub enum Demand<'a> {
    One { is_assumed: bool, kind: GoalKind, condition: Term<'a> },
    For(Binders<'a>, Vec<Demand<'a>>),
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
    pub parameters: Vec<&'a str>,
    pub body: Body<'a>,
}

#[derive(Debug)]
pub enum Body<'a> {
    Items(Vec<Item<'a>>),
    Process(Process<'a>),
    /// `Plant with { … }`
    Supervised(Call<'a>, Vec<Item<'a>>),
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
    Compose { keyword: &'a str, composition: Composition, operands: Vec<(Binders<'a>, Process<'a>)> },
    Hide(Vec<Pattern<'a>>, Box<Process<'a>>),
    Rename(Vec<(Pattern<'a>, Call<'a>)>, Box<Process<'a>>),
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
}

#[derive(Debug)]
pub enum Statement<'a> {
    /// Without a value, any value.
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
}

pub type Binders<'a> = Vec<(&'a str, Type<'a>)>;

#[derive(Debug)]
pub struct Type<'a> {
    pub text: &'a str,
    pub element: Element<'a>,
    /// The lengths of an array, the outermost first.
    pub lengths: Vec<Term<'a>>,
}

#[derive(Debug)]
pub enum Element<'a> {
    Bool,
    Field,
    Range(Term<'a>, Term<'a>),
    Symbols(Vec<&'a str>),
    Named(&'a str),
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
    pub kind: Box<Kind<'a>>,
}

#[derive(Debug)]
pub enum Kind<'a> {
    Number(i128),
    Bool(bool),
    /// A name, or a quoted label.
    Call(Call<'a>),
    /// `Instance(arguments)#copy.member`
    Member {
        instance: Call<'a>,
        copy: Option<&'a str>,
        member: Call<'a>,
    },
    Index(Term<'a>, Term<'a>),
    List(Vec<Term<'a>>),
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
    /// With its first and last step, if it is bounded.
    Temporal(Temporal, Option<[Term<'a>; 2]>, Vec<Term<'a>>),
    /// `<<a, b>> X φ` if `can`, and else `[[a, b]] X φ`.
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
    /// `<path> body`, or `[path] body` if `every`.
    Modal {
        every: bool,
        path: Vec<Leg<'a>>,
        body: Term<'a>,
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
}

/// One part of the path in a modality.
#[derive(Debug)]
pub struct Leg<'a> {
    pub steps: Term<'a>,
    pub repeat: Repeat<'a>,
}

#[derive(Debug)]
pub enum Repeat<'a> {
    Once,
    Optional,
    /// Any number of times, perhaps only through states that satisfy a formula.
    Star(Option<Term<'a>>),
}
