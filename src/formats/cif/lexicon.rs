//! The tokens of CIF.

use nom::branch::alt;
use nom::bytes::complete::{tag, take_while};
use nom::character::complete::{anychar, char, digit1, none_of, one_of, satisfy};
use nom::combinator::{opt, recognize};
use nom::multi::many0_count;
use nom::sequence::preceded;
use nom::{IResult, Parser};

use crate::formats::cursor::Lexicon;

pub fn is_function(word: &str) -> bool {
    const FUNCTIONS: &str = "abs acos acosh asin asinh atan atanh bernoulli beta binomial cbrt ceil constant cos cosh \
        del empty erlang exp exponential floor fmt gamma geometric ln log lognormal max min normal poisson pop pow \
        random round scale sign sin sinh size sqrt tan tanh triangle uniform weibull";
    FUNCTIONS.split(' ').any(|known| known == word)
}

/// Such a word is a name only with a `$` in front.
pub fn is_keyword(word: &str) -> bool {
    const KEYWORDS: &str = "alg alphabet and any attr automaton bool break case const cont continue controllable def \
        der dict disables disc dist div do edge elif else end enum equation event false file final for func goto group \
        id if import in initial input int invariant list location marked mod monitor namespace needs not now or plant \
        post pre print printfile real requirement return sample self set string sub supervisor svgcopy svgfile svgin \
        svgmove svgout switch tau text time to true tuple type uncontrollable urgent value void when while";
    word.bytes().all(|byte| byte.is_ascii_lowercase())
        && (KEYWORDS.split(' ').any(|known| known == word) || is_function(word))
}

fn identifier(input: &str) -> IResult<&str, &str> {
    let rest = take_while(|c: char| c.is_ascii_alphanumeric() || c == '_');
    recognize((opt(char('$')), satisfy(|c| c.is_ascii_alphabetic() || c == '_'), rest)).parse(input)
}

fn token(input: &str) -> IResult<&str, &str> {
    let name = recognize((opt(one_of(".^")), identifier, many0_count((char('.'), identifier))));
    let annotation = recognize((char('@'), opt(char('@')), identifier, many0_count((char(':'), identifier))));
    let number = recognize((digit1, opt((char('.'), digit1)), opt((one_of("eE"), opt(one_of("+-")), digit1))));
    let string =
        recognize((char('"'), many0_count(alt((none_of("\\\"\n"), preceded(char('\\'), anychar)))), char('"')));
    let marks = alt((tag("<=>"), tag(":="), tag("<="), tag(">="), tag("!="), tag("=>"), tag("..")));
    alt((marks, name, annotation, number, string, recognize(anychar))).parse(input)
}

pub const LEXICON: Lexicon = Lexicon {
    token,
    is_word: |token| identifier(token.strip_prefix(['.', '^']).unwrap_or(token)).is_ok(),
    is_reserved: is_keyword,
    line_comments: &["//"],
    block_comment: Some(["/*", "*/"]),
    alias: |_| None,
    hint: |found| match found {
        "&" | "|" => Some("CIF's connectives are `and`, `or` and `not`".into()),
        _ => None,
    },
};

/// An identifier without its `$`.
pub fn plain(identifier: &str) -> &str {
    identifier.strip_prefix('$').unwrap_or(identifier)
}

/// A dotted name as it must be written.
pub fn escaped(path: &str) -> String {
    let part = |part: &str| if is_keyword(part) { format!("${part}") } else { part.into() };
    Vec::from_iter(path.split('.').map(part)).join(".")
}
