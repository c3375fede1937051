//! Turns relations into next-state functions and a constraint, since IC3 and signal correspondence need functions.
//!
//! The *unknowns* y of a relation R(x, y) become functions f(x, i) of further inputs i, and a constraint C(x, i) is
//! left, with R(x, y) ⇔ ∃i. C(x, i) ∧ y = f(x, i). An equation y ↔ e defines y, and inputs choose a disjunct. An unknown
//! that nothing defines is an input itself, and whatever defines nothing goes into C.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::aig::{Aig, Builder, Lit, Node};
use crate::budget::Limited;

#[derive(Clone, Copy)]
pub struct Unknown {
    /// The bits of one variable have the same number.
    pub variable: u32,
    /// Its value under a relation that does not write it.
    pub kept: Lit,
    /// An input, for where a relation writes it and does not define it.
    pub free: Lit,
}

/// By the node of its leaf.
pub type Unknowns = FxHashMap<usize, Unknown>;

/// The variables whose unknowns a gate depends on.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Reads {
    Nothing,
    One(u32),
    Several,
}

#[derive(Default)]
struct Definition {
    /// Each value, with the conditions under which it is taken. All those exclude each other.
    cases: IndexMap<Lit, Vec<Lit>, FxBuildHasher>,
    /// The number of relations that write it.
    writers: usize,
}

pub struct Functions<'a> {
    builder: Builder<'a>,
    unknowns: std::rc::Rc<Unknowns>,
    definitions: FxHashMap<usize, Definition>,
    relations: usize,
    /// The conjuncts of the constraint, still with unknowns.
    residue: Vec<Lit>,
    /// For each disjunct around the present one: by unknown, the condition under which it is defined there so far.
    defined: Vec<FxHashMap<usize, Lit>>,
    /// How many more conjuncts of disjuncts may be visited. A shared one counts for each path, of which there may be
    /// exponentially many.
    fuel: usize,
    reads: FxHashMap<usize, Reads>,
    possible: FxHashMap<Lit, Lit>,
    resolved: FxHashMap<usize, Lit>,
    /// The unknowns that are being resolved, each with whether its function has turned out to read it.
    resolving: FxHashMap<usize, bool>,
}

/// Conditions on fresh inputs, of which exactly one holds wherever `condition` does.
pub fn selectors(aig: &Aig, condition: Lit, count: usize) -> Vec<Lit> {
    let inputs = aig.leaves(count.next_power_of_two().ilog2() as usize);
    let halve = |groups: Vec<(Lit, usize)>, &input: &Lit| {
        let halves = |(own, count): (Lit, usize)| match count {
            1 => vec![(own, 1)],
            _ => vec![(aig.and(own, !input), count / 2), (aig.and(own, input), count - count / 2)],
        };
        groups.into_iter().flat_map(halves).collect()
    };
    inputs.iter().fold(vec![(condition, count)], halve).into_iter().take(count).map(|(own, _)| own).collect()
}

impl<'a> Functions<'a> {
    pub fn new(builder: Builder<'a>, unknowns: &std::rc::Rc<Unknowns>) -> Self {
        Functions {
            builder,
            unknowns: unknowns.clone(),
            definitions: FxHashMap::default(),
            relations: 0,
            residue: Vec::new(),
            defined: Vec::new(),
            fuel: (1 << 20) + 8 * builder.aig.count(),
            reads: FxHashMap::default(),
            possible: FxHashMap::default(),
            resolved: FxHashMap::default(),
            resolving: FxHashMap::default(),
        }
    }

    /// Adds a relation, which is to hold under `condition`. Exactly one of the relations' conditions must be true.
    /// `checks` belong to the relation, and define nothing.
    pub fn add(&mut self, condition: Lit, relation: Lit, checks: &[Lit], writes: &[Lit]) -> Limited<()> {
        self.relations += 1;
        self.defined = vec![FxHashMap::default()];
        self.require(relation, condition, false)?;
        for bit in writes {
            self.define(bit.node(), self.unknowns[&bit.node()].free, condition);
            self.definitions.entry(bit.node()).or_default().writers += 1;
        }
        checks.iter().for_each(|&check| self.leave(check, condition));
        Ok(())
    }

    fn leave(&mut self, lit: Lit, condition: Lit) {
        self.residue.push(self.builder.aig.or(!condition, lit));
    }

    fn reads(&mut self, lit: Lit) -> Reads {
        if let Some(&known) = self.reads.get(&lit.node()) {
            return known;
        }
        let reads = match self.builder.aig.node(lit) {
            Node::And(a, b) => match (self.reads(a), self.reads(b)) {
                (Reads::Nothing, own) | (own, Reads::Nothing) => own,
                (a, b) => {
                    if a == b {
                        a
                    } else {
                        Reads::Several
                    }
                }
            },
            _ => self.unknowns.get(&lit.node()).map_or(Reads::Nothing, |own| Reads::One(own.variable)),
        };
        self.reads.insert(lit.node(), reads);
        reads
    }

