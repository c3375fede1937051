//! Lowers declarations: constants, types, variables, and initial conditions.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Lowerer;
use super::scope::{Binding, FILE};
use super::value::{Cells, Shape, Typed};
use crate::diagnostic::{Error, Result};
use crate::formats::ilts::syntax::{Body, ControlBlock, ElementType, Item, System, Term, Type};
use crate::formats::limits::{self, Locate};
use crate::model::{Domain, Expr, Operator, Role, RuntimeError, Value, VarId, Variable};

/// An event declared at the top level, which every instance has.
#[derive(Clone)]
pub struct FileEvent<'a> {
    pub name: &'a str,
    pub shape: Shape,
    pub controllable: bool,
}

/// The declarations that hold throughout the file, whatever the scope.
#[derive(Default)]
pub struct Declarations<'a> {
    pub systems: FxHashMap<&'a str, &'a System<'a>>,
    /// The `supervisor` blocks. Each is also a system: its plant with the monitors of its requirements.
    pub supervisors: FxHashMap<&'a str, &'a ControlBlock<'a>>,
    /// The cases of enumerations that carry no data.
    pub symbols: FxHashSet<&'a str>,
    /// The cases of enumerations that carry data, with the types of the data.
    pub cases: FxHashMap<&'a str, Vec<Domain>>,
    /// The symbols of a model from another format.
    pub literals: FxHashSet<String>,
    /// The p of `field p;`.
    pub prime: Option<Value>,
    /// The top-level state variables, which all instances share.
    pub shared: Vec<VarId>,
    pub file_events: Vec<FileEvent<'a>>,
    /// The predicates whose definitions are being lowered, the innermost last.
    pub open_predicates: Vec<usize>,
}

impl Declarations<'_> {
    pub fn is_event(&self, name: &str) -> bool {
        self.file_events.iter().any(|event| event.name == name)
    }
}

