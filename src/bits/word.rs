//! Integer arithmetic on vectors of Boolean functions.

use std::ops::Not;

use super::Gates;
use crate::budget::Limited;
use crate::model::{Domain, Operator, Value};

/// The integer `offset` + Σ 2^i `bits[i]`.
#[derive(Clone)]
pub struct Word<B> {
    pub offset: Value,
    pub bits: Vec<B>,
}

/// Vectors here are least significant first, and sums wrap around.
#[derive(Clone, Copy)]
pub struct Arithmetic<G>(pub G);

fn width(low: Value, high: Value) -> usize {
    Domain::Range(low, high).bits()
}

impl<B: Clone + Not<Output = B>> Word<B> {
    pub fn constant(value: Value) -> Self {
        Word { offset: value, bits: Vec::new() }
    }

    pub fn boolean(truth: B) -> Self {
        Word { offset: 0, bits: vec![truth] }
    }

    /// The largest value that the bits can encode.
    fn ceiling(&self) -> Value {
        self.offset + ((1 << self.bits.len()) - 1)
    }

    fn negated(&self) -> Self {
        Word { offset: -self.ceiling(), bits: inverted(&self.bits) }
    }
}

fn inverted<B: Clone + Not<Output = B>>(bits: &[B]) -> Vec<B> {
    bits.iter().cloned().map(B::not).collect()
}

impl<G: Gates> Arithmetic<G> {
    fn is_false(self, bit: &G::Bit) -> bool {
        *bit == self.0.constant(false)
    }

    fn number(self, value: Value, width: usize) -> Vec<G::Bit> {
        (0..width).map(|place| self.0.constant(value >> place.min(127) & 1 == 1)).collect()
    }

    /// (word − base) mod 2^width
    pub fn relative(self, word: &Word<G::Bit>, base: Value, width: usize) -> Limited<Vec<G::Bit>> {
        let mut bits = word.bits.clone();
        bits.resize(width, self.0.constant(false));
        if word.offset == base {
            Ok(bits)
        } else {
            self.add(&bits, &self.number(word.offset.wrapping_sub(base), width), false)
        }
    }

    fn add(self, a: &[G::Bit], b: &[G::Bit], carry: bool) -> Limited<Vec<G::Bit>> {
        let mut carry = self.0.constant(carry);
        let mut sum = Vec::with_capacity(a.len());
        for (x, y) in a.iter().zip(b) {
            let differ = self.0.xor(x, y)?;
            sum.push(self.0.xor(&differ, &carry)?);
            if sum.len() < a.len() {
                carry = self.0.ite(&differ, &carry, x)?;
            }
        }
        Ok(sum)
    }

    fn subtract(self, a: &[G::Bit], b: &[G::Bit]) -> Limited<Vec<G::Bit>> {
        self.add(a, &inverted(b), true)
    }

    fn below(self, a: &[G::Bit], b: &[G::Bit]) -> Limited<G::Bit> {
        a.iter().zip(b).try_fold(self.0.constant(false), |less, (x, y)| self.0.ite(&self.0.xor(x, y)?, y, &less))
    }

    fn select(self, test: &G::Bit, then: &[G::Bit], otherwise: &[G::Bit]) -> Limited<Vec<G::Bit>> {
        then.iter().zip(otherwise).map(|(x, y)| self.0.ite(test, x, y)).collect()
    }

    fn negate_if(self, test: &G::Bit, bits: &[G::Bit]) -> Limited<Vec<G::Bit>> {
        if self.is_false(test) {
            return Ok(bits.to_vec());
        }
        self.select(test, &self.subtract(&self.number(0, bits.len()), bits)?, bits)
    }

    /// Both words over one base, with room for either.
    fn aligned(self, a: &Word<G::Bit>, b: &Word<G::Bit>) -> Limited<[Vec<G::Bit>; 2]> {
        let base = a.offset.min(b.offset);
        let width = width(base, a.ceiling().max(b.ceiling()));
        Ok([self.relative(a, base, width)?, self.relative(b, base, width)?])
    }

    pub fn equal(self, a: &Word<G::Bit>, b: &Word<G::Bit>) -> Limited<G::Bit> {
        let [a, b] = self.aligned(a, b)?;
        a.iter().zip(&b).try_fold(self.0.constant(true), |rest, (x, y)| self.0.and(&!self.0.xor(x, y)?, &rest))
    }

    pub fn less(self, a: &Word<G::Bit>, b: &Word<G::Bit>) -> Limited<G::Bit> {
        let [a, b] = self.aligned(a, b)?;
        self.below(&a, &b)
    }

