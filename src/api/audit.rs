//! The `audit` command: checks ample sets against the conditions of partial-order reduction, on the full state graph.

use std::slice;
use std::str::FromStr;
use std::sync::Arc;

use indexmap::IndexMap;

use super::input::{Input, Properties};
use super::verifier::{ApiResult, Verifier};
use crate::budget::Budget;
use crate::diagnostic::{Error, Result};
use crate::explicit::{self, Ample, Engine, Explorer, GivenAmpleSets, Observed, Query, Violation};
use crate::model::{ActionId, Formula, Model, Property, Value, pieces};
use crate::outcome::{Audit, Condition, Count, GraphSummary};
use crate::symbolic::{Placement, with_encodings};

const CONDITIONS: [&str; 6] = ["A1", "A2", "A3", "A4", "dead states", "stutter equivalence"];

/// An ample set given by the user: in the states that satisfy `condition`, only `actions` are explored.
#[derive(Clone, Debug)]
pub struct AmpleSet {
    actions: Vec<String>,
    pub condition: String,
}

impl FromStr for AmpleSet {
    type Err = &'static str;

    fn from_str(text: &str) -> std::result::Result<Self, Self::Err> {
        let (actions, condition) = text.split_once(" when ").unwrap_or((text, "true"));
        let actions: Vec<String> = pieces(actions, ',').map(|action| action.trim().into()).collect();
        if actions.contains(&String::new()) {
            return Err("expected actions and a condition, such as 'a, b(1) when x = 0'");
        }
        Ok(AmpleSet { actions, condition: condition.into() })
    }
}

impl Verifier {
    /// Audits the `given` ample sets for one property or, if none is given, those of the explicit engine.
    pub(crate) fn audit(&self, input: Input, property: Properties, given: &[AmpleSet]) -> ApiResult<Audit> {
        self.ask(Audit::default(), |outcome, budget| {
            let selection = given.iter().fold(property, |all, set| all.formula(&set.condition)).selection()?;
            audit(&self.load(vec![input], selection, budget)?.models[0], given, budget).map(|found| *outcome = found)
        })
    }
}

/// The model's first property is the one to preserve, and the others are the conditions of `sets`.
pub fn audit(model: &Model, sets: &[AmpleSet], budget: &Arc<Budget>) -> Result<Audit> {
    let (properties, conditions) = model.questions.properties.split_at(model.questions.properties.len() - sets.len());
    let [property] = properties else {
        return Err(Error::input("an audit is for one property, and that name has several"));
    };
    with_encodings(slice::from_ref(model), Placement::Near, 0, budget, |encodings| {
        let mut explorer = Explorer::new(encodings[0])?;
        let (question, observed) = reducible_property(&mut explorer, property)?;
        let given = sets.iter().zip(conditions).map(|(set, condition)| compile(set, condition, &mut explorer));
        let given: GivenAmpleSets = given.collect::<Result<_>>()?;
        let terms: Vec<_> =
            observed.conditions.iter().map(|&condition| explorer.program.code.compile(condition)).collect();
        let (visibility, asked) = (explorer.visibility(&observed)?, explorer.compile_query(&question));
        let ample = match given.is_empty() {
            true => visibility.map(|visibility| explorer.ample(visibility)),
            false => Some(Ample::Given(given.iter().map(|(condition, steps)| (*condition, steps.concat())).collect())),
        };
        let found = explorer.audit(ample.as_ref(), &given, &terms)?;
        explorer.rule_out_errors(None)?;
        let searched = |ample, [states, transitions]: [usize; 2]| {
            let holds = explorer.holds(&asked, ample)?;
            Ok::<_, Error>(Some(GraphSummary {
                states: Count::new(states),
                transitions: Count::new(transitions),
                holds,
            }))
        };
        let conditions: Vec<Condition> = (0..)
            .zip(found.violations)
            .map(|(index, violation)| Condition {
                name: CONDITIONS[index],
                needed: !observed.only_deadlocks || [0, 1, 4].contains(&index),
                holds: violation.is_none(),
                state: violation.as_ref().map(|(state, _)| describe(state, model)),
                reason: violation.map(|(_, violation)| explain(&violation, model)),
            })
            .collect();
        Ok(Audit {
            sound: Some(conditions.iter().all(|condition| condition.holds || !condition.needed)),
            full: searched(None, found.sizes[0])?,
            reduced: searched(ample.as_ref(), found.sizes[1])?,
            conditions: Some(conditions),
            limit: None,
            warnings: Vec::new(),
        })
    })
    .map_err(|error| explicit::refusal(error, model, Engine::Explicit))
}

