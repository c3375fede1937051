//! Polynomials, and systems as equations.

use crate::Folder;

const PLANT: &str = "field 3;
    system Plant { state x: field = 0; event y: field; controllable event u: field; trans x' = x + y^2 + u; }
    control Lost for Plant { invariant x = 1; }
    control Tour for Plant { recurrent x = 1; recurrent x = 2; }
    control Safe for Plant { invariant x != 2; }";

#[test]
fn poly_answers_in_words() {
    insta::assert_snapshot!(Folder::new().with("circle", "x^2 + y^2 = 1 // the unit circle").transcript(&[
        "poly (x+y)^3*x",
        "poly -x10*x2+x2^4 -p 2",
        "poly @circle -p 5 --solutions --size",
        "poly @circle -p 7 --solutions=2 --vars y,z",
        "poly @circle -p 7 --eliminate y --count --json",
        "poly x --equals -x",
        "poly x^5 --equals x -p 5 --json",
        "poly (x+1)^2 --equals x^2+2*x+1 -p 1000003",
        "poly x --count -p 1000003",
        "poly a&b&c --max-terms 3",
        "poly x -p 9",
        "poly 2x",
        "poly x[x:=1,x:=2]",
        "poly x --eliminate y",
    ]));
}

/// Asserts that the equations of a command have the zeros of these formulas.
fn assert_equations(folder: &Folder, command: &str, formulas: &[&str]) {
    let found = folder.json(&format!("equation {command}"), 0);
    assert_eq!(found["equations"].as_array().unwrap().len(), formulas.len());
    for (equation, formula) in found["equations"].as_array().unwrap().iter().zip(formulas) {
        let (prime, polynomial) = (found["prime"].to_string(), equation["polynomial"].as_str().unwrap());
        let run = folder.piped(&["poly", "-p", &prime, polynomial, "--equals", &format!("!!({formula})")], "");
        assert_eq!(run.status, 0, "{command}: {run:?}");
    }
}

#[test]
fn equations_have_the_zeros_of_their_sets() {
    let folder = Folder::new()
        .with("plant.ilts", PLANT)
        .with("bits.ilts", "system S { state a, b: bool; rule set when !a { a := true; } }");
    for prime in [2, 3, 5] {
        assert_equations(&folder, &format!("relation polynomial.ilts:Sum -D P={prime}"), &["x' = x + y & out = x"]);
        assert_equations(&folder, &format!("initial polynomial.ilts:Spread -D P={prime}"), &["a[0] & a[1] & a[2]"]);
        let pair = format!("bisimulation polynomial.ilts:Sum polynomial.ilts:Spread -D N=2 -D P={prime}");
        assert_equations(&folder, &pair, &["x_1 = a[0]_2 + a[1]_2"]);
    }
    assert_equations(&folder, "bisimulation polynomial.ilts:Squared", &["x_1 = x_2"]);
    assert_equations(&folder, "relation bits.ilts", &["a = 0 & a' = 1 & b' = b"]);
    assert_equations(&folder, "initial toggle.z3z", &["position = -1"]);
    assert_equations(&folder, "controller plant.ilts", &["x", "x != 2 & x + y^2 + u != 2"]);
}

#[test]
fn equation_answers_in_words() {
    insta::assert_snapshot!(Folder::new().with("plant.ilts", PLANT).transcript(&[
        "equation bisimulation polynomial.ilts:Sum",
        "equation relation polynomial.ilts:Spread -D N=12",
        "equation controller plant.ilts:Tour --max-terms 20",
        "equation controller plant.ilts:Lost",
        "equation relation tank.ilts",
        "equation initial plant.ilts plant.ilts",
    ]));
}
