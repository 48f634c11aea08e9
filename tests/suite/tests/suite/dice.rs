//! Seeded random numbers for toy experiments.

use rand_distr::{Binomial, Distribution, Poisson, StandardNormal, StandardUniform};
use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::SeedableRng;

pub struct Dice(Xoshiro256PlusPlus);

impl Dice {
    pub fn new(seed: u64) -> Self {
        Self(Xoshiro256PlusPlus::seed_from_u64(seed))
    }

    pub fn uniform(&mut self) -> f64 {
        StandardUniform.sample(&mut self.0)
    }

    pub fn chance(&mut self, probability: f64) -> bool {
        self.uniform() < probability
    }

    pub fn poisson(&mut self, mean: f64) -> usize {
        Poisson::new(mean).unwrap().sample(&mut self.0) as usize
    }

    pub fn normal(&mut self) -> f64 {
        StandardNormal.sample(&mut self.0)
    }

    pub fn binomial(&mut self, tries: u64, probability: f64) -> u64 {
        Binomial::new(tries, probability)
            .unwrap()
            .sample(&mut self.0)
    }

    /// A measurement of `x` that exceeds a threshold with the chance `fermi(x, threshold, width)`.
    pub fn smeared(&mut self, x: f64, width: f64) -> f64 {
        x + width * (1.0 / self.uniform() - 1.0).ln()
    }
}
