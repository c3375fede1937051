//! A model in a kernel: conditions on its variables as BDDs, before any step is encoded.

use std::sync::Arc;

use super::conjunction::conjoin_tightest_first;
use super::encoder::{Encoder, Time};
use super::space::{Placement, Space, encode_value, read_value};
use crate::bits::Blaster;
use crate::budget::{Budget, Limited, Phase};
use crate::dd::{self, Bdd, Kernel, Var};
use crate::diagnostic::{Error, Result};
use crate::model::{Cone, Expr, Exprs, INTERNAL, JointAlphabet, Label, Model, RuntimeError, Value, VarId};

/// The effort that [`Encoding::may_hold`] spends on one condition, and on all, before it conservatively answers true.
/// Both are judgements between the time to start and the precision of the answers.
const EFFORT_FOR_ONE: u64 = 1 << 17;
const EFFORT_FOR_ALL: u64 = 1 << 22;

/// Opens one kernel for the models, with `spare` state bits besides theirs, and runs `work`.
pub fn with_encodings<T: Send>(
    models: &[Model],
    placement: Placement,
    spare: usize,
    budget: &Arc<Budget>,
    work: impl FnOnce(&[Encoding<'_>]) -> Result<T> + Send,
) -> Result<T> {
    budget.enter(Phase::Ordering, "ordering the variables");
    let (space, layout) = Space::new(models, JointAlphabet::new(models)?, placement, spare, budget)?;
    dd::run::<_, Error>(layout, budget, |kernel| {
        let encodings: Vec<_> =
            models.iter().enumerate().map(|(side, model)| Encoding { kernel, space: &space, model, side }).collect();
        for encoding in encodings.iter().filter(|encoding| encoding.model.checks.counts_unreachable) {
            budget.enter(Phase::Encoding, format!("checking the types of {}", encoding.model.name));
            encoding.reject_anywhere(encoding.model.runtime_errors())?;
        }
        work(&encodings)
    })
}

#[derive(Clone, Copy)]
pub struct Encoding<'a> {
    pub kernel: &'a Kernel,
    pub space: &'a Space,
    pub model: &'a Model,
    pub(super) side: usize,
}

impl<'a> Encoding<'a> {
    pub fn budget(&self) -> &'a Budget {
        self.kernel.budget()
    }

    pub(super) fn encoder(&self) -> Encoder<'a> {
        Encoder::new(self.kernel, self.model, &self.space.bits[self.side], &self.space.action_bits)
    }

    /// The bits of `var`, most significant first.
    pub fn bits_of(&self, var: VarId) -> &'a [Var] {
        &self.space.bits[self.side][var.index()]
    }

    /// The bits of each of `vars` in turn.
    pub fn bits(&self, vars: &[VarId]) -> Vec<Var> {
        vars.iter().flat_map(|&var| self.bits_of(var)).copied().collect()
    }

    pub fn cube(&self, vars: &[VarId]) -> Limited<Bdd> {
        self.kernel.cube(&self.bits(vars))
    }

    /// The domain constraint: the bits of each of `vars` encode a value of its domain.
    pub fn valid_values(&self, vars: &[VarId]) -> Limited<Bdd> {
        self.encoder().valid(vars, Time::Now)
    }

    pub fn has_value(&self, var: VarId, value: Value) -> Limited<Bdd> {
        self.kernel.minterm(encode_value(self.bits_of(var), value - self.model.exprs.variable(var).domain.bounds().0))
    }

    /// The values of `vars`, from those of their [`Self::bits`].
    pub fn read(&self, vars: &[VarId], values: &[bool]) -> Vec<Value> {
        let mut values = values.iter().copied();
        vars.iter().map(|&var| read_value(&mut values, &self.model.exprs.variable(var).domain)).collect()
    }

    /// The same bits, for a copy of the model that has more expressions.
    pub fn over<'b>(&self, model: &'b Model) -> Encoding<'b>
    where
        'a: 'b,
    {
        Encoding { model, ..*self }
    }

    /// Each bit of `var`, with the value that it has when `var` is `value`.
    pub fn assignment(&self, var: VarId, value: Expr) -> Limited<Vec<(Var, Bdd)>> {
        self.encoder().assignment(var, value)
    }

    /// A condition on states, or one on the steps of a system that is alone in its space.
    pub fn condition(&self, expr: Expr) -> Limited<Bdd> {
        self.encoder().truth(expr)
    }

    /// As [`Self::condition`], for many expressions that share subterms.
    pub fn conditions(&self, exprs: &[Expr]) -> Limited<Vec<Bdd>> {
        let mut encoder = self.encoder();
        encoder.prepare(exprs)?;
        exprs.iter().map(|&expr| encoder.truth(expr)).collect()
    }

    /// For each condition, false only if no valuation satisfies it. `exprs` extends the model's own.
    pub fn may_hold(&self, exprs: &Exprs, conditions: &[Expr]) -> Limited<Vec<bool>> {
        if conditions.is_empty() {
            return Ok(Vec::new());
        }
        let model = Model { exprs: exprs.clone(), ..Model::default() };
        let (mut encoder, mut answers) = (self.over(&model).encoder(), Vec::new());
        let mut answer = |condition: Expr| {
            let (now, next) = (exprs.mentioned(condition), exprs.mentioned_next(condition));
            let valid = encoder.valid(&now, Time::Now)?.and(&encoder.valid(&next, Time::Next)?)?;
            Ok(!encoder.truth(condition)?.and(&valid)?.is_false())
        };
        self.budget().attempt(EFFORT_FOR_ALL, || {
            for &condition in conditions {
                answers.push(self.budget().attempt(EFFORT_FOR_ONE, || answer(condition))?.unwrap_or(true));
            }
            Ok(())
        })?;
        answers.resize(conditions.len(), true);
        Ok(answers)
    }

    /// The initial condition, restricted to a cone of influence. Unused codes are not excluded.
    pub fn initial(&self, cone: &Cone) -> Limited<Bdd> {
        conjoin_tightest_first(
            self.kernel,
            self.conditions(&cone.conjuncts(self.model, self.model.initial, self.budget())?)?,
        )
    }

    pub fn internal_label(&self) -> Limited<Bdd> {
        self.space.label_is(self.kernel, &self.space.joint.alphabet.bare(INTERNAL))
    }

    /// The cofactor of `function` for one label.
    pub fn under(&self, function: &Bdd, label: &Label) -> Limited<Bdd> {
        function.and_exists(&self.space.label_is(self.kernel, label)?, &self.kernel.cube(&self.space.label_bits)?)
    }

    /// The variables that have bits, from the top of the present order to the bottom.
    pub fn order(&self) -> Vec<VarId> {
        let mut vars: Vec<VarId> = self
            .model
            .state_variables()
            .chain(self.model.events.iter().copied())
            .filter(|var| !self.bits_of(*var).is_empty() && !self.model.hints.parameters.contains(var))
            .collect();
        vars.sort_by_key(|&var| self.bits_of(var).iter().map(|&bit| self.kernel.level(bit)).min());
        vars
    }

    /// Fails, with an example, if any valuation, reachable or not, triggers one of `runtime_errors`.
    fn reject_anywhere(&self, runtime_errors: impl Iterator<Item = &'a RuntimeError>) -> Result<()> {
        let (mut encoder, exprs) = (self.encoder(), &self.model.exprs);
        for runtime_error in runtime_errors {
            let truth = encoder.truth(runtime_error.condition)?;
            if truth.is_false() {
                continue;
            }
            let (now, next) = (exprs.mentioned(runtime_error.condition), exprs.mentioned_next(runtime_error.condition));
            let actions = encoder.valid_action()?;
            let met = self.kernel.all([
                truth.clone(),
                actions,
                encoder.valid(&now, Time::Now)?,
                encoder.valid(&next, Time::Next)?,
            ])?;
            let Some(values) =
                met.first_solution(&[encoder.bits(&now, Time::Now), encoder.bits(&next, Time::Next)].concat())?
            else {
                continue;
            };
            let (mut values, support, mut example) = (values.into_iter(), truth.support(), Vec::new());
            for (var, time) in now.iter().map(|&var| (var, Time::Now)).chain(next.iter().map(|&var| (var, Time::Next)))
            {
                let matters = encoder.bits(&[var], time).iter().any(|bit| support.contains(bit));
                let value = read_value(&mut values, &exprs.variable(var).domain);
                example.extend(matters.then_some((var, time == Time::Next, value)));
            }
            return Err(runtime_error.anywhere(exprs, example));
        }
        Ok(())
    }
}
