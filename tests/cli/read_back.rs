//! A written Heptagon controller is read back, and proved right by a script.

use std::path::{Path, PathBuf};
use std::process::Command;

use crate::Folder;

/// The text of a Heptagon expression in Sigali's words. Each `if` is in brackets.
fn translate(expression: &str) -> String {
    let spaced = expression.replace('(', "( ").replace(')', " )");
    let (mut words, mut tests, mut out) = (spaced.split_whitespace(), Vec::new(), Vec::new());
    while let Some(word) = words.next() {
        match word {
            "if" => tests.push(words.next().unwrap()),
            "else" => out.extend(["when", tests.pop().unwrap(), "default"]),
            "then" => {}
            "&" => out.push("and"),
            "true" => out.push("1"),
            "false" => out.push("(-1)"),
            _ => out.push(word),
        }
    }
    out.join(" ")
}

fn between<'a>(text: &'a str, open: &str, close: &str) -> &'a str {
    text.split_once(open).unwrap().1.split_once(close).unwrap().0
}

/// Statements that print `wrong` unless the controller is right for the script, which is in the compiler's layout.
fn proof(script: &str, controller: &str) -> String {
    let script: String = script.split_whitespace().collect();
    let list = |name: &str| between(&script, &format!(";{name}:["), "]").split(',').collect::<Vec<_>>();
    let (inputs, outputs, phantoms) = (list("controller_inputs"), list("controllables"), list("phantom_vars"));
    let system = between(&script, "Triang(constraint(", ")");
    let nodes: Vec<&str> = controller.split("node ").skip(1).collect();
    let head = format!("{system}_controller({}:bool) returns ({}:bool)\n", inputs.join(","), outputs.join(","));
    assert!(nodes.len() == outputs.len() + 1 && nodes[outputs.len()].starts_with(&head), "{head}");
    let booleans: Vec<String> = inputs.iter().chain(&outputs).map(|signal| format!("{signal}^2 = 1")).collect();
    let mut proof = format!(
        "def demand(claim, words) : if claim then 0 else print(words);
         booleans : gen([{}]); open : constraint({system});\n",
        booleans.join(", ")
    );
    for (position, (output, phantom)) in outputs.iter().zip(phantoms).enumerate() {
        let call =
            format!("{system}_controller_{output}({}", [&inputs[..], &outputs[position + 1..]].concat().join(","));
        assert!(
            nodes[position].starts_with(&format!("{call}:bool)"))
                && nodes[outputs.len()].contains(&format!("{output} = {call});"))
        );
        for (name, value) in
            between(nodes[position], "let\n", "\ntel").lines().filter_map(|line| line.trim().split_once(" = "))
        {
            proof += &format!(
                "{} : {};\n",
                if name == *output { "chosen" } else { name },
                translate(value.trim_end_matches(';'))
            );
        }
        // Whatever the later controllables have left open, this one leaves open for the earlier ones.
        proof += &format!(
            "rest : exist(open, [{output}]);
             demand(subset(intersection(booleans, rest), subst(open, [{output}], [chosen])), \"wrong: {output} leaves the constraint\");
             demand(subset(intersection(booleans, subst(open, [{output}], [{phantom}])), chosen = {phantom}), \"wrong: {phantom} is not obeyed\");
             open : rest;\n"
        );
    }
    // The loop starts, and stays, among Boolean states in which every admissible input has an answer.
    let plant = between(&script, ":processus(", ");");
    proof
        + &format!(
            "plant : processus({plant});
             stuck : projection(intersection(constraint(plant), complement(open)), states);
             safe : intersection(gen([{}]), complement(stuck));
             demand(subset(initial(plant), safe), \"wrong: the start is not safe\");
             demand(subset(intersection(booleans, constraint({system})), comorphism(plant, safe)), \"wrong: a step is not safe\");
             print(\"proved\");",
            list("states").iter().map(|state| format!("{state}^2 = 1")).collect::<Vec<_>>().join(", ")
        )
}

/// What the proof prints, or `None` if the script writes no controller. `spoil` alters the controller first.
fn read_back(program: &Path, script: &str, spoil: fn(String) -> String) -> Option<String> {
    let run = |folder: &Folder| {
        let output =
            Command::new(program).args(["sigali", "-q", "script.z3z"]).current_dir(folder.0.path()).output().unwrap();
        assert!(matches!(output.status.code(), Some(0 | 1)), "{output:?}");
        String::from_utf8(output.stdout).unwrap()
    };
    let folder = Folder::new().with("script.z3z", script);
    run(&folder);
    let mut files = std::fs::read_dir(folder.0.path()).unwrap().map(|entry| entry.unwrap().path());
    let controller = std::fs::read_to_string(files.find(|file| file.extension().unwrap() == "ept")?).unwrap();
    let printed = run(&folder.with("script.z3z", format!("{script}\n{}", proof(script, &spoil(controller)))));
    Some(printed.lines().filter(|line| line.starts_with("wrong") || *line == "proved").collect::<Vec<_>>().join("; "))
}

#[test]
fn the_controller_of_the_lamps_is_right_and_a_spoilt_one_is_not() {
    let (program, script) = (Path::new(crate::program()), Folder::new().read("lamps.z3z"));
    assert_eq!(read_back(program, &script, |text| text).unwrap(), "proved");
    let obedient = read_back(program, &script, |text| text.replacen("  let1 = ", "  let1 = p_let1 or false & ", 1));
    assert_eq!(obedient.unwrap(), "wrong: let1 leaves the constraint; proved");
    let deaf = read_back(program, &script, |text| text.replacen("  let1 = ", "  let1 = false & ", 1));
    assert_eq!(deaf.unwrap(), "wrong: p_let1 is not obeyed; proved");
}

/// `HEPTAGON_SCRIPTS` lists folders of scripts as PATH does.
#[test]
#[ignore = "it needs other people's scripts"]
fn the_controllers_of_other_scripts_are_right() {
    let program = PathBuf::from(crate::program());
    let mut proved = 0;
    for folder in std::env::split_paths(&std::env::var_os("HEPTAGON_SCRIPTS").unwrap()) {
        for script in std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
            let text = String::from_utf8_lossy(&std::fs::read(&script).unwrap()).into_owned();
            if let Some(printed) = read_back(&program, &text, |text| text) {
                assert_eq!(printed, "proved", "{}", script.display());
                proved += 1;
            }
        }
    }
    println!("{proved} controllers were proved right");
    assert!(proved > 0);
}
