//! Every command in the README, the manual and the help is run.
//!
//! A page's blocks run in order, in one folder. An `sh` block must get answers, and a `console` block the
//! text that it shows, in which `> ` starts what is typed at a prompt. A block with a name after its language is that file.
#![cfg(unix)]

use crate::{Folder, project_files};

/// Its recipes need programs that a developer may lack.
const RECIPES: &str = "scripting.md";

/// These stand in for what would build the project again, or needs a cluster.
const STAND_INS: [(&str, &str); 3] = [
    ("tools/test", "test -x PROJECT/tools/test"),
    (
        "bin/cargo",
        r#"case "$1 $2 $3" in
            "run --release --") shift 3; exec ternion "$@";;
            "install --locked --"*) ;;
            "test --release --test") test -f "PROJECT/tests/$4/$5.rs" || exit 2;;
            *) exit 2;;
        esac"#,
    ),
    (
        "bin/sbatch",
        r#"for task in $(seq $(echo "${1#--array=}" | tr - ' ')); do
            SLURM_ARRAY_TASK_ID=$task SLURM_CPUS_PER_TASK=2 bash "$2"; [ $? -le 1 ] || exit 2
        done"#,
    ),
];

fn stage() -> Folder {
    let mut folder = Folder::empty();
    folder.shell(&format!("mkdir -p bin tools .cargo/bin; cp -r '{}/specs' .", env!("CARGO_MANIFEST_DIR")));
    for (name, script) in STAND_INS {
        folder = folder.with(name, format!("#!/bin/sh\n{}\n", script.replace("PROJECT", env!("CARGO_MANIFEST_DIR"))));
    }
    folder.shell("chmod +x bin/* tools/*; ln -s \"$PWD/.cargo/bin/sigali\" bin/");
    folder
}

/// Returns all that it prints.
fn run(folder: &Folder, command: &str) -> String {
    let run = folder.shell(&format!("exec 2>&1\n{command}"));
    let is_verdict = run.status == 1 && command.contains("ternion") || command.contains("parallel") && run.status < 100;
    let is_conditional = run.status == 3 && run.out.contains("Conditionally proved");
    assert!((run.status == 0 || is_verdict || is_conditional) && !run.out.contains("error:"), "{command}: {run:?}");
    run.out
}

/// A command in a sentence may have placeholders, so it is only held against the help.
fn confirm_mention(folder: &Folder, mention: &str) {
    let Some(command) = mention.strip_prefix("ternion ").and_then(|rest| rest.split(' ').next()) else { return };
    let help = folder.run(&format!("{command} --help"));
    assert!(
        help.status == 0 && mention.split(' ').filter(|word| word.starts_with('-')).all(|flag| help.out.contains(flag)),
        "{mention}"
    );
}

/// Returns the number of commands.
fn follow(page: &str) -> usize {
    let (mut folder, mut count) = (stage(), 0);
    for (index, piece) in page.split("```").enumerate() {
        let (info, body) = piece.split_once('\n').unwrap_or_default();
        match info.split_once(' ') {
            _ if index % 2 == 0 => {
                piece.split('`').skip(1).step_by(2).for_each(|mention| confirm_mention(&folder, mention))
            }
            Some((_, name)) => folder = folder.with(name, body),
            _ if info == "sh" => {
                body.lines().for_each(|line| _ = run(&folder, line));
                count += body.lines().count();
            }
            _ if info == "console" => {
                for exchange in format!("\n{}", body.trim_end()).split("\n$ ").skip(1) {
                    let (command, rest) = exchange.split_once('\n').unwrap_or((exchange, ""));
                    let (typed, shown): (Vec<&str>, Vec<&str>) = rest.lines().partition(|line| line.starts_with("> "));
                    let typed: String = typed.iter().map(|line| format!("{}\n", &line[2..])).collect();
                    let printed = run(&folder, &format!("exec <<'END'\n{typed}END\n{command}"));
                    assert_eq!(printed.trim_end(), shown.join("\n").trim_end(), "{command}");
                    count += 1;
                }
            }
            _ => assert!(!body.lines().any(|line| line.trim_start_matches("$ ").starts_with("ternion ")), "{piece}"),
        }
    }
    count
}

#[test]
fn the_commands_of_the_manual_work() {
    let pages =
        project_files("docs").into_iter().filter(|path| path.extension().unwrap() == "md" && !path.ends_with(RECIPES));
    let count: usize = pages.map(|path| follow(&std::fs::read_to_string(path).unwrap())).sum();
    assert!(count > 40 && follow(include_str!("../../README.md")) > 4, "{count}");
}

#[test]
#[ignore = "needs GNU parallel and jq"]
fn the_recipes_for_scripts_work() {
    assert!(follow(include_str!("../../docs/scripting.md")) > 6);
}

#[test]
fn each_command_has_examples_that_work_in_an_empty_folder() {
    let (folder, help) = (Folder::empty(), Folder::empty().run("--help").out);
    let listed = help.split_once("Commands:\n").unwrap().1.lines().take_while(|line| !line.is_empty());
    for command in listed.filter_map(|line| line.split_whitespace().next()).filter(|&command| command != "help") {
        let help = folder.run(&format!("{command} --help")).out;
        let examples = help.split_once("Examples:\n").unwrap().1.lines().take_while(|line| !line.is_empty());
        let printed: Vec<String> = examples.map(|line| run(&folder, line)).collect();
        assert!(!printed.is_empty(), "{command}");
    }
}

#[test]
fn the_picture_in_the_readme_is_what_draw_writes() {
    let folder = Folder::empty();
    folder.run("draw example:cat_and_mouse --view controller -o maze.svg");
    assert_eq!(folder.read("maze.svg"), include_str!("../../docs/maze.svg"));
}

#[test]
fn every_link_leads_somewhere() {
    let readme = std::path::PathBuf::from(concat!(env!("CARGO_MANIFEST_DIR"), "/README.md"));
    let slug = |heading: &str| {
        heading.to_lowercase().replace(' ', "-").replace(|c: char| !c.is_alphanumeric() && c != '-', "")
    };
    for page in project_files("docs").iter().chain([&readme]).filter(|path| path.extension().unwrap() == "md") {
        let text = std::fs::read_to_string(page).unwrap();
        for link in text
            .split("](")
            .skip(1)
            .map(|rest| rest.split_once(')').unwrap().0)
            .filter(|link| !link.starts_with("http"))
        {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            let has_anchor = || {
                let text = std::fs::read_to_string(&target).unwrap();
                text.lines()
                    .filter(|line| line.starts_with('#'))
                    .any(|line| slug(line.trim_start_matches(['#', ' '])) == anchor)
            };
            assert!(target.exists() && (anchor.is_empty() || has_anchor()), "{link} in {}", page.display());
        }
    }
}
