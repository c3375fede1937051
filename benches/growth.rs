//! Small jobs on large models, each at a usual size and at ten times that.

#![allow(missing_docs)]

mod support;

use std::fmt::Write;

use support::{peak_mib, ternion};

/// Three random transitions from each state.
fn table(states: usize) -> String {
    let (mut rng, mut text) = (fastrand::Rng::with_seed(1), format!("des (0, {}, {states})\n", 3 * states));
    for source in (0..states).flat_map(|state| [state; 3]) {
        writeln!(text, "({source}, a{}, {})", rng.u8(..8), rng.usize(..states)).unwrap();
    }
    text
}

/// One rule for each Boolean.
fn switches(count: usize) -> String {
    format!("system S {{ state x: bool[{count}] = false; rule flip(i) for i in 0..{count} - 1 {{ x[i] := !x[i]; }} }}")
}

/// A ring of latches, each of which takes the NAND of an input and its neighbour.
fn circuit(inputs: usize) -> String {
    let mut text = format!("aag {} {inputs} {inputs} 0 {inputs}\n", 3 * inputs);
    let [input, latch, gate] =
        [0, 1, 2].map(|section| move |number: usize| 2 * (section * inputs + number % inputs + 1));
    (0..inputs).for_each(|own| writeln!(text, "{}", input(own)).unwrap());
    (0..inputs).for_each(|own| writeln!(text, "{} {}", latch(own), gate(own) + 1).unwrap());
    (0..inputs).for_each(|own| writeln!(text, "{} {} {}", gate(own), input(own), latch(own + 1)).unwrap());
    text
}

/// Its name, its format, its generator and its usual size.
type Family = (&'static str, &'static str, fn(usize) -> String, usize);

const TABLE: Family = ("States of a random `.aut`", "aut", table, 100_000);
const SWITCHES: Family = ("Booleans with a rule each", "ilts", switches, 1000);
const CIRCUIT: Family = ("Inputs of a circuit", "aag", circuit, 600);

fn main() {
    let folder = tempfile::tempdir().unwrap();
    let picture = folder.path().join("picture.dot");
    let draw = ["draw", "-o", picture.to_str().unwrap()];
    let jobs: [(Family, &[&str]); 7] = [
        (TABLE, &["check", "-f", "AG !deadlock"]),
        (TABLE, &["check", "-f", "AG !deadlock", "--engine", "explicit"]),
        (TABLE, &["simulate", "--steps", "1"]),
        (SWITCHES, &["check", "--list"]),
        (SWITCHES, &["simulate", "--steps", "100"]),
        (SWITCHES, &draw),
        (CIRCUIT, &["simulate", "--steps", "100"]),
    ];
    println!("| Size counts | Size | Job | Seconds | MiB | At ten times, seconds | MiB |");
    println!("| --- | --- | --- | --- | --- | --- | --- |");
    for ((name, format, generate, size), arguments) in jobs {
        let [usual, tenfold] = [size, 10 * size].map(|size| {
            let (answer, seconds) = ternion(&[arguments, &["-", "--format", format]].concat(), &generate(size));
            format!("{seconds:.2} | {}", peak_mib(&answer))
        });
        let job = if arguments == draw { "draw".into() } else { arguments.join(" ") };
        println!("| {name} | {size} | `{job}` | {usual} | {tenfold} |");
    }
}
