//! The static analysis for stubborn sets: which actions are dependent, and which can enable each other.
//!
//! Read and write sets give the candidate pairs. BDDs then rule out those whose condition is unsatisfiable.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::effect::Effect;
use crate::budget::{Budget, Limited};
use crate::explicit::steps::{Code, CompiledTerm};
use crate::model::{Expr, ExprNode, Exprs, Role, Step, VarId};
use crate::symbolic::Encoding;

/// With more pairs of actions that share a variable, there is no reduction. A judgement, which bounds the quadratic
/// cost of the analysis: the list of pairs then takes 16 MB.
const MOST_PAIRS: usize = 1 << 21;
/// The most satisfiability queries of each kind; further candidates are kept unchecked. A judgement: more queries give
/// smaller stubborn sets, but delay the search.
const MOST_QUERIES: usize = 1 << 15;

/// A conjunct of one or more actions that depends only on the state.
pub struct Guard {
    pub term: CompiledTerm,
    /// The actions that can make the guard true: a necessary enabling set.
    pub enablers: Vec<u32>,
}

/// A step of the model, or a run-time check, which counts as a step that changes nothing.
#[derive(Default)]
pub struct Action {
    pub guards: Vec<u32>,
    /// The actions that can be enabled together with this one, and are then dependent on it.
    pub conflicts: Vec<u32>,
    /// The actions that write a variable that this one reads.
    pub input_writers: Vec<u32>,
}

pub struct Dependence {
    pub actions: Vec<Action>,
    pub guards: Vec<Guard>,
    /// By variable: the actions that write it.
    writers: Vec<Vec<u32>>,
}

/// Keeps the candidates whose `query` is satisfiable, and all those beyond [`MOST_QUERIES`].
fn retain_satisfiable<T: Copy>(
    mut candidates: Vec<T>,
    exprs: &mut Exprs,
    encoding: Encoding<'_>,
    mut query: impl FnMut(&mut Exprs, T) -> Expr,
) -> Limited<Vec<T>> {
    let ask = |&candidate: &T| encoding.budget().check().map(|()| query(exprs, candidate));
    let queries = candidates.iter().take(MOST_QUERIES).map(ask).collect::<Limited<Vec<_>>>()?;
    let mut answers = encoding.may_hold(exprs, &queries)?.into_iter();
    candidates.retain(|_| answers.next().unwrap_or(true));
    Ok(candidates)
}

/// The value of a condition on states after `step`. A quantified condition is assumed to change.
fn after(exprs: &mut Exprs, condition: Expr, step: &Step) -> Expr {
    let mut is_exact = true;
    let primed = exprs.substitute(condition, &mut FxHashMap::default(), &mut |exprs, part| match *exprs.node(part) {
        ExprNode::Var(var) if step.writes.contains(&var) => Some(exprs.next(var)),
        // A quantifier would capture the next values.
        ExprNode::Exists(..) => {
            is_exact = false;
            Some(part)
        }
        _ => None,
    });
    if is_exact { primed } else { exprs.not(condition) }
}

fn state_variables(exprs: &Exprs, expr: Expr) -> Vec<VarId> {
    let mut read = exprs.mentioned(expr);
    read.retain(|&var| exprs.variable(var).role == Role::State);
    read
}

impl Dependence {
    /// `None` if more than [`MOST_PAIRS`] pairs of steps share a variable.
    pub fn new(
        code: &mut Code,
        steps: &[Step],
        runtime_errors: &[Expr],
        encoding: Encoding<'_>,
    ) -> Limited<Option<Dependence>> {
        let idle = runtime_errors.iter().map(|&relation| Step { action: Expr::FALSE, relation, writes: Vec::new() });
        let steps: Vec<Step> = steps.iter().cloned().chain(idle).collect();
        let mut writers = vec![Vec::new(); code.exprs.variables().len()];
        (0..)
            .zip(&steps)
            .for_each(|(number, step)| step.writes.iter().for_each(|var| writers[var.index()].push(number)));
        let mut dependence = Dependence { actions: Vec::new(), guards: Vec::new(), writers };
        let (mut conditions, mut pairs) = (IndexSet::<Expr, FxBuildHasher>::default(), Vec::new());
        for (number, step) in (0..).zip(&steps) {
            encoding.budget().check()?;
            let read = state_variables(&code.exprs, step.relation);
            let sharing = dependence.writing(read.iter().chain(&step.writes));
            pairs.extend(
                sharing.iter().filter(|&&other| other != number).map(|&other| (other.min(number), other.max(number))),
            );
            if pairs.len() > MOST_PAIRS {
                return Ok(None);
            }
            let mut guards = code.conjuncts(step.relation);
            guards.retain(|&guard| code.exprs.depends_only_on_state(guard));
            let guards = guards.into_iter().map(|guard| conditions.insert_full(guard).0 as u32).collect();
            dependence.actions.push(Action { guards, conflicts: Vec::new(), input_writers: dependence.writing(&read) });
        }
        pairs.sort_unstable();
        pairs.dedup();
        let conditions: Vec<Expr> = conditions.into_iter().collect();
        dependence.find_enablers(code, &steps, &conditions, encoding)?;
        dependence.find_conflicts(code, &steps, &conditions, pairs, encoding)?;
        Ok(Some(dependence))
    }

