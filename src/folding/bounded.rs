//! Bounded model checking and k-induction through the theory, for models without a multiset.

use super::context::Context;
use super::pattern::StateTerm;
use super::replay::GroundRun;
use super::terms::{Bindings, Condition, Sort, Sum, Term, Unknown};
use crate::bits::{Gates, Signals, Tableau};
use crate::budget::Limited;
use crate::model::{ActionId, DeadlockSemantics, Formula, FormulaId, INTERNAL, Logic, Property, Value};

/// How a search of all runs up to some length has ended.
pub enum Bounded {
    Counterexample(GroundRun),
    /// The property is k-inductive for this k.
    Inductive(usize),
    /// No counterexample has this many steps or fewer.
    Depth(Option<usize>),
}

#[derive(Clone, Copy)]
struct Conditions;

impl std::ops::Not for Condition {
    type Output = Condition;

    fn not(self) -> Condition {
        self.negated()
    }
}

impl Gates for Conditions {
    type Bit = Condition;

    fn constant(self, value: bool) -> Condition {
        value.into()
    }

    fn and(self, a: &Condition, b: &Condition) -> Limited<Condition> {
        super::theory::within_size(a.clone().and(b.clone()))
    }

    fn xor(self, a: &Condition, b: &Condition) -> Limited<Condition> {
        self.ite(a, &b.negated(), b)
    }

    fn ite(self, test: &Condition, then: &Condition, otherwise: &Condition) -> Limited<Condition> {
        Ok(Condition::choice(test, then.clone(), otherwise.clone()))
    }

    fn all(self, operands: Vec<Condition>) -> Limited<Condition> {
        super::theory::within_size(Condition::all(operands))
    }
}

/// The tableau's bits as unknowns, now and next.
struct Observer<'a> {
    context: Context<'a>,
    formulas: &'a [Formula],
    bits: Vec<[Unknown; 2]>,
}

fn is_set(bit: Unknown) -> Condition {
    Sum::from(bit).equals(&1.into())
}

impl Signals<Condition> for Observer<'_> {
    fn bit(&mut self, number: usize) -> Limited<[Condition; 2]> {
        self.bits.resize_with(self.bits.len().max(number + 1), || [(); 2].map(|()| Unknown::new(Sort::Integer(0, 1))));
        Ok(self.bits[number].map(is_set))
    }

    fn leaf(&mut self, formula: FormulaId) -> Limited<Condition> {
        let (system, translation) = (self.context.system, &self.context.system.translation);
        match self.formulas[formula] {
            Formula::Atom(atom) => translation.condition(atom),
            Formula::Step { steps, then } if let Formula::Atom(then) = self.formulas[then] => {
                system.before(&translation.condition(steps)?, &translation.condition(then)?)
            }
            _ => unreachable!("a linear violation has no other leaves"),
        }
    }
}

/// Copies of one step, each over unknowns of its own.
struct Unrolling<'a> {
    context: Context<'a>,
    /// The state variables and then any tableau's bits, now and next.
    carried: Vec<[Unknown; 2]>,
    /// What a step satisfies, and whether it is the repetition of a deadlock.
    relation: Condition,
    stutters: Unknown,
    /// By time, the values of the carried unknowns.
    states: Vec<Vec<Sum>>,
    /// By step, the substitution that gives its copy.
    steps: Vec<Bindings>,
    conjuncts: Vec<Condition>,
}

impl<'a> Unrolling<'a> {
    /// With `for_ever`, a deadlock repeats if the model says so.
    fn new(context: Context<'a>, for_ever: bool) -> Limited<Self> {
        let (system, translation, stutters) =
            (context.system, &context.system.translation, Unknown::new(Sort::Integer(0, 1)));
        let carried = Vec::from_iter(
            system.variables.iter().map(|var| [translation.now[var.index()], translation.next[var.index()]]),
        );
        let step = |relation: Condition, action: ActionId, writes: &[(usize, Unknown)]| {
            let kept = carried.iter().enumerate().filter(|(position, _)| writes.iter().all(|own| own.0 != *position));
            let frame = kept.map(|(_, &[now, next])| Sum::from(now).equals(&next.into()));
            Condition::all(
                [relation, Sum::from(translation.action).equals(&Value::from(action).into())].into_iter().chain(frame),
            )
        };
        let moves = Condition::any(system.rules.iter().map(|rule| step(rule.relation(), rule.action, &rule.writes)));
        let mut stays = Condition::FALSE;
        if for_ever && system.model.deadlock_semantics == DeadlockSemantics::Stutter {
            let origins = system
                .model
                .events
                .iter()
                .map(|&event| (translation.now[event.index()], system.model.exprs.variable(event).domain.origin()));
            let silence = Condition::all(origins.map(|(event, origin)| Sum::from(event).equals(&origin.into())));
            stays = step(system.enabled()?.negated().and(silence), INTERNAL, &[]);
        }
        let relation = Condition::choice(&is_set(stutters), stays, moves);
        let states = vec![carried.iter().map(|own| own[0].renewed().into()).collect()];
        Ok(Unrolling { context, carried, relation, stutters, states, steps: Vec::new(), conjuncts: Vec::new() })
    }

