//! Every method against the textbook definitions, on seeded random systems.

use std::collections::{BTreeMap, BTreeSet};

mod families;

use super::*;
use crate::diagnostic::Choice;
use crate::explicit::Engine;
use crate::model::evaluator::Enumerated;
use crate::model::random::{self, budget, load};
use crate::model::{Alphabet, Label, Model};
use crate::report;
use crate::symbolic::{Placement, with_systems};

type Set = BTreeSet<usize>;

/// Systems side by side, with labels as text. The internal one is `None`.
#[derive(Default)]
struct Textbook {
    steps: Vec<Vec<(Option<String>, usize)>>,
    initial: Vec<Set>,
}

impl Textbook {
    fn of(models: &[Model]) -> Textbook {
        let mut all = Textbook::default();
        for model in models {
            let (system, first) = (Enumerated::new(model), all.steps.len());
            all.initial.push(system.initial.iter().map(|state| first + state).collect());
            all.steps.extend(
                system
                    .steps
                    .iter()
                    .map(|steps| steps.iter().map(|(label, to)| (model.alphabet.text(label), first + to)).collect()),
            );
        }
        all
    }

    fn after(&self, states: &Set, label: &Option<String>) -> Set {
        states.iter().flat_map(|&state| &self.steps[state]).filter(|step| step.0 == *label).map(|step| step.1).collect()
    }

    fn silently(&self, states: &Set) -> Set {
        let more: Set = states | &self.after(states, &None);
        if more == *states { more } else { self.silently(&more) }
    }

    /// Whether `t` answers every step of `s` within `related`.
    fn answers(&self, relation: Relation, related: &[Vec<bool>], s: usize, t: usize) -> bool {
        let here = Set::from([t]);
        self.steps[s].iter().all(|(label, next)| {
            let targets = match relation {
                Relation::Weak if label.is_none() => self.silently(&here),
                Relation::Weak => self.silently(&self.after(&self.silently(&here), label)),
                Relation::Branching => {
                    let stay = here.iter().copied().filter(|_| label.is_none());
                    self.after(&self.silently(&here).into_iter().filter(|&via| related[s][via]).collect(), label)
                        .into_iter()
                        .chain(stay)
                        .collect()
                }
                _ => self.after(&here, label),
            };
            targets.iter().any(|&target| related[*next][target])
        })
    }

    /// R_0, R_1 and so on, up to the greatest fixpoint.
    fn rounds(&self, relation: Relation) -> Vec<Vec<Vec<bool>>> {
        if relation == Relation::Divbranching {
            return self.with_divergence_marked().rounds(Relation::Branching);
        }
        let count = self.steps.len();
        let mut rounds = vec![vec![vec![true; count]; count]];
        loop {
            let last = &rounds[rounds.len() - 1];
            let keeps = |s, t| {
                self.answers(relation, last, s, t)
                    && (relation == Relation::Simulation || self.answers(relation, last, t, s))
            };
            let next: Vec<Vec<bool>> =
                (0..count).map(|s| (0..count).map(|t| last[s][t] && keeps(s, t)).collect()).collect();
            if next == *last {
                return rounds;
            }
            rounds.push(next);
        }
    }

    /// In a finite system, divergence is as a visible loop on each state of an internal cycle.
    fn with_divergence_marked(&self) -> Textbook {
        let mut steps = self.steps.clone();
        for (state, steps) in steps.iter_mut().enumerate() {
            steps.extend(
                self.silently(&self.after(&[state].into(), &None))
                    .contains(&state)
                    .then(|| (Some("diverges".into()), state)),
            );
        }
        Textbook { steps, initial: self.initial.clone() }
    }

    fn matched(&self, relation: Relation, related: &[Vec<bool>]) -> bool {
        let covers = |own: &Set, other: &Set| own.iter().all(|&s| other.iter().any(|&t| related[s][t]));
        covers(&self.initial[0], &self.initial[1])
            && (relation == Relation::Simulation || covers(&self.initial[1], &self.initial[0]))
    }

    fn same_traces(&self) -> bool {
        let (mut seen, mut pending) = (BTreeSet::new(), vec![[self.initial[0].clone(), self.initial[1].clone()]]);
        while let Some(pair) = pending.pop() {
            if pair[0].is_empty() != pair[1].is_empty() {
                return false;
            } else if seen.insert(pair.clone()) {
                let labels: BTreeSet<_> =
                    pair.iter().flatten().flat_map(|&state| &self.steps[state]).map(|step| &step.0).collect();
                pending.extend(labels.into_iter().map(|label| pair.each_ref().map(|set| self.after(set, label))));
            }
        }
        true
    }

