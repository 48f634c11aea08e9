//! Times a single-or-dimuon trigger on lists of muons.
//!
//! The baselines are the closed formula written by hand, toys that draw each muon's legs, and the
//! same trigger written without objects, for four slots.

use fastrand::Rng;
use unprescale::method::Inclusion;
use unprescale::{Binning, Systematics};

use crate::clock::{Clock, Target, assert_agree};
use crate::samples::{IN_CACHE, spectrum};

unprescale::compile! {
    setup dimuon {
        nuisance scale;
        objects muon {
            var pt;
            leg low { efficiency: 0.95 * fermi(pt, 10 + 0.1 * scale, 1), expected: pt > 11 }
            leg high { requires: low, efficiency: 0.9 * fermi(pt, 24 + 0.2 * scale, 2), expected: pt > 22 }
        }
        item single { requires: has(high), prescale: 4 }
        item pair { requires: has(2 * low), prescale: 1 }
    }
}

unprescale::compile! {
    setup slots {
        var a, b, c, d;
        element low_a { efficiency: 0.95 * fermi(a, 10, 1), expected: a > 11 }
        element low_b { efficiency: 0.95 * fermi(b, 10, 1), expected: b > 11 }
        element low_c { efficiency: 0.95 * fermi(c, 10, 1), expected: c > 11 }
        element low_d { efficiency: 0.95 * fermi(d, 10, 1), expected: d > 11 }
        element high_a { requires: low_a, efficiency: 0.9 * fermi(a, 24, 2), expected: a > 22 }
        element high_b { requires: low_b, efficiency: 0.9 * fermi(b, 24, 2), expected: b > 22 }
        element high_c { requires: low_c, efficiency: 0.9 * fermi(c, 24, 2), expected: c > 22 }
        element high_d { requires: low_d, efficiency: 0.9 * fermi(d, 24, 2), expected: d > 22 }
        item single { requires: high_a || high_b || high_c || high_d, prescale: 4 }
        item pair { requires: (low_a || low_b) && (low_c || low_d) || low_a && low_b || low_c && low_d, prescale: 1 }
    }
}

/// The relative precision of the toys.
const PRECISION: f64 = 1e-3;

/// The chances that a muon fires the low leg, and the high one too.
fn chances(pt: f64) -> [f64; 2] {
    let fermi = |mid: f64, width: f64| 1.0 / (1.0 + ((mid - pt) / width).exp());
    let low = if pt > 11.0 {
        0.95 * fermi(10.0, 1.0)
    } else {
        0.0
    };
    [
        low,
        if pt > 22.0 {
            low * 0.9 * fermi(24.0, 2.0)
        } else {
            0.0
        },
    ]
}

/// All but no muon, and one muon whose single trigger does not record it. It tests no efficiency.
fn by_hand(muons: &[f64]) -> f64 {
    let (mut none, mut lost) = (1.0, 0.0);
    for [low, high] in muons.iter().map(|&pt| chances(pt)) {
        (none, lost) = (
            none * (1.0 - low),
            lost * (1.0 - low) + none * (low - 0.25 * high),
        );
    }
    1.0 / (1.0 - none - lost)
}

/// As many toys as the binomial error asks for, given the true weight.
fn by_toys(muons: &[f64], weight: f64, random: &mut Rng) -> f64 {
    let chances = Vec::from_iter(muons.iter().map(|&pt| chances(pt)));
    let toys = ((weight - 1.0) / (PRECISION * PRECISION)).max(1.0 / PRECISION) as usize;
    let mut recorded = 0;
    for _ in 0..toys {
        let (mut lows, mut highs) = (0, 0);
        for [low, high] in &chances {
            let number = random.f64();
            (lows, highs) = (
                lows + u32::from(number < *low),
                highs + u32::from(number < *high),
            );
        }
        recorded += u32::from((lows >= 2) | (highs >= 1) & (random.f64() < 0.25));
    }
    toys as f64 / f64::from(recorded)
}

/// Events that are all accepted, with so many muons each.
struct Muons {
    offsets: Vec<usize>,
    pt: Vec<f64>,
    actual: Vec<dimuon::Bits>,
}

