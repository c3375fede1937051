//! Conditions as SMT-LIB, and the solver's numbers back. No name from a model reaches the solver.

use std::collections::BTreeMap;

use num_bigint::BigInt;
use num_traits::{One, Signed, Zero};
use smtlib_lowlevel::Storage;
use smtlib_lowlevel::ast::{self, Command, Identifier, QualIdentifier, SortedVar, SpecConstant};
use smtlib_lowlevel::lexicon::{Decimal, Numeral, Symbol};

use crate::folding::terms::{Atom, Condition, Number, Operation, Sign, Sort, Sum, Term, Unknown};

type Smt<'s> = &'s ast::Term<'s>;

pub struct Script<'s> {
    storage: &'s Storage,
    /// Unknowns are numbered in order of appearance, so that one query always has one text.
    names: BTreeMap<Unknown, Symbol<'s>>,
    /// The arity of each predicate. All arguments are passed as reals.
    predicates: BTreeMap<usize, usize>,
}

/// The SMT-LIB sort in which a number is written.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Numeric {
    Int,
    Real,
}

impl Numeric {
    fn int_if(is_integer: bool) -> Numeric {
        if is_integer { Numeric::Int } else { Numeric::Real }
    }

    fn of(unknown: Unknown) -> Numeric {
        Numeric::int_if(unknown.sort != Sort::Real)
    }

    fn sort(self) -> ast::Sort<'static> {
        ast::Sort::Sort(Identifier::Simple(Symbol(if self == Numeric::Int { "Int" } else { "Real" })))
    }
}

