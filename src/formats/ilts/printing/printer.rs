//! Expressions in the syntax of `.ilts`. What is shared or long is bound by `let`.

use rustc_hash::FxHashMap;

use crate::formats::ilts::syntax::tokens::{is_name, quote};
use crate::model::{Action, Alphabet, Domain, Expr, ExprNode, Model, Operator, Value};

/// A longer subexpression is bound by `let`, as is a shared one longer than a quarter of this. A judgement, not
/// measured: a lower value gives shorter lines, but more names.
const LONGEST_INLINE: usize = 120;

/// The type that a text must have. The language tells Booleans from integers, which the model does not.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sort {
    Boolean,
    Integer,
}

impl Sort {
    pub fn of(domain: &Domain) -> Sort {
        if *domain == Domain::Bool { Sort::Boolean } else { Sort::Integer }
    }
}

pub struct Printer<'a> {
    model: &'a Model,
    /// The prefix of the names bound by `let`, chosen to clash with no name in the model.
    prefix: String,
    /// How often each subexpression occurs as an operand.
    uses: FxHashMap<Expr, usize>,
    /// The text of each subexpression printed so far, which is a name or in brackets, and whether it is a Boolean.
    known: FxHashMap<Expr, (String, bool)>,
    bindings: Vec<String>,
}

/// The condition that a step has this action, which must not be a whole label.
fn does(action: &Action, alphabet: &Alphabet) -> String {
    // Without quotes, these would mean the internal action, an event or a proposition.
    let is_taken = |name: &str| {
        name == "tau"
            || name == alphabet.internal_name
            || alphabet.taken_names.iter().any(|taken| taken == name)
            || alphabet.events.iter().any(|(event, _)| event.split('[').next() == Some(name))
    };
    let is_plain = |text: &str| {
        let (name, arguments) = text.strip_suffix(')').and_then(|open| open.split_once('(')).unwrap_or((text, "0"));
        let is_number = |argument: &str| argument.parse::<i64>().is_ok_and(|number| number.to_string() == argument);
        is_name(name)
            && !is_taken(name)
            && name.chars().all(|c| c.is_alphanumeric() || c == '_')
            && arguments.split(", ").all(is_number)
    };
    match action {
        Action::Named(text) if is_plain(text) => format!("does({text})"),
        Action::Named(text) | Action::Verbatim(text) => format!("does({})", quote(text)),
        Action::Internal | Action::Unnamed => "does(tau)".into(),
    }
}

impl<'a> Printer<'a> {
    pub fn condition(model: &'a Model, root: Expr) -> String {
        Self::print(model, root, Sort::Boolean)
    }

    /// Prints `root` as an expression of `sort`. It must contain no quantifier and no table.
    pub fn print(model: &'a Model, root: Expr, sort: Sort) -> String {
        let mut prefix = "d".to_owned();
        let is_taken = |prefix: &str| {
            let clashes = |name: &String| {
                name.strip_prefix(prefix).is_some_and(|rest| rest.starts_with(|c: char| c.is_ascii_digit()))
            };
            model.exprs.variables().iter().any(|variable| {
                clashes(&variable.name) || matches!(&variable.domain, Domain::Symbols(all) if all.iter().any(clashes))
            })
        };
        while is_taken(&prefix) {
            prefix.push('_');
        }
        let mut uses = FxHashMap::default();
        model.exprs.walk(root, |_, node| {
            node.operands().iter().for_each(|&operand| *uses.entry(operand).or_default() += 1);
            true
        });
        let mut printer = Printer { model, prefix, uses, known: FxHashMap::default(), bindings: Vec::new() };
        let text = printer.text(root, sort);
        match printer.bindings.is_empty() {
            true => text.strip_prefix('(').and_then(|text| text.strip_suffix(')')).unwrap_or(&text).into(),
            false => format!("({}\n    {text})", printer.bindings.concat()),
        }
    }

