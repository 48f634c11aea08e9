//! Mistakes are found together, on the right tokens, and never cause a panic. The wording of each
//! is pinned by the compile-fail cases.

use unprescale_compiler::{Source, check};

/// Checks that errors are raised on exactly the parts of `marked` that stand between « and ».
#[track_caller]
fn assert_marked(marked: &str) {
    let marked = format!("setup s {{ {marked} }}");
    let mut text = marked.replace(['«', '»'], "");
    let errors = check(&text).unwrap_err();
    for error in errors.iter().rev() {
        text.insert(error.span().end, '»');
        text.insert(error.span().start, '«');
    }
    assert_eq!(text, marked, "{errors:#?}");
}

#[test]
fn all_mistakes_of_a_phase_come_together() {
    assert_marked(
        "item a { prescale: «10GeV» «&» «0x10» } var x as «\"\\n\"»; «#» it's a comment\n",
    );
    assert_marked(
        "var «x» level A { item a { prescale «=» 1 } item «level»; item b «c»; }
         level B { «iten» d; item e { efficiency: 1 + «}» } chain a -> «;» let «self» = 1;",
    );
    assert_marked("var «item»; flag «r#if»; param «nan»; let y = 1 + «_»;");
    assert_marked("let v = «y» + «z» * «true»; item a { expected: «1», prescale: «0» } chain «b»;");
}

#[test]
fn a_column_that_no_heading_can_match_is_refused() {
    for blank in [' ', '\u{a0}', '\u{feff}', '\u{200b}'] {
        assert_marked(&format!(
            "item a as «\"{blank}a\"»; var x as «\"x{blank}\"»; item b as \"b{blank}b\";"
        ));
    }
}

#[test]
fn a_mistake_causes_no_others() {
    assert_marked("let v = «y»; item a { efficiency: v, expected: v > 1, prescale: v }");
    assert_marked("item a; item «a»;");
    assert_marked("item a; chain c = «b»; division { else => c }");
    assert_marked("item a { «eficiency»: 1, stored: false } item a_raw; chain a_raw;");
    assert_marked("item «a»; level L { item b; } chain a -> b;");
    assert_marked(
        "item a { efficiency: «y» } item b { efficiency: { raw(a) => 1, overall => 1 } }",
    );
}

#[test]
fn rules_hold_through_other_declarations() {
    assert_marked("param p; let a = 0 * p; let b = a > 1; item i { expected: «b» }");
    assert_marked("var x; let c = if true { 2 } else { x }; item i { prescale: «c» }");
    assert_marked(
        "item a; element e { requires: raw(a) } item b { efficiency: { e => 1, else => 0 } }
         item c { efficiency: { «raw(b) => 1», overall => 0.5 } }",
    );
    assert_marked(
        "var x; element e { expected: x > 0 } item a { requires: e }
         item b { requires: raw(a), stored: «false» } chain a;",
    );
    assert_marked("var a_raw; item «a»; item b as «\"a\"»; item c; flag f as «\"c_raw\"»;");
    assert_marked("item «a» { efficiency: 1, stored: false }");
    assert_marked("item a { requires: raw(«a») }");
}

#[test]
fn a_misplaced_declaration_causes_no_other_errors() {
    assert_marked("«leg» l; item a { requires: has(l) }");
    assert_marked(
        "objects o { var x; «param» p; leg l { efficiency: p } «item» a; } item b { efficiency: p }",
    );
    assert_marked("objects o { var «x»; leg l { efficiency: x } } var x; item a { efficiency: x }");
    assert_marked("objects o { leg l as \"c\" { «mached»: true } } item a;");
    assert_marked("var «x» counter a; item a; nested «;» objects «{» } nuisance «1»;");
}

#[test]
fn rules_on_sets_and_objects_hold_through_other_declarations() {
    let muons = "objects o { var x; leg l; } element e { requires: has(l) }";
    assert_marked(&format!(
        "{muons} item a {{ efficiency: {{ «!e => 1», overall => 1 }} }}"
    ));
    assert_marked(&format!(
        "{muons} item a {{ requires: e, stored: «false» }} item b; chain b;"
    ));
    assert_marked(
        "item a { efficiency: 1 } element e { efficiency: { actual(a) => 1, else => 0 } }
         item b { requires: !e } item c { requires: raw(b) } nested «c», a;",
    );
    assert_marked(
        "nuisance n; let a = 0 * n; let b = if true { 1 } else { a }; let c = «b» > 1; item i;",
    );
    assert_marked("var x; let a = data_mc(1, 1); item i { efficiency: binned(x, [0, «a»], [1]) }");
    assert_marked(&format!(
        "{muons} item a {{ requires: «has(65_535 * l, l)» }}"
    ));
}

#[test]
fn a_member_that_requires_another_is_found_among_many_sets() {
    let sets = (0..70).map(|i| {
        let (required, member) = if i == 66 {
            (i, "«b66»".to_owned())
        } else {
            (0, format!("b{i}"))
        };
        let requires = if i == 0 {
            "true".to_owned()
        } else {
            format!("a{required}")
        };
        format!("element a{i}; element b{i} {{ requires: {requires} }} nested a{i}, {member};")
    });
    assert_marked(&format!("{} item i;", sets.collect::<String>()));
}

#[test]
fn no_damage_to_a_setup_causes_a_panic() {
    damage(&crate::case("changing_runs").replace("Prescales", "Préscales"));
    damage(
        "setup s { nuisance n; objects o as \"O\" { var x; let f = binned(x, [0, 1], [measured(1, 2)]);
         leg l { efficiency: data_mc(f, n), matched: true } leg k { requires: l } nested l; }
         level L { item a { requires: has(2 * (l && !k), k) } item b { prescale: 2 } } counter a, b; }",
    );
}

fn damage(text: &str) {
    let cuts: Vec<_> = text
        .match_indices([' ', ';', '{', '}', '('])
        .map(|(at, _)| at)
        .collect();
    for pair in cuts.windows(2) {
        let (before, after) = (&text[..pair[0]], &text[pair[1]..]);
        for damaged in [
            before.to_owned(),
            format!("{before}{after}"),
            format!("{before}é\"{after}"),
        ] {
            let source = Source::new("damaged.trg", damaged);
            if let Err(errors) = check(source.text()) {
                assert!(errors[0].render(&source).starts_with("error: "));
            }
        }
    }
}
