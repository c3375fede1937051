//! Words, numbers, punctuation, and how the parser fails.

use std::sync::Arc;

use nom::branch::alt;
use nom::bytes::complete::{tag, take_till, take_until, take_while, take_while1};
use nom::character::complete::{anychar, char, none_of, satisfy};
use nom::combinator::{opt, recognize, verify};
use nom::error::{ErrorKind, ParseError};
use nom::multi::many0_count;
use nom::sequence::preceded;
use nom::{Err, IResult, Parser};

use crate::diagnostic::{self, Source};
use crate::formats::limits::{Excess, Locate};
use crate::formats::spelling::{self, QUOTES};
use crate::model::Value;

/// Words that cannot be names. Other keywords are known by their position.
const RESERVED: [&str; 12] = ["else", "false", "for", "if", "in", "let", "then", "true", "when", "while", "xor", "any"];

/// Longer marks come first.
const PUNCTUATION: [&str; 10] = ["<->", "->", "<=", ">=", "!=", ":=", "..", "||", "**", "++"];

/// The most digits in a numerator or a denominator. 10^30 < 2^100, so both are well within
/// [`crate::model::Exprs::LARGEST`].
const MOST_DIGITS: usize = 30;

/// A syntax error, before it is given a place.
#[derive(Debug)]
pub struct SyntaxError<'a> {
    /// The rest of the text, from the offending token on.
    pub at: &'a str,
    pub cause: Cause,
}

#[derive(Debug)]
pub enum Cause {
    Expected(&'static str),
    Missing(&'static str),
    Other(&'static str),
    Excess(Excess),
}

pub type Parsed<'a, T> = IResult<&'a str, T, SyntaxError<'a>>;

impl<'a> ParseError<&'a str> for SyntaxError<'a> {
    fn from_error_kind(at: &'a str, _: ErrorKind) -> Self {
        SyntaxError { at, cause: Cause::Expected("something else") }
    }

    fn append(_: &'a str, _: ErrorKind, other: Self) -> Self {
        other
    }
}

impl SyntaxError<'_> {
    pub fn into_result<T>(self, source: &Arc<Source>) -> diagnostic::Result<T> {
        let at = skip(self.at);
        let found = token(at).map_or(&at[..0], |(rest, _)| between(at, rest));
        let shown = match found {
            "" => "the end of the text".into(),
            _ if at.starts_with("/*") => "a comment that is never closed".into(),
            _ if found.strip_prefix(QUOTES) == Some("") => "a quote that is not closed on its line".into(),
            _ if RESERVED.contains(&found) => format!("the keyword `{found}`"),
            _ => format!("`{}`", found.chars().take(40).collect::<String>().escape_debug()),
        };
        let (marked, message) = match self.cause {
            Cause::Expected(what) => (found, format!("expected {what}, found {shown}")),
            // A forgotten `;` is best shown where it belongs, not at the next line's first word.
            Cause::Missing(mark @ ";") => (&self.at[..0], format!("expected `{mark}`, found {shown}")),
            Cause::Missing(mark) => (found, format!("expected `{mark}`, found {shown}")),
            Cause::Other(message) => (found, message.into()),
            Cause::Excess(excess) => return Err(excess).at(|| source.place(found)),
        };
        Err(source.place(marked).error(message))
    }
}

/// An error that no alternative may recover from.
pub fn fail<T>(at: &str, cause: Cause) -> Parsed<'_, T> {
    Err(Err::Failure(SyntaxError { at, cause }))
}

/// Skips white space and comments.
pub fn skip(input: &str) -> &str {
    let line = recognize((tag("//"), take_till(|c| c == '\n')));
    let block = recognize((tag("/*"), take_until("*/"), tag("*/")));
    let skipped: Parsed<'_, usize> = many0_count(alt((take_while1(char::is_whitespace), line, block))).parse(input);
    skipped.map_or(input, |(rest, _)| rest)
}

fn is_word_char(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

/// The next word, number, quoted text or mark. A mark comes in its usual spelling, and so need not be a slice of the
/// text. `||` stays as it is, since it has a meaning of its own in a path.
pub fn token(input: &str) -> Parsed<'_, &str> {
    let input = skip(input);
    if let Some((text, usual)) = spelling::alias(input).filter(|&(text, usual)| text != "||" && !is_name(usual)) {
        return Ok((&input[text.len()..], usual));
    } else if let Some(mark) = PUNCTUATION.iter().find(|mark| input.starts_with(**mark)) {
        return tag(*mark).parse(input);
    }
    let word = recognize((satisfy(is_word_char), take_while(is_word_char)));
    let quoted =
        recognize((char('"'), many0_count(alt((preceded(char('\\'), none_of("\n")), none_of("\"\n")))), char('"')));
    let is_quote = |c| QUOTES.contains(&c);
    let curly =
        recognize((satisfy(|c| is_quote(c) && c != '"'), take_till(|c| is_quote(c) || c == '\n'), satisfy(is_quote)));
    alt((word, quoted, curly, recognize(anychar))).parse(input)
}

