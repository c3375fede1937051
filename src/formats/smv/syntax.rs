//! The syntax tree of SMV. Texts are slices of the source, and so double as places.

use std::rc::Rc;

use crate::model::{Bounds, Temporal};

#[derive(Clone, Debug)]
pub struct Ast<'a> {
    pub text: &'a str,
    /// Shared, since PSL's operators repeat their operands.
    pub kind: Rc<Kind<'a>>,
}

#[derive(Clone, Debug)]
pub enum Kind<'a> {
    Bool(bool),
    Number(i128),
    /// A real constant: a numerator and a positive denominator.
    Fraction(i128, i128),
    /// A word constant, as it is written.
    Word(&'a str),
    Range(i128, i128),
    /// A name, or `self`.
    Name(&'a str),
    Field(Ast<'a>, &'a str),
    Index(Ast<'a>, Ast<'a>),
    /// `w[high:low]`
    Bits([Ast<'a>; 3]),
    Not(Ast<'a>),
    Negate(Ast<'a>),
    And(Vec<Ast<'a>>),
    Or(Vec<Ast<'a>>),
    /// With the operator as written in SMV.
    Binary(&'a str, [Ast<'a>; 2]),
    /// Guards and values. `c ? a : b` is one too.
    Case(Vec<[Ast<'a>; 2]>),
    Set(Vec<Ast<'a>>),
    List(Vec<Ast<'a>>),
    Next(Ast<'a>),
    /// `CONSTARRAY`: the shape, and the value of each cell.
    Filled(ArrayShape<'a>, Ast<'a>),
    /// A built-in function.
    Call(&'a str, Vec<Ast<'a>>),
    Temporal(Temporal, Option<Bounds>, Vec<Ast<'a>>),
    /// PSL's `forall` and `forany`: the name, its values and the body.
    Replicator {
        junction: Junction,
        name: &'a str,
        values: Vec<Ast<'a>>,
        body: Ast<'a>,
    },
}

#[derive(Clone, Debug)]
pub enum ArrayShape<'a> {
    /// `typeof(a)`
    Of(Ast<'a>),
    Given(Rc<Type<'a>>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Junction {
    And,
    Or,
}

#[derive(Debug)]
pub enum Type<'a> {
    Boolean,
    Range(Ast<'a>, Ast<'a>),
    Enum(Vec<Ast<'a>>),
    Word {
        signed: bool,
        width: Ast<'a>,
    },
    Array(Ast<'a>, Ast<'a>, Box<Type<'a>>),
    /// Indexed by words of this width.
    Memory(Ast<'a>, Box<Type<'a>>),
    Instance {
        module: &'a str,
        arguments: Vec<Ast<'a>>,
        process: bool,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Storage {
    State,
    Frozen,
    Input,
}

/// The state that an assignment or a constraint is about: the initial one, the next one, or every one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Moment {
    Init,
    Next,
    Always,
}

/// In the order in which properties are numbered.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum SpecKind {
    Ctl,
    Compute,
    Ltl,
    Psl,
    Invariant,
}

#[derive(Debug)]
pub struct Spec<'a> {
    pub kind: SpecKind,
    pub name: Option<String>,
    /// False for a formula that is given without a keyword such as `CTLSPEC`, so that `kind` is only a default.
    pub has_keyword: bool,
    pub one_line_text: String,
    /// `COMPUTE` has a call of `MIN` or `MAX`. A PSL property that cannot be read has the reason.
    pub formula: Result<Ast<'a>, String>,
    /// The instance after `IN`.
    pub context: Option<Ast<'a>>,
    pub text: &'a str,
}

#[derive(Debug)]
pub enum Item<'a> {
    Variable {
        name: Ast<'a>,
        storage: Storage,
        shape: Type<'a>,
    },
    Define {
        name: Ast<'a>,
        body: Ast<'a>,
    },
    Constants(Vec<Ast<'a>>),
    Assign {
        moment: Moment,
        target: Ast<'a>,
        value: Ast<'a>,
        text: &'a str,
    },
    /// `INIT`, `TRANS` or `INVAR`.
    Constraint(Moment, Ast<'a>),
    Justice(Ast<'a>),
    Compassion([Ast<'a>; 2]),
    Spec(Spec<'a>),
    Isa(&'a str),
}

#[derive(Debug)]
pub struct Module<'a> {
    pub name: &'a str,
    pub parameters: Vec<&'a str>,
    pub items: Vec<Item<'a>>,
}

impl Type<'_> {
    pub fn dimensions(&self) -> usize {
        match self {
            Type::Array(_, _, cell) | Type::Memory(_, cell) => 1 + cell.dimensions(),
            _ => 0,
        }
    }
}

impl Ast<'_> {
    /// The text of a name with its fields and constant indices, without blanks.
    pub fn path(&self) -> Option<String> {
        match &*self.kind {
            Kind::Name(name) => Some((*name).into()),
            Kind::Field(base, field) => Some(format!("{}.{field}", base.path()?)),
            Kind::Index(base, index) => Some(format!("{}[{}]", base.path()?, index.literal()?)),
            _ => None,
        }
    }

    /// The value of a number, perhaps with a sign.
    pub fn literal(&self) -> Option<i128> {
        match &*self.kind {
            Kind::Number(number) => Some(*number),
            Kind::Negate(operand) => Some(-operand.literal()?),
            _ => None,
        }
    }
}
