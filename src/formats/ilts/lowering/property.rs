//! Lowers properties and fairness.

use std::sync::Arc;

use super::Lowerer;
use super::junction::Connective;
use super::scope::{LookupContext, Scope};
use super::value::Typed;
use crate::budget::Budget;
use crate::diagnostic::{Error, Result, Source};
use crate::formats::ilts::syntax::vocabulary::Vocabulary;
use crate::formats::ilts::syntax::{Item, Term, TermKind};
use crate::formats::ilts::syntax::{mcf, parser};
use crate::formats::limits::cost;
use crate::formats::{Options, PropertySelection};
use crate::model::{Bounds, Expr, Formula, FormulaId, Logic, Property, Temporal, free_variables};

/// The formulas, fairness constraints and expression given on the command line, parsed.
pub struct CommandLineTerms<'a> {
    formulas: Vec<(&'a Arc<Source>, Term<'a>)>,
    fairness: Vec<(&'a Arc<Source>, Term<'a>)>,
    probe: Option<(&'a Arc<Source>, Term<'a>)>,
}

impl<'a> CommandLineTerms<'a> {
    pub fn parse(options: &'a Options, vocabulary: &Vocabulary<'_>, budget: &'a Budget) -> Result<Self> {
        let parse = |sources: &'a [Arc<Source>]| {
            sources
                .iter()
                .map(|source| match mcf::is_mcf(source) {
                    true => Ok((source, mcf::formula(source, budget)?)),
                    false => Ok((source, parser::formula(source, vocabulary, budget)?)),
                })
                .collect::<Result<_>>()
        };
        let formulas = if let PropertySelection::Given { formulas, .. } = &options.properties {
            parse(formulas)?
        } else {
            Vec::new()
        };
        let probe = options
            .probe
            .as_ref()
            .map(|source| parser::expression(source, vocabulary, budget).map(|term| (source, term)));
        Ok(Self { formulas, fairness: parse(&options.fairness)?, probe: probe.transpose()? })
    }
}

/// The longest formula that is named by its own text. A judgement, not measured: a longer text would swamp the verdict.
const LONGEST_TITLE: usize = 200;

/// The name of a formula: its own text if that is short, and otherwise the name of its source.
fn title(source: &Source) -> String {
    let text = source.text.trim();
    if text.len() <= LONGEST_TITLE && !text.contains('\n') { text.into() } else { source.name.clone() }
}

