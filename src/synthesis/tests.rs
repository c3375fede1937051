mod naive;

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;

use super::{Form, Outcome, Request, synthesize};
use crate::formats::ilts::closed_loop;
use crate::formats::{Options, Original, PropertySelection};
use crate::logic::tests::answers;
use crate::model::evaluator::{Enumerated, Transition};
use crate::model::random::pick;
use crate::model::{Function, GoalKind, Model, Program, Signal, Trace, Value, VarId, random};
use crate::stepping::with_simulated_system;

/// A plant with events or rules to control, or both, and goals of the given kinds.
fn problem(rng: &mut Rng, kinds: &[&str]) -> String {
    let (has_events, has_rules) = [(true, false), (false, true), (true, true)][rng.usize(..3)];
    let mut text = "system Plant { state x: 0..4 = 0;\n".to_owned();
    text += if has_events { "event u: 0..1; controllable event c: 0..2;\n" } else { "" };
    let names: &[&str] = if has_events { &["x", "u", "c", "c"] } else { &["x"] };
    let rules: &[&str] = if has_rules {
        &["rule a", "controllable rule b", "controllable rule d", "controllable rule d"]
    } else {
        &["rule"]
    };
    for index in 0..if has_rules { rng.usize(3..6) } else { rng.usize(1..3) } {
        let guard = if index == 0 && rng.u8(..4) > 0 { "true".into() } else { random::condition(rng, names, 0) };
        let rule = if index < rules.len() { rules[(index + 1) % rules.len()] } else { pick(rng, rules) };
        text +=
            &format!("{rule} when {guard} {{ x := (x + {} + {}) % 5; }}\n", rng.u8(..5), random::number(rng, names, 1));
    }
    text += "}\ncontrol Goals for Plant {\n";
    for kind in kinds {
        let (a, b) = (rng.u8(..5), rng.u8(..5));
        let mut conditions = match *kind {
            "invariant" | "assume invariant" | "persistent" => {
                vec![format!("x != {}", 1 + a % 4), format!("x != {a} & x != {b} | x = 0")]
            }
            _ => vec![format!("x = {a}"), format!("x in {{{a}, {b}}}")],
        };
        conditions
            .extend((has_events && *kind != "reachable").then(|| format!("x != {a} | {} = 1", pick(rng, &["u", "c"]))));
        conditions.extend((has_events && kind.ends_with("recurrent")).then(|| format!("u = {}", a % 2)));
        conditions
            .extend((has_rules && kind.ends_with("recurrent")).then(|| format!("does({})", pick(rng, &["b", "d"]))));
        text += &format!("{kind} {};\n", conditions[rng.usize(..conditions.len())]);
    }
    text + "}\n"
}

struct Solved {
    model: Model,
    outcome: Outcome,
    closed_loop: Option<String>,
    warnings: Vec<String>,
}

fn solve(text: &str, formula: Option<&str>, form: Form) -> Solved {
    let given = |formula| PropertySelection::Given {
        names: Vec::new(),
        formulas: vec![crate::diagnostic::Source::new("formula", formula)],
    };
    let options = Options {
        is_for_synthesis: true,
        properties: formula.map_or(PropertySelection::Nothing, given),
        ..Options::default()
    };
    let mut loaded = random::load_with(text, &options).unwrap_or_else(|error| panic!("{error}\n{text}"));
    let (model, mut outcome, budget) = (loaded.models.remove(0), Outcome::default(), random::budget());
    synthesize(
        model.clone(),
        Request { explain: true, form: Some(form), counts_open_plant: true },
        &budget,
        &mut outcome,
    )
    .unwrap();
    let closed_loop = outcome.controller.as_ref().filter(|_| form == Form::Relation).map(|controller| {
        let (mut bytes, plant) =
            (Vec::new(), if let Some(Original::Text(plant)) = &loaded.original { Some(plant) } else { None });
        closed_loop::write(&mut bytes, plant, &outcome.model, controller).unwrap();
        String::from_utf8(bytes).unwrap()
    });
    Solved {
        model,
        outcome,
        closed_loop,
        warnings: budget.warnings().into_iter().map(|warning| warning.message).collect(),
    }
}

fn is_realizable(model: &Model) -> bool {
    let plant = Enumerated::new(model);
    let winning = naive::winning(&plant);
    plant.initial.iter().all(|&state| winning[state])
}

