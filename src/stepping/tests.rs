//! Single steps against the evaluator, on seeded random systems.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;

use super::{Run, replay, with_simulated_system, with_successors};
use crate::explicit::Engine;
use crate::model::evaluator::Enumerated;
use crate::model::random::{self, budget, load};
use crate::model::{Bundle, Excerpt, Label, Model, Neighbours, State, Trace};

fn case(seed: u64) -> (Model, Rng) {
    let mut rng = random::seeded(seed);
    let text = match seed % 4 {
        0 => random::smv(&mut rng),
        1 => random::aut(&random::rows(&mut rng, 9)),
        _ => random::system(&mut rng, seed % 4 == 2, false),
    };
    println!("{text}");
    (load(&text, &[]), rng)
}

fn is_run(system: &Enumerated<'_>, run: &Trace) -> bool {
    let places = run.states.iter().map(|state| system.states.iter().position(|own| own == state));
    places.collect::<Option<Vec<_>>>().is_some_and(|places| {
        let mut steps = places.windows(2).zip(&run.labels);
        system.initial.contains(&places[0])
            && steps.all(|(ends, label)| system.steps[ends[0]].contains(&(label.clone(), ends[1])))
    })
}

#[test]
fn random_runs_are_runs_and_a_replay_accepts_just_those() {
    let mut verdicts = [0, 0];
    for seed in 0..80 {
        let (model, mut rng) = case(seed);
        let system = Enumerated::new(&model);
        with_simulated_system(model.clone(), false, &budget(), |simulated| {
            let mut run = Run::new(simulated.system.variables.clone());
            while run.length() < 6 && run.take_any(simulated.system, &mut rng)? {}
            let Some(run) = run.into_trace() else {
                assert!(system.initial.is_empty());
                return Ok(());
            };
            assert!(is_run(&system, &run));
            let mut partial = run.table(&model, &model.alphabet);
            partial.variables.pop();
            partial.states.iter_mut().for_each(|state| _ = state.pop());
            let completed = replay(simulated.system, &partial)?;
            let whole = completed.run.unwrap();
            let values = |state: &Vec<String>| {
                Vec::from_iter(
                    simulated.system.declarations().iter().zip(state).map(|(own, text)| own.domain.read(text).unwrap()),
                )
            };
            assert!(completed.mismatch.is_none());
            assert!(is_run(&system, &Trace { states: whole.states.iter().map(values).collect(), ..run.clone() }));
            for _ in 0..4 {
                let mut changed = run.clone();
                changed.states[rng.usize(..run.states.len())] = rng.choice(&system.states).unwrap().clone();
                let is_valid = replay(simulated.system, &changed.table(&model, &model.alphabet))?.mismatch.is_none();
                assert_eq!(is_valid, is_run(&system, &changed));
                verdicts[usize::from(is_valid)] += 1;
            }
            Ok(())
        })
        .unwrap();
    }
    assert!(verdicts.iter().all(|&count| count > 30), "{verdicts:?}");
}

#[test]
fn an_excerpt_has_true_steps_and_says_where_it_is_cut() {
    let mut wholes = [0, 0];
    for seed in 0..60 {
        let (model, most) = (case(seed).0, if seed % 3 == 0 { 3 } else { 1_000 });
        let system = Enumerated::new(&model);
        let excerpt = with_simulated_system(model.clone(), false, &budget(), |simulated| {
            Excerpt::around(&mut &*simulated.system, None, most)
        });
        let excerpt = excerpt.unwrap().unwrap();
        for (number, state) in excerpt.states.iter().enumerate() {
            let place = system.states.iter().position(|own| own == state).unwrap();
            let mut steps: BTreeMap<&State, BTreeSet<&Label>> = BTreeMap::new();
            system.steps[place]
                .iter()
                .for_each(|(label, to)| _ = steps.entry(&system.states[*to]).or_default().insert(label));
            for (_, Bundle { target, labels, is_partial }) in excerpt.edges.iter().filter(|(from, _)| *from == number) {
                let (all, listed) = (steps.remove(&excerpt.states[*target]).unwrap(), BTreeSet::from_iter(labels));
                assert!(listed.is_subset(&all) && *is_partial == (listed != all));
            }
            assert_eq!(
                (excerpt.is_cut[number], excerpt.is_start[number]),
                (!steps.is_empty(), system.initial.contains(&place))
            );
        }
        assert_eq!(excerpt.states.len(), system.states.len().min(most));
        assert_eq!(excerpt.is_whole, system.states.len() <= most);
        wholes[usize::from(excerpt.is_whole)] += 1;
    }
    assert!(wholes.iter().all(|&count| count > 5), "{wholes:?}");
}

