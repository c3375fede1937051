//! What a controller may have to remember, as state variables that the plant leaves alone.

use crate::budget::{Limit, Limited};
use crate::model::{
    Control, Domain, Expr, Exprs, Goal, GoalKind, Memory, Model, Operator, Role, Value, VarId, Variable,
};

/// The longest pause, in steps, that a controller makes to keep a goal possible.
const LONGEST_PAUSE: Value = 1 << 24;

/// A controller pursues its recurrences in turn. If something must also stay possible, it then
/// pauses, and allows all that keeps it winning for as long as the way there can take.
pub struct Variables {
    /// Whether each inevitable goal has been met.
    pub met: Vec<Memory>,
    /// The number of the recurrence that is pursued, or one more during a pause.
    pub pursued: VarId,
    /// The steps of the pause so far.
    paused: VarId,
    /// By goal, its condition; for an inevitable one, that it is met now or was before.
    pub conditions: Vec<Expr>,
    /// As [`super::objective::Goals::recurrences`].
    pub recurrences: Vec<Expr>,
}

fn declare(model: &mut Model, control: &mut Control, wish: &str, domain: Domain) -> VarId {
    let is_taken = |name: &str| {
        model.exprs.variables().iter().any(|variable| {
            variable.name.split(['.', '[']).any(|part| part == name)
                || matches!(&variable.domain, Domain::Symbols(symbols) if symbols.iter().any(|symbol| symbol == name))
        })
    };
    let mut name = format!("ctl_{wish}");
    while is_taken(&name) {
        name.push('_');
    }
    let var = model.exprs.declare(Variable { name, domain, role: Role::State });
    let value = model.exprs.var(var);
    let at_rest = model.exprs.equals(value, 0);
    model.initial = model.exprs.and([model.initial, at_rest]);
    model.order.iter_mut().for_each(|order| order.push(var));
    control.memory.push(var);
    var
}

impl Variables {
    /// Adds them to a model with a control problem. The verdict alone needs fewer.
    pub fn add(model: &mut Model, for_controller: bool) -> Variables {
        let mut control = model.control.take().expect("it is a control problem");
        let goals = control.goals.clone();
        let (mut met, mut conditions) = (Vec::new(), Vec::new());
        for &Goal { kind, mut condition, .. } in &goals {
            if kind == GoalKind::Inevitable {
                let var = declare(model, &mut control, &format!("met{}", met.len() + 1), Domain::Bool);
                let earlier = model.exprs.var(var);
                condition = model.exprs.or([earlier, condition]);
                met.push(Memory { var, last: 1, next: condition });
            }
            conditions.push(condition);
        }
        let of_kind =
            |kind| goals.iter().zip(&conditions).filter(move |(goal, _)| goal.kind == kind).map(|pair| *pair.1);
        let mut recurrences: Vec<Expr> = of_kind(GoalKind::Recurrent).collect();
        if !met.is_empty() {
            let first = model.exprs.and(of_kind(GoalKind::Inevitable).chain(recurrences.first().copied()));
            recurrences.splice(..recurrences.len().min(1), [first]);
        }
        let count = if for_controller { recurrences.len() as Value } else { 0 };
        let may_pause = count > 0 && (of_kind(GoalKind::Reachable).next().is_some() || !control.assumptions.is_empty());
        let pursued = declare(model, &mut control, "goal", Domain::Range(0, (count - Value::from(!may_pause)).max(0)));
        let paused =
            declare(model, &mut control, "wait", Domain::Range(0, Value::from(may_pause) * (LONGEST_PAUSE - 1)));
        (model.control, model.dependencies) = (Some(control), None);
        Variables { met, pursued, paused, conditions, recurrences }
    }

    /// The memory of a controller that pauses for `pause` steps, perhaps none, after its recurrences.
    pub fn used(&self, exprs: &mut Exprs, pause: usize) -> Limited<Vec<Memory>> {
        let (count, pause) = (self.recurrences.len() as Value, pause as Value);
        if pause > LONGEST_PAUSE {
            return Err(Limit::Size("the way to a `reachable` goal is too long for a controller to count"));
        }
        let mut memory = self.met.clone();
        let (pursued, paused) = (exprs.var(self.pursued), exprs.var(self.paused));
        let pause_ends = if pause > 1 { exprs.equals(paused, pause - 1) } else { Expr::TRUE };
        let ends: Vec<Expr> = self.recurrences.iter().copied().chain((pause > 0).then_some(pause_ends)).collect();
        if ends.len() > 1 {
            let mut next = pursued;
            for (phase, &end) in ends.iter().enumerate().rev() {
                let (now, following) = (exprs.equals(pursued, phase as Value), (phase + 1) % ends.len());
                let (moves_on, following) = (exprs.and([now, end]), exprs.constant(following as Value));
                next = exprs.ite(moves_on, following, next);
            }
            memory.push(Memory { var: self.pursued, last: ends.len() as Value - 1, next });
        }
        if pause > 1 {
            let lasts = [exprs.equals(pursued, count), exprs.with_constant(Operator::Less, paused, pause - 1)];
            let (lasts, later) = (exprs.and(lasts), exprs.with_constant(Operator::Add, paused, 1));
            memory.push(Memory { var: self.paused, last: pause - 1, next: exprs.ite(lasts, later, Expr::FALSE) });
        }
        Ok(memory)
    }
}
