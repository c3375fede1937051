//! Supervisors against a naive solver, for random plants that are written in both languages. What is written is read
//! back, and run on the evaluator.

use std::collections::{BTreeMap, BTreeSet};
use std::slice;

use fastrand::Rng;

use super::portfolio::{CONFIGURATIONS, solve_by};
use crate::formats::ilts::closed_loop;
use crate::formats::{Options, Original, cif};
use crate::model::evaluator::Enumerated;
use crate::model::random::{self, pick};
use crate::model::{Function, Model, Program, Signal, State, Trace, Value};
use crate::synthesis::{Form, Outcome, Request};

/// The events `c` and `d` are controllable.
const EVENTS: [&str; 5] = ["c", "d", "e", "u", "v"];
/// `P` and `Q` are the plant, and `R` is a requirement. Each has three locations, and `P` has a counter.
const AUTOMATA: [&str; 3] = ["P", "Q", "R"];

/// The location of each automaton, and the counter.
type Point = [Value; 4];

/// That a coordinate of a point has a value, or has not.
#[derive(Clone, Copy)]
struct Test(usize, Value, bool);

struct Edge {
    automaton: usize,
    source: Value,
    event: &'static str,
    guard: Option<Test>,
    increment: Value,
    target: Value,
}

struct Problem {
    edges: Vec<Edge>,
    /// By automaton. Location 0 is always both.
    initial: [Value; 3],
    marked: [Value; 3],
    forbidden: [Test; 2],
    need: (&'static str, Test),
}

impl Test {
    fn holds(self, point: &Point) -> bool {
        (point[self.0] == self.1) == self.2
    }

    fn text(self, not: &str) -> String {
        let atom = AUTOMATA.get(self.0).map_or(format!("P.x = {}", self.1), |name| format!("{name}.l{}", self.1));
        format!("{}({atom})", if self.2 { "" } else { not })
    }
}

impl Problem {
    fn random(rng: &mut Rng) -> Problem {
        let is_apart = rng.u8(..5) == 0;
        let test =
            |rng: &mut Rng| Test([0, if is_apart { 0 } else { 1 }, 3][rng.usize(..3)], rng.i128(0..3), rng.bool());
        let mut edges = Vec::new();
        for (automaton, number) in (0..3).flat_map(|automaton| (0..5).map(move |number| (automaton, number))) {
            let events: &[&str] = match automaton {
                1 if is_apart => &["d", "v"],
                _ if is_apart => &["c", "c", "u"],
                2 => &["c", "d", "u"],
                _ => &["c", "c", "d", "d", "e", "u", "v"],
            };
            let (source, event) = (number % 3, pick(rng, events));
            let guard = (rng.u8(..5) == 0 && !(is_apart && automaton == 1)).then(|| test(rng));
            let increment = if automaton == 0 { [0, 0, 1, -1][rng.usize(..4)] } else { 0 };
            if automaton < 2 || edges.iter().any(|edge: &Edge| edge.event == event) {
                edges.push(Edge { automaton, source, event, guard, increment, target: rng.i128(0..3) });
            }
        }
        let (initial, marked) = ([rng.i128(0..2), 0, 0], [(); 3].map(|()| rng.i128(0..3)));
        let need = (edges[rng.usize(..5)].event, Test(0, rng.i128(0..3), false));
        Problem { initial, marked, forbidden: [Test(3, 2, true), test(rng)], need, edges }
    }

    fn leaving(&self, automaton: usize, source: Value) -> impl Iterator<Item = &Edge> {
        self.edges.iter().filter(move |edge| (edge.automaton, edge.source) == (automaton, source))
    }

    fn ilts(&self) -> String {
        let mut text = String::new();
        for (automaton, name) in AUTOMATA.iter().enumerate() {
            text += &format!("system {name} {{ {}\n", if automaton == 0 { "state x: 0..2 = 0;" } else { "" });
            for location in 0..3 {
                let word = |word, other| if [0, other].contains(&location) { word } else { "" };
                let words = [word("initial", self.initial[automaton]), word("marked", self.marked[automaton])];
                text += &format!("location l{location} {} {{\n", words.join(" "));
                for Edge { event, guard, increment, target, .. } in self.leaving(automaton, location) {
                    let (kind, guard) =
                        (if *event < "e" { "controllable" } else { "" }, guard.map(|own| own.text("!")));
                    let update = if *increment == 0 { String::new() } else { format!("{{ x := x + {increment}; }}") };
                    text += &format!(
                        "{kind} rule {event} when {} {update} goto l{target};\n",
                        guard.unwrap_or("true".into())
                    );
                }
                text += "}\n";
            }
            text += "}\n";
        }
        let ([a, b], (event, need)) = (self.forbidden.map(|own| own.text("!")), self.need);
        text + &format!(
            "system Plant = parallel(P, Q);
            supervisor S for Plant {{ requirement R; forbidden {a} & {b}; {event} needs {}; }}",
            need.text("!")
        )
    }

