//! Bit-blasting: words as vectors of Boolean expressions, least significant first.

use std::rc::Rc;

use num_bigint::BigInt;

use crate::budget::{Budget, Limited};
use crate::formats::limits::WORD_WIDTH;
use crate::model::{Expr, Exprs, Operator, VarId};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Word {
    pub signed: bool,
    pub bits: Rc<[Expr]>,
    /// The variables of one declared word that this one was computed from. Their bits should be interleaved with those
    /// of any word that it is combined with.
    pub origin: Rc<[VarId]>,
}

impl Word {
    pub fn new(signed: bool, bits: Vec<Expr>) -> Word {
        Word { signed, bits: bits.into(), origin: Rc::default() }
    }

    /// The lowest `width` bits of a number in two's complement.
    pub fn constant(signed: bool, width: usize, value: &BigInt) -> Word {
        Word::new(
            signed,
            (0..width as u64).map(|place| if value.bit(place) { Expr::TRUE } else { Expr::FALSE }).collect(),
        )
    }

    /// Reads a constant such as `0sd4_3` or `0h_ff`.
    pub fn parse(text: &str) -> Result<Word, String> {
        const MALFORMED: &str = "a word constant is written as in `0ud8_200`, `0sb4_1001` or `0h_ff`";
        let (head, digits) = text[1..].split_once('_').ok_or(MALFORMED)?;
        let (signed, head, digits) =
            (head.starts_with('s'), head.strip_prefix(['s', 'u']).unwrap_or(head), digits.replace('_', ""));
        let (base, width) = head.split_at_checked(1).ok_or(MALFORMED)?;
        let radix: u32 = [("b", 2), ("o", 8), ("d", 10), ("h", 16)]
            .into_iter()
            .find(|(letter, _)| base.eq_ignore_ascii_case(letter))
            .ok_or(MALFORMED)?
            .1;
        let width = match width {
            "" if radix == 10 => return Err("a decimal word constant needs a width, as in `0ud8_200`".into()),
            "" => digits.len() * radix.ilog2() as usize,
            _ => width.parse().map_err(|_| MALFORMED)?,
        };
        if width == 0 {
            return Err(MALFORMED.into());
        } else if WORD_WIDTH.check(width.max(digits.len() / 2)).is_err() {
            return Err(WORD_WIDTH.to_string());
        }
        let value = BigInt::parse_bytes(digits.as_bytes(), radix).ok_or(MALFORMED)?;
        // The magnitude of the least signed value may be written, so that a minus sign can precede it.
        let fits =
            if signed && radix == 10 { value <= BigInt::from(1) << (width - 1) } else { value.bits() <= width as u64 };
        if fits {
            Ok(Word::constant(signed, width, &value))
        } else {
            Err("this constant does not fit its width".into())
        }
    }

    pub fn with_bits(&self, bits: Vec<Expr>) -> Word {
        Word { bits: bits.into(), ..self.clone() }
    }

    /// The bit that fills new high places.
    pub fn sign(&self) -> Expr {
        if self.signed { self.bits[self.bits.len() - 1] } else { Expr::FALSE }
    }

    /// A signed word keeps its sign when it shrinks.
    pub fn resized(&self, width: usize) -> Word {
        let mut bits = self.bits.to_vec();
        bits.resize(width, self.sign());
        if self.signed {
            bits[width - 1] = self.sign();
        }
        self.with_bits(bits)
    }

    pub fn shifted(&self, left: bool, amount: usize) -> Vec<Expr> {
        let from = |place: usize| {
            if left {
                place.checked_sub(amount).map_or(Expr::FALSE, |from| self.bits[from])
            } else {
                self.bits.get(place + amount).copied().unwrap_or(self.sign())
            }
        };
        (0..self.bits.len()).map(from).collect()
    }

    pub fn describe(&self) -> String {
        format!("{} word[{}]", if self.signed { "a signed" } else { "an unsigned" }, self.bits.len())
    }
}

pub struct BitBlaster<'a>(pub &'a mut Exprs);

