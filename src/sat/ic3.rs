//! IC3, also called property-directed reachability (Bradley; Eén, Mishchenko and Brayton).

use std::collections::BTreeMap;
use std::rc::Rc;

use super::UNCONFIRMED;
use super::aig::Lit;
use super::bounded::DEPTH_REACHED;
use super::circuit::{Circuit, Verdict, Witness};
use super::frames::{Cube, Frames};
use super::lifting::{Lifted, Lifter};
use crate::budget::{Budget, Limited};

/// The weight of a lemma in the activity of its latches, against that of the lemma before.
const ACTIVITY_GROWTH: f32 = 1.01;

/// A proof obligation: with these inputs, every state of the cube leads to the successor's, or meets the target.
struct Obligation {
    cube: Cube,
    inputs: Vec<Lit>,
    successor: Option<usize>,
}

/// It may be resumed after a limit on effort, also with another target.
pub struct Ic3<'a> {
    circuit: Rc<Circuit>,
    budget: &'a Budget,
    frames: Frames<'a>,
    lifter: Lifter,
    obligations: Vec<Obligation>,
    /// The open obligations, by the level from which each is to be excluded. The latest of a level comes first. One
    /// that is excluded moves up, so runs are found that are longer than the frames are many.
    queue: BTreeMap<usize, Vec<usize>>,
    /// The levels below this one have had their lemmas pushed since the top frame was added.
    pushed: usize,
    /// By node of a latch, how often lemmas have lately used it.
    activity: Vec<f32>,
    increment: f32,
}

impl<'a> Ic3<'a> {
    pub fn new(circuit: &Rc<Circuit>, budget: &'a Budget) -> Limited<Self> {
        Ok(Ic3 {
            circuit: circuit.clone(),
            budget,
            frames: Frames::new(circuit, budget)?,
            lifter: Lifter::new(circuit),
            obligations: Vec::new(),
            queue: BTreeMap::new(),
            pushed: 1,
            activity: vec![0.0; circuit.aig.count()],
            increment: 1.0,
        })
    }

    /// `target` must be the same as in the last call, unless that has reached it.
    pub fn run(&mut self, target: Lit, most_steps: usize) -> Limited<Verdict> {
        loop {
            if let Some(level) = self.push_lemmas()? {
                self.budget.record("sat_depth", self.frames.top());
                self.budget.record("lemmas", self.frames.lemmas[level..].iter().map(Vec::len).sum::<usize>());
                let is_confirmed = self.frames.is_safe_invariant(level, target)?;
                return if is_confirmed { Ok(Verdict::Unreachable) } else { Err(UNCONFIRMED) };
            }
            let top = self.frames.top();
            let found = match self.queue.first_key_value().filter(|&(&level, _)| level <= top) {
                Some((&level, waiting)) => self.block(waiting[waiting.len() - 1], level)?,
                None if let Some(solver) = self.frames.meeting(target)? => {
                    let lifted = self.lifter.lift(&[target], solver, &self.activity);
                    self.add_obligation(lifted, None, top)?
                }
                None if top > most_steps => return Err(DEPTH_REACHED),
                None => {
                    self.frames.push();
                    self.pushed = 1;
                    None
                }
            };
            if let Some(witness) = found {
                self.queue.clear();
                return Ok(Verdict::Reached(witness));
            }
        }
    }

    /// Returns the run, if the cube has an initial state.
    fn add_obligation(
        &mut self,
        (cube, inputs): Lifted,
        successor: Option<usize>,
        level: usize,
    ) -> Limited<Option<Witness>> {
        self.budget.count(std::mem::take(&mut self.lifter.work) / 4);
        let (is_initial, number) = (self.frames.excluding_initial(&cube)?.is_none(), self.obligations.len());
        self.obligations.push(Obligation { cube: Cube::new(cube), inputs, successor });
        if !is_initial {
            self.queue.entry(level).or_default().push(number);
            return Ok(None);
        }
        let (aig, first) = (&self.circuit.aig, &self.obligations[number]);
        let chain = std::iter::successors(Some(first), |own| Some(&self.obligations[own.successor?]));
        Ok(Some(Witness {
            start: first.cube.lits.iter().map(|&lit| (aig.id(lit), !lit.is_negated())).collect(),
            inputs: chain.map(|own| own.inputs.iter().map(|&input| aig.id(input)).collect()).collect(),
        }))
    }

    /// Excludes the obligation from its level and moves it up, or else adds one for a predecessor.
    fn block(&mut self, number: usize, level: usize) -> Limited<Option<Witness>> {
        let cube = self.obligations[number].cube.clone();
        let excluded_at = match self.frames.excluding(level, &cube) {
            Some(known) => known,
            None => match self.inductive_core(level, &cube.lits, true)? {
                Some(core) => self.learn(core, level)?,
                None => {
                    let primed = cube.lits.iter().map(|&lit| self.frames.primed(lit));
                    let roots = Vec::from_iter(primed.chain([self.circuit.constraint]));
                    let predecessor = self.lifter.lift(&roots, self.frames.solver(level - 1), &self.activity);
                    return self.add_obligation(predecessor, Some(number), level - 1);
                }
            },
        };
        let mut waiting = self.queue.first_entry().expect("the obligation is there");
        waiting.get_mut().pop();
        if waiting.get().is_empty() {
            waiting.remove();
        }
        self.queue.entry(excluded_at + 1).or_default().push(number);
        Ok(None)
    }

