//! The grammar of declarations and compositions.

use std::sync::Arc;

use super::control::control;
use super::rules::{location, rule};
use super::sequential::commands;
use super::terms::{Context, starts_binder};
use super::tokens::*;
use super::tree::{Body, Call, Define, Item, Objects, ParameterKind, Pattern, Predicate, Process, System, Term};
use super::vocabulary::Vocabulary;
use crate::budget::Budget;
use crate::diagnostic::{Result, Source};
use crate::formats::limits::ExpansionMeter;
use crate::model::compose::Composition;

pub fn file<'a>(source: &'a Arc<Source>, vocabulary: &Vocabulary<'_>, budget: &Budget) -> Result<Vec<Item<'a>>> {
    parse_all(source, vocabulary, budget, |input, context| {
        until(input, "", |input| item(input, context, Placement::TopLevel))
    })
}

pub fn formula<'a>(source: &'a Arc<Source>, vocabulary: &Vocabulary<'_>, budget: &Budget) -> Result<Term<'a>> {
    parse_all(source, vocabulary, budget, |input, context| context.for_formula().term(input))
}

pub fn expression<'a>(source: &'a Arc<Source>, vocabulary: &Vocabulary<'_>, budget: &Budget) -> Result<Term<'a>> {
    parse_all(source, vocabulary, budget, |input, context| context.term(input))
}

pub fn system_name<'a>(source: &'a Arc<Source>, budget: &Budget) -> Result<Call<'a>> {
    parse_all(source, &Vocabulary::default(), budget, |input, context| context.call(input))
}

fn parse_all<'a, T>(
    source: &'a Arc<Source>,
    vocabulary: &Vocabulary<'_>,
    budget: &Budget,
    parser: impl Fn(&'a str, Context<'_>) -> Parsed<'a, T>,
) -> Result<T> {
    let error = match parser(&source.text, Context::new(&ExpansionMeter::new([source], budget), vocabulary)) {
        Ok((rest, value)) if skip(rest).is_empty() => return Ok(value),
        Ok((at, _)) => SyntaxError { at, cause: Cause::Expected("an operator or the end") },
        Err(nom::Err::Error(error) | nom::Err::Failure(error)) => error,
        Err(nom::Err::Incomplete(_)) => unreachable!("the parsers are given the whole text"),
    };
    error.into_result(source)
}

/// Items up to and including the token `end`, which is empty for the end of the text.
pub(super) fn until<'a, T>(
    mut input: &'a str,
    end: &'static str,
    item: impl Fn(&'a str) -> Parsed<'a, T>,
) -> Parsed<'a, Vec<T>> {
    let mut items = Vec::new();
    while ![end, ""].contains(&peek(input)) {
        let (rest, parsed) = item(input)?;
        items.push(parsed);
        input = rest;
    }
    Ok((if end.is_empty() { input } else { need(input, end)? }, items))
}

/// Where an item stands, which decides the keywords that may start it.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Placement {
    TopLevel,
    InSystem,
}

