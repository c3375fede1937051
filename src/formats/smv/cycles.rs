//! Rejects circular assignments: those that depend on each other within one state.

use rustc_hash::{FxHashMap, FxHashSet};

use super::machine::Assignment;
use super::scope::{Lowerer, Mention};
use super::syntax::Moment;
use crate::diagnostic::Result;
use crate::formats::limits::{self, Locate};

/// The assignments that give one state its values.
struct Layer<'b, 'a> {
    by_variable: FxHashMap<usize, &'b Assignment<'a>>,
    /// The depth-first search's mark on each declared variable: true if it is finished, false if it is on `path`.
    visited: FxHashMap<usize, bool>,
    path: Vec<&'b Assignment<'a>>,
    /// The lists of mentions that are known to lead to no cycle, each with the `is_own_state` that it was searched
    /// with.
    cleared: FxHashSet<(*const Mention, bool)>,
}

impl<'a> Lowerer<'a> {
    /// The initial state is one layer, and the state after a step of each process another.
    pub fn check_cycles(&self, assignments: &[Assignment<'a>]) -> Result<()> {
        for process in [None].into_iter().chain((0..self.processes.len()).map(Some)) {
            let belongs = |assignment: &&Assignment<'_>| match assignment.moment {
                Moment::Always => true,
                Moment::Init => process.is_none(),
                Moment::Next => process == Some(assignment.process),
            };
            let own = assignments.iter().filter(belongs);
            let by_variable = own.clone().map(|assignment| (assignment.variable, assignment)).collect();
            let mut layer =
                Layer { by_variable, visited: FxHashMap::default(), path: Vec::new(), cleared: FxHashSet::default() };
            own.into_iter().try_for_each(|assignment| self.visit(assignment, &mut layer))?;
        }
        Ok(())
    }

    fn visit<'b>(&self, assignment: &'b Assignment<'a>, layer: &mut Layer<'b, 'a>) -> Result<()> {
        match layer.visited.get(&assignment.variable) {
            Some(true) => return Ok(()),
            Some(false) => {
                let cycle = layer
                    .path
                    .iter()
                    .skip_while(|earlier| earlier.variable != assignment.variable)
                    .chain([&assignment]);
                let names: Vec<&str> = cycle.map(|step| self.declared[step.variable].name.as_str()).collect();
                return Err(self.error(
                    assignment.text,
                    format!("`{}` depends on itself within one state: {}", names[0], names.join(" needs ")),
                ));
            }
            None => self.budget.check_at(layer.visited.len())?,
        }
        limits::check_stack().at(|| self.place(assignment.text))?;
        layer.visited.insert(assignment.variable, false);
        layer.path.push(assignment);
        self.follow(&assignment.mentions, assignment.moment != Moment::Next, layer)?;
        layer.path.pop();
        layer.visited.insert(assignment.variable, true);
        Ok(())
    }

    /// `is_own_state` says whether a bare variable means its value in the state of the layer.
    fn follow(&self, mentions: &[Mention], is_own_state: bool, layer: &mut Layer<'_, 'a>) -> Result<()> {
        if layer.cleared.contains(&(mentions.as_ptr(), is_own_state)) {
            return Ok(());
        }
        for mention in mentions {
            match mention {
                Mention::Variable(variable) => layer
                    .by_variable
                    .get(variable)
                    .copied()
                    .filter(|_| is_own_state)
                    .map_or(Ok(()), |earlier| self.visit(earlier, layer))?,
                Mention::Shared(inner) => self.follow(inner, is_own_state, layer)?,
                Mention::Next(inner) => self.follow(inner, true, layer)?,
            }
        }
        layer.cleared.insert((mentions.as_ptr(), is_own_state));
        Ok(())
    }
}
