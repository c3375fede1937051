//! The meaning of Slugs' specifications.

use crate::Folder;

/// Semicolons stand for line ends. `i` is an input and `o` an output.
fn text(sections: &str) -> String {
    format!("[INPUT];i;[OUTPUT];o;{sections}").replace(';', "\n")
}

/// Whether it is realizable. If so, the closed loop is checked against the goals.
fn is_realizable(extension: &str, sections: &str, flags: &str) -> bool {
    let folder = Folder::new().with(&format!("s.{extension}"), text(sections));
    let status = folder.run(format!("synth s.{extension} {flags}").trim()).status;
    assert!(status <= 1, "{sections}");
    folder.json(format!("synth s.{extension} -o loop.ilts {flags}").trim(), status);
    assert!(status == 1 || folder.run("check loop.ilts").status == 0, "{sections}");
    status == 0
}

#[test]
fn the_prefix_form_has_its_readings() {
    let cases = [
        ("", true),
        // The system sees the next inputs, but no further.
        ("[SYS_TRANS];! ^ o' i'", true),
        ("[SYS_TRANS];! ^ o i'", false),
        ("[SYS_TRANS];! ^ o i';[ENV_TRANS];! ^ o i'", true),
        ("[SYS_TRANS];0;[ENV_TRANS];0", true),
        ("[SYS_INIT];0", false),
        ("[SYS_INIT];0;[ENV_INIT];0", true),
        ("[SYS_LIVENESS];& i o", false),
        ("[SYS_LIVENESS];& i o;[ENV_LIVENESS];i", true),
        ("[SYS_LIVENESS];o;! o", true),
        ("[SYS_LIVENESS];o;! o;[SYS_TRANS];| ! o o'", false),
        ("[SYS_LIVENESS];& o ! o'", true),
        ("[SYS_LIVENESS];0;[ENV_LIVENESS];o", true),
        // Safety must hold even on a run that breaks a recurrence later.
        ("[SYS_TRANS];o';[ENV_LIVENESS];! o;[SYS_LIVENESS];0", true),
        ("[SYS_TRANS];0;[ENV_LIVENESS];0", false),
        ("[SYS_TRANS];$ 3 ^ o' i' ! ? 0 & ? 1 ? 1", true),
        ("[SYS_TRANS];$ 2 o' & ? 0 $ 2 ! o' ? 0", false),
    ];
    for (sections, expected) in cases {
        assert_eq!(is_realizable("slugsin", sections, ""), expected, "{sections}");
    }
}

#[test]
fn the_initial_condition_has_two_readings() {
    let sections = "[SYS_TRANS];! ^ o o';[SYS_LIVENESS];o";
    assert!(is_realizable("slugsin", sections, ""));
    assert!(!is_realizable("slugsin", sections, "--all-init"));
    assert!(is_realizable("slugsin", &format!("{sections};[SYS_INIT];o"), "--sysInitRoboticsSemantics"));
}

#[test]
fn the_infix_form_has_ranges_and_sums_that_do_not_wrap() {
    let cases = [
        ("[INPUT];x:2...6;[OUTPUT];y:3...7;[SYS_TRANS];y' = x' + 1", true),
        ("[INPUT];x:2...6;[OUTPUT];y:3...6;[SYS_TRANS];y' = x' + 1", false),
        ("[OUTPUT];y:0...3;[SYS_TRANS];y' = y + 1", false),
        ("[OUTPUT];y:0...2;[SYS_LIVENESS];y > 2", false),
        ("[INPUT];x:0...2;[SYS_TRANS];x' < 3", true),
        ("[SYS_TRANS];o' <-> i';[SYS_LIVENESS];i -> o", true),
        ("[SYS_TRANS];o' | i' & FALSE", true),
        ("[SYS_TRANS];(o' | i') & FALSE", false),
    ];
    for (sections, expected) in cases {
        assert_eq!(is_realizable("structuredslugs", sections, ""), expected, "{sections}");
    }
}

#[test]
fn mistakes_in_a_specification_are_located() {
    let refusals = |format: &str, sections: &[&str]| {
        let texts: Vec<String> = sections.iter().copied().map(text).collect();
        Folder::new().refusals("synth", format, &texts.iter().map(String::as_str).collect::<Vec<_>>())
    };
    let prefix = [
        "[ENV_INIT];o",
        "[SYS_INIT];i'",
        "[ENV_TRANS];& i' o'",
        "[SYS_TRANS];& i",
        "[SYS_TRANS];i o",
        "[SYS_TRANS];$ 1 ? 0",
        "[SYS_TRANS];oo",
        "[SYS_LIVENES]",
        "[INPUT];o",
    ];
    let infix = ["[OUTPUT];y:3...2", "[OUTPUT];y:0...2;[SYS_TRANS];y & o", "[SYS_TRANS];(i -> o"];
    insta::assert_snapshot!(refusals("slugsin", &prefix) + "\n" + &refusals("structuredslugs", &infix));
}
