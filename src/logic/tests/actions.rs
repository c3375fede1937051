//! CTL*, the μ-calculus, splitting, strategies and induction, against naive checkers of the formulas as they are written.

use std::collections::BTreeSet;

use fastrand::Rng;

use super::{answers, try_findings};
use crate::logic::{Answer, Finding, Request, check};
use crate::model::evaluator::{Enumerated, Transition};
use crate::model::random::{self, budget, load};
use crate::model::{INTERNAL, Model};

const OF_STATES: [&str; 3] = ["shared = 0", "A.x = 1", "A.x < 2"];
const OF_STEPS: [&str; 3] = ["rise", "one", "flip"];
const PROPOSITIONS: &str =
    "prop rise on step: A.x' > A.x; prop one on step: y = 1; prop flip on step: shared' != shared;\n";

#[derive(Clone, Debug, PartialEq)]
enum Regex {
    /// A proposition of steps, or its negation.
    Step(usize, bool),
    Then(Box<[Regex; 2]>),
    Either(Box<[Regex; 2]>),
    Star(Box<Regex>),
    Plus(Box<Regex>),
}

#[derive(Clone, Debug, PartialEq)]
enum F {
    State(usize),
    Step(usize),
    Not(Box<F>),
    And(Box<[F; 2]>),
    Next(Box<F>),
    Previous(Box<F>),
    Until(Box<[F; 2]>),
    Weak(Box<[F; 2]>),
    /// Over some run, or over all.
    Runs(bool, Box<F>),
    Diamond(Regex, Box<F>),
    /// The least, or the greatest. Its variable is numbered by the fixpoints around it.
    Fixpoint(bool, usize, Box<F>),
    Variable(usize),
}

impl Regex {
    fn random(rng: &mut Rng, depth: u32) -> Regex {
        let inner = |rng: &mut Rng| Regex::random(rng, depth - 1);
        match if depth == 0 { 0 } else { rng.u8(..7) } {
            0 | 1 => Regex::Step(rng.usize(..3), rng.bool()),
            2 | 3 => Regex::Then([inner(rng), inner(rng)].into()),
            4 => Regex::Either([inner(rng), inner(rng)].into()),
            5 => Regex::Star(inner(rng).into()),
            _ => Regex::Plus(inner(rng).into()),
        }
    }

    fn text(&self) -> String {
        match self {
            Regex::Step(atom, holds) => format!("{}{}", if *holds { "" } else { "!" }, OF_STEPS[*atom]),
            Regex::Then(parts) => format!("({}; {})", parts[0].text(), parts[1].text()),
            Regex::Either(parts) => format!("({} | {})", parts[0].text(), parts[1].text()),
            Regex::Star(body) => format!("(({})*)", body.text()),
            Regex::Plus(body) => format!("(({})+)", body.text()),
        }
    }

    /// Where its words lead from `from`, if `step` says where one step does.
    fn follow(&self, from: &BTreeSet<usize>, step: &dyn Fn(usize, usize, bool) -> Vec<usize>) -> BTreeSet<usize> {
        match self {
            Regex::Step(atom, holds) => from.iter().flat_map(|&at| step(at, *atom, *holds)).collect(),
            Regex::Then(parts) => parts[1].follow(&parts[0].follow(from, step), step),
            Regex::Either(parts) => &parts[0].follow(from, step) | &parts[1].follow(from, step),
            Regex::Plus(body) => Regex::Star(body.clone()).follow(&body.follow(from, step), step),
            Regex::Star(body) => limit(from.clone(), |set| set | &body.follow(set, step)),
        }
    }
}

fn limit<T: PartialEq>(mut value: T, step: impl Fn(&T) -> T) -> T {
    loop {
        let next = step(&value);
        if next == value {
            return value;
        }
        value = next;
    }
}

impl F {
    fn path(rng: &mut Rng, depth: u32, has_past: bool) -> F {
        let inner = |rng: &mut Rng| F::path(rng, depth - 1, has_past);
        match if depth == 0 { rng.u8(..2) } else { rng.u8(1..11) } {
            0 => F::State(rng.usize(..3)),
            1 => F::Step(rng.usize(..3)),
            2 | 3 => F::Not(inner(rng).into()),
            4 => F::And([inner(rng), inner(rng)].into()),
            5 if has_past => F::Previous(inner(rng).into()),
            5 | 6 => F::Next(inner(rng).into()),
            7 => F::Until([inner(rng), inner(rng)].into()),
            8 => F::Weak([inner(rng), inner(rng)].into()),
            _ => F::Runs(rng.bool(), inner(rng).into()),
        }
    }