    fn text(&mut self, expr: Expr, sort: Sort) -> String {
        let wants_boolean = sort == Sort::Boolean;
        match self.model.exprs.as_constant(expr) {
            Some(value) if wants_boolean => return (value != 0).to_string(),
            Some(value) if value < 0 => return format!("({value})"),
            Some(value) => return value.to_string(),
            None => {}
        }
        if !self.known.contains_key(&expr) {
            let (mut text, is_boolean) = self.format_node(expr, sort);
            let longest = match self.uses.get(&expr) {
                None => usize::MAX,
                Some(1) => LONGEST_INLINE,
                Some(_) => LONGEST_INLINE / 4,
            };
            if text.len() > longest {
                let name = format!("{}{}", self.prefix, self.bindings.len() + 1);
                self.bindings.push(format!("\n    let {name} = {text};"));
                text = name;
            }
            self.known.insert(expr, (text, is_boolean));
        }
        match (&self.known[&expr], wants_boolean) {
            ((text, true), false) => format!("(if {text} then 1 else 0)"),
            ((text, false), true) => format!("({text} = 1)"),
            ((text, _), _) => text.clone(),
        }
    }

    fn reference(&self, expr: Expr) -> Option<(String, &'a Domain)> {
        let (var, mark) = match *self.model.exprs.node(expr) {
            ExprNode::Var(var) => (var, ""),
            ExprNode::Next(var) => (var, "'"),
            _ => return None,
        };
        let variable = self.model.exprs.variable(var);
        Some((format!("{}{mark}", variable.name), &variable.domain))
    }

    /// An `if` chain that gives the number of the first of `cases` that holds.
    fn numbered(cases: impl Iterator<Item = (usize, String)>, otherwise: usize) -> (String, bool) {
        let cases: String = cases.map(|(number, case)| format!("if {case} then {number} else ")).collect();
        (format!("({cases}{otherwise})"), false)
    }

    fn format_node(&mut self, expr: Expr, sort: Sort) -> (String, bool) {
        let exprs = &self.model.exprs;
        let is_truth = |expr: Expr| exprs.bounds(expr).0 >= 0 && exprs.bounds(expr).1 <= 1;
        let boolean = match (exprs.node(expr), self.reference(expr)) {
            (_, Some((name, Domain::Symbols(symbols)))) => {
                return Self::numbered(
                    symbols.iter().map(|symbol| format!("{name} = {symbol}")).enumerate().skip(1),
                    0,
                );
            }
            (_, Some((name, Domain::Field(_)))) => return (format!("int({name})"), false),
            (_, Some((name, domain))) => return (name, *domain == Domain::Bool),
            (ExprNode::Action(_), _) => {
                let actions = self.model.alphabet.actions();
                let named = actions.iter().enumerate().filter(|(_, action)| **action != Action::Unnamed);
                // `does(a)` has `a(1)` too, so the longer names go first.
                let mut cases: Vec<_> =
                    named.map(|(number, action)| (number, does(action, &self.model.alphabet))).collect();
                cases.sort_by_key(|(_, case)| std::cmp::Reverse(case.len()));
                return Self::numbered(
                    cases.into_iter(),
                    actions.iter().position(|action| *action == Action::Unnamed).unwrap_or(0),
                );
            }
            (&ExprNode::Not(operand), _) => match *exprs.node(operand) {
                ExprNode::Binary(Operator::Less, [a, b]) => self.comparison(a, b, [">=", "<="]),
                _ => format!("!{}", self.text(operand, Sort::Boolean)),
            },
            (node @ (ExprNode::And(operands) | ExprNode::Or(operands)), _) => {
                let texts: Vec<String> = operands.iter().map(|&operand| self.text(operand, Sort::Boolean)).collect();
                texts.join(if matches!(node, ExprNode::And(_)) { " & " } else { " | " })
            }
            (&ExprNode::Ite([test, then, otherwise]), _) => {
                let is_boolean = sort == Sort::Boolean && is_truth(expr);
                let sort = if is_boolean { Sort::Boolean } else { Sort::Integer };
                let [then, otherwise] = [then, otherwise].map(|branch| self.text(branch, sort));
                let test = self.text(test, Sort::Boolean);
                match (then.as_str(), otherwise.as_str()) {
                    ("true", "false") => return (test, true),
                    ("false", "true") => format!("!{test}"),
                    ("true", _) => format!("{test} | {otherwise}"),
                    ("false", _) => format!("!{test} & {otherwise}"),
                    (_, "true") => format!("!{test} | {then}"),
                    (_, "false") => format!("{test} & {then}"),
                    _ => return (format!("(if {test} then {then} else {otherwise})"), is_boolean),
                }
            }
            (&ExprNode::Binary(Operator::Equal, [a, b]), _) => self.equality(a, b, is_truth(a) && is_truth(b)),
            (&ExprNode::Binary(Operator::Less, [a, b]), _) => self.comparison(a, b, ["<", ">"]),
            (&ExprNode::Binary(operator, [a, b]), _) => return (self.arithmetic(operator, a, b), false),
            _ => unreachable!("constants are written in place, and there is no quantifier or table"),
        };
        (format!("({boolean})"), true)
    }

