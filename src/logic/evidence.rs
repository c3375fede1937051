//! The runs that show why a formula about states holds or fails.
//!
//! What a formula says of some run is shown by one, and the run goes on where the operand needs
//! that too. What it says of all runs cannot be shown.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::fairness::Runs;
use super::linear::Quantified;
use super::satisfaction::Satisfaction;
use crate::budget::Limited;
use crate::dd::Bdd;
use crate::model::{Division, Expr, Formula, FormulaId, Property, VarId};
use crate::symbolic::Walk;

const MOST_BRANCHES: usize = 8;

pub struct Evidence<'s, 'a> {
    satisfaction: &'s mut Satisfaction<'a>,
    property: &'a Property,
    /// By formula and by whether it is to hold: whether showing that may take a run.
    needs_run: Vec<[bool; 2]>,
    branches: usize,
    /// By variable of a fixpoint that is being shown: its body, and the sets that lead to its limit.
    ranks: FxHashMap<usize, (FormulaId, Rc<[Bdd]>)>,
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
                Formula::Within(_, inner) => [false, matches!(property.formulas[*inner], Formula::Divides(_))],
                _ => [false, !formula.is_strategic() && !formula.is_epistemic()],
            });
        }
        Self { satisfaction, property, needs_run, branches: 0, ranks: FxHashMap::default() }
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
            Formula::SomeRun(path) => Quantified::new(self.satisfaction, self.property, path)?.show(walk),
            Formula::Least(variable, body) => {
                let mut sets = Vec::new();
                self.satisfaction.iterate(self.property, formula, system.kernel.constant(false), &mut |set| {
                    sets.push(set.clone())
                })?;
                let outer = self.ranks.insert(variable, (body, sets.into()));
                self.descend(walk, variable)?;
                self.ranks.extend(outer.map(|outer| (variable, outer)));
                Ok(())
            }
            Formula::Variable(variable) => self.descend(walk, variable),
            Formula::Within(ref amounts, divides) => {
                walk.settle(system)?;
                walk.division =
                    Some(self.division(&walk.here, amounts, self.property.formulas[divides].operands()[0])?);
                Ok(())
            }
            _ => unreachable!("only a formula about states is shown"),
        }
    }

    /// Shows the body of a fixpoint in the round that first made it true here, so each turn comes nearer to an end.
    fn descend(&mut self, walk: &mut Walk, variable: usize) -> Limited<()> {
        let ((body, sets), mut rank) = (self.ranks[&variable].clone(), 1);
        while walk.here.and(&sets[rank])?.is_false() {
            rank += 1;
        }
        walk.here = walk.here.and(&sets[rank])?;
        let before = self.satisfaction.assign(self.property, variable, &sets[rank - 1]);
        self.show(walk, body, true)?;
        before.iter().for_each(|before| _ = self.satisfaction.assign(self.property, variable, before));
        Ok(())
    }

    /// A division of one state for which `body` holds. `amounts` say how much of each object the state has.
    fn division(&mut self, state: &Bdd, amounts: &[(VarId, Expr)], body: FormulaId) -> Limited<Division> {
        let (system, dividers, body) =
            (self.satisfaction.system, self.satisfaction.dividers(), self.states(body, true)?);
        let ways = self.satisfaction.substituted(&body.constrain(state)?, amounts)?.constrain(state)?;
        let (ways, bits) = (ways.and(&system.valid_values(&dividers)?)?, system.bits(&dividers));
        let taken = system.read(&dividers, &ways.first_solution(&bits)?.expect("the formula holds here"));
        let (mut left, mut right) = (Vec::new(), Vec::new());
        for ((share, &(part, amount)), taken) in system.model.shares.iter().zip(amounts).zip(taken) {
            let held = system.assignment(part, amount)?.into_iter().map(|(_, bit)| Ok(bit.constrain(state)?.is_true()));
            let mut held = held.collect::<Limited<Vec<bool>>>()?;
            held.reverse();
            left.extend((0..taken).map(|_| share.name.clone()));
            right.extend((taken..system.read(&[part], &held)[0]).map(|_| share.name.clone()));
        }
        Ok(Division { left, right, count: ways.count(bits.len())?.to_string() })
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
                walk.branches.extend((branch.steps() > 0 || branch.division.is_some()).then_some((fork, branch)));
            }
        }
        Ok(())
    }
}
