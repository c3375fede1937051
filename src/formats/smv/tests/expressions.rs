//! Names, precedence, types and operators.

use super::{always, gives, refuses};
use crate::model::random::load;

const ABC: &str = "VAR a : boolean; b : boolean; c : boolean; d : boolean; x : 0..3;";

#[test]
fn names_may_contain_minus_signs() {
    always(
        "VAR a-1 : 0..1; a : 5..6; p$#q : boolean; \"a b\" : boolean; a--c : 2..3;",
        &["a-1 < 2 & a - 1 > 3", "a--c > 1", "p$#q | !p$#q", "\"a b\" | !\"a b\""],
    );
    refuses("VAR a : 0..3; INVARSPEC a-1 < 3", "write `a - 1`");
    refuses(&format!("{ABC} INVARSPEC a->b"), "put a blank after `a`");
    refuses("VAR a\\b : boolean;", "expected `:`");
}

#[test]
fn comments_and_sections_are_free_in_form() {
    gives(
        "-- é\r\n/-- VAR y : 0..9;\r\n --/ VAR ASSIGN DEFINE SPEC x; INIT x; VAR x : boolean; INIT TRUE SPEC !x",
        "true false 2",
    );
    refuses("/-- open", "not closed");
    assert_eq!(crate::formats::text::decode("f", "\u{feff}MODULE".into()).unwrap().text, "MODULE");
}

#[test]
fn some_words_are_reserved_and_others_only_look_so() {
    for word in "A E F G H O S T U V X Y Z BU count min max abs self in mod word signed bool toint sizeof extend resize typeof NAME MIN MAX READ WRITE".split(' ') {
        refuses(&format!("VAR {word} : boolean;"), "");
    }
    gives(
        &"B I R W integer real clock time floor pow running always until"
            .split(' ')
            .map(|word| format!("VAR {word} : boolean; "))
            .collect::<String>(),
        "8192",
    );
}

#[test]
fn what_nuxmv_has_beyond_numbers_is_refused_by_name() {
    refuses("VAR a : array integer of boolean;", "unbounded indices");
    refuses("VAR x : real; INVARSPEC floor(x) = 0", "`floor` is not supported");
    refuses("VAR x : real; INVARSPEC x mod 2 = 0", "does not apply to real");
    refuses("VAR n : integer; ASSIGN init(n) := {1, 0.5};", "cannot be given a real");
    refuses("VAR a : array 0..1 of boolean; INVARSPEC a[0.5]", "this is a real number");
    refuses("INVARSPEC f'1/0 = 1", "denominator is 0");
    refuses("INVARSPEC 1e99 = 1", "30 digits");
}

#[test]
fn a_constant_array_has_the_shape_of_a_type_or_of_an_array() {
    let arrays = "VAR a : array word[2] of word[3]; b : array 1..2 of array 0..1 of 0..5;
        ASSIGN a := CONSTARRAY(typeof(a), 0ud3_5); b := CONSTARRAY(array 1..2 of array 0..1 of 0..5, CONSTARRAY(typeof(b[1]), 4));";
    always(arrays, &["READ(a, 0ud2_3) = 0ud3_5", "b[2][0] + b[1][1] = 8"]);
    refuses("VAR x : boolean; INVARSPEC CONSTARRAY(typeof(x), TRUE)[0]", "expected an array");
    refuses("INVARSPEC CONSTARRAY(boolean, TRUE)[0]", "takes the type of an array");
}

#[test]
fn symbols_are_global() {
    refuses("VAR s : {on, off}; m : inner; MODULE inner VAR on : boolean;", "both a variable and a symbol");
    refuses("VAR s : {on, off}; m : inner(TRUE); MODULE inner(on) INIT on", "both a name in this module and a symbol");
    gives("VAR s : {on, off}; m : inner(TRUE); MODULE inner(on)", "2");
    always("CONSTANTS idle; VAR s : {on, off}; DEFINE d := s = on ? idle : s;", &["d != on"]);
}