fn item<'a>(input: &'a str, context: Context<'_>, placement: Placement) -> Parsed<'a, Item<'a>> {
    let top = placement == Placement::TopLevel;
    // This checks the budget, which an item without terms would otherwise never do.
    context.deeper(input)?;
    let term = |input| context.term(input);
    let marked = after(input, "controllable");
    let (controllable, (rest, keyword)) = (marked.is_some(), token(marked.unwrap_or(input)).unwrap_or((input, "")));
    if controllable && !["event", "rule"].contains(&keyword) {
        return fail(marked.unwrap_or(input), Cause::Expected("`event` or `rule`"));
    }
    let (rest, item) = match keyword {
        "system" if top => return system(rest, context),
        "process" if top => return sequential(rest, context),
        "rule" if !top => {
            return rule(keyword, controllable, None, rest, context).map(|(rest, rule)| (rest, Item::Rule(rule)));
        }
        "equation" if !top => {
            if !is_name(peek(rest)) {
                return fail(rest, Cause::Expected("a name"));
            }
            return rule(keyword, false, None, rest, context).map(|(rest, rule)| (rest, Item::Equation(rule)));
        }
        "predicate" if top => {
            let (rest, name) = name(rest)?;
            let (rest, parameters) = context.binders(need(rest, "(")?)?;
            term(need(need(rest, ")")?, "=")?)
                .map(|(rest, body)| (rest, Item::Predicate(Predicate { name, parameters, body })))?
        }
        "lemma" if top => {
            let (rest, name) = name(rest)?;
            term(need(rest, ":")?).map(|(rest, statement)| (rest, Item::Lemma { name, statement }))?
        }
        "control" | "supervisor" if top => return control(keyword == "supervisor", rest, context),
        "location" if !top => return location(rest, context),
        "marked" if !top => term(rest).map(|(rest, term)| (rest, Item::Marked(term)))?,
        "object" | "message" => return objects(rest, context, keyword == "message"),
        "strategy" if top => {
            let (rest, (name, parameters)) = heading(rest)?;
            let (rest, body) = context.path(need(rest, "{")?)?;
            return Ok((need(rest, "}")?, Item::Strategy(Define { name, parameters, body })));
        }
        "import" if top => {
            let (rest, _) = token(rest)
                .ok()
                .filter(|(_, name)| is_quoted(name))
                .map_or_else(|| fail(rest, Cause::Expected("the name of a file, in quotes")), Ok)?;
            (rest, Item::Import { text: between(input, need(rest, ";")?) })
        }
        "prop" => {
            let (rest, (name, parameters)) = heading(rest)?;
            let (rest, subject) = token(need(rest, "on")?)
                .ok()
                .filter(|(_, word)| ["state", "step"].contains(word))
                .map_or_else(|| fail(need(rest, "on")?, Cause::Expected("`state` or `step`")), Ok)?;
            let (rest, body) = term(need(rest, ":")?)?;
            (rest, Item::Proposition { define: Define { name, parameters, body }, on_steps: subject == "step" })
        }
        "consistent" => term(rest).map(|(rest, term)| (rest, Item::Consistent(term)))?,
        "const" => {
            let (rest, name) = name(rest)?;
            term(need(rest, "=")?).map(|(rest, value)| (rest, Item::Const { name, value }))?
        }
        "type" => {
            let (rest, name) = name(rest)?;
            context.shape(need(rest, "=")?).map(|(rest, shape)| (rest, Item::Type { name, shape }))?
        }
        "state" | "sequence" | "event" => {
            let (rest, names) = list(rest, ",", name)?;
            let (rest, shape) = context.shape(need(rest, ":")?)?;
            if keyword == "event" {
                (rest, Item::Event { names, shape, controllable })
            } else {
                introduced(rest, "=", term).map(|(rest, initial)| {
                    (rest, Item::State { names, shape, initial, is_sequence: keyword == "sequence" })
                })?
            }
        }
        "define" | "formula" => {
            let (rest, (name, parameters)) = heading(rest)?;
            let (rest, body) =
                if keyword == "define" { context } else { context.for_formula() }.term(need(rest, "=")?)?;
            (rest, if keyword == "define" { Item::Define } else { Item::Formula }(Define { name, parameters, body }))
        }
        "init" => term(rest).map(|(rest, term)| (rest, Item::Init(term)))?,
        "trans" if !top => term(rest).map(|(rest, term)| (rest, Item::Trans(term)))?,
        "field" if top => term(rest).map(|(rest, term)| (rest, Item::Field(term)))?,
        "internal" if top => action_name(rest).map(|(rest, name)| (rest, Item::Internal(name)))?,
        "check" if top => {
            let (rest, name) = name(rest)?;
            let (rest, system) = introduced(rest, "for", |input| context.call(input))?;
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
        "rule" | "trans" | "agent" | "equation" | "location" | "marked" => {
            return fail(input, Cause::Other("this belongs inside a system"));
        }
        "system" | "process" | "control" | "supervisor" | "strategy" | "import" | "field" | "check" | "internal"
        | "justice" | "compassion" | "predicate" | "lemma" => {
            return fail(input, Cause::Other("this belongs outside systems; is a `}` missing above?"));
        }
        _ if top => {
            return fail(
                input,
                Cause::Expected(
                    "`system`, `process`, `const`, `state`, `event`, `define`, `type`, `field`, `init`, `check`, `control` or `supervisor`",
                ),
            );
        }
        _ => {
            return fail(
                input,
                Cause::Expected(
                    "`rule`, `trans`, `state`, `event`, `location`, `agent`, `define`, `const`, `type`, `init` or `}`",
                ),
            );
        }
    };
    Ok((need(rest, ";")?, item))
}

/// A name and its parameters.
fn heading(input: &str) -> Parsed<'_, (&str, Vec<&str>)> {
    let (rest, own) = name(input)?;
    arguments(rest, name).map(|(rest, parameters)| (rest, (own, parameters)))
}

/// `Name(binders) when condition { attributes }`, or for messages `name(binders) max n = initial;`
fn objects<'a>(input: &'a str, context: Context<'_>, are_messages: bool) -> Parsed<'a, Item<'a>> {
    let (rest, own) = name(input)?;
    let (rest, binders) = introduced(rest, "(", |input| {
        context.binders(input).and_then(|(rest, binders)| Ok((need(rest, ")")?, binders)))
    })?;
    let (rest, most) = if are_messages { introduced(rest, "max", |input| context.sum(input))? } else { (rest, None) };
    let any = after(rest, "=").and_then(|rest| after(rest, "any")).filter(|_| are_messages);
    let (rest, initial) = match any {
        Some(rest) => (rest, None),
        None => introduced(rest, if are_messages { "=" } else { "when" }, |input| context.term(input))?,
    };
    let attribute = |input| {
        let (rest, names) = list(input, ",", name)?;
        let (rest, shape) = context.shape(need(rest, ":")?)?;
        let (rest, initial) = introduced(rest, "=", |input| context.term(input))?;
        Ok((need(rest, ";")?, Item::State { names, shape, initial, is_sequence: false }))
    };
    let (rest, attributes) = match after(rest, "{").filter(|_| !are_messages) {
        Some(rest) => until(rest, "}", attribute)?,
        None => (need(rest, ";")?, Vec::new()),
    };
    let (binders, starts_with_any) = (binders.unwrap_or_default(), any.is_some());
    Ok((rest, Item::Objects(Objects { name: own, binders, are_messages, most, starts_with_any, initial, attributes })))
}

