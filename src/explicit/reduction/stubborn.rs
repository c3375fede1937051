//! Ample sets, as the enabled parts of stubborn sets.
//!
//! A set is stubborn if it has the conflicts of each enabled member, and for each disabled member
//! some actions without which that cannot become enabled. So no path outside it can meet an
//! action that depends on an enabled member (A2).

use super::dependence::Dependence;
use crate::budget::Limited;
use crate::explicit::steps::{Stepper, Term};

/// How the steps to follow are picked.
pub enum Ample<'d> {
    Stubborn {
        dependence: &'d Dependence,
        /// By action. An ample set that leaves something out has none of these (A3).
        visible: Vec<bool>,
        minds_cycles: bool,
    },
    /// The rules that go with the first condition that holds, right or wrong. If none does, all.
    Given(Vec<(Term, Vec<u32>)>),
}

impl Ample<'_> {
    pub fn minds_cycles(&self) -> bool {
        matches!(self, Ample::Stubborn { minds_cycles: true, .. })
    }
}

/// A set of small numbers that is emptied at no cost.
struct Set {
    stamps: Vec<u64>,
    now: u64,
}

impl Set {
    fn new(size: usize) -> Set {
        Set { stamps: vec![0; size], now: 1 }
    }

    fn clear(&mut self) {
        self.now += 1;
    }

    fn has(&self, member: u32) -> bool {
        self.stamps[member as usize] == self.now
    }

    /// Whether it is new.
    fn add(&mut self, member: u32) -> bool {
        std::mem::replace(&mut self.stamps[member as usize], self.now) != self.now
    }
}

pub struct Chooser<'a> {
    ample: &'a Ample<'a>,
    enabled: Set,
    /// Enabled actions that no better set can contain: the visible ones, and seeds that were tried.
    excluded: Set,
    members: Set,
    pending: Vec<u32>,
    /// The enabled members of the set under construction, and of the best so far.
    found: Vec<u32>,
    best: Vec<u32>,
}

impl<'a> Chooser<'a> {
    pub fn new(ample: &'a Ample<'a>) -> Self {
        let size = if let Ample::Stubborn { dependence, .. } = ample { dependence.actions.len() } else { 0 };
        let [enabled, excluded, members] = [size; 3].map(Set::new);
        Self { ample, enabled, excluded, members, pending: Vec::new(), found: Vec::new(), best: Vec::new() }
    }

    /// Keeps an ample set of the stepper's successors, and returns whether that is less than all.
    pub fn reduce(&mut self, stepper: &mut Stepper<'_>) -> Limited<bool> {
        let before = stepper.successors.len();
        let kept = match self.ample {
            Ample::Stubborn { dependence, visible, .. } => self.smallest(dependence, visible, stepper),
            Ample::Given(sets) => {
                sets.iter().find(|(term, _)| stepper.runner.holds(*term)).map(|(_, rules)| &rules[..])
            }
        };
        kept.inspect(|kept| stepper.successors.retain(|rule| kept.contains(&rule)));
        stepper.runner.status().map(|()| stepper.successors.len() < before)
    }

    fn smallest(&mut self, dependence: &Dependence, visible: &[bool], stepper: &mut Stepper<'_>) -> Option<&[u32]> {
        self.enabled.clear();
        self.excluded.clear();
        self.best.clear();
        let mut most = 0;
        for &rule in &stepper.successors.rules {
            most += usize::from(self.enabled.add(rule));
            if visible[rule as usize] {
                self.excluded.add(rule);
            }
        }
        for index in 0..stepper.successors.len() {
            let seed = stepper.successors.rules[index];
            if most > 1 && !self.excluded.has(seed) && self.close(seed, most, dependence, stepper) {
                most = self.found.len();
                std::mem::swap(&mut self.found, &mut self.best);
            }
            self.excluded.add(seed);
        }
        Some(&self.best[..]).filter(|best| !best.is_empty())
    }

    /// Builds a stubborn set around `seed`. False if it would have `most` enabled members, or an excluded one.
    fn close(&mut self, seed: u32, most: usize, dependence: &Dependence, stepper: &mut Stepper<'_>) -> bool {
        self.members.clear();
        self.found.clear();
        self.pending.clear();
        let mut needed: &[u32] = &[seed];
        for next in 0.. {
            stepper.runner.work += needed.len() as u64;
            for &action in needed.iter().filter(|&&action| self.members.add(action)) {
                self.found.extend(self.enabled.has(action).then_some(action));
                if self.excluded.has(action) || self.found.len() == most {
                    return false;
                }
                self.pending.push(action);
            }
            let Some(&member) = self.pending.get(next) else { break };
            let action = &dependence.actions[member as usize];
            needed = if self.enabled.has(member) {
                &action.conflicts
            } else {
                let guards = action.guards.iter().map(|&guard| &dependence.guards[guard as usize]);
                let reasons = guards.filter(|guard| !stepper.runner.holds(guard.term)).map(|guard| &guard.enablers);
                reasons.min_by_key(|enablers| self.cost(enablers)).unwrap_or(&action.suppliers)
            };
        }
        true
    }

    /// A guess at the harm of adding these actions.
    fn cost(&self, actions: &[u32]) -> u64 {
        let each = |&action: &u32| match () {
            _ if self.members.has(action) => 0,
            _ if self.excluded.has(action) => 1 << 32,
            _ if self.enabled.has(action) => 1 << 16,
            _ => 1,
        };
        actions.iter().map(each).sum()
    }
}
