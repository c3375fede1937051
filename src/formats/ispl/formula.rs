//! Lowers the formulas and the fairness of ISPL.

use super::syntax::{Ast, Kind, Spec};
use super::system::Lowerer;
use crate::diagnostic::Result;
use crate::model::{Coalition, Expr, Formula, FormulaId, Formulas, Knowledge, Logic, Property, Temporal};

/// E φ if `is_existential`, and otherwise A φ.
fn quantified(is_existential: bool, path: FormulaId, formulas: &mut Formulas) -> FormulaId {
    if is_existential { formulas.add(Formula::E(path)) } else { on_all_paths(path, formulas) }
}

/// A φ = ¬E ¬φ
fn on_all_paths(path: FormulaId, formulas: &mut Formulas) -> FormulaId {
    let negated = formulas.not(path);
    let exists = formulas.add(Formula::E(negated));
    formulas.not(exists)
}

impl<'a> Lowerer<'a> {
    /// A path formula is read as LTL: it must hold on every fair path.
    pub fn property(&mut self, spec: &'a Spec<'a>) -> Result<Property> {
        self.named_property(Property::title(&spec.one_line_text), &spec.term)
    }

    fn named_property(&mut self, name: String, term: &'a Ast<'a>) -> Result<Property> {
        let mut formulas = Formulas::default();
        let root = self.formula(term, &mut formulas)?;
        let logic = if term.is_path_formula() { Logic::Ltl } else { Logic::Ctl };
        Ok(Property { name, logic, is_psl: false, formulas: formulas.into_vec(), root, runtime_errors: Vec::new() })
    }

    pub fn add_justice(&mut self, term: &'a Ast<'a>) -> Result<()> {
        match self.proposition(term)? {
            Some(condition) => self.model.fairness.justice.push(condition),
            None if term.is_path_formula() => {
                let error = self.error(term.text, "a fairness condition is a formula about states");
                return Err(error.with_help("`p` means that p holds infinitely often, and needs no `G F`"));
            }
            None => {
                let formula = self.named_property(term.text.into(), term)?;
                self.model.fairness.temporal_justice.push(formula);
            }
        }
        Ok(())
    }

    /// The condition on states, if the term is a Boolean combination of propositions.
    fn proposition(&mut self, term: &'a Ast<'a>) -> Result<Option<Expr>> {
        self.count_expansion(term.text, 1)?;
        Ok(Some(match &*term.kind {
            Kind::Name(None, truth @ ("true" | "false")) => {
                if *truth == "true" {
                    Expr::TRUE
                } else {
                    Expr::FALSE
                }
            }
            Kind::Name(None, name) => *self.find(&self.propositions, name, "proposition")?.1,
            Kind::Name(Some(agent), "RedStates") => self.find(&self.agents, agent, "agent")?.1.red,
            Kind::Name(Some(agent), "GreenStates") => self.green(agent)?,
            Kind::Apply(operator @ ("!" | "and" | "or" | "->" | "<->"), operands) => {
                let Some(parts) =
                    operands.iter().map(|operand| self.proposition(operand)).collect::<Result<Option<Vec<_>>>>()?
                else {
                    return Ok(None);
                };
                let exprs = &mut self.model.exprs;
                match *operator {
                    "!" => exprs.not(parts[0]),
                    "and" => exprs.and(parts),
                    "or" => exprs.or(parts),
                    "<->" => exprs.iff(parts[0], parts[1]),
                    _ => exprs.implies(parts[0], parts[1]),
                }
            }
            _ => return Ok(None),
        }))
    }

    fn green(&mut self, agent: &str) -> Result<Expr> {
        let red = self.find(&self.agents, agent, "agent")?.1.red;
        Ok(self.model.exprs.not(red))
    }

