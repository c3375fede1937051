//! The commands `bisim` and `refines`: the verdict, a distinguishing formula and, on request, the spectrum and pictures
//! of a play of the bisimulation game.

use std::sync::Arc;

use super::draw::DEFAULT_NODES;
use super::input::Input;
use super::loading::load_any;
use super::verifier::{ApiResult, Verifier};
use crate::budget::{Budget, Limit, Phase};
use crate::diagnostic::{Code, Error, Result};
use crate::equivalence::{self, Criterion, DistinguishingFormula, Method, Parting, Relation, Side, Spectrum};
use crate::formats::{Loaded, PropertySelection};
use crate::model::{DeadlockSemantics, Excerpt, Model, language_models};
use crate::outcome::{Behaviour, Comparison, Count, SpectrumRow};
use crate::report::page::Illustration;
use crate::report::{Legend, Picture};
use crate::symbolic::{Placement, System, with_systems};
use crate::{folding, report};

/// The effort allowed for finding a play, beyond which the report omits it. A judgement: the verdict is known by then,
/// so more effort would only delay it.
const PLAY_EFFORT: u64 = 1 << 27;
/// The same for the runs in the text, which nobody has asked for: about 0.1 s.
const PARTING_EFFORT: u64 = 1 << 21;
/// The runs with a given trace show its internal steps, and are worth about 0.5 s.
const RUNS_EFFORT: u64 = 1 << 23;
/// A table of more transitions takes longer than that to become a BDD.
const MAX_PARTING_ROWS: usize = 20_000;
/// A formula of more parts takes longer than that to prepare.
const MAX_PARTING_FORMULA: usize = 100_000;
/// A picture may grow to this many states to contain its play. A judgement: larger ones are slow to lay out and hard to
/// read.
const MAX_PLAY_STATES: usize = 200;
/// A system given as a table of more transitions gets no picture, since building its BDD would take far longer than the
/// comparison. The value is a judgement.
const MAX_TABLE_ROWS: usize = 1_000_000;

/// What a comparison gives besides its verdict and the reason for it.
#[derive(Clone, Copy, Default)]
pub struct Extras {
    /// The systems and a play, for an HTML report.
    pub pictures: bool,
    pub spectrum: bool,
}

impl Verifier {
    /// Compares two systems. Only finite ones can be illustrated.
    pub(crate) fn compare(
        &self,
        inputs: [Input; 2],
        criterion: Criterion,
        method: Method,
        extras: Extras,
    ) -> ApiResult<(Comparison, Option<Illustration>)> {
        let (mut illustration, relation) = (None, criterion.relation);
        let outcome = Comparison { relation, method, is_refinement: criterion.is_preorder(), ..Comparison::default() };
        let outcome = self.ask(outcome, |outcome, budget| {
            let Loaded { models, tau, .. } =
                load_any(inputs.into(), &self.settings.symbolic_options(PropertySelection::Nothing)?, budget)?;
            (outcome.tau, outcome.names) = (tau, report::short_names([&models[0].name, &models[1].name]));
            warn_if_unlabelled(&models, budget);
            let found = self.decide(&models, criterion, method, budget)?;
            budget.record("method", found.method);
            (outcome.holds, outcome.method) = (Some(found.difference.is_none()), found.method);
            outcome.states = found.states.map(|states| states.map(Count::new));
            let distinction = found.difference.transpose()?;
            if let Some(distinction) = &distinction {
                outcome.formula = Some(report::formula(distinction, &found.alphabet));
                outcome.holds_in = Some(distinction.holds_in);
                let (linear, is_word) = (distinction.counterexample.as_ref(), models[0].provenance.is_acceptor);
                outcome.counterexample = linear.map(|own| Behaviour::new(own, &found.alphabet));
                outcome.explanation = Some(match linear {
                    Some(own) => report::counterexample(own, &found.alphabet, &outcome.names, is_word),
                    None => report::plain_words(distinction, &found.alphabet, &outcome.names),
                });
            }
            let is_long = |model: &Model| model.listed.as_ref().is_some_and(|table| table.rows.len() > MAX_TABLE_ROWS);
            let has_bdds = !models.iter().any(|model| model.is_unbounded() || is_long(model));
            let is_short =
                |model: &Model| model.listed.as_ref().is_none_or(|table| table.rows.len() <= MAX_PARTING_ROWS);
            let playable = distinction.as_ref().filter(|own| own.formulas.len() <= MAX_PARTING_FORMULA);
            let playable = playable.filter(|_| has_bdds && models.iter().all(is_short));
            let played = || parting_of(&models, playable?, relation, budget);
            if let Some(parting) = found.parting.or_else(played) {
                outcome.runs = Some([0, 1].map(|side| parting.runs[side].table(&models[side], &found.alphabet)));
                outcome.parting = Some(report::parting(&parting, &found.alphabet, &outcome.names));
            }
            if let Some(equations) = &found.equations {
                outcome.bisimulation = Some(report::equations(equations, &models, &outcome.names));
                outcome.has_cases = !equations.control.is_empty();
            }
            if extras.pictures && !has_bdds {
                budget.warn(
                    Code::IncompleteReport,
                    "the report has no pictures, since a system is unbounded or lists too many transitions",
                );
            } else if extras.pictures {
                illustration = Some(illustrate(&models, distinction.as_ref(), &outcome.names, budget)?);
            }
            if extras.spectrum {
                let mut spectrum = Spectrum::default();
                spectrum.record(criterion, distinction.is_none());
                let completed = self.complete(&mut spectrum, &models, method, budget);
                outcome.spectrum = Some(SpectrumRow::all(&spectrum));
                completed?;
            }
            Ok(())
        })?;
        Ok((outcome, illustration))
    }

