//! Formulas about states and about runs, in a few primitive forms.

use std::collections::BTreeSet;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::expr::Expr;
use super::{Coalition, RuntimeError, VarId};

/// An index into [`Property::formulas`].
pub type FormulaId = usize;

/// `steps` is always a condition on a step: its label, its source and its target. The modalities see every
/// step as it is. The temporal operators see only fair, infinite runs.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Formula {
    /// A condition on the state. In LTL and in an invariant, also on the step that leaves it.
    Atom(Expr),
    Not(FormulaId),
    And(Vec<FormulaId>),
    Or(Vec<FormulaId>),
    /// Some step leads to `then`.
    Step {
        steps: Expr,
        then: FormulaId,
    },
    /// Some path of zero or more steps, with `during` in all its states, ends in `then`.
    Path {
        steps: Expr,
        during: FormulaId,
        then: FormulaId,
    },
    /// Some infinite path has `during` in all its states.
    Forever {
        steps: Expr,
        during: FormulaId,
    },
    /// EX p
    EX(FormulaId),
    /// E[p U q]
    EU([FormulaId; 2]),
    /// EG p
    EG(FormulaId),
    /// E: a formula about runs holds on some run that starts here, and has no past before that.
    E(FormulaId),
    /// μ of the variable with this number, which occurs under an even number of negations.
    Mu(usize, FormulaId),
    Variable(usize),
    /// The operand holds when each [`ElementShare::part`](super::Share::part) has the value given with it.
    Within(Vec<(VarId, Expr)>, FormulaId),
    /// The operand holds for some value of each [`ElementShare::left`](super::Share::left).
    Divides(FormulaId),
    /// <<A>> X
    CoalitionNext(Coalition, FormulaId),
    /// <<A>> (p U q)
    CoalitionUntil(Coalition, [FormulaId; 2]),
    /// <<A>> (p V q)
    CoalitionRelease(Coalition, [FormulaId; 2]),
    /// Epistemic possibility: some reachable state that satisfies `then` agrees with this one on the variables of a
    /// view. With `chained`, the transitive closure of that relation, as for common knowledge.
    Possible {
        views: Vec<Vec<VarId>>,
        then: FormulaId,
        chained: bool,
    },
    /// X
    Next(FormulaId),
    /// p U q
    Until([FormulaId; 2]),
    /// Y
    Previous(FormulaId),
    /// p S q
    Since([FormulaId; 2]),
}

impl Formula {
    pub fn operands(&self) -> Vec<FormulaId> {
        self.clone().operands_mut().into_iter().map(|operand| *operand).collect()
    }

    pub fn operands_mut(&mut self) -> Vec<&mut FormulaId> {
        use Formula::*;
        match self {
            Atom(_) | Variable(_) => Vec::new(),
            And(operands) | Or(operands) => operands.iter_mut().collect(),
            Path { during, then, .. } => vec![during, then],
            CoalitionUntil(_, operands)
            | CoalitionRelease(_, operands)
            | EU(operands)
            | Until(operands)
            | Since(operands) => operands.iter_mut().collect(),
            Not(one)
            | Step { then: one, .. }
            | Forever { during: one, .. }
            | CoalitionNext(_, one)
            | Possible { then: one, .. }
            | EX(one)
            | EG(one)
            | E(one)
            | Mu(_, one)
            | Within(_, one)
            | Divides(one)
            | Next(one)
            | Previous(one) => vec![one],
        }
    }

    /// Its atom, or its condition on steps.
    pub fn condition_mut(&mut self) -> Option<&mut Expr> {
        use Formula::*;
        match self {
            Atom(own) | Step { steps: own, .. } | Path { steps: own, .. } | Forever { steps: own, .. } => Some(own),
            _ => None,
        }
    }

    /// The condition on steps, if it is a modality.
    pub fn steps(&self) -> Option<Expr> {
        if let Formula::Step { steps, .. } | Formula::Path { steps, .. } | Formula::Forever { steps, .. } = self {
            Some(*steps)
        } else {
            None
        }
    }

