//! Encodes the expressions of a model in an and-inverter graph.

use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::aig::{Aig, Builder, Images, Lit};
use super::functions::{Functions, Unknown, Unknowns};
use super::solver::Solver;
use crate::bits::{Arithmetic, Blaster, Cache, Word};
use crate::budget::{Limit, Limited};
use crate::diagnostic::Result;
use crate::model::{Domain, Expr, ExprNode, Exprs, Model, Operator, Role, Value, VarId};

/// Expanding one quantifier may add this many gates. A judgement: 0.1 s and 30 MB.
const MOST_EXPANSION: usize = 1 << 20;
const TOO_MANY_CHOICES: Limit = Limit::Size("too many choices decide whether a step is possible for the SAT engine");
/// A solver with more variables is replaced between independent queries.
const MOST_VARIABLES: usize = 1 << 12;

/// The bits of a variable, least significant first, as its distance from the least value.
#[derive(Clone, Default)]
pub struct Bits {
    /// The latches of a state variable. Otherwise `inputs`, where an unused code counts as 0.
    pub now: Vec<Lit>,
    /// For a state variable, leaves that stand for its next value until [`Functions`] replaces them.
    pub next: Vec<Lit>,
    /// The inputs that choose a value, or a next value where nothing defines one.
    pub inputs: Vec<Lit>,
}

pub struct Encoder<'a> {
    pub builder: Builder<'a>,
    pub model: &'a Model,
    /// They extend the model's own.
    pub exprs: &'a Exprs,
    /// By variable.
    pub bits: Vec<Bits>,
    /// The number of the step's action, as unknowns.
    pub action: Vec<Lit>,
    pub unknowns: Rc<Unknowns>,
    cache: Cache<Lit>,
    /// Replaces each latch and each next value by free bits of its own.
    anywhere: Images,
    solver: Solver<'a>,
}

impl<'a> Encoder<'a> {
    pub fn new(builder: Builder<'a>, model: &'a Model, exprs: &'a Exprs) -> Limited<Self> {
        let (aig, mut unknowns, mut anywhere, mut bits) =
            (builder.aig, Unknowns::default(), Images::default(), Vec::new());
        for (variable, own) in (0..).zip(exprs.variables()) {
            builder.budget.check()?;
            let [inputs, others] = [(); 2].map(|()| aig.leaves(own.domain.bits()));
            let free = in_domain(builder, &inputs, &own.domain)?;
            if own.role != Role::State {
                bits.push(Bits { now: free, next: Vec::new(), inputs });
                continue;
            }
            let [now, next] = [(); 2].map(|()| aig.leaves(free.len()));
            for (((&kept, next), &free), other) in
                now.iter().zip(&next).zip(&free).zip(in_domain(builder, &others, &own.domain)?)
            {
                unknowns.insert(next.node(), Unknown { variable, kept, free });
                anywhere.extend([(kept.node(), other), (next.node(), free)]);
            }
            bits.push(Bits { now, next, inputs });
        }
        let action = aig.leaves(Domain::Range(0, model.alphabet.actions().len() as Value - 1).bits());
        unknowns.extend(
            action.iter().map(|bit| (bit.node(), Unknown { variable: u32::MAX, kept: Lit::FALSE, free: aig.leaf() })),
        );
        let (solver, unknowns) = (Solver::new(aig, builder.budget), unknowns.into());
        Ok(Encoder { builder, model, exprs, bits, action, unknowns, cache: Cache::default(), anywhere, solver })
    }

