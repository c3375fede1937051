//! Runs compiled code on one state: the values of terms, and the solutions of plans.

use std::ops::ControlFlow::{self, Break, Continue};

use super::code::{Code, Op, Slot, Term};
use super::plan::{Choice, Instruction, Plan};
use crate::budget::{Budget, Limit, Limited};
use crate::model::{Operator, Value};

pub const TOO_WIDE: Limit = Limit::Size("a state has too many successors, or they are too hard to find");
/// The budget is looked at after this much work.
const STRETCH: u64 = 1 << 16;

type Range = (Value, Value);
/// Gets each solution, in the runner's slots.
pub type Visitor<'v, 'a> = dyn FnMut(&mut Runner<'a>) -> ControlFlow<()> + 'v;

pub struct Runner<'a> {
    code: &'a Code,
    /// Source, action, target; ascending.
    rows: &'a [[u32; 3]],
    budget: &'a Budget,
    state: Vec<u64>,
    /// A slot that has a value holds the range of just that.
    slots: Vec<Range>,
    domains: Vec<Range>,
    /// For a shared term: when its value was found, and that value.
    values: Vec<(u64, Value)>,
    ranges: Vec<(u64, Range)>,
    /// The times at which the state, and any slot, last changed.
    changes: [u64; 2],
    /// Counted in terms evaluated and values tried.
    pub work: u64,
    next_check: u64,
    deadline: u64,
    /// Once there is one, no result means anything.
    limit: Option<Limit>,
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
            next_check: 0,
            deadline: 0,
            limit: None,
        }
    }

    /// Moves to a state, on which it may spend this much work.
    #[inline]
    pub fn enter(&mut self, state: &[u64], allowance: u64) {
        self.state.iter_mut().zip(state).for_each(|(own, &word)| *own = word);
        self.changes = [self.changes[1] + 1; 2];
        self.deadline = self.work + allowance;
    }

    pub fn state(&self) -> &[u64] {
        &self.state
    }

    /// Whether the results so far are good.
    #[inline]
    pub fn status(&mut self) -> Limited<()> {
        if self.work >= self.next_check {
            self.next_check = self.work + STRETCH;
            self.limit = self.limit.or(self.budget.check().err()).or((self.work > self.deadline).then_some(TOO_WIDE));
        }
        self.limit.map_or(Ok(()), Err)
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
    pub fn holds(&mut self, term: Term) -> bool {
        self.value(term) != 0
    }

    /// Each of the term's slots has a value.
    #[inline]
    pub fn value(&mut self, term: Term) -> Value {
        match &self.code.terms[term.index()].op {
            Op::Const(value) => *value,
            Op::Field(field) => field.get(&self.state),
            Op::Slot(slot) => self.get(*slot),
            _ => self.computed(term),
        }
    }

    fn computed(&mut self, term: Term) -> Value {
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

    /// The plan's unknowns hide the slots of the same name.
    fn is_solvable(&mut self, plan: &'a Plan) -> bool {
        let outer: Vec<Range> = plan.unknowns.iter().map(|slot| self.slots[slot.index()]).collect();
        self.clear_slots();
        let found = self.solve(&plan.instructions, &mut |_| Break(())).is_break();
        plan.unknowns.iter().zip(outer).for_each(|(&slot, range)| self.narrow(slot, range));
        found
    }

    /// Bounds on a term's value while each slot is anywhere in its range.
    fn range(&mut self, term: Term) -> Range {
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

    fn junction(&mut self, operands: &[Term], decisive: Value) -> Range {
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
                Instruction::Choose(ref choice) => match choice.forced.iter().find(|&&(when, _)| self.holds(when)) {
                    Some(&(_, value)) => self.assign(choice.slot, value),
                    None => return self.search(choice, self.domains[choice.slot.index()], rest, visit),
                },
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

    /// Values that were kept stay good: none of them has read this slot since it last lost its value.
    #[inline]
    fn assign(&mut self, slot: Slot, term: Term) -> bool {
        let (value, (low, high)) = (self.value(term), self.domains[slot.index()]);
        self.slots[slot.index()] = (value, value);
        low <= value && value <= high
    }

    /// Forgets the values that depend on slots, before a plan starts.
    #[inline]
    pub fn clear_slots(&mut self) {
        self.changes[1] += 1;
    }

    /// Halves the range until the watched conjuncts rule it out or one value is left.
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
        self.search(choice, (low, middle), rest, visit)?;
        self.search(choice, (middle + 1, high), rest, visit)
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
