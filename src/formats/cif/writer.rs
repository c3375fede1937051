//! Writes a supervisor as CIF does: the specification with its requirements relabelled, and one automaton of guards.

use std::fmt::Write as _;
use std::io::{self, Write};

use rustc_hash::{FxHashMap, FxHashSet};

use super::lexicon::{LEXICON, escaped, plain};
use super::scope::{Entity, Scope, ScopeId};
use super::syntax::Item;
use crate::formats::cover::{Notation, wrapped};
use crate::model::{Controller, Domain, Expr, ExprNode, Exprs, Model, Operator, Subject, Value, VarId, Variable};

/// The width to which guards are wrapped.
const WIDTH: usize = 100;

/// Conditions in the syntax of CIF.
#[derive(Clone, Default)]
pub struct CifNotation {
    /// For each variable of an enumerated type, what comes before a literal in its absolute name. Any other variable
    /// of symbols is the location of an automaton.
    pub(super) literal_prefixes: FxHashMap<VarId, String>,
}

impl Notation for CifNotation {
    fn connectives(&self) -> [&'static str; 2] {
        ["and", "or"]
    }

    fn alternatives(&self, var: VarId, variable: &Variable, intervals: &[(Value, Value)]) -> Vec<String> {
        let (name, (least, greatest)) = (escaped(&variable.name), variable.domain.bounds());
        let is_member = |value: &Value| intervals.iter().any(|&(low, high)| (low..=high).contains(value));
        let has = |value: Value, is_so: bool| match (self.literal_prefixes.get(&var), variable.domain.show(value)) {
            (Some(prefix), literal) => {
                format!("{name} {} {}", if is_so { "=" } else { "!=" }, escaped(&(prefix.clone() + &literal)))
            }
            (None, location) => format!("{}{name}.{}", if is_so { "" } else { "not " }, escaped(&location)),
        };
        match &variable.domain {
            Domain::Bool => vec![format!("{}{name}", if intervals[0].0 == 0 { "not " } else { "" })],
            Domain::Symbols(_) => match (least..=greatest).partition::<Vec<_>, _>(is_member) {
                (inside, outside) if inside.len() > 1 && outside.len() == 1 => vec![has(outside[0], false)],
                (inside, _) => inside.into_iter().map(|value| has(value, true)).collect(),
            },
            _ => Vec::from_iter(intervals.iter().map(|&(low, high)| match () {
                _ if low == high => format!("{name} = {low}"),
                _ if low == least => format!("{name} <= {high}"),
                _ if high == greatest => format!("{name} >= {low}"),
                _ => format!("{name} >= {low} and {name} <= {high}"),
            })),
        }
    }
}

/// A specification as it was written, in one file, with its requirements relabelled.
pub struct Plant {
    text: String,
    /// The names at its top level.
    taken: FxHashSet<String>,
    pub notation: CifNotation,
}

impl Plant {
    pub(super) fn new(scopes: &[Scope<'_>], root: ScopeId, notation: CifNotation) -> Plant {
        let mut text = String::new();
        merge(scopes, root, &mut text);
        Plant { text, taken: scopes[root].names.keys().map(|&name| name.into()).collect(), notation }
    }

    /// `stem`, lengthened until no name is it followed by digits.
    fn unused(&self, stem: &str) -> String {
        let is_free = |stem: &String| {
            let rests = self.taken.iter().filter_map(|name| name.strip_prefix(stem));
            !rests.into_iter().any(|rest| rest.bytes().all(|byte| byte.is_ascii_digit()))
        };
        (0..).map(|count| format!("{stem}{}", "_".repeat(count))).find(is_free).expect("some length is free")
    }
}

/// Appends the declarations of a group, from all the files that have a part of it.
fn merge(scopes: &[Scope<'_>], scope: ScopeId, text: &mut String) {
    let mut others = FxHashSet::default();
    for declaration in &scopes[scope].declarations {
        match &declaration.item {
            Item::Import(_) | Item::Namespace(_) => continue,
            Item::Component(own) if own.is_group && own.parameters.is_none() => continue,
            Item::Instance(instance) => _ = others.insert(plain(instance.name)),
            _ => {}
        }
        _ = writeln!(text, "{}", relabelled(declaration.text));
    }
    for name in scopes[scope].children.iter().filter(|name| !others.contains(plain(name))) {
        if let Entity::Component(group) = scopes[scope].names[plain(name)]
            && scopes[group].automaton.is_none()
        {
            _ = writeln!(text, "group {name}:");
            merge(scopes, group, text);
            text.push_str("end\n");
        }
    }
}

/// The text with each keyword `requirement` replaced.
fn relabelled(mut rest: &str) -> String {
    let mut text = String::new();
    while let Ok((_, token)) = (LEXICON.token)(rest) {
        let until = |end: &str| rest[2..].find(end).map_or(rest.len(), |at| at + 2 + end.len());
        let length = if rest.starts_with("//") {
            until("\n")
        } else if rest.starts_with("/*") {
            until("*/")
        } else {
            token.len()
        };
        text += if token == "requirement" { "supervisor" } else { &rest[..length] };
        rest = &rest[length..];
    }
    text
}

/// Prints BDDs that have become expressions, with an algebraic variable for each node.
struct Nodes<'a> {
    notation: &'a CifNotation,
    prefix: String,
    names: FxHashMap<Expr, String>,
    declarations: String,
}

impl Nodes<'_> {
    fn text(&mut self, exprs: &mut Exprs, expr: Expr) -> String {
        if let Some(known) = self.names.get(&expr) {
            return known.clone();
        }
        match exprs.node(expr).clone() {
            ExprNode::Const(value) => (value != 0).to_string(),
            ExprNode::And(operands) => Vec::from_iter(operands.iter().map(|&own| self.text(exprs, own))).join(" and "),
            ExprNode::Ite([test, then, otherwise]) => {
                let [then, otherwise] = [then, otherwise].map(|branch| self.text(exprs, branch));
                let (test, name) = (self.bit_test(exprs, test), format!("{}{}", self.prefix, self.names.len()));
                _ = writeln!(self.declarations, "  alg bool {name} = if {test}: {then} else {otherwise} end;");
                self.names.entry(expr).or_insert(name).clone()
            }
            _ => unreachable!("a BDD becomes if-then-else expressions"),
        }
    }

