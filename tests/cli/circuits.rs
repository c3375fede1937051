//! AIGER: games and circuits against a simulation of their gates.

use std::collections::{BTreeSet, HashMap};

use crate::Folder;

/// The text form, without resets or the sections of version 1.9.
struct Circuit {
    inputs: Vec<usize>,
    latches: Vec<Vec<usize>>,
    outputs: Vec<usize>,
    gates: HashMap<usize, [usize; 2]>,
}

impl Circuit {
    fn parse(text: &str) -> Circuit {
        let mut rows = text.lines().map(|line| line.split(' ').filter_map(|word| word.parse().ok()).collect());
        let header: Vec<usize> = rows.next().unwrap();
        let [inputs, latches, outputs, gates]: [Vec<Vec<usize>>; 4] =
            [1, 2, 3, 4].map(|entry| rows.by_ref().take(header[entry]).collect());
        let gates = gates.iter().map(|gate| (gate[0], [gate[1], gate[2]])).collect();
        Circuit { inputs: inputs.concat(), latches, outputs: outputs.concat(), gates }
    }

    /// The outputs and the next state. Bit i of each number belongs to position i.
    fn step(&self, state: usize, input: usize) -> (usize, usize) {
        fn value(circuit: &Circuit, known: &mut HashMap<usize, usize>, literal: usize) -> usize {
            if !known.contains_key(&(literal & !1)) {
                let [a, b] = circuit.gates[&(literal & !1)].map(|operand| value(circuit, known, operand));
                known.insert(literal & !1, a & b);
            }
            known[&(literal & !1)] ^ literal & 1
        }
        let mut known = HashMap::from([(0, 0)]);
        known.extend(self.inputs.iter().enumerate().map(|(i, &literal)| (literal, input >> i & 1)));
        known.extend(self.latches.iter().enumerate().map(|(i, latch)| (latch[0], state >> i & 1)));
        let mut pack =
            |literals: Vec<usize>| literals.iter().rev().fold(0, |sum, &l| 2 * sum + value(self, &mut known, l));
        (pack(self.outputs.clone()), pack(self.latches.iter().map(|latch| latch[1]).collect()))
    }

    /// Whether the last `own` inputs can keep the outputs at 0.
    fn is_won(&self, own: usize) -> bool {
        let (others, mut winning) =
            (self.inputs.len() - own, (0..1 << self.latches.len()).collect::<BTreeSet<usize>>());
        loop {
            let is_good = |(error, next)| error == 0 && winning.contains(&next);
            let holds = |&state: &usize| {
                (0..1 << others).all(|u| (0..1 << own).any(|c| is_good(self.step(state, c << others | u))))
            };
            match winning.iter().copied().filter(holds).collect::<BTreeSet<usize>>() {
                kept if kept == winning => return winning.contains(&0),
                kept => winning = kept,
            }
        }
    }
}

/// Two inputs of each side, three latches, and gates in any order.
fn random_game(seed: u64) -> String {
    let mut random = fastrand::Rng::with_seed(seed);
    let mut gates: Vec<String> =
        (8..24).map(|var| format!("{} {} {}\n", 2 * var, random.usize(1..2 * var), random.usize(2..2 * var))).collect();
    random.shuffle(&mut gates);
    let latches: String = (5..8).map(|var| format!("{} {}\n", 2 * var, random.usize(0..48))).collect();
    let (error, gates) = (random.usize(36..48), gates.concat());
    format!("aag 23 4 3 1 16\n2\n4\n6\n8\n{latches}{error}\n{gates}i0 u\ni2 controllable_a\ni3 controllable_b\n")
}

