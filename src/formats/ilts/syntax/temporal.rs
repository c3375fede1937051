//! The grammar of the temporal operators. They are spelt as in SMV, but their words are not reserved.

use std::sync::Arc;

use super::terms::{Context, Precedence};
use super::tokens::*;
use super::tree::{Term, TermKind};
use crate::diagnostic::Source;
use crate::model::Temporal;

const INFIX_WORDS: [&str; 6] = ["U", "V", "S", "T", "W", "BU"];
/// The keywords that declare a name which a formula may follow with arguments.
const CALLABLE: [&str; 6] = ["object", "message", "define", "formula", "prop", "predicate"];

/// The words for unary operators that `sources` declare as names with parameters.
pub fn shadowed_operators(sources: &[Arc<Source>]) -> Vec<&str> {
    let mut found = Vec::new();
    for text in sources.iter().map(|source| source.text.as_str()) {
        // Most long files have no capital before a bracket, and are spared a second reading.
        if !text.split('(').any(|before| before.trim_end().ends_with(char::is_uppercase)) {
            continue;
        }
        let (mut rest, mut keyword) = (text, "");
        while let Ok((next, word)) = token(rest) {
            if CALLABLE.contains(&keyword)
                && Temporal::prefix(word).is_some()
                && peek(next) == "("
                && !found.contains(&word)
            {
                found.push(word);
            }
            (rest, keyword) = (next, word);
        }
    }
    found
}

impl Context<'_> {
    /// What `word` starts, if it is a temporal operator here. `rest` follows it.
    pub fn temporal_prefix<'a>(
        self,
        word: &str,
        rest: &'a str,
        level: Precedence,
    ) -> Result<Option<(&'a str, TermKind<'a>)>, nom::Err<SyntaxError<'a>>> {
        let parsed = match (word, Temporal::prefix(word)) {
            ("A" | "E", _) if self.brackets_contain(rest, "[", &["U", "BU"])? => {
                self.quantified_until(if word == "A" { Temporal::AU } else { Temporal::EU }, rest)
            }
            ("A" | "E", _) if Temporal::prefix(peek(rest)).is_some() || box_or_diamond(rest).is_some() => {
                self.operand(rest, level).map(|(rest, body)| (rest, TermKind::Quantified { some: word == "E", body }))
            }
            ("MIN" | "MAX", _) if self.brackets_contain(rest, "[", &[","])? => {
                self.pair(rest).map(|(rest, ends)| (rest, TermKind::Delay { longest: word == "MAX", ends }))
            }
            (_, Some(_))
                if (rest.starts_with('(') && self.vocabulary.shadowed.contains(&word)) || leads_to_member(rest) =>
            {
                return Ok(None);
            }
            (_, Some((operator, bounded)))
                if self.brackets_contain(rest, "[", &[","])? || takes_operand(word, rest) =>
            {
                self.unary(operator, bounded, rest, level)
            }
            _ => return Ok(None),
        };
        parsed.map(Some)
    }

    pub fn temporal_infix<'a>(self, operator: Temporal, left: Term<'a>, rest: &'a str) -> Parsed<'a, TermKind<'a>> {
        let (rest, bounds) = self.interval(rest)?;
        self.operand(rest, Precedence::Prefix)
            .map(|(rest, right)| (rest, TermKind::Temporal(operator, bounds, vec![left, right])))
    }

    /// `<<a, b>> body` or `[[a, b]] body`
    pub fn strategic(self, input: &str, textbook: bool) -> Parsed<'_, TermKind<'_>> {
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
                .unary(operator, false, after, Precedence::Prefix)
                .map(|(end, kind)| (end, Term { text: between(rest, end), kind: Box::new(kind) }))?,
            None => self.operand(rest, Precedence::Prefix)?,
        };
        Ok((rest, TermKind::Strategic { can, textbook, agents, body }))
    }

    fn unary(self, operator: Temporal, bounded: bool, rest: &str, level: Precedence) -> Parsed<'_, TermKind<'_>> {
        let (rest, bounds) = if bounded { self.steps(rest)? } else { self.interval(rest)? };
        self.operand(rest, level).map(|(rest, operand)| (rest, TermKind::Temporal(operator, bounds, vec![operand])))
    }

    /// `[a, b]`
    fn pair(self, input: &str) -> Parsed<'_, [Term<'_>; 2]> {
        let (rest, first) = self.bracketed().term(need(input, "[")?)?;
        let (rest, second) = self.bracketed().term(need(rest, ",")?)?;
        Ok((need(rest, "]")?, [first, second]))
    }

    fn interval(self, input: &str) -> Parsed<'_, Option<[Term<'_>; 2]>> {
        if self.brackets_contain(input, "[", &[","])? {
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
        let (rest, last) =
            if word == "(" { self.primary(rest)? } else { (after, self.primary(between(rest, after))?.1) };
        Ok((rest, Some([first, last])))
    }

    /// `[p U q]` or `[p BU first..last q]`
    fn quantified_until(self, operator: Temporal, input: &str) -> Parsed<'_, TermKind<'_>> {
        let mut inside = self.bracketed();
        inside.in_path = true;
        let (rest, during) = inside.term(need(input, "[")?)?;
        let (rest, bounds) = after(rest, "BU").map_or_else(|| Ok((need(rest, "U")?, None)), |rest| self.steps(rest))?;
        let (rest, then) = inside.term(rest)?;
        Ok((need(rest, "]")?, TermKind::Temporal(operator, bounds, vec![during, then])))
    }
}