    /// The two sides, if `lit` says that they are equal.
    fn as_equation(&self, lit: Lit) -> Option<[Lit; 2]> {
        if self.unknowns.contains_key(&lit.node()) {
            return Some([lit, Lit::TRUE]);
        }
        self.builder.aig.as_ite(lit).filter(|&[_, then, otherwise]| then == !otherwise).map(|[a, b, _]| [a, b])
    }

    fn conjuncts(&mut self, lit: Lit) -> Vec<Lit> {
        let aig = self.builder.aig;
        aig.conjuncts(lit, |gate| self.reads(gate) != Reads::Nothing && self.as_equation(gate).is_none())
    }

    /// A condition without unknowns that `lit` implies. It is exact if no unknown is constrained twice.
    fn possible(&mut self, lit: Lit) -> Lit {
        if self.reads(lit) == Reads::Nothing {
            return lit;
        } else if let Some(&known) = self.possible.get(&lit) {
            return known;
        }
        let aig = self.builder.aig;
        let possible = match aig.operands(lit).filter(|_| self.as_equation(lit).is_none()) {
            Some([a, b]) if lit.is_negated() => aig.or(self.possible(!a), self.possible(!b)),
            Some([a, b]) => aig.and(self.possible(a), self.possible(b)),
            None => Lit::TRUE,
        };
        self.possible.insert(lit, possible);
        possible
    }

    fn defined_when(&self, unknown: usize) -> Lit {
        self.defined.iter().rev().find_map(|own| own.get(&unknown)).copied().unwrap_or(Lit::FALSE)
    }

    /// Gives an unknown the value, where nothing has defined it before. Returns the condition that something has.
    fn define(&mut self, unknown: usize, value: Lit, condition: Lit) -> Lit {
        let earlier = self.defined_when(unknown);
        if earlier != Lit::TRUE {
            let condition = self.builder.aig.and(condition, !earlier);
            self.definitions.entry(unknown).or_default().cases.entry(value).or_default().push(condition);
            self.defined.last_mut().expect("a relation is being added").insert(unknown, Lit::TRUE);
        }
        earlier
    }

    /// Makes `lit` hold under `condition`. If `is_possible`, the condition implies [`Self::possible`] of it.
    fn require(&mut self, lit: Lit, condition: Lit, is_possible: bool) -> Limited<()> {
        let (aig, conjuncts, mut disjunctions) = (self.builder.aig, self.conjuncts(lit), Vec::new());
        self.builder.budget.charge(8 * conjuncts.len() as u64)?;
        for conjunct in conjuncts {
            match self.as_equation(conjunct) {
                _ if self.reads(conjunct) == Reads::Nothing && is_possible => {}
                _ if self.reads(conjunct) == Reads::Nothing => self.leave(conjunct, condition),
                None => disjunctions.push(conjunct),
                Some([a, b]) => {
                    let is_open = |&(own, _): &(Lit, Lit)| {
                        self.unknowns.contains_key(&own.node()) && self.defined_when(own.node()) != Lit::TRUE
                    };
                    let defined = [(a, b), (b, a)].into_iter().find(is_open);
                    let earlier =
                        defined.map(|(own, value)| self.define(own.node(), value ^ own.is_negated(), condition));
                    self.leave(conjunct, aig.and(condition, earlier.unwrap_or(Lit::TRUE)));
                }
            }
        }
        disjunctions.into_iter().try_for_each(|own| self.choose(own, condition, is_possible))
    }

    /// As [`Self::require`], for a disjunction.
    fn choose(&mut self, lit: Lit, condition: Lit, is_possible: bool) -> Limited<()> {
        let (aig, mut disjuncts) = (self.builder.aig, Vec::from_iter(self.conjuncts(!lit).into_iter().map(|own| !own)));
        if self.fuel == 0 {
            self.leave(lit, condition);
            return Ok(());
        } else if let Some(factored) = self.factored(&disjuncts)? {
            return self.require(factored, condition, is_possible);
        }
        disjuncts.sort_by_cached_key(|&own| self.reads(own) != Reads::Nothing);
        // Interleaved moves are selected outright, so that the guards of the others play no part in a step.
        let is_selected =
            disjuncts.len() > 2 && self.reads(lit) == Reads::Several && self.reads(disjuncts[0]) != Reads::Nothing;
        let picks = if is_selected {
            selectors(aig, condition, disjuncts.len())
        } else {
            self.by_priority(&disjuncts, condition)
        };
        if !is_selected && !is_possible {
            let possible = self.possible(lit);
            self.leave(possible, condition);
        }
        // By unknown: the conditions under which the disjuncts define it, and how many always do.
        let mut merged = IndexMap::<usize, (Vec<Lit>, usize), FxBuildHasher>::default();
        for (&disjunct, &pick) in disjuncts.iter().zip(&picks) {
            self.defined.push(FxHashMap::default());
            self.require(disjunct, pick, !is_selected)?;
            for (unknown, own) in self.defined.pop().expect("it was pushed") {
                let (conditions, always) = merged.entry(unknown).or_default();
                conditions.push(aig.and(pick, own));
                *always += usize::from(own == Lit::TRUE);
            }
        }
        for (unknown, (conditions, always)) in merged {
            let earlier = self.defined_when(unknown);
            let now = if always == disjuncts.len() { Lit::TRUE } else { aig.or(earlier, aig.any(conditions)) };
            self.defined.last_mut().expect("a relation is being added").insert(unknown, now);
        }
        Ok(())
    }

