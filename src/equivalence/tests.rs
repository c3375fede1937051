//! Every method against the textbook definitions, on seeded random systems.

use std::collections::{BTreeMap, BTreeSet};

mod families;
mod textbook;

use self::textbook::{Set, Textbook};
use super::*;
use crate::diagnostic::Choice;
use crate::explicit::Engine;
use crate::model::evaluator::Enumerated;
use crate::model::random::{self, budget, load};
use crate::model::{Alphabet, Label, Model};
use crate::report;
use crate::symbolic::{Placement, with_systems};

fn depth(formulas: &[Modal], formula: ModalId) -> usize {
    match &formulas[formula] {
        Modal::Not(operand) | Modal::Diverges(operand) => depth(formulas, *operand),
        Modal::And(operands) => operands.iter().map(|&operand| depth(formulas, operand)).max().unwrap_or(0),
        Modal::Step { then, .. } => 1 + depth(formulas, *then),
    }
}

/// The formula uses only modalities that cannot tell related systems apart.
fn assert_fitting(distinction: &DistinguishingFormula, relation: Relation) {
    for formula in &distinction.formulas {
        match formula {
            Modal::Diverges(_) => assert!(matches!(relation, Relation::Divbranching | Relation::FailuresDivergence)),
            Modal::Step { modality: Modality::Direct, .. } if relation.is_rooted() || relation.has_refusals() => {}
            Modal::Step { modality, .. } => {
                assert_eq!(
                    (matches!(modality, Modality::Guarded(_)), *modality == Modality::Weak),
                    (relation.is_branching(), relation.has_weak_steps())
                );
            }
            Modal::Not(operand) if !relation.is_bisimilarity() && negated_by_root(distinction) != Some(*operand) => {
                assert!(relation == Relation::ReadySimulation || relation.has_refusals());
                assert_eq!(depth(&distinction.formulas, *operand), 1);
            }
            _ => {}
        }
    }
}

/// What the root negates, if it is a negation.
fn negated_by_root(distinction: &DistinguishingFormula) -> Option<ModalId> {
    if let Modal::Not(operand) = distinction.formulas[distinction.root] { Some(operand) } else { None }
}

fn assert_replays(texts: [&str; 2], distinction: &DistinguishingFormula, alphabet: &Alphabet) {
    let formula = report::formula(distinction, alphabet);
    for side in Side::BOTH {
        let model = load(texts[side.index()], &[&formula]);
        assert_eq!(
            Enumerated::new(&model).holds(&model.questions.properties[0]),
            side == distinction.holds_in,
            "{formula} on the {side}"
        );
    }
    assert!(report::plain_words(distinction, alphabet, &["L".into(), "R".into()]).ends_with(['.', ')']));
}

/// Both runs are real, each answer has the label of its attack, and in the end the defender lacks one.
fn assert_plays(models: &[Model], distinction: &DistinguishingFormula, relation: Relation) {
    let found = with_systems(models, Placement::Near, &budget(), |systems| {
        let (play, alphabet) = (play(systems, distinction)?, &systems[0].space.joint.alphabet);
        if let Some(play) = play.clone() {
            let is_weak = play.rounds.last().unwrap().modality != Modality::Direct;
            assert_parts(models, &Parting::of_play(systems, play)?.unwrap(), is_weak, alphabet);
        }
        if let Some(linear) = distinction.counterexample.as_ref().filter(|own| own.ending != Ending::Start) {
            assert_parts(models, &linear.parting(systems, relation)?.unwrap(), relation.is_weak(), alphabet);
        }
        Ok(play.map(|play| (play, alphabet.clone())))
    });
    let Some((Play { runs, rounds }, alphabet)) = found.unwrap() else {
        return assert!(Textbook::of(models).initial.iter().any(Set::is_empty));
    };
    let (textbook, mut first, mut states) = (Textbook::of(models), 0, Vec::new());
    for (side, (model, run)) in models.iter().zip(&runs).enumerate() {
        let all = Enumerated::new(model).states;
        let places: Vec<usize> =
            run.states.iter().map(|state| first + all.iter().position(|own| own == state).unwrap()).collect();
        assert!(textbook.initial[side].contains(&places[0]));
        assert!(
            places
                .windows(2)
                .zip(&run.labels)
                .all(|(ends, label)| textbook.steps[ends[0]].contains(&(alphabet.text(label), ends[1])))
        );
        first += all.len();
        states.push(places);
    }
    let mut starts = [0, 0];
    for round in &rounds {
        let [attack, defence] = [round.attacker, round.attacker.other()].map(Side::index).map(|side| {
            Vec::from_iter(
                runs[side].labels[starts[side]..round.ends[side]].iter().filter_map(|label| alphabet.text(label)),
            )
        });
        let shown = Vec::from_iter(round.label.as_ref().and_then(|label| alphabet.text(label)));
        assert_eq!(attack, if round.reply == Reply::Detours { vec![] } else { shown.clone() });
        assert_eq!(defence, if round.reply == Reply::Matches { shown } else { vec![] });
        starts = round.ends;
    }
    let last = rounds.last().unwrap();
    let stuck = Set::from([*states[last.attacker.other().index()].last().unwrap()]);
    assert_eq!(last.reply, Reply::NoAnswer);
    assert!(last.label.iter().all(|label| textbook.after(&stuck, &alphabet.text(label)).is_empty()));
}

