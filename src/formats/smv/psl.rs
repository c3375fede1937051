//! The part of PSL that is LTL or CTL under other names. Its precedences are not those of SMV.
//!
//! Every run is infinite, so the weak and the strong form of `next` agree.

use super::syntax::{Ast, Junction, Kind};
use super::terms::{Context, choice};
use super::tokens::Cursor;
use crate::diagnostic::Result;
use crate::model::Temporal;

/// The infix operators, from the loosest to the tightest. Empty rows are those of prefixes.
const LEVELS: [&[&str]; 17] = [
    &["->", "<->"],
    &[],
    &["before", "before_"],
    &["until", "until_"],
    &[],
    &["in", "union"],
    &["?"],
    &["||"],
    &["&&"],
    &["|"],
    &["xor", "xnor", "^"],
    &["&"],
    &["=", "!="],
    &["<", "<=", ">", ">="],
    &["<<", ">>"],
    &["+", "-"],
    &["*", "/", "mod", "%", "::"],
];
const EVENTUALLY: usize = 1;
const TEMPORAL: usize = 4;

impl<'a> Cursor<'a> {
    /// Takes `mark` if it is written against the last token, as in `until!_`.
    fn suffix(&mut self, mark: &str) -> bool {
        self.since(self.position - 1).as_bytes().as_ptr_range().end == self.peek().as_ptr() && self.accept(mark)
    }

    pub fn psl_term(&mut self, mut context: Context, least: usize) -> Result<Ast<'a>> {
        context = context.deeper(self)?;
        let start = self.position;
        let mut left = self.psl_prefixed(context)?;
        while let Some(level) = LEVELS.iter().position(|row| row.contains(&self.peek())).filter(|&level| level >= least)
        {
            let operator = self.take();
            let is_temporal = operator.starts_with("until") || operator.starts_with("before");
            let strong = is_temporal && self.suffix("!");
            let inclusive = operator.ends_with('_') || (strong && self.suffix("_"));
            let right = self.psl_term(context, if operator == "?" { 0 } else { level + 1 })?;
            let not = |term: &Ast<'a>| self.node(start, Kind::Not(term.clone()));
            let both = |a: Ast<'a>, b: Ast<'a>| self.node(start, Kind::And(vec![a, b]));
            let kind = match operator {
                "?" => self.need(":").and_then(|()| Ok(choice(left, right, self.psl_term(context, level)?)))?,
                "until" | "until_" => {
                    self.until(start, strong, left.clone(), if inclusive { both(left, right) } else { right })
                }
                "before" | "before_" => {
                    self.until(start, strong, not(&right), if inclusive { left } else { both(left, not(&right)) })
                }
                "&" | "&&" => Kind::And(vec![left, right]),
                "|" | "||" => Kind::Or(vec![left, right]),
                "^" => Kind::Binary("xor", [left, right]),
                "%" => Kind::Binary("mod", [left, right]),
                _ => Kind::Binary(operator, [left, right]),
            };
            context = context.deeper(self)?;
            left = self.node(start, kind);
        }
        Ok(left)
    }

    /// The weak form of `p U q` is `q V (q | p)`.
    fn until(&self, start: usize, strong: bool, during: Ast<'a>, then: Ast<'a>) -> Kind<'a> {
        if strong {
            return Kind::Temporal(Temporal::U, None, vec![during, then]);
        }
        Kind::Temporal(Temporal::V, None, vec![then.clone(), self.node(start, Kind::Or(vec![then, during]))])
    }

    fn psl_prefixed(&mut self, context: Context) -> Result<Ast<'a>> {
        let (start, word) = (self.position, self.peek());
        let unary = |temporal, operand| Kind::Temporal(temporal, None, vec![operand]);
        self.take();
        let kind = match word {
            "!" => Kind::Not(self.psl_prefixed(context.deeper(self)?)?),
            "-" => Kind::Negate(self.postfixed(context)?),
            "always" | "G" => unary(Temporal::G, self.psl_term(context, 0)?),
            "never" => {
                self.psl_term(context, 0).map(|operand| unary(Temporal::G, self.node(start, Kind::Not(operand))))?
            }
            "eventually" if self.suffix("!") => unary(Temporal::F, self.psl_term(context, EVENTUALLY)?),
            "X" | "next" | "next_a" | "next_e" => {
                self.suffix("!");
                if self.accept("[") {
                    self.counted_next(context, word)?
                } else {
                    unary(Temporal::X, self.psl_term(context, if word == "X" { TEMPORAL } else { 0 })?)
                }
            }
            "F" | "AX" | "AF" | "AG" | "EX" | "EF" | "EG" => {
                unary(Temporal::prefix(word).expect("it is an operator").0, self.psl_term(context, TEMPORAL)?)
            }
            "[" => {
                let during = self.term(context)?;
                let strong = self.accept("U") || self.need("W").map(|()| false)?;
                let then = self.term(context)?;
                self.need("]").map(|()| self.until(start, strong, during, then))?
            }
            "forall" | "forany" => {
                self.replicated(context, if word == "forall" { Junction::And } else { Junction::Or })?
            }
            _ => {
                self.position = start;
                return self.postfixed(context);
            }
        };
        Ok(self.node(start, kind))
    }

    /// `next[n] (p)`, `next_a[m:n] (p)` and `next_e[m:n] (p)`, after the bracket.
    fn counted_next(&mut self, context: Context, word: &str) -> Result<Kind<'a>> {
        let (start, first) = (self.position, self.integer()?);
        let last = if word.starts_with("next_") { self.need(":").and_then(|()| self.integer())? } else { first };
        let bounds = self.bounds(start, [first, last])?;
        self.need("]")?;
        Ok(Kind::Temporal(
            if word == "next_e" { Temporal::F } else { Temporal::G },
            Some(bounds),
            vec![self.postfixed(context)?],
        ))
    }

    /// `i in {1, 3:5} : body`
    fn replicated(&mut self, context: Context, junction: Junction) -> Result<Kind<'a>> {
        let name = self.name()?;
        self.need("in")?;
        let start = self.position;
        let values = if self.accept("boolean") {
            [false, true].map(|value| self.node(start, Kind::Bool(value))).into()
        } else {
            self.need("{")?;
            self.list("}", |cursor| {
                let first = cursor.term(context)?;
                match first.literal().filter(|_| cursor.accept(":")) {
                    Some(low) => cursor.integer().map(|high| cursor.node(start, Kind::Range(low, high))),
                    None => Ok(first),
                }
            })?
        };
        self.need(":")?;
        Ok(Kind::Replicator { junction, name, values, body: self.term(context)? })
    }
}
