//! The grammar of `control` and `supervisor` blocks.

use super::parser::until;
use super::terms::Context;
use super::tokens::*;
use super::tree::{Call, ControlBlock, ControlItem, Item};
use crate::model::GoalKind;

type ItemParser = for<'a> fn(&'a str, Context<'_>) -> Parsed<'a, ControlItem<'a>>;

pub fn control<'a>(is_supervisor: bool, input: &'a str, context: Context<'_>) -> Parsed<'a, Item<'a>> {
    let (rest, name) = name(input)?;
    let (rest, system) = context.call(need(rest, "for")?)?;
    let (rest, items) = items(rest, context, if is_supervisor { requirement } else { goal })?;
    Ok((rest, Item::Control(ControlBlock { name: Call { name, arguments: Vec::new() }, is_supervisor, system, items })))
}

fn items<'a>(input: &'a str, context: Context<'_>, item: ItemParser) -> Parsed<'a, Vec<ControlItem<'a>>> {
    let context = context.deeper(input)?;
    until(need(input, "{")?, "}", |input| match after(input, "for") {
        Some(rest) => {
            let (rest, binders) = context.binders(rest)?;
            items(rest, context, item).map(|(rest, body)| (rest, ControlItem::For(binders, body)))
        }
        None => item(input, context).and_then(|(rest, item)| Ok((need(rest, ";")?, item))),
    })
}

fn goal<'a>(input: &'a str, context: Context<'_>) -> Parsed<'a, ControlItem<'a>> {
    let (is_assumed, start) = after(input, "assume").map_or((false, input), |rest| (true, rest));
    let (rest, word) = token(start).unwrap_or((start, ""));
    let kind = match GoalKind::ALL.into_iter().find(|kind| kind.word() == word) {
        Some(kind @ (GoalKind::Invariant | GoalKind::Recurrent)) => kind,
        _ if is_assumed => {
            return fail(start, Cause::Expected("`invariant` or `recurrent`, which are what can be assumed"));
        }
        Some(kind) => kind,
        None => {
            let expected = "`invariant`, `reachable`, `inevitable`, `persistent`, `recurrent`, `assume`, `for` or `}`";
            return fail(start, Cause::Expected(expected));
        }
    };
    let (rest, condition) = context.for_formula().term(rest)?;
    Ok((rest, ControlItem::Condition { is_assumed, kind, condition }))
}

fn requirement<'a>(input: &'a str, context: Context<'_>) -> Parsed<'a, ControlItem<'a>> {
    let term = |input| context.for_formula().term(input);
    if let Ok((rest, actions)) = list(input, ",", |input| context.call(input))
        && let Some(rest) = after(rest, "needs")
    {
        return term(rest)
            .map(|(rest, condition)| (rest, ControlItem::Needs(between(input, rest), actions, condition)));
    }
    match token(input).unwrap_or((input, "")) {
        (rest, "marked") => term(rest).map(|(rest, condition)| (rest, ControlItem::Marked(condition))),
        (rest, "forbidden") => term(rest).map(|(rest, condition)| (rest, ControlItem::Forbidden(condition))),
        (rest, "requirement") => context.call(rest).map(|(rest, system)| (rest, ControlItem::Automaton(system))),
        (_, "invariant") => goal(input, context),
        _ => fail(
            input,
            Cause::Expected(
                "`marked`, `forbidden`, `invariant`, `requirement`, an action that `needs` something, `for` or `}`",
            ),
        ),
    }
}
