//! Times all shifts of an event together, against its weight alone.
//!
//! The setups have two named nuisances and a map of 10 or of 1,000 `measured` bins. Recomputing the
//! weight for each variation would take the weight's time once more for every nuisance.

use unprescale::method::Inclusion;
use unprescale::{Binning, Run, Setup, Systematics};

use crate::clock::{Clock, Target};
use crate::samples::{IN_CACHE, bits, spectrum};

unprescale::include_setup!("map_10");
unprescale::include_setup!("map_1000");

pub fn measure(clock: &mut Clock) {
    let (x, y) = (
        spectrum(IN_CACHE, 2.0, 100.0),
        spectrum(IN_CACHE, 1.0, 100.0),
    );
    let (x, y) = ((&x).into(), (&y).into());
    let actual = &bits(IN_CACHE, 0.9);
    let run = Run::<map_10::Setup>::new(map_10::Settings {}).unwrap();
    let small = compare(clock, 10, run, map_10::Columns { actual, x, y });
    let actual = &bits(IN_CACHE, 0.9);
    let run = Run::<map_1000::Setup>::new(map_1000::Settings {}).unwrap();
    let large = compare(clock, 1000, run, map_1000::Columns { actual, x, y });
    clock.ratio(
        "all shifts: 1,000 measured bins / 10",
        large,
        small,
        Target::None,
    );
}

fn compare<S: Setup>(clock: &mut Clock, bins: usize, run: Run<S>, columns: S::Columns<'_>) -> f64 {
    let (run, mut weights) = (run.with_vector_level(clock.level), vec![0.0; IN_CACHE]);
    let weight = clock.time(&format!("{bins} bins weight"), IN_CACHE, || {
        run.inclusion_into(columns, &mut weights).unwrap();
    });
    let mut sums = Systematics::new::<S>(1);
    let shifts = clock.time(&format!("{bins} bins shifts"), IN_CACHE, || {
        (run.add_systematics(
            Inclusion,
            columns,
            &mut weights,
            Binning::default(),
            &mut sums,
        ))
        .unwrap();
    });
    assert!(sums.total() > 0.0);
    let name = format!("{bins} measured bins: weight and all shifts / weight");
    clock.ratio(&name, shifts, weight, Target::AtMost(5.0));
    let name = format!("{bins} measured bins: a weight for each variation / all shifts");
    clock.ratio(&name, weight * (bins + 3) as f64, shifts, Target::None);
    shifts
}
