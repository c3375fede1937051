//! The grammar of declarations.

use std::sync::Arc;

use super::lexicon::LEXICON;
use super::syntax::{
    Component, Declaration, Edge, Instance, Invariant, Item, Kind, Parameter, Start, Term, TermKind, Type, Update,
    Usage,
};
use super::terms::{arguments, branches, skip_brackets, term, terms, written_type};
use crate::budget::Budget;
use crate::diagnostic::{Result, Source};
use crate::formats::cursor::Cursor;
use crate::formats::limits;

/// Where a declaration stands, which decides the words that may start it.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Context {
    File,
    Group,
    Automaton,
    Location,
}

pub fn file<'a>(source: &'a Arc<Source>, budget: &'a Budget) -> Result<Vec<Declaration<'a>>> {
    let mut cursor = Cursor::new(source, &LEXICON, budget)?;
    let body = body(&mut cursor, Context::File, 0)?;
    cursor.finish(body, "a declaration")
}

/// The declarations up to, and without, the word that ends them.
fn body<'a>(cursor: &mut Cursor<'a>, context: Context, depth: usize) -> Result<Vec<Declaration<'a>>> {
    let mut declarations = Vec::new();
    loop {
        cursor.descend(limits::ALGEBRAIC_NESTING, depth)?;
        skip_annotations(cursor)?;
        let (start, word) = (cursor.position, cursor.peek());
        let leaves_location = context == Context::Location && (word == "location" || is_input_or_output(word));
        if ["", "end"].contains(&word) || leaves_location {
            return Ok(declarations);
        }
        let item = item(cursor, context, depth)?;
        declarations.push(Declaration { text: cursor.since(start), item });
    }
}

fn skip_annotations(cursor: &mut Cursor<'_>) -> Result<()> {
    while cursor.peek().len() > 1 && cursor.peek().starts_with('@') {
        cursor.take();
        if cursor.peek() == "(" {
            skip_brackets(cursor)?;
        }
    }
    Ok(())
}

fn is_input_or_output(word: &str) -> bool {
    ["print", "printfile", "svgcopy", "svgfile", "svgin", "svgmove", "svgout"].contains(&word)
}

/// A name that is being declared, and so has no dots.
fn identifier<'a>(cursor: &mut Cursor<'a>) -> Result<&'a str> {
    skip_annotations(cursor)?;
    if cursor.peek().contains(['.', '^']) { cursor.expected("a name without dots") } else { cursor.name() }
}

/// `name = value`
fn defined<'a, T>(cursor: &mut Cursor<'a>, value: impl Fn(&mut Cursor<'a>) -> Result<T>) -> Result<(&'a str, T)> {
    let name = identifier(cursor)?;
    cursor.need("=")?;
    Ok((name, value(cursor)?))
}

fn kind_named(word: &str) -> Option<Kind> {
    let kinds = [("plant", Kind::Plant), ("requirement", Kind::Requirement), ("supervisor", Kind::Supervisor)];
    kinds.into_iter().find(|(name, _)| *name == word).map(|(_, kind)| kind)
}

