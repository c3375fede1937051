//! And-inverter graphs, with structural hashing and the two-level rules of Brummayer and Biere.

use std::cell::{Cell, Ref, RefCell};
use std::ops::{BitXor, Not};
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::bits::Gates;
use crate::budget::{Budget, Limited};

/// Twice the number of a node, plus one if it is negated.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Lit(u32);

/// Names an input or a latch, also in the graphs that are derived from its own.
pub type LeafId = u32;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Node {
    False,
    Leaf(LeafId),
    And(Lit, Lit),
}

impl Lit {
    pub const FALSE: Lit = Lit(0);
    pub const TRUE: Lit = Lit(1);

    pub fn of_node(node: usize) -> Lit {
        Lit(2 * node as u32)
    }

    pub fn node(self) -> usize {
        (self.0 / 2) as usize
    }

    pub fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    pub fn positive(self) -> Lit {
        Lit(self.0 & !1)
    }

    /// Its image, where `by_node` has those of the nodes.
    pub fn under(self, by_node: &[Lit]) -> Lit {
        by_node[self.node()] ^ self.is_negated()
    }

    /// Its value in each of 64 simulated patterns.
    pub fn values(self, by_node: &[u64]) -> u64 {
        by_node[self.node()] ^ u64::from(self.is_negated()).wrapping_neg()
    }
}

impl Not for Lit {
    type Output = Lit;

    fn not(self) -> Lit {
        Lit(self.0 ^ 1)
    }
}

impl BitXor<bool> for Lit {
    type Output = Lit;

    fn bitxor(self, negates: bool) -> Lit {
        Lit(self.0 ^ u32::from(negates))
    }
}

/// By node of the source, its image under [`Aig::import`].
pub type Images = FxHashMap<usize, Lit>;

/// Operands precede the gates that use them. The graph only grows, so it can be extended while it is shared.
pub struct Aig {
    nodes: RefCell<Vec<Node>>,
    /// By node, the number of gates that use it.
    fanouts: RefCell<Vec<u8>>,
    gates: RefCell<FxHashMap<(Lit, Lit), Lit>>,
    next_leaf: Cell<LeafId>,
}

impl Aig {
    pub fn new() -> Rc<Aig> {
        let (nodes, fanouts) = (vec![Node::False].into(), vec![0].into());
        Rc::new(Aig { nodes, fanouts, gates: RefCell::default(), next_leaf: 0.into() })
    }

    pub fn count(&self) -> usize {
        self.nodes.borrow().len()
    }

