//! A property as a search can answer it, and what a reduction must keep of the system for that.

use rustc_hash::FxHashMap;

use super::search::{Automaton, Marks, Scope};
use crate::model::{DeadEnds, Expr, Exprs, Formula, FormulaId, Formulas, Logic, Model, Property};

pub enum Question {
    /// The property fails if one of these can be reached.
    Safety(Vec<(Scope, Expr)>),
    /// It fails if `violation` holds on some fair run. The leaves are atoms, and steps into an atom.
    Linear { formulas: Vec<Formula>, violation: FormulaId, with_compassion: bool },
}

/// What must look the same in the reduced graph.
pub struct Observed {
    /// Conditions on states.
    pub conditions: Vec<Expr>,
    /// Nothing but the dead states matters, so that A3 and A4 can go.
    pub only_dead_states: bool,
}

/// By formula and by polarity, negative first.
type Polar<T> = Vec<[T; 2]>;

impl Question {
    /// `None` if it needs sets of states.
    pub fn of(property: &Property, model: &Model, exprs: &mut Exprs) -> Option<Question> {
        let formulas = &property.formulas;
        let may_end = model.dead_ends == DeadEnds::End && model.justice.is_empty();
        let bad = match (&property.logic, &formulas[property.root]) {
            (Logic::Invariant { of_steps }, &Formula::Atom(atom)) => {
                let scope = if *of_steps { Scope::Steps } else { Scope::States };
                return Some(Question::Safety(vec![(scope, exprs.not(atom))]));
            }
            (Logic::Ctl, _) if may_end || model.always_goes_on() && model.justice.is_empty() => property.forbidden(),
            (Logic::Ltl, _) if model.is_all_fair() => property.never(),
            _ => None,
        };
        if let Some(safety) = bad.and_then(|bad| Self::safety(formulas, bad, exprs)) {
            return Some(safety);
        }
        let with_compassion = match property.logic {
            Logic::Ltl => true,
            Logic::Ctl if !may_end && has_linear_counterexamples(property) => false,
            _ => return None,
        };
        let (formulas, violation) = linear(property)?;
        let promises = [true, false].map(|holds| Automaton::new(&formulas, (violation, holds)).promises());
        let marks = promises[0].max(promises[1]) + model.justice.len() + 2 * model.compassion.len();
        (marks <= Marks::BITS as usize).then_some(Question::Linear { formulas, violation, with_compassion })
    }

    /// `None` unless `bad` is made of conditions on the state and of `deadlock`.
    fn safety(formulas: &[Formula], bad: FormulaId, exprs: &mut Exprs) -> Option<Question> {
        // Each formula's value in a live state and in a dead one, and whether `deadlock` counts against it and for it.
        let (mut values, mut signs): (Vec<Option<[Expr; 2]>>, Polar<bool>) = (Vec::new(), Vec::new());
        for formula in &formulas[..=bad] {
            let operands = formula.operands();
            let known: Option<Vec<[Expr; 2]>> = operands.iter().map(|&operand| values[operand]).collect();
            let sign = [0, 1].map(|sign| operands.iter().any(|&operand| signs[operand][sign]));
            let (value, sign) = match (formula, known) {
                (&Formula::Atom(atom), _) if exprs.is_of_states(atom) => (Some([atom; 2]), sign),
                (Formula::Not(_), Some(known)) => (Some(known[0].map(|value| exprs.not(value))), [sign[1], sign[0]]),
                (Formula::And(_), Some(known)) => {
                    (Some([0, 1].map(|dead| exprs.and(known.iter().map(|own| own[dead])))), sign)
                }
                (Formula::Or(_), Some(known)) => {
                    (Some([0, 1].map(|dead| exprs.or(known.iter().map(|own| own[dead])))), sign)
                }
                (Formula::Step { steps: Expr::TRUE, .. }, Some(known)) if known == [[Expr::TRUE; 2]] => {
                    (Some([Expr::TRUE, Expr::FALSE]), [true, false])
                }
                _ => (None, sign),
            };
            values.push(value);
            signs.push(sign);
        }
        let [live, dead] = values[bad]?;
        let scope = if signs[bad][0] { Scope::LiveStates } else { Scope::States };
        let mut parts =
            vec![(scope, live), (Scope::DeadStates, if signs[bad] == [false; 2] { Expr::FALSE } else { dead })];
        parts.retain(|&(_, condition)| condition != Expr::FALSE);
        Some(Question::Safety(parts))
    }

