//! The induction step for one location of a candidate.
//!
//! Each dependent coordinate is replaced by its equation, so that the pairs of the location are just the valuations of
//! the free ones. No BDD of the relation, or of a step, is ever built: only one for each equation after the step, and
//! only if neither constant folding nor polynomial arithmetic settles it.

use std::collections::BTreeSet;
use std::collections::hash_map::Entry;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::candidate::{Block, Candidate, Coordinate};
use super::identities::Identities;
use crate::budget::{Budget, Limited};
use crate::diagnostic::Result;
use crate::explicit::GuardedCommand;
use crate::model::{Expr, ExprNode, Exprs, Model, Operator, Role, State, Value, VarId};
use crate::poly::AffineEquation;
use crate::symbolic::{Placement, with_encodings};

/// Copying an expression, or building a new one, takes about 70 ns.
const EFFORT_PER_EXPRESSION: u64 = 1;

pub enum Outcome {
    /// No joint step leaves the candidate, both sides enable the same labels, and neither has a run-time error.
    Inductive,
    /// Joint steps lead to these pairs outside the candidate.
    Escapes(Vec<[State; 2]>),
    /// The candidate is no bisimulation, and no larger one is.
    Refuted,
}

/// The value of each state variable, as an expression.
type Valuation = FxHashMap<VarId, Expr>;

/// A condition that must be unsatisfiable: `premise` ∧ `failure`.
struct Obligation {
    premise: Expr,
    failure: Expr,
    /// The number of the joint step that escapes if it is not. `None` if the candidate is then refuted.
    step: Option<usize>,
}

struct Prover<'a> {
    candidate: &'a Candidate<'a>,
    exprs: Exprs,
    obligations: Vec<Obligation>,
    /// The target of each joint step.
    targets: Vec<Valuation>,
}

pub fn prove(candidate: &Candidate<'_>, location: usize, budget: &Arc<Budget>) -> Result<Outcome> {
    let pair = candidate.pair;
    let mut prover = Prover { candidate, exprs: pair.exprs.clone(), obligations: Vec::new(), targets: Vec::new() };
    let (source, is_valid) = prover.generic_pair(location);
    let mut done: FxHashMap<Expr, Expr> = source.iter().map(|(&var, &value)| (prover.exprs.var(var), value)).collect();
    let mut at_source = |exprs: &mut Exprs, expr| {
        exprs.substitute(expr, &mut done, &mut |exprs, part| Some(part).filter(|&part| !exprs.uses(part).state))
    };
    for &error in &pair.errors {
        let failure = at_source(&mut prover.exprs, error);
        prover.obligations.push(Obligation { premise: is_valid, failure, step: None });
    }
    for action in BTreeSet::from_iter(pair.steps.iter().flat_map(|own| own.keys())) {
        let (exprs, before) = (&mut prover.exprs, prover.obligations.len());
        let commands = pair.steps.each_ref().map(|own| {
            let steps = own.get(action).into_iter().flatten().filter_map(|step| {
                let relation = at_source(exprs, step.relation);
                (relation != Expr::FALSE).then(|| GuardedCommand::new(exprs, relation, &step.writes))
            });
            Vec::from_iter(steps)
        });
        let [left, right] = commands.each_ref().map(|own| {
            let each = Vec::from_iter(own.iter().map(|command| command.enabled(exprs)));
            exprs.or(each)
        });
        prover.obligations.push(Obligation { premise: is_valid, failure: exprs.xor(left, right), step: None });
        for (left, right) in commands[0].iter().flat_map(|left| commands[1].iter().map(move |right| (left, right))) {
            let (premise, mut target) = (prover.exprs.and([is_valid, left.guard, right.guard]), source.clone());
            target.extend(left.values.iter().chain(&right.values));
            prover.require_inside(premise, target, budget)?;
        }
        budget.charge((prover.obligations.len() - before) as u64)?;
    }
    budget.charge(prover.exprs.count() as u64 * EFFORT_PER_EXPRESSION)?;
    prover.discharge(budget)
}

