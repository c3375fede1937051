//! Lowers objects, messages and sequences: their variables, what rules do to them, and what a part shows of them.

use std::collections::BTreeSet;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Lowerer;
use super::family::{Access, Family};
use super::rule::Effects;
use super::scope::Binding;
use super::value::{Cells, Shape, Typed, applied};
use crate::diagnostic::Result;
use crate::formats::ilts::syntax::{Call, Item, Objects, Term, TermKind};
use crate::formats::limits::{self, Locate, cost};
use crate::model::compose::Update;
use crate::model::footprint::{Footprint, Traffic};
use crate::model::{Domain, Expr, Operator, Role, VarId, Variable, unbounded};

/// An element of the multiset that a state is: an object, a kind of message, or a cell of a sequence.
pub struct Element {
    pub name: String,
    /// The variable that counts its copies. A permanent element has none, and always one copy.
    pub count: Option<VarId>,
    /// For a message with unbounded data, its index in the model's kinds of message.
    pub kind: Option<usize>,
    attributes: Vec<(String, Cells)>,
    /// The variable of each attribute, with its value while the object does not exist.
    pub defaults: Vec<(VarId, Expr)>,
    /// Whether this is a cell of a sequence other than the first, and so follows the previous element.
    pub follows: bool,
}

/// The objects, messages and cells of sequences that have been declared, and how rules and terms use them.
#[derive(Default)]
pub struct Inventory {
    pub elements: Vec<Element>,
    /// The element that each variable belongs to.
    pub owners: FxHashMap<VarId, usize>,
    /// The elements that the rule being lowered has named.
    pub named: BTreeSet<usize>,
    /// The footprint of each step of the model.
    pub footprints: Vec<Footprint>,
    /// Whether terms refer to the current part, rather than to the whole state.
    pub is_in_parts: bool,
    /// The expressions that are already guarded by the presence of the objects that they read.
    pub guarded: FxHashSet<Expr>,
}

impl<'a> Lowerer<'a> {
    fn add_element(&mut self, element: Element) -> usize {
        let Inventory { elements, owners, .. } = &mut self.inventory;
        let variables: Vec<VarId> =
            element.count.into_iter().chain(element.defaults.iter().map(|&(var, _)| var)).collect();
        owners.extend(variables.iter().map(|&var| (var, elements.len())));
        self.model.parts.objects.push(variables);
        elements.push(element);
        elements.len() - 1
    }

    pub fn declare_sequence(&mut self, name: &str, cells: &Cells) -> Result<()> {
        let Cells::Many(cells) = cells else {
            return Err(self.error(name, "the type of a sequence is an array, such as `{a, b}[5]`"));
        };
        for (position, cell) in cells.iter().enumerate() {
            let defaults = cell.variables().into_iter().map(|var| (var, Expr::FALSE)).collect();
            let name = format!("{name}[{position}]");
            self.add_element(Element {
                name,
                count: None,
                kind: None,
                attributes: Vec::new(),
                defaults,
                follows: position > 0,
            });
        }
        Ok(())
    }

    /// Declares a family of objects or messages. Their names are global, so no instance qualifies them.
    pub fn declare_objects(&mut self, objects: &'a Objects<'a>) -> Result<()> {
        let mut family = Family { members: FxHashMap::default(), open: vec![None; objects.binders.len()] };
        let is_taken = |name: &String| name.split('(').next() == Some(objects.name);
        let taken: FxHashSet<String> =
            self.inventory.elements.iter().map(|known| known.name.clone()).filter(is_taken).collect();
        self.check_unrolling(&objects.binders, cost::OBJECT, |_| true)?;
        self.for_each_symbolic(&objects.binders, Some(Role::Bound), &[], &mut |this, data| {
            this.charge(objects.name, cost::OBJECT)?;
            let mut texts = Vec::new();
            for ((name, written), open) in objects.binders.iter().zip(&mut family.open) {
                *open = Some(this.shape(written)?).filter(|shape| !shape.is_finite());
                if open.is_some() && !objects.are_messages {
                    let error = this
                        .error(written.text, "the names of objects are finite, though their attributes need not be");
                    return Err(error.with_help("a `message` can carry any data, and there can be any number of them"));
                }
                texts.extend(this.env.context.locals[name].last().and_then(|value| match open {
                    Some(shape) => this.name_and_data(value, shape).map(|(text, _)| text),
                    None => value.text(&this.model.exprs),
                }));
            }
            let name = applied(objects.name, &texts);
            if taken.contains(&name) {
                let error = this.error(objects.name, format!("two instances declare `{name}`"));
                return Err(error.with_help("to share objects, declare them outside the systems"));
            }
            let element = this.new_element(objects, name, data)?;
            family.members.insert(texts, this.add_element(element));
            Ok(())
        })?;
        self.bind(objects.name, Binding::Family(Rc::new(family)))
    }

