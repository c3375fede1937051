//! An incremental SAT solver for the literals of a graph. The clauses of a gate are added when a query first needs it.

use std::cell::Cell;
use std::rc::Rc;

use batsat::{Callbacks, SolverInterface, SolverOpts, Theory, TheoryArg, lbool};

use super::aig::{Aig, Lit, Node};
use crate::budget::{Budget, Limit, Limited};

/// The exchange rates. With them `--stats` shows about 50 ns for a unit. A propagation is one unit.
const EFFORT_PER_DECISION: u64 = 3;
const EFFORT_PER_CONFLICT: u64 = 96;
const EFFORT_PER_CLAUSE: u64 = 3;
/// The effort between two looks at the limits, 0.2 ms.
const STRETCH: u64 = 1 << 12;
/// A conjunction of more operands is split, so that a learnt clause can name a part of it.
const MOST_OPERANDS: usize = 32;

pub struct Solver<'a> {
    aig: Rc<Aig>,
    inner: batsat::Solver<Stop>,
    meter: Meter<'a>,
    /// By node, its variable once its clauses are there.
    variables: Vec<Option<batsat::Var>>,
    /// How many temporary clauses there have been. Each leaves a dead variable and a satisfied clause behind.
    pub retired: usize,
    /// Whether the search decides only leaves, from which propagation gives the gates.
    decides_leaves: bool,
    /// Kept for their capacity.
    clause: Vec<batsat::Lit>,
    assumptions: Vec<batsat::Lit>,
}

/// The limit that ends the search, once the [`Meter`] has met one.
#[derive(Clone, Default)]
struct Stop(Rc<Cell<Option<Limit>>>);

impl Callbacks for Stop {
    fn stop(&self) -> bool {
        self.0.get().is_some()
    }
}

/// Counts effort during a search. It is a theory, since only a theory sees the trail.
struct Meter<'a> {
    budget: &'a Budget,
    stop: Stop,
    unspent: u64,
    /// The length of the trail at the last look, and at the start of each decision level.
    trail: usize,
    levels: Vec<usize>,
}

impl Meter<'_> {
    fn spend(&mut self) -> Limited<()> {
        self.budget.spend(std::mem::take(&mut self.unspent))?;
        self.budget.check_limits()
    }
}

impl Theory for Meter<'_> {
    fn partial_check(&mut self, solver: &mut TheoryArg<'_>) {
        let trail = solver.model().len();
        self.unspent += EFFORT_PER_DECISION + trail.saturating_sub(std::mem::replace(&mut self.trail, trail)) as u64;
        if self.unspent >= STRETCH {
            let limit = self.spend().err();
            self.stop.0.set(limit);
        }
    }

    fn create_level(&mut self) {
        self.levels.push(self.trail);
    }

    fn pop_levels(&mut self, count: usize) {
        let level = self.levels.len() - count;
        self.unspent += EFFORT_PER_CONFLICT;
        self.trail = self.levels[level];
        self.levels.truncate(level);
    }

    fn n_levels(&self) -> usize {
        self.levels.len()
    }

    fn final_check(&mut self, _: &mut TheoryArg<'_>) {}

    fn explain_propagation(&mut self, _: batsat::Lit) -> &[batsat::Lit] {
        unreachable!("the meter propagates nothing")
    }
}

impl<'a> Solver<'a> {
    pub fn new(aig: &Rc<Aig>, budget: &'a Budget) -> Self {
        let stop = Stop::default();
        Solver {
            aig: aig.clone(),
            inner: batsat::Solver::new(SolverOpts { min_learnts_lim: 1000, ..SolverOpts::default() }, stop.clone()),
            meter: Meter { budget, stop, unspent: 0, trail: 0, levels: Vec::new() },
            variables: Vec::new(),
            retired: 0,
            decides_leaves: false,
            clause: Vec::new(),
            assumptions: Vec::new(),
        }
    }

    /// For many easy queries. On those of IC3 it takes about 3/4 of the time.
    pub fn deciding_leaves(self) -> Self {
        Solver { decides_leaves: true, ..self }
    }

    /// The number of variables so far. A satisfiable query assigns them all.
    pub fn size(&self) -> usize {
        self.inner.num_vars() as usize
    }

    fn add(&mut self, clause: impl IntoIterator<Item = batsat::Lit>) {
        self.clause.clear();
        self.clause.extend(clause);
        self.meter.unspent += EFFORT_PER_CLAUSE;
        self.inner.add_clause_reuse(&mut self.clause);
    }

    fn known(&self, lit: Lit) -> Option<batsat::Lit> {
        Some(batsat::Lit::new((*self.variables.get(lit.node())?)?, !lit.is_negated()))
    }

    fn gate(&mut self) -> batsat::Lit {
        batsat::Lit::new(self.inner.new_var(lbool::UNDEF, !self.decides_leaves), true)
    }

