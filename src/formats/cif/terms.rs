//! The grammar of expressions and types.

use super::lexicon::is_function;
use super::syntax::{Term, TermKind, Type};
use crate::diagnostic::Result;
use crate::formats::cursor::Cursor;
use crate::formats::limits;

/// The infix operators, from the loosest to the tightest.
const LEVELS: [&[&str]; 6] = [
    &["=>", "<=>"],
    &["or"],
    &["and"],
    &["<", "<=", "=", "!=", ">=", ">", "in", "sub"],
    &["+", "-"],
    &["*", "/", "div", "mod"],
];

pub fn terms<'a>(cursor: &mut Cursor<'a>, depth: usize) -> Result<Vec<Term<'a>>> {
    cursor.commas(|cursor| term(cursor, depth))
}

/// The arguments in round brackets.
pub fn arguments<'a>(cursor: &mut Cursor<'a>, depth: usize) -> Result<Vec<Term<'a>>> {
    cursor.need("(")?;
    if cursor.accept(")") { Ok(Vec::new()) } else { cursor.list(")", |cursor| term(cursor, depth)) }
}

/// Skips a bracket, all up to its partner, and that.
pub fn skip_brackets(cursor: &mut Cursor<'_>) -> Result<()> {
    let mut open = 0usize;
    loop {
        match cursor.peek() {
            "(" | "[" | "{" => open += 1,
            ")" | "]" | "}" if open > 0 => open -= 1,
            _ if open == 0 => return cursor.expected("an opening bracket"),
            "" => return cursor.expected("a closing bracket"),
            _ => {}
        }
        cursor.take();
        if open == 0 {
            return Ok(());
        }
    }
}

pub fn term<'a>(cursor: &mut Cursor<'a>, depth: usize) -> Result<Term<'a>> {
    infix(cursor, 0, depth + 1)
}

/// A term whose operators are all of level `least` or tighter.
fn infix<'a>(cursor: &mut Cursor<'a>, least: usize, mut depth: usize) -> Result<Term<'a>> {
    let start = cursor.position;
    let mut left = prefixed(cursor, depth)?;
    while let Some(level) = (least..LEVELS.len()).find(|&level| LEVELS[level].contains(&cursor.peek())) {
        depth += 1;
        let (operator, right) = (cursor.take(), infix(cursor, level + 1, depth)?);
        let kind = if ["and", "or"].contains(&operator) {
            let mut operands = vec![left, right];
            while cursor.accept(operator) {
                operands.push(infix(cursor, level + 1, depth)?);
            }
            TermKind::Junction(operator, operands)
        } else if level == 0 && LEVELS[0].contains(&cursor.peek()) {
            return Err(cursor.place().error("`=>` and `<=>` do not associate").with_help("write brackets"));
        } else {
            TermKind::Binary(operator, left, right)
        };
        left = Term { text: cursor.since(start), kind: kind.into() };
    }
    Ok(left)
}

fn prefixed<'a>(cursor: &mut Cursor<'a>, mut depth: usize) -> Result<Term<'a>> {
    cursor.descend(limits::NESTING, depth)?;
    let start = cursor.position;
    let mut kind = match cursor.peek() {
        "-" | "+" | "not" | "sample" => TermKind::Apply(cursor.take(), vec![prefixed(cursor, depth + 1)?]),
        "<" => {
            let mark = cursor.take();
            written_type(cursor, depth + 1)?;
            cursor.need(">")?;
            TermKind::Apply(mark, vec![prefixed(cursor, depth + 1)?])
        }
        _ => factor(cursor, depth)?,
    };
    while let mark @ ("[" | "(") = cursor.peek() {
        let (whole, opening) = (Term { text: cursor.since(start), kind: kind.into() }, cursor.position);
        depth += 1;
        cursor.take();
        let index = (mark == "[" && cursor.peek() != ":").then(|| term(cursor, depth)).transpose()?;
        kind = match index.filter(|_| cursor.accept("]")) {
            Some(index) => TermKind::Apply(mark, vec![whole, index]),
            None => {
                cursor.position = opening;
                skip_brackets(cursor)?;
                TermKind::Unsupported(if mark == "[" { "containers" } else { "functions" })
            }
        };
    }
    Ok(Term { text: cursor.since(start), kind: kind.into() })
}

