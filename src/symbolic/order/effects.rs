//! The effects of the steps as vectors, and the rank with which they tie the two sides of a cut together.
//!
//! Let C be the matrix of what each step adds to each variable: the incidence matrix of a Petri net. For a cut between
//! the variables A and B, rank(C_A) + rank(C_B) − rank(C) is the number of independent place invariants that cross
//! it. A BDD of the reachable states must remember a partial sum of each there (i_Rank, after Amparore, Ciardo,
//! Donatelli and Miner). In a *minimal-span basis* no two rows start, and no two end, at the same variable, and that
//! number is simply how many rows cross the cut.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::budget::{Budget, Limited, Meter};
use crate::model::{Domain, Expr, ExprNode, Exprs, Model, Operator, Value, VarId};

/// Ranks are computed in Z/pZ. One that differs from the rank over the rationals only misjudges an order.
const PRIME: u64 = (1 << 31) - 1;

/// The entries that are not 0.
pub type Row = FxHashMap<VarId, u64>;

/// A row for each step, over the *counters*: the variables that every step changes by a constant, if at all. Empty
/// unless the model is like a Petri net: it has several steps, and three quarters of its state variables are counters.
pub fn of_net(model: &Model, budget: &Budget) -> Limited<Vec<Row>> {
    let (exprs, mut rows, mut meter) = (&model.exprs, Vec::new(), Meter::new(budget));
    let (mut others, most_others) = (FxHashSet::<VarId>::default(), model.state_variables().count() / 4);
    for step in model.steps.iter().filter(|_| model.steps.len() > 1) {
        let conjuncts = exprs.conjuncts(step.relation);
        meter.count(8 * conjuncts.len() + step.writes.len())?;
        let added: FxHashMap<VarId, Value> = conjuncts.into_iter().filter_map(|own| increment(exprs, own)).collect();
        others.extend(step.writes.iter().filter(|var| !added.contains_key(var)));
        if others.len() > most_others {
            return Ok(Vec::new());
        }
        rows.push(Row::from_iter(added.into_iter().map(|(var, by)| (var, by.rem_euclid(PRIME as Value) as u64))));
    }
    rows.iter_mut().for_each(|row| row.retain(|var, entry| *entry != 0 && !others.contains(var)));
    rows.retain(|row| !row.is_empty());
    Ok(rows)
}

/// x and c, if `conjunct` is x' = x + c. Setting a Boolean counts as adding 1, and clearing it as subtracting 1.
fn increment(exprs: &Exprs, conjunct: Expr) -> Option<(VarId, Value)> {
    let ExprNode::Binary(Operator::Equal, [a, b]) = *exprs.node(conjunct) else { return None };
    let added = |next: Expr, value: Expr| match *exprs.node(next) {
        ExprNode::Next(var) => Some((var, offset(exprs, value, var)?)),
        _ => None,
    };
    added(a, b).or_else(|| added(b, a))
}

fn offset(exprs: &Exprs, value: Expr, var: VarId) -> Option<Value> {
    match *exprs.node(value) {
        ExprNode::Var(own) if own == var => Some(0),
        ExprNode::Const(value @ 0..=1) if exprs.variable(var).domain == Domain::Bool => Some(2 * value - 1),
        ExprNode::Binary(Operator::Add, [a, b]) => match exprs.as_constant(a) {
            Some(constant) => offset(exprs, b, var)?.checked_add(constant),
            None => exprs.as_constant(b).and_then(|constant| offset(exprs, a, var)?.checked_add(constant)),
        },
        ExprNode::Binary(Operator::Subtract, [a, b]) => {
            exprs.as_constant(b).and_then(|constant| offset(exprs, a, var)?.checked_sub(constant))
        }
        _ => None,
    }
}

const START: usize = 0;
const END: usize = 1;

/// A minimal-span basis of the effects under an order, which is kept minimal as neighbours are swapped.
pub struct Basis {
    rows: Vec<Row>,
    /// By row, its first and its last variable.
    tips: Vec<[VarId; 2]>,
    /// By variable, the row that starts there and the one that ends there.
    owners: Vec<[Option<usize>; 2]>,
}

