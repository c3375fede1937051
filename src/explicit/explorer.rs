//! The explicit engine for one model: what its searches share, and the search for what should not be reachable.

use std::cell::Cell;

use super::question::Observed;
use super::reduction::{Ample, Dependence};
use super::search::{Alarm, Breadth, Run, Scope, Sighting, Space, Target};
use super::steps::Program;
use crate::budget::{Budget, Limit, Limited};
use crate::diagnostic::{Error, Result};
use crate::model::{Expr, Fault, Model, Trace};
use crate::symbolic::Encoding;
use crate::warning::Code;

/// The work of a search without reduction, for a run that is short.
const SHORT_SEARCH: u64 = 1 << 22;

pub struct Explorer<'a> {
    pub program: Program<'a>,
    pub budget: &'a Budget,
    /// It answers questions about single steps.
    encoding: Encoding<'a>,
    pub(super) alarms: Vec<Alarm<'a>>,
    /// `None` before it is needed, and then `None` if there is none.
    dependence: Option<Option<Dependence>>,
    /// The most work for each search.
    pub effort: u64,
    /// Some search has shown that no fault can be reached.
    pub(super) is_faultless: Cell<bool>,
}

/// Which steps a reduction may not hide, and whether it must mind cycles.
pub type Visibility = (Vec<bool>, bool);

/// It gets the number of a target that was reached, and a way to its trace.
pub type Reached<'r> = dyn FnMut(usize, &dyn Fn() -> Limited<Trace>) + 'r;

/// A [`Target`], with the conditions that it was compiled from.
pub struct Sought {
    pub target: Target,
    conditions: Vec<(Scope, Expr)>,
}

impl<'a> Explorer<'a> {
    pub fn new(encoding: Encoding<'a>) -> Limited<Explorer<'a>> {
        let (model, budget) = (encoding.model, encoding.budget());
        budget.enter(format!("compiling {}", model.name));
        let mut program = Program::new(model, budget)?;
        let of_properties = model.properties.iter().flat_map(|property| &property.faults);
        let faults = model.faults.iter().chain(of_properties).filter(|_| !model.faults_anywhere);
        let mut alarm = |fault: &'a Fault, is_caution| {
            budget.check()?;
            let condition = program.code.possible(fault.condition, model.alphabet.actions().len());
            Ok(Alarm { fault, is_caution, is_met: program.code.compile(condition) })
        };
        let all = faults.map(|fault| (fault, false)).chain(model.cautions.iter().map(|caution| (caution, true)));
        let alarms = all.map(|(fault, is_caution)| alarm(fault, is_caution)).collect::<Limited<_>>()?;
        let is_faultless = Cell::new(false);
        Ok(Explorer { program, budget, encoding, alarms, dependence: None, effort: u64::MAX, is_faultless })
    }

