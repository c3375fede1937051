//! The controllable predecessor (`cpre`): the states from which a player can force the next step into a set.
//!
//! It is computed in two halves, which meet in a set of *moves*: a BDD over the state and that part of the label which
//! the game distinguishes. [`Game::moves_all_into`] finds the moves that lead only into a set, and
//! [`Game::cpre_of_moves`] the states in which the player can force a move of a given kind.

use super::conjunction::{self, sorted};
use super::encoder::Time;
use super::encoding::Encoding;
use super::functions::Functions;
use super::relation::TransitionRelation;
use super::system::System;
use crate::bits::Blaster;
use crate::budget::Limited;
use crate::dd::{Bdd, Direction, Var};
use crate::model::{Circuit, Coalition, Control, VarId};

/// How the game of a circuit computes controllable predecessors.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum PreImage {
    /// The next-state functions are substituted (vector composition), which gives a BDD of the moves.
    #[default]
    Substituted,
    /// The functions are applied as relations, one player's after the other's, without a BDD of the moves.
    Staged,
}

enum Transitions<'a> {
    Relation(TransitionRelation),
    Functions(Functions<'a>, PreImage),
}

/// When the player chooses. The rule that fires, and the next state, are never its choice.
enum MoveOrder {
    /// Before the others, whose events are no part of a move.
    First,
    /// As `First`, but ∃own ∀others ∃X' over all values of the events, admissible or not.
    Textbook { others: Bdd, valid: Bdd },
    /// After seeing the others' events, for each choice of those that is `admissible`.
    Second { others: Bdd, admissible: Bdd },
}

/// The actions of a game in which the player can disable some, or the goals depend on them.
struct Actions {
    cube: Bdd,
    /// The offered moves whose action cannot be disabled.
    uncontrollable: Bdd,
}

pub struct Game<'a> {
    steps: Transitions<'a>,
    move_order: MoveOrder,
    universe: Bdd,
    /// The cube of what the player chooses, the action included if moves have one.
    own: Bdd,
    /// The moves that the player may make, given that the others' are admissible.
    offered: Bdd,
    /// Present if the action is part of a move.
    actions: Option<Actions>,
}

impl<'a> Game<'a> {
    /// The concurrent game of an ATL coalition against the other agents. No step may leave `universe`.
    pub fn of_coalition(system: &System<'_>, coalition: &Coalition, universe: &Bdd) -> Limited<Self> {
        let (kernel, model, mut encoder) = (system.kernel, system.model, system.encoder());
        let others = other_events(system, &coalition.events);
        let other_bits = system.bits(&others);
        let unseen = [&system.space.action_bits[..], if coalition.textbook { &[] } else { &other_bits }].concat();
        let steps = TransitionRelation::hiding(system, &system.disjuncts, &unseen, &[])?;
        let valid = system.valid_values(&coalition.events)?.and(universe)?;
        let offered = match model.admissible {
            _ if coalition.textbook => valid,
            Some(protocol) => {
                let conditions = model.exprs.conjuncts(protocol).into_iter().map(|conjunct| encoder.truth(conjunct));
                let conditions = conditions.collect::<Limited<Vec<_>>>()?;
                let factors = [vec![valid], conditions, encoder.valid_each(&others, Time::Now)?].concat();
                conjunction::conjoin(kernel, &factors, &sorted(other_bits))?
            }
            None => steps.image(Direction::Backward, &kernel.constant(true), universe)?,
        };
        let move_order = match coalition.textbook {
            true => MoveOrder::Textbook { others: system.cube(&others)?, valid: system.valid_values(&others)? },
            false => MoveOrder::First,
        };
        let (steps, own) = (Transitions::Relation(steps), system.cube(&coalition.events)?);
        Ok(Game { steps, move_order, universe: universe.clone(), own, offered, actions: None })
    }

