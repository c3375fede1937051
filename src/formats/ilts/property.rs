//! Lowers properties: modalities, temporal operators, and conditions on steps.

use std::sync::Arc;

use super::parser;
use super::process::spelling;
use super::scope::{Lowerer, Position, Scope};
use super::syntax::{Call, Infix, Item, Kind, Leg, Repeat, Term};
use super::tokens::is_quoted;
use super::value::{Typed, applied};
use crate::diagnostic::{Error, Result, Source};
use crate::formats::Wanted;
use crate::model::{Action, ActionId, Expr, Formula, FormulaId, INTERNAL, Node, Property, Role};

/// A formula from the command line.
pub type Given<'a> = (&'a Arc<Source>, Term<'a>);

pub fn parse(wanted: &Wanted) -> Result<Vec<Given<'_>>> {
    let Wanted::Given { formulas, .. } = wanted else { return Ok(Vec::new()) };
    formulas.iter().map(|source| Ok((source, parser::formula(source)?))).collect()
}

/// A formula goes by its own text if that is short, and otherwise by where it came from.
fn title(source: &Source) -> String {
    let text = source.text.trim();
    if text.len() <= 200 && !text.contains('\n') { text.into() } else { source.name.clone() }
}

impl<'a> Lowerer<'a> {
    /// Adds what is `wanted` of the checks in `items` for `system`, and the `given` formulas.
    pub fn add_properties(
        &mut self,
        wanted: &Wanted,
        items: &'a [Item<'a>],
        system: &str,
        given: &'a [Given<'a>],
    ) -> Result<()> {
        let mut declared: Vec<(&str, &Term<'_>)> = Vec::new();
        for item in items {
            if let Item::Check { name, system: subject, formula } = item {
                self.check_arity(subject, self.system(subject.name)?.parameters.len())?;
                if applied(subject.name, &self.argument_texts(subject)?) != system {
                    continue;
                }
                if declared.iter().any(|(known, _)| known == name) {
                    return Err(self.error(name, format!("the property `{name}` is declared twice")));
                }
                declared.push((name, formula));
            }
        }
        match wanted {
            Wanted::Nothing => declared.clear(),
            Wanted::Declared => {}
            Wanted::Given { names, .. } => {
                if let Some(name) = names.iter().find(|name| declared.iter().all(|(known, _)| known != name)) {
                    let error = Error::input(format!("no property `{name}` is declared for this system"));
                    return Err(error.suggesting(name, declared.iter().map(|(known, _)| *known)));
                }
                declared.retain(|(known, _)| names.iter().any(|name| name == known));
            }
        }
        self.sources.extend(given.iter().map(|(source, _)| Arc::clone(source)));
        let events = self.visible_event_values().into_iter().collect();
        self.position = Position { scope: self.scopes.len(), ..Position::default() };
        self.scopes.push(Scope { events, ..Scope::default() });
        let given = given.iter().map(|(source, term)| (title(source), term));
        for (name, term) in declared.into_iter().map(|(name, term)| (name.into(), term)).chain(given) {
            self.formulas = Some(Vec::new());
            let (root, faults) = self.checked(|this| this.formula(term))?;
            let formulas = self.formulas.take().unwrap_or_default();
            for formula in &formulas {
                if let Formula::Atom(atom) = formula {
                    let help = "events belong in a modality, as in `<y = 1>true`";
                    self.only_of_state(*atom, term.text, "a formula").map_err(|error| error.with_help(help))?;
                }
            }
            let modal = formulas.iter().any(|formula| match formula {
                Formula::Step { steps, .. } | Formula::Path { steps, .. } | Formula::Forever { steps, .. } => {
                    *steps != Expr::TRUE
                }
                _ => false,
            });
            self.model.properties.push(Property { name, formulas, root, modal, faults });
        }
        Ok(())
    }

    fn add(&mut self, formula: Formula) -> FormulaId {
        let formulas = self.formulas.get_or_insert_default();
        formulas.push(formula);
        formulas.len() - 1
    }

    fn as_formula(&mut self, value: Typed) -> FormulaId {
        match value {
            Typed::Formula(formula) => formula,
            Typed::Bool(atom) => self.add(Formula::Atom(atom)),
            _ => unreachable!("the type was checked"),
        }
    }

    fn formula(&mut self, term: &'a Term<'a>) -> Result<FormulaId> {
        self.truth(term).map(|value| self.as_formula(value))
    }

    /// The negation of a Boolean or a formula.
    pub fn negation(&mut self, value: Typed) -> Typed {
        match value {
            Typed::Bool(expr) => Typed::Bool(self.exprs().not(expr)),
            formula => {
                let operand = self.as_formula(formula);
                Typed::Formula(self.add(Formula::Not(operand)))
            }
        }
    }

    /// The conjunction, if `all`, or the disjunction of Booleans and formulas.
    pub fn connect(&mut self, all: bool, operands: Vec<Typed>) -> Typed {
        let exprs: Option<Vec<Expr>> =
            operands.iter().map(|value| if let Typed::Bool(expr) = value { Some(*expr) } else { None }).collect();
        if let Some(exprs) = exprs {
            return Typed::Bool(if all { self.exprs().and(exprs) } else { self.exprs().or(exprs) });
        }
        let operands = operands.into_iter().map(|value| self.as_formula(value)).collect();
        Typed::Formula(self.add(if all { Formula::And(operands) } else { Formula::Or(operands) }))
    }

    pub fn temporal(&mut self, operator: &'a str, operand: &'a Term<'a>) -> Result<Typed> {
        if operator != "AG" {
            return Err(self
                .error(operator, format!("the temporal operator `{operator}` is not supported"))
                .with_help("`AG` and the modalities `<a>` and `[a]` are"));
        }
        let operand = self.formula(operand)?;
        Ok(Typed::Formula(self.add(Formula::Always(operand))))
    }

    /// `deadlock`, `diverges` and `diverges(φ)`.
    pub fn built_in_formula(&mut self, call: &'a Call<'a>) -> Result<Option<Typed>> {
        if self.formulas.is_none() || !["deadlock", "diverges"].contains(&call.name) {
            return Ok(None);
        }
        self.check_arity(call, call.arguments.len().min(usize::from(call.name == "diverges")))?;
        let operand = self.optional_formula(call.arguments.first())?;
        let formula = if call.name == "deadlock" {
            Formula::Not(self.add(Formula::Step { steps: Expr::TRUE, then: operand }))
        } else {
            Formula::Forever { steps: self.action_is(INTERNAL), during: operand }
        };
        Ok(Some(Typed::Formula(self.add(formula))))
    }

    fn optional_formula(&mut self, term: Option<&'a Term<'a>>) -> Result<FormulaId> {
        match term {
            Some(term) => self.formula(term),
            None => Ok(self.add(Formula::Atom(Expr::TRUE))),
        }
    }

    /// `[path] φ` is `!<path> !φ`.
    pub fn modal(&mut self, every: bool, path: &'a [Leg<'a>], body: &'a Term<'a>) -> Result<Typed> {
        let dual = |this: &mut Self, formula| if every { this.add(Formula::Not(formula)) } else { formula };
        let body = self.formula(body)?;
        let mut then = dual(self, body);
        for leg in path.iter().rev() {
            let (steps, faults) = self.checked(|this| this.step_condition(&leg.steps))?;
            self.faults.extend(faults);
            let formula = match &leg.repeat {
                Repeat::Once => Formula::Step { steps, then },
                Repeat::Optional => Formula::Or(vec![then, self.add(Formula::Step { steps, then })]),
                Repeat::Star(guard) => Formula::Path { steps, during: self.optional_formula(guard.as_ref())?, then },
            };
            then = self.add(formula);
        }
        Ok(Typed::Formula(dual(self, then)))
    }

    fn action_is(&mut self, action: ActionId) -> Expr {
        let taken = self.model.exprs.action(self.model.alphabet.actions().len());
        self.exprs().equals(taken, action.into())
    }

    /// A Boolean combination of actions, quoted labels and conditions on events.
    fn step_condition(&mut self, term: &'a Term<'a>) -> Result<Expr> {
        let mut all = |terms: &mut dyn Iterator<Item = &'a Term<'a>>| {
            terms.map(|term| self.step_condition(term)).collect::<Result<Vec<_>>>()
        };
        match &*term.kind {
            Kind::Bool(_) => self.boolean(term),
            Kind::Not(operand) => self.step_condition(operand).map(|condition| self.exprs().not(condition)),
            Kind::And(operands) => all(&mut operands.iter()).map(|conditions| self.exprs().and(conditions)),
            Kind::Or(operands) => all(&mut operands.iter()).map(|conditions| self.exprs().or(conditions)),
            Kind::Binary(operator @ (Infix::Implies | Infix::Iff | Infix::Xor), left, right) => {
                let (left, right) = (self.step_condition(left)?, self.step_condition(right)?);
                match self.infix(*operator, Typed::Bool(left), Typed::Bool(right), term.text)? {
                    Typed::Bool(condition) => Ok(condition),
                    _ => unreachable!("both operands are Booleans"),
                }
            }
            Kind::Call(call) if is_quoted(call.name) => self.check_arity(call, 0).map(|()| self.label_is(call.name)),
            Kind::Call(call) if self.names_action(call.name) => self.action_matches(call),
            _ => self.event_condition(term),
        }
    }

    /// An action and a state variable may share a name; an event or a bound name comes first.
    fn names_action(&self, name: &str) -> bool {
        let is_local = self.position.locals.get(name).is_some_and(|values| !values.is_empty());
        !is_local
            && !self.visible_events.contains_key(name)
            && (self.action_names().any(|known| known == name) || matches!(self.lookup(name), Ok(None)))
    }

    /// The names of the actions without their arguments, hidden ones included.
    fn action_names(&self) -> impl Iterator<Item = &str> {
        let visible = self
            .model
            .alphabet
            .actions()
            .iter()
            .filter_map(|action| if let Action::Named(text) = action { text.split('(').next() } else { None });
        ["tau", &self.model.alphabet.internal_name]
            .into_iter()
            .chain(visible)
            .chain(self.actions.values().map(|action| action.name.as_str()))
    }

    /// `pass(1)` is that action, and `pass` is every action of that name.
    fn action_matches(&mut self, call: &'a Call<'a>) -> Result<Expr> {
        let name = call.name;
        if !self.action_names().any(|known| known == name) {
            let known = self.action_names().chain(self.visible_events.keys().map(String::as_str));
            return Err(self
                .error(name, format!("the system has no action or event `{name}`"))
                .suggesting(name, known));
        }
        let text = applied(name, &self.argument_texts(call)?);
        let alphabet = &self.model.alphabet;
        let matches = |action: &Action| match action {
            Action::Internal => text == "tau" || text == alphabet.internal_name,
            Action::Named(_) if text == "tau" => false,
            Action::Named(known) => {
                *known == text || (call.arguments.is_empty() && known.split('(').next() == Some(name))
            }
            _ => false,
        };
        let matching: Vec<ActionId> =
            (0..).zip(alphabet.actions()).filter(|(_, action)| matches(action)).map(|(id, _)| id).collect();
        if matching.is_empty() {
            self.warn_of_absent(call.name, &text);
        }
        let cases: Vec<Expr> = matching.into_iter().map(|action| self.action_is(action)).collect();
        Ok(self.exprs().or(cases))
    }

    /// A label that does not occur is no error: a formula about two systems may need it for the other.
    fn label_is(&mut self, token: &str) -> Expr {
        let text = spelling(token);
        let Some(label) = self.model.alphabet.read(&text) else {
            if text == self.model.alphabet.internal_name && self.actions.is_empty() && self.model.alphabet.textual {
                return self.action_is(INTERNAL);
            }
            self.warn_of_absent(token, &text);
            return Expr::FALSE;
        };
        let mut conditions = vec![self.action_is(label.action)];
        for (&var, value) in self.model.events.iter().zip(label.events) {
            let event = self.model.exprs.var(var);
            conditions.push(self.model.exprs.equals(event, value));
        }
        self.exprs().and(conditions)
    }

    fn warn_of_absent(&mut self, at: &str, label: &str) {
        const MOST: usize = 5;
        if self.warnings < MOST {
            self.warnings += 1;
            self.budget.warn(format!("{}: no step of this system has the label `{label}`", self.place(at)));
        }
    }

    /// An internal step shows no events, so it meets no condition on them.
    fn event_condition(&mut self, term: &'a Term<'a>) -> Result<Expr> {
        let condition = self.boolean(term)?;
        let exprs = &self.model.exprs;
        let mut only_events = true;
        exprs.walk(condition, |_, node| {
            only_events &= !matches!(*node, Node::Next(_))
                && !matches!(*node, Node::Var(var) if exprs.variable(var).role != Role::Event);
            only_events
        });
        if !only_events {
            return Err(self.error(term.text, "a modality speaks only of a step's action and visible events"));
        }
        let internal = self.action_is(INTERNAL);
        let visible = self.exprs().not(internal);
        Ok(self.exprs().and([visible, condition]))
    }
}
