//! Proofs of invariants one rule at a time.

use super::draft::{Context, Draft};
use super::narrowing::Direction;
use super::replay::Run;
use super::terms::Condition;
use crate::budget::Limited;

/// Why a proof has failed.
#[derive(Clone, Debug)]
pub struct Gap {
    pub reason: String,
    /// A state, perhaps unreachable, and any step from it that breaks the proof.
    pub run: Option<Run>,
}

impl Context<'_> {
    /// `None` if no initial state is `bad`, and no step from a state with the `premise` leads to one. `what` names the invariant.
    pub fn gap(self, what: &str, premise: &Condition, bad: &Condition) -> Limited<Option<Gap>> {
        let starts = Draft::of_all_states(self).restricted(&self.system.initial.clone().and(bad.clone()))?;
        if let Some(run) = self.example_among(starts, &[])? {
            return Ok(Some(Gap {
                reason: format!("{what} {} in an initial state", if run.is_some() { "fails" } else { "may fail" }),
                run,
            }));
        }
        let ends = Draft::of_all_states(self).restricted(bad)?;
        for (number, rule) in self.system.rules.iter().enumerate() {
            let mut ways = Vec::new();
            for end in &ends {
                for source in end.clone().stepped(rule, Direction::Backward)? {
                    ways.extend(source.restricted(premise)?);
                }
            }
            if let Some(run) = self.example_among(ways, &[number])? {
                let verb = if run.is_some() { "can break" } else { "is not shown to keep" };
                return Ok(Some(Gap { reason: format!("{} {verb} {what}", self.system.describe(rule)), run }));
            }
        }
        Ok(None)
    }

    /// `None` if they are all empty, and else a run if one is found. They have stepped backwards by `rules`.
    fn example_among(self, ways: Vec<Draft<'_>>, rules: &[usize]) -> Limited<Option<Option<Run>>> {
        let mut found = None;
        for way in ways {
            if found.as_ref().is_none_or(Option::is_none) && way.may_hold()? {
                let mut forwards = way.grounded()?;
                forwards.iter_mut().for_each(|ground| ground.states.reverse());
                found = Some(forwards.map(|ground| self.confirmed(ground, rules)).transpose()?.flatten());
            }
        }
        Ok(found)
    }

    /// The most of the model's `consistent` lines that are inductive together, and why the first of the others is not.
    pub fn facts(self) -> Limited<(Condition, Option<Gap>)> {
        let stated = self
            .system
            .model
            .consistency
            .iter()
            .map(|(text, own)| Ok((text, self.system.translation.condition(*own)?)));
        let (mut stated, mut first) = (stated.collect::<Limited<Vec<_>>>()?, None);
        'weakening: loop {
            let all = Condition::all(stated.iter().map(|(_, own)| own.clone()));
            for (position, (text, own)) in stated.iter().enumerate() {
                if let Some(gap) = self.gap(&format!("the assumption `{text}`"), &all, &own.negated())? {
                    first.get_or_insert(gap);
                    stated.remove(position);
                    continue 'weakening;
                }
            }
            return Ok((all, first));
        }
    }
}
