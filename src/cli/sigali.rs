//! The command `sigali`: where a script comes from, and where its words go.

use std::io::{self, IsTerminal};
use std::path::Path;

use super::arguments::{Common, Sigali};
use super::keyboard::Keyboard;
use super::operands;
use super::screen::Screen;
use crate::diagnostic::Result;
use crate::outcome::Script;
use crate::sigali::{Console, Echo};
use crate::{Format, Verifier};

const HISTORY: &str = ".ternion_history";

impl Sigali {
    pub fn is_dialogue(&self, common: &Common) -> bool {
        self.script.is_none() && !common.json && io::stdin().is_terminal()
    }
}

struct Printer<'a> {
    screen: &'a Screen,
    /// Under `--json` the text is kept, not shown.
    kept: Option<String>,
}

impl Console for Printer<'_> {
    fn print(&mut self, text: &str) {
        match &mut self.kept {
            Some(kept) => *kept += text,
            None => self.screen.print(text),
        }
    }

    fn warn(&mut self, warning: &str) {
        self.screen.warn(warning);
    }
}

pub fn run(verifier: &Verifier, command: &Sigali, common: &Common, screen: &Screen) -> Result<Script> {
    let (mut printer, is_quiet) =
        (Printer { screen, kept: common.json.then(String::new) }, command.quiet || common.json);
    if !is_quiet {
        printer.print(&format!("Ternion {}, reading the language of Sigali 2.4\n\n", env!("CARGO_PKG_VERSION")));
    }
    let outcome = if command.is_dialogue(common) {
        let echo = if is_quiet { Echo::Nothing } else { Echo::Results };
        verifier.converse(echo, &mut printer, &mut Keyboard::new(Some(HISTORY))?)?
    } else {
        let [input] = operands::inputs([command.script.as_deref().unwrap_or(Path::new("-"))], Some(Format::Z3z))?;
        verifier.script(input, if is_quiet { Echo::Nothing } else { Echo::Transcript }, common.json, &mut printer)?
    };
    Ok(Script { printed: printer.kept.iter().flat_map(|kept| kept.lines()).map(String::from).collect(), ..outcome })
}
