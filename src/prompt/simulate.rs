//! The prompt of `simulate`.

use std::path::Path;

use fastrand::Rng;

use super::{Terminal, Typed};
use crate::api::simulate::{ProbeLoader, StepChooser};
use crate::api::{files, trace_file};
use crate::dd::Bdd;
use crate::diagnostic::{Error, Result, TraceTable};
use crate::model::{Action, Domain, Label, State, Value, pieces};
use crate::report::Legend;
use crate::report::text::sanitised;
use crate::sigali::Console;
use crate::stepping::{MemoryReservation, Run, SimulatedSystem};

/// The most steps, and the most forbidden labels, that are listed for a state. Judgements: the lists fit on one screen.
const MAX_LISTED: usize = 20;
const MAX_FORBIDDEN: usize = 6;

const HELP: &str = "\
Type one of these:
  3               take the step with that number
  pass(1), y=2    take a step by its action, its events or its next values; if several fit, list those
  steps           list the enabled steps
  random [N]      take one step, or N, at random
  undo [N]        go back one step, or N
  restart         go back to the start
  print EXPR      the value of an expression in this state
  state, trace    show this state, or the run so far
  save FILE       write the run as .json, .csv or .vcd
  quit
`take` in front of an action tells it from a command of the same name.
";

/// A user who steps through a system.
pub struct User<'u> {
    pub console: &'u mut dyn Console,
    pub terminal: &'u mut dyn Terminal,
}

impl StepChooser for User<'_> {
    fn choose_steps(
        &mut self,
        simulated: &SimulatedSystem<'_>,
        run: &mut Run,
        rng: Rng,
        load_probe: ProbeLoader<'_>,
    ) -> Result<()> {
        let offered = simulated.system.kernel.constant(false);
        Prompt { simulated, run, rng, load_probe, console: self.console, offered, listed: Vec::new() }
            .run_prompt(self.terminal)
    }
}

struct Prompt<'a, 'r> {
    simulated: &'a SimulatedSystem<'a>,
    run: &'r mut Run,
    rng: Rng,
    load_probe: ProbeLoader<'r>,
    console: &'r mut dyn Console,
    /// The steps that the user may choose from, and those of them that were last listed.
    offered: Bdd,
    listed: Vec<(Label, State)>,
}

impl Prompt<'_, '_> {
    /// Reads and executes commands until the user quits. An error in one does not end the session.
    fn run_prompt(mut self, terminal: &mut dyn Terminal) -> Result<()> {
        let role = if self.simulated.is_controlled() { "You play the environment of" } else { "Stepping through" };
        self.print_line(format!("{role} {}. `help` lists the commands.", self.simulated.system.model.name));
        let mut done = self.go_back_to(0);
        loop {
            match done {
                Err(Error::Limit(limit)) if limit.ends_run() => return Err(limit.into()),
                Err(error) => terminal.report_error(&error),
                Ok(()) => {}
            }
            let line = match terminal.read("> ") {
                Typed::Line(line) => line,
                Typed::Cancel => String::new(),
                Typed::End => return Ok(()),
            };
            let (word, rest) = line.trim().split_once(char::is_whitespace).unwrap_or((line.trim(), ""));
            done = match (word, rest.trim()) {
                ("quit" | "exit", "") => return Ok(()),
                ("", _) => Ok(()),
                (word, rest) => self.execute(word, rest, line.trim()),
            };
        }
    }

