//! The runs that show why a formula about states holds or fails.
//!
//! What a formula says of some run is shown by one, and the run goes on where the operand needs
//! that too. What it says of all runs cannot be shown.

use super::fairness::Runs;
use super::satisfaction::Satisfaction;
use crate::budget::Limited;
use crate::dd::Bdd;
use crate::model::{Formula, FormulaId, Property};
use crate::symbolic::Walk;

const MOST_BRANCHES: usize = 8;

pub struct Evidence<'s, 'a> {
    satisfaction: &'s mut Satisfaction<'a>,
    property: &'a Property,
    /// By formula and by whether it is to hold: whether showing that may take a run.
    needs_run: Vec<[bool; 2]>,
    branches: usize,
}

impl<'s, 'a> Evidence<'s, 'a> {
    pub fn new(satisfaction: &'s mut Satisfaction<'a>, property: &'a Property) -> Self {
        let mut needs_run: Vec<[bool; 2]> = Vec::new();
        for formula in &property.formulas {
            needs_run.push(match formula {
                Formula::Not(operand) => [needs_run[*operand][1], needs_run[*operand][0]],
                Formula::Atom(_) | Formula::And(_) | Formula::Or(_) => {
                    [0, 1].map(|holds| formula.operands().iter().any(|&operand| needs_run[operand][holds]))
                }
                _ => [false, !formula.is_strategic() && !formula.is_epistemic()],
            });
        }
        Self { satisfaction, property, needs_run, branches: 0 }
    }

    pub fn needs_run(&self, formula: FormulaId, holds: bool) -> bool {
        self.needs_run[formula][usize::from(holds)]
    }

    fn states(&mut self, formula: FormulaId, holds: bool) -> Limited<Bdd> {
        let set = self.satisfaction.states(self.property, formula)?;
        Ok(if holds { set } else { !set })
    }

    /// Extends a walk that stands where `formula` `holds`, or fails.
    pub fn show(&mut self, walk: &mut Walk, formula: FormulaId, holds: bool) -> Limited<()> {
        let system = self.satisfaction.system;
        match self.property.formulas[formula] {
            _ if !self.needs_run(formula, holds) => walk.settle(system),
            Formula::Not(operand) => self.show(walk, operand, !holds),
            Formula::And(ref operands) if holds => self.show_all(walk, operands, holds),
            Formula::Or(ref operands) if !holds => self.show_all(walk, operands, holds),
            Formula::And(ref operands) | Formula::Or(ref operands) => self.show_one(walk, operands, holds),
            Formula::Step { steps, then } => {
                walk.step(&*self.satisfaction.restricted(steps)?, &self.states(then, true)?)?;
                self.show(walk, then, true)
            }
            Formula::Path { steps, during, then } => {
                let within = self.states(during, true)?;
                walk.go(&*self.satisfaction.restricted(steps)?, &self.states(then, true)?, &within)?;
                self.show(walk, then, true)
            }
            Formula::Forever { steps, .. } => {
                let runs = Runs::new((*self.satisfaction.restricted(steps)?).clone(), Vec::new(), Vec::new())?;
                runs.close(walk, &self.states(formula, true)?)
            }
            Formula::SomeNext(then) => {
                walk.step(
                    &self.satisfaction.runs()?.system,
                    &self.states(then, true)?.and(&self.satisfaction.fair()?)?,
                )?;
                self.show(walk, then, true)
            }
            Formula::SomeUntil([_, then]) => {
                walk.go(
                    system,
                    &self.states(then, true)?.and(&self.satisfaction.fair()?)?,
                    &self.states(formula, true)?,
                )?;
                self.show(walk, then, true)
            }
            Formula::SomeAlways(_) => self.satisfaction.runs()?.close(walk, &self.states(formula, true)?),
            _ => unreachable!("only a formula about states is shown"),
        }
    }

    /// One operand is enough, and one that needs no run is the plainest.
    fn show_one(&mut self, walk: &mut Walk, operands: &[FormulaId], holds: bool) -> Limited<()> {
        let mut operands = operands.to_vec();
        operands.sort_by_key(|&operand| self.needs_run(operand, holds));
        for operand in operands {
            let here = walk.here.and(&self.states(operand, holds)?)?;
            if !here.is_false() {
                walk.here = here;
                return self.show(walk, operand, holds);
            }
        }
        unreachable!("some operand decides")
    }

    /// The first operand that needs a run goes on with this one, and the others branch off.
    fn show_all(&mut self, walk: &mut Walk, operands: &[FormulaId], holds: bool) -> Limited<()> {
        let needy: Vec<FormulaId> =
            operands.iter().copied().filter(|&operand| self.needs_run(operand, holds)).collect();
        let fork = walk.steps();
        self.show(walk, needy[0], holds)?;
        for &operand in &needy[1..] {
            if self.branches < MOST_BRANCHES {
                self.branches += 1;
                let mut branch = Walk::new(walk.state_at(self.satisfaction.system, fork)?);
                self.show(&mut branch, operand, holds)?;
                walk.branches.extend((branch.steps() > 0).then_some((fork, branch)));
            }
        }
        Ok(())
    }
}
