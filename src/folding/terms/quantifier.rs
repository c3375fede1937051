//! Quantifier elimination, where a cheap rule is exact. Other quantifiers are left to the theory.

use std::cell::Cell;

use num_traits::Signed;

use super::{Atom, Bindings, Condition, Sign, Sort, Subterm, Sum, Term, Unknown};
use crate::model::Value;

/// A larger condition is not split into cases. A judgement, as are the next two bounds: elimination can take
/// exponential time, but a quantifier that remains makes each query dearer.
const LARGEST_SPLIT: usize = 600;
/// A split is given up once its cases, and theirs in turn, have this total size.
const MOST_PARTS_SPLIT: usize = 50_000;
/// The most inequalities that one step of Fourier–Motzkin elimination may produce.
const MOST_BOUND_PAIRS: usize = 16;

impl Condition {
    pub fn exists(unknowns: impl IntoIterator<Item = Unknown>, body: &Condition) -> Condition {
        let pairs: Vec<_> =
            unknowns.into_iter().filter(|&old| body.mentions(old)).map(|old| (old, old.renewed())).collect();
        if pairs.is_empty() {
            return body.clone();
        }
        let body = body.substituted(&pairs.iter().map(|&(old, new)| (old, new.into())).collect());
        eliminated(pairs.into_iter().map(|(_, new)| new).collect(), body, None)
    }

    pub fn for_all(unknowns: impl IntoIterator<Item = Unknown>, body: &Condition) -> Condition {
        Condition::exists(unknowns, &body.negated()).negated()
    }

    /// Quantifies `body` over `unknowns`, which must occur nowhere else.
    pub(in crate::folding) fn quantified(every: bool, unknowns: Vec<Unknown>, body: Condition) -> Condition {
        if every { eliminated(unknowns, body.negated(), None).negated() } else { eliminated(unknowns, body, None) }
    }

    /// Replaces the unknowns of each ∃ that is under no ∀ by fresh free ones, which preserves satisfiability.
    pub fn skolemized(&self) -> Condition {
        match self {
            _ if !self.is_quantified() => self.clone(),
            Condition::All(operands) => Condition::all(operands.iter().map(Condition::skolemized)),
            Condition::Any(operands) => Condition::any(operands.iter().map(Condition::skolemized)),
            Condition::Quantified { every: false, unknowns, body } => {
                body.substituted(&unknowns.iter().map(|old| (*old, old.renewed().into())).collect()).skolemized()
            }
            _ => self.clone(),
        }
    }

    pub fn is_quantified(&self) -> bool {
        self.has(&mut |part| matches!(part, Subterm::Condition(Condition::Quantified { .. })))
    }

    /// An unknown that an equation among the conjuncts determines, with its value. It is the newest that `may_bind`
    /// allows for that equation.
    pub fn solution(&self, may_bind: impl Fn(Unknown, &Sum) -> bool) -> Option<(Unknown, Sum)> {
        self.conjuncts().iter().find_map(|conjunct| {
            let Condition::Compare(Sign::Zero, sum) = conjunct else { return None };
            sum.parts.iter().rev().find_map(|(atom, _)| match *atom {
                Atom::Unknown(unknown) if may_bind(unknown, sum) => Some((unknown, sum.solved_for(unknown)?)),
                _ => None,
            })
        })
    }

    /// The condition with `value` for `unknown`, conjoined with the bounds of the unknown's sort.
    pub fn at(&self, unknown: Unknown, value: &Sum) -> Condition {
        self.substituted(&Bindings::from([(unknown, value.clone())])).and(unknown.sort.admits(value))
    }
}

/// ∃ unknowns. body. Within a split, `spent` adds up the sizes of the cases.
fn eliminated(mut unknowns: Vec<Unknown>, mut body: Condition, spent: Option<&Cell<usize>>) -> Condition {
    loop {
        body = body.propagated();
        unknowns.retain(|&unknown| body.mentions(unknown));
        if unknowns.is_empty() {
            return body;
        } else if let Condition::Any(cases) = body {
            return Condition::any(cases.into_iter().map(|case| eliminated(unknowns.clone(), case, spent)));
        }
        body = match body.solution(|unknown, _| unknowns.contains(&unknown)) {
            Some((unknown, value)) => body.at(unknown, &value),
            None => match unknowns
                .iter()
                .find_map(|&unknown| fourier_motzkin(unknown, &body).or_else(|| rounded(unknown, &body)))
            {
                Some(rest) => rest,
                None => break,
            },
        };
    }
    let is_inside = |conjunct: &Condition| unknowns.iter().any(|&unknown| conjunct.mentions(unknown));
    let (inside, outside): (Vec<_>, Vec<_>) = body.conjuncts().iter().cloned().partition(is_inside);
    let inside = Condition::all(inside);
    let own = by_cases(&unknowns, &inside, spent.unwrap_or(&Cell::new(0))).unwrap_or_else(|| Condition::Quantified {
        every: false,
        unknowns,
        body: inside.into(),
    });
    Condition::all(outside.into_iter().chain([own]))
}

