//! Runs the system's C preprocessor over a text.

use std::io::{self, Read, Write};
use std::path::Path;
use std::process::{Command, Stdio};
use std::sync::Arc;
use std::thread::JoinHandle;
use std::time::Duration;

use crate::budget::Budget;
use crate::budget::child::Child;
use crate::diagnostic::{Error, Result, Source};
use crate::formats::limits::{ExpansionMeter, Locate};
use crate::formats::text;

/// The time between two checks of the budget while `cpp` runs. A judgement: it trades wake-ups against added latency.
const POLL_INTERVAL: Duration = Duration::from_millis(2);
/// How much of the standard error of `cpp` is kept. A judgement: ample, since `cpp` stops at its first error.
const MOST_STDERR_BYTES: u64 = 1 << 16;

/// Lines keep their numbers unless a file is included above them.
pub fn preprocess(source: &Arc<Source>, budget: &Budget) -> Result<Arc<Source>> {
    let expanded = text::decode(&source.name, run(source, budget)?)?;
    let (mut lines, mut own, mut shifted) = (Vec::new(), false, false);
    for line in expanded.text.lines() {
        match line
            .strip_prefix("# ")
            .and_then(|marker| marker.split_once(' '))
            .and_then(|(number, file)| Some((number.parse::<usize>().ok()?, file)))
        {
            Some((number, file)) => {
                own = file.starts_with("\"<stdin>\"");
                lines
                    .resize(lines.len().max(if own { number.min(source.text.len()).saturating_sub(1) } else { 0 }), "");
            }
            None if own || !line.trim().is_empty() => {
                shifted |= !own;
                lines.push(line);
            }
            None => {}
        }
    }
    Ok(Source::new(
        if shifted { format!("{} (preprocessed)", source.name) } else { source.name.clone() },
        lines.join("\n"),
    ))
}

/// Adds the advice to use `--cpp` to a syntax error, if the source has a preprocessor directive anywhere.
pub fn with_advice(error: Error, source: &Source) -> Error {
    let is_directive = |line: &str| {
        let directive = line.trim_start().strip_prefix('#').map(str::trim_start);
        directive.is_some_and(|rest| ["define", "include", "if"].iter().any(|word| rest.starts_with(word)))
    };
    match source.text.lines().position(is_directive) {
        Some(index) => {
            error.with_help(format!("line {} is for the C preprocessor, so the file needs `--cpp`", index + 1))
        }
        None => error,
    }
}

/// Runs `cpp`, and returns its output. Each byte counts as one term of expansion.
fn run(source: &Arc<Source>, budget: &Budget) -> Result<Vec<u8>> {
    let failure = |cause: String| Error::input(format!("cannot preprocess {}: {cause}", source.name));
    let folder = Path::new(&source.name).parent().filter(|folder| folder.is_dir()).unwrap_or(Path::new("."));
    let mut command = Command::new("cpp");
    command.args(["-w", "-Wfatal-errors", "-"]).current_dir(folder);
    let spawned = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn();
    let mut child = Child(spawned.map_err(|error| failure(format!("`cpp` does not start: {error}")))?);
    let pipes = child.0.stdin.take().zip(child.0.stdout.take()).zip(child.0.stderr.take());
    let ((mut input, output), errors) = pipes.expect("they were asked for");
    let (meter, fed) = (ExpansionMeter::new([source], budget), source.clone());
    // If the preprocessor stops reading, its status says why.
    std::thread::spawn(move || input.write_all(fed.text.as_bytes()));
    let (output, errors) = (gather(output, meter.room() + 1), gather(errors, MOST_STDERR_BYTES));
    while !output.is_finished() {
        budget.check().and_then(|()| budget.reserve(child.resident_bytes()))?;
        std::thread::sleep(POLL_INTERVAL);
    }
    let finished = |reader: JoinHandle<io::Result<Vec<u8>>>| {
        reader.join().expect("reading does not panic").map_err(|error| failure(error.to_string()))
    };
    let output = finished(output)?;
    meter.spend(output.len()).in_file(&source.name)?;
    if !child.0.wait().map_err(|error| failure(error.to_string()))?.success() {
        budget.check()?;
        return Err(failure(String::from_utf8_lossy(&finished(errors)?).trim().replace("<stdin>", &source.name)));
    }
    Ok(output)
}

/// Reads up to `most` bytes on another thread, and then closes the pipe.
fn gather(pipe: impl Read + Send + 'static, most: u64) -> JoinHandle<io::Result<Vec<u8>>> {
    std::thread::spawn(move || {
        let mut bytes = Vec::new();
        pipe.take(most).read_to_end(&mut bytes).map(|_| bytes)
    })
}