/// The name of a system, and its parameters. Each is a value, unless a word before it says otherwise.
fn system_heading(input: &str) -> Parsed<'_, (&str, Vec<(&str, ParameterKind)>)> {
    let parameter = |input| {
        let (rest, first) = name(input)?;
        let kind = match first {
            "action" if is_name(peek(rest)) => ParameterKind::Action,
            "system" if is_name(peek(rest)) => ParameterKind::System,
            "type" if is_name(peek(rest)) => ParameterKind::Type,
            _ => return Ok((rest, (first, ParameterKind::Value))),
        };
        name(rest).map(|(rest, own)| (rest, (own, kind)))
    };
    let (rest, own) = name(input)?;
    arguments(rest, parameter).map(|(rest, parameters)| (rest, (own, parameters)))
}

/// `Name(parameters) { declarations commands }`
fn sequential<'a>(input: &'a str, context: Context<'_>) -> Parsed<'a, Item<'a>> {
    const DECLARATIONS: [&str; 9] = ["state", "const", "define", "type", "event", "prop", "formula", "init", "marked"];
    let (rest, (name, parameters)) = system_heading(input)?;
    let (mut rest, mut items) = (need(rest, "{")?, Vec::new());
    // An action may have any of these names, but no name or `!` follows it.
    while let Ok((next, keyword)) =
        token(after(rest, "controllable").filter(|own| peek(own) == "event").unwrap_or(rest))
        && DECLARATIONS.contains(&keyword)
        && (is_name(peek(next)) || peek(next) == "!")
    {
        let (next, declaration) = item(rest, context, Placement::InSystem)?;
        items.push(declaration);
        rest = next;
    }
    let (end, commands) = commands(rest, context)?;
    let whole = between(rest, end);
    items.push(Item::Commands(commands, &whole[whole.len() - 1..]));
    Ok((end, Item::System(System { name, parameters, body: Body::Items(items) })))
}

fn system<'a>(input: &'a str, context: Context<'_>) -> Parsed<'a, Item<'a>> {
    let (rest, (own_name, parameters)) = system_heading(input)?;
    let (rest, body) = match token(rest) {
        Ok((rest, "{")) => until(rest, "}", |input| item(input, context, Placement::InSystem))
            .map(|(rest, items)| (rest, Body::Items(items)))?,
        Ok((rest, "=")) => match process(rest, context)? {
            (rest, plant) if peek(rest) == "with" => {
                let (rest, items) =
                    until(need(need(rest, "with")?, "{")?, "}", |input| supervisor_item(input, context))?;
                (after(rest, ";").unwrap_or(rest), Body::Supervised(plant, items))
            }
            (rest, process) => (need(rest, ";")?, Body::Process(process)),
        },
        _ => return fail(rest, Cause::Expected("`{` or `=`")),
    };
    Ok((rest, Item::System(System { name: own_name, parameters, body })))
}

fn supervisor_item<'a>(input: &'a str, context: Context<'_>) -> Parsed<'a, Item<'a>> {
    match peek(input) {
        "state" | "init" | "trans" | "define" | "const" | "type" | "consistent" | "equation" => {
            item(input, context, Placement::InSystem)
        }
        _ => fail(input, Cause::Expected("`trans`, `state`, `init`, `define`, `const`, `type` or `}`")),
    }
}

fn process<'a>(input: &'a str, mut context: Context<'_>) -> Parsed<'a, Process<'a>> {
    let (mut rest, mut process) = plain_process(input, context)?;
    while let Some(next) = after(rest, "under") {
        context = context.deeper(rest)?;
        (rest, process) =
            context.call(next).map(|(rest, strategy)| (rest, Process::Under(process.into(), strategy)))?;
    }
    Ok((rest, process))
}

fn plain_process<'a>(input: &'a str, context: Context<'_>) -> Parsed<'a, Process<'a>> {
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
        // A system may have one of these names.
        "block" | "allow"
            if action_name(rest)
                .is_ok_and(|(next, _)| ["in", ",", "("].contains(&peek(next)) && peek(rest) != "under") =>
        {
            let (rest, patterns) = list(rest, ",", pattern)?;
            return inner(rest)
                .map(|(rest, inner)| (rest, Process::Restrict { allows: keyword == "allow", patterns, inner }));
        }
        "rename" => {
            let (rest, pairs) = list(rest, ",", |input| {
                let (rest, old) = pattern(input)?;
                context.call(need(rest, "->")?).map(|(rest, new)| (rest, (old, new)))
            })?;
            return inner(rest).map(|(rest, inner)| (rest, Process::Rename(pairs, inner)));
        }
        "split" | "concurrent" if peek(rest) == "(" => {
            let (rest, inner) = plain_process(rest, context)?;
            return Ok((
                rest,
                if keyword == "split" { Process::Split } else { Process::Concurrent }(keyword, inner.into()),
            ));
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
