//! A position among the tokens of a text, for the languages that are read by recursive descent.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::limits::{Cap, ExpansionMeter, Locate};
use crate::budget::Budget;
use crate::diagnostic::{Code, Error, Place, Result, Source};

/// The lexical rules of a language.
pub struct Lexicon {
    /// Splits the first token off a text.
    pub token: fn(&str) -> nom::IResult<&str, &str>,
    pub is_word: fn(&str) -> bool,
    pub is_reserved: fn(&str) -> bool,
    /// What starts a comment that ends with its line.
    pub line_comments: &'static [&'static str],
    /// The opening and the closing mark of a block comment.
    pub block_comment: Option<[&'static str; 2]>,
    /// If a text starts with an alias, such as `∧`: the alias, and the token that it stands for.
    pub alias: fn(&str) -> Option<(&str, &'static str)>,
    /// The help text for an unexpected token.
    pub hint: fn(&str) -> Option<String>,
}

#[derive(Default)]
struct Tokens<'a> {
    /// The tokens with aliases replaced, and then an empty one for the end.
    all: Vec<&'a str>,
    /// The source text of each alias, by position. Every other token is its own slice of the source.
    aliases: FxHashMap<usize, &'a str>,
    /// The first `-->`, which looks like an arrow but starts a comment.
    arrow_comment: Option<&'a str>,
}

impl<'a> Tokens<'a> {
    fn text(&self, position: usize) -> &'a str {
        self.aliases.get(&position).unwrap_or(&self.all[position])
    }
}

fn tokens<'a>(source: &'a Arc<Source>, lexicon: &Lexicon, budget: &Budget) -> Result<Tokens<'a>> {
    let (mut rest, mut tokens) = (source.text.as_str(), Tokens::default());
    loop {
        rest = rest.trim_start();
        if let Some([open, close]) = lexicon.block_comment.filter(|[open, _]| rest.starts_with(open)) {
            let unclosed =
                || source.place(&rest[..open.len()]).error(format!("this comment is not closed with `{close}`"));
            rest = rest[open.len()..].split_once(close).ok_or_else(unclosed)?.1;
        } else if lexicon.line_comments.iter().any(|open| rest.starts_with(open)) {
            tokens.arrow_comment = tokens.arrow_comment.or(rest.starts_with("-->").then(|| &rest[..3]));
            rest = &rest[rest.find('\n').unwrap_or(rest.len())..];
        } else if let Some((text, usual)) = (lexicon.alias)(rest) {
            tokens.aliases.insert(tokens.all.len(), text);
            tokens.all.push(usual);
            rest = &rest[text.len()..];
        } else if let Ok((after, found)) = (lexicon.token)(rest) {
            tokens.all.push(found);
            budget.check_at(tokens.all.len())?;
            rest = after;
        } else {
            let last = tokens.all.len().checked_sub(1).map(|last| tokens.text(last));
            tokens.all.push(last.map_or(rest, |last| &last[last.len()..]));
            return Ok(tokens);
        }
    }
}

/// A position in the tokens of a source.
pub struct Cursor<'a> {
    pub source: &'a Arc<Source>,
    lexicon: &'static Lexicon,
    tokens: Tokens<'a>,
    pub position: usize,
    meter: ExpansionMeter<'a>,
}

impl<'a> Cursor<'a> {
    pub fn new(source: &'a Arc<Source>, lexicon: &'static Lexicon, budget: &'a Budget) -> Result<Self> {
        let tokens = tokens(source, lexicon, budget)?;
        Ok(Self { source, lexicon, tokens, position: 0, meter: ExpansionMeter::new([source], budget) })
    }

    /// For a formula that is given on its own, in which a comment is more likely a misspelt arrow.
    pub fn of_formula(source: &'a Arc<Source>, lexicon: &'static Lexicon, budget: &'a Budget) -> Result<Self> {
        let cursor = Self::new(source, lexicon, budget)?;
        if let Some(place) = cursor.tokens.arrow_comment.map(|arrow| source.place(arrow)) {
            let message =
                format!("{place}: `-->` starts a comment, so THE REST OF THE LINE IS IGNORED; implication is `->`");
            budget.warn(Code::CommentInFormula, message);
        }
        Ok(cursor)
    }

