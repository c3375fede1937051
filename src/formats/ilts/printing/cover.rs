//! A cover as an expression that both `.ilts` and SMV can read.

use crate::model::{Cover, Domain, Model, Value, Variable};

/// The most elements of a field that are listed one by one, rather than as intervals of `int(x)`. A judgement, not
/// measured: a list is easier to read only while it is short.
const MOST_LISTED: Value = 64;

/// A cover as a disjunction of conjunctions. An incomplete cover ends in `| …`.
pub fn cover(cover: &Cover, model: &Model) -> String {
    let conjunction = |constraints: &Vec<_>| {
        let parts: Vec<String> = constraints
            .iter()
            .map(|(var, intervals): &(_, Vec<_>)| membership(model.exprs.variable(*var), intervals))
            .collect();
        match &parts[..] {
            [] => "true".into(),
            [only] if only.starts_with('(') => only[1..only.len() - 1].into(),
            _ => parts.join(" & "),
        }
    };
    let parts: Vec<String> =
        cover.boxes.iter().map(conjunction).chain((!cover.is_complete).then(|| "…".into())).collect();
    if parts.is_empty() { "false".into() } else { parts.join(" | ") }
}

/// The condition that a variable lies in one of `intervals`.
fn membership(Variable { name, domain, .. }: &Variable, intervals: &[(Value, Value)]) -> String {
    let (least, greatest) = domain.bounds();
    let size: Value = intervals.iter().map(|(low, high)| high - low + 1).sum();
    // A field has no order.
    let ordered = if matches!(domain, Domain::Field(_)) { format!("int({name})") } else { name.clone() };
    let interval = |&(low, high): &(Value, Value)| match (domain.show(low), domain.show(high)) {
        (only, _) if low == high => format!("{name} = {only}"),
        (_, last) if low == least => format!("{ordered} <= {last}"),
        (first, _) if high == greatest => format!("{ordered} >= {first}"),
        (first, last) => format!("{ordered} >= {first} & {ordered} <= {last}"),
    };
    match (domain, intervals) {
        (Domain::Bool, _) => format!("{}{name}", if intervals[0].0 == 0 { "!" } else { "" }),
        (_, [only]) if size == 1 => interval(only),
        _ if size == greatest - least => {
            format!("{name} != {}", domain.show(if intervals[0].0 > least { least } else { intervals[0].1 + 1 }))
        }
        (Domain::Symbols(_) | Domain::Field(_), _) if size <= MOST_LISTED || matches!(domain, Domain::Symbols(_)) => {
            format!(
                "{name} in {{{}}}",
                intervals
                    .iter()
                    .flat_map(|&(low, high)| low..=high)
                    .map(|value| domain.show(value))
                    .collect::<Vec<_>>()
                    .join(", ")
            )
        }
        (_, [only]) => interval(only),
        _ => format!("({})", intervals.iter().map(interval).collect::<Vec<_>>().join(" | ")),
    }
}