impl Muons {
    fn new(events: usize, mut count: impl FnMut() -> usize) -> Self {
        let mut offsets = vec![0];
        (0..events).for_each(|at| offsets.push(offsets[at] + count()));
        let (pt, actual) = (
            spectrum(offsets[events], 11.5, 80.0),
            vec![dimuon::Bits::pair; events],
        );
        Self {
            offsets,
            pt,
            actual,
        }
    }

    fn columns(&self) -> dimuon::Columns<'_> {
        let muon = dimuon::MuonColumns {
            offsets: (&self.offsets).into(),
            pt: (&self.pt).into(),
        };
        dimuon::Columns {
            actual: &self.actual,
            muon,
        }
    }

    fn each(&self) -> impl Iterator<Item = &[f64]> + Clone {
        self.offsets
            .array_windows()
            .map(|&[start, end]| &self.pt[start..end])
    }
}

pub fn measure(clock: &mut Clock) {
    let run = dimuon::Run::new(dimuon::Settings {})
        .unwrap()
        .with_vector_level(clock.level);
    let mut random = Rng::with_seed(6);
    let muons = Muons::new(IN_CACHE, || random.usize(2..=4));
    let (mut weights, mut theirs) = (vec![0.0; IN_CACHE], vec![0.0; IN_CACHE]);
    let ours = clock.time("dimuon columns", IN_CACHE, || {
        run.inclusion_into(muons.columns(), &mut weights).unwrap()
    });

    let time = clock.time("dimuon by hand", IN_CACHE, || {
        (theirs.iter_mut().zip(muons.each())).for_each(|(weight, muons)| *weight = by_hand(muons));
    });
    assert_agree(&weights, &theirs);
    clock.ratio(
        "2 to 4 muons: columns / closed formula by hand",
        ours,
        time,
        Target::AtMost(1.5),
    );

    let toys = muons.each().zip(&weights).take(16);
    let time = clock.time("dimuon toys", 16, || {
        for (muons, &weight) in toys.clone() {
            assert!((by_toys(muons, weight, &mut random) / weight - 1.0).abs() < 10.0 * PRECISION);
        }
    });
    clock.ratio(
        "2 to 4 muons: toys of 0.1% precision / columns",
        time,
        ours,
        Target::None,
    );

    let slot = |slot| {
        Vec::from_iter(
            muons
                .each()
                .map(|muons| *muons.get(slot).unwrap_or(&f64::NAN)),
        )
    };
    let all = [0_usize, 1, 2, 3].map(slot);
    let ([a, b, c, d], actual) = (
        all.each_ref().map(Into::into),
        &vec![slots::Bits::pair; IN_CACHE],
    );
    let fixed = slots::Run::new(slots::Settings {})
        .unwrap()
        .with_vector_level(clock.level);
    let time = clock.time("dimuon slots", IN_CACHE, || {
        fixed
            .inclusion_into(slots::Columns { actual, a, b, c, d }, &mut theirs)
            .unwrap();
    });
    assert_agree(&weights, &theirs);
    clock.ratio(
        "2 to 4 muons: four slots / columns",
        time,
        ours,
        Target::None,
    );

    let mut sums = Systematics::new::<dimuon::Setup>(1);
    let time = clock.time("dimuon shifts", IN_CACHE, || {
        (run.add_systematics(
            Inclusion,
            muons.columns(),
            &mut weights,
            Binning::default(),
            &mut sums,
        ))
        .unwrap();
    });
    clock.ratio(
        "2 to 4 muons: weight and all shifts / weight",
        time,
        ours,
        Target::AtMost(5.0),
    );

    let [two, twenty, many] = [2, 20, 200].map(|count| {
        let events = 4 * IN_CACHE / count;
        let (muons, weights) = (Muons::new(events, || count), &mut vec![0.0; events]);
        clock.time(&format!("{count} muons"), events, || {
            run.inclusion_into(muons.columns(), weights).unwrap()
        })
    });
    clock.ratio("20 muons / 2", twenty, two, Target::None);
    clock.ratio("200 muons / 20", many, twenty, Target::None);
}
