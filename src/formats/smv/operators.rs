//! The arithmetic, comparisons and built-in functions of SMV.

use num_bigint::BigInt;

use super::scope::Lowerer;
use super::syntax::{Ast, Junction};
use super::value::Value;
use super::words::{BitBlaster, Word};
use crate::diagnostic::Result;
use crate::formats::limits::{Locate, WORD_WIDTH};
use crate::model::unbounded::Symbol;
use crate::model::{Expr, Operator};

const INT_BITS: usize = 32;

impl<'a> Lowerer<'a> {
    pub fn binary(&mut self, operator: &str, left: &'a Ast<'a>, right: &'a Ast<'a>, text: &str) -> Result<Value> {
        let (a, b) = (self.value(left)?, self.value(right)?);
        let test = match operator {
            "<->" | "xor" | "xnor" => {
                let same = self.equivalence([(a, left.text), (b, right.text)])?;
                return if operator == "xor" { self.negation(&same, text) } else { Ok(same) };
            }
            "union" => return self.union(&[(Expr::TRUE, a), (Expr::TRUE, b)], text),
            "::" => return self.concatenate(&a, &b, text),
            "<<" | ">>" => return self.shift(operator == "<<", &a, &b, text),
            "in" => self.subset(&a, &b, text)?,
            "=" | "!=" => self.equal(&a, &b, text)?,
            "<" | ">=" => self.less(&a, &b, text)?,
            ">" | "<=" => self.less(&b, &a, text)?,
            _ => return self.arithmetic(operator, &a, &b, text),
        };
        Ok(Value::Bool(if matches!(operator, "!=" | ">=" | "<=") { self.model.exprs.not(test) } else { test }))
    }

    fn equivalence(&mut self, [(a, left), (b, right)]: [(Value, &str); 2]) -> Result<Value> {
        if let (Value::Bool(a), Value::Bool(b)) = (&a, &b) {
            return Ok(Value::Bool(self.model.exprs.iff(*a, *b)));
        }
        let negated = [(self.negation(&a, left)?, left), (self.negation(&b, right)?, right)];
        let (both, neither) =
            (self.connect(Junction::And, &[(a, left), (b, right)])?, self.connect(Junction::And, &negated)?);
        self.connect(Junction::Or, &[(both, left), (neither, right)])
    }

    fn less(&mut self, a: &Value, b: &Value, text: &str) -> Result<Expr> {
        match (a, b) {
            (Value::Int(a), Value::Int(b)) => Ok(self.model.exprs.binary(Operator::Less, *a, *b)),
            (Value::Word(a), Value::Word(b)) => {
                self.paired(a, b, text).map(|_| BitBlaster(&mut self.model.exprs).below(&a.bits, &b.bits, a.signed))
            }
            _ => Err(self.mismatch(text, "there is no order between {} and {}", a, b)),
        }
    }

    pub fn minus(&mut self, value: &Value, text: &str) -> Result<Value> {
        match value {
            Value::Word(word) => {
                Ok(Value::Word(word.with_bits(BitBlaster(&mut self.model.exprs).negate_if(Expr::TRUE, &word.bits))))
            }
            Value::Int(_) => self.arithmetic("-", &Value::Int(Expr::FALSE), value, text),
            other => Err(self.unexpected(text, "an integer", other)),
        }
    }

    fn arithmetic(&mut self, operator: &str, a: &Value, b: &Value, text: &str) -> Result<Value> {
        let (result, is_zero) = match (a, b) {
            (&Value::Int(a), &Value::Int(b)) => {
                let is_real = matches!(operator, "/" | "mod") && (self.is_real(a) || self.is_real(b));
                let exprs = &mut self.model.exprs;
                let exact = match operator {
                    "/" if is_real => exprs.apply(Symbol::Ratio, vec![a, b]),
                    "mod" if is_real => return Err(self.error(text, "`mod` does not apply to real numbers")),
                    "+" => exprs.binary(Operator::Add, a, b),
                    "-" => exprs.binary(Operator::Subtract, a, b),
                    "*" => exprs.binary(Operator::Multiply, a, b),
                    _ => self.truncated(if operator == "/" { Operator::Divide } else { Operator::Modulo }, a, b),
                };
                // Whatever is computed from an `integer` or a `real` is exact.
                let is_exact = [a, b].into_iter().any(|own| self.is_unbounded(own));
                (Value::Int(if is_exact { exact } else { self.wrapped(exact) }), self.model.exprs.equals(b, 0))
            }
            (Value::Word(a), Value::Word(b)) => {
                let (word, mut circuit) = (self.paired(a, b, text)?, BitBlaster(&mut self.model.exprs));
                if !matches!(operator, "+" | "-") {
                    self.budget.reserve((a.bits.len() as u64).pow(2) * 500)?;
                }
                let bits = match operator {
                    "+" => circuit.add(&a.bits, &b.bits, Expr::FALSE),
                    "-" => circuit.subtract(&a.bits, &b.bits),
                    "*" => circuit.multiply(&a.bits, &b.bits, self.budget)?,
                    _ => circuit.divide(a, b, self.budget)?[usize::from(operator == "mod")].clone(),
                };
                (Value::Word(word.with_bits(bits)), circuit.equal(&b.bits, &vec![Expr::FALSE; b.bits.len()]))
            }
            _ => return Err(self.mismatch(text, &format!("`{operator}` does not apply to {{}} and {{}}"), a, b)),
        };
        if matches!(operator, "/" | "mod") {
            self.runtime_error(is_zero, text, "the divisor can be 0");
        }
        Ok(result)
    }

