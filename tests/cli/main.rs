//! The command as its users see it: output, exit status and files.

mod actions;
mod aids;
mod automata;
mod bad_input;
mod circuits;
mod code;
mod conditional;
mod control;
mod drawing;
mod endings;
mod examples;
mod explicit;
mod files;
mod hiding;
mod layers;
mod limits;
mod manual;
mod names;
mod nuxmv;
mod ordinary_files;
mod oversized;
mod pages;
mod pairs;
mod parts;
mod poly;
mod read_back;
mod refinement;
mod sat;
mod sigali;
mod simulation;
mod slugs;
mod solver;
mod spellings;
mod supervisors;
mod temporal;
mod unbounded;
mod warnings;

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use serde_json::Value;
use tempfile::TempDir;

/// The binary under test. `TERNION` may name another build by its absolute path.
fn program() -> &'static str {
    static PROGRAM: std::sync::LazyLock<String> =
        std::sync::LazyLock::new(|| std::env::var("TERNION").unwrap_or(env!("CARGO_BIN_EXE_ternion").into()));
    &PROGRAM
}

#[derive(Debug)]
struct Run {
    status: i32,
    out: String,
    err: String,
}

/// A scratch folder that holds the example models.
struct Folder(TempDir);

/// Labels that would be markup, an escape or a formula if they were written as they are.
const AWKWARD: [&str; 7] = [
    "</script><img src=x onerror=document.title=1>",
    "a&amp;b]]>",
    "say \"hi\" \\N \\",
    "=HYPERLINK(A1)",
    "$end #3",
    "x, y=\u{1}é",
    "--> `z`",
];

/// An `.aut` file that takes the first `count` of them in turn.
fn awkward(count: usize) -> String {
    let rows: String = (0..count).map(|state| format!("({state}, \"{}\", {})\n", AWKWARD[state], state + 1)).collect();
    format!("des (0, {count}, {})\n{rows}", count + 1)
}

/// The files of a folder of the project, in order.
fn project_files(folder: impl AsRef<Path>) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join(folder)).unwrap();
    let mut files: Vec<PathBuf> = entries.map(|entry| entry.unwrap().path()).collect();
    files.sort();
    files.into_iter().flat_map(|path| if path.is_dir() { project_files(path) } else { vec![path] }).collect()
}

impl Folder {
    fn empty() -> Folder {
        Folder(TempDir::new().unwrap())
    }

    fn new() -> Folder {
        let folder = Folder::empty();
        for spec in project_files("specs") {
            std::fs::copy(&spec, folder.0.path().join(spec.file_name().unwrap())).unwrap();
        }
        folder
    }

    fn with(self, name: &str, contents: impl AsRef<[u8]>) -> Folder {
        std::fs::write(self.0.path().join(name), contents).unwrap();
        self
    }

    fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.0.path().join(name)).unwrap()
    }

    /// Arguments are split at blanks.
    fn run(&self, arguments: &str) -> Run {
        self.piped(&arguments.split(' ').collect::<Vec<_>>(), "")
    }

    fn piped(&self, arguments: &[&str], input: &str) -> Run {
        let mut command = Command::new(program());
        command
            .current_dir(self.0.path())
            .args(arguments)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped());
        let mut child = command.spawn().unwrap();
        _ = child.stdin.take().unwrap().write_all(input.as_bytes());
        let output = child.wait_with_output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Run { status: output.status.code().unwrap(), out: text(output.stdout), err: text(output.stderr) }
    }

    /// Runs a line of bash, with `ternion` and the folder's own `bin` on the path.
    fn shell(&self, line: &str) -> Run {
        let (home, program) = (self.0.path(), Path::new(program()).parent().unwrap());
        let path = format!("{}/bin:{}:{}", home.display(), program.display(), std::env::var("PATH").unwrap());
        let mut command = Command::new("bash");
        command.args(["-o", "pipefail", "-c", line]).current_dir(home).env("PATH", path).env("HOME", home);
        let output = command.env_remove("NO_COLOR").output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Run { status: output.status.code().unwrap_or(-1), out: text(output.stdout), err: text(output.stderr) }
    }

    fn has(&self, name: &str) -> bool {
        self.0.path().join(name).exists()
    }

    fn json(&self, arguments: &str, status: i32) -> Value {
        let run = self.run(&format!("{arguments} --json"));
        assert_eq!(run.status, status, "{arguments}: {run:?}");
        serde_json::from_str(&run.out).unwrap()
    }

    /// The JSON answer, whatever the verdict.
    fn answer(&self, arguments: &[&str]) -> Value {
        let run = self.piped(&[arguments, &["--json"]].concat(), "");
        serde_json::from_str(&run.out).unwrap_or_else(|_| panic!("{arguments:?}: {run:?}"))
    }

    /// The codes of the warnings, in order. Each is on standard error too.
    fn warnings(&self, arguments: &str) -> Vec<String> {
        let run = self.run(&format!("{arguments} --json"));
        let answer: Value = serde_json::from_str(&run.out).unwrap_or_else(|_| panic!("{arguments}: {run:?}"));
        let warnings = answer.get("warnings").map_or(&[][..], |all| all.as_array().unwrap());
        let lines: String =
            warnings.iter().map(|own| format!("warning: {}\n", own["message"].as_str().unwrap())).collect();
        assert_eq!(run.err, lines, "{arguments}");
        let mut codes: Vec<String> = warnings.iter().map(|own| own["code"].as_str().unwrap().into()).collect();
        codes.sort();
        codes
    }

    /// Each command with all that it prints, and its status.
    fn transcript(&self, commands: &[&str]) -> String {
        let entry = |command: &&str| {
            let run = self.run(command);
            format!("$ ternion {command}\n{}{}[{}]\n", run.err, run.out, run.status)
        };
        commands.iter().map(entry).collect::<Vec<_>>().join("\n")
    }

    /// The messages for texts that a command must refuse.
    fn refusals(&self, command: &str, format: &str, texts: &[&str]) -> String {
        let message = |text: &&str| {
            let run = self.piped(&[command, "-", "--format", format], text);
            assert_eq!((run.status, run.out.as_str()), (2, ""), "{text}");
            run.err
        };
        texts.iter().map(message).collect::<Vec<_>>().join("\n")
    }

    /// States, transitions and deadlocks.
    fn counts(&self, model: &str) -> [String; 3] {
        let found = self.json(&format!("reach {model}"), 0);
        ["states", "transitions", "deadlocks"].map(|key| found[key].as_str().unwrap().into())
    }

    /// The verdict of `bisim`. The formula for a difference is replayed on both systems.
    fn related(&self, left: &str, right: &str, flags: &str) -> bool {
        self.compared("bisim", left, right, flags)
    }

    /// As [`Self::related`], for `bisim` or `refines`.
    fn compared(&self, command: &str, left: &str, right: &str, flags: &str) -> bool {
        let run = self.run(format!("{command} {left} {right} --json {flags}").trim());
        let found: Value = serde_json::from_str(&run.out).unwrap_or_else(|_| panic!("{run:?}"));
        assert_eq!(found["holds"], run.status == 0, "{run:?}");
        if let Some(formula) = found["formula"].as_str() {
            std::fs::write(self.0.path().join("formula"), formula).unwrap();
            let shared: String = flags
                .split(' ')
                .filter(|flag| ["-D", "--tau", "--observe", "--hide"].iter().any(|shared| flag.starts_with(shared)))
                .map(|flag| format!(" {flag}"))
                .collect();
            for (side, model) in [("left", left), ("right", right)] {
                assert_eq!(
                    self.run(&format!("check {model} --formula @formula{shared}")).status,
                    i32::from(found["holds_in"] != side),
                    "{formula}"
                );
            }
        }
        assert_eq!(found["formula"].is_null(), run.status == 0);
        run.status == 0
    }
}