/// The step of the plant that one of the closed loop stands for. Actions may be numbered otherwise.
fn projected(plant: &Enumerated<'_>, closed: &Enumerated<'_>, (source, label, target): &Transition) -> Transition {
    let state = |state: usize| plant.states.iter().position(|own| closed.states[state].starts_with(own)).unwrap();
    let text = closed.model.alphabet.text(label).unwrap_or_else(|| "tau".into());
    (state(*source), plant.model.alphabet.read(&text).unwrap_or_else(|| plant.model.alphabet.bare(0)), state(*target))
}

fn breaks_assumption(plant: &Enumerated<'_>, step: &Transition) -> bool {
    let mut assumptions = plant.model.questions.control.as_ref().unwrap().assumptions.iter();
    assumptions.any(|assumption| assumption.kind == GoalKind::Invariant && !plant.meets(assumption.condition, step))
}

/// The states that the closed loop reaches from `start` while the assumed invariants hold.
fn reached_under_assumptions(plant: &Enumerated<'_>, closed: &Enumerated<'_>, start: &[usize]) -> BTreeSet<usize> {
    let (mut reached, mut pending) = (BTreeSet::new(), start.to_vec());
    while let Some(state) = pending.pop() {
        let steps = closed
            .transitions_from(state)
            .into_iter()
            .filter(|step| !breaks_assumption(plant, &projected(plant, closed, step)));
        pending.extend(steps.map(|step| step.2).filter(|_| !reached.contains(&state)));
        reached.insert(state);
    }
    reached
}

/// Whether some run keeps the assumed invariants for ever.
fn is_viable(plant: &Enumerated<'_>, state: usize) -> bool {
    let viable_moves = |states: BTreeSet<usize>| {
        let steps = states.into_iter().flat_map(|state| plant.transitions_from(state));
        steps.filter(|step| !breaks_assumption(plant, step)).map(|step| step.2).collect()
    };
    !plant.states.iter().fold(BTreeSet::from([state]), |states, _| viable_moves(states)).is_empty()
}

fn confirm_closed_loop(plant: &Enumerated<'_>, closed: &Enumerated<'_>, winning: Option<&[bool]>) {
    let control = plant.model.questions.control.as_ref().unwrap();
    assert!(!answers(closed.model).contains("false"), "a goal fails");
    assert_eq!(closed.initial.len(), plant.initial.len());
    for state in reached_under_assumptions(plant, closed, &closed.initial) {
        let left = |state| {
            closed.transitions_from(state).iter().map(|step| projected(plant, closed, step)).collect::<BTreeSet<_>>()
        };
        let (own, allowed) =
            (plant.states.iter().position(|own| closed.states[state].starts_with(own)).unwrap(), left(state));
        let (mut granted, mut safe) = (BTreeSet::new(), BTreeSet::new());
        for options in naive::options(plant, own) {
            let kept: Vec<_> = options.iter().filter(|steps| steps.iter().all(|step| allowed.contains(step))).collect();
            assert!(!kept.is_empty(), "an uncontrollable event is forbidden");
            granted.extend(kept.into_iter().flatten().cloned());
            let is_safe = |step: &Transition| {
                let mut invariants = control.goals.iter().filter(|goal| goal.kind == GoalKind::Invariant);
                breaks_assumption(plant, step)
                    || winning.is_some_and(|winning| winning[step.2])
                        && invariants.all(|goal| plant.meets(goal.condition, step))
            };
            safe.extend(options.into_iter().filter(|steps| steps.iter().all(is_safe)).flatten());
        }
        assert_eq!(granted, allowed, "a step that cannot be disabled is missing");
        assert!(winning.is_none() || safe == allowed, "it is not the most permissive");
        if !is_viable(plant, own) {
            assert!(
                !allowed.is_empty() || control.assumptions.iter().any(|goal| goal.kind == GoalKind::Invariant),
                "it blocks"
            );
            continue;
        }
        let ahead: Vec<_> = reached_under_assumptions(plant, closed, &[state]).into_iter().flat_map(left).collect();
        for goal in control.goals.iter().filter(|goal| goal.kind == GoalKind::Reachable) {
            assert!(ahead.iter().any(|step| plant.meets(goal.condition, step) && !breaks_assumption(plant, step)));
        }
    }
}

fn decide(program: &Program, signals: &BTreeMap<Signal, bool>, mut function: Function) -> bool {
    while function > 1 {
        let (signal, cases) = program.decisions[function - 2];
        function = cases[usize::from(signals.get(&signal) == Some(&true))];
    }
    function == 1
}

