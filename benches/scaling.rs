//! How whole runs of the command grow with the size of the example models.

#![allow(missing_docs)]

use std::process::Command;
use std::time::Duration;

use criterion::{BenchmarkId, Criterion, SamplingMode, criterion_group, criterion_main};
use serde_json::Value;

const BUFFER: &str = "bisim specs/buffer.ilts:Chain specs/buffer.ilts:Counter";
const POLYNOMIAL: &str = "bisim specs/polynomial.ilts:Sum specs/polynomial.ilts:Spread";

/// The peak memory in MiB of a run that must succeed.
fn run(command: &str, size: u32) -> u64 {
    let output = Command::new(env!("CARGO_BIN_EXE_ternion"))
        .current_dir(env!("CARGO_MANIFEST_DIR"))
        .args(command.split(' '))
        .args(["--json", "--stats", &format!("-DN={size}")])
        .output()
        .unwrap();
    assert!(output.status.success(), "{command}: {output:?}");
    serde_json::from_slice::<Value>(&output.stdout).unwrap()["stats"]["peak_memory_mib"]
        .as_str()
        .unwrap()
        .parse()
        .unwrap()
}

fn scaling(criterion: &mut Criterion) {
    let buffers = ["branching", "divbranching", "weak"]
        .map(|relation| (format!("buffer {relation}"), format!("{BUFFER} --relation {relation}"), 100));
    let sums = ["fixpoint", "signature"]
        .map(|method| (format!("polynomial {method}"), format!("{POLYNOMIAL} --method {method}"), 200));
    let table = ("philosophers".into(), "reach specs/philosophers.ilts".into(), 1000);
    let conveyor = ("conveyor".into(), "synth specs/conveyor.ilts".into(), 100);
    let pairs = [
        ("scheduler", "Scheduler", "Spec", "branching", 64),
        ("sliding_window", "Swp", "Fifo", "branching", 4),
        ("scrambler", "Galois", "Fibonacci", "strong", 200),
    ];
    let pairs = pairs.map(|(file, left, right, relation, largest)| {
        (
            file.into(),
            format!("bisim specs/{file}.ilts:{left} specs/{file}.ilts:{right} --relation {relation}"),
            largest,
        )
    });
    for (name, command, largest) in buffers.into_iter().chain(sums).chain(pairs).chain([table, conveyor]) {
        let mut group = criterion.benchmark_group(name);
        group
            .sample_size(10)
            .sampling_mode(SamplingMode::Flat)
            .warm_up_time(Duration::from_millis(1))
            .measurement_time(Duration::from_secs(1));
        for size in [largest / 4, largest / 2, largest] {
            let mut peak = None;
            group.bench_function(BenchmarkId::from_parameter(size), |bencher| {
                bencher.iter(|| peak = peak.max(Some(run(&command, size))))
            });
            peak.iter().for_each(|peak| println!("{:24}memory: {peak} MiB", ""));
        }
        group.finish();
    }
}

criterion_group!(benches, scaling);
criterion_main!(benches);
