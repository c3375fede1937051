//! From a circuit to a model with its properties, or with its game.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Circuit, Literal};
use crate::budget::{Budget, Limited};
use crate::diagnostic::{Error, Result, Source};
use crate::formats::{Options, PropertySelection};
use crate::model::{
    Action, Control, DeadlockSemantics, Dependencies, Domain, Expr, ExprNode, Exprs, Formula, Formulas, Goal, GoalKind,
    Heuristic, INTERNAL, Logic, Model, Operator, Property, Role, Step, Temporal, VarId, Variable,
};

/// The expression of each even (not negated) literal.
struct Signals(FxHashMap<Literal, Expr>);

impl Signals {
    fn get(&self, exprs: &mut Exprs, literal: Literal) -> Expr {
        let plain = self.0[&(literal & !1)];
        if literal & 1 == 1 { exprs.not(plain) } else { plain }
    }

    fn all(&self, exprs: &mut Exprs, literals: &[Literal]) -> Vec<Expr> {
        literals.iter().map(|&literal| self.get(exprs, literal)).collect()
    }
}

/// The model's first variables are the inputs, and the latches follow.
pub fn lower(circuit: &Circuit, options: &Options, budget: &Budget) -> Result<Model> {
    let mut model =
        Model { name: circuit.name.clone(), deadlock_semantics: DeadlockSemantics::Ignored, ..Model::default() };
    let (exprs, mut names) = (&mut model.exprs, FxHashSet::default());
    let mut signals = Signals(FxHashMap::from_iter([(0, Expr::FALSE)]));
    let mut declare = |section: char, position: usize, literal: Literal, role: Role| {
        let mut name = circuit.symbol(section, position);
        while !names.insert(name.clone()) {
            name = format!("{name}#{section}{position}");
        }
        let var = exprs.declare(Variable { name, domain: Domain::Bool, role });
        signals.0.insert(literal, exprs.var(var));
        var
    };
    let inputs: Vec<VarId> =
        (0..).zip(&circuit.inputs).map(|(position, &input)| declare('i', position, input, Role::Event)).collect();
    let latches: Vec<VarId> = (0..)
        .zip(&circuit.latches)
        .map(|(position, latch)| declare('l', position, latch.literal, Role::State))
        .collect();
    for (count, [result, left, right]) in circuit.sorted_gates().expect("it was checked").into_iter().enumerate() {
        budget.check_at(count)?;
        let operands = [left, right].map(|literal| signals.get(exprs, literal));
        signals.0.insert(result, gate(exprs, operands));
    }
    let constraints = signals.all(exprs, &circuit.constraints);
    let (mut initial, mut conjuncts, mut functions) = (Vec::new(), Vec::new(), Vec::new());
    for (&var, latch) in latches.iter().zip(&circuit.latches) {
        initial.extend((latch.reset <= 1).then(|| signals.get(exprs, latch.literal + 1 - latch.reset)));
        let (next, function) = (exprs.next(var), signals.get(exprs, latch.next));
        conjuncts.push(exprs.binary(Operator::Equal, next, function));
        functions.push((var, function));
    }
    // In a game the constraints are assumptions on the environment, not a part of the transition relation.
    conjuncts.extend(constraints.iter().filter(|_| !options.wants_control()));
    let action = if inputs.is_empty() { INTERNAL } else { model.alphabet.intern(Action::Unnamed) };
    model.initial = exprs.and(initial);
    model.steps = vec![Step { action: exprs.constant(action.into()), relation: exprs.and(conjuncts), writes: latches }];
    let (source, mut events) = (Source::new(&circuit.name, ""), inputs.clone());
    events.sort_by(|a, b| exprs.variable(*a).name.cmp(&exprs.variable(*b).name));
    model.list_events(events.into_iter().map(|event| (event, source.place(&source.text))).collect());
    model.provenance.signals = named_signals(circuit, &signals, &mut model.exprs);
    let safety = safety_properties(circuit, &signals, &mut model.exprs);
    if options.wants_control() {
        if !circuit.justice.is_empty() || safety.is_empty() {
            return Err(Error::input(format!(
                "{} is no safety game: it must have an output, and no justice",
                circuit.name
            )));
        }
        let invariant = |(name, condition)| Goal::new(GoalKind::Invariant, condition, name);
        let goals: Vec<Goal> =
            safety.into_iter().map(|(name, safe)| (format!("invariant !{name}"), safe)).map(invariant).collect();
        let assumptions = (0..).map(|position| circuit.symbol('c', position)).zip(constraints).map(invariant).collect();
        let events =
            (0..).zip(inputs).filter(|&(position, _)| circuit.is_controllable(position)).map(|(_, var)| var).collect();
        model.questions.control = Some(Control { events, goals, assumptions, is_circuit: true, ..Control::default() });
        (model.hints.heuristic, model.hints.copies) = (Heuristic::DepthFirst, copies(&model.exprs, &functions));
    } else if !matches!(options.properties, PropertySelection::Nothing) {
        model.fairness.justice = signals.all(&mut model.exprs, &circuit.fairness);
        model.questions.properties = safety
            .into_iter()
            .map(|(name, safe)| invariant(name, safe, !constraints.is_empty() || model.exprs.uses(safe).label))
            .collect();
        for (position, literals) in circuit.justice.iter().enumerate() {
            model
                .questions
                .properties
                .push(liveness(circuit.symbol('j', position), signals.all(&mut model.exprs, literals)));
        }
        let safety_count = model.questions.properties.len() - circuit.justice.len();
        let positions = (0..safety_count).map(|own| format!("b{own}")).chain((0..).map(|own| format!("j{own}")));
        let names = model.questions.properties.iter().map(|property| property.name.clone());
        (model.provenance.circuit_properties, model.provenance.focuses_traces) = (names.zip(positions).collect(), true);
        model.dependencies = Some(dependencies(&model.exprs, &functions, &constraints, budget)?);
    }
    Ok(model)
}

