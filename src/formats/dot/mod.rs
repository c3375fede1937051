//! Automata in Graphviz's DOT, as LearnLib, AALpy and `draw` write them.
//!
//! A comparison sees the output of a state, and that it is accepting, as the label of a self-loop. A formula sees them
//! as the conditions `output[a]` and `accepting`.

mod automaton;
mod labels;
mod syntax;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use indexmap::IndexMap;

use self::automaton::{Automaton, Kind, State};
use super::{Options, PropertySelection};
use crate::budget::Budget;
use crate::diagnostic::{Result, Source};
use crate::model::{ACCEPT, Action, Domain, Expr, INTERNAL, Model, TransitionTable, Value, canonical_text};

/// What starts the label of the self-loop that shows an output. It is the label that `--observe output` would give.
const OUTPUT: &str = "output = ";

/// Whether a label is internal whatever `--tau` says.
fn is_silent(label: &str) -> bool {
    ["τ", "ε"].contains(&label)
}

pub fn read(source: &Arc<Source>, options: &Options, budget: &Budget) -> Result<Model> {
    let Automaton { kind, states, transitions, internal } = Automaton::of(&syntax::parse(source, budget)?, source)?;
    budget.remark(format!("{} is read as {kind}", source.name));
    let mut model = Model { name: source.name.clone(), ..Model::default() };
    let (is_drawn, internal) = (internal.is_some(), options.tau.clone().or(internal));
    (model.alphabet.textual, model.provenance.is_acceptor) = (true, matches!(kind, Kind::Acceptor { .. } | Kind::Lts));
    model.alphabet.internal_name = internal.unwrap_or_else(|| "tau".into());
    let (numbers, domain) = numbering(&states);
    let mut rows = Vec::new();
    for transition in &transitions {
        budget.check_at(rows.len())?;
        let (label, [from, to]) = (&transition.label, transition.ends.map(|end| numbers[end as usize]));
        if kind != Kind::Lts && (label == ACCEPT || kind == Kind::Moore && label.starts_with(OUTPUT)) {
            return Err(source
                .place(transition.at)
                .error(format!("the label `{label}` is reserved for what a state shows")));
        }
        let is_internal = *label == model.alphabet.internal_name || label.is_empty() || !is_drawn && is_silent(label);
        let action = if is_internal { INTERNAL } else { model.alphabet.intern(Action::Named(canonical_text(label))) };
        rows.push([from, action, to]);
    }
    let initial = states.iter().zip(&numbers).filter(|(state, _)| state.is_initial).map(|(_, &own)| own).collect();
    model.listed = Some(TransitionTable { initial, rows });
    model.hide(&options.hiding);
    // The states with each output, or the accepting ones, by the name of that condition and the label of their loops.
    let mut shown = IndexMap::<(String, String), Vec<u32>>::new();
    for (state, &number) in states.iter().zip(&numbers) {
        let output = state.output.as_ref().map(|output| (format!("output[{output}]"), format!("{OUTPUT}{output}")));
        if let Some(key) = output.or_else(|| state.is_accepting.then(|| ("accepting".into(), ACCEPT.into()))) {
            shown.entry(key).or_default().push(number);
        }
    }
    for ((_, label), members) in shown.iter().filter(|_| has_loops(options)) {
        let action = model.alphabet.intern(Action::Named(label.clone()));
        model.listed.iter_mut().for_each(|table| table.rows.extend(members.iter().map(|&own| [own, action, own])));
        model.provenance.has_state_loops = true;
    }
    let state = model.close_table(domain);
    let current = model.exprs.var(state);
    for ((name, _), members) in shown {
        let each: Vec<Expr> = members.into_iter().map(|own| model.exprs.equals(current, own.into())).collect();
        model.provenance.signals.push((name, model.exprs.or(each)));
    }
    Ok(model)
}

/// Whether the self-loops are wanted: where labels are compared or written, and where a formula speaks of them.
fn has_loops(options: &Options) -> bool {
    match &options.properties {
        PropertySelection::Given { formulas, .. } => formulas
            .iter()
            .any(|formula| formula.text.contains(ACCEPT) || formula.text.contains(&format!("\"{OUTPUT}"))),
        _ => !options.omits_state_loops,
    }
}

/// The number of each state, and the type of `s`. States that are named by numbers keep them, and others are symbols.
fn numbering(states: &[State<'_>]) -> (Vec<u32>, Domain) {
    let number = |state: &State<'_>| {
        state.name.parse::<u32>().ok().filter(|own| *own < 1 << 30 && own.to_string() == state.name)
    };
    match states.iter().map(number).collect::<Option<Vec<u32>>>() {
        Some(numbers) => {
            let highest = numbers.iter().copied().max().unwrap_or(0);
            (numbers, Domain::Range(0, Value::from(highest)))
        }
        None => {
            let names = states.iter().map(|state| state.name.clone()).collect();
            ((0..states.len() as u32).collect(), Domain::Symbols(names))
        }
    }
}
