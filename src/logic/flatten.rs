//! Flattens a model to what SMV can express: one step, no quantifiers, no modalities, and no implicit self-loop at a
//! deadlock.

use std::slice;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::ltl;
use super::satisfaction::Satisfaction;
use crate::budget::{Budget, Limited};
use crate::dd::Bdd;
use crate::diagnostic::Result;
use crate::model::{
    Cone, DeadlockSemantics, Domain, Expr, ExprNode, Exprs, Extent, Fairness, Formula, INTERNAL, Logic, Model,
    Operator, Property, Questions, Role, Step, VarId, Variable,
};
use crate::symbolic::{BddToExpr, Placement, System, explore, reject, with_encodings};

/// A model with the same states, runs and verdicts. What SMV cannot express is converted from its BDD to an expression.
pub fn flatten(model: &Model, budget: &Arc<Budget>) -> Result<Model> {
    with_encodings(slice::from_ref(model), Placement::Near, ltl::bits_needed(model), budget, |encodings| {
        let system = &System::new(encodings[0], &Cone::whole(model))?;
        let runtime_errors: Vec<_> =
            model.questions.properties.iter().flat_map(|property| property.runtime_errors.clone()).collect();
        let met = system.meeting(&runtime_errors)?;
        if !system.error_states.is_empty() || !met.is_empty() {
            explore(slice::from_ref(system))?;
            reject(system, &runtime_errors, &met.among(&system.reachable()?)?)?;
        }
        Ok(Flattener::new(system).run()?)
    })
}

struct Flattener<'a> {
    system: &'a System<'a>,
    exprs: Exprs,
    to_expr: BddToExpr,
    action: Expr,
    done: FxHashMap<Expr, Expr>,
}

impl<'a> Flattener<'a> {
    fn new(system: &'a System<'a>) -> Self {
        let mut exprs = system.model.exprs.clone();
        let to_expr = BddToExpr::new(system, &mut exprs);
        Self { system, exprs, to_expr, action: Expr::FALSE, done: FxHashMap::default() }
    }

    fn expr_of(&mut self, set: &Bdd) -> Limited<Expr> {
        self.to_expr.convert(&mut self.exprs, set)
    }

    /// `expr` without quantifiers, tables or the action.
    fn plain(&mut self, expr: Expr) -> Limited<Expr> {
        let mut failure = Ok(());
        let plain = self.exprs.substitute(expr, &mut self.done, &mut |exprs, part| match exprs.node(part) {
            ExprNode::Action(_) => Some(self.action),
            ExprNode::Exists(..) | ExprNode::TransitionTable { .. } => Some(
                self.system
                    .condition(part)
                    .and_then(|set| self.to_expr.convert(exprs, &set))
                    .inspect_err(|&limit| failure = Err(limit))
                    .unwrap_or(Expr::FALSE),
            ),
            _ => None,
        });
        failure.map(|()| plain)
    }

    fn run(mut self) -> Limited<Model> {
        let (system, model) = (self.system, self.system.model);
        let mut steps = model.steps.clone();
        let deadlocks = if model.deadlock_semantics == DeadlockSemantics::Stutter {
            system.deadlocks(&system.valid)?
        } else {
            system.kernel.constant(false)
        };
        if !deadlocks.is_false() {
            let stays = [self.expr_of(&deadlocks)?, model.silence(&mut self.exprs)];
            let (action, relation) = (self.exprs.constant(INTERNAL.into()), self.exprs.and(stays));
            steps.push(Step { action, relation, writes: Vec::new() });
        }
        let step = self.merge_steps(&steps)?;
        let initial =
            if model.extent == Extent::Reachable { self.plain(model.initial)? } else { self.expr_of(&system.initial)? };
        let justice = model.fairness.justice.iter().map(|&condition| self.plain(condition)).collect::<Limited<_>>()?;
        let compassion = model
            .fairness
            .compassion
            .iter()
            .map(|&[p, q]| Ok([self.plain(p)?, self.plain(q)?]))
            .collect::<Limited<_>>()?;
        let is_epistemic =
            model.questions.properties.iter().flat_map(|property| &property.formulas).any(Formula::is_epistemic);
        let mut satisfaction =
            Satisfaction::new(system, &if is_epistemic { system.reachable()? } else { system.valid.clone() });
        let properties = model
            .questions
            .properties
            .iter()
            .map(|property| self.property(property, initial, &mut satisfaction))
            .collect::<Limited<_>>()?;
        Ok(Model {
            name: model.name.clone(),
            exprs: self.exprs,
            initial,
            steps: vec![step],
            fairness: Fairness { justice, compassion, ..Fairness::default() },
            questions: Questions { properties, ..Questions::default() },
            ..Model::default()
        })
    }

