//! The checker against the evaluator, on seeded random models and formulas. Every trace is replayed.

mod actions;
mod explicit_engine;
mod parts;
mod sat_engine;

use std::sync::Arc;

use fastrand::Rng;

use super::{Answer, Finding, Request, Satisfying, check, flatten};
use crate::budget::Budget;
use crate::diagnostic::Result;
use crate::explicit::Engine;
use crate::formats::smv;
use crate::model::evaluator::{Enumerated, Transition};
use crate::model::random::{self, budget, load};
use crate::model::{Formula, FormulaId, Logic, Model, Property, Trace};

#[derive(Clone, Default)]
pub struct Found {
    pub answer: Option<Answer>,
    pub trace: Option<Trace>,
    satisfying: Option<Satisfying>,
}

fn try_findings(model: &Model, satisfying: bool) -> Result<Vec<Found>> {
    findings_for(
        model,
        Request { traces: true, witnesses: true, satisfying, engine: Engine::Symbolic, ..Request::default() },
        &budget(),
    )
}

pub fn findings_for(model: &Model, request: Request, budget: &Arc<Budget>) -> Result<Vec<Found>> {
    let mut found = vec![Found::default(); model.questions.properties.len()];
    check(model, request, budget, &mut |index, finding| match finding {
        Finding::Answer(answer) => assert!(found[index].answer.replace(answer.unwrap()).is_none()),
        Finding::Trace(trace) => found[index].trace = Some(trace.unwrap()),
        Finding::Satisfying(set) => found[index].satisfying = Some(set.unwrap()),
        Finding::Unproved(_) => unreachable!("no proof was asked for"),
    })?;
    Ok(found)
}

/// The answers as words, separated by blanks.
pub fn try_answers(model: &Model) -> Result<String> {
    let word = |found: Found| match found.answer {
        Some(Answer::Holds(holds)) => holds.to_string(),
        Some(Answer::Steps(steps)) => steps.to_string(),
        other => other.map_or("unchecked".into(), |answer| format!("{answer:?}").to_lowercase()),
    };
    Ok(try_findings(model, false)?.into_iter().map(word).collect::<Vec<_>>().join(" "))
}

pub fn answers(model: &Model) -> String {
    try_answers(model).unwrap()
}

/// Continues `steps` from `state` at random until that closes a fair loop. Returns where the loop starts.
fn close_at_random(
    system: &Enumerated<'_>,
    rng: &mut Rng,
    steps: &mut Vec<Transition>,
    mut state: usize,
) -> Option<usize> {
    let given = steps.len();
    while steps.len() < given + 14 {
        steps.push(rng.choice(system.moves(state))?);
        state = steps[steps.len() - 1].2;
        let start =
            (given..steps.len()).find(|&start| steps[start].0 == state && system.is_fair_loop(&steps[start..], true));
        if start.is_some() && rng.bool() {
            return start;
        }
    }
    None
}

/// A trace is a fair run with the verdict's value, or the start of only such runs. No sampled run refutes a property that holds.
fn confirm_linear(system: &Enumerated<'_>, property: &Property, holds: bool, trace: Option<&Trace>, rng: &mut Rng) {
    let mut starts: Vec<(Vec<Transition>, usize)> =
        system.initial.iter().filter(|_| holds).map(|&state| (Vec::new(), state)).collect();
    if let Some(trace) = trace {
        let (states, steps) = system.replay(trace).unwrap();
        match trace.loop_start {
            Some(start) => {
                assert!(system.is_fair_loop(&steps[start..], true) && system.holds_on(property, &steps, start) == holds)
            }
            None => starts.push((steps, states[states.len() - 1])),
        }
        assert!(system.model.is_all_fair() || system.fair(&vec![true; system.states.len()])[states[states.len() - 1]]);
    }
    for (steps, state) in starts.iter().cycle().take(12) {
        let mut steps = steps.clone();
        if let Some(start) = close_at_random(system, rng, &mut steps, *state) {
            assert_eq!(system.holds_on(property, &steps, start), holds);
        }
    }
}

