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

#[test]
fn no_field_has_the_name_of_a_macro_of_the_standard_headers() {
    let headers = "assert complex errno fenv float inttypes iso646 limits locale math signal stdatomic stdio stdlib stdnoreturn time wchar";
    let includes: String = headers.split(' ').map(|header| format!("#include <{header}.h>\n")).collect();
    let folder = Folder::empty().with("all.h", &includes).with("main.c", format!("{includes}#include \"game.c\"\n"));
    let defined = folder.shell("cc -std=c11 -dM -E all.h").out;
    let names = defined.lines().filter_map(|line| line.split(' ').nth(1));
    let names: Vec<&str> = names.filter(|name| !name.starts_with('_') && !name.contains('(')).collect();
    assert!(names.contains(&"EOF") && names.contains(&"errno"));
    let count = names.len() + 1;
    let inputs: String = (1..=count).map(|input| format!("{}\n", 2 * input)).collect();
    let symbols: String = (1..).zip(&names).map(|(input, name)| format!("i{input} {name}\n")).collect();
    let folder = folder.with("game.aag", format!("aag {count} {count} 0 1 0\n{inputs}2\ni0 controllable_c\n{symbols}"));
    folder.json("synth game.aag -o game.c", 0);
    let built = folder.shell("cc -std=c11 -pedantic -Wall -Werror -c main.c");
    assert_eq!(built.status, 0, "{}", built.err);
}
