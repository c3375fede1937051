//! Loads the inputs of a question, hands them to an analysis, and words its result.

use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::error::Error;
use super::files;
use super::graph_file::Output;
use super::input::{Input, Properties, Settings};
use super::synth::{self, Task};
use crate::budget::{Budget, Limit, Limited};
use crate::diagnostic;
use crate::equivalence::{self, Method, Relation};
use crate::explicit::{self, Engine, Lts};
use crate::formats::{self, Format, Loaded, Options, Wanted};
use crate::model::Model;
use crate::outcome::{Check, Comparison, Conversion, Count, Minimization, Outcome, Reachability, Synthesis, Verdict};
use crate::warning::Warning;
use crate::{logic, sigali, symbolic, threads};

/// Only bad input is an error. A limit is a part of the outcome.
pub(super) type Answer<T> = Result<T, Error>;

/// Answers questions about systems, one at a time.
pub struct Verifier {
    pub(super) settings: Settings,
    /// That of the latest question.
    budget: Mutex<Arc<Budget>>,
}

/// Keeps the first limit that is met, for the outcome to name.
pub(super) fn known<T>(result: Limited<T>, limit: &mut Option<String>) -> Option<T> {
    result.inspect_err(|met| _ = limit.get_or_insert_with(|| met.to_string())).ok()
}

/// For a question that only finite systems can be asked.
pub(super) fn load(inputs: Vec<Input>, options: &Options, budget: &Arc<Budget>) -> diagnostic::Result<Loaded> {
    let loaded = load_any(inputs, options, budget)?;
    match loaded.models.iter().find(|model| model.is_unbounded()) {
        Some(model) => Err(diagnostic::Error::input(format!(
            "{} is unbounded, and this command needs a finite system",
            model.name
        ))
        .with_help("`check`, `search`, `bisim`, `simulate` and `draw` take unbounded ones")),
        None => Ok(loaded),
    }
}

pub(super) fn load_any(inputs: Vec<Input>, options: &Options, budget: &Arc<Budget>) -> diagnostic::Result<Loaded> {
    let inputs = inputs.into_iter().map(Input::read).collect::<diagnostic::Result<_>>()?;
    let mut loaded = formats::load(inputs, options, &|script| sigali::read(script, budget), budget)?;
    // Without properties, fairness plays no part.
    for model in loaded.models.iter_mut().filter(|_| !matches!(options.properties, Wanted::Nothing)) {
        logic::resolve_fairness(model, budget)?;
    }
    Ok(loaded)
}

impl Verifier {
    /// Nothing is read or computed until a question is asked.
    pub fn new(settings: Settings) -> Verifier {
        let budget = Budget::new(settings.timeout, settings.memory, settings.threads);
        Verifier { settings, budget: Mutex::new(Arc::new(budget)) }
    }

    /// Whether `left` and `right` are related, and if not, why.
    pub fn bisim(&self, left: Input, right: Input, relation: Relation, method: Method) -> Result<Comparison, Error> {
        self.compare([left, right], relation, method, false).map(|(comparison, _)| comparison)
    }

    /// The classes of a bisimilarity. The quotient is written to `output`, an `.aut` or `.ilts` file, if one is given.
    pub fn minimize(
        &self,
        input: Input,
        relation: Relation,
        method: Method,
        output: Option<&Path>,
    ) -> Result<Minimization, Error> {
        self.ask(Minimization { relation, method, ..Minimization::default() }, |outcome, budget| {
            let output = output.map(Output::new).transpose()?;
            let Loaded { models, tau, .. } = self.load_to_write(input, output.is_some(), budget)?;
            outcome.tau = tau;
            super::compare::warn_if_unlabelled(&models, budget);
            let reduction =
                equivalence::minimize(&models[0], relation, method, self.settings.engine, output.is_some(), budget)?;
            outcome.states = Some(Count::new(reduction.states));
            let classes = reduction.classes?;
            budget.record("method", classes.method);
            (outcome.classes, outcome.method) = (Some(Count::new(classes.count)), classes.method);
            if let Some((output, quotient)) = output.zip(classes.quotient) {
                outcome.written = Some(self.write(&output, &quotient, &models[0], budget)?);
            }
            Ok(())
        })
    }

