//! Expressions in SMV's syntax. What is shared or deep becomes a definition.
//!
//! SMV's integers have 32 bits, and NuSMV lists their values. So an expression that is too large
//! for that is written as a signed word, wide enough for everything in the model.

use rustc_hash::FxHashMap;

use super::tokens::is_reserved;
use crate::formats::names::Names;
use crate::model::{Domain, Expr, ExprNode, Exprs, Operator, Value, VarId};

/// From this magnitude on, an expression is written as a word. It leaves two bits of headroom in SMV's 32-bit integers
/// for intermediate results, such as those of the floored `mod`.
const LARGEST_INTEGER: Value = 1 << 29;
/// A range of more bits is declared as a word, since NuSMV enumerates the values of a range. A judgement: ranges read
/// better, and words scale better.
const WIDEST_RANGE: usize = 16;
/// Ternion reads these as names, and NuSMV does not.
const ALSO_RESERVED: [&str; 7] = ["running", "integer", "real", "MIRROR", "PRED", "PREDICATES", "PSLWFF"];
/// A longer text becomes a `DEFINE`, and a shared one from a quarter of this length. A judgement, for readability.
const LONGEST_INLINE: usize = 160;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Sort {
    Boolean,
    Integer,
    Word,
}

pub struct Printer<'a> {
    exprs: &'a Exprs,
    pub names: Names,
    pub definitions: Vec<String>,
    variables: Vec<String>,
    uses: FxHashMap<Expr, usize>,
    /// Each text is a name, a constant, or in brackets.
    known: FxHashMap<Expr, (String, Sort)>,
    width: usize,
}

/// Whether a variable is declared as a word.
fn is_wide(domain: &Domain) -> bool {
    let (low, high) = domain.bounds();
    matches!(domain, Domain::Word { .. })
        || (!matches!(domain, Domain::Symbols(_))
            && (domain.bits() > WIDEST_RANGE || low.abs().max(high.abs()) >= LARGEST_INTEGER))
}

impl<'a> Printer<'a> {
    pub fn new(exprs: &'a Exprs, roots: &[Expr]) -> Self {
        let mut names = Names::new(|name| is_reserved(name) || ALSO_RESERVED.contains(&name));
        let (mut uses, mut pending) = (FxHashMap::default(), roots.to_vec());
        let mut magnitude = exprs
            .variables()
            .iter()
            .map(|variable| variable.domain.bounds())
            .map(|(low, high)| low.abs() + high.abs())
            .max()
            .unwrap_or(0);
        while let Some(expr) = pending.pop() {
            let count = uses.entry(expr).or_insert(0);
            *count += 1;
            pending.extend(exprs.node(expr).operands().iter().filter(|_| *count == 1));
            magnitude = magnitude.max(exprs.bounds(expr).0.abs()).max(exprs.bounds(expr).1.abs());
        }
        let variables = exprs.variables().iter().map(|variable| names.fresh(&variable.name)).collect();
        Self {
            exprs,
            names,
            definitions: Vec::new(),
            variables,
            uses,
            known: FxHashMap::default(),
            width: Domain::Range(0, magnitude).bits() + 3,
        }
    }

    /// `name : type`, and the constraint that rules out unused codes, if the type has any.
    pub fn declaration(&mut self, var: VarId) -> (String, Option<String>) {
        let (name, domain) = (self.variables[var.index()].clone(), &self.exprs.variable(var).domain);
        let ((low, high), bits) = (domain.bounds(), domain.bits().max(1));
        match domain {
            Domain::Bool => (format!("{name} : boolean"), None),
            Domain::Word { .. } => (format!("{name} : {domain}"), None),
            Domain::Symbols(symbols) => (
                format!(
                    "{name} : {{{}}}",
                    symbols.iter().map(|symbol| self.names.symbol(symbol)).collect::<Vec<_>>().join(", ")
                ),
                None,
            ),
            _ if is_wide(domain) => {
                (format!("{name} : unsigned word[{bits}]"), Some(format!("{name} <= 0ud{bits}_{}", high - low)))
            }
            _ => (format!("{name} : {low}..{high}"), None),
        }
    }

    fn define(&mut self, text: &str) -> String {
        let name = self.names.fresh(&format!("d{}", self.definitions.len() + 1));
        self.definitions.push(format!("{name} := {text}"));
        name
    }