    fn decide(
        &self,
        models: &[Model],
        criterion: Criterion,
        method: Method,
        budget: &Arc<Budget>,
    ) -> Result<equivalence::Comparison> {
        let (relation, engine) = (criterion.relation, self.settings.engine);
        if self.settings.uses_folding(models)? {
            return match method {
                Method::Auto | Method::Fixpoint => folding::compare(models, relation, self.settings.folding(), budget),
                _ => Err(Error::input(format!(
                    "the method `{method}` needs finite systems, and the symbolic or the explicit engine"
                ))),
            };
        }
        let languages = matches!(relation, Relation::Trace | Relation::WeakTrace).then(|| language_models(models));
        match languages.transpose()?.flatten() {
            // The states and the runs of these are not those of the automata.
            Some(languages) => equivalence::compare(&languages, criterion, method, engine, budget)
                .map(|found| equivalence::Comparison::new(found.method, found.difference, found.alphabet)),
            None => equivalence::compare(models, criterion, method, engine, budget),
        }
    }

    /// Decides the relations of `spectrum` that are open. One stays open if it needs too much memory, or if it is not
    /// decided for unbounded systems.
    fn complete(&self, spectrum: &mut Spectrum, models: &[Model], method: Method, budget: &Arc<Budget>) -> Result<()> {
        let (swapped, is_folded) = ([models[1].clone(), models[0].clone()], self.settings.uses_folding(models)?);
        spectrum.complete(|relation, side| {
            let criterion = Criterion::refinement(relation).unwrap_or(Criterion::of(relation));
            match self.decide(if side == Side::Left { models } else { &swapped }, criterion, method, budget) {
                Ok(found) => Ok(Some(found.difference.is_none())),
                Err(Error::Limit(limit)) if limit.is_out_of_room() => Ok(None),
                Err(Error::Input(_)) if is_folded => Ok(None),
                Err(error) => Err(error),
            }
        })
    }
}

/// The runs on which a formula is played out. `None` if they are hard to find, or a limit comes first.
fn parting_of(
    models: &[Model],
    formula: &DistinguishingFormula,
    relation: Relation,
    budget: &Arc<Budget>,
) -> Option<Parting> {
    let find = |systems: &[System<'_>]| match &formula.counterexample {
        Some(linear) => Ok(linear.parting(systems, relation)?),
        None => {
            let play = equivalence::play(systems, formula)?;
            Ok(play.map(|play| Parting::of_play(systems, play)).transpose()?.flatten())
        }
    };
    let effort = if formula.counterexample.is_some() { RUNS_EFFORT } else { PARTING_EFFORT };
    // The effort decides whether they are printed, so it must be the same in every run.
    budget.repeatably(|| budget.bounded(effort, || with_systems(models, Placement::Near, budget, find))).ok()?
}

/// Without labels, a comparison observes only whether a state is a deadlock. The names of SMV's processes are labels,
/// but they are not what a user means to compare.
pub(super) fn warn_if_unlabelled(models: &[Model], budget: &Budget) {
    let is_unlabelled = |model: &Model| {
        let has_labels = model.alphabet.actions().len() > 1 && model.deadlock_semantics != DeadlockSemantics::Ignored;
        model.events.is_empty() && !has_labels && !model.provenance.is_observed && model.listed.is_none()
    };
    if models.iter().all(|model| is_unlabelled(model) && model.provenance.hidden.matched.is_empty()) {
        let message = "no input or action labels the steps, so THE VALUES OF THE VARIABLES ARE NOT COMPARED; \
            name those that must agree with `--observe`";
        budget.warn(Code::NothingObserved, message);
    }
}

fn illustrate(
    models: &[Model],
    distinction: Option<&DistinguishingFormula>,
    names: &[String; 2],
    budget: &Arc<Budget>,
) -> Result<Illustration> {
    with_systems(models, Placement::Near, budget, |systems| {
        budget.enter(Phase::Writing, "drawing the systems");
        let attempt =
            |distinction| systems[0].budget().attempt(PLAY_EFFORT, || equivalence::play(systems, distinction));
        let play = match distinction.map(attempt) {
            Some(Ok(None) | Err(Limit::Size(_))) => {
                budget.warn(Code::IncompleteReport, "the report has no play, since that is too hard to find");
                None
            }
            found => found.transpose()?.flatten().flatten(),
        };
        let alphabet = &systems[0].space.joint.alphabet;
        let [left, right] = [0, 1].map(|side| {
            let (system, run) = (&systems[side], play.as_ref().map(|play| &play.runs[side]));
            let excerpt = Excerpt::around(
                &mut &*system,
                run,
                run.map_or(0, |run| run.states.len()).clamp(DEFAULT_NODES, MAX_PLAY_STATES),
            )?;
            let variables = Some(system.declarations());
            let mut picture = Picture::of_excerpt(names[side].clone(), &excerpt, &Legend { variables, alphabet });
            let ends = play.iter().flat_map(|play| &play.rounds).map(|round| round.ends[side]);
            run.into_iter()
                .for_each(|run| picture.mark(&excerpt, run, &Vec::from_iter([0].into_iter().chain(ends.clone()))));
            Result::Ok(picture)
        });
        Ok(Illustration::new([left?, right?], play.as_ref(), alphabet))
    })
}
