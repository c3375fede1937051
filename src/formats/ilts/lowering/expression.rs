//! Lowers terms to typed values.

use super::Lowerer;
use super::bitwise::Bitwise;
use super::junction::{Connective, Junction};
use super::value::Typed;
use crate::diagnostic::{Error, Result};
use crate::formats::ilts::syntax::{Call, Infix, Members, Term, TermKind};
use crate::formats::limits::{self, Locate};
use crate::model::unbounded::Symbol;
use crate::model::{Expr, Operator, RuntimeError, Value};

impl<'a> Lowerer<'a> {
    pub fn value(&mut self, term: &'a Term<'a>) -> Result<Typed> {
        let text = term.text;
        self.charge(text, 1)?;
        match &*term.kind {
            TermKind::Number(number) => Ok(Typed::Integer(self.exprs().constant(*number))),
            TermKind::Decimal(numerator, denominator) => {
                let numerator = self.exprs().constant(*numerator);
                Ok(self.in_lowest_terms(numerator, *denominator))
            }
            TermKind::Bool(value) => Ok(Typed::Bool(self.exprs().constant((*value).into()))),
            TermKind::Call(call) => self.named(call, text),
            TermKind::Member { instance, copy, member } => self.member(instance, *copy, member, text),
            TermKind::Index(array, index) => {
                self.element(array, index).map(|cell| self.if_present(cell.clone(), &[cell]))
            }
            TermKind::List(items) => self.list(items, text),
            TermKind::Record(fields) => self.record(fields, text),
            TermKind::Field(record, name) => {
                self.value(record).and_then(|value| self.field_of(&value, name, record.text))
            }
            TermKind::Receive(..) => Err(self.error(text, "only the action of a rule or of a process can receive")),
            TermKind::Complement(operand) => {
                let (value, minus_one) = (self.integer(operand)?, self.exprs().constant(-1));
                self.bounded(Operator::Subtract, minus_one, value, text).map(Typed::Integer)
            }
            TermKind::Prime(operand) => self.next_value(operand),
            TermKind::Not(operand) => self.truth(operand).map(|value| self.negation(value)),
            TermKind::Negate(operand) => {
                let value = self.value(operand)?;
                self.infix(Infix::Subtract, Typed::Integer(Expr::FALSE), value, text)
            }
            TermKind::And(operands) | TermKind::Or(operands) => {
                let connective = if matches!(*term.kind, TermKind::And(_)) { Connective::And } else { Connective::Or };
                let mut junction = Junction::new(connective);
                let first = self.value(&operands[0])?;
                if let Typed::Integer(_) = first {
                    let operator = if connective == Connective::And { Bitwise::And } else { Bitwise::Or };
                    return operands[1..].iter().try_fold(first, |left, operand| match self.value(operand)? {
                        Typed::Bool(_) | Typed::Formula(_) => Err(self.mixed_connective(operands[0].text, &left)),
                        right => self.bitwise(operator, &left, &right, operand.text),
                    });
                }
                self.add_lazily(&mut junction, |this| this.as_truth(first, operands[0].text))?;
                operands[1..].iter().try_for_each(|operand| self.add_operand(&mut junction, operand))?;
                Ok(self.junction(junction))
            }
            TermKind::Binary(Infix::Implies, premise, conclusion) => {
                let mut junction = Junction::new(Connective::Or);
                self.add_lazily(&mut junction, |this| this.truth(premise).map(|value| this.negation(value)))?;
                self.add_operand(&mut junction, conclusion)?;
                Ok(self.junction(junction))
            }
            TermKind::Binary(operator @ (Infix::Equal | Infix::Unequal), left, right)
                if let Some(case) = self.wildcard_case(right) =>
            {
                let value = self.value(left)?;
                let is_so = Typed::Bool(self.has_case(&value, case, left.text)?);
                let result = if *operator == Infix::Equal { is_so } else { self.negation(is_so) };
                Ok(self.if_present(result, &[value]))
            }
            TermKind::Binary(operator, left, right) => {
                let left = self.value(left)?;
                let right = self.comparand(&left, right)?;
                let result = self.infix(*operator, left.clone(), right.clone(), text)?;
                Ok(self.if_present(result, &[left, right]))
            }
            TermKind::In(operand, set) => {
                let value = self.value(operand)?;
                let cases = set.iter().map(|members| self.is_among(&value, members)).collect::<Result<Vec<_>>>()?;
                let result = Typed::Bool(self.exprs().or(cases));
                Ok(self.if_present(result, &[value]))
            }
            TermKind::If([test, then, otherwise]) => match self.boolean(test)? {
                Expr::TRUE => self.value(then),
                Expr::FALSE => self.value(otherwise),
                test => {
                    let untrue = self.exprs().not(test);
                    let then = self.guarded_by(test, |this| this.value(then))?;
                    let otherwise = self.guarded_by(untrue, |this| this.value(otherwise))?;
                    if matches!(then, Typed::Formula(_)) || matches!(otherwise, Typed::Formula(_)) {
                        return Err(self
                            .error(text, "`if` cannot choose between formulas")
                            .with_help("write `(c -> p) & (!c -> q)`"));
                    }
                    self.if_then_else(test, &then, &otherwise, text)
                }
            },
            TermKind::Fold(name, binders, body) => self.fold(name, binders, body, text),
            TermKind::Let(bindings, body) => {
                for (name, bound) in bindings {
                    let value = self.value(bound)?;
                    self.env.push_local(name, value);
                }
                let result = self.value(body);
                bindings.iter().for_each(|(name, _)| self.env.pop_local(name));
                result
            }
            TermKind::Temporal(operator, bounds, operands) => self.temporal(*operator, bounds.as_ref(), operands, text),
            TermKind::Delay { .. } => {
                Err(self.error(text, "`MIN` and `MAX` give a number of steps, and stand alone as a property"))
            }
            TermKind::Strategic { can, textbook, agents, body } => self.strategic(*can, *textbook, agents, body, text),
            TermKind::Modal { every, whole, path, times, body } => {
                self.modal(*every, *whole, path, times.as_ref(), body)
            }
            TermKind::Quantified { some, body } => self.quantified(*some, body),
            TermKind::WeakUntil(sides) => self.weak_until(sides),
            TermKind::Fixpoint { least, name, body } => self.fixpoint(*least, name, body),
            TermKind::Divided { some, sides } => self.separating_conjunction(*some, sides, text),
            TermKind::Label(_) => Err(self.error(text, "a label belongs in a modality")),
            TermKind::Sequence(_) | TermKind::Repeated(..) | TermKind::Together(_) => {
                Err(self.error(text, "expected a condition on one step, but this is a path"))
            }
        }
    }

