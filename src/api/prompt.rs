//! The prompt of `simulate`.

use std::path::Path;

use fastrand::Rng;

use super::simulate::Probed;
use super::terminal::Terminal;
use super::{files, trace_file};
use crate::budget::Limit;
use crate::dd::Bdd;
use crate::diagnostic::{Error, Result};
use crate::model::{Action, Domain, Label, State, Value, pieces};
use crate::report::Legend;
use crate::report::text::visible;
use crate::sigali::Console;
use crate::stepping::{Room, Run, Stage};
use crate::trace::TraceTable;

const MOST_LISTED: usize = 20;
const MOST_FORBIDDEN: usize = 6;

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

pub struct Prompt<'a, 'r> {
    stage: &'a Stage<'a>,
    run: &'r mut Run,
    rng: Rng,
    probed: Probed<'r>,
    console: &'r mut dyn Console,
    /// The steps that the user may choose from, and those of them that were last listed.
    offered: Bdd,
    listed: Vec<(Label, State)>,
}

impl<'a, 'r> Prompt<'a, 'r> {
    pub fn new(
        stage: &'a Stage<'a>,
        run: &'r mut Run,
        rng: Rng,
        probed: Probed<'r>,
        console: &'r mut dyn Console,
    ) -> Self {
        Prompt { stage, run, rng, probed, console, offered: stage.system.kernel.constant(false), listed: Vec::new() }
    }

    /// After a mistake the dialogue goes on.
    pub fn converse(mut self, terminal: &mut dyn Terminal) -> Result<()> {
        let role = if self.stage.is_controlled() { "You play the environment of" } else { "Stepping through" };
        self.say(format!("{role} {}. `help` lists the commands.", self.stage.system.model.name));
        let mut done = self.go_back_to(0);
        loop {
            match done {
                Err(Error::Limit(limit @ (Limit::Time | Limit::Interrupt))) => return Err(limit.into()),
                Err(error) => terminal.complain(&error),
                Ok(()) => {}
            }
            let Some(line) = terminal.read("> ").map(Option::unwrap_or_default) else { return Ok(()) };
            let (word, rest) = line.trim().split_once(char::is_whitespace).unwrap_or((line.trim(), ""));
            done = match (word, rest.trim()) {
                ("quit" | "exit", "") => return Ok(()),
                ("", _) => Ok(()),
                (word, rest) => self.obey(word, rest, line.trim()),
            };
        }
    }

