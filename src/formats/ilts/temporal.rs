//! The grammar of the temporal operators. They are spelt as in SMV, but their words are not reserved.

use super::syntax::{Kind, Term};
use super::terms::{Context, Level};
use super::tokens::*;
use crate::model::Temporal;

impl Context {
    /// What `word` starts, if it is a temporal operator here. `rest` follows it.
    pub fn temporal_prefix<'a>(self, word: &str, rest: &'a str, level: Level) -> Option<Parsed<'a, Kind<'a>>> {
        match (word, Temporal::prefix(word)) {
            ("A" | "E", _) if brackets_hold(rest, &["U", "BU"]) => {
                Some(self.path_formula(if word == "A" { Temporal::AU } else { Temporal::EU }, rest))
            }
            ("A" | "E", _) if Temporal::prefix(peek(rest)).is_some() => {
                Some(self.operand(rest, level).map(|(rest, body)| (rest, Kind::Quantified { some: word == "E", body })))
            }
            ("MIN" | "MAX", _) if brackets_hold(rest, &[","]) => {
                Some(self.pair(rest).map(|(rest, ends)| (rest, Kind::Delay { longest: word == "MAX", ends })))
            }
            (_, Some((operator, bounded))) if brackets_hold(rest, &[","]) || starts_operand(word, rest) => {
                Some(self.unary(operator, bounded, rest, level))
            }
            _ => None,
        }
    }

    pub fn temporal_infix<'a>(self, operator: Temporal, left: Term<'a>, rest: &'a str) -> Parsed<'a, Kind<'a>> {
        let (rest, bounds) = self.interval(rest)?;
        self.operand(rest, Level::Prefix)
            .map(|(rest, right)| (rest, Kind::Temporal(operator, bounds, vec![left, right])))
    }

    /// `<<a, b>> body` or `[[a, b]] body`
    pub fn strategic(self, input: &str, textbook: bool) -> Parsed<'_, Kind<'_>> {
        let can = peek(input) == "<";
        let (open, close) = if can { ("<", ">") } else { ("[", "]") };
        let rest = need(need(input, open)?, open)?;
        let (rest, agents) =
            if peek(rest) == close { (rest, Vec::new()) } else { list(rest, ",", |input| self.call(input))? };
        let rest = need(need(rest, close)?, close)?;
        // Here a letter is an operator whatever follows it.
        let (after, word) = token(rest).unwrap_or((rest, ""));
        let (rest, body) = match Temporal::prefix(word) {
            Some((operator, _)) => self
                .unary(operator, false, after, Level::Prefix)
                .map(|(end, kind)| (end, Term { text: between(rest, end), kind: Box::new(kind) }))?,
            None => self.operand(rest, Level::Prefix)?,
        };
        Ok((rest, Kind::Strategic { can, textbook, agents, body }))
    }

    fn unary(self, operator: Temporal, bounded: bool, rest: &str, level: Level) -> Parsed<'_, Kind<'_>> {
        let (rest, bounds) = if bounded { self.steps(rest)? } else { self.interval(rest)? };
        self.operand(rest, level).map(|(rest, operand)| (rest, Kind::Temporal(operator, bounds, vec![operand])))
    }

    /// `[a, b]`
    fn pair(self, input: &str) -> Parsed<'_, [Term<'_>; 2]> {
        let (rest, first) = self.bracketed().term(need(input, "[")?)?;
        let (rest, second) = self.bracketed().term(need(rest, ",")?)?;
        Ok((need(rest, "]")?, [first, second]))
    }

    fn interval(self, input: &str) -> Parsed<'_, Option<[Term<'_>; 2]>> {
        if brackets_hold(input, &[","]) {
            self.pair(input).map(|(rest, bounds)| (rest, Some(bounds)))
        } else {
            Ok((input, None))
        }
    }

    /// `first..last`, each a number, a name, or in brackets.
    fn steps(self, input: &str) -> Parsed<'_, Option<[Term<'_>; 2]>> {
        let (rest, first) = self.sum(input)?;
        let rest = need(rest, "..")?;
        // Only one token is given, since the brackets of an operand would be read as arguments.
        let (after, word) = token(rest)?;
        let (rest, last) = if word == "(" { self.primary(rest)? } else { (after, self.primary(word)?.1) };
        Ok((rest, Some([first, last])))
    }

    /// `[p U q]` or `[p BU first..last q]`
    fn path_formula(self, operator: Temporal, input: &str) -> Parsed<'_, Kind<'_>> {
        let mut inside = self.bracketed();
        inside.in_path = true;
        let (rest, during) = inside.term(need(input, "[")?)?;
        let (rest, bounds) = after(rest, "BU").map_or_else(|| Ok((need(rest, "U")?, None)), |rest| self.steps(rest))?;
        let (rest, then) = inside.term(rest)?;
        Ok((need(rest, "]")?, Kind::Temporal(operator, bounds, vec![during, then])))
    }
}

/// Whether square brackets follow, with one of `marks` directly inside.
fn brackets_hold(input: &str, marks: &[&str]) -> bool {
    let (Some(mut rest), mut depth) = (after(input, "["), 0) else { return false };
    while let Ok((next, found)) = token(rest) {
        match found {
            "[" | "(" | "{" => depth += 1,
            "]" | ")" | "}" if depth == 0 => return false,
            "]" | ")" | "}" => depth -= 1,
            _ if depth == 0 && marks.contains(&found) => return true,
            _ => {}
        }
        rest = next;
    }
    false
}

/// Whether a word that could be a name is followed by an operand, and so is an operator.
/// A single letter is a likely name, so it keeps `<`, `[` and `-` for itself.
fn starts_operand(word: &str, rest: &str) -> bool {
    match peek(rest) {
        "!" | "(" | "true" | "false" | "if" | "let" => true,
        "<" | "[" | "-" => word.len() > 1,
        next => {
            (is_name(next) && !["U", "V", "S", "T", "BU"].contains(&next))
                || next.starts_with(|c: char| c.is_ascii_digit())
        }
    }
}
