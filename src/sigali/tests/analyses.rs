//! The analyses of seeded systems, against their definitions on the evaluator's graph of the same system in `.ilts`.

use std::collections::BTreeSet;

use fastrand::Rng;

use super::{in_session, points};
use crate::model::evaluator::Enumerated;
use crate::model::random::{load, pick};
use crate::sigali::Session;
use crate::sigali::term::INFINITY;

type States = BTreeSet<usize>;

/// The states r and s; the events u, which is controllable, and y.
const VARIABLES: [&str; 4] = ["r", "s", "u", "y"];

/// It means the same in both languages. If it `is_signal`, it is present wherever its variables are.
fn polynomial(rng: &mut Rng, names: &[&str], depth: u32, is_signal: bool) -> String {
    if depth == 0 {
        return if rng.u8(..5) == 0 { pick(rng, &["1", "(-1)"]) } else { pick(rng, names) }.into();
    }
    let [a, b] = [depth - 1, rng.u32(..depth)].map(|depth| polynomial(rng, names, depth, is_signal));
    match rng.u8(..3) {
        0 => format!("({a} * {b})"),
        _ if is_signal => format!("({}({a} * {b} - {a} - {b} - 1))", pick(rng, &["", "-"])),
        _ => format!("({a} {} {b})", pick(rng, &["+", "-"])),
    }
}

/// A step: its source, u, y and its target.
type Step = [usize; 4];

struct Game {
    steps: Vec<Step>,
    initial: States,
}

