//! The folding engine against brute force, the evaluator and the symbolic engine. These tests need Z3.

mod algebra;
mod unification;

use fastrand::Rng;

use super::*;
use crate::diagnostic::{Error, Result};
use crate::equivalence::{self, Method, Relation};
use crate::explicit::Engine;
use crate::logic::tests::findings_for;
use crate::logic::{Answer, Request};
use crate::model::evaluator::Enumerated;
use crate::model::random::{self, budget, load, pick};
use crate::model::{Label, Model, Trace, Value};

const SOLVERS: [Option<&str>; 2] = [None, Some("z3")];

fn findings(model: &Model, options: Options<'_>) -> Result<Vec<Finding>> {
    let mut all = Vec::new();
    check(model, options, false, &budget(), &mut |_, finding| all.push(finding)).map(|()| all)
}

/// `Some(None)` if it holds, and else the steps of a shortest counterexample.
fn outcome(finding: &Finding) -> Option<Option<usize>> {
    match finding {
        Finding::Holds { assumed, .. } if assumed.is_empty() => Some(None),
        Finding::Fails(run) => Some(Some(run.labels.len())),
        _ => None,
    }
}

fn by_diagrams(model: &Model) -> Vec<Option<Option<usize>>> {
    let request = Request { traces: true, engine: Engine::Symbolic, ..Request::default() };
    let each = findings_for(model, request, &budget()).unwrap().into_iter();
    each.map(|found| Some((found.answer == Some(Answer::Holds(false))).then(|| found.trace.unwrap().labels.len())))
        .collect()
}

fn whole(sum: &terms::Sum) -> Value {
    sum.as_constant().unwrap().to_integer().try_into().unwrap()
}

fn as_trace(run: &GroundRun, model: &Model) -> Trace {
    let label = |(action, events): &(_, Vec<_>)| match model.alphabet.actions()[*action as usize].shows_events() {
        true => Label { action: *action, events: events.iter().map(whole).collect() },
        false => model.alphabet.bare(*action),
    };
    Trace {
        variables: model.state_variables().collect(),
        states: run.states.iter().map(|state| state.values.iter().map(whole).collect()).collect(),
        labels: run.labels.iter().map(label).collect(),
        loop_start: run.loop_start,
        branches: Vec::new(),
        ending: None,
        division: None,
    }
}

#[test]
fn both_theories_agree_with_the_diagram_engine_on_finite_models() {
    let mut failed = 0;
    for seed in 0..160 {
        let rng = &mut random::seeded(seed);
        let (text, names) = match seed % 4 {
            0 => (random::concurrent(rng, false), ["P.pc", "Q.pc", "u"]),
            _ => (random::system(rng, seed % 3 == 0, false), ["A.x", "A.x", "shared"]),
        };
        let formulas = [0, 1].map(|depth| format!("AG {}", random::condition(rng, &names, depth)));
        let model = load(&text, &[&formulas[0], &formulas[1], "AG !deadlock"]);
        let (system, options) = (
            Enumerated::new(&model),
            Options { solver: SOLVERS[seed as usize / 4 % 2], depth: Some(100), trust: false },
        );
        let found = findings(&model, options).unwrap();
        assert_eq!(
            found.iter().map(outcome).collect::<Vec<_>>(),
            by_diagrams(&model),
            "{seed}\n{text}\n{formulas:?}\n{found:?}"
        );
        for finding in &found {
            if let Finding::Fails(run) = finding {
                assert!(system.initial.contains(&system.replay(&as_trace(run, &model)).unwrap().0[0]));
                failed += 1;
            }
        }
    }
    assert!((100..400).contains(&failed), "{failed}");
}

#[test]
fn bounded_search_refutes_what_the_diagram_engine_does() {
    let mut failed = 0;
    for seed in 0..40 {
        let rng = &mut random::seeded(seed);
        let (text, atoms) = match seed % 2 {
            0 => (random::smv(rng), ["a", "n < 2", "i"]),
            _ => {
                (random::system(rng, true, false) + "justice for Whole: shared != 1;", ["A.x = 1", "deadlock", "y = 0"])
            }
        };
        let model = load(&text, &[&format!("X F {}", random::temporal(rng, true, &atoms, 1))]);
        let (system, expected) = (Enumerated::new(&model), by_diagrams(&model)[0].unwrap());
        let depth = Some(expected.map_or(2, |steps| 2 * steps + 4));
        match (&findings(&model, Options { solver: Some("z3"), depth, trust: false }).unwrap()[0], expected) {
            (Finding::Fails(run), Some(_)) => {
                assert!(system.initial.contains(&system.replay(&as_trace(run, &model)).unwrap().0[0]));
                failed += 1;
            }
            (Finding::Open { depth: searched, .. }, None) => assert_eq!(*searched, depth),
            other => panic!("{other:?}\n{text}\n{}", model.questions.properties[0].name),
        }
    }
    assert!(failed > 8, "{failed}");
}

#[test]
fn a_fault_is_found_where_the_evaluator_meets_one() {
    let mut error_states = 0;
    for seed in 0..80 {
        let text = random::system(&mut random::seeded(seed), false, true);
        let model = load(&text, &["AG true"]);
        let system = Enumerated::new(&model);
        let steps = match findings(&model, Options { solver: None, depth: Some(100), trust: false }) {
            Err(Error::Input(diagnostic)) => Some(diagnostic.trace.unwrap().labels.len()),
            found => outcome(&found.unwrap()[0]).unwrap(),
        };
        assert_eq!(steps, system.distance(&system.meeting(&model.checks.errors)), "{text}");
        error_states += usize::from(steps.is_some());
    }
    assert!(error_states > 5, "{error_states}");
}