    /// `bound` has, for each variable, whether it may occur here without a negation.
    fn modal(rng: &mut Rng, depth: u32, bound: &[bool]) -> F {
        let flipped: Vec<bool> = bound.iter().map(|is_even| !is_even).collect();
        match if depth == 0 { 0 } else { rng.u8(1..9) } {
            0 => match rng.choice(0..bound.len()).filter(|_| rng.u8(..3) > 0) {
                Some(variable) if bound[variable] => F::Variable(variable),
                Some(variable) => F::Not(F::Variable(variable).into()),
                None => F::State(rng.usize(..3)),
            },
            1 | 2 => F::Not(F::modal(rng, depth, &flipped).into()),
            3 | 4 => F::And([F::modal(rng, depth - 1, bound), F::modal(rng, depth - 1, bound)].into()),
            5 => F::Runs(rng.bool(), F::Next(F::modal(rng, depth - 1, bound).into()).into()),
            6 => F::Diamond(Regex::random(&mut rng.fork(), rng.u32(..3)), F::modal(rng, depth - 1, bound).into()),
            _ => F::Fixpoint(rng.bool(), bound.len(), F::modal(rng, depth - 1, &[bound, &[true]].concat()).into()),
        }
    }

    /// If `is_split`, its translation for the split system.
    fn text(&self, is_split: bool) -> String {
        let text = |inner: &F| inner.text(is_split);
        let until = |[p, q]: &[F; 2], word: &str| match is_split {
            true => format!("((is_state -> {}) {word} (is_state & {}))", text(p), text(q)),
            false => format!("({} {word} {})", text(p), text(q)),
        };
        let again = if is_split { "X " } else { "" };
        match self {
            F::State(atom) => format!("({})", OF_STATES[*atom]),
            F::Step(atom) => format!("({again}{})", OF_STEPS[*atom]),
            F::Not(inner) => format!("!{}", text(inner)),
            F::And(sides) => format!("({} & {})", text(&sides[0]), text(&sides[1])),
            F::Next(inner) => format!("({again}X {})", text(inner)),
            F::Previous(inner) => format!("(Y {})", text(inner)),
            F::Until(sides) => until(sides, "U"),
            F::Weak(sides) => until(sides, "W"),
            F::Runs(some, inner) => format!("{}({})", if *some { "E" } else { "A" }, text(inner)),
            F::Diamond(regex, inner) => format!("(<{}> {})", regex.text(), text(inner)),
            F::Fixpoint(least, variable, body) => {
                format!("({} v{variable}. {})", if *least { "mu" } else { "nu" }, text(body))
            }
            F::Variable(variable) => format!("v{variable}"),
        }
    }

    /// Its temporal parts, and its greatest parts about states.
    fn parts<'a>(&'a self, temporal: &mut Vec<&'a F>, of_states: &mut Vec<&'a F>) {
        let inner: Vec<&F> = match self {
            F::Step(_) => return,
            F::Not(inner) | F::Next(inner) | F::Previous(inner) => vec![inner],
            F::And(sides) | F::Until(sides) | F::Weak(sides) => sides.iter().collect(),
            _ => return of_states.push(self),
        };
        temporal.extend((!matches!(self, F::Not(_) | F::And(_))).then_some(self));
        inner.into_iter().for_each(|inner| inner.parts(temporal, of_states));
    }
}

type States = BTreeSet<usize>;

struct Naive<'a>(&'a Enumerated<'a>);

