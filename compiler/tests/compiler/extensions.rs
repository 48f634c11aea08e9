//! What the checker makes of sets, objects and uncertainties.

use unprescale_compiler::circuit::{Circuit, Node, Op};
use unprescale_compiler::setup::{Condition, Leg, Setup, Source};
use unprescale_compiler::{check, check_condition};

fn setup(body: &str) -> Setup {
    check(&format!("setup s {{ {body} }}")).unwrap_or_else(|errors| panic!("{body}: {errors:?}"))
}

const LEPTONS: &str = "
    objects e { var pt; leg e1; leg e2; }
    objects m { var pt; leg m1; leg m2; }";

#[test]
fn no_new_word_is_reserved() {
    let words = "counter nested objects leg nuisance has measured data_mc matched";
    for word in words.split(' ') {
        for body in [
            "var @; item a { efficiency: if @ > 1 { @ } else { @ * measured(1, 0) } }",
            "flag x, @ as \"c\"; item a { expected: if x { @ } else { !@ } } division { @ => a }",
            "let @ = 0.5; item a { efficiency: { true => @, else => data_mc(@, @) } }",
            "element @; item a { requires: @, efficiency: { @ => 1, else => 0 } } nested @;",
            "level @ { item @; item b; } counter @, b; chain @; chain c = (@ || b);",
            "item a; chain @ = a; division { else => @ }",
            "objects @ { var x; leg l; } item a;",
            "objects o as \"O\" { leg @ { matched: true } nested @; } item a { requires: has(@) }",
            "nuisance @; item a { efficiency: @ }",
        ] {
            let body = body.replace('@', word);
            assert!(!setup(&body).items.is_empty());
        }
        assert!(check(&format!("setup {word} {{ item a; }}")).is_ok());
    }
}

#[test]
fn nested_members_are_in_the_order_of_their_declarations() {
    let setup = setup(
        "item a { efficiency: 1 } element e; item b { requires: true } item c;
         nested b, e, a; counter c, a; coherent b;",
    );
    let members = [Source::Item(0), Source::Element(0), Source::Item(1)];
    assert_eq!(setup.nested, [members]);
    assert_eq!(setup.counters, [[2, 0]]);
    assert_eq!(setup.coherent, [[1]]);
}

#[test]
fn a_block_has_its_own_names_and_columns() {
    let setup = setup(
        "var first as \"Mu_pt[0]\"; element shared;
         objects e { var pt; let f = measured(1, 0.1); }
         objects mu as \"Mu\" {
             leg a { matched: true }
             var eta, pt; let f = measured(1, 0.1);
             leg b { efficiency: pt, matched: false }
             leg c as \"fired\" { matched: true, efficiency: measured(1, 0.1) }
             flag tight as \"id\";
         }
         item i;",
    );
    let muon = &setup.objects[1];
    let columns = muon.vars.iter().chain(muon.flag_columns());
    let columns: Vec<_> = columns.map(|input| input.column.as_str()).collect();
    assert_eq!(columns, ["Mu_eta", "Mu_pt", "id", "Mu_a", "fired"]);
    assert_eq!(setup.objects[0].vars[0].column, "e_pt");
    assert_eq!(muon.legs, [1, 2, 3]);
    let legs: Vec<_> = setup.elements.iter().map(|element| element.leg).collect();
    let leg = |matched| {
        Some(Leg {
            objects: 1,
            matched,
        })
    };
    assert_eq!(legs, [None, leg(Some(0)), leg(None), leg(Some(1))]);
    let efficiency = setup.elements[2].firing.efficiency.as_ref().unwrap();
    assert_eq!(
        setup.circuit.op(efficiency.last),
        Op::ObjectVar { objects: 1, var: 1 }
    );
    let groups: Vec<_> = setup.nuisances.iter().map(|one| &one.group).collect();
    assert_eq!(groups, ["e.f", "mu.f", "c"]);
    assert_eq!(setup.lets[1].objects, Some(1));
}

#[test]
fn a_has_is_split_by_block_and_merged_where_equal() {
    let setup = setup(&format!(
        "{LEPTONS} let two = 2;
         item a {{ requires: has(m1, e1, (m2), m1) }}
         item b {{ requires: has(m2, two * m1) || !has((1 + 1) * 2 * (e1 && !e2), (3 * !e1)) }}"
    ));
    let texts: Vec<_> = setup.has.iter().map(|has| has.text.as_str()).collect();
    assert_eq!(
        texts,
        [
            "has(e1)",
            "has(2 * m1, m2)",
            "has(4 * (e1 && !e2), 3 * !e1)"
        ]
    );
    let leg = |leg| Condition::Raw(Source::Element(leg));
    assert_eq!(setup.has[1].objects, 1);
    assert_eq!(setup.has[1].arguments, [(2, leg(2)), (1, leg(3))]);
    let [a, b] = [0, 1].map(|item| setup.items[item].firing.requires.clone().unwrap());
    let has = Condition::Has;
    assert_eq!(a, Condition::All(vec![has(0), has(1)]));
    assert_eq!(
        b,
        Condition::Any(vec![has(1), Condition::Not(Box::new(has(2)))])
    );

    assert_eq!(check_condition(&setup, "has(m1, m2, m1)").unwrap(), has(1));
    assert_eq!(check_condition(&setup, "m2").unwrap(), leg(3));
    assert!(check_condition(&setup, "has(m1)").is_err());
}

