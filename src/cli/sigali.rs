//! The command `sigali`: where a script comes from, where its words go, and the prompt.

use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};

use indicatif::ProgressBar;
use rustyline::DefaultEditor;
use rustyline::error::ReadlineError;

use super::arguments::{Common, Sigali};
use super::operands;
use crate::api::script::{Script, Terminal};
use crate::diagnostic::{Error, Result};
use crate::sigali::{Console, Echo};
use crate::{Format, Input, Verifier};

/// In the user's home folder.
const HISTORY: &str = ".ternion_history";

impl Sigali {
    pub fn is_dialogue(&self, common: &Common) -> bool {
        self.script.is_none() && !common.json && io::stdin().is_terminal()
    }
}

struct Screen<'a> {
    progress: &'a ProgressBar,
    /// Under `--json` the text is kept, not shown.
    kept: Option<String>,
}

impl Console for Screen<'_> {
    fn print(&mut self, text: &str) {
        match &mut self.kept {
            Some(kept) => *kept += text,
            // A reader that has gone away does not stop the files from being written.
            None => self
                .progress
                .suspend(|| _ = io::stdout().write_all(text.as_bytes()).and_then(|()| io::stdout().flush())),
        }
    }

    fn warn(&mut self, warning: &str) {
        self.progress.suspend(|| _ = writeln!(io::stderr(), "warning: {warning}"));
    }
}

struct Keyboard {
    editor: DefaultEditor,
    history: Option<PathBuf>,
}

impl Terminal for Keyboard {
    fn read(&mut self, prompt: &str) -> Option<Option<String>> {
        match self.editor.readline(prompt) {
            Ok(line) => {
                // The dialogue goes on without a history.
                _ = self.editor.add_history_entry(&line);
                self.history.iter().for_each(|file| _ = self.editor.append_history(file));
                Some(Some(line))
            }
            Err(ReadlineError::Interrupted) => Some(None),
            Err(_) => None,
        }
    }

    fn complain(&mut self, error: &Error) {
        super::complain(error);
    }
}

pub fn run(verifier: &Verifier, command: &Sigali, common: &Common, progress: &ProgressBar) -> Result<Script> {
    let mut screen = Screen { progress, kept: common.json.then(String::new) };
    let (is_dialogue, is_quiet) = (command.is_dialogue(common), command.quiet || common.json);
    if !is_quiet {
        screen.print(&format!("Ternion {}, reading the language of Sigali 2.4\n\n", env!("CARGO_PKG_VERSION")));
    }
    let outcome = if is_dialogue {
        let mut editor =
            DefaultEditor::new().map_err(|error| Error::input(format!("cannot use the terminal: {error}")))?;
        let history = std::env::home_dir().map(|home| home.join(HISTORY));
        history.iter().for_each(|file| _ = editor.load_history(file));
        let echo = if is_quiet { Echo::Nothing } else { Echo::Results };
        verifier.converse(echo, &mut screen, &mut Keyboard { editor, history })
    } else {
        let input = match command.script.as_deref().filter(|&path| path != Path::new("-")) {
            Some(path) => Input::file(path).format(Format::Z3z),
            None => operands::inputs([Path::new("-")], Some(Format::Z3z)).map(|[input]| input)?,
        };
        verifier.script(input, if is_quiet { Echo::Nothing } else { Echo::Transcript }, common.json, &mut screen)
    };
    let printed = screen.kept.iter().flat_map(|kept| kept.lines()).map(String::from).collect();
    outcome.map(|outcome| Script { printed, ..outcome }).map_err(|error| Error::Input(error.0))
}
