//! A polynomial or a cost function as a script builds it, before any BDD is computed.
//!
//! The constants 0, 1 and −1 of a polynomial are 0, 1 and 2. A *set* is a term that is 0 or 1.

use std::cell::{Cell, OnceCell, RefCell};
use std::ops::Deref;
use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::system::Analysis;
use super::variables::{Variable, VariableSet};
use crate::budget::{Limit, Limited};
use crate::diagnostic::Place;
use crate::poly::Piecewise;

pub const INFINITY: i64 = i64::MAX;
/// Below every cost that a script can make.
pub const BOTTOM: i64 = i64::MIN;

/// The overflow of a cost. [`super::engine::Engine::locate_overflow`] turns it into a located input error.
pub const OVERFLOW: Limit = Limit::Size("a cost has passed 2^63");
/// A conjunction with more conjuncts than this drops its duplicates, so that repeated self-conjunction cannot grow
/// exponentially. A judgement: shorter ones are spared the hashing.
const MANY_CONJUNCTS: usize = 1 << 12;

/// An operator on costs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Add,
    Multiply,
    Min,
    Max,
    /// The set where the first is at most the second.
    AtMost,
    /// The set where they are equal.
    Equal,
}

impl Operator {
    pub fn apply(self, a: i64, b: i64) -> Limited<i64> {
        let finite = |result: Option<i64>| result.filter(|cost| ![BOTTOM, INFINITY].contains(cost)).ok_or(OVERFLOW);
        match self {
            Operator::Add | Operator::Multiply if a.max(b) == INFINITY => Ok(INFINITY),
            Operator::Add => finite(a.checked_add(b)),
            Operator::Multiply => finite(a.checked_mul(b)),
            Operator::Min => Ok(a.min(b)),
            Operator::Max => Ok(a.max(b)),
            Operator::AtMost => Ok((a > b).into()),
            Operator::Equal => Ok((a != b).into()),
        }
    }
}

pub enum Form {
    Constant(i64),
    /// A function of one variable: its values where the variable is 0, 1 and −1.
    Table(Variable, [i64; 3]),
    /// A polynomial, and what the term is where that is 0, 1 and −1.
    Case([LazyTerm; 4]),
    Combine(Operator, [LazyTerm; 2]),
    /// The set of the common zeros. The conjuncts stay separate until the BDD is needed.
    All(Vec<LazyTerm>),
    /// ∃ variables. set
    Exists(LazyTerm, VariableSet),
    /// The operator over all values of the variables.
    Marginal(Operator, LazyTerm, VariableSet),
    Substitute(LazyTerm, Vec<(Variable, LazyTerm)>),
    Region(Analysis),
    Known(Piecewise),
}

pub struct TermData {
    pub form: Form,
    /// An over-approximation of the variables that the term depends on.
    pub support: VariableSet,
    /// The term is 1 wherever one of these variables is 0. So, read as a set, it has only points where they are
    /// present.
    pub must_be_present: VariableSet,
    pub depth: usize,
    /// For a cost, the expression that made it.
    pub origin: OnceCell<Place>,
    /// The term's variables have been given their slots in the BDD order.
    pub is_placed: Cell<bool>,
    /// The cached values, each with the view in which it is exact.
    pub diagrams: RefCell<Vec<(VariableSet, Piecewise)>>,
}

#[derive(Clone)]
pub struct LazyTerm(Rc<TermData>);

impl Deref for LazyTerm {
    type Target = TermData;

    fn deref(&self) -> &TermData {
        &self.0
    }
}

impl Form {
    /// The operands that are read at the same point as the whole.
    pub fn pointwise(&self) -> &[LazyTerm] {
        match self {
            Form::Case(operands) => operands,
            Form::Combine(_, operands) => operands,
            _ => &[],
        }
    }

    /// The operands of a region do not include its system.
    pub fn operands(&self) -> Vec<&LazyTerm> {
        match self {
            Form::All(sets) => sets.iter().collect(),
            Form::Exists(body, _) | Form::Marginal(_, body, _) => vec![body],
            Form::Substitute(body, replacements) => {
                [body].into_iter().chain(replacements.iter().map(|by| &by.1)).collect()
            }
            Form::Region(analysis) => analysis.sets.iter().chain([&analysis.moves]).collect(),
            _ => self.pointwise().iter().collect(),
        }
    }
}

fn union<'a>(sets: impl IntoIterator<Item = &'a VariableSet>) -> VariableSet {
    sets.into_iter().fold(VariableSet::default(), |union, set| &union | set)
}

impl LazyTerm {
    fn new(form: Form, support: VariableSet, must_be_present: VariableSet) -> LazyTerm {
        let depth = form.operands().iter().map(|operand| operand.depth + 1).max().unwrap_or(0);
        LazyTerm(Rc::new(TermData {
            form,
            support,
            must_be_present,
            depth,
            origin: OnceCell::new(),
            is_placed: Cell::new(false),
            diagrams: RefCell::default(),
        }))
    }