fn all() -> States {
    (0..9).collect()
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

impl Game {
    /// Makes the system `S` of the session too.
    fn random(rng: &mut Rng, session: &mut Session<'_>) -> Game {
        let is_signal = rng.bool();
        let [r, s] = [(); 2].map(|()| {
            let is_signal = is_signal && rng.u8(..8) > 0;
            polynomial(rng, &VARIABLES, 2, is_signal)
        });
        let mut constraints = vec![format!(
            "({} * {})",
            polynomial(rng, &VARIABLES, 2, false),
            pick(rng, &["0", "(r - u)", "(s + y)", "1"])
        )];
        constraints.extend(
            ["(u*u - 1)", "(y*y - 1)"]
                .into_iter()
                .filter(|_| rng.u8(..8) < if is_signal { 7 } else { 2 })
                .map(String::from),
        );
        let start = pick(rng, &["r = 1, s = -1", "r = 1, s = 1", "r*r = 1, s = 0", "s = 1"]);
        let equations =
            constraints.iter().map(|constraint| format!("{constraint} + 0*r = 0")).collect::<Vec<_>>().join(" & ");
        let text = format!(
            "field 3; system S {{ state r, s: field; event u, y: field; trans {equations} & r' = {r} & s' = {s}; }}"
        );
        let model = load(&text, &[]);
        let graph = Enumerated::new(&model);
        let steps = (0..9).flat_map(|state| graph.transitions_from(state));
        let steps =
            steps.map(|(source, label, target)| [source, label.events[0] as usize, label.events[1] as usize, target]);
        session.given(&format!(
            "S : processus([y, u], [r, s], [{r}, {s}], [{start}], [{}], [u]);",
            constraints.join(", ")
        ));
        Game { steps: steps.collect(), initial: session.set(&format!("gen([{start}])"), 2) }
    }

    fn with(&self, is_kept: impl Fn(&Step) -> bool) -> Game {
        Game { steps: self.steps.iter().copied().filter(is_kept).collect(), initial: self.initial.clone() }
    }

    fn some(&self, set: &States) -> States {
        self.steps.iter().filter(|step| set.contains(&step[3])).map(|step| step[0]).collect()
    }

    fn every(&self, set: &States) -> States {
        &all() - &self.some(&(&all() - set))
    }

    /// The steps that answer the same uncontrollable event in the same state.
    fn rivals(&self, step: &Step) -> impl Iterator<Item = &Step> {
        self.steps.iter().filter(move |other| other[0] == step[0] && other[2] == step[2])
    }

    fn controlled(&self, set: &States) -> States {
        set - &self.with(|step| self.rivals(step).all(|other| !set.contains(&other[3]))).some(&all())
    }

    fn leading(&self, start: States, goal: &States, is_forced: bool) -> States {
        limit(start, |outer| {
            let held = self.controlled(outer);
            let inside = self.with(|step| held.contains(&step[3]));
            limit(States::new(), |near| &held & &(goal | &if is_forced { inside.every(near) } else { self.some(near) }))
        })
    }

    /// Asserts that the system `expression` has these steps and initial states.
    fn assert_is(&self, session: &mut Session<'_>, expression: &str) {
        session.given(&format!("T : {expression};"));
        assert_eq!(session.set("initial(T)", 2), self.initial, "{expression}");
        assert_eq!(
            session.set("constraint(T)", 4),
            self.steps.iter().map(|[x, u, y, _]| 9 * x + 3 * u + y).collect(),
            "{expression}"
        );
    }

    fn confined(&self, region: &States) -> Game {
        Game { initial: &self.initial & region, ..self.with(|step| region.contains(&step[3])) }
    }
}

/// `test` also gets the sets `E` and `F`.
fn for_each_game(test: impl Fn(&mut Session<'_>, &mut Rng, &Game, [&States; 2]) + Sync) {
    in_session(|session| {
        session.given("declare(r, s, u, y);");
        for mut rng in (0..200).map(Rng::with_seed) {
            let game = Game::random(&mut rng, session);
            let [e, f] = ["E", "F"].map(|name| {
                let (form, inner) = (
                    pick(&mut rng, &["complement(P + 1)", "complement(P)", "P = 1"]),
                    polynomial(&mut rng, &["r", "s"], 2, false),
                );
                session.given(&format!("{name} : {};", form.replace('P', &inner)));
                session.set(name, 2)
            });
            test(session, &mut rng, &game, [&e, &f]);
        }
    });
}

#[test]
fn verification_agrees_with_the_evaluator() {
    for_each_game(|session, _, game, [e, f]| {
        let active = game.with(|step| step[1..3] != [0, 0]);
        let staying = |game: &Game, set: &States| limit(set.clone(), |set| set & &game.some(set));
        let reaching = |set: &States| limit(set.clone(), |set| set | &game.some(set));
        let possible =
            |is_met: &dyn Fn(&Step) -> bool| game.initial.is_subset(&reaching(&game.with(is_met).some(&all())));
        let after = |set: &States| {
            game.steps.iter().filter(|step| set.contains(&step[0])).map(|step| step[3]).collect::<States>()
        };
        session.given("I : implicit_sys(S); Y : system([y, u], [r, s], evolution(S), [], [constraint(S)], [u]);");
        let sets = [
            ("pred(S, E)", game.some(e)),
            ("all_succ(S, E)", game.every(e)),
            ("greatest_inv(S, E)", limit(e.clone(), |set| set & &game.every(set))),
            ("greatest_c_inv(S, E)", staying(&active, e)),
            ("greatest_c_inv(Y, E)", staying(game, e)),
            ("adm_states(S, y = 1)", game.with(|step| step[2] == 1).some(&all())),
            ("EU(E, F)", limit(f.clone(), |set| set | &(e & &game.some(set)))),
            ("AU(E, F)", limit(f.clone(), |set| set | &(e & &game.every(set)))),
            ("AF(EG(E))", limit(staying(&active, e), |set| set | &game.every(set))),
            ("EX(AX(EF(F)))", game.some(&game.every(&reaching(f)))),
            ("Reach(E, F)", limit(e & f, |set| set | &(e & &game.some(set)))),
            ("certain([y = 1])", &all() - &game.with(|step| step[2] != 1).some(&all())),
            ("B_True(S, r * y)", (3..9).collect()),
            ("succ(I, E)", after(e)),
            ("orbite(I, E)", limit(e.clone(), |set| set | &after(set))),
            ("apred(I, E)", game.every(e)),
            ("pg_stabil(I, E)", staying(game, e)),
            ("epred(pruned(I, E), F)", e & &game.some(&(e & f))),
        ];
        sets.iter().for_each(|(text, expected)| assert_eq!(session.set(text, 2), *expected, "{text}"));
        let admitted =
            game.steps.iter().filter(|step| e.contains(&step[0])).map(|step| 3 * step[1] + step[2]).collect::<States>();
        assert_eq!(
            session.set("adm_events(S, E)", 4),
            (0..81).filter(|point| admitted.contains(&(point % 9))).collect()
        );
        let truths = [
            ("Invariant(S, E)", e.is_subset(&game.every(e))),
            ("Invariant_under_control(S, E)", e.is_subset(&active.some(e))),
            ("alive(S)", active.steps.iter().all(|step| active.some(&all()).contains(&step[3]))),
            ("Reachable(S, E)", game.initial.is_subset(&reaching(e))),
            ("Attractivity(S, E)", !game.initial.is_subset(&staying(&active, &(&all() - e)))),
            ("Attract(S, F, E)", !f.is_subset(&staying(&active, &(&all() - e)))),
            ("Possible(S, intersection(E, u = -1))", possible(&|step| e.contains(&step[0]) && step[1] == 2)),
            ("Never(S, y)", !possible(&|step| step[2] == 0)),
            ("Always(S, E)", !possible(&|step| !e.contains(&step[0]))),
            ("CHECK_CTL_FORMULAE(AG(E))", game.initial.is_disjoint(&reaching(&(&all() - e)))),
        ];
        truths.iter().for_each(|(text, expected)| assert_eq!(session.truth(text), *expected, "{text}"));
    });
}

#[test]
fn synthesis_agrees_with_the_evaluator() {
    for_each_game(|session, _, game, [e, f]| {
        let (live, safe) = (game.some(&all()), |set: &States| limit(set.clone(), |set| game.controlled(set)));
        game.confined(&safe(e)).assert_is(session, "S_Security(S, E)");
        game.confined(&game.leading(live.clone(), e, false)).assert_is(session, "S_Reachable(S, E)");
        game.confined(&game.leading(live.clone(), e, true)).assert_is(session, "S_Attractivity(S, E)");
        game.confined(&game.leading(e.clone(), f, false)).assert_is(session, "S_MERGE_REACHABLE_SECUR(S, E, F)");
        let first = game.confined(&safe(e));
        first
            .confined(&first.leading(first.some(&all()), f, false))
            .assert_is(session, "S_Reachable(S_Security(S, E), F)");
        let home = safe(&(e & &live));
        let region = game.leading(live, &home, true);
        let settled = game.confined(&region).with(|step| !home.contains(&step[0]) || home.contains(&step[3]));
        settled.assert_is(session, "S_Attractivity_Secur(S, E)");
        assert!(
            game.steps.iter().filter(|step| region.contains(&step[0])).all(|step| settled.rivals(step).count() > 0)
        );
    });
}

#[test]
fn optimal_control_agrees_with_the_evaluator() {
    for_each_game(|session, rng, game, [e, _]| {
        let weights = [(); 6].map(|()| rng.i64(0..5));
        let cost: Vec<i64> =
            points(2).iter().map(|state| weights[state[0] as usize] + weights[3 + state[1] as usize]).collect();
        let [a, b, c, d, f, g] = weights;
        session.given(&format!("C : a_var(r, {a}, {b}, {c}) + a_var(s, {d}, {f}, {g}); X : declare_suff([r, s]); D : add_rename(C, [r, s], X);"));
        let cheapest = |cost: &[i64]| game.with(|step| game.rivals(step).all(|other| cost[step[3]] <= cost[other[3]]));
        let negated: Vec<i64> = cost.iter().map(|cost| -cost).collect();
        for (name, cost) in
            [("Strictly_Lower", &cost), ("Greater", &cost), ("Strictly_Greater", &negated), ("Lower", &negated)]
        {
            cheapest(cost).assert_is(session, &format!("{name}_than(S, C, D, X)"));
        }
        for (suffix, is_hostile) in [("_maxUC", true), ("", false)] {
            let start = (0..9).map(|state| {
                if !e.contains(&state) {
                    INFINITY
                } else if is_hostile {
                    0
                } else {
                    cost[state]
                }
            });
            let distance = limit(start.collect::<Vec<i64>>(), |known| {
                let improve = |state: usize| {
                    let own = game.steps.iter().filter(|step| step[0] == state);
                    let answers = own.filter_map(|step| game.rivals(step).map(|other| known[other[3]]).min());
                    let rest = if is_hostile { answers.max() } else { answers.min() };
                    known[state].min(rest.unwrap_or(INFINITY).saturating_add(cost[state]))
                };
                (0..9).map(improve).collect()
            });
            assert_eq!(session.table(&format!("min_cost_function{suffix}(S, C, E)"), 2), distance);
            cheapest(&distance).assert_is(session, &format!("S_min_weight_path{suffix}(S, C, E)"));
        }
        let admitted =
            |state: usize| game.steps.iter().filter(|step| step[0] == state).map(|step| step[2]).collect::<States>();
        let is_freer = |state: usize, than: usize| {
            admitted(state).is_superset(&admitted(than)) && admitted(state) != admitted(than)
        };
        let initial = game
            .initial
            .iter()
            .copied()
            .filter(|&own| game.initial.iter().all(|&other| !is_freer(other, own)))
            .collect();
        let freest = game.with(|step| game.rivals(step).all(|other| !is_freer(other[3], step[3])));
        Game { initial, ..freest }.assert_is(session, "S_Free_Max(S)");
    });
}

#[test]
fn the_model_of_a_script_has_its_steps() {
    for mut rng in (0..30).map(Rng::with_seed) {
        let [r, s, constraint] = [(); 3].map(|()| polynomial(&mut rng, &VARIABLES, 2, false));
        let text = format!(
            "field 3; system S {{ state r, s: field; event u: field; event y: field; init r = 1;
             trans y != 0 & r' = {r} & s' = {s} & u * {constraint} = 0; }} system H = hide y in S;"
        );
        let script = format!(
            "declare(y, u, s, r); S : processus([u], [r, s], [{r}, {s}], [r = 1], [y^2 = 1, u * {constraint}], []);"
        );
        let models = [text, script.clone(), script + "implicit_sys(S);"].map(|text| load(&text, &[]));
        let [expected, explicit, implicit] =
            models.each_ref().map(Enumerated::new).map(|graph| (graph.states, graph.initial, graph.steps));
        assert_eq!((&explicit, &implicit), (&expected, &expected));
    }
}
