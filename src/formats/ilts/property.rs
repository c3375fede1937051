//! Lowers properties and fairness.

use std::sync::Arc;

use super::parser;
use super::scope::{Lowerer, Position, Scope};
use super::syntax::{Item, Kind, Term};
use super::value::Typed;
use super::vocabulary::Vocabulary;
use crate::budget::Budget;
use crate::diagnostic::{Error, Result, Source};
use crate::formats::limits::cost;
use crate::formats::{Options, Wanted};
use crate::model::{Bounds, Expr, Formula, FormulaId, Formulas, Logic, Property, Temporal, free_variables};

/// What comes from the command line.
pub struct Given<'a> {
    formulas: Vec<(&'a Arc<Source>, Term<'a>)>,
    fairness: Vec<(&'a Arc<Source>, Term<'a>)>,
    probe: Option<(&'a Arc<Source>, Term<'a>)>,
}

impl<'a> Given<'a> {
    pub fn parse(options: &'a Options, vocabulary: &Vocabulary<'_>, budget: &Budget) -> Result<Self> {
        let parse = |sources: &'a [Arc<Source>]| {
            sources
                .iter()
                .map(|source| Ok((source, parser::formula(source, vocabulary, budget)?)))
                .collect::<Result<_>>()
        };
        let formulas =
            if let Wanted::Given { formulas, .. } = &options.properties { parse(formulas)? } else { Vec::new() };
        let probe = options
            .probe
            .as_ref()
            .map(|source| parser::expression(source, vocabulary, budget).map(|term| (source, term)));
        Ok(Self { formulas, fairness: parse(&options.fairness)?, probe: probe.transpose()? })
    }
}

/// A formula goes by its own text if that is short, and otherwise by where it came from.
fn title(source: &Source) -> String {
    let text = source.text.trim();
    if text.len() <= 200 && !text.contains('\n') { text.into() } else { source.name.clone() }
}

