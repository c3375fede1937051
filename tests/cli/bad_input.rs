//! Bad input ends with status 2 and a message that points at it.

use crate::Folder;
use crate::files::{bdd, xlts};

#[test]
fn each_kind_of_mistake_has_its_message() {
    let folder = Folder::new()
        .with("typo.ilts", "system S {\n  state full: bool;\n  rule a when !ful { }\n}")
        .with("over.ilts", "system S {\n  state n: 0..2 = 0;\n  rule up { n := n + 1; }\n}")
        .with("range.aut", "des (0, 1, 2)\n(0, a, 2)\n")
        .with("chance.aut", "des (0, 1, 2)\n(0, a, 0 1/7 1)\n")
        .with("wide.aut", format!("des (0, 1, 2)\n(0, {}, one)\n", "a".repeat(300)))
        .with("cut.bdd", &bdd(&[])[..70])
        .with("markov.xlts", "<model type=\"ctmc\">\n</model>");
    let commands = [
        "reach typo.ilts",
        "check over.ilts -f true",
        "reach polynomial.ilts -DP=4",
        "reach buffer.ilts -DM=4",
        "reach buffer.ilts:Chian",
        "bisim polynomial.ilts buffer.ilts",
        "reach range.aut",
        "reach chance.aut",
        "reach wide.aut",
        "reach cut.bdd",
        "reach markov.xlts",
        "check buffer.ilts -f <pas>true",
        "check philosophers.ilts -p exclusive",
        "minimize buffer.ilts -r simulation",
        "minimize buffer.ilts --method induction",
        "convert buffer.ilts -o buffer.txt",
        "reach -",
    ];
    let transcript = commands.map(|command| {
        let run = folder.run(command);
        assert_eq!((run.status, run.out.as_str()), (2, ""), "{command}");
        format!("$ ternion {command}\n{}", run.err)
    });
    insta::assert_snapshot!(transcript.join("\n"));
    for usage in
        ["reach missing.aut", "reach buffer.ilts --memory lots", "reach buffer.ilts --threads 0", "bisim buffer.ilts"]
    {
        assert_eq!(folder.run(usage).status, 2);
    }
}

#[test]
fn damaged_files_never_cause_a_panic() {
    use ternion::{Format, Input, Method, Relation, Settings, Verifier};
    let mut settings = Settings::default();
    settings.timeout = Some(std::time::Duration::from_secs(2));
    let verifier = Verifier::new(settings);
    let mut rng = fastrand::Rng::with_seed(1);
    let samples = [
        (Format::Ispl, include_str!("../../specs/gate.ispl").into()),
        (Format::Smv, include_str!("../../specs/lift.smv").into()),
        (Format::Bdd, bdd(&["a", "tau"])),
        (Format::Xlts, xlts("").into()),
        (Format::Aut, "des (0, 2, 2)\n(0, \"é\", 1)\n(1, i, 0)".into()),
    ];
    for (format, sample) in samples {
        let mut refused = 0;
        for round in 0..400 {
            let (mut bytes, at) = (sample.clone(), rng.usize(..sample.len()));
            match round % 3 {
                0 => bytes.truncate(at),
                1 => bytes[at] ^= 1 << rng.u8(..8),
                _ => _ = bytes.remove(at),
            }
            let outcome =
                verifier.minimize(Input::bytes("damaged", format, bytes), Relation::Branching, Method::Auto, None);
            refused += usize::from(outcome.is_err_and(|error| error.report().starts_with("error: damaged")));
        }
        assert!(refused > 150, "{format:?}: {refused}");
    }
}
