//! Lowers references: names, calls of definitions, members of instances, and cells of arrays.

use super::Lowerer;
use super::records::QUEUE_FUNCTIONS;
use super::scope::{Binding, FILE, LookupContext};
use super::value::{Typed, applied};
use crate::diagnostic::Result;
use crate::formats::ilts::syntax::tokens::{is_quoted, unquote};
use crate::formats::ilts::syntax::{Call, Define, Term};
use crate::model::{Expr, Value};

impl<'a> Lowerer<'a> {
    pub fn named(&mut self, call: &'a Call<'a>, text: &'a str) -> Result<Typed> {
        if self.formulas.is_active() && !self.assembly.splits.is_empty() && is_quoted(call.name) {
            return self.node_symbol(call.name);
        } else if is_quoted(call.name) {
            // A variable of another format may have any name.
            if let Some(Binding::Value(value)) = self.env.scopes[FILE].names.get(&unquote(call.name)) {
                return self.check_arity(call, 0).map(|()| value.clone());
            }
            return Err(self
                .error(text, "a quoted label belongs in a modality")
                .with_help(format!("as in `<{}>true`", call.name)));
        }
        match self.lookup(call.name)? {
            Some(binding) => self.bound(binding, call, text),
            None if let Some(data) =
                self.declared.cases.get(call.name).filter(|_| !call.arguments.is_empty()).cloned() =>
            {
                self.case_value(call, &data)
            }
            None if call.arguments.is_empty() && self.declared.symbols.contains(call.name) => {
                Ok(Typed::Symbol(Expr::FALSE, [call.name.into()].into()))
            }
            None => match self
                .built_in_formula(call)?
                .map_or_else(|| self.rule_as_proposition(call), |found| Ok(Some(found)))?
            {
                Some(formula) => Ok(formula),
                None if call.arguments.is_empty() && self.declared.literals.contains(call.name) => {
                    Ok(Typed::Symbol(Expr::FALSE, [call.name.into()].into()))
                }
                None if call.name == "marked"
                    && self.formulas.is_active()
                    && (!self.assembly.marked.is_empty() || !self.declared.supervisors.is_empty()) =>
                {
                    self.check_arity(call, 0)?;
                    Ok(Typed::Bool(self.model.exprs.and(self.assembly.marked.iter().copied())))
                }
                None => self.built_in(call, text),
            },
        }
    }

    fn bound(&mut self, binding: Binding<'a>, call: &'a Call<'a>, text: &'a str) -> Result<Typed> {
        match binding {
            Binding::Define(define, scope) => {
                let arguments = self.arguments(call, define)?;
                self.expand_definition(define, scope, arguments, call.name)
            }
            Binding::Formula(_, _) if !self.formulas.is_active() => {
                Err(self.error(text, format!("`{}` is a formula, which only a property can use", call.name)))
            }
            Binding::Formula(define, scope) => self.as_observer(call, define, scope, |this| this.value(&define.body)),
            Binding::Strategy(_) => Err(self
                .error(text, format!("`{}` is a strategy, not a value", call.name))
                .with_help("it belongs after `under`, or in a modality")),
            Binding::Proposition(meanings, scope) => self.proposition(call, meanings, scope),
            Binding::Family(family) => self.amount_of(&family, call),
            Binding::Predicate(predicate) => self.predicate(predicate, call).map(Typed::Bool),
            Binding::Value(value) => self.check_arity(call, 0).map(|()| value),
            Binding::State(_, value) => self.check_arity(call, 0).and_then(|()| self.present_value(value, text)),
            Binding::Type(..) => Err(self.error(text, format!("`{}` is a type, not a value", call.name))),
            Binding::Action(_) => Err(self.error(text, format!("`{}` is an action, not a value", call.name))),
            Binding::System(_) => Err(self.error(text, format!("`{}` is a system, not a value", call.name))),
        }
    }

    pub fn arguments(&mut self, call: &'a Call<'a>, define: &Define<'_>) -> Result<Vec<Typed>> {
        self.check_arity(call, define.parameters.len())?;
        call.arguments.iter().map(|argument| self.value(argument)).collect()
    }

    pub fn check_arity(&self, call: &Call<'_>, wanted: usize) -> Result<()> {
        let (name, given, plural) = (call.name, call.arguments.len(), if wanted == 1 { "" } else { "s" });
        if given == wanted {
            Ok(())
        } else {
            Err(self.error(name, format!("`{name}` takes {wanted} argument{plural}, but is given {given}")))
        }
    }

    fn expand_definition(
        &mut self,
        define: &'a Define<'a>,
        home: usize,
        arguments: Vec<Typed>,
        at: &str,
    ) -> Result<Typed> {
        let scope = if home == FILE { self.env.context.scope } else { home };
        let key = (define.name.as_ptr().addr(), arguments, self.assigned.version());
        let (value, runtime_errors) = match self.env.scopes[scope].expanded.get(&key) {
            Some(known) => known.clone(),
            None => {
                let locals =
                    define.parameters.iter().zip(&key.1).map(|(name, value)| (*name, vec![value.clone()])).collect();
                let context = LookupContext { scope, at_file_level: home == FILE, locals, ..LookupContext::default() };
                let before = self.env.context_dependent;
                let expanded =
                    self.call(at, context, |this| this.collecting_errors(|this| this.value(&define.body)))?;
                // A formula is not cached, since its id is valid only within one property.
                if !matches!(expanded.0, Typed::Formula(_)) && before == self.env.context_dependent {
                    self.env.scopes[scope].expanded.insert(key, expanded.clone());
                }
                expanded
            }
        };
        self.runtime_errors.extend(runtime_errors);
        Ok(value)
    }

