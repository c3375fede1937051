//! Formulas in prefix form, with memory buffers.

use std::str::SplitWhitespace;

use super::scope::Scope;
use crate::diagnostic::Result;
use crate::model::Expr;

struct Parser<'a, 's, 'l> {
    scope: &'s mut Scope<'a>,
    line: &'l str,
    words: SplitWhitespace<'l>,
}

pub fn formula(line: &str, scope: &mut Scope<'_>) -> Result<Expr> {
    let mut parser = Parser { scope, line, words: line.split_whitespace() };
    let formula = parser.formula(&[], 0)?;
    match parser.words.next() {
        Some(word) => Err(parser.scope.error(word, format!("the formula is complete before `{word}`"))),
        None => Ok(formula),
    }
}

/// Whether a line among infix formulas is in prefix form: it has a buffer, or its words make one formula.
pub fn is_prefix_form(line: &str, scope: &Scope<'_>) -> bool {
    let step = |missing: usize, word: &str| match word {
        _ if missing == 0 => None,
        "&" | "|" | "^" => Some(missing + 1),
        "!" => Some(missing),
        _ => (word == "0" || word == "1" || scope.is_boolean(word) == Some(true)).then_some(missing - 1),
    };
    line.split_whitespace().any(|word| word == "$") || line.split_whitespace().try_fold(1, step) == Some(0)
}

impl<'l> Parser<'_, '_, 'l> {
    fn word(&mut self) -> Result<&'l str> {
        self.words
            .next()
            .ok_or_else(|| self.scope.error(&self.line[self.line.len()..], "the line ends before its formula does"))
    }

    fn number(&mut self) -> Result<(usize, &'l str)> {
        let word = self.word()?;
        word.parse().map(|number| (number, word)).map_err(|_| self.scope.error(word, "expected a number"))
    }

    /// `buffer` has the entries so far of the innermost `$`.
    fn formula(&mut self, buffer: &[Expr], depth: usize) -> Result<Expr> {
        let word = self.word()?;
        self.scope.descend(word, depth)?;
        Ok(match word {
            "0" => Expr::FALSE,
            "1" => Expr::TRUE,
            "!" => self.formula(buffer, depth + 1).map(|operand| self.scope.exprs.not(operand))?,
            "&" | "|" | "^" => {
                let (left, right) = (self.formula(buffer, depth + 1)?, self.formula(buffer, depth + 1)?);
                match word {
                    "&" => self.scope.exprs.and([left, right]),
                    "|" => self.scope.exprs.or([left, right]),
                    _ => self.scope.exprs.xor(left, right),
                }
            }
            "$" => {
                let ((size, at), mut entries) = (self.number()?, Vec::new());
                while entries.len() < size {
                    entries.push(self.formula(&entries, depth + 1)?);
                }
                entries.pop().ok_or_else(|| self.scope.error(at, "a buffer needs at least one formula"))?
            }
            "?" => {
                let (index, at) = self.number()?;
                *buffer.get(index).ok_or_else(|| {
                    self.scope.error(at, format!("entry {index} of the buffer has not been stored yet"))
                })?
            }
            _ if self.scope.is_boolean(word) == Some(false) => {
                return Err(self.scope.error(word, "expected a Boolean, but this is an integer"));
            }
            _ => self.scope.value(word, false)?,
        })
    }
}