impl<'a> Lowerer<'a> {
    /// Adds the fairness constraints that `items` declare for `system`, those of its `check` lines that `wanted`
    /// selects, and the terms from the command line.
    pub fn add_properties(
        &mut self,
        wanted: &PropertySelection,
        items: &'a [Item<'a>],
        system: &str,
        given: &'a CommandLineTerms<'a>,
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
            PropertySelection::Nothing => declared.clear(),
            PropertySelection::Declared => {}
            PropertySelection::Given { names, .. } => {
                if let Some(name) = names.iter().find(|name| declared.iter().all(|(known, _)| known != name)) {
                    let error = Error::input(format!("no property `{name}` is declared for this system"));
                    return Err(error.suggesting(name, declared.iter().map(|(known, _)| *known)));
                }
                declared.retain(|(known, _)| names.iter().any(|name| name == known));
            }
        }
        self.add_sources(given.formulas.iter().chain(&given.fairness).chain(&given.probe).map(|&(source, _)| source));
        let events = self.visible_event_values().into_iter().collect();
        self.env.context = LookupContext { scope: self.env.scopes.len(), ..LookupContext::default() };
        self.env.scopes.push(Scope { events, ..Scope::default() });
        for conditions in fairness {
            match conditions.iter().map(|term| self.fairness(term)).collect::<Result<Vec<_>>>()?[..] {
                [trigger, response] => self.model.fairness.compassion.push([trigger, response]),
                ref justice => self.model.fairness.justice.extend(justice),
            }
        }
        given.probe.iter().try_for_each(|(_, term)| self.add_probe(term))?;
        let given = given.formulas.iter().map(|(source, term)| (title(source), term));
        for (name, term) in declared.into_iter().map(|(name, term)| (name.into(), term)).chain(given) {
            let property = self.property(name, term)?;
            self.model.questions.properties.push(property);
        }
        Ok(())
    }

    fn fairness(&mut self, term: &'a Term<'a>) -> Result<Expr> {
        self.formulas.start();
        let (condition, runtime_errors) = self.checking_errors(|this| this.boolean(term))?;
        self.formulas.discard();
        self.add_step_errors(runtime_errors);
        self.check_no_next(condition, term.text).map(|()| condition)
    }

    fn property(&mut self, name: String, term: &'a Term<'a>) -> Result<Property> {
        self.formulas.start_property();
        self.inventory.is_in_parts = true;
        let (roots, runtime_errors) = self.checking_errors(|this| match &*term.kind {
            TermKind::Delay { ends: [from, to], .. } => Ok(vec![this.state_formula(to)?, this.state_formula(from)?]),
            _ => Ok(vec![this.formula(term)?]),
        })?;
        self.inventory.is_in_parts = false;
        let is_path_formula = self.is_path_formula(roots[0]);
        let (formulas, roots, runtime_errors) = self.resolve_parts(&roots, runtime_errors, term.text)?;
        self.check_monotone(&formulas)?;
        let has = |test: fn(&Formula) -> bool| formulas.iter().any(test);
        let logic = match &*term.kind {
            TermKind::Delay { longest, .. } => Logic::Delay { longest: *longest, from: roots[1] },
            _ if is_path_formula && !has(Formula::is_linear) => return Err(self.not_a_state_formula(term.text)),
            _ if is_path_formula => Logic::Ltl,
            _ if self.formulas.is_modal && !has(Formula::is_temporal) => Logic::Modal,
            _ => Logic::Ctl,
        };
        Ok(Property { name, logic, is_psl: false, formulas, root: roots[0], runtime_errors })
    }

    fn check_monotone(&self, formulas: &[Formula]) -> Result<()> {
        let free = if self.formulas.fixpoints.is_empty() { Vec::new() } else { free_variables(formulas) };
        let negated = formulas.iter().find_map(|formula| match *formula {
            Formula::Mu(variable, body) if free[body].contains(&(variable, false)) => {
                Some(self.formulas.fixpoints[variable])
            }
            _ => None,
        });
        negated.map_or(Ok(()), |name| {
            let error = self
                .error(name, format!("`{name}` occurs under an odd number of negations, so the formula is not monotone and may have no fixpoint"));
            Err(error.with_help("the left of `->`, and either side of `<->` and `xor`, count as negated"))
        })
    }

    fn as_formula(&mut self, value: Typed) -> FormulaId {
        match value {
            Typed::Formula(formula) => formula,
            Typed::Bool(atom) => self.formulas.add(Formula::Atom(atom)),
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
                Typed::Formula(self.formulas.table().not(operand))
            }
        }
    }

    /// The conjunction or the disjunction of Booleans and formulas.
    pub fn connect(&mut self, connective: Connective, operands: Vec<Typed>) -> Typed {
        let all = connective == Connective::And;
        let exprs: Option<Vec<Expr>> =
            operands.iter().map(|value| if let Typed::Bool(expr) = value { Some(*expr) } else { None }).collect();
        if let Some(exprs) = exprs {
            return Typed::Bool(if all { self.exprs().and(exprs) } else { self.exprs().or(exprs) });
        }
        let operands = operands.into_iter().map(|value| self.as_formula(value)).collect();
        Typed::Formula(self.formulas.add(if all { Formula::And(operands) } else { Formula::Or(operands) }))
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
        let quantified =
            operator.quantified().filter(|_| operands.iter().any(|&operand| self.is_path_formula(operand)));
        self.charge(text, cost::FORMULA * bounds.map_or(0, Bounds::last))?;
        let built =
            self.formulas.table().temporal(quantified.map_or(operator, |(_, linear)| linear), bounds, &operands);
        let built = built.map_err(|cause| self.error(text, cause))?;
        Ok(Typed::Formula(quantified.map_or(built, |(some, _)| self.quantify(some, built))))
    }
}
