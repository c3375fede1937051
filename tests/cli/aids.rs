//! What helps a user along: examples, lists, colour, completions, the manual and the grammar.

use std::collections::BTreeSet;

use crate::{Folder, project_files};

#[test]
fn every_example_is_built_in_and_needs_no_file() {
    let folder = Folder::empty();
    let listed: Vec<String> =
        folder.run("examples").out.lines().map(|line| line.split(' ').next().unwrap().into()).collect();
    let stems =
        project_files("specs").into_iter().map(|path| format!("example:{}", path.file_stem().unwrap().display()));
    assert_eq!(BTreeSet::from_iter(listed.clone()), stems.collect());
    for example in listed.iter().filter(|&name| name != "example:exclusion") {
        assert_eq!(folder.run(&format!("check {example} --list")).status, 0, "{example}");
    }
    assert_eq!(
        folder.shell("ternion examples writers > own.ilts; ternion check own.ilts --list").out,
        folder.run("check example:writers --list").out
    );
    assert!(folder.run("reach example:tnak").err.contains("did you mean `tank`?"));
}

#[test]
fn each_listed_property_can_be_checked_alone() {
    let twins = "MODULE main VAR x : boolean; SPEC AG x SPEC AG x LTLSPEC NAME own := F x INVARSPEC x | !x";
    let folder = Folder::new().with("twins.smv", twins);
    assert_eq!(
        folder.run("check twins.smv --list").out,
        "0\tctl\tAG x\n1\tctl\tAG x\nown\tltl\town\n3\tinvar\tx | !x\n"
    );
    for model in ["twins.smv", "gate.ispl", "trains.ilts"] {
        let verdicts = |more: String| {
            let found: serde_json::Value =
                serde_json::from_str(&folder.run(&format!("check {model} --no-trace --json{more}")).out).unwrap();
            found["properties"].as_array().unwrap().clone()
        };
        let list = folder.run(&format!("check {model} --list")).out;
        let alone = list.lines().flat_map(|line| verdicts(format!(" -p {}", line.split('\t').next().unwrap())));
        assert_eq!(alone.collect::<Vec<_>>(), verdicts(String::new()));
    }
}

#[test]
fn systems_are_composed_in_an_operand() {
    let folder = Folder::new();
    let chain = "buffer.ilts:hide pass(1..3) in parallel(i in 0..3: Cell(i))";
    assert_eq!(folder.piped(&["bisim", chain, "buffer.ilts:Chain"], "").status, 0);
    assert_eq!(folder.counts("example:buffer:interleave(Cell(0),Counter)"), ["10", "26", "0"]);
    assert!(folder.run("reach buffer.ilts:sync(Cell(0),Conter)").err.contains("did you mean `Counter`?"));
}

#[test]
fn colour_is_for_those_who_want_it() {
    let folder = Folder::new();
    for command in ["check lift.smv", "synth tank.ilts", "check lift.smv -f nonsense", "--help"] {
        let is_coloured =
            |settings: &str| folder.shell(&format!("{settings} ternion {command} 2>&1")).out.contains('\u{1b}');
        assert_eq!(
            ["", "CLICOLOR_FORCE=1", "CLICOLOR_FORCE=1 NO_COLOR=1"].map(is_coloured),
            [false, true, false],
            "{command}"
        );
    }
    assert!(!folder.shell("CLICOLOR_FORCE=1 ternion check lift.smv --json").out.contains('\u{1b}'));
}

#[test]
fn completions_and_the_manual_know_the_flags() {
    let folder = Folder::empty();
    let typed = "COMP_WORDS=(ternion check --wri); COMP_CWORD=2; _ternion ternion --wri check";
    let completed = folder.shell(&format!("source <(ternion completions bash); {typed}; echo ${{COMPREPLY[@]}}"));
    assert_eq!(completed.out, "--write-order --write-trace\n");
    assert_eq!(folder.run("man -o .").status, 0);
    assert!(
        folder.read("ternion.1").contains(r"ternion\-simulate(1)")
            && folder.read("ternion-draw.1").contains(r"max\-nodes")
    );
}

#[test]
fn the_grammar_knows_each_word_that_starts_a_declaration() {
    let grammar: serde_json::Value =
        serde_json::from_str(include_str!("../../tools/editors/ilts/syntaxes/ilts.tmLanguage.json")).unwrap();
    let patterns: String =
        grammar["patterns"].as_array().unwrap().iter().filter_map(|own| own["match"].as_str()).collect();
    let known: BTreeSet<&str> = patterns.split(['(', '|', ')']).collect();
    for spec in project_files("specs").iter().filter(|path| path.extension().unwrap() == "ilts") {
        let text = std::fs::read_to_string(spec).unwrap();
        let starts = text
            .lines()
            .filter(|line| line.starts_with(char::is_lowercase))
            .map(|line| line.split(' ').next().unwrap());
        starts.for_each(|word| assert!(known.contains(word), "{word}"));
    }
}
