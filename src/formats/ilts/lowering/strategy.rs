//! Lowers `System under Strategy`: the product of the system with the minimal monitor of a regular expression.

use indexmap::{IndexMap, IndexSet};

use super::Lowerer;
use super::observer::Observed;
use super::process::Naming;
use super::scope::Binding;
use super::value::Shape;
use crate::diagnostic::Result;
use crate::formats::ilts::syntax::{Call, Process};
use crate::formats::limits::{self, Locate};
use crate::model::compose::{Component, Update};
use crate::model::monitor::{Monitor, Positions};
use crate::model::{Domain, Expr, ExprNode, Operator, Role, RuntimeError, Value, VarId};

/// For one action: each letter that its steps may be, with the condition that a step is that letter.
type LetterConditions = Vec<(usize, Expr)>;

impl<'a> Lowerer<'a> {
    pub fn under(&mut self, inner: &'a Process<'a>, strategy: &'a Call<'a>, naming: Naming) -> Result<Component> {
        let observer = |this: &mut Self| {
            let path = this.collecting_errors(|this| this.named_path(strategy))?;
            let missing = || this.error(strategy.name, format!("there is no strategy `{}`", strategy.name));
            let positions = Positions::new(
                &path.0.ok_or_else(|| missing().with_help("declare one, as in `strategy Turns { (a; b)* }`"))?,
            );
            if !this.formulas.is_empty() {
                return Err(this
                    .error(strategy.name, "a strategy that is applied to a system cannot have `while` or a formula"));
            }
            Ok((positions, path.1))
        };
        let Observed { mut component, actions, scope, found: (positions, runtime_errors) } =
            self.with_observer(strategy.name, |this| this.process(inner, naming), observer)?;
        let (mut letters, mut cases) = (IndexSet::new(), IndexMap::<Expr, LetterConditions>::new());
        for step in component.moves.iter().filter(|step| step.guard != Expr::FALSE) {
            self.budget.check()?;
            let action = actions[&step.name];
            self.add_move_errors(&runtime_errors, step.guard, action);
            if !cases.contains_key(&action) {
                cases.insert(action, self.letters_of(action, &positions.conditions, &mut letters, strategy.name)?);
            }
        }
        let monitor = positions.monitor(&letters.into_iter().collect::<Vec<_>>(), self.budget)?;
        let phase = self.declare_phase(strategy.name, scope, monitor.len())?;
        let events: Vec<VarId> =
            self.model.exprs.with_role(Role::Event).chain(self.model.exprs.with_role(Role::Hidden)).collect();
        let before = self.composer().possible(&component.moves, &events);
        let follows: IndexMap<Expr, Expr> =
            cases.iter().map(|(&action, cases)| (action, self.monitor_relation(phase, &monitor, cases))).collect();
        for step in component.moves.iter_mut().filter(|step| step.guard != Expr::FALSE) {
            step.guard = self.model.exprs.and([step.guard, follows[&actions[&step.name]]]);
            step.updates.push(Update { var: phase, when: Expr::TRUE, value: None });
        }
        let after = self.composer().possible(&component.moves, &events);
        let deadlocked = self.exprs().not(after);
        let cause = format!(
            "the strategy `{}` INTRODUCES A DEADLOCK: it reaches a state in which it forbids every step",
            strategy.name
        );
        let warning =
            RuntimeError { condition: self.exprs().and([before, deadlocked]), cause, place: self.place(strategy.name) };
        self.model.checks.warnings.push(warning);
        Ok(component)
    }

    /// Partitions the steps of an action into letters of the monitor, one for each valuation of the conditions that the
    /// action alone does not decide.
    fn letters_of(
        &mut self,
        action: Expr,
        conditions: &[Expr],
        letters: &mut IndexSet<Vec<bool>>,
        at: &str,
    ) -> Result<LetterConditions> {
        let exprs = &mut self.model.exprs;
        let literals: Vec<(Expr, bool)> = conditions
            .iter()
            .map(|&condition| {
                let own = exprs.for_action(condition, action);
                match *exprs.node(own) {
                    ExprNode::Not(inner) => (inner, false),
                    _ if own == Expr::FALSE => (Expr::TRUE, false),
                    _ => (own, true),
                }
            })
            .collect();
        let open: IndexSet<Expr> = literals.iter().map(|&(atom, _)| atom).filter(|&atom| atom != Expr::TRUE).collect();
        limits::STRATEGY_CONDITIONS.check(open.len()).at(|| self.place(at))?;
        let exprs = &mut self.model.exprs;
        let case = |truths: usize| {
            let is_true = |atom: &Expr| open.get_index_of(atom).is_none_or(|place| truths >> place & 1 == 1);
            let letter = literals.iter().map(|(atom, is_plain)| is_true(atom) == *is_plain).collect();
            let parts: Vec<Expr> =
                open.iter().map(|atom| if is_true(atom) { *atom } else { exprs.not(*atom) }).collect();
            (letters.insert_full(letter).0, exprs.and(parts))
        };
        Ok((0..1 << open.len()).map(case).collect())
    }

    /// Declares the state variable of the monitor, `Strategy.phase`.
    fn declare_phase(&mut self, strategy: &str, scope: usize, count: usize) -> Result<VarId> {
        let (owner, domain) = (self.env.unused_instance_name(strategy.into()), Domain::Range(0, count as Value - 1));
        let cells = self.cells(strategy, format!("{owner}.phase"), &Shape::scalar(domain), Role::State)?;
        let (phase, value) = (cells.variables()[0], cells.value(self.exprs()));
        self.env.scopes[scope].names.insert("phase".into(), Binding::State(cells, value));
        self.env.instances.insert(owner, scope);
        let start = self.exprs().var(phase);
        self.assembly.initial.push(self.model.exprs.equals(start, 0));
        Ok(phase)
    }

    /// The transition relation of the monitor, for the letters in `cases`.
    fn monitor_relation(&mut self, phase: VarId, monitor: &Monitor, cases: &LetterConditions) -> Expr {
        let exprs = self.exprs();
        let (now, next) = (exprs.var(phase), exprs.next(phase));
        let mut ways = Vec::new();
        for &(letter, condition) in cases {
            let edges = (0..).zip(monitor).filter_map(|(from, row)| Some((from, row[letter]? as Value)));
            let edges = edges.map(|(from, to)| {
                let ends = [exprs.equals(now, from), exprs.with_constant(Operator::Equal, next, to)];
                exprs.and(ends)
            });
            let edges: Vec<Expr> = edges.collect();
            let taken = exprs.or(edges);
            ways.push(exprs.and([condition, taken]));
        }
        exprs.or(ways)
    }
}
