//! The one rule for events on a step that shows none: each has its [origin](super::Domain::origin) there.
//!
//! Such a step is internal, or shows a variable for `--observe`. Whatever events its guard needs are chosen unseen.
//! The rule is built into the model when it is loaded, so no engine and no writer knows of it.

use rustc_hash::FxHashMap;

use super::{DeadlockSemantics, Expr, ExprNode, Exprs, INTERNAL, Model, Role, VarId, Variable};

impl Model {
    /// Builds the rule into the model. The properties and goals must be there already, since they tell whether it is a
    /// game.
    pub fn silence_internal_steps(&mut self) {
        if !self.events.is_empty() {
            if self.is_game() { self.silence_conditions() } else { self.silence_steps() }
        }
    }

    /// The condition that every event has its origin. `exprs` must extend the model's own.
    pub fn silence(&self, exprs: &mut Exprs) -> Expr {
        at_origin(&self.events, exprs)
    }

    /// T(X, Y, X') becomes T(X, Y_hidden, X') ∧ Y = origin.
    fn silence_steps(&mut self) {
        let is_silent = |action: Expr| {
            let action = self.exprs.as_constant(action).expect("in a model with events, each step has one action");
            !self.alphabet.actions()[action as usize].shows_events()
        };
        let silent: Vec<usize> = (0..self.steps.len()).filter(|&step| is_silent(self.steps[step].action)).collect();
        if silent.is_empty() {
            return;
        }
        let silence = at_origin(&self.events, &mut self.exprs);
        let (mut copies, mut done) = (FxHashMap::<VarId, VarId>::default(), FxHashMap::default());
        let mut unseen = |exprs: &mut Exprs, expr: Expr| {
            replace_events(exprs, expr, &mut done, &mut |exprs, event| {
                let hidden = Variable { role: Role::Hidden, ..exprs.variable(event).clone() };
                let copy = *copies.entry(event).or_insert_with(|| exprs.declare(hidden));
                exprs.var(copy)
            })
        };
        for step in silent {
            let relation = unseen(&mut self.exprs, self.steps[step].relation);
            self.steps[step].relation = self.exprs.and([relation, silence]);
            let exchange = self.unbounded.exchanges.get_mut(step).into_iter();
            let elements = exchange.flat_map(|own| own.consumed.iter_mut().chain(&mut own.created));
            elements.flat_map(|element| &mut element.data).for_each(|datum| *datum = unseen(&mut self.exprs, *datum));
        }
        let with_copy = |var: &VarId| [*var].into_iter().chain(copies.get(var).copied());
        self.hints.order = self.hints.order.as_ref().map(|order| order.iter().flat_map(with_copy).collect());
        let copied = |pair: &[VarId; 2]| pair.map(|var| *copies.get(&var).unwrap_or(&var));
        let aligned: Vec<_> =
            self.hints.aligned.iter().map(copied).filter(|pair| !self.hints.aligned.contains(pair)).collect();
        self.hints.aligned.extend(aligned);
    }

    /// In a game it matters which of the players' moves allow an internal step, so the steps keep their events.
    /// Each condition reads y as `if internal then origin else y` instead.
    fn silence_conditions(&mut self) {
        let repeats = self.questions.control.is_none() && self.deadlock_semantics == DeadlockSemantics::Stutter;
        if !repeats && self.steps.iter().all(|step| self.exprs.bounds(step.action).0 != INTERNAL.into()) {
            return;
        }
        let action = self.exprs.action(self.alphabet.actions().len());
        let (internal, mut done) = (self.exprs.equals(action, INTERNAL.into()), FxHashMap::default());
        let goals = self.questions.control.iter_mut().flat_map(|own| own.goals.iter_mut().chain(&mut own.assumptions));
        let formulas = self.questions.properties.iter_mut().flat_map(|property| &mut property.formulas);
        let conditions = (goals.map(|goal| &mut goal.condition))
            .chain(self.fairness.justice.iter_mut().chain(self.fairness.compassion.iter_mut().flatten()))
            .chain(formulas.filter_map(|formula| formula.condition_mut()));
        for condition in conditions {
            *condition = replace_events(&mut self.exprs, *condition, &mut done, &mut |exprs, event| {
                let (origin, value) = (exprs.constant(exprs.variable(event).domain.origin()), exprs.var(event));
                exprs.ite(internal, origin, value)
            });
        }
    }
}

fn at_origin(events: &[VarId], exprs: &mut Exprs) -> Expr {
    let at_origin = |&event: &VarId| {
        let value = exprs.var(event);
        exprs.equals(value, exprs.variable(event).domain.origin())
    };
    let each: Vec<Expr> = events.iter().map(at_origin).collect();
    exprs.and(each)
}

fn replace_events(
    exprs: &mut Exprs,
    expr: Expr,
    done: &mut FxHashMap<Expr, Expr>,
    replacement: &mut dyn FnMut(&mut Exprs, VarId) -> Expr,
) -> Expr {
    exprs.substitute(expr, done, &mut |exprs, part| match *exprs.node(part) {
        ExprNode::Var(var) if exprs.variable(var).role == Role::Event => Some(replacement(exprs, var)),
        _ => Some(part).filter(|&part| !exprs.uses(part).label),
    })
}