    fn depth(&self) -> usize {
        self.steps.len()
    }

    fn in_state(&self, time: usize, condition: &Condition) -> Condition {
        condition.substituted(&self.carried.iter().map(|own| own[0]).zip(self.states[time].iter().cloned()).collect())
    }

    fn extend(&mut self) {
        let translation = &self.context.system.translation;
        let own = translation.now.iter().copied().chain([translation.action, self.stutters]);
        let mut bindings: Bindings = own.map(|unknown| (unknown, unknown.renewed().into())).collect();
        let target = Vec::from_iter(self.carried.iter().map(|own| Sum::from(own[0].renewed())));
        for ((&[now, next], source), target) in self.carried.iter().zip(&self.states[self.depth()]).zip(&target) {
            bindings.extend([(now, source.clone()), (next, target.clone())]);
        }
        self.conjuncts.push(self.relation.substituted(&bindings));
        self.states.push(target);
        self.steps.push(bindings);
    }

    fn with(&self, more: impl IntoIterator<Item = Condition>) -> Condition {
        Condition::all(self.conjuncts.iter().cloned().chain(more))
    }

    /// A run that also satisfies `more`, checked in exact arithmetic. Its loop starts at the value of `start`, if at all.
    fn run(&self, more: [Condition; 2], start: Option<Unknown>) -> Limited<Option<GroundRun>> {
        let (Context { system, oracle }, whole) = (self.context, self.with(more));
        let Some(values) = oracle.example(&whole)? else { return Ok(None) };
        if !oracle.is_true(&whole.substituted(&values))? {
            return Err(crate::budget::Limit::Size("the solver's run is none of the model's"));
        }
        let is = |term: &Sum, value: usize| term.with_examples(&values) == Sum::from(value as Value);
        let dead = self.steps.iter().position(|step| is(&step[&self.stutters], 1));
        let state = |own: &Vec<Sum>| StateTerm {
            values: own[..system.variables.len()].to_vec().with_examples(&values),
            elements: Vec::new(),
        };
        let label = |step: &Bindings| {
            let action =
                (0..system.model.alphabet.actions().len()).find(|&own| is(&step[&system.translation.action], own));
            let events = system
                .model
                .events
                .iter()
                .map(|event| step[&system.translation.now[event.index()]].with_examples(&values));
            (action.unwrap_or(0) as ActionId, events.collect())
        };
        let length = dead.unwrap_or(self.depth());
        Ok(Some(GroundRun {
            states: self.states[..=length].iter().map(state).collect(),
            labels: self.steps[..length].iter().map(label).collect(),
            loop_start: dead.or(start.and_then(|start| (0..length).find(|&time| is(&start.into(), time)))),
        }))
    }
}