    fn domain(&self, var: VarId) -> &'a Domain {
        &self.exprs.variable(var).domain
    }

    /// The value of a variable, from that of each of `bits`.
    pub fn read(&self, var: VarId, bits: &[Lit], value: impl Fn(Lit) -> bool) -> Value {
        self.domain(var).bounds().0 + bits.iter().rev().fold(0, |sum, &bit| 2 * sum + Value::from(value(bit)))
    }

    pub fn next_bits(&self, vars: &[VarId]) -> Vec<Lit> {
        vars.iter().flat_map(|var| &self.bits[var.index()].next).copied().collect()
    }

    /// For each of `vars`, the condition that its present or its next value lies in its domain.
    pub fn valid(&self, vars: &[VarId], is_next: bool) -> Limited<Vec<Lit>> {
        let valid = |&var: &VarId| {
            let Bits { now, next, .. } = &self.bits[var.index()];
            is_valid(self.builder, if is_next { next } else { now }, self.domain(var))
        };
        vars.iter().map(valid).filter(|own| *own != Ok(Lit::TRUE)).collect()
    }

    /// That `bits` encode the value of `expr`, as its distance from `low`, and that the value is at most `high`. Unlike
    /// a general comparison, it has an equation for each of the bits.
    pub fn assignment(&mut self, bits: &[Lit], (low, high): (Value, Value), expr: Expr) -> Limited<Lit> {
        let (aig, arithmetic, value) = (self.builder.aig, Arithmetic(self.builder), self.word(expr)?);
        let (least, most) = self.exprs.bounds(expr);
        let is_below = if least < low { arithmetic.less(&value, &Word::constant(low))? } else { Lit::FALSE };
        let is_above = if most > high { arithmetic.less(&Word::constant(high), &value)? } else { Lit::FALSE };
        let equations = bits.iter().zip(arithmetic.relative(&value, low, bits.len())?).map(|(&a, b)| !aig.xor(a, b));
        Ok(aig.all(equations.chain([!is_below, !is_above])))
    }

    /// That the step's action has this number.
    pub fn has_action(&mut self, action: Expr) -> Limited<Lit> {
        self.assignment(&self.action.clone(), (0, self.model.alphabet.actions().len() as Value - 1), action)
    }

    /// ∃ choices, unknowns. `relation`. The unknowns are the next values of `writes`, and the action.
    pub fn exists(&mut self, choices: &[VarId], writes: &[VarId], relation: Lit) -> Limited<Lit> {
        let (aig, first_new) = (self.builder.aig, self.builder.aig.count());
        let (mut functions, unknowns) =
            (Functions::new(self.builder, &self.unknowns), [self.next_bits(writes), self.action.clone()].concat());
        functions.add(Lit::TRUE, relation, &self.valid(writes, true)?, &unknowns)?;
        let mut constraints = functions.constraints()?;
        let chosen = choices.iter().flat_map(|var| &self.bits[var.index()].now).copied();
        let free = unknowns.iter().flat_map(|&bit| [bit, self.unknowns[&bit.node()].free]);
        let bound = FxHashSet::from_iter(chosen.chain(free).flat_map(|bit| aig.support(bit)));
        let is_bound = |leaf: &Lit| leaf.node() >= first_new || bound.contains(leaf);
        let mut result = aig.all(constraints.iter().copied());
        if aig.support(result).iter().any(is_bound) {
            constraints = self.without_tautologies(constraints)?;
            result = aig.all(constraints);
        }
        for leaf in aig.support(result).into_iter().filter(is_bound) {
            let mut expansion = Expansion {
                aig,
                leaf,
                reads: FxHashMap::default(),
                done: FxHashMap::default(),
                cofactors: Default::default(),
            };
            result = expansion.exists(result);
            self.builder.budget.charge(4 * expansion.reads.len() as u64)?;
            if aig.count() > first_new + MOST_EXPANSION {
                return Err(TOO_MANY_CHOICES);
            }
        }
        Ok(result)
    }

    /// Whether some values of the domains satisfy `lit`.
    fn is_satisfiable(&mut self, lit: Lit) -> Limited<bool> {
        if self.solver.size() > MOST_VARIABLES {
            self.solver = Solver::new(self.builder.aig, self.builder.budget);
        }
        let lit = self.builder.aig.substitute(lit, &mut self.anywhere);
        Ok(lit != Lit::FALSE && self.solver.solve(&[lit])?)
    }

    /// Drops each conjunct that a short search shows to hold for all values of the domains.
    pub fn without_tautologies(&mut self, conjuncts: Vec<Lit>) -> Limited<Vec<Lit>> {
        // Judgements: 10 ms for one, and 0.2 s for all that stay.
        let (budget, mut kept, mut allowance) = (self.builder.budget, Vec::new(), 1u64 << 22);
        for conjunct in conjuncts {
            let before = budget.spent();
            if allowance == 0 || budget.attempt(200_000, || self.is_satisfiable(!conjunct))? != Some(false) {
                allowance = allowance.saturating_sub(budget.spent() - before);
                kept.push(conjunct);
            }
        }
        Ok(kept)
    }

    /// Fails, with an example, if the model counts unreachable run-time errors and some valuation triggers one.
    pub fn reject_errors_anywhere(&mut self) -> Result<()> {
        let (aig, model) = (self.builder.aig, self.model);
        let actions = FxHashSet::from_iter(
            model.steps.iter().map(|step| step.action).filter(|_| model.checks.counts_unreachable),
        );
        let is_action = aig.any(actions.into_iter().map(|own| self.has_action(own)).collect::<Limited<Vec<_>>>()?);
        for error in model.runtime_errors().filter(|_| model.checks.counts_unreachable) {
            let condition = self.truth(error.condition)?;
            if self.is_satisfiable(aig.and(condition, is_action))? {
                let read = |var: VarId, bits: &[Lit]| {
                    let bits = Vec::from_iter(bits.iter().map(|&bit| aig.substitute(bit, &mut self.anywhere.clone())));
                    let mut values = vec![0; aig.count()];
                    for leaf in bits.iter().flat_map(|&bit| aig.support(bit)) {
                        values[leaf.node()] = u64::from(self.solver.value(leaf) == Some(true));
                    }
                    aig.simulate(&mut values);
                    self.read(var, &bits, |bit| bit.values(&values) & 1 == 1)
                };
                let support = FxHashSet::from_iter(aig.support(condition));
                let example = self.exprs.mentioned(error.condition).into_iter().flat_map(|var| {
                    let Bits { now, next, .. } = &self.bits[var.index()];
                    [(var, false, now), (var, true, next)]
                });
                let matters =
                    |bits: &[Lit]| bits.iter().flat_map(|&bit| aig.support(bit)).any(|leaf| support.contains(&leaf));
                let example = example
                    .filter(|(_, _, bits)| matters(bits))
                    .map(|(var, is_next, bits)| (var, is_next, read(var, bits)));
                return Err(error.anywhere(self.exprs, example.collect()));
            }
        }
        Ok(())
    }
}

