//! Lowers automata: named locations, marked states, and references to instances that come later.

use std::sync::Arc;

use super::Lowerer;
use super::scope::{Binding, LookupContext, Scope};
use super::value::{Cells, Shape, Typed};
use crate::diagnostic::{Error, Result};
use crate::formats::ilts::syntax::{Body, Call, Item, Location, Term};
use crate::model::{Domain, Expr, Role, Value, VarId};

/// The name of the state variable that holds an automaton's location.
const VARIABLE: &str = "location";

pub fn locations<'a>(items: &'a [Item<'a>]) -> impl Iterator<Item = &'a Location<'a>> + Clone {
    items.iter().filter_map(|item| if let Item::Location(location) = item { Some(location) } else { None })
}

/// Events and objects belong to the place of an instance in its composition.
pub fn is_declared_in_advance(item: &Item<'_>) -> bool {
    !matches!(item, Item::Event { .. } | Item::Objects(_))
}

impl<'a> Lowerer<'a> {
    /// Declares the variable of the locations among `items`, if there are any, or those of a process.
    pub fn declare_locations(&mut self, items: &'a [Item<'a>], prefix: &str) -> Result<()> {
        if let Some(Item::Commands(commands, end)) = items.last() {
            return self.declare_process(commands, end, prefix);
        }
        let Some(first) = locations(items).next() else { return Ok(()) };
        let mut symbols = indexmap::IndexSet::new();
        let names = &self.env.scopes[self.env.context.scope].names;
        if let Some(twice) =
            locations(items).find(|own| !symbols.insert(own.name.to_owned()) || names.contains_key(own.name))
        {
            return Err(self.error(twice.name, format!("`{}` is declared twice", twice.name)));
        }
        self.declare_location_variable(first.name, symbols.into_iter().collect(), prefix)
    }

    pub fn declare_location_variable(&mut self, at: &str, symbols: Arc<[String]>, prefix: &str) -> Result<()> {
        if self.env.scopes[self.env.context.scope].names.contains_key(VARIABLE) {
            return Err(self.error(at, format!("a process, or a system with locations, cannot declare `{VARIABLE}`")));
        }
        let cells =
            self.cells(at, format!("{prefix}{VARIABLE}"), &Shape::scalar(Domain::Symbols(symbols)), Role::State)?;
        let (value, scope) = (cells.value(self.exprs()), &mut self.env.scopes[self.env.context.scope]);
        scope.location = cells.variables().pop();
        scope.names.insert(VARIABLE.into(), Binding::State(cells, value));
        Ok(())
    }

    pub fn location_variable(&self) -> VarId {
        self.env.scopes[self.env.context.scope].location.expect("the instance has locations")
    }

    /// The variable and the number of a location of the instance with this scope.
    pub fn location(&self, scope: usize, name: &str) -> Option<(VarId, Value)> {
        let var = self.env.scopes[scope].location?;
        Some((var, self.model.exprs.variable(var).domain.read(name)?))
    }

    /// As [`Self::location`], in the present instance.
    pub fn own_location(&self, name: &str) -> Result<(VarId, Value)> {
        self.location(self.env.context.scope, name).ok_or_else(|| {
            let domain =
                self.env.scopes[self.env.context.scope].location.map(|var| &self.model.exprs.variable(var).domain);
            let known = if let Some(Domain::Symbols(symbols)) = domain { &symbols[..] } else { &[] };
            self.error(name, format!("unknown location `{name}`")).suggesting(name, known.iter().map(String::as_str))
        })
    }

    pub fn is_at(&mut self, (var, number): (VarId, Value)) -> Expr {
        let value = self.exprs().var(var);
        self.exprs().equals(value, number)
    }

    /// Adds the initial and the marked states of an instance. Without an `initial` location it starts in the first, and
    /// without a `marked` one all are marked.
    pub fn add_markings(&mut self, items: &'a [Item<'a>]) -> Result<()> {
        let mut is_among = |chosen: Vec<&Location<'_>>| {
            let each = chosen.iter().map(|own| self.own_location(own.name).map(|own| self.is_at(own)));
            let each = each.collect::<Result<Vec<_>>>()?;
            Result::Ok((!each.is_empty()).then(|| self.exprs().or(each)))
        };
        let initial = is_among(locations(items).filter(|own| own.is_initial).collect())?;
        let initial = initial.or(is_among(locations(items).take(1).collect())?);
        let marked = is_among(locations(items).filter(|own| own.is_marked).collect())?;
        self.assembly.initial.extend(initial);
        self.assembly.marked.extend(marked);
        items.iter().try_for_each(|item| if let Item::Marked(term) = item { self.add_marking(term) } else { Ok(()) })
    }

    pub fn add_marking(&mut self, term: &'a Term<'a>) -> Result<()> {
        let (marked, errors) = self.checking_errors(|this| this.state_condition(term, "a marking"))?;
        self.model.checks.errors.extend(errors);
        self.assembly.marked.push(marked);
        Ok(())
    }

    /// The value of a term that is compared with `subject`. A bare name that stands for no symbol here, or is
    /// ambiguous, may still be one of the subject's symbols.
    pub fn comparand(&mut self, subject: &Typed, term: &'a Term<'a>) -> Result<Typed> {
        match (self.value(term), subject) {
            (value @ (Ok(Typed::Symbol(..) | Typed::Tagged(..)) | Err(Error::Limit(_))), _) => value,
            (_, Typed::Symbol(_, symbols)) if symbols.iter().any(|symbol| symbol == term.text) => {
                Ok(Typed::Symbol(Expr::FALSE, [term.text.into()].into()))
            }
            (value, _) => value,
        }
    }

    /// The scope of an instance that a rule mentions before the composition has come to it.
    pub fn instance_in_advance(&mut self, call: &'a Call<'a>, name: &str) -> Result<usize> {
        if let Some(&(scope, _)) = self.env.awaited.get(name) {
            return Ok(scope);
        }
        let application = self.application(call)?;
        let Body::Items(items) = &application.system.body else {
            return Err(self.error(call.name, format!("`{}` is a composition, which has no variables", call.name)));
        };
        let (scope, prefix) = (self.env.scopes.len(), format!("{name}."));
        self.env.scopes.push(Scope::default());
        self.env.awaited.insert(name.into(), (scope, call.name));
        self.call(call.name, LookupContext { scope, ..LookupContext::default() }, |this| {
            application.bindings().try_for_each(|(name, binding)| this.bind(name, binding))?;
            items
                .iter()
                .filter(|item| is_declared_in_advance(item))
                .try_for_each(|item| this.declare(item, &prefix))?;
            this.declare_locations(items, &prefix)
        })?;
        Ok(scope)
    }

    /// The state variables that an instance has declared so far, but for those of its objects.
    pub fn state_of(&self, scope: usize) -> Vec<VarId> {
        let cells = self.env.scopes[scope].names.values().filter_map(|binding| match binding {
            Binding::State(cells, _) => Some(cells),
            _ => None,
        });
        cells.flat_map(Cells::variables).collect()
    }

    /// Fails if a rule has mentioned an instance that the system has turned out not to have.
    pub fn check_awaited_instances(&self) -> Result<()> {
        self.env
            .awaited
            .first()
            .map_or(Ok(()), |(name, (_, at))| Err(self.error(at, format!("this system has no instance `{name}`"))))
    }
}
