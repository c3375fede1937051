//! Whether a recorded trace is a run of a system.
//!
//! A trace may leave variables out, so each of its states stands for a set.

use crate::budget::{Limit, Limited};
use crate::dd::Bdd;
use crate::diagnostic::{Error, Result, TraceTable};
use crate::model::{INTERNAL, Label, Model, State, Trace, VarId};
use crate::symbolic::{System, runtime_error_in};

/// A loop is followed for this many further steps, to see its sets of states repeat. A judgement: each step costs an
/// image, and beyond the bound the answer is unknown.
const MOST_REPEATED: usize = 10_000;

pub struct Replay {
    /// As far as the system can follow, with every variable. `None` if it cannot even start.
    pub run: Option<TraceTable>,
    pub mismatch: Option<Mismatch>,
}

/// Why a system cannot follow all of a trace. States go by their numbers.
#[derive(Debug, thiserror::Error)]
pub enum Mismatch {
    #[error("state {0} is not initial")]
    Start(usize),
    #[error("state {0} has no step `{1}`")]
    Label(usize, String),
    #[error("no step `{1}` leads from state {0} to the values of the next")]
    Target(usize, String),
    #[error("state {0} has a step, so the run does not end there")]
    NoDeadlock(usize),
    #[error("state {last} is not state {start} again, so there is no loop")]
    Loop { start: usize, last: usize },
    #[error("the loop from state {0} cannot be repeated for ever")]
    Exhausted(usize),
    #[error("on a branch from state {0}, {1}")]
    Branch(usize, Box<Mismatch>),
}

pub fn replay(system: &System<'_>, recorded: &TraceTable) -> Result<Replay> {
    let (matched, mismatch) = follow(system, recorded, &system.initial, 0)?;
    let run = matched.map(|matched| matched.run(system, &system.initial)).transpose()?;
    Ok(Replay { run: run.map(|run| run.table(system.model, &system.space.joint.alphabet)), mismatch })
}

pub(super) fn unknown_variable(name: &str, model: &Model) -> Error {
    Error::input(format!("the trace has the variable `{name}`, and {} does not", model.name))
        .with_help("give the system, the `-D` constants and any `--controlled` that it was made with")
}

/// For each position of a trace, the states that agree with it, as far as the system can follow it.
#[derive(Default)]
struct TraceMatch {
    layers: Vec<Bdd>,
    labels: Vec<Label>,
    branches: Vec<(usize, TraceMatch)>,
    loop_start: Option<usize>,
}

impl TraceMatch {
    /// A backward pass, which keeps only the states from which the rest of the trace can be followed.
    fn narrow(&mut self, system: &System<'_>) -> Limited<()> {
        for (index, label) in self.labels.iter().enumerate().rev() {
            self.layers[index] = system.sources(label, &self.layers[index + 1], &self.layers[index])?;
        }
        Ok(())
    }

    /// One run through the layers, which must have been narrowed, from a state of `start`.
    fn run(&self, system: &System<'_>, start: &Bdd) -> Limited<Trace> {
        let mut states = system.first_states(&self.layers[0].and(start)?, 1)?;
        for (index, label) in self.labels.iter().enumerate() {
            let targets = system.under(&system.steps_from(&system.only(&states[index])?)?, label)?;
            states.extend(system.first_states(&targets.and(&self.layers[index + 1])?, 1)?);
        }
        let branch =
            |(from, branch): &(usize, TraceMatch)| Ok((*from, branch.run(system, &system.only(&states[*from])?)?));
        let branches = self.branches.iter().map(branch).collect::<Limited<_>>()?;
        let loop_start = self.loop_start.filter(|&start| states.get(start) == states.last());
        Ok(Trace { branches, loop_start, ..Trace::finite(system.variables.clone(), states, self.labels.clone()) })
    }

    /// Adds a step with the label `text` into `wanted`, from the state that has `number`.
    fn step(&mut self, system: &System<'_>, text: &str, wanted: &Bdd, number: usize) -> Result<Option<Mismatch>> {
        let (here, alphabet) = (self.layers[self.labels.len()].clone(), &system.space.joint.alphabet);
        if system.error_states.among(&here)? == here {
            self.narrow(system)?;
            let run = self.run(system, &self.layers[0])?;
            let last = system.only(&run.states[self.labels.len()])?;
            return Err(runtime_error_in(system, &system.model.checks.errors, &last, Some(run))?);
        }
        let (steps, mut mismatch) = (system.steps_from(&here)?, Mismatch::Label(number, text.into()));
        // A visible action may be spelt as the internal one is.
        for label in
            alphabet.read(text).into_iter().chain((text == alphabet.internal_name).then(|| alphabet.bare(INTERNAL)))
        {
            let targets = system.under(&steps, &label)?;
            if !targets.and(wanted)?.is_false() {
                self.layers.push(targets.and(wanted)?);
                self.labels.push(label);
                return Ok(None);
            } else if !targets.is_false() {
                mismatch = Mismatch::Target(number, text.into());
            }
        }
        Ok(Some(mismatch))
    }

