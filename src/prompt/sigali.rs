//! The prompt of `sigali`.

use std::sync::Arc;

use super::{Terminal, Typed};
use crate::api::script::write_files;
use crate::api::{ApiResult, Verifier};
use crate::budget::Budget;
use crate::diagnostic::{Error, Result, Source};
use crate::formats::sigali::is_complete;
use crate::outcome::Script;
use crate::sigali::{Console, Echo, PROMPT, with_session};

impl Verifier {
    /// Runs Sigali's read-eval-print loop.
    pub(crate) fn run_prompt(
        &self,
        echo: Echo,
        console: &mut dyn Console,
        terminal: &mut dyn Terminal,
    ) -> ApiResult<Script> {
        self.ask(Script::default(), |outcome, budget| {
            run_prompt(echo, console, terminal, budget).map(|status| outcome.status = Some(status))
        })
    }
}

/// Returns the exit status. Of all failures, only the time limit and an interrupt end the session.
fn run_prompt(echo: Echo, console: &mut dyn Console, terminal: &mut dyn Terminal, budget: &Arc<Budget>) -> Result<u8> {
    with_session(None, console, budget, |session| {
        let mut text = String::new();
        loop {
            match terminal.read(if text.is_empty() { PROMPT } else { "       : " }) {
                Typed::Line(line) => text += &format!("{line}\n"),
                Typed::Cancel => text.clear(),
                Typed::End => break,
            }
            if !is_complete(&text) {
                continue;
            }
            let status = session.run(&Source::new("<prompt>", std::mem::take(&mut text)), echo);
            let written = write_files(session);
            match status.and_then(|status| written.map(|()| status)) {
                Ok(Some(status)) => return Ok(status),
                Ok(None) => {}
                Err(Error::Limit(limit)) if limit.ends_run() => return Err(limit.into()),
                Err(error) => terminal.report_error(&error),
            }
        }
        // Any remaining text is an incomplete statement: run it to report the syntax error.
        session.run(&Source::new("<prompt>", text), echo).err().iter().for_each(|error| terminal.report_error(error));
        Ok(0)
    })
}

#[cfg(test)]
mod tests {
    use super::{Echo, Error, Terminal, Typed, run_prompt};
    use crate::model::random::budget;

    struct Typist {
        lines: std::vec::IntoIter<Option<&'static str>>,
        seen: String,
    }

    impl Terminal for Typist {
        fn read(&mut self, prompt: &str) -> Typed {
            self.seen.push(if prompt.starts_with("Sigali") { '>' } else { '.' });
            self.lines.next().map_or(Typed::End, |line| line.map_or(Typed::Cancel, |line| Typed::Line(line.into())))
        }

        fn report_error(&mut self, error: &Error) {
            self.seen += &format!("[{error}]");
        }
    }

    #[test]
    fn at_the_prompt_the_work_goes_on_after_a_mistake() {
        let lines = ["declare(a);", "p : a + % ;", "% 1;", "p + ;", "with k = 1 do k(2);", "k;", "dropped ("];
        let lines = lines.map(Some).into_iter().chain([None, Some("equal(p, 1 + a); quit(5);"), Some("unread;")]);
        let (mut typist, mut printed) =
            (Typist { lines: lines.collect::<Vec<_>>().into_iter(), seen: String::new() }, String::new());
        assert_eq!(run_prompt(Echo::Results, &mut printed, &mut typist, &budget()).unwrap(), 5);
        assert_eq!(printed, "p\nTrue\n");
        let complaints = [
            "[<prompt>:1:5: expected an expression, found `;`]",
            "[<prompt>:1:15: `k` is the integer 1, not a function]",
            "[<prompt>:1:1: `k` is neither declared nor bound]",
        ];
        assert_eq!(typist.seen, format!(">>.>{}>.>", complaints.join(">")));
    }
}