    pub fn is_branching(&self) -> bool {
        matches!(self, Formula::EX(_) | Formula::EU(_) | Formula::EG(_))
    }

    pub fn is_strategic(&self) -> bool {
        matches!(self, Formula::CoalitionNext(..) | Formula::CoalitionUntil(..) | Formula::CoalitionRelease(..))
    }

    pub fn is_epistemic(&self) -> bool {
        matches!(self, Formula::Possible { .. })
    }

    /// Whether it speaks of the runs of the whole system, or of its agents.
    pub fn is_temporal(&self) -> bool {
        matches!(self, Formula::E(_))
            || self.is_branching()
            || self.is_linear()
            || self.is_strategic()
            || self.is_epistemic()
    }

    /// Whether it is a state formula whose value depends on other states, or on parts of the state.
    pub fn is_nonlocal(&self) -> bool {
        !matches!(self, Formula::Atom(_) | Formula::Not(_) | Formula::And(_) | Formula::Or(_)) && !self.is_linear()
    }

    pub fn is_linear(&self) -> bool {
        matches!(self, Formula::Next(_) | Formula::Until(_) | Formula::Previous(_) | Formula::Since(_))
    }
}

/// Formulas under construction. Equal ones are stored once.
#[derive(Default)]
pub struct Formulas(IndexSet<Formula, FxBuildHasher>);

impl Formulas {
    pub fn add(&mut self, formula: Formula) -> FormulaId {
        self.0.insert_full(formula).0
    }

    pub fn truth(&mut self) -> FormulaId {
        self.add(Formula::Atom(Expr::TRUE))
    }

    pub fn not(&mut self, operand: FormulaId) -> FormulaId {
        if let Formula::Not(inner) = self.0[operand] { inner } else { self.add(Formula::Not(operand)) }
    }

    /// The conjunction of an atom and some formulas if `all` is set, and else their disjunction.
    pub fn connect(&mut self, all: bool, atom: Expr, mut operands: Vec<FormulaId>) -> FormulaId {
        if atom != if all { Expr::TRUE } else { Expr::FALSE } {
            operands.insert(0, self.add(Formula::Atom(atom)));
        }
        if let [only] = operands[..] {
            only
        } else {
            self.add(if all { Formula::And(operands) } else { Formula::Or(operands) })
        }
    }

    pub fn get(&self, formula: FormulaId) -> &Formula {
        &self.0[formula]
    }

    pub fn count(&self) -> usize {
        self.0.len()
    }

    pub fn into_vec(self) -> Vec<Formula> {
        self.0.into_iter().collect()
    }
}

/// By formula, the fixpoint variables that are free in it, each with whether it occurs unnegated.
/// One that occurs both ways is there twice.
pub fn free_variables(formulas: &[Formula]) -> Vec<BTreeSet<(usize, bool)>> {
    let mut free: Vec<BTreeSet<(usize, bool)>> = Vec::with_capacity(formulas.len());
    for formula in formulas {
        let below = formula.operands().into_iter().flat_map(|operand| free[operand].iter().copied());
        free.push(match *formula {
            Formula::Variable(variable) => [(variable, true)].into(),
            Formula::Not(_) => below.map(|(variable, is_plain)| (variable, !is_plain)).collect(),
            Formula::Mu(bound, _) => below.filter(|&(variable, _)| variable != bound).collect(),
            _ => below.collect(),
        });
    }
    free
}

/// What a property asks of its root formula.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Logic {
    /// It holds in every initial state from which a fair run starts.
    Ctl,
    /// It holds in every initial state.
    Modal,
    /// It holds on every fair run.
    Ltl,
    /// The atom holds in every reachable state, fair or not, or on every step from one.
    Invariant { of_steps: bool },
    /// The least or the greatest number of steps from a state with `from` to one with the root.
    Delay { longest: bool, from: FormulaId },
    /// The property is not checked, for this reason.
    Unchecked(String),
}

