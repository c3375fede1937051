//! Writes a plant together with its controller.

use std::io::{self, Write};

use super::cover::IltsNotation;
use super::printer::{Printer, Sort};
use crate::formats::cover::{Notation, wrapped};
use crate::formats::ilts::syntax::tokens::{is_name, quote};
use crate::formats::names::Names;
use crate::formats::text::one_line;
use crate::model::{
    ActionId, Controller, DeadlockSemantics, Domain, Expr, GoalKind, Guard, Model, Role, Subject, Temporal, VarId,
};

/// The width to which guards are wrapped.
const WIDTH: usize = 90;

/// A plant as it was written.
#[derive(Clone)]
pub struct Plant {
    /// The whole file, with the constants that were replaced.
    pub text: String,
    /// The system, as in `Line(3)`.
    pub system: String,
}

/// The action or the value of an event that a guard permits, as a condition.
pub fn subject(guard: &Guard, model: &Model) -> String {
    match guard.subject {
        Subject::Value(event, value) => match model.exprs.variable(event) {
            event if event.domain == Domain::Bool => format!("{}{}", if value == 0 { "!" } else { "" }, event.name),
            event => format!("{} = {}", event.name, event.domain.show(value)),
        },
        Subject::Event(event) => model.exprs.variable(event).name.clone(),
        Subject::Action(action) => model.alphabet.action_text(action),
    }
}

/// Writes the closed loop, and its goals as properties. Without the text of a `plant`, the model must have one step
/// for each action, from which a plant is written.
pub fn write(out: &mut dyn Write, plant: Option<&Plant>, model: &Model, controller: &Controller) -> io::Result<()> {
    let mut model = model.clone();
    let (system, mut name) = (plant.map_or("Plant", |plant| &plant.system), "ClosedLoop".to_owned());
    match plant {
        Some(plant) => writeln!(out, "{}", plant.text.trim_end())?,
        None => write_plant(out, &mut model, controller)?,
    }
    while plant.is_some_and(|plant| plant.text.contains(&name)) {
        name.push('_');
    }
    let constraint = controller.constraint.as_ref().expect("it was asked for");
    writeln!(out, "\n// {system} under its controller, written by Ternion.\nsystem {name} = {system} with {{")?;
    for memory in &controller.memory {
        let variable = model.exprs.variable(memory.var);
        match variable.domain {
            Domain::Bool => writeln!(out, "  state {}: bool = false;", variable.name)?,
            _ => writeln!(out, "  state {}: 0..{} = 0;", variable.name, memory.last)?,
        }
    }
    if let Some(covers) = controller.narrowed_start.as_ref().filter(|all| all.iter().all(|own| own.is_complete)) {
        writeln!(out, "  init {};", IltsNotation.conjunction(covers, &model))?;
    } else if constraint.start != Expr::TRUE {
        writeln!(out, "  init {};", Printer::condition(&model, constraint.start))?;
    }
    match constraint.allowed {
        Some(allowed) => writeln!(out, "  trans {};", Printer::condition(&model, allowed))?,
        None => controller.guards.iter().flatten().try_for_each(|guard| write_guard(out, &mut model, guard))?,
    }
    for memory in &controller.memory {
        let variable = model.exprs.variable(memory.var);
        writeln!(
            out,
            "  trans {}' = ({});",
            variable.name,
            Printer::print(&model, memory.next, Sort::of(&variable.domain))
        )?;
    }
    writeln!(out, "}}")?;
    write_checks(out, &mut model, &name)
}

fn write_guard(out: &mut dyn Write, model: &mut Model, guard: &Guard) -> io::Result<()> {
    let when = wrapped(&IltsNotation.conjunction(&guard.when, model), WIDTH).join("\n    ");
    match guard.subject {
        _ if guard.is_true() => Ok(()),
        Subject::Value(..) => writeln!(out, "  trans {} -> {when};", subject(guard, model)),
        Subject::Event(_) => writeln!(out, "  trans {when};"),
        Subject::Action(action) => {
            let taken = model.exprs.action(model.alphabet.actions().len());
            let taken = model.exprs.equals(taken, action.into());
            writeln!(out, "  trans ({}) -> {when};", Printer::condition(model, taken))
        }
    }
}

