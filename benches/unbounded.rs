//! The unbounded examples, and the folded graphs of the bakery beside Maude's folding narrowing.

mod support;

use support::{peak_mib, ternion, timed};

const DEPTH: usize = 8;

/// Each start as an initial condition, and as Maude's term.
const STARTS: [(&str, &str); 6] = [
    ("next = serve & idle = 2", "< X:Number ; X:Number ; idle idle >"),
    ("next = serve & idle = 5", "< X:Number ; X:Number ; idle idle idle idle idle >"),
    ("serve <= next & idle = 2", "< X:Number + Y:Number ; Y:Number ; idle idle >"),
    ("idle = 2", "< X:Number ; Y:Number ; idle idle >"),
    ("next = serve", "< X:Number ; X:Number ; I:Idlers >"),
    ("true", "< X:Number ; Y:Number ; I:Idlers >"),
];

fn main() {
    for (file, systems) in [("thermostat", ["Integer", "Real", "Cooling"]), ("bakery", ["Two", "Shortened", "Many"])] {
        for system in systems {
            let (answer, seconds) = ternion(&["check", &format!("specs/{file}.ilts:{system}")], "");
            let holds = answer["properties"][0]["holds"].as_bool().expect("it has a verdict");
            println!("{file:11}{system:10} holds: {holds:5} {seconds:6.3} s {:4} MiB", peak_mib(&answer));
        }
    }
    for (condition, term) in STARTS {
        let model =
            format!("{}\nsystem Own = Bakery with {{ init {condition}; }}", include_str!("../specs/bakery.ilts"));
        let (answer, seconds) = ternion(&["search", "-", "--format", "ilts", "--depth", &DEPTH.to_string()], &model);
        let script = format!("{}\nfvu-narrow [, {DEPTH}] {term} =>* Z:State .\nquit\n", include_str!("bakery.maude"));
        let peer =
            timed(".", "maude", &["-no-banner"], &script).map_or("`maude` is not on PATH".into(), |(text, peer)| {
                format!(
                    "Maude: {:3} nodes {peer:6.3} s, {:.1} times as long",
                    text.matches("\nSolution ").count(),
                    peer / seconds
                )
            });
        println!(
            "{condition:25}{:>3} nodes {seconds:6.3} s {:4} MiB; {peer}",
            answer["nodes"].as_str().unwrap(),
            peak_mib(&answer)
        );
    }
}
