//! Narrows a draft to the states that satisfy a condition, which may count the copies of elements.
//!
//! That there are at least so many is unification with that many elements. That there are at most so
//! many can be asked only of those that are listed. The draft may then have too many states, and keeps a doubt.

use std::collections::BTreeSet;

use num_traits::{Signed, ToPrimitive};

use super::draft::Draft;
use super::terms::{Atom, Condition, Number, Operation, Part, Sign, Sum, Term};
use crate::budget::Limited;
use crate::model::unbounded::Element;

/// The most elements that are listed to meet one comparison, or because their number is known.
const MOST_LISTED: usize = 16;

/// Σ weight · copies + rest, where nothing else counts.
struct Tally {
    weights: Vec<(Element<Sum>, Number)>,
    rest: Sum,
}

impl Tally {
    fn of(sum: &Sum) -> Option<Tally> {
        let (mut weights, mut rest) = (Vec::new(), Sum::from(sum.constant.clone()));
        for (atom, factor) in &sum.parts {
            match atom {
                Atom::Apply(Operation::Copies(kind), data) => {
                    weights.push((Element { kind: *kind, data: data.to_vec() }, factor.clone()))
                }
                _ => rest.parts.push((atom.clone(), factor.clone())),
            }
        }
        (!rest.counts() && weights.iter().all(|(element, _)| !element.counts())).then_some(Tally { weights, rest })
    }

    /// If more copies lower it: the least numbers of each that give it the `sign`.
    fn needs(&self, sign: Sign) -> Option<Vec<Vec<usize>>> {
        let start = self.rest.as_constant()?;
        let is_near = |(_, weight): &(_, Number)| {
            weight.is_negative()
                && (start / -weight).to_integer().to_isize().is_some_and(|most| most < MOST_LISTED as isize)
        };
        if !self.weights.iter().all(is_near) || self.weights.len() > MOST_LISTED {
            return None;
        }
        let (mut pending, mut found) = (vec![(Vec::new(), start.clone())], Vec::new());
        while let Some((mut numbers, mut value)) = pending.pop() {
            if sign.is_of(&value) {
                found.push(numbers);
            } else if let Some((_, weight)) = self.weights.get(numbers.len()) {
                numbers.push(0);
                pending.push((numbers.clone(), value.clone()));
                while !sign.is_of(&value) {
                    *numbers.last_mut()? += 1;
                    value += weight;
                    pending.push((numbers.clone(), value.clone()));
                }
            }
            if found.len() > MOST_LISTED * MOST_LISTED {
                return None;
            }
        }
        Some(found)
    }
}

/// = and ≠ as two inequalities, which the normal form would join again.
fn two_sided(sign: Sign, sum: &Sum) -> Condition {
    let both = |sign| vec![Condition::Compare(sign, sum.clone()), Condition::Compare(sign, -sum)];
    if sign == Sign::Zero { Condition::All(both(Sign::NonPositive)) } else { Condition::Any(both(Sign::Negative)) }
}

fn kinds_counted(condition: &Condition) -> BTreeSet<usize> {
    let mut kinds = BTreeSet::new();
    condition.for_each_part(|part| {
        kinds.extend(if let Part::Atom(Atom::Apply(Operation::Copies(kind), _)) = part { Some(*kind) } else { None })
    });
    kinds
}

impl Condition {
    /// Its conjuncts that count no copies, and those that do.
    pub fn apart_from_counts(&self) -> [Condition; 2] {
        [false, true]
            .map(|counts| Condition::all(self.conjuncts().iter().filter(|own| own.counts() == counts).cloned()))
    }
}

impl<'a> Draft<'a> {
    /// The ways for the last state to satisfy a condition of the system.
    pub fn restricted(mut self, condition: &Condition) -> Limited<Vec<Self>> {
        let ([plain, counting], system, last) = (condition.apart_from_counts(), self.context.system, self.last());
        self.context.oracle.spend(condition.size())?;
        self.assume(&plain.substituted(&system.bindings(&self.states[last])));
        let Some(draft) = self.solved()? else { return Ok(Vec::new()) };
        if counting == Condition::TRUE {
            return Ok(vec![draft]);
        }
        let counting = counting.substituted(&system.bindings(&draft.states[last]));
        draft.counting(last, counting)
    }

