//! Lowers conditions on steps, and the formulas that are built in.

use super::Lowerer;
use super::process::unquoted_name;
use super::proposition::Reading;
use super::scope::Binding;
use super::value::{Typed, applied};
use crate::diagnostic::{Code, Result};
use crate::formats::ilts::syntax::tokens::{fraction, is_quoted};
use crate::formats::ilts::syntax::{Call, Infix, Term, TermKind};
use crate::model::{
    Action, ActionId, Domain, Expr, Formula, FormulaId, INTERNAL, Knowledge, Label, Operator, Role, canonical_text,
    respelt,
};

impl<'a> Lowerer<'a> {
    /// `deadlock`, `diverges`, `diverges(φ)`, `does(condition)`, `A(φ)`, `E(φ)` and the epistemic operators. `None` for
    /// any other name, and outside a property.
    pub fn built_in_formula(&mut self, call: &'a Call<'a>) -> Result<Option<Typed>> {
        if let Some(knowledge) =
            Knowledge::named(call.name).filter(|_| self.formulas.is_active() && !call.arguments.is_empty())
        {
            return self.knowledge(knowledge, call).map(Some);
        } else if let ("A" | "E", [body], true) = (call.name, &call.arguments[..], self.formulas.is_active()) {
            return self.quantified(call.name == "E", body).map(Some);
        } else if !self.formulas.is_active() || !["deadlock", "diverges", "does"].contains(&call.name) {
            return Ok(None);
        } else if call.name == "does" {
            self.check_arity(call, 1)?;
            return self
                .step_condition(&call.arguments[0], Reading::Step)
                .map(|condition| Some(Typed::Bool(condition)));
        }
        self.formulas.is_modal |= call.name == "diverges";
        self.check_arity(call, call.arguments.len().min(usize::from(call.name == "diverges")))?;
        let operand = self.optional_formula(call.arguments.first())?;
        let formula = if call.name == "deadlock" {
            Formula::Not(self.formulas.add(Formula::Step { steps: Expr::TRUE, then: operand }))
        } else {
            Formula::Forever { steps: self.action_is(INTERNAL), during: operand }
        };
        Ok(Some(Typed::Formula(self.formulas.add(formula))))
    }

    pub fn optional_formula(&mut self, term: Option<&'a Term<'a>>) -> Result<FormulaId> {
        match term {
            Some(term) => self.state_formula(term),
            None => Ok(self.formulas.add(Formula::Atom(Expr::TRUE))),
        }
    }

    pub fn action_is(&mut self, action: ActionId) -> Expr {
        self.env.context_dependent += 1;
        let taken = self.model.exprs.action(self.model.alphabet.actions().len());
        self.exprs().equals(taken, action.into())
    }

    /// A Boolean combination of actions, quoted labels, propositions and comparisons.
    pub fn step_condition(&mut self, term: &'a Term<'a>, reading: Reading) -> Result<Expr> {
        self.read_as(reading, |this| this.combination(term))
    }

    fn combination(&mut self, term: &'a Term<'a>) -> Result<Expr> {
        let mut all = |terms: &mut dyn Iterator<Item = &'a Term<'a>>| {
            terms.map(|term| self.combination(term)).collect::<Result<Vec<_>>>()
        };
        match &*term.kind {
            TermKind::Bool(_) => self.boolean(term),
            TermKind::Not(operand) => self.combination(operand).map(|condition| self.exprs().not(condition)),
            TermKind::And(operands) => all(&mut operands.iter()).map(|conditions| self.exprs().and(conditions)),
            TermKind::Or(operands) => all(&mut operands.iter()).map(|conditions| self.exprs().or(conditions)),
            TermKind::Binary(operator @ (Infix::Implies | Infix::Iff | Infix::Xor), left, right) => {
                let (left, right) = (self.combination(left)?, self.combination(right)?);
                match self.infix(*operator, Typed::Bool(left), Typed::Bool(right), term.text)? {
                    Typed::Bool(condition) => Ok(condition),
                    _ => unreachable!("both operands are Booleans"),
                }
            }
            TermKind::Call(call) if is_quoted(call.name) => {
                self.check_arity(call, 0)?;
                let action = self
                    .model
                    .alphabet
                    .find(&Action::Named(unquoted_name(call.name)))
                    .filter(|_| self.formulas.reading != Reading::Label && !self.model.alphabet.has_arguments);
                Ok(match action {
                    Some(action) => self.action_is(action),
                    None => self.text_is(call.name, &unquoted_name(call.name)),
                })
            }
            TermKind::Label(text) if text == "tau" => Ok(self.action_is(INTERNAL)),
            TermKind::Label(text) => Ok(self.text_is(term.text, &canonical_text(text))),
            TermKind::Call(call) if self.names_action(call.name) => self.action_matches(call),
            _ => self.event_condition(term),
        }
    }

    /// Whether `name` means an action in a condition on a step. An action shadows a state variable, but not an event, a
    /// bound name or a proposition of steps.
    fn names_action(&self, name: &str) -> bool {
        !self.env.is_local(name)
            && !matches!(self.lookup(name), Ok(Some(Binding::Proposition([_, Some(_)], _))))
            && !self.assembly.visible_events.contains_key(name)
            && (self.action_names().any(|known| known == name) || matches!(self.lookup(name), Ok(None)))
    }

    /// The names of the actions without their arguments, hidden ones included.
    pub fn action_names(&self) -> impl Iterator<Item = &str> {
        let visible = self
            .model
            .alphabet
            .actions()
            .iter()
            .filter_map(|action| if let Action::Named(text) = action { text.split('(').next() } else { None });
        ["tau", &self.model.alphabet.internal_name]
            .into_iter()
            .chain(visible)
            .chain(self.assembly.actions.values().map(|action| action.name.as_str()))
    }