    pub fn nodes(&self) -> Ref<'_, [Node]> {
        Ref::map(self.nodes.borrow(), Vec::as_slice)
    }

    /// The node of a literal, whatever its sign.
    pub fn node(&self, lit: Lit) -> Node {
        self.nodes.borrow()[lit.node()]
    }

    pub fn is_shared(&self, lit: Lit) -> bool {
        self.fanouts.borrow()[lit.node()] > 1
    }

    fn push(&self, node: Node) -> Lit {
        self.fanouts.borrow_mut().push(0);
        self.nodes.borrow_mut().push(node);
        Lit::of_node(self.count() - 1)
    }

    pub fn leaf(&self) -> Lit {
        self.named_leaf(self.next_leaf.get())
    }

    pub fn leaves(&self, count: usize) -> Vec<Lit> {
        (0..count).map(|_| self.leaf()).collect()
    }

    pub fn named_leaf(&self, id: LeafId) -> Lit {
        self.next_leaf.set(self.next_leaf.get().max(id + 1));
        self.push(Node::Leaf(id))
    }

    pub fn id(&self, leaf: Lit) -> LeafId {
        if let Node::Leaf(id) = self.node(leaf) { id } else { unreachable!("only a leaf has a name") }
    }

    /// The operands of a gate, whatever the sign of its literal.
    pub fn operands(&self, lit: Lit) -> Option<[Lit; 2]> {
        if let Node::And(a, b) = self.node(lit) { Some([a, b]) } else { None }
    }

    pub fn and(&self, a: Lit, b: Lit) -> Lit {
        let (a, b) = (a.min(b), a.max(b));
        if a == Lit::FALSE || a == !b {
            return Lit::FALSE;
        } else if a == Lit::TRUE || a == b {
            return b;
        } else if let Some(&known) = self.gates.borrow().get(&(a, b)) {
            return known;
        } else if let Some(simpler) = self.rewritten(a, b).or_else(|| self.rewritten(b, a)) {
            return simpler;
        }
        for operand in [a, b] {
            let fanout = &mut self.fanouts.borrow_mut()[operand.node()];
            *fanout = fanout.saturating_add(1);
        }
        let gate = self.push(Node::And(a, b));
        self.gates.borrow_mut().insert((a, b), gate);
        gate
    }

    /// gate ∧ other, if the operands of the two make that simpler.
    fn rewritten(&self, gate: Lit, other: Lit) -> Option<Lit> {
        let ([p, q], inner) = (self.operands(gate)?, self.operands(other));
        let implied = |lit: Lit| lit == other || !other.is_negated() && inner.is_some_and(|own| own.contains(&lit));
        match gate.is_negated() {
            false if implied(!p) || implied(!q) => Some(Lit::FALSE),
            false => (p == other || q == other).then_some(gate),
            true if implied(!p) || implied(!q) => Some(other),
            true if implied(p) => Some(self.and(!q, other)),
            true if implied(q) => Some(self.and(!p, other)),
            true => {
                let inner = inner.filter(|_| other.is_negated())?;
                let resolves = |&(kept, pivot): &(Lit, Lit)| inner.contains(&kept) && inner.contains(&!pivot);
                [(p, q), (q, p)].into_iter().find(resolves).map(|(kept, _)| !kept)
            }
        }
    }

    pub fn or(&self, a: Lit, b: Lit) -> Lit {
        !self.and(!a, !b)
    }

    pub fn xor(&self, a: Lit, b: Lit) -> Lit {
        let (first, second) = (a.positive().min(b.positive()), a.positive().max(b.positive()));
        self.or(self.and(first, !second), self.and(!first, second)) ^ (a.is_negated() != b.is_negated())
    }

    pub fn ite(&self, test: Lit, then: Lit, otherwise: Lit) -> Lit {
        match then {
            _ if then == otherwise => then,
            _ if then == !otherwise => self.xor(test, otherwise),
            _ => self.or(self.and(test, then), self.and(!test, otherwise)),
        }
    }

    /// The conjunction, as a balanced tree.
    pub fn all(&self, operands: impl IntoIterator<Item = Lit>) -> Lit {
        let mut operands = Vec::from_iter(operands);
        while operands.len() > 1 {
            operands = operands.chunks(2).map(|pair| self.and(pair[0], pair[pair.len() - 1])).collect();
        }
        operands.pop().unwrap_or(Lit::TRUE)
    }

    pub fn any(&self, operands: impl IntoIterator<Item = Lit>) -> Lit {
        !self.all(operands.into_iter().map(Lit::not))
    }

    /// [c, a, b], if `lit` is ite(c, a, b) in three gates. It is an exclusive or if a = ¬b.
    pub fn as_ite(&self, lit: Lit) -> Option<[Lit; 3]> {
        let [left, right] = self.operands(lit).filter(|pair| pair.iter().all(|own| own.is_negated()))?;
        let (a, b) = (self.operands(left)?, self.operands(right)?);
        let (i, j) = [(0, 0), (0, 1), (1, 0), (1, 1)].into_iter().find(|&(i, j)| a[i] == !b[j])?;
        Some([a[i], a[1 - i] ^ !lit.is_negated(), b[1 - j] ^ !lit.is_negated()])
    }

    /// The operands of `lit` as a conjunction, which is flattened through the gates that pass `is_open`.
    pub fn conjuncts(&self, lit: Lit, mut is_open: impl FnMut(Lit) -> bool) -> Vec<Lit> {
        let (mut found, mut seen, mut pending) = (Vec::new(), FxHashSet::default(), vec![lit]);
        while let Some(lit) = pending.pop() {
            match self.operands(lit) {
                _ if lit == Lit::TRUE || !seen.insert(lit) => {}
                Some([a, b]) if !lit.is_negated() && is_open(lit) => pending.extend([b, a]),
                _ => found.push(lit),
            }
        }
        found
    }

    /// The leaves below `root`.
    pub fn support(&self, root: Lit) -> Vec<Lit> {
        let (mut found, mut seen, mut pending) = (Vec::new(), FxHashSet::default(), vec![root]);
        while let Some(lit) = pending.pop() {
            match self.node(lit) {
                _ if !seen.insert(lit.node()) => {}
                Node::And(a, b) => pending.extend([b, a]),
                Node::Leaf(_) => found.push(lit.positive()),
                Node::False => {}
            }
        }
        found
    }

    /// Copies `lit` from `source`, which may be this graph. `leaf` gives the image of a leaf that `images` lacks.
    pub fn import(&self, source: &Aig, lit: Lit, images: &mut Images, leaf: &mut dyn FnMut(Lit) -> Lit) -> Lit {
        let image = images.get(&lit.node()).copied().unwrap_or_else(|| {
            let image = match source.node(lit) {
                Node::False => Lit::FALSE,
                Node::Leaf(_) => leaf(lit.positive()),
                Node::And(a, b) => self.and(self.import(source, a, images, leaf), self.import(source, b, images, leaf)),
            };
            images.insert(lit.node(), image);
            image
        });
        image ^ lit.is_negated()
    }

    /// `lit` with the nodes of `images` replaced.
    pub fn substitute(&self, lit: Lit, images: &mut Images) -> Lit {
        self.import(self, lit, images, &mut |leaf| leaf)
    }

    /// Computes the gates of 64 patterns from their leaves. `values` is by node.
    pub fn simulate(&self, values: &mut [u64]) {
        for (index, node) in self.nodes()[..values.len()].iter().enumerate() {
            if let &Node::And(a, b) = node {
                values[index] = a.values(values) & b.values(values);
            }
        }
    }
}

/// A graph under construction, whose work counts towards a budget.
#[derive(Clone, Copy)]
pub struct Builder<'a> {
    pub aig: &'a Rc<Aig>,
    pub budget: &'a Budget,
}

impl Gates for Builder<'_> {
    type Bit = Lit;

    fn constant(self, value: bool) -> Lit {
        Lit::FALSE ^ value
    }

    fn and(self, a: &Lit, b: &Lit) -> Limited<Lit> {
        Ok(self.aig.and(*a, *b))
    }

    fn xor(self, a: &Lit, b: &Lit) -> Limited<Lit> {
        Ok(self.aig.xor(*a, *b))
    }

    // Every loop of the arithmetic passes here.
    fn ite(self, test: &Lit, then: &Lit, otherwise: &Lit) -> Limited<Lit> {
        self.budget.check().map(|()| self.aig.ite(*test, *then, *otherwise))
    }

    fn all(self, operands: Vec<Lit>) -> Limited<Lit> {
        self.budget.charge(2 * operands.len() as u64).map(|()| self.aig.all(operands))
    }
}