/// On every step of the closed loop, the program keeps the events, permits the action and updates the memory alike.
/// From any other preference it comes to events that the closed loop has.
fn confirm_program(outcome: &Outcome, plant: &Enumerated<'_>, closed: &Enumerated<'_>) {
    let controller = outcome.controller.as_ref().unwrap();
    let (program, width) =
        (controller.program.as_ref().unwrap(), |var: VarId| outcome.model.exprs.variable(var).domain.bits());
    let state_vars: Vec<VarId> =
        controller.sensors.iter().copied().chain(controller.memory.iter().map(|memory| memory.var)).collect();
    let spread = |vars: &[VarId], values: &[Value]| -> BTreeMap<Signal, bool> {
        let bits = |(&var, &value): (&VarId, &Value)| {
            (0..width(var)).map(move |place| (Signal::Bit(var, place), value >> place & 1 == 1))
        };
        vars.iter().zip(values).flat_map(bits).collect()
    };
    for state in reached_under_assumptions(plant, closed, &closed.initial) {
        let steps = closed.transitions_from(state);
        let signals = |step: &Transition| {
            let mut signals = spread(&state_vars, &closed.states[state]);
            signals.extend(spread(&plant.model.events, &step.1.events));
            signals
        };
        for step in &steps {
            let (mut known, action) = (signals(step), projected(plant, closed, step).1.action);
            assert!(decide(program, &known, program.has_move));
            assert!(program.choices.iter().all(|(signal, cases)| decide(
                program,
                &known,
                cases[usize::from(known[signal])]
            )));
            for &(other, permit) in &program.permits {
                let is_alike = |alike: &Transition| {
                    alike.1.events == step.1.events && projected(plant, closed, alike).1.action == other
                };
                assert_eq!(decide(program, &known, permit), steps.iter().any(is_alike));
            }
            for mut preference in 0..1 << program.choices.len() {
                let mut chosen = known.clone();
                for &(signal, [may_clear, may_set]) in &program.choices {
                    let value = if preference & 1 == 1 {
                        decide(program, &chosen, may_set)
                    } else {
                        !decide(program, &chosen, may_clear)
                    };
                    chosen.insert(signal, value);
                    preference >>= 1;
                }
                assert!(steps.iter().any(|step| signals(step) == chosen));
            }
            known.extend((0..8).map(|place| (Signal::Action(place), action >> place & 1 == 1)));
            let after = spread(&state_vars, &closed.states[step.2]);
            assert!(program.updates.iter().all(|(signal, next)| decide(program, &known, *next) == after[signal]));
        }
    }
}

fn confirm_play(plant: &Enumerated<'_>, play: &Trace) {
    let states: Vec<usize> = play.states.iter().map(|state| plant.states.binary_search(state).unwrap()).collect();
    for (pair, label) in states.windows(2).zip(&play.labels) {
        assert!(plant.steps[pair[0]].contains(&(label.clone(), pair[1])));
    }
    assert!(
        play.ending.is_some()
            && play.loop_start.is_none_or(|start| play.states[start] == play.states[play.labels.len()])
    );
    for (from, branch) in &play.branches {
        assert_eq!(branch.states[0], play.states[*from]);
        let input = |label: &crate::model::Label| naive::events(plant, &(0, label.clone(), 0), false);
        assert_eq!(input(&branch.labels[0]), input(&play.labels[*from]), "the environment has one strategy");
        confirm_play(plant, branch);
    }
}

/// The closed loop that `simulate` and `draw` step through is the one that is written.
fn confirm_stage(model: &Model, closed: &Enumerated<'_>) {
    let staged = with_simulated_system(model.clone(), true, &random::budget(), |simulated| {
        let states = simulated.system.first_states(&simulated.system.reachable()?, usize::MAX)?;
        let mut steps = BTreeSet::new();
        for source in states {
            let own = simulated
                .system
                .first_steps(&simulated.system.steps_from(&simulated.system.only(&source)?)?, usize::MAX)?;
            steps.extend(
                own.into_iter().map(|(label, target)| (source.clone(), simulated.alphabet().text(&label), target)),
            );
        }
        Ok(steps)
    });
    let written = (0..closed.states.len()).flat_map(|state| closed.transitions_from(state));
    let written = written.map(|(from, label, to)| {
        (closed.states[from].clone(), closed.model.alphabet.text(&label), closed.states[to].clone())
    });
    assert_eq!(staged.unwrap(), Some(written.collect()));
}