fn item<'a>(cursor: &mut Cursor<'a>, context: Context, depth: usize) -> Result<Item<'a>> {
    let (start, word) = (cursor.position, cursor.peek());
    let (in_group, in_location) = (matches!(context, Context::File | Context::Group), context == Context::Location);
    if in_group && starts_component(cursor) {
        return component(cursor, depth).map(Item::Component);
    } else if in_group && cursor.at_name() && cursor.ahead(1) == ":" {
        let (name, _) = (identifier(cursor)?, cursor.take());
        let instance = Instance { name, definition: cursor.name()?, arguments: arguments(cursor, 0)? };
        return cursor.need(";").map(|()| Item::Instance(instance));
    }
    cursor.take();
    let optional_terms = |cursor: &mut Cursor<'a>| if cursor.peek() == ";" { Ok(Vec::new()) } else { terms(cursor, 0) };
    let names =
        |cursor: &mut Cursor<'a>| if cursor.peek() == ";" { Ok(Vec::new()) } else { cursor.commas(Cursor::name) };
    let item = match word {
        "initial" => Item::Initial(if in_location { optional_terms(cursor) } else { terms(cursor, 0) }?),
        "marked" => Item::Marked(if in_location { optional_terms(cursor) } else { terms(cursor, 0) }?),
        "invariant" | "plant" | "requirement" | "supervisor" => {
            _ = word != "invariant" && cursor.accept("invariant");
            Item::Invariants(kind_named(word), cursor.commas(invariant)?)
        }
        "equation" if cursor.ahead(1) != "'" => {
            Item::Equations(cursor.commas(|cursor| defined(cursor, |cursor| term(cursor, 0)))?)
        }
        "cont" | "equation" => return Err(cursor.source.place(word).error("continuous variables are not supported")),
        "edge" if in_location => Item::Edge(edge(cursor)?),
        "urgent" if in_location => Item::Ignored,
        _ if in_location => {
            cursor.position = start;
            return cursor.expected("`edge`, `initial`, `marked`, an invariant, `location` or `end`");
        }
        "location" if context == Context::Automaton => {
            let name = cursor.at_name().then(|| identifier(cursor)).transpose()?;
            if cursor.accept(":") {
                return Ok(Item::Location(name, body(cursor, Context::Location, depth + 1)?));
            }
            Item::Location(name, Vec::new())
        }
        "alphabet" if !in_group => Item::Alphabet(names(cursor)?),
        "monitor" if !in_group => Item::Monitor(names(cursor)?),
        "disc" | "input" if word == "input" || !in_group => {
            let (is_input, of_type) = (word == "input", written_type(cursor, 0)?);
            let variable = |cursor: &mut Cursor<'a>| {
                Ok((identifier(cursor)?, if is_input { Start::Any } else { initial_values(cursor)? }))
            };
            Item::Variables { is_input, of_type, names: cursor.commas(variable)? }
        }
        "const" | "alg" => {
            let of_type = written_type(cursor, 0)?;
            let value = |cursor: &mut Cursor<'a>| {
                Ok((identifier(cursor)?, cursor.accept("=").then(|| term(cursor, 0)).transpose()?))
            };
            Item::Values(of_type, cursor.commas(value)?)
        }
        "type" => Item::Types(cursor.commas(|cursor| defined(cursor, |cursor| written_type(cursor, 0)))?),
        "enum" => defined(cursor, |cursor| cursor.commas(identifier)).map(|(name, all)| Item::Enum(name, all))?,
        "event" | "controllable" | "uncontrollable" => {
            _ = word != "event" && cursor.accept("event");
            let (is_controllable, data) = ((word != "event").then_some(word == "controllable"), channel_type(cursor)?);
            Item::Events { names: cursor.commas(identifier)?, is_controllable, data }
        }
        "import" if context == Context::File => Item::Import(cursor.commas(|cursor| match cursor.peek() {
            path if path.len() > 1 && path.starts_with('"') => Ok(cursor.take()),
            _ => cursor.expected("the name of a file, in quotes"),
        })?),
        "namespace" if context == Context::File => Item::Namespace(cursor.name()?),
        "func" if in_group => return function(cursor).map(Item::Function),
        "svgin" if skip_statement(cursor).contains(&"do") => {
            return Err(cursor.source.place(word).error("updates from an SVG picture are not supported"));
        }
        _ if is_input_or_output(word) => {
            skip_statement(cursor);
            Item::Ignored
        }
        _ => {
            cursor.position = start;
            return cursor.expected(if in_group { "a declaration" } else { "a declaration, `location` or `end`" });
        }
    };
    cursor.need(";").map(|()| item)
}

/// Returns the tokens up to the next `;`.
fn skip_statement<'a>(cursor: &mut Cursor<'a>) -> Vec<&'a str> {
    std::iter::from_fn(|| (!["", ";"].contains(&cursor.peek())).then(|| cursor.take())).collect()
}

/// The type before the names of events, if there is one.
fn channel_type<'a>(cursor: &mut Cursor<'a>) -> Result<Option<Type<'a>>> {
    let is_typed = !cursor.at_name() || (LEXICON.is_word)(cursor.ahead(1));
    is_typed.then(|| written_type(cursor, 0)).transpose()
}

fn initial_values<'a>(cursor: &mut Cursor<'a>) -> Result<Start<'a>> {
    if cursor.accept("=") {
        Ok(Start::Among(vec![term(cursor, 0)?]))
    } else if !cursor.accept("in") {
        Ok(Start::Default)
    } else if cursor.accept("any") {
        Ok(Start::Any)
    } else {
        cursor.need("{")?;
        cursor.list("}", |cursor| term(cursor, 0)).map(Start::Among)
    }
}

/// Skips a function, and returns its name.
fn function<'a>(cursor: &mut Cursor<'a>) -> Result<&'a str> {
    cursor.commas(|cursor| written_type(cursor, 0))?;
    let name = identifier(cursor)?;
    skip_brackets(cursor)?;
    cursor.need(":")?;
    if cursor.peek().starts_with('"') {
        cursor.take();
        return cursor.need(";").map(|()| name);
    }
    let mut open = 1usize;
    while open > 0 {
        match cursor.take() {
            "if" | "while" | "switch" => open += 1,
            "end" => open -= 1,
            "" => return cursor.expected("`end`"),
            _ => {}
        }
    }
    Ok(name)
}

/// `plant P:` starts an automaton, but `plant name: x > 0;` is an invariant.
fn starts_component(cursor: &Cursor<'_>) -> bool {
    let starts_declaration = |word: &str| {
        let starts_term = ["true", "false", "not", "if", "switch", "time", "self", "sample"].contains(&word);
        word.starts_with('@') || (LEXICON.is_reserved)(word) && !starts_term && !super::lexicon::is_function(word)
    };
    ["group", "automaton"].contains(&cursor.peek())
        || kind_named(cursor.peek()).is_some()
            && (["automaton", "def"].contains(&cursor.ahead(1))
                || cursor.ahead(2) == ":" && starts_declaration(cursor.ahead(3)))
}