    /// The game in which a controller moves after its environment. No step may leave `universe`.
    pub fn of_controller(system: &System<'_>, control: &Control, universe: &Bdd) -> Limited<Self> {
        let (kernel, space) = (system.kernel, system.space);
        let mut goals = control.goals.iter().chain(&control.assumptions);
        let has_actions =
            !control.actions.is_empty() || goals.any(|goal| system.model.exprs.mentions_action(goal.condition));
        let [visible, ignored] =
            if has_actions { [&space.action_bits[..], &[]] } else { [&[], &space.action_bits[..]] };
        let steps = TransitionRelation::hiding(system, &system.disjuncts, ignored, &[])?;
        let offered = steps.image(Direction::Backward, &kernel.constant(true), universe)?;
        let own = kernel.cube(&[&system.bits(&control.events), visible].concat())?;
        let controllable = control.actions.iter().map(|&action| space.action_is(kernel, action));
        let controllable = kernel.any(controllable.collect::<Limited<Vec<_>>>()?)?;
        let actions = if has_actions {
            Some(Actions { cube: kernel.cube(visible)?, uncontrollable: offered.minus(&controllable)? })
        } else {
            None
        };
        let others = system.cube(&other_events(system, &control.events))?;
        let move_order = MoveOrder::Second { others, admissible: offered.exists(&own)? };
        Ok(Game { steps: Transitions::Relation(steps), move_order, universe: universe.clone(), own, offered, actions })
    }

    /// As [`Self::of_controller`], on all valuations and without a relation.
    pub fn of_circuit(
        encoding: Encoding<'a>,
        circuit: &Circuit,
        control: &Control,
        pre_image: PreImage,
    ) -> Limited<Self> {
        let (kernel, mut guards) = (encoding.kernel, encoding.conditions(&circuit.guards)?);
        guards.extend(encoding.encoder().valid_each(&encoding.model.events, Time::Now)?);
        let own_bits = sorted(encoding.bits(&control.events));
        let (on_own, on_others) = conjunction::partition(guards, |guard| {
            guard.support().iter().any(|bit| own_bits.binary_search(bit).is_ok())
        })?;
        let (own, offered) = (kernel.cube(&own_bits)?, kernel.all(on_own)?);
        let others = encoding.cube(&other_events(&encoding, &control.events))?;
        let functions = Functions::new(encoding, &circuit.functions)?;
        Self::moving_second(
            Transitions::Functions(functions, pre_image),
            [kernel.all(on_others)?, offered],
            own,
            others,
        )
    }

    /// As [`Self::of_circuit`], from the next value of each state bit and the cubes of the two players' bits.
    pub fn of_functions(bits: Vec<(Var, Bdd)>, allowed: Bdd, own: Bdd, others: Bdd) -> Limited<Self> {
        let steps = Transitions::Functions(Functions::encoded(bits), PreImage::Substituted);
        Self::moving_second(steps, [own.kernel().constant(true), allowed], own, others)
    }

    /// A game in which the player moves second. A move satisfies both guards; `given` does not depend on the player's
    /// bits.
    fn moving_second(steps: Transitions<'a>, [given, offered]: [Bdd; 2], own: Bdd, others: Bdd) -> Limited<Self> {
        Ok(Game {
            steps,
            move_order: MoveOrder::Second { others, admissible: given.and(&offered.exists(&own)?)? },
            universe: own.kernel().constant(true),
            own,
            offered,
            actions: None,
        })
    }

    /// The moves that the player may make, given that the others' are admissible.
    pub fn offered(&self) -> &Bdd {
        &self.offered
    }

    /// The moves that the system can make: those that are offered, and admissible for the others.
    pub fn enabled(&self) -> Limited<Bdd> {
        match &self.move_order {
            MoveOrder::Second { admissible, .. } => admissible.and(&self.offered),
            _ => Ok(self.offered.clone()),
        }
    }

    /// Whether the action is part of a move.
    pub fn moves_have_actions(&self) -> bool {
        self.actions.is_some()
    }

    /// The offered moves whose action cannot be disabled.
    pub fn uncontrollable(&self) -> &Bdd {
        self.actions.as_ref().map_or(&self.offered, |actions| &actions.uncontrollable)
    }