/// Returns whether it is realizable.
fn confirm(text: &str, kinds: &[&str]) -> bool {
    let Solved { model, outcome, closed_loop, .. } = solve(text, None, Form::Relation);
    let (plant, realizable) = (Enumerated::new(&model), outcome.realizable.unwrap());
    let winning = naive::winning(&plant);
    // The naive game would take a broken assumption as a way to a `reachable` goal.
    let is_comparable = !(kinds.contains(&"reachable") && kinds.contains(&"assume invariant"));
    if is_comparable {
        assert_eq!(realizable, plant.initial.iter().all(|&state| winning[state]));
        assert_eq!(outcome.states, Some([winning.iter().filter(|&&wins| wins).count().into(), winning.len().into()]));
    }
    if let Some(closed_loop) = closed_loop {
        println!("{closed_loop}");
        let closed = random::load(&closed_loop, &[]);
        let (closed, is_most_permissive) = (Enumerated::new(&closed), outcome.controller.unwrap().is_most_permissive);
        assert_eq!(
            is_most_permissive,
            kinds.iter().all(|kind| !["inevitable", "persistent", "recurrent"].contains(kind))
        );
        confirm_closed_loop(&plant, &closed, Some(&winning[..]).filter(|_| is_most_permissive && is_comparable));
        confirm_stage(&model, &closed);
        confirm_program(&solve(text, None, Form::Program).outcome, &plant, &closed);
        return true;
    }
    confirm_play(&plant, &outcome.play.unwrap());
    let (conflict, count) = (outcome.conflict.unwrap(), model.questions.control.as_ref().unwrap().goals.len());
    for subset in (0..1usize << count).filter(|_| is_comparable) {
        let (mut part, members) =
            (model.clone(), (0..count).filter(|goal| subset >> goal & 1 == 1).collect::<Vec<_>>());
        let goals = &mut part.questions.control.as_mut().unwrap().goals;
        *goals = members.iter().map(|&goal| goals[goal].clone()).collect();
        if members.len() < conflict.goals.len() || members == conflict.goals {
            assert_eq!(is_realizable(&part), members != conflict.goals);
        }
    }
    false
}

fn confirm_all(seeds: u64, kinds: impl Fn(&mut Rng) -> Vec<&'static str>) {
    let seeds = std::env::var("SEEDS").map_or(seeds, |seeds| seeds.parse().unwrap());
    let realizable = (0..seeds).filter(|&seed| {
        let mut rng = random::seeded(seed);
        let kinds = kinds(&mut rng);
        let text = problem(&mut rng, &kinds);
        println!("seed {seed}:\n{text}");
        confirm(&text, &kinds)
    });
    let realizable = realizable.count() as u64;
    assert!(seeds / 10 < realizable && realizable < seeds / 10 * 9, "{realizable} of {seeds} say little");
}

const GOALS: [&str; 5] = ["invariant", "reachable", "inevitable", "persistent", "recurrent"];

#[test]
fn each_goal_alone_agrees_with_the_naive_solver() {
    confirm_all(80, |rng| vec![pick(rng, &GOALS)]);
}

#[test]
fn goals_together_agree_with_the_naive_solver() {
    confirm_all(100, |rng| (0..rng.usize(2..4)).map(|_| pick(rng, &GOALS)).collect());
}

#[test]
fn goals_under_assumptions_agree_with_the_naive_solver() {
    confirm_all(100, |rng| {
        let assumptions = ["assume recurrent", "assume recurrent", "assume invariant"];
        let goals: Vec<_> = (0..rng.usize(1..4)).map(|_| pick(rng, &GOALS)).collect();
        goals.into_iter().chain((0..rng.usize(1..3)).map(|_| pick(rng, &assumptions))).collect()
    });
}

#[test]
fn a_strategy_makes_every_run_satisfy_its_formula() {
    let mut found = 0;
    for seed in 0..100 {
        let mut rng = random::seeded(seed);
        let (text, [p, q]) = (random::game(&mut rng, seed % 2 == 0), [0; 2].map(|_| random::strategic(&mut rng, 0)));
        let (path, universal) = match rng.u8(..4) {
            0 => (format!("X ({p})"), format!("AX ({p})")),
            1 => (format!("G ({p})"), format!("AG ({p})")),
            2 => (format!("F ({p})"), format!("AF ({p})")),
            _ => (format!("(({p}) U ({q}))"), format!("A[({p}) U ({q})]")),
        };
        let formula = format!("{} {path}", pick(&mut rng, &["<<a>>", "<<b>>", "<<a, b>>"]));
        let solved = solve(&text, Some(&formula), Form::Relation);
        let model = random::load(&text, &[&formula]);
        assert_eq!(
            solved.outcome.realizable,
            Some(Enumerated::new(&model).holds(&model.questions.properties[0])),
            "{formula}\n{text}"
        );
        if let Some(closed_loop) = solved.closed_loop {
            let closed = random::load(&closed_loop, &[&universal]);
            let (plant, closed) = (Enumerated::new(&model), Enumerated::new(&closed));
            assert!(closed.holds(&closed.model.questions.properties[0]), "{formula}\n{closed_loop}");
            let is_dead =
                |system: &Enumerated<'_>, state| system.steps[system.states.binary_search(state).unwrap()].is_empty();
            assert!(closed.states.iter().all(|state| is_dead(&closed, state) == is_dead(&plant, state)));
            found += 1;
        }
    }
    assert!(found > 20);
}

