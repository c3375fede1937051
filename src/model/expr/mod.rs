//! Expressions: a hash-consed graph of integer terms, each with bounds on its value.

mod operator;
mod walk;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

pub use self::operator::Operator;
use super::unbounded::Symbol;
use super::variable::{INFINITE, Role, Value, VarId, Variable};

/// An expression in an [`Exprs`]. Equal terms are the same `Expr`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Expr(u32);

impl Expr {
    pub const FALSE: Expr = Expr(0);
    pub const TRUE: Expr = Expr(1);

    pub fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum ExprNode {
    Const(Value),
    Var(VarId),
    Next(VarId),
    /// The number of the step's action, in an alphabet of this size. It occurs in no step.
    Action(usize),
    Not(Expr),
    And(Box<[Expr]>),
    Or(Box<[Expr]>),
    Ite([Expr; 3]),
    Binary(Operator, [Expr; 2]),
    /// Some values of these hidden variables, and some next values, satisfy the body.
    Exists(Box<[VarId]>, Expr),
    /// The values of `state`, `action` and the next `state` are a row of [`super::TransitionTable`].
    TransitionTable {
        state: VarId,
        action: VarId,
    },
    /// An application of a symbol. Only an unbounded model has one.
    Apply(Symbol, Box<[Expr]>),
}

impl ExprNode {
    pub fn operands(&self) -> &[Expr] {
        match self {
            ExprNode::Not(operand) | ExprNode::Exists(_, operand) => std::slice::from_ref(operand),
            ExprNode::And(operands) | ExprNode::Or(operands) | ExprNode::Apply(_, operands) => operands,
            ExprNode::Ite(operands) => operands,
            ExprNode::Binary(_, operands) => operands,
            ExprNode::Const(_)
            | ExprNode::Var(_)
            | ExprNode::Next(_)
            | ExprNode::Action(_)
            | ExprNode::TransitionTable { .. } => &[],
        }
    }
}

/// What an expression's value may depend on.
#[derive(Clone, Copy, Debug, Default)]
pub struct Uses {
    pub state: bool,
    /// An event, a hidden variable or the action.
    pub label: bool,
    pub next: bool,
}

/// The variables of a model and the expressions over them.
#[derive(Clone, Debug)]
pub struct Exprs {
    variables: Vec<Variable>,
    nodes: IndexSet<ExprNode, FxBuildHasher>,
    facts: Vec<Facts>,
    depth: u32,
}

#[derive(Clone, Debug)]
struct Facts {
    bounds: (Value, Value),
    uses: Uses,
    depth: u32,
}

impl Default for Exprs {
    fn default() -> Self {
        let mut exprs = Exprs { variables: Vec::new(), nodes: IndexSet::default(), facts: Vec::new(), depth: 0 };
        exprs.constant(0);
        exprs.constant(1);
        exprs
    }
}

impl Exprs {
    /// Operands must stay within this magnitude, which leaves room for signs and offsets.
    pub const LARGEST: Value = 1 << 124;

    pub fn declare(&mut self, variable: Variable) -> VarId {
        self.variables.push(variable);
        VarId(self.variables.len() as u32 - 1)
    }

    /// Changes the role between event and hidden variable, which expressions treat alike. No other change is allowed.
    pub fn set_role(&mut self, var: VarId, role: Role) {
        self.variables[var.index()].role = role;
    }

    /// `change` may alter names, and nothing else.
    pub fn rename(&mut self, change: impl FnMut(&mut Variable)) {
        self.variables.iter_mut().for_each(change);
    }

    pub fn variables(&self) -> &[Variable] {
        &self.variables
    }

    /// Every variable so far, in the order of declaration.
    pub fn var_ids(&self) -> impl Iterator<Item = VarId> + use<> {
        (0..self.variables.len() as u32).map(VarId)
    }

    pub fn variable(&self, var: VarId) -> &Variable {
        &self.variables[var.index()]
    }

    pub fn with_role(&self, role: Role) -> impl Iterator<Item = VarId> {
        self.var_ids().filter(move |&var| self.variable(var).role == role)
    }

    pub fn count(&self) -> usize {
        self.nodes.len()
    }

    /// The most operators on a path from any expression to a leaf.
    pub fn depth(&self) -> u32 {
        self.depth
    }

