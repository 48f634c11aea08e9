//! What valid setups mean.

use unprescale_compiler::circuit::Op;
use unprescale_compiler::setup::{Condition, Setup, Source};
use unprescale_compiler::{check, check_condition};

fn setup(body: &str) -> Setup {
    check(&format!("setup s {{ {body} }}")).unwrap_or_else(|errors| panic!("{body}: {errors:?}"))
}

/// The value of an expression where the var `x` is 2 and `missing` is NaN.
fn value(expression: &str) -> f64 {
    let setup = setup(&format!("var x, missing; let v = {expression}; item a;"));
    let input = |op| if op == Op::Var(0) { 2.0 } else { f64::NAN };
    setup.circuit.evaluate(setup.lets[0].value, input)
}

#[test]
fn every_case_checks() {
    let cases = crate::cases();
    assert!(cases.len() >= 32);
    for case in cases {
        assert_eq!(check(&crate::case(&case)).unwrap().name.text, case);
    }
}

#[test]
fn expressions_have_rusts_precedence_and_literals() {
    for (expression, expected) in [
        ("1 + x * 3", 7.0),
        ("10 - x - 3", 5.0),
        ("16 / x / 4", 2.0),
        ("-x * -3 - -1", 7.0),
        ("1_0.5_0e-0_1 + 1. + 2E+1", 22.05),
        ("x<-1", 0.0),
        ("true || x > 3 && false", 1.0),
        ("!(x > 1) || x == 2", 1.0),
        ("(x > 1) == (x > 3)", 0.0),
        ("(x > 1) != (x > 3)", 1.0),
        (
            "3 * if x < 1 { 1 } else if x < 3 { 2 } else if x < 4 { 3 } else { 4 } + 1",
            7.0,
        ),
        ("if x > 1 { x > 3 } else { true }", 0.0),
        ("clamp(x, 3, 5,) + pow(x, 3) + min(x, inf)", 13.0),
        ("fermi(x, 2, 7)", 0.5),
        ("binned(x, [0, 1 + 1, 3,], [5, 6,])", 6.0),
        ("missing < 1 || missing >= 1", 0.0),
        ("missing != nan", 1.0),
        (
            "1 /* a /* nested */ comment */ + /**/ r#x // another\n",
            3.0,
        ),
    ] {
        assert_eq!(value(expression), expected, "{expression}");
    }
    assert!(value("clamp(missing, 0, 1)").is_nan());
}

#[test]
fn odd_setups_with_a_meaning_compile() {
    for body in [
        "item type; item fn; item class; item efficiency; item prescale { prescale: 2 }",
        "var exp; item s { efficiency: exp(-exp) }",
        "level a { item a; } level empty {}  chain a; chain a;",
        "var η, run as \"run_number\",; item μ {}",
        "element e; item a { requires: e && !e || false }",
        "item a { efficiency: 2 } item b { efficiency: { else => nan } } coherent a;",
        "item a { efficiency: { overall => 0.5 } } division {}",
        "item a; division { else => a, true => a }",
        "item a { efficiency: 1 } item a_raw;",
        "let n = 2; item a { prescale: n * pow(n, 2), stored: n > 1 }",
        "level L { element e { efficiency: 0.5 } item a { requires: e } }",
        "item lone { efficiency: 1, stored: false } item a; chain a;",
        "var x; item a { expected: x > 0 } item b { requires: !raw(a), stored: false } chain a;",
    ] {
        assert!(!setup(body).items.is_empty());
    }
}

#[test]
fn names_columns_and_comments_are_kept() {
    let setup = setup(
        "/// Both.\r\n///\n///  Indented.\nvar x, /** Own. */ y as \"a\\\"\\\\b\";
         //// Not a doc comment.
         level L1 { item r#e\u{301}; item b; } level L2 { item c; }
         chain (\u{e9}||(b))->c; /// Of nothing.\n",
    );
    assert_eq!(setup.vars[0].name.docs, ["Both.", "", " Indented."]);
    assert_eq!(setup.vars[1].name.docs, ["Own."]);
    assert_eq!(setup.vars[1].column, r#"a"\b"#);
    assert!(setup.levels[0].docs.is_empty());
    assert_eq!(setup.chains[0].name.text, "(\u{e9} || (b)) -> c");
}

#[test]
fn items_are_chains_where_there_are_none() {
    let setup = setup("item a; item b; division { else => b }");
    assert_eq!(setup.chains[1].stages, [Condition::Actual(1)]);
    assert_eq!(setup.division.unwrap()[0].chain, 1);
}

#[test]
fn a_condition_is_read_against_a_setup() {
    let setup = setup("item low; item high;");
    let not_high = Condition::Not(Box::new(Condition::Actual(1)));
    assert_eq!(
        check_condition(&setup, "raw(low) && !actual(high)").unwrap(),
        Condition::All(vec![Condition::Raw(Source::Item(0)), not_high])
    );
    for wrong in ["", "raw(hihg)", "low", "raw(low) &&", "raw(low);"] {
        assert_eq!(
            check_condition(&setup, wrong).unwrap_err().len(),
            1,
            "{wrong}"
        );
    }
}
