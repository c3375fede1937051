//! An affine bisimulation as equations between the variables of the two systems.

use crate::equivalence::{AffineRelation, Coordinate};
use crate::model::{Model, Value, Variable};

/// One line for each location, with the values of its control variables and then its equations. Without control
/// variables, one line for each equation.
pub fn equations(relation: &AffineRelation, models: &[Model], names: &[String; 2]) -> Vec<String> {
    let variables =
        [0, 1].map(|side| Vec::from_iter(models[side].state_variables().map(|var| models[side].exprs.variable(var))));
    let variable = |coordinate: Coordinate| -> &Variable { variables[coordinate.side.index()][coordinate.position] };
    let is_plain = |name: &String| name.chars().all(|c| c.is_alphanumeric() || c == '_');
    let systems = if names.iter().all(is_plain) { names.clone() } else { ["left".into(), "right".into()] };
    let name = |coordinate: Coordinate| {
        let Variable { name, domain, .. } = variable(coordinate);
        let (whole, low) = (format!("{}.{name}", systems[coordinate.side.index()]), domain.bounds().0);
        match coordinate.bit {
            Some(bit) if low != 0 => format!("bit({whole} {} {}, {bit})", if low < 0 { '+' } else { '-' }, low.abs()),
            Some(bit) if domain.bits() > 1 => format!("bit({whole}, {bit})"),
            _ => whole,
        }
    };
    let mut lines = Vec::new();
    for (location, key) in relation.locations.keys().enumerate() {
        let equations = relation.equations(location).map(|(block, coordinate, equation)| {
            let terms = equation.terms.iter().map(|&(coefficient, free)| (coefficient, name(block.coordinates[free])));
            let constant =
                (equation.constant != 0 || equation.terms.is_empty()).then(|| (equation.constant, String::new()));
            let mut text = format!("{} =", name(coordinate));
            for (index, (coefficient, name)) in terms.chain(constant).enumerate() {
                let coefficient = block.field.balanced(coefficient);
                text += match (index, coefficient < 0) {
                    (0, is_negative) => [" ", " -"][usize::from(is_negative)],
                    (_, true) => " - ",
                    _ if block.field.prime() == 2 => " xor ",
                    _ => " + ",
                };
                text += &match (coefficient.abs(), name.is_empty()) {
                    (number, true) => number.to_string(),
                    (1, false) => name,
                    (number, false) => format!("{number}*{name}"),
                };
            }
            text
        });
        let fixed = |(&coordinate, &value): (&Coordinate, &Value)| {
            format!("{} = {}", name(coordinate), variable(coordinate).domain.show(value))
        };
        if relation.control.is_empty() {
            lines.extend(equations);
        } else {
            lines.push(Vec::from_iter(relation.control.iter().zip(key).map(fixed).chain(equations)).join(", "));
        }
    }
    lines
}