#[test]
fn every_label_is_about_as_likely_as_any_other() {
    let model = load("system S { state x: 0..99 = 0; rule a { x := any; } rule b { } rule c { } }", &[]);
    let counts = with_simulated_system(model, false, &budget(), |simulated| {
        let (mut run, mut rng, mut counts) = (Run::new(simulated.system.variables.clone()), random::seeded(1), [0; 4]);
        (0..=600).try_for_each(|_| run.take_any(simulated.system, &mut rng).map(drop))?;
        run.into_trace().unwrap().labels.iter().for_each(|label| counts[label.action as usize] += 1);
        Ok(counts)
    });
    assert!(counts.unwrap().unwrap()[1..].iter().all(|count| (160..240).contains(count)));
}

/// With more inputs than are listed, of which a constraint allows some.
const WIDE: &str =
    "MODULE main IVAR y : 0..299; VAR x : 0..3; ASSIGN init(x) := 0; next(x) := y mod 4; TRANS y mod 3 = x";

#[test]
fn single_steps_are_those_of_the_model_however_they_are_found() {
    for seed in 0..81 {
        let (model, mut rng) = if seed < 80 { case(seed) } else { (load(WIDE, &[]), random::seeded(seed)) };
        let system = Enumerated::new(&model);
        let [listed, symbolic] = [Engine::Auto, Engine::Symbolic].map(|engine| {
            with_successors(&model, engine, &budget(), |mut successors| {
                let mut run = Run::new(successors.model().state_variables().collect());
                while run.length() < 40
                    && let Some(step) = successors.any_step(&run, &mut rng)?
                {
                    run.take(step);
                }
                let is_stuck = run.length() < 40;
                match run.into_trace() {
                    Some(run) => {
                        let last = system.states.iter().position(|own| Some(own) == run.states.last()).unwrap();
                        assert!(is_run(&system, &run) && (!is_stuck || system.steps[last].is_empty()));
                    }
                    None => assert!(system.initial.is_empty()),
                }
                Excerpt::around(&mut successors, None, 5).map(|excerpt| format!("{excerpt:?}"))
            })
        });
        assert_eq!(listed.unwrap(), symbolic.unwrap());
    }
}

#[test]
fn listed_and_drawn_steps_are_uniform_too() {
    let counts = |text: &str, class: fn(&Label) -> usize| {
        with_successors(&load(text, &[]), Engine::Auto, &budget(), |successors| {
            let (mut run, mut rng, mut counts) =
                (Run::new(successors.model().state_variables().collect()), random::seeded(1), [0; 3]);
            run.take(successors.any_step(&run, &mut rng)?.unwrap());
            for _ in 0..600 {
                counts[class(&successors.any_step(&run, &mut rng)?.unwrap().0)] += 1;
            }
            Ok(counts)
        })
    };
    let rules = "system S { state x: 0..99 = 0; rule a { x := any; } rule b { } rule c { } rule c { } }";
    for counts in
        [counts(rules, |label| label.action as usize - 1), counts(WIDE, |label| label.events[0] as usize / 100)]
    {
        assert!(counts.unwrap().iter().all(|count| (160..240).contains(count)));
    }
}

#[test]
fn the_targets_of_many_inputs_come_in_the_order_of_their_labels() {
    let model =
        load("MODULE main IVAR y : 1..40; z : 0..40; VAR x : 0..99; ASSIGN init(x) := 0; next(x) := y + z / 2;", &[]);
    let [listed, symbolic] = [Engine::Auto, Engine::Symbolic].map(|engine| {
        let bundles = with_successors(&model, engine, &budget(), |mut successors| successors.bundles(&vec![0], 25));
        Vec::from_iter(bundles.unwrap().into_iter().map(|bundle| (bundle.labels[0].clone(), bundle.target)))
    });
    assert_eq!((listed.len(), listed), (25, symbolic));
}
