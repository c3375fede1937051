//! The steps from one state at a time, found in the cheapest way that the model allows.
//!
//! The explicit engine lists them if they are few. With many inputs, a random step draws the inputs first and
//! evaluates the rules for those. Only where both fail is the transition relation built as BDDs.

use std::cell::{Cell, OnceCell};
use std::slice;
use std::sync::Arc;

use fastrand::Rng;
use rustc_hash::{FxHashMap, FxHashSet};

use super::run::Run;
use crate::budget::{Budget, Limit, Limited};
use crate::dd::Bdd;
use crate::diagnostic::Result;
use crate::explicit::{Engine, Explorer, Outgoing};
use crate::model::{
    Action, Bundle, Cone, ExprNode, Extent, INTERNAL, Label, Model, Neighbours, Role, RuntimeChecks, State, Step,
    Value, Variable,
};
use crate::symbolic::{Encoding, Placement, System, with_encodings};

/// Events with more bits than this are not listed: each valuation costs one evaluation of the rules. A judgement: 256
/// evaluations for a step are cheap beside building the BDDs.
const MOST_EVENT_BITS: usize = 8;
/// How often inputs are drawn before BDDs take over. If constraints allow a quarter of the inputs, all draws fail with
/// probability (3/4)^64, about once in 10^8 steps.
const MOST_DRAWS: usize = 64;

pub struct Successors<'a> {
    encoding: Encoding<'a>,
    initial: Bdd,
    explicit: Option<Explicit<'a>>,
    /// Once the explicit engine has given up on a state, it is not asked again.
    has_given_up: Cell<bool>,
    system: OnceCell<System<'a>>,
}