fn plain(name: Symbol<'_>) -> QualIdentifier<'_> {
    QualIdentifier::Identifier(Identifier::Simple(name))
}

impl<'s> Script<'s> {
    pub fn new(storage: &'s Storage) -> Self {
        Script { storage, names: BTreeMap::new(), predicates: BTreeMap::new() }
    }

    /// The declarations that a condition needs, and its assertion.
    pub fn assert(&mut self, condition: &Condition) -> Vec<Command<'s>> {
        let free: Vec<Unknown> = condition.unknowns().into_iter().collect();
        let mut commands: Vec<_> =
            free.iter().map(|&own| Command::DeclareConst(self.name(own), Numeric::of(own).sort())).collect();
        let (within, holds) = (self.within_sorts(&free), self.condition(condition));
        commands.extend(self.predicates.iter().map(|(&predicate, &arity)| {
            let result = ast::Sort::Sort(Identifier::Simple(Symbol("Bool")));
            Command::DeclareFun(
                self.predicate(predicate),
                self.storage.alloc_slice(&vec![Numeric::Real.sort(); arity]),
                result,
            )
        }));
        commands.extend([within, holds].map(Command::Assert));
        commands
    }

    pub fn get_values(&mut self, unknowns: &[Unknown]) -> Command<'s> {
        let terms: Vec<Smt<'s>> = unknowns.iter().map(|&unknown| self.unknown(unknown)).collect();
        Command::GetValue(self.storage.alloc_slice(&terms))
    }

    fn name(&mut self, unknown: Unknown) -> Symbol<'s> {
        let count = self.names.len();
        *self.names.entry(unknown).or_insert_with(|| Symbol(self.storage.alloc_str(&format!("x{count}"))))
    }

    fn predicate(&self, number: usize) -> Symbol<'s> {
        Symbol(self.storage.alloc_str(&format!("p{number}")))
    }

    fn unknown(&mut self, unknown: Unknown) -> Smt<'s> {
        let name = self.name(unknown);
        self.apply(name.0, &[])
    }

    fn apply(&self, function: &'s str, operands: &[Smt<'s>]) -> Smt<'s> {
        let name = plain(Symbol(function));
        self.storage.alloc_term(if operands.is_empty() {
            ast::Term::Identifier(name)
        } else {
            ast::Term::Application(name, self.storage.alloc_slice(operands))
        })
    }

    /// `neutral` stands for no operands.
    fn chain(&self, function: &'s str, neutral: Smt<'s>, operands: &[Smt<'s>]) -> Smt<'s> {
        match operands {
            [] => neutral,
            [only] => only,
            _ => self.apply(function, operands),
        }
    }

    fn within_sorts(&mut self, unknowns: &[Unknown]) -> Smt<'s> {
        let mut limits = Vec::new();
        for &unknown in unknowns {
            for (bound, relation) in unknown.sort.bounds().into_iter().zip([">=", "<="]) {
                let operands = bound.map(|bound| [self.unknown(unknown), self.sum(&bound.into(), Numeric::Int)]);
                limits.extend(operands.map(|operands| self.apply(relation, &operands)));
            }
        }
        self.chain("and", self.apply("true", &[]), &limits)
    }

    fn condition(&mut self, condition: &Condition) -> Smt<'s> {
        match condition {
            Condition::Compare(sign, sum) => {
                let numeric = Numeric::int_if(sum.is_integer());
                let operands = [self.sum(sum, numeric), self.number(&Number::zero(), numeric)];
                let relation = match sign {
                    Sign::Zero => "=",
                    Sign::NonZero => "distinct",
                    Sign::Negative => "<",
                    Sign::NonPositive => "<=",
                };
                self.apply(relation, &operands)
            }
            Condition::All(operands) | Condition::Any(operands) => {
                let operands: Vec<Smt<'s>> = operands.iter().map(|operand| self.condition(operand)).collect();
                let (function, neutral) =
                    if matches!(condition, Condition::All(_)) { ("and", "true") } else { ("or", "false") };
                self.chain(function, self.apply(neutral, &[]), &operands)
            }
            Condition::Quantified { every, unknowns, body } => {
                let bound: Vec<_> =
                    unknowns.iter().map(|&own| SortedVar(self.name(own), Numeric::of(own).sort())).collect();
                let operands = [self.within_sorts(unknowns), self.condition(body)];
                let (bound, body) =
                    (self.storage.alloc_slice(&bound), self.apply(if *every { "=>" } else { "and" }, &operands));
                self.storage.alloc_term(if *every {
                    ast::Term::Forall(bound, body)
                } else {
                    ast::Term::Exists(bound, body)
                })
            }
            Condition::Holds { predicate, arguments, positive } => {
                self.predicates.insert(*predicate, arguments.len());
                let arguments: Vec<Smt<'s>> =
                    arguments.iter().map(|argument| self.sum(argument, Numeric::Real)).collect();
                let holds = self.apply(self.predicate(*predicate).0, &arguments);
                if *positive { holds } else { self.apply("not", &[holds]) }
            }
        }
    }

    fn number(&self, number: &Number, numeric: Numeric) -> Smt<'s> {
        let whole = |whole: &BigInt| {
            let digits = whole.magnitude();
            self.storage.alloc_term(ast::Term::SpecConstant(match numeric {
                Numeric::Int => SpecConstant::Numeral(
                    Numeral::try_from_str(self.storage.alloc_str(&digits.to_string())).expect("they are digits"),
                ),
                Numeric::Real => SpecConstant::Decimal(Decimal(self.storage.alloc_str(&format!("{digits}.0")))),
            }))
        };
        let size = if number.is_integer() {
            whole(number.numer())
        } else {
            self.apply("/", &[whole(number.numer()), whole(number.denom())])
        };
        if number.is_negative() { self.apply("-", &[size]) } else { size }
    }

    fn sum(&mut self, sum: &Sum, numeric: Numeric) -> Smt<'s> {
        let mut terms = Vec::new();
        for (atom, factor) in &sum.parts {
            let own = self.atom(atom);
            let own = if atom.is_integer() && numeric == Numeric::Real { self.apply("to_real", &[own]) } else { own };
            terms.push(if factor.is_one() { own } else { self.apply("*", &[self.number(factor, numeric), own]) });
        }
        let constant = self.number(&sum.constant, numeric);
        terms.extend((!sum.constant.is_zero()).then_some(constant));
        self.chain("+", constant, &terms)
    }

    fn atom(&mut self, atom: &Atom) -> Smt<'s> {
        let numeric = Numeric::int_if(atom.is_integer());
        let (operation, operands) = match atom {
            Atom::Unknown(unknown) => return self.unknown(*unknown),
            Atom::Choice(choice) => {
                let operands = [self.condition(&choice.0), self.sum(&choice.1, numeric), self.sum(&choice.2, numeric)];
                return self.apply("ite", &operands);
            }
            Atom::Apply(Operation::Quotient, operands) if !operands[0].is_integer() => {
                let real = self.sum(&operands[0], Numeric::Real);
                return self.apply("to_int", &[real]);
            }
            Atom::Apply(operation, operands) => (operation, operands),
        };
        let [a, b, zero] = [&operands[0], &operands[1], &Sum::default()].map(|operand| self.sum(operand, numeric));
        let is_plain = operands[1].as_constant().is_some_and(Signed::is_positive);
        let unless_by_zero = |value| self.apply("ite", &[self.apply("=", &[b, zero]), zero, value]);
        // SMT-LIB's `div` rounds down only for a positive divisor.
        let floor = || {
            let mirrored = self.apply("div", &[self.apply("-", &[a]), self.apply("-", &[b])]);
            self.apply("ite", &[self.apply(">", &[b, zero]), self.apply("div", &[a, b]), mirrored])
        };
        match operation {
            Operation::Product => self.apply("*", &[a, b]),
            Operation::Ratio => unless_by_zero(self.apply("/", &[a, b])),
            Operation::Quotient if is_plain => self.apply("div", &[a, b]),
            Operation::Remainder if is_plain => self.apply("mod", &[a, b]),
            Operation::Quotient => unless_by_zero(floor()),
            Operation::Remainder => unless_by_zero(self.apply("-", &[a, self.apply("*", &[b, floor()])])),
            Operation::Copies(_) => unreachable!("copies are counted before the theory is asked"),
        }
    }
}

/// `None` unless it is a rational constant.
pub fn read_number(term: &ast::Term<'_>) -> Option<Number> {
    match term {
        ast::Term::SpecConstant(constant @ (SpecConstant::Numeral(_) | SpecConstant::Decimal(_))) => {
            let text = constant.to_string();
            let (whole, places) = text.split_once('.').unwrap_or((&text, ""));
            Some(Number::new([whole, places].concat().parse().ok()?, BigInt::from(10).pow(places.len() as u32)))
        }
        ast::Term::Application(function, [a]) if *function == plain(Symbol("-")) => Some(-read_number(a)?),
        ast::Term::Application(function, [a, b]) if *function == plain(Symbol("/")) => {
            Some(read_number(a)? / read_number(b).filter(|divisor| !divisor.is_zero())?)
        }
        _ => None,
    }
}
