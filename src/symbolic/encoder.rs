//! Encodes the expressions of a model as BDDs.
//!
//! A result is correct wherever the bits of each variable encode a value of its domain. Unused codes are excluded by
//! [`Encoder::valid`], which goes with every quantifier.

use rustc_hash::FxHashMap;

use crate::bits::{Arithmetic, Blaster, Cache, Gates, Word};
use crate::budget::Limited;
use crate::dd::{Bdd, Kernel, Var};
use crate::model::{Expr, ExprNode, Exprs, Model, Role, VarId};

/// A variable's present value, or its next one.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Time {
    Now,
    Next,
}

/// An encoder caches the BDD of every subterm, which keeps it alive. So drop the encoder when its job is done.
pub struct Encoder<'a> {
    pub kernel: &'a Kernel,
    pub model: &'a Model,
    bits: &'a [Vec<Var>],
    action_bits: &'a [Var],
    cache: Cache<Bdd>,
}

impl<'a> Encoder<'a> {
    pub fn new(kernel: &'a Kernel, model: &'a Model, bits: &'a [Vec<Var>], action_bits: &'a [Var]) -> Self {
        Self { kernel, model, bits, action_bits, cache: Cache::default() }
    }

    /// The bits of `vars`, each variable's most significant first.
    pub fn bits(&self, vars: &[VarId], time: Time) -> Vec<Var> {
        let bits = vars.iter().flat_map(|var| &self.bits[var.index()]);
        bits.map(|&bit| if time == Time::Next { bit.next() } else { bit }).collect()
    }

    fn word_of(&self, bits: &[Var], offset: i128) -> Limited<Word<Bdd>> {
        Ok(Word { offset, bits: bits.iter().rev().map(|&bit| self.kernel.variable(bit)).collect::<Limited<_>>()? })
    }

    pub fn variable(&self, var: VarId, time: Time) -> Limited<Word<Bdd>> {
        self.word_of(&self.bits(&[var], time), self.model.exprs.variable(var).domain.bounds().0)
    }

    pub fn action(&self) -> Limited<Word<Bdd>> {
        self.word_of(self.action_bits, 0)
    }

    /// The condition that the action bits encode the model's own number for the action of some step.
    pub fn valid_action(&mut self) -> Limited<Bdd> {
        let mut actions: Vec<Expr> = self.model.steps.iter().map(|step| step.action).collect();
        actions.dedup();
        let own = self.action()?;
        let cases = actions
            .into_iter()
            .map(|action| Arithmetic(self.kernel).equal(&own, &self.word(action)?))
            .collect::<Limited<Vec<_>>>()?;
        self.kernel.any(cases)
    }

    /// The domain constraint of each of `vars` that has unused codes.
    pub fn valid_each(&self, vars: &[VarId], time: Time) -> Limited<Vec<Bdd>> {
        let mut conditions = Vec::new();
        for &var in vars {
            let (low, high) = self.model.exprs.variable(var).domain.bounds();
            if !((high - low + 1) as u128).is_power_of_two() {
                conditions.push(Arithmetic(self.kernel).less(&self.variable(var, time)?, &Word::constant(high + 1))?);
            }
        }
        Ok(conditions)
    }

    pub fn valid(&self, vars: &[VarId], time: Time) -> Limited<Bdd> {
        self.kernel.all(self.valid_each(vars, time)?)
    }

    /// The events and hidden variables in `expr`.
    pub fn choices(&self, expr: Expr) -> Vec<VarId> {
        let exprs = &self.model.exprs;
        let mut mentioned = if exprs.uses(expr).label { exprs.mentioned(expr) } else { Vec::new() };
        mentioned.retain(|&var| matches!(exprs.variable(var).role, Role::Event | Role::Hidden));
        mentioned
    }

    /// ∃choices, X'. body, over the values of their domains.
    pub fn possible(&mut self, choices: &[VarId], body: Expr) -> Limited<Bdd> {
        let truth = self.truth(body)?;
        if truth.is_false() {
            return Ok(truth);
        }
        let next = self.model.exprs.mentioned_next(body);
        let valid = self.valid(choices, Time::Now)?.and(&self.valid(&next, Time::Next)?)?;
        truth.and_exists(
            &valid,
            &self.kernel.cube(&[self.bits(choices, Time::Now), self.bits(&next, Time::Next)].concat())?,
        )
    }

