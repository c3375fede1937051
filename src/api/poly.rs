//! The question `poly`: what a polynomial is, and where it is 0.

use std::sync::Arc;

use super::input::given_text;
use super::verifier::{Answer, Verifier};
use crate::budget::{Budget, Limit, Limited};
use crate::diagnostic::{Error, Result};
use crate::formats::polynomial;
use crate::model::Property;
use crate::outcome::{Count, Polynomial};
use crate::poly::{Connective, Field, Formula, Quantifier, Ring, Terms, with_ring};
use crate::report::Picture;

pub const TOO_MANY_TERMS: Limit = Limit::Size("the polynomial has more terms than `--max-terms` allows");

#[derive(Clone, Debug, Default)]
pub struct Question {
    /// Each text is an expression, or `@` and the file that holds one.
    pub expression: String,
    pub other: Option<String>,
    pub prime: i64,
    /// These come first in the order, and count even if they do not occur.
    pub variables: Vec<String>,
    pub eliminated: Vec<String>,
    pub counts: bool,
    /// The most solutions to list.
    pub solutions: Option<usize>,
    pub measures: bool,
    pub most_terms: usize,
}

impl Question {
    /// The answer before anything is known.
    pub fn blank(&self) -> Polynomial {
        let is_plain = !self.counts && !self.measures && self.other.is_none() && self.solutions.is_none();
        Polynomial {
            prime: self.prime,
            polynomial: is_plain.then_some(None),
            equal: self.other.as_ref().map(|_| None),
            count: (self.counts || self.solutions.is_some()).then_some(None),
            solutions: self.solutions.map(|_| None),
            size: self.measures.then_some(None),
            ..Polynomial::default()
        }
    }
}

impl Verifier {
    pub(crate) fn poly(&self, question: &Question) -> Answer<Polynomial> {
        self.ask(question.blank(), |outcome, budget| answer(question, budget, outcome))
    }
}

/// The expressions of a question, over the variables `names`, of which those at the places `free` count.
struct Read {
    field: Field,
    names: Vec<String>,
    formulas: Vec<Formula>,
    free: Vec<usize>,
}

fn read(question: &Question, budget: &Budget) -> Result<Read> {
    let field =
        Field::new(question.prime).ok_or_else(|| Error::input(format!("{} is no prime below 2^62", question.prime)))?;
    let texts = [&question.expression].into_iter().chain(&question.other).zip(["<expression>", "<other>"]);
    let sources = texts.map(|(text, name)| given_text(name, text)).collect::<Result<Vec<_>>>()?;
    let names = polynomial::names(&question.variables, &sources, budget)?;
    let number = |name: &String| {
        let missing = || Error::input(format!("there is no variable `{name}` to eliminate"));
        names
            .iter()
            .position(|own| own == name)
            .ok_or_else(|| missing().suggesting(name, names.iter().map(String::as_str)))
    };
    let eliminated = question.eliminated.iter().map(number).collect::<Result<Vec<_>>>()?;
    let mut formulas =
        sources.iter().map(|source| polynomial::read(source, field, &names, budget)).collect::<Result<Vec<_>>>()?;
    if !eliminated.is_empty() {
        formulas[0] = Formula::Quantified(Quantifier::Exists, eliminated.clone(), formulas[0].clone().into());
    }
    let is_listed = |variable: usize| question.variables.contains(&names[variable]) && !eliminated.contains(&variable);
    let mut is_free: Vec<bool> = (0..names.len()).map(is_listed).collect();
    formulas.iter().for_each(|formula| formula.mark_free(&mut Vec::new(), &mut is_free));
    let free: Vec<usize> = (0..names.len()).filter(|&variable| is_free[variable]).collect();
    Ok(Read { field, names, formulas, free })
}

pub(super) fn picture(question: &Question, most: usize, budget: &Arc<Budget>) -> Result<Picture> {
    let Read { field, names, formulas, .. } = read(question, budget)?;
    let diagram = with_ring(field, names.len(), budget, |ring| {
        let found = ring.diagram(&formulas[0].function(ring)?, &|own| own)?;
        Limited::Ok(found.reordered(&|own| own, usize::MAX, budget)?.unwrap_or(found))
    })?;
    let title = format!("{} over Z/{}Z", Property::title(&question.expression), field.prime());
    Ok(Picture::of_diagram(title, &diagram, field, &names, most))
}

fn answer(question: &Question, budget: &Arc<Budget>, outcome: &mut Polynomial) -> Result<()> {
    let Read { field, names, formulas, free } = read(question, budget)?;
    outcome.variables = free.iter().map(|&variable| names[variable].clone()).collect();

    let expanded = if outcome.polynomial.is_some() { formulas[0].expand(field, budget)? } else { None };
    if let Some(terms) = expanded {
        let text = (terms.len() <= question.most_terms).then(|| terms.text(field, &names));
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
    Ok(with_ring(field, names.len(), budget, |ring| examine(ring, question, &formulas, &names, &free, outcome))?)
}

fn examine(
    ring: &Ring<'_>,
    question: &Question,
    formulas: &[Formula],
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
    if let Some(most) = question.solutions {
        outcome.solutions = Some(Some(points(function.zeros(), most)?));
    }
    if outcome.size.is_some() {
        let sorted = ring.diagram(&function, &|own| own)?.reordered(&|own| own, usize::MAX, budget)?;
        outcome.size = Some(sorted.map(|diagram| diagram.size()));
    }
    if outcome.polynomial.is_some() {
        let terms = Terms::of(&ring.diagram(&function, &|own| own)?, field, question.most_terms, budget)?;
        outcome.polynomial = Some(Some(terms.ok_or(TOO_MANY_TERMS)?.text(field, names)));
    }
    Ok(())
}
