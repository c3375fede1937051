//! The grammar of declarations, rules and compositions.

use std::sync::Arc;

use super::syntax::{Body, Call, Define, Item, Pattern, Process, Rule, Statement, System, Term};
use super::terms::{Context, starts_binder};
use super::tokens::*;
use crate::diagnostic::{Result, Source};
use crate::model::compose::Composition;

pub fn file(source: &Arc<Source>) -> Result<Vec<Item<'_>>> {
    whole(source, |input| until(input, "", |input| item(input, true)))
}

pub fn formula(source: &Arc<Source>) -> Result<Term<'_>> {
    whole(source, |input| Context::default().for_formula().term(input))
}

pub fn expression(source: &Arc<Source>) -> Result<Term<'_>> {
    whole(source, |input| Context::default().term(input))
}

pub fn system_name(source: &Arc<Source>) -> Result<Call<'_>> {
    whole(source, |input| Context::default().call(input))
}

fn whole<'a, T>(source: &'a Arc<Source>, parser: impl Fn(&'a str) -> Parsed<'a, T>) -> Result<T> {
    let problem = match parser(&source.text) {
        Ok((rest, value)) if skip(rest).is_empty() => return Ok(value),
        Ok((at, _)) => Problem { at, cause: Cause::Expected("an operator or the end") },
        Err(nom::Err::Error(problem) | nom::Err::Failure(problem)) => problem,
        Err(nom::Err::Incomplete(_)) => unreachable!("the parsers are given the whole text"),
    };
    let (found, message) = problem.describe();
    Err(source.place(found).error(message))
}

/// Items up to and including the token `end`, which is empty for the end of the text.
fn until<'a, T>(mut input: &'a str, end: &'static str, item: impl Fn(&'a str) -> Parsed<'a, T>) -> Parsed<'a, Vec<T>> {
    let mut items = Vec::new();
    while ![end, ""].contains(&peek(input)) {
        let (rest, parsed) = item(input)?;
        items.push(parsed);
        input = rest;
    }
    Ok((if end.is_empty() { input } else { need(input, end)? }, items))
}

fn item(input: &str, top: bool) -> Parsed<'_, Item<'_>> {
    let context = Context::default();
    let term = |input| context.term(input);
    let (rest, keyword) = token(input)?;
    let (rest, item) = match keyword {
        "system" if top => return system(rest),
        "rule" if !top => return rule(keyword, rest),
        "const" => {
            let (rest, name) = name(rest)?;
            term(need(rest, "=")?).map(|(rest, value)| (rest, Item::Const { name, value }))?
        }
        "type" => {
            let (rest, name) = name(rest)?;
            context.shape(need(rest, "=")?).map(|(rest, shape)| (rest, Item::Type { name, shape }))?
        }
        "state" | "event" => {
            let (rest, names) = list(rest, ",", name)?;
            let (rest, shape) = context.shape(need(rest, ":")?)?;
            if keyword == "event" {
                (rest, Item::Event { names, shape })
            } else {
                introduced(rest, "=", term).map(|(rest, initial)| (rest, Item::State { names, shape, initial }))?
            }
        }
        "define" => {
            let (rest, defined) = name(rest)?;
            let (rest, parameters) = arguments(rest, name)?;
            term(need(rest, "=")?)
                .map(|(rest, body)| (rest, Item::Define(Define { name: defined, parameters, body })))?
        }
        "init" => term(rest).map(|(rest, term)| (rest, Item::Init(term)))?,
        "trans" if !top => term(rest).map(|(rest, term)| (rest, Item::Trans(term)))?,
        "field" if top => term(rest).map(|(rest, term)| (rest, Item::Field(term)))?,
        "internal" if top => action_name(rest).map(|(rest, name)| (rest, Item::Internal(name)))?,
        "check" if top => {
            let (rest, name) = name(rest)?;
            let (rest, system) = context.call(need(rest, "for")?)?;
            context
                .for_formula()
                .term(need(rest, ":")?)
                .map(|(rest, formula)| (rest, Item::Check { name, system, formula }))?
        }
        "justice" | "compassion" if top => {
            let (rest, system) = context.call(need(rest, "for")?)?;
            let (mut rest, first) = context.for_formula().term(need(rest, ":")?)?;
            let mut conditions = vec![first];
            if keyword == "compassion" {
                rest = context.for_formula().term(need(rest, ",")?).map(|(rest, second)| {
                    conditions.push(second);
                    rest
                })?;
            }
            (rest, Item::Fairness { system, conditions })
        }
        "agent" if !top => {
            let (rest, name) = context.call(rest)?;
            let (rest, controls) = introduced(rest, "controls", |input| list(input, ",", term))?;
            introduced(rest, "observes", |input| list(input, ",", term)).map(|(rest, observes)| {
                (rest, Item::Agent { name, controls: controls.unwrap_or_default(), observes })
            })?
        }
        "rule" | "trans" | "agent" => return fail(input, Cause::Other("this belongs inside a system")),
        "system" | "field" | "check" | "internal" | "justice" | "compassion" => {
            return fail(input, Cause::Other("this belongs outside systems; is a `}` missing above?"));
        }
        "control" | "controllable" => {
            return fail(input, Cause::Other("control goals are not supported"));
        }
        _ if top => {
            return fail(
                input,
                Cause::Expected("`system`, `const`, `state`, `event`, `define`, `type`, `field`, `init` or `check`"),
            );
        }
        _ => {
            return fail(
                input,
                Cause::Expected("`rule`, `trans`, `state`, `event`, `agent`, `define`, `const`, `type`, `init` or `}`"),
            );
        }
    };
    Ok((need(rest, ";")?, item))
}