/// Its data stay in 0..2 and it has at most 3 messages, so `DATA` and `BOUND` may be finite or not.
fn exchanging(rng: &mut Rng) -> (String, Vec<String>) {
    let mut text = "system S { state x: DATA = 0; state pc: {off, on(DATA)} = off; message a(k: DATA) BOUND; message b(k: DATA) BOUND;\n".to_owned();
    let conditions = [
        "true",
        "true",
        "k != x",
        "k < j",
        "a(k) = 0",
        "b(j) > 0",
        "a(k) + b(j) >= 2",
        "a(_) = b(_)",
        "pc = on(j)",
        "pc != on(_)",
        "forall(m: DATA: a(m) > 0 -> m <= k)",
        "exists(m: DATA: b(m) > 0 & a(m) = 0)",
        "a(k) = x",
    ];
    let exchanges = [
        "create a(k);",
        "consume a(k); create b(k);",
        "consume b(k);",
        "consume a(k); consume a(j); create b(j);",
        "consume b(j); create a(k); create a(k);",
    ];
    for number in 0..rng.usize(2..5) {
        let exchange = if number == 0 { exchanges[0] } else { pick(rng, &exchanges) };
        let room = if exchange.matches("create").count() > exchange.matches("consume").count() {
            "a(_) + b(_) < 3"
        } else {
            "true"
        };
        let (pin, guard) = (pick(rng, &["k = x", "k = x", "k <= 2"]), pick(rng, &conditions));
        let update =
            pick(rng, &["", "x := (x + 1) % 3;", "x := j;", "pc := on(k);", "pc := if k = j then off else pc;"]);
        text += &format!(
            "rule r{number} for k: DATA, j: DATA when {pin} & j <= 2 & {room} & {guard} {{ {exchange} {update} }}\n"
        );
    }
    let claims = [
        "forall(m: DATA: a(m) + b(m) <= 1)",
        "forall(m: DATA: b(m) > 0 -> m = x)",
        "b(_) < 2",
        "a(0) + b(2) < 3",
        "pc != on(2) | a(_) = 0",
        "!deadlock",
        "a(_) = 0 | exists(m: DATA: a(m) > 0 & m <= x)",
        "a(1) != 1 | b(2) != 1",
    ];
    (text + "}", (0..2).map(|_| format!("AG ({})", pick(rng, &claims))).collect())
}

#[test]
fn multisets_of_unbounded_data_agree_with_their_finite_twins() {
    let (mut failed, mut open) = (0, 0);
    for seed in 0..70 {
        let (text, formulas) = exchanging(&mut random::seeded(seed));
        let [finite, unbounded] = [("0..2", "max 3"), ("nat", "")].map(|(data, bound)| {
            let typed = |text: &String| text.replace("DATA", data).replace("BOUND", bound);
            load(&typed(&text), &[&typed(&formulas[0]), &typed(&formulas[1])])
        });
        for (found, expected) in findings(&unbounded, Options::default()).unwrap().iter().zip(by_diagrams(&finite)) {
            assert_eq!(outcome(found).or(expected), expected, "{seed}\n{text}\n{formulas:?}\n{found:?}");
            (failed, open) =
                (failed + usize::from(expected != Some(None)), open + usize::from(outcome(found).is_none()));
        }
    }
    assert!(failed > 30 && open <= 3, "{failed} {open}");
}

#[test]
fn comparisons_agree_with_the_diagram_engine() {
    let (mut related, mut open) = (0, 0);
    for seed in 0..48 {
        let rng = &mut random::seeded(seed);
        let text = random::system(rng, seed % 2 == 0, false);
        let texts = [
            text.clone(),
            if seed % 3 == 0 { text.replacen("rule a", "rule b", 1) } else { text.replacen("!=", "<", 1) },
        ];
        // A wide variable is data, and no part of a location.
        let ticking = "system Tick { state n: 0..256 = 0; rule tick when shared = 0 { n := 1 - min(n, 1); } }
            system Both = interleave(Whole, Tick);";
        let texts = texts.map(|text| if seed % 4 < 2 { text } else { text + ticking });
        let models = texts.each_ref().map(|text| load(text, &[]));
        let relation = if seed % 5 == 0 { Relation::Simulation } else { Relation::Strong };
        let expected = equivalence::compare(
            &models,
            crate::equivalence::Criterion::of(relation),
            Method::Auto,
            Engine::Symbolic,
            &budget(),
        )
        .unwrap();
        // Z3 is slow on products under quantifiers.
        let options = Options { solver: SOLVERS[usize::from(seed % 4 < 2)], depth: Some(8), trust: false };
        let found = match compare(&models, relation, options, &budget()) {
            Err(Error::Limit(_)) => {
                open += 1;
                continue;
            }
            found => found.unwrap(),
        };
        assert_eq!(found.difference.is_none(), expected.difference.is_none(), "{seed}\n{texts:?}");
        let Some(distinction) = found.difference.map(|own| own.unwrap()) else {
            related += 1;
            continue;
        };
        let formula = crate::report::formula(&distinction, &found.alphabet);
        for (side, text) in texts.iter().enumerate() {
            let model = load(text, &[&formula]);
            let holds = Enumerated::new(&model).holds(&model.questions.properties[0]);
            assert_eq!(holds, distinction.holds_in.index() == side, "{seed}\n{formula}\n{text}");
            if formula.matches(['<', '[']).count() < 4 {
                assert_eq!(
                    outcome(&findings(&model, Options::default()).unwrap()[0]),
                    Some((!holds).then_some(0)),
                    "{formula}\n{text}"
                );
            }
        }
    }
    assert!((8..40).contains(&related) && open < 8, "{related} {open}");
}
