//! Operators, scope, lists, costs and triangulation.

use fastrand::Rng;

use super::{in_session, points};
use crate::diagnostic::Source;
use crate::model::random::pick;
use crate::sigali::Echo;
use crate::sigali::term::INFINITY;

type Meaning = fn(i64, i64) -> i64;

/// An expression over a, b and c, with its value at each point: 0, 1 or −1.
fn random(rng: &mut Rng, depth: u32) -> (String, Vec<i64>) {
    let signed = |value: i64| (value + 1).rem_euclid(3) - 1;
    if depth == 0 {
        let choice = rng.usize(..9) % 6;
        let values = points(3).iter().map(|point| signed(*point.get(choice).unwrap_or(&(choice as i64)))).collect();
        return (["a", "b", "c", "0", "1", "(-1)"][choice].into(), values);
    }
    let ((left, a), (right, b)) = (random(rng, depth - 1), random(&mut rng.fork(), rng.u32(..depth)));
    let forms: [(&str, Meaning); 14] = [
        ("A + B", |a, b| a + b),
        ("A - B", |a, b| a - b),
        ("A * -B", |a, b| -a * b),
        ("A and B", |a, b| if a * b == 0 { 0 } else { a.min(b) }),
        ("A or B", |a, b| if a * b == 0 { 0 } else { a.max(b) }),
        ("A when B", |a, b| if b == 1 { a } else { 0 }),
        ("A default B", |a, b| if a == 0 { b } else { a }),
        ("A when B default -1", |a, b| if b == 1 && a != 0 { a } else { -1 }),
        ("A = B", |a, b| (a - b).pow(2)),
        ("not A + event B", |a, b| -(a + b * b)),
        ("when A and B", |a, b| i64::from(a == 1 && b == 1)),
        ("A^0 + B^13", |_, b| 1 + b),
        ("intersection(A, B)", |a, b| i64::from(a != 0 || b != 0)),
        ("union(A, complement(B))", |a, b| i64::from(a != 0 && b == 0)),
    ];
    let (text, meaning) = forms[rng.usize(..forms.len())];
    (
        format!("({})", text.replace('A', &left).replace('B', &right)),
        a.iter().zip(b).map(|(&a, b)| signed(meaning(a, b))).collect(),
    )
}

fn residues(values: &[i64]) -> Vec<i64> {
    values.iter().map(|value| value.rem_euclid(3)).collect()
}

#[test]
fn operators_substitutions_and_quantifiers_have_their_tables() {
    in_session(|session| {
        session.given("declare(a, b, c);");
        for rng in (0..400).map(Rng::with_seed) {
            let [(p, values), (q, others)] = [3, 2].map(|depth| random(&mut rng.clone().fork(), depth));
            let (values, others) = (residues(&values), residues(&others));
            assert_eq!(session.table(&p, 3), values, "{p}");
            let set = format!("intersection({p}, {} = 1)", pick(&mut rng.clone(), &["a^2", "b^2", "c", "1"]));
            let inside = session.set(&set, 3);
            let each_a = |number: usize| (0..3).map(move |a| number % 9 + 9 * a).map(|number| inside.contains(&number));
            let (some, every) =
                (|number: &usize| each_a(*number).any(|is| is), |number: &usize| each_a(*number).all(|is| is));
            assert_eq!(session.set(&format!("exist({set}, [a])"), 3), (0..27).filter(some).collect());
            assert_eq!(session.set(&format!("coefx({set}, [c, b])"), 3), (0..27).filter(every).collect());
            let moved = |number: usize| 9 * others[number] as usize + 3 * (number / 9) + number % 3;
            let expected = (0..27).filter(|&number| inside.contains(&moved(number))).collect();
            assert_eq!(session.set(&format!("subst({set}, [a, b], [{q}, a])"), 3), expected);
            let count = session.value_of(&format!("nb_solution({set}, [a, b, c])"));
            assert_eq!(session.show(&count).unwrap(), inside.len().to_string());
            assert_eq!(session.truth(&format!("equal({p}, {q})")), values == others);
            assert_eq!(session.truth(&format!("subset({set}, {q})")), inside.iter().all(|&number| others[number] == 0));
        }
    });
}

#[test]
fn precedence_is_sigalis() {
    let pairs = [
        ("not a + b", "not (a + b)"),
        ("when a and b", "when (a and b)"),
        ("when a default b", "(when a) default b"),
        ("when a when b", "(when a) when b"),
        ("a default b when c or a", "a default (b when (c or a))"),
        ("a or b and not c", "a or (b and (not c))"),
        ("- a ^2 * b - c", "(-((a^2) * b)) - c"),
        ("a = b default c", "a = (b default c)"),
        ("event a * b", "(a * a) * b"),
        ("a AND b", "a and b"),
        ("a--1", "a + 1"),
    ];
    in_session(|session| {
        session.given("declare(a, b, c);");
        pairs.iter().for_each(|(bare, plain)| assert_eq!(session.table(bare, 3), session.table(plain, 3), "{bare}"));
        assert!(session.truth("True orb False andb False") && !session.truth("notb False andb false"));
    });
}