impl Naive<'_> {
    fn all(&self) -> States {
        (0..self.0.states.len()).collect()
    }

    fn meets(&self, atom: usize, (source, label, target): &Transition) -> bool {
        let (before, after) = (&self.0.states[*source], &self.0.states[*target]);
        [after[1] > before[1], label.action != INTERNAL && label.events[0] == 1, after[0] != before[0]][atom]
    }

    fn states(&self, formula: &F, values: &[States]) -> States {
        match formula {
            F::State(atom) => self
                .all()
                .into_iter()
                .filter(|&at| [self.0.states[at][0] == 0, self.0.states[at][1] == 1, self.0.states[at][1] < 2][*atom])
                .collect(),
            F::Not(inner) => &self.all() - &self.states(inner, values),
            F::And(sides) => &self.states(&sides[0], values) & &self.states(&sides[1], values),
            F::Runs(true, path) => self.some_run(path, values),
            F::Runs(false, path) => &self.all() - &self.some_run(&F::Not(path.clone()), values),
            F::Diamond(regex, then) => {
                let step = |at, atom, holds| {
                    self.0
                        .transitions_from(at)
                        .iter()
                        .filter(|step| self.meets(atom, step) == holds)
                        .map(|step| step.2)
                        .collect()
                };
                let then = self.states(then, values);
                self.all().into_iter().filter(|&at| !regex.follow(&[at].into(), &step).is_disjoint(&then)).collect()
            }
            F::Fixpoint(least, _, body) => limit(if *least { States::new() } else { self.all() }, |set| {
                self.states(body, &[values, std::slice::from_ref(set)].concat())
            }),
            F::Variable(variable) => values[*variable].clone(),
            _ => unreachable!("it is about runs"),
        }
    }

    /// A node is a step with a guess of the truth of each temporal part. A run must bear the guesses out.
    fn some_run(&self, path: &F, values: &[States]) -> States {
        let (mut temporal, mut of_states) = (Vec::new(), Vec::new());
        path.parts(&mut temporal, &mut of_states);
        let sets: Vec<States> = of_states.iter().map(|own| self.states(own, values)).collect();
        let steps: Vec<Transition> = self.all().into_iter().flat_map(|at| self.0.moves(at)).collect();
        let nodes: Vec<(&Transition, usize)> =
            steps.iter().flat_map(|step| (0..1 << temporal.len()).map(move |guess| (step, guess))).collect();
        fn holds(formula: &F, leaf: &dyn Fn(&F) -> bool) -> bool {
            match formula {
                F::Not(inner) => !holds(inner, leaf),
                F::And(sides) => sides.iter().all(|side| holds(side, leaf)),
                _ => leaf(formula),
            }
        }
        let is = |formula: &F, node: usize| {
            let ((step, guess), place) =
                (nodes[node], |among: &[&F], own: &F| among.iter().position(|known| std::ptr::eq(*known, own)));
            holds(formula, &|leaf| match (leaf, place(&temporal, leaf)) {
                (F::Step(atom), _) => self.meets(*atom, step),
                (_, Some(bit)) => guess >> bit & 1 == 1,
                _ => sets[place(&of_states, leaf).unwrap()].contains(&step.0),
            })
        };
        let agree = |now: usize, next: usize| {
            temporal.iter().all(|&part| match part {
                F::Next(inner) => is(part, now) == is(inner, next),
                F::Previous(inner) => is(part, next) == is(inner, now),
                F::Until(sides) | F::Weak(sides) => {
                    is(part, now) == (is(&sides[1], now) || (is(&sides[0], now) && is(part, next)))
                }
                _ => unreachable!(),
            })
        };
        let all: States = (0..nodes.len()).collect();
        let onward = |now: usize| {
            all.iter().copied().filter(|&next| nodes[next].0.0 == nodes[now].0.2 && agree(now, next)).collect()
        };
        let successors: Vec<Vec<usize>> = (0..nodes.len()).map(onward).collect();
        let before = |set: &States| -> States {
            all.iter().copied().filter(|&now| successors[now].iter().any(|next| set.contains(next))).collect()
        };
        let is_kept = |part: &F, node: usize| match part {
            F::Until(sides) => !is(part, node) || is(&sides[1], node),
            F::Weak(sides) => is(part, node) || !is(&sides[0], node),
            _ => true,
        };
        let fair = limit(all.clone(), |alive| {
            temporal.iter().fold(alive & &before(alive), |alive, part| {
                let kept = alive.iter().copied().filter(|&node| is_kept(part, node)).collect();
                limit(kept, |set| set | &(&alive & &before(set)))
            })
        });
        let is_first = |node: usize| temporal.iter().all(|&part| !matches!(part, F::Previous(_)) || !is(part, node));
        fair.into_iter().filter(|&node| is_first(node) && is(path, node)).map(|node| nodes[node].0.0).collect()
    }
}

fn system(rng: &mut Rng) -> String {
    format!("{PROPOSITIONS}{}", random::system(rng, true, false))
}

fn with(text: &str, formulas: &[F], is_split: bool) -> Model {
    let texts: Vec<String> = formulas.iter().map(|formula| formula.text(is_split)).collect();
    load(text, &texts.iter().map(String::as_str).collect::<Vec<_>>())
}

/// Compares the states in which each formula holds, and replays the traces.
fn confirm(rounds: u64, formula: fn(&mut Rng) -> F) {
    let mut seen = [0; 3];
    for mut rng in (0..rounds).map(Rng::with_seed) {
        let (text, formulas) = (system(&mut rng), [(); 5].map(|()| formula(&mut rng)));
        let model = with(&text, &formulas, false);
        let graph = Enumerated::new(&model);
        for (formula, found) in formulas.iter().zip(try_findings(&model, true).unwrap()) {
            let (states, case) = (Naive(&graph).states(formula, &[]), format!("{text}{}", formula.text(false)));
            let holds = graph.initial.iter().all(|start| states.contains(start));
            assert_eq!(
                (found.answer, found.satisfying.unwrap().count),
                (Some(Answer::Holds(holds)), states.len().into()),
                "{case}"
            );
            assert!(
                found.trace.iter().all(|trace| states.contains(&graph.replay(trace).unwrap().0[0]) == holds),
                "{case}"
            );
            seen[usize::from(holds)] += 1;
            seen[2] += usize::from(found.trace.is_some_and(|trace| !trace.labels.is_empty()));
        }
    }
    assert!(seen.iter().all(|&often| often > 20), "{seen:?}");
}

