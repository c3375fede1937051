//! Counterexamples and witnesses for state formulas.
//!
//! An existential operator is witnessed by a run, which continues with the witness for its operand. A universal
//! operator has no such witness.

use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::fairness::FairRuns;
use super::ltl::ExistsPath;
use super::satisfaction::Satisfaction;
use crate::budget::Limited;
use crate::dd::Bdd;
use crate::model::{Division, Expr, Formula, FormulaId, Property, VarId};
use crate::symbolic::TraceBuilder;

/// The most side branches of a tree-like counterexample or witness. A judgement of how much a reader can take in.
const MOST_BRANCHES: usize = 8;

pub struct Evidence<'s, 'a> {
    satisfaction: &'s mut Satisfaction<'a>,
    property: &'a Property,
    /// By formula and by polarity, negative first: whether the evidence may need a run.
    needs_run: Vec<[bool; 2]>,
    branches: usize,
    /// By variable of a fixpoint that is being witnessed: its body, and its approximants.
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

    /// Extends the trace with the evidence that `formula` has the truth value `holds`, as it does where the trace ends.
    pub fn show(&mut self, builder: &mut TraceBuilder, formula: FormulaId, holds: bool) -> Limited<()> {
        let system = self.satisfaction.system;
        match self.property.formulas[formula] {
            _ if !self.needs_run(formula, holds) => builder.settle(system),
            Formula::Not(operand) => self.show(builder, operand, !holds),
            Formula::And(ref operands) if holds => self.show_all(builder, operands, holds),
            Formula::Or(ref operands) if !holds => self.show_all(builder, operands, holds),
            Formula::And(ref operands) | Formula::Or(ref operands) => self.show_one(builder, operands, holds),
            Formula::Step { steps, then } => {
                builder.step(&*self.satisfaction.restricted(steps)?, &self.states(then, true)?)?;
                self.show(builder, then, true)
            }
            Formula::Path { steps, during, then } => {
                let within = self.states(during, true)?;
                builder.extend_to(&*self.satisfaction.restricted(steps)?, &self.states(then, true)?, &within)?;
                self.show(builder, then, true)
            }
            Formula::Forever { steps, .. } => {
                let runs = FairRuns::new((*self.satisfaction.restricted(steps)?).clone(), Vec::new(), Vec::new())?;
                runs.append_fair_loop(builder, &self.states(formula, true)?)
            }
            Formula::EX(then) => {
                builder.step(
                    &self.satisfaction.runs()?.system,
                    &self.states(then, true)?.and(&self.satisfaction.fair()?)?,
                )?;
                self.show(builder, then, true)
            }
            Formula::EU([_, then]) => {
                builder.extend_to(
                    system,
                    &self.states(then, true)?.and(&self.satisfaction.fair()?)?,
                    &self.states(formula, true)?,
                )?;
                self.show(builder, then, true)
            }
            Formula::EG(_) => self.satisfaction.runs()?.append_fair_loop(builder, &self.states(formula, true)?),
            Formula::E(path) => ExistsPath::new(self.satisfaction, self.property, path)?.show(builder),
            Formula::Mu(variable, body) => {
                let mut sets = Vec::new();
                self.satisfaction.iterate(self.property, formula, system.kernel.constant(false), &mut |set| {
                    sets.push(set.clone())
                })?;
                let outer = self.ranks.insert(variable, (body, sets.into()));
                self.descend(builder, variable)?;
                self.ranks.extend(outer.map(|outer| (variable, outer)));
                Ok(())
            }
            Formula::Variable(variable) => self.descend(builder, variable),
            Formula::Within(ref amounts, divides) => {
                builder.settle(system)?;
                builder.division =
                    Some(self.division(&builder.here, amounts, self.property.formulas[divides].operands()[0])?);
                Ok(())
            }
            _ => unreachable!("only a formula about states is shown"),
        }
    }

    /// Witnesses the body of a fixpoint at the first approximant that contains the current state. The rank falls with
    /// each unfolding, so the witness is finite.
    fn descend(&mut self, builder: &mut TraceBuilder, variable: usize) -> Limited<()> {
        let ((body, sets), mut rank) = (self.ranks[&variable].clone(), 1);
        while builder.here.and(&sets[rank])?.is_false() {
            rank += 1;
        }
        builder.here = builder.here.and(&sets[rank])?;
        let before = self.satisfaction.assign(self.property, variable, &sets[rank - 1]);
        self.show(builder, body, true)?;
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
        for ((share, &(part, amount)), taken) in system.model.parts.shares.iter().zip(amounts).zip(taken) {
            let held = system.assignment(part, amount)?.into_iter().map(|(_, bit)| Ok(bit.constrain(state)?.is_true()));
            let mut held = held.collect::<Limited<Vec<bool>>>()?;
            held.reverse();
            left.extend((0..taken).map(|_| share.name.clone()));
            right.extend((taken..system.read(&[part], &held)[0]).map(|_| share.name.clone()));
        }
        Ok(Division { left, right, count: ways.count(bits.len())?.to_string() })
    }

    /// Evidence for a disjunction: one operand is enough, preferably one that needs no run.
    fn show_one(&mut self, builder: &mut TraceBuilder, operands: &[FormulaId], holds: bool) -> Limited<()> {
        let mut operands = operands.to_vec();
        operands.sort_by_key(|&operand| self.needs_run(operand, holds));
        for operand in operands {
            let here = builder.here.and(&self.states(operand, holds)?)?;
            if !here.is_false() {
                builder.here = here;
                return self.show(builder, operand, holds);
            }
        }
        unreachable!("some operand decides")
    }

    /// Evidence for a conjunction: the first operand that needs a run continues the trace, and the others branch off.
    fn show_all(&mut self, builder: &mut TraceBuilder, operands: &[FormulaId], holds: bool) -> Limited<()> {
        let with_runs: Vec<FormulaId> =
            operands.iter().copied().filter(|&operand| self.needs_run(operand, holds)).collect();
        let fork = builder.steps();
        self.show(builder, with_runs[0], holds)?;
        for &operand in &with_runs[1..] {
            if self.branches < MOST_BRANCHES {
                self.branches += 1;
                let mut branch = TraceBuilder::new(builder.state_at(self.satisfaction.system, fork)?);
                self.show(&mut branch, operand, holds)?;
                builder.branches.extend((branch.steps() > 0 || branch.division.is_some()).then_some((fork, branch)));
            }
        }
        Ok(())
    }
}
