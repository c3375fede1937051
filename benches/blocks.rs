//! Properties of the world of blocks, beside the time that Maude takes merely to visit its states.

use std::io::Write;
use std::process::{Command, Stdio};
use std::time::Instant;

use serde_json::Value;

const DIVISION: &str = "AG (held = 2 -> (held = 1 & blocks = 1) ** (held = 1 & blocks = BLOCKS - 1))";

/// The answer of a run that must succeed, and its seconds.
fn ternion(blocks: u32, arguments: &[&str]) -> (Value, f64) {
    let start = Instant::now();
    let output = Command::new(env!("CARGO_BIN_EXE_ternion"))
        .current_dir(env!("CARGO_MANIFEST_DIR"))
        .args(arguments)
        .args(["specs/blocks.ilts", "--json", "--stats", "-DARMS=2", &format!("-DBLOCKS={blocks}")])
        .output()
        .unwrap();
    assert!(output.status.success(), "{output:?}");
    (serde_json::from_slice(&output.stdout).unwrap(), start.elapsed().as_secs_f64())
}

/// The number of states that a search for the empty world visits, and its seconds. `None` without Maude.
fn maude(blocks: u32) -> Option<(String, f64)> {
    let start = Instant::now();
    let mut child =
        Command::new("maude").arg("-no-banner").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().ok()?;
    write!(child.stdin.take()?, "{}\nsearch start({blocks}, 2) =>* none .\nquit\n", include_str!("blocks.maude"))
        .ok()?;
    let text = String::from_utf8(child.wait_with_output().ok()?.stdout).ok()?;
    Some((text.split_once("states: ")?.1.split_whitespace().next()?.into(), start.elapsed().as_secs_f64()))
}

fn main() {
    type Question<'a> = (&'a str, &'a [&'a str]);
    let cases: [(u32, &[Question<'_>]); 2] = [
        (8, &[("three properties", &["check"]), ("the same by induction", &["check", "--induction"])]),
        (6, &[("a division of every state", &["check", "--formula", DIVISION])]),
    ];
    for (blocks, questions) in cases {
        let (states, peer) = (ternion(blocks, &["reach"]).0["states"].as_str().unwrap().to_owned(), maude(blocks));
        println!("{blocks} blocks, 2 arms, {states} states");
        match &peer {
            Some((visited, seconds)) if *visited == states => println!("  {:28}{seconds:7.2} s", "Maude's search"),
            Some((visited, _)) => panic!("Maude has visited {visited} states"),
            None => println!("  `maude` is not on PATH; Debian's package of that name has it"),
        }
        for (name, arguments) in questions {
            let (answer, seconds) = ternion(blocks, arguments);
            let ratio =
                peer.as_ref().map_or(String::new(), |(_, peer)| format!("  {:.1} times as fast", peer / seconds));
            println!(
                "  {name:28}{seconds:7.2} s {:>5} MiB{ratio}",
                answer["stats"]["peak_memory_mib"].as_str().unwrap()
            );
        }
    }
}
