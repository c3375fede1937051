//! Triangulation, and the files that a script writes.

use std::io::{self, Write};

use rustc_hash::FxHashMap;

use super::{Native, native};
use crate::budget::{Limited, Phase};
use crate::dd::{Bdd, Decisions};
use crate::formats::sigali::controller::Controller;
use crate::formats::sigali::resolver::{Equation, Resolver};
use crate::formats::sigali::tree::Tree;
use crate::sigali::call::Call;
use crate::sigali::echo::written;
use crate::sigali::placement::Preference;
use crate::sigali::session::Flow;
use crate::sigali::term::LazyTerm;
use crate::sigali::value::Value;
use crate::sigali::variables::VariableSet;

pub static TABLE: [Native; 5] = [
    native("Triang(set, controllables, phantoms)", triangulate),
    native("heptagon_controller(file, name, inputs, controllables, functions)", |call| {
        write_controller(call, Controller::write_heptagon)
    }),
    native("c_controller(file, name, inputs, controllables, functions)", |call| {
        write_controller(call, Controller::write_c)
    }),
    native("java_controller(file, name, inputs, controllables, functions)", |call| {
        write_controller(call, Controller::write_java)
    }),
    native("signal(polynomial, file)", |call| {
        let (diagram, variables) = (call.session.diagram(&call.polynomial(0)?)?, &call.session.variables);
        let text =
            written(|out| Tree { diagram: &diagram, name: &|own| variables.name(own), cost: None }.write_signal(out));
        keep(call, 1, text)
    }),
];

pub static SIMULATION: [Native; 1] = [native("simul(system, res_file, sim_file)", write_resolver)];

/// Keeps `bytes` for the file that an argument names.
fn keep(call: &mut Call<'_, '_>, index: usize, bytes: Vec<u8>) -> Flow<Value> {
    let path = call.text(index)?;
    call.session.files.insert((*path).into(), bytes);
    Ok(Value::Nothing)
}

/// Triangulation: one function for each controllable. It takes its phantom's value if the earlier controllables can
/// complete that to a point of the set, otherwise another value for which they can, and 0 if there is none.
fn triangulate(call: &mut Call<'_, '_>) -> Flow<Value> {
    let (mut open, controllables) = (call.polynomial(0)?.zeros(), call.distinct(1, &[])?);
    let phantoms = call.exactly(2, controllables.len(), call.variables(2)?)?;
    let mut functions = Vec::new();
    for (controllable, phantom) in controllables.into_iter().zip(phantoms) {
        call.session.engine.placement.borrow_mut().prefer(phantom, Preference::Top);
        let allows = [0, 1, 2].map(|value| open.substitute(&[controllable], &[LazyTerm::constant(value)]));
        let first_of = |ranking: &[i64]| {
            ranking.iter().rev().fold(LazyTerm::constant(0), |otherwise, &value| {
                allows[value as usize].case([LazyTerm::constant(value), otherwise.clone(), otherwise])
            })
        };
        functions.push(LazyTerm::variable(phantom).case([first_of(&[0, 2, 1]), first_of(&[1, 2]), first_of(&[2, 1])]));
        open = open.exists(&VariableSet::of(&[controllable]));
    }
    Ok(Value::polynomials(functions))
}

/// Every parameter is a Boolean, and an output is true where its function is 1.
fn write_controller(call: &mut Call<'_, '_>, write: fn(&Controller, &mut dyn Write) -> io::Result<()>) -> Flow<Value> {
    let (name, inputs) = (call.text(1)?, call.distinct(2, &[])?);
    let outputs = call.distinct(3, &inputs)?;
    let functions = call.exactly(4, outputs.len(), call.polynomials(4)?)?;
    if !name.starts_with(|c: char| c.is_ascii_alphabetic())
        || name.contains(|c: char| !c.is_ascii_alphanumeric() && c != '_')
    {
        return Err(call.error(1, "a controller's name is a letter, and then letters, digits and `_`").into());
    } else if outputs.is_empty() {
        return Err(call.error(3, "a controller needs something to control").into());
    }
    if !call.session.writes_files {
        return Ok(Value::Nothing);
    }
    let (engine, variables) = (&call.session.engine, &call.session.variables);
    let signals = [&inputs[..], &outputs].concat();
    let places: FxHashMap<usize, usize> = signals.iter().copied().zip(0..).collect();
    call.session.budget().enter(Phase::Solving, "building the controller");
    let values = engine.evaluate_each(&functions, &VariableSet::of(&signals))?;
    let truths: Vec<Bdd> = values.into_iter().map(|value| value.level(1)).collect();
    for (position, truth) in truths.iter().enumerate() {
        let is_known = |variable: &usize| {
            places.get(variable).is_some_and(|&place| place < inputs.len() || place > inputs.len() + position)
        };
        let mut read = truth.support().into_iter().map(|bit| engine.variable(engine.ring.owner(bit)));
        if let Some(stray) = read.find(|variable| !is_known(variable)) {
            let [output, stray] = [outputs[position], stray].map(|variable| variables.name(variable));
            let message =
                format!("the function of `{output}` reads `{stray}`, which is no input and no later controllable");
            return Err(call.error(4, message).into());
        }
    }
    let mut decisions = Decisions::default();
    let roots = truths.iter().map(|truth| decisions.add(truth, |bit| bit)).collect::<Limited<_>>()?;
    // The bit of a present variable is set where it is false.
    let row = |(bit, [clear, set]): (_, [usize; 2])| (places[&engine.variable(engine.ring.owner(bit))], [set, clear]);
    let controller = Controller {
        name: name.to_string(),
        signals: signals.iter().map(|&signal| variables.name(signal).into()).collect(),
        rows: decisions.into_rows().into_iter().map(row).collect(),
        roots,
    };
    keep(call, 0, written(|out| write(&controller, out)))
}

fn write_resolver(call: &mut Call<'_, '_>) -> Flow<Value> {
    let (system, names) = (call.explicit(0)?, [call.text(1)?, call.text(2)?]);
    if !call.session.writes_files {
        return Ok(Value::Nothing);
    }
    let (mut diagrams, ranks) = call.session.diagrams(&[system.admissible(), system.constraint.clone()])?;
    let equations = [system.uncontrollables(), system.controllables.clone()]
        .map(|outputs| Equation { outputs, diagram: diagrams.remove(0) });
    let resolver = Resolver { states: &system.states, equations, rank: &|variable| ranks[variable] };
    let simulation = written(|out| resolver.write_names(out, &|variable| call.session.variables.name(variable).into()));
    keep(call, 1, written(|out| resolver.write_equations(out)))?;
    call.session.print(&format!("Exporting {} and {} files.\n", names[0], names[1]));
    keep(call, 2, simulation)
}