/// Whether a trace, from a position on, shows all that a single run can show of a formula.
fn shows(
    system: &Enumerated<'_>,
    sets: &[Vec<bool>],
    property: &Property,
    trace: &Trace,
    at: usize,
    (formula, holds): (FormulaId, bool),
) -> bool {
    let (states, steps) = system.replay(trace).unwrap();
    let then = |at: usize, formula: FormulaId, holds: bool| {
        let mut branches = trace.branches.iter().filter(|(from, _)| *from == at);
        shows(system, sets, property, trace, at, (formula, holds))
            || branches.any(|(_, branch)| shows(system, sets, property, branch, 0, (formula, holds)))
    };
    let is_dead = system.steps[states[at]].is_empty();
    sets[formula][states[at]] == holds
        && match property.formulas[formula] {
            Formula::Not(operand) => then(at, operand, !holds),
            ref junction @ (Formula::And(ref operands) | Formula::Or(ref operands)) => {
                match matches!(junction, Formula::And(_)) == holds {
                    true => trace.branches.len() > 2 || operands.iter().all(|&operand| then(at, operand, holds)),
                    false => operands.iter().any(|&operand| then(at, operand, holds)),
                }
            }
            _ if !holds || is_dead => true,
            Formula::EX(next) | Formula::Step { then: next, .. } => at + 1 < states.len() && then(at + 1, next, true),
            Formula::EU([p, q]) | Formula::Path { during: p, then: q, .. } => {
                (at..states.len()).any(|end| then(end, q, true) && states[at..end].iter().all(|&state| sets[p][state]))
            }
            Formula::EG(p) => trace.loop_start.is_some_and(|start| {
                system.is_fair_loop(&steps[start..], false)
                    && states[at.min(start)..].iter().all(|&state| sets[p][state])
            }),
            Formula::Forever { .. } => trace.loop_start.is_some(),
            _ => true,
        }
}

fn confirm_of_states(system: &Enumerated<'_>, property: &Property, holds: bool, trace: Option<&Trace>) {
    assert_eq!(holds, system.holds(property));
    let Some(trace) = trace else { return };
    let (sets, (states, steps)) = (system.satisfaction(property), system.replay(trace).unwrap());
    match (&property.logic, &property.formulas[property.root]) {
        (Logic::Invariant { of_steps: true }, &Formula::Atom(atom)) => {
            assert!(!system.meets(atom, &steps[steps.len() - 1]))
        }
        (Logic::Invariant { .. }, _) => {
            let bad: Vec<bool> = sets[property.root].iter().map(|good| !good).collect();
            assert_eq!((bad[states[steps.len()]], Some(steps.len())), (true, system.distance(&bad)));
        }
        _ => assert!(shows(system, &sets, property, trace, 0, (property.root, holds))),
    }
}

/// Returns how many properties held, how many failed, and how many had a loop and a branch.
fn confirm(text: &str, formulas: &[String], rng: &mut Rng) -> [usize; 4] {
    let model = load(text, &formulas.iter().map(String::as_str).collect::<Vec<_>>());
    let (system, mut seen) = (Enumerated::new(&model), [0; 4]);
    for (property, Found { answer, trace, .. }) in
        model.questions.properties.iter().zip(try_findings(&model, false).unwrap())
    {
        println!("{text}\n{}\n{answer:?} {trace:?}\n", property.name);
        let holds = answer == Some(Answer::Holds(true));
        assert!(holds || trace.is_some());
        assert!(trace.iter().all(|trace| system.initial.iter().any(|&state| system.states[state] == trace.states[0])));
        if property.logic == Logic::Ltl {
            confirm_linear(&system, property, holds, trace.as_ref(), rng);
        } else {
            confirm_of_states(&system, property, holds, trace.as_ref());
        }
        seen[usize::from(!holds)] += 1;
        seen[2] += trace.iter().filter(|trace| trace.loop_start.is_some()).count();
        seen[3] += trace.iter().filter(|trace| !trace.branches.is_empty()).count();
    }
    seen
}

fn confirm_all(count: u64, case: impl Fn(&mut Rng) -> (String, Vec<String>)) {
    let mut seen = [0; 4];
    for seed in 0..count {
        let rng = &mut random::seeded(seed);
        let (text, formulas) = case(rng);
        seen.iter_mut().zip(confirm(&text, &formulas, rng)).for_each(|(total, more)| *total += more);
    }
    assert!(seen[..3].iter().all(|&often| often > 30) && seen[3] > 0, "{seen:?}");
}