    pub fn member(
        &mut self,
        instance: &'a Call<'a>,
        copy: Option<&str>,
        member: &'a Call<'a>,
        text: &'a str,
    ) -> Result<Typed> {
        if let Some(cells) = self.attribute(instance, member)? {
            let value = cells.value(self.exprs());
            let value = self.present_value(value, text)?;
            return Ok(self.if_present(value.clone(), &[value]));
        } else if copy.is_none() && self.may_be_record(instance) {
            let record = self.named(instance, text)?;
            return self.check_arity(member, 0).and_then(|()| self.field_of(&record, member.name, instance.name));
        }
        let owner = match self.names_system(instance.name) {
            true => self.application(instance)?.name(),
            false => applied(instance.name, &self.argument_texts(instance)?),
        } + &copy.map_or(String::new(), |copy| format!("#{copy}"));
        let mut scope = self.env.instances.get(&owner).copied();
        if scope.is_none() && copy.is_none() && !self.formulas.is_active() {
            scope = Some(self.instance_in_advance(instance, &owner)?);
        }
        let Some(scope) = scope else {
            if self.declared.systems.is_empty() {
                return Err(self.unknown_name(text));
            }
            return Err(self
                .error(instance.name, format!("the system has no instance `{owner}`"))
                .suggesting(&owner, self.env.instances.keys().map(String::as_str)));
        };
        let names = &self.env.scopes[scope].names;
        match names.get(member.name) {
            Some(binding) => {
                let (value, exprs) = (self.bound(binding.clone(), member, text)?, &self.model.exprs);
                let is_of_state = || value.map(&mut |expr| exprs.depends_only_on_state(expr).then_some(expr)).is_some();
                match self.formulas.is_active() || is_of_state() {
                    true => Ok(value),
                    false => Err(self.error(text, "a system can read only the state of another instance")),
                }
            }
            None if let Some(location) = self.location(scope, member.name) => {
                self.check_arity(member, 0).map(|()| Typed::Bool(self.is_at(location)))
            }
            None => Err(self
                .error(member.name, format!("`{owner}` has no `{}`", member.name))
                .suggesting(member.name, names.keys().map(String::as_str))),
        }
    }

    /// Whether `call`, before a `.`, is a value rather than an instance.
    fn may_be_record(&self, call: &Call<'_>) -> bool {
        let is_instance = self.names_system(call.name) || self.env.instances.contains_key(call.name);
        match self.lookup(call.name) {
            Ok(Some(Binding::Value(own) | Binding::State(_, own))) => matches!(own, Typed::Record(_) | Typed::Queue(_)),
            Ok(Some(Binding::Define(..))) | Err(_) => !is_instance,
            _ => !is_instance && !call.arguments.is_empty() && QUEUE_FUNCTIONS.contains(&call.name),
        }
    }

    /// For each position that `index` may name in an array of `length`, the condition that it does.
    pub fn positions(&mut self, index: &'a Term<'a>, length: usize) -> Result<Vec<(Expr, usize)>> {
        let value = self.integer(index)?;
        let (low, high) = self.model.exprs.bounds(value);
        let (first, last) = (low.max(0), high.min(length as Value - 1));
        self.check_index(value, last - first + 1, index.text)?;
        let exprs = self.exprs();
        let (zero, end) = (exprs.constant(0), exprs.constant(length as Value - 1));
        let inside = exprs.between(value, zero, end);
        let outside = exprs.not(inside);
        let shown = if low == high { format!("the index {low}") } else { "the index".into() };
        self.runtime_error(outside, index.text, || {
            format!("{shown} is outside an array of {length}, whose cells are numbered from 0")
        });
        self.charge(index.text, (last - first).max(0) as usize)?;
        Ok((first..=last).map(|position| (self.exprs().equals(value, position), position as usize)).collect())
    }

    pub fn element(&mut self, array: &'a Term<'a>, index: &'a Term<'a>) -> Result<Typed> {
        let items = match self.value(array)? {
            Typed::Array(items) if !items.is_empty() => items,
            Typed::Queue(queue) => self.check_within(index, queue.length).map(|()| queue.items.as_slice().into())?,
            other => return Err(self.mismatch(array.text, "an array with cells", &other)),
        };
        let mut positions = self.positions(index, items.len())?;
        let last = items[positions.pop().map_or(0, |(_, position)| position)].clone();
        positions
            .into_iter()
            .rev()
            .try_fold(last, |rest, (chosen, position)| self.if_then_else(chosen, &items[position], &rest, array.text))
    }
}
