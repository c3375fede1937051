//! The `sigali` command: runs a whole script.

use std::path::PathBuf;
use std::sync::Arc;

use super::files;
use super::input::Input;
use super::verifier::{ApiResult, Verifier};
use crate::budget::Budget;
use crate::diagnostic::{Result, Source};
use crate::formats::{self, text};
use crate::outcome::{Count, Script};
use crate::sigali::{Console, Echo, PROMPT, Session, with_session};

/// Whether to count the points of a script's last system: those of its constraints, and its initial states.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Points {
    Count,
    Skip,
}

impl Verifier {
    /// Runs a Sigali script.
    pub(crate) fn script(
        &self,
        input: Input,
        echo: Echo,
        points: Points,
        console: &mut dyn Console,
    ) -> ApiResult<Script> {
        self.ask(Script::default(), |outcome, budget| {
            let formats::Input { name, bytes, .. } = input.read()?;
            run(&text::decode(&name, bytes)?, echo, points, console, budget, outcome)
        })
    }
}

/// Files are written only once the whole script has run.
fn run(
    source: &Arc<Source>,
    echo: Echo,
    points: Points,
    console: &mut dyn Console,
    budget: &Arc<Budget>,
    outcome: &mut Script,
) -> Result<()> {
    with_session(Some(source.name.as_ref()), console, budget, |session| {
        let status = session.run(source, echo)?;
        if status.is_none() && points == Points::Skip {
            session.print(&format!("{}\n", if echo == Echo::Transcript { PROMPT } else { "" }));
        }
        write_files(session)?;
        outcome.status = Some(status.unwrap_or(0));
        if points == Points::Count
            && let Some(counts) = session.points()?
        {
            [outcome.constraint_points, outcome.initial_points] = counts.map(|count| Some(Count::new(count)));
        }
        Ok(())
    })
}

pub fn write_files(session: &mut Session<'_>) -> Result<()> {
    let files: Vec<(PathBuf, Vec<u8>)> = session.take_files();
    files::write_files(&files, session.budget())
}