    /// The universal pre-image: the moves whose successors are all in `good`. Exact only for the enabled moves from
    /// `within`.
    pub fn moves_all_into(&self, good: &Bdd, within: &Bdd) -> Limited<Bdd> {
        Ok(!match &self.move_order {
            MoveOrder::Textbook { others, valid } => valid.and_exists(&!self.moves_some_into(good, within)?, others)?,
            _ => self.moves_some_into(&self.universe.minus(good)?, within)?,
        })
    }

    /// The existential pre-image: the moves with a successor in `set`. Exact only for the enabled moves from `within`.
    pub fn moves_some_into(&self, set: &Bdd, within: &Bdd) -> Limited<Bdd> {
        match &self.steps {
            Transitions::Relation(relation) => relation.image(Direction::Backward, set, within),
            Transitions::Functions(functions, _) => functions.pre_image(set),
        }
    }

    /// The choices of events that enable an uncontrollable action outside `legal` ∧ `good`.
    fn unsafe_choices(&self, legal: &Bdd, good: &Bdd) -> Limited<Bdd> {
        match &self.actions {
            Some(Actions { cube, uncontrollable }) => uncontrollable.and_exists(&!legal.and(good)?, cube),
            None => Ok(good.kernel().constant(false)),
        }
    }

    /// The moves that the player can allow if only those in both `legal` and `good` may happen.
    pub fn allowed(&self, legal: &Bdd, good: &Bdd) -> Limited<Bdd> {
        legal.and(&good.minus(&self.unsafe_choices(legal, good)?)?)
    }

    /// Where the player can allow some move in `legal` and `good`: a condition on the state and the events that it has
    /// seen.
    pub fn answerable(&self, legal: &Bdd, good: &Bdd) -> Limited<Bdd> {
        legal.and_exists(&good.minus(&self.unsafe_choices(legal, good)?)?, &self.own)
    }

    /// The states of `within` in which the player can force a move in both `legal` and `good`.
    /// `legal` is a subset of [`Self::offered`]. The player wins a state in which the environment has no move.
    pub fn cpre_of_moves(&self, legal: &Bdd, good: &Bdd, within: &Bdd) -> Limited<Bdd> {
        match &self.move_order {
            MoveOrder::Second { others, admissible } => {
                within.minus(&admissible.and_exists(&!self.answerable(legal, good)?, others)?)
            }
            _ => self.answerable(&legal.and(within)?, good),
        }
    }

    /// The states with an enabled move in both sets.
    pub fn exists_move(&self, some: &Bdd, moves: &Bdd) -> Limited<Bdd> {
        let own = some.and_exists(&moves.and(&self.offered)?, &self.own)?;
        match &self.move_order {
            MoveOrder::Second { others, admissible } => admissible.and_exists(&own, others),
            _ => Ok(own),
        }
    }

    /// The controllable predecessor: the states of `within` in which the player can force the next state into `good`.
    pub fn cpre(&self, good: &Bdd, within: &Bdd) -> Limited<Bdd> {
        if !matches!(self.move_order, MoveOrder::First) {
            return self.cpre_by(&self.offered, good, within);
        }
        // Without `within`, most of a fixpoint's round is in the cache from the round before.
        let risky = self.moves_some_into(&!good.restrict(&self.universe)?, &good.kernel().constant(true))?;
        self.answerable(&self.offered, &!risky)?.and(within)
    }

    /// As [`Self::cpre`], by a move in `legal`, which is a subset of [`Self::offered`].
    pub fn cpre_by(&self, legal: &Bdd, good: &Bdd, within: &Bdd) -> Limited<Bdd> {
        match (&self.steps, &self.move_order) {
            (Transitions::Functions(functions, PreImage::Staged), MoveOrder::Second { others, admissible }) => within
                .minus(&functions.losing(&good.or(&!&self.universe)?, [legal, &self.own], [admissible, others])?),
            _ => self.cpre_of_moves(legal, &self.moves_all_into(good, within)?, within),
        }
    }
}

fn other_events(encoding: &Encoding<'_>, own: &[VarId]) -> Vec<VarId> {
    let own: rustc_hash::FxHashSet<_> = own.iter().collect();
    encoding.model.events.iter().copied().filter(|event| !own.contains(event)).collect()
}