    fn cif(&self) -> String {
        let mut text = "// CIF\ncontrollable c, d; uncontrollable e, u, v;\n".to_owned();
        for (automaton, name) in AUTOMATA.iter().enumerate() {
            text += &format!(
                "{} {name}: {}\n",
                ["plant", "plant", "requirement"][automaton],
                ["disc int[0..2] x;", "", ""][automaton]
            );
            for location in 0..3 {
                text += &format!("location l{location}: initial {};", [0, self.initial[automaton]].contains(&location));
                text += if [0, self.marked[automaton]].contains(&location) { "marked;\n" } else { "\n" };
                for Edge { event, guard, increment, target, .. } in self.leaving(automaton, location) {
                    let update = if *increment == 0 { String::new() } else { format!("do x := x + {increment}") };
                    let guard = guard.map_or("true".into(), |own| own.text("not "));
                    text += &format!("edge {event} when {guard} {update} goto l{target};\n");
                }
            }
            text += "end\n";
        }
        let ([a, b], (event, need)) = (self.forbidden.map(|own| own.text("not ")), self.need);
        text + &format!("requirement not ({a} and {b}); requirement {event} needs {};", need.text("not "))
    }

    /// The targets of an event in the plant, and whether the requirements allow it.
    fn step(&self, point: &Point, event: &str) -> (Vec<Point>, bool) {
        let has = |automaton| self.edges.iter().any(|edge| (edge.automaton, edge.event) == (automaton, event));
        let mut targets = Vec::from_iter((has(0) || has(1)).then_some(*point));
        let mut is_allowed = event != self.need.0 || self.need.1.holds(point);
        for automaton in (0..3).filter(|&automaton| has(automaton)) {
            let enabled = |edge: &&Edge| edge.event == event && edge.guard.is_none_or(|guard| guard.holds(point));
            let edges = Vec::from_iter(self.leaving(automaton, point[automaton]).filter(enabled));
            let take = |mut target: Point, edge: &Edge| {
                (target[automaton], target[3]) = (edge.target, target[3] + edge.increment);
                target
            };
            match automaton == 2 && edges.is_empty() {
                true => is_allowed = false,
                false => {
                    targets = targets.iter().flat_map(|&own| edges.iter().map(move |edge| take(own, edge))).collect()
                }
            }
        }
        (targets, is_allowed)
    }

