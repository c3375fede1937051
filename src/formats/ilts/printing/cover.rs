//! A cover as an expression that both `.ilts` and SMV can read.

use crate::formats::cover::Notation;
use crate::model::{Cover, Domain, Model, Value, VarId, Variable};

/// The most elements of a field that are listed one by one, rather than as intervals of `int(x)`. A judgement, not
/// measured: a list is easier to read only while it is short.
const MOST_LISTED: Value = 64;

/// Conditions in the syntax that `.ilts` and SMV share.
pub struct IltsNotation;

impl Notation for IltsNotation {
    fn connectives(&self) -> [&'static str; 2] {
        ["&", "|"]
    }

    fn alternatives(&self, _: VarId, variable: &Variable, intervals: &[(Value, Value)]) -> Vec<String> {
        membership(variable, intervals)
    }
}

pub fn cover(cover: &Cover, model: &Model) -> String {
    IltsNotation.conjunction(std::slice::from_ref(cover), model)
}

/// The disjuncts of the condition that a variable lies in one of `intervals`.
fn membership(Variable { name, domain, .. }: &Variable, intervals: &[(Value, Value)]) -> Vec<String> {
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
    vec![match (domain, intervals) {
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
        _ => return intervals.iter().map(interval).collect(),
    }]
}
