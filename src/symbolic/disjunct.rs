//! The transition relation as a union of disjuncts, each a conjunction of factors.

use std::collections::BTreeSet;
use std::collections::hash_map::Entry;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::conjunction::{simplify, sorted};
use super::encoder::{Encoder, Time};
use super::space::Space;
use crate::bits::{Arithmetic, Blaster};
use crate::budget::Limited;
use crate::dd::{Bdd, Kernel, Var};
use crate::model::{ActionId, Cone, Expr, Label, Role, VarId};

/// One disjunct of a labelled transition relation.
#[derive(Clone)]
pub struct Disjunct {
    /// Over state bits, label bits and the bits of hidden variables.
    pub factors: Vec<Bdd>,
    /// The state bits that it writes, ascending. The others keep their values.
    pub written: Vec<Var>,
    /// The actions that it may have, or `None` for any.
    pub actions: Option<BTreeSet<ActionId>>,
}

impl Disjunct {
    /// The disjunct with only the steps that satisfy `condition`.
    pub fn under(&self, condition: &Bdd) -> Disjunct {
        Disjunct {
            factors: self.factors.iter().chain([condition]).cloned().collect(),
            written: self.written.clone(),
            actions: None,
        }
    }
}

/// The disjuncts of a model whose labels in `space` are `labels`. `hidden` is ascending.
pub fn encode(
    encoder: &mut Encoder<'_>,
    space: &Space,
    labels: &[Label],
    hidden: &[Var],
    cone: &Cone,
) -> Limited<Vec<Disjunct>> {
    let (kernel, model) = (encoder.kernel, encoder.model);
    let valid_events = encoder.valid_each(&model.events, Time::Now)?;
    let mut labellings: FxHashMap<Expr, Bdd> = FxHashMap::default();
    let mut alike: IndexMap<_, Vec<Disjunct>, FxBuildHasher> = IndexMap::default();
    let mut disjuncts = Vec::new();
    for step in &model.steps {
        kernel.budget().check()?;
        let writes: Vec<VarId> = step.writes.iter().copied().filter(|&var| cone.contains(var)).collect();
        let mut factors = factors(encoder, step.relation, &writes, cone)?;
        factors.extend(valid_events.iter().cloned());
        let label = model.exprs.as_constant(step.action).map(|action| &labels[action as usize]);
        let labelling = match label {
            Some(label) if !model.events.is_empty() => space.action_is(kernel, label.action)?,
            Some(label) => space.label_is(kernel, label)?,
            None => match labellings.entry(step.action) {
                Entry::Occupied(known) => known.get().clone(),
                Entry::Vacant(entry) => entry.insert(labelling(encoder, space, labels, step.action)?).clone(),
            },
        };
        factors.push(labelling);
        let written = sorted(encoder.bits(&writes, Time::Now));
        let disjunct = Disjunct {
            factors: simplify(factors, hidden)?,
            written,
            actions: label.map(|label| [label.action].into()),
        };
        match &disjunct.factors[..] {
            [only] if only.is_false() => {}
            [only] if label.is_some() => {
                let read: Vec<Var> =
                    only.support().into_iter().filter(|bit| !space.action_bits.contains(bit)).collect();
                alike.entry((disjunct.written.clone(), read)).or_default().push(disjunct);
            }
            _ => disjuncts.push(disjunct),
        }
    }
    for group in alike.into_values() {
        disjuncts.push(union(kernel, group)?);
    }
    Ok(disjuncts)
}

fn factors(encoder: &mut Encoder<'_>, relation: Expr, writes: &[VarId], cone: &Cone) -> Limited<Vec<Bdd>> {
    let exprs = &encoder.model.exprs;
    let mut factors = cone
        .conjuncts(encoder.model, relation, encoder.kernel.budget())?
        .into_iter()
        .map(|conjunct| encoder.truth(conjunct))
        .collect::<Limited<Vec<_>>>()?;
    let mut hidden = encoder.choices(relation);
    hidden.retain(|&var| exprs.variable(var).role == Role::Hidden);
    factors.extend(encoder.valid_each(&hidden, Time::Now)?);
    factors.extend(encoder.valid_each(writes, Time::Next)?);
    Ok(factors)
}

/// The condition that the label bits encode the label of the action whose number is the value of `action`.
fn labelling(encoder: &mut Encoder<'_>, space: &Space, labels: &[Label], action: Expr) -> Limited<Bdd> {
    let kernel = encoder.kernel;
    let width = labels.len().next_power_of_two().ilog2() as usize;
    let number = Arithmetic(kernel).relative(&encoder.word(action)?, 0, width)?;
    let mut cases = labels.iter().map(|label| space.label_is(kernel, label)).collect::<Limited<Vec<_>>>()?;
    cases.resize(1 << width, kernel.constant(false));
    for bit in number {
        cases = cases.chunks(2).map(|pair| bit.ite(&pair[1], &pair[0])).collect::<Limited<_>>()?;
    }
    cases[0].and(&encoder.valid(&encoder.choices(action), Time::Now)?)
}

/// The union of `disjuncts` as one disjunct. There must be at least one, and each must have a single factor.
pub fn union(kernel: &Kernel, mut disjuncts: Vec<Disjunct>) -> Limited<Disjunct> {
    disjuncts.sort_by_cached_key(|disjunct| disjunct.written.first().copied());
    while disjuncts.len() > 1 {
        disjuncts = disjuncts
            .chunks(2)
            .map(|pair| if let [a, b] = pair { unite(kernel, a, b) } else { Ok(pair[0].clone()) })
            .collect::<Limited<_>>()?;
    }
    Ok(disjuncts.remove(0))
}

fn unite(kernel: &Kernel, a: &Disjunct, b: &Disjunct) -> Limited<Disjunct> {
    let written = sorted([&a.written[..], &b.written].concat());
    let framed = |disjunct: &Disjunct| {
        let mut kept = written.iter().rev().filter(|bit| disjunct.written.binary_search(bit).is_err());
        kept.try_fold(kernel.constant(true), |frame, &bit| unchanged(kernel, bit)?.and(&frame))?
            .and(&disjunct.factors[0])
    };
    let actions = a.actions.as_ref().zip(b.actions.as_ref()).map(|(a, b)| a | b);
    Ok(Disjunct { factors: vec![framed(a)?.or(&framed(b)?)?], written, actions })
}

pub fn unchanged(kernel: &Kernel, bit: Var) -> Limited<Bdd> {
    kernel.variable(bit)?.iff(&kernel.variable(bit.next())?)
}