    /// The states of the closed loop, and its transitions.
    fn closed_loop(&self) -> (BTreeSet<Point>, BTreeSet<(Point, String, Point)>) {
        let all = (0..81).map(|code| [code % 3, code / 3 % 3, code / 9 % 3, code / 27]);
        let mut good = BTreeSet::from_iter(all.filter(|point| !self.forbidden.iter().all(|own| own.holds(point))));
        let allowed = |good: &BTreeSet<Point>, point: &Point, event: &str| {
            let (targets, is_allowed) = self.step(point, event);
            (targets.is_empty() || is_allowed && targets.iter().all(|target| good.contains(target))).then_some(targets)
        };
        let is_among = |point: &Point, other: &[Value; 3]| (0..3).all(|own| [0, other[own]].contains(&point[own]));
        for _ in 0..81 {
            let mut live = BTreeSet::from_iter(good.iter().copied().filter(|point| is_among(point, &self.marked)));
            let leads_on = |live: &BTreeSet<Point>, point: &Point| {
                EVENTS.iter().flat_map(|event| allowed(&good, point, event)).flatten().any(|own| live.contains(&own))
            };
            while let Some(&point) = good.iter().find(|point| !live.contains(*point) && leads_on(&live, point)) {
                live.insert(point);
            }
            live.retain(|point| EVENTS[2..].iter().all(|event| allowed(&good, point, event).is_some()));
            if std::mem::replace(&mut good, live) == good {
                break;
            }
        }
        let mut pending =
            Vec::from_iter(good.iter().copied().filter(|own| is_among(own, &self.initial) && own[3] == 0));
        let (mut states, mut transitions) = (BTreeSet::from_iter(pending.clone()), BTreeSet::new());
        while let Some(point) = pending.pop() {
            for event in EVENTS {
                for target in allowed(&good, &point, event).into_iter().flatten() {
                    transitions.insert((point, event.into(), target));
                    pending.extend(states.insert(target).then_some(target));
                }
            }
        }
        (states, transitions)
    }
}

/// The coordinates of a state, whatever the order and the spelling of the model's variables.
fn point(model: &Model, state: &State) -> Point {
    let mut point = [0; 4];
    for (var, &value) in model.state_variables().zip(state) {
        let name = &model.exprs.variable(var).name;
        point[AUTOMATA.iter().position(|own| name.contains(own) && !name.ends_with('x')).unwrap_or(3)] = value;
    }
    point
}

fn transitions(model: &Model) -> BTreeSet<(Point, String, Point)> {
    let system = Enumerated::new(model);
    assert!(!system.meeting(&model.checks.errors).contains(&true));
    let steps = (0..system.states.len()).flat_map(|source| system.transitions_from(source));
    let at = |state: usize| point(model, &system.states[state]);
    steps.map(|(from, label, to)| (at(from), model.alphabet.shown(&label), at(to))).collect()
}

/// The run consists of uncontrollable steps of the plant.
fn confirm_run(problem: &Problem, model: &Model, run: &Trace) {
    for (pair, label) in run.states.windows(2).zip(&run.labels) {
        let event = model.alphabet.shown(label);
        assert!(
            event.as_str() >= "e" && problem.step(&point(model, &pair[0]), &event).0.contains(&point(model, &pair[1]))
        );
    }
}

/// The program permits just the steps of the closed loop, and follows them where they are determined.
fn confirm_program(model: &Model, program: &Program, expected: &BTreeSet<(Point, String, Point)>) {
    let (automata, variables) = (program.automata.as_ref().unwrap(), Vec::from_iter(model.state_variables()));
    let coordinates = (0..4).map(|own| point(model, &Vec::from_iter((0..4).map(|other| Value::from(own == other)))));
    let coordinates = Vec::from_iter(coordinates.map(|unit| unit.iter().position(|&one| one == 1).unwrap()));
    let bits = |point: &Point| {
        let each = variables.iter().zip(&coordinates).flat_map(|(&var, &own)| [0, 1].map(|place| (var, own, place)));
        BTreeMap::from_iter(each.map(|(var, own, place)| (Signal::Bit(var, place), point[own] >> place & 1 == 1)))
    };
    let decide = |known: &BTreeMap<Signal, bool>, mut function: Function| {
        while let Some((signal, cases)) = function.checked_sub(2).map(|row| &program.decisions[row]) {
            function = cases[usize::from(known[signal])];
        }
        function == 1
    };
    for (source, event, target) in expected {
        for (action, effect) in (0..).zip(&automata.effects) {
            let is_expected =
                expected.iter().any(|own| own.0 == *source && own.1 == model.alphabet.action_text(action));
            assert_eq!(decide(&bits(source), effect.enabled), is_expected);
            let mut next = bits(source);
            next.extend(effect.updates.iter().map(|&(signal, function)| (signal, decide(&bits(source), function))));
            next.retain(|signal, _| !matches!(signal, Signal::Bit(var, _) if automata.unobserved.contains(var)));
            assert!(
                *event != model.alphabet.action_text(action)
                    || next.iter().all(|(own, &value)| bits(target)[own] == value)
            );
        }
    }
}

#[test]
fn supervisors_equal_the_naive_ones_and_read_back_as_their_closed_loops() {
    let mut kinds = BTreeSet::new();
    for seed in 0..120 {
        let problem = Problem::random(&mut random::seeded(seed));
        let (states, expected) = problem.closed_loop();
        for text in [problem.ilts(), problem.cif()] {
            println!("seed {seed}:\n{text}");
            let loaded = random::load_with(&text, &Options { is_for_synthesis: true, ..Options::default() }).unwrap();
            let solve = |form| {
                let (mut outcome, request) =
                    (Outcome::default(), Request { explain: true, form: Some(form), counts_open_plant: seed % 3 == 0 });
                let configuration = slice::from_ref(&CONFIGURATIONS[seed as usize % CONFIGURATIONS.len()]);
                solve_by(configuration, &loaded.models[0], request, &random::budget(), &mut outcome).unwrap();
                outcome
            };
            let Outcome { model, realizable, closed_loop_states, controller, play, conflict, .. } =
                solve(Form::Relation);
            assert_eq!(realizable, Some(!states.is_empty()));
            let Some(mut controller) = controller else {
                kinds.insert(if play.as_ref().unwrap().labels.is_empty() { "lost at once" } else { "lost later" });
                confirm_run(&problem, &model, &play.unwrap());
                assert!(!conflict.unwrap().goals.is_empty());
                continue;
            };
            kinds.insert(if controller.narrowed_start.is_some() { "narrowed" } else { "won" });
            assert_eq!(closed_loop_states, Some(states.len().into()));
            confirm_program(
                &model,
                solve(Form::ProgramWithAutomata).controller.unwrap().program.as_ref().unwrap(),
                &expected,
            );
            let mut written = [Vec::new(), Vec::new()];
            match &loaded.original {
                Some(Original::Text(plant)) => closed_loop::write(&mut written[0], Some(plant), &model, &controller),
                Some(Original::Cif(plant)) => {
                    written[1].extend(b"// CIF\n");
                    cif::write(&mut written[1], plant, &model, &controller).unwrap();
                    controller.narrowed_start = controller.narrowed_start.filter(|_| seed % 2 == 0);
                    closed_loop::write(&mut written[0], None, &model, &controller)
                }
                _ => unreachable!(),
            }
            .unwrap();
            for text in written.map(|bytes| String::from_utf8(bytes).unwrap()).iter().filter(|text| !text.is_empty()) {
                assert_eq!(transitions(&random::load(text, &[])), expected, "{text}");
            }
        }
    }
    assert_eq!(kinds.len(), 4, "{kinds:?}");
}
