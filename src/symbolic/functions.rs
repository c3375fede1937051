//! The step of a circuit as next-state functions, so that a pre-image is a substitution.

use std::cell::RefCell;

use rustc_hash::FxHashMap;

use super::conjunction::{self, sorted};
use super::encoding::Encoding;
use crate::budget::Limited;
use crate::dd::{Bdd, Var};
use crate::model::{Expr, ExprNode, VarId};

/// The next-state functions of a circuit. Each is encoded when a set first depends on its variable, so those outside
/// the cone of influence cost nothing.
pub struct Functions<'a> {
    /// `None` if all functions were given as BDDs.
    encoding: Option<Encoding<'a>>,
    pending: RefCell<FxHashMap<Var, (VarId, Expr)>>,
    encoded: RefCell<Vec<(Var, Bdd)>>,
}

impl<'a> Functions<'a> {
    pub fn new(encoding: Encoding<'a>, functions: &[(VarId, Expr)]) -> Limited<Self> {
        let (mut pending, mut encoded) = (FxHashMap::default(), Vec::new());
        for &(var, function) in functions {
            if matches!(encoding.model.exprs.node(function), ExprNode::Var(_) | ExprNode::Const(_)) {
                encoded.extend(encoding.assignment(var, function)?);
            } else {
                pending.extend(encoding.bits_of(var).iter().map(|&bit| (bit, (var, function))));
            }
        }
        Ok(Self { encoding: Some(encoding), pending: pending.into(), encoded: encoded.into() })
    }

    /// From each state bit with the BDD of its next value.
    pub fn encoded(bits: Vec<(Var, Bdd)>) -> Self {
        Self { encoding: None, pending: RefCell::default(), encoded: bits.into() }
    }

    /// The states and events whose successor is in `set`.
    pub fn pre_image(&self, set: &Bdd) -> Limited<Bdd> {
        self.encode_for(set)?;
        set.compose(&self.encoded.borrow())
    }

    /// ∃others. admissible ∧ ¬∃own. legal ∧ good[x := f]. The functions are applied as relations, first those that
    /// depend on `own`, so that each event is quantified as soon as no function that is left needs it.
    pub fn losing(&self, good: &Bdd, [legal, own]: [&Bdd; 2], [admissible, others]: [&Bdd; 2]) -> Limited<Bdd> {
        self.encode_for(good)?;
        let (kernel, support, own, encoded) =
            (good.kernel(), sorted(good.support()), sorted(own.support()), self.encoded.borrow());
        let needed = || encoded.iter().filter(|(bit, _)| support.binary_search(bit).is_ok());
        let (mut first, mut second) = (Vec::new(), Vec::new());
        for entry @ (_, function) in needed() {
            if conjunction::support_among(function, &own)?.is_empty() { &mut second } else { &mut first }.push(entry);
        }
        let stage = |set: Bdd, functions: Vec<&(Var, Bdd)>, guard: &Bdd, events: Vec<Var>| {
            let quantified = sorted(functions.iter().map(|(bit, _)| bit.next()).chain(events).collect());
            let factors = functions.iter().map(|(bit, function)| kernel.variable(bit.next())?.iff(function));
            let factors = conjunction::simplify(factors.chain([Ok(guard.clone())]).collect::<Limited<_>>()?, &[])?;
            conjunction::conjoin(kernel, &[&[set], &factors[..]].concat(), &quantified)
        };
        let next = good.primed(&kernel.cube(&needed().map(|(bit, _)| *bit).collect::<Vec<_>>())?)?;
        stage(!stage(next, first, legal, own)?, second, admissible, others.support())
    }

    fn encode_for(&self, set: &Bdd) -> Limited<()> {
        let (mut pending, mut encoded) = (self.pending.borrow_mut(), self.encoded.borrow_mut());
        let support = if pending.is_empty() { Vec::new() } else { set.support() };
        let mut needed: Vec<(VarId, Expr)> = support.iter().filter_map(|bit| pending.get(bit).copied()).collect();
        needed.sort_unstable();
        needed.dedup();
        if let Some(encoding) = self.encoding.filter(|_| !needed.is_empty()) {
            let mut encoder = encoding.encoder();
            encoder.prepare(&needed.iter().map(|&(_, function)| function).collect::<Vec<_>>())?;
            for (var, function) in needed {
                let bits = encoder.assignment(var, function)?;
                bits.iter().for_each(|(bit, _)| _ = pending.remove(bit));
                encoded.extend(bits);
            }
        }
        Ok(())
    }
}
