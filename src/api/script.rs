//! The question `sigali`: a script from start to end, or a dialogue at a prompt.

use std::path::PathBuf;
use std::sync::Arc;

use super::files;
use super::input::Input;
use super::terminal::Terminal;
use super::verifier::{Answer, Verifier};
use crate::budget::{Budget, Limit};
use crate::diagnostic::{Error, Result, Source};
use crate::formats::sigali::is_complete;
use crate::formats::{self, text};
use crate::outcome::{Count, Script};
use crate::sigali::{Console, Echo, PROMPT, Session, with_session};

impl Verifier {
    /// Runs a script for Sigali. If it `counts`, the points of the last system are counted.
    pub(crate) fn script(&self, input: Input, echo: Echo, counts: bool, console: &mut dyn Console) -> Answer<Script> {
        self.ask(Script::default(), |outcome, budget| {
            let formats::Input { name, bytes, .. } = input.read()?;
            run(&text::decode(&name, bytes)?, echo, counts, console, budget, outcome)
        })
    }

    /// Sigali's prompt.
    pub(crate) fn converse(
        &self,
        echo: Echo,
        console: &mut dyn Console,
        terminal: &mut dyn Terminal,
    ) -> Answer<Script> {
        self.ask(Script::default(), |outcome, budget| {
            converse(echo, console, terminal, budget).map(|status| outcome.status = Some(status))
        })
    }
}

/// Files are written only once the whole script has run.
fn run(
    source: &Arc<Source>,
    echo: Echo,
    counts: bool,
    console: &mut dyn Console,
    budget: &Arc<Budget>,
    outcome: &mut Script,
) -> Result<()> {
    with_session(Some(source.name.as_ref()), console, budget, |session| {
        let status = session.run(source, echo)?;
        if status.is_none() && !counts {
            session.print(&format!("{}\n", if echo == Echo::Transcript { PROMPT } else { "" }));
        }
        write_files(session)?;
        outcome.status = Some(status.unwrap_or(0));
        if counts && let Some(points) = session.points()? {
            [outcome.constraint_points, outcome.initial_points] = points.map(|count| Some(Count::new(count)));
        }
        Ok(())
    })
}

/// Only the time limit ends a dialogue: after any other failure the work goes on.
fn converse(echo: Echo, console: &mut dyn Console, terminal: &mut dyn Terminal, budget: &Arc<Budget>) -> Result<u8> {
    with_session(None, console, budget, |session| {
        let mut text = String::new();
        while let Some(line) = terminal.read(if text.is_empty() { PROMPT } else { "       : " }) {
            text = line.map_or(String::new(), |line| format!("{text}{line}\n"));
            if !is_complete(&text) {
                continue;
            }
            let status = session.run(&Source::new("<prompt>", std::mem::take(&mut text)), echo);
            let written = write_files(session);
            match status.and_then(|status| written.map(|()| status)) {
                Ok(Some(status)) => return Ok(status),
                Ok(None) => {}
                Err(Error::Limit(limit @ (Limit::Time | Limit::Interrupt))) => return Err(limit.into()),
                Err(error) => terminal.complain(&error),
            }
        }
        // What is left lacks its end, and so has a mistake to report.
        session.run(&Source::new("<prompt>", text), echo).err().iter().for_each(|error| terminal.complain(error));
        Ok(0)
    })
}

fn write_files(session: &mut Session<'_>) -> Result<()> {
    let files: Vec<(PathBuf, Vec<u8>)> = session.take_files();
    files::write_files(&files, session.budget())
}

#[cfg(test)]
mod tests {
    use super::{Echo, Error, Terminal, converse};
    use crate::model::random::budget;

    struct Typist {
        lines: std::vec::IntoIter<Option<&'static str>>,
        seen: String,
    }

    impl Terminal for Typist {
        fn read(&mut self, prompt: &str) -> Option<Option<String>> {
            self.seen.push(if prompt.starts_with("Sigali") { '>' } else { '.' });
            self.lines.next().map(|line| line.map(String::from))
        }

        fn complain(&mut self, error: &Error) {
            self.seen += &format!("[{error}]");
        }
    }

    #[test]
    fn at_the_prompt_the_work_goes_on_after_a_mistake() {
        let lines = ["declare(a);", "p : a + % ;", "% 1;", "p + ;", "with k = 1 do k(2);", "k;", "dropped ("];
        let lines = lines.map(Some).into_iter().chain([None, Some("equal(p, 1 + a); quit(5);"), Some("unread;")]);
        let (mut typist, mut printed) =
            (Typist { lines: lines.collect::<Vec<_>>().into_iter(), seen: String::new() }, String::new());
        assert_eq!(converse(Echo::Results, &mut printed, &mut typist, &budget()).unwrap(), 5);
        assert_eq!(printed, "p\nTrue\n");
        let complaints = [
            "[<prompt>:1:5: expected an expression, found `;`]",
            "[<prompt>:1:15: `k` is the integer 1, not a function]",
            "[<prompt>:1:1: `k` is neither declared nor bound]",
        ];
        assert_eq!(typist.seen, format!(">>.>{}>.>", complaints.join(">")));
    }
}
