//! However a file was saved, named or passed, it gives the same result.

use std::io::Write;
use std::process::Command;

use flate2::Compression;
use flate2::write::GzEncoder;

use crate::Folder;
use crate::files::{bdd, xlts};

const ILTS: &str = "// Café\nsystem S {\n  state n: 0..2 = 0;\n  rule \"é\" when n < 2 { n := n + 1; }\n}\n";
const SMV: &str = "-- Café\nMODULE main\nVAR a : boolean;\n  b : 0..2;\nASSIGN next(a) := !a;\nSPEC AG b < 3\n";
const Z3Z: &str = include_str!("../../specs/toggle.z3z");
const SLUGS: &str = "# Café\n[INPUT]\nr\n[OUTPUT]\ng\n[SYS_TRANS]\n| g' ! r\n";
const STRUCTURED: &str = "# Café\n[INPUT]\nr\n[OUTPUT]\nn: 0...2\n[SYS_TRANS]\nr -> n' = 1\n";

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

/// Each is a name without its extension, the end of the name, and the contents.
type Form = (&'static str, String, Vec<u8>);

fn forms(extension: &str, bytes: &[u8], is_text: bool) -> Vec<Form> {
    let (front, back) = bytes.split_at(bytes.len() / 2);
    let mut forms = vec![
        ("upper", extension.to_uppercase(), bytes.to_vec()),
        ("mon modèle.v2", extension.into(), bytes.to_vec()),
        ("gzip", format!("{extension}.gz"), gzip(bytes)),
        ("gzip_upper", format!("{extension}.gz").to_uppercase(), gzip(bytes)),
        ("gzip_unmarked", extension.into(), gzip(bytes)),
        ("gzip_in_members", format!("{extension}.gz"), [gzip(front), gzip(back)].concat()),
    ];
    if is_text {
        let text = str::from_utf8(bytes).unwrap();
        let utf16 = |text: &str, unit: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(unit).collect::<Vec<u8>>();
        let (marked, windows) = (format!("\u{feff}{text}"), text.replace('\n', "\r\n"));
        let saved = [
            ("utf16_le", utf16(&marked, u16::to_le_bytes)),
            ("utf16_be", utf16(&marked, u16::to_be_bytes)),
            ("utf16_bare", utf16(text, u16::to_le_bytes)),
            ("utf16_crlf_gzip", gzip(&utf16(&windows, u16::to_le_bytes))),
            ("latin1", text.chars().map(|c| u8::try_from(c).unwrap()).collect()),
            ("bom", marked.into()),
            ("crlf", windows.into()),
            ("cr", text.replace('\n', "\r").into()),
            ("tabs", text.replace(' ', "\t").into()),
            ("blank_lines", text.replace('\n', " \n\n\t\n").into()),
            ("no_final_newline", text.trim_end().into()),
        ];
        forms.extend(saved.map(|(name, bytes)| (name, extension.into(), bytes)));
    }
    forms
}

/// The status and the output. `{}` in an argument stands for `file`, which is also the standard input.
fn result(folder: &Folder, command: &str, file: &str, input: &str) -> (Option<i32>, String) {
    let output = Command::new(crate::program())
        .args(command.split(' ').map(|word| word.replace("{}", file)))
        .current_dir(folder.0.path())
        .stdin(std::fs::File::open(folder.0.path().join(input)).unwrap())
        .output()
        .unwrap();
    (output.status.code(), String::from_utf8([output.stdout, output.stderr].concat()).unwrap())
}

#[test]
fn every_model_reads_the_same_in_every_form() {
    let convert = "convert {} -o -";
    let samples: [(&str, &str, Vec<u8>); 13] = [
        ("ilts", convert, ILTS.into()),
        ("smv", "check {} --json", SMV.into()),
        ("smv", "check {} --json --cpp", format!("#define N 3\n{}", SMV.replace('3', "N")).into()),
        ("ispl", "reach {}", include_str!("../../specs/gate.ispl").into()),
        ("aut", convert, "des (0, 2, 2)\n(0, \"é\", 1)\n(1, i, 0)\n".into()),
        ("xlts", convert, xlts("").into()),
        ("bdd", convert, bdd(&["é", "tau"])),
        ("aag", convert, "aag 3 1 1 1 1\n2\n4 6\n4\n6 2 5\ni0 é\nc\nCafé\n".into()),
        ("aig", convert, b"aig 3 1 1 1 1\n6\n4\n\x01\x03i0 \xe9\n".into()),
        ("slugsin", "reach {}", SLUGS.into()),
        ("structuredslugs", "reach {}", STRUCTURED.into()),
        ("z3z", "reach {}", Z3Z.into()),
        ("z3z", "sigali -q {}", "declare(x);\nprint(\"é\");\n".into()),
    ];
    for (extension, command, bytes) in samples {
        let plain = format!("plain.{extension}");
        let mut folder = Folder::new().with(&plain, &bytes);
        let expected = result(&folder, command, &plain, &plain);
        assert_eq!(expected.0, Some(0), "{extension}: {}", expected.1);
        for (stem, end, bytes) in forms(extension, &bytes, !["bdd", "aig"].contains(&extension)) {
            let name = format!("{stem}.{end}");
            folder = folder.with(&name, bytes);
            assert_eq!(result(&folder, command, &name, &plain), expected, "{name}");
            if ["upper", "gzip", "utf16_be"].contains(&stem) {
                assert_eq!(result(&folder, &format!("{command} --format {extension}"), "-", &name), expected, "{name}");
            }
        }
    }
}

#[test]
fn so_does_every_file_that_is_named_beside_a_model_or_in_one() {
    let samples = [
        ("ilts", "convert main.ilts -o -", ILTS),
        ("ilts", "check model.ilts --import {} --json", "// Café\ncheck low: AG n < 3;\n"),
        ("z3z", "reach main.z3z", Z3Z),
        ("txt", "check model.ilts --formula @{} --json", "<\"é\">true\n"),
        ("txt", "poly @{}", "// Café\n(x + 1)\n * x\n"),
        ("ord", "check model.smv --order {} --write-order /dev/stdout --json", "-- Café\nb.0 -- first\na\n"),
    ];
    for (extension, command, text) in samples.into_iter().filter(|sample| cfg!(unix) || sample.0 != "ord") {
        let run = |name: &str, bytes: &[u8]| {
            let folder = Folder::new().with("model.ilts", ILTS).with("model.smv", SMV).with(name, bytes);
            let folder = folder.with("main.ilts", format!("import \"{name}\";"));
            result(&folder.with("main.z3z", format!("read(\"{name}\");")), command, name, name)
        };
        let expected = run(&format!("plain.{extension}"), text.as_bytes());
        assert_eq!(expected.0, Some(0), "{command}: {}", expected.1);
        for (stem, end, bytes) in forms(extension, text.as_bytes(), true) {
            assert_eq!(run(&format!("{stem}.{end}"), &bytes), expected, "{command}: {stem}");
        }
    }
}

#[test]
fn a_damaged_gzip_file_is_refused() {
    let whole = gzip(b"des (0, 1, 2)\n(0, a, 1)\n");
    let mut flipped = whole.clone();
    flipped[whole.len() - 6] ^= 1;
    for bytes in [&whole[..whole.len() - 9], &flipped] {
        let run = Folder::new().with("bad.aut.gz", bytes).run("reach bad.aut.gz");
        assert!(run.status == 2 && run.err.contains("cannot read bad.aut.gz"), "{run:?}");
    }
    assert_eq!(Folder::new().run("convert buffer.ilts -o plain.aut.gz").status, 2);
}
