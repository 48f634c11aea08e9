//! Random run tables and events.

use super::expressions::{ENERGY, THRESHOLDS};
use super::{Choices, gene};
use crate::model::{Event, Row, Setup};

/// The prescales that a table draws from: ties, a usual mix with disabled items, and huge ones.
const PRESCALES: [&[f64]; 4] = [
    &[2.0, 2.0, 1.0, 4.0],
    &[
        1.0, 2.0, 3.0, 1.5, 7.25, 12.0, 1.0, 100.0, 6.0, 0.0, 35.0, -1.0,
    ],
    &[5.0, 1.0, 1.25, 3.0, 21.0, 7.0, 640.0, 0.0],
    &[1e6, 3e9, 1e12, 7e15, 1.0, 1e18, 2.5e4],
];

/// What the rows of one table have in common.
pub struct Shape {
    prescales: &'static [f64],
    blocks: bool,
    periods: &'static [&'static str],
    /// How many values a param takes.
    params: usize,
}

impl Shape {
    pub fn new(choices: &mut Choices) -> Self {
        Self {
            prescales: choices.pick(&PRESCALES),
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
            let prescales = match rows.last() {
                Some(previous) if choices.percent(20) => previous.prescales.clone(),
                _ => setup
                    .units
                    .iter()
                    .map(|_| choices.pick(self.prescales))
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
pub fn event(setup: &Setup, rows: &[Row], seed: u64) -> Event {
    let choices = &mut Choices::new(&gene(seed));
    let row = &rows[choices.below(rows.len())];
    let block = if row.block == 0 {
        0
    } else {
        row.block + choices.pick(&[0, 4, 9])
    };
    let var = |&name: &&str| match (choices.below(40), name) {
        (0 | 1, _) => f64::NAN,
        (2, ENERGY) => f64::INFINITY,
        (3..10, ENERGY) => choices.pick(&THRESHOLDS),
        (_, ENERGY) => 5.0 + choices.below(232) as f64 * 0.625,
        _ => choices.below(21) as f64 * 0.25 - 2.5,
    };
    let vars = setup.vars.iter().map(var).collect();
    let flags = setup.flags.iter().map(|_| choices.percent(65)).collect();
    let density = choices.pick(&[40, 70, 95]);
    let bits = |unit: usize| {
        let actual = choices.percent(density) && setup.reads_actual(unit);
        let raw = choices.percent(if actual { 98 } else { 60 }) && setup.units[unit].observed();
        (raw, actual)
    };
    let (raw, actual) = (0..setup.units.len()).map(bits).unzip();
    Event {
        run: row.run,
        block,
        vars,
        flags,
        raw,
        actual,
    }
}
