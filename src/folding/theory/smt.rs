//! Arithmetic, decided by an SMT solver in one process.

use std::cell::{Cell, RefCell};

use smtlib_lowlevel::Storage;
use smtlib_lowlevel::ast::{self, CheckSatResponse, Command, GetValueResponse};
use smtlib_lowlevel::lexicon::{Numeral, Symbol};

use super::Theory;
use super::process::Process;
use super::script::{Script, read_number};
use crate::budget::{Budget, Limit, Limited};
use crate::diagnostic::{Code, Result};
use crate::folding::terms::{Atom, Bindings, Condition, Sort, Subterm, Sum, Term, Unknown};

const UNDECIDED: Limit = Limit::Size("the solver has answered `unknown`");
const GARBLED: Limit = Limit::Size("the solver's answer cannot be used");
const IRRATIONAL: Limit = Limit::Size("the solver's example is no rational number");

pub struct Smt<'a> {
    /// After a failure the process is ended, and the reason is kept.
    process: RefCell<Limited<Process>>,
    assertions: Cell<Assertions>,
    budget: &'a Budget,
}

/// How the solver holds the assertions of the latest query.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Assertions {
    Nothing,
    Pushed,
    Alone,
}

/// Whether a query has quantifiers or is nonlinear. Solvers use their complete methods for those only without `push`.
fn is_hard(condition: &Condition) -> bool {
    condition.is_quantified()
        || condition.has(
            &mut |part| matches!(part, Subterm::Atom(Atom::Apply(_, operands)) if operands[1].as_constant().is_none()),
        )
}

impl<'a> Smt<'a> {
    /// Starts the solver, and checks with a trivial query that the command is one.
    pub fn start(command: &str, budget: &'a Budget) -> Result<Self> {
        let solver =
            Smt { process: Ok(Process::start(command)?).into(), assertions: Assertions::Nothing.into(), budget };
        if solver.is_satisfiable(&Condition::TRUE)? { Ok(solver) } else { Err(GARBLED.into()) }
    }

    fn ask(&self, commands: &[Command<'_>]) -> Limited<String> {
        let text = commands.iter().map(|command| format!("{command}\n")).collect();
        let answer = self.process.borrow().as_ref().map_err(|limit| *limit)?.ask(text, self.budget);
        answer.map_err(|limit| self.abandon(limit))
    }

    fn abandon(&self, limit: Limit) -> Limit {
        *self.process.borrow_mut() = Err(limit);
        limit
    }

    fn garbled(&self, answer: &str) -> Limit {
        self.budget.warn(
            Code::SolverOutput,
            format!("the solver said `{}`", answer.trim().chars().take(200).collect::<String>().escape_debug()),
        );
        self.abandon(GARBLED)
    }

    fn check<'s>(&self, script: &mut Script<'s>, condition: &Condition) -> Limited<bool> {
        let (condition, one) = (condition.skolemized(), Numeral::from_usize(1));
        let assertions = if is_hard(&condition) { Assertions::Alone } else { Assertions::Pushed };
        let opening = [Command::SetOption(ast::Option::ProduceModels(true)), Command::SetLogic(Symbol("ALL"))];
        let mut commands: Vec<Command<'s>> = match (self.assertions.replace(assertions), assertions) {
            (Assertions::Nothing, _) => opening.into(),
            (Assertions::Pushed, Assertions::Pushed) => vec![Command::Pop(one)],
            _ => [&[Command::Reset], &opening[..]].concat(),
        };
        commands.extend((assertions == Assertions::Pushed).then_some(Command::Push(one)));
        commands.extend(script.assert(&condition).into_iter().chain([Command::CheckSat]));
        let answer = self.ask(&commands)?;
        match CheckSatResponse::parse(&Storage::new(), &answer) {
            Ok(CheckSatResponse::Sat) => Ok(true),
            Ok(CheckSatResponse::Unsat) => Ok(false),
            Ok(CheckSatResponse::Unknown) => Err(UNDECIDED),
            Err(_) => Err(self.garbled(&answer)),
        }
    }
}

impl Theory for Smt<'_> {
    fn is_satisfiable(&self, condition: &Condition) -> Limited<bool> {
        self.check(&mut Script::new(&Storage::new()), condition)
    }

    fn model(&self, condition: &Condition) -> Limited<Option<Bindings>> {
        let (storage, skolemized) = (Storage::new(), condition.skolemized());
        let mut script = Script::new(&storage);
        if !self.check(&mut script, &skolemized)? {
            return Ok(None);
        }
        let mut model: Bindings =
            condition.unknowns().into_iter().map(|unknown| (unknown, unknown.sort.example())).collect();
        let asked: Vec<Unknown> =
            skolemized.unknowns().into_iter().filter(|unknown| model.contains_key(unknown)).collect();
        if !asked.is_empty() {
            let answer = self.ask(&[script.get_values(&asked)])?;
            let pairs = GetValueResponse::parse(&storage, &answer).ok().filter(|pairs| pairs.0.len() == asked.len());
            for (unknown, pair) in asked.into_iter().zip(pairs.ok_or_else(|| self.garbled(&answer))?.0) {
                model.insert(unknown, read_number(pair.1).ok_or(IRRATIONAL)?.into());
            }
        }
        let is_of_sort = |(unknown, value): (&Unknown, &Sum)| {
            !unknown.sort.admits(value).is_false() && (unknown.sort == Sort::Real || value.is_integer())
        };
        if !model.iter().all(is_of_sort) || condition.substituted(&model).is_false() {
            return Err(self.garbled("values that do not satisfy the question"));
        }
        Ok(Some(model))
    }
}
