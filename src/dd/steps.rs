//! Images and saturation under a union of relations.
//!
//! Both walk the set once from the top, and apply each relation where its first variable is met.
//! Saturation closes the lower levels before it fires a relation that starts higher up.

use std::cell::RefCell;

use super::cache::{Key, Op};
use super::edge::{Edge, FALSE, TRUE};
use super::handle::Bdd;
use super::image::Direction;
use super::worker::{Computed, Worker};
use crate::budget::Limited;

/// A relation, and the cube of what it writes and quantifies (see [`Bdd::image`]).
#[derive(Clone)]
pub struct Step {
    pub relation: Bdd,
    pub cube: Bdd,
}

/// A union of relations, kept apart.
#[derive(Default)]
pub struct Steps {
    steps: Vec<Step>,
    /// The stages, and the kernel's epoch in which they were made.
    plan: RefCell<Option<(u32, Vec<Stage>)>>,
}

/// Which steps may be taken.
#[derive(Clone, Copy)]
pub enum Confined<'a> {
    /// Those that add states of this set.
    Within(&'a Bdd),
    /// Those whose two ends have the same number in this partition.
    Inert(&'a Bdd),
}

/// A step in the order of first variables.
struct Stage {
    top: u32,
    relation: Edge,
    cube: Edge,
    /// Stands for this stage and all that follow in a cache key.
    name: Edge,
}

#[derive(Clone, Copy)]
struct Mode {
    direction: Direction,
    inert: bool,
    saturate: bool,
}

impl Steps {
    pub fn new(steps: Vec<Step>) -> Self {
        Self { steps, plan: RefCell::default() }
    }

    pub fn steps(&self) -> &[Step] {
        &self.steps
    }

    /// The states one step from `set`.
    pub fn image(&self, direction: Direction, set: &Bdd, confined: Confined<'_>) -> Limited<Bdd> {
        self.run(direction, false, set, confined)
    }

    /// The states any number of steps from `set`, which is included.
    pub fn saturate(&self, direction: Direction, set: &Bdd, confined: Confined<'_>) -> Limited<Bdd> {
        self.run(direction, true, set, confined)
    }

    fn run(&self, direction: Direction, saturate: bool, set: &Bdd, confined: Confined<'_>) -> Limited<Bdd> {
        let (Confined::Within(bound) | Confined::Inert(bound)) = confined;
        let mode = Mode { direction, saturate, inert: matches!(confined, Confined::Inert(_)) };
        let kernel = set.kernel();
        // Saturating a set of states is a long sequence of small images, which a second thread only slows.
        let threads = if saturate && !mode.inert { 1 } else { kernel.budget().threads() };
        let result = kernel.compute_with(threads, |worker| {
            let mut plan = self.plan.borrow_mut();
            let stages = match &mut *plan {
                Some((epoch, stages)) if *epoch == kernel.epoch() => stages,
                stale => &mut stale.insert((kernel.epoch(), self.stages(worker)?)).1,
            };
            worker.walk(mode, stages, set.edge(), bound.edge())
        });
        Ok(Bdd::new(kernel, result?))
    }

    fn stages(&self, worker: &mut Worker<'_>) -> Computed<Vec<Stage>> {
        let mut stages: Vec<Stage> = Vec::with_capacity(self.steps.len());
        for step in &self.steps {
            let (relation, cube) = (step.relation.edge(), step.cube.edge());
            let top = worker.pair_top(worker.node(relation).level).min(worker.node(cube).level).min(worker.variables);
            stages.push(Stage { top, relation, cube, name: TRUE });
        }
        stages.sort_by_key(|stage| stage.top);
        let mut rest = TRUE;
        for stage in stages.iter_mut().rev() {
            let step = worker.pair(stage.relation, stage.cube)?;
            rest = worker.pair(rest, step)?;
            stage.name = rest;
        }
        Ok(stages)
    }
}

impl Mode {
    fn key(self, stage: &Stage, set: Edge, bound: Edge) -> Key {
        let op = match (self.saturate, self.inert) {
            (false, false) => Op::StepsImage,
            (false, true) => Op::InertImage,
            (true, false) => Op::Saturate,
            (true, true) => Op::InertSaturate,
        };
        Key::new(op, set, bound, stage.name.negated_if(self.direction == Direction::Forward))
    }
}

impl Worker<'_> {
    fn walk(&mut self, mode: Mode, stages: &[Stage], set: Edge, bound: Edge) -> Computed {
        if set == FALSE || bound == FALSE || stages.is_empty() {
            return Ok(if mode.saturate { set } else { FALSE });
        }
        if mode.saturate && (set == TRUE || (set == bound && !mode.inert)) {
            return Ok(set);
        }
        let (set_node, bound_node) = (self.node(set), self.node(bound));
        self.cached(mode.key(&stages[0], set, bound), |worker| {
            let top = set_node.level.min(bound_node.level);
            if top < stages[0].top {
                let (set, bound) = (set_node.at(top), bound_node.at(top));
                let cofactors = worker.both(|worker, value| worker.walk(mode, stages, set[value], bound[value]))?;
                return worker.remake(set_node, top, cofactors);
            }
            let (here, below) = stages.split_at(stages.partition_point(|stage| stage.top == stages[0].top));
            let mut result = worker.walk(mode, below, set, bound)?;
            loop {
                let before = result;
                for stage in here {
                    let fired = worker.fire(mode, stage, if mode.saturate { result } else { set }, bound)?;
                    result = worker.or(result, fired)?;
                }
                if !mode.saturate || result == before {
                    return Ok(result);
                }
                worker.tick()?;
                result = worker.walk(mode, below, result, bound)?;
            }
        })
    }

    fn fire(&mut self, mode: Mode, stage: &Stage, set: Edge, bound: Edge) -> Computed {
        if mode.inert {
            let relation = self.inert(stage.relation, stage.cube, bound, bound)?;
            return self.image(mode.direction, set, relation, stage.cube);
        }
        let image = self.image(mode.direction, set, stage.relation, stage.cube)?;
        self.and(image, bound)
    }
}