#[test]
fn random_games_have_their_verdicts_and_safe_solutions() {
    let mut kinds = BTreeSet::new();
    for seed in 0..60 {
        let (text, game) = (random_game(seed), Circuit::parse(&random_game(seed)));
        let (folder, is_won) = (Folder::new().with("game.aag", &text), game.is_won(2));
        kinds.insert((is_won, game.is_won(0)));
        assert_eq!(folder.run("check game.aag").status, i32::from(!game.is_won(0)), "{text}");
        assert_eq!(folder.run("synth game.aag --threads 2").status, i32::from(!is_won), "{text}");
        assert_eq!(folder.run("synth game.aag -o solved.aag").status, i32::from(!is_won), "{text}");
        if is_won {
            let solved = Circuit::parse(&folder.read("solved.aag"));
            assert!(solved.is_won(0), "{text}");
            assert_eq!(
                (&solved.inputs[..], &solved.latches, &solved.outputs),
                (&[2, 4][..], &game.latches, &game.outputs)
            );
            assert!(game.gates.iter().all(|(result, operands)| solved.gates[result] == *operands));
            for (output, command) in [("solved.aig", "bisim solved.aig solved.aag"), ("loop.ilts", "check loop.ilts")] {
                folder.json(&format!("synth game.aag -o {output}"), 0);
                assert_eq!(folder.run(command).status, 0, "{text}");
            }
        }
    }
    assert_eq!(kinds.len(), 3);
}

#[test]
fn a_controller_as_a_circuit_keeps_the_tank_safe() {
    let folder = Folder::new();
    folder.json("synth tank.ilts:Safe -o safe.aag", 0);
    let circuit = Circuit::parse(&folder.read("safe.aag"));
    for (level, drain, wish) in (3..=7).flat_map(|level| (0..4).map(move |bits| (level, 1 + bits % 2, bits / 2))) {
        let (outputs, _) = circuit.step(0, level | (drain - 1) << 4 | wish << 5);
        assert_eq!(outputs >> 1, 1, "it has a move");
        assert!((3..=7).contains(&(level + 4 * (outputs & 1) - drain)));
    }
}

#[test]
fn syntcomp_has_its_words_and_statuses() {
    let game = |error: u32| format!("aag 3 2 0 1 1\n2\n4\n{error}\n6 2 4\ni1 controllable_c\n");
    let folder = Folder::new().with("won.aag", game(6)).with("lost.aag", game(7));
    insta::assert_snapshot!(folder.transcript(&[
        "synth won.aag --syntcomp",
        "synth won.aag --syntcomp -o -",
        "synth lost.aag --syntcomp -o -",
        "synth lost.aag --explain",
    ]));
}

#[test]
fn resets_constraints_and_justice_count() {
    let cases = [
        ("aag 1 0 1 1 0\n2 2\n2", 0),
        ("aag 1 0 1 1 0\n2 2 1\n2", 1),
        ("aag 1 0 1 1 0\n2 2 2\n3", 1),
        // Beside a bad state, an output is no property.
        ("aag 1 1 0 1 0 1\n2\n2\n0", 0),
        ("aag 2 1 1 0 0 1\n2\n4 2\n4", 1),
        ("aag 2 1 1 0 0 1 1\n2\n4 2\n4\n3", 0),
        // The constraint must hold in the bad state too.
        ("aag 2 1 1 0 0 1 1\n2\n4 2\n4\n5", 0),
        ("aag 1 0 1 0 0 0 0 1\n2 3\n2\n2\n3", 1),
        ("aag 1 0 1 0 0 0 0 1\n2 1\n1\n3", 0),
        ("aag 1 0 1 0 0 0 0 1 1\n2 1\n1\n2\n3", 0),
    ];
    let folder = Folder::new();
    for (text, status) in cases {
        assert_eq!(folder.piped(&["check", "-", "--format", "aag"], text).status, status, "{text}");
    }
}

#[test]
fn mistakes_in_a_circuit_are_located() {
    let texts = [
        "aag 1 1 0 1",
        "aag 1 2 0 1 0\n2\n4\n2",
        "aag 3 1 0 1 2\n2\n4\n4 2 6\n6 2 4",
        "aag 3 1 0 1 1\n2\n4\n4 2 6",
        "aag 3 1 0 1 2\n2\n4\n4 2 2",
        "aag 3 1 0 1 1\n2\n4\n4 2 2\n6 2 2",
        "aag 2 1 0 1 1\n2\n2\n2 1 1",
        "aag 1 1 0 1 0\n2\n9",
        "aag 1 1 0 1 0\n2\n2\ni1 x",
        "aag 1 1 0 0 0\n2",
        "aig 2 1 0 1 1\n4\n\x02",
        "aig 2 1 0 1 1\n4\n\x09\x00",
    ];
    insta::assert_snapshot!(Folder::new().refusals("synth", "aag", &texts));
}
