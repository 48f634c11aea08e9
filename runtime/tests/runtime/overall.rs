//! An `overall` efficiency divides by the probability of its remaining case, however small that is.

use unprescale::Invalid;

use crate::assert_close;

/// Values of pt at which it grows ever rarer that both turn-ons miss.
const UP_THE_PLATEAU: [f64; 6] = [30.0, 45.0, 55.0, 58.0, 60.0, 80.0];

/// 1 - fermi(pt, mid, 2), with all its digits.
fn misses(pt: f64, mid: f64) -> f64 {
    1.0 / (1.0 + f64::exp((pt - mid) / 2.0))
}

unprescale::compile! {
    setup plateau {
        var pt;
        item a { efficiency: fermi(pt, 20, 2), prescale: 1 }
        item b { efficiency: fermi(pt, 25, 2), prescale: 1 }
        item c { efficiency: { raw(a) || raw(b) => 0.98, overall => 0.975 }, prescale: 1 }
    }
}

#[test]
fn a_rare_remaining_case_loses_no_digits() {
    let run = plateau::Run::new(plateau::Settings {}).unwrap();
    for pt in UP_THE_PLATEAU {
        let either = 1.0 - misses(pt, 20.0) * misses(pt, 25.0);
        let event = plateau::Event {
            pt,
            ..Default::default()
        };
        assert_close(run.probability(&event), either + (0.975 - 0.98 * either));
    }
}

unprescale::compile! {
    setup nested {
        param given_a;
        item a { efficiency: 0.9, prescale: 2 }
        item b { efficiency: { raw(a) => given_a, overall => 1 }, prescale: 10 }
        item c { efficiency: { raw(b) => 0.9, overall => 0.905 }, prescale: 3 }
    }
}

#[test]
fn a_remaining_case_that_is_zero_but_for_rounding_adds_nothing() {
    for given_a in [0.993, 0.995, 0.999, 1.0] {
        let run = nested::Run::new(nested::Settings { given_a }).unwrap();
        // A share `shift` of the events has a without b, and a share -`shift` has neither.
        let (shift, b_or_c) = (0.9 * (1.0 - given_a), 1.0 - 0.9 * 0.7);
        let with_a = (0.9 - shift) * (0.5 + 0.5 * b_or_c) + shift * 0.5;
        assert_close(
            run.probability(&Default::default()),
            with_a + (0.1 + shift) * b_or_c,
        );
    }
}

unprescale::compile! {
    setup rare {
        var x;
        element a { efficiency: exp(-x) }
        item up { efficiency: { !a => 0.5, overall => 0.505 }, prescale: 3 }
        item down { efficiency: { !a => 0.5, overall => 0.495 }, prescale: 3 }
        division { else => up }
    }
}

#[test]
fn no_remaining_case_gives_an_absurd_weight() {
    let run = rare::Run::new(rare::Settings {}).unwrap();
    let event = |x| rare::Event {
        actual: rare::Bits::up,
        x,
    };
    assert_close(run.division(&event(690.0)), 3.0 / 0.505);
    assert_close(run.division(&event(720.0)), 6.0);
    assert!(run.inclusion(&event(30.0)).is_nan());
    assert!(
        matches!(run.check(&event(30.0)), Err(Invalid::Probability { value, .. }) if value > 2.0)
    );
}

unprescale::compile! {
    setup seeding {
        var pt;
        level L1 {
            item a { efficiency: fermi(pt, 20, 2), prescale: 1 }
            item b { efficiency: fermi(pt, 25, 2), prescale: 1 }
            item c { efficiency: { raw(a) || raw(b) => 0.98, overall => 0.975 }, prescale: 1 }
        }
        level L2 {
            item d { efficiency: 0.9, prescale: 1 }
            item e { efficiency: 0.8, prescale: 1 }
            item f { efficiency: 0.7, prescale: 1 }
        }
        chain c -> d;
        chain a -> (d && e);
        chain b -> (e && f);
        chain c -> f;
    }
}

#[test]
fn a_rare_remaining_case_loses_no_digits_among_entangled_chains() {
    let run = seeding::Run::new(seeding::Settings {}).unwrap();
    for pt in UP_THE_PLATEAU {
        let (a, b) = (1.0 - misses(pt, 20.0), 1.0 - misses(pt, 25.0));
        let with_c = 0.975 * (1.0 - 0.1 * 0.3);
        let without_c = 0.02 * 0.8 * (a * 0.9 + b * 0.7 - a * b * 0.9 * 0.7);
        let event = seeding::Event {
            pt,
            ..Default::default()
        };
        assert_close(run.probability(&event), with_c + without_c);
    }
}
