//! Decides the properties of a model.

use std::slice;
use std::sync::Arc;

use super::satisfaction::Satisfaction;
use crate::budget::{Budget, Limit, Limited};
use crate::dd::Bdd;
use crate::diagnostic::{Error, Result};
use crate::model::{Formula, FormulaId, Model, Property, Trace};
use crate::symbolic::{Placement, Search, System, explore, with_systems};

#[derive(Clone, Debug)]
pub struct Verdict {
    pub holds: Limited<bool>,
    /// For an `AG p` that fails: a shortest run to a state without p. It may meet a limit of its own.
    pub trace: Option<Limited<Trace>>,
}

/// One verdict for each property of the model.
pub fn check(model: &Model, with_traces: bool, budget: &Arc<Budget>) -> Result<Vec<Verdict>> {
    let placement =
        if model.properties.iter().any(|property| property.modal) { Placement::ActionFirst } else { Placement::Near };
    let mut findings = Vec::new();
    let outcome = with_systems(slice::from_ref(model), placement, budget, |systems| {
        let system = &systems[0];
        let mut checker = Checker { system, search: Search::new(system), decided: vec![None; model.properties.len()] };
        let outcome = checker.decide_all();
        if matches!(outcome, Ok(()) | Err(Error::Limit(_))) {
            findings = checker.verdicts(with_traces);
        }
        outcome
    });
    findings.resize(model.properties.len(), None);
    let limit = match outcome {
        Ok(()) => None,
        Err(Error::Limit(limit)) => Some(limit),
        Err(error) => return Err(error),
    };
    let unknown = || Verdict { holds: Err(limit.expect("only a limit leaves a property open")), trace: None };
    Ok(findings.into_iter().map(|finding| finding.unwrap_or_else(unknown)).collect())
}

/// A verdict, and for an `AG p` that fails the states without p.
type Decision = (Limited<bool>, Option<Bdd>);

struct Checker<'a> {
    system: &'a System<'a>,
    search: Search<'a>,
    decided: Vec<Option<Decision>>,
}

/// p, if the property is `AG p`.
fn invariant(property: &Property) -> Option<FormulaId> {
    if let Formula::Always(operand) = property.formulas[property.root] { Some(operand) } else { None }
}

impl Checker<'_> {
    fn decide_all(&mut self) -> Result<()> {
        let system = self.system;
        if explore(slice::from_ref(system), |effort| self.decide_early(effort))?.is_some() {
            return Ok(());
        }
        let states = &system.reachable()?;
        let mut satisfaction = Satisfaction::new(system, states);
        for (property, decided) in
            system.model.properties.iter().zip(&mut self.decided).filter(|(_, decided)| decided.is_none())
        {
            system.budget().enter(format!("checking {}", property.name));
            self.search.reject(&property.faults, &system.meeting(&property.faults)?.and(states)?)?;
            *decided = Some(match decide(system, property, &mut satisfaction, |_| Ok(true)) {
                Err(limit @ (Limit::Memory | Limit::Size(_))) => (Err(limit), None),
                decision => decision?,
            });
        }
        Ok(())
    }

    /// Works on all valuations while the reachable states are unknown. `Some` once nothing is open.
    fn decide_early(&mut self, effort: u64) -> Limited<Option<()>> {
        let system = self.system;
        let mut satisfaction = Satisfaction::new(system, &system.valid);
        let share = effort / self.decided.iter().filter(|decided| decided.is_none()).count().max(1) as u64;
        for (property, decided) in
            system.model.properties.iter().zip(&mut self.decided).filter(|(_, decided)| decided.is_none())
        {
            if system.meeting(&property.faults)?.is_false() {
                let is_reached = |bad: &Bdd| Ok(self.search.distance_to(bad)?.is_some());
                match system.kernel.attempt(share, || decide(system, property, &mut satisfaction, is_reached)) {
                    Err(Limit::Memory | Limit::Size(_)) => {}
                    decision => {
                        *decided = decision?.filter(|(holds, _)| *holds == Ok(false) || system.faulty.is_false())
                    }
                }
            }
        }
        Ok(self.decided.iter().all(Option::is_some).then_some(()))
    }

    fn verdicts(&mut self, with_traces: bool) -> Vec<Option<Verdict>> {
        let mut verdict = |(holds, bad): Decision| {
            let found = bad.filter(|_| with_traces).and_then(|bad| self.search.trace_to(&bad).transpose());
            Verdict { holds, trace: found.map(|found| found.map(|(trace, _)| trace)) }
        };
        self.decided.drain(..).map(|decision| decision.map(&mut verdict)).collect()
    }
}

/// `is_reached` says whether a run leads into a part of the universe that is not empty.
fn decide(
    system: &System<'_>,
    property: &Property,
    satisfaction: &mut Satisfaction<'_>,
    is_reached: impl FnOnce(&Bdd) -> Limited<bool>,
) -> Limited<Decision> {
    let Some(operand) = invariant(property) else {
        return Ok((Ok(system.initial.minus(&satisfaction.states(property, property.root)?)?.is_false()), None));
    };
    let good = satisfaction.states(property, operand)?;
    let bad = satisfaction.universe.minus(&good)?;
    let fails = !bad.is_false() && is_reached(&bad)?;
    Ok((Ok(!fails), fails.then_some(bad)))
}