    /// Every expression, operands first.
    pub fn nodes(&self) -> impl Iterator<Item = &ExprNode> {
        self.nodes.iter()
    }

    /// Those that were made after the first `count`.
    pub fn nodes_from(&self, count: usize) -> impl Iterator<Item = &ExprNode> {
        self.nodes[count..].iter()
    }

    pub fn node(&self, expr: Expr) -> &ExprNode {
        &self.nodes[expr.index()]
    }

    /// No valuation gives a value outside these.
    pub fn bounds(&self, expr: Expr) -> (Value, Value) {
        self.facts[expr.index()].bounds
    }

    /// Whether all values of all expressions lie within ±[`Self::LARGEST`].
    pub fn is_within_largest(&self) -> bool {
        self.facts.iter().all(|own| -Self::LARGEST <= own.bounds.0 && own.bounds.1 <= Self::LARGEST)
    }

    pub fn uses(&self, expr: Expr) -> Uses {
        self.facts[expr.index()].uses
    }

    /// Whether it depends on nothing but the state.
    pub fn depends_only_on_state(&self, expr: Expr) -> bool {
        !self.uses(expr).label && !self.uses(expr).next
    }

    pub fn as_constant(&self, expr: Expr) -> Option<Value> {
        let (low, high) = self.bounds(expr);
        (low == high).then_some(low)
    }

    /// A term with one possible value becomes that constant.
    fn intern(&mut self, node: ExprNode, bounds: (Value, Value)) -> Expr {
        let node = if bounds.0 == bounds.1 { ExprNode::Const(bounds.0) } else { node };
        let (index, new) = self.nodes.insert_full(node);
        if new {
            let node = &self.nodes[index];
            let any = |test: fn(Uses) -> bool| node.operands().iter().any(|&operand| test(self.uses(operand)));
            let mut uses =
                Uses { state: any(|uses| uses.state), label: any(|uses| uses.label), next: any(|uses| uses.next) };
            match node {
                ExprNode::Var(var) if !matches!(self.variable(*var).role, Role::Event | Role::Hidden) => {
                    uses.state = true
                }
                ExprNode::Apply(Symbol::Copies(_), _) => uses.state = true,
                ExprNode::Var(_) | ExprNode::Action(_) => uses.label = true,
                ExprNode::Next(_) => uses.next = true,
                ExprNode::Exists(..) => uses.next = false,
                ExprNode::TransitionTable { .. } => uses = Uses { state: true, label: true, next: true },
                _ => {}
            }
            let depth = node.operands().iter().map(|operand| self.facts[operand.index()].depth + 1).max().unwrap_or(0);
            self.depth = self.depth.max(depth);
            self.facts.push(Facts { bounds, uses, depth });
        }
        Expr(index as u32)
    }

    pub fn constant(&mut self, value: Value) -> Expr {
        self.intern(ExprNode::Const(value), (value, value))
    }

    pub fn var(&mut self, var: VarId) -> Expr {
        self.intern(ExprNode::Var(var), self.variable(var).domain.bounds())
    }

    pub fn next(&mut self, var: VarId) -> Expr {
        self.intern(ExprNode::Next(var), self.variable(var).domain.bounds())
    }

    /// The number of the step's action, in an alphabet of `actions` actions.
    pub fn action(&mut self, actions: usize) -> Expr {
        self.intern(ExprNode::Action(actions), (0, actions as Value - 1))
    }

    pub fn listed(&mut self, state: VarId, action: VarId) -> Expr {
        self.intern(ExprNode::TransitionTable { state, action }, (0, 1))
    }

    pub fn not(&mut self, operand: Expr) -> Expr {
        let (low, high) = self.bounds(operand);
        match *self.node(operand) {
            ExprNode::Not(inner) => inner,
            _ => self.intern(ExprNode::Not(operand), (1 - high, 1 - low)),
        }
    }

    pub fn and(&mut self, operands: impl IntoIterator<Item = Expr>) -> Expr {
        self.junction(operands, Expr::TRUE, Expr::FALSE, ExprNode::And)
    }

    pub fn or(&mut self, operands: impl IntoIterator<Item = Expr>) -> Expr {
        self.junction(operands, Expr::FALSE, Expr::TRUE, ExprNode::Or)
    }

