//! Sloan's order, which reduces the profile of a sparse matrix, applied to the bipartite graph of variables and hyperedges.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::hypergraph::Hyperedge;
use crate::budget::{Budget, Limited, Meter};
use crate::model::VarId;

/// The variables come first among the vertices, and then the hyperedges.
pub struct Graph {
    variables: usize,
    neighbours: Vec<Vec<usize>>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Status {
    Inactive,
    /// It is a neighbour of an active vertex.
    Preactive,
    /// It is a neighbour of a numbered vertex.
    Active,
    Numbered,
}

impl Graph {
    pub fn new(variables: usize, edges: &[Hyperedge]) -> Graph {
        let mut neighbours = vec![Vec::new(); variables];
        for edge in edges {
            let vertex = neighbours.len();
            edge.iter().for_each(|var| neighbours[var.index()].push(vertex));
            neighbours.push(edge.iter().map(|var| var.index()).collect());
        }
        Graph { variables, neighbours }
    }

    /// The component of `start` in breadth-first order, with each vertex's distance written to `distances`.
    fn levels(&self, start: usize, distances: &mut [usize], meter: &mut Meter<'_>) -> Limited<Vec<usize>> {
        let (mut found, mut seen, mut next) = (vec![start], rustc_hash::FxHashSet::from_iter([start]), 0);
        distances[start] = 0;
        while let Some(&vertex) = found.get(next) {
            meter.count(self.neighbours[vertex].len())?;
            for &other in self.neighbours[vertex].iter().filter(|&&other| seen.insert(other)) {
                distances[other] = distances[vertex] + 1;
                found.push(other);
            }
            next += 1;
        }
        Ok(found)
    }

    /// One of two vertices that are about as far apart as any in the component of `start`, after George and Liu.
    /// `distances` are then those from the other.
    fn peripheral(&self, mut start: usize, distances: &mut [usize], meter: &mut Meter<'_>) -> Limited<usize> {
        let mut longest = 0;
        loop {
            let found = self.levels(start, distances, meter)?;
            let end = found.into_iter().max_by_key(|&own| (distances[own], Reverse(self.neighbours[own].len())));
            start = end.expect("a component has a vertex");
            if distances[start] <= std::mem::replace(&mut longest, distances[start]) {
                return Ok(start);
            }
        }
    }

    /// Sloan's order: next comes the vertex that is far from the end and adds little to the front. `weight` says how
    /// much more the second counts.
    pub fn sloan(&self, weight: isize, budget: &Budget) -> Limited<Vec<VarId>> {
        let (count, mut meter, mut order) = (self.neighbours.len(), Meter::new(budget), Vec::new());
        let (mut status, mut distances, mut gains) = (vec![Status::Inactive; count], vec![0; count], vec![0; count]);
        for root in 0..self.variables {
            if status[root] == Status::Numbered {
                continue;
            }
            let start = self.peripheral(root, &mut distances, &mut meter)?;
            let mut queue = BinaryHeap::from([(0, Reverse(start))]);
            status[start] = Status::Preactive;
            while let Some((_, Reverse(vertex))) = queue.pop() {
                // A vertex is queued again whenever its priority rises, so the later entries are stale.
                let before = std::mem::replace(&mut status[vertex], Status::Numbered);
                if before == Status::Numbered {
                    continue;
                }
                order.extend((vertex < self.variables).then_some(VarId(vertex as u32)));
                let mut raise = |own: usize, status: &mut [Status]| {
                    if status[own] != Status::Numbered {
                        gains[own] += 1;
                        status[own] = if status[own] == Status::Inactive { Status::Preactive } else { status[own] };
                        let growth = self.neighbours[own].len() as isize + 1 - gains[own];
                        queue.push((distances[own] as isize - weight * growth, Reverse(own)));
                    }
                };
                for &next in &self.neighbours[vertex] {
                    if before == Status::Preactive {
                        raise(next, &mut status);
                    }
                    if status[next] == Status::Preactive {
                        status[next] = Status::Active;
                        meter.count(4 * self.neighbours[next].len())?;
                        self.neighbours[next].iter().chain([&next]).for_each(|&own| raise(own, &mut status));
                    }
                }
            }
        }
        Ok(order)
    }
}