    pub fn model(&self) -> &'a Model {
        self.program.model
    }

    /// Forgets the faults that no valuation meets.
    pub fn sharpen(&mut self) -> Limited<()> {
        let conditions: Vec<Expr> = self.alarms.iter().map(|alarm| alarm.fault.condition).collect();
        let mut possible = self.encoding.may_hold(&self.model().exprs, &conditions)?.into_iter();
        self.alarms.retain(|_| possible.next() == Some(true));
        Ok(())
    }

    /// `None` if nothing could be left out.
    pub fn visibility(&mut self, observed: &Observed) -> Limited<Option<Visibility>> {
        let (model, encoding, code) = (self.model(), self.encoding, &mut self.program.code);
        if model.steps.len() < 2 || model.listed.is_some() {
            return Ok(None);
        }

        if self.dependence.is_none() {
            self.budget.enter("finding independent rules");
            let faults: Vec<Expr> = self.alarms.iter().map(|alarm| alarm.fault.condition).collect();
            self.dependence = Some(Dependence::new(code, &model.steps, &faults, encoding)?);
        }
        let Some(Some(dependence)) = &self.dependence else {
            self.budget.warn(Code::NoReduction, "there is no reduction, since too many rules share variables");
            return Ok(None);
        };
        let visible = dependence.visible(&mut code.exprs, &model.steps, &observed.conditions, encoding)?;
        let minds_cycles = !observed.only_dead_states || !self.alarms.is_empty();
        Ok(visible[..model.steps.len()].contains(&false).then_some((visible, minds_cycles)))
    }

    pub fn ample(&self, (visible, minds_cycles): Visibility) -> Ample<'_> {
        let dependence = self.dependence.as_ref().and_then(Option::as_ref).expect("it gave the visibility");
        Ample::Stubborn { dependence, visible, minds_cycles }
    }

    pub fn seek(&mut self, conditions: &[(Scope, Expr)]) -> Sought {
        let terms = conditions.iter().map(|&(scope, condition)| (scope, self.program.code.compile(condition)));
        Sought { target: Target(terms.collect()), conditions: conditions.to_vec() }
    }

    /// A space with labels, if a condition speaks of steps.
    fn space<'s>(&'s self, sought: &[&Sought], ample: Option<&'s Ample<'s>>, effort: u64) -> Limited<Space<'s>> {
        let of_steps = sought.iter().flat_map(|own| &own.conditions).filter(|(scope, _)| *scope == Scope::Steps);
        let of_steps: Vec<Expr> = of_steps.map(|&(_, condition)| condition).collect();
        Space::new(&self.program, ample, self.program.events_in(&of_steps), effort, self.budget)
    }

    /// Reports each of `sought` that can be reached, with a way to get its trace. It ends once all are
    /// found or none is left, and fails if it meets a fault.
    pub fn reach(&self, sought: &[&Sought], ample: Option<&Ample<'_>>, report: &mut Reached<'_>) -> Result<()> {
        let mut space = self.space(sought, ample, self.effort)?;
        let result = self.reach_in(&mut space, sought, report);
        self.budget.note_stored(space.store.len());
        result
    }

    fn reach_in(&self, space: &mut Space<'_>, sought: &[&Sought], report: &mut Reached<'_>) -> Result<()> {
        let targets: Vec<Target> = sought.iter().map(|own| own.target.clone()).collect();
        // Reduction takes the steps that do not matter first, so a search without it looks for what is near.
        let mut is_near_unknown = space.is_reduced()
            && !matches!(space.ample, Some(Ample::Given(_)))
            && sought.len() == 1
            && self.effort > 4 * SHORT_SEARCH;
        if is_near_unknown {
            space.effort = 4 * SHORT_SEARCH;
        }
        let (mut breadth, mut open) = (Breadth::new(space, &self.alarms, &targets), sought.len());
        loop {
            match self.next_target(&mut breadth) {
                Ok(None) => return Ok(()),
                Ok(Some((state, index))) => {
                    report(index, &|| self.run_to(&breadth, state, sought[index])?.trace(&self.program, self.budget));
                    open -= 1;
                }
                Err(Error::Limit(Limit::Effort)) if std::mem::take(&mut is_near_unknown) => {
                    breadth.space.effort = self.effort;
                    let Some(run) = self.short_run(sought[0])? else { continue };
                    report(0, &|| run.clone().trace(&self.program, self.budget));
                    open -= 1;
                }
                Err(error) => return Err(error),
            }
            if open == 0 {
                return Ok(());
            }
        }
    }

    /// Goes on to the next target, with its state. Cautions become warnings, and a fault an error.
    pub(super) fn next_target(&self, breadth: &mut Breadth<'_, '_>) -> Result<Option<(u32, usize)>> {
        while let Some((state, sighting)) = breadth.next()? {
            let Alarm { fault, is_caution, is_met } = match sighting {
                Sighting::Target(index) => return Ok(Some((state, index))),
                Sighting::Alarm(index) => self.alarms[index],
            };
            if is_caution {
                self.budget.note(fault.as_warning());
                continue;
            }
            let sought = Sought {
                target: Target(vec![(Scope::States, is_met)]),
                conditions: vec![(Scope::States, fault.condition)],
            };
            let trace = self.run_to(breadth, state, &sought)?.trace(&self.program, self.budget)?;
            return Err(fault
                .place
                .error(&fault.cause)
                .with_trace(Some(trace.table(self.model(), &self.model().alphabet))));
        }
        self.is_faultless.set(true);
        Ok(None)
    }

    /// A shortest run if the search has no reduction or the run is near, and else one without idle steps.
    fn run_to(&self, breadth: &Breadth<'_, '_>, state: u32, sought: &Sought) -> Limited<Run> {
        let space = &*breadth.space;
        if space.is_reduced()
            && let Some(run) = self.short_run(sought)?
        {
            return Ok(run);
        }
        let mut run = Run::through(&self.program, &space.store, &breadth.path_to(state), self.budget)?;
        let mut expander = space.another_expander();
        run.expand_end(&mut expander)?;
        if !sought.target.is_met_outright(&mut expander.stepper)? {
            sought.target.meeting(&mut expander)?.flatten().inspect(|&step| run.push(&expander.stepper, step));
        } else if space.is_reduced() {
            run = run.causes_of(sought.conditions[0].1, &self.program, self.budget)?;
        }
        Ok(run)
    }

    fn short_run(&self, sought: &Sought) -> Limited<Option<Run>> {
        let search = || {
            let mut space = self.space(&[sought], None, SHORT_SEARCH)?;
            let mut breadth = Breadth::new(&mut space, &[], std::slice::from_ref(&sought.target));
            breadth.next()?.map(|(state, _)| self.run_to(&breadth, state, sought)).transpose()
        };
        match search() {
            Err(Limit::Effort | Limit::Size(_)) => Ok(None),
            result => result,
        }
    }
}