#[test]
fn operators_bind_as_in_nusmv() {
    always(
        ABC,
        &[
            "(a -> b -> c) = (a -> (b -> c))",
            "(a ? b : c ? d : a) = (a ? b : (c ? d : a))",
            "(a | b xor c) = ((a | b) xor c) & (a xor b | c) = ((a xor b) | c)",
            "(a | b & c ? d : a <-> b -> c) = ((((a | (b & c)) ? d : a) <-> b) -> c)",
            "1 + 2 * 3 = 7 & 7 - 2 - 1 = 4 & x in 0 union 1 union 2..3 = TRUE",
            "(0ud4_1 << 1 + 1) = 0ud4_4 & (0ub1_1 :: 0ub1_0 * 0ub2_01) = 0ub2_10 & (-0ub2_01 :: 0ub1_0) = 0ub3_110",
        ],
    );
    refuses(&format!("{ABC} INVARSPEC !x = 1"), "expected a Boolean");
}

#[test]
fn temporal_operators_bind_as_in_nusmv() {
    let alike = [
        ("AG x = 1", "AG (x = 1)"),
        ("AG a & b", "(AG a) & b"),
        ("G a U b", "(G a) U b"),
        ("a & b U c", "a & (b U c)"),
        ("a U b U c", "(a U b) U c"),
        ("A[a & b U c | d]", "A[(a & b) U (c | d)]"),
        ("!AG a & b", "(!(AG a)) & b"),
    ];
    for (bare, bracketed) in alike {
        let model = load(&format!("MODULE main {ABC}"), &[bare, bracketed]);
        assert_eq!(model.questions.properties[0].formulas, model.questions.properties[1].formulas, "{bare}");
    }
    refuses(&format!("{ABC} SPEC (AG a) = b"), "cannot be compared");
    refuses(&format!("{ABC} SPEC case a : AG b; TRUE : AG c; esac"), "inside `case`");
    refuses(&format!("{ABC} SPEC G a"), "use LTLSPEC");
    refuses(&format!("{ABC} LTLSPEC AG a"), "use CTLSPEC");
    refuses(&format!("{ABC} LTLSPEC a R b"), "expected an operator");
}

#[test]
fn booleans_and_integers_never_mix() {
    refuses(&format!("{ABC} INVARSPEC b = 1"), "write TRUE for 1");
    refuses(&format!("{ABC} ASSIGN init(b) := 0;"), "FALSE for 0");
    refuses(&format!("{ABC} ASSIGN next(b) := {{0, 1}};"), "FALSE for 0");
    refuses(&format!("{ABC} ASSIGN next(x) := case a : 1; 1 : 0; esac;"), "write `TRUE`");
    always(ABC, &["bool(toint(a)) = a", "bool(x) = (x != 0)", "count(a, !a, TRUE) = 2"]);
}

#[test]
fn integers_truncate_and_wrap() {
    always(
        "VAR n : -7..7; d : {-2, 2};",
        &[
            "-7 / 2 = -3 & -7 mod 2 = -1 & 7 mod -2 = 1",
            "n / d * d + n mod d = n & (n mod d < 0 -> n < 0)",
            "2147483647 + 1 < 0",
            "n * 1000 / 1000 = n",
        ],
    );
    always("VAR n : 0..999999;", &["n + n >= n", "n * 4096 < 0 -> n >= 524288"]);
    refuses("VAR x : 0..3; ASSIGN next(x) := (x - 1) mod 4;", "when x = 0");
    refuses("INVARSPEC 2147483648 > 0", "below 2^31");
}

#[test]
fn symbols_have_neither_order_nor_arithmetic() {
    let enums = "VAR s : {a, b}; t : {c, d}; m : {1, a}; k : {1, 3, 7};";
    always(enums, &["s != c & s != t", "m = 1 | m = a", "(m = s) = (m = a & s = a)", "k + 1 in {2, 4, 8}"]);
    refuses(&format!("{enums} INVARSPEC s < b"), "no order");
    refuses(&format!("{enums} INVARSPEC s = 1"), "cannot be compared");
    refuses(&format!("{enums} INVARSPEC m + 1 = 2"), "does not apply");
    refuses("VAR v : {TRUE, FALSE};", "use the type `boolean`");
}

#[test]
fn bounds_of_types_are_expressions_but_those_of_sets_are_literals() {
    gives("VAR v : -1..N * 2; m : inner(N); DEFINE N := 2; MODULE inner(n) VAR w : word[n + 1];", "48");
    refuses("VAR x : 0..3; DEFINE N := 2; INVARSPEC x in 0..N", "only literal numbers");
}

