//! A controller as decisions on bits, one controllable bit after another.

use rustc_hash::FxHashMap;

use super::Form;
use super::arena::Arena;
use super::strategy::Strategy;
use crate::budget::Limited;
use crate::dd::{Bdd, Decisions, Var};
use crate::model::{Controller, Domain, Function, Program, Signal};
use crate::symbolic::Encoding;

/// The decisions of a program.
pub struct Table {
    signals: FxHashMap<Var, Signal>,
    decisions: Decisions<Signal>,
}

impl Table {
    pub fn new(encoding: &Encoding<'_>) -> Table {
        let places = |bits: &[Var]| bits.iter().copied().rev().zip(0..).collect::<Vec<(Var, usize)>>();
        let mut signals: FxHashMap<Var, Signal> =
            places(&encoding.space.action_bits).into_iter().map(|(bit, place)| (bit, Signal::Action(place))).collect();
        for var in encoding.model.exprs.var_ids() {
            signals
                .extend(places(encoding.bits_of(var)).into_iter().map(|(bit, place)| (bit, Signal::Bit(var, place))));
        }
        Table { signals, decisions: Decisions::default() }
    }

    pub fn signal(&self, bit: Var) -> Signal {
        self.signals[&bit]
    }

    pub fn into_rows(self) -> Vec<(Signal, [Function; 2])> {
        self.decisions.into_rows()
    }

    pub fn add(&mut self, function: &Bdd) -> Limited<Function> {
        self.decisions.add(function, |bit| self.signals[&bit])
    }
}

/// Compiles a strategy to a program. Under [`Form::Functions`], each output bit gets one value, chosen to make the
/// program small, and `has_move` is not computed.
pub fn compile(arena: &Arena<'_>, strategy: &Strategy, controller: &Controller, form: Form) -> Limited<Program> {
    let is_deterministic = form == Form::Functions;
    let (encoding, kernel) = (&arena.encoding, arena.encoding.kernel);
    let (mut table, mut program) = (Table::new(encoding), Program::default());
    let actions = kernel.cube(&encoding.space.action_bits)?;
    for &action in encoding.model.questions.control.iter().flat_map(|control| &control.actions) {
        let permit = strategy.allowed(arena)?.and_exists(&encoding.space.action_is(kernel, action)?, &actions)?;
        program.permits.push((action, table.add(&permit)?));
    }
    let supported = |factor: Bdd| (factor.support(), factor);
    let mut factors =
        strategy.factors.iter().map(|factor| factor.exists(&actions).map(supported)).collect::<Limited<Vec<_>>>()?;
    // Bucket elimination: the last bit is chosen when all others are known, and so is quantified first.
    for bit in encoding.bits(&controller.outputs).into_iter().rev() {
        let bucket = factors.extract_if(.., |(support, _)| support.binary_search(&bit).is_ok());
        let (bucket, set) = (kernel.all(bucket.map(|(_, factor)| factor))?, kernel.variable(bit)?);
        let mut cases = [bucket.and_exists(&!&set, &set)?, bucket.and_exists(&set, &set)?];
        factors.push(supported(cases[0].or(&cases[1])?));
        if is_deterministic {
            let care = cases[0].xor(&cases[1])?.and(&strategy.region)?;
            let candidates = [cases[1].restrict(&care)?, !cases[0].restrict(&care)?];
            let value = candidates.into_iter().min_by_key(Bdd::size).expect("there are two");
            cases = [!&value, value];
        }
        program.choices.push((table.signals[&bit], [table.add(&cases[0])?, table.add(&cases[1])?]));
    }
    program.choices.reverse();
    if !is_deterministic {
        let rest = factors.into_iter().map(|(_, factor)| factor).chain([strategy.region.clone()]);
        program.has_move = table.add(&kernel.all(rest)?)?;
    }
    for memory in &strategy.memory {
        let used = Domain::Range(0, memory.last).bits();
        let own = strategy
            .updates
            .iter()
            .filter(|(bit, _)| encoding.bits_of(memory.var).iter().rev().take(used).any(|own| own == bit));
        for (bit, value) in own {
            program.updates.push((table.signals[bit], table.add(value)?));
        }
    }
    Ok(Program { decisions: table.into_rows(), ..program })
}
