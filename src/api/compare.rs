//! The question `bisim`: the verdict, its reason, and on request pictures of both.

use std::sync::Arc;

use super::draw::USUAL_NODES;
use super::input::Input;
use super::verifier::{Answer, Verifier, load_any};
use crate::budget::{Budget, Limit};
use crate::diagnostic::{Error, Result};
use crate::equivalence::{self, Distinction, Method, Relation};
use crate::formats::{Loaded, Wanted};
use crate::model::{DeadEnds, Excerpt, Model};
use crate::outcome::{Comparison, Count};
use crate::report::page::Illustration;
use crate::report::{Legend, Picture};
use crate::symbolic::{Placement, with_systems};
use crate::warning::Code;
use crate::{folding, report};

/// A play that takes more effort than this is left out.
const PLAY_EFFORT: u64 = 1 << 27;
/// A picture grows to this many states, to hold those of its play.
const MOST_PLAYED: usize = 200;
/// More transitions would take far longer to become a diagram than to compare.
const LONGEST_TABLE: usize = 1_000_000;

impl Verifier {
    /// The illustration is for finite systems, if one `is_wanted`.
    pub(crate) fn compare(
        &self,
        inputs: [Input; 2],
        relation: Relation,
        method: Method,
        is_wanted: bool,
    ) -> Answer<(Comparison, Option<Illustration>)> {
        let mut illustration = None;
        let outcome = self.ask(Comparison { relation, method, ..Comparison::default() }, |outcome, budget| {
            let Loaded { models, tau, .. } = load_any(inputs.into(), &self.settings.options(Wanted::Nothing)?, budget)?;
            (outcome.tau, outcome.names) = (tau, report::short_names([&models[0].name, &models[1].name]));
            warn_if_unlabelled(&models, budget);
            let found = match (self.settings.folds(&models)?, method) {
                (false, _) => equivalence::compare(&models, relation, method, self.settings.engine, budget)?,
                (true, Method::Auto | Method::Fixpoint) => {
                    folding::compare(&models, relation, self.settings.folding(), report::table, budget)?
                }
                (true, _) => {
                    return Err(Error::input(format!(
                        "the method `{method}` needs finite systems, and diagrams or lists"
                    )));
                }
            };
            budget.record("method", found.method);
            (outcome.holds, outcome.method) = (Some(found.difference.is_none()), found.method);
            outcome.states = found.states.map(|states| states.map(Count::new));
            let distinction = found.difference.transpose()?;
            if let Some(distinction) = &distinction {
                outcome.formula = Some(report::formula(distinction, &found.alphabet));
                outcome.holds_in = Some(distinction.holds_in);
                outcome.explanation = Some(report::plain_words(distinction, &found.alphabet, &outcome.names));
            }
            let is_long = |model: &Model| model.listed.as_ref().is_some_and(|table| table.rows.len() > LONGEST_TABLE);
            if is_wanted && models.iter().any(|model| model.is_unbounded() || is_long(model)) {
                budget.warn(
                    Code::IncompleteReport,
                    "the report has no pictures, since a system is unbounded or a very long list",
                );
            } else if is_wanted {
                illustration = Some(illustrate(&models, distinction.as_ref(), &outcome.names, budget)?);
            }
            Ok(())
        })?;
        Ok((outcome, illustration))
    }
}

/// Without labels, a comparison sees nothing of the states but whether they have steps. The names of SMV's processes
/// are labels, but they are not what a user means to compare.
pub(super) fn warn_if_unlabelled(models: &[Model], budget: &Budget) {
    let is_blind = |model: &Model| {
        let has_labels = model.alphabet.actions().len() > 1 && model.dead_ends != DeadEnds::Ignored;
        model.events.is_empty() && !has_labels && !model.is_observed && model.listed.is_none()
    };
    if models.iter().all(|model| is_blind(model) && model.hidden.matched.is_empty()) {
        let message = "no input or action labels the steps, so THE VALUES OF THE VARIABLES ARE NOT COMPARED; \
            name those that must agree with `--observe`";
        budget.warn(Code::NothingObserved, message);
    }
}

fn illustrate(
    models: &[Model],
    distinction: Option<&Distinction>,
    names: &[String; 2],
    budget: &Arc<Budget>,
) -> Result<Illustration> {
    with_systems(models, Placement::Near, budget, |systems| {
        budget.enter("drawing the systems");
        let attempt = |distinction| systems[0].kernel.attempt(PLAY_EFFORT, || equivalence::play(systems, distinction));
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
                run.map_or(0, |run| run.states.len()).clamp(USUAL_NODES, MOST_PLAYED),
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