    fn holds(&self, relation: Relation) -> bool {
        if relation == Relation::Trace {
            self.same_traces()
        } else {
            self.matched(relation, &self.rounds(relation).pop().unwrap())
        }
    }

    fn classes(&self, relation: Relation) -> usize {
        self.rounds(relation).pop().unwrap().into_iter().collect::<BTreeSet<_>>().len()
    }
}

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
            Modal::Diverges(_) => assert_eq!(relation, Relation::Divbranching),
            Modal::Step { modality, .. } => {
                assert_eq!(
                    (matches!(modality, Modality::Guarded(_)), *modality == Modality::Weak),
                    (relation.is_branching(), relation == Relation::Weak)
                );
            }
            Modal::Not(operand) if !relation.is_bisimilarity() => {
                assert_eq!(negated_by_root(distinction), Some(*operand))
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
            assert_parts(models, &Parting::of_play(systems, play, relation)?.unwrap(), relation, alphabet);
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

/// Counts the verdicts of each kind in `seen`.
fn check_pair(texts: [&str; 2], seen: &mut Seen) {
    println!("{}\n{}", texts[0], texts[1]);
    let models = texts.map(|text| load(text, &[]));
    let textbook = Textbook::of(&models);
    for &relation in Relation::ALL {
        let holds = textbook.holds(relation);
        *seen.by_relation.entry((relation.to_string(), holds)).or_default() += 1;
        let mut answers = methods::compare_by_each(&models, relation, budget);
        answers.push(("auto", compare(&models, relation, Method::Auto, Engine::Auto, &budget()).unwrap()));
        for (method, found) in answers {
            assert_eq!(found.difference.is_none(), holds, "{relation} by {method}");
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
            found.parting.inspect(|parting| assert_parts(&models, parting, relation, &found.alphabet));
            if method == "listing" {
                assert_plays(&models, &distinction, relation);
            }
            if relation == Relation::Strong && found.method != Method::Induction {
                let least = textbook.rounds(relation).iter().position(|related| !textbook.matched(relation, related));
                assert_eq!(Some(depth(&distinction.formulas, distinction.root)), least, "{method}");
            }
        }
    }
}

/// The runs are real and have the same visible labels, and at their ends only one system has the label.
fn assert_parts(models: &[Model], parting: &Parting, relation: Relation, alphabet: &Alphabet) {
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
        ends.push(if relation.is_weak() { textbook.silently(&end) } else { end });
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
    by_relation: BTreeMap<(String, bool), usize>,
    by_method: BTreeSet<(&'static str, bool)>,
}

fn assert_both_verdicts_were_common(Seen { by_relation: seen, .. }: &Seen) {
    assert!(seen.len() == 12 && seen.values().all(|&count| count >= 5), "{seen:?}");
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
        check_pair(pair, &mut seen);
        assert!(seen.by_relation.contains_key(&("strong".into(), pair[0] == pair[1])));
    }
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
        for &relation in Relation::ALL.iter().filter(|relation| relation.is_bisimilarity()) {
            let expected = Textbook::of(&model).classes(relation);
            for method in [Method::Signature, Method::Explicit] {
                let classes =
                    minimize(&model[0], relation, method, Engine::Auto, true, &budget()).unwrap().classes.unwrap();
                assert_eq!(classes.count, expected, "{relation} {method}\n{text}");
                let (quotient, mut both) = (classes.quotient.unwrap(), Textbook::of(&model));
                let first = both.steps.len();
                let step = |arrow: &crate::explicit::Arrow| {
                    (model[0].alphabet.text(&quotient.labels[arrow.label as usize]), first + arrow.state as usize)
                };
                both.steps
                    .extend((0..expected as u32).map(|class| quotient.graph.arrows(class).iter().map(step).collect()));
                both.initial.push(quotient.initial[0].iter().map(|&class| first + class as usize).collect());
                assert!(both.holds(relation), "{relation} {method}\n{text}");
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
        for &relation in Relation::ALL.iter().filter(|relation| relation.is_bisimilarity()) {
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
        let found =
            compare(&[load(left, &[]), load(right, &[])], relation, Method::Auto, Engine::Auto, &budget()).unwrap();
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
