//! [`Verifier`]: loads the inputs of a question, runs its analysis within a budget, and fills in the outcome.

use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::compare::Extras;
use super::error::Error;
use super::files;
use super::graph_file::Output;
use super::input::{Input, Properties, Settings};
use super::loading::{load, load_any};
use super::synth::{self, Task};
use crate::budget::{Budget, Limit, Limited, threads};
use crate::diagnostic;
use crate::diagnostic::Warning;
use crate::equivalence::{self, Criterion, Method, Relation};
use crate::explicit::{self, Engine, Lts};
use crate::formats::{self, Format, Loaded, Options, PropertySelection};
use crate::logic;
use crate::model::Model;
use crate::outcome::{Check, Comparison, Conversion, Count, Minimization, Outcome, Reachability, Synthesis, Verdict};

/// Only bad input is an error. A limit is a part of the outcome.
pub(crate) type ApiResult<T> = Result<T, Error>;

/// Answers questions about systems, one at a time.
pub struct Verifier {
    pub(super) settings: Settings,
    /// The budget of the latest question.
    budget: Mutex<Arc<Budget>>,
}

/// The value of `result`, if there is one. Otherwise records its limit in `limit`, unless an earlier one is there.
pub(super) fn value_or_record_limit<T>(result: Limited<T>, limit: &mut Option<String>) -> Option<T> {
    result.inspect_err(|met| _ = limit.get_or_insert_with(|| met.to_string())).ok()
}

impl Verifier {
    /// Nothing is read or computed until a question is asked.
    pub fn new(settings: Settings) -> Verifier {
        let budget = Budget::new(settings.timeout, settings.memory, settings.threads);
        Verifier { settings, budget: Mutex::new(Arc::new(budget)) }
    }

    /// Whether `left` and `right` are related, and if not, why.
    pub fn bisim(&self, left: Input, right: Input, relation: Relation, method: Method) -> Result<Comparison, Error> {
        self.compare([left, right], Criterion::of(relation), method, Extras::default())
            .map(|(comparison, _)| comparison)
    }

    /// Whether `specification` allows all that `implementation` does, and if not, why. `relation` must be no bisimilarity.
    pub fn refines(
        &self,
        implementation: Input,
        specification: Input,
        relation: Relation,
        method: Method,
    ) -> Result<Comparison, Error> {
        let criterion = match Criterion::refinement(relation) {
            Ok(criterion) => criterion,
            Err(error) => return self.ask(Comparison::default(), |_, _| Err(error)),
        };
        self.compare([implementation, specification], criterion, method, Extras::default())
            .map(|(comparison, _)| comparison)
    }

    /// Counts the bisimulation classes, or the states of the smallest deterministic system with the same traces. The quotient is written to `output`, an `.aut` or `.ilts` file, if one is
    /// given.
    pub fn minimize(
        &self,
        input: Input,
        relation: Relation,
        method: Method,
        output: Option<&Path>,
    ) -> Result<Minimization, Error> {
        self.ask(Minimization { relation, method, ..Minimization::default() }, |outcome, budget| {
            let output = output.map(Output::new).transpose()?;
            let options =
                Options { writes_labels: output.is_some(), ..self.settings.options(PropertySelection::Nothing)? };
            let Loaded { models, tau, .. } = self.load_with(vec![input], &options, budget)?;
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
            let options =
                Options { omits_state_loops: true, ..self.settings.symbolic_options(PropertySelection::Nothing)? };
            let model = &self.load_with(vec![input], &options, budget)?.models[0];
            let counts = explicit::count(model, self.settings.engine, budget)?;
            outcome.states = Some(Count::new(counts.states));
            outcome.transitions = value_or_record_limit(counts.transitions, &mut outcome.limit).map(Count::new);
            outcome.deadlocks = value_or_record_limit(counts.deadlocks, &mut outcome.limit).map(Count::new);
            Ok(())
        })?;
        Ok(Reachability { stored_states: self.stored_states(), ..outcome })
    }

    /// Reads a model, and lists the properties declared for it, none of them checked.
    pub fn properties(&self, input: Input) -> Result<Check, Error> {
        self.ask(Check::default(), |outcome, budget| {
            let Loaded { models, tau, .. } =
                load_any(vec![input], &self.settings.symbolic_options(PropertySelection::Declared)?, budget)?;
            (outcome.properties, outcome.tau) =
                (Some(models[0].questions.properties.iter().map(super::check::undecided).collect()), tau);
            Ok(())
        })
    }

    /// Whether each of `properties` holds.
    pub fn check(&self, input: Input, properties: &Properties) -> Result<Check, Error> {
        self.check_watching(input, properties, |_, _| {})
    }