    fn execute(&mut self, word: &str, rest: &str, line: &str) -> Result<()> {
        let times = || match rest {
            "" => Ok(1),
            _ => rest.parse::<usize>().map_err(|_| Error::input(format!("`{word}` takes a number of steps"))),
        };
        match (word, rest) {
            ("help" | "?", "") => self.console.print(HELP),
            ("steps" | "list", "") => self.list(&self.offered.clone())?,
            ("state", "") => self.print_line(self.values(self.state()?, None)),
            ("trace", "") => self.console.print(&self.table()?.to_string()),
            ("restart", "") => self.go_back_to(0)?,
            ("undo", _) => self.go_back_to(self.run.length().saturating_sub(times()?))?,
            ("random", _) => self.take_random_steps(times()?)?,
            ("print" | "eval", _) => self.evaluate(rest)?,
            ("save", _) => self.save(rest.as_ref())?,
            ("take", _) => self.take_described(rest)?,
            (_, "") if let Ok(number) = word.parse::<usize>() => {
                let step = self.listed.get(number.wrapping_sub(1));
                self.take(step.cloned().ok_or_else(|| Error::input(format!("no step has the number {number}")))?)?;
            }
            _ => self.take_described(line)?,
        }
        Ok(())
    }

    fn print_line(&mut self, line: String) {
        self.console.print(&(sanitised(line.trim_end()) + "\n"));
    }

    fn state(&self) -> Result<&State> {
        self.run.state().ok_or_else(|| Error::input("choose an initial state first"))
    }

    fn table(&self) -> Result<TraceTable> {
        self.state().map(|_| self.run.clone().into_table(self.simulated.system.model).expect("it has a state"))
    }

    /// The values of `state` that differ from those of `before`, as text.
    fn values(&self, state: &State, before: Option<&State>) -> String {
        let legend =
            Legend { variables: Some(self.simulated.system.declarations()), alphabet: self.simulated.alphabet() };
        let values = legend.values(state, |index| before.is_none_or(|before| before[index] != state[index]));
        if values.is_empty() { "(no change)".into() } else { values.join(", ") }
    }

    /// Truncates the run to `length` states. At length 0, a unique initial state is taken at once.
    fn go_back_to(&mut self, length: usize) -> Result<()> {
        self.run.truncate(length);
        if length == 0 && self.simulated.system.initial_count()? == 1 {
            self.run.take_any(self.simulated.system, &mut self.rng)?;
        }
        self.show_state()
    }

    fn take(&mut self, step: (Label, State)) -> Result<()> {
        self.run.take(step);
        self.show_state()
    }

    fn take_random_steps(&mut self, steps: usize) -> Result<()> {
        let reservation = MemoryReservation::new(self.simulated.system.model, self.simulated.system.budget());
        for _ in 0..steps {
            reservation.check(self.run.length())?;
            match self.run.take_any(self.simulated.system, &mut self.rng) {
                Ok(true) => {}
                // `show_state` reports the deadlock, or the run-time error of this state.
                Ok(false) | Err(Error::Input(_)) => break,
                Err(limit) => return Err(limit),
            }
        }
        self.show_state()
    }

    /// Shows the current state, and its enabled steps.
    fn show_state(&mut self) -> Result<()> {
        (self.offered, self.listed) = (self.simulated.system.kernel.constant(false), Vec::new());
        match self.run.state().cloned() {
            Some(state) => {
                self.print_line(format!("State {}: {}", self.run.length() - 1, self.values(&state, None)));
                let forbidden = self.simulated.forbidden(&state, MAX_FORBIDDEN + 1)?;
                if !forbidden.is_empty() {
                    let legend = Legend { variables: None, alphabet: self.simulated.alphabet() };
                    self.print_line(format!("  The controller forbids {}", legend.listing(&forbidden, MAX_FORBIDDEN)));
                }
            }
            None => self.print_line("Choose an initial state:".into()),
        }
        self.offered = self.simulated.answered(&self.run.enabled(self.simulated.system)?, &mut self.rng)?;
        self.list(&self.offered.clone())
    }

    fn list(&mut self, steps: &Bdd) -> Result<()> {
        let (system, alphabet) = (self.simulated.system, self.simulated.alphabet());
        self.listed = system.first_steps(steps, MAX_LISTED)?;
        let has_labels = self.run.length() > 0 && alphabet.actions().len() > 1;
        let text = |(label, _): &(Label, State)| if has_labels { alphabet.shown(label) + "  " } else { String::new() };
        let width = self.listed.iter().map(|step| text(step).chars().count()).max().unwrap_or(0);
        for (number, step) in (1..).zip(self.listed.clone()) {
            self.print_line(format!("{number:4}  {:width$}{}", text(&step), self.values(&step.1, self.run.state())));
        }
        match system.count_steps(steps)? - self.listed.len() {
            _ if self.listed.is_empty() => self.print_line("  No step is enabled.".into()),
            rest if rest.bits() > 0 => {
                self.print_line(format!("  … and {rest} more. An action or `NAME=VALUE` narrows the list."))
            }
            _ => {}
        }
        Ok(())
    }