    fn constant(&self, value: Value, sort: Sort) -> String {
        match sort {
            Sort::Boolean => if value == 0 { "FALSE" } else { "TRUE" }.into(),
            Sort::Integer if value < 0 => format!("({value})"),
            Sort::Integer => value.to_string(),
            Sort::Word if value < 0 => format!("(-0sd{}_{})", self.width, -value),
            Sort::Word => format!("0sd{}_{value}", self.width),
        }
    }

    pub fn text(&mut self, expr: Expr, wanted: Sort) -> String {
        if let Some(value) = self.exprs.as_constant(expr) {
            return self.constant(value, wanted);
        }
        let (text, sort) = self.in_natural_sort(expr);
        match (sort, wanted) {
            _ if sort == wanted => text,
            (Sort::Boolean, _) => format!("({text} ? {} : {})", self.constant(1, wanted), self.constant(0, wanted)),
            (_, Sort::Boolean) => format!("({text} = {})", self.constant(1, sort)),
            _ => {
                let (low, high) = self.exprs.bounds(expr);
                let (code, count) =
                    (self.define(&format!("{text} - {}", self.constant(low, sort))), Domain::Range(low, high).bits());
                let bits: Vec<String> =
                    (0..count).rev().map(|place| format!("word1({code} / {} mod 2 = 1)", 1 << place)).collect();
                self.extended(&format!("({})", bits.join(" :: ")), count, low)
            }
        }
    }

    fn extended(&self, unsigned: &str, bits: usize, offset: Value) -> String {
        let word = format!("signed(extend({unsigned}, {}))", self.width - bits);
        if offset == 0 { word } else { format!("({word} + {})", self.constant(offset, Sort::Word)) }
    }

    /// The sort in which these expressions can be combined as numbers: `Word` if any of them, or `result`, needs it.
    fn numeric(&mut self, exprs: &[Expr], result: Expr) -> Sort {
        let is_large =
            |&expr: &Expr| self.exprs.bounds(expr).0.abs().max(self.exprs.bounds(expr).1.abs()) >= LARGEST_INTEGER;
        let least = if exprs.iter().chain([&result]).any(is_large) { Sort::Word } else { Sort::Integer };
        exprs
            .iter()
            .filter(|&&expr| self.exprs.as_constant(expr).is_none())
            .collect::<Vec<_>>()
            .into_iter()
            .map(|&expr| self.in_natural_sort(expr).1)
            .fold(least, Sort::max)
    }

    /// The text of an expression in the sort that needs no conversion. It is cached, and a long one becomes a `DEFINE`.
    fn in_natural_sort(&mut self, expr: Expr) -> (String, Sort) {
        if let Some(known) = self.known.get(&expr) {
            return known.clone();
        }
        let (mut text, mut sort) = self.format(expr);
        if sort == Sort::Word && self.exprs.bounds(expr) == (0, 1) {
            (text, sort) = (format!("({text} = {})", self.constant(1, sort)), Sort::Boolean);
        }
        if text.len() > LONGEST_INLINE || (self.uses[&expr] > 1 && text.len() > LONGEST_INLINE / 4) {
            text = self.define(&text);
        }
        self.known.entry(expr).or_insert((text, sort)).clone()
    }

    fn reference(&self, expr: Expr) -> Option<(String, &'a Domain)> {
        match *self.exprs.node(expr) {
            ExprNode::Var(var) => Some((self.variables[var.index()].clone(), &self.exprs.variable(var).domain)),
            ExprNode::Next(var) => {
                Some((format!("next({})", self.variables[var.index()]), &self.exprs.variable(var).domain))
            }
            _ => None,
        }
    }

