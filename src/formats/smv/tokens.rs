//! The words and marks of an SMV text.

use std::sync::Arc;

use nom::branch::alt;
use nom::bytes::complete::{tag, take_until, take_while};
use nom::character::complete::{char, digit1, none_of, one_of, satisfy};
use nom::combinator::recognize;
use nom::{IResult, Parser};

use crate::diagnostic::{Result, Source};

/// Each starts a module or a part of one.
pub const SECTIONS: [&str; 21] = [
    "MODULE",
    "VAR",
    "IVAR",
    "FROZENVAR",
    "DEFINE",
    "MDEFINE",
    "CONSTANTS",
    "ASSIGN",
    "INIT",
    "INVAR",
    "TRANS",
    "FAIRNESS",
    "JUSTICE",
    "COMPASSION",
    "SPEC",
    "CTLSPEC",
    "LTLSPEC",
    "PSLSPEC",
    "INVARSPEC",
    "COMPUTE",
    "ISA",
];

const KEYWORDS: &str = "A ABF ABG AF AG AX BU COMPID COMPWFF CONSTRAINT CTLWFF E EBF EBG EF EG EX F FALSE FUN G H IN ITYPE LTLWFF \
    MAX MIN NAME NEXTWFF O READ S SIMPWFF T TRUE U V WRITE Word X Y Z abs array bool boolean case count esac extend in init max min \
    mod next of process resize self signed sizeof swconst toint typeof union unsigned uwconst word word1 xnor xor";

const MARKS: [&str; 13] = ["<->", "->", ":=", "::", "..", "<=", ">=", "!=", "<<", ">>", "&&", "||", "=="];

pub fn is_reserved(word: &str) -> bool {
    static RESERVED: std::sync::LazyLock<rustc_hash::FxHashSet<&str>> =
        std::sync::LazyLock::new(|| KEYWORDS.split(' ').chain(SECTIONS).collect());
    RESERVED.contains(word)
}

pub fn is_word(token: &str) -> bool {
    token.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_' || c == '"')
}

pub fn is_name(token: &str) -> bool {
    is_word(token) && !is_reserved(token)
}

fn token(input: &str) -> IResult<&str, &str> {
    let name = (
        satisfy(|c| c.is_ascii_alphabetic() || c == '_'),
        take_while(|c: char| c.is_ascii_alphanumeric() || "_$#-".contains(c)),
    );
    let quoted = (char('"'), take_while(|c| c != '"' && c != '\n'), char('"'));
    let word_constant = (char('0'), one_of("usbBoOdDhH"), take_while(|c: char| c.is_ascii_alphanumeric() || c == '_'));
    let word_constant = nom::combinator::verify(recognize(word_constant), |text: &str| text.contains('_'));
    let mark = |input| {
        MARKS
            .iter()
            .find_map(|&mark| tag::<_, _, ()>(mark).parse(input).ok())
            .map_or_else(|| recognize(none_of("")).parse(input), Ok)
    };
    alt((recognize(name), word_constant, digit1, recognize(quoted), mark)).parse(input)
}

/// The tokens, and then an empty one for the end.
pub fn tokens(source: &Arc<Source>) -> Result<Vec<&str>> {
    let (mut rest, mut tokens) = (source.text.as_str(), Vec::new());
    loop {
        rest = rest.trim_start();
        if let Some(inside) = rest.strip_prefix("/--") {
            let closed = take_until::<_, _, ()>("--/")
                .parse(inside)
                .map_err(|_| source.place(&rest[..3]).error("this comment is not closed with `--/`"))?;
            rest = &closed.0[3..];
        } else if rest.starts_with("--") {
            rest = &rest[rest.find('\n').unwrap_or(rest.len())..];
        } else if let Ok((after, found)) = token(rest) {
            tokens.push(found);
            rest = after;
        } else {
            let end = tokens.last().map_or(rest, |last: &&str| &last[last.len()..]);
            tokens.push(end);
            return Ok(tokens);
        }
    }
}

/// A position in the tokens of a source.
pub struct Cursor<'a> {
    pub source: &'a Arc<Source>,
    tokens: Vec<&'a str>,
    pub position: usize,
}

impl<'a> Cursor<'a> {
    pub fn new(source: &'a Arc<Source>) -> Result<Self> {
        Ok(Self { source, tokens: tokens(source)?, position: 0 })
    }

    pub fn peek(&self) -> &'a str {
        self.ahead(0)
    }

    pub fn ahead(&self, distance: usize) -> &'a str {
        self.tokens[(self.position + distance).min(self.tokens.len() - 1)]
    }

    pub fn take(&mut self) -> &'a str {
        let token = self.peek();
        self.position = (self.position + 1).min(self.tokens.len() - 1);
        token
    }

    pub fn accept(&mut self, wanted: &str) -> bool {
        self.peek() == wanted && !self.take().is_empty()
    }

    pub fn need(&mut self, wanted: &str) -> Result<()> {
        if self.accept(wanted) { Ok(()) } else { self.expected(&format!("`{wanted}`")) }
    }

    pub fn name(&mut self) -> Result<&'a str> {
        if is_name(self.peek()) { Ok(self.take()) } else { self.expected("a name") }
    }

    pub fn at_section(&self) -> bool {
        self.peek().is_empty() || SECTIONS.contains(&self.peek())
    }

    /// The text from the token at `start` to the last one taken.
    pub fn since(&self, start: usize) -> &'a str {
        let (first, last) =
            (self.source.place(self.tokens[start]), self.source.place(self.tokens[self.position.max(start + 1) - 1]));
        &self.source.text[first.span.start..last.span.end]
    }

    /// That text on one line, without comments.
    pub fn spelling(&self, start: usize) -> String {
        let tokens = &self.tokens[start..self.position];
        let mut text = tokens.first().map_or(String::new(), |first| (*first).into());
        for pair in tokens.windows(2) {
            text.extend((pair[0].as_bytes().as_ptr_range().end != pair[1].as_ptr()).then_some(' '));
            text += pair[1];
        }
        text
    }

    pub fn expected<T>(&self, what: &str) -> Result<T> {
        let found = self.peek();
        let described = match found {
            "" => "the end of the text".into(),
            _ if is_reserved(found) && what == "a name" => format!("`{found}`, which is a reserved word"),
            _ => format!("`{}`", found.escape_debug()),
        };
        let error = self.source.place(found).error(format!("expected {what}, found {described}"));
        Err(match found {
            "#" => error.with_help("lines for the C preprocessor need `--cpp`"),
            "==" | "&&" | "||" => error.with_help(format!("SMV writes this as `{}`", &found[1..])),
            _ => error,
        })
    }

    /// Items separated by commas, up to and including `close`.
    pub fn list<T>(&mut self, close: &str, mut item: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.accept(",") {
            items.push(item(self)?);
        }
        self.need(close).map(|()| items)
    }
}
