//! The `ternion` command: arguments in; text or JSON, and an exit status, out.

mod answer;
mod arguments;
mod attachments;
mod examples;
mod job;
mod line_editor;
mod operands;
mod screen;
mod sigali;
mod supervisor;
mod utilities;

use std::process::ExitCode;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use self::arguments::{Arguments, Command, Common, Question};
use self::job::Job;
use self::screen::{Screen, report_error};
use self::supervisor::{Signals, supervise};
use crate::api::files;
use crate::budget::Budget;
use crate::diagnostic::Result;
use crate::formats::text::{one_line, printable_json};
use crate::outcome;
use crate::report::LINE_WIDTH;

const BAD_INPUT: u8 = 2;

/// The entry point of the `ternion` binary. It is no part of the library's interface.
pub fn main() -> ExitCode {
    let Arguments { command, common } = Arguments::from_env();
    let (screen, signals) = (Arc::new(Screen::new()), Signals::default());
    if let Some((width, _)) = terminal_size::terminal_size_of(std::io::stdout()) {
        LINE_WIDTH.store(width.0.into(), Relaxed);
    }
    let status = match command {
        Command::Utility(utility) => utility.run().map(|text| screen.print_file(&text)).map(|()| 0),
        Command::Question(question) => answer(*question, common, &screen, &signals),
    };
    let status = status.and_then(|status| screen.finish().map(|()| status)).inspect_err(report_error);
    signals.reraise();
    ExitCode::from(status.unwrap_or(BAD_INPUT))
}

/// Runs a question, prints its answer, writes its attachments, and returns the exit status.
fn answer(question: Question, common: Common, screen: &Arc<Screen>, signals: &Signals) -> Result<u8> {
    let job = Arc::new(Job::new(question, common, screen.clone()));
    let attachments = job.attachments();
    attachments.check_paths()?;
    let answer = supervise(&job, signals);
    let mut warnings = job.verifier.coded_warnings();
    let files = answer.as_ref().map_or(Vec::new(), |answer| attachments.prepare(answer, &mut warnings));
    job.verifier.remarks().iter().for_each(|remark| screen.print_to_stderr(&format!("note: {}\n", one_line(remark))));
    warnings.iter().for_each(|warning| screen.warn(&warning.message));
    let (mut answer, statistics) = (answer?, job.common.stats.then(|| job.verifier.statistics()));
    *answer.outcome().warnings() = warnings;
    let text = if job.common.json {
        printable_json(&outcome::json(&answer, statistics)).into()
    } else {
        answer.text(statistics)
    };
    match answer.headline() {
        _ if job.writes_to_standard_output() => screen.print_to_stderr(&text),
        Some(headline) if !job.common.json => screen.print_verdict(&text, headline.holds),
        _ => screen.print(&text),
    }
    screen.print_file(answer.printed());
    files::write_files(&files, &Budget::default())?;
    Ok(answer.status())
}
