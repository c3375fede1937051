//! Standard output and standard error, with colour where they are terminals that want it.

use std::io::{self, IsTerminal, Write};
use std::sync::{Mutex, PoisonError};

use anstream::{AutoStream, ColorChoice};
use anstyle::AnsiColor;
use indicatif::ProgressBar;
use rustc_hash::FxHashSet;

use crate::diagnostic::{Error, Result};
use crate::formats::text::printable;
use crate::report::{self, Colour};
use crate::sigali::Console;

pub struct Screen {
    /// The progress line, which is cleared from the terminal while text is printed.
    pub progress: ProgressBar,
    /// The first failure to write. The work goes on, since it may have files to write too.
    failure: Mutex<Option<io::Error>>,
    /// The warnings shown so far. A script's are shown as it runs, and must not be repeated with its answer.
    warned: Mutex<FxHashSet<String>>,
}

impl Screen {
    pub fn new() -> Screen {
        Screen { progress: ProgressBar::hidden(), failure: Mutex::default(), warned: Mutex::default() }
    }

    /// Prints text for people. Names come from files, so their control characters are escaped.
    pub fn print(&self, text: &str) {
        self.write(printable(text).as_bytes());
    }

    /// Prints the contents of a file: unchanged, unless standard output is a terminal.
    pub fn print_file(&self, bytes: &[u8]) {
        if io::stdout().is_terminal() { self.print(&String::from_utf8_lossy(bytes)) } else { self.write(bytes) }
    }

    fn write(&self, bytes: &[u8]) {
        let written = self.progress.suspend(|| io::stdout().write_all(bytes).and_then(|()| io::stdout().flush()));
        if let Some(error) = written.err().filter(|error| error.kind() != io::ErrorKind::BrokenPipe) {
            self.failure.lock().unwrap_or_else(PoisonError::into_inner).get_or_insert(error);
        }
    }

    /// Prints `text`, with its first line in the colour of the verdict `holds`.
    pub fn print_verdict(&self, text: &str, holds: Option<bool>) {
        let colour = holds.map_or(AnsiColor::Yellow, |holds| if holds { AnsiColor::Green } else { AnsiColor::Red });
        let text = printable(text);
        match text.split_once('\n').filter(|_| AutoStream::choice(&io::stdout()) != ColorChoice::Never) {
            Some((verdict, rest)) => self.write(format!("{0}{verdict}{0:#}\n{rest}", colour.on_default()).as_bytes()),
            None => self.write(text.as_bytes()),
        }
    }

    pub fn print_to_stderr(&self, text: &str) {
        self.progress.suspend(|| _ = io::stderr().write_all(printable(text).as_bytes()));
    }

    pub fn warn(&self, warning: &str) {
        if self.warned.lock().unwrap_or_else(PoisonError::into_inner).insert(warning.into()) {
            self.print_to_stderr(&format!("warning: {warning}\n"));
        }
    }

    /// Fails if a write to standard output has failed, other than by a broken pipe.
    pub fn finish(&self) -> Result<()> {
        let failure = self.failure.lock().unwrap_or_else(PoisonError::into_inner).take();
        failure.map_or(Ok(()), |error| Err(Error::input(format!("cannot write the answer: {error}"))))
    }
}

impl Console for &Screen {
    fn print(&mut self, text: &str) {
        Screen::print(self, text);
    }

    fn warn(&mut self, warning: &str) {
        Screen::warn(self, warning);
    }
}

pub fn report_error(error: &Error) {
    let text = match error {
        Error::Input(diagnostic) => {
            let is_plain = AutoStream::choice(&io::stderr()) == ColorChoice::Never;
            report::diagnostic(diagnostic, if is_plain { Colour::Plain } else { Colour::Ansi })
        }
        Error::Limit(limit) => format!("Stopped early: {limit}.\n"),
    };
    _ = io::stderr().write_all(text.as_bytes());
}