    fn take_described(&mut self, description: &str) -> Result<()> {
        let system = self.simulated.system;
        let wanted = match self.simulated.alphabet().read(description) {
            Some(label) => system.space.label_is(system.kernel, &label)?,
            None => system.kernel.all(
                pieces(description, ',').map(|piece| self.matching_steps(piece.trim())).collect::<Result<Vec<_>>>()?,
            )?,
        };
        let steps = self.offered.and(&wanted)?;
        match &system.first_steps(&steps, 2)?[..] {
            [] => Err(Error::input(format!("no enabled step fits `{description}`")).with_help("`steps` lists them")),
            [only] => self.take(only.clone()),
            _ => self.list(&steps),
        }
    }

    /// The steps with an action, with any action of one name, or with a value of an event or a variable.
    fn matching_steps(&self, piece: &str) -> Result<Bdd> {
        let (system, alphabet) = (self.simulated.system, self.simulated.alphabet());
        let bare = |text: &str| text.replace(' ', "");
        let is_meant = |&action: &u32| {
            let text = bare(&alphabet.action_text(action));
            alphabet.actions()[action as usize] != Action::Unnamed
                && (text == bare(piece) || text.split('(').next() == Some(piece))
        };
        let actions = (0..alphabet.actions().len() as u32)
            .filter(is_meant)
            .map(|action| Ok(system.space.action_is(system.kernel, action)?));
        let actions = actions.collect::<Result<Vec<_>>>()?;
        if !actions.is_empty() {
            return Ok(system.kernel.any(actions)?);
        }
        let unknown = || {
            Error::input(format!("`{piece}` is not a command, an action or `NAME=VALUE` here"))
                .with_help("`help` lists the commands")
        };
        let (name, text) = piece.split_once('=').ok_or_else(unknown)?;
        let mut variables =
            system.model.events.iter().chain(&system.variables).map(|&var| (var, system.model.exprs.variable(var)));
        let (var, variable) = variables.find(|(_, variable)| bare(&variable.name) == bare(name)).ok_or_else(unknown)?;
        let value = match (&variable.domain, text.trim()) {
            (Domain::Field(prime), text) => text.parse::<Value>().ok().map(|value| value.rem_euclid(*prime)),
            (domain, text) => domain.read(text).or_else(|| domain.read(&text.to_lowercase())),
        };
        let refusal = || Error::input(format!("`{}` has the type {}", variable.name, variable.domain));
        Ok(system.has_value(var, value.ok_or_else(refusal)?)?)
    }

    fn evaluate(&mut self, expression: &str) -> Result<()> {
        let state = self.simulated.system.declarations().into_iter().zip(self.state()?.iter().copied());
        // Variables are looked up by name first, since no expression can name the controller's memory, or some signals
        // of a circuit.
        let value = match state.clone().find(|(variable, _)| variable.name == expression) {
            Some((variable, value)) => variable.domain.show(value),
            None => (self.load_probe)(expression)?
                .probed(&state.map(|(variable, value)| (variable.name.as_str(), value)).collect())?,
        };
        self.print_line(value);
        Ok(())
    }

    fn save(&mut self, path: &Path) -> Result<()> {
        trace_file::check_path(path)?;
        files::write_files(
            &[(
                path.into(),
                trace_file::contents(path, &self.table()?).map_err(|cause| files::write_error(path, cause))?,
            )],
            self.simulated.system.budget(),
        )?;
        self.print_line(format!("Wrote {}.", path.display()));
        Ok(())
    }
}