    fn formula(&mut self, term: &'a Ast<'a>, formulas: &mut Formulas) -> Result<FormulaId> {
        if let Some(atom) = self.proposition(term)? {
            return Ok(formulas.add(Formula::Atom(atom)));
        }
        let misfit = |this: &Self| this.error(term.text, "a formula may use only the propositions of `Evaluation`");
        let (Kind::Apply(operator, operands) | Kind::Modal(operator, _, operands)) = &*term.kind else {
            return Err(misfit(self));
        };
        if !operator.starts_with(|c: char| c.is_alphabetic()) && !matches!(*operator, "!" | "->" | "<->") {
            return Err(misfit(self).with_help("its connectives are `!`, `and`, `or` and `->`"));
        }
        let mut parts = operands.iter().map(|operand| self.formula(operand, formulas)).collect::<Result<Vec<_>>>()?;
        if let (true, Kind::Apply("A" | "E", _)) = (operands.len() == 1, &*term.kind) {
            // As in MCMAS, a quantifier before a formula about states changes nothing, even where no path goes on.
            return Ok(if operands[0].is_path_formula() {
                quantified(*operator == "E", parts[0], formulas)
            } else {
                parts[0]
            });
        } else if let Some((is_existential, linear)) = Temporal::prefix(operator).and_then(|(own, _)| own.quantified())
            && operands[0].is_path_formula()
        {
            let path = formulas.temporal(linear, None, &parts).expect("it has no bounds");
            return Ok(quantified(is_existential, path, formulas));
        } else if matches!(*term.kind, Kind::Modal(..)) {
            // To know a path formula is to know that it holds on every path.
            for (part, _) in parts.iter_mut().zip(operands).filter(|(_, operand)| operand.is_path_formula()) {
                if Knowledge::named(operator).is_none() {
                    return Err(self.error(term.text, "this operator takes a formula about states, such as `A G p`"));
                }
                *part = on_all_paths(*part, formulas);
            }
        }
        let temporal = Temporal::prefix(operator).map(|(temporal, _)| temporal).or(Temporal::infix(operator));
        let built = match (*operator, &*term.kind) {
            ("K", Kind::Modal(_, agent, _)) => formulas.knowledge(
                Knowledge::Everybody,
                &self.model,
                &[self.find(&self.agents, agent, "agent")?.0],
                parts[0],
            ),
            // Obligation: φ holds wherever the agent is green.
            ("O", Kind::Modal(_, agent, _)) => {
                let (green, broken) = (self.green(agent)?, formulas.not(parts[0]));
                let breach = Formula::Possible {
                    views: vec![Vec::new()],
                    then: formulas.connect(true, green, vec![broken]),
                    chained: false,
                };
                let breach = formulas.add(breach);
                Ok(formulas.not(breach))
            }
            (_, Kind::Modal(_, group, _)) => {
                let members = self.find(&self.groups, group, "group")?.1;
                match Knowledge::named(operator) {
                    Some(knowledge) => formulas.knowledge(knowledge, &self.model, members, parts[0]),
                    None => formulas.strategic(
                        Coalition::of(&self.model, members, false),
                        true,
                        temporal.expect("the grammar allows no other"),
                        &parts,
                    ),
                }
            }
            ("!", _) => Ok(formulas.not(parts[0])),
            ("and", _) => Ok(formulas.add(Formula::And(parts))),
            ("or", _) => Ok(formulas.add(Formula::Or(parts))),
            ("<->", _) => {
                let neither = parts.iter().map(|&part| formulas.not(part)).collect();
                let ways = [parts, neither].map(|both| formulas.add(Formula::And(both)));
                Ok(formulas.add(Formula::Or(ways.into())))
            }
            ("->", _) => {
                let excluded = formulas.not(parts[0]);
                Ok(formulas.add(Formula::Or(vec![excluded, parts[1]])))
            }
            _ => formulas.temporal(
                temporal.unwrap_or(if *operator == "A" { Temporal::AU } else { Temporal::EU }),
                None,
                &parts,
            ),
        };
        built.map_err(|cause| self.error(term.text, cause))
    }
}
