//! A prompt with line editing and a history.

use std::io::{self, IsTerminal};
use std::path::PathBuf;

use rustyline::DefaultEditor;
use rustyline::error::ReadlineError;

use super::screen::report_error;
use crate::diagnostic::{Error, Result};
use crate::prompt::{Terminal, Typed};

pub struct LineEditor {
    editor: DefaultEditor,
    history: Option<PathBuf>,
}

impl LineEditor {
    /// On a terminal, the lines are kept in the file `history` of the user's home folder, if one is named.
    pub fn new(history: Option<&str>) -> Result<LineEditor> {
        let mut editor =
            DefaultEditor::new().map_err(|error| Error::input(format!("cannot use the terminal: {error}")))?;
        let history =
            std::env::home_dir().zip(history).filter(|_| io::stdin().is_terminal()).map(|(home, name)| home.join(name));
        history.iter().for_each(|file| _ = editor.load_history(file));
        Ok(LineEditor { editor, history })
    }
}

impl Terminal for LineEditor {
    fn read(&mut self, prompt: &str) -> Typed {
        match self.editor.readline(prompt) {
            Ok(line) => {
                // A failure to keep the history does not end the session.
                _ = self.editor.add_history_entry(&line);
                self.history.iter().for_each(|file| _ = self.editor.append_history(file));
                Typed::Line(line)
            }
            Err(ReadlineError::Interrupted) => Typed::Cancel,
            Err(_) => Typed::End,
        }
    }

    fn report_error(&mut self, error: &Error) {
        report_error(error);
    }
}
