//! The full search of 12 philosophers by the explicit engine, beside Spin's.

mod support;

use support::{peak_mib, ternion, timed};

const SIZE: &str = "-DN=12";
const STATES: u64 = 4_165_553;

/// The seconds for generating and compiling the verifier, and for running it.
fn spin() -> Option<[f64; 2]> {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    std::fs::write(folder.join("table.pml"), include_str!("philosophers.pml")).unwrap();
    let (_, generating) = timed(folder, "spin", &[SIZE, "-o1", "-o2", "-o3", "-a", "table.pml"], "")?;
    let (_, compiling) = timed(folder, "gcc", &["-O2", "-DSAFETY", "-DNOREDUCE", "-o", "pan", "pan.c"], "")?;
    let (report, running) = timed(folder, folder.join("pan"), &["-c0", "-m5000000", "-w24"], "")?;
    assert!(report.contains(&format!("{STATES} states, stored")), "{report}");
    Some([generating + compiling, running])
}

fn main() {
    let peer = spin();
    match peer {
        Some([building, running]) => println!("Spin: {building:.2} s to build its verifier, {running:.2} s to run it"),
        None => println!("`spin` or `gcc` is not on PATH; Debian's packages of those names have them"),
    }
    for threads in ["1", "2"] {
        let search =
            ["check", "specs/philosophers.ilts", "--property", "exclusion", "--engine", "explicit", "--no-por"];
        let (answer, seconds) = ternion(&[&search[..], &[SIZE, "--threads", threads]].concat(), "");
        assert_eq!(answer["stored_states"], STATES.to_string());
        let ratios = peer.map_or(String::new(), |[building, running]| {
            format!(
                "; {:.1} times as fast as Spin, {:.1} times its verifier",
                (building + running) / seconds,
                running / seconds
            )
        });
        println!(
            "Ternion, --threads {threads}: {seconds:.2} s, {} bytes for each state{ratios}",
            (peak_mib(&answer) << 20) / STATES
        );
    }
}