fn ilts_case(rng: &mut Rng) -> (String, Vec<String>) {
    let fairness = [
        "justice for Whole: shared = 0;",
        "justice for Whole: does(!tau);",
        "compassion for Whole: A.x = 1, does(y = 0);",
        "justice for Whole: y = 1;",
    ];
    let text = random::system(rng, true, false) + fairness.get(rng.usize(..8)).unwrap_or(&"");
    let of_states = ["shared = 0", "A.x = 1", "A.x < 2", "deadlock"];
    let of_steps = [&of_states[..], &["does(tau)", "A.x' > A.x", "<y = 1>true", "y = 0", "y = 2"]].concat();
    let formulas = (1..4).flat_map(|depth| {
        [
            random::formula(rng, depth),
            random::temporal(rng, false, &of_states, depth),
            format!("X true & {}", random::temporal(rng, true, &of_steps, depth)),
        ]
    });
    (text, formulas.collect())
}

fn smv_case(rng: &mut Rng) -> (String, Vec<String>) {
    let (text, of_states) = (random::smv(rng), ["a", "b", "n = 3", "n < 2"]);
    let of_steps = [&of_states[..], &["i", "next(b) = b"]].concat();
    let mut formulas: Vec<String> = (1..4)
        .flat_map(|depth| {
            [random::temporal(rng, false, &of_states, depth), random::temporal(rng, true, &of_steps, depth)]
        })
        .collect();
    formulas.extend([&of_states[..], &of_steps].map(|atoms| {
        format!("INVARSPEC !{} | {}", random::temporal(rng, false, atoms, 0), random::temporal(rng, false, atoms, 0))
    }));
    (text, formulas)
}

#[test]
fn verdicts_and_traces_are_right_where_dead_states_repeat() {
    confirm_all(120, ilts_case);
}

#[test]
fn verdicts_and_traces_are_right_where_dead_states_are_ignored() {
    confirm_all(200, smv_case);
}

#[test]
fn the_satisfying_states_are_counted_and_described() {
    for seed in 0..60 {
        let rng = &mut random::seeded(seed);
        let (text, formula) = (random::smv(rng), random::temporal(rng, false, &["a", "b", "n = 3", "n < 2"], 2));
        let model = load(&text, &[&formula]);
        let found = try_findings(&model, true).unwrap().remove(0).satisfying.unwrap();
        let expression =
            crate::formats::ilts::cover(&found.cover, &model).replace("true", "TRUE").replace("false", "FALSE");
        let both = load(&text, &[&formula, &expression]);
        let system = Enumerated::new(&both);
        let [expected, described] = [0, 1].map(|index| {
            system.satisfaction(&both.questions.properties[index]).remove(both.questions.properties[index].root)
        });
        assert_eq!(expected, described, "{expression}");
        assert_eq!(
            [found.count, found.of],
            [expected.iter().filter(|&&holds| holds).count().into(), expected.len().into()]
        );
    }
}

#[test]
fn a_model_written_as_smv_has_the_same_states_and_verdicts() {
    for seed in 0..100 {
        let (text, formulas) = [ilts_case, smv_case][seed as usize % 2](&mut random::seeded(seed));
        let model = load(&text, &formulas.iter().map(String::as_str).collect::<Vec<_>>());
        let mut written = Vec::new();
        smv::write(&mut written, &flatten(&model, &budget()).unwrap()).unwrap();
        let copy = load(std::str::from_utf8(&written).unwrap(), &[]);
        // SMV numbers properties by kind.
        let mut expected: Vec<_> =
            model.questions.properties.iter().zip(answers(&model).split(' ').map(String::from)).collect();
        expected.sort_by_key(|(property, _)| {
            [Logic::Ctl, Logic::Ltl].iter().position(|logic| *logic == property.logic).unwrap_or(2)
        });
        assert_eq!(
            answers(&copy),
            expected.into_iter().map(|(_, answer)| answer).collect::<Vec<_>>().join(" "),
            "{text}\n{formulas:?}"
        );
        // The file itself is faithful, so a property that is added to it later sees the same events.
        if seed % 2 == 0 {
            let of_events = ["G y = 0", "G y != 1", "F y = 2", "G F y = 0", "G (y = 1 -> X y = 0)"];
            let copy = load(std::str::from_utf8(&written).unwrap(), &of_events);
            assert_eq!(answers(&copy), answers(&load(&text, &of_events)), "{text}");
        }
        assert_eq!(
            crate::symbolic::count_states(&copy, &budget()).unwrap().states,
            Enumerated::new(&model).states.len().into()
        );
    }
}

