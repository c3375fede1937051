//! The `poly` command: the canonical form of a polynomial over Z/pZ, its zeros, and equality as functions.

use std::sync::Arc;

use super::input::given_text;
use super::verifier::{ApiResult, Verifier};
use crate::budget::{Budget, Limit, Limited};
use crate::diagnostic::{Error, Result};
use crate::formats::polynomial;
use crate::model::Property;
use crate::outcome::{Count, Polynomial};
use crate::poly::{CanonicalForm, Connective, Diagram, Expression, Field, Piecewise, Quantifier, Ring, with_ring};
use crate::report::Picture;

pub const TOO_MANY_TERMS: Limit = Limit::Size("the polynomial has more terms than `--max-terms` allows");

#[derive(Clone, Debug, Default)]
pub struct PolyOptions {
    /// The polynomial, or `@` and the file that holds it. `other`, which it is compared with, has the same form.
    pub expression: String,
    pub other: Option<String>,
    pub prime: i64,
    /// Variables that come first in the order, and count even if they do not occur.
    pub variables: Vec<String>,
    pub eliminated: Vec<String>,
    pub wants_count: bool,
    /// The most solutions to list.
    pub solutions: Option<usize>,
    pub wants_size: bool,
    pub max_terms: usize,
}

impl PolyOptions {
    /// The outcome in which everything that was asked for is still unknown.
    pub fn unknown_outcome(&self) -> Polynomial {
        let is_plain = !self.wants_count && !self.wants_size && self.other.is_none() && self.solutions.is_none();
        Polynomial {
            prime: self.prime,
            polynomial: is_plain.then_some(None),
            equal: self.other.as_ref().map(|_| None),
            count: (self.wants_count || self.solutions.is_some()).then_some(None),
            solutions: self.solutions.map(|_| None),
            size: self.wants_size.then_some(None),
            ..Polynomial::default()
        }
    }
}

impl Verifier {
    pub(crate) fn poly(&self, options: &PolyOptions) -> ApiResult<Polynomial> {
        self.ask(options.unknown_outcome(), |outcome, budget| answer(options, budget, outcome))
    }
}

/// The parsed expressions, over the variables `names`. `free` has the indices of those over which zeros are counted.
struct Parsed {
    field: Field,
    names: Vec<String>,
    formulas: Vec<Expression>,
    free: Vec<usize>,
}

fn read(options: &PolyOptions, budget: &Budget) -> Result<Parsed> {
    let field = Field::new(options.prime)
        .ok_or_else(|| Error::input(format!("{} is not a prime below 2^62", options.prime)))?;
    let texts = [&options.expression].into_iter().chain(&options.other).zip(["<expression>", "<other>"]);
    let sources = texts.map(|(text, name)| given_text(name, text)).collect::<Result<Vec<_>>>()?;
    let names = polynomial::names(&options.variables, &sources, budget)?;
    let number = |name: &String| {
        let missing = || Error::input(format!("there is no variable `{name}` to eliminate"));
        names
            .iter()
            .position(|own| own == name)
            .ok_or_else(|| missing().suggesting(name, names.iter().map(String::as_str)))
    };
    let eliminated = options.eliminated.iter().map(number).collect::<Result<Vec<_>>>()?;
    let mut formulas =
        sources.iter().map(|source| polynomial::read(source, field, &names, budget)).collect::<Result<Vec<_>>>()?;
    if !eliminated.is_empty() {
        formulas[0] = Expression::Quantified(Quantifier::Exists, eliminated.clone(), formulas[0].clone().into());
    }
    let is_listed = |variable: usize| options.variables.contains(&names[variable]) && !eliminated.contains(&variable);
    let mut is_free: Vec<bool> = (0..names.len()).map(is_listed).collect();
    formulas.iter().for_each(|formula| formula.mark_free(&mut Vec::new(), &mut is_free));
    let free: Vec<usize> = (0..names.len()).filter(|&variable| is_free[variable]).collect();
    Ok(Parsed { field, names, formulas, free })
}

/// The p-ary decision diagram of `function`, with the variables in the user's order, whatever the kernel's is.
fn sorted_diagram(ring: &Ring<'_>, function: &Piecewise) -> Limited<Diagram> {
    let unsorted = ring.diagram(function, &|own| own)?;
    Ok(unsorted.reordered(&|own| own, usize::MAX, ring.kernel.budget())?.expect("the effort is unbounded"))
}

pub(super) fn picture(options: &PolyOptions, most: usize, budget: &Arc<Budget>) -> Result<Picture> {
    let Parsed { field, names, formulas, .. } = read(options, budget)?;
    let diagram = with_ring(field, names.len(), budget, |ring| sorted_diagram(ring, &formulas[0].function(ring)?))?;
    let title = format!("{} over Z/{}Z", Property::title(&options.expression), field.prime());
    Ok(Picture::of_diagram(title, &diagram, field, &names, most))
}

fn answer(options: &PolyOptions, budget: &Arc<Budget>, outcome: &mut Polynomial) -> Result<()> {
    let Parsed { field, names, formulas, free } = read(options, budget)?;
    outcome.variables = free.iter().map(|&variable| names[variable].clone()).collect();

    let expanded = if outcome.polynomial.is_some() { formulas[0].expand(field, budget)? } else { None };
    if let Some(terms) = expanded {
        let text = (terms.len() <= options.max_terms).then(|| terms.text(field, &names));
        outcome.polynomial = Some(Some(text.ok_or(TOO_MANY_TERMS)?));
        return Ok(());
    } else if let [left, right] = &formulas[..]
        && !field.has_diagrams()
        && let Some((left, right)) = left.expand(field, budget)?.zip(right.expand(field, budget)?)
    {
        outcome.equal = Some(Some(left == right));
        if outcome.count.is_none() && outcome.size.is_none() {
            return Ok(());
        }
    }
    Ok(with_ring(field, names.len(), budget, |ring| examine(ring, options, &formulas, &names, &free, outcome))?)
}

fn examine(
    ring: &Ring<'_>,
    options: &PolyOptions,
    formulas: &[Expression],
    names: &[String],
    free: &[usize],
    outcome: &mut Polynomial,
) -> Limited<()> {
    let (field, budget, function) = (ring.field, ring.kernel.budget(), formulas[0].function(ring)?);
    let points = |set, most| -> Limited<Vec<Vec<i64>>> {
        let balanced = |point: Vec<i64>| point.into_iter().map(|value| field.balanced(value)).collect();
        Ok(ring.solutions(&set, free, most)?.into_iter().map(balanced).collect())
    };
    if let Some(other) = formulas.get(1) {
        let other = other.function(ring)?;
        outcome.equal = Some(Some(function == other));
        if function != other {
            let difference = function.zip(&other, |a, b| Ok(Connective::Subtract.apply(field, a, b)))?;
            outcome.same_zeros = Some(function.zeros() == other.zeros());
            outcome.differ_at = points(!difference.zeros(), 1)?.pop();
        }
    }
    if outcome.count.is_some() {
        outcome.count = Some(Some(Count::new(ring.count(&function.zeros(), free)?)));
    }
    if let Some(most) = options.solutions {
        outcome.solutions = Some(Some(points(function.zeros(), most)?));
    }
    if outcome.size.is_some() {
        outcome.size = Some(Some(sorted_diagram(ring, &function)?.size()));
    }
    if outcome.polynomial.is_some() {
        let terms = CanonicalForm::of(&ring.diagram(&function, &|own| own)?, field, options.max_terms, budget)?;
        outcome.polynomial = Some(Some(terms.ok_or(TOO_MANY_TERMS)?.text(field, names)));
    }
    Ok(())
}