#[test]
fn ctl_star_agrees_with_the_naive_checker() {
    confirm(60, |rng| F::Runs(rng.bool(), F::path(&mut rng.fork(), rng.u32(1..4), true).into()));
}

#[test]
fn the_mu_calculus_agrees_with_the_naive_checker() {
    confirm(100, |rng| F::Fixpoint(rng.bool(), 0, F::modal(rng, 4, &[true]).into()));
}

#[test]
fn a_formula_agrees_with_its_translation_on_the_split_system() {
    for mut rng in (0..60).map(Rng::with_seed) {
        let text = system(&mut rng);
        let formulas = [0, 1, 2, 3, 4, 5].map(|number| match F::path(&mut rng, 3, false) {
            path if number < 2 => F::Next(path.into()),
            path => F::Runs(number < 4, path.into()),
        });
        let (whole, split) =
            (with(&text, &formulas, false), with(&format!("{text}system S = split(Whole);"), &formulas, true));
        assert_eq!(answers(&whole), answers(&split), "{text}{formulas:?}");
        let (graph, nodes) =
            (Enumerated::new(&whole), crate::symbolic::count_states(&split, &budget()).unwrap().states);
        assert_eq!(nodes, (graph.states.len() + graph.transitions()).into(), "{text}");
    }
}

#[test]
fn a_strategy_allows_just_the_prefixes_of_its_words() {
    // The three propositions hold of the letters 0, 1 and 2. The last two are told apart only by an event.
    let letters = "event y: 1..2; system Free { rule a when y = 1 { } rule b { } }
        prop rise on step: a; prop one on step: b & y = 1; prop flip on step: b & y = 2;";
    for mut rng in (0..150).map(Rng::with_seed) {
        let regex = Regex::random(&mut rng, 3);
        let model = load(&format!("{letters} strategy R {{ {} }} system S = Free under R;", regex.text()), &[]);
        let graph = Enumerated::new(&model);
        for _ in 0..40 {
            let word: Vec<usize> = (0..rng.usize(1..6)).map(|_| rng.usize(..3)).collect();
            // Past the end of the word, any letter may follow.
            let step = |at: usize, atom, holds| {
                word.get(at)
                    .map_or(Some(at), |&letter| ((letter == atom) == holds).then_some(at + 1))
                    .into_iter()
                    .collect()
            };
            let end = word.iter().try_fold(graph.initial[0], |at, &letter| {
                let is_letter =
                    |step: &Transition| model.alphabet.text(&step.1).unwrap() == ["a, y=1", "b, y=1", "b, y=2"][letter];
                graph.transitions_from(at).into_iter().find(is_letter).map(|step| step.2)
            });
            assert_eq!(
                end.is_some(),
                regex.follow(&[0].into(), &step).contains(&word.len()),
                "{} {word:?}",
                regex.text()
            );
        }
    }
}

#[test]
fn what_induction_proves_is_true() {
    let (mut proved, mut unproved) = (0, 0);
    for mut rng in (0..200).map(Rng::with_seed) {
        let text = random::system(&mut rng, true, false) + random::pick(&mut rng, &["", "", "consistent shared = 0;"]);
        let forms = [
            "AG P",
            "G P",
            "AG (P -> AX Q)",
            "P -> AX AX Q",
            "AG (P -> A(P W Q))",
            "AG (P -> AG Q)",
            "G (P -> X Q)",
            "P & AG <true> Q",
        ];
        let atoms = ["shared = 0", "A.x >= 1", "A.x < 2", "A.x < 3", "A.x != 0", "!deadlock"];
        let formulas = forms
            .map(|form| form.replace('P', random::pick(&mut rng, &atoms)).replace('Q', random::pick(&mut rng, &atoms)));
        let model = load(&text, &formulas.each_ref().map(String::as_str));
        let truths: Vec<bool> = answers(&model).split(' ').map(|word| word == "true").collect();
        let mut judge = |index: usize, finding| match finding {
            Finding::Answer(answer) => {
                assert!(answer == Ok(Answer::Holds(true)) && truths[index], "{text}{}", formulas[index]);
                proved += 1;
            }
            _ => unproved += 1,
        };
        check(&model, Request { induction: true, ..Request::default() }, &budget(), &mut judge).unwrap();
    }
    assert!(proved > 200 && unproved > 200, "{proved} {unproved}");
}
