//! Each search alone, against a breadth-first search of seeded random circuits.

use std::collections::BTreeSet;
use std::rc::Rc;

use fastrand::Rng;

use super::bounded::{BoundedSearch, DEPTH_REACHED};
use super::circuit::{Circuit, Latch};
use super::frames::{Cube, Frames};
use super::ic3::Ic3;
use super::sweeping::{Candidates, correspondence};
use super::*;
use crate::model::random::{budget, seeded};

const LATCHES: usize = 7;
const INPUTS: usize = 2;

fn circuit(rng: &mut Rng) -> Circuit {
    let aig = Aig::new();
    let mut signals = aig.leaves(LATCHES + INPUTS);
    let pick = |rng: &mut Rng, among: &[Lit]| among[rng.usize(..among.len())] ^ rng.bool();
    for _ in 0..25 {
        let [a, b, c] = [(); 3].map(|()| pick(rng, &signals));
        signals.push([aig.and(a, b), aig.xor(a, b), aig.ite(a, b, c)][rng.usize(..3)]);
    }
    let latch = |&state| Latch {
        state,
        next: pick(rng, &signals),
        reset: (rng.u8(..5) > 0).then(|| rng.bool()),
        variable: None,
    };
    let latches = Vec::from_iter(signals[..LATCHES].iter().map(latch));
    let free = Vec::from_iter(latches.iter().filter(|own| own.reset.is_none()).map(|own| own.state).chain([Lit::TRUE]));
    let initial = if free.len() > 2 { aig.xor(free[0], pick(rng, &free[1..])) } else { Lit::TRUE };
    let constraint = if rng.bool() { aig.or(pick(rng, &signals), pick(rng, &signals)) } else { Lit::TRUE };
    let target = aig.all([LATCHES, LATCHES, LATCHES, signals.len()].map(|count| pick(rng, &signals[..count])));
    Circuit { aig, latches, initial, constraint, invariants: Vec::new(), targets: vec![target] }
}

/// The values of the nodes in a state, with one pattern for each value of the inputs.
fn values(circuit: &Circuit, state: &[bool]) -> Vec<u64> {
    let mut values = vec![0; circuit.aig.count()];
    circuit
        .latches
        .iter()
        .zip(state)
        .for_each(|(latch, &own)| values[latch.state.node()] = u64::from(own).wrapping_neg());
    let patterns = [
        0xaaaa_aaaa_aaaa_aaaa,
        0xcccc_cccc_cccc_cccc,
        0xf0f0_f0f0_f0f0_f0f0,
        0xff00_ff00_ff00_ff00,
        0xffff_0000_ffff_0000,
        0xffff_ffff_0000_0000,
    ];
    circuit.inputs().iter().zip(patterns).for_each(|(input, own)| values[input.node()] = own);
    circuit.aig.simulate(&mut values);
    values
}

/// The reachable states, by their distance.
fn layers(circuit: &Circuit) -> Vec<Vec<Vec<bool>>> {
    let all = (0..1 << circuit.latches.len())
        .map(|code| Vec::from_iter((0..circuit.latches.len()).map(|bit| code >> bit & 1 == 1)));
    let is_initial = |state: &Vec<bool>| {
        circuit.latches.iter().zip(state).all(|(latch, &own)| latch.reset != Some(!own))
            && circuit.initial.values(&values(circuit, state)) != 0
    };
    let first = Vec::from_iter(all.filter(is_initial));
    let mut seen = BTreeSet::from_iter(first.clone());
    let next = |layer: &Vec<Vec<bool>>| {
        let mut targets = Vec::new();
        for values in layer.iter().map(|state| values(circuit, state)) {
            let moves = (0..64).filter(|pattern| circuit.constraint.values(&values) >> pattern & 1 == 1);
            targets.extend(moves.map(|pattern| {
                Vec::from_iter(circuit.latches.iter().map(|own| own.next.values(&values) >> pattern & 1 == 1))
            }));
        }
        targets.retain(|state| seen.insert(state.clone()));
        Some(targets).filter(|own| !own.is_empty())
    };
    std::iter::successors(Some(first), next).collect()
}