impl<'a> Lowerer<'a> {
    /// Adds the fairness in `items` for `system`, what is `wanted` of its checks, and what is `given`.
    pub fn add_properties(
        &mut self,
        wanted: &Wanted,
        items: &'a [Item<'a>],
        system: &str,
        given: &'a Given<'a>,
    ) -> Result<()> {
        let mut declared: Vec<(&str, &Term<'_>)> = Vec::new();
        let mut fairness: Vec<&[Term<'_>]> =
            given.fairness.iter().map(|(_, term)| std::slice::from_ref(term)).collect();
        for item in items {
            match item {
                Item::Check { name, system: subject, formula }
                    if subject.as_ref().map_or(Ok(true), |own| self.system_name(own).map(|own| own == system))? =>
                {
                    if declared.iter().any(|(known, _)| known == name) {
                        return Err(self.error(name, format!("the property `{name}` is declared twice")));
                    }
                    declared.push((name, formula));
                }
                Item::Fairness { system: subject, conditions } if self.system_name(subject)? == system => {
                    fairness.push(conditions)
                }
                _ => {}
            }
        }
        match wanted {
            Wanted::Nothing => declared.clear(),
            Wanted::Declared => {}
            Wanted::Given { names, .. } => {
                if let Some(name) = names.iter().find(|name| declared.iter().all(|(known, _)| known != name)) {
                    let error = Error::input(format!("no property `{name}` is declared for this system"));
                    return Err(error.suggesting(name, declared.iter().map(|(known, _)| *known)));
                }
                declared.retain(|(known, _)| names.iter().any(|name| name == known));
            }
        }
        self.add_sources(given.formulas.iter().chain(&given.fairness).chain(&given.probe).map(|&(source, _)| source));
        let events = self.visible_event_values().into_iter().collect();
        self.position = Position { scope: self.scopes.len(), ..Position::default() };
        self.scopes.push(Scope { events, ..Scope::default() });
        for conditions in fairness {
            match conditions.iter().map(|term| self.fairness(term)).collect::<Result<Vec<_>>>()?[..] {
                [trigger, response] => self.model.compassion.push([trigger, response]),
                ref justice => self.model.justice.extend(justice),
            }
        }
        given.probe.iter().try_for_each(|(_, term)| self.add_probe(term))?;
        let given = given.formulas.iter().map(|(source, term)| (title(source), term));
        for (name, term) in declared.into_iter().map(|(name, term)| (name.into(), term)).chain(given) {
            let property = self.property(name, term)?;
            self.model.properties.push(property);
        }
        Ok(())
    }

    fn fairness(&mut self, term: &'a Term<'a>) -> Result<Expr> {
        self.formulas = Some(Formulas::default());
        let (condition, faults) = self.checked(|this| this.boolean(term))?;
        self.formulas = None;
        self.add_step_faults(faults);
        self.without_next(condition, term.text).map(|()| condition)
    }

    fn property(&mut self, name: String, term: &'a Term<'a>) -> Result<Property> {
        (self.formulas, self.is_modal, self.of_runs) = (Some(Formulas::default()), false, Vec::new());
        self.inventory.is_in_parts = true;
        let (roots, faults) = self.checked(|this| match &*term.kind {
            Kind::Delay { ends: [from, to], .. } => Ok(vec![this.state_formula(to)?, this.state_formula(from)?]),
            _ => Ok(vec![this.formula(term)?]),
        })?;
        self.inventory.is_in_parts = false;
        let is_of_runs = self.is_of_runs(roots[0]);
        let (formulas, roots, faults) = self.close_parts(&roots, faults, term.text)?;
        self.check_monotone(&formulas)?;
        let has = |test: fn(&Formula) -> bool| formulas.iter().any(test);
        let logic = match &*term.kind {
            Kind::Delay { longest, .. } => Logic::Delay { longest: *longest, from: roots[1] },
            _ if is_of_runs && !has(Formula::is_linear) => return Err(self.only_states(term.text)),
            _ if is_of_runs => Logic::Ltl,
            _ if self.is_modal && !has(Formula::is_temporal) => Logic::Modal,
            _ => Logic::Ctl,
        };
        Ok(Property { name, logic, is_psl: false, formulas, root: roots[0], faults })
    }

    fn check_monotone(&self, formulas: &[Formula]) -> Result<()> {
        let free = if self.fixpoints.is_empty() { Vec::new() } else { free_variables(formulas) };
        let negated = formulas.iter().find_map(|formula| match *formula {
            Formula::Least(variable, body) if free[body].contains(&(variable, false)) => Some(self.fixpoints[variable]),
            _ => None,
        });
        negated.map_or(Ok(()), |name| {
            let error = self
                .error(name, format!("`{name}` occurs under an odd number of negations, so there may be no fixpoint"));
            Err(error.with_help("the left of `->`, and either side of `<->` and `xor`, count as negated"))
        })
    }

    pub fn add(&mut self, formula: Formula) -> FormulaId {
        self.formulas.get_or_insert_default().add(formula)
    }

    fn as_formula(&mut self, value: Typed) -> FormulaId {
        match value {
            Typed::Formula(formula) => formula,
            Typed::Bool(atom) => self.add(Formula::Atom(atom)),
            _ => unreachable!("the type was checked"),
        }
    }

    pub fn formula(&mut self, term: &'a Term<'a>) -> Result<FormulaId> {
        self.truth(term).map(|value| self.as_formula(value))
    }

    /// The negation of a Boolean or a formula.
    pub fn negation(&mut self, value: Typed) -> Typed {
        match value {
            Typed::Bool(expr) => Typed::Bool(self.exprs().not(expr)),
            formula => {
                let operand = self.as_formula(formula);
                Typed::Formula(self.formulas.get_or_insert_default().not(operand))
            }
        }
    }

    /// The conjunction, if `all`, or the disjunction of Booleans and formulas.
    pub fn connect(&mut self, all: bool, operands: Vec<Typed>) -> Typed {
        let exprs: Option<Vec<Expr>> =
            operands.iter().map(|value| if let Typed::Bool(expr) = value { Some(*expr) } else { None }).collect();
        if let Some(exprs) = exprs {
            return Typed::Bool(if all { self.exprs().and(exprs) } else { self.exprs().or(exprs) });
        }
        let operands = operands.into_iter().map(|value| self.as_formula(value)).collect();
        Typed::Formula(self.add(if all { Formula::And(operands) } else { Formula::Or(operands) }))
    }

    pub fn temporal(
        &mut self,
        operator: Temporal,
        bounds: Option<&'a [Term<'a>; 2]>,
        operands: &'a [Term<'a>],
        text: &str,
    ) -> Result<Typed> {
        let bounds = match bounds {
            Some([first, last]) => Some(
                Bounds::new(self.integer_constant(first)?, self.integer_constant(last)?)
                    .map_err(|cause| self.error(first.text, cause))?,
            ),
            None => None,
        };
        let operands = operands.iter().map(|operand| self.formula(operand)).collect::<Result<Vec<_>>>()?;
        let quantified = operator.quantified().filter(|_| operands.iter().any(|&operand| self.is_of_runs(operand)));
        self.expand(text, cost::FORMULA * bounds.map_or(0, Bounds::last))?;
        let built = self.formulas.get_or_insert_default().temporal(
            quantified.map_or(operator, |(_, linear)| linear),
            bounds,
            &operands,
        );
        let built = built.map_err(|cause| self.error(text, cause))?;
        Ok(Typed::Formula(quantified.map_or(built, |(some, _)| self.quantify(some, built))))
    }
}