    fn list(&mut self, items: &'a [Term<'a>], text: &str) -> Result<Typed> {
        let list = Typed::Array(items.iter().map(|item| self.value(item)).collect::<Result<_>>()?);
        self.sized(list, text)
    }

    /// Nested lists and records share their parts, so a short text can stand for very many cells.
    pub fn sized(&self, list: Typed, text: &str) -> Result<Typed> {
        let size = list.size();
        limits::ARRAY_LENGTH.check(size - 1).at(|| self.place(text))?;
        self.charge(text, size).map(|()| list)
    }

    pub fn mismatch(&self, text: &str, expected: &str, found: &Typed) -> Error {
        self.error(text, format!("expected {expected}, but this is {}", found.describe()))
    }

    pub fn boolean(&mut self, term: &'a Term<'a>) -> Result<Expr> {
        match self.value(term)? {
            Typed::Bool(expr) => Ok(expr),
            other => Err(self.mismatch(term.text, "a Boolean", &other)),
        }
    }

    /// A Boolean or a formula.
    pub fn truth(&mut self, term: &'a Term<'a>) -> Result<Typed> {
        self.value(term).and_then(|value| self.as_truth(value, term.text))
    }

    fn as_truth(&self, value: Typed, text: &str) -> Result<Typed> {
        match value {
            Typed::Bool(_) | Typed::Formula(_) => Ok(value),
            other => Err(self.mismatch(text, "a Boolean", &other)),
        }
    }

    fn mixed_connective(&self, text: &str, integer: &Typed) -> Error {
        let help = "on integers, `&` and `|` are bitwise, and need brackets beside a comparison: `(x & 1) = 0`";
        self.mismatch(text, "a Boolean", integer).with_help(help)
    }

    pub fn integer(&mut self, term: &'a Term<'a>) -> Result<Expr> {
        match self.value(term)? {
            Typed::Integer(expr) => Ok(expr),
            other => Err(self.mismatch(term.text, "an integer", &other)),
        }
    }

    pub fn constant(&mut self, term: &'a Term<'a>) -> Result<Typed> {
        let (value, runtime_errors) = self.checking_errors(|this| this.value(term))?;
        let is_constant = value.map(&mut |expr| self.model.exprs.as_constant(expr).map(|_| expr)).is_some();
        if is_constant && runtime_errors.is_empty() {
            Ok(value)
        } else {
            Err(self.error(term.text, "this must be a constant, but it depends on a variable"))
        }
    }

    pub fn integer_constant(&mut self, term: &'a Term<'a>) -> Result<Value> {
        match self.constant(term)? {
            Typed::Integer(expr) => Ok(self.model.exprs.bounds(expr).0),
            other => Err(self.mismatch(term.text, "an integer", &other)),
        }
    }

    /// The constant arguments of a call, as they are written.
    pub fn argument_texts(&mut self, call: &'a Call<'a>) -> Result<Vec<String>> {
        call.arguments
            .iter()
            .map(|term| self.constant(term).map(|value| value.text(&self.model.exprs).unwrap_or_default()))
            .collect()
    }

    pub fn state_condition(&mut self, term: &'a Term<'a>, what: &str) -> Result<Expr> {
        let condition = self.boolean(term)?;
        self.check_state_only(condition, term.text, what).map(|()| condition)
    }

    pub fn check_state_only(&self, expr: Expr, text: &str, what: &str) -> Result<()> {
        if self.model.exprs.uses(expr).label {
            return Err(self.error(text, format!("{what} is about a state, so it cannot depend on an event")));
        }
        self.check_no_next(expr, text)
    }

    pub fn check_no_next(&self, expr: Expr, text: &str) -> Result<()> {
        if self.model.exprs.uses(expr).next {
            Err(self.error(text, "a next value, such as `x'`, can be used only in `trans` and in LTL"))
        } else {
            Ok(())
        }
    }

    fn next_value(&mut self, operand: &'a Term<'a>) -> Result<Typed> {
        let (value, runtime_errors) = self.collecting_errors(|this| this.value(operand))?;
        let (exprs, done) = (&mut self.model.exprs, &mut self.primed);
        let has_multiset = !self.model.unbounded.kinds.is_empty();
        let mut prime = |expr| {
            let counts_copies = has_multiset && exprs.applies(expr, |symbol| matches!(symbol, Symbol::Copies(_)));
            (exprs.depends_only_on_state(expr) && !counts_copies).then(|| exprs.primed(expr, done))
        };
        let runtime_errors = runtime_errors
            .into_iter()
            .map(|runtime_error| Some(RuntimeError { condition: prime(runtime_error.condition)?, ..runtime_error }));
        let runtime_errors: Option<Vec<_>> = runtime_errors.collect();
        let (value, runtime_errors) = value
            .map(&mut prime)
            .zip(runtime_errors)
            .ok_or_else(|| self.error(operand.text, "only what depends on the present state alone has a next value"))?;
        self.runtime_errors.extend(runtime_errors);
        Ok(value)
    }

    pub fn is_among(&mut self, value: &Typed, members: &'a Members<'a>) -> Result<Expr> {
        let text = members.first.text;
        match (value, &members.last) {
            (_, None) if let Some(case) = self.wildcard_case(&members.first) => self.has_case(value, case, text),
            (Typed::Real(..), Some(last)) => {
                let (low, high) = (self.value(&members.first)?, self.value(last)?);
                let outside = [self.less(value, &low, text)?, self.less(&high, value, last.text)?];
                let outside = self.exprs().or(outside);
                Ok(self.exprs().not(outside))
            }
            (_, None) => self.comparand(value, &members.first).and_then(|member| self.equal(value, &member, text)),
            (Typed::Integer(value), Some(last)) => {
                let (low, high) = (self.integer(&members.first)?, self.integer(last)?);
                Ok(self.exprs().between(*value, low, high))
            }
            _ => Err(self.error(text, format!("a range holds numbers, but it is asked for {}", value.describe()))),
        }
    }
}
