//! Unification, matching and the folded graphs of the bakery, against their ground instances.

use std::collections::BTreeSet;

use super::*;
use crate::folding::context::Context;
use crate::folding::fold::{Covered, Instance};
use crate::folding::search::{Fold, PatternNode};
use crate::folding::system::System;
use crate::folding::terms::{Bindings, Condition, Sort, Sum, Term, Unknown};
use crate::folding::theory::Oracle;
use crate::folding::unification::UnificationProblem;
use crate::model::unbounded::Element;

/// The values, and the sorted kind and datum of each element.
type Ground = (Vec<Value>, Vec<(usize, Value)>);

/// Those whose unknowns, and data in the rest, are below `limit`.
fn instances(pattern: &Pattern, system: &System<'_>, limit: Value) -> BTreeSet<Ground> {
    let mut valuations = vec![Bindings::new()];
    for unknown in pattern.unknowns() {
        let values = || (0..limit).filter(|&value| !unknown.sort.admits(&value.into()).is_false());
        let with =
            |known: &Bindings, value: Value| known.clone().into_iter().chain([(unknown, value.into())]).collect();
        valuations = valuations.iter().flat_map(|known| values().map(|value| with(known, value))).collect();
    }
    let mut found = BTreeSet::new();
    for ground in
        valuations.iter().map(|own| pattern.substituted(own)).filter(|own| own.constraint.as_constant().unwrap())
    {
        let mut multisets =
            vec![Vec::from_iter(ground.state.elements.iter().map(|own| (own.kind, whole(&own.data[0]))))];
        for (kind, &total) in system.totals.iter().enumerate() {
            for _ in 0..usize::try_from(whole(&ground.state.rest(kind, total))).unwrap() {
                multisets = multisets
                    .iter()
                    .flat_map(|own| (0..limit).map(|datum| [&own[..], &[(kind, datum)]].concat()))
                    .collect();
            }
        }
        multisets.iter_mut().for_each(|own| own.sort_unstable());
        found.extend(multisets.into_iter().map(|own| (ground.state.values.iter().map(whole).collect(), own)));
    }
    found
}

/// For a state of a number and two totals. All its data are in 0..2, and each total is at most 2.
fn pattern(rng: &mut Rng) -> Pattern {
    let unknowns = [(); 2].map(|()| Sum::from(Unknown::new(Sort::Integer(0, 2))));
    let term = |rng: &mut Rng| {
        [unknowns[0].clone(), unknowns[1].clone(), &Sum::from(2) - &unknowns[0], rng.i128(0..3).into()][rng.usize(..4)]
            .clone()
    };
    let (mut values, mut elements) = (vec![term(rng)], Vec::new());
    for kind in 0..2 {
        let listed = rng.i128(0..3 - kind as Value);
        elements.extend((0..listed).map(|_| Element { kind, data: vec![term(rng)] }));
        values.push(if rng.u8(..4) == 0 || listed == 2 {
            listed.into()
        } else {
            Unknown::new(Sort::Integer(listed, 2)).into()
        });
    }
    let constraint =
        [Condition::TRUE, Condition::TRUE, term(rng).at_most(&term(rng)), term(rng).equals(&term(rng)).negated()];
    Pattern { state: StateTerm { values, elements }, constraint: constraint[rng.usize(..4)].clone() }
}

