//! Terms of the theory as text, close to the syntax of `.ilts`.

mod patterns;

use std::collections::BTreeMap;

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{One, Signed, ToPrimitive, Zero};

use crate::folding::terms::{Atom, Condition, Number, Operation, Sign, Sum, Unknown};
use crate::model::{Domain, Model};

/// A fraction that needs more places is not written as a decimal. A judgement about legibility: both forms are exact.
const MOST_PLACES: u32 = 30;

/// As in `3`, `28.4` or `262/11`.
pub fn number(value: &Number) -> String {
    let exact = (1..=MOST_PLACES)
        .map(|places| (places as usize, BigInt::from(10).pow(places)))
        .find(|(_, scale)| scale.is_multiple_of(value.denom()));
    let Some((places, scale)) = exact.filter(|_| !value.is_integer()) else { return value.to_string() };
    let (whole, rest) = (value.numer().abs() * &scale / value.denom()).div_rem(&scale);
    format!("{}{whole}.{:0>places$}", if value.is_negative() { "-" } else { "" }, rest.to_string())
}

/// Prints terms, and names their unknowns `X1`, `X2`, … in order of appearance.
pub struct Printer<'a> {
    pub model: &'a Model,
    names: BTreeMap<Unknown, usize>,
    /// The domain of each unknown that was printed as the whole value of a variable.
    domains: BTreeMap<Unknown, &'a Domain>,
}

impl<'a> Printer<'a> {
    pub fn new(model: &'a Model) -> Self {
        Printer { model, names: BTreeMap::new(), domains: BTreeMap::new() }
    }

    pub fn unknown(&mut self, unknown: Unknown) -> String {
        let next = self.names.len() + 1;
        format!("X{}", self.names.entry(unknown).or_insert(next))
    }

    /// A value of a type.
    pub fn value(&mut self, value: &Sum, domain: &'a Domain) -> String {
        self.domains.extend(value.as_unknown().map(|unknown| (unknown, domain)));
        let (low, high) = domain.bounds();
        let whole = value.as_constant().filter(|own| own.is_integer()).and_then(|own| own.numer().to_i128());
        whole.filter(|whole| (low..=high).contains(whole)).map_or_else(|| self.sum(value), |whole| domain.show(whole))
    }

    /// A value for an unknown.
    pub fn value_of(&mut self, unknown: Unknown, value: &Sum) -> String {
        self.value(value, self.domains.get(&unknown).copied().unwrap_or(&Domain::Real))
    }

    pub fn sum(&mut self, sum: &Sum) -> String {
        let mut terms: Vec<(bool, String)> = Vec::new();
        for (atom, factor) in &sum.parts {
            let atom = self.atom(atom);
            terms.push((
                factor.is_negative(),
                if factor.abs().is_one() { atom } else { format!("{} * {atom}", number(&factor.abs())) },
            ));
        }
        terms.extend(
            (!sum.constant.is_zero() || terms.is_empty())
                .then(|| (sum.constant.is_negative(), number(&sum.constant.abs()))),
        );
        terms.sort_by_key(|(is_negative, _)| *is_negative);
        let signs = |first: bool| if first { ["", "-"] } else { [" + ", " - "] };
        terms
            .iter()
            .enumerate()
            .map(|(index, (is_negative, text))| format!("{}{text}", signs(index == 0)[usize::from(*is_negative)]))
            .collect()
    }

    fn operand(&mut self, sum: &Sum) -> String {
        let text = self.sum(sum);
        if text.contains([' ', '/']) { format!("({text})") } else { text }
    }

    fn list(&mut self, sums: &[Sum]) -> String {
        sums.iter().map(|sum| self.sum(sum)).collect::<Vec<_>>().join(", ")
    }

    fn atom(&mut self, atom: &Atom) -> String {
        match atom {
            Atom::Unknown(unknown) => self.unknown(*unknown),
            Atom::Choice(choice) => {
                format!("(if {} then {} else {})", self.condition(&choice.0), self.sum(&choice.1), self.sum(&choice.2))
            }
            Atom::Apply(operation, operands) => {
                let mark = match operation {
                    Operation::Product => "*",
                    Operation::Ratio | Operation::Quotient => "/",
                    Operation::Remainder => "%",
                    Operation::Copies(_) => unreachable!("no pattern counts copies"),
                };
                format!("({} {mark} {})", self.operand(&operands[0]), self.operand(&operands[1]))
            }
        }
    }

    pub fn condition(&mut self, condition: &Condition) -> String {
        match condition {
            _ if let Some(holds) = condition.as_constant() => holds.to_string(),
            Condition::Compare(sign, sum) => self.comparison(*sign, sum),
            Condition::All(operands) => {
                let each = operands.iter().map(|own| {
                    if own.disjuncts().len() > 1 { format!("({})", self.condition(own)) } else { self.condition(own) }
                });
                each.collect::<Vec<_>>().join(" & ")
            }
            Condition::Any(operands) => operands.iter().map(|own| self.condition(own)).collect::<Vec<_>>().join(" | "),
            Condition::Quantified { every, unknowns, body } => {
                let names: Vec<String> = unknowns.iter().map(|&own| self.unknown(own)).collect();
                format!("{}({}: {})", if *every { "forall" } else { "exists" }, names.join(", "), self.condition(body))
            }
            Condition::Holds { predicate, arguments, positive } => {
                format!(
                    "{}{}({})",
                    if *positive { "" } else { "!" },
                    self.model.unbounded.predicates[*predicate].name,
                    self.list(arguments)
                )
            }
        }
    }

    /// A comparison with no negative coefficient, and with the first unknown on the left.
    fn comparison(&mut self, sign: Sign, sum: &Sum) -> String {
        let is_turned = sum.parts[0].1.is_negative();
        let sum = if is_turned { -sum } else { sum.clone() };
        let left = Sum {
            parts: sum.parts.iter().filter(|(_, factor)| factor.is_positive()).cloned().collect(),
            ..Sum::default()
        };
        let mark = match sign {
            Sign::Zero => "=",
            Sign::NonZero => "!=",
            Sign::Negative => ["<", ">"][usize::from(is_turned)],
            Sign::NonPositive => ["<=", ">="][usize::from(is_turned)],
        };
        let (text, right) = (self.sum(&left), &left - &sum);
        format!(
            "{text} {mark} {}",
            match left.as_unknown() {
                Some(unknown) => self.value_of(unknown, &right),
                None => self.sum(&right),
            }
        )
    }
}