#[test]
fn costs_are_pointwise_and_infinity_absorbs() {
    in_session(|session| {
        session.given("declare(a, b); f : a_var(a, 1, 5, -2); g : a_part(a * b, ainfty, a_const(0), a_const(3));");
        let (f, g) = (
            |point: &[i64]| [1, 5, -2][point[0] as usize],
            |point: &[i64]| [INFINITY, 0, 3][(point[0] * point[1] % 3) as usize],
        );
        let meanings: [(&str, Meaning); 8] = [
            ("f + g", |f, g| if g == INFINITY { g } else { f + g }),
            ("f * g * -1", |f, g| if g == INFINITY { g } else { -f * g }),
            ("a_min(f, g)", i64::min),
            ("a_max(f, g)", i64::max),
            ("a_inf(f, 1) + 1", |f, _| if f <= 1 { 1 } else { 2 }),
            ("a_sup(g, 3)", |_, g| (g < 3).into()),
            ("a_iminv(f, -2)", |f, _| (f != -2).into()),
            ("a_cost2rel(f, g, [a], [b])", |f, g| (f > g).into()),
        ];
        for (text, meaning) in meanings {
            assert_eq!(
                session.table(text, 2),
                points(2).iter().map(|point| meaning(f(point), g(point))).collect::<Vec<_>>(),
                "{text}"
            );
        }
        assert_eq!(session.table("a_margmin(f + g, [b])", 1), [INFINITY, 5, -2]);
        session.given("h : a_margsum(a_part(b, f, 1, 1), [a]);");
        assert!(session.truth("subset(b = 1, a_iminv(h, 3))"));
        assert_eq!(session.table("a_margmax(a_min(g, 2), [b])", 1), [2; 3]);
        assert_eq!(session.table("a_margsum(f, [a, b]) + a_minim(f) * a_const(10) + a_maxim(f)", 0), [4 - 20 + 5]);
    });
}

#[test]
fn triangulation_follows_its_table() {
    in_session(|session| {
        session.given("declare(a, b, c, p, q);");
        for seed in 0..150 {
            let (set, values) = random(&mut crate::model::random::seeded(seed), 3);
            session.given(&format!("chosen : Triang({set}, [b, c], [p, q]);"));
            let (first, last) = (session.table("elem(chosen, 1)", 5), session.table("elem(chosen, 2)", 5));
            let choose = |open: Vec<i64>, phantom: i64| match (&open[..], phantom) {
                ([], _) => 0,
                _ if open.contains(&phantom) => phantom,
                _ => open[open.len() - 1],
            };
            for (number, point) in points(5).iter().enumerate() {
                let is_in = |b: i64, c: i64| values[(9 * point[0] + 3 * b + c) as usize] == 0;
                assert_eq!(first[number], choose((0..3).filter(|&b| is_in(b, point[2])).collect(), point[3]), "{set}");
                assert_eq!(
                    last[number],
                    choose((0..3).filter(|&c| (0..3).any(|b| is_in(b, c))).collect(), point[4]),
                    "{set}"
                );
            }
        }
    });
}

#[test]
fn values_are_echoed_as_sigali_does() {
    let script = "
        declare(a, b, c); declare_after(a, y); declare_first(x); index_tri_lvar([c, b, a, x, y]);
        a * b + c; [a, b + 1, 1]; [1, 0, -1]; 1 + 1; size(a * b + c); a_var(a, 1, 2, 3) + a_part(a, 0, 0, ainfty);
        def seen() : local; def outer(local) : with local = local + 1, other = local do seen(); outer(0);
        def length(n) : if equal(n, 0) then [] else concat([n], length(n + 1)); length(1);
        alias : union; alias(0, a); EX : 7; EX; read(\"Verif_Determ.lib\"); EX;
        later : [u, possible]; ldeclare(later); comp_lvar([a, b]); declare_suff([b]); index(b__1);
        union_lvar([c, a], [a, b]); diff_lvar([c, a, b], [a]); varof(a + b - a); app_lvar(a, [b]);
        loop z = union(z, subst(z, [a], [a + 1])) init intersection(a, b);
        nb_solution(intersection(a = 1, b = 1), [a, b]); nb_solution(a = 1, [a, b, c]); \"text\"; print(\"printed\");";
    let echoed =
        in_session(|session| assert!(session.run(&Source::new("test", script), Echo::Results).unwrap().is_none()));
    insta::assert_snapshot!(echoed);
}

#[test]
fn counts_do_not_wrap() {
    let names = (0..100).map(|number| format!("v{number}")).collect::<Vec<_>>().join(", ");
    let script = format!("declare({names}); nb_solution(v7^2 = 1, [{names}]);");
    let echoed = in_session(|session| assert!(session.run(&Source::new("test", script), Echo::Results).is_ok()));
    assert_eq!(echoed.trim(), (num_bigint::BigUint::from(3u8).pow(99) * 2u8).to_string());
}
