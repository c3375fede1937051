//! The commands that analyse no model: examples, shell completions and the manual.

use std::path::PathBuf;

use clap::Subcommand;
use clap_complete::Shell;
use clap_mangen::Man;

use super::arguments::Arguments;
use super::examples::{ALL, Example, PREFIX};
use crate::api::files::write_files;
use crate::budget::Budget;
use crate::diagnostic::Result;

#[derive(Clone, Subcommand)]
pub enum Utility {
    /// List the built-in models, or print one
    Examples {
        /// The one to print
        name: Option<String>,
    },
    /// Print the script that completes commands and flags in a shell
    Completions {
        /// The shell
        shell: Shell,
    },
    /// Print the manual page, or write one for each command
    Man {
        /// The folder for all the pages
        #[arg(long, short, value_name = "FOLDER")]
        output: Option<PathBuf>,
    },
}

impl Utility {
    /// Returns what is to be printed.
    pub fn run(&self) -> Result<Vec<u8>> {
        let mut program = Arguments::definition().disable_help_subcommand(true);
        Ok(match self {
            Utility::Examples { name: Some(name) } => {
                Example::find(name.strip_prefix(PREFIX).unwrap_or(name))?.text().into()
            }
            Utility::Examples { name: None } => {
                let line = |example: &Example| {
                    format!(
                        "{PREFIX}{:17}{:6}{}\n",
                        example.name(),
                        &example.file[example.name().len() + 1..],
                        example.summary
                    )
                };
                ALL.iter().map(line).collect::<String>().into()
            }
            Utility::Completions { shell } => {
                let mut script = Vec::new();
                clap_complete::generate(*shell, &mut program, "ternion", &mut script);
                script
            }
            Utility::Man { output: None } => page(&program).1,
            Utility::Man { output: Some(folder) } => {
                program.build();
                let pages = [&program].into_iter().chain(program.get_subcommands()).map(page);
                write_files(
                    &pages.map(|(name, text)| (folder.join(name), text)).collect::<Vec<_>>(),
                    &Budget::default(),
                )?;
                Vec::new()
            }
        })
    }
}

/// The file name and the text of a command's manual page.
fn page(command: &clap::Command) -> (String, Vec<u8>) {
    let (page, mut text) =
        (Man::new(command.clone()).source(concat!("Ternion ", env!("CARGO_PKG_VERSION"))), Vec::new());
    page.render(&mut text).expect("memory can be written to");
    (page.get_filename(), text)
}
