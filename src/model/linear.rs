//! The properties whose counterexample is a single run, as formulas of LTL.

use rustc_hash::FxHashMap;

use super::{Expr, Formula, FormulaId, Formulas, Logic, Property};

impl Property {
    /// The formula that such a run satisfies. Its leaves are atoms, and diamond modalities over an atom.
    pub fn linear_violation(&self) -> Option<(Vec<Formula>, FormulaId)> {
        let is_linear = self.logic == Logic::Ltl || self.logic == Logic::Ctl && has_linear_counterexamples(self);
        is_linear.then(|| negated_ltl(self)).flatten()
    }
}

/// Whether every counterexample to a CTL formula is a single run, so that its path quantifiers can be dropped.
fn has_linear_counterexamples(property: &Property) -> bool {
    let is_temporal = property.containing(Formula::is_temporal);
    // By formula and by polarity, negative first.
    let mut linear: Vec<[bool; 2]> = Vec::new();
    for (index, formula) in property.formulas.iter().enumerate() {
        linear.push([false, true].map(|holds| match *formula {
            _ if !is_temporal[index] => true,
            Formula::Not(operand) => linear[operand][usize::from(!holds)],
            Formula::And(ref operands) | Formula::Or(ref operands) => {
                let needs_all = matches!(formula, Formula::And(_)) == holds;
                operands.iter().all(|&operand| linear[operand][usize::from(holds)])
                    && (!needs_all || operands.iter().filter(|&&operand| is_temporal[operand]).count() == 1)
            }
            // Every state of a run has a successor.
            Formula::EX(then) if property.formulas[then] == Formula::Atom(Expr::TRUE) => true,
            Formula::EX(then) => holds && linear[then][1],
            Formula::EU([during, then]) => holds && !is_temporal[during] && linear[then][1],
            Formula::EG(during) => holds && !is_temporal[during],
            _ => false,
        }));
    }
    linear[property.root][0]
}

/// The negated property as an LTL formula, without unused subformulas. `None` if an operator has no LTL form.
fn negated_ltl(property: &Property) -> Option<(Vec<Formula>, FormulaId)> {
    let mut is_used = vec![false; property.root + 1];
    is_used[property.root] = true;
    for index in (0..=property.root).rev() {
        let operands = if is_used[index] { property.formulas[index].operands() } else { Vec::new() };
        operands.into_iter().for_each(|operand| is_used[operand] = true);
    }
    let (mut formulas, mut places) = (Formulas::default(), FxHashMap::<FormulaId, FormulaId>::default());
    for (index, formula) in property.formulas[..=property.root].iter().enumerate().filter(|(index, _)| is_used[*index])
    {
        let mut own = formula.clone();
        own.operands_mut().into_iter().for_each(|operand| *operand = places[operand]);
        let is_ctl = property.logic == Logic::Ctl;
        let own = match own {
            Formula::EX(then) if is_ctl => Formula::Next(then),
            Formula::EU(operands) if is_ctl => Formula::Until(operands),
            Formula::EG(during) if is_ctl => {
                let ends = Formula::Until([formulas.truth(), formulas.not(during)]);
                Formula::Not(formulas.add(ends))
            }
            Formula::Step { then, .. } if matches!(formulas.get(then), Formula::Atom(_)) => own,
            _ if own.is_nonlocal() => return None,
            _ => own,
        };
        places.insert(index, formulas.add(own));
    }
    let violation = formulas.not(places[&property.root]);
    Some((formulas.into_vec(), violation))
}