enum Explicit<'a> {
    Listing(Explorer<'a>),
    /// An explorer of the model that [`with_inputs_as_state`] makes.
    Drawing(Explorer<'a>),
}

pub fn with_successors<T: Send>(
    model: &Model,
    engine: Engine,
    budget: &Arc<Budget>,
    work: impl FnOnce(&Successors<'_>) -> Result<T> + Send,
) -> Result<T> {
    with_encodings(slice::from_ref(model), Placement::suiting(model), 0, budget, |encodings| {
        let encoding = encodings[0];
        let is_explicit = engine != Engine::Symbolic && model.extent == Extent::Reachable;
        let is_narrow = encoding.bits(&model.events).len() <= MOST_EVENT_BITS;
        let drawn = (is_explicit && !is_narrow).then(|| with_inputs_as_state(model)).flatten();
        let explicit = match &drawn {
            Some(drawn) => Some(Explorer::new(encoding.over(drawn)).map(Explicit::Drawing)),
            None => (is_explicit && is_narrow).then(|| Explorer::new(encoding).map(Explicit::Listing)),
        };
        let explicit = explicit.filter(|compiled| !matches!(compiled, Err(Limit::Size(_)))).transpose()?;
        let system = OnceCell::new();
        let initial = if explicit.is_some() {
            let variables: Vec<_> = model.state_variables().collect();
            encoding.initial(&Cone::whole(model))?.and(&encoding.valid_values(&variables)?)?
        } else {
            let built = System::new(encoding, &Cone::whole(model))?;
            system.get_or_init(|| built).initial.clone()
        };
        if initial.is_false() {
            budget.note(model.no_initial_state());
        }
        work(&Successors { encoding, initial, explicit, has_given_up: Cell::new(false), system })
    })
}

/// The model with each event as one more state variable, which no step changes. `None` unless every step has the
/// unnamed action, since only then is a label nothing but the events.
fn with_inputs_as_state(model: &Model) -> Option<Model> {
    let unnamed = model.alphabet.find(&Action::Unnamed)?;
    if model.steps.iter().any(|step| model.exprs.as_constant(step.action) != Some(unnamed.into())) {
        return None;
    }
    let mut exprs = model.exprs.clone();
    let mut declare = |event| exprs.declare(Variable { role: Role::State, ..model.exprs.variable(event).clone() });
    let copies: FxHashMap<_, _> = model.events.iter().map(|&event| (event, declare(event))).collect();
    let mut done = FxHashMap::default();
    let steps = model.steps.iter().map(|step| {
        let relation = exprs.substitute(step.relation, &mut done, &mut |exprs, part| match *exprs.node(part) {
            ExprNode::Var(var) => copies.get(&var).map(|&copy| exprs.var(copy)),
            _ => None,
        });
        Step { relation, ..step.clone() }
    });
    let checks = RuntimeChecks { warnings: Vec::new(), ..model.checks.clone() };
    Some(Model { steps: steps.collect(), exprs, events: Vec::new(), checks, ..model.clone() })
}

impl<'a> Successors<'a> {
    pub fn model(&self) -> &'a Model {
        self.encoding.model
    }

    fn system(&self) -> Limited<&System<'a>> {
        if self.system.get().is_none() {
            _ = self.system.set(System::new(self.encoding, &Cone::whole(self.model()))?);
        }
        Ok(self.system.get().expect("it was just made"))
    }

    fn explicit(&self) -> Option<&Explicit<'a>> {
        self.explicit.as_ref().filter(|_| !self.has_given_up.get())
    }

    fn outgoing<'e>(&self, explorer: &'e Explorer<'_>, state: &State) -> Limited<Option<Outgoing<'e>>> {
        explorer.outgoing(state).inspect(|found| self.has_given_up.set(found.is_none()))
    }

    /// As [`Run::any_step`].
    pub fn any_step(&self, run: &Run, rng: &mut Rng) -> Result<Option<(Label, State)>> {
        let Some(state) = run.state() else {
            let start = self.encoding.random_state(&self.initial, rng)?;
            return Ok(start.map(|state| (self.model().alphabet.bare(INTERNAL), state)));
        };
        match self.explicit() {
            Some(Explicit::Listing(explorer)) if let Some(outgoing) = self.outgoing(explorer, state)? => {
                Ok(outgoing.random(rng))
            }
            Some(Explicit::Drawing(explorer)) if let Some(step) = self.drawn_step(explorer, state, rng)? => {
                Ok(Some(step))
            }
            _ => run.any_step(self.system()?, rng),
        }
    }

    /// Rejection sampling, so that every enabled label is as likely as any other.
    fn drawn_step(&self, explorer: &Explorer<'_>, state: &State, rng: &mut Rng) -> Limited<Option<(Label, State)>> {
        for _ in 0..MOST_DRAWS {
            let ranges = self.model().alphabet.events.iter().map(|(_, domain)| domain.bounds());
            let events: Vec<_> = ranges.map(|(low, high)| rng.i128(low..=high)).collect();
            let Some(outgoing) = self.outgoing(explorer, &[&state[..], &events].concat())? else { break };
            if let Some((label, mut target)) = outgoing.random(rng) {
                target.truncate(state.len());
                target.shrink_to_fit();
                return Ok(Some((Label { events, ..label }, target)));
            }
        }
        Ok(None)
    }

    /// Tries the first few labels in order. `None` unless they lead to `enough` targets, to which others may lead too.
    fn first_bundles(&self, explorer: &Explorer<'_>, source: &State, enough: usize) -> Limited<Option<Vec<Bundle>>> {
        let (events, mut steps, mut targets) = (&self.model().alphabet.events, Vec::new(), FxHashSet::default());
        for number in 0..1 << MOST_EVENT_BITS {
            let mut rest: Value = number;
            let mut values = vec![0; events.len()];
            for (value, (_, domain)) in values.iter_mut().zip(events).rev() {
                let (low, high) = domain.bounds();
                (*value, rest) = (low + rest % (high - low + 1), rest / (high - low + 1));
            }
            let Some(outgoing) = self.outgoing(explorer, &[&source[..], &values].concat())? else { break };
            for Bundle { mut target, labels, .. } in outgoing.bundles(enough) {
                target.truncate(source.len());
                targets.insert(target.clone());
                steps.push((Label { action: labels[0].action, events: values.clone() }, target));
            }
            if targets.len() >= enough {
                let bundles = Bundle::by_target(steps.into_iter()).into_iter();
                return Ok(Some(bundles.map(|bundle| Bundle { is_partial: true, ..bundle }).collect()));
            }
        }
        Ok(None)
    }
}

impl Neighbours for &Successors<'_> {
    fn starts(&mut self, enough: usize) -> Result<Vec<State>> {
        Ok(self.encoding.first_valuations(&Vec::from_iter(self.model().state_variables()), &self.initial, enough)?)
    }

    fn is_start(&mut self, state: &State) -> Result<bool> {
        let only = self.encoding.having(&Vec::from_iter(self.model().state_variables()), state)?;
        Ok(!only.and(&self.initial)?.is_false())
    }

    fn bundles(&mut self, source: &State, enough: usize) -> Result<Vec<Bundle>> {
        match self.explicit() {
            Some(Explicit::Listing(explorer)) if let Some(outgoing) = self.outgoing(explorer, source)? => {
                Ok(outgoing.bundles(enough))
            }
            Some(Explicit::Drawing(explorer))
                if let Some(bundles) = self.first_bundles(explorer, source, enough)? =>
            {
                Ok(bundles)
            }
            _ => self.system()?.bundles(source, enough),
        }
    }
}
