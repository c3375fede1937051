//! A property in the form that an explicit search decides, and what a partial-order reduction must preserve for it.

use super::explorer::{Explorer, SearchTarget};
use super::ltl::CompiledLtl;
use super::reduction::Ample;
use super::search::{Automaton, Marks, Scope};
use crate::diagnostic::Result;
use crate::model::{DeadlockSemantics, Expr, Exprs, Formula, FormulaId, Logic, Model, Property};

pub enum Query {
    /// The property fails if one of these conditions is met in a reachable state or transition.
    Safety(Vec<(Scope, Expr)>),
    /// The property fails if the LTL formula `violation` holds on some fair run. Its leaves are atoms, and diamond
    /// modalities over an atom.
    Linear { formulas: Vec<Formula>, violation: FormulaId, with_compassion: bool },
}

/// What a reduction must preserve.
pub struct Observed {
    /// Conditions on states.
    pub conditions: Vec<Expr>,
    /// Only deadlocks matter, so the conditions A3 and A4 are not needed.
    pub only_deadlocks: bool,
}

/// By formula and by polarity, negative first.
type Polar<T> = Vec<[T; 2]>;

impl Query {
    /// `None` if the property is beyond the explicit engine.
    pub fn of(property: &Property, model: &Model, exprs: &mut Exprs) -> Option<Query> {
        let formulas = &property.formulas;
        let may_end = model.deadlock_semantics == DeadlockSemantics::End && model.fairness.justice.is_empty();
        let bad = match (&property.logic, &formulas[property.root]) {
            (Logic::Invariant { of_steps }, &Formula::Atom(atom)) => {
                let scope = if *of_steps { Scope::Steps } else { Scope::States };
                return Some(Query::Safety(vec![(scope, exprs.not(atom))]));
            }
            (Logic::Ctl, _) if may_end || model.has_total_relation() && model.fairness.justice.is_empty() => {
                property.forbidden()
            }
            (Logic::Ltl, _) if model.is_all_fair() => property.never(),
            _ => None,
        };
        if let Some(safety) = bad.and_then(|bad| Self::safety(formulas, bad, exprs)) {
            return Some(safety);
        }
        let (formulas, violation) = property.linear_violation().filter(|_| property.logic == Logic::Ltl || !may_end)?;
        let with_compassion = property.logic == Logic::Ltl;
        let eventualities = [true, false].map(|holds| Automaton::new(&formulas, (violation, holds)).eventualities());
        let marks =
            eventualities[0].max(eventualities[1]) + model.fairness.justice.len() + 2 * model.fairness.compassion.len();
        (marks <= Marks::BITS as usize).then_some(Query::Linear { formulas, violation, with_compassion })
    }

    /// The safety query for the states in `bad`. `None` unless that is a Boolean combination of conditions on the state
    /// and of `deadlock`.
    fn safety(formulas: &[Formula], bad: FormulaId, exprs: &mut Exprs) -> Option<Query> {
        // By formula: its value in a state with a successor and in a deadlock, and whether `deadlock` occurs in it
        // negatively and positively.
        let (mut values, mut signs): (Vec<Option<[Expr; 2]>>, Polar<bool>) = (Vec::new(), Vec::new());
        for formula in &formulas[..=bad] {
            let operands = formula.operands();
            let known: Option<Vec<[Expr; 2]>> = operands.iter().map(|&operand| values[operand]).collect();
            let sign = [0, 1].map(|sign| operands.iter().any(|&operand| signs[operand][sign]));
            let (value, sign) = match (formula, known) {
                (&Formula::Atom(atom), _) if exprs.depends_only_on_state(atom) => (Some([atom; 2]), sign),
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
        let scope = if signs[bad][0] { Scope::NonDeadlocks } else { Scope::States };
        let mut parts =
            vec![(scope, live), (Scope::Deadlocks, if signs[bad] == [false; 2] { Expr::FALSE } else { dead })];
        parts.retain(|&(_, condition)| condition != Expr::FALSE);
        Some(Query::Safety(parts))
    }

    /// What a reduction must preserve for this query. The error says why no reduction is sound.
    pub fn observed(&self, model: &Model, exprs: &Exprs) -> std::result::Result<Observed, &'static str> {
        const OF_STEPS: &str = "it refers to transitions, which reduction could hide";
        const OF_DEADLOCKS: &str = "it refers to deadlock, which reduction could hide";
        let (mut conditions, mut only_deadlocks) = (Vec::new(), true);
        match self {
            Query::Safety(parts) => {
                for &(scope, condition) in parts {
                    match scope {
                        Scope::Deadlocks => continue,
                        Scope::States => conditions.push(condition),
                        Scope::NonDeadlocks => return Err(OF_DEADLOCKS),
                        Scope::Steps => return Err(OF_STEPS),
                    }
                    only_deadlocks = false;
                }
            }
            Query::Linear { formulas, with_compassion, .. } => {
                for formula in formulas {
                    match *formula {
                        Formula::Next(_) | Formula::Previous(_) => {
                            return Err("it is not stutter-invariant: it uses X or Y");
                        }
                        Formula::Step { .. } => return Err(OF_DEADLOCKS),
                        Formula::Atom(atom) if !exprs.depends_only_on_state(atom) => return Err(OF_STEPS),
                        Formula::Atom(atom) => conditions.push(atom),
                        _ => {}
                    }
                }
                conditions.extend(fairness(model, *with_compassion));
                if !conditions.iter().all(|&condition| exprs.depends_only_on_state(condition)) {
                    return Err("fairness refers to transitions, and reduction could break it");
                }
                only_deadlocks = false;
            }
        }
        Ok(Observed { conditions, only_deadlocks })
    }
}

/// A [`Query`] with its conditions compiled.
pub enum CompiledQuery<'q> {
    Safety(SearchTarget),
    Linear(CompiledLtl<'q>),
}

impl Explorer<'_> {
    pub fn compile_query<'q>(&mut self, query: &'q Query) -> CompiledQuery<'q> {
        match *query {
            Query::Safety(ref conditions) => CompiledQuery::Safety(self.compile_target(conditions)),
            Query::Linear { ref formulas, violation, with_compassion } => {
                CompiledQuery::Linear(self.compile_ltl(formulas, (violation, true), with_compassion))
            }
        }
    }

    /// Whether the property holds. No trace is built.
    pub fn holds(&self, compiled: &CompiledQuery<'_>, ample: Option<&Ample<'_>>) -> Result<bool> {
        let mut holds = true;
        match compiled {
            CompiledQuery::Safety(sought) => self.reach(&[sought], ample, &mut |_, _| holds = false)?,
            CompiledQuery::Linear(ltl) => holds = self.find_run(ltl, ample, false)?.run.is_none(),
        }
        Ok(holds)
    }
}

/// The justice conditions, and then the trigger and the response of each compassion pair.
pub fn fairness(model: &Model, with_compassion: bool) -> impl Iterator<Item = Expr> {
    model
        .fairness
        .justice
        .iter()
        .chain(model.fairness.compassion.iter().flatten().filter(move |_| with_compassion))
        .copied()
}
