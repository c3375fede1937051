//! The `sigali` command: reads a script or gives a prompt, and prints or captures the output.

use std::io::{self, IsTerminal};
use std::path::Path;

use super::arguments::{Common, Sigali};
use super::line_editor::LineEditor;
use super::operands;
use super::screen::Screen;
use crate::api::script::Points;
use crate::diagnostic::Result;
use crate::outcome::Script;
use crate::sigali::{Console, Echo};
use crate::{Format, Verifier};

const HISTORY: &str = ".ternion_history";

impl Sigali {
    pub fn is_interactive(&self, common: &Common) -> bool {
        self.script.is_none() && !common.json && io::stdin().is_terminal()
    }
}

struct Printer<'a> {
    screen: &'a Screen,
    /// The output so far under `--json`, where it is captured and not shown.
    captured: Option<String>,
}

impl Console for Printer<'_> {
    fn print(&mut self, text: &str) {
        match &mut self.captured {
            Some(captured) => *captured += text,
            None => self.screen.print(text),
        }
    }

    fn warn(&mut self, warning: &str) {
        self.screen.warn(warning);
    }
}

pub fn run(verifier: &Verifier, command: &Sigali, common: &Common, screen: &Screen) -> Result<Script> {
    let (mut printer, is_quiet) =
        (Printer { screen, captured: common.json.then(String::new) }, command.quiet || common.json);
    if !is_quiet {
        printer.print(&format!("Ternion {}, reading the language of Sigali 2.4\n\n", env!("CARGO_PKG_VERSION")));
    }
    let outcome = if command.is_interactive(common) {
        let echo = if is_quiet { Echo::Nothing } else { Echo::Results };
        verifier.run_prompt(echo, &mut printer, &mut LineEditor::new(Some(HISTORY))?)?
    } else {
        let [input] = operands::inputs([command.script.as_deref().unwrap_or(Path::new("-"))], Some(Format::Z3z))?;
        let points = if common.json { Points::Count } else { Points::Skip };
        verifier.script(input, if is_quiet { Echo::Nothing } else { Echo::Transcript }, points, &mut printer)?
    };
    Ok(Script {
        printed: printer.captured.iter().flat_map(|captured| captured.lines()).map(String::from).collect(),
        ..outcome
    })
}