    /// Each bit of `var`, with the value that it has when `var` is `value`.
    pub fn assignment(&mut self, var: VarId, value: Expr) -> Limited<Vec<(Var, Bdd)>> {
        let (bits, least) = (&self.bits[var.index()], self.model.exprs.variable(var).domain.bounds().0);
        let values = Arithmetic(self.kernel).relative(&self.word(value)?, least, bits.len())?;
        Ok(bits.iter().rev().copied().zip(values).collect())
    }

    /// Encodes `roots`, and releases each subterm after its last use, so that reordering optimises only what is still
    /// needed.
    pub fn prepare(&mut self, roots: &[Expr]) -> Limited<()> {
        let exprs = &self.model.exprs;
        let (mut uses, mut sequence) = (FxHashMap::<Expr, usize>::default(), Vec::new());
        let mut pending: Vec<(Expr, bool)> = roots.iter().rev().map(|&root| (root, false)).collect();
        while let Some((expr, is_ready)) = pending.pop() {
            if is_ready {
                sequence.push(expr);
            } else if *uses.entry(expr).and_modify(|count| *count += 1).or_insert(1) == 1 {
                pending.push((expr, true));
                pending.extend(exprs.node(expr).operands().iter().rev().map(|&operand| (operand, false)));
            }
        }
        for expr in sequence {
            if exprs.bounds(expr) == (0, 1) {
                self.truth(expr)?;
            } else {
                self.word(expr)?;
            }
            for operand in exprs.node(expr).operands() {
                if *uses.entry(*operand).and_modify(|count| *count -= 1).or_default() == 0 {
                    self.cache.remove(*operand);
                }
            }
        }
        Ok(())
    }

    fn listed(&self, state: VarId, action: VarId) -> Limited<Bdd> {
        let fields = [self.bits(&[state], Time::Next), self.bits(&[action], Time::Now), self.bits(&[state], Time::Now)];
        let columns: Vec<Var> = fields.iter().flat_map(|bits| bits.iter().rev().copied()).collect();
        let pack = |&[source, action, target]: &[u32; 3]| {
            (u128::from(source) << fields[1].len() | u128::from(action)) << fields[0].len() | u128::from(target)
        };
        let rows = self.model.listed.as_ref().map_or(&[][..], |listed| &listed.rows);
        // The kernel sorts a copy of its own.
        self.kernel.budget().reserve((2 * rows.len() * size_of::<u128>()) as u64)?;
        self.kernel.table(&columns, &rows.iter().map(pack).collect::<Vec<_>>())
    }
}

impl<'a> Blaster<'a, &'a Kernel> for Encoder<'a> {
    fn gates(&self) -> &'a Kernel {
        self.kernel
    }

    fn exprs(&self) -> &'a Exprs {
        &self.model.exprs
    }

    fn cache(&mut self) -> &mut Cache<Bdd> {
        &mut self.cache
    }

    fn leaf(&mut self, node: &ExprNode) -> Limited<Word<Bdd>> {
        match *node {
            ExprNode::Var(var) => self.variable(var, Time::Now),
            ExprNode::Next(var) => self.variable(var, Time::Next),
            _ => self.action(),
        }
    }

    fn primitive(&mut self, node: &ExprNode) -> Limited<Option<Bdd>> {
        match node {
            ExprNode::Exists(hidden, body) => self.possible(hidden, *body).map(Some),
            ExprNode::TransitionTable { state, action } => self.listed(*state, *action).map(Some),
            _ => Ok(None),
        }
    }
}

impl Gates for &Kernel {
    type Bit = Bdd;

    fn constant(self, value: bool) -> Bdd {
        Kernel::constant(self, value)
    }

    fn and(self, a: &Bdd, b: &Bdd) -> Limited<Bdd> {
        a.and(b)
    }

    fn xor(self, a: &Bdd, b: &Bdd) -> Limited<Bdd> {
        a.xor(b)
    }

    fn ite(self, test: &Bdd, then: &Bdd, otherwise: &Bdd) -> Limited<Bdd> {
        test.ite(then, otherwise)
    }

    fn all(self, operands: Vec<Bdd>) -> Limited<Bdd> {
        Kernel::all(self, operands)
    }
}
