//! Traversal of terms, and substitution.

use std::collections::{BTreeMap, BTreeSet};

use super::{Atom, Condition, Operation, Sum, Unknown};
use crate::model::unbounded::Element;

pub type Bindings = BTreeMap<Unknown, Sum>;

/// What to put in place of parts, from the leaves up. `None` keeps a part.
#[derive(Clone, Copy)]
pub struct Rewrite<'a> {
    pub unknown: &'a dyn Fn(&Unknown) -> Option<Sum>,
    /// Replaces a count of copies, given the element's kind and data.
    pub copies: &'a dyn Fn(usize, &[Sum]) -> Option<Sum>,
    pub literal: &'a dyn Fn(&Condition) -> Option<Condition>,
}

impl Rewrite<'_> {
    pub const NONE: Rewrite<'static> = Rewrite { unknown: &|_| None, copies: &|_, _| None, literal: &|_| None };
}

#[derive(Clone, Copy)]
pub enum Subterm<'a> {
    Sum(&'a Sum),
    Atom(&'a Atom),
    Condition(&'a Condition),
}

pub trait Term: Sized {
    fn rewritten(&self, rewrite: &Rewrite<'_>) -> Self;

    /// Visits the subterms in pre-order, and returns true as soon as `visit` does.
    fn has<'t>(&'t self, visit: &mut dyn FnMut(Subterm<'t>) -> bool) -> bool;

    fn substituted(&self, bindings: &Bindings) -> Self {
        self.rewritten(&Rewrite { unknown: &|unknown| bindings.get(unknown).cloned(), ..Rewrite::NONE })
    }

    /// The term evaluated in `model`, with a default value for each unknown that the model leaves open.
    fn with_examples(&self, model: &Bindings) -> Self {
        let values = self
            .unknowns()
            .into_iter()
            .map(|own| (own, model.get(&own).cloned().unwrap_or_else(|| own.sort.example())));
        self.substituted(&values.collect())
    }

    fn for_each_subterm<'t>(&'t self, mut visit: impl FnMut(Subterm<'t>)) {
        self.has(&mut |part| {
            visit(part);
            false
        });
    }

    fn mentions(&self, unknown: Unknown) -> bool {
        self.has(&mut |part| matches!(part, Subterm::Atom(Atom::Unknown(own)) if *own == unknown))
    }

    /// The free unknowns.
    fn unknowns(&self) -> BTreeSet<Unknown> {
        let (mut free, mut bound) = (BTreeSet::new(), BTreeSet::new());
        self.for_each_subterm(|part| match part {
            Subterm::Condition(Condition::Quantified { unknowns, .. }) => bound.extend(unknowns.iter().copied()),
            Subterm::Atom(Atom::Unknown(own)) if !bound.contains(own) => _ = free.insert(*own),
            _ => {}
        });
        free
    }

    /// A variant of the term with fresh unknowns, and the renaming.
    fn renamed(&self) -> (Self, Bindings) {
        let renaming = self.unknowns().into_iter().map(|old| (old, old.renewed().into())).collect();
        (self.substituted(&renaming), renaming)
    }

    /// Whether it counts the copies of an element.
    fn counts(&self) -> bool {
        self.has(&mut |part| matches!(part, Subterm::Atom(Atom::Apply(Operation::Copies(_), _))))
    }

    /// The number of subterms, plus the bytes of long numbers.
    fn size(&self) -> usize {
        let mut size = 0;
        self.for_each_subterm(|part| {
            size += 1;
            if let Subterm::Sum(sum) = part {
                let numbers = sum.parts.iter().map(|(_, factor)| factor).chain([&sum.constant]);
                size +=
                    numbers.map(|number| (number.numer().bits() + number.denom().bits()) as usize / 8).sum::<usize>();
            }
        });
        size
    }
}

impl Term for Sum {
    fn rewritten(&self, rewrite: &Rewrite<'_>) -> Sum {
        if self.parts.is_empty() {
            return self.clone();
        }
        let parts = self.parts.iter().map(|(atom, factor)| {
            let new = match atom {
                Atom::Unknown(unknown) => (rewrite.unknown)(unknown),
                Atom::Choice(choice) => Some(Sum::choice(
                    choice.0.rewritten(rewrite),
                    choice.1.rewritten(rewrite),
                    choice.2.rewritten(rewrite),
                )),
                Atom::Apply(operation, operands) => {
                    let operands: Vec<Sum> = operands.iter().map(|operand| operand.rewritten(rewrite)).collect();
                    let counted =
                        if let Operation::Copies(kind) = operation { (rewrite.copies)(*kind, &operands) } else { None };
                    Some(counted.unwrap_or_else(|| Sum::apply(*operation, operands)))
                }
            };
            new.map_or_else(
                || Sum { parts: vec![(atom.clone(), factor.clone())], ..Sum::default() },
                |new| new.scaled(factor),
            )
        });
        Sum::total(parts.chain([self.constant.clone().into()]))
    }

    fn has<'t>(&'t self, visit: &mut dyn FnMut(Subterm<'t>) -> bool) -> bool {
        visit(Subterm::Sum(self))
            || self.parts.iter().any(|(atom, _)| {
                visit(Subterm::Atom(atom))
                    || match atom {
                        Atom::Unknown(_) => false,
                        Atom::Choice(choice) => choice.0.has(visit) || choice.1.has(visit) || choice.2.has(visit),
                        Atom::Apply(_, operands) => operands.iter().any(|operand| operand.has(visit)),
                    }
            })
    }
}

impl Term for Condition {
    fn rewritten(&self, rewrite: &Rewrite<'_>) -> Condition {
        let each = |operand: &Condition| operand.rewritten(rewrite);
        let literal = match self {
            Condition::All(operands) => return Condition::all(operands.iter().map(each)),
            Condition::Any(operands) => return Condition::any(operands.iter().map(each)),
            Condition::Quantified { every, unknowns, body } => {
                // Fresh names avoid capture.
                let renewed: Vec<Unknown> = unknowns.iter().map(Unknown::renewed).collect();
                let unknown = |own: &Unknown| match unknowns.iter().position(|bound| bound == own) {
                    Some(position) => Some(renewed[position].into()),
                    None => (rewrite.unknown)(own),
                };
                let body = body.rewritten(&Rewrite { unknown: &unknown, ..*rewrite });
                return Condition::quantified(*every, renewed, body);
            }
            Condition::Compare(sign, sum) => match sum.rewritten(rewrite) {
                new if new == *sum => self.clone(),
                new => Condition::compare(*sign, new),
            },
            Condition::Holds { predicate, arguments, positive } => {
                Condition::Holds { predicate: *predicate, arguments: arguments.rewritten(rewrite), positive: *positive }
            }
        };
        literal.is_literal().then(|| (rewrite.literal)(&literal)).flatten().unwrap_or(literal)
    }

    fn has<'t>(&'t self, visit: &mut dyn FnMut(Subterm<'t>) -> bool) -> bool {
        visit(Subterm::Condition(self))
            || match self {
                Condition::Compare(_, sum) => sum.has(visit),
                Condition::All(operands) | Condition::Any(operands) => operands.has(visit),
                Condition::Quantified { body, .. } => body.has(visit),
                Condition::Holds { arguments, .. } => arguments.has(visit),
            }
    }
}

impl<T: Term> Term for Vec<T> {
    fn rewritten(&self, rewrite: &Rewrite<'_>) -> Self {
        self.iter().map(|term| term.rewritten(rewrite)).collect()
    }

    fn has<'t>(&'t self, visit: &mut dyn FnMut(Subterm<'t>) -> bool) -> bool {
        self.iter().any(|term| term.has(visit))
    }
}

impl Term for Element<Sum> {
    fn rewritten(&self, rewrite: &Rewrite<'_>) -> Self {
        Element { kind: self.kind, data: self.data.rewritten(rewrite) }
    }

    fn has<'t>(&'t self, visit: &mut dyn FnMut(Subterm<'t>) -> bool) -> bool {
        self.data.has(visit)
    }
}