    /// Adds a branch from the last state, which has `number`, and keeps only the states that have it.
    fn fork(&mut self, system: &System<'_>, branch: &TraceTable, number: usize) -> Result<Option<Mismatch>> {
        let last = self.labels.len();
        let (matched, mismatch) = follow(system, branch, &self.layers[last], number)?;
        if let Some(matched) = matched.filter(|matched| mismatch.is_none() || !matched.labels.is_empty()) {
            self.layers[last] = matched.layers[0].clone();
            self.branches.push((last, matched));
        }
        Ok(mismatch.map(|cause| Mismatch::Branch(number, cause.into())))
    }
}

/// Follows a trace from `start`, and narrows the layers. There are none if no state of `start` fits. The states are
/// numbered from `first`.
fn follow(
    system: &System<'_>,
    recorded: &TraceTable,
    start: &Bdd,
    first: usize,
) -> Result<(Option<TraceMatch>, Option<Mismatch>)> {
    let variables = variables(system, recorded)?;
    let wanted = recorded.states.iter().map(|texts| states(system, &variables, texts)).collect::<Limited<Vec<_>>>()?;
    let (mut matched, mut mismatch) =
        (TraceMatch { layers: vec![start.and(&wanted[0])?], ..TraceMatch::default() }, None);
    if matched.layers[0].is_false() {
        return Ok((None, Some(Mismatch::Start(first))));
    }
    for index in 0..wanted.len() {
        for branch in recorded.branches.iter().filter(|branch| branch.from == Some(index)) {
            mismatch = mismatch.map_or_else(|| matched.fork(system, branch, first + index), |found| Ok(Some(found)))?;
        }
        mismatch = match recorded.labels.get(index) {
            _ if mismatch.is_some() => break,
            Some(text) => matched.step(system, text, &wanted[index + 1], first + index)?,
            None => open_loop(system, recorded, &mut matched, &wanted, first)?,
        };
    }
    matched.loop_start = recorded.loop_start.filter(|_| mismatch.is_none());
    matched.narrow(system)?;
    Ok((Some(matched), mismatch))
}

/// Why the trace's loop does not close, if it has one. If the trace ends in a deadlock, the last layer is narrowed to
/// the deadlocks.
fn open_loop(
    system: &System<'_>,
    recorded: &TraceTable,
    matched: &mut TraceMatch,
    wanted: &[Bdd],
    first: usize,
) -> Limited<Option<Mismatch>> {
    let (TraceMatch { layers, labels, .. }, last) = (matched, recorded.labels.len());
    Ok(match recorded.loop_start {
        Some(start) if start == last => match system.deadlocks(&layers[last])? {
            dead if dead.is_false() => Some(Mismatch::NoDeadlock(first + last)),
            dead => {
                layers[last] = dead;
                None
            }
        },
        Some(start) if recorded.states[start] != recorded.states[last] => {
            Some(Mismatch::Loop { start: first + start, last: first + last })
        }
        Some(start) => {
            let lap = labels[start..].iter().zip(&wanted[start + 1..]);
            (!repeats(system, &layers[last], &Vec::from_iter(lap))?).then_some(Mismatch::Exhausted(first + start))
        }
        None => None,
    })
}

/// Whether the steps of `lap` can be taken infinitely often from `start`. Variables that a trace leaves out may prevent
/// that.
fn repeats(system: &System<'_>, start: &Bdd, lap: &[(&Label, &Bdd)]) -> Limited<bool> {
    let step = |here: Bdd, (label, there): &(&Label, &Bdd)| system.under(&system.steps_from(&here)?, label)?.and(there);
    let mut earlier = vec![start.clone()];
    while earlier.len() * lap.len() <= MOST_REPEATED.max(lap.len()) {
        let next = lap.iter().try_fold(earlier[earlier.len() - 1].clone(), step)?;
        if next.is_false() || earlier.contains(&next) {
            return Ok(!next.is_false());
        }
        earlier.push(next);
    }
    Err(Limit::Size("the variables that the trace leaves out keep changing, so it is unknown whether its loop lasts"))
}

fn variables(system: &System<'_>, recorded: &TraceTable) -> Result<Vec<VarId>> {
    let name_of = |var: &VarId| system.model.exprs.variable(*var).name.as_str();
    let known: rustc_hash::FxHashMap<&str, VarId> = system.variables.iter().map(|var| (name_of(var), *var)).collect();
    let find = |name: &String| known.get(name.as_str()).copied().ok_or_else(|| unknown_variable(name, system.model));
    recorded.variables.iter().map(find).collect()
}

/// The states that agree with a row of a trace. The set is empty if a text is no value of its variable.
fn states(system: &System<'_>, variables: &[VarId], texts: &[String]) -> Limited<Bdd> {
    let values = variables.iter().zip(texts).map(|(&var, text)| system.model.exprs.variable(var).domain.read(text));
    match values.collect::<Option<State>>() {
        Some(values) => system.having(variables, &values),
        None => Ok(system.kernel.constant(false)),
    }
}
