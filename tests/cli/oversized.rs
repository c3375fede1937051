//! Input past a limit of `docs/limits.md` is refused with status 2 and the name of that limit.
#![cfg(target_os = "linux")]

use std::io::Write;
use std::process::Command;
use std::time::Duration;

use crate::{Folder, Run};

const MILLION: usize = 1_000_000;

/// With a cap on addresses, in MiB, and one on processor time that only a runaway meets.
fn capped(folder: &Folder, mib: usize, arguments: &str) -> Run {
    let script = format!("ulimit -v {}; ulimit -t 120; exec \"$0\" {arguments}", mib << 10);
    let mut command = Command::new("sh");
    command.args(["-c", &script, crate::program()]).current_dir(folder.0.path());
    let (output, text) = (command.output().unwrap(), |bytes| String::from_utf8(bytes).unwrap());
    Run { status: output.status.code().unwrap_or(-1), out: text(output.stdout), err: text(output.stderr) }
}

/// Each case is the extension of a file, its contents, and the start of the message.
fn assert_refused(mib: usize, cases: impl IntoIterator<Item = (&'static str, String, &'static str)>) {
    for (extension, text, limit) in cases {
        let folder = Folder::new().with(&format!("big.{extension}"), &text);
        let command = match extension {
            "poly" => "poly @",
            "formula" => "check buffer.ilts --formula @",
            "cpp" => "check --cpp --format smv ",
            _ => "check ",
        };
        let run = capped(&folder, mib, &format!("{command}big.{extension}"));
        let is_named = run.err.starts_with("error: big.") && run.err.contains(&format!("{limit} is limited to"));
        assert!(run.status == 2 && is_named, "{}: {run:?}", &text[..text.len().min(200)]);
    }
}

fn ilts(top: &str, body: &str) -> String {
    format!("{top}\nsystem S {{ state x: bool; {body} }}")
}

fn smv(body: &str) -> String {
    format!("MODULE main VAR x : boolean; {body}")
}

/// `line` for 1 to 60, with `@` for the number and `%` for the one before it.
fn doubling(line: &str) -> String {
    (1..=60).map(|level| line.replace('@', &level.to_string()).replace('%', &(level - 1).to_string())).collect()
}

/// The smaller cap leaves too little stack for the stated depth.
#[test]
fn a_million_brackets_are_refused_in_every_language() {
    let deep = |opening: &str| opening.repeat(MILLION);
    for mib in [1_000, 20_000] {
        let cases = [
            ("ilts", ilts("", &format!("init {}", deep("(")))),
            ("ilts", ilts("", &format!("init {}", deep("sum(i in (")))),
            ("ilts", ilts("", &format!("rule {{ {}", deep("if x {")))),
            ("ilts", format!("system S = {}", deep("("))),
            ("formula", deep("AG(")),
            ("formula", deep("A[")),
            ("formula", format!("<{}", deep("("))),
            ("smv", smv(&format!("INIT {}", deep("(")))),
            ("smv", smv(&format!("PSLSPEC {}", deep("(")))),
            ("ispl", include_str!("../../specs/gate.ispl").replace("<box>G", &deep("("))),
            ("slugsin", format!("[SYS_INIT]\n{}", deep("! "))),
            ("structuredslugs", format!("[SYS_INIT]\n{}", deep("("))),
            ("xlts", deep("<a>")),
            ("z3z", deep("(")),
            ("poly", deep("(")),
        ];
        assert_refused(mib, cases.map(|(extension, text)| (extension, text, "nesting")));
    }
}

#[test]
fn sizes_and_promises_are_refused_before_anything_is_made() {
    let promise = 1u64 << 60;
    let header = |fields: [u8; 3]| fields.iter().map(|&field| format!("{}\0\0\0", char::from(field))).collect();
    let actions: String = (0..60).map(|index| format!("<variable index=\"{index}\" type=\"in\"/>")).collect();
    assert_refused(
        4_000,
        [
            ("ilts", ilts("", "state y: bool[99999999999];"), "the length of an array"),
            ("ilts", ilts("", "state y: bool[1000000][1000000];"), "a model"),
            ("ilts", ilts("", &format!("state y: bool{};", "[1]".repeat(33))), "an array"),
            ("ilts", ilts("", "state y: 0..2^200;"), "an integer"),
            ("ilts", ilts("field 2^62 + 135;", ""), "the prime of a field"),
            ("ilts", ilts("message m max 65536;", ""), "a bounded message"),
            ("smv", smv("y : array 0..999999999 of boolean;"), "the length of an array"),
            ("smv", smv("y : array 0..9999 of array 0..9999 of boolean;"), "a model"),
            ("smv", smv(&format!("y : {}boolean;", "array 0..0 of ".repeat(33))), "an array"),
            ("smv", smv("y : word[9999999];"), "the width of a word"),
            ("smv", smv("y : array word[60] of boolean;"), "the width of an address"),
            ("smv", smv("y : array 0..900 of word[65536];"), "expansion"),
            ("z3z", "init_lconst(99999999999, 0);".into(), "the length of a list"),
            ("aut", format!("des (0, 1, {promise})"), "an .aut file"),
            ("aut", format!("des (0, {promise}, 1)"), "an .aut file"),
            ("aag", format!("aag {promise} 0 {promise} 0 0\n"), "a circuit"),
            ("aig", "aig 99999999 99999999 0 0 0\n".into(), "a model"),
            ("bdd", header([1, 1, 60]), "the action of a diagram"),
            ("bdd", "not a diagram".into(), "the state of a diagram"),
            (
                "xlts",
                format!("<model type=\"lts\"><variables>{actions}</variables></model>"),
                "the action of a diagram",
            ),
        ],
    );
}

