//! The portfolio of `check`. Each property is a goal, which the first engine to decide it settles.

mod explicit;
mod labelling;
mod sat;
mod symbolic;

use std::collections::BTreeMap;
use std::slice;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use self::sat::Sat;
use self::symbolic::Symbolic;
use super::vacuity::Vacuity;
use super::{Answer, Finding, Request, induction, ltl};
use crate::budget::{Budget, Limit, Limited};
use crate::diagnostic::{Code, Result};
use crate::explicit::Engine;
use crate::model::{Cone, Dependencies, Expr, Logic, Model, VarId};
use crate::portfolio::{Lane, Method, Winner, race};
use crate::sat::Algorithm;
use crate::symbolic::{Encoding, OrderChoice, Placement, System, with_encodings};

/// It gets each finding, with the number of its property.
pub type Report<'r> = dyn FnMut(usize, Finding) + Send + 'r;

/// Gives `report` each finding as soon as it is made. A property that is left open by a limit on the whole run gets
/// none. Returns the symbolic engine's final variable order, if that engine has run to its end.
pub fn check(model: &Model, request: Request, budget: &Arc<Budget>, report: &mut Report<'_>) -> Result<Vec<VarId>> {
    let properties = &model.questions.properties;
    if !model.fairness.compassion.is_empty()
        && properties.iter().any(|property| matches!(property.logic, Logic::Ctl | Logic::Delay { .. }))
    {
        budget.warn(Code::CompassionIgnored, "compassion counts only for LTL; CTL and COMPUTE ignore it");
    }
    if request.induction {
        return with_encoding(model, budget, |encoding| {
            induction::prove_all(&System::new(encoding, &Cone::whole(model))?, report)?;
            Vacuity::of(model).finish(encoding);
            Ok(encoding.order())
        });
    }
    let derived = if model.dependencies.is_none() { Dependencies::of_steps(model, budget)? } else { None };
    let with_cones = derived.map(|dependencies| Model { dependencies: Some(dependencies), ..model.clone() });
    let model = with_cones.as_ref().unwrap_or(model);
    let goals =
        Vec::from_iter((0..properties.len()).filter(|&index| !matches!(properties[index].logic, Logic::Unchecked(_))));
    let board =
        Board { report, open: goals.iter().map(|&goal| (goal, None)).collect(), finisher: None, order: Vec::new() };
    let sat_goals = sat::goals(model, request, &goals, budget)?;
    let question = Question {
        model,
        request,
        goals,
        sat_goals,
        is_gate_level: sat::is_gate_level(model),
        board: Mutex::new(board),
    };
    let mut methods: [&dyn Method<_, Answer = ()>; _] = [
        &Symbolic(OrderChoice::First),
        &explicit::Explicit,
        &labelling::Labelling,
        &Symbolic(OrderChoice::Second),
        &Sat(Algorithm::Ic3),
        &Sat(Algorithm::Bounded),
    ];
    methods.rotate_right(if question.is_gate_level { 2 } else { 0 });
    // Traces, the run to a run-time error and the reach of the vacuity searches depend on the engine.
    let may_meet_error = !model.checks.errors.is_empty() && !model.checks.counts_unreachable;
    let depends_on_engine = request.traces || request.witnesses || may_meet_error || Vacuity::of(model).has_searches();
    let winner = if depends_on_engine { Winner::Repeatable } else { Winner::Fastest };
    let result = race(&methods, &question, winner, budget);
    let board = question.board.into_inner().unwrap_or_else(PoisonError::into_inner);
    for (goal, limit) in board.open {
        limit.inspect(|&limit| (board.report)(goal, Finding::Answer(Err(limit))));
    }
    result.map(|_| board.order)
}

/// Opens a kernel with room for the tableaux of the model's properties.
fn with_encoding<T: Send>(
    model: &Model,
    budget: &Arc<Budget>,
    work: impl FnOnce(Encoding<'_>) -> Result<T> + Send,
) -> Result<T> {
    let mut formulas = model.questions.properties.iter().flat_map(|property| &property.formulas);
    let speaks_of_labels = formulas.any(|formula| formula.steps().is_some_and(|steps| steps != Expr::TRUE));
    let placement = if speaks_of_labels { Placement::ActionFirst } else { Placement::Near };
    with_encodings(slice::from_ref(model), placement, ltl::bits_needed(model), budget, |encodings| work(encodings[0]))
}

struct Question<'a> {
    model: &'a Model,
    request: Request,
    /// The numbers of the properties to check. Without any, the question is whether a run-time error is reachable.
    goals: Vec<usize>,
    /// Those that are left to the SAT engine alone, since the user has asked for it.
    sat_goals: Vec<usize>,
    /// The model is a large circuit, on which the SAT engine is the favourite.
    is_gate_level: bool,
    board: Mutex<Board<'a>>,
}

/// What the engines write to.
struct Board<'a> {
    report: &'a mut Report<'a>,
    /// The unsettled goals, each with the limit that an engine has met on it, if any.
    open: BTreeMap<usize, Option<Limit>>,
    /// The lane that has settled the last goal.
    finisher: Option<usize>,
    order: Vec<VarId>,
}

impl<'a> Question<'a> {
    fn board(&self) -> MutexGuard<'_, Board<'a>> {
        self.board.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Reports an answer and the findings of `explain`, unless the property is settled already.
    fn settle(
        &self,
        (lane, engine): (&Lane<'_>, Engine),
        goal: usize,
        answer: Answer,
        explain: impl FnOnce(&dyn Fn(Finding)),
    ) -> Limited<()> {
        let report = |finding| (self.board().report)(goal, finding);
        let settled = lane.settle(goal, || {
            lane.run.record_also("engine", engine);
            let mut board = self.board();
            board.open.remove(&goal);
            let is_last = board.open.is_empty();
            board.finisher = is_last.then_some(lane.number());
            drop(board);
            if is_last {
                lane.cancel_rivals();
            }
            report(Finding::Answer(Ok(answer)));
            explain(&report);
        });
        settled.map(drop)
    }

    /// Notes that an engine has run out of room for a property. Another may still settle it.
    fn give_up(&self, goal: usize, limit: Limit) {
        self.board().open.entry(goal).and_modify(|met| *met = Some(limit));
    }

    /// Whether a method that has done all it can has answered the whole question.
    fn is_finished_by(&self, lane: &Lane<'_>) -> bool {
        self.goals.is_empty() || self.board().finisher == Some(lane.number())
    }
}