    /// The exact numbers of states, transitions and deadlocks.
    pub fn reach(&self, input: Input) -> Result<Reachability, Error> {
        let outcome = self.ask(Reachability::default(), |outcome, budget| {
            let model = &self.load(vec![input], Wanted::Nothing, budget)?.models[0];
            let census = match model.table() {
                _ if self.settings.engine == Engine::Explicit => explicit::census(model, budget)?,
                Some(_) => equivalence::expand(model, Engine::Auto, budget)?.census(),
                None => symbolic::census(model, budget)?,
            };
            outcome.states = Some(Count::new(census.states));
            outcome.transitions = known(census.transitions, &mut outcome.limit).map(Count::new);
            outcome.deadlocks = known(census.deadlocks, &mut outcome.limit).map(Count::new);
            Ok(())
        })?;
        Ok(Reachability { stored_states: self.stored_states(), ..outcome })
    }

    /// Reads a model, and lists the properties declared for it, none of them checked.
    pub fn properties(&self, input: Input) -> Result<Check, Error> {
        self.ask(Check::default(), |outcome, budget| {
            let Loaded { models, tau, .. } = load_any(vec![input], &self.settings.options(Wanted::Declared)?, budget)?;
            (outcome.properties, outcome.tau) =
                (Some(models[0].properties.iter().map(super::check::open).collect()), tau);
            Ok(())
        })
    }

    /// Whether each of `properties` holds.
    pub fn check(&self, input: Input, properties: &Properties) -> Result<Check, Error> {
        self.check_watching(input, properties, |_, _| {})
    }

    /// As [`Self::check`]. `watch` gets each property with its number, first when all are read, and
    /// then whenever more is known about it.
    pub fn check_watching(
        &self,
        input: Input,
        properties: &Properties,
        mut watch: impl FnMut(usize, &Verdict) + Send,
    ) -> Result<Check, Error> {
        let outcome = self.ask(Check::default(), |outcome, budget| {
            let Loaded { models, tau, .. } =
                load_any(vec![input], &self.settings.options(properties.wanted()?)?, budget)?;
            outcome.tau = tau;
            super::check::check(&models[0], properties, &self.settings, budget, outcome, &mut watch)
        })?;
        Ok(Check { stored_states: self.stored_states(), ..outcome })
    }

    /// Whether a controller or a strategy exists: what it allows, or else why there is none.
    pub fn synth(&self, input: Input, task: &Task) -> Result<Synthesis, Error> {
        self.ask(Synthesis::default(), |outcome, budget| {
            let loaded = || {
                let options =
                    self.settings.options(task.strategy.as_ref().map_or(Ok(Wanted::Nothing), Properties::wanted)?)?;
                let options = Options { is_for_synthesis: true, every_start: task.every_start, ..options };
                load(vec![input], &options, budget)
            };
            synth::synth(task, loaded, budget, outcome)
        })
    }

    /// Writes the model to `output`: every state and transition to an `.aut` or `.ilts` file, or its
    /// variables, steps and properties to an `.smv` file.
    pub fn convert(&self, input: Input, output: &Path) -> Result<Conversion, Error> {
        self.ask(Conversion::default(), |outcome, budget| {
            if Format::of(output) == Some(Format::Smv) {
                let path = files::target(output)?;
                let Loaded { models, tau, .. } = self.load(vec![input], Wanted::Declared, budget)?;
                let flat = logic::flatten(&models[0], budget)?;
                outcome.tau = tau;
                return files::write_file(Some(&path), budget, |out| formats::smv::write(out, &flat));
            }
            let output = Output::new(output)?;
            let Loaded { models, tau, .. } = self.load_to_write(input, true, budget)?;
            *outcome = self.write(
                &output,
                &equivalence::expand(&models[0], self.settings.engine, budget)?,
                &models[0],
                budget,
            )?;
            outcome.tau = outcome.tau.take().or(tau);
            Ok(())
        })
    }