#[test]
fn what_expands_without_end_or_exponentially_is_refused() {
    let object =
        "object O(i: 0..60) { n: bool; } system A(i) { rule a { O(i).n := true; } rule a { O(i).n := false; } }";
    assert_refused(
        8_000,
        [
            ("ilts", ilts("define f(n) = f(n + 1);", "init f(0);"), "the depth of calls"),
            ("ilts", ilts(&format!("define f(n) = {}f(n + 1);", "!".repeat(50_000)), "init f(0);"), "nesting"),
            ("ilts", "system S = sync(S, S);".into(), "the depth of calls"),
            ("ilts", format!("system S0 {{ }} {}", doubling("system S@ = sync(S%, S%);")), "expansion"),
            ("ilts", ilts("", "rule for i: 0..99, j: 0..99, k: 0..99, l: 0..99, m: 0..99 { }"), "expansion"),
            ("ilts", ilts("object O(i: 0..9999999);", ""), "expansion"),
            ("ilts", format!("{object} system S = parallel(i in 0..60: A(i));"), "expansion"),
            (
                "ilts",
                ilts(&format!("const c0 = 0; {}", doubling("const c@ = [c%, c%];")), ""),
                "the length of an array",
            ),
            ("formula", "forall(i in 0..999: EBF i..100000 deadlock)".into(), "expansion"),
            ("smv", smv(&format!("y : m60; MODULE m0 {}", doubling("MODULE m@ VAR a : m%; b : m%; "))), "expansion"),
            ("smv", smv(&format!("ISA m60 MODULE m0 {}", doubling("MODULE m@ ISA m% ISA m% "))), "expansion"),
            ("smv", smv(&format!("DEFINE c0 := x; {}", doubling("c@ := [c%, c%];"))), "the length of an array"),
            ("smv", smv(&format!("PSLSPEC {}x{}", doubling("x until ("), doubling(")"))), "expansion"),
            ("smv", smv("y : m(y.p); MODULE m(p) INIT p.q"), "nesting through definitions"),
            ("cpp", format!("#define A0 {}\n{}A60", "x".repeat(9999), doubling("#define A@ A% A%\n")), "expansion"),
            ("z3z", "read(\"big.z3z\");".into(), "the depth of imports"),
            ("structuredslugs", format!("[INPUT]\nx\ny\n[SYS_INIT]\n{}x", "x ^ y ^ ".repeat(MILLION)), "an expression"),
        ],
    );
}

#[test]
fn sharing_keeps_repeated_operands_cheap() {
    let counted = smv(&format!("INIT {}x{}", doubling("bool(count("), doubling("))")));
    let script = format!("declare(x, y); p : x * y; {} quit(nb_solution(p, [x, y]));", doubling("p : B_And(p, p);"));
    let folder = Folder::new().with("count.smv", counted).with("and.z3z", script);
    assert_eq!(capped(&folder, 4_000, "reach count.smv").status, 0);
    assert_eq!(capped(&folder, 4_000, "sigali -q and.z3z").status, 5);
}

#[test]
fn endless_and_huge_files_are_refused() {
    let mut member = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    member.write_all(&vec![b' '; 1 << 20]).unwrap();
    let folder = Folder::new().with("bomb.aut.gz", member.finish().unwrap().repeat(2_000));
    let folder = folder.with("imports.ilts", "import \"/dev/zero\";");
    std::fs::File::create(folder.0.path().join("sparse.aut")).unwrap().set_len(9 << 30).unwrap();
    for (arguments, limit) in [
        ("sparse.aut", "file"),
        ("bomb.aut.gz", "stream"),
        ("imports.ilts", "stream"),
        ("- --format aut < /dev/zero", "stream"),
    ] {
        let run = capped(&folder, 1_000, &format!("reach {arguments}"));
        assert!(run.status == 2 && run.err.contains(&format!("the size of a {limit} is limited to")), "{run:?}");
    }
}

#[test]
fn the_preprocessor_does_not_outlive_a_limit() {
    let folder = Folder::new().with("waits.smv", "#include \"pipe\"\n");
    assert!(Command::new("mkfifo").arg(folder.0.path().join("pipe")).status().unwrap().success());
    assert_eq!(folder.run("check waits.smv --cpp --timeout 0.5").status, 3);
    let here = folder.0.path().canonicalize().unwrap();
    let works_here =
        |process: std::fs::DirEntry| std::fs::read_link(process.path().join("cwd")).is_ok_and(|cwd| cwd == here);
    let is_gone = || !std::fs::read_dir("/proc").unwrap().flatten().any(works_here);
    // A process that has been killed needs its turn to go.
    assert!((0..600).inspect(|_| std::thread::sleep(Duration::from_millis(100))).any(|_| is_gone()));
}

#[test]
fn an_order_file_of_wrong_names_gets_few_warnings() {
    let run = Folder::new().with("wrong.ord", "nobody\n".repeat(100_000)).run("reach lift.smv --order wrong.ord");
    assert!(run.status == 0 && run.err.lines().count() == 21 && run.err.contains("99980 more lines"), "{run:?}");
}

#[test]
fn a_cost_that_overflows_is_shown_where_it_was_made() {
    let costs = "declare(x);\nc : a_var(x, 1, 2, 4611686018427387904);\nd : a_min(c * c, 5);\n";
    for (command, last) in [("sigali -q", "a_maxim(d);"), ("sigali", "d;")] {
        let run = Folder::new().with("cost.z3z", format!("{costs}{last}")).run(&format!("{command} cost.z3z"));
        assert!(run.status == 2 && run.err.contains("cost.z3z:3:11: a cost is limited to 63 bits"), "{run:?}");
    }
}
