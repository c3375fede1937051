//! Timing whole runs of Ternion and of its peers.

use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

use serde_json::Value;

/// The output of a program, and its seconds. `None` if it is not installed.
pub fn timed(
    folder: impl AsRef<Path>,
    program: impl AsRef<Path>,
    arguments: &[&str],
    input: &str,
) -> Option<(String, f64)> {
    let (start, mut command) = (Instant::now(), Command::new(program.as_ref()));
    let mut child =
        command.current_dir(folder).args(arguments).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().ok()?;
    child.stdin.take()?.write_all(input.as_bytes()).unwrap();
    let output = child.wait_with_output().unwrap();
    assert!(matches!(output.status.code(), Some(0 | 1)), "{output:?}");
    Some((String::from_utf8(output.stdout).unwrap(), start.elapsed().as_secs_f64()))
}

/// The answer of a run that ends with a verdict, and its seconds.
pub fn ternion(arguments: &[&str], input: &str) -> (Value, f64) {
    let arguments = [arguments, &["--json", "--stats"]].concat();
    let (answer, seconds) =
        timed(env!("CARGO_MANIFEST_DIR"), env!("CARGO_BIN_EXE_ternion"), &arguments, input).unwrap();
    (serde_json::from_str(&answer).unwrap(), seconds)
}

/// Without any solver's.
pub fn peak_mib(answer: &Value) -> u64 {
    answer["stats"]["peak_memory_mib"].as_str().unwrap().parse().unwrap()
}
