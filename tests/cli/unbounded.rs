//! Unbounded systems: the thermostat, the bakery, abstraction, predicates, and comparing.

use serde_json::Value;

use super::Folder;

impl Folder {
    /// One of the example models, with one more system, as `own.ilts`.
    fn extending(file: &str, system: &str) -> Folder {
        let folder = Folder::new();
        let text = format!("{}\nsystem Own = {system}", folder.read(file));
        folder.with("own.ilts", text)
    }

    /// What is found of a formula in `own.ilts`.
    fn verdict(&self, formula: &str) -> Value {
        let run = self.piped(&["check", "own.ilts", "--json", "--formula", formula], "");
        serde_json::from_str::<Value>(&run.out).unwrap_or_else(|_| panic!("{run:?}"))["properties"][0].take()
    }
}

fn size(found: &Value, key: &str) -> usize {
    found[key].as_str().unwrap().parse().unwrap()
}

fn steps(verdict: &Value) -> usize {
    verdict["trace"]["labels"].as_array().unwrap().len()
}

fn states(verdict: &Value) -> Vec<String> {
    let row =
        |state: &Value| state.as_array().unwrap().iter().map(|own| own.as_str().unwrap()).collect::<Vec<_>>().join(" ");
    verdict["trace"]["states"].as_array().unwrap().iter().map(row).collect()
}

const IN_RANGE: &str = "AG (phase = check -> x in 18..26)";

#[test]
fn two_thermostats_fail_in_two_steps_and_the_third_is_proved() {
    let folder = Folder::new();
    for system in ["Integer", "Real"] {
        assert_eq!(steps(&folder.json(&format!("check thermostat.ilts:{system}"), 1)["properties"][0]), 2);
    }
    let proved = &folder.json("check thermostat.ilts:Cooling", 0)["properties"][0];
    assert!(proved["proof"] == "by induction" && proved["assumed"].is_null());
    let from = |system: &str, x| {
        states(
            &Folder::extending("thermostat.ilts", &format!("{system} with {{ init x = {x} & t = 7; }}"))
                .verdict(IN_RANGE),
        )
    };
    assert_eq!(from("Integer", 18), ["check 7 18 off", "rest 4 18 starting", "check 4 17 starting"]);
    assert_eq!(from("Real", 26), ["check 7 26 off", "rest 7 26 off", "check 7 28.4 off"]);
}

#[test]
fn the_starts_that_are_bad_at_each_step() {
    let laws = [
        ("Integer", "int", "x0 = 18", "x0 in {18, 19, 21}"),
        ("Real", "real", "x0 > 262.0 / 11", "202.0 / 11 < x0 & x0 < 21 | x0 > 2642.0 / 121"),
    ];
    for (system, kind, second, fourth) in laws {
        let timed = format!(
            "{system} with {{ state x0: {kind}; state n: 0..5 = 0; init x0 = x; trans x0' = x0 & n' = n + 1; }}"
        );
        let folder = Folder::extending("thermostat.ilts", &timed);
        let exactly = format!("AG (phase = check & !(x in 18..26) <-> n = 2 & ({second}) | n = 4 & ({fourth}))");
        assert_eq!(folder.verdict(&exactly)["holds"], true, "{system}");
        assert_eq!(folder.verdict("AG (n < 5 -> !deadlock)")["holds"], true, "{system}");
    }
    let first_bad = (18..=26).map(|x| {
        steps(&Folder::extending("thermostat.ilts", &format!("Integer with {{ init x = {x}; }}")).verdict(IN_RANGE))
    });
    assert_eq!(first_bad.collect::<Vec<_>>(), [2, 4, 6, 4, 6, 8, 6, 8, 10]);
}

#[test]
fn the_integer_thermostat_from_one_state() {
    let folder =
        Folder::extending("thermostat.ilts", "IntegerRoom with { init phase = rest & t = 0 & x = 22 & mode = off; }");
    let graph = folder.json("search own.ilts", 0);
    assert_eq!((size(&graph, "nodes"), size(&graph, "edges"), &graph["closed"]), (58, 58, &Value::Bool(true)));
    let bad = states(&folder.verdict(IN_RANGE));
    assert!(bad.len() == 6 && bad[5].contains(" 17 "), "{bad:?}");
    assert_eq!(
        ["AG x in 13..25", "AG x > 13", "AG x < 25"].map(|formula| folder.verdict(formula)["holds"] == true),
        [true, false, false]
    );
}

