//! The parameters of systems: values, actions, systems and types.

use std::rc::Rc;

use super::Lowerer;
use super::assembly::ActionName;
use super::scope::Binding;
use super::value::{Shape, applied};
use crate::diagnostic::Result;
use crate::formats::ilts::syntax::{Call, ParameterKind, System, Term, TermKind};
use crate::model::Domain;

/// A system with its first arguments, each with its text.
#[derive(Clone)]
pub struct Application<'a> {
    pub system: &'a System<'a>,
    pub arguments: Vec<(Binding<'a>, String)>,
}

impl<'a> Application<'a> {
    /// As in `Cell(0)`.
    pub fn name(&self) -> String {
        applied(self.system.name, &Vec::from_iter(self.arguments.iter().map(|(_, text)| text.clone())))
    }

    pub fn bindings(&self) -> impl Iterator<Item = (&'a str, Binding<'a>)> {
        let names = self.system.parameters.iter().map(|(name, _)| *name);
        names.zip(self.arguments.iter().map(|(binding, _)| binding.clone()))
    }
}

impl<'a> Lowerer<'a> {
    /// Whether `name` is a system, or a parameter that stands for one.
    pub fn names_system(&self, name: &str) -> bool {
        self.declared.systems.contains_key(name) || matches!(self.lookup(name), Ok(Some(Binding::System(_))))
    }

    /// The system that `call` names, with all its arguments.
    pub fn application(&mut self, call: &'a Call<'a>) -> Result<Application<'a>> {
        let head = self.head(call)?;
        self.check_arity(call, head.system.parameters.len() - head.arguments.len())?;
        self.with_arguments(head, call)
    }

    fn head(&self, call: &Call<'_>) -> Result<Application<'a>> {
        match self.lookup(call.name) {
            Ok(Some(Binding::System(given))) => Ok((*given).clone()),
            _ => Ok(Application { system: self.system(call.name)?, arguments: Vec::new() }),
        }
    }

    /// Adds the arguments of `call`, which may leave some for later.
    fn with_arguments(&mut self, mut application: Application<'a>, call: &'a Call<'a>) -> Result<Application<'a>> {
        let open = &application.system.parameters[application.arguments.len()..];
        self.check_arity(call, call.arguments.len().min(open.len()))?;
        for (term, &(_, kind)) in call.arguments.iter().zip(open) {
            let argument = self.system_argument(term, kind)?;
            self.charge(term.text, argument.1.len() / 16)?;
            application.arguments.push(argument);
        }
        Ok(application)
    }

    fn system_argument(&mut self, term: &'a Term<'a>, kind: ParameterKind) -> Result<(Binding<'a>, String)> {
        match (kind, &*term.kind) {
            (ParameterKind::Value, _) => {
                let value = self.constant(term)?;
                Ok((Binding::Value(value.clone()), value.text(&self.model.exprs).unwrap_or_default()))
            }
            (ParameterKind::Action, TermKind::Call(call)) => {
                self.action_name(call).map(|action| (Binding::Action(action.clone().into()), action.text()))
            }
            (ParameterKind::System, TermKind::Call(call)) => {
                let given = self.head(call).and_then(|head| self.with_arguments(head, call))?;
                Ok((Binding::System(Rc::new(given.clone())), given.name()))
            }
            (ParameterKind::Type, _) if let Some(name) = term.bare_name() => {
                let shape = match name {
                    "bool" => Shape::scalar(Domain::Bool),
                    "field" => Shape::scalar(Domain::Field(self.field(name)?)),
                    _ => self.named_shape(name)?,
                };
                // A parameter that is passed on has the name that it was given.
                let given = if let Ok(Some(Binding::Type(_, given))) = self.lookup(name) { given } else { name };
                Ok((Binding::Type(shape, given), given.into()))
            }
            (ParameterKind::Action, _) => Err(self.error(term.text, "expected an action, such as `put` or `pass(0)`")),
            (ParameterKind::System, _) => Err(self.error(term.text, "expected a system, such as `Cell` or `Cell(0)`")),
            (ParameterKind::Type, _) => Err(self.error(term.text, "expected the name of a type")),
        }
    }

    /// The action that `name` stands for, with the arguments that it was given, if it is a parameter.
    pub fn action_parameter(&self, name: &str) -> Option<Rc<ActionName>> {
        if let Ok(Some(Binding::Action(action))) = self.lookup(name) { Some(action) } else { None }
    }
}
