//! Probabilities that keep track of the digits they lose.

use std::ops::{Add, Mul};

/// A probability, and what it would be if none of its terms cancelled: an `overall` and a
/// nested set subtract.
#[derive(Clone, Copy, Debug, Default)]
pub struct Chance {
    pub value: f64,
    pub scale: f64,
}

impl Chance {
    pub fn exactly(value: f64) -> Self {
        Self {
            value,
            scale: value.abs(),
        }
    }

    pub fn complement(self) -> Self {
        let value = 1.0 - self.value;
        Self {
            value,
            scale: value.abs() + (self.scale - self.value.abs()),
        }
    }

    /// Whether cancellation has cost so many digits that two right answers could differ.
    pub fn delicate(self) -> bool {
        self.scale > 300.0 * self.value.abs()
    }
}

impl Add for Chance {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            value: self.value + other.value,
            scale: self.scale + other.scale,
        }
    }
}

impl Mul for Chance {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        Self {
            value: self.value * other.value,
            scale: self.scale * other.scale,
        }
    }
}