    fn fresh(&mut self) -> batsat::Lit {
        batsat::Lit::new(self.inner.new_var_default(), true)
    }

    /// Tseitin's encoding, with one variable for a multiplexer, and one for a tree of unshared AND gates.
    fn literal(&mut self, lit: Lit) -> Limited<batsat::Lit> {
        if let Some(known) = self.known(lit) {
            return Ok(known);
        }
        self.meter.budget.check_at(self.size() + 1)?;
        let gate = lit.positive();
        let output = match (self.aig.node(gate), self.aig.as_ite(gate)) {
            (Node::Leaf(_), _) => self.fresh(),
            (Node::False, _) => {
                let output = self.fresh();
                self.add([!output]);
                output
            }
            (_, Some([test, then, otherwise])) => {
                let (c, a, b) = (self.literal(test)?, self.literal(then)?, self.literal(otherwise)?);
                let output = self.gate();
                for (output, a, b) in [(output, !a, !b), (!output, a, b)] {
                    self.add([output, !c, a]);
                    self.add([output, c, b]);
                }
                output
            }
            (Node::And(a, b), None) => {
                let (mut operands, mut pending) = (Vec::new(), vec![b, a]);
                while let Some(operand) = pending.pop() {
                    match self.aig.operands(operand) {
                        Some([a, b]) if operands.len() < MOST_OPERANDS && self.is_absorbed(operand) => {
                            pending.extend([b, a])
                        }
                        _ => operands.push(self.literal(operand)?),
                    }
                }
                let output = self.gate();
                operands.iter().for_each(|&operand| self.add([!output, operand]));
                self.add(operands.into_iter().map(|operand| !operand).chain([output]));
                output
            }
        };
        if self.variables.len() <= gate.node() {
            self.variables.resize(self.aig.count(), None);
        }
        self.variables[gate.node()] = Some(output.var());
        Ok(if lit.is_negated() { !output } else { output })
    }

    fn is_absorbed(&self, gate: Lit) -> bool {
        !gate.is_negated() && !self.aig.is_shared(gate) && self.known(gate).is_none() && self.aig.as_ite(gate).is_none()
    }

    fn literals(&mut self, lits: impl IntoIterator<Item = Lit>) -> Limited<Vec<batsat::Lit>> {
        lits.into_iter().map(|lit| self.literal(lit)).collect()
    }

    pub fn add_clause(&mut self, lits: impl IntoIterator<Item = Lit>) -> Limited<()> {
        self.literals(lits).map(|clause| self.add(clause))
    }

    /// Adds `lit` as a fact, with a clause for each of its conjuncts.
    pub fn assert(&mut self, lit: Lit) -> Limited<()> {
        let aig = self.aig.clone();
        for conjunct in aig.conjuncts(lit, |gate| aig.as_ite(gate).is_none()) {
            let is_open = |gate: Lit| gate == !conjunct || !aig.is_shared(gate);
            self.add_clause(aig.conjuncts(!conjunct, is_open).into_iter().map(|excluded| !excluded))?;
        }
        Ok(())
    }

    /// Whether the clauses have a model in which all `assumptions` hold. After a limit, the query may be repeated.
    pub fn solve(&mut self, assumptions: &[Lit]) -> Limited<bool> {
        self.solve_under(None, assumptions)
    }

    /// As [`Self::solve`], with a clause that counts only in this query.
    pub fn solve_with(&mut self, clause: impl IntoIterator<Item = Lit>, assumptions: &[Lit]) -> Limited<bool> {
        let (clause, activation) = (self.literals(clause)?, self.fresh());
        self.add(clause.into_iter().chain([!activation]));
        let result = self.solve_under(Some(activation), assumptions);
        self.add([!activation]);
        self.retired += 1;
        result
    }

    fn solve_under(&mut self, activation: Option<batsat::Lit>, assumptions: &[Lit]) -> Limited<bool> {
        self.assumptions.clear();
        self.assumptions.extend(activation);
        for &lit in assumptions {
            let lit = self.literal(lit)?;
            self.assumptions.push(lit);
        }
        self.meter.spend()?;
        let result = self.inner.solve_limited_th(&mut self.meter, &self.assumptions);
        self.meter.unspent += 8 + if result == lbool::TRUE { self.size() as u64 / 8 } else { 0 };
        self.meter.stop.0.take().map_or(Ok(result == lbool::TRUE), Err)
    }

    /// The value in the last model. `None` if no clause mentions the literal, so that a leaf may have either.
    pub fn value(&self, lit: Lit) -> Option<bool> {
        if lit.node() == 0 {
            return Some(lit == Lit::TRUE);
        }
        self.known(lit).map(|known| self.inner.value_lit(known) == lbool::TRUE)
    }

    /// Whether the last refutation has used this assumption.
    pub fn is_in_core(&self, assumption: Lit) -> bool {
        self.known(assumption).is_some_and(|known| self.inner.unsat_core_contains_lit(!known))
    }
}
