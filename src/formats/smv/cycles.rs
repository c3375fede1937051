//! Refuses assignments that depend on each other within one state.

use rustc_hash::FxHashMap;

use super::machine::Assignment;
use super::scope::Lowerer;
use super::syntax::Moment;
use crate::diagnostic::Result;
use crate::model::VarId;

/// The assignments that give one state its values.
struct Layer<'b, 'a> {
    by_var: FxHashMap<VarId, &'b Assignment<'a>>,
    /// By declared variable: whether it is done, rather than on the present path.
    visited: FxHashMap<usize, bool>,
    path: Vec<&'b Assignment<'a>>,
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
            let by_var = own
                .clone()
                .flat_map(|assignment| {
                    self.declared[assignment.variable].vars.iter().map(move |&var| (var, assignment))
                })
                .collect();
            let mut layer = Layer { by_var, visited: FxHashMap::default(), path: Vec::new() };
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
        layer.visited.insert(assignment.variable, false);
        layer.path.push(assignment);
        let (exprs, mut needed) = (&self.model.exprs, Vec::new());
        assignment.value.map(&mut |expr| {
            needed.extend(if assignment.moment == Moment::Next {
                exprs.mentioned_next(expr)
            } else {
                exprs.mentioned(expr)
            });
            expr
        });
        for var in needed {
            layer.by_var.get(&var).copied().map_or(Ok(()), |earlier| self.visit(earlier, layer))?;
        }
        layer.path.pop();
        layer.visited.insert(assignment.variable, true);
        Ok(())
    }
}