fn bakery(start: &str) -> Folder {
    Folder::extending("bakery.ilts", &format!("Bakery with {{ init {start}; }}"))
}

#[test]
fn the_graphs_of_the_bakery_that_close() {
    let closed = |folder: Folder, model: &str| {
        let graph = folder.json(&format!("search {model}"), 0);
        assert!(graph["closed"] == true && graph["meets"] == false && graph["exact"] == true);
        folder.json(&format!("check {model}"), 0);
        [size(&graph, "nodes"), size(&graph, "edges"), graph["depth"].as_u64().unwrap() as usize]
    };
    assert_eq!(closed(Folder::new(), "bakery.ilts:Two"), [5, 7, 3]);
    assert_eq!(closed(bakery("serve <= next & idle = 2"), "own.ilts")[..2], [5, 7]);
    assert_eq!(
        [3, 4, 5].map(|idle| closed(bakery(&format!("next = serve & idle = {idle}")), "own.ilts")[0]),
        [7, 9, 11]
    );
    assert_eq!(closed(Folder::new(), "bakery.ilts:Shortened")[..2], [5, 9]);
}

#[test]
fn the_graphs_of_the_bakery_that_do_not() {
    let rows = [
        ("idle = 2", [1, 2, 4, 6, 7, 8, 9, 10, 11]),
        ("next = serve", [1, 2, 4, 6, 8, 10, 12, 14, 16]),
        ("true", [1, 2, 4, 7, 12, 20, 32, 49, 72]),
    ];
    for (start, expected) in rows {
        let found = bakery(start).json("search own.ilts --depth 8", 0);
        let up_to = |depth| {
            found["graph"]["nodes"]
                .as_array()
                .unwrap()
                .iter()
                .filter(|node| node["depth"].as_u64().unwrap() <= depth as u64)
                .count()
        };
        let counts: [usize; 9] = std::array::from_fn(up_to);
        // In the last row, a pattern that a later one of its depth subsumes is dropped. The unit tests show that no state is lost.
        let is_stronger = start == "true"
            && counts[..5] == expected[..5]
            && counts.iter().zip(expected).all(|(own, most)| *own <= most);
        assert!((counts == expected || is_stronger) && found["closed"] == false, "{start} {counts:?}");
    }
}

#[test]
fn exclusion_holds_for_any_number_unless_some_wait_at_the_start() {
    let proved = &Folder::new().json("check bakery.ilts:Many", 0)["properties"][0];
    assert!(proved["proof"] == "by induction" && proved["assumed"].is_null());
    let folder = bakery("next = serve");
    let text = folder.read("own.ilts").replace("message wait(k: nat);", "message wait(k: nat) = any;");
    let broken = folder.with("own.ilts", text).verdict("AG crit(_) <= 1");
    assert_eq!(states(&broken), ["0 0 0 {0, 0} {}", "0 0 0 {0} {0}", "0 0 0 {} {0, 0}"]);
}

#[test]
fn the_bounded_ticket_protocol() {
    let table = [
        (2, [[18, 28, 10], [72, 112, 40], [9, 18, 6]]),
        (3, [[93, 171, 21], [248, 456, 56], [110, 234, 26]]),
        (4, [[516, 1008, 36], [1032, 2016, 72], [1323, 2844, 81]]),
        (5, [[3255, 6475, 55], [5208, 10360, 88], [17644, 37980, 220]]),
    ];
    let folder = Folder::new();
    for (processes, row) in table {
        for (tickets, [states, edges, anonymous]) in [processes, 8, processes - 1].into_iter().zip(row) {
            let sizes = format!("-DN={processes} -DK={tickets}");
            assert_eq!(folder.counts(&format!("ticket.ilts {sizes}")), [states, edges, 0].map(|own| own.to_string()));
            assert_eq!(folder.counts(&format!("ticket.ilts:Anonymous {sizes}"))[0], anonymous.to_string());
            for model in ["ticket.ilts", "ticket.ilts:Anonymous --engine folding --depth 99"] {
                let found = folder.json(&format!("check {model} {sizes}"), (tickets < processes).into());
                assert!(tickets >= processes || steps(&found["properties"][0]) == processes + 2, "{model} {sizes}");
            }
        }
    }
}

