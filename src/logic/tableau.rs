//! The symbolic tableau of an LTL formula: an observer that accepts the runs on which it holds, or on which it fails.
//!
//! Negations are pushed down to the atoms. Each temporal subformula then gets one bit. For a future operator, the bit
//! is an obligation that the subformula holds now; for a past one, it is the memory that it held before. A bit implies
//! its meaning, but not the other way round.

use rustc_hash::FxHashMap;

use super::satisfaction::Satisfaction;
use crate::budget::Limited;
use crate::dd::{Bdd, Var};
use crate::model::{Formula, FormulaId, Property};

/// A formula with a polarity: true if it must hold, false if it must fail.
type Literal = (FormulaId, bool);

#[derive(Default)]
pub struct Tableau {
    pub bits: Vec<Var>,
    pub initial: Vec<(Var, bool)>,
    /// The conjuncts of the tableau's transition relation.
    pub constraints: Vec<Bdd>,
    /// One condition for each `Until`: that its eventuality is not postponed for ever.
    pub justice: Vec<Bdd>,
}

/// The temporal literals below the root, each with whether it may be required infinitely often.
fn temporal_literals(property: &Property, root: Literal) -> FxHashMap<Literal, bool> {
    let (mut seen, mut pending) = (FxHashMap::default(), vec![(root, false)]);
    while let Some((literal @ (formula, holds), recurs)) = pending.pop() {
        if seen.get(&literal).is_some_and(|&known| known || !recurs) {
            continue;
        }
        seen.insert(literal, recurs);
        match property.formulas[formula] {
            Formula::Not(operand) => pending.push(((operand, !holds), recurs)),
            Formula::Until([p, q]) if !holds => pending.extend([((p, false), recurs), ((q, false), true)]),
            ref other if other.is_nonlocal() => {}
            ref other => pending.extend(other.operands().into_iter().map(|operand| ((operand, holds), recurs))),
        }
    }
    seen.retain(|&(formula, _), _| property.formulas[formula].is_linear());
    seen
}

/// The number of bits that suffices for the tableau of an LTL formula, and for that of its negation.
pub fn bits_needed(property: &Property, root: FormulaId) -> usize {
    temporal_literals(property, (root, true)).len() + 1
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Tense {
    Future,
    Past,
}

struct Builder<'s, 'a> {
    satisfaction: &'s mut Satisfaction<'a>,
    property: &'a Property,
    spare: &'a [Var],
    recurs: FxHashMap<Literal, bool>,
    /// By literal: what it requires of the current step, and its bit if it has one.
    known: FxHashMap<Literal, (Bdd, Option<Var>)>,
    tableau: Tableau,
}

impl Tableau {
    /// `satisfaction` evaluates the state subformulas.
    pub fn new<'a>(
        satisfaction: &mut Satisfaction<'a>,
        property: &'a Property,
        mut root: Literal,
        spare: &'a [Var],
    ) -> Limited<Tableau> {
        let recurs = temporal_literals(property, root);
        let mut builder =
            Builder { satisfaction, property, spare, recurs, known: FxHashMap::default(), tableau: Tableau::default() };

        while let Formula::Not(operand) = property.formulas[root.0] {
            root = (operand, !root.1);
        }
        let requirement = builder.requirement(root)?;
        let own = builder.known[&root].1.filter(|_| matches!(property.formulas[root.0], Formula::Until(_)));
        let bit = match own {
            Some(bit) => bit,
            None => {
                let bit = builder.new_bit(true);
                builder.imply(bit, &requirement).map(|()| bit)?
            }
        };
        builder.tableau.initial.iter_mut().filter(|(known, _)| *known == bit).for_each(|(_, value)| *value = true);
        Ok(builder.tableau)
    }
}

impl Builder<'_, '_> {
    fn new_bit(&mut self, initially: bool) -> Var {
        let bit = self.spare[self.tableau.bits.len()];
        self.tableau.bits.push(bit);
        self.tableau.initial.push((bit, initially));
        bit
    }

    fn is_set(&self, bit: Var) -> Limited<Bdd> {
        self.satisfaction.system.kernel.variable(bit)
    }

    fn imply(&mut self, bit: Var, consequence: &Bdd) -> Limited<()> {
        let constraint = (!self.is_set(bit)?).or(consequence)?;
        self.tableau.constraints.push(constraint);
        Ok(())
    }

    fn requirement(&mut self, literal @ (formula, holds): Literal) -> Limited<Bdd> {
        if let Some((known, _)) = self.known.get(&literal) {
            return Ok(known.clone());
        }
        let (system, own) = (self.satisfaction.system, &self.property.formulas[formula]);
        let signed = |set: Bdd| if holds { set } else { !set };
        let (requirement, bit) = match *own {
            Formula::Atom(atom) => (signed(system.condition(atom)?), None),
            Formula::Not(operand) => (self.requirement((operand, !holds))?, None),
            Formula::And(_) | Formula::Or(_) => {
                let requirements = own
                    .operands()
                    .into_iter()
                    .map(|operand| self.requirement((operand, holds)))
                    .collect::<Limited<Vec<_>>>()?;
                (
                    if matches!(own, Formula::And(_)) == holds {
                        system.kernel.all(requirements)?
                    } else {
                        system.kernel.any(requirements)?
                    },
                    None,
                )
            }
            Formula::Next(operand) => {
                let (inner, bit) = (self.requirement((operand, holds))?, self.new_bit(false));
                self.imply(bit, &inner)?;
                (self.is_set(bit.next())?, Some(bit))
            }
            Formula::Previous(operand) => {
                let (inner, bit) = (self.requirement((operand, holds))?, self.new_bit(!holds));
                self.imply(bit.next(), &inner)?;
                (self.is_set(bit)?, Some(bit))
            }
            Formula::Until(operands) => self.unfold(literal, operands, Tense::Future)?,
            Formula::Since(operands) => self.unfold(literal, operands, Tense::Past)?,
            _ => (signed(self.satisfaction.states(self.property, formula)?), None),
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
    ) -> Limited<(Bdd, Option<Var>)> {
        let future = tense == Tense::Future;
        let (p, q, bit) =
            (self.requirement((p, holds))?, self.requirement((q, holds))?, self.new_bit(!future && !holds));
        let (premise, rest) = if future { (bit, self.is_set(bit.next())?) } else { (bit.next(), self.is_set(bit)?) };
        let requirement = if holds { q.or(&p.and(&rest)?)? } else { q.and(&p.or(&rest)?)? };
        self.imply(premise, &requirement)?;
        if future && holds {
            // An obligation that arises only finitely often is fulfilled exactly if its bit can be cleared.
            let dropped = !self.is_set(bit)?;
            self.tableau.justice.push(if self.recurs[&literal] { dropped.or(&q)? } else { dropped });
        }
        Ok((requirement, Some(bit)))
    }
}