    /// Prints `a mark b`, or `b mirrored a` if that puts a constant on the right.
    fn comparison(&mut self, a: Expr, b: Expr, [mark, mirrored]: [&str; 2]) -> String {
        let (left, right) = (self.text(a, Sort::Integer), self.text(b, Sort::Integer));
        match self.model.exprs.as_constant(a) {
            Some(_) => format!("{right} {mirrored} {left}"),
            None => format!("{left} {mark} {right}"),
        }
    }

    fn equality(&mut self, a: Expr, b: Expr, of_truths: bool) -> String {
        let (exprs, actions) = (&self.model.exprs, self.model.alphabet.actions());
        match (self.reference(a), self.reference(b), exprs.as_constant(b)) {
            (Some((name, domain)), _, Some(value)) => format!("{name} = {}", domain.show(value)),
            (Some((left, own)), Some((right, other)), _) if own == other => format!("{left} = {right}"),
            (_, _, Some(number)) if matches!(exprs.node(a), ExprNode::Action(_)) && self.is_unambiguous(number) => {
                does(&actions[number as usize], &self.model.alphabet)
            }
            _ => {
                let as_booleans = of_truths && [a, b].iter().all(|&side| exprs.as_constant(side).is_none());
                let sort = if as_booleans { Sort::Boolean } else { Sort::Integer };
                format!("{} = {}", self.text(a, sort), self.text(b, sort))
            }
        }
    }

    /// Whether [`does`] names this action alone.
    fn is_unambiguous(&self, number: Value) -> bool {
        let actions = self.model.alphabet.actions();
        match &actions[number as usize] {
            Action::Named(own) => !actions
                .iter()
                .any(|other| matches!(other, Action::Named(other) if other.starts_with(&format!("{own}(")))),
            action => *action == Action::Internal,
        }
    }

    /// Prints an arithmetic operation. Division by 0 gives 0 in the model but is a run-time error in the language, so
    /// it gets a test.
    fn arithmetic(&mut self, operator: Operator, a: Expr, b: Expr) -> String {
        let (left, right, (low, high)) =
            (self.text(a, Sort::Integer), self.text(b, Sort::Integer), self.model.exprs.bounds(b));
        let mark = match operator {
            Operator::Add => "+",
            Operator::Subtract => "-",
            Operator::Multiply => "*",
            Operator::Divide => "/",
            _ => "%",
        };
        if matches!(operator, Operator::Divide | Operator::Modulo) && low <= 0 && 0 <= high {
            format!("(if {right} = 0 then 0 else {left} {mark} {right})")
        } else {
            format!("({left} {mark} {right})")
        }
    }
}
