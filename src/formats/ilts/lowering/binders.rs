//! Lowers bound names: a finite type is unrolled, and an unbounded one gets a variable.

use super::Lowerer;
use super::junction::{Connective, Junction};
use super::scope::Binding;
use super::value::{Shape, Typed};
use crate::diagnostic::Result;
use crate::formats::ilts::syntax::{Binders, ElementType, Infix, Term, TermKind, Type};
use crate::formats::limits::Locate;
use crate::model::unbounded::Symbol;
use crate::model::{Expr, Role, Value, VarId};

type Bound<'a> = [(&'a str, Type<'a>)];

impl<'a> Lowerer<'a> {
    /// Runs `body` for each valuation of `binders`, the first changing most slowly.
    pub fn for_each(&mut self, binders: &'a Bound<'a>, body: &mut dyn FnMut(&mut Self) -> Result<()>) -> Result<()> {
        self.check_unrolling(binders, 1, |_| true)?;
        self.for_each_symbolic(binders, None, &[], &mut |this, _| body(this))
    }

    /// Fails early if unrolling `binders`, at a cost of `terms` for each valuation, is sure to exceed the limit on
    /// expansion. Only literal ranges are counted, so that no term is evaluated twice.
    /// `is_unrolled` is asked with the number of values in a range.
    pub fn check_unrolling(
        &self,
        binders: &'a Bound<'a>,
        terms: usize,
        is_unrolled: impl Fn(Value) -> bool,
    ) -> Result<()> {
        let mut total = terms as u64;
        for (_, written) in binders {
            let ElementType::Range(low, high) = &written.element else { return Ok(()) };
            let Some((low, high)) = self.literal_value(low, binders).zip(self.literal_value(high, binders)) else {
                return Ok(());
            };
            let values = if is_unrolled(high - low + 1) { (high - low + 1).max(0) } else { 1 };
            total = total.saturating_mul(u64::try_from(values).unwrap_or(u64::MAX));
        }
        binders.last().map_or(Ok(()), |(_, written)| self.meter.foresee(total).at(|| self.place(written.text)))
    }

    /// The value of a number, of a constant that is none of `binders`, or of a difference of those.
    fn literal_value(&self, term: &Term<'_>, binders: &Bound<'_>) -> Option<Value> {
        match &*term.kind {
            TermKind::Number(number) => Some(*number),
            TermKind::Binary(Infix::Subtract, left, right) if let TermKind::Number(less) = *right.kind => {
                Some(self.literal_value(left, binders)? - less)
            }
            TermKind::Call(call) if binders.iter().all(|(name, _)| *name != call.name) => {
                match self.lookup(call.name).ok()?? {
                    Binding::Value(Typed::Integer(expr)) => self.model.exprs.as_constant(expr),
                    _ => None,
                }
            }
            _ => None,
        }
    }

    /// As [`Self::for_each`], but unbounded values become fresh variables with `role`; without a role they are an
    /// error. `body` gets those variables after the `outer` ones.
    pub fn for_each_symbolic(
        &mut self,
        binders: &'a Bound<'a>,
        role: Option<Role>,
        outer: &[VarId],
        body: &mut dyn FnMut(&mut Self, &[VarId]) -> Result<()>,
    ) -> Result<()> {
        let Some(((name, written), rest)) = binders.split_first() else { return body(self, outer) };
        let shape = self.possibly_empty_shape(written)?;
        let inner = &mut |this: &mut Self, chosen: &[VarId]| this.for_each_symbolic(rest, role, chosen, body);
        self.for_each_value((name, written), &shape, role, outer, inner)
    }

    /// As [`Self::for_each_symbolic`], for one name whose type has this `shape`.
    pub fn for_each_value(
        &mut self,
        (name, written): (&'a str, &'a Type<'a>),
        shape: &Shape,
        role: Option<Role>,
        outer: &[VarId],
        body: &mut dyn FnMut(&mut Self, &[VarId]) -> Result<()>,
    ) -> Result<()> {
        if !shape.lengths.is_empty() {
            return Err(self.error(written.text, "a bound name cannot range over arrays"));
        } else if shape.composite.is_some() {
            let error = self.error(written.text, "a bound name cannot range over records or queues");
            return Err(error.with_help("bind each field, or receive the record with `?`"));
        } else if !shape.is_finite() && role.is_none() {
            let error = self.error(written.text, "this type is unbounded, so its values cannot be enumerated");
            return Err(error.with_help(
                "rules, `forall` and `exists` can range over it, and `wait(_)` counts all the messages `wait`",
            ));
        }
        let (low, high) = if shape.domain.is_finite() { shape.domain.bounds() } else { (0, 0) };
        self.charge(written.text, usize::try_from((high - low + 1).max(0)).unwrap_or(usize::MAX))?;
        for value in low..=high {
            self.budget.check_at((value - low + 1) as usize)?;
            let value = Typed::of(self.exprs().constant(value), &shape.domain);
            let (value, own) = match role.filter(|_| !shape.is_finite()) {
                Some(role) => self.symbolic_value(name, value, shape, role)?,
                None => (value, Vec::new()),
            };
            self.env.push_local(name, value);
            body(self, &[outer, &own].concat())?;
            self.env.pop_local(name);
        }
        Ok(())
    }

    /// Fresh variables for a number of an unbounded type, or for the data of the case `tag`, with their value.
    fn symbolic_value(&mut self, name: &str, tag: Typed, shape: &Shape, role: Role) -> Result<(Typed, Vec<VarId>)> {
        if !shape.domain.is_finite() {
            let cells = self.cells(name, name.into(), shape, role)?;
            return Ok((cells.value(self.exprs()), cells.variables()));
        }
        let text = tag.text(&self.model.exprs);
        let Some(case) = shape.cases.iter().find(|(case, _)| Some(case) == text.as_ref()) else {
            return Ok((tag, Vec::new()));
        };
        let cells = self.data_cells(name, name, case, role)?;
        Ok((Typed::Tagged(tag.into(), [(case.0.clone(), cells.value(self.exprs()))].into()), cells.variables()))
    }

    /// `forall` if `every` is set, and otherwise `exists`.
    pub fn value_quantifier(&mut self, every: bool, binders: &'a Binders<'a>, body: &'a Term<'a>) -> Result<Typed> {
        self.check_unrolling(binders, 1, |_| true)?;
        let mut junction = Junction::new(if every { Connective::And } else { Connective::Or });
        self.for_each_symbolic(binders, Some(Role::Bound), &[], &mut |this, bound| match bound {
            [] => this.add_operand(&mut junction, body),
            _ => this.add_lazily(&mut junction, |this| this.quantified_over(every, bound, body).map(Typed::Bool)),
        })?;
        Ok(self.junction(junction))
    }

    /// Quantifies `body` over the unbounded variables `bound`. Its run-time errors are quantified existentially.
    fn quantified_over(&mut self, every: bool, bound: &[VarId], body: &'a Term<'a>) -> Result<Expr> {
        let first = self.runtime_errors.len();
        let holds = self.boolean(body)?;
        let exprs = &mut self.model.exprs;
        let variables: Vec<Expr> = bound.iter().map(|&var| exprs.var(var)).collect();
        let sought = if every { exprs.not(holds) } else { holds };
        let mut some = |condition| exprs.apply(Symbol::Exists, [&[condition], &variables[..]].concat());
        self.runtime_errors[first..]
            .iter_mut()
            .for_each(|runtime_error| runtime_error.condition = some(runtime_error.condition));
        let found = some(sought);
        Ok(if every { exprs.not(found) } else { found })
    }
}