/// Every equivalence and every preorder.
fn criteria() -> impl Iterator<Item = Criterion> {
    let inclusions = Relation::ALL.iter().filter(|relation| relation.is_linear_time());
    let inclusions = inclusions.map(|&relation| Criterion::refinement(relation).unwrap());
    Relation::ALL.iter().map(|&relation| Criterion::of(relation)).chain(inclusions)
}

/// Counts the verdicts of each kind in `seen`.
fn check_pair(texts: [&str; 2], seen: &mut Seen) {
    println!("{}\n{}", texts[0], texts[1]);
    let models = texts.map(|text| load(text, &[]));
    let textbook = Textbook::of(&models);
    // Each pair is asked about the relations of one parity, and so takes half the time.
    seen.pairs += 1;
    for criterion in criteria().skip(seen.pairs / 2 % 2).step_by(2) {
        let (relation, holds) = (criterion.relation, textbook.holds(criterion));
        *seen.by_relation.entry((format!("{criterion:?}"), holds)).or_default() += 1;
        let mut answers = methods::compare_by_each(&models, criterion, budget);
        answers.push(("auto", compare(&models, criterion, Method::Auto, Engine::Auto, &budget()).unwrap()));
        for (method, found) in answers {
            println!("{criterion:?} by {method}");
            assert_eq!(found.difference.is_none(), holds);
            seen.by_method.insert((method, holds));
            if let Some(states) = found.states {
                assert_eq!(
                    states,
                    models.each_ref().map(|model| Enumerated::new(model).states.len().into()),
                    "{method}"
                );
            }
            let Some(distinction) = found.difference.map(|found| found.unwrap()) else { continue };
            assert_replays(texts, &distinction, &found.alphabet);
            assert_fitting(&distinction, relation);
            assert_eq!(distinction.counterexample.is_some(), relation.is_linear_time());
            if let Some(linear) = &distinction.counterexample {
                textbook.assert_refutes(linear, criterion, &found.alphabet);
                assert!(linear.is_shortest || matches!(found.method, Method::Induction | Method::Sat));
            } else if criterion.is_preorder() && relation != Relation::ReadySimulation {
                assert_eq!(distinction.holds_in == Side::Left, negated_by_root(&distinction).is_none());
            }
            found.parting.inspect(|parting| assert_parts(&models, parting, relation.is_weak(), &found.alphabet));
            if method == "listing" {
                assert_plays(&models, &distinction, relation);
            }
            if relation == Relation::Strong && !matches!(found.method, Method::Induction | Method::Sat) {
                let least = textbook.rounds(relation).iter().position(|related| !textbook.matched(relation, related));
                assert_eq!(Some(depth(&distinction.formulas, distinction.root)), least, "{method}");
            }
        }
    }
}

/// The runs are real and have the same visible labels, and at their ends only one system has the label.
fn assert_parts(models: &[Model], parting: &Parting, is_weak: bool, alphabet: &Alphabet) {
    let (textbook, mut first, mut ends) = (Textbook::of(models), 0, Vec::new());
    for (side, (model, run)) in models.iter().zip(&parting.runs).enumerate() {
        let all = Enumerated::new(model).states;
        let places =
            Vec::from_iter(run.states.iter().map(|state| first + all.iter().position(|own| own == state).unwrap()));
        assert!(textbook.initial[side].contains(&places[0]));
        for (ends, label) in places.windows(2).zip(&run.labels) {
            assert!(textbook.steps[ends[0]].contains(&(alphabet.text(label), ends[1])));
        }
        let end = Set::from([places[run.labels.len()]]);
        ends.push(if is_weak { textbook.silently(&end) } else { end });
        first += all.len();
    }
    let visible =
        |side: usize| Vec::from_iter(parting.runs[side].labels.iter().filter_map(|label| alphabet.text(label)));
    assert_eq!(visible(0), visible(1));
    let can = |side: Side, label: &Label| !textbook.after(&ends[side.index()], &alphabet.text(label)).is_empty();
    assert!(parting.label.iter().all(|label| can(parting.able, label) && !can(parting.able.other(), label)));
    assert!(parting.alternatives.iter().all(|label| can(parting.able.other(), label)));
}