    fn junction(
        &mut self,
        operands: impl IntoIterator<Item = Expr>,
        neutral: Expr,
        decisive: Expr,
        node: fn(Box<[Expr]>) -> ExprNode,
    ) -> Expr {
        let mut operands: Vec<Expr> = operands.into_iter().filter(|&operand| operand != neutral).collect();
        operands.dedup();
        match operands[..] {
            _ if operands.contains(&decisive) => decisive,
            [] => neutral,
            [only] => only,
            _ => self.intern(node(operands.into()), (0, 1)),
        }
    }

    pub fn implies(&mut self, premise: Expr, conclusion: Expr) -> Expr {
        let excluded = self.not(premise);
        self.or([excluded, conclusion])
    }

    pub fn ite(&mut self, test: Expr, then: Expr, otherwise: Expr) -> Expr {
        if test == Expr::TRUE || then == otherwise {
            return then;
        } else if test == Expr::FALSE {
            return otherwise;
        }
        let (a, b) = (self.bounds(then), self.bounds(otherwise));
        self.intern(ExprNode::Ite([test, then, otherwise]), (a.0.min(b.0), a.1.max(b.1)))
    }

    pub fn binary(&mut self, operator: Operator, a: Expr, b: Expr) -> Expr {
        let (left, right) = (self.bounds(a), self.bounds(b));
        match (operator, right) {
            (Operator::Equal, _) if a == b => Expr::TRUE,
            (Operator::Add | Operator::Subtract, (0, 0)) | (Operator::Multiply | Operator::Divide, (1, 1)) => a,
            (Operator::Modulo, _) if 0 <= left.0 && left.1 < right.0 => a,
            _ => self.intern(ExprNode::Binary(operator, [a, b]), operator.open_bounds(left, right)),
        }
    }

    pub fn with_constant(&mut self, operator: Operator, a: Expr, value: Value) -> Expr {
        let b = self.constant(value);
        self.binary(operator, a, b)
    }

    pub fn equals(&mut self, a: Expr, value: Value) -> Expr {
        self.with_constant(Operator::Equal, a, value)
    }

    /// low ≤ a ≤ high
    pub fn between(&mut self, a: Expr, low: Expr, high: Expr) -> Expr {
        let outside = [self.binary(Operator::Less, a, low), self.binary(Operator::Less, high, a)];
        let outside = self.or(outside);
        self.not(outside)
    }

    pub fn in_range(&mut self, a: Expr, low: Value, high: Value) -> Expr {
        let (low, high) = (self.constant(low), self.constant(high));
        self.between(a, low, high)
    }

    /// That two truth values are the same.
    pub fn iff(&mut self, a: Expr, b: Expr) -> Expr {
        match (a.min(b), a.max(b)) {
            (Expr::TRUE, other) => other,
            (Expr::FALSE, other) => self.not(other),
            _ => self.binary(Operator::Equal, a, b),
        }
    }

    pub fn xor(&mut self, a: Expr, b: Expr) -> Expr {
        let same = self.iff(a, b);
        self.not(same)
    }

    pub fn abs(&mut self, a: Expr) -> Expr {
        let (low, high) = self.bounds(a);
        let (negative, negated) =
            (self.binary(Operator::Less, a, Expr::FALSE), self.binary(Operator::Subtract, Expr::FALSE, a));
        if low < 0 && 0 <= high {
            self.intern(ExprNode::Ite([negative, negated, a]), (0, high.max(-low)))
        } else {
            self.ite(negative, negated, a)
        }
    }

    /// A bit of `a` in two's complement.
    pub fn bit(&mut self, a: Expr, place: usize) -> Expr {
        let shifted = self.with_constant(Operator::Divide, a, 1 << place);
        self.with_constant(Operator::Modulo, shifted, 2)
    }

    pub fn exists(&mut self, hidden: &[VarId], body: Expr) -> Expr {
        self.intern(ExprNode::Exists(hidden.into(), body), self.bounds(body))
    }

    pub fn apply(&mut self, symbol: Symbol, operands: Vec<Expr>) -> Expr {
        let bounds = match symbol {
            Symbol::Ratio => (-INFINITE, INFINITE),
            Symbol::Copies(_) => (0, INFINITE),
            Symbol::Exists => self.bounds(operands[0]),
            Symbol::Predicate(_) => (0, 1),
        };
        self.intern(ExprNode::Apply(symbol, operands.into()), bounds)
    }
}
