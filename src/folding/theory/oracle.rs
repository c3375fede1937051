//! The theory as the search sees it: with the model's predicates, and with its work counted.

use std::sync::Arc;

use super::Theory;
use super::bdd::BddTheory;
use super::predicates::{Predicates, has_predicates};
use super::smt::Smt;
use crate::budget::{Budget, Limit, Limited};
use crate::diagnostic::Result;
use crate::folding::terms::{Bindings, Condition, Term};
use crate::model::Model;

/// Derived from a search of 2^20 nodes, which takes a second or two: rewriting a node, or sending it to the solver, takes 1 to 2 µs.
const EFFORT_PER_NODE: u64 = 32;
/// The fixed cost of a query, in nodes: a round trip to Z3. An estimate; no measurement is on record.
const QUERY_COST: usize = 60;
/// The same for a query that needs Z3's quantifier elimination. Also an estimate.
const QUANTIFIED_QUERY_COST: usize = 3000;
/// How often a model that misinterprets a predicate is refined. A judgement: each round costs a query, and giving up
/// loses only an example.
const MOST_CORRECTIONS: usize = 40;

pub struct Oracle<'a> {
    theory: Box<dyn Theory + 'a>,
    pub predicates: Predicates<'a>,
    pub budget: &'a Budget,
}

impl<'a> Oracle<'a> {
    pub fn open(models: &[Model], solver: Option<&str>, budget: &'a Arc<Budget>) -> Result<Self> {
        let solver = solver.or_else(|| models.iter().any(Model::is_unbounded).then_some("z3"));
        budget.record("engine", "folding");
        budget.record("theory", solver.unwrap_or("diagrams"));
        let theory: Box<dyn Theory> = match solver {
            Some(command) => Box::new(Smt::start(command, budget)?),
            None => Box::new(BddTheory(budget)),
        };
        Ok(Oracle { theory, predicates: Predicates::new(budget), budget })
    }

    /// Counts the effort of handling terms with so many `nodes`. It depends on the queries alone, not on the solver.
    pub fn spend(&self, nodes: usize) -> Limited<()> {
        self.budget.spend(nodes as u64 * EFFORT_PER_NODE)?;
        self.budget.check_limits()
    }

    /// The condition to hand to the theory.
    fn prepared(&self, condition: &Condition) -> Limited<Condition> {
        let condition =
            if has_predicates(condition) { self.predicates.with_axioms(condition)? } else { condition.skolemized() };
        let fee = if condition.is_quantified() { QUANTIFIED_QUERY_COST } else { QUERY_COST };
        self.spend(if condition.as_constant().is_some() { 1 } else { fee + condition.size() })?;
        Ok(condition)
    }

    /// Whether `condition` is satisfiable. With predicates, `true` may be spurious.
    pub fn may_hold(&self, condition: &Condition) -> Limited<bool> {
        let condition = self.prepared(condition)?;
        condition.as_constant().map_or_else(|| self.theory.is_satisfiable(&condition), Ok)
    }

    /// Whether the implication is valid. With predicates, `false` means only that it was not proved.
    pub fn implies(&self, premise: &Condition, conclusion: &Condition) -> Limited<bool> {
        let negation = self.prepared(&premise.clone().and(conclusion.negated()).propagated())?;
        negation.as_constant().map_or_else(|| self.theory.implies(&negation, &Condition::FALSE), |remains| Ok(!remains))
    }

    /// A model of `condition`. With predicates, there may be one though none is found.
    pub fn example(&self, condition: &Condition) -> Limited<Option<Bindings>> {
        let (skolemized, mut corrections) = (condition.skolemized(), Vec::new());
        for _ in 0..MOST_CORRECTIONS {
            let asked =
                self.prepared(&Condition::all([skolemized.clone()].into_iter().chain(corrections.iter().cloned())))?;
            let found =
                asked.as_constant().map_or_else(|| self.theory.model(&asked), |holds| Ok(holds.then(Bindings::new)))?;
            let Some(mut model) = found else { break };
            for unknown in condition.unknowns().into_iter().chain(skolemized.unknowns()) {
                model.entry(unknown).or_insert_with(|| unknown.sort.example());
            }
            if !has_predicates(condition) || self.is_true(&skolemized.substituted(&model))? {
                return Ok(Some(model));
            }
            let known = corrections.len();
            corrections.extend(self.predicates.corrections(&skolemized, &model));
            self.budget.check()?;
            if corrections.len() == known {
                break;
            }
        }
        Ok(None)
    }

    /// The truth value of a condition without free unknowns. It rests on no lemma.
    pub fn is_true(&self, condition: &Condition) -> Limited<bool> {
        let condition = self.predicates.evaluated(condition);
        self.spend(if condition.as_constant().is_some() { 1 } else { QUANTIFIED_QUERY_COST })?;
        condition.as_constant().map_or_else(|| self.theory.implies(&Condition::TRUE, &condition), Ok)
    }
}

/// Fails if a term has outgrown what is worth asking about.
pub fn within_size<T: Term>(term: T) -> Limited<T> {
    // A judgement: a larger bound lets a diverging search run longer before it is reported.
    const LARGEST: usize = 50_000;
    if term.size() > LARGEST { Err(Limit::Size("a constraint has grown beyond 50,000 parts")) } else { Ok(term) }
}
