//! Runs that are ended from outside, or whose output has nowhere to go.
#![cfg(target_os = "linux")]

use std::io::{BufRead, BufReader, Read, Write};
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Command, Stdio};

use rustix::process::{Pid, Signal, kill_process, test_kill_process};

use crate::Folder;

const DEEP: &str = "system S { state n: 0..2^60 = 0; rule up when n < 2^60 { n := n + 1; } }
    check easy: n = 0; check hard: AG n * 3 != 3 * 2^59;";

fn start(folder: &Folder, arguments: &str) -> Child {
    let mut command = Command::new(crate::program());
    command.current_dir(folder.0.path()).args(arguments.split(' ')).stdin(Stdio::piped()).stdout(Stdio::piped());
    command.spawn().unwrap()
}

/// Returns the rest of its output.
fn end(mut child: Child, mut out: impl Read, signal: Signal) -> String {
    let mut rest = String::new();
    kill_process(Pid::from_child(&child), signal).unwrap();
    out.read_to_string(&mut rest).unwrap();
    assert_eq!(child.wait().unwrap().signal(), Some(signal.as_raw()), "{rest}");
    rest
}

fn wait_until(is_so: impl Fn() -> bool) {
    assert!((0..6_000).any(|_| is_so() || {
        std::thread::sleep(std::time::Duration::from_millis(10));
        false
    }));
}

#[test]
fn a_signal_keeps_the_verdicts_that_were_found() {
    for signal in [Signal::INT, Signal::TERM] {
        let folder = Folder::empty().with("deep.ilts", DEEP);
        let mut child = start(&folder, "check deep.ilts --timeout 600 --report page.html");
        let (mut out, mut first) = (BufReader::new(child.stdout.take().unwrap()), String::new());
        out.read_line(&mut first).unwrap();
        assert_eq!(
            first + &end(child, out, signal),
            "holds    easy\nunknown  hard\nStopped early: the run was interrupted.\n"
        );
        assert!(folder.read("page.html").contains("1 holds, 1 is unknown"));
    }
}

#[test]
fn a_signal_at_the_prompt_keeps_the_run() {
    let folder = Folder::empty().with("deep.ilts", DEEP);
    let mut child = start(&folder, "simulate deep.ilts -i -o run.csv");
    child.stdin.as_mut().unwrap().write_all(b"1\nrandom 1000000000\n").unwrap();
    let mut out = BufReader::new(child.stdout.take().unwrap());
    assert!(out.by_ref().lines().any(|line| line.unwrap().starts_with("State 1")));
    assert!(end(child, out, Signal::INT).ends_with("Stopped early: the run was interrupted.\n"));
    assert!(folder.read("run.csv").starts_with("step,action,n\n0,up,0\n1,"));
}

#[test]
fn a_signal_ends_the_solver_too() {
    let folder = Folder::new().with("slow", "echo $$ > new; mv new pid; exec sleep 600");
    folder.shell("printf '#!/bin/sh\\n' | cat - slow > solver; chmod +x solver");
    let mut child = start(&folder, "check thermostat.ilts --solver ./solver --json");
    wait_until(|| folder.has("pid"));
    let out = child.stdout.take().unwrap();
    assert!(end(child, out, Signal::INT).contains(r#""limit":"the run was interrupted""#));
    assert!(test_kill_process(Pid::from_raw(folder.read("pid").trim().parse().unwrap()).unwrap()).is_err());
}

#[test]
fn a_signal_leaves_no_part_of_a_file() {
    let folder =
        Folder::empty().with("wide.ilts", "system S { state n: 0..1999; rule a { n := any; } }").with("out.aut", "old");
    let files = || std::fs::read_dir(folder.0.path()).unwrap().count();
    let mut child = start(&folder, "convert wide.ilts -o out.aut --engine symbolic");
    wait_until(|| files() > 2 || folder.read("out.aut") != "old");
    // On a busy machine the file may be complete already.
    kill_process(Pid::from_child(&child), Signal::INT).unwrap();
    child.wait().unwrap();
    let written = folder.read("out.aut");
    assert!(files() == 2 && (written == "old" || written.lines().count() == 4_002_001));
}

#[test]
fn a_full_disk_is_an_error_and_a_closed_pipe_is_none() {
    let folder = Folder::new();
    let commands = [
        "check lift.smv -p serves",
        "reach lift.smv --json",
        "sigali lamps.z3z",
        "draw lift.smv",
        "simulate lift.smv",
        "convert lift.smv -o -",
        "man",
        "completions zsh",
    ];
    for command in commands {
        let full = folder.shell(&format!("ternion {command} > /dev/full"));
        assert!(full.status == 2 && full.err.contains("No space left on device"), "{command}: {full:?}");
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let mut closed = Command::new(crate::program());
        closed.current_dir(folder.0.path()).args(command.split(' ')).stdout(writer.try_clone().unwrap()).stderr(writer);
        assert_eq!(closed.status().unwrap().code(), Some(0), "{command}");
    }
    for (flag, file) in
        [("check lift.smv --report", "a.html"), ("simulate lift.smv -o", "a.vcd"), ("draw lift.smv -o", "a.svg")]
    {
        let full = folder.shell(&format!("ln -s /dev/full {file}; ternion {flag} {file}"));
        assert!(full.status == 2 && full.err.contains("No space left on device"), "{flag}: {full:?}");
    }
}
