//! Lowers `hide` and `rename`, for events and for actions, and `block` and `allow`.

use std::collections::{BTreeMap, BTreeSet};

use super::Lowerer;
use super::assembly::{ActionName, Event, EventFrame};
use super::passing::visible_moves;
use super::process::unquoted_name;
use super::scope::Binding;
use super::value::{Shape, Typed};
use crate::diagnostic::Result;
use crate::formats::ilts::syntax::tokens::is_quoted;
use crate::formats::ilts::syntax::{Call, Pattern, Process, Term};
use crate::model::compose::{Component, Name};
use crate::model::{Expr, Role, VarId};

/// How a pattern has matched an action.
struct Match<'a> {
    /// The variables of the pattern, each with the position of its argument.
    variables: Vec<(&'a str, usize)>,
    /// If the pattern has no arguments: the position of the first one that it leaves open.
    rest: Option<usize>,
}

/// What becomes of one action.
struct Renaming {
    name: Name,
    /// For each new argument: the position of the old one that it is.
    sources: Vec<Option<usize>>,
    /// The event of each symbolic argument, with its new one if it is still shown.
    events: Vec<(VarId, Option<VarId>)>,
}

impl<'a> Lowerer<'a> {
    /// The event that the name `declared` refers to, after the enclosing `hide` and `rename` are applied.
    pub fn event(&mut self, declared: &'a str, shape: &Shape, controllable: bool) -> Result<Typed> {
        let (mut name, mut hidden_by, mut passed) = (declared, None, Vec::new());
        for (index, frame) in self.assembly.frames.iter().enumerate().rev() {
            passed.push((index, name));
            match frame.changes.get(name) {
                Some(Some(renamed)) => name = renamed,
                Some(None) => {
                    hidden_by = Some(index);
                    break;
                }
                None => {}
            }
        }
        let cells = match self
            .assembly
            .events_of(hidden_by)
            .get(name)
            .map(|known| (known.shape.clone(), known.cells.clone()))
        {
            Some((known, cells)) if known == *shape => cells,
            Some((known, _)) => {
                return Err(self
                    .error(declared, format!("the event `{name}` has the type {shape} here, but {known} elsewhere")));
            }
            None => {
                let role = if hidden_by.is_some() { Role::Hidden } else { Role::Event };
                let cells = self.cells(declared, name.into(), shape, role)?;
                let event = Event { shape: shape.clone(), cells: cells.clone(), place: self.place(declared) };
                self.assembly.events_of(hidden_by).insert(name.into(), event);
                cells
            }
        };
        if controllable {
            self.assembly.controllable_events.extend(cells.variables().into_iter().map(|var| (var, declared)));
        }
        let value = cells.value(self.exprs());
        passed
            .into_iter()
            .for_each(|(index, name)| _ = self.assembly.frames[index].visible.insert(name.into(), value.clone()));
        Ok(value)
    }

    /// Renames, all at once, what each pattern matches in `inner`; `None` hides it.
    pub fn relabel(
        &mut self,
        changes: Vec<(&'a Pattern<'a>, Option<&'a Call<'a>>)>,
        inner: &'a Process<'a>,
    ) -> Result<Component> {
        let of_events = changes.iter().filter(|(old, _)| old.arguments.is_empty());
        let of_events = of_events.rev().map(|(old, new)| (old.name, new.map(|new| new.name))).collect();
        self.assembly.frames.push(EventFrame { changes: of_events, ..EventFrame::default() });
        let mut component = self.operand(inner)?;
        let frame = self.assembly.frames.pop().unwrap_or_default();
        component.hidden.extend(frame.hidden.values().flat_map(|event| event.cells.variables()));
        let (present, mut renamed) = (actions_of(&component), BTreeMap::new());
        for (old, new) in changes {
            let is_event = frame.visible.contains_key(&unquoted_name(old.name)) && old.arguments.is_empty();
            if let Some(new) = new.filter(|new| is_event && (is_quoted(new.name) || !new.arguments.is_empty())) {
                return Err(self.error(new.name, "the new name of an event must be a plain name"));
            }
            for index in self.candidates(old, &present, &frame.visible)? {
                if let Some(found) = self.matched(index, old, new)?
                    && !renamed.contains_key(&Name::Visible(index))
                {
                    renamed.insert(Name::Visible(index), self.renaming(index, found, new)?);
                }
            }
        }
        let mut by_events = BTreeMap::<_, Vec<usize>>::new();
        for (position, step) in component.moves.iter_mut().enumerate() {
            let Some(Renaming { name, sources, events }) = renamed.get(&step.name) else { continue };
            let moved = |mask: u64| {
                let bits =
                    sources.iter().map(|source| source.and_then(|at| mask.checked_shr(at as u32)).unwrap_or(0) & 1);
                bits.zip(0..u64::BITS).map(|(bit, at)| bit << at).sum()
            };
            [step.ranging, step.passing, step.receiving] = [step.ranging, step.passing, step.receiving].map(moved);
            step.name = *name;
            if events.iter().any(|&(old, new)| new != Some(old)) {
                by_events.entry(events).or_default().push(position);
            }
        }
        by_events.into_iter().for_each(|(events, positions)| self.move_arguments(&mut component, events, &positions));
        Ok(component)
    }