    fn pointwise(form: Form) -> LazyTerm {
        let support = union(form.pointwise().iter().map(|operand| &operand.support));
        LazyTerm::new(form, support, VariableSet::default())
    }

    /// The same for copies of one term, and different for any other that is alive.
    pub fn identity(&self) -> usize {
        Rc::as_ptr(&self.0).addr()
    }

    pub fn constant(value: i64) -> LazyTerm {
        LazyTerm::new(Form::Constant(value), VariableSet::default(), VariableSet::default())
    }

    pub fn variable(variable: Variable) -> LazyTerm {
        LazyTerm::table(variable, [0, 1, 2])
    }

    pub fn table(variable: Variable, values: [i64; 3]) -> LazyTerm {
        if values == [values[0]; 3] {
            return LazyTerm::constant(values[0]);
        }
        let support = VariableSet::of(&[variable]);
        let must_be_present = if values[0] == 1 { support.clone() } else { VariableSet::default() };
        LazyTerm::new(Form::Table(variable, values), support, must_be_present)
    }

    /// A term that is already evaluated. `diagram` is exact at all points, and depends on `support`.
    pub fn known(diagram: Piecewise, support: VariableSet) -> LazyTerm {
        diagram
            .as_constant()
            .map_or_else(|| LazyTerm::new(Form::Known(diagram), support, VariableSet::default()), LazyTerm::constant)
    }

    pub fn region(analysis: Analysis) -> LazyTerm {
        let support = analysis.support();
        LazyTerm::new(Form::Region(analysis), support, VariableSet::default())
    }

    pub fn as_constant(&self) -> Option<i64> {
        if let Form::Constant(value) = self.form { Some(value) } else { None }
    }

    /// The term's values, if they depend on `variable` alone.
    fn as_table(&self, variable: Variable) -> Option<[i64; 3]> {
        match self.form {
            Form::Constant(value) => Some([value; 3]),
            Form::Table(own, values) if own == variable => Some(values),
            _ => None,
        }
    }

    /// The branch for the value of this polynomial.
    pub fn case(&self, [absent, high, low]: [LazyTerm; 3]) -> LazyTerm {
        let branches = [&absent, &high, &low];
        match (&self.form, branches.map(LazyTerm::as_constant)) {
            (Form::Constant(value), _) => return branches[*value as usize].clone(),
            (_, [Some(0), Some(1), Some(2)]) => return self.clone(),
            (_, [Some(a), Some(b), Some(c)]) if a == b && b == c => return absent,
            (Form::Table(variable, values), _) => {
                let folded = [0, 1, 2].map(|at| Some(branches[values[at] as usize].as_table(*variable)?[at]));
                if let [Some(a), Some(b), Some(c)] = folded {
                    return LazyTerm::table(*variable, [a, b, c]);
                }
            }
            // A case of a case whose branches are constants is one case.
            (Form::Case([test, inner @ ..]), _) if inner.iter().all(|branch| branch.as_constant().is_some()) => {
                return test.case(inner.each_ref().map(|branch| branch.case(branches.map(LazyTerm::clone))));
            }
            _ => {}
        }
        LazyTerm::pointwise(Form::Case([self.clone(), absent, high, low]))
    }

    /// The values that replace 0, 1 and −1 in this polynomial.
    pub fn map(&self, values: [i64; 3]) -> LazyTerm {
        self.case(values.map(LazyTerm::constant))
    }

    /// `operator` of two polynomials.
    pub fn zip(&self, other: &LazyTerm, operator: fn(i64, i64) -> i64) -> LazyTerm {
        self.case([0, 1, 2].map(|left| other.map([0, 1, 2].map(|right| operator(left, right)))))
    }

    /// The set where two polynomials agree.
    pub fn equals(&self, other: &LazyTerm) -> LazyTerm {
        self.zip(other, |a, b| (a != b).into())
    }

    pub fn is(&self, value: i64) -> LazyTerm {
        self.equals(&LazyTerm::constant(value))
    }

    pub fn when(&self, condition: &LazyTerm) -> LazyTerm {
        let absent = LazyTerm::constant(0);
        condition.case([absent.clone(), self.clone(), absent])
    }

    pub fn default(&self, other: &LazyTerm) -> LazyTerm {
        match &self.form {
            // `a when c default b` is how a program says "if c then a else b".
            Form::Case([condition, absent, then, low]) if [absent, low].map(LazyTerm::as_constant) == [Some(0); 2] => {
                condition.case([other.clone(), then.default(other), other.clone()])
            }
            _ => self.case([other.clone(), LazyTerm::constant(1), LazyTerm::constant(2)]),
        }
    }

