//! Vector composition and the generalised cofactors.

use super::cache::{Binary, Key, Op};
use super::edge::{Edge, FALSE, TRUE};
use super::handle::Bdd;
use super::layout::Var;
use super::worker::{Computed, Worker};
use crate::budget::Limited;

impl Bdd {
    /// Replaces each variable by the function given with it, all at once.
    pub fn compose(&self, replacements: &[(Var, Bdd)]) -> Limited<Bdd> {
        let kernel = self.kernel();
        kernel.apply(|worker| {
            let mut by_level: Vec<Option<Edge>> = Vec::new();
            // `name` identifies the substitution in cache keys, so that later calls reuse these results.
            let mut name = TRUE;
            for (var, function) in replacements {
                let level = kernel.order().level(*var);
                by_level.resize(by_level.len().max(level as usize + 1), None);
                by_level[level as usize] = Some(function.edge());
                let entry = worker.pair(Edge::leaf(level), function.edge())?;
                name = worker.pair(name, entry)?;
            }
            worker.compose(self.edge(), &by_level, name)
        })
    }

    /// The generalised cofactor of Coudert and Madre: a function that agrees with `self` on `care`,
    /// and elsewhere takes the value at the nearest point of `care`. False if `care` is empty.
    pub fn constrain(&self, care: &Bdd) -> Limited<Bdd> {
        self.kernel()
            .apply(|worker| if care.is_false() { Ok(FALSE) } else { worker.constrain(self.edge(), care.edge()) })
    }

    /// A function that agrees with `self` on `care`, and is usually smaller. Unlike [`Self::constrain`], it
    /// depends on no variable that `self` does not.
    pub fn restrict(&self, care: &Bdd) -> Limited<Bdd> {
        self.kernel()
            .apply(|worker| if care.is_false() { Ok(FALSE) } else { worker.restrict(self.edge(), care.edge()) })
    }
}

impl Worker<'_> {
    fn restrict(&mut self, function: Edge, care: Edge) -> Computed {
        let (node, care_node) = (self.node(function.regular()), self.node(care));
        if care == TRUE || node.level >= self.variables {
            return Ok(function);
        }
        if function.regular() == care.regular() {
            return Ok(TRUE.negated_if(function != care));
        }
        let result = self.cached(Key::binary(Binary::Restrict, node.edge, care), |worker| {
            if care_node.level < node.level {
                let care = worker.or(care_node.low, care_node.high)?;
                return worker.restrict(node.edge, care);
            }
            match (node.at(node.level), care_node.at(node.level)) {
                ([_, function], [FALSE, care]) | ([function, _], [care, FALSE]) => worker.restrict(function, care),
                (function, care) => {
                    worker.split(node.level, |worker, value| worker.restrict(function[value], care[value]))
                }
            }
        })?;
        Ok(result.negated_if(function.is_complemented()))
    }

    fn compose(&mut self, function: Edge, by_level: &[Option<Edge>], name: Edge) -> Computed {
        let node = self.node(function.regular());
        let Some(&replacement) = by_level.get(node.level as usize) else {
            return Ok(function);
        };
        let result = self.cached(Key::new(Op::Compose, node.edge, name, TRUE), |worker| {
            let cofactors = node.at(node.level);
            let [low, high] = worker.both(|worker, value| worker.compose(cofactors[value], by_level, name))?;
            let test = replacement.map_or_else(|| worker.make(node.level, [FALSE, TRUE]), Ok)?;
            let top = worker.node(test);
            // A renaming that keeps the order needs no recursion.
            if top.low.is_constant()
                && top.high.is_constant()
                && top.level < worker.node(low).level.min(worker.node(high).level)
            {
                return worker.make(top.level, if top.high == TRUE { [low, high] } else { [high, low] });
            }
            worker.ite(test, high, low)
        })?;
        Ok(result.negated_if(function.is_complemented()))
    }

    fn constrain(&mut self, function: Edge, care: Edge) -> Computed {
        let (node, care_node) = (self.node(function.regular()), self.node(care));
        if care == TRUE || node.level >= self.variables {
            return Ok(function);
        }
        if function.regular() == care.regular() {
            return Ok(TRUE.negated_if(function != care));
        }
        let result = self.cached(Key::binary(Binary::Constrain, node.edge, care), |worker| {
            let top = node.level.min(care_node.level);
            match (node.at(top), care_node.at(top)) {
                ([_, function], [FALSE, care]) | ([function, _], [care, FALSE]) => worker.constrain(function, care),
                (function, care) => worker.split(top, |worker, value| worker.constrain(function[value], care[value])),
            }
        })?;
        Ok(result.negated_if(function.is_complemented()))
    }
}
