//! An expression whose value in a state is to be shown.

use rustc_hash::FxHashMap;

use super::{Domain, Expr, ExprNode, Exprs, Model, Role, RuntimeError, Value};
use crate::diagnostic::{Place, Result};

#[derive(Clone, Debug)]
pub enum Shape {
    Scalar(Expr, Domain),
    /// The first of these whose condition holds.
    Cases(Vec<(Expr, Shape)>),
    List(Vec<Shape>),
}

#[derive(Clone, Debug)]
pub struct Probe {
    pub shape: Shape,
    pub runtime_errors: Vec<RuntimeError>,
    pub place: Place,
}

impl Model {
    /// The value of its probe, where the state variables with these names have these values.
    pub fn probed(mut self, state: &FxHashMap<&str, Value>) -> Result<String> {
        let (Probe { shape, runtime_errors, place }, mut known) =
            (self.questions.probe.expect("it was asked for"), FxHashMap::default());
        let mut fixed = |exprs: &mut Exprs, part: Expr| match *exprs.node(part) {
            ExprNode::Var(var) if exprs.variable(var).role == Role::State => {
                state.get(exprs.variable(var).name.as_str()).map(|&value| exprs.constant(value))
            }
            _ => None,
        };
        let mut value = |expr: Expr| {
            let folded = self.exprs.substitute(expr, &mut known, &mut fixed);
            self.exprs.as_constant(folded)
        };
        if let Some(error) = runtime_errors.iter().find(|error| value(error.condition) == Some(1)) {
            return Err(error.place.error(&error.cause));
        }
        shape.text(&mut value).ok_or_else(|| place.error("this has no value in a state alone: it speaks of a step"))
    }
}

impl Shape {
    pub(super) fn text(&self, value: &mut dyn FnMut(Expr) -> Option<Value>) -> Option<String> {
        match self {
            Shape::Scalar(expr, domain) => Some(domain.show(value(*expr)?)),
            Shape::Cases(cases) => cases
                .iter()
                .find(|(when, _)| value(*when) != Some(0))
                .and_then(|(when, shape)| value(*when).and(shape.text(value))),
            Shape::List(items) => {
                Some(format!("[{}]", items.iter().map(|item| item.text(value)).collect::<Option<Vec<_>>>()?.join(", ")))
            }
        }
    }
}
