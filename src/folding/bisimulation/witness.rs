//! A distinguishing formula of Hennessy–Milner logic, with concrete labels.

use std::collections::BTreeMap;

use num_traits::ToPrimitive;

use super::automaton::Location;
use super::product::Product;
use super::refinement::in_order;
use crate::budget::{Limit, Limited};
use crate::equivalence::{DistinguishingFormula, Modal, ModalFormulas, ModalId, Modality, Side};
use crate::folding::terms::{Bindings, Condition, Sum, Term};
use crate::folding::theory::within_size;
use crate::model::{Action, ActionId, Alphabet, Domain, Exprs, Label};

/// Each conjunct excludes at least one state of the other side, and there may be infinitely many. A judgement: a longer
/// conjunction would not be read.
const MOST_CONJUNCTS: usize = 32;
const TOO_MANY_CONJUNCTS: Limit =
    Limit::Size("a formula for the difference would have to rule out too many answers, one by one");

pub struct Witness<'a> {
    product: &'a Product<'a>,
    alphabet: &'a mut Alphabet,
    formulas: ModalFormulas,
    /// The action and the event values of each label in `formulas`.
    meanings: BTreeMap<Label, (ActionId, Vec<Sum>)>,
    /// By side, location and formula: the data with which it holds.
    truths: BTreeMap<(usize, Location, ModalId), Condition>,
}

impl<'a> Witness<'a> {
    /// Distinguishes an initial state of `side` from every initial state of the other side.
    pub fn find(
        product: &'a Product<'a>,
        alphabet: &'a mut Alphabet,
        side: usize,
        location: &Location,
        model: &Bindings,
    ) -> Limited<DistinguishingFormula> {
        let mut witness = Witness {
            product,
            alphabet,
            formulas: ModalFormulas::default(),
            meanings: BTreeMap::new(),
            truths: BTreeMap::new(),
        };
        let own =
            product.sides[side].data.iter().map(|&datum| (datum, Sum::from(datum).with_examples(model))).collect();
        let formula = witness.against_all(side, location, &own, &product.initial[1 - side])?;
        let counts = [witness.starts(0)?, witness.starts(1)?];
        Ok(witness.formulas.conclude(formula, [Side::Left, Side::Right][side], counts))
    }

    /// The number of initial states if it is 0 or 1, and otherwise some number above 1.
    fn starts(&self, side: usize) -> Limited<usize> {
        let [(_, only)] = &self.product.initial[side][..] else { return Ok(self.product.initial[side].len()) };
        let data: Vec<Sum> = self.product.sides[side].data.iter().map(|&datum| datum.into()).collect();
        let first = data.with_examples(&self.product.oracle.example(only)?.unwrap_or_default());
        Ok(if self.product.oracle.implies(only, &Condition::same(&data, &first))? { 1 } else { 2 })
    }

    /// A formula that holds in a state of `side` and in none of the `rivals`, states of the other side that differ from
    /// it.
    fn against_all(
        &mut self,
        side: usize,
        location: &Location,
        own: &Bindings,
        rivals: &[(Location, Condition)],
    ) -> Limited<ModalId> {
        let (product, mut conjuncts) = (self.product, Vec::new());
        for (there, condition) in rivals {
            loop {
                let so_far = self.formulas.and(conjuncts.clone());
                let Some(model) =
                    product.oracle.example(&self.truth(1 - side, there, so_far)?.and(condition.clone()))?
                else {
                    break;
                };
                if conjuncts.len() == MOST_CONJUNCTS {
                    return Err(TOO_MANY_CONJUNCTS);
                }
                let rival =
                    product.sides[1 - side].data.iter().map(|&datum| (datum, Sum::from(datum).with_examples(&model)));
                let (challenger, formula) =
                    self.separate(&in_order(side, location, there), &rival.chain(own.clone()).collect())?;
                conjuncts.push(if challenger == side { formula } else { self.formulas.not(formula) });
            }
        }
        Ok(self.formulas.and(conjuncts))
    }

