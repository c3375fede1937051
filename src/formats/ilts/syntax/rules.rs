//! The grammar of rules, their statements, and the locations of automata.

use super::parser::until;
use super::terms::Context;
use super::tokens::*;
use super::tree::{Item, Location, Rule, Statement, Term};

/// `name initial marked { rules }`, where all but the name may be missing.
pub fn location<'a>(input: &'a str, context: Context<'_>) -> Parsed<'a, Item<'a>> {
    let (mut rest, own) = name(input)?;
    let mut location = Location { name: own, is_initial: false, is_marked: false, rules: Vec::new() };
    while let Ok((next, word @ ("initial" | "marked"))) = token(rest) {
        *(if word == "initial" { &mut location.is_initial } else { &mut location.is_marked }) = true;
        rest = next;
    }
    let edge = |input: &'a str| {
        let start = after(input, "controllable");
        match token(start.unwrap_or(input)) {
            Ok((rest, keyword @ "rule")) => rule(keyword, start.is_some(), Some(own), rest, context),
            _ => fail(start.unwrap_or(input), Cause::Expected("`rule` or `}`")),
        }
    };
    (rest, location.rules) = match token(rest) {
        Ok((rest, ";")) => (rest, Vec::new()),
        Ok((rest, "{")) => until(rest, "}", edge)?,
        _ => return fail(rest, Cause::Expected("`initial`, `marked`, `{` or `;`")),
    };
    Ok((rest, Item::Location(location)))
}

/// A rule in a location, which is its `source`, needs no block and may end in `goto`.
pub fn rule<'a>(
    keyword: &'a str,
    controllable: bool,
    source: Option<&'a str>,
    input: &'a str,
    context: Context<'_>,
) -> Parsed<'a, Rule<'a>> {
    let (rest, header) = header(keyword, controllable, input, context)?;
    let has_block = source.is_none() || peek(rest) == "{";
    let (rest, body) = if has_block { block(rest, context)? } else { (rest, Vec::new()) };
    let (rest, target) = if source.is_some() { introduced(rest, "goto", name)? } else { (rest, None) };
    let rest = if has_block && target.is_none() { rest } else { need(rest, ";")? };
    let indices =
        between(input, rest).split('[').skip(1).filter_map(|text| Some(text.split_once(']')?.0.trim())).collect();
    Ok((rest, Rule { indices, body, source, target, ..header }))
}

/// A rule up to the end of its guard.
pub fn header<'a>(keyword: &'a str, controllable: bool, input: &'a str, context: Context<'_>) -> Parsed<'a, Rule<'a>> {
    let (rest, action) = match peek(input) {
        "for" | "when" | "{" | "tau" if controllable => {
            return fail(input, Cause::Expected("a name, by which the controller knows the rule"));
        }
        "for" | "when" | "{" => (input, None),
        _ => context.action(input).map(|(rest, call)| (rest, Some(call)))?,
    };
    let (rest, binders) = introduced(rest, "for", |input| context.binders(input))?;
    let (rest, guard) = introduced(rest, "when", |input| context.term(input))?;
    let (binders, body, indices) = (binders.unwrap_or_default(), Vec::new(), Vec::new());
    Ok((rest, Rule { keyword, controllable, action, binders, guard, body, indices, source: None, target: None }))
}

fn block<'a>(input: &'a str, context: Context<'_>) -> Parsed<'a, Vec<Statement<'a>>> {
    until(need(input, "{")?, "}", |input| statement(input, context))
}

fn statement<'a>(input: &'a str, context: Context<'_>) -> Parsed<'a, Statement<'a>> {
    let context = context.deeper(input)?;
    match token(input)? {
        (rest, "if") => {
            let (rest, test) = context.term(rest)?;
            let (rest, then) = block(rest, context)?;
            let (rest, otherwise) = introduced(rest, "else", |input| match peek(input) {
                "if" => statement(input, context).map(|(rest, nested)| (rest, vec![nested])),
                _ => block(input, context),
            })?;
            Ok((rest, Statement::If { test, then, otherwise: otherwise.unwrap_or_default() }))
        }
        (rest, word @ ("create" | "consume")) if is_name(peek(rest)) => {
            let (rest, object) = context.call(rest)?;
            Ok((need(rest, ";")?, Statement::Traffic { text: between(input, rest), creates: word == "create", object }))
        }
        (rest, "for") => {
            let (rest, binders) = context.binders(rest)?;
            block(rest, context).map(|(rest, body)| (rest, Statement::For(binders, body)))
        }
        (rest, "let") => binding(rest, context).map(|(rest, (name, value))| (rest, Statement::Let(name, value))),
        _ => {
            let (rest, (target, value)) = assignment(input, context)?;
            let text = between(input, rest);
            Ok((rest, Statement::Assign { text: text[..text.len() - 1].trim_end(), target, value }))
        }
    }
}

/// `name = value;`
pub fn binding<'a>(input: &'a str, context: Context<'_>) -> Parsed<'a, (&'a str, Term<'a>)> {
    let (rest, bound) = name(input)?;
    let (rest, value) = context.term(need(rest, "=")?)?;
    Ok((need(rest, ";")?, (bound, value)))
}

/// `target := value;`, or without a value `target := any;`
pub fn assignment<'a>(input: &'a str, context: Context<'_>) -> Parsed<'a, (Term<'a>, Option<Term<'a>>)> {
    let (rest, target) = context.postfixed(input)?;
    let rest = need(rest, ":=")?;
    let (rest, value) = match after(rest, "any") {
        Some(rest) => (rest, None),
        None => context.term(rest).map(|(rest, value)| (rest, Some(value)))?,
    };
    Ok((need(rest, ";")?, (target, value)))
}