/// Each input that a latch copies, after the first such latch.
fn copies(exprs: &Exprs, functions: &[(VarId, Expr)]) -> Vec<[VarId; 2]> {
    let mut copied = FxHashSet::default();
    let copy = |&(latch, function): &(VarId, Expr)| match *exprs.node(function) {
        ExprNode::Var(input) if exprs.variable(input).role == Role::Event && copied.insert(input) => {
            Some([latch, input])
        }
        _ => None,
    };
    functions.iter().filter_map(copy).collect()
}

/// The expression of an AND gate. The three gates of a multiplexer, ¬(c ∧ a) ∧ ¬(¬c ∧ b), become ¬ite(c, a, b).
fn gate(exprs: &mut Exprs, [left, right]: [Expr; 2]) -> Expr {
    let negated_pair = |expr: Expr| match *exprs.node(expr) {
        ExprNode::Not(inner) => {
            if let ExprNode::And(pair) = exprs.node(inner) {
                Some([pair[0], pair[1]])
            } else {
                None
            }
        }
        _ => None,
    };
    let are_opposed = |a: Expr, b: Expr| *exprs.node(a) == ExprNode::Not(b) || *exprs.node(b) == ExprNode::Not(a);
    if are_opposed(left, right) {
        return Expr::FALSE;
    }
    let choice = negated_pair(left).zip(negated_pair(right)).and_then(|(a, b)| {
        let places = [(0, 0), (0, 1), (1, 0), (1, 1)].into_iter().find(|&(i, j)| are_opposed(a[i], b[j]));
        places.map(|(i, j)| [a[i], a[1 - i], b[1 - j]])
    });
    match choice {
        Some([test, then, otherwise]) => {
            let chosen = exprs.ite(test, then, otherwise);
            exprs.not(chosen)
        }
        None => exprs.and([left.min(right), left.max(right)]),
    }
}

