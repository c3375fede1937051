//! The GR(1) specifications of Slugs, in prefix (`.slugsin`) and infix (`.structuredslugs`) form.
//!
//! Each variable x is part of the state, and an event `next(x)` is the value that it takes next.
//! The environment's transitions are the plant, and the system's are invariants on its steps.

mod infix;
mod prefix;
mod scope;

use std::sync::Arc;

use self::scope::{Scope, Section};
use super::Options;
use crate::budget::Budget;
use crate::diagnostic::{Code, Result, Source};
use crate::model::{Action, Control, DeadlockSemantics, Goal, GoalKind, INTERNAL, Model, Operator, Start, Step, VarId};

const SECTIONS: [(&str, Section); 8] = [
    ("[INPUT]", Section::Input),
    ("[OUTPUT]", Section::Output),
    ("[ENV_INIT]", Section::EnvInit),
    ("[SYS_INIT]", Section::SysInit),
    ("[ENV_TRANS]", Section::EnvTrans),
    ("[SYS_TRANS]", Section::SysTrans),
    ("[ENV_LIVENESS]", Section::EnvLiveness),
    ("[SYS_LIVENESS]", Section::SysLiveness),
];

/// A goal is named by its line number, and by its text too if that has at most this many bytes. A judgement: about one
/// line of a terminal.
const LONGEST_NAME: usize = 80;

pub fn read(source: &Arc<Source>, is_structured: bool, options: &Options, budget: &Budget) -> Result<Model> {
    let mut lines = lines(source, budget)?;
    // The translator of the infix form reads all declarations first.
    if is_structured {
        lines.sort_by_key(|&(section, ..)| !matches!(section, Section::Input | Section::Output));
    }
    let (mut scope, mut control) = (Scope::new(source, budget), Control { is_circuit: true, ..Control::default() });
    let (mut premises, mut initial, mut guards) = (Vec::new(), Vec::new(), Vec::new());
    for (section, number, line) in lines {
        budget.check()?;
        scope.section = section;
        if matches!(section, Section::Input | Section::Output) {
            scope.declare(line, is_structured)?;
            continue;
        }
        let condition = match is_structured && !prefix::is_prefix_form(line, &scope) {
            true => infix::formula(line, &mut scope)?,
            false => prefix::formula(line, &mut scope)?,
        };
        let text = if line.len() <= LONGEST_NAME { format!(": {line}") } else { String::new() };
        let goal = |kind| Goal::new(kind, condition, format!("{} line {number}{text}", section.title()));
        match section {
            Section::EnvInit => premises.push(condition),
            Section::SysInit => initial.push(condition),
            Section::EnvTrans => guards.push(condition),
            Section::SysTrans => control.goals.push(goal(GoalKind::Invariant)),
            Section::EnvLiveness => control.assumptions.push(goal(GoalKind::Recurrent)),
            _ => control.goals.push(goal(GoalKind::Recurrent)),
        }
    }
    let Scope { mut exprs, variables, .. } = scope;
    let variables: Vec<_> = variables.into_values().collect();
    let outputs = || variables.iter().filter(|variable| variable.is_output);
    // Outside synthesis, the model is what both sides may do.
    let safe = control.goals.iter().filter(|goal| goal.kind == GoalKind::Invariant && !options.wants_control());
    guards.extend(safe.map(|goal| goal.condition));
    for variable in &variables {
        let (next, chosen) = (exprs.next(variable.state), exprs.var(variable.event));
        guards.push(exprs.binary(Operator::Equal, next, chosen));
    }
    let premise = exprs.and(premises);
    control.events = outputs().map(|variable| variable.event).collect();
    control.start =
        (!options.every_start).then(|| Start { premise, chosen: outputs().map(|variable| variable.state).collect() });
    let mut model = Model { name: source.name.clone(), deadlock_semantics: DeadlockSemantics::End, ..Model::default() };
    let action = if variables.is_empty() { INTERNAL } else { model.alphabet.intern(Action::Unnamed) };
    let writes: Vec<VarId> = variables.iter().map(|variable| variable.state).collect();
    model.steps = vec![Step { action: exprs.constant(action.into()), relation: exprs.and(guards), writes }];
    model.initial = exprs.and([premise].into_iter().chain(initial));
    let mut events: Vec<_> = variables.iter().map(|variable| (variable.event, source.place(variable.text))).collect();
    events.sort_by(|a, b| exprs.variable(a.0).name.cmp(&exprs.variable(b.0).name));
    model.exprs = exprs;
    model.list_events(events);
    model.hints.copies = variables.iter().map(|variable| [variable.state, variable.event]).collect();
    model.questions.control = options.wants_control().then_some(control);
    Ok(model)
}

/// The lines that are neither blank nor comments, each with its section and its number.
fn lines<'a>(source: &'a Arc<Source>, budget: &Budget) -> Result<Vec<(Section, usize, &'a str)>> {
    let (mut section, mut found, mut title) = (None, Vec::new(), None);
    for (line, number) in
        source.text.lines().map(str::trim).zip(1..).filter(|(line, _)| !line.is_empty() && !line.starts_with('#'))
    {
        let is_heading = line
            .strip_prefix('[')
            .is_some_and(|rest| rest.trim_end_matches(']').chars().all(|c| c.is_alphabetic() || c == '_'));
        if is_heading {
            let known = SECTIONS.iter().find(|(title, _)| *title == line).ok_or_else(|| {
                let titles = SECTIONS.map(|(title, _)| title);
                let error = source.place(line).error(format!("unknown section `{line}`"));
                error.with_help(format!("the sections are {}", titles.join(", "))).suggesting(line, titles)
            })?;
            section = Some(known.1);
        } else if let Some(section) = section {
            found.push((section, number, line));
        } else {
            title.get_or_insert(line);
        }
    }
    if section.is_none() {
        return Err(source.place(&source.text[..0]).error("the file has no section, such as `[INPUT]`"));
    }
    if let Some(place) = title.map(|title| source.place(title)) {
        budget.warn(
            Code::IgnoredText,
            format!("{place}: the text before the first section is ignored; `#` starts a comment"),
        );
    }
    Ok(found)
}