#[derive(Clone, Debug)]
pub struct Property {
    pub name: String,
    pub logic: Logic,
    pub is_psl: bool,
    /// Operands precede the formulas that use them.
    pub formulas: Vec<Formula>,
    pub root: FormulaId,
    pub runtime_errors: Vec<RuntimeError>,
}

impl Property {
    /// A formula's own text as its name, cut short if it is long.
    pub fn title(text: &str) -> String {
        // A judgement about legibility: about two lines of a terminal.
        const LONGEST: usize = 200;
        text.chars().take(LONGEST).chain(text.chars().nth(LONGEST).map(|_| '…')).collect()
    }

    /// Whether its meaning depends on which states are reachable, so that no larger set can stand in for them.
    pub fn needs_reachable_states(&self) -> bool {
        matches!(self.logic, Logic::Delay { .. }) || self.formulas.iter().any(Formula::is_epistemic)
    }

    /// The path formulas that need a tableau or an automaton of their own.
    pub fn path_formulas(&self) -> impl Iterator<Item = FormulaId> {
        let quantified =
            self.formulas.iter().filter_map(|formula| if let Formula::E(path) = formula { Some(*path) } else { None });
        quantified.chain((self.logic == Logic::Ltl).then_some(self.root))
    }

    pub fn kind(&self) -> &'static str {
        let has = |test: fn(&Formula) -> bool| self.formulas.iter().any(test);
        match self.logic {
            _ if self.is_psl => "psl",
            Logic::Ctl | Logic::Modal if has(|formula| matches!(formula, Formula::Within(..))) => "vlrl",
            Logic::Ctl | Logic::Modal if has(|formula| matches!(formula, Formula::Mu(..))) => "mu",
            Logic::Ctl if has(|formula| matches!(formula, Formula::E(_))) => "tlr",
            Logic::Ctl if self.formulas.iter().any(Formula::is_strategic) => "atl",
            Logic::Ctl if self.formulas.iter().any(Formula::is_epistemic) => "epistemic",
            Logic::Ctl
                if self.formulas.iter().all(|formula| formula.steps().is_none_or(|steps| steps == Expr::TRUE)) =>
            {
                "ctl"
            }
            Logic::Ctl | Logic::Modal => "modal",
            Logic::Ltl | Logic::Unchecked(_) => "ltl",
            Logic::Invariant { .. } => "invar",
            Logic::Delay { .. } => "compute",
        }
    }

    /// ¬p, if the property is `AG p`.
    pub fn forbidden(&self) -> Option<FormulaId> {
        self.never().filter(|_| self.logic == Logic::Ctl)
    }

    /// ¬p, if the property is `AG p` in CTL or `G p` in LTL.
    pub fn never(&self) -> Option<FormulaId> {
        let Formula::Not(reachable) = self.formulas[self.root] else { return None };
        match (&self.logic, &self.formulas[reachable]) {
            (Logic::Ctl, &Formula::EU([during, bad])) | (Logic::Ltl, &Formula::Until([during, bad])) => {
                (self.formulas[during] == Formula::Atom(Expr::TRUE)).then_some(bad)
            }
            _ => None,
        }
    }

    /// By formula, whether it or a part of it passes `test`.
    pub fn containing(&self, test: impl Fn(&Formula) -> bool) -> Vec<bool> {
        let mut found: Vec<bool> = Vec::with_capacity(self.formulas.len());
        for formula in &self.formulas {
            found.push(test(formula) || formula.operands().into_iter().any(|operand| found[operand]));
        }
        found
    }

    /// Its atoms and its conditions on steps.
    pub fn conditions(&self) -> impl Iterator<Item = Expr> {
        self.formulas
            .iter()
            .filter_map(|formula| if let Formula::Atom(atom) = formula { Some(*atom) } else { formula.steps() })
    }
}
