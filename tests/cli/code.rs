//! Controllers in C and Rust are compiled, and run against their plants.

use std::process::Command;

use crate::Folder;

/// The memory depends on the rule that fires, and `put` and `take` can be disabled.
const STORE: &str = "system Store {
      state n: 0..3 = 0;
      event noise: -1..1;
      controllable event door: {shut, open};
      controllable rule put when n < 3 { n := n + 1; }
      controllable rule take when n > 0 & door = open { n := n - 1; }
      rule spill when n = 3 & noise < 0 { n := 1; }
    }
    control Busy for Store { invariant !(n = 0 & door = open); recurrent does(take); recurrent n = 3; }";

/// Builds `main` beside the controllers, with every warning an error, and returns the numbers that it prints.
fn simulate(extension: &str, main: &str, compiler: &str) -> Vec<u32> {
    let folder = Folder::new().with("store.ilts", STORE).with(&format!("main.{extension}"), main);
    for (task, name) in [("tank.ilts:Safe", "safe"), ("tank.ilts:Cycle", "cycle"), ("store.ilts", "store")] {
        folder.json(&format!("synth {task} -o {name}.{extension}"), 0);
    }
    let words: Vec<&str> = compiler.split(' ').collect();
    let built = Command::new(words[0]).args(&words[1..]).current_dir(folder.0.path()).output().unwrap();
    assert!(built.status.success(), "{}", String::from_utf8_lossy(&built.stderr));
    let ran = Command::new(folder.0.path().join("plant")).output().unwrap();
    assert!(ran.status.success(), "{}", String::from_utf8_lossy(&ran.stderr));
    String::from_utf8(ran.stdout).unwrap().split_whitespace().map(|word| word.parse().unwrap()).collect()
}

/// Each plant asserts its invariant. The numbers are the longest waits for the four recurrent goals.
fn assert_goals_recur(waits: &[u32]) {
    assert!(waits.len() == 4 && waits.iter().all(|wait| (1..=16).contains(wait)), "{waits:?}");
}

#[test]
fn the_c_controllers_meet_their_goals() {
    let main = include_str!("plants/main.c");
    assert_goals_recur(&simulate("c", main, "cc -std=c99 -pedantic -Wall -Wextra -Werror main.c -o plant"));
}

#[test]
fn the_rust_controllers_meet_their_goals() {
    let main = include_str!("plants/main.rs.in");
    assert_goals_recur(&simulate("rs", main, "rustc --edition 2021 -D warnings main.rs -o plant"));
}