const DOOR: &str = "system Door { state open: bool = true; state passed: bool = false;
    event push: bool; controllable event lock: bool;
    trans open' = !lock & passed' = (open & push); }";

#[test]
fn goals_met_only_by_defeating_the_assumptions_are_warned_of() {
    let warnings = |goals: &str| {
        let solved = solve(&format!("{DOOR} control C for Door {{ {goals} }}"), None, Form::Relation);
        assert_eq!(solved.outcome.realizable, Some(true), "{goals}");
        (solved.warnings.concat(), solved.closed_loop.unwrap())
    };
    assert!(warnings("assume recurrent false; recurrent false;").0.contains("the assumptions cannot be satisfied"));
    assert!(warnings("assume invariant !open; invariant false;").0.contains("the assumptions cannot be satisfied"));
    assert!(warnings("assume recurrent passed; recurrent false;").0.contains("the controller keeps"));
    assert!(warnings("assume invariant open; invariant open -> lock;").0.contains("the controller keeps"));
    assert_eq!(warnings("assume recurrent push; recurrent passed;").0, "");
    // Locking for good would win too, but a controller that leaves the assumption possible is preferred.
    let (warned, closed_loop) = warnings("assume recurrent passed; recurrent passed & lock;");
    assert_eq!((warned.as_str(), answers(&random::load(&closed_loop, &["AG EF passed"])).as_str()), ("", "true"));
}

#[test]
fn memory_is_kept_only_where_it_is_needed() {
    let memory = |goals: &str| {
        let plant =
            "system Line { state x: 0..4 = 2; controllable event up: bool; trans x' = (if up then x + 1 else x - 1); }";
        let solved = solve(&format!("{plant} control C for Line {{ {goals} }}"), None, Form::Relation);
        solved.outcome.controller.unwrap().memory.len()
    };
    assert_eq!(
        ["inevitable x = 4;", "recurrent x = 4; recurrent x = 3;", "recurrent x = 4; reachable x = 3;"].map(memory),
        [0; 3]
    );
    assert_eq!(memory("recurrent x = 0; recurrent x = 4;"), 1);
    assert!(memory("inevitable x = 0; persistent x >= 3;") > 0 && memory("recurrent x = 4; reachable x = 0;") > 0);
}

#[test]
fn every_configuration_for_circuits_agrees_with_the_naive_solver() {
    let (mut won, mut merged) = (0, 0);
    for seed in 0..150 {
        let rng = &mut random::seeded(seed);
        // The first latch copies an input.
        let latches: String = (5..9)
            .map(|var| format!("{} {}\n", 2 * var, if var == 5 { 2 * rng.usize(1..5) } else { rng.usize(0..48) }))
            .collect();
        let gates: String =
            (9..24).map(|var| format!("{} {} {}\n", 2 * var, rng.usize(1..2 * var), rng.usize(2..2 * var))).collect();
        let text = format!(
            "aag 23 4 4 1 15\n2\n4\n6\n8\n{latches}{}\n{gates}i2 controllable_a\ni3 controllable_b\n",
            rng.usize(36..48)
        );
        let model = random::load_with(&text, &Options { is_for_synthesis: true, ..Options::default() })
            .unwrap()
            .models
            .remove(0);
        let expected = is_realizable(&model);
        let mut simplified = model.clone();
        merged += crate::sat::merge_latches(&mut simplified, &random::budget()).unwrap();
        for configuration in super::portfolio::CONFIGURATIONS {
            let model = if rng.bool() { &model } else { &simplified };
            assert_eq!(configuration.solve(model, &random::budget()).unwrap().realizable, Some(expected), "{text}");
        }
        won += usize::from(expected);
    }
    assert!((30..120).contains(&won) && merged > 20, "{won} {merged}");
}
