//! nuXmv's `integer` and `real`. Both are numbers of the model, and a real one is told by what it is computed from.

use nom::character::complete::{char, digit1, one_of};
use nom::combinator::{consumed, opt, recognize};
use nom::sequence::preceded;
use nom::{IResult, Parser};

use super::scope::Lowerer;
use crate::model::unbounded::Symbol;
use crate::model::{Domain, Expr, ExprNode, Operator};

/// A number has the greatest sort of its operands.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Sort {
    /// As in NuSMV, it wraps around at 32 bits.
    Bounded,
    Integer,
    Real,
}

type Fraction = Result<(i128, i128), &'static str>;

/// The real constant at the start of `text`, and its numerator and denominator.
pub fn fraction(text: &str) -> Option<(&str, Fraction)> {
    const TOO_LONG: &str = "a real constant may have 30 digits before and after its point";
    let number = |digits: &str| digits.parse::<i128>().ok().filter(|own| *own <= 10i128.pow(30)).ok_or(TOO_LONG);
    let ratio: IResult<_, _, ()> = consumed((one_of("fF"), char('\''), digit1, char('/'), digit1)).parse(text);
    if let Ok((_, (own, (_, _, above, _, below)))) = ratio {
        let below = number(below).and_then(|own| Some(own).filter(|&own| own > 0).ok_or("the denominator is 0"));
        return Some((own, number(above).and_then(|above| Ok((above, below?)))));
    }
    let exponent = preceded(one_of("eE"), recognize((opt(one_of("+-")), digit1)));
    let decimal: IResult<_, _, ()> = consumed((digit1, opt(preceded(char('.'), digit1)), opt(exponent))).parse(text);
    let (_, (own, (whole, places, exponent))) = decimal.ok().filter(|(_, (_, own))| own.1.or(own.2).is_some())?;
    let (places, exponent) = (places.unwrap_or(""), exponent.unwrap_or("0").parse::<i32>().map_err(|_| TOO_LONG));
    let value = exponent.and_then(|exponent| {
        let (shift, digits) = (i64::from(exponent) - places.len() as i64, format!("{whole}{places}"));
        let zeros = "0".repeat(shift.unsigned_abs().min(40) as usize);
        Ok(if shift < 0 { (number(&digits)?, number(&format!("1{zeros}"))?) } else { (number(&(digits + &zeros))?, 1) })
    });
    Some((own, value))
}

impl Lowerer<'_> {
    pub fn real_constant(&mut self, numerator: i128, denominator: i128) -> Expr {
        let operands = [numerator, denominator].map(|own| self.model.exprs.constant(own));
        self.model.exprs.apply(Symbol::Ratio, operands.into())
    }

    pub fn is_real(&mut self, number: Expr) -> bool {
        self.sort(number) == Sort::Real
    }

    pub fn is_unbounded(&mut self, number: Expr) -> bool {
        self.sort(number) != Sort::Bounded
    }

    fn sort(&mut self, number: Expr) -> Sort {
        let exprs = &self.model.exprs;
        for node in exprs.nodes_from(self.sorts.len()) {
            self.sorts.push(match *node {
                ExprNode::Var(var) | ExprNode::Next(var) => match &exprs.variable(var).domain {
                    Domain::Real => Sort::Real,
                    domain => {
                        if domain.is_finite() {
                            Sort::Bounded
                        } else {
                            Sort::Integer
                        }
                    }
                },
                ExprNode::Apply(Symbol::Ratio, _) => Sort::Real,
                ExprNode::Binary(Operator::Equal | Operator::Less, _) => Sort::Bounded,
                ExprNode::Binary(_, [a, b]) | ExprNode::Ite([_, a, b]) => {
                    self.sorts[a.index()].max(self.sorts[b.index()])
                }
                _ => Sort::Bounded,
            });
        }
        self.sorts[number.index()]
    }
}