impl Prover<'_> {
    /// The pairs of a location in terms of its free coordinates, and the condition that their values lie in their
    /// domains. A free bit is that bit of the variable itself.
    fn generic_pair(&mut self, location: usize) -> (Valuation, Expr) {
        let (candidate, relation) = (self.candidate, &self.candidate.relation);
        let own: Valuation = candidate.variables.iter().flatten().map(|&var| (var, self.exprs.var(var))).collect();
        let (mut source, mut bits) = (own.clone(), FxHashMap::<(VarId, usize), Expr>::default());
        for (&coordinate, &value) in
            relation.control.iter().zip(relation.locations.get_index(location).expect("it exists").0)
        {
            source.insert(candidate.variable(coordinate), self.exprs.constant(value));
        }
        for (block, coordinate, equation) in relation.equations(location) {
            let (var, value) = (candidate.variable(coordinate), self.right_side(block, &equation, &own));
            _ = match coordinate.bit {
                Some(bit) => bits.insert((var, bit), value),
                None => source.insert(var, value),
            };
        }
        let mut valid = Vec::new();
        for var in BTreeSet::from_iter(bits.keys().map(|&(var, _)| var)) {
            let (low, high) = candidate.bounds(var);
            let mut value = self.exprs.constant(0);
            for place in 0..self.exprs.variable(var).domain.bits() {
                let bit = bits.get(&(var, place)).copied().unwrap_or_else(|| self.bit(var, own[&var], place));
                let weighted = self.exprs.with_constant(Operator::Multiply, bit, 1 << place);
                value = self.exprs.binary(Operator::Add, weighted, value);
            }
            let value = self.exprs.with_constant(Operator::Add, value, low);
            valid.push(self.exprs.in_range(value, low, high));
            source.insert(var, value);
        }
        (source, self.exprs.and(valid))
    }

    fn bit(&mut self, var: VarId, value: Expr, place: usize) -> Expr {
        let offset = self.exprs.with_constant(Operator::Subtract, value, self.candidate.bounds(var).0);
        self.exprs.bit(offset, place)
    }

    fn value(&mut self, coordinate: Coordinate, valuation: &Valuation) -> Expr {
        let var = self.candidate.variable(coordinate);
        coordinate.bit.map_or(valuation[&var], |place| self.bit(var, valuation[&var], place))
    }

    fn right_side(&mut self, block: &Block, equation: &AffineEquation, valuation: &Valuation) -> Expr {
        let (prime, mut sum) = (Value::from(block.field.prime()), self.exprs.constant(equation.constant.into()));
        for &(coefficient, free) in equation.terms.iter().rev() {
            let value = self.value(block.coordinates[free], valuation);
            sum = if prime == 2 {
                self.exprs.xor(value, sum)
            } else {
                let term = self.exprs.with_constant(Operator::Multiply, value, coefficient.into());
                let whole = self.exprs.binary(Operator::Add, term, sum);
                self.exprs.with_constant(Operator::Modulo, whole, prime)
            };
        }
        sum
    }

    /// Adds the obligations that under `premise`, `target` lies in the candidate.
    fn require_inside(&mut self, premise: Expr, target: Valuation, budget: &Budget) -> Limited<()> {
        let (relation, step) = (&self.candidate.relation, Some(self.targets.len()));
        let control = Vec::from_iter(relation.control.iter().map(|&coordinate| self.value(coordinate, &target)));
        let locations =
            match Option::<Vec<Value>>::from_iter(control.iter().map(|&value| self.exprs.as_constant(value))) {
                _ if premise == Expr::FALSE => return Ok(()),
                Some(key) => Vec::from_iter(relation.locations.get_index_of(&key)),
                None => Vec::from_iter(0..relation.locations.len()),
            };
        let mut is_known = Vec::new();
        for location in locations {
            let key = relation.locations.get_index(location).expect("it exists").0;
            let is_there = Vec::from_iter(control.iter().zip(key).map(|(&own, &value)| self.exprs.equals(own, value)));
            let is_there = self.exprs.and(is_there);
            budget.check()?;
            is_known.push(is_there);
            let premise = self.exprs.and([premise, is_there]);
            for (block, coordinate, equation) in relation.equations(location).take_while(|_| premise != Expr::FALSE) {
                budget.charge(4 * (1 + equation.terms.len() as u64) * EFFORT_PER_EXPRESSION)?;
                let (left, right) = (self.value(coordinate, &target), self.right_side(block, &equation, &target));
                let holds = self.exprs.binary(Operator::Equal, left, right);
                self.obligations.push(Obligation { premise, failure: self.exprs.not(holds), step });
            }
        }
        let is_known = self.exprs.or(is_known);
        self.obligations.push(Obligation { premise, failure: self.exprs.not(is_known), step });
        self.targets.push(target);
        Ok(())
    }

    fn discharge(self, budget: &Arc<Budget>) -> Result<Outcome> {
        let Prover { candidate, mut exprs, mut obligations, targets } = self;
        for block in candidate.relation.blocks.iter().filter(|block| block.field.prime() > 2) {
            let mut identities = Identities::new(block.field, budget);
            obligations.iter_mut().try_for_each(|own| {
                identities.simplify(&mut exprs, own.failure).map(|simpler| own.failure = simpler)
            })?;
        }
        // Substitution may widen an expression beyond what the readers admit, where arithmetic saturates.
        if !exprs.is_within_largest() {
            return Ok(Outcome::Refuted);
        }
        obligations.retain(|own| own.premise != Expr::FALSE && own.failure != Expr::FALSE);
        if obligations.is_empty() {
            return Ok(Outcome::Inductive);
        }
        candidate.pair.events.iter().for_each(|&event| exprs.set_role(event, Role::Hidden));
        let all = Vec::from_iter(exprs.var_ids());
        let mut models = [Model { exprs, ..Model::default() }];
        let solutions = with_encodings(&models, Placement::Near, 0, budget, |encodings| {
            let (encoding, mut solutions) = (encodings[0], Vec::new());
            let failures = encoding.conditions(&Vec::from_iter(obligations.iter().map(|own| own.failure)))?;
            let (valid, bits, mut premises) = (encoding.valid_values(&all)?, encoding.bits(&all), FxHashMap::default());
            for (own, failure) in obligations.iter().zip(failures) {
                let failure = failure.and(&valid)?;
                if failure.is_false() {
                    continue;
                }
                let premise = match premises.entry(own.premise) {
                    Entry::Occupied(known) => known.into_mut(),
                    Entry::Vacant(entry) => entry.insert(encoding.condition(own.premise)?),
                };
                let solution = failure.and(premise)?.first_solution(&bits)?;
                solutions.extend(solution.map(|values| (own.step, encoding.read(&all, &values))));
            }
            Ok(solutions)
        })?;
        let (exprs, mut escapes) = (&mut models[0].exprs, Vec::new());
        for (step, values) in solutions {
            let mut done = FxHashMap::default();
            let mut evaluate = |expr| {
                let value = exprs.substitute(expr, &mut done, &mut |exprs, part| match *exprs.node(part) {
                    ExprNode::Var(var) => Some(exprs.constant(values[var.index()])),
                    ExprNode::Exists(..) => Some(part),
                    _ => None,
                });
                exprs.as_constant(value)
            };
            let [left, right] =
                candidate.variables.each_ref().map(|own| own.iter().map(|var| evaluate(targets[step?][var])).collect());
            budget.charge(done.len() as u64 * EFFORT_PER_EXPRESSION)?;
            // A target that depends on a quantifier has no value here, and the method gives up.
            let (Some(left), Some(right), Some(_)) = (left, right, step) else { return Ok(Outcome::Refuted) };
            escapes.push([left, right]);
        }
        Ok(if escapes.is_empty() { Outcome::Inductive } else { Outcome::Escapes(escapes) })
    }
}
