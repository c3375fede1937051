//! The grammar of sequential processes.

use super::parser::until;
use super::rules::{assignment, binding, header};
use super::terms::Context;
use super::tokens::*;
use super::tree::{Command, CommandKind};

/// The commands up to and including `}`.
pub fn commands<'a>(input: &'a str, context: Context<'_>) -> Parsed<'a, Vec<Command<'a>>> {
    until(input, "}", |input| command(input, context))
}

fn block<'a>(input: &'a str, context: Context<'_>) -> Parsed<'a, Vec<Command<'a>>> {
    commands(need(input, "{")?, context)
}

fn command<'a>(input: &'a str, context: Context<'_>) -> Parsed<'a, Command<'a>> {
    let context = context.deeper(input)?;
    let (next, first) = token(input)?;
    let (rest, kind) = match (first, peek(next)) {
        (_, ":") if is_name(first) => {
            let (rest, named) = command(need(next, ":")?, context)?;
            if !matches!(named.kind, CommandKind::Action(_) | CommandKind::Choice(_)) {
                return fail(
                    input,
                    Cause::Other("a label names a place where the process waits: an action or a `choice`"),
                );
            }
            (rest, CommandKind::Labelled(first, named.into()))
        }
        ("loop", "{") => block(next, context).map(|(rest, body)| (rest, CommandKind::Loop(None, body)))?,
        ("while", _) => {
            let (rest, test) = context.term(next)?;
            block(rest, context).map(|(rest, body)| (rest, CommandKind::Loop(Some(test), body)))?
        }
        ("for", _) => {
            let (rest, binders) = context.binders(next)?;
            block(rest, context).map(|(rest, body)| (rest, CommandKind::For(binders, body)))?
        }
        ("break", ";") => (need(next, ";")?, CommandKind::Break),
        ("choice", "{" | "for") => {
            let (mut rest, mut alternatives) = (next, Vec::new());
            loop {
                let (after_binders, binders) = introduced(rest, "for", |input| context.binders(input))?;
                let (end, body) = block(after_binders, context)?;
                alternatives.push((binders.unwrap_or_default(), body));
                match after(end, "or").filter(|more| ["{", "for"].contains(&peek(more))) {
                    Some(more) => rest = more,
                    None => break (end, CommandKind::Choice(alternatives)),
                }
            }
        }
        ("if", _) => {
            let (rest, test) = context.term(next)?;
            let (rest, then) = block(rest, context)?;
            let (rest, otherwise) = introduced(rest, "else", |input| match peek(input) {
                "if" => command(input, context).map(|(rest, nested)| (rest, vec![nested])),
                _ => block(input, context),
            })?;
            (rest, CommandKind::If(test, then, otherwise.unwrap_or_default()))
        }
        ("let", _) => binding(next, context).map(|(rest, (name, value))| (rest, CommandKind::Let(name, value)))?,
        (_, ":=" | "[" | ".") => {
            assignment(input, context).map(|(rest, (target, value))| (rest, CommandKind::Assign(target, value)))?
        }
        ("state" | "const" | "define" | "type" | "event", word) if is_name(word) => {
            return fail(input, Cause::Other("the declarations of a process stand before its first statement"));
        }
        ("rule" | "location" | "trans" | "create" | "consume", word) if is_name(word) => {
            return fail(input, Cause::Other("this belongs in a `system`, and not in a `process`"));
        }
        (_, word) if is_name(first) || is_quoted(first) => {
            let is_controllable = first == "controllable" && (is_name(word) || is_quoted(word));
            let start = if is_controllable { next } else { input };
            let (rest, rule) = header(first, is_controllable, start, context)?;
            if rule.action.is_none() || !rule.binders.is_empty() {
                return fail(start, Cause::Other("to bind a name here, receive it with `?`, or write `choice for`"));
            }
            (need(rest, ";")?, CommandKind::Action(rule.into()))
        }
        _ => return fail(input, Cause::Expected("an action, an assignment, `choice`, `if`, `loop`, `while` or `}`")),
    };
    Ok((rest, Command { text: between(input, rest), kind }))
}
