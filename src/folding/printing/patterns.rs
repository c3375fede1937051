//! Patterns, the steps between them and concrete runs, in the words of their model.

use num_traits::ToPrimitive;

use super::Printer;
use crate::folding::terms::{Condition, Sum};
use crate::folding::{GroundRun, Pattern, StateTerm, Substitution};
use crate::model::unbounded::Element;
use crate::model::{Model, TraceTable, VarId};

impl Printer<'_> {
    fn data(&mut self, element: &Element<Sum>) -> Vec<String> {
        let domains = &self.model.unbounded.kinds[element.kind].data;
        element.data.iter().zip(domains).map(|(datum, domain)| self.value(datum, domain)).collect()
    }

    /// Each variable and its value. The data of a case go with the case, unless that is not known.
    fn variables(&mut self, state: &StateTerm) -> Vec<(VarId, String)> {
        let (model, order) = (self.model, Vec::from_iter(self.model.state_variables()));
        let value = |var: VarId| &state.values[order.partition_point(|&own| own < var)];
        let mut shown = |var: VarId| self.value(value(var), &model.exprs.variable(var).domain);
        let (mut absorbed, mut texts) = (Vec::new(), Vec::new());
        for &var in &order {
            if absorbed.contains(&var) {
                continue;
            }
            let mut text = shown(var);
            let tagged = model.unbounded.tagged.iter().find(|tagged| tagged.tag == var);
            if let Some((tagged, case)) = tagged.zip(value(var).as_constant().and_then(|case| case.numer().to_i128())) {
                absorbed = tagged.data.iter().flat_map(|own| own.1.clone()).collect();
                for (_, data) in tagged.data.iter().filter(|own| own.0 == case) {
                    text = format!("{text}({})", data.iter().map(|&datum| shown(datum)).collect::<Vec<_>>().join(", "));
                }
            }
            texts.push((var, text));
        }
        texts
    }

    /// As in `next = X1 + 1, wait(X1), X2 more wait(_) when X1 <= 3`.
    pub fn pattern(&mut self, Pattern { state, constraint }: &Pattern) -> String {
        let (model, mut parts) = (self.model, Vec::new());
        for (var, value) in self.variables(state) {
            let name = &model.exprs.variable(var).name;
            let Some(kind) = model.unbounded.kinds.iter().position(|kind| kind.total == var) else {
                parts.push(format!("{name} = {value}"));
                continue;
            };
            parts.extend(state.elements.iter().filter(|own| own.kind == kind).map(|own| filled(name, self.data(own))));
            let rest = state.rest(kind, model.state_variables().take_while(|&own| own < var).count());
            parts.extend((!rest.is_zero()).then(|| format!("{} more {name}", self.sum(&rest))));
        }
        let text = if parts.is_empty() { "(nothing)".into() } else { parts.join(", ") };
        if *constraint == Condition::TRUE { text } else { format!("{text} when {}", self.condition(constraint)) }
    }

    /// Each as in `X1 := X2 + 1`.
    pub fn substitution(&mut self, substitution: &Substitution) -> Vec<String> {
        let mut texts = Vec::new();
        for (&unknown, value) in &substitution.unknowns {
            texts.push(format!("{} := {}", self.unknown(unknown), self.value_of(unknown, value)));
        }
        for (var, value) in &substitution.choices {
            let variable = self.model.exprs.variable(*var);
            texts.push(format!("{} := {}", variable.name, self.value(value, &variable.domain)));
        }
        texts
    }
}

/// The name of a kind, with data in place of each `_` that stands alone.
fn filled(name: &str, data: Vec<String>) -> String {
    let mut data = data.into_iter();
    let piece = |piece: &str| match piece.strip_prefix('_').filter(|rest| rest.starts_with([',', ')'])) {
        Some(rest) => data.next().unwrap_or_default() + rest,
        None => piece.into(),
    };
    name.split_inclusive(['(', ' ']).map(piece).collect()
}

impl GroundRun {
    /// The run as text. The column of a kind of message lists the data of its elements.
    pub fn table(&self, model: &Model) -> TraceTable {
        let (mut printer, alphabet) = (Printer::new(model), &model.alphabet);
        let names = printer
            .variables(&self.states[0])
            .into_iter()
            .map(|(var, _)| model.exprs.variable(var).name.clone())
            .collect();
        let mut row = |state: &StateTerm| {
            let mut elements = Vec::from_iter(&state.elements);
            elements.sort_by_key(|own| &own.data);
            let cells = printer.variables(state).into_iter().map(|(var, value)| {
                let Some(kind) = model.unbounded.kinds.iter().position(|kind| kind.total == var) else { return value };
                let each = elements.iter().filter(|own| own.kind == kind).map(|own| match &printer.data(own)[..] {
                    [only] => only.clone(),
                    several => format!("({})", several.join(", ")),
                });
                format!("{{{}}}", each.collect::<Vec<_>>().join(", "))
            });
            cells.collect()
        };
        let states = self.states.iter().map(&mut row).collect();
        let labels = self.labels.iter().map(|(action, events)| {
            let values = events.iter().zip(&alphabet.events).map(|(value, (_, domain))| printer.value(value, domain));
            alphabet.format_with(*action, values).unwrap_or_else(|| alphabet.internal_name.clone())
        });
        TraceTable { loop_start: self.loop_start, ..TraceTable::of_run(names, states, labels.collect(), alphabet) }
    }
}