/// `None` if there are no cases, or too many.
fn by_cases(unknowns: &[Unknown], body: &Condition, spent: &Cell<usize>) -> Option<Condition> {
    let is_affordable = || spent.get() <= MOST_PARTS_SPLIT;
    let cases = is_affordable().then(|| cases(unknowns, body))??;
    spent.set(spent.get() + cases.size());
    let split = Condition::any(cases.into_iter().map(|case| eliminated(unknowns.to_vec(), case, Some(spent))));
    is_affordable().then_some(split)
}

/// Cases that are each simpler: the operands of a disjunction, or whether an equation on an unknown holds.
fn cases(unknowns: &[Unknown], body: &Condition) -> Option<Vec<Condition>> {
    let size = body.size();
    let width =
        body.conjuncts().iter().fold(1usize, |width, conjunct| width.saturating_mul(conjunct.disjuncts().len()));
    if size > LARGEST_SPLIT || body.is_quantified() {
        return None;
    } else if width > 1 && width.saturating_mul(size) <= 4 * LARGEST_SPLIT {
        let mut others = body.conjuncts().to_vec();
        let choice = others.remove(others.iter().position(|conjunct| conjunct.disjuncts().len() > 1)?);
        return Some(
            choice.disjuncts().iter().map(|case| Condition::all(others.iter().chain([case]).cloned())).collect(),
        );
    }
    let mut found = None;
    body.has(&mut |part| {
        let Subterm::Condition(own @ Condition::Compare(Sign::Zero | Sign::NonZero, sum)) = part else { return false };
        let solution = unknowns.iter().find_map(|&unknown| Some((unknown, sum.solved_for(unknown)?)));
        found = solution.filter(|_| !body.conjuncts().contains(own)).and_then(|(unknown, value)| {
            let differs = Condition::Compare(Sign::NonZero, sum.clone());
            let elsewhere = differs.simplifying(body).and(Condition::compare(Sign::NonZero, sum.clone()));
            (body.conjuncts().iter().all(|known| known.decides(&differs).is_none()))
                .then(|| vec![body.at(unknown, &value), elsewhere])
        });
        found.is_some()
    });
    found
}

/// Eliminates an integer u by an equation a·u + r = 0: the only candidate is ⌊−r / a⌋.
fn rounded(unknown: Unknown, body: &Condition) -> Option<Condition> {
    let equations = body
        .conjuncts()
        .iter()
        .filter_map(|own| if let Condition::Compare(Sign::Zero, sum) = own { Some(sum) } else { None });
    let (factor, rest) = equations.filter_map(|sum| sum.isolating(unknown)).next()?;
    Some(body.at(unknown, &rest.scaled(&-factor.recip()).floor()))
}

/// Fourier–Motzkin: ∃u. l ≤ u ≤ h is l ≤ h. Over the integers, that needs l and h to be integers.
fn fourier_motzkin(unknown: Unknown, body: &Condition) -> Option<Condition> {
    let own = |bound: Option<Value>| Vec::from_iter(bound.map(|bound| (Sum::from(bound), false)));
    let [mut lows, mut highs]: [Vec<(Sum, bool)>; 2] = unknown.sort.bounds().map(own);
    let (mut others, mut has_holes) = (Vec::new(), false);
    for conjunct in body.conjuncts() {
        match conjunct {
            _ if !conjunct.mentions(unknown) => others.push(conjunct.clone()),
            Condition::Compare(sign, sum) if *sign != Sign::Zero => {
                let (factor, rest) = sum.isolating(unknown)?;
                let bound = (rest.scaled(&-factor.recip()), *sign == Sign::Negative);
                match sign {
                    Sign::NonZero => has_holes = true,
                    _ if factor.is_positive() => highs.push(bound),
                    _ => lows.push(bound),
                }
            }
            _ => return None,
        }
    }
    let pairs = lows.len() * highs.len();
    let is_exact =
        unknown.sort == Sort::Real || lows.iter().chain(&highs).all(|(bound, strict)| bound.is_integer() && !strict);
    if pairs > 0 && (has_holes || !is_exact || pairs > MOST_BOUND_PAIRS) {
        return None;
    }
    for (low, strict) in &lows {
        others.extend(
            highs.iter().map(|(high, also)| if *strict || *also { low.below(high) } else { low.at_most(high) }),
        );
    }
    Some(Condition::all(others))
}