#[test]
fn small_models_get_their_verdicts() {
    let cases = [
        ("state p: {i, w(nat)} = i; state n: nat = 0; rule { p := if n > 0 then w(n - 1) else i; }", "AG p = i", true),
        (
            "state p: {i, w(int)} = i; state n: int = 3; rule { p := if n < 0 then w(n) else i; p := i; }",
            "AG p = i",
            true,
        ),
        ("message m(k: nat) = any; rule { }", "AG m(1) <= m(_)", true),
        ("message m(k: nat) = any; rule { }", "AG m(1) < 3", false),
        ("state r: real = 0; rule { r := r + 0.5; }", "AG exists(k: int: 2 * r = k)", true),
        ("state r: real = 0; rule { r := r + 0.5; }", "AG exists(k: int: r = k)", false),
    ];
    for (system, formula, holds) in cases {
        assert_eq!(
            Folder::new().with("own.ilts", format!("system S {{ {system} }}")).verdict(formula)["holds"],
            holds,
            "{system}"
        );
    }
}

#[test]
fn an_equation_that_hides_a_step_proves_nothing() {
    let text = "system S { state x: int = 0; state b: bool = false; rule up { x := x + 1; } rule fall when x = 50 { b := true; }
        equation wrap when x >= 3 { x := 0; } } check c: AG !b;";
    let folder = Folder::new().with("own.ilts", text);
    assert!(folder.json("check own.ilts --depth 4", 3)["properties"][0]["holds"].is_null());
    assert_eq!(steps(&folder.json("check own.ilts", 1)["properties"][0]), 51);
}

const PARITY: &str = "predicate even(n: int) = n = 0 | n >= 2 & even(n - 2);
    system Hopper { state x: int; init even(x) & x > 5; rule hop { x := x + 2; } }
    check stays: AG even(x);
    check never_odd: AG x != 1001;
    check small: AG x < 12;";

#[test]
fn what_the_folding_engine_says() {
    let folder = Folder::extending("bakery.ilts", "Bakery with { consistent forall(k: nat: wait(k) > 0 -> k >= serve); }")
        .with("parity.ilts", format!("{PARITY} lemma halves: forall(n: int: even(n) -> n % 2 = 0);"))
        .with("assumed.ilts", format!("{PARITY} lemma all: forall(n: nat: even(n) <-> n % 2 = 0);"))
        .with("false.ilts", format!("{PARITY} lemma wrong: forall(n: nat: even(n) -> even(n + 1));"))
        .with("hidden.ilts", "system S { state n: nat = 0; rule up { n := n + 1; } equation wrap when n > 2 { n := 0; } } check c: AG n != 9;")
        .with("spurious.ilts", "system S { state n: nat = 0; state bad: bool = false; rule up { n := n + 2; } rule fall when n = 1 { bad := true; }
            equation lower when n >= 2 { n := n - 1; } } check c: AG !bad;")
        .with("cases.ilts", "system S { event y: real; state pc: {idle, busy(nat, real)} = idle; state n: nat = 1;
            rule start when pc = idle & y = 1.0 / 3 { pc := busy(n, y); }
            rule stop for k: nat, r: real when pc = busy(k, r) & y = r + 1 / 2 { pc := idle; n := k - 1; } } check c: AG true;");
    insta::assert_snapshot!(folder.transcript(&[
        "search bakery.ilts:Two",
        "search bakery.ilts:Shortened --target wait(_)=2",
        "search bakery.ilts:Two --backward --depth 1",
        "check bakery.ilts:Shortened",
        "check own.ilts --depth 4",
        "check bakery.ilts:Two --induction",
        "check bakery.ilts:Two -f AG(!deadlock) -f G(next>=serve) -f AF(idle=2) -f [wake]<enter>true",
        "check parity.ilts",
        "check assumed.ilts -p never_odd",
        "check false.ilts",
        "check hidden.ilts",
        "check spurious.ilts",
        "check cases.ilts",
        "reach bakery.ilts",
        "check bakery.ilts --engine explicit",
        "search bakery.ilts --target EF(idle=0)",
    ]));
}