impl<'a> Lowerer<'a> {
    /// Declares the top-level items. `definitions` (from `-D`) override the values of constants.
    pub fn declare_file(&mut self, items: &'a [Item<'a>], definitions: &[(&str, &'a Term<'a>)]) -> Result<()> {
        self.note_symbols(items);
        for item in items {
            match item {
                Item::System(system) => {
                    if self.declared.systems.insert(system.name, system).is_some() {
                        return Err(self.error(system.name, format!("the system `{}` is declared twice", system.name)));
                    }
                }
                Item::Const { name, value } => {
                    let replaced =
                        definitions.iter().rev().find(|(defined, _)| defined == name).map(|&(_, value)| value);
                    let value = self.constant(replaced.unwrap_or(value))?;
                    self.bind(name, Binding::Value(value))?;
                }
                Item::Control(block) if block.is_supervisor => {
                    _ = self.declared.supervisors.insert(block.name.name, block)
                }
                Item::Field(term) => self.declare_field(term)?,
                Item::Internal(name) => self.model.alphabet.internal_name = super::process::unquoted_name(name),
                Item::Event { names, shape, controllable } => {
                    let shape = self.event_shape(shape)?;
                    for name in names {
                        if self.lookup(name)?.is_some() || self.declared.is_event(name) {
                            return Err(self.error(name, format!("`{name}` is declared twice")));
                        }
                        self.declared.file_events.push(FileEvent {
                            name,
                            shape: shape.clone(),
                            controllable: *controllable,
                        });
                    }
                }
                _ => self.declare(item, "")?,
            }
        }
        self.declared.shared = self.model.state_variables().collect();
        self.initialise(items)
    }

    /// Declares the items of a file that is imported into a model from another format.
    pub fn declare_beside(&mut self, items: &'a [Item<'a>]) -> Result<()> {
        let is_about_any = |item: &Item<'_>| {
            !matches!(
                item,
                Item::State { .. } | Item::Event { .. } | Item::Objects(_) | Item::Init(_) | Item::Internal(_)
            )
        };
        if !items.iter().all(is_about_any) {
            return Err(Error::input(format!(
                "a file that is imported into {} cannot add to its variables or its start",
                self.model.name
            )));
        }
        self.declare_file(items, &[])
    }

    /// Collects the symbols of enumerations in advance, so that a symbol may be used before its type is declared.
    fn note_symbols(&mut self, items: &'a [Item<'a>]) {
        for item in items {
            match item {
                Item::Type { shape, .. } | Item::State { shape, .. } | Item::Event { shape, .. } => {
                    self.note_symbols_of(shape)
                }
                Item::Location(location) => _ = self.declared.symbols.insert(location.name),
                Item::Objects(objects) => self.note_symbols(&objects.attributes),
                Item::System(system) => {
                    if let Body::Items(items) | Body::Supervised(_, items) = &system.body {
                        self.note_symbols(items);
                    }
                }
                _ => {}
            }
        }
    }

    fn note_symbols_of(&mut self, written: &'a Type<'a>) {
        match &written.element {
            ElementType::Symbols(cases) => {
                self.declared.symbols.extend(cases.iter().filter(|(_, data)| data.is_empty()).map(|(name, _)| name))
            }
            ElementType::Record(fields) => fields.iter().for_each(|(_, own)| self.note_symbols_of(own)),
            ElementType::Queue(_, item) => self.note_symbols_of(item),
            _ => {}
        }
    }

    fn declare_field(&mut self, term: &'a Term<'a>) -> Result<()> {
        let prime = self.integer_constant(term)?;
        limits::FIELD_BITS.check(prime.max(1).ilog2() + 1).at(|| self.place(term.text))?;
        if prime < 2 || !primal_check::miller_rabin(prime as u64) {
            return Err(self.error(term.text, format!("{prime} is not prime, so Z/{prime}Z is not a field")));
        }
        match self.declared.prime.replace(prime) {
            Some(_) => Err(self.error(term.text, "a file declares its field only once")),
            None => Ok(()),
        }
    }

    /// Binds the names of one item in the present scope. `prefix` qualifies state variables.
    pub fn declare(&mut self, item: &'a Item<'a>, prefix: &str) -> Result<()> {
        match item {
            Item::Const { name, value } => {
                let value = self.constant(value)?;
                self.bind(name, Binding::Value(value))
            }
            Item::Type { name, shape } => {
                let shape = self.shape(shape)?;
                self.bind(name, Binding::Type(shape, name))
            }
            Item::Define(define) => self.bind(define.name, Binding::Define(define, self.env.context.scope)),
            Item::Formula(define) => self.bind(define.name, Binding::Formula(define, self.env.context.scope)),
            Item::Strategy(define) => self.bind(define.name, Binding::Strategy(define)),
            Item::Proposition { define, on_steps } => self.declare_proposition(define, *on_steps),
            Item::Predicate(predicate) => self.bind(predicate.name, Binding::Predicate(predicate)),
            Item::Objects(objects) => self.declare_objects(objects),
            Item::State { names, shape, is_sequence, .. } => {
                let shape = self.shape(shape)?;
                names.iter().try_for_each(|name| {
                    let cells = self.cells(name, format!("{prefix}{name}"), &shape, Role::State)?;
                    if *is_sequence {
                        self.declare_sequence(name, &cells)?;
                    }
                    let value = cells.value(self.exprs());
                    self.bind(name, Binding::State(cells, value))
                })
            }
            Item::Event { names, shape, controllable } => {
                let shape = self.event_shape(shape)?;
                names.iter().try_for_each(|name| {
                    let value = self.event(name, &shape, *controllable)?;
                    // Repeating one of the file's events declares nothing new.
                    if self.env.scopes[self.env.context.scope].events.contains_key(*name) {
                        Ok(())
                    } else {
                        self.bind(name, Binding::Value(value))
                    }
                })
            }
            _ => Ok(()),
        }
    }

    /// Makes the state variables, the events and the signals of a model from another format known by name.
    pub fn declare_model_variables(&mut self) {
        for variable in self.model.exprs.variables() {
            if let Domain::Symbols(symbols) = &variable.domain {
                self.declared.literals.extend(symbols.iter().cloned());
            }
        }
        for var in self.model.state_variables().chain(self.model.events.iter().copied()).collect::<Vec<_>>() {
            let value = Cells::One(var).value(self.exprs());
            self.env.scopes[FILE].names.insert(self.model.exprs.variable(var).name.clone(), Binding::Value(value));
        }
        for (name, signal) in &self.model.provenance.signals {
            self.env.scopes[FILE].names.entry(name.clone()).or_insert(Binding::Value(Typed::Bool(*signal)));
        }
    }

    /// Adds the initial values and `init` lines of `items` to the initial condition.
    pub fn initialise(&mut self, items: &'a [Item<'a>]) -> Result<()> {
        for item in items {
            let (condition, runtime_errors) = self.checking_errors(|this| match item {
                Item::Init(term) => this.state_condition(term, "an initial condition"),
                Item::State { names, initial: Some(term), .. } => this.initial_value(names, term),
                Item::State { names, initial: None, .. } => this.empty_queues(names),
                Item::Consistent(term) => this.add_consistency(term).map(|()| Expr::TRUE),
                _ => Ok(Expr::TRUE),
            })?;
            // A state in which the condition has a run-time error counts as initial, so that the error is reported.
            let admitted =
                self.exprs().or(runtime_errors.iter().map(|runtime_error| runtime_error.condition).chain([condition]));
            self.assembly.initial.push(admitted);
            self.add_initial_errors(runtime_errors);
        }
        Ok(())
    }

    /// Adds run-time errors that count only in the states that are initial so far.
    pub fn add_initial_errors(&mut self, runtime_errors: Vec<RuntimeError>) {
        if runtime_errors.is_empty() {
            return;
        }
        let start = self.model.exprs.and(self.assembly.initial.iter().copied());
        for runtime_error in runtime_errors {
            let condition = self.exprs().and([start, runtime_error.condition]);
            self.model.checks.errors.push(RuntimeError { condition, ..runtime_error });
        }
    }

    /// That the queues among these variables are empty.
    fn empty_queues(&mut self, names: &[&str]) -> Result<Expr> {
        let mut equalities = Vec::new();
        for name in names {
            let Some(Binding::State(cells, _)) = self.lookup(name)? else { continue };
            let origin = |var| (var, self.model.exprs.variable(var).domain.origin());
            let origins = Vec::from_iter(cells.of_queues().into_iter().map(origin));
            equalities.extend(origins.into_iter().map(|origin| self.is_at(origin)));
        }
        Ok(self.exprs().and(equalities))
    }

    /// Adds a `consistent` line. A state in which it has a run-time error is not consistent.
    fn add_consistency(&mut self, term: &'a Term<'a>) -> Result<()> {
        let (condition, runtime_errors) =
            self.checking_errors(|this| this.state_condition(term, "an assumption of consistency"))?;
        let error_states = self.exprs().or(runtime_errors.iter().map(|runtime_error| runtime_error.condition));
        let sound = self.exprs().not(error_states);
        let (text, condition) =
            (term.text.split_whitespace().collect::<Vec<_>>().join(" "), self.exprs().and([sound, condition]));
        self.model.questions.consistency.push((text, condition));
        Ok(())
    }

    fn initial_value(&mut self, names: &[&str], term: &'a Term<'a>) -> Result<Expr> {
        let value = self.value(term)?;
        let mut equalities = Vec::new();
        for name in names {
            let Some(Binding::State(cells, _)) = self.lookup(name)? else {
                unreachable!("it was declared in this scope")
            };
            for (var, value) in self.coerce(&cells, &value, term.text, "the initial value puts")? {
                self.check_state_only(value, term.text, "an initial value")?;
                let current = self.exprs().var(var);
                equalities.push(self.exprs().binary(Operator::Equal, current, value));
            }
        }
        Ok(self.exprs().and(equalities))
    }

    pub fn cells(&mut self, at: &str, name: String, shape: &Shape, role: Role) -> Result<Cells> {
        self.nested_cells(at, name, shape, &shape.lengths, role)
    }

    fn nested_cells(&mut self, at: &str, name: String, shape: &Shape, lengths: &[usize], role: Role) -> Result<Cells> {
        let count = lengths.iter().fold(1usize, |count, &length| count.saturating_mul(length.max(1)));
        limits::VARIABLES.check(count.saturating_add(self.model.exprs.variables().len())).at(|| self.place(at))?;
        self.charge(at, 1)?;
        let Some((&length, rest)) = lengths.split_first() else {
            if let Some(composite) = &shape.composite {
                return self.composite_cells(at, &name, composite, role);
            }
            let var = self.exprs().declare(Variable { name, domain: shape.domain.clone(), role });
            return if shape.cases.is_empty() { Ok(Cells::One(var)) } else { self.tagged_cells(at, var, shape) };
        };
        (0..length)
            .map(|index| self.nested_cells(at, format!("{name}[{index}]"), shape, rest, role))
            .collect::<Result<_>>()
            .map(Cells::Many)
    }

    pub fn shape(&mut self, written: &'a Type<'a>) -> Result<Shape> {
        let shape = self.possibly_empty_shape(written)?;
        match shape.domain {
            Domain::Range(low, high) if low > high => {
                Err(self.error(written.text, format!("the range {low}..{high} is empty")))
            }
            _ => Ok(shape),
        }
    }

    /// Symbols have no order, so an event's type is the same however they are listed.
    fn event_shape(&mut self, written: &'a Type<'a>) -> Result<Shape> {
        let mut shape = self.shape(written)?;
        if let Domain::Symbols(symbols) = &mut shape.domain {
            let mut sorted = symbols.to_vec();
            sorted.sort();
            *symbols = sorted.into();
            shape.cases.sort_by(|a, b| a.0.cmp(&b.0));
        }
        Ok(shape)
    }

    pub fn possibly_empty_shape(&mut self, written: &'a Type<'a>) -> Result<Shape> {
        let scalar = Shape::scalar;
        let element = match &written.element {
            ElementType::Bool => scalar(Domain::Bool),
            ElementType::Field => scalar(Domain::Field(self.field(written.text)?)),
            ElementType::Range(low, high) => {
                scalar(Domain::Range(self.integer_constant(low)?, self.integer_constant(high)?))
            }
            ElementType::Symbols(cases) => self.enumeration(cases)?,
            ElementType::Named(name) => self.named_shape(name)?,
            ElementType::Record(fields) => self.record_shape(fields)?,
            ElementType::Queue(capacity, item) => self.queue_shape(capacity, item)?,
        };
        let mut lengths = Vec::new();
        for term in &written.lengths {
            let length = self.integer_constant(term)?;
            if length < 0 {
                return Err(self.error(term.text, "the length of an array cannot be negative"));
            }
            limits::ARRAY_LENGTH.check(length).at(|| self.place(term.text))?;
            lengths.push(length as usize);
        }
        lengths.extend(element.lengths);
        limits::DIMENSIONS.check(lengths.len()).at(|| self.place(written.text))?;
        Ok(Shape { lengths, ..element })
    }

    pub fn named_shape(&self, name: &str) -> Result<Shape> {
        Ok(match self.lookup(name)? {
            Some(Binding::Type(shape, _)) => shape,
            _ if name == "int" => Shape::scalar(Domain::INT),
            _ if name == "nat" => Shape::scalar(Domain::NAT),
            _ if name == "real" => Shape::scalar(Domain::Real),
            _ => {
                let declared =
                    [FILE, self.env.context.scope].into_iter().flat_map(|scope| &self.env.scopes[scope].names);
                let types =
                    declared.filter(|(_, binding)| matches!(binding, Binding::Type(..))).map(|(name, _)| name.as_str());
                let error = self
                    .error(name, format!("unknown type `{name}`"))
                    .with_help("types look like `bool`, `0..9`, `{on, off}`, `int` or `field`");
                return Err(error.suggesting(name, types.chain(["bool", "field", "int", "nat", "real"])));
            }
        })
    }

    pub fn field(&self, at: &str) -> Result<Value> {
        self.declared.prime.ok_or_else(|| {
            self.error(at, "no field has been declared").with_help("write `field 3;`, or another prime, above")
        })
    }
}