#[test]
fn arrays_are_read_at_any_index_and_assigned_at_constant_ones() {
    let arrays = "VAR a : array -1..0 of 0..1; b : array -1..0 of 0..1; i : -1..0; DEFINE t := [[1, 2], [3, 4]];";
    always(&format!("{arrays} ASSIGN a := b;"), &["a[i] = b[i] & a[-1] = b[-1]", "t[1][i + 1] = 4 + i"]);
    refuses(&format!("{arrays} ASSIGN next(a[i]) := 0;"), "constant index");
    refuses(&format!("{arrays} INVARSPEC a = b"), "cannot be compared");
    refuses("VAR a : array 0..1 of inner; MODULE inner", "cannot hold instances");
    always(
        "VAR m : array word[1] of word[2]; at : word[1];",
        &["READ(WRITE(m, at, 0ud2_3), at) = 0ud2_3", "WRITE(m, at, READ(m, at)) = m"],
    );
}

#[test]
fn whole_arrays_need_equal_bounds() {
    let arrays = "VAR a : array 0..1 of boolean; b : array 0..1 of boolean; c : array 1..2 of boolean;";
    gives(&format!("{arrays} INIT a = b TRANS next(a) = b SPEC a[0] = b[0] & (b[1] -> AX a[1])"), "true 64");
    refuses(&format!("{arrays} ASSIGN a := c;"), "an array 1..2");
}

#[test]
fn words_become_integers_only_where_nothing_is_lost() {
    always(
        "VAR a : array -1..3 of boolean; ASSIGN a[-1] := FALSE; a[3] := TRUE;",
        &["a[0sb2_11]", "toint(0sh32_80000000) < 0", "uwconst(-1, 4) = 0ud4_15"],
    );
    refuses("VAR w : word[32]; INVARSPEC toint(w) >= 0", "may not fit");
}

#[test]
fn shared_sets_stay_small() {
    let levels: String = (1..=60).map(|level| format!("d{level} := c ? d{0} : d{0} union 2;", level - 1)).collect();
    gives(
        &format!("VAR x : 0..3; c : boolean; DEFINE d0 := {{0, 1}}; {levels} ASSIGN next(x) := d60; SPEC AX x < 3"),
        "true 8",
    );
}

#[test]
fn words_have_one_type_and_wrap() {
    let words = "VAR w : word[4]; s : signed word[4]; wide : word[100]; other : word[100];";
    always(
        words,
        &[
            "w + 0ud4_15 = w - 0ud4_1",
            "wide + other - other = wide",
            "0h_f_ffff_ffff_ffff_ffff + 0ud68_1 = 0ud68_0",
            "-0sd4_7 / 0sd4_2 = -0sd4_3 & -0sd4_7 mod 0sd4_2 = -0sd4_1",
        ],
    );
    always(
        words,
        &[
            "sizeof(0b_101) = 3 & sizeof(0o_17) = 6 & sizeof(0h_a_b) = 8",
            "toint(0sd4_8) = -8",
            "w / 0ud4_3 * 0ud4_3 + w mod 0ud4_3 = w",
            "uwconst(5, 4) = 0ud4_5 & swconst(-1, 2) = 0sb2_11",
        ],
    );
    refuses(&format!("{words} INVARSPEC w = 1"), "0ud4_1");
    refuses(&format!("{words} INVARSPEC w = s"), "meets a signed word[4]");
    refuses(&format!("{words} INVARSPEC w = 0ud5_1"), "meets an unsigned word[5]");
    refuses(&format!("{words} INVARSPEC w = 0d_1"), "needs a width");
    refuses(&format!("{words} INVARSPEC w = 0ud4_16"), "does not fit");
    refuses(&format!("{words} INVARSPEC s = 0sd4_9"), "does not fit");
    refuses(&format!("{words} INVARSPEC w in {{0ud4_1, 0ud4_2}}"), "a set cannot hold");
}