    /// Ends the question that is being answered, as a limit would. It is for another thread to call.
    pub fn interrupt(&self) {
        self.budget().interrupt();
    }

    /// Whether the process holds more memory than it may.
    pub(crate) fn lacks_memory(&self) -> bool {
        self.budget().reserve(0).is_err()
    }

    /// The messages of the latest question's warnings, also if it has failed. Each outcome has its own, with their codes.
    pub fn warnings(&self) -> Vec<String> {
        self.coded_warnings().into_iter().map(|warning| warning.message).collect()
    }

    pub(crate) fn coded_warnings(&self) -> Vec<Warning> {
        self.budget().warnings()
    }

    /// Named figures about the latest question. Which there are may change between releases.
    pub fn statistics(&self) -> Vec<(String, String)> {
        self.budget().statistics().into_iter().map(|(name, value)| (name.into(), value)).collect()
    }

    /// What is being done now, in a few words. It may be asked from another thread.
    pub fn phase(&self) -> String {
        self.budget().phase()
    }

    fn stored_states(&self) -> Option<Count> {
        (self.settings.engine == Engine::Explicit).then(|| Count::new(self.budget().stored_states()))
    }

    fn budget(&self) -> MutexGuard<'_, Arc<Budget>> {
        self.budget.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Runs a question with a fresh budget and a deep stack. The question fills in `outcome`, which then gets its
    /// warnings, and the limit that ended it.
    pub(super) fn ask<O: Outcome + Send>(
        &self,
        mut outcome: O,
        question: impl FnOnce(&mut O, &Arc<Budget>) -> diagnostic::Result<()> + Send,
    ) -> Answer<O> {
        let budget = Arc::new(self.budget().renewed());
        *self.budget() = budget.clone();
        self.settings.memory.inspect(|&asked| budget.warn_if_memory_differs(asked));
        let result = threads::beside([|| question(&mut outcome, &budget)], || ()).0.pop();
        budget.record("seconds", format!("{:.3}", budget.elapsed().as_secs_f64()));
        budget.record("peak_memory_mib", budget.peak_memory() >> 20);
        match result.unwrap_or(Err(Limit::Memory.into())) {
            Ok(()) => {}
            Err(diagnostic::Error::Limit(limit)) => *outcome.limit() = Some(limit.to_string()),
            Err(diagnostic::Error::Input(diagnostic)) => return Err(Error(diagnostic)),
        }
        *outcome.warnings() = budget.warnings();
        Ok(outcome)
    }

    pub(super) fn load(
        &self,
        inputs: Vec<Input>,
        properties: Wanted,
        budget: &Arc<Budget>,
    ) -> diagnostic::Result<Loaded> {
        self.load_with(inputs, &self.settings.options(properties)?, budget)
    }

    fn load_to_write(&self, input: Input, writes_labels: bool, budget: &Arc<Budget>) -> diagnostic::Result<Loaded> {
        self.load_with(vec![input], &Options { writes_labels, ..self.settings.options(Wanted::Nothing)? }, budget)
    }

    fn load_with(&self, inputs: Vec<Input>, options: &Options, budget: &Arc<Budget>) -> diagnostic::Result<Loaded> {
        if self.settings.engine == Engine::Folding {
            return Err(diagnostic::Error::input("the folding engine serves only `check`, `search` and `bisim`"));
        }
        load(inputs, options, budget)
    }

    fn write(&self, output: &Output, lts: &Lts, model: &Model, budget: &Budget) -> diagnostic::Result<Conversion> {
        output.write(lts, &model.alphabet, self.settings.tau.as_ref().unwrap_or(&model.alphabet.internal_name), budget)
    }
}
