//! An integer-valued function, as one BDD for each value: the level set on which it takes that value.

use crate::budget::Limited;
use crate::dd::{Bdd, Kernel};

/// The values ascend, and their sets are non-empty and partition all points. So the representation is canonical.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Piecewise(Vec<(i64, Bdd)>);

/// Up to this many values, a function is built one level set at a time, and the last set is the complement of the rest.
/// It is the size of Z/3Z, so Sigali's polynomials always take that path.
const FEW: usize = 3;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Extremum {
    Min,
    Max,
}

impl Piecewise {
    pub fn constant(kernel: &Kernel, value: i64) -> Piecewise {
        Piecewise(vec![(value, kernel.constant(true))])
    }

    /// 0 on `set`, and 1 elsewhere.
    pub fn indicator(set: Bdd) -> Piecewise {
        let rest = !&set;
        Piecewise::of_distinct(vec![(0, set), (1, rest)])
    }

    /// The sets partition all points, and the values ascend.
    fn of_distinct(mut pieces: Vec<(i64, Bdd)>) -> Piecewise {
        pieces.retain(|(_, set)| !set.is_false());
        Piecewise(pieces)
    }

    /// The sets partition all points. Several may have the same value.
    pub fn new(mut pieces: Vec<(i64, Bdd)>) -> Limited<Piecewise> {
        pieces.retain(|(_, set)| !set.is_false());
        pieces.sort_by_key(|&(value, _)| value);
        let kernel = pieces[0].1.kernel();
        // If all values differ, no BDD operation follows that would check the budget.
        if pieces.len() > FEW {
            kernel.budget().check()?;
        }
        let union = |group: &[(i64, Bdd)]| kernel.any(group.iter().map(|(_, set)| set.clone()));
        let groups: Vec<&[(i64, Bdd)]> = pieces.chunk_by(|a, b| a.0 == b.0).collect();
        Ok(match groups[..] {
            [only] => Piecewise::constant(kernel, only[0].0),
            [low, high] => {
                let first = if low.len() <= high.len() { union(low)? } else { !union(high)? };
                Piecewise(vec![(low[0].0, first.clone()), (high[0].0, !first)])
            }
            _ => Piecewise(groups.iter().map(|group| Ok((group[0].0, union(group)?))).collect::<Limited<_>>()?),
        })
    }

    /// Builds a function from the level sets of the ascending `values`. The last set is the complement of the others.
    fn by_value(kernel: &Kernel, values: &[i64], mut level: impl FnMut(i64) -> Limited<Bdd>) -> Limited<Piecewise> {
        let (&last, others) = values.split_last().expect("a function has a value");
        let mut pieces = others.iter().map(|&value| Ok((value, level(value)?))).collect::<Limited<Vec<_>>>()?;
        pieces.push((last, !kernel.any(pieces.iter().map(|(_, set)| set.clone()))?));
        Ok(Piecewise::of_distinct(pieces))
    }

    pub fn kernel(&self) -> &Kernel {
        self.0[0].1.kernel()
    }

    pub fn pieces(&self) -> &[(i64, Bdd)] {
        &self.0
    }

    /// The values that the function takes, ascending.
    pub fn values(&self) -> impl DoubleEndedIterator<Item = i64> {
        self.0.iter().map(|&(value, _)| value)
    }

    pub fn as_constant(&self) -> Option<i64> {
        (self.0.len() == 1).then(|| self.0[0].0)
    }

    /// The level set: the points at which the function is `value`.
    pub fn level(&self, value: i64) -> Bdd {
        let place = self.0.binary_search_by_key(&value, |&(value, _)| value);
        place.map_or_else(|_| self.kernel().constant(false), |place| self.0[place].1.clone())
    }

    pub fn zeros(&self) -> Bdd {
        self.level(0)
    }

    pub fn map(&self, mut function: impl FnMut(i64) -> Limited<i64>) -> Limited<Piecewise> {
        Piecewise::new(self.0.iter().map(|(value, set)| Ok((function(*value)?, set.clone()))).collect::<Limited<_>>()?)
    }

    /// At each point, the function that `branch` gives for the value of this one.
    pub fn select(&self, branch: impl FnMut(i64) -> Limited<Piecewise>) -> Limited<Piecewise> {
        let mut branches = self.values().map(branch).collect::<Limited<Vec<_>>>()?;
        if branches.len() == 1 {
            return Ok(branches.remove(0));
        }
        let few = if branches.len() <= FEW { &branches[..] } else { &[] };
        let mut values: Vec<i64> = few.iter().flat_map(Piecewise::values).collect();
        values.sort_unstable();
        values.dedup();
        let cases = self.0.iter().map(|(_, test)| test).zip(&branches);
        if (1..=FEW).contains(&values.len()) {
            return Piecewise::by_value(self.kernel(), &values, |value| {
                let otherwise = branches[branches.len() - 1].level(value);
                cases
                    .clone()
                    .rev()
                    .skip(1)
                    .try_fold(otherwise, |rest, (test, then)| test.ite(&then.level(value), &rest))
            });
        }
        let products =
            cases.flat_map(|(test, then)| then.0.iter().map(move |(value, set)| Ok((*value, test.and(set)?))));
        Piecewise::new(products.collect::<Limited<_>>()?)
    }

    /// `inside` on the zeros of this function, and `outside` elsewhere.
    pub fn guarding(&self, inside: &Piecewise, outside: i64) -> Limited<Piecewise> {
        self.select(|value| Ok(if value == 0 { inside.clone() } else { Piecewise::constant(self.kernel(), outside) }))
    }

    /// `function` of both, point by point.
    pub fn zip(&self, other: &Piecewise, function: impl Fn(i64, i64) -> Limited<i64>) -> Limited<Piecewise> {
        self.select(|left| other.map(|right| function(left, right)))
    }

    /// Applies to each set an operator that commutes with the connectives, as a substitution does.
    pub fn transform(&self, operator: impl Fn(&Bdd) -> Limited<Bdd>) -> Limited<Piecewise> {
        if self.0.len() <= FEW {
            let values: Vec<i64> = self.values().collect();
            return Piecewise::by_value(self.kernel(), &values, |value| operator(&self.level(value)));
        }
        Piecewise::new(self.0.iter().map(|(value, set)| Ok((*value, operator(set)?))).collect::<Limited<_>>()?)
    }

    /// The minimum or maximum over all values of the bits of `cube`.
    pub fn extreme(&self, cube: &Bdd, extremum: Extremum) -> Limited<Piecewise> {
        let mut ranked: Vec<&(i64, Bdd)> = self.0.iter().collect();
        if extremum == Extremum::Max {
            ranked.reverse();
        }
        let (mut pieces, mut open) = (Vec::new(), self.kernel().constant(true));
        for (value, set) in ranked {
            let attained = set.exists(cube)?.and(&open)?;
            open = open.minus(&attained)?;
            pieces.push((*value, attained));
        }
        Piecewise::new(pieces)
    }
}