/// Every signal by its symbol, then by its position, and then by each word of its symbol, as Yosys lists aliases.
fn named_signals(circuit: &Circuit, signals: &Signals, exprs: &mut Exprs) -> Vec<(String, Expr)> {
    let latches: Vec<Literal> = circuit.latches.iter().map(|latch| latch.literal).collect();
    let Circuit { inputs, outputs, bad, constraints, fairness, .. } = circuit;
    let (mut symbols, mut words, mut positions) = (Vec::new(), Vec::new(), Vec::new());
    for (section, literals) in
        [('i', inputs), ('l', &latches), ('o', outputs), ('b', bad), ('c', constraints), ('f', fairness)]
    {
        for (position, &literal) in literals.iter().enumerate() {
            let signal = signals.get(exprs, literal);
            positions.push((format!("{section}{position}"), signal));
            if let Some(symbol) = circuit.symbols.get(&(section, position)) {
                symbols.push((symbol.clone(), signal));
                words.extend(symbol.split_whitespace().filter(|word| word != symbol).map(|word| (word.into(), signal)));
            }
        }
    }
    // A word that several signals share, such as `bit` in `bit 0` and `bit 1`, names none of them.
    let mut meanings: FxHashMap<String, FxHashSet<Expr>> = FxHashMap::default();
    words
        .iter()
        .for_each(|(word, signal): &(String, Expr)| _ = meanings.entry(word.clone()).or_default().insert(*signal));
    words.retain(|(word, _)| meanings[word].len() == 1);
    [symbols, positions, words].concat()
}

/// The name and the safe condition (the negated literal) of each bad-state property, or of each output if the circuit
/// has no properties.
fn safety_properties(circuit: &Circuit, signals: &Signals, exprs: &mut Exprs) -> Vec<(String, Expr)> {
    let has_properties = !circuit.bad.is_empty() || !circuit.justice.is_empty();
    let (section, literals) = if has_properties { ('b', &circuit.bad) } else { ('o', &circuit.outputs) };
    (0..)
        .zip(literals)
        .map(|(position, &literal)| (circuit.symbol(section, position), signals.get(exprs, literal ^ 1)))
        .collect()
}

/// With `of_steps`, the invariant is checked on transitions, and so only where the constraints hold.
fn invariant(name: String, safe: Expr, of_steps: bool) -> Property {
    let logic = Logic::Invariant { of_steps };
    Property { name, logic, is_psl: false, formulas: vec![Formula::Atom(safe)], root: 0, runtime_errors: Vec::new() }
}

/// A justice property as LTL: ¬⋀ G F condition. No fair run satisfies every condition infinitely often.
fn liveness(name: String, conditions: Vec<Expr>) -> Property {
    let mut formulas = Formulas::default();
    let mut recurrence = |condition: Expr| {
        let atom = formulas.add(Formula::Atom(condition));
        [Temporal::F, Temporal::G]
            .into_iter()
            .fold(atom, |inner, operator| formulas.temporal(operator, None, &[inner]).expect("it has no bounds"))
    };
    let recurrences = conditions.into_iter().chain([Expr::TRUE]).map(&mut recurrence).collect();
    let all = formulas.add(Formula::And(recurrences));
    let root = formulas.not(all);
    Property { name, logic: Logic::Ltl, is_psl: false, formulas: formulas.into_vec(), root, runtime_errors: Vec::new() }
}

fn dependencies(
    exprs: &Exprs,
    functions: &[(VarId, Expr)],
    constraints: &[Expr],
    budget: &Budget,
) -> Limited<Dependencies> {
    let mentioned = |expr: Expr| budget.check().map(|()| exprs.mentioned(expr));
    let mut sources = vec![Vec::new(); exprs.variables().len()];
    for &(var, function) in functions {
        sources[var.index()] = mentioned(function)?;
    }
    let constrained = constraints.iter().copied().map(mentioned).collect::<Limited<Vec<_>>>()?.concat();
    Ok(Dependencies { sources, constrained, never_blocks: constraints.is_empty() })
}
