//! Regular expressions over steps, and the minimal automaton that follows the prefixes of their words.

use std::collections::BTreeSet;

use indexmap::IndexSet;

use super::{Expr, FormulaId};
use crate::budget::{Budget, Limit, Limited};

/// The most entries, states times letters, in the table of the subset construction. A judgement: at 16 bytes each they
/// take 64 MiB.
const MOST_CELLS: usize = 1 << 22;

#[derive(Clone, Debug)]
pub enum RegularPath {
    /// One step that meets a condition.
    Step(Expr),
    /// With no part, the empty word.
    Sequence(Vec<RegularPath>),
    Choice(Vec<RegularPath>),
    /// Once or more.
    Plus(Box<RegularPath>),
    /// Any number of times, perhaps only through states that satisfy a formula.
    Star(Box<RegularPath>, Option<FormulaId>),
}

/// Glushkov's automaton: one state for each step of the expression, and state 0 for the start.
pub struct Positions {
    /// By state, the condition on the step that enters it.
    pub conditions: Vec<Expr>,
    follow: Vec<BTreeSet<usize>>,
    accepting: Vec<usize>,
}

/// By state and letter, the next state if the step is allowed. It starts in state 0.
pub type Monitor = Vec<Vec<Option<usize>>>;

impl Positions {
    pub fn new(path: &RegularPath) -> Positions {
        let mut positions =
            Positions { conditions: vec![Expr::FALSE], follow: vec![BTreeSet::new()], accepting: Vec::new() };
        positions.accepting = positions.append(path, vec![0]).1;
        positions
    }

    /// Lets `path` follow the states `ends`. Returns the states in which it can start, and those in which the whole can
    /// end.
    fn append(&mut self, path: &RegularPath, ends: Vec<usize>) -> (Vec<usize>, Vec<usize>) {
        let first = self.conditions.len();
        let entry = *ends.first().expect("some word leads here");
        let mut after: Vec<usize> = match path {
            RegularPath::Step(condition) => {
                self.conditions.push(*condition);
                self.follow.push(BTreeSet::new());
                ends.iter().for_each(|&end| _ = self.follow[end].insert(first));
                vec![first]
            }
            RegularPath::Sequence(parts) => parts.iter().fold(ends, |ends, part| self.append(part, ends).1),
            RegularPath::Choice(parts) => parts.iter().flat_map(|part| self.append(part, ends.clone()).1).collect(),
            RegularPath::Plus(body) | RegularPath::Star(body, _) => {
                let (starts, own) = self.append(body, ends.clone());
                own.iter().for_each(|&end| self.follow[end].extend(&starts));
                if matches!(path, RegularPath::Star(..)) { [own, ends].concat() } else { own }
            }
        };
        after.sort_unstable();
        after.dedup();
        (self.follow[entry].range(first..).copied().collect(), after)
    }

    /// The minimal deterministic automaton over `letters`. A letter says of each state whether a step meets its
    /// condition.
    pub fn monitor(&self, letters: &[Vec<bool>], budget: &Budget) -> Limited<Monitor> {
        // A prefix counts only if steps that can occur complete it.
        let mut is_useful = vec![false; self.follow.len()];
        let mut pending = self.accepting.clone();
        while let Some(state) = pending.pop() {
            if letters.iter().any(|letter| letter[state]) && !std::mem::replace(&mut is_useful[state], true) {
                pending.extend((1..self.follow.len()).filter(|&earlier| self.follow[earlier].contains(&state)));
            }
        }
        let (mut subsets, mut table) = (IndexSet::from([BTreeSet::from([0])]), Monitor::new());
        while let Some(subset) = subsets.get_index(table.len()) {
            budget.check()?;
            if subsets.len() * letters.len() > MOST_CELLS {
                return Err(Limit::Size("the automaton of a strategy is too large"));
            }
            let onward: BTreeSet<usize> =
                subset.iter().flat_map(|&state| &self.follow[state]).copied().filter(|&next| is_useful[next]).collect();
            let targets = letters
                .iter()
                .map(|letter| onward.iter().copied().filter(|&next| letter[next]).collect::<BTreeSet<_>>());
            table.push(targets.map(|target| (!target.is_empty()).then(|| subsets.insert_full(target).0)).collect());
        }
        minimal(&table, budget)
    }
}

/// Minimises an automaton by Moore's partition refinement. State 0 stays first.
fn minimal(table: &Monitor, budget: &Budget) -> Limited<Monitor> {
    let (mut classes, mut count) = (vec![0; table.len()], 1);
    loop {
        budget.check()?;
        let mut rows: IndexSet<Vec<Option<usize>>> = IndexSet::new();
        classes = table
            .iter()
            .map(|row| rows.insert_full(row.iter().map(|next| next.map(|next| classes[next])).collect()).0)
            .collect();
        if std::mem::replace(&mut count, rows.len()) == count {
            return Ok(rows.into_iter().collect());
        }
    }
}