    /// (p ∧ a) ∨ (p ∧ b) as p ∧ (a ∨ b), if p has unknowns. The branches of a program that join again have this form.
    fn factored(&mut self, disjuncts: &[Lit]) -> Limited<Option<Lit>> {
        let (aig, mut parts, mut counts) = (self.builder.aig, Vec::new(), FxHashMap::<Lit, usize>::default());
        for &disjunct in disjuncts {
            let own = self.conjuncts(disjunct);
            self.builder.budget.charge(4 * own.len() as u64)?;
            self.fuel = self.fuel.saturating_sub(own.len() + 1);
            own.iter().for_each(|&conjunct| *counts.entry(conjunct).or_default() += 1);
            parts.push(own);
        }
        let is_common = |own: &Lit| counts[own] == disjuncts.len();
        let common = aig.all(parts[0].iter().copied().filter(is_common));
        if self.reads(common) == Reads::Nothing {
            return Ok(None);
        }
        Ok(Some(
            aig.and(
                common,
                aig.any(parts.into_iter().map(|own| aig.all(own.into_iter().filter(|own| !is_common(own))))),
            ),
        ))
    }

    /// Picks a possible disjunct if there is one, so that a total assignment leaves no constraint. An input decides
    /// whether a disjunct yields to a later one. One without unknowns allows all values, and need not.
    fn by_priority(&mut self, disjuncts: &[Lit], mut rest: Lit) -> Vec<Lit> {
        let (aig, guards) = (self.builder.aig, Vec::from_iter(disjuncts.iter().map(|&own| self.possible(own))));
        let mut later = vec![Lit::FALSE; guards.len()];
        (1..guards.len()).rev().for_each(|index| later[index - 1] = aig.or(guards[index], later[index]));
        let pick = |(index, &guard): (usize, &Lit)| {
            let takes = match index + 1 == guards.len() {
                true => Lit::TRUE,
                false if guard == disjuncts[index] || aig.and(guard, later[index]) == Lit::FALSE => guard,
                false => aig.and(guard, aig.or(aig.leaf(), !later[index])),
            };
            let pick = aig.and(rest, takes);
            rest = aig.and(rest, !takes);
            pick
        };
        guards.iter().enumerate().map(pick).collect()
    }

    fn function(&self, unknown: usize) -> Lit {
        let (aig, kept) = (self.builder.aig, self.unknowns[&unknown].kept);
        let Some(Definition { cases, writers }) = self.definitions.get(&unknown) else { return kept };
        let commonest = cases.iter().max_by_key(|(_, conditions)| conditions.len()).map(|(&value, _)| value);
        let default = commonest.filter(|_| *writers == self.relations).unwrap_or(kept);
        let others = cases.iter().filter(|&(&value, _)| value != default);
        others.fold(default, |rest, (&value, conditions)| aig.ite(aig.any(conditions.iter().copied()), value, rest))
    }

    /// `lit` with each unknown replaced by its function. One whose function reads it stays, as a constrained input.
    pub fn resolve(&mut self, lit: Lit) -> Lit {
        let (aig, node) = (self.builder.aig, lit.node());
        if self.reads(lit) == Reads::Nothing {
            return lit;
        } else if let Some(&known) = self.resolved.get(&node) {
            return known ^ lit.is_negated();
        } else if let Some(is_cyclic) = self.resolving.get_mut(&node) {
            *is_cyclic = true;
            return lit;
        }
        let resolved = if let Some([a, b]) = aig.operands(lit) {
            aig.and(self.resolve(a), self.resolve(b))
        } else {
            self.resolving.insert(node, false);
            let function = self.function(node);
            let value = self.resolve(function);
            let is_cyclic = self.resolving.remove(&node) == Some(true);
            self.residue.extend(is_cyclic.then(|| !aig.xor(lit.positive(), function)));
            if is_cyclic { lit.positive() } else { value }
        };
        self.resolved.insert(node, resolved);
        resolved ^ lit.is_negated()
    }

    /// The conjuncts of the constraint, once all relations are added.
    pub fn constraints(&mut self) -> Limited<Vec<Lit>> {
        for unknown in Vec::from_iter(self.definitions.keys().copied()) {
            self.resolve(Lit::of_node(unknown));
            self.builder.budget.check()?;
        }
        let (mut constraints, mut seen) = (Vec::new(), FxHashSet::from_iter([Lit::TRUE]));
        for lit in std::mem::take(&mut self.residue) {
            constraints.extend(Some(self.resolve(lit)).filter(|&own| seen.insert(own)));
            self.builder.budget.check()?;
        }
        Ok(constraints)
    }
}