fn component<'a>(cursor: &mut Cursor<'a>, depth: usize) -> Result<Component<'a>> {
    let word = cursor.take();
    let (is_group, kind) = (word == "group", kind_named(word));
    _ = kind.is_some() && cursor.accept("automaton");
    let (is_definition, name) = (cursor.accept("def"), identifier(cursor)?);
    let parameters = is_definition.then(|| parameters(cursor)).transpose()?;
    cursor.need(":")?;
    let body = body(cursor, if is_group { Context::Group } else { Context::Automaton }, depth + 1)?;
    if !is_group && !body.iter().any(|own| matches!(own.item, Item::Location(..))) {
        return cursor.expected("`location`, of which an automaton needs one");
    }
    cursor.need("end").map(|()| Component { name, is_group, kind, parameters, body })
}

fn parameters<'a>(cursor: &mut Cursor<'a>) -> Result<Vec<Parameter<'a>>> {
    let mut parameters = Vec::new();
    cursor.need("(")?;
    while !cursor.accept(")") {
        if !parameters.is_empty() {
            cursor.need(";")?;
        }
        skip_annotations(cursor)?;
        let is_algebraic = cursor.accept("alg");
        if is_algebraic {
            written_type(cursor, 0)?;
        } else if ["event", "controllable", "uncontrollable"].contains(&cursor.peek()) {
            _ = cursor.take() != "event" && cursor.accept("event");
            channel_type(cursor)?;
        } else if !cursor.accept("location") {
            cursor.name()?;
        }
        parameters.extend(cursor.commas(|cursor| {
            let name = identifier(cursor)?;
            while ["!", "?", "~"].iter().any(|flag| cursor.accept(flag)) {}
            Ok(Parameter { name, is_algebraic })
        })?);
    }
    Ok(parameters)
}

fn invariant<'a>(cursor: &mut Cursor<'a>) -> Result<Invariant<'a>> {
    let start = cursor.position;
    if cursor.at_name() && cursor.ahead(1) == ":" {
        cursor.position += 2;
    }
    let first = term(cursor, 0)?;
    let (condition, events, disables) = match cursor.peek() {
        word @ ("needs" | "disables") => {
            cursor.take();
            let (second, disables) = (term(cursor, 0)?, word == "disables");
            let (condition, events) = if disables { (first, second) } else { (second, first) };
            let name = |term: &Term<'a>| match *term.kind {
                TermKind::Name(name) => Ok(name),
                _ => Err(cursor.source.place(term.text).error("expected the name of an event")),
            };
            let names = match &*events.kind {
                TermKind::Set(members) if !members.is_empty() => members.iter().map(name).collect::<Result<_>>()?,
                _ => vec![name(&events)?],
            };
            (condition, names, disables)
        }
        _ => (first, Vec::new(), false),
    };
    Ok(Invariant { text: cursor.one_line_text(start), condition, events, disables })
}

fn edge<'a>(cursor: &mut Cursor<'a>) -> Result<Edge<'a>> {
    let ends_events = |cursor: &Cursor<'_>| [",", ";", "when", "now", "do", "goto"].contains(&cursor.peek());
    let event = |cursor: &mut Cursor<'a>| {
        let name = if cursor.peek() == "tau" { cursor.take() } else { cursor.name()? };
        let usage = match () {
            _ if cursor.accept("?") => Usage::Receive,
            _ if cursor.accept("!") => Usage::Send((!ends_events(cursor)).then(|| term(cursor, 0)).transpose()?),
            _ => Usage::Synchronise,
        };
        Ok((name, usage))
    };
    let events = if ["when", "now", "do"].contains(&cursor.peek()) { Vec::new() } else { cursor.commas(event)? };
    let guards = if cursor.accept("when") { terms(cursor, 0)? } else { Vec::new() };
    cursor.accept("now");
    let updates = if cursor.accept("do") { updates(cursor, 0)? } else { Vec::new() };
    Ok(Edge { events, guards, updates, target: cursor.accept("goto").then(|| identifier(cursor)).transpose()? })
}

fn updates<'a>(cursor: &mut Cursor<'a>, depth: usize) -> Result<Vec<Update<'a>>> {
    cursor.descend(limits::ALGEBRAIC_NESTING, depth)?;
    cursor.commas(|cursor| {
        let start = cursor.position;
        if cursor.peek() == "if" {
            return branches(cursor, 0, |cursor| updates(cursor, depth + 1)).map(Update::If);
        } else if cursor.peek() == "(" || cursor.ahead(1) == "[" {
            return Err(cursor.place().error("assignments to tuples and to parts of containers are not supported"));
        }
        let variable = cursor.name()?;
        cursor.need(":=")?;
        let value = term(cursor, 0)?;
        Ok(Update::Assign { text: cursor.since(start), variable, value })
    })
}
