//! The interpreter of compiled code: evaluates terms, and enumerates the solutions of plans, in one state.

use std::ops::ControlFlow::{self, Break, Continue};

use fastrand::Rng;

use super::code::{Code, CompiledTerm, Op, Slot};
use super::plan::{Choice, Instruction, Plan};
use crate::budget::{Budget, Limit, Limited};
use crate::model::{Operator, Value};

pub const TOO_MANY_SUCCESSORS: Limit = Limit::Size("a state has too many successors, or they are too hard to find");
/// The work between two checks of the budget, chosen to take about 1 ms.
const POLL_INTERVAL: u64 = 1 << 16;
/// With this rate, `--stats` shows 20 to 90 ns for a unit of effort on the SMV speed set and on protocols.
pub const WORK_PER_EFFORT: u64 = 4;

type Range = (Value, Value);
/// Called for each solution, which it finds in the runner's slots.
pub type Visitor<'v, 'a> = dyn FnMut(&mut Runner<'a>) -> ControlFlow<()> + 'v;

pub struct Runner<'a> {
    code: &'a Code,
    /// Source, action, target; ascending.
    rows: &'a [[u32; 3]],
    budget: &'a Budget,
    state: Vec<u64>,
    /// The interval of each slot. That of a bound slot is a single value.
    slots: Vec<Range>,
    domains: Vec<Range>,
    /// The cache for shared terms: the time at which each value was computed, and the value.
    values: Vec<(u64, Value)>,
    ranges: Vec<(u64, Range)>,
    /// The times at which the state, and any slot, last changed.
    changes: [u64; 2],
    /// The number of terms evaluated and values tried.
    pub work: u64,
    /// The part of `work` that the runner itself has charged to the budget, within expensive states.
    reported: u64,
    next_check: u64,
    next_report: u64,
    deadline: u64,
    /// The limit that has been met. From then on all results are invalid.
    limit: Option<Limit>,
    /// If present, the values of a slot are tried in random order.
    pub shuffler: Option<Rng>,
}