    /// A side, and a formula that only its state satisfies.
    fn separate(&mut self, locations: &[Location; 2], data: &Bindings) -> Limited<(usize, ModalId)> {
        let (product, mut round) = (self.product, 0);
        for (first, condition) in &product.pairs[locations].differences {
            round = *first;
            if product.oracle.is_true(&condition.substituted(data))? {
                break;
            }
        }
        for side in [0, 1] {
            for edge in product.sides[side].edges(&locations[side])?.iter() {
                let Some(model) =
                    product.oracle.example(&product.challenge(locations, side, edge, round)?.substituted(data))?
                else {
                    continue;
                };
                let events: Vec<Sum> =
                    product.events.iter().map(|&event| Sum::from(event).with_examples(&model)).collect();
                let mut own = product.next_values(&model);
                own.retain(|datum, _| product.sides[side].data.contains(datum));
                let (other, mut seen) = (&product.sides[1 - side], data.clone());
                seen.extend(product.events.iter().copied().zip(events.iter().cloned()));
                seen.extend(other.next.iter().zip(&other.data).map(|(&next, &now)| (next, now.into())));
                let answers = other.edges(&locations[1 - side])?;
                let answers = answers.iter().filter(|answer| answer.action == edge.action);
                let rivals: Vec<_> =
                    answers.map(|answer| (answer.target.clone(), answer.formula.substituted(&seen))).collect();
                let (then, label) =
                    (self.against_all(side, &edge.target, &own, &rivals)?, self.label(edge.action, events));
                return Ok((side, self.formulas.add(Modal::Step { modality: Modality::Direct, label, then })));
            }
        }
        Err(Limit::Size("the solver's answers contradict one another"))
    }

    /// A label with a value that is no small integer is kept as its text.
    fn label(&mut self, action: ActionId, events: Vec<Sum>) -> Label {
        let small = |value: &Sum| {
            value
                .constant
                .numer()
                .to_i128()
                .filter(|whole| value.is_integer() && whole.unsigned_abs() < Exprs::LARGEST as u128)
        };
        let label = match events.iter().map(small).collect() {
            _ if !self.alphabet.actions()[action as usize].shows_events() => self.alphabet.bare(action),
            Some(events) => Label { action, events },
            None => {
                let show = |((_, domain), value): (&(String, _), &Sum)| {
                    small(value).map_or(value.constant.to_string(), |own| Domain::show(domain, own))
                };
                let text = self.alphabet.format_with(action, self.alphabet.events.iter().zip(&events).map(show));
                let verbatim = self.alphabet.intern(Action::Verbatim(text.unwrap_or_default()));
                self.alphabet.bare(verbatim)
            }
        };
        self.meanings.insert(label.clone(), (action, events));
        label
    }

    fn truth(&mut self, side: usize, location: &Location, formula: ModalId) -> Limited<Condition> {
        let (key, product) = ((side, location.clone(), formula), self.product);
        if let Some(known) = self.truths.get(&key) {
            return Ok(known.clone());
        }
        let truth = match self.formulas.get(formula).clone() {
            Modal::Not(operand) => self.truth(side, location, operand)?.negated(),
            Modal::And(operands) => Condition::all(
                operands.iter().map(|&own| self.truth(side, location, own)).collect::<Limited<Vec<_>>>()?,
            ),
            Modal::Step { label, then, .. } => {
                let ((action, events), mut ways) = (self.meanings[&label].clone(), Vec::new());
                let events: Bindings = product.events.iter().copied().zip(events).collect();
                for edge in product.sides[side].edges(location)?.iter().filter(|edge| edge.action == action) {
                    let after = self.truth(side, &edge.target, then)?.substituted(&product.priming());
                    ways.push(Condition::exists(
                        product.sides[side].next.iter().copied(),
                        &edge.formula.substituted(&events).and(after),
                    ));
                }
                Condition::any(ways)
            }
            Modal::Diverges(_) => unreachable!("none is made"),
        };
        product.oracle.spend(truth.size())?;
        Ok(self.truths.entry(key).or_insert(within_size(truth)?).clone())
    }
}