    fn format(&mut self, expr: Expr) -> (String, Sort) {
        let exprs = self.exprs;
        let is_truth = |expr: Expr| exprs.bounds(expr).0 >= 0 && exprs.bounds(expr).1 <= 1;
        match (exprs.node(expr), self.reference(expr)) {
            (_, Some((name, Domain::Bool))) => (name, Sort::Boolean),
            (_, Some((name, Domain::Symbols(symbols)))) => {
                let cases: String = symbols
                    .iter()
                    .enumerate()
                    .map(|(code, symbol)| format!("{name} = {} : {code}; ", self.names.symbol(symbol)))
                    .collect();
                (format!("(case {cases}esac)"), Sort::Integer)
            }
            (_, Some((name, &Domain::Word { signed: true, width }))) => {
                (format!("extend({name}, {})", self.width - width), Sort::Word)
            }
            (_, Some((name, domain))) if is_wide(domain) => {
                (self.extended(&name, domain.bits(), domain.bounds().0), Sort::Word)
            }
            (_, Some((name, _))) => (name, Sort::Integer),
            (ExprNode::Not(operand), _) => (format!("(!{})", self.text(*operand, Sort::Boolean)), Sort::Boolean),
            (node @ (ExprNode::And(operands) | ExprNode::Or(operands)), _) => {
                let texts: Vec<String> = operands.iter().map(|&operand| self.text(operand, Sort::Boolean)).collect();
                (
                    format!("({})", texts.join(if matches!(node, ExprNode::And(_)) { " & " } else { " | " })),
                    Sort::Boolean,
                )
            }
            (&ExprNode::Ite([test, then, otherwise]), _) => {
                let sort = if is_truth(expr) { Sort::Boolean } else { self.numeric(&[then, otherwise], expr) };
                (
                    format!(
                        "({} ? {} : {})",
                        self.text(test, Sort::Boolean),
                        self.text(then, sort),
                        self.text(otherwise, sort)
                    ),
                    sort,
                )
            }
            (&ExprNode::Binary(Operator::Equal, [a, b]), _) => {
                (self.equality(a, b, is_truth(a) && is_truth(b)), Sort::Boolean)
            }
            (&ExprNode::Binary(operator, [a, b]), _) => {
                let sort = self.numeric(&[a, b], expr);
                (self.arithmetic(operator, a, b, sort), if operator == Operator::Less { Sort::Boolean } else { sort })
            }
            _ => unreachable!("constants are written in place, and the rest was spelt out"),
        }
    }

    fn equality(&mut self, a: Expr, b: Expr, of_truths: bool) -> String {
        let (left, right) = match (self.reference(a), self.reference(b), self.exprs.as_constant(b)) {
            (Some((name, Domain::Symbols(symbols))), _, Some(code)) => {
                (name, self.names.symbol(&symbols[code as usize]))
            }
            (Some((left, own)), Some((right, other)), _) if own == other => (left, right),
            (Some((name, domain @ Domain::Range(..))), _, Some(value)) if !is_wide(domain) => {
                (name, self.constant(value, Sort::Integer))
            }
            _ => {
                let sort = if of_truths { Sort::Boolean } else { self.numeric(&[a, b], a) };
                (self.text(a, sort), self.text(b, sort))
            }
        };
        format!("({left} = {right})")
    }

    /// SMV rounds towards zero and refuses a divisor that can be 0, and the model does neither.
    fn arithmetic(&mut self, operator: Operator, a: Expr, b: Expr, sort: Sort) -> String {
        let (left, right, zero) = (self.text(a, sort), self.text(b, sort), self.constant(0, sort));
        let (dividend, divisor) = (self.exprs.bounds(a), self.exprs.bounds(b));
        let (may_be_zero, bare) = (
            divisor.0 <= 0 && 0 <= divisor.1 && matches!(operator, Operator::Divide | Operator::Modulo),
            right.clone(),
        );
        // In LTL, NuSMV ignores a guard around a division, so the divisor itself is made non-zero.
        let right =
            if may_be_zero { format!("({bare} = {zero} ? {} : {bare})", self.constant(1, sort)) } else { right };
        let power =
            self.exprs.as_constant(b).filter(|&value| sort == Sort::Word && value > 0 && value.count_ones() == 1);
        let floored = format!("(({left} mod {right} + {right}) mod {right})");
        let result = match (operator, power, dividend.0 >= 0 && divisor.0 >= 0) {
            (Operator::Less, ..) => return format!("({left} < {right})"),
            (Operator::Add, ..) => return format!("({left} + {right})"),
            (Operator::Subtract, ..) => return format!("({left} - {right})"),
            (Operator::Multiply, ..) => return format!("({left} * {right})"),
            (Operator::Divide, Some(power), _) => format!("({left} >> {})", power.ilog2()),
            (_, Some(power), _) => format!("({left} & {})", self.constant(power - 1, sort)),
            (Operator::Divide, _, true) => format!("({left} / {right})"),
            (_, _, true) => format!("({left} mod {right})"),
            (Operator::Divide, ..) => format!("(({left} - {floored}) / {right})"),
            _ => floored,
        };
        if may_be_zero { format!("({bare} = {zero} ? {zero} : {result})") } else { result }
    }
}