    /// The actions that write any of `vars`, ascending.
    fn writing<'v>(&self, vars: impl IntoIterator<Item = &'v VarId>) -> Vec<u32> {
        let mut all: Vec<u32> = vars.into_iter().flat_map(|var| &self.writers[var.index()]).copied().collect();
        all.sort_unstable();
        all.dedup();
        all
    }

    /// The pairs of a condition's index and a step that writes a variable of that condition.
    fn touching(&self, exprs: &Exprs, conditions: &[Expr], budget: &Budget) -> Limited<Vec<(usize, u32)>> {
        let mut pairs = Vec::new();
        for (index, &condition) in conditions.iter().enumerate() {
            budget.check()?;
            pairs.extend(self.writing(&state_variables(exprs, condition)).into_iter().map(|step| (index, step)));
        }
        Ok(pairs)
    }

    /// A step enables g if T ∧ ¬g ∧ g' can hold.
    fn find_enablers(
        &mut self,
        code: &mut Code,
        steps: &[Step],
        conditions: &[Expr],
        encoding: Encoding<'_>,
    ) -> Limited<()> {
        self.guards =
            conditions.iter().map(|&guard| Guard { term: code.compile(guard), enablers: Vec::new() }).collect();
        let enabling = retain_satisfiable(
            self.touching(&code.exprs, conditions, encoding.budget())?,
            &mut code.exprs,
            encoding,
            |exprs, (guard, step)| {
                let (guard, step) = (conditions[guard], &steps[step as usize]);
                let parts = [step.relation, exprs.not(guard), after(exprs, guard, step)];
                exprs.and(parts)
            },
        )?;
        enabling.into_iter().for_each(|(guard, step)| self.guards[guard].enablers.push(step));
        Ok(())
    }

    fn find_conflicts(
        &mut self,
        code: &mut Code,
        steps: &[Step],
        conditions: &[Expr],
        pairs: Vec<(u32, u32)>,
        encoding: Encoding<'_>,
    ) -> Limited<()> {
        let exprs = &mut code.exprs;
        let together = retain_satisfiable(pairs, exprs, encoding, |exprs, (a, b)| {
            exprs.and(
                [a, b]
                    .iter()
                    .flat_map(|&own| &self.actions[own as usize].guards)
                    .map(|&guard| conditions[guard as usize]),
            )
        })?;
        let involved: IndexSet<u32, FxBuildHasher> =
            together.iter().take(MOST_QUERIES).flat_map(|&(a, b)| [a, b]).collect();
        let mut effects = FxHashMap::<u32, Effect>::default();
        for number in involved {
            encoding.budget().check()?;
            effects.extend(Effect::from_assignments(code, &steps[number as usize]).map(|effect| (number, effect)));
        }
        let exprs = &mut code.exprs;
        let mut guessed: Vec<u32> = effects.keys().copied().collect();
        guessed.sort_unstable();
        for wrong in retain_satisfiable(guessed, exprs, encoding, |_, number| effects[&number].exception)? {
            effects.remove(&wrong);
        }
        let conflicting = retain_satisfiable(together, exprs, encoding, |exprs, (a, b)| {
            match effects.get(&a).zip(effects.get(&b)) {
                Some((a, b)) => a.conflict(b, exprs),
                None => Expr::TRUE,
            }
        })?;
        for (a, b) in conflicting {
            self.actions[a as usize].conflicts.push(b);
            self.actions[b as usize].conflicts.push(a);
        }
        Ok(())
    }

    /// By action: whether it can change one of the `observed` conditions on states.
    pub fn visible(
        &self,
        exprs: &mut Exprs,
        steps: &[Step],
        observed: &[Expr],
        encoding: Encoding<'_>,
    ) -> Limited<Vec<bool>> {
        let changing = retain_satisfiable(
            self.touching(exprs, observed, encoding.budget())?,
            exprs,
            encoding,
            |exprs, (condition, step)| {
                let (condition, step) = (observed[condition], &steps[step as usize]);
                let later = after(exprs, condition, step);
                let changes = exprs.xor(condition, later);
                exprs.and([step.relation, changes])
            },
        )?;
        let mut visible = vec![false; self.actions.len()];
        changing.into_iter().for_each(|(_, step)| visible[step as usize] = true);
        Ok(visible)
    }
}