    /// The ways for a state to satisfy a condition on the draft's own unknowns, each solved.
    pub fn counting(mut self, state: usize, condition: Condition) -> Limited<Vec<Self>> {
        for kind in kinds_counted(&condition).into_iter().filter(|_| !self.is_frozen()).collect::<Vec<_>>() {
            let known = self.rest(kind).as_constant().and_then(|rest| rest.to_integer().to_usize());
            (0..known.filter(|&rest| rest <= MOST_LISTED).unwrap_or(0))
                .for_each(|_| self.draw(&self.context.system.any_element(kind)));
        }
        let (mut open, mut done) = (vec![(self, vec![condition], Vec::new())], Vec::new());
        while let Some((mut draft, mut pending, mut doubts)) = open.pop() {
            draft.context.oracle.spend(4)?;
            let Some(condition) = pending.pop() else {
                for doubt in doubts {
                    draft.assume(&draft.weakened(state, &doubt));
                    draft.doubts.push((state, doubt));
                }
                done.extend(draft.solved()?);
                continue;
            };
            match &condition {
                _ if draft.constraint.is_false() => continue,
                _ if draft.unlisted(&condition).is_zero() => draft.assume(&draft.states[state].counted(&condition)),
                Condition::All(operands) => pending.extend(operands.iter().rev().cloned()),
                Condition::Any(operands) => {
                    let (counting, plain): (Vec<_>, Vec<_>) = operands.iter().cloned().partition(Term::counts);
                    let cases = [Condition::any(plain)].into_iter().chain(counting).rev();
                    open.extend(cases.map(|case| (draft.clone(), [&pending[..], &[case]].concat(), doubts.clone())));
                    continue;
                }
                Condition::Quantified { every: false, .. } => pending.push(condition.opened()),
                Condition::Compare(sign, sum) if !sign.is_one_sided() => pending.push(two_sided(*sign, sum)),
                Condition::Compare(sign, sum)
                    if let Some((needs, tally)) =
                        Tally::of(sum).and_then(|tally| Some((tally.needs(*sign)?, tally))) =>
                {
                    for numbers in needs {
                        let ways = draft.clone().with_copies(state, &tally, &numbers)?;
                        open.extend(ways.into_iter().rev().map(|way| (way, pending.clone(), doubts.clone())));
                    }
                    continue;
                }
                _ => doubts.push(condition),
            }
            open.push((draft, pending, doubts));
        }
        Ok(done)
    }

    /// Two counts in a tally may be of one element, so each is met by itself.
    fn with_copies(self, state: usize, tally: &Tally, numbers: &[usize]) -> Limited<Vec<Self>> {
        let mut ways = vec![self];
        for ((element, _), &number) in tally.weights.iter().zip(numbers) {
            for way in std::mem::take(&mut ways) {
                ways.extend(way.having(state, &vec![element.clone(); number])?.into_iter().map(|(way, _)| way));
            }
        }
        Ok(ways)
    }

    /// How many elements of the kinds that a condition counts are not listed.
    fn unlisted(&self, condition: &Condition) -> Sum {
        Sum::total(kinds_counted(condition).into_iter().map(|kind| self.rest(kind)))
    }

    /// A consequence of the condition, about the listed elements.
    fn weakened(&self, state: usize, condition: &Condition) -> Condition {
        let each = |operand: &Condition| self.weakened(state, operand);
        let of_listed = || self.states[state].counted(condition);
        match condition {
            _ if !condition.counts() => condition.clone(),
            Condition::All(operands) => Condition::all(operands.iter().map(each)),
            Condition::Any(operands) => Condition::any(operands.iter().map(each)),
            Condition::Quantified { every, unknowns, body } => {
                Condition::quantified(*every, unknowns.clone(), each(body))
            }
            Condition::Compare(sign, sum) if !sign.is_one_sided() => each(&two_sided(*sign, sum)),
            // A count that helps is at most that of the listed elements and all the rest.
            Condition::Compare(sign, sum) if let Some(tally) = Tally::of(sum) => {
                let helping = tally.weights.iter().filter(|(_, weight)| weight.is_negative());
                let most = Sum::total(helping.map(|(element, weight)| self.rest(element.kind).scaled(weight)));
                Condition::compare(*sign, &self.states[state].counted(sum) + &most)
            }
            _ => of_listed().or(Sum::default().below(&self.unlisted(condition))),
        }
    }
}