pub fn peek(input: &str) -> &str {
    token(input).map_or("", |(_, found)| found)
}

/// Exactly this keyword or mark.
pub fn mark<'a>(wanted: &'static str) -> impl Parser<&'a str, Output = &'a str, Error = SyntaxError<'a>> {
    verify(token, move |found: &str| found == wanted)
}

/// The rest, if `wanted` comes next.
pub fn after<'a>(input: &'a str, wanted: &'static str) -> Option<&'a str> {
    mark(wanted).parse(input).ok().map(|(rest, _)| rest)
}

/// The rest after `wanted`, which must come next.
pub fn need<'a>(input: &'a str, wanted: &'static str) -> Result<&'a str, Err<SyntaxError<'a>>> {
    after(input, wanted).ok_or(Err::Failure(SyntaxError { at: input, cause: Cause::Missing(wanted) }))
}

pub fn is_name(token: &str) -> bool {
    token.starts_with(|c: char| c.is_alphabetic() || c == '_') && !RESERVED.contains(&token)
}

pub fn is_quoted(token: &str) -> bool {
    token.strip_prefix(QUOTES).is_some_and(|rest| !rest.is_empty())
}

pub fn name(input: &str) -> Parsed<'_, &str> {
    verify(token, is_name).parse(input).or_else(|_| fail(input, Cause::Expected("a name")))
}

/// A name, or a label in quotes.
pub fn action_name(input: &str) -> Parsed<'_, &str> {
    verify(token, is_quoted).parse(input).or_else(|_| name(input))
}

/// One or more of `item`, with `separator` between them.
pub fn list<'a, T>(
    input: &'a str,
    separator: &'static str,
    item: impl Fn(&'a str) -> Parsed<'a, T>,
) -> Parsed<'a, Vec<T>> {
    nom::multi::separated_list1(mark(separator), item).parse(input)
}

/// `(a, b, c)`, or nothing.
pub fn arguments<'a, T>(input: &'a str, item: impl Fn(&'a str) -> Parsed<'a, T>) -> Parsed<'a, Vec<T>> {
    let Some(rest) = after(input, "(") else { return Ok((input, Vec::new())) };
    let (rest, items) = list(rest, ",", item)?;
    Ok((need(rest, ")")?, items))
}

/// `item`, if `keyword` introduces it.
pub fn introduced<'a, T>(
    input: &'a str,
    keyword: &'static str,
    item: impl Fn(&'a str) -> Parsed<'a, T>,
) -> Parsed<'a, Option<T>> {
    opt(preceded(mark(keyword), item)).parse(input)
}

/// The text from the first token of `start` up to `rest`.
pub fn between<'a>(start: &'a str, rest: &str) -> &'a str {
    let start = skip(start);
    &start[..start.len() - rest.len()]
}

/// The text of a quoted label. A backslash protects a quote or a backslash.
pub fn unquote(token: &str) -> String {
    let mut text = String::new();
    let inner = token.strip_prefix(QUOTES).and_then(|rest| rest.strip_suffix(QUOTES)).expect("it is quoted");
    let mut chars = inner.chars().peekable();
    while let Some(c) = chars.next() {
        text.push(chars.next_if(|next| c == '\\' && matches!(next, '"' | '\\')).unwrap_or(c));
    }
    text
}

pub fn quote(text: &str) -> String {
    format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\""))
}

/// The numerator and the denominator of `3`, `-2.5` or `1/3`.
pub fn fraction(text: &str) -> Option<(Value, Value)> {
    let number = |digits: &str| digits.parse::<Value>().ok().filter(|_| digits.len() <= MOST_DIGITS);
    if let Some((above, below)) = text.split_once('/') {
        return number(above).zip(number(below).filter(|&below| below > 0));
    }
    let (whole, places) = text.split_once('.').unwrap_or((text, ""));
    Some((number(&[whole, places].concat())?, Value::pow(10, places.len() as u32)))
}