#[test]
fn each_search_agrees_with_enumeration_before_and_after_merging_signals() {
    let (mut reached, mut merged, mut undecided) = (0, 0, 0);
    for seed in 0..3000 {
        let (circuit, budget) = (circuit(&mut seeded(seed)), budget());
        let meets =
            |layer: &Vec<Vec<bool>>| layer.iter().any(|state| circuit.targets[0].values(&values(&circuit, state)) != 0);
        let layers = layers(&circuit);
        let distance = layers.iter().position(meets);
        let cone = circuit.reduced(&|lit| lit, &budget).unwrap();
        // Without effort for the solver, only hashing proves anything.
        let representatives =
            correspondence(&cone, Candidates::AllSignals, [0, u64::MAX][seed as usize % 2], &budget).unwrap();
        let swept = cone.reduced(&|lit| representatives.of(lit), &budget).unwrap();
        merged += usize::from(swept.latches.len() < cone.latches.len());
        reached += usize::from(distance.is_some());
        for own in [cone, swept].map(Rc::new) {
            // Induction may need a path through most states, and ruling out a longer one is a pigeonhole problem.
            let bounded = BoundedSearch::new(&own, true, &budget).unwrap().run(layers.len() + 4);
            let by_ic3 = Ic3::new(&own, &budget).unwrap().run(own.targets[0], usize::MAX);
            for (is_shortest, verdict) in [(true, bounded), (false, by_ic3)] {
                let is_undecided = is_shortest && matches!(verdict, Err(DEPTH_REACHED));
                undecided += usize::from(is_undecided);
                let Some(Verdict::Reached(witness)) = (!is_undecided).then(|| verdict.unwrap()) else {
                    assert_eq!(distance, None, "{seed}");
                    continue;
                };
                let mut is_met = false;
                assert!(
                    circuit
                        .simulate(&witness, &budget, &mut |values| is_met = circuit.targets[0].values(values) != 0)
                        .unwrap()
                );
                assert!(is_met && (!is_shortest || distance == Some(witness.inputs.len() - 1)), "{seed}");
            }
        }
    }
    assert!((600..2400).contains(&reached) && merged > 300 && undecided < 300, "{reached} {merged} {undecided}");
}

#[test]
fn the_check_of_an_invariant_accepts_just_the_inductive_ones() {
    let mut accepted = 0;
    for seed in 0..2000 {
        let (rng, budget) = (&mut seeded(seed), budget());
        let circuit = Rc::new(circuit(rng));
        let cube =
            Vec::from_iter([rng.usize(..3), rng.usize(3..LATCHES)].map(|own| circuit.latches[own].state ^ rng.bool()));
        let target = circuit.aig.and(cube[0], if rng.bool() { cube[1] } else { circuit.targets[0] });
        let has = |bits: &dyn Fn(Lit) -> u64| cube.iter().fold(u64::MAX, |all, &lit| all & bits(lit));
        let is_right = |code: usize| {
            let state = Vec::from_iter((0..LATCHES).map(|bit| code >> bit & 1 == 1));
            let values = values(&circuit, &state);
            let enters = has(&|lit| (circuit.latches[lit.node() - 1].next ^ lit.is_negated()).values(&values));
            has(&|lit| lit.values(&values)) != 0
                || enters & circuit.constraint.values(&values) | target.values(&values) == 0
        };
        let has_initial = layers(&circuit)[0].iter().any(|state| has(&|lit| lit.values(&values(&circuit, state))) != 0);
        let mut frames = Frames::new(&circuit, &budget).unwrap();
        frames.push();
        frames.add(Cube::new(cube.clone()), 1, 1).unwrap();
        let is_accepted = frames.is_safe_invariant(1, target).unwrap();
        assert_eq!(is_accepted, !has_initial && (0..1 << LATCHES).all(is_right), "{seed}");
        accepted += usize::from(is_accepted);
    }
    assert!(accepted > 10, "{accepted}");
}