    /// The condition that a step has an action: `pass(1)` is that action, and `pass` is every action of that name.
    pub fn action_matches(&mut self, call: &'a Call<'a>) -> Result<Expr> {
        if self.model.alphabet.has_arguments && !call.arguments.is_empty() {
            return self.action_text_of(call).map(|text| self.text_is(call.name, &text));
        }
        let cases: Vec<Expr> = self.matching_actions(call)?.into_iter().map(|action| self.action_is(action)).collect();
        Ok(self.exprs().or(cases))
    }

    /// Fails unless the system has an action of that name.
    fn action_text_of(&mut self, call: &'a Call<'a>) -> Result<String> {
        let name = call.name;
        if !self.action_names().any(|known| known == name) {
            let known = self.action_names().chain(self.assembly.visible_events.keys().map(String::as_str));
            return Err(self
                .error(name, format!("the system has no action or event `{name}`"))
                .suggesting(name, known));
        }
        Ok(applied(name, &self.argument_texts(call)?))
    }

    /// The actions for which [`Self::action_matches`] holds. A quoted name is the whole text of one.
    pub fn matching_actions(&mut self, call: &'a Call<'a>) -> Result<Vec<ActionId>> {
        let (name, text) =
            (call.name, if is_quoted(call.name) { unquoted_name(call.name) } else { self.action_text_of(call)? });
        let alphabet = &self.model.alphabet;
        let is_meant = |known: &String| {
            *known == text
                || !call.arguments.is_empty() && respelt(known) == text
                || (call.arguments.is_empty() && known.split('(').next() == Some(name))
        };
        let matches = |action: &Action| match action {
            Action::Internal => text == "tau" || text == alphabet.internal_name,
            Action::Named(_) if text == "tau" => false,
            Action::Named(known) => match self.assembly.joint_actions.get(known) {
                Some(parts) => self.formulas.reading != Reading::Label && parts.iter().any(is_meant),
                None => is_meant(known),
            },
            _ => false,
        };
        let matching: Vec<ActionId> =
            (0..).zip(alphabet.actions()).filter(|(_, action)| matches(action)).map(|(id, _)| id).collect();
        if matching.is_empty() {
            self.warn_of_absent_label(call.name, &text);
        }
        Ok(matching)
    }

    /// The condition that a step has the label `text`, in any spelling. An absent label is only a warning, since a formula about two
    /// systems may need it for the other.
    fn text_is(&mut self, token: &str, text: &str) -> Expr {
        let (alphabet, usual) = (&self.model.alphabet, respelt(text));
        let spellings = self.unusual_spellings.get_or_insert_with(|| alphabet.unusual_spellings());
        let others = spellings.get(&*usual).filter(|_| alphabet.events.is_empty()).into_iter().flatten();
        let mut labels = Vec::from_iter(others.map(|&action| alphabet.bare(action)));
        labels.extend(alphabet.read(&usual).or_else(|| alphabet.read(text)));
        if labels.is_empty() {
            if text == self.model.alphabet.internal_name
                && self.assembly.actions.is_empty()
                && self.model.alphabet.textual
            {
                return self.action_is(INTERNAL);
            }
            return self.label_with_fractions(text).unwrap_or_else(|| {
                self.warn_of_absent_label(token, text);
                Expr::FALSE
            });
        }
        let each = Vec::from_iter(labels.into_iter().map(|label| self.label_is(label)));
        self.exprs().or(each)
    }

    fn label_is(&mut self, label: Label) -> Expr {
        let mut conditions = vec![self.action_is(label.action)];
        for (&var, value) in self.model.events.iter().zip(label.events) {
            let event = self.model.exprs.var(var);
            conditions.push(self.model.exprs.equals(event, value));
        }
        self.exprs().and(conditions)
    }

    /// As [`Self::text_is`], for a label in which the value of a real event is not an integer.
    fn label_with_fractions(&mut self, text: &str) -> Option<Expr> {
        let (action, values) = self.model.alphabet.split(text)?;
        let mut conditions = vec![self.action_is(action)];
        for (&var, value) in self.model.events.iter().zip(values) {
            let exprs = &mut self.model.exprs;
            let (numerator, denominator) = match &exprs.variable(var).domain {
                Domain::Real => fraction(value)?,
                domain => (domain.read(value)?, 1),
            };
            let event = exprs.var(var);
            let scaled = exprs.with_constant(Operator::Multiply, event, denominator);
            conditions.push(exprs.equals(scaled, numerator));
        }
        Some(self.exprs().and(conditions))
    }

    fn warn_of_absent_label(&mut self, at: &str, label: &str) {
        if self.lints.admit_absent_label() {
            self.budget
                .warn(Code::AbsentLabel, format!("{}: no step of this system has the label `{label}`", self.place(at)));
        }
    }

    /// A condition on events. An internal step shows no events, so it satisfies none.
    fn event_condition(&mut self, term: &'a Term<'a>) -> Result<Expr> {
        let condition = self.boolean(term)?;
        let exprs = &self.model.exprs;
        let shows_events = exprs.mentioned(condition).into_iter().any(|var| exprs.variable(var).role == Role::Event);
        // A proposition decides for itself whether it holds of internal steps.
        let is_own = matches!(&*term.kind, TermKind::Call(call) if matches!(self.lookup(call.name), Ok(Some(Binding::Proposition(..)))));
        if is_own || !shows_events {
            return Ok(condition);
        }
        let internal = self.action_is(INTERNAL);
        let visible = self.exprs().not(internal);
        Ok(self.exprs().and([visible, condition]))
    }
}
