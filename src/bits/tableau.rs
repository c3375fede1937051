//! The tableau of an LTL formula: an observer that accepts the runs on which it holds, or on which it fails.
//!
//! Negations are pushed down to the atoms. Each temporal subformula then gets one bit. For a future operator, the bit
//! is an obligation that the subformula holds now; for a past one, it is the memory that it held before. A bit implies
//! its meaning, but not the other way round.

use rustc_hash::FxHashMap;

use super::Gates;
use crate::budget::Limited;
use crate::model::{Formula, FormulaId};

/// A formula with a polarity: true if it must hold, false if it must fail.
type Literal = (FormulaId, bool);

pub struct Tableau<B> {
    /// The first value of each bit.
    pub initial: Vec<bool>,
    /// The conjuncts of the tableau's transition relation.
    pub constraints: Vec<B>,
    /// One condition for each `Until`: that its eventuality is not postponed for ever.
    pub justice: Vec<B>,
}

/// What a tableau is made of.
pub trait Signals<B> {
    /// The present and the next value of the tableau's bit with this number.
    fn bit(&mut self, number: usize) -> Limited<[B; 2]>;

    /// An atom, or another state formula.
    fn leaf(&mut self, formula: FormulaId) -> Limited<B>;
}

/// The temporal literals below the root, each with whether it may be required infinitely often.
fn temporal_literals(formulas: &[Formula], root: Literal) -> FxHashMap<Literal, bool> {
    let (mut seen, mut pending) = (FxHashMap::default(), vec![(root, false)]);
    while let Some((literal @ (formula, holds), recurs)) = pending.pop() {
        if seen.get(&literal).is_some_and(|&known| known || !recurs) {
            continue;
        }
        seen.insert(literal, recurs);
        match formulas[formula] {
            Formula::Not(operand) => pending.push(((operand, !holds), recurs)),
            Formula::Until([p, q]) if !holds => pending.extend([((p, false), recurs), ((q, false), true)]),
            ref other if other.is_nonlocal() => {}
            ref other => pending.extend(other.operands().into_iter().map(|operand| ((operand, holds), recurs))),
        }
    }
    seen.retain(|&(formula, _), _| formulas[formula].is_linear());
    seen
}

/// The number of bits that suffices for the tableau of an LTL formula, and for that of its negation.
pub fn tableau_bits(formulas: &[Formula], root: FormulaId) -> usize {
    temporal_literals(formulas, (root, true)).len() + 1
}

/// Whether every run that the tableau accepts has a prefix after which no obligation is left.
pub fn is_co_safe(formulas: &[Formula], root: Literal) -> bool {
    temporal_literals(formulas, root)
        .keys()
        .all(|&(formula, holds)| holds || !matches!(formulas[formula], Formula::Until(_)))
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Tense {
    Future,
    Past,
}

struct Builder<'a, G: Gates> {
    gates: G,
    signals: &'a mut dyn Signals<G::Bit>,
    formulas: &'a [Formula],
    recurs: FxHashMap<Literal, bool>,
    /// By literal: what it requires of the current step, and the number of its bit if it has one.
    known: FxHashMap<Literal, (G::Bit, Option<usize>)>,
    tableau: Tableau<G::Bit>,
}

impl<B> Default for Tableau<B> {
    fn default() -> Self {
        Tableau { initial: Vec::new(), constraints: Vec::new(), justice: Vec::new() }
    }
}

impl<B> Tableau<B> {
    pub fn new<G: Gates<Bit = B>>(
        gates: G,
        signals: &mut dyn Signals<B>,
        formulas: &[Formula],
        mut root: Literal,
    ) -> Limited<Self> {
        let (recurs, known) = (temporal_literals(formulas, root), FxHashMap::default());
        let mut builder = Builder { gates, signals, formulas, recurs, known, tableau: Tableau::default() };
        while let Formula::Not(operand) = formulas[root.0] {
            root = (operand, !root.1);
        }
        let requirement = builder.requirement(root)?;
        match builder.known[&root].1.filter(|_| matches!(formulas[root.0], Formula::Until(_))) {
            Some(own) => builder.tableau.initial[own] = true,
            None => builder.new_bit(true).and_then(|(_, [now, _])| builder.imply(now, &requirement))?,
        }
        Ok(builder.tableau)
    }
}

impl<G: Gates> Builder<'_, G> {
    /// Its number, and its present and next value.
    fn new_bit(&mut self, initially: bool) -> Limited<(usize, [G::Bit; 2])> {
        let number = self.tableau.initial.len();
        self.tableau.initial.push(initially);
        Ok((number, self.signals.bit(number)?))
    }

    fn imply(&mut self, premise: G::Bit, consequence: &G::Bit) -> Limited<()> {
        self.gates.or(&!premise, consequence).map(|constraint| self.tableau.constraints.push(constraint))
    }

    fn requirement(&mut self, literal @ (formula, holds): Literal) -> Limited<G::Bit> {
        if let Some((known, _)) = self.known.get(&literal) {
            return Ok(known.clone());
        }
        let (gates, own) = (self.gates, &self.formulas[formula]);
        let (requirement, bit) = match *own {
            Formula::Not(operand) => (self.requirement((operand, !holds))?, None),
            Formula::And(ref operands) | Formula::Or(ref operands) => {
                let each =
                    operands.iter().map(|&operand| self.requirement((operand, holds))).collect::<Limited<_>>()?;
                (if matches!(own, Formula::And(_)) == holds { gates.all(each)? } else { gates.any(each)? }, None)
            }
            Formula::Next(operand) => {
                let (inner, (bit, [now, next])) = (self.requirement((operand, holds))?, self.new_bit(false)?);
                self.imply(now, &inner)?;
                (next, Some(bit))
            }
            Formula::Previous(operand) => {
                let (inner, (bit, [now, next])) = (self.requirement((operand, holds))?, self.new_bit(!holds)?);
                self.imply(next, &inner)?;
                (now, Some(bit))
            }
            Formula::Until(operands) => self.unfold(literal, operands, Tense::Future)?,
            Formula::Since(operands) => self.unfold(literal, operands, Tense::Past)?,
            _ => (self.signals.leaf(formula).map(|set| if holds { set } else { !set })?, None),
        };
        self.known.insert(literal, (requirement.clone(), bit));
        Ok(requirement)
    }

    /// p U q = q ∨ (p ∧ X(p U q)), and likewise for the past and for their negations.
    fn unfold(
        &mut self,
        literal @ (_, holds): Literal,
        [p, q]: [FormulaId; 2],
        tense: Tense,
    ) -> Limited<(G::Bit, Option<usize>)> {
        let (gates, future) = (self.gates, tense == Tense::Future);
        let (p, q) = (self.requirement((p, holds))?, self.requirement((q, holds))?);
        let (bit, [now, next]) = self.new_bit(!future && !holds)?;
        let (premise, rest) = if future { (now.clone(), next) } else { (next, now.clone()) };
        let requirement =
            if holds { gates.or(&q, &gates.and(&p, &rest)?)? } else { gates.and(&q, &gates.or(&p, &rest)?)? };
        self.imply(premise, &requirement)?;
        if future && holds {
            // An obligation that arises only finitely often is fulfilled exactly if its bit can be cleared.
            self.tableau.justice.push(if self.recurs[&literal] { gates.or(&!now, &q)? } else { !now });
        }
        Ok((requirement, Some(bit)))
    }
}
