//! A model as a circuit. Inputs choose the step, the events and the hidden variables.

use rustc_hash::FxHashMap;

use super::aig::{Builder, Images, Lit};
use super::circuit::{Circuit, Latch};
use super::encoder::Encoder;
use super::functions::{Functions, selectors};
use crate::bits::Blaster;
use crate::budget::{Limited, Phase};
use crate::model::{DeadlockSemantics, Expr, Extent, Model, Role, Step, VarId};

pub struct System<'a> {
    pub encoder: Encoder<'a>,
    /// It has no targets.
    pub circuit: Circuit,
    functions: Functions<'a>,
    /// By step of the model, the condition that it is the one taken.
    pub(super) picks: Vec<Lit>,
    /// The condition that a deadlock repeats instead.
    pub(super) stutters: Lit,
    /// Whether every run can be continued for ever.
    pub is_total: bool,
    has_step: Option<Lit>,
}

impl<'a> System<'a> {
    /// With `for_ever`, a deadlock repeats if the model says so.
    pub fn new(mut encoder: Encoder<'a>, for_ever: bool) -> Limited<Self> {
        let (Builder { aig, budget }, model) = (encoder.builder, encoder.model);
        budget.enter(Phase::Encoding, format!("bit-blasting {}", model.name));
        let relations = model.steps.iter().map(|step| labelled(&mut encoder, step)).collect::<Limited<Vec<_>>>()?;
        let may_stutter = for_ever && model.deadlock_semantics == DeadlockSemantics::Stutter;
        let has_step = may_stutter.then(|| can_step(&mut encoder, Lit::TRUE)).transpose()?;
        let mut functions = Functions::new(encoder.builder, &encoder.unknowns);
        let is_dead = !has_step.unwrap_or(Lit::TRUE);
        let picks = selectors(aig, !is_dead, model.steps.len());
        for ((step, relation), &pick) in model.steps.iter().zip(relations).zip(&picks) {
            let writes = [encoder.next_bits(&step.writes), encoder.action.clone()].concat();
            functions.add(pick, relation, &encoder.valid(&step.writes, true)?, &writes)?;
        }
        if is_dead != Lit::FALSE {
            let events = model.events.iter().flat_map(|event| &encoder.bits[event.index()].now);
            functions.add(is_dead, aig.all(events.map(|&bit| !bit)), &[], &[])?;
        }
        let mut constraints = encoder.without_tautologies(functions.constraints()?)?;
        constraints.extend(model.steps.is_empty().then_some(is_dead));
        let constraint = aig.all(constraints);
        let (resets, initial) = initial(&mut encoder)?;
        let mut latches = Vec::new();
        for var in model.state_variables() {
            let bits = &encoder.bits[var.index()];
            latches.extend(bits.now.iter().zip(&bits.next).map(|(&state, &next)| {
                let reset = resets.get(&state.node()).map(|&value| value == Lit::TRUE);
                Latch { state, next: functions.resolve(next), reset, variable: Some(var) }
            }));
        }
        let invariants = encoder.valid(&Vec::from_iter(model.state_variables()), false)?;
        let circuit = Circuit { aig: aig.clone(), latches, initial, constraint, invariants, targets: Vec::new() };
        let is_total = may_stutter || constraint == Lit::TRUE || model.never_blocks();
        Ok(System { encoder, circuit, functions, picks, stutters: is_dead, is_total, has_step })
    }

