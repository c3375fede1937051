use crate::diagnostic::Error;
use crate::formats::Options;
use crate::model::evaluator::Enumerated;
use crate::model::random::{load, load_with};

/// The transitions as sorted lines, with `>` before an initial state.
fn transitions(body: &str) -> String {
    let model = load(&format!("digraph {{ {body} }}"), &[]);
    let (system, state) = (Enumerated::new(&model), model.state_variables().next().unwrap());
    let name = |number: usize| model.exprs.variable(state).domain.show(system.states[number][0]);
    let mut lines = Vec::from_iter(system.initial.iter().map(|&own| format!(">{}", name(own))));
    for (source, steps) in system.steps.iter().enumerate() {
        lines.extend(
            steps.iter().map(|(label, to)| format!("{} {} {}", name(source), model.alphabet.shown(label), name(*to))),
        );
    }
    lines.sort();
    lines.join("; ")
}

fn refusal(body: &str) -> String {
    match load_with(&format!("digraph {{ {body} }}"), &Options::default()) {
        Err(Error::Input(diagnostic)) => diagnostic.message,
        _ => panic!("{body} is accepted"),
    }
}

#[test]
fn each_kind_shows_what_a_comparison_must_see() {
    for (body, expected) in [
        (r#"__start0 -> p; p -> q [label="a / x"]; q -> p [label="b/y"]"#, ">p; p a/x q; q b/y p"),
        (r#"p [label="0 / on"]; __start0 -> p; p -> p [label=a]"#, ">p; p a p; p output = on p"),
        (r#"p [label="{p|on}", shape=record]; __start0 -> p"#, ">p; p output = on p"),
        (r#"7 [shape=doublecircle]; __start0 -> 3; 3 -> 7 [label=i]"#, "3 i 7; 7 @accept 7; >3"),
        (r#"__start0 -> p; __start1 -> q; p -> q [label="&epsilon;"]"#, ">p; >q; p tau q"),
    ] {
        assert_eq!(transitions(body), expected);
    }
}

#[test]
fn html_labels_are_read_in_both_styles() {
    let table =
        "<table><tr><td>a</td><td>/</td><td>x &amp; y</td></tr>\n<TR><td>b</td><td>/</td><td>z</td></TR></table>";
    assert_eq!(transitions(&format!("__start0 -> p; p -> p [label=<{table}>]")), ">p; p a/x & y p; p b/z p");
    assert_eq!(
        transitions("__start0 -> p [label=<a<br />x>]; p -> p [label=<a | b<br />x / y>]"),
        ">p; p a/x/y p; p b/x/y p"
    );
}

#[test]
fn the_whole_grammar_of_graphviz_is_read() {
    let body = r#"rankdir=LR // a comment
        # a line of the preprocessor
        NODE [shape=doublecircle] r; node [shape=circle]; edge [label="a" + "\"b"]
        init [shape=point] init -> p:n:e /* a port */
        subgraph cluster { p -> { q r } -> "s t" [color=red][weight=-1.5] }"#;
    assert_eq!(transitions(body), r#">p; p a"b q; p a"b r; q a"b s t; r @accept r; r a"b s t"#);
}

#[test]
fn an_ambiguous_file_is_refused_with_its_cause() {
    for (body, cause) in [
        (r#"p -> p [label=a]"#, "marks no initial state"),
        (r#"__start0 -> p; p -> p [label="a/x"]; p -> q [label=b]"#, "this edge has no `/`"),
        (r#"__start0 -> p; p -> p [label="a/x"]; p [shape=doublecircle]"#, "this state is accepting"),
        (r#"__start0 -> p; p -> p [label="a/x"]; p [label="0/y"]"#, "this state has an output"),
        (r#"__start0 -> p; p -> q [label=a]; p [label="0/y"]"#, "this state has no output"),
        (r#"__start0 -> p; p -> q [label=a]; q -> p"#, "this edge has no label"),
        (r#"__start0 -> p; p -> p [label="a:0.5"]"#, "probabilistic"),
        (r#"__start0 -> p; p -> p [label="@accept"]; p [peripheries=2]"#, "reserved"),
        (r#"__start0 -> p -> __start0"#, "leads into the start marker"),
        (r#"graph [ternion=part]"#, "only a part"),
        (r#"p -- q"#, "found `--`"),
        (r#"p [label="a]"#, "expected a name"),
    ] {
        assert!(refusal(body).contains(cause), "{}", refusal(body));
    }
}