/// Writes the control goals as `check` lines.
fn write_checks(out: &mut dyn Write, model: &mut Model, system: &str) -> io::Result<()> {
    let Some(mut control) = model.questions.control.take() else { return Ok(()) };
    // `check` reports a run-time error by itself, and a quantifier has no text.
    control.goals.retain(|goal| !goal.is_error && !model.exprs.has_quantifier(goal.condition));
    let taken = model.exprs.action(model.alphabet.actions().len());
    for goal in &mut control.goals {
        let is_taken = goal.action.map_or(Expr::TRUE, |action| model.exprs.equals(taken, action.into()));
        goal.condition = model.exprs.implies(is_taken, goal.condition);
    }
    let model = &*model;
    let linear = |kind: GoalKind, condition: Expr| {
        let operator = match kind {
            GoalKind::Inevitable => "F",
            GoalKind::Persistent => "F G",
            GoalKind::Recurrent => "G F",
            GoalKind::Invariant | GoalKind::Reachable => "G",
        };
        format!("({operator} ({}))", Printer::condition(model, condition))
    };
    let has_invariants = control.assumptions.iter().any(|assumption| assumption.kind == GoalKind::Invariant);
    // Where the environment may deadlock, the goals apply only to the runs that do not.
    let lasts = (model.deadlock_semantics != DeadlockSemantics::Stutter).then(|| "(G !deadlock)".to_owned());
    for (goal, number) in control.goals.iter().zip(1..) {
        let needed = control
            .assumptions
            .iter()
            .filter(|assumption| assumption.kind == GoalKind::Invariant || goal.kind != GoalKind::Invariant);
        let premises: Vec<String> =
            needed.map(|needed| linear(needed.kind, needed.condition)).chain(lasts.clone()).collect();
        let (text, is_of_steps) = (Printer::condition(model, goal.condition), model.exprs.uses(goal.condition).label);
        let formula = match goal.kind {
            // No formula expresses such a goal.
            GoalKind::Reachable if has_invariants || is_of_steps => continue,
            GoalKind::Reachable => format!("AG EF ({text})"),
            GoalKind::Invariant if premises.is_empty() && !is_of_steps => format!("AG ({text})"),
            _ if premises.is_empty() => linear(goal.kind, goal.condition),
            _ => format!("{} -> {}", premises.join(" & "), linear(goal.kind, goal.condition)),
        };
        writeln!(out, "\n// {}\ncheck goal{number} for {system}: {formula};", one_line(&goal.name))?;
    }
    Ok(())
}

/// Declares a model from another format as `Plant`, after giving its variables names that the language accepts.
fn write_plant(out: &mut dyn Write, model: &mut Model, controller: &Controller) -> io::Result<()> {
    let mut names =
        Names::new(|name| !is_name(name) || name.len() == 1 && name.to_uppercase() == name || is_operator(name));
    model.exprs.rename(|variable| {
        if let Domain::Symbols(symbols) = &mut variable.domain {
            *symbols = symbols.iter().map(|symbol| names.symbol(symbol)).collect();
        }
        variable.name = names.fresh(&variable.name);
    });
    let has_rules = model.questions.control.as_ref().is_some_and(|control| control.is_supervisory);
    let system = if has_rules { "Rules" } else { "Plant" };
    writeln!(out, "// {}, converted by Ternion.\nsystem {system} {{", one_line(&quote(&model.name)))?;
    model.alphabet.taken_names = model.exprs.variables().iter().map(|variable| variable.name.clone()).collect();
    let memory = model.questions.control.as_ref().map_or(&[][..], |control| &control.memory);
    for (var, variable) in (0..).map(VarId).zip(model.exprs.variables()).filter(|(var, _)| !memory.contains(var)) {
        let keyword = match variable.role {
            Role::State => "state",
            _ if controller.outputs.contains(&var) => "controllable event",
            _ => "event",
        };
        writeln!(out, "  {keyword} {}: {};", variable.name, variable.domain)?;
    }
    if has_rules {
        writeln!(out, "  init {};", Printer::condition(model, model.initial))?;
        return write_rules(out, model);
    }
    for (keyword, whole) in [("init", model.initial), ("trans", model.steps[0].relation)] {
        let own = |&conjunct: &Expr| !model.exprs.mentioned(conjunct).iter().any(|var| memory.contains(var));
        let conjuncts: Vec<Expr> = model.exprs.conjuncts(whole).into_iter().filter(own).collect();
        // A circuit's gates are shared among its conjuncts, so they stand in one line.
        let whole = model.exprs.and(conjuncts);
        writeln!(out, "  {keyword} {};", Printer::condition(model, whole))?;
    }
    writeln!(out, "}}")
}

/// Ends the system `Rules` with a rule for each step, whose targets the system `Plant` constrains.
fn write_rules(out: &mut dyn Write, model: &mut Model) -> io::Result<()> {
    let (taken, mut effects) = (model.exprs.action(model.alphabet.actions().len()), Vec::new());
    for action in 1..model.alphabet.actions().len() as ActionId {
        let step = model.steps.iter().find(|step| model.exprs.as_constant(step.action) == Some(action.into()));
        let (relation, writes) = step.map_or((Expr::FALSE, Vec::new()), |step| (step.relation, step.writes.clone()));
        let (effect, guard): (Vec<Expr>, Vec<Expr>) =
            model.exprs.conjuncts(relation).into_iter().partition(|&conjunct| model.exprs.uses(conjunct).next);
        let [is_taken, effect, guard] =
            [model.exprs.equals(taken, action.into()), model.exprs.and(effect), model.exprs.and(guard)];
        let body: String = writes.iter().map(|&var| format!("{} := any; ", model.exprs.variable(var).name)).collect();
        let name = quote(&model.alphabet.action_text(action));
        writeln!(out, "  rule {name} when {} {{ {body}}}", Printer::condition(model, guard))?;
        effects.extend((effect != Expr::TRUE).then_some([is_taken, effect]));
    }
    if model.alphabet.actions().len() == 1 {
        // A system without rules would be free to take any step.
        writeln!(out, "  rule when false {{ }}")?;
    }
    writeln!(out, "}}\n\nsystem Plant = Rules with {{")?;
    for [is_taken, effect] in effects.into_iter().map(|own| own.map(|expr| Printer::condition(model, expr))) {
        writeln!(out, "  trans ({is_taken}) -> ({effect});")?;
    }
    writeln!(out, "}}")
}

fn is_operator(name: &str) -> bool {
    Temporal::prefix(name).is_some() || ["deadlock", "does", "tau", "int", "textbook"].contains(&name)
}
