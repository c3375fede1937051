//! Derived systems: restrictions, self-loops at deadlocks, and products with an observer.

use super::conjunction::sorted;
use super::disjunct::Disjunct;
use super::encoder::Time;
use super::system::System;
use crate::budget::Limited;
use crate::dd::{Bdd, Var};
use crate::model::{DeadlockSemantics, INTERNAL};

impl<'a> System<'a> {
    /// The system with only the steps that satisfy a condition on their source, label and target.
    pub fn restricted(&self, condition: &Bdd) -> Limited<System<'a>> {
        self.with(self.disjuncts_under(std::slice::from_ref(condition), &[])?, self.initial.clone())
    }

    /// The system as the temporal operators see it: under [`DeadlockSemantics::Stutter`], each deadlock in `universe` gets an
    /// internal self-loop.
    pub fn without_dead_ends(&self, universe: &Bdd) -> Limited<System<'a>> {
        let dead = if self.model.deadlock_semantics == DeadlockSemantics::Stutter {
            self.deadlocks(universe)?
        } else {
            self.kernel.constant(false)
        };
        if dead.is_false() {
            return Ok(self.clone());
        }
        let stay = Disjunct {
            factors: vec![dead.and(&if self.model.is_game() {
                self.any_internal_label()?
            } else {
                self.internal_label()?
            })?],
            written: Vec::new(),
            actions: None,
        };
        self.with(self.disjuncts.iter().cloned().chain([stay]).collect(), self.initial.clone())
    }

    /// The internal action with any values of the events.
    fn any_internal_label(&self) -> Limited<Bdd> {
        self.space.action_is(self.kernel, INTERNAL)?.and(&self.encoder().valid(&self.model.events, Time::Now)?)
    }

    /// The product with an observer, whose `bits` start in `initial` and obey `constraints` at each step.
    pub fn observed_by(&self, bits: &[Var], initial: &Bdd, constraints: &[Bdd]) -> Limited<System<'a>> {
        let mut product = self.constrained(bits, &self.initial.and(initial)?, constraints)?;
        product.state_bits.extend(bits);
        Ok(product)
    }

    /// The system that starts in `initial` and has only the steps that satisfy `constraints`. The next values of `bits`
    /// are determined by the constraints alone.
    pub fn constrained(&self, bits: &[Var], initial: &Bdd, constraints: &[Bdd]) -> Limited<System<'a>> {
        self.with(self.disjuncts_under(constraints, bits)?, initial.clone())
    }

    /// Whether a condition depends only on current-state bits.
    pub fn depends_only_on_state(&self, condition: &Bdd) -> bool {
        let own = sorted(self.state_bits.clone());
        condition.support().iter().all(|bit| own.binary_search(bit).is_ok())
    }

    /// Each disjunct with `conditions` as further factors, and with `written` added to the bits that it writes.
    fn disjuncts_under(&self, conditions: &[Bdd], written: &[Var]) -> Limited<Vec<Disjunct>> {
        let support = sorted(conditions.iter().flat_map(Bdd::support).collect());
        let foreseen: Vec<Var> = self
            .state_bits
            .iter()
            .copied()
            .filter(|bit| support.binary_search(&bit.next()).is_ok() && !written.contains(bit))
            .collect();
        let restrict = |disjunct: &Disjunct| {
            // The next value of a bit that the disjunct does not write is its current one.
            let kept = foreseen.iter().filter(|bit| disjunct.written.binary_search(bit).is_err());
            let renaming =
                kept.map(|&bit| Ok((bit.next(), self.kernel.variable(bit)?))).collect::<Limited<Vec<_>>>()?;
            let own = conditions.iter().map(|condition| condition.compose(&renaming));
            let factors = disjunct.factors.iter().cloned().map(Ok).chain(own).collect::<Limited<_>>()?;
            Ok(Disjunct { factors, written: sorted([&disjunct.written, written].concat()), actions: None })
        };
        self.disjuncts.iter().map(restrict).collect()
    }
}