    /// The error says why no reduction is sound.
    pub fn observed(&self, model: &Model, exprs: &Exprs) -> Result<Observed, &'static str> {
        const OF_STEPS: &str = "it speaks of transitions, which reduction could hide";
        const OF_LIFE: &str = "it speaks of whether a state has a step, which reduction could hide";
        let (mut conditions, mut only_dead_states) = (Vec::new(), true);
        match self {
            Question::Safety(parts) => {
                for &(scope, condition) in parts {
                    match scope {
                        Scope::DeadStates => continue,
                        Scope::States => conditions.push(condition),
                        Scope::LiveStates => return Err(OF_LIFE),
                        Scope::Steps => return Err(OF_STEPS),
                    }
                    only_dead_states = false;
                }
            }
            Question::Linear { formulas, with_compassion, .. } => {
                for formula in formulas {
                    match *formula {
                        Formula::Next(_) | Formula::Previous(_) => return Err("it counts steps, with X or Y"),
                        Formula::Step { .. } => return Err(OF_LIFE),
                        Formula::Atom(atom) if !exprs.is_of_states(atom) => return Err(OF_STEPS),
                        Formula::Atom(atom) => conditions.push(atom),
                        _ => {}
                    }
                }
                conditions.extend(fairness(model, *with_compassion));
                if !conditions.iter().all(|&condition| exprs.is_of_states(condition)) {
                    return Err("fairness speaks of transitions, and reduction could break it");
                }
                only_dead_states = false;
            }
        }
        Ok(Observed { conditions, only_dead_states })
    }
}

/// The conditions of justice, and then each trigger with its response.
pub fn fairness(model: &Model, with_compassion: bool) -> impl Iterator<Item = Expr> {
    model.justice.iter().chain(model.compassion.iter().flatten().filter(move |_| with_compassion)).copied()
}

/// Whether the negation of a CTL formula needs just one run, so that its quantifiers can be dropped.
fn has_linear_counterexamples(property: &Property) -> bool {
    let is_temporal = property.containing(Formula::is_temporal);
    let mut linear: Polar<bool> = Vec::new();
    for (index, formula) in property.formulas.iter().enumerate() {
        linear.push([false, true].map(|holds| match *formula {
            _ if !is_temporal[index] => true,
            Formula::Not(operand) => linear[operand][usize::from(!holds)],
            Formula::And(ref operands) | Formula::Or(ref operands) => {
                let needs_all = matches!(formula, Formula::And(_)) == holds;
                operands.iter().all(|&operand| linear[operand][usize::from(holds)])
                    && (!needs_all || operands.iter().filter(|&&operand| is_temporal[operand]).count() == 1)
            }
            Formula::SomeNext(then) => holds && linear[then][1],
            Formula::SomeUntil([during, then]) => holds && !is_temporal[during] && linear[then][1],
            Formula::SomeAlways(during) => holds && !is_temporal[during],
            _ => false,
        }));
    }
    linear[property.root][0]
}

/// The negation of the root, as a formula about runs, with nothing that it does not use.
fn linear(property: &Property) -> Option<(Vec<Formula>, FormulaId)> {
    let mut is_used = vec![false; property.root + 1];
    is_used[property.root] = true;
    for index in (0..=property.root).rev() {
        let operands = if is_used[index] { property.formulas[index].operands() } else { Vec::new() };
        operands.into_iter().for_each(|operand| is_used[operand] = true);
    }
    let (mut formulas, mut places) = (Formulas::default(), FxHashMap::<FormulaId, FormulaId>::default());
    for (index, formula) in property.formulas[..=property.root].iter().enumerate().filter(|(index, _)| is_used[*index])
    {
        let mut own = formula.clone();
        own.operands_mut().into_iter().for_each(|operand| *operand = places[operand]);
        let is_ctl = property.logic == Logic::Ctl;
        let own = match own {
            Formula::SomeNext(then) if is_ctl => Formula::Next(then),
            Formula::SomeUntil(operands) if is_ctl => Formula::Until(operands),
            Formula::SomeAlways(during) if is_ctl => {
                let ends = Formula::Until([formulas.truth(), formulas.not(during)]);
                Formula::Not(formulas.add(ends))
            }
            Formula::Step { then, .. } if matches!(formulas.get(then), Formula::Atom(_)) => own,
            _ if own.looks_around() => return None,
            _ => own,
        };
        places.insert(index, formulas.add(own));
    }
    let violation = formulas.not(places[&property.root]);
    Some((formulas.into_vec(), violation))
}