impl Basis {
    pub fn new(effects: &[Row], positions: &[usize], meter: &mut Meter<'_>) -> Limited<Basis> {
        let mut basis = Basis { rows: Vec::new(), tips: Vec::new(), owners: vec![[None; 2]; positions.len()] };
        let position = |var: &VarId| positions[var.index()];
        let last = |row: &Row| row.keys().copied().max_by_key(position);
        for effect in effects {
            let mut row = effect.clone();
            while let Some(first) = row.keys().copied().min_by_key(position) {
                let Some(owner) = basis.owners[first.index()][START] else {
                    basis.owners[first.index()][START] = Some(basis.rows.len());
                    basis.tips.push([first; 2]);
                    basis.rows.push(row);
                    break;
                };
                // The shorter row stays, which keeps the basis sparse.
                if last(&row).map(|var| position(&var)) < last(&basis.rows[owner]).map(|var| position(&var)) {
                    std::mem::swap(&mut row, &mut basis.rows[owner]);
                }
                eliminate(&mut row, &basis.rows[owner], first, meter)?;
            }
        }
        let mut by_start = Vec::from_iter(0..basis.rows.len());
        by_start.sort_by_key(|&row| std::cmp::Reverse(position(&basis.tips[row][START])));
        for row in by_start {
            loop {
                let end = last(&basis.rows[row]).expect("the rows are independent");
                let Some(owner) = basis.owners[end.index()][END] else {
                    basis.set_tip(row, END, end);
                    break;
                };
                basis.eliminate(row, owner, end, meter)?;
            }
        }
        Ok(basis)
    }

    /// By how much more the cut below `var` is crossed than the one above.
    pub fn growth(&self, var: VarId) -> i32 {
        let [start, end] = self.owners[var.index()];
        i32::from(start.is_some()) - i32::from(end.is_some())
    }

    /// Swaps `upper` with `lower`, which lies directly below it in `positions`.
    pub fn swap(&mut self, upper: VarId, lower: VarId, positions: &[usize], meter: &mut Meter<'_>) -> Limited<()> {
        let position = |var: VarId| positions[var.index()];
        self.move_tip(START, [upper, lower], |a, b| position(a) < position(b), meter)?;
        let swapped = |var| {
            position(if var == upper {
                lower
            } else if var == lower {
                upper
            } else {
                var
            })
        };
        self.move_tip(END, [lower, upper], |a, b| swapped(a) > swapped(b), meter)
    }

    /// Mends the tips on one `side` after `inner` has moved outside `outer`. `is_shorter` compares the opposite tips.
    fn move_tip(
        &mut self,
        side: usize,
        [outer, inner]: [VarId; 2],
        is_shorter: impl Fn(VarId, VarId) -> bool,
        meter: &mut Meter<'_>,
    ) -> Limited<()> {
        let Some(row) = self.owners[outer.index()][side].filter(|&row| self.rows[row].contains_key(&inner)) else {
            return Ok(());
        };
        match self.owners[inner.index()][side] {
            Some(rival) if is_shorter(self.tips[rival][1 - side], self.tips[row][1 - side]) => {
                return self.eliminate(row, rival, inner, meter);
            }
            Some(rival) => {
                self.eliminate(rival, row, inner, meter)?;
                self.set_tip(rival, side, outer);
            }
            None => self.owners[outer.index()][side] = None,
        }
        self.set_tip(row, side, inner);
        Ok(())
    }

    fn set_tip(&mut self, row: usize, side: usize, var: VarId) {
        (self.tips[row][side], self.owners[var.index()][side]) = (var, Some(row));
    }

    fn eliminate(&mut self, row: usize, pivot: usize, var: VarId, meter: &mut Meter<'_>) -> Limited<()> {
        let [row, pivot] = self.rows.get_disjoint_mut([row, pivot]).expect("the rows differ");
        eliminate(row, pivot, var, meter)
    }
}

/// row := pivot[var] · row − row[var] · pivot
fn eliminate(row: &mut Row, pivot: &Row, var: VarId, meter: &mut Meter<'_>) -> Limited<()> {
    let (scale, factor) = (pivot[&var], PRIME - row[&var]);
    row.values_mut().for_each(|entry| *entry = *entry * scale % PRIME);
    for (&var, value) in pivot {
        let entry = row.entry(var).or_default();
        *entry = (*entry + factor * value) % PRIME;
    }
    row.retain(|_, entry| *entry != 0);
    meter.count(2 * (row.len() + pivot.len()))
}
