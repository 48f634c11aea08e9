//! Random run tables and events.

use super::expressions::THRESHOLDS;
use super::{Choices, Features, gene, seeds};
use crate::model::{Event, Object, Objects, Row, Setup};

/// The prescales that a table draws from: ties, a usual mix with disabled items, and huge ones.
const PRESCALES: [&[f64]; 4] = [
    &[2.0, 2.0, 1.0, 4.0],
    &[
        1.0, 2.0, 3.0, 1.5, 7.25, 12.0, 1.0, 100.0, 6.0, 0.0, 35.0, -1.0,
    ],
    &[5.0, 1.0, 1.25, 3.0, 21.0, 7.0, 640.0, 0.0],
    &[1e6, 3e9, 1e12, 7e15, 1.0, 1e18, 2.5e4],
];

/// The same for the members of counter sets: some divide others, some share a factor, some none.
const WHOLE_PRESCALES: [&[f64]; 4] = [
    &[2.0, 2.0, 1.0, 4.0, 8.0],
    &[4.0, 6.0, 10.0, 15.0, 1.0, 32.0, 0.0, 7.0, 9.0, 12.0, -1.0],
    &[6.0, 1.0, 20.0, 3.0, 21.0, 7.0, 640.0, 0.0, 35.0],
    &[4294967295.0, 65535.0, 2060.0, 2500.0, 4294967291.0, 1.0],
];

/// What the rows of one table have in common.
pub struct RunTable {
    /// Which of the lists of prescales it draws from.
    prescales: usize,
    blocks: bool,
    periods: &'static [&'static str],
    /// How many values a param takes.
    params: usize,
}

impl RunTable {
    pub fn new(choices: &mut Choices) -> Self {
        Self {
            prescales: choices.below(PRESCALES.len()),
            blocks: choices.percent(40),
            periods: choices.pick(&[&[""][..], &[""], &["A", "B"]]),
            params: choices.pick(&[1, 3, 200]),
        }
    }

    pub fn rows(&self, setup: &Setup, seeds: &[u64]) -> Vec<Row> {
        let mut rows: Vec<Row> = Vec::new();
        for (index, &seed) in (0..).zip(seeds) {
            let choices = &mut Choices::new(&gene(seed));
            let (run, block) = if self.blocks {
                (index / 3, 1 + 10 * (index % 3))
            } else {
                (index, 0)
            };
            let period = choices.pick(self.periods).to_owned();
            let may_be_dark = rows.iter().any(|row| row.period == period);
            let dark = choices.percent(12) && may_be_dark;
            let lumi = if dark {
                0.0
            } else {
                choices.pick(&[1.0, 2.5, 0.003, 17.0, 4.125, 900.0])
            };
            let param =
                |_| 20.0 + 46.0 * (1 + choices.below(self.params)) as f64 / self.params as f64;
            let params = setup.params.iter().map(param).collect();
            let prescale = |unit| match setup.counters.iter().any(|set| set.contains(&unit)) {
                true => WHOLE_PRESCALES[self.prescales],
                false => PRESCALES[self.prescales],
            };
            let prescales = match rows.last() {
                Some(previous) if choices.percent(20) => previous.prescales.clone(),
                _ => (0..setup.units.len())
                    .map(|unit| choices.pick(prescale(unit)))
                    .collect(),
            };
            let row = Row {
                run: 1000 + run,
                block,
                period,
                lumi,
                prescales,
                params,
            };
            rows.insert(choices.below(rows.len() + 1), row);
        }
        rows
    }
}

/// An event whose bits are arbitrary, so that it may well contradict the setup. Its vars are exact
/// as `f32` too.
pub fn event(setup: &Setup, rows: &[Row], seed: u64, features: Features) -> Event {
    let choices = &mut Choices::new(&gene(seed));
    let row = &rows[choices.below(rows.len())];
    let block = if row.block == 0 {
        0
    } else {
        row.block + choices.pick(&[0, 4, 9])
    };
    let vars = vars(setup.vars.len(), choices);
    let flags = setup.flags.iter().map(|_| choices.percent(65)).collect();
    let density = choices.pick(&[40, 70, 95]);
    let bits = |unit: usize| {
        let (read, observed) = (setup.reads_actual(unit), setup.units[unit].observed());
        let actual = choices.percent(density) && (read || (observed && features.scale_factors));
        // An actual bit that only scale factors read must not make a weight invalid.
        let raw = (choices.percent(if actual { 98 } else { 60 }) || (actual && !read)) && observed;
        (raw, actual)
    };
    let (raw, actual) = (0..setup.units.len()).map(bits).unzip();
    let mut seeds = seeds(!seed);
    let objects = |block: &Objects| {
        let most = if block.legs.len() > 2 { 5 } else { 9 };
        let count = choices.pick(&[0, 1, 1, 2, 2, 2, 3, 3, 3, 4, 4, most]);
        let object = |seed: u64| object(block, &mut Choices::new(&gene(seed)));
        seeds.by_ref().take(count).map(object).collect()
    };
    Event {
        objects: setup.objects.iter().map(objects).collect(),
        run: row.run,
        block,
        vars,
        flags,
        raw,
        actual,
    }
}

fn object(block: &Objects, choices: &mut Choices) -> Object {
    let mut vars = vars(block.vars.len(), choices);
    // With several objects, a missing value would else spoil too many events.
    if vars.iter().any(|var| var.is_nan()) && choices.percent(70) {
        vars.fill(THRESHOLDS[0]);
    }
    Object {
        vars,
        flags: block.flags.iter().map(|_| choices.percent(70)).collect(),
        matched: block.legs.iter().map(|_| choices.percent(75)).collect(),
    }
}

/// An energy, and then an angle.
fn vars(count: usize, choices: &mut Choices) -> Vec<f64> {
    let var = |place: usize| match (choices.below(40), place) {
        (0 | 1, _) => f64::NAN,
        (2, 0) => f64::INFINITY,
        (3..10, 0) => choices.pick(&THRESHOLDS),
        (_, 0) => 5.0 + choices.below(232) as f64 * 0.625,
        _ => choices.below(21) as f64 * 0.25 - 2.5,
    };
    (0..count).map(var).collect()
}