    /// Declares the variables of one member of a family. `data` are the variables for its unbounded parameters.
    fn new_element(&mut self, objects: &'a Objects<'a>, name: String, data: &[VarId]) -> Result<Element> {
        let mut element =
            Element { name, count: None, kind: None, attributes: Vec::new(), defaults: Vec::new(), follows: false };
        let domain = match &objects.most {
            Some(most) => match self.integer_constant(most)? {
                copies @ 1.. => {
                    limits::MESSAGE_COPIES.check(copies).at(|| self.place(most.text))?;
                    Some(Domain::Range(0, copies))
                }
                _ => return Err(self.error(most.text, "the bound on a message must be at least 1")),
            },
            None if objects.are_messages => Some(Domain::NAT),
            None => objects.initial.as_ref().map(|_| Domain::Bool),
        };
        let mut exists = true;
        if let Some(domain) = domain {
            let cells = self.cells(objects.name, element.name.clone(), &Shape::scalar(domain), Role::State)?;
            let (count, value) = self.initial_values(&cells, objects.initial.as_ref())?.remove(0);
            (element.count, exists) = (Some(count), value != Expr::FALSE);
            if !objects.starts_with_any {
                self.start_at(count, value);
            }
            if !data.is_empty() {
                let data = data.iter().map(|&var| self.model.exprs.variable(var).domain.clone()).collect();
                element.kind = Some(self.model.unbounded.kinds.len());
                self.model.unbounded.kinds.push(unbounded::Kind { total: count, data });
            }
        }
        for item in &objects.attributes {
            let Item::State { names, shape, initial, .. } = item else { unreachable!("the parser made it so") };
            let shape = self.shape(shape)?;
            for name in names {
                if element.attributes.iter().any(|(known, _)| known == name) {
                    return Err(self.error(name, format!("`{name}` is declared twice")));
                }
                let cells = self.cells(name, format!("{}.{name}", element.name), &shape, Role::State)?;
                let starts = self.initial_values(&cells, initial.as_ref())?;
                let of_queues = cells.of_queues();
                starts
                    .iter()
                    .filter(|(var, _)| initial.is_some() || !exists || of_queues.binary_search(var).is_ok())
                    .for_each(|&(var, value)| self.start_at(var, value));
                element.defaults.extend(starts);
                element.attributes.push(((*name).into(), cells));
            }
        }
        Ok(element)
    }

    /// Each variable with the constant that `initial` gives it, or else with its least value.
    fn initial_values(&mut self, cells: &Cells, initial: Option<&'a Term<'a>>) -> Result<Vec<(VarId, Expr)>> {
        let Some(term) = initial else { return Ok(self.default_values(cells)) };
        let value = self.constant(term)?;
        Ok(self.checking_errors(|this| this.coerce(cells, &value, term.text, "the initial value puts"))?.0)
    }

    pub fn start_at(&mut self, var: VarId, value: Expr) {
        let now = self.exprs().var(var);
        self.assembly.initial.push(self.model.exprs.binary(Operator::Equal, now, value));
    }

    /// The variables of `object.name`. `None` if `object` is of no family.
    pub fn attribute(&mut self, object: &'a Call<'a>, name: &'a Call<'a>) -> Result<Option<Cells>> {
        let Ok(Some(Binding::Family(family))) = self.lookup(object.name) else { return Ok(None) };
        let (number, _) = self.element_named(&family, object, Access::Existing)?;
        self.inventory.named.insert(number);
        self.check_arity(name, 0)?;
        let Element { attributes, name: owner, .. } = &self.inventory.elements[number];
        let missing = || {
            let error = self.error(name.name, format!("`{owner}` has no attribute `{}`", name.name));
            error.suggesting(name.name, attributes.iter().map(|(known, _)| known.as_str()))
        };
        attributes
            .iter()
            .find(|(known, _)| known == name.name)
            .map(|(_, cells)| Some(cells.clone()))
            .ok_or_else(missing)
    }

