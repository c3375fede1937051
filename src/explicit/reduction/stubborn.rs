//! Ample sets, as the enabled parts of stubborn sets.
//!
//! A set is stubborn if it contains the conflicts of each enabled member, and a necessary enabling set of each disabled
//! member. So no path of actions outside it can take one that depends on an enabled member (A2).

use super::dependence::Dependence;
use crate::budget::Limited;
use crate::explicit::steps::{CompiledTerm, Stepper};

/// How ample sets are chosen.
pub enum Ample<'d> {
    Stubborn {
        dependence: &'d Dependence,
        /// By action: whether it is visible. An ample set that omits an enabled action has no visible one (A3).
        visible: Vec<bool>,
        needs_cycle_proviso: bool,
    },
    /// The first of these rules that has exactly one transition, if any has. They must be confluent.
    Confluent(Vec<bool>),
    /// The user's sets, sound or not: the rules of the first condition that holds, or all rules if none does.
    Given(Vec<(CompiledTerm, Vec<u32>)>),
}

impl Ample<'_> {
    pub fn needs_cycle_proviso(&self) -> bool {
        matches!(self, Ample::Stubborn { needs_cycle_proviso: true, .. } | Ample::Confluent(_))
    }
}

/// A set of small numbers that is cleared in constant time, by time stamps.
struct StampSet {
    stamps: Vec<u64>,
    now: u64,
}

impl StampSet {
    fn new(size: usize) -> StampSet {
        StampSet { stamps: vec![0; size], now: 1 }
    }

    fn clear(&mut self) {
        self.now += 1;
    }

    fn has(&self, member: u32) -> bool {
        self.stamps[member as usize] == self.now
    }

    /// Returns whether the member is new.
    fn add(&mut self, member: u32) -> bool {
        std::mem::replace(&mut self.stamps[member as usize], self.now) != self.now
    }
}

pub struct AmpleSelector<'a> {
    ample: &'a Ample<'a>,
    enabled: StampSet,
    /// Enabled actions that no better set can contain: the visible ones, and seeds that were tried.
    excluded: StampSet,
    members: StampSet,
    pending: Vec<u32>,
    /// The enabled members of the set under construction, and of the best so far.
    found: Vec<u32>,
    best: Vec<u32>,
}

impl<'a> AmpleSelector<'a> {
    pub fn new(ample: &'a Ample<'a>) -> Self {
        let size = if let Ample::Stubborn { dependence, .. } = ample { dependence.actions.len() } else { 0 };
        let [enabled, excluded, members] = [size; 3].map(StampSet::new);
        Self { ample, enabled, excluded, members, pending: Vec::new(), found: Vec::new(), best: Vec::new() }
    }

    /// Restricts the stepper's successors to an ample set, and returns whether any were removed.
    pub fn reduce(&mut self, stepper: &mut Stepper<'_>) -> Limited<bool> {
        let before = stepper.successors.len();
        let kept = match self.ample {
            Ample::Stubborn { dependence, visible, .. } => self.smallest(dependence, visible, stepper),
            Ample::Confluent(is_confluent) => {
                let mut by_rule = stepper.successors.rules.chunk_by(|a, b| a == b);
                self.best.clear();
                self.best
                    .extend(by_rule.find(|own| own.len() == 1 && is_confluent[own[0] as usize]).unwrap_or_default());
                Some(&self.best[..]).filter(|best| !best.is_empty())
            }
            Ample::Given(sets) => {
                sets.iter().find(|(term, _)| stepper.runner.holds(*term)).map(|(_, rules)| &rules[..])
            }
        };
        kept.inspect(|kept| stepper.successors.retain(|rule| kept.contains(&rule)));
        stepper.runner.status().map(|()| stepper.successors.len() < before)
    }

    /// The smallest ample set over all seeds. `None` if no proper subset of the enabled actions is found.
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

    /// Builds a stubborn set from `seed`. Fails if it would have `most` enabled members, or an excluded one.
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
                reasons.min_by_key(|enablers| self.cost(enablers)).unwrap_or(&action.input_writers)
            };
        }
        true
    }

    /// The heuristic cost of adding `actions`. The weights order it by excluded, then enabled, then disabled actions.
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
