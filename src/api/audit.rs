//! The question `audit`: whether ample sets meet their conditions, in the model's own words.

use std::slice;
use std::str::FromStr;
use std::sync::Arc;

use indexmap::IndexMap;

use super::input::{Input, Properties};
use super::verifier::{Answer, Verifier};
use crate::budget::Budget;
use crate::diagnostic::{Error, Result};
use crate::explicit::{self, Ample, Breach, Explorer, Given, Observed, Question};
use crate::model::{ActionId, Formula, Model, Property, Value, pieces};
use crate::outcome::{Audit, Condition, Count, Searched};
use crate::symbolic::{Placement, with_encodings};

const CONDITIONS: [&str; 6] = ["A1", "A2", "A3", "A4", "dead states", "stutter equivalence"];

/// Only these actions are followed from the states in which the condition holds.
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
    /// Checks the ample sets for one property, those of the explicit engine or else the `given` ones.
    pub(crate) fn audit(&self, input: Input, property: Properties, given: &[AmpleSet]) -> Answer<Audit> {
        self.ask(Audit::default(), |outcome, budget| {
            let wanted = given.iter().fold(property, |all, set| all.formula(&set.condition)).wanted()?;
            audit(&self.load(vec![input], wanted, budget)?.models[0], given, budget).map(|found| *outcome = found)
        })
    }
}

/// The model's first property is the one to preserve, and the others are the conditions of `sets`.
pub fn audit(model: &Model, sets: &[AmpleSet], budget: &Arc<Budget>) -> Result<Audit> {
    let (properties, conditions) = model.properties.split_at(model.properties.len() - sets.len());
    let [property] = properties else {
        return Err(Error::input("an audit is for one property, and that name has several"));
    };
    with_encodings(slice::from_ref(model), Placement::Near, 0, budget, |encodings| {
        let mut explorer = Explorer::new(encodings[0])?;
        let (question, observed) = sole_question(&mut explorer, property)?;
        let given = sets.iter().zip(conditions).map(|(set, condition)| compile(set, condition, &mut explorer));
        let given: Given = given.collect::<Result<_>>()?;
        let terms: Vec<_> =
            observed.conditions.iter().map(|&condition| explorer.program.code.compile(condition)).collect();
        let (visibility, asked) = (explorer.visibility(&observed)?, explorer.ask(&question));
        let ample = match given.is_empty() {
            true => visibility.map(|visibility| explorer.ample(visibility)),
            false => Some(Ample::Given(given.iter().map(|(condition, steps)| (*condition, steps.concat())).collect())),
        };
        let found = explorer.audit(ample.as_ref(), &given, &terms)?;
        explorer.rule_out_faults(None)?;
        let searched = |ample, [states, transitions]: [usize; 2]| {
            let holds = explorer.holds(&asked, ample)?;
            Ok::<_, Error>(Some(Searched { states: Count::new(states), transitions: Count::new(transitions), holds }))
        };
        let conditions: Vec<Condition> = (0..)
            .zip(found.breaches)
            .map(|(index, breach)| Condition {
                name: CONDITIONS[index],
                needed: !observed.only_dead_states || [0, 1, 4].contains(&index),
                holds: breach.is_none(),
                state: breach.as_ref().map(|(state, _)| describe(state, model)),
                reason: breach.map(|(_, breach)| explain(&breach, model)),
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
    .map_err(|error| explicit::refusal(error, model))
}

/// A property as the explicit engine asks it, and what a reduction must keep for it.
pub(super) fn sole_question(explorer: &mut Explorer<'_>, property: &Property) -> Result<(Question, Observed)> {
    explorer.sharpen()?;
    let (model, exprs) = (explorer.model(), &mut explorer.program.code.exprs);
    let no_reduction = |reason| Error::input(format!("there is no reduction for `{}`: {reason}", property.name));
    let question =
        Question::of(property, model, exprs).ok_or_else(|| no_reduction("it is beyond the explicit engine"))?;
    let observed = question.observed(model, exprs).map_err(no_reduction)?;
    Ok((question, observed))
}

fn compile(set: &AmpleSet, condition: &Property, explorer: &mut Explorer<'_>) -> Result<<Given as IntoIterator>::Item> {
    let model = explorer.model();
    let atom = match condition.formulas[condition.root] {
        Formula::Atom(atom) if model.exprs.is_of_states(atom) => atom,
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

/// Its action, or its number if it has none.
fn name_of(step: u32, model: &Model) -> String {
    let action = model.exprs.as_constant(model.steps[step as usize].action);
    let name = action.map(|action| model.alphabet.action_text(action as ActionId));
    name.filter(|name| !name.is_empty()).unwrap_or_else(|| format!("#{step}"))
}

fn describe(state: &[Value], model: &Model) -> IndexMap<String, String> {
    let variables = model.state_variables().map(|var| model.exprs.variable(var));
    variables.zip(state).map(|(variable, &value)| (variable.name.clone(), variable.domain.show(value))).collect()
}

fn explain(breach: &Breach, model: &Model) -> String {
    let name = |&step: &u32| format!("`{}`", name_of(step, model));
    match breach {
        Breach::Disabled(step) => format!("{} is ample there, but not enabled", name(step)),
        Breach::Overtaken { member, path } => {
            let (last, all) = (name(&path[path.len() - 1]), path.iter().map(name).collect::<Vec<_>>().join(", "));
            format!("the path {all} takes no ample action, and {last} depends on the ample {}", name(member))
        }
        Breach::Visible(step) => format!("{} is ample there, and can change what the property observes", name(step)),
        Breach::Ignored(step) => format!("{} is enabled there, and ample nowhere on a cycle through it", name(step)),
        Breach::Lost => "the reduced graph lacks this dead state".into(),
        Breach::Unmatched => "a run that comes there, or stays there, has no match in the reduced graph".into(),
    }
}
