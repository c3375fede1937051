//! The image and pre-image of one relation, with the renaming fused in.
//!
//! A relation comes with a cube of the state bits that it writes. Other state bits keep their
//! values, so the cost of a step depends on the levels that it touches. Plain variables in the
//! cube are quantified; those outside it are shared by set, relation and result.

use super::cache::{Binary, Key, Op};
use super::edge::{Edge, FALSE, Node, TRUE};
use super::handle::Bdd;
use super::layout::Role;
use super::worker::{Computed, Worker};
use crate::budget::Limited;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    /// From sources to targets.
    Forward,
    /// From targets to sources.
    Backward,
}

impl Bdd {
    /// Forward, (∃X. self(X) ∧ relation(X, X'))[X/X']. Backward, ∃X'. self(X') ∧ relation(X, X').
    /// X stands for the state bits in `cube`.
    pub fn image(&self, direction: Direction, relation: &Bdd, cube: &Bdd) -> Limited<Bdd> {
        self.kernel().apply(|worker| worker.image(direction, self.edge(), relation.edge(), cube.edge()))
    }

    /// Replaces the state bits in `cube` by their next-state partners, which must not occur.
    pub fn primed(&self, cube: &Bdd) -> Limited<Bdd> {
        self.kernel().apply(|worker| worker.prime(self.edge(), cube.edge()))
    }
}

impl Worker<'_> {
    pub(super) fn image(&mut self, direction: Direction, set: Edge, relation: Edge, cube: Edge) -> Computed {
        match direction {
            Direction::Forward => self.product::<true>(set, relation, cube),
            Direction::Backward => self.product::<false>(set, relation, cube),
        }
    }

    /// The four cofactors of a relation at a state bit, indexed by the bit's current value and its next value.
    #[inline(always)]
    pub(super) fn quarters(&self, relation: Node, level: u32) -> [[Edge; 2]; 2] {
        let [low, high] = relation.at(level);
        [self.node(low).at(level + 1), self.node(high).at(level + 1)]
    }

    #[inline(always)]
    fn product<const FORWARD: bool>(&mut self, set: Edge, relation: Edge, cube: Edge) -> Computed {
        if set == FALSE || relation == FALSE {
            Ok(FALSE)
        } else if cube == TRUE {
            self.and(set, relation)
        } else {
            self.product_nodes::<FORWARD>(set, relation, cube)
        }
    }

    fn product_nodes<const FORWARD: bool>(&mut self, set: Edge, relation: Edge, cube: Edge) -> Computed {
        let (set_node, relation_node) = (self.node(set), self.node(relation));
        let top = set_node.level.min(relation_node.level);
        if top >= self.variables {
            return self.and(set, relation);
        }
        let (cube, named) = self.cube_from(cube, self.pair_top(top));
        if cube == TRUE {
            return self.and(set, relation);
        }
        let key = |set, relation, cube| Key::new(if FORWARD { Op::Image } else { Op::PreImage }, set, relation, cube);
        self.cached(key(set, relation, cube), |worker| {
            if named > top {
                let (set, relation) = (set_node.at(top), relation_node.at(top));
                worker.prefetch_call(key(set[1], relation[1], cube), set[1], relation[1]);
                let cofactors =
                    worker.both(|worker, value| worker.product::<FORWARD>(set[value], relation[value], cube))?;
                return worker.remake(set_node, top, cofactors);
            }
            let (set, rest) = (set_node.at(named), worker.node(cube).high);
            if worker.role(named) != Role::Current {
                let relation = relation_node.at(named);
                return worker.either(|worker, value| worker.product::<FORWARD>(set[value], relation[value], rest));
            }
            let relation = worker.quarters(relation_node, named);
            for (now, next) in [(0, 1), (1, 0), (1, 1)] {
                let (set, relation) = (set[if FORWARD { now } else { next }], relation[now][next]);
                if set != FALSE && relation != FALSE {
                    worker.prefetch_call(key(set, relation, rest), set, relation);
                }
            }
            let cofactors = worker.both(|worker, kept| {
                let through = |gone: usize| if FORWARD { relation[gone][kept] } else { relation[kept][gone] };
                let dead = |gone: usize| set[gone] == FALSE || through(gone) == FALSE;
                if dead(0) || dead(1) {
                    let gone = usize::from(dead(0));
                    return worker.product::<FORWARD>(set[gone], through(gone), rest);
                }
                worker.either(|worker, gone| worker.product::<FORWARD>(set[gone], through(gone), rest))
            })?;
            worker.remake(set_node, named, cofactors)
        })
    }

    fn prime(&mut self, set: Edge, cube: Edge) -> Computed {
        let node = self.node(set.regular());
        if node.level >= self.variables {
            return Ok(set);
        }
        let (cube, named) = self.cube_from(cube, node.level);
        if cube == TRUE {
            return Ok(set);
        }
        let result = self.cached(Key::binary(Binary::Prime, node.edge, cube), |worker| {
            let moves = named == node.level && worker.role(named) == Role::Current;
            let cofactors = node.at(node.level);
            worker.split(node.level + u32::from(moves), |worker, value| worker.prime(cofactors[value], cube))
        })?;
        Ok(result.negated_if(set.is_complemented()))
    }

    /// The inert steps of `relation`: those (s, t) with sources(s) = targets(t), where both map states to block
    /// numbers. Steps out of states that map to `FALSE` may or may not be kept.
    pub(super) fn inert(&mut self, relation: Edge, cube: Edge, sources: Edge, targets: Edge) -> Computed {
        if relation == FALSE || sources == FALSE || targets == FALSE {
            return Ok(FALSE);
        }
        let nodes = [self.node(relation), self.node(sources), self.node(targets)];
        let class_top = nodes[1].level.min(nodes[2].level);
        if class_top >= self.variables || (sources == targets && cube == TRUE) {
            return Ok(if sources == targets { relation } else { FALSE });
        }
        let top = nodes[0].level.min(class_top);
        let (cube, named) = self.cube_from(cube, self.pair_top(top));
        let step = if cube == TRUE { relation } else { self.pair(relation, cube)? };
        self.cached(Key::new(Op::Inert, step, sources, targets), |worker| {
            if named > top || worker.role(named) != Role::Current {
                let [relation, sources, targets] = nodes.map(|node| node.at(top));
                return worker
                    .split(top, |worker, value| worker.inert(relation[value], cube, sources[value], targets[value]));
            }
            let (relation, rest) = (worker.quarters(nodes[0], named), worker.node(cube).high);
            let (sources, targets) = (nodes[1].at(named), nodes[2].at(named));
            worker.split(named, |worker, now| {
                let mut next = |next: usize| worker.inert(relation[now][next], rest, sources[now], targets[next]);
                let cofactors = [next(0)?, next(1)?];
                worker.make(named + 1, cofactors)
            })
        })
    }
}
