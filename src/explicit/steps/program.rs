//! A model, compiled once: its steps, and the states that it starts from.

use rustc_hash::{FxHashMap, FxHashSet};

use super::code::{Code, CompiledTerm, Slot};
use super::definition::defined_value;
use super::layout::{Field, Layout, Pattern};
use super::plan::{Check, Plan};
use crate::budget::{Budget, Limited};
use crate::model::{Expr, ExprNode, Extent, Model, Operator, Role, Step, Value, VarId, Variable};

/// A compiled [`Step`]. Tests for constants and assignments of constants work on whole words, and a plan does the rest.
pub struct Rule {
    pub tests: Vec<Pattern>,
    pub plan: Plan,
    pub constants: Vec<Pattern>,
    pub computed: Vec<(Slot, Field)>,
    pub action: CompiledTerm,
}

pub struct Program<'m> {
    pub model: &'m Model,
    pub code: Code,
    /// One rule for each step of the model.
    pub rules: Vec<Rule>,
    /// The first test of each rule, in one array for a quick scan.
    pub first_tests: Vec<Pattern>,
    /// Rules whose targets, from any state, are the initial states.
    pub starts: Vec<Rule>,
    /// The rows of [`Model::listed`], ascending.
    pub rows: Vec<[u32; 3]>,
}