#[derive(Default)]
struct Seen {
    pairs: usize,
    by_relation: BTreeMap<(String, bool), usize>,
    by_method: BTreeSet<(&'static str, bool)>,
}

fn assert_both_verdicts_were_common(Seen { by_relation: seen, .. }: &Seen) {
    assert!(seen.len() == 2 * criteria().count() && seen.values().all(|&count| count >= 3), "{seen:?}");
}

#[test]
fn methods_agree_with_the_definitions_on_graphs() {
    let mut seen = Seen::default();
    for seed in 0..100 {
        let rng = &mut random::seeded(seed);
        let rows = random::rows(rng, 1 + seed as usize % 12);
        let texts = [random::aut(&rows), random::aut(&random::disguised(rng, rows))];
        check_pair([&texts[seed as usize % 2], &texts[1 - seed as usize % 2]], &mut seen);
    }
    assert_both_verdicts_were_common(&seen);
}

#[test]
fn methods_agree_with_the_definitions_on_composed_systems() {
    let mut seen = Seen::default();
    for seed in 0..60 {
        let rng = &mut random::seeded(seed);
        let (left, other) = (random::system(rng, seed % 2 == 0, false), random::system(rng, seed % 2 == 0, false));
        let rules: Vec<&str> = left.lines().filter(|line| line.contains("rule")).collect();
        let right = rng
            .choice(rules)
            .filter(|_| seed % 5 > 0)
            .map_or(other, |rule| left.replacen(rule, "rule b when false { }", 1));
        check_pair([&left, &right], &mut seen);
    }
    assert_both_verdicts_were_common(&seen);
}

#[test]
fn a_system_without_initial_states_is_related_only_to_its_like() {
    let (empty, idle) = ("system S { init false; rule a { } }", "des (0, 0, 1)");
    for pair in [[empty, idle], [idle, empty], [empty, empty]] {
        let mut seen = Seen::default();
        (0..2).for_each(|_| check_pair(pair, &mut seen));
        assert!(seen.by_relation.contains_key(&(format!("{:?}", Criterion::of(Relation::Strong)), pair[0] == pair[1])));
    }
}

fn assert_is_minimal_and_deterministic(system: &Textbook) {
    assert!(system.steps.iter().all(|steps| steps.array_windows().all(|[a, b]| a.0 != b.0)));
    assert_eq!(system.classes(Relation::Strong), system.steps.len());
}

fn assert_has_no_redundant_step(mut system: Textbook) {
    for state in 0..system.steps.len() {
        for _ in 0..system.steps[state].len() {
            let (label, target) = system.steps[state].remove(0);
            let near = system.silently(&[state].into());
            let reached = if label.is_none() { near } else { system.silently(&system.after(&near, &label)) };
            assert!(!reached.contains(&target));
            system.steps[state].push((label, target));
        }
    }
}

#[test]
fn the_spectrum_derives_only_what_the_definitions_give() {
    let mut skipped = 0;
    for seed in 0..300 {
        let rng = &mut random::seeded(seed);
        let rows = random::rows(rng, 1 + seed as usize % 6);
        let other = if seed % 4 == 0 { random::rows(rng, 3) } else { random::disguised(rng, rows.clone()) };
        let models = [&rows, &other, &rows].map(|rows| load(&random::aut(rows), &[]));
        let textbooks = [Textbook::of(&models[..2]), Textbook::of(&models[1..])];
        let holds = |relation, side: Side| {
            textbooks[side.index()].holds(Criterion::refinement(relation).unwrap_or(Criterion::of(relation)))
        };
        let (mut spectrum, mut asked) = (Spectrum::default(), 0);
        let decide = |relation, side| {
            asked += 1;
            Ok(Some(holds(relation, side)))
        };
        spectrum.complete(decide).unwrap();
        skipped += 20 - asked;
        for (position, relation) in SPECTRUM.into_iter().enumerate() {
            assert_eq!(spectrum.get(relation), Side::BOTH.map(|side| Some(holds(relation, side))), "{seed} {relation}");
            for &coarser in spectrum::consequences(relation) {
                assert!(SPECTRUM[position..].contains(&coarser));
                assert!(
                    Side::BOTH.iter().all(|&side| !holds(relation, side) || holds(coarser, side)),
                    "{seed} {coarser}"
                );
            }
        }
    }
    assert!(skipped > 1000 && Relation::ALL.iter().all(|relation| SPECTRUM.contains(relation)));
}

#[test]
fn quotients_have_one_state_for_each_class_and_are_equivalent() {
    for seed in 0..120 {
        let rng = &mut random::seeded(seed);
        let text = if seed % 3 == 0 {
            random::system(rng, seed % 2 == 0, false)
        } else {
            random::aut(&random::rows(rng, 1 + seed as usize % 25))
        };
        let model = [load(&text, &[])];
        for relation in minimize::QUOTIENTS {
            for method in [Method::Signature, Method::Explicit] {
                println!("{relation} {method}\n{text}");
                let classes =
                    minimize(&model[0], relation, method, Engine::Auto, true, &budget()).unwrap().classes.unwrap();
                let (quotient, mut both) = (classes.quotient.unwrap(), Textbook::of(&model));
                let first = both.steps.len();
                let step = |arrow: &crate::explicit::Arrow| {
                    (model[0].alphabet.text(&quotient.labels[arrow.label as usize]), first + arrow.state as usize)
                };
                both.steps.extend(
                    (0..classes.count as u32).map(|class| quotient.graph.arrows(class).iter().map(step).collect()),
                );
                both.initial.push(quotient.initial[0].iter().map(|&class| first + class as usize).collect());
                assert!(both.holds(Criterion::of(relation)));
                let shifted =
                    |steps: &Vec<(_, usize)>| steps.iter().cloned().map(|(label, to)| (label, to - first)).collect();
                let own = Textbook { steps: both.steps[first..].iter().map(shifted).collect(), initial: Vec::new() };
                if relation.is_linear_time() {
                    assert_is_minimal_and_deterministic(&own);
                } else {
                    assert_eq!(classes.count, Textbook::of(&model).classes(relation));
                }
                if relation == Relation::Weak {
                    assert_has_no_redundant_step(own);
                }
            }
        }
    }
}

#[test]
fn the_two_refiners_agree_on_larger_graphs_with_regions() {
    for seed in 0..12 {
        let rng = &mut random::seeded(seed);
        let mut model = load(&random::aut(&random::rows(rng, 400)), &[]);
        let state = model.state_variables().next().unwrap();
        let (state, bound) = (model.exprs.var(state), model.exprs.constant(seed as i128 * 30));
        model.questions.regions = vec![model.exprs.binary(crate::model::Operator::Less, state, bound)];
        for relation in minimize::QUOTIENTS.into_iter().filter(|relation| relation.is_bisimilarity()) {
            let count = |method| {
                minimize(&model, relation, method, Engine::Auto, false, &budget()).unwrap().classes.unwrap().count
            };
            assert_eq!(count(Method::Signature), count(Method::Explicit), "{seed} {relation}");
        }
    }
}

#[test]
fn the_default_method_copes_with_what_defeats_a_single_one() {
    let decide = |left: &str, right: &str, relation| {
        let found = compare(
            &[load(left, &[]), load(right, &[])],
            Criterion::of(relation),
            Method::Auto,
            Engine::Auto,
            &budget(),
        )
        .unwrap();
        (found.difference.is_none(), matches!(found.method, Method::Fixpoint | Method::Induction))
    };
    // 2^60 classes, and as many labels.
    let lamps = "system S { state on: bool[60] = false; rule flip(i) for i: 0..59 when !on[i] { on[i] := true; } }";
    assert_eq!(decide(lamps, lamps, Relation::Branching), (true, true));
    let latches =
        "system S { state x: bool[60] = false; event y: bool[60]; trans forall(i in 0..59: x[i]' = (x[i] xor y[i])); }";
    assert_eq!(decide(latches, latches, Relation::Weak), (true, true));
    // The reachable states are 2^50 steps deep, and the difference lies at depth 4.
    let counter = |stop: u64| {
        format!(
            "system S {{ state n: 0..2^50 = 0; rule up when n < 2^50 {{ n := n + 1; }} rule halt when n = {stop} {{ }} }}"
        )
    };
    assert!(!decide(&counter(3), &counter(5), Relation::Strong).0);
}
