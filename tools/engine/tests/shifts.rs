//! Shifts at the points where finite differences cannot check them, against values worked out by hand.

use unprescale::VarColumn;
use unprescale_engine::{Engine, EventColumns, Events, Method, ObjectColumns, ShiftTarget};

/// The weight and the shift of an event in which every item is set. `x` is its var and, if the setup
/// has objects, `pts` are theirs.
fn weigh(declarations: &str, x: f64, pts: &[f64]) -> [f64; 2] {
    let text = format!("setup s {{ var x; nuisance n; {declarations} }}");
    let engine = Engine::new(unprescale_compiler::compile(&text).unwrap());
    let offsets = [0, pts.len()];
    let lists = [ObjectColumns {
        offsets: (&offsets).into(),
        vars: &[pts.into()],
        flags: &[],
    }];
    let x = [x];
    let columns = EventColumns {
        actual: &[(1 << engine.setup().items.len()) - 1],
        raw: &[],
        stride: 1,
        vars: &[VarColumn::from(&x)],
        flags: &[],
        objects: &lists[..engine.setup().objects.len()],
    };
    let events = Events::new(columns);
    let (mut weight, mut shift) = ([0.0], [0.0]);
    let (runs, target) = (engine.only_run().unwrap(), ShiftTarget::Events(&mut shift));
    (runs.shifts(Method::Inclusion, [&[0], &[]], events, &mut weight, target)).unwrap();
    [weight[0], shift[0]]
}

/// The derivative of an efficiency, from the shift of the weight 1 / efficiency.
fn slope(efficiency: &str, x: f64) -> f64 {
    let item = format!("item a {{ efficiency: {efficiency}, prescale: 1 }}");
    let [weight, shift] = weigh(&item, x, &[]);
    -shift / weight / weight
}

#[track_caller]
fn assert_near(found: f64, expected: f64) {
    assert!(
        (found - expected).abs() <= 1e-12 * expected.abs(),
        "{found}, not {expected}"
    );
}

#[test]
fn a_tie_follows_the_first_argument() {
    for function in ["min", "max"] {
        assert_near(
            slope(&format!("{function}(x + 0.1 * n, 0.5 + 0.3 * n)"), 0.5),
            0.1,
        );
        assert_near(
            slope(&format!("{function}(0.5 + 0.3 * n, x + 0.1 * n)"), 0.5),
            0.3,
        );
    }
    for x in [0.25, 0.75] {
        assert_near(slope("clamp(x + 0.1 * n, 0.25 + n, 0.75 + n)", x), 0.1);
    }
    assert_eq!(slope("0.5 + abs(x + n)", 0.0), 0.0);
    assert_near(slope("0.5 + abs(x + n)", -0.1), -1.0);
}

#[test]
fn a_turn_on_far_from_its_middle_has_no_slope() {
    let efficiency = "0.5 + 0.5 * fermi(x * (1 + 0.1 * n), 20 + n, 0.01 + 0.001 * n)";
    for x in [-1e300, 0.0, 1e5, f64::INFINITY, f64::NEG_INFINITY] {
        assert_eq!(slope(efficiency, x), 0.0, "{x}");
    }
    assert_eq!(
        slope("0.5 + 0.5 / (1 + exp((20 + n - x) / 0.01))", 0.0),
        0.0
    );
    assert_eq!(slope("1 - exp(-x / (40 + n))", f64::INFINITY), 0.0);
    assert_near(slope("fermi(x, 20 + n, 2)", 20.0), -0.125);
}

#[test]
fn a_tiny_probability_has_a_finite_shift() {
    let item = "item a { efficiency: fermi(x, 500 + n, 1), prescale: 1 }";
    let [weight, shift] = weigh(item, 0.0, &[]);
    assert!(weight > 1e200);
    assert_near(shift, weight);
}

#[test]
fn what_is_not_taken_adds_nothing() {
    let efficiency =
        "if x > 0 { if x < 9 { sqrt(x + n) } else { ln(n - x) } } else { 0.5 + 0.1 * n }";
    assert_near(slope(efficiency, -1.0), 0.1);
    assert_near(slope(efficiency, 0.25), 1.0);
    let items = "let root = sqrt(x + n);
        item a { efficiency: 0.5 + 0.1 * n, prescale: 1 }
        item b { efficiency: if x > -2 { root } else { root / 2 }, expected: x > 0, prescale: 2 }";
    for x in [-1.0, 0.0, f64::NAN] {
        assert_near(weigh(items, x, &[])[1], -0.4);
    }
}

#[test]
fn an_infinite_slope_is_not_hidden() {
    assert!(!slope("0.5 + sqrt(x + n)", 0.0).is_finite());
    assert!(!slope("0.5 + sqrt(x + n) * sqrt(x + n)", 0.0).is_finite());
}

#[test]
fn an_efficiency_of_one_still_has_a_slope() {
    assert_near(slope("1 - 0.1 * n", 0.0), -0.1);
}

#[test]
fn an_invalid_event_has_no_shift() {
    assert!(slope("x + n", 1.5).is_nan());
}

#[test]
fn of_two_equal_nested_members_the_first_is_the_larger() {
    for efficiency in [0.5, 1.0] {
        let items = "item a { efficiency: x + 0.1 * n, prescale: 1 }
            item b { efficiency: x + 0.3 * n, prescale: 1 }
            nested b, a;";
        let [weight, shift] = weigh(items, efficiency, &[]);
        assert_near(weight, 1.0 / efficiency);
        assert_near(shift, -0.1 * weight * weight);
    }
}

#[test]
fn objects_that_are_not_expected_add_nothing() {
    let items = "let root = sqrt(x + n);
        objects muon { var pt; leg mu { efficiency: root * sqrt(pt + n), expected: pt > 0 } }
        item a { efficiency: 0.5 + 0.1 * n, prescale: 1 }
        item b { requires: has(mu), prescale: 1 }";
    for pts in [&[][..], &[f64::NAN, -1.0, 0.0]] {
        assert_near(weigh(items, -1.0, pts)[1], -0.4);
    }
    // The efficiency is 1/4 + n, so P = 1 - (1/2 - n/10) (3/4 - n).
    let [weight, shift] = weigh(items, 0.25, &[f64::NAN, 0.25, 0.0]);
    assert_near(weight, 1.0 / 0.625);
    assert_near(shift, -0.575 * weight * weight);
}

#[test]
fn no_object_of_the_longest_list_is_dropped() {
    let items = "objects hit { var pt; leg seen { efficiency: pt * (1 + 0.1 * n) } }
        item two { requires: has(2 * seen), prescale: 1 }";
    let (count, p) = (65_535, 2e-5);
    let [weight, shift] = weigh(items, 0.0, &vec![p; count]);
    let (count, all_but_two) = (count as f64, (f64::ln_1p(-p) * (count as f64 - 2.0)).exp());
    let two_or_more = 1.0 - all_but_two * (1.0 - p) * (1.0 - p + count * p);
    let slope = 0.1 * p * count * (count - 1.0) * p * all_but_two;
    assert!((weight * two_or_more - 1.0).abs() < 1e-10, "{weight}");
    assert!(
        (shift / (-slope * weight * weight) - 1.0).abs() < 1e-10,
        "{shift}"
    );
}