    /// The quotient rounded towards zero, or the remainder with the sign of `a`.
    fn truncated(&mut self, operator: Operator, a: Expr, b: Expr) -> Expr {
        let exprs = &mut self.model.exprs;
        let [a_negative, b_negative] = [a, b].map(|operand| exprs.binary(Operator::Less, operand, Expr::FALSE));
        let [a, b] = [a, b].map(|operand| exprs.abs(operand));
        let magnitude = exprs.binary(operator, a, b);
        let (negative, negated) = (
            if operator == Operator::Divide { exprs.xor(a_negative, b_negative) } else { a_negative },
            exprs.binary(Operator::Subtract, Expr::FALSE, magnitude),
        );
        exprs.ite(negative, negated, magnitude)
    }

    /// Reduces a result to 32 bits in two's complement, as SMV's integers wrap around.
    fn wrapped(&mut self, exact: Expr) -> Expr {
        const HALF: i128 = 1 << (INT_BITS - 1);
        let exprs = &mut self.model.exprs;
        let (low, high) = exprs.bounds(exact);
        if -HALF <= low && high < HALF {
            return exact;
        }
        [(Operator::Add, HALF), (Operator::Modulo, 2 * HALF), (Operator::Subtract, HALF)]
            .into_iter()
            .fold(exact, |value, (operator, by)| exprs.with_constant(operator, value, by))
    }

    fn as_word(&self, value: &Value, text: &str) -> Result<Word> {
        if let Value::Word(word) = value { Ok(word.clone()) } else { Err(self.unexpected(text, "a word", value)) }
    }

    fn concatenate(&mut self, high: &Value, low: &Value, text: &str) -> Result<Value> {
        let [high, low] = [high, low].map(|part| {
            if let Value::Bool(bit) = part { Ok(Word::new(false, vec![*bit])) } else { self.as_word(part, text) }
        });
        let (high, low) = (high?, low?);
        WORD_WIDTH.check(high.bits.len() + low.bits.len()).at(|| self.place(text))?;
        let wider = if high.bits.len() > low.bits.len() { &high } else { &low };
        Ok(Value::Word(Word { signed: false, ..wider.with_bits([&*low.bits, &high.bits].concat()) }))
    }

    fn shift(&mut self, left: bool, word: &Value, amount: &Value, text: &str) -> Result<Value> {
        let (word, amount) = (self.as_word(word, text)?, self.integer(amount, text)?);
        let width = word.bits.len();
        let exprs = &mut self.model.exprs;
        let mut shifted = word;
        for place in 0..=width.ilog2() as usize {
            let moves = exprs.bit(amount, place);
            shifted =
                shifted.with_bits(BitBlaster(exprs).select(moves, &shifted.shifted(left, 1 << place), &shifted.bits));
        }
        let inside = exprs.in_range(amount, 0, width as i128);
        let outside = exprs.not(inside);
        self.runtime_error(outside, text, format!("the amount of this shift can be outside 0..{width}"));
        Ok(Value::Word(shifted))
    }

    pub fn bit_selection(&mut self, word: &'a Ast<'a>, high: &'a Ast<'a>, low: &'a Ast<'a>) -> Result<Value> {
        let word = self.value(word).and_then(|value| self.as_word(&value, word.text))?;
        let high = self.constant_in(high, 0, word.bits.len() as i128 - 1, "the highest bit")?;
        let low = self.constant_in(low, 0, high, "the lowest bit")?;
        Ok(Value::Word(Word { signed: false, ..word.with_bits(word.bits[low as usize..=high as usize].into()) }))
    }