impl BitBlaster<'_> {
    pub fn invert(&mut self, bits: &[Expr]) -> Vec<Expr> {
        bits.iter().map(|&bit| self.0.not(bit)).collect()
    }

    pub fn select(&mut self, test: Expr, then: &[Expr], otherwise: &[Expr]) -> Vec<Expr> {
        then.iter().zip(otherwise).map(|(&a, &b)| self.0.ite(test, a, b)).collect()
    }

    pub fn add(&mut self, a: &[Expr], b: &[Expr], mut carry: Expr) -> Vec<Expr> {
        let mut sum = Vec::with_capacity(a.len());
        for (&x, &y) in a.iter().zip(b) {
            let differ = self.0.xor(x, y);
            sum.push(self.0.xor(differ, carry));
            carry = self.0.ite(differ, carry, x);
        }
        sum
    }

    pub fn subtract(&mut self, a: &[Expr], b: &[Expr]) -> Vec<Expr> {
        let inverse = self.invert(b);
        self.add(a, &inverse, Expr::TRUE)
    }

    pub fn negate_if(&mut self, test: Expr, bits: &[Expr]) -> Vec<Expr> {
        let negated = self.subtract(&vec![Expr::FALSE; bits.len()], bits);
        self.select(test, &negated, bits)
    }

    pub fn multiply(&mut self, a: &[Expr], b: &[Expr], budget: &Budget) -> Limited<Vec<Expr>> {
        let mut product = vec![Expr::FALSE; a.len()];
        for (shift, &factor) in b.iter().enumerate().filter(|&(_, &factor)| factor != Expr::FALSE) {
            budget.check()?;
            let sum = self.add(&product[shift..], &a[..a.len() - shift], Expr::FALSE);
            let chosen = self.select(factor, &sum, &product[shift..]);
            product.splice(shift.., chosen);
        }
        Ok(product)
    }

    /// The quotient, rounded towards zero, and the remainder.
    pub fn divide(&mut self, a: &Word, b: &Word, budget: &Budget) -> Limited<[Vec<Expr>; 2]> {
        let (dividend, mut divisor) = (self.negate_if(a.sign(), &a.bits), self.negate_if(b.sign(), &b.bits));
        let (mut quotient, mut remainder) = (vec![Expr::FALSE; dividend.len()], vec![Expr::FALSE; dividend.len()]);
        divisor.push(Expr::FALSE);
        for (place, &bit) in dividend.iter().enumerate().rev() {
            budget.check()?;
            remainder.insert(0, bit);
            let (too_small, reduced) = (self.below(&remainder, &divisor, false), self.subtract(&remainder, &divisor));
            quotient[place] = self.0.not(too_small);
            remainder = self.select(too_small, &remainder[..dividend.len()], &reduced);
        }
        let unlike = self.0.xor(a.sign(), b.sign());
        Ok([self.negate_if(unlike, &quotient), self.negate_if(a.sign(), &remainder)])
    }

    pub fn equal(&mut self, a: &[Expr], b: &[Expr]) -> Expr {
        let same: Vec<Expr> = a.iter().zip(b).map(|(&x, &y)| self.0.iff(x, y)).collect();
        self.0.and(same)
    }

    pub fn below(&mut self, a: &[Expr], b: &[Expr], signed: bool) -> Expr {
        a.iter().zip(b).enumerate().fold(Expr::FALSE, |less, (place, (&x, &y))| {
            let differ = self.0.xor(x, y);
            self.0.ite(differ, if signed && place + 1 == a.len() { x } else { y }, less)
        })
    }

    /// The value of at most 64 bits. If `signed`, the last counts negative.
    pub fn number(&mut self, bits: &[Expr], signed: bool) -> Expr {
        bits.iter().enumerate().fold(Expr::FALSE, |sum, (place, &bit)| {
            let weight = self.0.constant(if signed && place + 1 == bits.len() { -1 << place } else { 1 << place });
            let term = self.0.ite(bit, weight, Expr::FALSE);
            self.0.binary(Operator::Add, term, sum)
        })
    }

    /// The value of a word as an integer. One that does not fit in 33 bits counts as 2^33.
    pub fn clamped(&mut self, word: &Word) -> Expr {
        let (low, high) = word.bits.split_at(word.bits.len().min(33));
        let sign = if word.signed { low[low.len() - 1] } else { Expr::FALSE };
        let (fits, value, beyond) =
            (self.equal(high, &vec![sign; high.len()]), self.number(low, word.signed), self.0.constant(1 << 33));
        self.0.ite(fits, value, beyond)
    }
}
