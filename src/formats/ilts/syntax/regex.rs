//! The grammar of paths, which are regular expressions over conditions on steps, and of modalities.

use super::terms::{Context, Precedence, term_from};
use super::tokens::*;
use super::tree::{Repeat, Term, TermKind};

/// Whether a `*` or a `+` before this text is a postfix repetition, rather than an arithmetic operator.
pub fn ends_repetition(rest: &str) -> bool {
    [">", "]", ")", "}", ";", "|", "?", "while"].contains(&peek(rest))
}

impl Context<'_> {
    /// A box if `every` is set, and otherwise a diamond. `input` starts after the opening bracket.
    pub fn modal(self, input: &str, every: bool) -> Parsed<'_, TermKind<'_>> {
        let mut inside = self.bracketed();
        inside.in_angles = !every;
        let (rest, path) = match after(input, "{") {
            Some(rest) => self.bracketed().path(rest).and_then(|(rest, path)| Ok((need(rest, "}")?, path)))?,
            None => inside.path(input)?,
        };
        let (rest, times) = introduced(need(rest, if every { "]" } else { ">" })?, "{", |input| {
            self.bracketed().term(input).and_then(|(rest, times)| Ok((need(rest, "}")?, times)))
        })?;
        let (rest, body) = self.operand(rest, Precedence::Prefix)?;
        Ok((rest, TermKind::Modal { every, whole: peek(input) == "{", path, times, body }))
    }

    /// A path. `;` binds loosest, then `|` after a repetition, then a repetition, which applies to a whole condition.
    pub fn path(self, input: &str) -> Parsed<'_, Term<'_>> {
        let joined = |input, (rest, mut parts): (_, Vec<_>), kind: fn(_) -> _| match parts.len() {
            1 => (rest, parts.remove(0)),
            _ => term_from(input, rest, kind(parts)),
        };
        let choice =
            |input| list(input, "|", |input| self.repetition(input)).map(|parts| joined(input, parts, TermKind::Or));
        list(input, ";", choice).map(|parts| joined(input, parts, TermKind::Sequence))
    }

    fn repetition(self, input: &str) -> Parsed<'_, Term<'_>> {
        let mut of_steps = self;
        (of_steps.formula, of_steps.in_regex) = (false, true);
        let (mut rest, mut repetition) = of_steps.term(input)?;
        loop {
            let (next, repeat) = match token(rest) {
                Ok((next, "?")) => (next, Repeat::Optional),
                Ok((next, "+")) => (next, Repeat::Plus),
                Ok((next, "*")) => introduced(next, "while", |input| self.for_formula().term(input))
                    .map(|(next, guard)| (next, Repeat::Star(guard)))?,
                _ => return Ok((rest, repetition)),
            };
            of_steps = of_steps.deeper(rest)?;
            (rest, repetition) = term_from(input, next, TermKind::Repeated(repetition, repeat));
        }
    }
}
