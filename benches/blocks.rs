//! Properties of the world of blocks, beside the time that Maude takes merely to visit its states.

mod support;

use serde_json::Value;
use support::{peak_mib, timed};

const DIVISION: &str = "AG (held = 2 -> (held = 1 & blocks = 1) ** (held = 1 & blocks = BLOCKS - 1))";

fn ternion(blocks: u32, arguments: &[&str]) -> (Value, f64) {
    support::ternion(&[arguments, &["specs/blocks.ilts", "-DARMS=2", &format!("-DBLOCKS={blocks}")]].concat(), "")
}

/// The number of states that a search for the empty world visits, and its seconds. `None` without Maude.
fn maude(blocks: u32) -> Option<(String, f64)> {
    let script = format!("{}\nsearch start({blocks}, 2) =>* none .\nquit\n", include_str!("blocks.maude"));
    let (text, seconds) = timed(".", "maude", &["-no-banner"], &script)?;
    Some((text.split_once("states: ")?.1.split_whitespace().next()?.into(), seconds))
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
            assert!(answer["properties"].as_array().unwrap().iter().all(|own| own["holds"] == true));
            let ratio =
                peer.as_ref().map_or(String::new(), |(_, peer)| format!("  {:.1} times as fast", peer / seconds));
            println!("  {name:28}{seconds:7.2} s {:>5} MiB{ratio}", peak_mib(&answer));
        }
    }
}
