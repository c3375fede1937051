//! Writes a circuit, as text or in binary.

use std::io::{self, Write};

use rustc_hash::FxHashMap;

use super::{Circuit, Latch, Literal};
use crate::formats::text::one_line;

pub fn write(out: &mut dyn Write, circuit: &Circuit, is_binary: bool) -> io::Result<()> {
    let circuit = if is_binary { &renumbered(circuit) } else { circuit };
    let Circuit { max_var, inputs, latches, outputs, bad, constraints, gates, .. } = circuit;
    let mut counts = vec![inputs.len(), latches.len(), outputs.len(), gates.len(), bad.len(), constraints.len()];
    while counts.len() > 4 && counts.pop_if(|count| *count == 0).is_some() {}
    let counts: Vec<String> = counts.iter().map(usize::to_string).collect();
    writeln!(out, "{} {max_var} {}", if is_binary { "aig" } else { "aag" }, counts.join(" "))?;
    inputs.iter().filter(|_| !is_binary).try_for_each(|input| writeln!(out, "{input}"))?;
    for Latch { literal, next, reset } in latches {
        let own = if is_binary { String::new() } else { format!("{literal} ") };
        if *reset == 0 { writeln!(out, "{own}{next}")? } else { writeln!(out, "{own}{next} {reset}")? }
    }
    [outputs, bad, constraints].into_iter().flatten().try_for_each(|literal| writeln!(out, "{literal}"))?;
    for &[result, left, right] in gates {
        if is_binary {
            write_difference(out, result - left.max(right))?;
            write_difference(out, left.abs_diff(right))?;
        } else {
            writeln!(out, "{result} {left} {right}")?;
        }
    }
    for section in ['i', 'l', 'o', 'b', 'c'] {
        let own = circuit.symbols.range((section, 0)..(section, usize::MAX));
        own.into_iter()
            .try_for_each(|((_, position), name)| writeln!(out, "{section}{position} {}", one_line(name)))?;
    }
    circuit.comment.iter().try_for_each(|comment| write!(out, "c\n{comment}"))
}

fn write_difference(out: &mut dyn Write, mut difference: u32) -> io::Result<()> {
    while difference >= 0x80 {
        out.write_all(&[difference as u8 | 0x80])?;
        difference >>= 7;
    }
    out.write_all(&[difference as u8])
}

/// Inputs, latches and sorted gates are numbered in turn, as the binary form needs.
fn renumbered(circuit: &Circuit) -> Circuit {
    let gates = circuit.sorted_gates().expect("a circuit has no cycle");
    let latches = circuit.latches.iter().map(|latch| latch.literal);
    let defined =
        [0].into_iter().chain(circuit.inputs.iter().copied()).chain(latches).chain(gates.iter().map(|gate| gate[0]));
    let numbers: FxHashMap<Literal, Literal> = defined.zip((0..).step_by(2)).collect();
    let new = |literal: Literal| numbers[&(literal & !1)] | literal & 1;
    let all = |literals: &[Literal]| literals.iter().copied().map(new).collect();
    let latch = |latch: &Latch| Latch { literal: new(latch.literal), next: new(latch.next), reset: new(latch.reset) };
    Circuit {
        max_var: numbers.len() as u32 - 1,
        inputs: all(&circuit.inputs),
        latches: circuit.latches.iter().map(latch).collect(),
        outputs: all(&circuit.outputs),
        bad: all(&circuit.bad),
        constraints: all(&circuit.constraints),
        gates: gates.into_iter().map(|gate| gate.map(new)).collect(),
        ..circuit.clone()
    }
}
