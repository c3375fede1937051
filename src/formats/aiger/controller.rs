//! Translates a controller's program to an and-inverter graph, with structural hashing.

use rustc_hash::FxHashMap;

use super::{Circuit, Latch, Literal};
use crate::model::{Controller, Domain, Function, Model, Program, Signal, VarId};

struct Builder<'a> {
    circuit: Circuit,
    program: &'a Program,
    /// A signal that is missing is 0.
    signals: FxHashMap<Signal, Literal>,
    functions: FxHashMap<Function, Literal>,
    gates: FxHashMap<[Literal; 2], Literal>,
}

impl<'a> Builder<'a> {
    fn new(circuit: Circuit, program: &'a Program) -> Self {
        let functions = FxHashMap::from_iter([(0, 0), (1, 1)]);
        Builder { circuit, program, signals: FxHashMap::default(), functions, gates: FxHashMap::default() }
    }

    fn fresh(&mut self) -> Literal {
        self.circuit.max_var += 1;
        2 * self.circuit.max_var
    }

    fn and(&mut self, a: Literal, b: Literal) -> Literal {
        match [a.min(b), a.max(b)] {
            [0, _] => 0,
            [1, other] => other,
            [a, b] if a / 2 == b / 2 => a * Literal::from(a == b),
            pair => self.gates.get(&pair).copied().unwrap_or_else(|| {
                let result = self.fresh();
                self.circuit.gates.push([result, pair[1], pair[0]]);
                *self.gates.entry(pair).or_insert(result)
            }),
        }
    }

    fn ite(&mut self, test: Literal, then: Literal, otherwise: Literal) -> Literal {
        match (then, otherwise) {
            _ if then == otherwise => then,
            // A function and its negation share their gates.
            _ if then & 1 == 1 => self.ite(test, then ^ 1, otherwise ^ 1) ^ 1,
            (_, 1) => self.and(test, then ^ 1) ^ 1,
            _ => {
                let cases = [self.and(test, then), self.and(test ^ 1, otherwise)];
                self.and(cases[0] ^ 1, cases[1] ^ 1) ^ 1
            }
        }
    }

    fn function(&mut self, function: Function) -> Literal {
        if let Some(&known) = self.functions.get(&function) {
            return known;
        }
        let (signal, cases) = self.program.decisions[function - 2];
        let [otherwise, then] = cases.map(|case| self.function(case));
        let literal = self.ite(self.signals.get(&signal).copied().unwrap_or(0), then, otherwise);
        *self.functions.entry(function).or_insert(literal)
    }

    fn input(&mut self, name: String) -> Literal {
        let literal = self.fresh();
        self.circuit.symbols.insert(('i', self.circuit.inputs.len()), name);
        self.circuit.inputs.push(literal);
        literal
    }

    fn output(&mut self, name: String, literal: Literal) {
        self.circuit.symbols.insert(('o', self.circuit.outputs.len()), name);
        self.circuit.outputs.push(literal);
    }
}

/// A solution in SYNTCOMP's format: the game, with new gates in place of its controllable inputs. `program` must be
/// deterministic.
pub fn solution(game: &Circuit, program: &Program) -> Circuit {
    let mut builder = Builder::new(Circuit { inputs: Vec::new(), ..game.clone() }, program);
    let literals = game.inputs.iter().copied().chain(game.latches.iter().map(|latch| latch.literal));
    builder.signals = (0..).map(|var| Signal::Bit(VarId(var), 0)).zip(literals).collect();
    for &(signal, [_, value]) in &program.choices {
        let value = builder.function(value);
        let former = builder.signals.insert(signal, value).expect("it was an input");
        builder.circuit.gates.push([former, value, 1]);
    }
    let mut circuit = builder.circuit;
    circuit.symbols.retain(|&(section, _), _| section != 'i');
    for position in (0..game.inputs.len()).filter(|&position| !game.is_controllable(position)) {
        circuit
            .symbols
            .extend(game.symbols.get(&('i', position)).map(|name| (('i', circuit.inputs.len()), name.clone())));
        circuit.inputs.push(game.inputs[position]);
    }
    circuit
}

/// The controller as a circuit of its own. Its inputs are the plant's state, the observed events, and a preferred value
/// for each controllable event.
pub fn controller(model: &Model, controller: &Controller, program: &Program) -> Circuit {
    let mut builder = Builder::new(Circuit::default(), program);
    let name = |signal: Signal| match signal {
        Signal::Bit(var, _) if model.exprs.variable(var).domain == Domain::Bool => {
            model.exprs.variable(var).name.clone()
        }
        Signal::Bit(var, place) => format!("{}@{place}", model.exprs.variable(var).name),
        Signal::Action(place) => format!("action@{place}"),
    };
    let bits = |&var: &VarId| (0..model.exprs.variable(var).domain.bits()).map(move |place| Signal::Bit(var, place));
    let action_bits = Domain::Range(0, model.alphabet.actions().len() as i128 - 1).bits();
    let action = (0..action_bits).map(Signal::Action).filter(|_| program.awaits_action());
    for signal in controller.sensors.iter().chain(&controller.inputs).flat_map(bits).chain(action) {
        let literal = builder.input(name(signal));
        builder.signals.insert(signal, literal);
    }
    let outputs: Vec<Signal> = controller.outputs.iter().flat_map(bits).collect();
    let preferred: FxHashMap<Signal, Literal> =
        outputs.iter().map(|&signal| (signal, builder.input(format!("prefer_{}", name(signal))))).collect();
    for (position, &(signal, _)) in program.updates.iter().enumerate() {
        let literal = builder.fresh();
        builder.signals.insert(signal, literal);
        builder.circuit.symbols.insert(('l', position), name(signal));
    }
    let has_move = builder.function(program.has_move);
    for &(signal, cases) in &program.choices {
        let [may_clear, may_set] = cases.map(|case| builder.function(case));
        let value = builder.ite(preferred[&signal], may_set, may_clear ^ 1);
        let value = builder.ite(has_move, value, preferred[&signal]);
        builder.signals.insert(signal, value);
    }
    outputs.into_iter().for_each(|signal| builder.output(name(signal), builder.signals[&signal]));
    for &(action, permit) in &program.permits {
        let permit = builder.function(permit);
        builder.output(format!("allow_{}", model.alphabet.action_text(action)), permit);
    }
    builder.output("has_move".into(), has_move);
    for &(signal, next) in &program.updates {
        let latch = Latch { literal: builder.signals[&signal], next: builder.function(next), reset: 0 };
        builder.circuit.latches.push(latch);
    }
    let mut comment =
        format!("A controller for {}, written by Ternion.\nx@k is bit k of x less its least value.\n", model.name);
    for action in (0..model.alphabet.actions().len() as u32).filter(|_| program.awaits_action()) {
        comment += &format!("action {action}: {}\n", model.alphabet.action_text(action));
    }
    Circuit { comment: Some(comment), ..builder.circuit }
}
