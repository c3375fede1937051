//! Images and saturation under a disjunctively partitioned transition relation.
//!
//! Both traverse the set once from the top, and apply each relation at the level of its top variable. Saturation brings
//! the lower levels to a fixpoint before it fires a relation that starts higher up.

use std::cell::RefCell;

use super::cache::{Key, Op};
use super::edge::{Edge, FALSE, TRUE};
use super::handle::Bdd;
use super::image::Direction;
use super::kernel::Threads;
use super::worker::{Computed, Worker};
use crate::budget::Limited;

/// A relation, and the cube of what it writes and quantifies (see [`Bdd::image`]).
#[derive(Clone)]
pub struct LocalRelation {
    pub relation: Bdd,
    pub cube: Bdd,
}

/// A union of relations that is never built as one BDD.
#[derive(Default)]
pub struct DisjunctivePartition {
    relations: Vec<LocalRelation>,
    /// The stages, and the kernel's epoch in which their edges are valid.
    cached_stages: RefCell<Option<(u32, Vec<Stage>)>>,
}

/// Which steps may be taken.
#[derive(Clone, Copy)]
pub enum Confined<'a> {
    /// The steps that add states of this set.
    Within(&'a Bdd),
    /// The steps whose source and target are in the same block of this partition.
    Inert(&'a Bdd),
}

/// One of the relations, as raw edges. Stages are sorted by their top level.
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

impl DisjunctivePartition {
    pub fn new(relations: Vec<LocalRelation>) -> Self {
        Self { relations, cached_stages: RefCell::default() }
    }

    pub fn relations(&self) -> &[LocalRelation] {
        &self.relations
    }

    /// The image or pre-image of `set`.
    pub fn image(&self, direction: Direction, set: &Bdd, confined: Confined<'_>) -> Limited<Bdd> {
        self.run(Mode::image(direction, confined), &mut set.clone(), confined)
    }

    /// Adds to `set` the states that are reachable from it in `direction`. If a limit interrupts that, `set` keeps
    /// what was found.
    pub fn saturate(&self, direction: Direction, set: &mut Bdd, confined: Confined<'_>) -> Limited<()> {
        *set = self.run(Mode { saturate: true, ..Mode::image(direction, confined) }, set, confined)?;
        Ok(())
    }

    fn run(&self, mode: Mode, set: &mut Bdd, confined: Confined<'_>) -> Limited<Bdd> {
        let (Confined::Within(bound) | Confined::Inert(bound)) = confined;
        let kernel = bound.kernel();
        // Saturating a set of states is a long sequence of small images, which a second thread only slows.
        let threads = if mode.is_resumable() { Threads::One } else { Threads::Free };
        let result = kernel.compute_with(threads, |worker| {
            let mut cached_stages = self.cached_stages.borrow_mut();
            let stages = match &mut *cached_stages {
                Some((epoch, stages)) if *epoch == kernel.epoch() => stages,
                stale => &mut stale.insert((kernel.epoch(), self.stages(worker)?)).1,
            };
            let result = worker.apply_stages(mode, stages, set.edge(), bound.edge());
            worker.progress.take().inspect(|&found| *set = Bdd::new(kernel, found));
            result
        });
        Ok(Bdd::new(kernel, result?))
    }

    fn stages(&self, worker: &mut Worker<'_>) -> Computed<Vec<Stage>> {
        let mut stages: Vec<Stage> = Vec::with_capacity(self.relations.len());
        for step in &self.relations {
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
    fn image(direction: Direction, confined: Confined<'_>) -> Mode {
        Mode { direction, saturate: false, inert: matches!(confined, Confined::Inert(_)) }
    }

    /// Whether an interrupted operation leaves the states that it has found in [`Worker::progress`].
    fn is_resumable(self) -> bool {
        self.saturate && !self.inert
    }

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
    fn apply_stages(&mut self, mode: Mode, stages: &[Stage], set: Edge, bound: Edge) -> Computed {
        if set == FALSE || bound == FALSE || stages.is_empty() {
            return Ok(if mode.saturate { set } else { FALSE });
        }
        if mode.saturate && (set == TRUE || (set == bound && !mode.inert)) {
            return Ok(set);
        }
        let (set_node, bound_node) = (self.node(set), self.node(bound));
        self.cached(mode.key(&stages[0], set, bound), |worker| {
            let top = set_node.level.min(bound_node.level);
            let result = if top < stages[0].top {
                let cofactors = worker.apply_to_cofactors(mode, stages, top, set_node.at(top), bound_node.at(top))?;
                worker.remake(set_node, top, cofactors)?
            } else {
                let mut result = set;
                worker.apply_at_top(mode, stages, &mut result, bound).inspect_err(|_| {
                    worker.progress = worker.progress.or(mode.is_resumable().then_some(result));
                })?;
                result
            };
            if mode.saturate && result != set {
                // Saturation is idempotent.
                worker.remember(mode.key(&stages[0], result, bound), result);
            }
            Ok(result)
        })
    }

    /// The stages all start below `level`, where the set and the bound have these cofactors.
    fn apply_to_cofactors(
        &mut self,
        mode: Mode,
        stages: &[Stage],
        level: u32,
        mut set: [Edge; 2],
        bound: [Edge; 2],
    ) -> Computed<[Edge; 2]> {
        if !mode.is_resumable() {
            return self.both(|worker, value| worker.apply_stages(mode, stages, set[value], bound[value]));
        }
        self.prefetch_call(mode.key(&stages[0], set[1], bound[1]), set[1], bound[1]);
        for value in 0..2 {
            set[value] = self.apply_stages(mode, stages, set[value], bound[value]).inspect_err(|_| {
                set[value] = self.progress.unwrap_or(set[value]);
                self.progress = self.make(level, set).ok();
            })?;
        }
        Ok(set)
    }

    /// The first stage starts at or above the top of `result`, which holds the set at first.
    fn apply_at_top(&mut self, mode: Mode, stages: &[Stage], result: &mut Edge, bound: Edge) -> Computed<()> {
        let (here, below) = stages.split_at(stages.partition_point(|stage| stage.top == stages[0].top));
        let set = *result;
        loop {
            *result = self.apply_stages(mode, below, *result, bound)?;
            let before = *result;
            for stage in here {
                let fired = self.fire(mode, stage, if mode.saturate { *result } else { set }, bound)?;
                *result = self.or(*result, fired)?;
            }
            if !mode.saturate || *result == before {
                return Ok(());
            }
            self.tick()?;
        }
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