impl<'m> Program<'m> {
    pub fn new(model: &'m Model, budget: &Budget) -> Limited<Program<'m>> {
        let mut code = Code::new(model.exprs.clone(), Layout::new(model)?);
        let check = || budget.check();
        let compile = |step| Rule::new(&mut code, step, &check);
        let rules: Vec<Rule> = model.steps.iter().map(compile).collect::<Limited<_>>()?;
        let first_tests = rules.iter().map(|rule| rule.tests.first().copied().unwrap_or_default()).collect();
        let mut rows = Vec::new();
        if let Some(listed) = &model.listed {
            budget.reserve(size_of_val(&listed.rows[..]) as u64)?;
            rows.clone_from(&listed.rows);
        }
        rows.sort_unstable();
        let mut program = Program { model, code, rules, first_tests, starts: Vec::new(), rows };
        if model.extent == (Extent::Connected { initial_given: false }) {
            program.starts = program.ends_of_transitions(budget)?;
        } else {
            let relation = program.code.exprs.primed(model.initial, &mut FxHashMap::default());
            program.starts = vec![program.start(relation, &check)?];
        }
        Ok(program)
    }

    /// Whether the syntax shows that no two successors of a state have the same label and target.
    pub fn has_distinct_steps(&self) -> bool {
        let (model, mut actions) = (self.model, FxHashSet::default());
        model.events.is_empty()
            && self.rules.iter().flat_map(|rule| &rule.plan.unknowns).all(|slot| slot.is_next())
            && model
                .steps
                .iter()
                .all(|step| model.exprs.as_constant(step.action).is_some_and(|own| actions.insert(own)))
    }

    /// The events that occur in `conditions`, which are on transitions. `None` if there are no conditions.
    pub fn events_in(&self, conditions: &[Expr]) -> Option<Vec<VarId>> {
        let mentioned = conditions.iter().flat_map(|&condition| self.code.exprs.mentioned(condition));
        (!conditions.is_empty()).then(|| mentioned.filter(|var| self.model.events.contains(var)).collect())
    }

    fn start<E>(&mut self, relation: Expr, check: Check<'_, E>) -> Result<Rule, E> {
        let step = Step { action: Expr::FALSE, relation, writes: self.code.layout.variables.clone() };
        Rule::new(&mut self.code, &step, check)
    }

    /// Rules whose targets, from any state, are the sources and the targets of all transitions.
    pub fn ends_of_transitions(&mut self, budget: &Budget) -> Limited<Vec<Rule>> {
        let (model, mut rules) = (self.model, Vec::new());
        let other_end: FxHashMap<VarId, VarId> = model
            .state_variables()
            .map(|var| {
                (var, self.code.exprs.declare(Variable { role: Role::Hidden, ..model.exprs.variable(var).clone() }))
            })
            .collect();
        for (step, wants_target) in model.steps.iter().flat_map(|step| [(step, false), (step, true)]) {
            let written: FxHashSet<VarId> = step.writes.iter().copied().collect();
            let relation = self.code.exprs.substitute(step.relation, &mut FxHashMap::default(), &mut |exprs, part| {
                let (var, is_target) = match *exprs.node(part) {
                    ExprNode::Var(var) if other_end.contains_key(&var) => (var, false),
                    ExprNode::Next(var) => (var, true),
                    _ => return None,
                };
                let is_wanted = is_target == wants_target || !written.contains(&var);
                Some(if is_wanted { exprs.next(var) } else { exprs.var(other_end[&var]) })
            });
            rules.push(self.start(relation, &|| budget.check())?);
        }
        Ok(rules)
    }
}

impl Rule {
    fn new<E>(code: &mut Code, step: &Step, check: Check<'_, E>) -> Result<Rule, E> {
        check()?;
        let conjuncts = code.conjuncts(step.relation);
        let slots = conjuncts.iter().map(|&conjunct| check().map(|()| Slot::all_in(&code.exprs, conjunct)));
        let slots = slots.collect::<Result<Vec<_>, E>>()?;
        let mut users = FxHashMap::<Slot, usize>::default();
        let of_action = Slot::all_in(&code.exprs, step.action);
        slots.iter().flatten().chain(&of_action).for_each(|&slot| *users.entry(slot).or_default() += 1);
        let (mut tests, mut constants, mut rest, mut settled) = (vec![], vec![], vec![], FxHashSet::default());
        for (&conjunct, slots) in conjuncts.iter().zip(&slots) {
            let constant = match slots[..] {
                [slot] if slot.is_next() && users[&slot] == 1 => defined_value(&mut code.exprs, conjunct, slot)
                    .and_then(|value| pattern(code, slot.variable(), code.exprs.as_constant(value)?)),
                _ => None,
            };
            match (literal(code, conjunct), constant) {
                (Some(test), _) => test.join(&mut tests),
                (_, Some(constant)) => {
                    constant.join(&mut constants);
                    settled.insert(slots[0]);
                }
                _ => rest.push(conjunct),
            }
        }
        let mut unknowns: Vec<Slot> = slots.into_iter().flatten().chain(of_action).collect();
        unknowns.extend(step.writes.iter().map(|&var| Slot::next(var)));
        unknowns.retain(|&slot| settled.insert(slot));
        let computed = unknowns
            .iter()
            .filter(|slot| slot.is_next())
            .map(|&slot| (slot, code.layout.field(slot.variable())))
            .collect();
        let plan = Plan::new(code, &rest, unknowns, check)?;
        Ok(Rule { tests, plan, constants, computed, action: code.compile(step.action) })
    }
}

fn pattern(code: &Code, var: VarId, value: Value) -> Option<Pattern> {
    let (variable, (low, high)) = (code.exprs.variable(var), code.exprs.variable(var).domain.bounds());
    (variable.role == Role::State && low <= value && value <= high).then(|| code.layout.field(var).holding(value))
}

/// The pattern for `x`, `!x` or `x = constant`.
fn literal(code: &Code, condition: Expr) -> Option<Pattern> {
    let variable = |expr| if let ExprNode::Var(var) = *code.exprs.node(expr) { Some(var) } else { None };
    match *code.exprs.node(condition) {
        ExprNode::Var(var) => pattern(code, var, 1),
        ExprNode::Not(operand) => pattern(code, variable(operand)?, 0),
        ExprNode::Binary(Operator::Equal, [a, b]) => pattern(code, variable(a)?, code.exprs.as_constant(b)?),
        _ => None,
    }
}
