//! Assignments and constraints become the initial condition, and one step for each process.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::scope::{Entity, Lowerer, Mention};
use super::syntax::{Ast, Item, Kind, Moment, Storage};
use super::value::Value;
use crate::diagnostic::Result;
use crate::model::{Action, Dependencies, Expr, ExprNode, Exprs, INTERNAL, Role, RuntimeError, Step, VarId};

/// The assignment to one declared variable.
pub struct Assignment<'a> {
    pub variable: usize,
    pub moment: Moment,
    pub process: usize,
    pub text: &'a str,
    /// The assignment as a constraint: the variable equals its right-hand side, or is a member of it.
    pub condition: Expr,
    /// That the right-hand side can lie outside the variable's type.
    pub misfit: Expr,
    pub mentions: Rc<[Mention]>,
}

#[derive(Default)]
pub struct Machine<'a> {
    pub assignments: Vec<Assignment<'a>>,
    /// Indices into `assignments`, by declared variable.
    by_variable: FxHashMap<usize, Vec<usize>>,
    pub constraints: Vec<(Moment, Expr)>,
    /// For each run-time error so far, the state in which it is met.
    pub error_moments: Vec<Moment>,
}

impl<'a> Lowerer<'a> {
    pub fn build_machine(&mut self) -> Result<Machine<'a>> {
        let mut machine = Machine::default();
        for (instance, item) in self.items.clone() {
            self.within(instance, |this| this.add_item(item, &mut machine))?;
            let moment = if let Item::Assign { moment, .. } | Item::Constraint(moment, _) = item {
                *moment
            } else {
                Moment::Next
            };
            machine.error_moments.resize(self.model.checks.errors.len(), moment);
        }
        self.check_cycles(&machine.assignments)?;
        let assigned = machine.assignments.iter().map(|assignment| (assignment.moment, assignment.condition));
        let initial: Vec<Expr> = assigned
            .chain(machine.constraints.iter().copied())
            .filter(|&(moment, _)| moment != Moment::Next)
            .map(|(_, condition)| condition)
            .collect();
        self.model.initial = self.model.exprs.and(initial);
        for process in 0..self.processes.len() {
            self.budget.check()?;
            let step = self.step(process, &machine);
            self.model.steps.push(step);
        }
        self.model.dependencies = Some(self.dependencies(&machine)?);
        Ok(machine)
    }

    fn add_item(&mut self, item: &'a Item<'a>, machine: &mut Machine<'a>) -> Result<()> {
        match item {
            // An unused definition is type-checked too, but its run-time errors do not count.
            Item::Define { name, body } if !self.names_instance(body)? => {
                let full = self.full_name(name)?.expect("it was declared");
                self.capture_effects(|this| this.named(&full, name.text))?;
            }
            Item::Assign { moment, target, value, text } => {
                let name = self
                    .resolve(target)?
                    .ok_or_else(|| self.error(target.text, "only a constant index can be assigned through"))?;
                let (value, effects) = self.capture_effects(|this| this.value(value))?;
                if *moment != Moment::Next {
                    self.only_of_state(
                        &effects,
                        if *moment == Moment::Init { "an initial value" } else { "a value that holds in every state" },
                        text,
                    )?;
                }
                let first = machine.assignments.len();
                let ((), misfits) =
                    self.capture_effects(|this| this.assign(&name, *moment, &value, target, text, machine))?;
                let mentions: Rc<[Mention]> = effects.mentions.into();
                machine.assignments[first..].iter_mut().for_each(|assignment| assignment.mentions = mentions.clone());
                // A next value is computed only when its process runs.
                let computed = if *moment == Moment::Next {
                    self.is_running(self.instances[self.current_instance].process)
                } else {
                    Expr::TRUE
                };
                for runtime_error in effects.runtime_errors.into_iter().chain(misfits.runtime_errors) {
                    let condition = self.model.exprs.and([computed, runtime_error.condition]);
                    self.model.checks.errors.push(RuntimeError { condition, ..runtime_error });
                }
            }
            Item::Constraint(moment, term) => {
                let conjuncts = if let (Kind::And(operands), Moment::Next) = (&*term.kind, moment) {
                    operands
                } else {
                    std::slice::from_ref(term)
                };
                for conjunct in conjuncts {
                    let (condition, effects) = self.capture_effects(|this| this.boolean(conjunct))?;
                    if *moment != Moment::Next {
                        self.only_of_state(
                            &effects,
                            if *moment == Moment::Init { "INIT" } else { "INVAR" },
                            conjunct.text,
                        )?;
                    }
                    self.model.checks.errors.extend(effects.runtime_errors);
                    machine.constraints.push((*moment, condition));
                }
            }
            Item::Justice(term) => self.add_justice(term)?,
            Item::Compassion([trigger, response]) => {
                let pair = [self.fairness(trigger)?, self.fairness(response)?];
                self.model.fairness.compassion.push(pair);
            }
            _ => {}
        }
        Ok(())
    }

    fn names_instance(&mut self, term: &'a Ast<'a>) -> Result<bool> {
        Ok(self.resolve(term)?.is_some_and(|name| matches!(self.names.get(&name), Some(Entity::Instance(_)))))
    }

    pub fn add_justice(&mut self, term: &'a Ast<'a>) -> Result<()> {
        self.fairness(term).map(|condition| self.model.fairness.justice.push(condition))
    }

    fn fairness(&mut self, term: &'a Ast<'a>) -> Result<Expr> {
        let (condition, effects) = self.capture_effects(|this| this.boolean(term))?;
        self.without_next(&effects, "a fairness condition", term.text)?;
        self.model.checks.errors.extend(effects.runtime_errors);
        Ok(condition)
    }

    fn assign(
        &mut self,
        name: &str,
        moment: Moment,
        value: &Value,
        target: &Ast<'_>,
        text: &'a str,
        machine: &mut Machine<'a>,
    ) -> Result<()> {
        match (self.names.get(name), value) {
            (Some(&Entity::Variable(variable)), _) => self.assign_variable(variable, moment, value, text, machine),
            (Some(&Entity::Array { first, length }), Value::Array { first: start, cells })
                if (*start, cells.len()) == (first, length) =>
            {
                (first.unwrap_or(0)..).zip(cells.iter()).try_for_each(|(index, cell)| {
                    self.assign(&format!("{name}[{index}]"), moment, cell, target, text, machine)
                })
            }
            (Some(Entity::Array { .. }), _) => Err(self
                .error(text, format!("`{name}` needs an array with its own bounds, and this is {}", value.describe()))),
            (Some(_), _) => {
                Err(self.error(target.text, format!("only a variable can be assigned, and `{name}` is none")))
            }
            (None, _) => Err(self.unknown_name(target, name)),
        }
    }

    fn assign_variable(
        &mut self,
        variable: usize,
        moment: Moment,
        value: &Value,
        text: &'a str,
        machine: &mut Machine<'a>,
    ) -> Result<()> {
        let (declared, process) = (&self.declared[variable], self.instances[self.current_instance].process);
        let (name, mut target, domain) = (declared.name.clone(), declared.value.clone(), declared.domain.clone());
        match (declared.storage, moment) {
            (Storage::Input, _) => {
                return Err(self.error(text, format!("`{name}` is an input, so it cannot be assigned")));
            }
            (Storage::Frozen, Moment::Next | Moment::Always) => {
                return Err(self.error(text, format!("`{name}` is frozen, so it takes only `init`")));
            }
            _ => {}
        }
        let earlier = machine.by_variable.entry(variable).or_default();
        let clashes = |other: &&Assignment<'_>| match (other.moment, moment) {
            (Moment::Next, Moment::Next) => other.process == process,
            (Moment::Init, Moment::Next) | (Moment::Next, Moment::Init) => false,
            _ => true,
        };
        if let Some(other) = earlier.iter().map(|&index| &machine.assignments[index]).find(clashes) {
            return Err(self.error(text, format!("`{name}` is already assigned, at {}", self.place(other.text))));
        }
        if let Value::Int(own) = target
            && !self.is_real(own)
        {
            let mut has_real = false;
            value.map(&mut |part| {
                has_real |= self.is_real(part);
                part
            });
            if has_real {
                return Err(self.error(text, format!("`{name}` is an integer, and cannot be given a real number")));
            }
        }
        if moment == Moment::Next {
            target = target.map(&mut |expr| self.model.exprs.primed(expr, &mut self.primed));
        }
        let condition = self.among(&target, value, &format!("`{name}` is {{}}, and cannot be given {{}}"), text)?;
        let mut misfit = Expr::FALSE;
        if let Some((values, shown)) = domain {
            let fits = self.subset(value, &values, text)?;
            misfit = self.model.exprs.not(fits);
            self.runtime_error(misfit, text, format!("`{name}` can be given a value outside its type {shown}"));
        }
        earlier.push(machine.assignments.len());
        machine.assignments.push(Assignment {
            variable,
            moment,
            process,
            text,
            condition,
            misfit,
            mentions: Rc::default(),
        });
        Ok(())
    }

    /// The variables that a process may change: its own, and those that no process assigns.
    fn writes(&self, process: usize, machine: &Machine<'_>) -> Vec<VarId> {
        let may_change = |&variable: &usize| {
            let assignments =
                machine.by_variable.get(&variable).into_iter().flatten().map(|&index| &machine.assignments[index]);
            let mut owners = assignments.filter(|assignment| assignment.moment == Moment::Next).peekable();
            self.declared[variable].storage == Storage::State
                && (owners.peek().is_none() || owners.any(|assignment| assignment.process == process))
        };
        (0..self.declared.len())
            .filter(may_change)
            .flat_map(|variable| self.declared[variable].vars.iter().copied())
            .collect()
    }

    fn step(&mut self, process: usize, machine: &Machine<'_>) -> Step {
        let writes = self.writes(process, machine);
        let written: FxHashSet<VarId> = writes.iter().copied().collect();
        let action = match self.processes.len() {
            1 if self.model.events.is_empty() => INTERNAL,
            1 => self.model.alphabet.intern(Action::Unnamed),
            _ => process as u32 + 1,
        };
        let exprs = &mut self.model.exprs;
        let action = exprs.constant(action.into());
        let own = machine
            .assignments
            .iter()
            .filter(|assignment| assignment.moment != Moment::Next || assignment.process == process);
        let (mut conjuncts, mut done) = (Vec::new(), FxHashMap::default());
        for (moment, condition) in
            own.map(|assignment| (assignment.moment, assignment.condition)).chain(machine.constraints.iter().copied())
        {
            let general = match moment {
                Moment::Init => continue,
                Moment::Next => condition,
                Moment::Always => exprs.primed(condition, &mut self.primed),
            };
            let particular = for_step(exprs, general, (action, &written), &mut done);
            // An invariant over variables that this process does not write is preserved anyway.
            conjuncts.extend((moment == Moment::Next || particular != condition).then_some(particular));
        }
        Step { action, relation: exprs.and(conjuncts), writes }
    }

    /// The dependencies for the cone of influence. Assignments are total, so only constraints can cause a deadlock.
    fn dependencies(&self, machine: &Machine<'_>) -> Result<Dependencies> {
        let exprs = &self.model.exprs;
        let of_state = |expr| exprs.mentioned(expr).into_iter().filter(|&var| exprs.variable(var).role == Role::State);
        let mut sources = vec![Vec::new(); exprs.variables().len()];
        for assignment in &machine.assignments {
            self.budget.check()?;
            let vars = &self.declared[assignment.variable].vars;
            let read: Vec<VarId> = of_state(assignment.condition).chain(vars.iter().copied()).collect();
            vars.iter().for_each(|var| sources[var.index()].extend(&read));
        }
        let mut constrained = Vec::new();
        for &(_, condition) in &machine.constraints {
            self.budget.check()?;
            constrained.extend(of_state(condition));
        }
        let blocks =
            machine.constraints.iter().any(|&(moment, condition)| moment != Moment::Init && condition != Expr::TRUE);
        Ok(Dependencies { sources, constrained, never_blocks: !blocks })
    }
}

/// A condition on steps, for one with this action that writes only these variables.
pub fn for_step(
    exprs: &mut Exprs,
    condition: Expr,
    (action, written): (Expr, &FxHashSet<VarId>),
    done: &mut FxHashMap<Expr, Expr>,
) -> Expr {
    exprs.substitute(condition, done, &mut |exprs, expr| match *exprs.node(expr) {
        ExprNode::Next(var) if !written.contains(&var) => Some(exprs.var(var)),
        ExprNode::Action(_) => Some(action),
        _ => Some(expr).filter(|&expr| !exprs.uses(expr).next && !exprs.uses(expr).label),
    })
}