/// A node as a tree, with tables by their contents, so that two circuits can be compared.
fn tree(circuit: &Circuit, node: Node) -> String {
    let operands: Vec<_> = (circuit.operands(node).iter())
        .map(|&operand| tree(circuit, operand))
        .collect();
    match circuit.op(node) {
        Op::Bin(table) => format!("Bin{:?}{operands:?}", circuit.tables()[table]),
        Op::Lookup(table) => format!("Lookup{:?}{operands:?}", circuit.tables()[table]),
        op => format!("{op:?}({})", operands.join(", ")),
    }
}

fn binding(expression: &str) -> Setup {
    setup(&format!(
        "var x, y; nuisance n; let v = {expression}; item a;"
    ))
}

#[test]
fn nominal_nodes_are_those_of_a_setup_without_uncertainties() {
    for (uncertain, plain) in [
        ("fermi(x, 20 + 0.4 * n, 3 * exp(n))", "fermi(x, 20, 3)"),
        ("x * data_mc(measured(0.5, 0.1), y) + n", "x * 0.5 + 0"),
        ("if x > 1 { measured(1, 0.1) } else { 1 }", "1"),
        (
            "binned(x, [0, 1, 2], [binned(y, [0, 1, 2], [measured(3, 1), 4 + n]), data_mc(5, 6)])",
            "binned(x, [0, 1, 2], [binned(y, [0, 1, 2], [3, 4]), 5])",
        ),
    ] {
        let [uncertain, plain] = [uncertain, plain].map(binding);
        assert_eq!(plain.lets[0].value, plain.lets[0].written);
        let [uncertain, plain] =
            [uncertain, plain].map(|setup| tree(&setup.circuit, setup.lets[0].value));
        assert_eq!(uncertain, plain);
    }
}

/// The value of a written node at `x` and `y`, where nuisance number i is `thetas[i]`.
fn written(circuit: &Circuit, node: Node, at: [f64; 2], thetas: &[f64], side: usize) -> f64 {
    let operands = circuit.operands(node).iter();
    let values: Vec<_> = operands
        .map(|&operand| written(circuit, operand, at, thetas, side))
        .collect();
    match circuit.op(node) {
        Op::Var(var) => at[var],
        Op::Nuisance => thetas[values[0] as usize],
        Op::DataMc => values[side],
        Op::Select => values[if values[0] != 0.0 { 1 } else { 2 }],
        op => {
            let mut scratch = circuit.clone();
            let constants: Vec<_> = values.iter().map(|&value| scratch.number(value)).collect();
            let folded = scratch.apply(op, &constants);
            scratch.constant(folded).unwrap()
        }
    }
}

#[test]
fn written_nodes_keep_each_nuisance_in_its_bin() {
    let setup = binding(
        "binned(x, [0, 1, 2, 3, 4], [
            binned(y, [0, 1, 2], [measured(10, 1), 20]),
            data_mc(measured(30, 2), binned(y, [0, 1, 2], [measured(40, 0), measured(50, 3)])),
            60,
            2 * data_mc(35 + n, 40),
        ])",
    );
    let thetas = [0.5, 1.0, 2.0, 100.0, -1.0];
    for (at, expected) in [
        ([0.5, 0.5], [11.0, 11.0]),
        ([0.5, 1.5], [20.0, 20.0]),
        ([1.5, 0.5], [34.0, 40.0]),
        ([1.5, 1.5], [34.0, 47.0]),
        ([2.5, f64::NAN], [60.0, 60.0]),
        ([9.0, 0.5], [71.0, 80.0]),
    ] {
        let read = |side| written(&setup.circuit, setup.lets[0].written, at, &thetas, side);
        assert_eq!([read(0), read(1)], expected, "at {at:?}");
    }
    let groups: Vec<_> = setup.nuisances.iter().map(|one| &one.group).collect();
    assert_eq!(groups, ["n", "v", "v", "v", "v"]);
}

#[test]
fn a_map_of_measured_values_has_one_size_whatever_its_bins() {
    let nodes = |bins: usize| {
        let edges: Vec<_> = (0..=bins).collect();
        let list =
            |value: &dyn Fn(usize) -> String| (0..bins).map(value).collect::<Vec<_>>().join(", ");
        let cell = |bin| format!("data_mc(measured({bin}, 0.1), measured(1, {bin} + 1))");
        let row = |_| format!("binned(y, {edges:?}, [{}])", list(&cell));
        let setup = binding(&format!("binned(x, {edges:?}, [{}])", list(&row)));
        assert_eq!(setup.nuisances.len(), 1 + 2 * bins * bins);
        setup.circuit.cone(&[setup.lets[0].written]).len()
    };
    assert_eq!(nodes(3), nodes(30));
}