impl<'a> Runner<'a> {
    pub fn new(code: &'a Code, rows: &'a [[u32; 3]], budget: &'a Budget) -> Runner<'a> {
        Runner {
            code,
            rows,
            budget,
            state: vec![0; code.layout.width],
            slots: code.domains(),
            domains: code.domains(),
            values: vec![(0, 0); code.terms.len()],
            ranges: vec![(0, (0, 0)); code.terms.len()],
            changes: [1; 2],
            work: 0,
            reported: 0,
            next_check: 0,
            next_report: u64::MAX,
            deadline: 0,
            limit: None,
            shuffler: None,
        }
    }

    /// Makes `state` the current state, on which up to `allowance` work may be spent.
    #[inline]
    pub fn enter(&mut self, state: &[u64], allowance: u64) {
        self.state.iter_mut().zip(state).for_each(|(own, &word)| *own = word);
        self.changes = [self.changes[1] + 1; 2];
        (self.deadline, self.next_report) = (self.work + allowance, self.work + POLL_INTERVAL);
    }

    pub fn state(&self) -> &[u64] {
        &self.state
    }

    /// Fails if a limit has been met, which invalidates the results so far.
    #[inline]
    pub fn status(&mut self) -> Limited<()> {
        if self.work >= self.next_check.min(self.next_report) && self.limit.is_none() {
            self.limit = self.poll().err();
        }
        self.limit.map_or(Ok(()), Err)
    }

    /// Charges the budget and checks the limits. Work is measured from the entry into a state, so that the charges do
    /// not depend on which thread expands it.
    #[cold]
    fn poll(&mut self) -> Limited<()> {
        self.next_check = self.work + POLL_INTERVAL;
        if self.work >= self.next_report {
            (self.next_report, self.reported) = (self.work + POLL_INTERVAL, self.reported + POLL_INTERVAL);
            self.budget.spend(POLL_INTERVAL / WORK_PER_EFFORT)?;
            if self.work > self.deadline {
                return Err(TOO_MANY_SUCCESSORS);
            }
        }
        self.budget.check_limits()
    }

    /// The work so far that the search, not the runner, has to charge to the budget.
    pub fn unreported(&self) -> u64 {
        self.work - self.reported
    }

    /// Limits the values that plans try for a slot. `None` allows its whole domain again.
    pub fn pin(&mut self, slot: Slot, value: Option<Value>) {
        self.domains[slot.index()] = value.map_or_else(|| self.code.domain(slot), |value| (value, value));
    }

    #[inline]
    pub fn get(&self, slot: Slot) -> Value {
        self.slots[slot.index()].0
    }

    #[inline]
    pub fn set(&mut self, slot: Slot, value: Value) {
        self.narrow(slot, (value, value));
    }

    #[inline]
    fn narrow(&mut self, slot: Slot, range: Range) {
        self.slots[slot.index()] = range;
        self.changes[1] += 1;
    }

    #[inline]
    pub fn holds(&mut self, term: CompiledTerm) -> bool {
        self.value(term) != 0
    }

    /// The value of a term whose slots are all bound.
    #[inline]
    pub fn value(&mut self, term: CompiledTerm) -> Value {
        match &self.code.terms[term.index()].op {
            Op::Const(value) => *value,
            Op::Field(field) => field.get(&self.state),
            Op::Slot(slot) => self.get(*slot),
            _ => self.computed(term),
        }
    }

    fn computed(&mut self, term: CompiledTerm) -> Value {
        let compiled = &self.code.terms[term.index()];
        if compiled.is_shared && self.values[term.index()].0 >= self.changes[usize::from(compiled.reads_slots)] {
            return self.values[term.index()].1;
        }
        self.work += 1;
        let value = match compiled.op {
            Op::Const(_) | Op::Field(_) | Op::Slot(_) => self.value(term),
            Op::Not(operand) => 1 - self.value(operand),
            Op::And(ref operands) => operands.iter().all(|&operand| self.holds(operand)).into(),
            Op::Or(ref operands) => operands.iter().any(|&operand| self.holds(operand)).into(),
            Op::Ite([test, then, otherwise]) => {
                let branch = if self.holds(test) { then } else { otherwise };
                self.value(branch)
            }
            Op::Binary(operator, [a, b]) => operator.apply(self.value(a), self.value(b)),
            Op::Exists(ref plan) => self.is_solvable(plan).into(),
            Op::Row(cells) => self.rows.binary_search(&cells.map(|cell| self.value(cell) as u32)).is_ok().into(),
        };
        if compiled.is_shared {
            self.values[term.index()] = (self.changes[1], value);
        }
        value
    }

    /// Whether the plan has a solution. Its unknowns shadow the same slots of the enclosing plan, which are restored.
    fn is_solvable(&mut self, plan: &'a Plan) -> bool {
        let outer: Vec<Range> = plan.unknowns.iter().map(|slot| self.slots[slot.index()]).collect();
        self.clear_slots();
        let found = self.solve(&plan.instructions, &mut |_| Break(())).is_break();
        plan.unknowns.iter().zip(outer).for_each(|(&slot, range)| self.narrow(slot, range));
        found
    }

    /// Interval evaluation: bounds on a term's value while each slot is anywhere in its range.
    fn range(&mut self, term: CompiledTerm) -> Range {
        let (compiled, bounds) = (&self.code.terms[term.index()], self.code.bounds[term.index()]);
        if !compiled.reads_slots {
            let value = self.value(term);
            return (value, value);
        } else if compiled.is_shared && self.ranges[term.index()].0 == self.changes[1] {
            return self.ranges[term.index()].1;
        }
        self.work += 1;
        let (low, high) = match compiled.op {
            Op::Slot(slot) => self.slots[slot.index()],
            Op::Not(operand) => {
                let (low, high) = self.range(operand);
                (1 - high, 1 - low)
            }
            Op::And(ref operands) => self.junction(operands, 0),
            Op::Or(ref operands) => self.junction(operands, 1),
            Op::Ite([test, then, otherwise]) => match self.range(test) {
                (1, _) => self.range(then),
                (_, 0) => self.range(otherwise),
                _ => {
                    let first = self.range(then);
                    let second = if first == bounds { first } else { self.range(otherwise) };
                    (first.0.min(second.0), first.1.max(second.1))
                }
            },
            Op::Binary(operator, [a, b]) => narrow_bounds(operator, self.range(a), self.range(b)),
            Op::Const(_) | Op::Field(_) | Op::Exists(_) | Op::Row(_) => bounds,
        };
        let range = (low.max(bounds.0), high.min(bounds.1));
        self.ranges[term.index()] = (self.changes[1], range);
        range
    }

    fn junction(&mut self, operands: &[CompiledTerm], decisive: Value) -> Range {
        let mut result = (1 - decisive, 1 - decisive);
        for &operand in operands {
            match self.range(operand) {
                (0, 1) => result = (0, 1),
                (value, _) if value == decisive => return (value, value),
                _ => {}
            }
        }
        result
    }

    /// Visits each solution, until the visitor breaks off or a limit is met.
    pub fn solve(&mut self, instructions: &'a [Instruction], visit: &mut Visitor<'_, 'a>) -> ControlFlow<()> {
        for (index, instruction) in instructions.iter().enumerate() {
            let rest = &instructions[index + 1..];
            let passes = match *instruction {
                Instruction::Test(term) => self.holds(term),
                Instruction::Assign(slot, term) => self.assign(slot, term),
                Instruction::Choose(ref choice) => {
                    match choice.implied_values.iter().find(|&&(when, _)| self.holds(when)) {
                        Some(&(_, value)) => self.assign(choice.slot, value),
                        None => return self.search(choice, self.domains[choice.slot.index()], rest, visit),
                    }
                }
                Instruction::Rows { source, action, target } => {
                    let source = self.value(source) as u32;
                    let rows = &self.rows[self.rows.partition_point(|row| row[0] < source)..];
                    return rows.iter().take_while(|row| row[0] == source).try_for_each(|row| {
                        self.set(action, row[1].into());
                        self.set(target, row[2].into());
                        self.solve(rest, visit)
                    });
                }
            };
            if !passes {
                return Continue(());
            }
        }
        visit(self)
    }

    /// Binds a slot, and returns whether the value is in its domain. The cache stays valid, since no cached term has
    /// read the slot since it was last unbound.
    #[inline]
    fn assign(&mut self, slot: Slot, term: CompiledTerm) -> bool {
        let (value, (low, high)) = (self.value(term), self.domains[slot.index()]);
        self.slots[slot.index()] = (value, value);
        low <= value && value <= high
    }

    /// Invalidates the cached values that depend on slots, before a plan starts.
    #[inline]
    pub fn clear_slots(&mut self) {
        self.changes[1] += 1;
    }

    /// Bisects the slot's range until the watched conjuncts rule it out or one value is left.
    fn search(
        &mut self,
        choice: &'a Choice,
        (low, high): Range,
        rest: &'a [Instruction],
        visit: &mut Visitor<'_, 'a>,
    ) -> ControlFlow<()> {
        self.work += 1;
        if self.status().is_err() {
            return Break(());
        }
        choice.open.iter().for_each(|slot| self.slots[slot.index()] = self.domains[slot.index()]);
        self.narrow(choice.slot, (low, high));
        if (low < high || !choice.open.is_empty()) && choice.watched.iter().any(|&term| self.range(term).1 == 0) {
            return Continue(());
        } else if low == high {
            return self.solve(rest, visit);
        }
        let middle = low + (high - low) / 2;
        let mut halves = [(low, middle), (middle + 1, high)];
        if self.shuffler.as_mut().is_some_and(|rng| rng.i128(low..=high) > middle) {
            halves.reverse();
        }
        self.search(choice, halves[0], rest, visit)?;
        self.search(choice, halves[1], rest, visit)
    }
}

/// As [`Operator::bounds`], and exact for a remainder that does not wrap within the range.
fn narrow_bounds(operator: Operator, a: Range, b: Range) -> Range {
    let quotient = |value| Operator::Divide.apply(value, b.0);
    match operator {
        Operator::Modulo if b.0 == b.1 && b.0 > 0 && quotient(a.0) == quotient(a.1) => {
            (operator.apply(a.0, b.0), operator.apply(a.1, b.0))
        }
        _ => operator.bounds(a, b),
    }
}