/// `[]` and `<>`, as in Spin, are G and F.
pub fn box_or_diamond(input: &str) -> Option<(&str, Temporal)> {
    match token(input).ok()? {
        (rest, "□") => Some((rest, Temporal::G)),
        (rest, "◇" | "◊") => Some((rest, Temporal::F)),
        (rest, "[") => Some((after(rest, "]")?, Temporal::G)),
        (rest, "<") => Some((after(rest, ">")?, Temporal::F)),
        _ => None,
    }
}

/// Whether arguments follow, and then the `.` or `#` of an instance or an object, as after the `O` of `O(0).n`.
fn leads_to_member(input: &str) -> bool {
    // Scanning each bracket of a deep formula to its end would take quadratic time. The depth is a judgement, not
    // measured: arguments are shallow.
    const DEEPEST_ARGUMENT: usize = 8;
    let (Some(mut rest), mut depth) = (after(input, "("), 1) else { return false };
    while let (Ok((next, found)), 1..=DEEPEST_ARGUMENT) = (token(rest), depth) {
        (rest, depth) = (next, depth + usize::from(found == "(") - usize::from(found == ")"));
    }
    depth == 0 && [".", "#"].contains(&peek(rest))
}

/// Whether a word that could be a name is followed by an operand, and so is an operator.
/// A single letter is likely to be a name, so after it `<`, `[` and `-` do not start an operand.
fn takes_operand(word: &str, rest: &str) -> bool {
    match token(rest) {
        _ if box_or_diamond(rest).is_some() => true,
        Ok((after, next)) if INFIX_WORDS.contains(&next) => !is_infix(next, after, word.len() == 1),
        _ => starts_operand(peek(rest), word.len() > 1),
    }
}

/// Whether one of [`INFIX_WORDS`] has a right operand, as in `X U p`. In `X U = 1` and `X U V p` it is a name.
fn is_infix(word: &str, rest: &str, allow_ambiguous: bool) -> bool {
    match token(rest) {
        _ if leads_to_member(rest) || (word == "W" && rest.starts_with('(')) => false,
        Ok((after, next)) if INFIX_WORDS.contains(&next) => !starts_operand(peek(after), false),
        _ => starts_operand(peek(rest), allow_ambiguous && word != "W"),
    }
}

/// Whether a token starts an operand. `<`, `[` and `-` may also follow one, so they count only if `allow_ambiguous` is
/// set.
fn starts_operand(token: &str, allow_ambiguous: bool) -> bool {
    match token {
        "!" | "(" | "$" | "\\" | "true" | "false" | "if" | "let" => true,
        "<" | "[" | "-" => allow_ambiguous,
        _ => is_name(token) || is_quoted(token) || token.starts_with(|c: char| c.is_ascii_digit()),
    }
}
