//! An observer that accepts the runs on which an LTL formula holds, or those on which it fails.
//!
//! Negations are pushed down to the atoms. Each temporal part then gets one bit. For a future
//! operator, the bit is an obligation that the part holds now; for a past one, it is the memory
//! that the part held before. A bit implies its meaning, but not the other way round.

use rustc_hash::FxHashMap;

use super::satisfaction::Satisfaction;
use crate::budget::Limited;
use crate::dd::{Bdd, Var};
use crate::model::{Formula, FormulaId, Property};

/// A formula, and whether it is to hold.
type Literal = (FormulaId, bool);

#[derive(Default)]
pub struct Tableau {
    pub bits: Vec<Var>,
    pub initial: Vec<(Var, bool)>,
    /// On each step.
    pub constraints: Vec<Bdd>,
    /// That no promise of an `Until` is put off for ever.
    pub justice: Vec<Bdd>,
}

/// The temporal literals below the root, each with whether it may be called for again and again.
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
            ref other if other.looks_around() => {}
            ref other => pending.extend(other.operands().into_iter().map(|operand| ((operand, holds), recurs))),
        }
    }
    seen.retain(|&(formula, _), _| property.formulas[formula].is_linear());
    seen
}

/// Enough for either observer of a formula about runs.
pub fn bits_needed(property: &Property, root: FormulaId) -> usize {
    temporal_literals(property, (root, true)).len() + 1
}

struct Builder<'s, 'a> {
    satisfaction: &'s mut Satisfaction<'a>,
    property: &'a Property,
    spare: &'a [Var],
    recurs: FxHashMap<Literal, bool>,
    /// What each literal demands of the present step, and its bit if it has one.
    known: FxHashMap<Literal, (Bdd, Option<Var>)>,
    tableau: Tableau,
}

impl Tableau {
    /// `satisfaction` serves for the parts that are about states.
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
        let demand = builder.demand(root)?;
        let own = builder.known[&root].1.filter(|_| matches!(property.formulas[root.0], Formula::Until(_)));
        let bit = match own {
            Some(bit) => bit,
            None => {
                let bit = builder.draw(true);
                builder.imply(bit, &demand).map(|()| bit)?
            }
        };
        builder.tableau.initial.iter_mut().filter(|(known, _)| *known == bit).for_each(|(_, value)| *value = true);
        Ok(builder.tableau)
    }
}

impl Builder<'_, '_> {
    fn draw(&mut self, initially: bool) -> Var {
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

    fn demand(&mut self, literal @ (formula, holds): Literal) -> Limited<Bdd> {
        if let Some((known, _)) = self.known.get(&literal) {
            return Ok(known.clone());
        }
        let (system, own) = (self.satisfaction.system, &self.property.formulas[formula]);
        let signed = |set: Bdd| if holds { set } else { !set };
        let (demand, bit) = match *own {
            Formula::Atom(atom) => (signed(system.condition(atom)?), None),
            Formula::Not(operand) => (self.demand((operand, !holds))?, None),
            Formula::And(_) | Formula::Or(_) => {
                let demands = own
                    .operands()
                    .into_iter()
                    .map(|operand| self.demand((operand, holds)))
                    .collect::<Limited<Vec<_>>>()?;
                (
                    if matches!(own, Formula::And(_)) == holds {
                        system.kernel.all(demands)?
                    } else {
                        system.kernel.any(demands)?
                    },
                    None,
                )
            }
            Formula::Next(operand) => {
                let (inner, bit) = (self.demand((operand, holds))?, self.draw(false));
                self.imply(bit, &inner)?;
                (self.is_set(bit.next())?, Some(bit))
            }
            Formula::Previous(operand) => {
                let (inner, bit) = (self.demand((operand, holds))?, self.draw(!holds));
                self.imply(bit.next(), &inner)?;
                (self.is_set(bit)?, Some(bit))
            }
            Formula::Until(operands) => self.unfold(literal, operands, true)?,
            Formula::Since(operands) => self.unfold(literal, operands, false)?,
            _ => (signed(self.satisfaction.states(self.property, formula)?), None),
        };
        self.known.insert(literal, (demand.clone(), bit));
        Ok(demand)
    }

    /// p U q = q ∨ (p ∧ X(p U q)), and likewise for the past and for their negations.
    fn unfold(
        &mut self,
        literal @ (_, holds): Literal,
        [p, q]: [FormulaId; 2],
        future: bool,
    ) -> Limited<(Bdd, Option<Var>)> {
        let (p, q, bit) = (self.demand((p, holds))?, self.demand((q, holds))?, self.draw(!future && !holds));
        let (premise, rest) = if future { (bit, self.is_set(bit.next())?) } else { (bit.next(), self.is_set(bit)?) };
        let demand = if holds { q.or(&p.and(&rest)?)? } else { q.and(&p.or(&rest)?)? };
        self.imply(premise, &demand)?;
        if future && holds {
            // A promise that is made only finitely often can be dropped for good.
            let dropped = !self.is_set(bit)?;
            self.tableau.justice.push(if self.recurs[&literal] { dropped.or(&q)? } else { dropped });
        }
        Ok((demand, Some(bit)))
    }
}