    /// Merges `steps` into one, in which a new input chooses among them.
    fn merge_steps(&mut self, steps: &[Step]) -> Limited<Step> {
        let domain = Domain::Range(0, steps.len().max(1) as i128 - 1);
        let selector = self.exprs.declare(Variable { name: "step".into(), domain, role: Role::Hidden });
        let selector = self.exprs.var(selector);
        let (mut conjuncts, mut writers) = (Vec::new(), FxHashMap::<VarId, Vec<Expr>>::default());
        conjuncts.extend(steps.is_empty().then_some(Expr::FALSE));
        for (number, step) in (0..).zip(steps) {
            let (chosen, relation) = (self.exprs.equals(selector, number), self.plain(step.relation)?);
            self.action = if number == 0 { step.action } else { self.exprs.ite(chosen, step.action, self.action) };
            conjuncts.extend(
                self.exprs.conjuncts(relation).into_iter().map(|conjunct| self.exprs.implies(chosen, conjunct)),
            );
            step.writes.iter().for_each(|&var| writers.entry(var).or_default().push(chosen));
        }
        let writes: Vec<VarId> = self.system.variables.clone();
        for &var in &writes {
            let (now, next, chosen) =
                (self.exprs.var(var), self.exprs.next(var), writers.remove(&var).unwrap_or_default());
            if chosen.len() < steps.len() {
                let kept = self.exprs.binary(Operator::Equal, next, now);
                conjuncts.push(self.exprs.or(chosen.into_iter().chain([kept])));
            }
        }
        Ok(Step { action: Expr::FALSE, relation: self.exprs.and(conjuncts), writes })
    }

    /// Replaces each subformula that SMV has no operator for by the set of states in which it holds.
    fn property(
        &mut self,
        property: &'a Property,
        initial: Expr,
        satisfaction: &mut Satisfaction<'a>,
    ) -> Limited<Property> {
        let mut flat = Property { runtime_errors: Vec::new(), ..property.clone() };
        let model = self.system.model;
        let sees_ends = property.logic == Logic::Ctl
            && model.deadlock_semantics == DeadlockSemantics::End
            && model.fairness.justice.is_empty();
        if property.logic == Logic::Modal || (sees_ends && !self.system.deadlocks(&satisfaction.universe)?.is_false()) {
            let holds = self.expr_of(&satisfaction.states(property, property.root)?)?;
            return Ok(Property {
                logic: Logic::Invariant { of_steps: false },
                formulas: vec![Formula::Atom(self.exprs.implies(initial, holds))],
                root: 0,
                ..flat
            });
        }
        let mut is_used = vec![false; flat.formulas.len()];
        is_used[property.root] = true;
        if let Logic::Delay { from, .. } = property.logic {
            is_used[from] = true;
        }
        for (index, formula) in flat.formulas.iter_mut().enumerate().rev() {
            match *formula {
                _ if !is_used[index] => *formula = Formula::Atom(Expr::TRUE),
                Formula::Atom(atom) => *formula = Formula::Atom(self.plain(atom)?),
                _ if formula.is_nonlocal() && (!formula.is_branching() || property.logic == Logic::Ltl) => {
                    *formula = Formula::Atom(
                        self.expr_of(&satisfaction.states(property, index)?.constrain(&self.system.valid)?)?,
                    );
                }
                _ => formula.operands().into_iter().for_each(|operand| is_used[operand] = true),
            }
        }
        Ok(flat)
    }
}
