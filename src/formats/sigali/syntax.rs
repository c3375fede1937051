//! The syntax of a script. It owns its names, since a definition outlives the reading of its file.

use std::rc::Rc;

use num_bigint::BigInt;

use crate::diagnostic::Place;

pub type Name = Rc<str>;

pub enum Statement {
    Bind(Name, Place, Expression),
    Define(Rc<Definition>),
    Evaluate(Expression),
}

impl Statement {
    pub fn place(&self) -> &Place {
        match self {
            Statement::Bind(_, place, _) => place,
            Statement::Define(definition) => &definition.place,
            Statement::Evaluate(expression) => &expression.place,
        }
    }
}

pub struct Definition {
    pub name: Name,
    pub place: Place,
    pub parameters: Vec<Name>,
    pub body: Expression,
    /// The definition as it was written, on one line.
    pub text: String,
}

pub struct Expression {
    pub kind: Kind,
    pub place: Place,
}

pub enum Kind {
    Name(Name),
    Integer(BigInt),
    Boolean(bool),
    Text(Rc<str>),
    List(Vec<Expression>),
    Call(Name, Vec<Expression>),
    Unary(Unary, Box<Expression>),
    /// Binary operators that associate to the left.
    Chain(Box<Expression>, Vec<(Binary, Expression)>),
    /// The test and the two branches.
    If(Box<[Expression; 3]>),
    With(Vec<(Name, Expression)>, Box<Expression>),
    /// `loop x = step init start`: the name, the step and the start.
    Loop(Name, Box<[Expression; 2]>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unary {
    Minus,
    Not,
    When,
    /// Also `event`, which is the square.
    Power(u8),
    NotBoolean,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Binary {
    Add,
    Subtract,
    Multiply,
    And,
    Or,
    When,
    Default,
    Equal,
    AndBoolean,
    OrBoolean,
}
