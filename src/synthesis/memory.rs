//! The controller's memory, as state variables that the plant does not write.

use crate::budget::{Limit, Limited};
use crate::model::{
    Control, Domain, Expr, Exprs, Goal, GoalKind, Memory, Model, Operator, Role, Value, VarId, Variable,
};

/// The longest pause, in steps, that a controller makes to keep a goal reachable. A judgement: the counter's 24 bits
/// are declared before the game is solved, when the length is not yet known.
const LONGEST_PAUSE: Value = 1 << 24;

/// The variables of the memory. A controller pursues its recurrence goals in turn. If a goal must also stay reachable,
/// it then *pauses*: it allows every move that keeps it winning, for as many steps as a path to that goal may need.
pub struct MemoryVariables {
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

fn declare(model: &mut Model, control: &mut Control, stem: &str, domain: Domain) -> VarId {
    let is_taken = |name: &str| {
        model.exprs.variables().iter().any(|variable| {
            variable.name.split(['.', '[']).any(|part| part == name)
                || matches!(&variable.domain, Domain::Symbols(symbols) if symbols.iter().any(|symbol| symbol == name))
        })
    };
    let mut name = format!("ctl_{stem}");
    while is_taken(&name) {
        name.push('_');
    }
    let var = model.exprs.declare(Variable { name, domain, role: Role::State });
    let value = model.exprs.var(var);
    let at_zero = model.exprs.equals(value, 0);
    model.initial = model.exprs.and([model.initial, at_zero]);
    model.hints.order.iter_mut().for_each(|order| order.push(var));
    control.memory.push(var);
    var
}

impl MemoryVariables {
    /// Declares the variables in a model with a control problem. For a verdict alone, the counters get no bits.
    pub fn add(model: &mut Model, for_controller: bool) -> MemoryVariables {
        let mut control = model.questions.control.take().expect("it is a control problem");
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
        (model.questions.control, model.dependencies) = (Some(control), None);
        MemoryVariables { met, pursued, paused, conditions, recurrences }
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