    /// `first(s)`, `last(s)` and `length(s)`, over the cells of `s` in the current part.
    pub fn of_sequence(&mut self, call: &'a Call<'a>) -> Result<Typed> {
        let term = &call.arguments[0];
        let cells = match &*term.kind {
            TermKind::Call(own) if let Some(Binding::State(Cells::Many(cells), _)) = self.lookup(own.name)? => cells,
            _ => Rc::from([]),
        };
        let owner = |cell: &Cells| self.inventory.owners.get(cell.variables().first()?).copied();
        let owners = cells.iter().map(owner).collect::<Option<Vec<usize>>>().filter(|owners| !owners.is_empty());
        let owners =
            owners.ok_or_else(|| self.error(term.text, format!("`{}` takes a `sequence` or a queue", call.name)))?;
        let mut cells: Vec<(Expr, Typed)> = owners
            .into_iter()
            .zip(&*cells)
            .map(|(owner, cell)| (self.amount(owner), cell.value(self.exprs())))
            .collect();
        if call.name == "length" {
            return Ok(Typed::Integer(
                cells.iter().fold(Expr::FALSE, |sum, (held, _)| self.exprs().binary(Operator::Add, sum, *held)),
            ));
        } else if call.name == "first" {
            cells.reverse();
        }
        let end = cells.remove(0).1;
        let cell =
            cells.iter().try_fold(end, |other, (held, cell)| self.if_then_else(*held, cell, &other, call.name))?;
        Ok(self.if_present(cell.clone(), &[cell]))
    }

    /// `create` and `consume`. A consumed object's attributes return to their defaults.
    pub fn traffic(&mut self, creates: bool, object: &'a Call<'a>, text: &str, effects: &mut Effects) -> Result<()> {
        let Some(Binding::Family(family)) = self.lookup(object.name)? else {
            return Err(self.error(object.name, format!("`{}` is no object and no message", object.name)));
        };
        let access = if creates { Access::Create } else { Access::Existing };
        let (number, data) = self.element_named(&family, object, access)?;
        let Element { count, name, kind, .. } = &self.inventory.elements[number];
        if let Some(kind) = *kind {
            data.iter().try_for_each(|&datum| self.check_no_next(datum, text))?;
            let exchange = &mut effects.footprint.exchange;
            if creates { &mut exchange.created } else { &mut exchange.consumed }
                .push(unbounded::Element { kind, data });
        }
        let count = count.ok_or_else(|| {
            let error = self.error(text, format!("`{name}` is permanent"));
            error.with_help("an object that can come and go says whether it exists at the start, as in `object Job when false { … }`")
        })?;
        if self.model.exprs.variable(count).domain == Domain::Bool {
            self.inventory.named.insert(number);
        }
        let traffic = Traffic { count, consumed: (!creates).into(), created: creates.into(), place: self.place(text) };
        effects.footprint.add_traffic(number, &traffic);
        Ok(())
    }

    /// Completes the footprint of a rule instance, and resets the attributes of the objects that it consumes. Returns
    /// the implicit guard: the objects whose attributes its body uses exist.
    pub fn complete_footprint(&mut self, guard: Expr, effects: &mut Effects) -> Expr {
        let (Effects { updates, footprint, .. }, Inventory { elements, owners, named, .. }) =
            (effects, &mut self.inventory);
        if elements.is_empty() {
            return Expr::TRUE;
        }
        let exprs = &mut self.model.exprs;
        let read = updates
            .iter()
            .flat_map(|update| [update.when].into_iter().chain(update.value))
            .chain(
                footprint.exchange.consumed.iter().chain(&footprint.exchange.created).flat_map(|own| own.data.clone()),
            )
            .flat_map(|expr| exprs.mentioned(expr));
        let used: BTreeSet<VarId> = read.chain(updates.iter().map(|update| update.var)).collect();
        footprint.named = std::mem::take(named);
        footprint.named.extend(used.iter().chain(&exprs.mentioned(guard)).filter_map(|var| owners.get(var)));
        let mut needed = Vec::new();
        for &number in &footprint.named {
            let Element { count: Some(count), defaults, .. } = &elements[number] else { continue };
            let traffic = footprint.traffic.get(&number);
            let is_assigned = |var: VarId, updates: &[Update]| updates.iter().any(|update| update.var == var);
            match traffic.map(|traffic| (traffic.consumed > 0, traffic.created > 0)) {
                Some((true, remains)) => {
                    updates.retain(|update| remains || defaults.iter().all(|&(var, _)| var != update.var));
                    let reset: Vec<_> = defaults.iter().filter(|&&(var, _)| !is_assigned(var, updates)).collect();
                    updates.extend(reset.into_iter().map(|&(var, value)| Update {
                        var,
                        when: Expr::TRUE,
                        value: Some(value),
                    }));
                }
                None if defaults.iter().any(|(var, _)| used.contains(var)) => needed.push(exprs.var(*count)),
                _ => {}
            }
        }
        exprs.and(needed)
    }

    /// By variable, whether it is a state variable outside every object.
    pub fn non_object_variables(&self) -> Vec<bool> {
        let is_outside = |(var, variable): (VarId, &Variable)| {
            variable.role == Role::State && !self.inventory.owners.contains_key(&var)
        };
        (0..).map(VarId).zip(self.model.exprs.variables()).map(is_outside).collect()
    }
}
