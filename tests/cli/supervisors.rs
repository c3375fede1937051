//! Supervisors for `.ilts` and CIF: what is printed, and what is written.

use crate::Folder;

const JOB: &str = "system Job { state n: 0..2; controllable rule go when n = 0 { n := 1; } rule crash when n = 2 { } }";

#[test]
fn a_supervisor_may_stop_the_plant_and_narrow_its_start_where_a_controller_may_not() {
    let text = format!("{JOB} supervisor S for Job {{ marked n = 1; }} control C for Job {{ reachable n = 1; }}");
    let folder = Folder::empty().with("job.ilts", text);
    let answer = folder.json("synth job.ilts:S", 0);
    assert_eq!((&answer["closed_loop_states"], &answer["winning_starts"]), (&"2".into(), &"n != 2".into()));
    assert_eq!(folder.json("synth job.ilts:C", 1)["supervisor_exists"], true);
    assert!(folder.run("synth job.ilts:C").out.contains("try a `supervisor` block"));
    assert_eq!(folder.json("simulate job.ilts:S --controlled", 0)["realizable"], true);
}

#[test]
fn a_conflict_names_its_requirements_and_shows_an_uncontrollable_run() {
    let text = "system Tap { location shut marked { rule open goto running; } location running { rule drip; rule close goto shut; } }
        system Once { location first marked { rule drip goto second; } location second marked; }
        supervisor S for Tap { requirement Once; close needs true; }";
    insta::assert_snapshot!(Folder::empty().with("tap.ilts", text).transcript(&["synth tap.ilts"]));
}

#[test]
fn mistakes_in_automata_and_supervisors_are_located() {
    let texts = [
        "system A { location on { rule a goto of; } location off; } supervisor S for A { }",
        "system A(i) { state x: bool; rule a when A(1).x { } } system B = A(0); supervisor S for B { }",
        "system A { controllable event y: bool; rule a { } } supervisor S for A { }",
        "system A { rule a { } } system R { rule tau { } } supervisor S for A { requirement R; }",
        "system A { rule start { } } supervisor S for A { stat needs true; }",
        "system A { rule a { } } supervisor S for A { forbidden does(a); }",
    ];
    insta::assert_snapshot!(Folder::empty().refusals("synth", "ilts", &texts));
}

#[test]
fn the_new_words_are_still_names() {
    let text = "system supervisor { state location, marked, goto, needs: bool = false; rule forbidden when !goto { goto := true; } }";
    assert_eq!(Folder::empty().with("old.ilts", text).counts("old.ilts"), ["2", "1", "1"]);
}

#[test]
fn written_supervisors_have_the_states_of_their_closed_loops() {
    let folder = Folder::new();
    for (model, written) in [
        ("conveyor.ilts -DN=12", "a.ilts"),
        ("small_factory.ilts", "b.ilts"),
        ("level_crossing.cif", "c.cif"),
        ("level_crossing.cif", "d.ilts"),
        ("tank.ilts:Cycle", "e.ilts"),
    ] {
        let answer = folder.json(&format!("synth {model} -o {written}"), 0);
        assert_eq!(answer["closed_loop_states"], folder.counts(written)[0], "{model}");
        assert!(written.ends_with("cif") || folder.run(&format!("check {written}")).status == 0);
    }
    assert!(folder.related("c.cif", "d.ilts", "") && !folder.related("c.cif", "level_crossing.cif", ""));
}

