//! Lists every state of a model with its transitions: by a search, or from its BDDs.

use std::sync::Arc;

use super::engine::{Engine, can_be_stored, refusal};
use super::explorer::Explorer;
use super::graph::{Arrow, Graph};
use super::lts::Lts;
use super::reduction::{Ample, confluent_rules};
use super::search::{Bfs, StateSpace};
use crate::budget::{Budget, Limited, Phase};
use crate::diagnostic::{Error, Result};
use crate::model::{Extent, JointAlphabet, Label, Model};
use crate::portfolio::{Lane, Method, Share, Winner, race};
use crate::symbolic::{Placement, explore, with_encodings, with_systems};

/// A search numbers the states breadth first, which reads better, so it gets a head start of about 1 s.
const HEAD_START: u64 = 1 << 24;

/// The models side by side, state by state.
pub fn list(models: &[Model], engine: Engine, budget: &Arc<Budget>) -> Result<Lts> {
    if let Some(lts) = Lts::of_listed(models, &JointAlphabet::new(models)?, budget)? {
        return Ok(lts);
    }
    let lts = race(&[&FromBdds, &OnTheFly], &Question { models, engine }, Winner::Repeatable, budget)?;
    Ok(lts.expect("one method applies for each engine, and neither withdraws"))
}

struct Question<'a> {
    models: &'a [Model],
    engine: Engine,
}

struct OnTheFly;

impl Method<Question<'_>> for OnTheFly {
    type Answer = Lts;

    fn name(&self) -> &'static str {
        "explicit"
    }

    fn share(&self, Question { models, engine }: &Question<'_>) -> Option<Share> {
        let has_table = models.iter().any(|model| model.listed.is_some());
        engine.search_share(models, 1).filter(|_| *engine == Engine::Explicit || !has_table)
    }

    fn run(&self, question: &Question<'_>, lane: &Lane<'_>) -> Result<Option<Lts>> {
        list_on_the_fly(question.models, question.engine, Listing::Complete, &lane.budget).map(Some)
    }
}

struct FromBdds;

impl Method<Question<'_>> for FromBdds {
    type Answer = Lts;

    fn name(&self) -> &'static str {
        "symbolic"
    }

    fn share(&self, question: &Question<'_>) -> Option<Share> {
        (question.engine != Engine::Explicit).then_some(Share::FULL.after(HEAD_START))
    }

    fn run(&self, question: &Question<'_>, lane: &Lane<'_>) -> Result<Option<Lts>> {
        with_systems(question.models, Placement::Floor, &lane.budget, |systems| {
            explore(systems)?;
            for system in systems {
                if !can_be_stored(&system.count(system.states()?)?) {
                    lane.cancel_rivals();
                }
            }
            Ok(Lts::of_systems(systems, u64::MAX)?)
        })
    }
}

/// How much of a model a search lists.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Listing {
    Complete,
    /// A part that is divergence-preserving branching bisimilar to the whole.
    ConfluenceReduced,
    /// The same, with all steps of the initial states, as a rooted bisimilarity needs.
    ReducedBelowRoots,
}

/// Lists the models by breadth-first search.
pub fn list_on_the_fly(models: &[Model], engine: Engine, listing: Listing, budget: &Arc<Budget>) -> Result<Lts> {
    with_encodings(models, Placement::Near, 0, budget, |encodings| {
        let joint = &encodings[0].space.joint;
        let mut lts = Lts::new(&joint.alphabet);
        for (&encoding, labels) in encodings.iter().zip(&joint.labels) {
            let listed = Explorer::new(encoding)
                .map_err(Error::from)
                .and_then(|mut explorer| explorer.list(&mut lts, labels, listing));
            listed.map_err(|error| refusal(error, encoding.model, engine))?;
        }
        budget.record("engine", Engine::Explicit);
        Ok(lts)
    })
}

impl Explorer<'_> {
    /// Finds all states that `ample` leaves, and hands them to `then` with the number of transitions and of deadlocks.
    pub(super) fn with_all_states<T>(
        &mut self,
        counts: bool,
        ample: Option<&Ample<'_>>,
        then: impl FnOnce(&mut StateSpace<'_>, [u64; 2]) -> Result<T>,
    ) -> Result<T> {
        let model = self.model();
        let has_more_roots = model.extent == Extent::Connected { initial_given: true };
        let roots = if has_more_roots { self.program.ends_of_transitions(self.budget)? } else { Vec::new() };
        let counts_distinct = counts && !self.program.has_distinct_steps();
        let enumerated_events = counts_distinct.then(|| model.events.clone());
        let mut space = StateSpace::new(&self.program, ample, enumerated_events, self.budget)?;
        space.add_roots(&roots)?;
        let mut bfs = Bfs::new(&mut space, &self.checks, &[]);
        bfs.counts_distinct = counts_distinct;
        let (searched, tally) = (self.next_target(&mut bfs), bfs.tally);
        drop(bfs);
        self.budget.note_stored(space.store.len());
        searched.and_then(|_| then(&mut space, [tally.transitions, tally.deadlocks]))
    }

    /// Adds the model to `lts`. `labels` are its actions in the alphabet of that.
    fn list(&mut self, lts: &mut Lts, labels: &[Label], listing: Listing) -> Result<()> {
        let (model, mut ample) = (self.model(), None);
        if listing != Listing::Complete {
            self.prune_runtime_checks()?;
            let observed = Vec::from_iter(self.checks.iter().map(|check| check.runtime_error.condition));
            let is_confluent = confluent_rules(&self.program, &observed, self.budget)?;
            ample = is_confluent.contains(&true).then_some(Ample::Confluent(is_confluent));
        }
        self.with_all_states(false, ample.as_ref(), |space, _| {
            space.budget.enter(Phase::Listing, "listing the transitions");
            space.expander.stepper.enumerated_events = Some(model.events.clone());
            if listing == Listing::ReducedBelowRoots {
                space.expand_roots_fully();
            }
            let (mut graph, mut row) = (Graph::default(), Vec::new());
            // The cycle proviso may add states on the way.
            while (graph.states() as u32) < space.store.len() {
                row.extend(space.joint_moves(graph.states() as u32, labels, lts)?);
                graph.push_row(&mut row)?;
            }
            Ok(lts.append(graph, &(0..space.initial).collect::<Vec<_>>())?)
        })
    }
}

impl StateSpace<'_> {
    /// The transitions that are followed from `state`. `labels` are the model's actions in the alphabet of `lts`, which
    /// numbers the labels.
    pub(super) fn joint_moves(
        &mut self,
        state: u32,
        labels: &[Label],
        lts: &mut Lts,
    ) -> Limited<impl Iterator<Item = Arrow>> {
        let (targets, has_events) = (self.moves(state)?, !self.program.model.events.is_empty());
        Ok(self.successors().labels.iter().zip(targets).map(move |(own, state)| {
            let joint = &labels[own.action as usize];
            let events = if has_events { &own.events } else { &joint.events };
            Arrow { label: lts.number(Label { action: joint.action, events: events.clone() }), state }
        }))
    }
}
