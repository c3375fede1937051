//! Proofs of invariants one rule at a time.

use super::context::Context;
use super::narrowing::Direction;
use super::replay::GroundRun;
use super::terms::Condition;
use super::unification::UnificationProblem;
use crate::budget::Limited;

/// Why an invariant is not shown to be inductive.
#[derive(Clone, Debug)]
pub struct CounterexampleToInduction {
    pub reason: String,
    /// A state, perhaps unreachable, and any step from it that breaks the proof.
    pub run: Option<GroundRun>,
}

/// The solutions of some unification problems.
enum Solutions {
    None,
    /// There may be some. The run is one, if any was confirmed.
    Possible(Option<GroundRun>),
}

impl Context<'_> {
    /// `None` if no initial state is `bad`, and no step from a state that satisfies `premise` leads to a bad one.
    /// `what` names the invariant.
    pub fn check_inductive(
        self,
        what: &str,
        premise: &Condition,
        bad: &Condition,
    ) -> Limited<Option<CounterexampleToInduction>> {
        let starts =
            UnificationProblem::of_all_states(self).restricted(&self.system.initial.clone().and(bad.clone()))?;
        if let Solutions::Possible(run) = self.example_among(starts, &[])? {
            return Ok(Some(CounterexampleToInduction {
                reason: format!("{what} {} in an initial state", if run.is_some() { "fails" } else { "may fail" }),
                run,
            }));
        }
        let ends = UnificationProblem::of_all_states(self).restricted(bad)?;
        for (number, rule) in self.system.rules.iter().enumerate() {
            let mut unifiers = Vec::new();
            for end in &ends {
                for source in end.clone().stepped(rule, Direction::Backward)? {
                    unifiers.extend(source.restricted(premise)?);
                }
            }
            if let Solutions::Possible(run) = self.example_among(unifiers, &[number])? {
                let verb = if run.is_some() { "can break" } else { "is not shown to keep" };
                return Ok(Some(CounterexampleToInduction {
                    reason: format!("{} {verb} {what}", self.system.describe(rule)),
                    run,
                }));
            }
        }
        Ok(None)
    }

    /// Looks for a ground run among `unifiers`, which have stepped backwards by `rules`.
    fn example_among(self, unifiers: Vec<UnificationProblem<'_>>, rules: &[usize]) -> Limited<Solutions> {
        let mut found = Solutions::None;
        for unifier in unifiers {
            if !matches!(found, Solutions::Possible(Some(_))) && unifier.may_hold()? {
                let mut forwards = unifier.grounded()?;
                forwards.iter_mut().for_each(|ground| ground.states.reverse());
                found =
                    Solutions::Possible(forwards.map(|ground| self.confirmed(ground, rules)).transpose()?.flatten());
            }
        }
        Ok(found)
    }

    /// The largest subset of the model's `consistent` lines whose conjunction is shown to be inductive, and why the
    /// first line was dropped.
    pub fn facts(self) -> Limited<(Condition, Option<CounterexampleToInduction>)> {
        let stated = self
            .system
            .model
            .questions
            .consistency
            .iter()
            .map(|(text, own)| Ok((text, self.system.translation.condition(*own)?)));
        let (mut stated, mut first) = (stated.collect::<Limited<Vec<_>>>()?, None);
        'weakening: loop {
            let all = Condition::all(stated.iter().map(|(_, own)| own.clone()));
            for (position, (text, own)) in stated.iter().enumerate() {
                if let Some(cti) = self.check_inductive(&format!("the assumption `{text}`"), &all, &own.negated())? {
                    first.get_or_insert(cti);
                    stated.remove(position);
                    continue 'weakening;
                }
            }
            return Ok((all, first));
        }
    }
}