    pub fn call(&mut self, function: &str, arguments: &'a [Ast<'a>], text: &str) -> Result<Value> {
        let arity = match function {
            "count" => arguments.len(),
            "WRITE" => 3,
            "min" | "max" | "extend" | "resize" | "uwconst" | "swconst" | "READ" => 2,
            _ => 1,
        };
        if arguments.len() != arity {
            return Err(self
                .error(function, format!("`{function}` takes {arity} argument{}", if arity == 1 { "" } else { "s" })));
        }
        if function == "count" {
            let counted = arguments.iter().map(|term| self.boolean(term)).collect::<Result<Vec<_>>>()?;
            let add = |sum, one| self.model.exprs.binary(Operator::Add, one, sum);
            return Ok(Value::Int(counted.into_iter().fold(Expr::FALSE, add)));
        }
        let (first, at) = (self.value(&arguments[0])?, arguments[0].text);
        Ok(match (function, &first) {
            ("abs", _) => {
                let negated = self.minus(&first, at)?;
                self.min_or_max("max", negated, first, text)?
            }
            ("min" | "max", _) => {
                self.value(&arguments[1]).and_then(|second| self.min_or_max(function, first, second, text))?
            }
            ("toint", &Value::Int(number)) if self.is_real(number) => {
                return Err(self.error(text, "`toint` of a real number is not supported"));
            }
            ("bool", Value::Bool(_)) | ("toint", Value::Int(_)) => first,
            ("bool", &Value::Int(number)) => {
                let zero = self.model.exprs.equals(number, 0);
                Value::Bool(self.model.exprs.not(zero))
            }
            ("bool", Value::Word(word)) if word.bits.len() == 1 => Value::Bool(word.bits[0]),
            ("bool", _) => return Err(self.unexpected(at, "an integer or a word of one bit", &first)),
            ("toint", &Value::Bool(truth)) => Value::Int(truth),
            ("word1", &Value::Bool(truth)) => Value::Word(Word::new(false, vec![truth])),
            ("word1", _) => return Err(self.unexpected(at, "a Boolean", &first)),
            ("uwconst" | "swconst", _) => self.word_constant(function == "swconst", &arguments[0], &arguments[1])?,
            ("READ", _) => self.value(&arguments[1]).and_then(|index| self.cell(&first, &index, text))?,
            ("WRITE", _) => {
                let (index, value) = (self.value(&arguments[1])?, self.value(&arguments[2])?);
                let cells = self.positions(&first, &index, text)?.into_iter().map(|(is_selected, cell)| {
                    self.first_of(&[(is_selected, value.clone()), (Expr::TRUE, cell)], text)
                });
                let cells = cells.collect::<Result<_>>()?;
                Value::Array { first: if let Value::Array { first, .. } = first { first } else { None }, cells }
            }
            _ => self.word_function(function, self.as_word(&first, at)?, arguments)?,
        })
    }

    fn min_or_max(&mut self, function: &str, a: Value, b: Value, text: &str) -> Result<Value> {
        let first = if function == "min" { self.less(&a, &b, text)? } else { self.less(&b, &a, text)? };
        self.first_of(&[(first, a), (Expr::TRUE, b)], text)
    }

    fn word_constant(&mut self, signed: bool, value: &'a Ast<'a>, width: &'a Ast<'a>) -> Result<Value> {
        let width = self.width(width, WORD_WIDTH)?;
        let span = 1 << (width - usize::from(signed)).min(2 * INT_BITS);
        let value = self.constant_in(value, -span, span - 1, "the value")?;
        Ok(Value::Word(Word::constant(signed, width, &BigInt::from(value))))
    }

    fn word_function(&mut self, function: &str, word: Word, arguments: &'a [Ast<'a>]) -> Result<Value> {
        let width = word.bits.len();
        Ok(match function {
            "toint" if width + usize::from(!word.signed) > INT_BITS => {
                return Err(self
                    .error(arguments[0].text, format!("{} may not fit in an integer", word.describe()))
                    .with_help("`toint` takes up to 31 bits, or 32 with a sign"));
            }
            "toint" => Value::Int(BitBlaster(&mut self.model.exprs).number(&word.bits, word.signed)),
            "sizeof" => Value::Int(self.model.exprs.constant(width as i128)),
            "extend" => {
                let room = i128::from(WORD_WIDTH.most) - width as i128;
                Value::Word(
                    word.resized(width + self.constant_in(&arguments[1], 0, room, "the number of new bits")? as usize),
                )
            }
            "resize" => Value::Word(word.resized(self.width(&arguments[1], WORD_WIDTH)?)),
            _ => Value::Word(Word { signed: function == "signed", ..word }),
        })
    }
}