fn system(input: &str) -> Parsed<'_, Item<'_>> {
    let (rest, own_name) = name(input)?;
    let (rest, parameters) = arguments(rest, name)?;
    let (rest, body) = match token(rest) {
        Ok((rest, "{")) => {
            until(rest, "}", |input| item(input, false)).map(|(rest, items)| (rest, Body::Items(items)))?
        }
        Ok((rest, "=")) => {
            let (rest, process) = process(rest, Context::default())?;
            (need(rest, ";")?, Body::Process(process))
        }
        _ => return fail(rest, Cause::Expected("`{` or `=`")),
    };
    Ok((rest, Item::System(System { name: own_name, parameters, body })))
}

fn process(input: &str, context: Context) -> Parsed<'_, Process<'_>> {
    let context = context.deeper(input)?;
    let pattern = |input| {
        let (rest, name) = action_name(input)?;
        arguments(rest, |input| context.members(input)).map(|(rest, arguments)| (rest, Pattern { name, arguments }))
    };
    let inner = |rest| process(need(rest, "in")?, context).map(|(rest, inner)| (rest, Box::new(inner)));
    let (rest, keyword) = token(input).unwrap_or((input, ""));
    let composition = match keyword {
        "sync" => Composition::Sync,
        "partial" => Composition::Partial,
        "interleave" => Composition::Interleave,
        "parallel" => Composition::Parallel,
        "hide" => {
            let (rest, patterns) = list(rest, ",", pattern)?;
            return inner(rest).map(|(rest, inner)| (rest, Process::Hide(patterns, inner)));
        }
        "rename" => {
            let (rest, pairs) = list(rest, ",", |input| {
                let (rest, old) = pattern(input)?;
                context.call(need(rest, "->")?).map(|(rest, new)| (rest, (old, new)))
            })?;
            return inner(rest).map(|(rest, inner)| (rest, Process::Rename(pairs, inner)));
        }
        "(" => return process(rest, context).and_then(|(rest, inner)| Ok((need(rest, ")")?, inner))),
        _ => return context.call(input).map(|(rest, call)| (rest, Process::Instance(call))),
    };
    let (rest, operands) = list(need(rest, "(")?, ",", |input| {
        let (rest, binders) = match starts_binder(input) {
            true => context.binders(input).and_then(|(rest, binders)| Ok((need(rest, ":")?, binders)))?,
            false => (input, Vec::new()),
        };
        process(rest, context).map(|(rest, operand)| (rest, (binders, operand)))
    })?;
    Ok((need(rest, ")")?, Process::Compose { keyword, composition, operands }))
}

fn rule<'a>(keyword: &'a str, input: &'a str) -> Parsed<'a, Item<'a>> {
    let context = Context::default();
    let (rest, action) = match peek(input) {
        "for" | "when" | "{" => (input, None),
        _ => context.call(input).map(|(rest, call)| (rest, Some(call)))?,
    };
    let (rest, binders) = introduced(rest, "for", |input| context.binders(input))?;
    let (rest, guard) = introduced(rest, "when", |input| context.term(input))?;
    let (rest, body) = block(rest, context)?;
    Ok((rest, Item::Rule(Rule { keyword, action, binders: binders.unwrap_or_default(), guard, body })))
}

fn block(input: &str, context: Context) -> Parsed<'_, Vec<Statement<'_>>> {
    until(need(input, "{")?, "}", |input| statement(input, context))
}

fn statement(input: &str, context: Context) -> Parsed<'_, Statement<'_>> {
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
        (rest, "for") => {
            let (rest, binders) = context.binders(rest)?;
            block(rest, context).map(|(rest, body)| (rest, Statement::For(binders, body)))
        }
        _ => {
            let (rest, target) = context.postfixed(input)?;
            let rest = need(rest, ":=")?;
            let (rest, value) = match after(rest, "any") {
                Some(rest) => (rest, None),
                None => context.term(rest).map(|(rest, value)| (rest, Some(value)))?,
            };
            Ok((need(rest, ";")?, Statement::Assign { text: between(input, rest), target, value }))
        }
    }
}