    fn bit_test(&self, exprs: &mut Exprs, test: Expr) -> String {
        let var = exprs.mentioned(test)[0];
        let (variable, value) = (exprs.variable(var).clone(), exprs.var(var));
        let Domain::Range(..) = variable.domain else {
            let is_set = |&own: &Value| {
                let mut known = FxHashMap::from_iter([(value, exprs.constant(own))]);
                exprs.substitute(test, &mut known, &mut |_, _| None) == Expr::TRUE
            };
            let values = Vec::from_iter((0..=variable.domain.bounds().1).filter(is_set).map(|own| (own, own)));
            return self.notation.alternatives(var, &variable, &values).join(" or ");
        };
        format!("{} = 1", arithmetic(exprs, test))
    }
}

fn arithmetic(exprs: &Exprs, expr: Expr) -> String {
    match *exprs.node(expr) {
        ExprNode::Var(var) => escaped(&exprs.variable(var).name),
        ExprNode::Binary(operator, [a, b]) => {
            let mark = match operator {
                Operator::Divide => "div",
                Operator::Modulo => "mod",
                _ => "-",
            };
            format!("({} {mark} {})", arithmetic(exprs, a), arithmetic(exprs, b))
        }
        _ => exprs.bounds(expr).0.to_string(),
    }
}

pub fn write(out: &mut dyn Write, plant: &Plant, model: &Model, controller: &Controller) -> io::Result<()> {
    let (constraint, mut exprs) = (controller.constraint.as_ref().expect("it was asked for"), model.exprs.clone());
    let (notation, prefix) = (&plant.notation, plant.unused("node"));
    let mut nodes = Nodes { notation, prefix, names: FxHashMap::default(), declarations: String::new() };
    let guards: FxHashMap<_, _> = controller.guards.iter().flatten().map(|own| (own.subject, own)).collect();
    let mut edges = String::new();
    for &action in model.questions.control.iter().flat_map(|control| &control.actions) {
        let when = match (guards.get(&Subject::Action(action)), constraint.allowed) {
            (Some(guard), Some(allowed)) if !guard.is_complete() => {
                let action = exprs.constant(action.into());
                let own = exprs.for_action(allowed, action);
                format!(" when {}", nodes.text(&mut exprs, own))
            }
            (Some(guard), _) if !guard.is_true() => format!(" when {}", notation.conjunction(&guard.when, model)),
            _ => String::new(),
        };
        let edge = format!("    edge {}{when};", escaped(&model.alphabet.action_text(action)));
        _ = writeln!(edges, "{}", wrapped(&edge, WIDTH).join("\n      "));
    }
    let initial = match &controller.narrowed_start {
        None => String::new(),
        Some(covers) if covers.iter().all(|own| own.is_complete) => format!(" {}", notation.conjunction(covers, model)),
        Some(_) => format!(" {}", nodes.text(&mut exprs, constraint.start)),
    };
    write!(
        out,
        "{}\n// The supervisor, written by Ternion.\nsupervisor automaton {}:\n",
        plant.text,
        plant.unused("sup")
    )?;
    write!(out, "{}  location:\n    initial{initial};\n    marked;\n{edges}end\n", nodes.declarations)
}
