//! A control problem as independent parts, each with its events, requirements and marked states as BDDs.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use crate::budget::Limited;
use crate::dd::{Bdd, Direction, Var};
use crate::model::{ActionId, Control, Expr, ExprNode, Exprs, GoalKind, UnionFind, VarId};
use crate::symbolic::{ActionStep, System, TransitionRelation, conjoin_tightest_first};

/// A conjunct of the goal with this number.
#[derive(Clone)]
pub struct Conjunct {
    pub goal: usize,
    pub states: Bdd,
}

/// The steps of an action. Those of an uncontrollable one that no goal speaks of may lie in several events.
pub struct Event {
    pub action: ActionId,
    pub is_controllable: bool,
    pub steps: Vec<ActionStep>,
    pub relation: TransitionRelation,
    /// The states in which the plant has such a step, or a run-time error in its place.
    pub enabled: Bdd,
    /// What the goals ask of those states.
    pub needs: Vec<Conjunct>,
    /// The variables that its steps read or write.
    pub variables: Vec<VarId>,
}

/// No step and no conjunct of a goal has variables of two parts.
#[derive(Default)]
pub struct Part {
    pub variables: Vec<VarId>,
    pub initial: Vec<Bdd>,
    pub events: Vec<Event>,
    pub invariants: Vec<Conjunct>,
    /// The conjuncts of the conditions that must stay reachable.
    pub marked: Vec<Conjunct>,
}

/// Whether a problem is split into its independent parts.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Division {
    Apart,
    Whole,
}

/// The state variable of each current or next state bit.
pub struct Owners(FxHashMap<Var, VarId>);

impl Owners {
    pub fn new(system: &System<'_>) -> Owners {
        let own = |&var: &VarId| system.bits_of(var).iter().flat_map(move |&bit| [(bit, var), (bit.next(), var)]);
        Owners(system.variables.iter().flat_map(own).collect())
    }

    /// The variables of some bits, ascending.
    pub fn of(&self, bits: &[Var]) -> Vec<VarId> {
        Vec::from_iter(BTreeSet::from_iter(bits.iter().filter_map(|bit| self.0.get(bit)).copied()))
    }
}

/// The conjuncts of a condition, where ¬(a ∨ b) has two.
pub fn conjuncts(exprs: &mut Exprs, condition: Expr) -> Vec<Expr> {
    let (mut found, mut pending, mut seen) = (Vec::new(), exprs.conjuncts(condition), BTreeSet::new());
    while let Some(conjunct) = pending.pop() {
        match *exprs.node(conjunct) {
            _ if conjunct == Expr::TRUE || !seen.insert(conjunct) => {}
            ExprNode::Not(inner) if let ExprNode::Or(operands) = exprs.node(inner).clone() => {
                pending.extend(operands.iter().map(|&operand| exprs.not(operand)))
            }
            ExprNode::And(_) => pending.extend(exprs.conjuncts(conjunct)),
            _ => found.push(conjunct),
        }
    }
    found.reverse();
    found
}

/// A conjunct of a goal as an expression, and the action that needs it, if only one does.
pub type Condition = (usize, Option<ActionId>, Expr);

