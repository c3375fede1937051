//! Scripts for Sigali: their messages, their statuses and their files.

use std::process::{Command, Stdio};

use crate::Folder;

fn execute(folder: &Folder, command: &str) -> String {
    let words: Vec<&str> = command.split(' ').collect();
    let output = Command::new(words[0]).args(&words[1..]).current_dir(folder.0.path()).output().unwrap();
    assert!(output.status.success(), "{command}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

#[test]
fn a_script_speaks_and_ends_as_in_sigali() {
    let folder = Folder::new()
        .with("talk.z3z", "declare(a);\r\ndeclare(a);\r\np : a^2; p; % a\r\nremark % print(\"done\"); quit(7); garbage here")
        .with("open.z3z", "read(\"toggle.z3z\"); read(\"Creat_SDP.lib\"); read(\"Bibli.lib\"); S : S_Security(S, B_False(S, position));");
    insta::assert_snapshot!(
        folder
            .transcript(&[
                "sigali talk.z3z",
                "sigali -q talk.z3z --json",
                "sigali -q lamps.z3z",
                "sigali open.z3z --json"
            ])
            .replace(env!("CARGO_PKG_VERSION"), "VERSION")
            + &folder.read("lamps_controller.ept")
    );
}

#[cfg(unix)]
#[test]
fn under_its_name_it_is_sigali_and_reads_along_the_path() {
    let folder = Folder::new()
        .with("part.z3z", "print(\"here\");")
        .with("main", "read(\"part.z3z\"); read(\"Synthesis.lib\"); quit(4);");
    let elsewhere =
        Folder::new().with("part.z3z", "print(\"elsewhere\");").with("Synthesis.lib", "print(\"the old library\");");
    let link = folder.0.path().join("sigali");
    std::os::unix::fs::symlink(crate::program(), &link).unwrap();
    for (path, expected) in
        [("nowhere".into(), "here\n"), (format!("nowhere:{}", elsewhere.0.path().display()), "elsewhere\n")]
    {
        let script = Stdio::from(std::fs::File::open(folder.0.path().join("main")).unwrap());
        let output = Command::new(&link)
            .arg("-q")
            .env("SIGALI_PATH", path)
            .current_dir(folder.0.path())
            .stdin(script)
            .output()
            .unwrap();
        assert_eq!((output.status.code(), output.stdout), (Some(4), expected.into()));
    }
}

#[test]
fn mistakes_are_reported_with_their_place() {
    let deep = format!("{}a{};", "(".repeat(20_000), ")".repeat(20_000));
    let texts = [
        "a + ;",
        "a = b = a;",
        "a when when b;",
        "p : [a, b,];",
        "p : a\nq : b;",
        "% open",
        "print(\"open);",
        "p : aa;\nq : p + b;",
        "intersektion(a, b);",
        "a + 2;",
        "a : 1;",
        "union : 1;",
        "if a then 1 else 0;",
        "[[a], b];",
        "a(1);",
        "exist(a);",
        "def f(x) : x; f(a, b);",
        "exist(a, [a + 1]);",
        "subst(a, [a, b], [1]);",
        "elem([a], 2);",
        "a_const(1) - a_const(2);",
        "processus([a], [a], [a], [], [], []);",
        "processus([a], [b], [a], [], [], [b]);",
        "EX(a);",
        "read(\"Synthesis_lib\");",
        "read(\"Creat_SDP.lib\");",
        "read(\"self.z3z\");",
        "def f(x) : f(x); f(a);",
        "loop z = z + 1 init a;",
        "heptagon_controller(\"c.ept\", \"n\", [], [a], [b]);",
        "signal(a, \"no/such/folder\");",
        "min_cost_function(processus([], [a], [a], [], [], []), a_const(-1), a);",
        &deep,
    ];
    let folder = Folder::new().with("self.z3z", "read(\"self.z3z\");");
    let message = |text: &&str| {
        let run = folder.piped(&["sigali", "-q"], &format!("declare(a, b);\n{text}"));
        assert_eq!(run.status, 2, "{text}");
        run.err
            .lines()
            .filter(|line| line.starts_with("error") || line.starts_with("help"))
            .collect::<Vec<_>>()
            .join("\n")
    };
    insta::assert_snapshot!(texts.iter().map(message).collect::<Vec<_>>().join("\n"));
}

#[test]
fn a_script_that_fails_or_is_stopped_leaves_files_as_they_were() {
    let folder = Folder::new().with("lamps_controller.ept", "old");
    let endings = [
        ("oops(;", 2),
        ("elem([], 1);", 2),
        ("signal(0, \"no/where\");", 2),
        ("loop n = n + a_const(1) init a_const(0);", 3),
    ];
    for (ending, status) in endings {
        let run = folder.piped(&["sigali", "-q", "--timeout", "1"], &(folder.read("lamps.z3z") + ending));
        assert_eq!((run.status, folder.read("lamps_controller.ept").as_str()), (status, "old"), "{run:?}");
    }
}

#[test]
fn the_system_of_a_script_is_a_model() {
    let twice = "declare(tick, shown, odd, low);
        S : processus([shown, tick], [odd, low], [not odd when tick default odd, (odd * low) when tick default low],
                      [odd = -1, low = 1], [shown = odd when event tick], []);";
    let folder = Folder::new().with("twice.z3z", twice).with("stuck.z3z", twice.replace("not odd when", "odd when"));
    assert_eq!(folder.counts("toggle.z3z"), ["2", "6", "0"]);
    assert_eq!(folder.counts("lamps.z3z")[0], "3");
    assert!(!folder.0.path().join("lamps_controller.ept").exists());
    assert!(folder.related("toggle.z3z", "twice.z3z", "") && !folder.related("toggle.z3z", "stuck.z3z", ""));
    assert_eq!(
        folder.piped(&["check", "lamps.z3z", "-f", "AG (lit1 = -1 | lit2 = -1)", "-f", "AG EF lit2 = 1"], "").status,
        0
    );
    assert_eq!(folder.piped(&["check", "toggle.z3z", "-f", "G position = -1"], "").status, 1);
    folder.json("convert twice.z3z -o twice.smv", 0);
    assert!(folder.related("toggle.z3z", "twice.smv", ""));
    folder.json("convert twice.z3z -o twice.aut", 0);
    assert_eq!(folder.counts("twice.aut"), folder.counts("twice.z3z"));
}

#[test]
fn the_resolver_files_have_their_layout() {
    let script = "declare(x, y, z, u); S : processus([u, y], [z, x], [z, x], [], [u^2 = 1, x * y], [u]);
        simul(S, \"a.res\", \"a.sim\"); signal(x * u + y, \"a.sig\");";
    let folder = Folder::new();
    assert!(folder.piped(&["sigali", "-q"], script).out.contains("Exporting a.res and a.sim files.\n"));
    assert_eq!(folder.read("a.sim"), "$E x\n$Y y\n$R\n$O y\n$$\n$R\n$O u\n$$\n$$\n");
    let expected: &[u8] = b"$V 3\n$E 0\n$Y 1\n$R\n$O 1\n$P 0\n$I 1\n\
        $Q\x5e\x02\xf7\x95\0\x03\0\0\0\x01\0\xff\0\xff\x06\x01\xff\0\xff\x01\xff\x01\xff\x04\0\n$$\n\
        $R\n$O 2\n$P 0 1\n$I 2\n\
        $Q\x5e\x02\xf7\x95\0\x03\0\0\0\x02\0\xff\x06\x02\xff\x01\xff\0\xff\0\xff\x06\x01\xff\x04\0\xff\x01\xff\x01\xff\x04\x01\n$$\n$$\n";
    assert_eq!(std::fs::read(folder.0.path().join("a.res")).unwrap(), expected);
    assert!(folder.read("a.sig").contains(" | sub_0 := ((sub_"));
}

/// The lamps, with the controller in `file`, and what it must answer for each of the 64 inputs.
fn lamps_in(writer: &str, file: &str) -> (Folder, String) {
    let folder = Folder::new();
    let script =
        folder.read("lamps.z3z").replace("heptagon_controller(\"lamps_controller.ept", &format!("{writer}(\"{file}"));
    // These are keywords, or names that the written code needs.
    assert_eq!(
        folder
            .piped(&["sigali", "-q"], &script.replace("press1", "int").replace("press2", "bit").replace("lit1", "null"))
            .status,
        0
    );
    let answer = |inputs: u32| {
        let [press1, press2, lit1, lit2, wish1, wish2] = [0, 1, 2, 3, 4, 5].map(|place| inputs >> place & 1 == 1);
        let next = |lit: bool, press: bool, allowed: bool| if lit { !press } else { press && allowed };
        let is_safe = |let1: bool, let2: bool| !(next(lit1, press1, let1) && next(lit2, press2, let2));
        let choose = |wish: bool, may: &dyn Fn(bool) -> bool| if wish { may(true) } else { may(true) && !may(false) };
        let let2 = choose(wish2, &|let2| is_safe(false, let2) || is_safe(true, let2));
        format!("{}{} ", u8::from(choose(wish1, &|let1| is_safe(let1, let2))), u8::from(let2))
    };
    (folder, (0..64).map(answer).collect())
}

#[test]
fn a_signal_gets_a_name_that_heptagon_accepts() {
    let folder = Folder::new();
    folder.piped(
        &["sigali", "-q"],
        "declare(node, v_node, Up); heptagon_controller(\"c.ept\", \"n\", [node, v_node], [Up], [node]);",
    );
    assert!(folder.read("c.ept").contains("node n_controller(v_v_node,v_node:bool) returns (v_Up:bool)"));
}

#[test]
fn the_controller_in_c_compiles_and_answers_rightly() {
    let (folder, expected) = lamps_in("c_controller", "lamps.c");
    let main = "#include <stdio.h>\n#include \"lamps.c\"
        int main(void) { for (int i = 0, a, b; i < 64; i++) {
            lamps_controller(i & 1, i & 2, i & 4, i & 8, i & 16, i & 32, &a, &b); printf(\"%d%d \", a, b); } }";
    let folder = folder.with("main.c", main);
    execute(&folder, "cc -std=c99 -pedantic -Wall -Wextra -Werror main.c -o plant");
    assert_eq!(execute(&folder, &folder.0.path().join("plant").display().to_string()), expected);
}

#[test]
#[ignore = "it needs a Java compiler"]
fn the_controller_in_java_compiles_and_answers_rightly() {
    let (folder, expected) = lamps_in("java_controller", "lamps_controller.java");
    let main = "class Main { public static void main(String[] arguments) { for (int i = 0; i < 64; i++) {
        var out = new lamps_controller.Controllables();
        new lamps_controller().get_controllables(i & 1, i & 2, i & 4, i & 8, i & 16, i & 32, out);
        System.out.print(\"\" + out.let1 + out.let2 + \" \"); } } }";
    let folder = folder.with("Main.java", main);
    execute(&folder, "javac -Werror Main.java lamps_controller.java");
    assert_eq!(execute(&folder, "java Main"), expected);
}