fn factor<'a>(cursor: &mut Cursor<'a>, depth: usize) -> Result<TermKind<'a>> {
    let word = cursor.peek();
    if cursor.at_name() {
        cursor.take();
        return Ok(if cursor.accept("'") { TermKind::Unsupported("derivatives") } else { TermKind::Name(word) });
    } else if is_function(word) {
        return Ok(TermKind::Apply(cursor.take(), arguments(cursor, depth)?));
    } else if !word.is_empty() && word.bytes().all(|byte| byte.is_ascii_digit()) {
        return cursor.integer().map(TermKind::Number);
    }
    let simple = match word {
        "true" | "false" => TermKind::Bool(word == "true"),
        "?" => TermKind::Received,
        "self" => TermKind::OwnAutomaton,
        "time" => TermKind::Unsupported("references to time"),
        "(" => {
            let mut parts = arguments(cursor, depth)?;
            return Ok(if parts.len() == 1 { *parts.remove(0).kind } else { TermKind::List(parts) });
        }
        "[" => {
            cursor.take();
            let items = if cursor.peek() == "]" { Vec::new() } else { terms(cursor, depth)? };
            return cursor.need("]").map(|()| TermKind::List(items));
        }
        "{" => return braces(cursor, depth),
        "if" => {
            let branches = branches(cursor, depth, |cursor| term(cursor, depth))?;
            if branches.last().is_some_and(|(guards, _)| !guards.is_empty()) {
                return Err(cursor.source.place(word).error("this `if` has a value, so it needs an `else`"));
            }
            return Ok(TermKind::If(branches));
        }
        "switch" => return switch(cursor, depth),
        _ if word.starts_with(|c: char| c.is_ascii_digit()) => TermKind::Real(word),
        _ if word.len() > 1 && word.starts_with('"') => TermKind::Text(word),
        _ => return cursor.expected("an expression"),
    };
    cursor.take();
    Ok(simple)
}

fn braces<'a>(cursor: &mut Cursor<'a>, depth: usize) -> Result<TermKind<'a>> {
    let start = cursor.position;
    cursor.take();
    let members = if cursor.peek() == "}" { Vec::new() } else { terms(cursor, depth)? };
    if cursor.peek() == ":" {
        cursor.position = start;
        return skip_brackets(cursor).map(|()| TermKind::Unsupported("dictionaries"));
    }
    cursor.need("}").map(|()| TermKind::Set(members))
}

/// `if g: x elif h: y else z end`, as the guards and the body of each branch.
pub fn branches<'a, T>(
    cursor: &mut Cursor<'a>,
    depth: usize,
    body: impl Fn(&mut Cursor<'a>) -> Result<T>,
) -> Result<Vec<(Vec<Term<'a>>, T)>> {
    let mut branches = Vec::new();
    while cursor.accept(if branches.is_empty() { "if" } else { "elif" }) {
        let guards = terms(cursor, depth + branches.len())?;
        cursor.need(":")?;
        branches.push((guards, body(cursor)?));
    }
    if cursor.accept("else") {
        branches.push((Vec::new(), body(cursor)?));
    }
    cursor.need("end").map(|()| branches)
}

fn switch<'a>(cursor: &mut Cursor<'a>, depth: usize) -> Result<TermKind<'a>> {
    cursor.take();
    let (subject, mut cases) = (term(cursor, depth)?, Vec::new());
    cursor.need(":")?;
    while cursor.accept("case") {
        let key = term(cursor, depth)?;
        cursor.need(":")?;
        cases.push((Some(key), term(cursor, depth)?));
    }
    if cases.is_empty() || cursor.peek() == "else" {
        cursor.need("else")?;
        cases.push((None, term(cursor, depth)?));
    }
    cursor.need("end").map(|()| TermKind::Switch(subject, cases))
}

pub fn written_type<'a>(cursor: &mut Cursor<'a>, depth: usize) -> Result<Type<'a>> {
    cursor.descend(limits::NESTING, depth)?;
    if cursor.at_name() {
        return Ok(Type::Named(cursor.take()));
    }
    let word = cursor.peek();
    if !["bool", "int", "real", "string", "void", "list", "set", "dist", "dict", "tuple", "func"].contains(&word) {
        return cursor.expected("a type");
    }
    cursor.take();
    if word == "int" && cursor.accept("[") {
        let low = term(cursor, depth)?;
        cursor.need("..")?;
        let high = term(cursor, depth)?;
        return cursor.need("]").map(|()| Type::Range(low, high));
    } else if word == "list" && cursor.peek() == "[" {
        skip_brackets(cursor)?;
    }
    if ["list", "set", "dist", "func"].contains(&word) {
        written_type(cursor, depth + 1)?;
    }
    if ["dict", "tuple", "func"].contains(&word) {
        skip_brackets(cursor)?;
    }
    Ok(if word == "bool" { Type::Bool } else { Type::Other(word) })
}