/// Translates a property for the explicit engine, and finds what a reduction must preserve for it.
pub(super) fn reducible_property(explorer: &mut Explorer<'_>, property: &Property) -> Result<(Query, Observed)> {
    explorer.prune_runtime_checks()?;
    let (model, exprs) = (explorer.model(), &mut explorer.program.code.exprs);
    let no_reduction =
        |reason| Error::input(format!("there is no partial-order reduction for `{}`: {reason}", property.name));
    let question =
        Query::of(property, model, exprs).ok_or_else(|| no_reduction("the explicit engine cannot check it"))?;
    let observed = question.observed(model, exprs).map_err(no_reduction)?;
    Ok((question, observed))
}

fn compile(
    set: &AmpleSet,
    condition: &Property,
    explorer: &mut Explorer<'_>,
) -> Result<<GivenAmpleSets as IntoIterator>::Item> {
    let model = explorer.model();
    let atom = match condition.formulas[condition.root] {
        Formula::Atom(atom) if model.exprs.depends_only_on_state(atom) => atom,
        _ => return Err(Error::input(format!("--ample: `{}` is not a plain condition on the state", set.condition))),
    };
    let names: Vec<String> = (0..model.steps.len() as u32).map(|step| name_of(step, model)).collect();
    let steps_of = |action: &String| {
        let is_meant = |&step: &u32| names[step as usize].replace(' ', "") == action.replace(' ', "");
        let unknown = || Error::input(format!("--ample: {} has no action `{action}`", model.name));
        Some((0..names.len() as u32).filter(is_meant).collect::<Vec<_>>())
            .filter(|steps| !steps.is_empty())
            .ok_or_else(|| unknown().suggesting(action, names.iter().map(String::as_str)))
    };
    Ok((explorer.program.code.compile(atom), set.actions.iter().map(steps_of).collect::<Result<_>>()?))
}

/// The name of a step: its action, or its number if it has none.
fn name_of(step: u32, model: &Model) -> String {
    let action = model.exprs.as_constant(model.steps[step as usize].action);
    let name = action.map(|action| model.alphabet.action_text(action as ActionId));
    name.filter(|name| !name.is_empty()).unwrap_or_else(|| format!("#{step}"))
}

fn describe(state: &[Value], model: &Model) -> IndexMap<String, String> {
    let variables = model.state_variables().map(|var| model.exprs.variable(var));
    variables.zip(state).map(|(variable, &value)| (variable.name.clone(), variable.domain.show(value))).collect()
}

fn explain(violation: &Violation, model: &Model) -> String {
    let name = |&step: &u32| format!("`{}`", name_of(step, model));
    match violation {
        Violation::Disabled(step) => format!("{} is ample there, but not enabled", name(step)),
        Violation::DependentFirst { member, path } => {
            let (last, all) = (name(&path[path.len() - 1]), path.iter().map(name).collect::<Vec<_>>().join(", "));
            format!("the path {all} takes no ample action, and {last} depends on the ample {}", name(member))
        }
        Violation::Visible(step) => format!("{} is ample there, and can change what the property observes", name(step)),
        Violation::Ignored(step) => format!("{} is enabled there, and ample nowhere on a cycle through it", name(step)),
        Violation::LostDeadlock => "the reduced graph lacks this deadlock".into(),
        Violation::Unmatched => {
            "a run that comes there, or stays there, has no stutter-equivalent run in the reduced graph".into()
        }
    }
}
