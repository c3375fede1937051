//! What conditions see of the events of an internal step.

use rustc_hash::FxHashMap;

use super::{DeadEnds, Expr, Formula, INTERNAL, Model, Node, Role};

impl Model {
    /// An internal step shows no events, so a property or a goal reads each as its least value there.
    /// A game keeps the events that allow such a step, and so its conditions must say this themselves.
    pub fn silence_internal_steps(&mut self) {
        let repeats = self.control.is_none() && self.dead_ends == DeadEnds::Repeat;
        let is_internal = |step: &super::Step| self.exprs.bounds(step.action).0 == INTERNAL.into();
        if !self.is_played() || self.events.is_empty() || !(repeats || self.steps.iter().any(is_internal)) {
            return;
        }
        let action = self.exprs.action(self.alphabet.actions().len());
        let (internal, mut done) = (self.exprs.equals(action, INTERNAL.into()), FxHashMap::default());
        let mut silence = |condition: &mut Expr| {
            *condition = self.exprs.substitute(*condition, &mut done, &mut |exprs, part| match *exprs.node(part) {
                Node::Var(var) if exprs.variable(var).role == Role::Event => {
                    let least = exprs.constant(exprs.variable(var).domain.bounds().0);
                    Some(exprs.ite(internal, least, part))
                }
                _ => Some(part).filter(|&part| !exprs.uses(part).label),
            });
        };
        let goals =
            self.control.iter_mut().flat_map(|control| control.goals.iter_mut().chain(&mut control.assumptions));
        goals.for_each(|goal| silence(&mut goal.condition));
        self.justice.iter_mut().chain(self.compassion.iter_mut().flatten()).for_each(&mut silence);
        for formula in self.properties.iter_mut().flat_map(|property| &mut property.formulas) {
            if let Formula::Atom(condition) = formula {
                silence(condition);
            }
        }
    }
}
