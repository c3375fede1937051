//! Formulas about states and about runs, in a few primitive forms.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::expr::Expr;
use super::{Coalition, Fault, VarId};

/// A place in [`Property::formulas`].
pub type FormulaId = usize;

/// `steps` is always a condition on the action and the events of a step. The modalities see every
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
    /// EX
    SomeNext(FormulaId),
    /// E[p U q]
    SomeUntil([FormulaId; 2]),
    /// EG
    SomeAlways(FormulaId),
    /// <<A>> X
    CanNext(Coalition, FormulaId),
    /// <<A>> (p U q)
    CanUntil(Coalition, [FormulaId; 2]),
    /// <<A>> (p V q)
    CanRelease(Coalition, [FormulaId; 2]),
    /// Some reachable state with `then` agrees with this one on the variables of a view. If
    /// `chained`, through any number of such states.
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
        use Formula::*;
        match self {
            Atom(_) => Vec::new(),
            And(operands) | Or(operands) => operands.clone(),
            Path { during, then, .. } => vec![*during, *then],
            CanUntil(_, operands)
            | CanRelease(_, operands)
            | SomeUntil(operands)
            | Until(operands)
            | Since(operands) => operands.to_vec(),
            Not(one)
            | Step { then: one, .. }
            | Forever { during: one, .. }
            | CanNext(_, one)
            | Possible { then: one, .. }
            | SomeNext(one)
            | SomeAlways(one)
            | Next(one)
            | Previous(one) => vec![*one],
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
        matches!(self, Formula::SomeNext(_) | Formula::SomeUntil(_) | Formula::SomeAlways(_))
    }

    pub fn is_strategic(&self) -> bool {
        matches!(self, Formula::CanNext(..) | Formula::CanUntil(..) | Formula::CanRelease(..))
    }

    pub fn is_epistemic(&self) -> bool {
        matches!(self, Formula::Possible { .. })
    }

    /// Whether it holds in a state by virtue of other states.
    pub fn looks_around(&self) -> bool {
        self.steps().is_some() || self.is_branching() || self.is_strategic() || self.is_epistemic()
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

    /// The conjunction, if `all`, or the disjunction of an atom and some formulas.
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

    pub fn into_vec(self) -> Vec<Formula> {
        self.0.into_iter().collect()
    }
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
    /// With the reason.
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
    pub faults: Vec<Fault>,
}

impl Property {
    /// A formula's own text as its name, cut short if it is long.
    pub fn title(text: &str) -> String {
        const LONGEST: usize = 200;
        text.chars().take(LONGEST).chain(text.chars().nth(LONGEST).map(|_| '…')).collect()
    }

    /// Whether its meaning depends on which states are reachable, so that no larger set can stand in for them.
    pub fn needs_reachable_states(&self) -> bool {
        matches!(self.logic, Logic::Delay { .. }) || self.formulas.iter().any(Formula::is_epistemic)
    }

    pub fn kind(&self) -> &'static str {
        match self.logic {
            _ if self.is_psl => "psl",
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
        let (Logic::Ctl, Formula::Not(reachable)) = (&self.logic, &self.formulas[self.root]) else { return None };
        let Formula::SomeUntil([during, bad]) = self.formulas[*reachable] else { return None };
        (self.formulas[during] == Formula::Atom(Expr::TRUE)).then_some(bad)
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