    /// As [`Self::check`], and calls `watch` with the index and verdict of each property: once when all are read, and
    /// then whenever more is known about it.
    pub fn check_watching(
        &self,
        input: Input,
        properties: &Properties,
        mut watch: impl FnMut(usize, &Verdict) + Send,
    ) -> Result<Check, Error> {
        let outcome = self.ask(Check::default(), |outcome, budget| {
            let options =
                Options { omits_state_loops: true, ..self.settings.symbolic_options(properties.selection()?)? };
            let Loaded { models, tau, .. } = load_any(vec![input], &options, budget)?;
            outcome.tau = tau;
            super::check::check(&models[0], properties, &self.settings, budget, outcome, &mut watch)
        })?;
        Ok(Check { stored_states: self.stored_states(), ..outcome })
    }

    /// Whether a controller or a strategy exists: what it allows, or else why there is none.
    pub fn synth(&self, input: Input, task: &Task) -> Result<Synthesis, Error> {
        self.ask(Synthesis::default(), |outcome, budget| {
            let loaded = || {
                let options = self
                    .settings
                    .options(task.strategy.as_ref().map_or(Ok(PropertySelection::Nothing), Properties::selection)?)?;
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
                let Loaded { models, tau, .. } = self.load(vec![input], PropertySelection::Declared, budget)?;
                let flat = logic::flatten(&models[0], budget)?;
                outcome.tau = tau;
                return files::write_file(Some(&path), budget, |out| formats::smv::write(out, &flat));
            }
            let output = Output::new(output)?;
            let options = Options { writes_labels: true, ..self.settings.options(PropertySelection::Nothing)? };
            let Loaded { models, tau, .. } = self.load_with(vec![input], &options, budget)?;
            *outcome =
                self.write(&output, &explicit::list(&models, self.settings.engine, budget)?, &models[0], budget)?;
            outcome.tau = outcome.tau.take().or(tau);
            Ok(())
        })
    }

    /// Interrupts the running question, as a limit would. Call it from another thread.
    pub fn interrupt(&self) {
        self.budget().interrupt();
    }

    /// Whether the process exceeds its memory limit.
    pub(crate) fn exceeds_memory_limit(&self) -> bool {
        !self.budget().has_room(0)
    }

    /// The messages of the latest question's warnings, also if it has failed. Each outcome has its own, with their codes.
    pub fn warnings(&self) -> Vec<String> {
        self.coded_warnings().into_iter().map(|warning| warning.message).collect()
    }

    pub(crate) fn coded_warnings(&self) -> Vec<Warning> {
        self.budget().warnings()
    }

    pub(crate) fn remarks(&self) -> Vec<String> {
        self.budget().remarks()
    }

    /// Statistics of the latest question, as names and values. The set of names may change between releases.
    pub fn statistics(&self) -> Vec<(String, String)> {
        self.budget().statistics().into_iter().map(|(name, value)| (name.into(), value)).collect()
    }

    /// The current phase of the running question, in a few words. It may be called from another thread.
    pub fn phase(&self) -> String {
        self.budget().activity()
    }

    fn stored_states(&self) -> Option<Count> {
        (self.settings.engine == Engine::Explicit).then(|| Count::new(self.budget().stored_states()))
    }

    fn budget(&self) -> MutexGuard<'_, Arc<Budget>> {
        self.budget.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Runs `question` with a fresh budget, on a thread with a deep stack. It fills in `outcome`, to which the warnings
    /// and any limit that ended it are then added.
    pub(crate) fn ask<O: Outcome + Send>(
        &self,
        mut outcome: O,
        question: impl FnOnce(&mut O, &Arc<Budget>) -> diagnostic::Result<()> + Send,
    ) -> ApiResult<O> {
        let budget = Arc::new(self.budget().renewed());
        *self.budget() = budget.clone();
        self.settings.memory.inspect(|&asked| budget.warn_if_memory_differs(asked));
        let result = threads::beside([|| question(&mut outcome, &budget)], || ()).0.pop();
        budget.leave_phase();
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
        properties: PropertySelection,
        budget: &Arc<Budget>,
    ) -> diagnostic::Result<Loaded> {
        self.load_with(inputs, &self.settings.options(properties)?, budget)
    }

    fn load_with(&self, inputs: Vec<Input>, options: &Options, budget: &Arc<Budget>) -> diagnostic::Result<Loaded> {
        if self.settings.engine == Engine::Folding {
            return Err(diagnostic::Error::input(
                "the folding engine serves only `check`, `search`, `bisim`, `simulate` and `draw`",
            ));
        }
        if self.settings.engine == Engine::Sat {
            return Err(diagnostic::Error::input("the SAT engine serves only `check`, `bisim` and `refines`"));
        }
        load(inputs, options, budget)
    }

    fn write(&self, output: &Output, lts: &Lts, model: &Model, budget: &Budget) -> diagnostic::Result<Conversion> {
        output.write(lts, &model.alphabet, self.settings.tau.as_ref().unwrap_or(&model.alphabet.internal_name), budget)
    }
}