    /// `block` or `allow`. An action that is ruled out still belongs to the system, and so blocks its partners.
    pub fn restrict(&mut self, allows: bool, patterns: &'a [Pattern<'a>], inner: &'a Process<'a>) -> Result<Component> {
        let mut component = self.operand(inner)?;
        let (present, mut listed) = (actions_of(&component), BTreeSet::new());
        for pattern in patterns {
            for index in self.candidates(pattern, &present, &BTreeMap::new())? {
                listed.extend(self.matched(index, pattern, None)?.map(|_| index));
            }
        }
        for step in &mut component.moves {
            if matches!(step.name, Name::Visible(index) if listed.contains(&index) != allows) {
                step.guard = Expr::FALSE;
            }
        }
        Ok(component)
    }

    /// The name that a pattern stands for, and the first arguments, if it is a parameter that has some.
    fn head_of(&self, pattern: &Pattern<'_>) -> ActionName {
        let written = || ActionName { name: unquoted_name(pattern.name), quoted: false, arguments: Vec::new() };
        self.action_parameter(pattern.name).as_deref().map_or_else(written, ActionName::clone)
    }

    /// Those of the `present` actions that have the name of a pattern. Fails if neither they nor the `events` can match.
    fn candidates(
        &self,
        pattern: &Pattern<'_>,
        present: &BTreeSet<usize>,
        events: &BTreeMap<String, Typed>,
    ) -> Result<Vec<usize>> {
        let (ActionName { name, arguments: given, .. }, actions) = (self.head_of(pattern), &self.assembly.actions);
        let named = Vec::from_iter(present.iter().copied().filter(|&index| actions[index].name == name));
        let has_arity = |&index: &usize| actions[index].arguments.len() == given.len() + pattern.arguments.len();
        let is_given_as_internal = name == "tau" && pattern.name != "tau";
        if is_given_as_internal {
            Ok(Vec::new())
        } else if named.is_empty() && !(events.contains_key(&name) && pattern.arguments.is_empty()) {
            let known =
                present.iter().map(|&index| actions[index].name.as_str()).chain(events.keys().map(String::as_str));
            Err(self
                .error(pattern.name, format!("the system has no action or event `{name}`"))
                .suggesting(&name, known))
        } else if !pattern.arguments.is_empty() && !named.iter().any(has_arity) {
            Err(self.error(pattern.name, format!("no action `{name}` has that many arguments")))
        } else {
            Ok(named)
        }
    }

    /// How a pattern matches the arguments of an action, if it does. A name in it that `new` mentions, and that means
    /// no constant, is a variable.
    fn matched(
        &mut self,
        index: usize,
        pattern: &'a Pattern<'a>,
        new: Option<&'a Call<'a>>,
    ) -> Result<Option<Match<'a>>> {
        let (given, arguments) = (self.head_of(pattern).arguments, self.assembly.actions[index].arguments.clone());
        let first = given.len();
        if arguments.len() < first
            || !pattern.arguments.is_empty() && first + pattern.arguments.len() != arguments.len()
        {
            return Ok(None);
        }
        if let Some(((_, own), _)) = arguments.iter().zip(&given).find(|(own, wanted)| own.1 != wanted.1) {
            return self.event_named(own).map_or(Ok(None), |_| Err(self.needs_instances(pattern.name)));
        }
        let (mut used, mut variables) = (BTreeSet::new(), Vec::<(&'a str, usize)>::new());
        new.iter().flat_map(|new| &new.arguments).for_each(|term| term.free_names(&mut |name| _ = used.insert(name)));
        for (position, members) in (first..).zip(&pattern.arguments) {
            let name = members.first.bare_name().filter(|_| members.last.is_none());
            let is_free = |name: &&str| {
                let is_constant = !matches!(self.lookup(name), Ok(None | Some(Binding::State(..))));
                !is_constant && !self.declared.symbols.contains(name) && variables.iter().all(|(own, _)| own != name)
            };
            match name.filter(is_free) {
                Some("_") => continue,
                Some(name) if used.contains(name) => variables.push((name, position)),
                _ => {
                    let locals = variables.iter().map(|&(name, at)| (name, arguments[at].0.clone())).collect();
                    let is_met = self.with_locals(locals, |this| {
                        [&members.first]
                            .into_iter()
                            .chain(&members.last)
                            .try_for_each(|term| this.constant(term).map(drop))?;
                        this.is_among(&arguments[position].0, members)
                    });
                    match is_met? {
                        Expr::TRUE => {}
                        Expr::FALSE => return Ok(None),
                        _ => return Err(self.needs_instances(members.first.text)),
                    }
                }
            }
        }
        Ok(Some(Match { variables, rest: pattern.arguments.is_empty().then_some(first) }))
    }

    /// What becomes of an action that is matched. `a -> b` keeps the arguments, and without `new` it is hidden.
    fn renaming(
        &mut self,
        index: usize,
        Match { variables, rest }: Match<'a>,
        new: Option<&'a Call<'a>>,
    ) -> Result<Renaming> {
        let arguments = self.assembly.actions[index].arguments.clone();
        let mut events =
            BTreeMap::from_iter(arguments.iter().filter_map(|(_, text)| Some((self.event_named(text)?, None))));
        let Some(new) = new else {
            return Ok(Renaming { name: Name::Internal, sources: Vec::new(), events: events.into_iter().collect() });
        };
        let mut action = self.action_head(new)?;
        let (mut sources, is_internal) = (vec![None; action.arguments.len()], action.name == "tau" && !action.quoted);
        let kept =
            rest.filter(|_| new.arguments.is_empty() && !action.quoted).map_or(0..0, |first| first..arguments.len());
        let source =
            |term: &Term<'_>| variables.iter().find(|(name, _)| term.bare_name() == Some(name)).map(|own| own.1);
        let parts = kept.map(Ok).chain(new.arguments.iter().map(|term| source(term).ok_or(term)));
        for part in parts.filter(|_| !is_internal) {
            match part.map(|source| (source, self.event_named(&arguments[source].1))) {
                Ok((source, None)) => action.arguments.push(arguments[source].clone()),
                Ok((_, Some(old))) => {
                    let domain = self.model.exprs.variable(old).domain.clone();
                    let (event, name) = self.argument_event(action.arguments.len(), domain.clone());
                    if events.insert(old, Some(event)) != Some(None) {
                        return Err(self.needs_instances(new.name));
                    }
                    action.arguments.push((Typed::of(self.exprs().var(event), &domain), name));
                }
                Err(term) => {
                    let locals = variables.iter().map(|&(name, at)| (name, arguments[at].0.clone())).collect();
                    let value = self.with_locals(locals, |this| this.constant(term))?;
                    action.add_constant(value, &self.model.exprs);
                }
            }
            sources.resize(action.arguments.len(), part.ok());
        }
        Ok(Renaming { name: self.assembly.intern_action(action), sources, events: events.into_iter().collect() })
    }
}

/// The visible actions of a component.
fn actions_of(component: &Component) -> BTreeSet<usize> {
    visible_moves(std::slice::from_ref(component)).map(|(_, action, _)| action).collect()
}
