//! An axis that is linear or logarithmic.

use std::ops::Range;

use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter};

use crate::bins::{round_step, rounded};
use unprescale_engine::text::short;

#[derive(Clone, Copy, Debug)]
pub struct Axis {
    pub low: f64,
    pub high: f64,
    pub logarithmic: bool,
}

impl Axis {
    /// An axis on which all the values have room, but for those that it cannot show.
    pub fn around(values: impl Iterator<Item = f64>, logarithmic: bool) -> Self {
        let shown = values.filter(|value| value.is_finite() && (!logarithmic || *value > 0.0));
        let (low, high) = shown.fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), x| {
            (low.min(x), high.max(x))
        });
        let (low, high) = match (low, high) {
            _ if low < high => (low, high),
            _ if low == high && low > 0.0 => (low / 2.0, high * 1.5),
            _ => (f64::from(logarithmic), 1.0 + f64::from(logarithmic)),
        };
        let tight = Self {
            low,
            high,
            logarithmic,
        };
        let low = if low == 0.0 { low } else { tight.value(-0.05) };
        Self {
            low,
            high: tight.value(1.05),
            logarithmic,
        }
    }

    /// How far along the axis a value is, held to between 0 and 1.
    pub fn share(&self, value: f64) -> f64 {
        let value = value.max(self.low).min(self.high);
        match self.logarithmic {
            true => (value / self.low).ln() / (self.high / self.low).ln(),
            false => (value - self.low) / (self.high - self.low),
        }
    }

    /// The inverse of [`Self::share`].
    pub fn value(&self, share: f64) -> f64 {
        match self.logarithmic {
            true => self.low * (self.high / self.low).powf(share),
            false => self.low + share * (self.high - self.low),
        }
    }

    pub fn holds(&self, value: f64) -> bool {
        (self.low..=self.high).contains(&value)
    }

    /// About `count` round values.
    fn ticks(&self, count: usize) -> Vec<f64> {
        let decades = (self.high / self.low).log10();
        let ticks: Vec<f64> = if self.logarithmic && decades >= 1.0 {
            let factors: &[f64] = if 3.0 * decades <= count as f64 + 1.0 {
                &[1.0, 2.0, 5.0]
            } else {
                &[1.0]
            };
            let powers = self.low.log10().floor() as i32..=self.high.log10().ceil() as i32;
            let powers = powers.step_by((decades / count as f64).ceil() as usize);
            powers
                .flat_map(|power| {
                    factors
                        .iter()
                        .map(move |factor| factor * 10_f64.powi(power))
                })
                .collect()
        } else {
            let step = round_step((self.high - self.low) / count as f64);
            (0..=count + 1)
                .map(|i| ((self.low / step).floor() + i as f64) * step)
                .collect()
        };
        ticks
            .into_iter()
            .map(rounded)
            .filter(|&tick| self.holds(tick))
            .collect()
    }
}

impl Ranged for Axis {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, (first, last): (i32, i32)) -> i32 {
        first + (self.share(*value) * f64::from(last - first)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        match hint.max_num_points() {
            0 => Vec::new(),
            count => self.ticks(count),
        }
    }

    fn range(&self) -> Range<f64> {
        self.low..self.high
    }
}

impl ValueFormatter<f64> for Axis {
    fn format(value: &f64) -> String {
        if value.abs() >= 1e6 {
            format!("{value:e}")
        } else {
            short(*value)
        }
    }
}