#[test]
fn what_is_shallow_is_decided_in_a_system_too_deep_to_explore() {
    let text = "system S { state n: 0..2^50 = 0; rule up when n < 2^50 { n := n + 1; } }";
    let found =
        try_findings(&load(text, &["AG n < 7", "G (n = 4 -> X n = 4)", "AG (n = 2 -> AX n = 3)"]), false).unwrap();
    assert_eq!(
        found.iter().map(|found| found.trace.as_ref().map(|trace| trace.labels.len())).collect::<Vec<_>>(),
        [Some(7), Some(5), None]
    );
    assert_eq!(found[2].answer, Some(Answer::Holds(true)));
}

#[test]
fn a_trace_leaves_out_variables_that_keep_its_loop_from_closing() {
    let text = |width: u32| {
        format!(
            "MODULE main VAR x : boolean; w : word[{width}]; ASSIGN next(x) := x; next(w) := w + 0ud{width}_1; SPEC AF x"
        )
    };
    let shape = |width| {
        try_findings(&load(&text(width), &[]), false)
            .unwrap()
            .remove(0)
            .trace
            .map(|trace| (trace.variables.len(), trace.labels.len()))
    };
    assert_eq!([shape(2), shape(40)], [Some((2, 4)), Some((1, 1))]);
}

/// For each formula, the states in which it holds, by the checker and by the evaluator.
fn satisfying_counts(text: &str, formulas: &[String]) -> Vec<[usize; 2]> {
    let model = load(text, &formulas.iter().map(String::as_str).collect::<Vec<_>>());
    let system = Enumerated::new(&model);
    let counts = model.questions.properties.iter().zip(try_findings(&model, true).unwrap()).map(|(property, found)| {
        assert_eq!(found.answer, Some(Answer::Holds(system.holds(property))), "{}\n{text}", property.name);
        [
            found.satisfying.unwrap().count.try_into().unwrap(),
            system.satisfaction(property)[property.root].iter().filter(|&&holds| holds).count(),
        ]
    });
    counts.collect()
}

#[test]
fn strategies_and_knowledge_match_the_evaluator_and_the_textbook_agrees_on_total_games() {
    let mut differed = 0;
    for seed in 0..200 {
        let rng = &mut random::seeded(seed);
        let (text, formulas) =
            (random::game(rng, seed % 2 == 0), [1, 1, 2, 3].map(|depth| random::strategic(rng, depth)));
        let [default, textbook] = ["", "textbook"]
            .map(|way| satisfying_counts(&text, &formulas.each_ref().map(|formula| formula.replace("WAY", way))));
        assert!(default.iter().chain(&textbook).all(|[found, expected]| found == expected), "{formulas:?}\n{text}");
        assert!(seed % 2 == 1 || default == textbook, "{formulas:?}\n{text}");
        differed += usize::from(default != textbook);
    }
    assert!(differed > 10, "{differed}");
}

#[test]
fn a_coalition_controls_the_internal_steps_that_its_events_allow() {
    let text = "system S { state n: 0..2 = 0; event go: bool; agent a controls go;
        rule tau when n = 0 & go { n := 1; } rule tau when n = 0 & !go { n := 2; } }";
    assert_eq!(
        answers(&load(text, &["<<a>> X n = 1", "<<a>> X n = 2", "<<>> X n = 2", "<<a>> X <<>> G n = 1"])),
        "true true false true"
    );
}

#[test]
fn a_variable_that_no_guard_and_no_property_reads_is_outside_the_cone() {
    use crate::model::{Cone, Dependencies};
    let text = "system S { state n: 0..3 = 0; state seed: 0..6 = 1; state hash: 0..10 = 1; state sum: 0..9 = 0;
        rule up when n < 3 { n := n + 1; seed := (seed + n) % 7; hash := (hash * seed + 1) % 11; sum := sum + 1; }
        rule stay when n = 3 { hash := (hash * hash) % 11; } }";
    let mut model = random::load(text, &["AF n = 3", "AG seed < 4", "EF hash = 0", "AG hash != 5"]);
    assert_eq!(answers(&model), "true false false false");
    model.dependencies = Dependencies::of_steps(&model, &random::budget()).unwrap();
    let inside = |property: usize| {
        let cone = Cone::of(&model, &model.questions.properties[property]);
        let variables = model.state_variables().filter(|&var| cone.contains(var));
        Vec::from_iter(variables.map(|var| model.exprs.variable(var).name.as_str())).join(" ")
    };
    // `sum` could overflow, which must still be found.
    assert_eq!([0, 1, 2].map(inside), ["n sum", "n seed sum", "n seed hash sum"]);
}