#[test]
fn words_are_shifted_cut_and_resized() {
    let words = "VAR w : word[4]; s : signed word[4]; n : 0..4; k : word[2];";
    always(
        words,
        &[
            "(0sb4_1000 >> 2) = 0sb4_1110 & (0ub4_1000 >> 2) = 0ub4_0010",
            "(n = 4 -> (w << n) = 0ud4_0) & (0ud4_1 << k) != 0ud4_0",
            "s[3:0] = unsigned(s) & (s :: s)[7:4] = unsigned(s)",
            "resize(0sb4_1001, 2) = 0sb2_11 & resize(0sb4_0110, 2) = 0sb2_00 & resize(0ub4_0110, 2) = 0ub2_10",
            "toint(extend(s, 3)) = toint(s) & sizeof(extend(w, 3)) = 7 & word1(bool(w[0:0])) = w[0:0]",
        ],
    );
    refuses(&format!("{words} INVARSPEC (w << n + 1) = w"), "outside 0..4");
    refuses(&format!("{words} INVARSPEC (w >> w) = w"), "outside 0..4");
    refuses(&format!("{words} INVARSPEC bool(w)"), "one bit");
}

#[test]
fn sets_mean_any_member_and_only_on_the_right() {
    always(ABC, &["!({1, 4} in {1, 2, 3}) & {1, {x, 2}} in 0..3", "1..3 in {1, 2} union 3 & !(1..4 in {1, 2, 4})"]);
    gives("VAR x : 0..3; y : 0..3; DEFINE d := {1, 2}; ASSIGN x := d; y := d;", "4");
    refuses(&format!("{ABC} TRANS next(x) = {{1, 2}}"), "cannot be compared");
    refuses(&format!("{ABC} INIT {{TRUE, FALSE}}"), "this is a set");
}

#[test]
fn errors_ignore_reachability() {
    let xy = "VAR x : 0..3; y : 0..3; a : array 0..2 of boolean;";
    refuses(&format!("{xy} INVAR x < 3 ASSIGN next(x) := x + 1;"), "outside its type 0..3");
    refuses(&format!("{xy} ASSIGN y := 0; next(x) := y + 1;"), "when y = 3");
    refuses(&format!("{xy} ASSIGN next(x) := {{1, 4}};"), "outside its type");
    refuses(&format!("{xy} INIT x = 0 ASSIGN next(x) := case x < 3 : 0; esac;"), "no guard");
    refuses(&format!("{xy} INVAR y > 0 INVARSPEC x / y >= 0"), "divisor");
    refuses(&format!("{xy} INVAR x < 3 INVARSPEC a[x]"), "outside 0..2");
    refuses(&format!("{xy} SPEC case x < 3 : TRUE; esac"), "no guard");
    refuses("VAR s : {a, b}; t : {b, c}; ASSIGN next(s) := t;", "when t = c");
    gives("VAR x : 0..2; ASSIGN next(x) := case x = 0 : 1; x = 1 : 2; x = 2 : 0; esac;", "3");
    gives("VAR x : 0..3; INIT x = 0 TRANS next(x) = x + 1 INVARSPEC x < 3", "false 4");
}

#[test]
fn guards_and_deciding_operands_excuse_errors() {
    let xy = "VAR x : 0..3; y : 0..3; DEFINE up := x + 1; ratio := x / y; unused := case x = 0 : 1; esac;";
    gives(
        &format!("{xy} ASSIGN next(x) := case x = 3 : 0; FALSE : 9; TRUE : up; esac; next(y) := y = 0 ? 0 : ratio;"),
        "16",
    );
    gives(
        &format!(
            "{xy} SPEC AG (y != 0 -> x / y >= 0) INVARSPEC x / y >= 0 | y = 0 LTLSPEC G (y = 0 ? TRUE : ratio < 4)"
        ),
        "true true true 16",
    );
    refuses(&format!("{xy} TRANS y != 0 & ratio > 0"), "divisor");
    refuses(&format!("{xy} SPEC y != 0 -> AX ratio > 0"), "divisor");
    // A process computes its next values only while it runs.
    gives("VAR p : process idle; x : boolean; ASSIGN next(x) := case !p.running : x; esac; MODULE idle", "2");
}

#[test]
fn unused_definitions_are_checked_but_unused_modules_are_not() {
    refuses("DEFINE a := b; b := !a;", "in terms of itself");
    refuses("DEFINE a := nowhere;", "unknown name `nowhere`");
    refuses("VAR m : inner(m.p); MODULE inner(p) INIT p", "itself");
    refuses("VAR m : inner; MODULE inner VAR again : inner;", "contains itself");
    gives("VAR x : boolean; MODULE spare DEFINE a := nowhere + TRUE;", "2");
}
