//! SMV models with `integer` and `real`, and what their traces show.

use crate::Folder;

const TANK: &str = "MODULE main
    VAR level : real; fills : integer; IVAR open : boolean;
    ASSIGN init(level) := 0.5; next(level) := open & level < 2 ? level + f'3/4 : level / 2;
        init(fills) := 0; next(fills) := fills + toint(open);
    INVARSPEC NAME bounded := level < 2.75e0
    INVARSPEC NAME low := level < 2
    INVARSPEC NAME monotone := next(fills) >= fills
    CTLSPEC NAME exact := AG (fills * 65536 * 65536 >= 0)
    LTLSPEC NAME soon := G (open -> X level > 1)
    LTLSPEC NAME counts := G F fills >= 0
    CTLSPEC NAME branching := AG EF level < 1";

const RING: &str = "MODULE main VAR n : integer; stuck : boolean;
    INIT n = 0 & !stuck TRANS !stuck & next(n) = (n = 2 ? 0 : n + 1) FAIRNESS n = 1
    CTLSPEC AG n <= 2  CTLSPEC AG !stuck  CTLSPEC AG n < 2  LTLSPEC F G n > 0";

#[test]
fn numbers_without_bounds_go_to_the_solver() {
    let folder = Folder::empty().with("tank.smv", TANK).with("ring.smv", RING);
    insta::assert_snapshot!(folder.transcript(&[
        "check tank.smv --depth 4",
        "check ring.smv --depth 4",
        "reach ring.smv"
    ]));
}

#[test]
fn a_trace_shows_what_bears_on_its_property() {
    let model = "MODULE main VAR n : 0..3; lamps : array 0..29 of boolean; IVAR go : boolean; noise : boolean;
        DEFINE twice := 2 * n; moves := go & n < 3; unnamed := twice + 1;
        ASSIGN init(n) := 0; next(n) := moves ? n + 1 : n; next(lamps[0]) := noise;
        LTLSPEC G (moves -> twice < 2)";
    let folder = Folder::empty().with("m.smv", model);
    let trace = &folder.json("check m.smv", 1)["properties"][0]["trace"];
    assert_eq!(trace["variables"].as_array().unwrap().len(), 31);
    assert_eq!(trace["definitions"], serde_json::json!({"moves": ["true", "true", ""], "twice": ["0", "2", "4"]}));
    insta::assert_snapshot!(folder.transcript(&["check m.smv", "check m.smv --full-trace"]));
}
