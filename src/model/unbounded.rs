//! What a model has beyond finite domains: a multiset of elements with data, predicates, lemmas and equations.
//!
//! The number of elements of each kind is an ordinary state variable, which steps keep up to date.

use super::{Domain, Expr, ExprNode, Exprs, Model, Operator, Step, Value, VarId};
use crate::diagnostic::Place;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Symbol {
    /// Exact division. Dividing by 0 gives 0.
    Ratio,
    /// How many elements of this kind have the operands as their data.
    Copies(usize),
    /// The first operand holds for some values of the others, which are bound variables.
    Exists,
    Predicate(usize),
}

/// A kind of message with unbounded data.
#[derive(Clone, Debug)]
pub struct Kind {
    /// The variable that counts the messages. Its name has `_` for each datum, as in `wait(_)`.
    pub total: VarId,
    pub data: Vec<Domain>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Element<Datum = Expr> {
    pub kind: usize,
    pub data: Vec<Datum>,
}

/// What a step does to the multiset.
#[derive(Clone, Debug, Default)]
pub struct Exchange {
    pub consumed: Vec<Element>,
    pub created: Vec<Element>,
}

impl Exchange {
    /// The condition that the multiset contains all the consumed elements.
    pub fn is_available(&self, exprs: &mut Exprs) -> Expr {
        let mut conditions = Vec::new();
        for own in &self.consumed {
            let mut needed = Expr::FALSE;
            for other in self.consumed.iter().filter(|other| other.kind == own.kind) {
                let same: Vec<Expr> =
                    own.data.iter().zip(&other.data).map(|(&a, &b)| exprs.binary(Operator::Equal, a, b)).collect();
                let same = exprs.and(same);
                needed = exprs.binary(Operator::Add, same, needed);
            }
            let there = exprs.apply(Symbol::Copies(own.kind), own.data.clone());
            let lacking = exprs.binary(Operator::Less, there, needed);
            conditions.push(exprs.not(lacking));
        }
        exprs.and(conditions)
    }
}

/// A recursive predicate: the least fixpoint of its definition, in which it occurs under no negation.
#[derive(Clone, Debug)]
pub struct Predicate {
    pub name: String,
    pub parameters: Vec<VarId>,
    pub body: Expr,
}

/// A closed statement about predicates.
#[derive(Clone, Debug)]
pub struct Lemma {
    pub name: String,
    pub statement: Expr,
    pub place: Place,
}

/// An equation of an abstraction: it takes a state to a simpler one that represents it.
#[derive(Clone, Debug)]
pub struct Equation {
    pub name: String,
    pub step: Step,
    pub exchange: Exchange,
}

/// The variables that hold a value of an enumeration with unbounded data.
#[derive(Clone, Debug)]
pub struct Tagged {
    pub tag: VarId,
    /// For each value of the tag that has data. They mean nothing while the tag has another.
    pub data: Vec<(Value, Vec<VarId>)>,
}

#[derive(Clone, Debug, Default)]
pub struct Unbounded {
    pub kinds: Vec<Kind>,
    /// By step, as far as there are any.
    pub exchanges: Vec<Exchange>,
    pub predicates: Vec<Predicate>,
    pub lemmas: Vec<Lemma>,
    pub equations: Vec<Equation>,
    pub tagged: Vec<Tagged>,
}

impl Model {
    /// Whether it is beyond the engines for finite systems.
    pub fn is_unbounded(&self) -> bool {
        self.exprs.variables().iter().any(|variable| !variable.domain.is_finite())
            || self.exprs.nodes().any(|node| matches!(node, ExprNode::Apply(..)))
    }
}