    fn obey(&mut self, word: &str, rest: &str, line: &str) -> Result<()> {
        let times = || match rest {
            "" => Ok(1),
            _ => rest.parse::<usize>().map_err(|_| Error::input(format!("`{word}` takes a number of steps"))),
        };
        match (word, rest) {
            ("help" | "?", "") => self.console.print(HELP),
            ("steps" | "list", "") => self.list(&self.offered.clone())?,
            ("state", "") => self.say(self.values(self.state()?, None)),
            ("trace", "") => self.console.print(&self.table()?.to_string()),
            ("restart", "") => self.go_back_to(0)?,
            ("undo", _) => self.go_back_to(self.run.length().saturating_sub(times()?))?,
            ("random", _) => self.wander(times()?)?,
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

    fn say(&mut self, line: String) {
        self.console.print(&(visible(line.trim_end()) + "\n"));
    }

    fn state(&self) -> Result<&State> {
        self.run.state().ok_or_else(|| Error::input("choose an initial state first"))
    }

    fn table(&self) -> Result<TraceTable> {
        self.state().map(|_| self.run.clone().into_table(self.stage.system.model).expect("it has a state"))
    }

    /// Those of `state` that differ from `before`.
    fn values(&self, state: &State, before: Option<&State>) -> String {
        let legend = Legend { variables: Some(self.stage.system.declarations()), alphabet: self.stage.alphabet() };
        let values = legend.values(state, |index| before.is_none_or(|before| before[index] != state[index]));
        if values.is_empty() { "(no change)".into() } else { values.join(", ") }
    }

    /// The only initial state is taken at once.
    fn go_back_to(&mut self, length: usize) -> Result<()> {
        self.run.truncate(length);
        if length == 0 && self.stage.system.initial_count()? == 1 {
            self.run.take_any(self.stage.system, &mut self.rng)?;
        }
        self.arrive()
    }

    fn take(&mut self, step: (Label, State)) -> Result<()> {
        self.run.take(step);
        self.arrive()
    }

    fn wander(&mut self, steps: usize) -> Result<()> {
        let room = Room::new(self.stage.system.model, self.stage.system.budget());
        for _ in 0..steps {
            room.check(self.run.length())?;
            match self.run.take_any(self.stage.system, &mut self.rng) {
                Ok(true) => {}
                // Arriving shows a dead state, or the mistake that this one can make.
                Ok(false) | Err(Error::Input(_)) => break,
                Err(limit) => return Err(limit),
            }
        }
        self.arrive()
    }

    /// Shows the present state, and its steps.
    fn arrive(&mut self) -> Result<()> {
        (self.offered, self.listed) = (self.stage.system.kernel.constant(false), Vec::new());
        match self.run.state().cloned() {
            Some(state) => {
                self.say(format!("State {}: {}", self.run.length() - 1, self.values(&state, None)));
                let forbidden = self.stage.forbidden(&state, MOST_FORBIDDEN + 1)?;
                if !forbidden.is_empty() {
                    let legend = Legend { variables: None, alphabet: self.stage.alphabet() };
                    self.say(format!("  The controller forbids {}", legend.listing(&forbidden, MOST_FORBIDDEN)));
                }
            }
            None => self.say("Choose an initial state:".into()),
        }
        self.offered = self.stage.answered(&self.run.enabled(self.stage.system)?, &mut self.rng)?;
        self.list(&self.offered.clone())
    }

    fn list(&mut self, steps: &Bdd) -> Result<()> {
        let (system, alphabet) = (self.stage.system, self.stage.alphabet());
        self.listed = system.first_steps(steps, MOST_LISTED)?;
        let has_labels = self.run.length() > 0 && alphabet.actions().len() > 1;
        let text = |(label, _): &(Label, State)| if has_labels { alphabet.shown(label) + "  " } else { String::new() };
        let width = self.listed.iter().map(|step| text(step).chars().count()).max().unwrap_or(0);
        for (number, step) in (1..).zip(self.listed.clone()) {
            self.say(format!("{number:4}  {:width$}{}", text(&step), self.values(&step.1, self.run.state())));
        }
        match system.count_steps(steps)? - self.listed.len() {
            _ if self.listed.is_empty() => self.say("  There is no step.".into()),
            rest if rest.bits() > 0 => {
                self.say(format!("  … and {rest} more. An action or `NAME=VALUE` narrows the list."))
            }
            _ => {}
        }
        Ok(())
    }

    fn take_described(&mut self, description: &str) -> Result<()> {
        let system = self.stage.system;
        let wanted = match self.stage.alphabet().read(description) {
            Some(label) => system.space.label_is(system.kernel, &label)?,
            None => system
                .kernel
                .all(pieces(description, ',').map(|piece| self.meaning(piece.trim())).collect::<Result<Vec<_>>>()?)?,
        };
        let steps = self.offered.and(&wanted)?;
        match &system.first_steps(&steps, 2)?[..] {
            [] => Err(Error::input(format!("no enabled step fits `{description}`")).with_help("`steps` lists them")),
            [only] => self.take(only.clone()),
            _ => self.list(&steps),
        }
    }

    /// The steps with an action, with any action of one name, or with a value of an event or a variable.
    fn meaning(&self, piece: &str) -> Result<Bdd> {
        let (system, alphabet) = (self.stage.system, self.stage.alphabet());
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
            Error::input(format!("`{piece}` is no command, action or `NAME=VALUE` here"))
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
        let state = self.stage.system.declarations().into_iter().zip(self.state()?.iter().copied());
        // No expression can spell the controller's memory, or some names of a circuit.
        let value = match state.clone().find(|(variable, _)| variable.name == expression) {
            Some((variable, value)) => variable.domain.show(value),
            None => (self.probed)(expression)?
                .probed(&state.map(|(variable, value)| (variable.name.as_str(), value)).collect())?,
        };
        self.say(value);
        Ok(())
    }

    fn save(&mut self, path: &Path) -> Result<()> {
        trace_file::check_place(path)?;
        files::write_files(&[(path.into(), trace_file::contents(path, &self.table()?))], self.stage.system.budget())?;
        self.say(format!("Wrote {}.", path.display()));
        Ok(())
    }
}