#[test]
fn mistakes_in_unbounded_models() {
    insta::assert_snapshot!(Folder::new().refusals(
        "check",
        "ilts",
        &[
            "system S { state n: nat = -1; }",
            "system S { state n: int = 0.5; }",
            "system S { state x: real; init x % 2 = 0; }",
            "system S { state x: real = 0.1234567890123456789012345678901; }",
            "system S { state n: int; init sum(k: nat: k) = n; }",
            "system S { rule send(v) for v: int { } }",
            "system S { object Job(id: nat); }",
            "system S { message m(a: nat, b: nat); init m(_, 1) = 0; }",
            "system S { message m(k: nat); rule { create m(_); } }",
            "system S { message m(k: nat); trans m(0)' = 0; }",
            "system S { state a: {on(nat)}; state b: {on(int)}; }",
            "system S { state a: {on(bool[2])}; }",
            "system S { state a: {on(0..9999)}; }",
            "predicate p(n: int) = !p(n); system S { init p(0); }",
            "predicate p(n: int) = q(n); predicate q(n: int) = p(n); system S { init p(0); }",
            "state x: int; predicate p(n: int) = n = x; system S { init p(0); }",
            "system S { message m(k: nat); } system T = split(S);",
        ]
    ));
}

const AUTOMATA: &str = "event y: int;
    system Whole { state at: 0..1 = 0; rule when at = 0 & y >= 0 { at := 1; } rule when at = 1 { at := 0; } }
    system Halves(gap) { state at: 0..2 = 0;
        rule when at = 0 & y in 0..10 { at := 1; } rule when at = 0 & y > 10 + gap { at := 2; } rule when at > 0 { at := 0; } }
    system Even { rule for k: int when y = 2 * k { } }
    system Remainder { rule when y % 2 != 1 { } }
    system Counter(step, most) { state n: nat = 0; rule up when most = 0 | n < most { n := n + step; } rule down when n >= step { n := n - step; } }
    system Echo(offset) { state held: {empty, full(int)} = empty;
        rule put when held = empty { held := full(y + offset); } rule get when held = full(y + offset) { held := empty; } }
    system Forgetful { state full: bool = false; rule put when !full { full := true; } rule get when full { full := false; } }
    system Square { state n, s: nat = 0; rule up { n := n + 1; s := s + 2 * n + 1; } rule down when s > 0 & n > 0 { n := n - 1; s := max(s - 2 * n + 1, 0); } }";

#[test]
fn automata_over_unbounded_events_and_data_are_compared() {
    let reals = "event r: real; system Open { rule when 0 < r & r < 1 { } } system Holed { rule when 0 < r & r < 1 & 3 * r != 1 { } }";
    let folder = Folder::new().with("a.ilts", AUTOMATA).with("r.ilts", reals);
    let pairs = [
        ("Whole", "Halves(0)", true),
        ("Whole", "Halves(1)", false),
        ("Even", "Remainder", true),
        ("Counter(1,0)", "Counter(3,0)", true),
        ("Counter(1,0)", "Counter(1,6)", false),
        ("Echo(0)", "Echo(5)", true),
        ("Echo(0)", "Forgetful", false),
    ];
    for (left, right, expected) in pairs {
        assert_eq!(
            folder.related(&format!("a.ilts:{left}"), &format!("a.ilts:{right}"), ""),
            expected,
            "{left} {right}"
        );
    }
    assert!(folder.related("a.ilts:Echo(0)", "a.ilts:Forgetful", "--relation simulation"));
    assert!(!folder.related("a.ilts:Forgetful", "a.ilts:Echo(0)", "--relation simulation"));
    assert!(!folder.related("r.ilts:Open", "r.ilts:Holed", ""));
    assert!(folder.json("bisim a.ilts:Counter(1,0) a.ilts:Square --depth 4", 3)["holds"].is_null());
    folder.json("bisim a.ilts:Counter(1,0) a.ilts:Counter(1,6) --depth 4", 3);
}
