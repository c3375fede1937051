//! The files that go with an answer: its HTML report and its trace.

use std::path::{Path, PathBuf};

use clap::Args;

use super::answer::Answer;
use crate::api::{files, trace_file};
use crate::diagnostic::{Code, Result, Warning};
use crate::report::page::Invocation;

#[derive(Clone, Default, Args)]
pub struct Attachments {
    /// Write the answer to a self-contained HTML page
    #[arg(long, value_name = "FILE")]
    pub report: Option<PathBuf>,
    /// Write the first trace (counterexample, witness or play) to a .json, .csv, .vcd or .aiw file
    #[arg(long, value_name = "FILE")]
    pub write_trace: Option<PathBuf>,
}

impl Attachments {
    pub fn are_wanted(&self) -> bool {
        self.report.is_some() || self.write_trace.is_some()
    }

    /// Validates the output paths, so that a bad one fails before the work starts.
    pub fn check_paths(&self) -> Result<()> {
        if let Some(path) = &self.report {
            files::target(path)?;
            // A mistyped command must not overwrite a model with a report.
            if !["html", "htm"].contains(&files::extension(path).as_str()) {
                return Err(files::write_error(path, "the name of a report must end in .html"));
            }
        }
        self.write_trace.as_deref().map_or(Ok(()), trace_file::check_path)
    }

    /// The contents of each file. `warnings` are those of the answer, and get one for each file that is left out.
    pub fn prepare(&self, answer: &Answer, warnings: &mut Vec<Warning>) -> Vec<(PathBuf, Vec<u8>)> {
        let (mut files, mut omissions) = (Vec::new(), Vec::new());
        let unwritten = |cause: &str, path: &Path| format!("{cause}, so {} was not written", path.display());
        if let Some(path) = &self.report {
            let warnings = warnings.iter().map(Warning::to_string).collect();
            match answer.page(&Invocation { command: command_line(), warnings }) {
                Some(page) => files.push((path.clone(), page.into())),
                None => omissions.push(unwritten("there is no verdict", path)),
            }
        }
        if let Some(path) = &self.write_trace {
            match answer.traces()[..] {
                _ if answer.has_partial_trace() && path.is_file() => {
                    omissions.push(unwritten("the run was cut short and the file exists", path))
                }
                [] => omissions.push(unwritten("there is no trace", path)),
                [first, ref others @ ..] => {
                    match trace_file::contents(path, first) {
                        Ok(contents) => files.push((path.clone(), contents)),
                        Err(cause) => omissions.push(unwritten(cause, path)),
                    }
                    let (path, count) = (path.display(), others.len() + 1);
                    let choice = || format!("{path} has the first of {count} traces; `--property` picks another");
                    omissions.extend((count > 1).then(choice));
                }
            }
        }
        warnings.extend(omissions.into_iter().map(|message| Warning::new(Code::NotWritten, message)));
        files
    }
}

/// The command line of this process, quoted for a shell.
fn command_line() -> String {
    let quoted = |word: std::ffi::OsString| match word.to_string_lossy() {
        word if !word.is_empty() && word.chars().all(|c| c.is_alphanumeric() || "-_=./:,@+".contains(c)) => word.into(),
        word => format!("'{}'", word.replace('\'', r"'\''")),
    };
    ["ternion".into()].into_iter().chain(std::env::args_os().skip(1).map(quoted)).collect::<Vec<String>>().join(" ")
}