    pub fn ite(
        self,
        test: &G::Bit,
        then: &Word<G::Bit>,
        otherwise: &Word<G::Bit>,
        (low, high): (Value, Value),
    ) -> Limited<Word<G::Bit>> {
        let [then, otherwise] = [then, otherwise].map(|word| self.relative(word, low, width(low, high)));
        Ok(Word { offset: low, bits: self.select(test, &then?, &otherwise?)? })
    }

    /// `a` `operator` `b`. The result is correct wherever it lies in `low..=high`.
    pub fn apply(
        self,
        operator: Operator,
        a: &Word<G::Bit>,
        b: &Word<G::Bit>,
        (low, high): (Value, Value),
    ) -> Limited<Word<G::Bit>> {
        let width = width(low, high);
        let wrapped = match operator {
            Operator::Equal => return self.equal(a, b).map(Word::boolean),
            Operator::Less => return self.less(a, b).map(Word::boolean),
            Operator::Subtract => return self.apply(Operator::Add, a, &b.negated(), (low, high)),
            Operator::Add => {
                let bits = self.add(&self.relative(a, a.offset, width)?, &self.relative(b, b.offset, width)?, false)?;
                Word { offset: a.offset + b.offset, bits }
            }
            Operator::Multiply => {
                Word { offset: 0, bits: self.multiply(&self.relative(a, 0, width)?, &self.relative(b, 0, width)?)? }
            }
            // A power of two selects bits.
            Operator::Divide | Operator::Modulo if b.bits.is_empty() && b.offset > 0 && b.offset.count_ones() == 1 => {
                let shift = b.offset.ilog2() as usize;
                let bits = if operator == Operator::Divide {
                    self.relative(a, 0, shift + width)?.split_off(shift)
                } else {
                    self.relative(a, 0, shift)?
                };
                Word { offset: 0, bits }
            }
            Operator::Divide | Operator::Modulo => Word { offset: 0, bits: self.divide(operator, a, b, width)? },
        };
        Ok(Word { offset: low, bits: self.relative(&wrapped, low, width)? })
    }

    fn multiply(self, a: &[G::Bit], b: &[G::Bit]) -> Limited<Vec<G::Bit>> {
        let mut product = self.number(0, a.len());
        for (shift, factor) in b.iter().enumerate().filter(|(_, factor)| !self.is_false(factor)) {
            let sum = self.add(&product[shift..], &a[..a.len() - shift], false)?;
            let chosen = self.select(factor, &sum, &product[shift..])?;
            product.splice(shift.., chosen);
        }
        Ok(product)
    }

    /// The floored quotient or its remainder in two's complement, at least `least_width` bits wide.
    fn divide(
        self,
        operator: Operator,
        a: &Word<G::Bit>,
        b: &Word<G::Bit>,
        least_width: usize,
    ) -> Limited<Vec<G::Bit>> {
        let magnitude = [a.offset, a.ceiling(), b.offset, b.ceiling()].map(Value::abs).into_iter().max().unwrap_or(0);
        let width = least_width.max(width(0, magnitude) + 1);
        let (a, b) = (self.relative(a, 0, width)?, self.relative(b, 0, width)?);
        let (a_negative, b_negative) = (&a[width - 1], &b[width - 1]);
        let (dividend, divisor) = (self.negate_if(a_negative, &a)?, self.negate_if(b_negative, &b)?);
        let (mut quotient, mut remainder) = (self.number(0, width), self.number(0, width));
        for (place, bit) in dividend.into_iter().enumerate().rev() {
            remainder.pop();
            remainder.insert(0, bit);
            quotient[place] = !self.below(&remainder, &divisor)?;
            if !self.is_false(&quotient[place]) {
                remainder = self.select(&quotient[place], &self.subtract(&remainder, &divisor)?, &remainder)?;
            }
        }
        // With unlike signs and a remainder r, the quotient is −q − 1 and the remainder ±(|b| − r).
        let unlike = self.0.xor(a_negative, b_negative)?;
        let inexact = self.0.and(&unlike, &self.0.any(remainder.clone())?)?;
        let result = if operator == Operator::Divide {
            self.select(&inexact, &inverted(&quotient), &self.negate_if(&unlike, &quotient)?)?
        } else {
            self.negate_if(b_negative, &self.select(&inexact, &self.subtract(&divisor, &remainder)?, &remainder)?)?
        };
        let defined = self.0.any(b)?;
        result.iter().map(|bit| self.0.and(bit, &defined)).collect()
    }
}
