//! Restricts a unification problem by a condition that may count the copies of elements.
//!
//! A lower bound on a count is unification with that many elements. An upper bound can be imposed only on the listed
//! elements. The result then over-approximates, and keeps the exact condition as a *residual*.

use std::collections::BTreeSet;

use num_traits::{Signed, ToPrimitive};

use super::terms::{Atom, Condition, Number, Operation, Sign, Subterm, Sum, Term};
use super::unification::UnificationProblem;
use crate::budget::Limited;
use crate::model::unbounded::Element;

/// The most elements that are listed to meet one comparison, or because their number is known. A judgement: the
/// unifiers grow exponentially with it, and beyond it a count is over-approximated.
const MOST_LISTED: usize = 16;

/// Σ weight · copies + rest, where `rest` and the elements' data count no copies.
struct WeightedCount {
    weights: Vec<(Element<Sum>, Number)>,
    rest: Sum,
}

impl WeightedCount {
    fn of(sum: &Sum) -> Option<WeightedCount> {
        let (mut weights, mut rest) = (Vec::new(), Sum::from(sum.constant.clone()));
        for (atom, factor) in &sum.parts {
            match atom {
                Atom::Apply(Operation::Copies(kind), data) => {
                    weights.push((Element { kind: *kind, data: data.to_vec() }, factor.clone()))
                }
                _ => rest.parts.push((atom.clone(), factor.clone())),
            }
        }
        (!rest.counts() && weights.iter().all(|(element, _)| !element.counts()))
            .then_some(WeightedCount { weights, rest })
    }

    /// If all weights are negative: vectors of counts, the minimal ones among them, for which the sum has `sign`.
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
    condition.for_each_subterm(|part| {
        kinds.extend(if let Subterm::Atom(Atom::Apply(Operation::Copies(kind), _)) = part { Some(*kind) } else { None })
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

impl<'a> UnificationProblem<'a> {
    /// The unifiers under which the last state satisfies a condition over the system's variables.
    pub fn restricted(mut self, condition: &Condition) -> Limited<Vec<Self>> {
        let ([plain, counting], system, last) = (condition.apart_from_counts(), self.context.system, self.last());
        self.context.oracle.spend(condition.size())?;
        self.assume(&plain.substituted(&system.bindings(&self.states[last])));
        let Some(problem) = self.solved()? else { return Ok(Vec::new()) };
        if counting == Condition::TRUE {
            return Ok(vec![problem]);
        }
        let counting = counting.substituted(&system.bindings(&problem.states[last]));
        problem.counting(last, counting)
    }

    /// The solved unifiers under which a state satisfies a condition over the problem's own unknowns.
    pub fn counting(mut self, state: usize, condition: Condition) -> Limited<Vec<Self>> {
        for kind in kinds_counted(&condition).into_iter().filter(|_| !self.is_frozen()).collect::<Vec<_>>() {
            let known = self.rest(kind).as_constant().and_then(|rest| rest.to_integer().to_usize());
            (0..known.filter(|&rest| rest <= MOST_LISTED).unwrap_or(0))
                .for_each(|_| self.draw(&self.context.system.any_element(kind)));
        }
        let (mut open, mut done) = (vec![(self, vec![condition], Vec::new())], Vec::new());
        while let Some((mut problem, mut pending, mut residuals)) = open.pop() {
            problem.context.oracle.spend(4)?;
            let Some(condition) = pending.pop() else {
                for residual in residuals {
                    problem.assume(&problem.weakened(state, &residual));
                    problem.residuals.push((state, residual));
                }
                done.extend(problem.solved()?);
                continue;
            };
            match &condition {
                _ if problem.constraint.is_false() => continue,
                _ if problem.unlisted(&condition).is_zero() => {
                    problem.assume(&problem.states[state].counted(&condition))
                }
                Condition::All(operands) => pending.extend(operands.iter().rev().cloned()),
                Condition::Any(operands) => {
                    let (counting, plain): (Vec<_>, Vec<_>) = operands.iter().cloned().partition(Term::counts);
                    let cases = [Condition::any(plain)].into_iter().chain(counting).rev();
                    open.extend(
                        cases.map(|case| (problem.clone(), [&pending[..], &[case]].concat(), residuals.clone())),
                    );
                    continue;
                }
                Condition::Quantified { every: false, .. } => pending.push(condition.skolemized()),
                Condition::Compare(sign, sum) if !sign.is_one_sided() => pending.push(two_sided(*sign, sum)),
                Condition::Compare(sign, sum)
                    if let Some((needs, count)) =
                        WeightedCount::of(sum).and_then(|count| Some((count.needs(*sign)?, count))) =>
                {
                    for numbers in needs {
                        let unifiers = problem.clone().with_copies(state, &count, &numbers)?;
                        open.extend(
                            unifiers.into_iter().rev().map(|unifier| (unifier, pending.clone(), residuals.clone())),
                        );
                    }
                    continue;
                }
                _ => residuals.push(condition),
            }
            open.push((problem, pending, residuals));
        }
        Ok(done)
    }

    /// Requires `numbers[i]` copies of the i-th element. Two of the elements may be equal, so each is unified
    /// separately.
    fn with_copies(self, state: usize, count: &WeightedCount, numbers: &[usize]) -> Limited<Vec<Self>> {
        let mut unifiers = vec![self];
        for ((element, _), &number) in count.weights.iter().zip(numbers) {
            for unifier in std::mem::take(&mut unifiers) {
                unifiers.extend(
                    unifier.having(state, &vec![element.clone(); number])?.into_iter().map(|(unifier, _)| unifier),
                );
            }
        }
        Ok(unifiers)
    }

    /// How many elements of the kinds that a condition counts are not listed.
    fn unlisted(&self, condition: &Condition) -> Sum {
        Sum::total(kinds_counted(condition).into_iter().map(|kind| self.rest(kind)))
    }

    /// An over-approximation of `condition` that counts only the listed elements.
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
            // A count with a negative weight is at most that among the listed elements, plus the whole rest.
            Condition::Compare(sign, sum) if let Some(count) = WeightedCount::of(sum) => {
                let helping = count.weights.iter().filter(|(_, weight)| weight.is_negative());
                let most = Sum::total(helping.map(|(element, weight)| self.rest(element.kind).scaled(weight)));
                Condition::compare(*sign, &self.states[state].counted(sum) + &most)
            }
            _ => of_listed().or(Sum::default().below(&self.unlisted(condition))),
        }
    }
}