impl<'a> Blaster<'a, Builder<'a>> for Encoder<'a> {
    fn gates(&self) -> Builder<'a> {
        self.builder
    }

    fn exprs(&self) -> &'a Exprs {
        self.exprs
    }

    fn cache(&mut self) -> &mut Cache<Lit> {
        &mut self.cache
    }

    fn leaf(&mut self, node: &ExprNode) -> Limited<Word<Lit>> {
        Ok(match *node {
            ExprNode::Var(var) => {
                Word { offset: self.domain(var).bounds().0, bits: self.bits[var.index()].now.clone() }
            }
            ExprNode::Next(var) => Word { offset: self.domain(var).bounds().0, bits: self.next_bits(&[var]) },
            _ => Word { offset: 0, bits: self.action.clone() },
        })
    }

    fn primitive(&mut self, node: &ExprNode) -> Limited<Option<Lit>> {
        let (aig, exprs) = (self.builder.aig, self.exprs);
        let as_next = |own: Expr| if let ExprNode::Next(var) = *exprs.node(own) { Some(var) } else { None };
        Ok(Some(match *node {
            ExprNode::Binary(Operator::Equal, [a, b])
                if let Some((var, value)) = as_next(a).zip(Some(b)).or(as_next(b).zip(Some(a))) =>
            {
                self.assignment(&self.next_bits(&[var]), self.domain(var).bounds(), value)?
            }
            ExprNode::Exists(ref hidden, body) => {
                let relation = self.truth(body)?;
                self.exists(hidden, &exprs.mentioned_next(body), relation)?
            }
            ExprNode::TransitionTable { state, action } => {
                let (state, mut rows) = (&self.bits[state.index()], Vec::new());
                let is = |bits: &[Lit], value: u32| {
                    aig.all((0..).zip(bits).map(|(place, &bit)| bit ^ (value >> place & 1 == 0)))
                };
                for &[source, label, target] in self.model.listed.iter().flat_map(|table| &table.rows) {
                    self.builder.budget.charge(32)?;
                    let guard = aig.and(is(&state.now, source), is(&self.bits[action.index()].now, label));
                    rows.push(aig.and(guard, is(&state.next, target)));
                }
                aig.any(rows)
            }
            _ => return Ok(None),
        }))
    }
}

fn is_valid(builder: Builder<'_>, bits: &[Lit], domain: &Domain) -> Limited<Lit> {
    let (low, high) = domain.bounds();
    Arithmetic(builder).less(&Word { offset: low, bits: bits.to_vec() }, &Word::constant(high + 1))
}

/// The same bits, except that an unused code becomes 0.
fn in_domain(builder: Builder<'_>, bits: &[Lit], domain: &Domain) -> Limited<Vec<Lit>> {
    let is_valid = is_valid(builder, bits, domain)?;
    Ok(bits.iter().map(|&bit| builder.aig.and(bit, is_valid)).collect())
}

/// Quantifies one leaf, as deep in the graph as that is possible.
struct Expansion<'a> {
    aig: &'a Aig,
    leaf: Lit,
    reads: FxHashMap<usize, bool>,
    done: FxHashMap<Lit, Lit>,
    cofactors: [Images; 2],
}

impl Expansion<'_> {
    fn reads(&mut self, lit: Lit) -> bool {
        if lit.node() <= self.leaf.node() {
            return lit.node() == self.leaf.node();
        } else if let Some(&known) = self.reads.get(&lit.node()) {
            return known;
        }
        let reads = self.aig.operands(lit).is_some_and(|[a, b]| self.reads(a) || self.reads(b));
        self.reads.insert(lit.node(), reads);
        reads
    }

    fn exists(&mut self, lit: Lit) -> Lit {
        if !self.reads(lit) {
            return lit;
        } else if let Some(&known) = self.done.get(&lit) {
            return known;
        }
        let (aig, leaf) = (self.aig, self.leaf);
        let result = match aig.operands(lit) {
            None => Lit::TRUE,
            Some([a, b]) if lit.is_negated() => aig.or(self.exists(!a), self.exists(!b)),
            Some([a, b]) if !self.reads(a) || !self.reads(b) => aig.and(self.exists(a), self.exists(b)),
            Some(_) => aig.any([false, true].map(|value| {
                let images = &mut self.cofactors[usize::from(value)];
                aig.import(aig, lit, images, &mut |own| if own == leaf { Lit::FALSE ^ value } else { own })
            })),
        };
        self.done.insert(lit, result);
        result
    }
}
