//! The state of a run, and the way its statements are read and answered.

use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::sync::Arc;

use indexmap::IndexMap;
use num_bigint::BigUint;

use super::engine::Engine;
use super::placement::{Preference, SLOTS};
use super::scope::Scope;
use super::system::{Kind, System};
use super::value::Value;
use super::variables::{Variable, Variables};
use crate::budget::{Budget, Limit, Limited, Phase};
use crate::diagnostic::{Code, Error, Place, Result, Source};
use crate::formats::limits::{self, Locate};
use crate::formats::sigali::Parser;
use crate::formats::sigali::syntax::Name;
use crate::poly::{Field, with_ring};

const RULE: &str = "----------------------------------------------------------------------------";
pub const PROMPT: &str = "Sigali : ";

/// Why evaluation ended without a value.
pub enum Stop {
    Failed(Error),
    Quit(u8),
}

pub type Flow<T> = std::result::Result<T, Stop>;

impl From<Error> for Stop {
    fn from(error: Error) -> Stop {
        Stop::Failed(error)
    }
}

impl From<Limit> for Stop {
    fn from(limit: Limit) -> Stop {
        Stop::Failed(limit.into())
    }
}

/// Receives a script's output and warnings.
pub trait Console: Send {
    fn print(&mut self, text: &str);
    fn warn(&mut self, warning: &str);
}

/// What is shown besides what the script prints.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Echo {
    Nothing,
    /// The result of each statement.
    Results,
    /// The results, each after the prompt and between horizontal rules, as Sigali prints them when it reads a pipe.
    Transcript,
}

pub struct Session<'k> {
    pub(super) engine: Engine<'k>,
    pub(super) variables: Variables,
    pub(super) scope: Scope,
    console: &'k mut dyn Console,
    /// Where `read` looks, in order.
    pub(super) folders: Vec<PathBuf>,
    /// Without this, a command that would make a file does nothing.
    pub(super) writes_files: bool,
    /// What is to be written if the run succeeds.
    pub(super) files: IndexMap<PathBuf, Vec<u8>>,
    /// The file that gets a copy of the output, with that copy.
    pub(super) transcript: Option<(PathBuf, Vec<u8>)>,
    pub(super) last_system: Option<Rc<System>>,
    /// Decision diagrams are shown in the kernel's variable order, rather than in the declared one.
    pub(super) is_reordering: bool,
    pub(super) is_timed: bool,
    /// The nesting depth of the expression being evaluated.
    pub(super) depth: usize,
    pub(super) open_files: usize,
    /// Expressions evaluated so far.
    pub(super) steps: usize,
}