    /// The place of the next token.
    pub fn place(&self) -> Place {
        self.source.place(self.tokens.text(self.position))
    }

    /// Checks the nesting limit, and counts the expansion, for a term that starts here at `depth`.
    pub fn descend(&self, cap: Cap, depth: usize) -> Result<()> {
        self.meter.descend(cap, depth).at(|| self.place())
    }

    pub fn peek(&self) -> &'a str {
        self.ahead(0)
    }

    pub fn ahead(&self, distance: usize) -> &'a str {
        self.tokens.all[(self.position + distance).min(self.tokens.all.len() - 1)]
    }

    pub fn take(&mut self) -> &'a str {
        let token = self.peek();
        self.position = (self.position + 1).min(self.tokens.all.len() - 1);
        token
    }

    pub fn accept(&mut self, wanted: &str) -> bool {
        self.peek() == wanted && !self.take().is_empty()
    }

    pub fn need(&mut self, wanted: &str) -> Result<()> {
        if self.accept(wanted) { Ok(()) } else { self.expected(&format!("`{wanted}`")) }
    }

    pub fn at_name(&self) -> bool {
        (self.lexicon.is_word)(self.peek()) && !(self.lexicon.is_reserved)(self.peek())
    }

    pub fn name(&mut self) -> Result<&'a str> {
        if self.at_name() { Ok(self.take()) } else { self.expected("a name") }
    }

    pub fn integer(&mut self) -> Result<i128> {
        let negative = self.accept("-");
        _ = negative || self.accept("+");
        if !self.peek().bytes().all(|byte| byte.is_ascii_digit()) || self.peek().is_empty() {
            return self.expected("a number");
        }
        let digits = self.take();
        let magnitude =
            digits.parse::<i32>().map_err(|_| self.source.place(digits).error("an integer must be below 2^31"))?;
        Ok(if negative { -magnitude } else { magnitude }.into())
    }

    /// The text from the token at `start` to the last one taken.
    pub fn since(&self, start: usize) -> &'a str {
        let (first, last) =
            [start, self.position.max(start + 1) - 1].map(|end| self.source.place(self.tokens.text(end))).into();
        &self.source.text[first.span.start..last.span.end]
    }

    /// The text from the token at `start` to the last one taken, on one line and without comments.
    pub fn one_line_text(&self, start: usize) -> String {
        let tokens: Vec<&str> = (start..self.position).map(|position| self.tokens.text(position)).collect();
        let mut text = tokens.first().map_or(String::new(), |first| (*first).into());
        for pair in tokens.windows(2) {
            text.extend((pair[0].as_bytes().as_ptr_range().end != pair[1].as_ptr()).then_some(' '));
            text += pair[1];
        }
        text
    }

    pub fn expected<T>(&self, what: &str) -> Result<T> {
        let found = self.tokens.text(self.position);
        let described = match found {
            "" => "the end of the text".into(),
            _ if (self.lexicon.is_reserved)(found) && what == "a name" => {
                format!("`{found}`, which is a reserved word")
            }
            _ if found.contains(char::is_control) => format!("`{}`", found.escape_debug()),
            _ => format!("`{found}`"),
        };
        let error = self.source.place(found).error(format!("expected {what}, found {described}"));
        Err((self.lexicon.hint)(found).into_iter().fold(error, Error::with_help))
    }

    /// Returns `value` at the end of the text, and otherwise the error "expected `instead`".
    pub fn finish<T>(&self, value: T, instead: &str) -> Result<T> {
        if self.peek().is_empty() { Ok(value) } else { self.expected(instead) }
    }

    /// One or more items, separated by commas.
    pub fn commas<T>(&mut self, mut item: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.accept(",") {
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// Items separated by commas, up to and including `close`.
    pub fn list<T>(&mut self, close: &str, item: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        let items = self.commas(item)?;
        self.need(close).map(|()| items)
    }
}
