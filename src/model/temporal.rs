//! The temporal operators as SMV spells them, in terms of the primitive formulas.

use super::formula::{Formula, FormulaId, Formulas};

/// The largest bound of a bounded operator. A judgement: the operator is unrolled into a few formulas for each step.
const LARGEST_BOUND: i128 = 100_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(clippy::upper_case_acronyms)]
pub enum Temporal {
    EX,
    AX,
    EF,
    AF,
    EG,
    AG,
    EU,
    AU,
    X,
    F,
    G,
    U,
    V,
    Y,
    Z,
    O,
    H,
    S,
    T,
}

/// The first and the last step that count.
#[derive(Clone, Copy, Debug)]
pub struct Bounds(usize, usize);

impl Bounds {
    pub fn new(first: i128, last: i128) -> Result<Bounds, &'static str> {
        if 0 <= first && first <= last && last <= LARGEST_BOUND {
            Ok(Bounds(first as usize, last as usize))
        } else {
            Err("bounds must ascend, and lie in 0..100000")
        }
    }

    pub fn last(self) -> usize {
        self.1
    }
}

impl Temporal {
    /// A unary operator, and whether `first..last` follows it.
    pub fn prefix(word: &str) -> Option<(Temporal, bool)> {
        use Temporal::*;
        let plain = [
            ("EX", EX),
            ("AX", AX),
            ("EF", EF),
            ("AF", AF),
            ("EG", EG),
            ("AG", AG),
            ("X", X),
            ("F", F),
            ("G", G),
            ("Y", Y),
            ("Z", Z),
            ("O", O),
            ("H", H),
        ];
        let bounded = [("EBF", EF), ("ABF", AF), ("EBG", EG), ("ABG", AG)];
        plain
            .into_iter()
            .chain(bounded)
            .find(|&(known, _)| known == word)
            .map(|(_, operator)| (operator, word.len() == 3))
    }

    pub fn infix(word: &str) -> Option<Temporal> {
        [("U", Temporal::U), ("V", Temporal::V), ("S", Temporal::S), ("T", Temporal::T)]
            .into_iter()
            .find(|&(known, _)| known == word)
            .map(|(_, operator)| operator)
    }

    /// For an operator of CTL: whether its path quantifier is E, and its temporal operator.
    pub fn quantified(self) -> Option<(bool, Temporal)> {
        use Temporal::*;
        [(EX, AX, X), (EF, AF, F), (EG, AG, G), (EU, AU, U)]
            .into_iter()
            .find_map(|(some, every, linear)| [some, every].contains(&self).then_some((self == some, linear)))
    }

    /// The dual operator, if this one is defined by negating the operands and the result of that.
    fn dual(self) -> Option<Temporal> {
        use Temporal::*;
        [(AX, EX), (AG, EF), (G, F), (V, U), (Z, Y), (H, O), (T, S)]
            .into_iter()
            .find(|&(derived, _)| derived == self)
            .map(|(_, primitive)| primitive)
    }
}

impl Formulas {
    pub fn temporal(
        &mut self,
        operator: Temporal,
        bounds: Option<Bounds>,
        operands: &[FormulaId],
    ) -> Result<FormulaId, &'static str> {
        use Temporal::*;
        if bounds.is_some() && matches!(operator, EX | AX | X | Y | Z) {
            return Err("this operator takes no bounds");
        }
        Ok(self.derive(operator, bounds, operands))
    }

    fn derive(&mut self, operator: Temporal, bounds: Option<Bounds>, operands: &[FormulaId]) -> FormulaId {
        use Temporal::*;
        let dual = match (operator, bounds) {
            (AF, None) => Some(EG),
            (EG, Some(_)) => Some(AF),
            _ => operator.dual(),
        };
        if let Some(dual) = dual {
            let negated: Vec<FormulaId> = operands.iter().map(|&operand| self.not(operand)).collect();
            let inner = self.derive(dual, bounds, &negated);
            return self.not(inner);
        }
        let q = operands[operands.len() - 1];
        let p = if let [p, _] = operands { *p } else { self.truth() };
        let formula = match (operator, bounds) {
            (EX, _) => Formula::EX(q),
            (X, _) => Formula::Next(q),
            (Y, _) => Formula::Previous(q),
            (EF | EU, Some(bounds)) => return self.bounded(EX, bounds, p, q),
            (AF | AU, Some(bounds)) => return self.bounded(AX, bounds, p, q),
            (F | U, Some(bounds)) => return self.bounded(X, bounds, p, q),
            (_, Some(bounds)) => return self.bounded(Y, bounds, p, q),
            (EG, _) => Formula::EG(q),
            (EF | EU, _) => Formula::EU([p, q]),
            (F | U, _) => Formula::Until([p, q]),
            // A[p U q] = ¬(E[¬q U ¬p ∧ ¬q] ∨ EG ¬q)
            (AU, _) => {
                let (not_p, not_q) = (self.not(p), self.not(q));
                let neither = self.add(Formula::And(vec![not_p, not_q]));
                let ways = vec![self.add(Formula::EU([not_q, neither])), self.add(Formula::EG(not_q))];
                Formula::Not(self.add(Formula::Or(ways)))
            }
            _ => Formula::Since([p, q]),
        };
        self.add(formula)
    }

    /// p U q, unrolled, with q at a step within the bounds. `step` is the operator for one step.
    fn bounded(&mut self, step: Temporal, Bounds(first, last): Bounds, p: FormulaId, q: FormulaId) -> FormulaId {
        let unguarded = p == self.truth();
        (0..last).rev().fold(q, |later, position| {
            let stepped = self.derive(step, None, &[later]);
            let waiting = if unguarded { stepped } else { self.add(Formula::And(vec![p, stepped])) };
            if position < first { waiting } else { self.add(Formula::Or(vec![q, waiting])) }
        })
    }
}
