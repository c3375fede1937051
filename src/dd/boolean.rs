//! Connectives and quantifiers.

use super::cache::{Binary, Key, Op};
use super::edge::{Edge, FALSE, TRUE};
use super::handle::Bdd;
use super::kernel::Kernel;
use super::layout::Var;
use super::worker::{Computed, Worker};
use crate::budget::Limited;

impl Kernel {
    pub fn constant(&self, value: bool) -> Bdd {
        Bdd::new(self, FALSE.negated_if(value))
    }

    pub fn variable(&self, var: Var) -> Limited<Bdd> {
        self.cube(&[var])
    }

    /// The conjunction of `vars`, which is how a set of variables is passed to an operator.
    pub fn cube(&self, vars: &[Var]) -> Limited<Bdd> {
        self.minterm(vars.iter().map(|&var| (var, true)))
    }

    /// The function that holds where each variable has the value given with it.
    pub fn minterm(&self, literals: impl IntoIterator<Item = (Var, bool)>) -> Limited<Bdd> {
        let mut literals: Vec<(Var, bool)> = literals.into_iter().collect();
        self.apply(|worker| {
            let order = self.order();
            literals.sort_unstable_by_key(|&(var, value)| (order.level(var), value));
            literals.dedup();
            if literals.windows(2).any(|pair| pair[0].0 == pair[1].0) {
                return Ok(FALSE);
            }
            literals.iter().rev().try_fold(TRUE, |rest, &(var, value)| {
                worker.make(order.level(var), if value { [FALSE, rest] } else { [rest, FALSE] })
            })
        })
    }

    /// The union of many valuations of `vars`. Bit `i` of a row is the value of `vars[i]`.
    pub fn table(&self, vars: &[Var], rows: &[u128]) -> Limited<Bdd> {
        fn build(worker: &mut Worker<'_>, columns: &[(u32, usize)], rows: &mut [u128]) -> Computed {
            let (Some((&(level, bit), rest)), false) = (columns.split_first(), rows.is_empty()) else {
                return Ok(TRUE.negated_if(rows.is_empty()));
            };
            worker.tick()?;
            let mut zeros = 0;
            for index in 0..rows.len() {
                if rows[index] >> bit & 1 == 0 {
                    rows.swap(zeros, index);
                    zeros += 1;
                }
            }
            let (low, high) = rows.split_at_mut(zeros);
            let cofactors = [build(worker, rest, low)?, build(worker, rest, high)?];
            worker.make(level, cofactors)
        }
        let mut rows = rows.to_vec();
        self.apply(|worker| {
            let mut columns: Vec<_> =
                vars.iter().enumerate().map(|(bit, &var)| (self.order().level(var), bit)).collect();
            columns.sort_unstable();
            build(worker, &columns, &mut rows)
        })
    }

    /// The conjunction, taken as a balanced tree.
    pub fn all(&self, operands: impl IntoIterator<Item = Bdd>) -> Limited<Bdd> {
        let mut operands: Vec<Bdd> = operands.into_iter().collect();
        while operands.len() > 1 {
            let pairs = operands.chunks(2).map(|pair| if let [a, b] = pair { a.and(b) } else { Ok(pair[0].clone()) });
            operands = pairs.collect::<Limited<_>>()?;
        }
        Ok(operands.pop().unwrap_or_else(|| self.constant(true)))
    }

    /// The disjunction, taken as a balanced tree.
    pub fn any(&self, operands: impl IntoIterator<Item = Bdd>) -> Limited<Bdd> {
        Ok(!self.all(operands.into_iter().map(|operand| !operand))?)
    }
}

impl Bdd {
    pub fn and(&self, other: &Bdd) -> Limited<Bdd> {
        self.kernel().apply(|worker| worker.and(self.edge(), other.edge()))
    }

    pub fn or(&self, other: &Bdd) -> Limited<Bdd> {
        self.kernel().apply(|worker| worker.or(self.edge(), other.edge()))
    }

    /// self ∧ ¬other
    pub fn minus(&self, other: &Bdd) -> Limited<Bdd> {
        self.and(&!other)
    }

    pub fn xor(&self, other: &Bdd) -> Limited<Bdd> {
        self.kernel().apply(|worker| worker.xor(self.edge(), other.edge()))
    }

    pub fn iff(&self, other: &Bdd) -> Limited<Bdd> {
        Ok(!self.xor(other)?)
    }

    pub fn ite(&self, then: &Bdd, otherwise: &Bdd) -> Limited<Bdd> {
        self.kernel().apply(|worker| worker.ite(self.edge(), then.edge(), otherwise.edge()))
    }

    /// ∃cube. self
    pub fn exists(&self, cube: &Bdd) -> Limited<Bdd> {
        self.kernel().apply(|worker| worker.and_exists(self.edge(), TRUE, cube.edge()))
    }

    /// ∃cube. self ∧ other, without building the conjunction.
    pub fn and_exists(&self, other: &Bdd, cube: &Bdd) -> Limited<Bdd> {
        self.kernel().apply(|worker| worker.and_exists(self.edge(), other.edge(), cube.edge()))
    }
}