impl Context<'_> {
    pub fn can_unroll(self) -> bool {
        self.system.totals.is_empty() && self.system.model.unbounded.predicates.is_empty()
    }

    /// Calls `search` for each depth in turn, until it has an answer or the `effort` is spent.
    fn deepen(
        self,
        most_steps: usize,
        effort: u64,
        mut search: impl FnMut() -> Limited<Option<Bounded>>,
    ) -> Limited<Bounded> {
        let mut depth = None;
        let found = self.oracle.budget.attempt(effort, || {
            for steps in 0..=most_steps {
                if let Some(found) = search()? {
                    return Ok(Some(found));
                }
                depth = Some(steps);
            }
            Ok(None)
        })?;
        Ok(found.flatten().unwrap_or(Bounded::Depth(depth)))
    }

    /// Looks for a shortest run to a `bad` state, and for a proof by k-induction that there is none.
    pub fn bounded_safety(self, bad: &Condition, most_steps: usize, effort: u64) -> Limited<Bounded> {
        let mut unrolling = Unrolling::new(self, false)?;
        self.deepen(most_steps, effort, || {
            let (initial, is_bad) =
                (unrolling.in_state(0, &self.system.initial), unrolling.in_state(unrolling.depth(), bad));
            if !self.oracle.may_hold(&unrolling.with([is_bad.clone()]))? {
                return Ok(Some(Bounded::Inductive(unrolling.depth())));
            } else if let Some(run) = unrolling.run([initial, is_bad.clone()], None)? {
                return Ok(Some(Bounded::Counterexample(run)));
            }
            unrolling.conjuncts.push(is_bad.negated());
            unrolling.extend();
            Ok(None)
        })
    }

    /// Looks for a bad prefix, or a fair lasso that returns to the very same state. `None` if the property's
    /// counterexamples are no single runs.
    pub fn bounded_linear(self, property: &Property, most_steps: usize, effort: u64) -> Limited<Option<Bounded>> {
        let Some((formulas, violation)) = property.linear_violation().filter(|_| self.can_unroll()) else {
            return Ok(None);
        };
        let (model, translation) = (self.system.model, &self.system.translation);
        let mut observer = Observer { context: self, formulas: &formulas, bits: Vec::new() };
        let Tableau { initial, constraints, mut justice } =
            Tableau::new(Conditions, &mut observer, &formulas, (violation, true))?;
        let first =
            observer.bits.iter().zip(initial).map(|(bit, value)| if value { is_set(bit[0]) } else { !is_set(bit[0]) });
        let initial = Condition::all(first.chain([self.system.initial.clone()]));
        let is_discharged = Condition::all(observer.bits.iter().map(|bit| !is_set(bit[0])));
        let conditions = |exprs: &[_]| exprs.iter().map(|&own| translation.condition(own)).collect::<Limited<Vec<_>>>();
        justice.extend(conditions(&model.fairness.justice)?);
        let compassion =
            conditions(if property.logic == Logic::Ltl { model.fairness.compassion.as_flattened() } else { &[] })?;
        let mut unrolling = Unrolling::new(self, true)?;
        unrolling.relation = Condition::all(constraints.into_iter().chain([unrolling.relation]));
        unrolling.states[0].extend(observer.bits.iter().map(|own| Sum::from(own[0].renewed())));
        unrolling.carried.extend(observer.bits);
        let reads_steps =
            formulas.iter().any(|own| matches!(*own, Formula::Atom(atom) if !model.exprs.depends_only_on_state(atom)));
        let found = self.deepen(most_steps, effort, || {
            unrolling.extend();
            let (last, initial) = (unrolling.depth(), unrolling.in_state(0, &initial));
            if model.is_all_fair()
                && let Some(mut run) =
                    unrolling.run([initial.clone(), unrolling.in_state(last, &is_discharged)], None)?
            {
                // The last step has only shown the tableau its source.
                if !reads_steps && run.labels.len() == last {
                    _ = (run.states.pop(), run.labels.pop());
                }
                return Ok(Some(Bounded::Counterexample(run)));
            }
            let start = Unknown::new(Sort::Integer(0, last as Value - 1));
            let times = || (0..last).map(|time| (time, Sum::from(time as Value)));
            let recurs = |condition: &Condition| {
                Condition::any(times().map(|(time, own)| {
                    Sum::from(start).at_most(&own).and(condition.substituted(&unrolling.steps[time]))
                }))
            };
            let closes = times().map(|(time, own)| {
                own.equals(&start.into()).and(Condition::same(&unrolling.states[time], &unrolling.states[last]))
            });
            let is_fair = justice
                .iter()
                .map(recurs)
                .chain(compassion.chunks(2).map(|pair| recurs(&pair[0]).implies(recurs(&pair[1]))));
            Ok(unrolling
                .run([initial, Condition::all(is_fair.chain([Condition::any(closes)]))], Some(start))?
                .map(Bounded::Counterexample))
        });
        found.map(Some)
    }
}