fn with_context(text: &str, test: impl FnOnce(Context<'_>)) {
    let (model, budget) = (load(text, &[]), budget());
    test(Context {
        system: &System::new(&model, &budget).unwrap(),
        oracle: &Oracle::open(&[], Some("z3"), &budget).unwrap(),
    });
}

const TWO_KINDS: &str = "system S { state x: nat; message a(k: nat); message b(k: nat); rule { } }";

#[test]
fn the_unifiers_of_two_patterns_have_exactly_their_common_instances() {
    with_context(TWO_KINDS, |context| {
        let (all, mut met) = (|pattern: &Pattern| instances(pattern, context.system, 3), 0);
        for seed in 0..500 {
            let [a, b] = [0, 1].map(|side| pattern(&mut crate::model::random::seeded(2 * seed + side)));
            let unifiers = UnificationProblem::new(context, a.clone()).unified_with(&b).unwrap();
            let found: BTreeSet<Ground> = unifiers.iter().flat_map(|own| all(&own.pattern().unwrap())).collect();
            assert_eq!(found, &all(&a) & &all(&b), "{seed}");
            met += usize::from(!found.is_empty());
        }
        assert!(met > 150, "{met}");
    });
}

#[test]
fn a_pattern_folds_only_into_its_generalisations_and_each_of_its_instances_into_it() {
    with_context(TWO_KINDS, |context| {
        let (all, mut folded) = (|pattern: &Pattern| instances(pattern, context.system, 3), 0);
        for seed in 0..250 {
            let [own, a, b] = [0, 1, 2].map(|side| pattern(&mut crate::model::random::seeded(3 * seed + side)));
            let kept = [a, b].map(|pattern| PatternNode { pattern, depth: 0, parent: None });
            if let Some((node, _)) = Instance(context).fold(&own, &kept).unwrap() {
                assert!(all(&own).is_subset(&all(&kept[node].pattern)), "{seed}");
                folded += 1;
            }
            let (first, either) = (all(&kept[0].pattern), &all(&kept[0].pattern) | &all(&kept[1].pattern));
            assert!(Covered(context).fold(&own, &kept).unwrap().is_none() || all(&own).is_subset(&either), "{seed}");
            for ground in all(&own).into_iter().step_by(7) {
                let elements =
                    ground.1.iter().map(|&(kind, datum)| Element { kind, data: vec![datum.into()] }).collect();
                let state = StateTerm { values: ground.0.iter().map(|&value| value.into()).collect(), elements };
                let matched =
                    Instance(context).fold(&Pattern { state, constraint: Condition::TRUE }, &kept[..1]).unwrap();
                assert_eq!(matched.is_some(), first.contains(&ground), "{seed} {ground:?}");
            }
        }
        assert!(folded > 15, "{folded}");
    });
}

/// The values are next, serve, idle, and the totals of wait and crit.
fn bakery_steps((values, tickets): &Ground) -> Vec<Ground> {
    let moved = |taken: Option<(usize, Value)>, given: Option<(usize, Value)>, change: [Value; 5]| {
        let mut tickets = tickets.clone();
        if let Some(taken) = taken {
            tickets.remove(tickets.iter().position(|&own| own == taken)?);
        }
        tickets.extend(given);
        tickets.sort_unstable();
        Some((Vec::from_iter(values.iter().zip(change).map(|(value, change)| value + change)), tickets))
            .filter(|own| own.0[2] >= 0)
    };
    let steps = [
        moved(None, Some((0, values[0])), [1, 0, -1, 1, 0]),
        moved(Some((0, values[1])), Some((1, values[1])), [0, 0, 0, -1, 1]),
        moved(Some((1, values[1])), None, [0, 1, 1, 0, -1]),
    ];
    steps.into_iter().flatten().collect()
}

#[test]
fn the_graphs_of_the_bakery_cover_what_is_reached_and_nothing_else() {
    const DEPTH: usize = 8;
    type Start = fn(Value, Value, Value) -> bool;
    let starts: [(&str, Start); 5] = [
        ("next = serve & idle = 2", |next, serve, idle| next == serve && idle == 2),
        ("idle = 2", |_, _, idle| idle == 2),
        ("serve <= next & idle = 2", |next, serve, idle| serve <= next && idle == 2),
        ("next = serve", |next, serve, _| next == serve),
        ("true", |_, _, _| true),
    ];
    for (condition, is_start) in starts {
        let text =
            format!("{} system Own = Bakery with {{ init {condition}; }}", include_str!("../../../specs/bakery.ilts"));
        let (model, search_options) =
            (load(&text, &[]), SearchOptions { direction: Direction::Forward, has_target: false });
        let folded =
            explore(&model, search_options, Options { solver: None, depth: Some(DEPTH), trust: false }, &budget())
                .unwrap();
        // Counters only grow and customers are kept, so a small state comes from a small start.
        let is_small = |(values, _): &Ground| values[0] < 7 && values[1] < 7 && values[2..].iter().sum::<Value>() < 5;
        let all =
            (0..7 * 7 * 5).map(|own| [own % 7, own / 7 % 7, own / 49]).filter(|own| is_start(own[0], own[1], own[2]));
        let mut reached: BTreeSet<Ground> = all.map(|own| ([&own[..], &[0, 0]].concat(), Vec::new())).collect();
        for _ in 0..DEPTH {
            reached.extend(reached.iter().flat_map(bakery_steps).filter(is_small).collect::<Vec<_>>());
        }
        let budget = budget();
        let system = System::new(&model, &budget).unwrap();
        let covered: BTreeSet<Ground> =
            folded.graph.nodes.iter().flat_map(|node| instances(&node.pattern, &system, 7)).filter(is_small).collect();
        assert_eq!(covered, reached, "{condition}");
    }
}