impl Worker<'_> {
    #[inline(always)]
    pub(super) fn and(&mut self, a: Edge, b: Edge) -> Computed {
        if a == b || b == TRUE {
            Ok(a)
        } else if a == TRUE {
            Ok(b)
        } else if a == FALSE || b == FALSE || a == !b {
            Ok(FALSE)
        } else {
            self.and_nodes(a.min(b), a.max(b))
        }
    }

    #[inline(always)]
    fn prefetch_and(&self, a: Edge, b: Edge) {
        if !a.is_constant() && !b.is_constant() && a != b {
            self.prefetch_call(Key::binary(Binary::And, a.min(b), a.max(b)), a, b);
        }
    }

    fn and_nodes(&mut self, a: Edge, b: Edge) -> Computed {
        // The loads overlap with that of the cache entry.
        let (node_a, node_b) = (self.node(a), self.node(b));
        self.cached(Key::binary(Binary::And, a, b), |worker| {
            let top = node_a.level.min(node_b.level);
            if top >= worker.variables {
                return worker.intersect_numbers(a, b);
            }
            let (a, b) = (node_a.at(top), node_b.at(top));
            worker.prefetch_and(a[1], b[1]);
            let cofactors = worker.both(|worker, value| worker.and(a[value], b[value]))?;
            if cofactors == a { Ok(node_a.edge) } else { worker.remake(node_b, top, cofactors) }
        })
    }

    #[inline(always)]
    pub(super) fn or(&mut self, a: Edge, b: Edge) -> Computed {
        Ok(!self.and(!a, !b)?)
    }

    fn xor(&mut self, a: Edge, b: Edge) -> Computed {
        let negated = a.is_complemented() != b.is_complemented();
        let (a, b) = (a.regular().min(b.regular()), a.regular().max(b.regular()));
        let result = if a == b {
            FALSE
        } else if a == TRUE {
            !b
        } else {
            self.cached(Key::binary(Binary::Xor, a, b), |worker| {
                let (node_a, node_b) = (worker.node(a), worker.node(b));
                let top = node_a.level.min(node_b.level);
                if top >= worker.variables {
                    return worker.choose_numbers(a, !b, b);
                }
                let (a, b) = (node_a.at(top), node_b.at(top));
                worker.split(top, |worker, value| worker.xor(a[value], b[value]))
            })?
        };
        Ok(result.negated_if(negated))
    }

    pub(super) fn ite(&mut self, test: Edge, then: Edge, otherwise: Edge) -> Computed {
        if test.is_complemented() {
            return self.ite(!test, otherwise, then);
        }
        match (then, otherwise) {
            _ if test == TRUE || then == otherwise => return Ok(then),
            _ if then == TRUE || then == test => return self.or(test, otherwise),
            _ if then == FALSE || then == !test => return self.and(!test, otherwise),
            _ if otherwise == FALSE || otherwise == test => return self.and(test, then),
            _ if otherwise == TRUE || otherwise == !test => return self.or(!test, then),
            _ => {}
        }
        let negated = then.is_complemented();
        let (then, otherwise) = (then.regular(), otherwise.negated_if(negated));
        let result = self.cached(Key::new(Op::Ite, test, then, otherwise), |worker| {
            let nodes = [worker.node(test), worker.node(then), worker.node(otherwise)];
            let top = nodes[0].level.min(nodes[1].level).min(nodes[2].level);
            if top >= worker.variables {
                return worker.choose_numbers(test, then, otherwise);
            }
            let [test, then, otherwise] = [nodes[0].at(top), nodes[1].at(top), nodes[2].at(top)];
            worker.prefetch_ite(test[1], then[1], otherwise[1]);
            worker.split(top, |worker, value| worker.ite(test[value], then[value], otherwise[value]))
        })?;
        Ok(result.negated_if(negated))
    }

    #[inline(always)]
    fn prefetch_ite(&self, test: Edge, then: Edge, otherwise: Edge) {
        let (then, otherwise) = if test.is_complemented() { (otherwise, then) } else { (then, otherwise) };
        let key = Key::new(Op::Ite, test.regular(), then.regular(), otherwise.negated_if(then.is_complemented()));
        self.prefetch_call(key, then, otherwise);
    }

    fn choose_numbers(&mut self, test: Edge, then: Edge, otherwise: Edge) -> Computed {
        let (then, otherwise) = (self.and(test, then)?, self.and(!test, otherwise)?);
        self.or(then, otherwise)
    }

    /// The suffix of `cube` from `level` downwards, and the level at which it starts.
    #[inline(always)]
    pub(super) fn cube_from(&self, mut cube: Edge, level: u32) -> (Edge, u32) {
        loop {
            let node = self.node(cube);
            if node.level >= level {
                return (cube, node.level);
            }
            cube = node.high;
        }
    }

    /// branch(0) ∨ branch(1). The second branch is skipped if the first is true.
    #[inline(always)]
    pub(super) fn either(&mut self, branch: impl Fn(&mut Worker<'_>, usize) -> Computed + Sync) -> Computed {
        let [low, high] = self.both_unless(TRUE, branch)?;
        self.or(low, high)
    }

    fn and_exists(&mut self, a: Edge, b: Edge, cube: Edge) -> Computed {
        if a == FALSE || b == FALSE || a == !b {
            return Ok(FALSE);
        }
        let (a, b) = if a == b { (TRUE, a) } else { (a.min(b), a.max(b)) };
        let (node_a, node_b) = (self.node(a), self.node(b));
        let top = node_a.level.min(node_b.level);
        if top >= self.variables {
            return self.and(a, b);
        }
        let (cube, quantified) = self.cube_from(cube, top);
        if cube == TRUE {
            return self.and(a, b);
        }
        self.cached(Key::new(Op::AndExists, a, b, cube), |worker| {
            let (a, b) = (node_a.at(top), node_b.at(top));
            let rest = if quantified == top { worker.node(cube).high } else { cube };
            worker.prefetch_call(Key::new(Op::AndExists, a[1].min(b[1]), a[1].max(b[1]), rest), a[1], b[1]);
            let branch = |worker: &mut Worker<'_>, value: usize| worker.and_exists(a[value], b[value], rest);
            if quantified == top { worker.either(branch) } else { worker.split(top, branch) }
        })
    }
}
