//! The variables of a kernel: their initial order, and the groups that reordering keeps together.

use std::ops::Range;

use super::reorder_policy::ReorderPolicy;

/// A Boolean variable. It keeps its identity when the order changes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Var(pub(super) u32);

impl Var {
    /// The next-state partner of a state bit, which always lies directly below it.
    pub fn next(self) -> Var {
        Var(self.0 + 1)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    Current,
    Next,
    Plain,
}

/// The variables from top to bottom. Variable 0 is reserved for the nodes that pair two edges in a cache key.
#[derive(Clone, Debug)]
pub struct Layout {
    pub(super) roles: Vec<Role>,
    /// Ranges of variables that sifting moves as a block.
    pub(super) groups: Vec<Range<u32>>,
    pub policy: ReorderPolicy,
}

impl Default for Layout {
    fn default() -> Self {
        Self { roles: vec![Role::Plain], groups: Vec::new(), policy: ReorderPolicy::PATIENT }
    }
}

impl Layout {
    /// Adds a group of state bits, each followed by its next-state partner.
    pub fn state_bits(&mut self, count: usize) -> Vec<Var> {
        self.group(count, &[Role::Current, Role::Next])
    }

    /// Adds a group of state bits, each with a plain bit below its partner. Returns both kinds.
    pub fn state_and_plain_bits(&mut self, count: usize) -> [Vec<Var>; 2] {
        let state = self.group(count, &[Role::Current, Role::Next, Role::Plain]);
        let plain = state.iter().map(|bit| bit.next().next()).collect();
        [state, plain]
    }

    /// Adds a group of bits without partners.
    pub fn plain_bits(&mut self, count: usize) -> Vec<Var> {
        self.group(count, &[Role::Plain])
    }

    /// Adds bits to the *floor*: the levels below every group, which are never reordered. No group may follow.
    pub fn floor_bits(&mut self, count: usize) -> Vec<Var> {
        let start = self.len();
        self.roles.extend(std::iter::repeat_n(Role::Plain, count));
        (start..self.len()).map(Var).collect()
    }

    fn group(&mut self, count: usize, roles: &[Role]) -> Vec<Var> {
        let start = self.len();
        assert_eq!(start, self.floor(), "groups lie above the floor");
        self.roles.extend(roles.repeat(count));
        if count > 0 {
            self.groups.push(start..self.len());
        }
        (start..self.len()).step_by(roles.len()).map(Var).collect()
    }

    pub(super) fn len(&self) -> u32 {
        self.roles.len() as u32
    }

    /// The first level below the groups.
    pub(super) fn floor(&self) -> u32 {
        self.groups.last().map_or(1, |group| group.end)
    }
}

/// The current variable order: the permutation between variables and levels.
pub(super) struct Order {
    pub level_of: Vec<u32>,
    pub var_at: Vec<Var>,
    pub role_at: Vec<Role>,
}

impl Order {
    pub fn new(layout: &Layout, var_at: Vec<Var>) -> Self {
        let mut level_of = vec![0; var_at.len()];
        for (level, var) in var_at.iter().enumerate() {
            level_of[var.0 as usize] = level as u32;
        }
        let role_at = var_at.iter().map(|var| layout.roles[var.0 as usize]).collect();
        Self { level_of, var_at, role_at }
    }

    pub fn level(&self, var: Var) -> u32 {
        self.level_of[var.0 as usize]
    }
}