pub fn parts(
    system: &System<'_>,
    control: &Control,
    conditions: &[Condition],
    division: Division,
) -> Limited<Vec<Part>> {
    let (owners, exprs) = (Owners::new(system), &system.model.exprs);
    let (mut needs, mut of_states) = (BTreeMap::<ActionId, Vec<Conjunct>>::new(), Vec::new());
    let diagrams = system.conditions(&Vec::from_iter(conditions.iter().map(|own| own.2)))?;
    for (&(goal, action, _), states) in conditions.iter().zip(diagrams).filter(|(_, states)| !states.is_true()) {
        action.map_or(&mut of_states, |action| needs.entry(action).or_default()).push(Conjunct { goal, states });
    }
    let (controllable, mut steps) = (BTreeSet::from_iter(&control.actions), BTreeMap::<_, Vec<ActionStep>>::new());
    for (number, step) in system.action_steps()?.into_iter().enumerate() {
        let is_whole = controllable.contains(&step.action) || needs.contains_key(&step.action);
        steps.entry((step.action, if is_whole { 0 } else { number })).or_default().push(step);
    }
    // An action may have nothing but run-time errors.
    needs.keys().for_each(|&action| _ = steps.entry((action, 0)).or_default());
    let mut events = Vec::new();
    for ((action, _), steps) in steps {
        let (is_controllable, needs) = (controllable.contains(&action), needs.remove(&action).unwrap_or_default());
        let mut event = Event { is_controllable, needs, ..Event::new(system, action, steps, &owners)? };
        for need in event.needs.iter().filter(|need| control.goals[need.goal].is_error) {
            event.enabled = event.enabled.or(&!&need.states)?;
        }
        events.push(event);
    }
    let initial = system.conditions(&exprs.conjuncts(system.model.initial))?;

    // Whatever has no variable goes with the first one.
    let (mut classes, first) =
        (UnionFind::new(exprs.variables().len() + 1), system.variables.first().map_or(0, |var| var.0));
    let mut join = |variables: Vec<VarId>| {
        variables.windows(2).for_each(|pair| _ = classes.join(pair[0].0, pair[1].0));
        variables.first().map_or(first, |var| var.0)
    };
    if division == Division::Whole {
        join(system.variables.clone());
    }
    let with_needs = |event: &Event| {
        let read = event.needs.iter().flat_map(|need| owners.of(&need.states.support()));
        event.variables.iter().copied().chain(read).collect()
    };
    let events = Vec::from_iter(events.into_iter().map(|event| (join(with_needs(&event)), event)));
    let of_states = Vec::from_iter(of_states.into_iter().map(|own| (join(owners.of(&own.states.support())), own)));
    let initial = Vec::from_iter(initial.into_iter().map(|own| (join(owners.of(&own.support())), own)));

    let mut parts = BTreeMap::from([(classes.find(first), Part::default())]);
    system.variables.iter().for_each(|&var| parts.entry(classes.find(var.0)).or_default().variables.push(var));
    events.into_iter().for_each(|(var, event)| parts.entry(classes.find(var)).or_default().events.push(event));
    initial.into_iter().for_each(|(var, own)| parts.entry(classes.find(var)).or_default().initial.push(own));
    for (var, conjunct) in of_states {
        let Part { invariants, marked, .. } = parts.entry(classes.find(var)).or_default();
        if control.goals[conjunct.goal].kind == GoalKind::Invariant { invariants } else { marked }.push(conjunct);
    }
    Ok(parts.into_values().collect())
}

impl Part {
    pub fn initial(&self, system: &System<'_>) -> Limited<Bdd> {
        conjoin_tightest_first(system.kernel, self.initial.clone())?.and(&system.valid_values(&self.variables)?)
    }
}

impl Event {
    /// It is uncontrollable, and needs nothing.
    pub fn new(system: &System<'_>, action: ActionId, steps: Vec<ActionStep>, owners: &Owners) -> Limited<Event> {
        let (relation, anything) = (system.relation_of(&steps)?, system.kernel.constant(true));
        let enabled = relation.image(Direction::Backward, &anything, &anything)?;
        let variables = owners.of(&Vec::from_iter(steps.iter().flat_map(ActionStep::support)));
        Ok(Event { action, is_controllable: false, steps, relation, enabled, needs: Vec::new(), variables })
    }

    /// The states of `within` from which a step leads into `set`.
    pub fn may_enter(&self, set: &Bdd, within: &Bdd) -> Limited<Bdd> {
        self.relation.image(Direction::Backward, set, within)
    }

    /// The states in which a step can set a bit, and those in which one can clear it.
    pub fn outcomes(&self, bit: Var) -> Limited<[Bdd; 2]> {
        let set = self.enabled.kernel().variable(bit)?;
        Ok([self.may_enter(&set, &self.enabled)?, self.may_enter(&!set, &self.enabled)?])
    }

    /// The bits that some step writes, ascending.
    pub fn written(&self) -> BTreeSet<Var> {
        self.steps.iter().flat_map(ActionStep::written).copied().collect()
    }

    /// Whether no state has two targets.
    pub fn is_deterministic(&self) -> Limited<bool> {
        self.written().into_iter().try_fold(true, |is_so, bit| {
            Ok(is_so && self.outcomes(bit).and_then(|[sets, clears]| sets.and(&clears))?.is_false())
        })
    }
}