    /// `inside` on the zeros of this polynomial, and the constant `outside` elsewhere.
    pub fn guarding(&self, inside: &LazyTerm, outside: i64) -> LazyTerm {
        let outside = LazyTerm::constant(outside);
        self.case([inside.clone(), outside.clone(), outside])
    }

    pub fn combine(&self, operator: Operator, other: &LazyTerm) -> LazyTerm {
        match self.as_constant().zip(other.as_constant()).map(|(a, b)| operator.apply(a, b)) {
            Some(Ok(value)) => LazyTerm::constant(value),
            _ => LazyTerm::pointwise(Form::Combine(operator, [self.clone(), other.clone()])),
        }
    }

    fn is_set(&self) -> bool {
        matches!(self.form, Form::All(_) | Form::Exists(..) | Form::Region(_))
    }

    /// The set of the zeros of a polynomial.
    pub fn zeros(&self) -> LazyTerm {
        if self.is_set() { self.clone() } else { LazyTerm::all([self.clone()]) }
    }

    pub fn all(polynomials: impl IntoIterator<Item = LazyTerm>) -> LazyTerm {
        let mut pieces = Vec::new();
        for polynomial in polynomials {
            match &polynomial.form {
                Form::Constant(0) => {}
                Form::Constant(_) => return LazyTerm::constant(1),
                Form::All(inner) => pieces.extend(inner.iter().cloned()),
                Form::Table(..) => pieces.push(polynomial.map([0, 1, 1])),
                _ => pieces.push(polynomial),
            }
        }
        if pieces.len() > MANY_CONJUNCTS {
            let mut seen = FxHashSet::default();
            pieces.retain(|piece| seen.insert(piece.identity()));
        }
        let support = union(pieces.iter().map(|piece| &piece.support));
        let must_be_present = union(pieces.iter().map(|piece| &piece.must_be_present));
        if pieces.is_empty() {
            LazyTerm::constant(0)
        } else {
            LazyTerm::new(Form::All(pieces), support, must_be_present)
        }
    }

    pub fn any(polynomials: impl IntoIterator<Item = LazyTerm>) -> LazyTerm {
        LazyTerm::all(polynomials.into_iter().map(|polynomial| polynomial.complement())).complement()
    }

    pub fn and(&self, other: &LazyTerm) -> LazyTerm {
        LazyTerm::all([self.clone(), other.clone()])
    }

    pub fn minus(&self, other: &LazyTerm) -> LazyTerm {
        self.and(&other.complement())
    }

    pub fn complement(&self) -> LazyTerm {
        self.map([1, 0, 0])
    }

    pub fn exists(&self, variables: &VariableSet) -> LazyTerm {
        let (set, variables) = (self.zeros(), variables & &self.support);
        let (support, must_be_present) = (&set.support - &variables, &set.must_be_present - &variables);
        if variables.is_empty() { set } else { LazyTerm::new(Form::Exists(set, variables), support, must_be_present) }
    }

    pub fn for_all(&self, variables: &VariableSet) -> LazyTerm {
        self.complement().exists(variables).complement()
    }

    /// ∃ every variable but these.
    pub fn project(&self, kept: &[Variable]) -> LazyTerm {
        self.exists(&(&self.support - &VariableSet::of(kept)))
    }

    /// Marginalises: folds `operator` over all values of `variables`, skipping those that the term does not depend on.
    pub fn marginal(&self, operator: Operator, variables: &VariableSet) -> LazyTerm {
        let variables = variables & &self.support;
        let support = &self.support - &variables;
        LazyTerm::new(Form::Marginal(operator, self.clone(), variables), support, VariableSet::default())
    }

    /// The simultaneous substitution of `polynomials` for the distinct `variables`.
    pub fn substitute(&self, variables: &[Variable], polynomials: &[LazyTerm]) -> LazyTerm {
        let pairs = variables.iter().copied().zip(polynomials.iter().cloned());
        let pairs: Vec<(Variable, LazyTerm)> = pairs.filter(|&(variable, _)| self.support.contains(variable)).collect();
        if pairs.iter().any(|(variable, by)| self.must_be_present.contains(*variable) && by.as_constant() == Some(0)) {
            return LazyTerm::constant(1);
        } else if pairs.is_empty() {
            return self.clone();
        }
        let replaced: VariableSet = pairs.iter().map(|&(variable, _)| variable).collect();
        let support = &(&self.support - &replaced) | &union(pairs.iter().map(|(_, by)| &by.support));
        LazyTerm::new(Form::Substitute(self.clone(), pairs), support, &self.must_be_present - &replaced)
    }

    pub fn rename(&self, variables: &[Variable], others: &[Variable]) -> LazyTerm {
        self.substitute(variables, &others.iter().copied().map(LazyTerm::variable).collect::<Vec<_>>())
    }
}