#[test]
fn a_guard_without_a_short_form_is_written_node_by_node() {
    let bits = Vec::from_iter((0..9).map(|bit| format!("b{bit}")));
    let parity = bits.iter().fold("n > 2 or colour = red".to_owned(), |parity, bit| format!("({parity}) != {bit}"));
    let text = format!(
        "enum C = red, green, blue; input bool {}; input int[1..5] n; input C colour; controllable c;
        plant p: location a: initial; marked; edge c goto b; location b: marked; end requirement c needs {parity};",
        bits.join(", ")
    );
    let plain = text.replace("requirement", "plant");
    let folder = Folder::empty().with("m.cif", &text).with("plain.cif", plain);
    folder.json("synth m.cif -o s.cif", 0);
    let without_needs = folder.read("s.cif").replace(&format!("supervisor c needs {parity};"), "");
    assert!(without_needs.contains("alg bool node") && !without_needs.contains("needs"));
    assert!(folder.with("s.cif", without_needs).related("s.cif", "plain.cif", ""));
}

#[test]
fn cif_files_are_merged_by_their_groups_and_namespaces() {
    let folder = Folder::empty()
        .with("lib.cif", "import \"main.cif\"; namespace g.inner; controllable c; const int K = 2;")
        .with(
            "main.cif",
            "import \"lib.cif\", \"./lib.cif\";
            group g: plant $plant: disc int[0..3] x; location: initial; marked; edge inner.c do x := x + 1; end end
            requirement sup: g.$plant.x <= g.inner.K; // requirement",
        );
    assert_eq!(folder.json("synth main.cif -o s.cif", 0)["guards"][0]["when"], "g.$plant.x <= 1");
    assert_eq!(folder.counts("s.cif"), ["3", "2", "1"]);
    assert!(folder.run("reach main.cif").err.contains("outside its range 0..3"));
}

/// Each program tries random actions on the small factory, which it models by hand, and prints its number of states.
#[test]
fn the_code_that_runs_the_automata_keeps_the_factory_safe() {
    let programs = [
        ("c", include_str!("plants/factory.c"), "cc -std=c99 -pedantic -Wall -Wextra -Werror main.c -o plant"),
        ("rs", include_str!("plants/factory.rs.in"), "rustc --edition 2021 -D warnings main.rs -o plant"),
    ];
    for (extension, main, compiler) in programs {
        let folder = Folder::new().with(&format!("main.{extension}"), main);
        folder.json(&format!("synth small_factory.ilts -o factory.{extension} --run-automata"), 0);
        let words: Vec<&str> = compiler.split(' ').collect();
        let built =
            std::process::Command::new(words[0]).args(&words[1..]).current_dir(folder.0.path()).output().unwrap();
        assert!(built.status.success(), "{}", String::from_utf8_lossy(&built.stderr));
        assert_eq!(folder.shell("./plant").out, "12\n");
    }
}

#[test]
fn plants_far_too_large_to_explore_get_their_supervisors() {
    let machines = "system M(i) { location idle marked { controllable rule start(i) goto busy; }
        location busy { rule finish(i) goto idle; } }
        system Shop = parallel(i in 1..300: M(i)); control C for Shop { reachable marked; }";
    let folder = Folder::new().with("shop.ilts", machines);
    assert_eq!(
        folder.json("synth shop.ilts", 0)["closed_loop_states"],
        num_bigint::BigUint::from(2u8).pow(300).to_string()
    );
    assert_eq!(folder.json("synth conveyor.ilts -DN=40", 0)["guards"].as_array().unwrap().len(), 40);
}

#[test]
fn a_supervisor_block_is_the_default_system_and_has_its_own_marking() {
    let text = "system P { state full: bool = false; state x: 0..2 = 0; marked x >= 1;
          controllable rule put when x < 2 { full := true; x := x + 1; } controllable rule get { full := false; } }
        system R { location empty { rule put goto full; } location full { rule get goto empty; } }
        supervisor G for P { requirement R; marked x = 1; }";
    let folder = Folder::empty().with("m.ilts", text);
    assert_eq!(folder.answer(&["check", "m.ilts", "-f", "AG EF marked"])["properties"][0]["holds"], false);
    assert_eq!(folder.json("synth m.ilts -o closed.ilts", 0)["closed_loop_states"], "3");
    assert_eq!((folder.counts("closed.ilts")[0].as_str(), folder.run("check closed.ilts").status), ("3", 0));
}
