//! Runs the system's C preprocessor over a text.

use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};
use std::sync::Arc;

use super::super::text;
use crate::diagnostic::{Error, Result, Source};

/// Lines keep their numbers unless a file is included above them.
pub fn preprocess(source: &Source) -> Result<Arc<Source>> {
    let failure = |cause: String| Error::input(format!("cannot preprocess {}: {cause}", source.name));
    let folder = Path::new(&source.name).parent().filter(|folder| folder.is_dir()).unwrap_or(Path::new("."));
    let mut command = Command::new("cpp");
    command.args(["-w", "-"]).current_dir(folder).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = command.spawn().map_err(|error| failure(format!("`cpp` does not start: {error}")))?;
    let mut input = child.stdin.take().expect("it was asked for");
    let output = std::thread::scope(|scope| {
        // If the preprocessor stops reading, its status says why.
        scope.spawn(move || input.write_all(source.text.as_bytes()));
        child.wait_with_output()
    });
    let output = output.map_err(|error| failure(error.to_string()))?;
    if !output.status.success() {
        return Err(failure(String::from_utf8_lossy(&output.stderr).trim().replace("<stdin>", &source.name)));
    }
    let expanded = text::decode(&source.name, output.stdout)?;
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
