//! A solver that is missing, undecided, silent or dead.
#![cfg(unix)]

use std::os::unix::fs::PermissionsExt;
use std::process::Command;

use super::Folder;

fn with_solver(script: &str) -> Folder {
    let folder = Folder::new().with("solver", format!("#!/bin/sh\necho $$ >> pids\n{script}\n"));
    std::fs::set_permissions(folder.0.path().join("solver"), PermissionsExt::from_mode(0o755)).unwrap();
    folder
}

fn is_running(pid: &str) -> bool {
    let state = Command::new("ps").args(["-o", "stat=", "-p", pid]).output().unwrap().stdout;
    !state.is_empty() && !state.contains(&b'Z')
}

#[test]
fn a_missing_solver_gets_one_line_and_finite_models_need_none() {
    let run = Folder::new().run("check thermostat.ilts --solver no-such-solver");
    assert!(run.status == 2 && run.err.lines().count() == 1 && run.err.contains("apt install z3"), "{run:?}");
    Folder::new().json("check ticket.ilts --solver no-such-solver", 0);
}

#[test]
fn a_failing_solver_gives_no_verdict_and_is_not_left_running() {
    let after_the_first = |then: &str| {
        format!(
            "n=0; while read -r line; do case $line in *check-sat*) [ $n = 0 ] && echo sat || {then}; n=1;; esac; done"
        )
    };
    let scripts = [
        "exit 1".into(),
        "echo '(error \"no\")'; cat > /dev/null".into(),
        after_the_first("echo unknown"),
        after_the_first("echo perhaps"),
        after_the_first("kill -9 $$"),
        after_the_first("{ sleep 60 & echo $! >> pids; wait; }"),
    ];
    for script in scripts {
        let folder = with_solver(&script);
        for command in [
            "check thermostat.ilts:Real",
            "search thermostat.ilts:Real",
            "bisim thermostat.ilts:Real thermostat.ilts:Cooling",
        ] {
            let found = folder.json(&format!("{command} --solver ./solver --timeout 0.7"), 3);
            assert!(
                found["limit"].is_string() && found["holds"].is_null() && found["properties"][0]["holds"].is_null(),
                "{found}"
            );
        }
        assert!(!folder.read("pids").lines().any(is_running), "{script}");
    }
}

#[test]
fn one_process_serves_a_whole_run() {
    let folder = with_solver("exec z3 -in");
    folder.json("check bakery.ilts:Two -f AG(idle<=2) -f AG(idle>0) --solver ./solver", 1);
    assert_eq!(folder.read("pids").lines().count(), 1);
}
