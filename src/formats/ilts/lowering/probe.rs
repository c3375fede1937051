//! Lowers an expression whose value is to be shown.

use super::Lowerer;
use super::value::Typed;
use crate::diagnostic::Result;
use crate::formats::ilts::syntax::Term;
use crate::model::{Domain, Probe, Shape};

impl<'a> Lowerer<'a> {
    /// Lowers the expression to be shown. It sees the same names as a property.
    pub fn add_probe(&mut self, term: &'a Term<'a>) -> Result<()> {
        self.formulas.start();
        let (value, runtime_errors) = self.checking_errors(|this| this.value(term))?;
        let shape = shape(&value)
            .ok_or_else(|| self.mismatch(term.text, "a value of a finite type, and no whole queue", &value))?;
        self.model.questions.probe = Some(Probe { shape, runtime_errors, place: self.place(term.text) });
        Ok(())
    }
}

fn shape(value: &Typed) -> Option<Shape> {
    Some(match value {
        Typed::Bool(expr) => Shape::Scalar(*expr, Domain::Bool),
        Typed::Integer(expr) | Typed::Field(expr) => Shape::Scalar(*expr, Domain::INT),
        Typed::Symbol(expr, symbols) => Shape::Scalar(*expr, Domain::Symbols(symbols.clone())),
        Typed::Array(items) => Shape::List(items.iter().map(shape).collect::<Option<_>>()?),
        Typed::Record(fields) => Shape::List(fields.iter().map(|(_, own)| shape(own)).collect::<Option<_>>()?),
        Typed::Queue(_) | Typed::Real(..) | Typed::Tagged(..) | Typed::Formula(_) => return None,
    })
}