/// Opens a session. Its `read` looks along SIGALI_PATH, in the current folder, and beside `script`.
pub fn with_session<T: Send>(
    script: Option<&Path>,
    console: &mut dyn Console,
    budget: &Arc<Budget>,
    work: impl FnOnce(&mut Session<'_>) -> Result<T> + Send,
) -> Result<T> {
    let mut folders: Vec<PathBuf> = std::env::var_os("SIGALI_PATH").iter().flat_map(std::env::split_paths).collect();
    folders.extend([PathBuf::new()].into_iter().chain(script.and_then(Path::parent).map(Path::to_owned)));
    with_ring(Field::THREE, SLOTS, budget, |ring| {
        let mut session = Session {
            engine: Engine { ring, placement: Default::default(), overflowed: Default::default() },
            variables: Variables::default(),
            scope: Scope::new(),
            console,
            folders,
            writes_files: true,
            files: IndexMap::new(),
            transcript: None,
            last_system: None,
            is_reordering: false,
            is_timed: false,
            depth: 0,
            open_files: 0,
            steps: 0,
        };
        work(&mut session).map_err(|error| session.engine.locate_overflow(error, None))
    })
}

impl Session<'_> {
    pub fn budget(&self) -> &Budget {
        self.engine.ring.kernel.budget()
    }

    /// Runs the statements of a text. Returns the status that it quits with, if it does.
    pub fn run(&mut self, source: &Arc<Source>, echo: Echo) -> Result<Option<u8>> {
        self.budget().enter(Phase::Solving, format!("running {}", source.name));
        match self.run_statements(source, echo) {
            Ok(()) => Ok(None),
            Err(Stop::Quit(status)) => Ok(Some(status)),
            Err(Stop::Failed(error)) => Err(error),
        }
    }

    pub(super) fn run_statements(&mut self, source: &Arc<Source>, echo: Echo) -> Flow<()> {
        let ring = self.engine.ring;
        let mut parser = Parser::new(source, ring.kernel.budget())?;
        while let Some(statement) = parser.statement()? {
            let start = self.budget().elapsed();
            if echo == Echo::Transcript {
                self.print(&format!("{PROMPT}\n{RULE}\n"));
            }
            let value = self.execute(&statement)?;
            if echo != Echo::Nothing {
                let text = self
                    .show(&value)
                    .map_err(|limit| self.engine.locate_overflow(limit.into(), Some(statement.place())))?;
                self.print(&match echo {
                    Echo::Transcript => format!("{text}\n{RULE} \n"),
                    _ => text.lines().flat_map(|line| [line, "\n"]).collect(),
                });
            }
            if self.is_timed && self.open_files == 0 {
                self.print(&format!("Clock = {:.2}\n", (self.budget().elapsed() - start).as_secs_f64()));
            }
        }
        Ok(())
    }

    pub fn print(&mut self, text: &str) {
        self.transcript.iter_mut().for_each(|(_, copy)| copy.extend(text.as_bytes()));
        self.console.print(text);
    }

    pub(super) fn warn(&mut self, place: &Place, warning: &str) {
        let message = format!("{place}: {warning}");
        self.console.warn(&message);
        self.budget().warn(Code::SigaliScript, message);
    }

    /// The files that the statements since the last call have made.
    pub fn take_files(&mut self) -> Vec<(PathBuf, Vec<u8>)> {
        self.files.drain(..).chain(self.transcript.clone()).collect()
    }

    /// The numbers of points in the constraint and in the initial set of the last system built.
    pub fn points(&self) -> Limited<Option<[BigUint; 2]>> {
        let Some(system) = &self.last_system else { return Ok(None) };
        self.budget().enter(Phase::Counting, "counting the points of the last system");
        let next = if let Kind::Implicit(next) = &system.kind { &next[..] } else { &[] };
        let constraint = self.engine.count(&system.constraint, &[&system.states, &system.events, next].concat())?;
        Ok(Some([constraint, self.engine.count(&system.initial, &system.states)?]))
    }

    /// The variable that was declared with this name.
    pub(super) fn declared(&self, name: &str) -> Option<Variable> {
        match self.scope.global(name) {
            Some(&Value::Variable(variable)) if self.variables.name(variable) == name => Some(variable),
            _ => None,
        }
    }

    /// Puts a new variable at `position` in the declared order.
    pub(super) fn declare(&mut self, name: &Name, position: usize, place: &Place) -> Result<Variable> {
        limits::SCRIPT_VARIABLES.check(self.variables.declared.len() + 1).at(|| place.clone())?;
        let variable = self.variables.add(name.clone(), place);
        self.scope.bind(name, place, Value::Variable(variable))?;
        self.variables.declared.insert(position, variable);
        Ok(variable)
    }

    /// For each of `originals`, the variable with `suffix` after its name. A new one follows it in the order.
    pub(super) fn declare_copies(
        &mut self,
        originals: &[Variable],
        suffix: &str,
        place: &Place,
    ) -> Result<Vec<Variable>> {
        let copy = |&original: &Variable| {
            let name = Name::from(format!("{}{suffix}", self.variables.name(original)));
            if let Some(known) = self.declared(&name) {
                return Ok(known);
            } else if self.scope.global(&name).is_some() {
                return Err(place.error(format!("this would declare `{name}`, which already has a meaning")));
            }
            let copy = self.declare(&name, self.variables.ranks()[original] + 1, place)?;
            self.engine.placement.borrow_mut().prefer(copy, Preference::Below(original));
            Ok(copy)
        };
        originals.iter().map(copy).collect()
    }

    /// Copies of `originals` that no script can name.
    pub(super) fn private_copies(&mut self, originals: &[Variable], place: &Place) -> Vec<Variable> {
        let copy = |&original: &Variable| {
            let copy = self.variables.add(format!("{}'", self.variables.name(original)).into(), place);
            self.engine.placement.borrow_mut().prefer(copy, Preference::Below(original));
            copy
        };
        originals.iter().map(copy).collect()
    }

    /// Records `system` as the last one built, and announces it as Sigali does.
    pub(super) fn built(&mut self, system: System) -> Value {
        match system.kind {
            Kind::Processus => self.print("Polynomial Dynamical System Building\n"),
            Kind::System => self.print("construit_systeme\n"),
            Kind::Implicit(_) => {}
        }
        Value::System(self.last_system.insert(system.into()).clone())
    }
}