    /// If no step leads from the frame below `level` into `cube`: a part of the cube for which that is so too. Neither
    /// has an initial state.
    fn inductive_core(&mut self, level: usize, cube: &[Lit], from_outside: bool) -> Limited<Option<Vec<Lit>>> {
        let mut ordered = cube.to_vec();
        ordered.sort_by(|a, b| self.activity[b.node()].total_cmp(&self.activity[a.node()]));
        if self.frames.has_step(level - 1, &ordered, from_outside)? {
            return Ok(None);
        }
        let solver = self.frames.solver(level - 1);
        let mut core =
            Vec::from_iter(ordered.iter().copied().filter(|&lit| solver.is_in_core(self.frames.primed(lit))));
        if self.frames.excluding_initial(&core)?.is_none() {
            let mut lacking = self.frames.excluding_initial(&ordered)?.expect("the cube has no initial state");
            lacking.retain(|lit| !core.contains(lit));
            core.extend(lacking);
        }
        Ok(Some(core))
    }

    /// Generalises a cube that is inductive relative to the frame below `level`, and adds it as a lemma as high as it
    /// holds. Returns that level.
    fn learn(&mut self, cube: Vec<Lit>, mut level: usize) -> Limited<usize> {
        let mut cube = self.generalised(cube, level)?;
        while level < self.frames.top()
            && let Some(core) = self.inductive_core(level + 1, &cube, true)?
        {
            (cube, level) = (core, level + 1);
        }
        cube.iter().for_each(|lit| self.activity[lit.node()] += self.increment);
        self.increment *= ACTIVITY_GROWTH;
        if self.increment > 1e30 {
            self.activity.iter_mut().chain([&mut self.increment]).for_each(|own| *own *= 1e-30);
        }
        self.frames.add(Cube::new(cube), 1, level).map(|()| level)
    }

    /// Drops one literal after another: the least active first, and last those of a lemma of the frame below.
    fn generalised(&mut self, mut cube: Vec<Lit>, level: usize) -> Limited<Vec<Lit>> {
        let (whole, mut order, mut needed) = (Cube::new(cube.clone()), cube.clone(), Vec::new());
        let parent = self.frames.lemmas[level - 1].iter().find(|own| own.subsumes(&whole));
        order.sort_by(|a, b| self.activity[a.node()].total_cmp(&self.activity[b.node()]));
        order.sort_by_key(|lit| parent.is_some_and(|parent| parent.lits.contains(lit)));
        for lit in order {
            if cube.contains(&lit) {
                match self.inductive_part(cube.iter().copied().filter(|&own| own != lit).collect(), level, &needed)? {
                    Some(part) => cube = part,
                    None => needed.push(lit),
                }
            }
        }
        Ok(cube)
    }

    /// Bradley's `down`: an inductive part of `cube` with the `needed` literals, found by joining it with each predecessor.
    fn inductive_part(&mut self, mut cube: Vec<Lit>, level: usize, needed: &[Lit]) -> Limited<Option<Vec<Lit>>> {
        while self.frames.excluding_initial(&cube)?.is_some() {
            if let Some(core) = self.inductive_core(level, &cube, true)? {
                return Ok(Some(core));
            }
            let solver = self.frames.solver(level - 1);
            if cube
                .extract_if(.., |&mut lit| solver.value(lit) != Some(true))
                .filter(|lit| needed.contains(lit))
                .count()
                > 0
            {
                break;
            }
        }
        Ok(None)
    }

    /// Moves each lemma up a level if it holds there. Returns the level of an inductive frame, if one is left empty.
    fn push_lemmas(&mut self) -> Limited<Option<usize>> {
        while self.pushed < self.frames.top() {
            let level = self.pushed;
            let mut lemmas = self.frames.lemmas[level].clone();
            lemmas.sort_by_key(|lemma| lemma.lits.len());
            for lemma in lemmas {
                let is_there = self.frames.lemmas[level].iter().any(|own| Rc::ptr_eq(&own.lits, &lemma.lits));
                if is_there && let Some(core) = self.inductive_core(level + 1, &lemma.lits, false)? {
                    let known = if core.len() < lemma.lits.len() { 1 } else { level + 1 };
                    self.frames.add(Cube::new(core), known, level + 1)?;
                }
            }
            if self.frames.lemmas[level].is_empty() {
                return Ok(Some(level + 1));
            }
            self.pushed += 1;
        }
        Ok(None)
    }
}
