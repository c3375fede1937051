//! Conjunctions and disjunctions, without the operands that others make redundant.

use num_traits::{Signed, Zero};

use super::{Condition, Rewrite, Sign, Sum, Term};

/// The operands of a longer junction are not compared with one another. A judgement: the comparison is quadratic, and
/// redundant operands cost only size.
const LONGEST_COMPARED: usize = 64;

/// `Some(true)` if the sums differ only in their constants, and `Some(false)` if one and the other's negation do.
fn orientation(a: &Sum, b: &Sum) -> Option<bool> {
    let pairs = || a.parts.iter().zip(&b.parts);
    if a.parts.len() != b.parts.len() || pairs().any(|(a, b)| a.0 != b.0) {
        None
    } else if pairs().all(|(a, b)| a.1 == b.1) {
        Some(true)
    } else {
        pairs().all(|(a, b)| a.1 == -&b.1).then_some(false)
    }
}

impl Condition {
    /// The value of `other` wherever this holds, if their forms show it.
    pub fn decides(&self, other: &Condition) -> Option<bool> {
        let (Condition::Compare(known, a), Condition::Compare(asked, b)) = (self, other) else {
            return match (self, other) {
                (
                    Condition::Holds { predicate, arguments, positive },
                    Condition::Holds { predicate: same, arguments: given, positive: sign },
                ) => (predicate == same && arguments == given).then_some(positive == sign),
                _ => (self == other).then_some(true),
            };
        };
        let is_parallel = orientation(a, b)?;
        // The value of b where a is 0.
        let edge = if is_parallel { &b.constant - &a.constant } else { &b.constant + &a.constant };
        let is_off_edge = edge.is_zero() && *known != Sign::NonPositive;
        match (known, asked) {
            (Sign::Zero, _) => Some(asked.is_of(&edge)),
            (Sign::NonZero, Sign::Zero | Sign::NonZero) => is_off_edge.then_some(*asked == Sign::NonZero),
            (Sign::NonZero, _) => None,
            _ if is_parallel && (edge.is_negative() || is_off_edge) => Some(*asked != Sign::Zero),
            _ if !is_parallel && (edge.is_positive() || is_off_edge) => Some(*asked == Sign::NonZero),
            (_, Sign::NonPositive) if is_parallel && edge.is_zero() => Some(true),
            (_, Sign::Negative) if !is_parallel && edge.is_zero() => Some(false),
            _ => None,
        }
    }

    pub fn all(operands: impl IntoIterator<Item = Condition>) -> Condition {
        let mut kept: Vec<Condition> = Vec::new();
        for operand in operands {
            let own = if let Condition::All(nested) = operand { nested } else { vec![operand] };
            for conjunct in own {
                if conjunct.is_false() || !conjoin(&mut kept, conjunct) {
                    return Condition::FALSE;
                }
            }
        }
        if kept.len() == 1 { kept.remove(0) } else { Condition::All(kept) }
    }

    pub fn any(operands: impl IntoIterator<Item = Condition>) -> Condition {
        let mut kept: Vec<Condition> = Vec::new();
        for operand in operands {
            let own = if let Condition::Any(nested) = operand { nested } else { vec![operand] };
            for disjunct in own {
                if disjunct.as_constant() == Some(true) || !disjoin(&mut kept, disjunct) {
                    return Condition::TRUE;
                }
            }
        }
        if kept.len() == 1 { kept.remove(0) } else { Condition::Any(kept) }
    }

    pub fn is_literal(&self) -> bool {
        matches!(self, Condition::Compare(..) | Condition::Holds { .. })
    }

    /// Replaces by a constant each literal of `term` that a literal of this conjunction implies or contradicts.
    pub fn simplifying<T: Term>(&self, term: &T) -> T {
        let facts = || self.conjuncts().iter().filter(|fact| fact.is_literal());
        let literal = |own: &Condition| facts().find_map(|fact| fact.decides(own)).map(Condition::from);
        term.rewritten(&Rewrite { literal: &literal, ..Rewrite::NONE })
    }

    /// The same conjunction, each part simplified by the literals among the others.
    pub fn propagated(mut self) -> Condition {
        loop {
            let own = self.conjuncts();
            if own.iter().all(Condition::is_literal) || !own.iter().any(Condition::is_literal) {
                return self;
            }
            let simpler = Condition::all(
                own.iter().map(|part| if part.is_literal() { part.clone() } else { self.simplifying(part) }),
            );
            if simpler.size() >= self.size() {
                return simpler;
            }
            self = simpler;
        }
    }
}

/// Adds a conjunct to `kept`. Returns false if that makes the conjunction false.
fn conjoin(kept: &mut Vec<Condition>, mut new: Condition) -> bool {
    let mut position = 0;
    while position < kept.len() && kept.len() < LONGEST_COMPARED {
        match (kept[position].decides(&new), new.decides(&kept[position])) {
            (Some(verdict), _) => return verdict,
            (_, Some(false)) => return false,
            (_, Some(true)) => _ = kept.remove(position),
            _ => match (&kept[position], &new) {
                (Condition::Compare(Sign::NonPositive, a), Condition::Compare(Sign::NonPositive, b))
                    if orientation(a, b) == Some(false) && a.constant == -&b.constant =>
                {
                    new = Condition::compare(Sign::Zero, a.clone());
                    position = 0;
                }
                (Condition::Compare(Sign::NonPositive, a), Condition::Compare(Sign::NonZero, b))
                | (Condition::Compare(Sign::NonZero, b), Condition::Compare(Sign::NonPositive, a))
                    if a == b || *a == -b =>
                {
                    new = Condition::compare(Sign::Negative, a.clone());
                    position = 0;
                }
                _ => position += 1,
            },
        }
    }
    let is_possible = !new.is_false();
    kept.push(new);
    is_possible
}

/// Adds a disjunct to `kept`. Returns false if that makes the disjunction true.
fn disjoin(kept: &mut Vec<Condition>, new: Condition) -> bool {
    if kept.len() < LONGEST_COMPARED {
        let opposite = (new.is_literal() && !kept.is_empty()).then(|| new.negated());
        if opposite.is_some_and(|opposite| kept.iter().any(|known| opposite.decides(known) == Some(true))) {
            return false;
        } else if kept.iter().any(|known| new.decides(known) == Some(true)) {
            return true;
        }
        kept.retain(|known| known.decides(&new) != Some(true));
    }
    kept.push(new);
    true
}