    pub fn model(&self) -> &'a Model {
        self.encoder.model
    }

    /// A condition on the state, or on the step that is taken from it.
    pub fn condition(&mut self, expr: Expr) -> Limited<Lit> {
        self.encoder.truth(expr).map(|lit| self.functions.resolve(lit))
    }

    /// That the inputs give a step of the model, and that it meets the condition.
    pub fn takes_step(&mut self, expr: Expr) -> Limited<Lit> {
        let condition = self.condition(expr)?;
        Ok(self.circuit.aig.all([condition, self.circuit.constraint, !self.stutters]))
    }

    /// That the state is no deadlock.
    pub fn has_step(&mut self) -> Limited<Lit> {
        let has_step = self.has_step.map_or_else(|| can_step(&mut self.encoder, Lit::TRUE), Ok)?;
        Ok(*self.has_step.insert(has_step))
    }

    /// That some step from the state meets a condition, and leads to a state that meets `then`.
    pub fn can_step(&mut self, steps: Expr, then: Expr) -> Limited<Lit> {
        if [steps, then] == [Expr::TRUE; 2] {
            return self.has_step();
        }
        let (aig, steps, then) = (self.encoder.builder.aig, self.encoder.truth(steps)?, self.encoder.truth(then)?);
        let mut primed =
            Images::from_iter(self.encoder.unknowns.iter().map(|(&next, own)| (own.kept.node(), Lit::of_node(next))));
        primed.remove(&0);
        can_step(&mut self.encoder, aig.and(steps, aig.substitute(then, &mut primed)))
    }

    /// For the condition of each run-time error, that the state triggers it, with the choices and the next values that the inputs give.
    pub fn errors(&mut self, errors: &[Expr]) -> Limited<Vec<Lit>> {
        let mut free = Images::from_iter(self.encoder.unknowns.iter().map(|(&next, own)| (next, own.free)));
        free.extend(self.encoder.action.iter().map(|&bit| (bit.node(), self.functions.resolve(bit))));
        let triggers = |&error: &Expr| Ok(self.circuit.aig.substitute(self.encoder.truth(error)?, &mut free));
        errors.iter().map(triggers).collect()
    }

    pub fn has_initial_state(&self) -> Limited<bool> {
        Ok(self.circuit.initial_state(&[], self.encoder.builder.budget)?.is_some())
    }
}

/// The relation of a step, with its action.
fn labelled(encoder: &mut Encoder<'_>, step: &Step) -> Limited<Lit> {
    Ok(encoder.builder.aig.and(encoder.truth(step.relation)?, encoder.has_action(step.action)?))
}

/// That some step meets `condition`, which may have unknowns.
fn can_step(encoder: &mut Encoder<'_>, condition: Lit) -> Limited<Lit> {
    let (aig, model, exprs, mut ways) = (encoder.builder.aig, encoder.model, encoder.exprs, Vec::new());
    for step in &model.steps {
        let mut choices = [exprs.mentioned(step.relation), exprs.mentioned(step.action), model.events.clone()].concat();
        choices.retain(|&var: &VarId| exprs.variable(var).role != Role::State);
        let relation = aig.and(labelled(encoder, step)?, condition);
        ways.push(encoder.exists(&choices, &step.writes, relation)?);
    }
    Ok(aig.any(ways))
}

/// The latches that the initial condition fixes, with their values, and the rest of the condition.
fn initial(encoder: &mut Encoder<'_>) -> Limited<(Images, Lit)> {
    let (aig, model) = (encoder.builder.aig, encoder.model);
    let valid = encoder.valid(&Vec::from_iter(model.state_variables()), false)?;
    let mut initial = aig.and(encoder.truth(model.initial)?, aig.all(valid.iter().copied()));
    let mut resets = FxHashMap::default();
    loop {
        let units = Vec::from_iter(
            aig.conjuncts(initial, |_| true).into_iter().filter(|&own| own.node() > 0 && aig.operands(own).is_none()),
        );
        if units.is_empty() {
            break;
        }
        let mut values = Images::from_iter(units.iter().map(|unit| (unit.node(), Lit::TRUE ^ unit.is_negated())));
        resets.extend(values.clone());
        initial = aig.substitute(initial, &mut values);
        encoder.builder.budget.charge(values.len() as u64)?;
    }
    if model.extent != (Extent::Connected { initial_given: false }) {
        return Ok((resets, initial));
    }
    // The sources and the targets of all steps, with inputs of their own for the rest of the step.
    let mut ends = Vec::new();
    for step in &model.steps {
        let source = aig.all(
            [encoder.truth(step.relation)?]
                .into_iter()
                .chain(encoder.valid(&step.writes, true)?)
                .chain(valid.iter().copied()),
        );
        let mut latches = Images::from_iter(encoder.unknowns.values().map(|own| (own.kept.node(), own.kept)));
        ends.push(aig.import(aig, source, &mut latches.clone(), &mut |_| aig.leaf()));
        for bit in encoder.next_bits(&step.writes) {
            let latch = encoder.unknowns[&bit.node()].kept;
            latches.remove(&latch.node());
            latches.insert(bit.node(), latch);
        }
        ends.push(aig.import(aig, source, &mut latches, &mut |_| aig.leaf()));
    }
    Ok((Images::default(), aig.any(ends)))
}
