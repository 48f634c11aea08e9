//! Systematic uncertainties of sums of weights.
//!
//! The shift of a sum is the sum of its events' shifts, and every covariance follows from those. So
//! one number for each bin and nuisance is all that is kept, however many events there are, and the
//! results of threads, files or workers merge by addition.

use std::collections::HashMap;
use std::sync::Arc;

use crate::error::Error;

/// A nuisance of a setup.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Nuisance<Name> {
    /// One that is declared under this name.
    Named(Name),
    /// That of a `measured`, which stands in the declaration of this name.
    Measured(Name),
}

impl<Name> Nuisance<Name> {
    /// What reports list it under.
    pub fn source(&self) -> &Name {
        let (Self::Named(name) | Self::Measured(name)) = self;
        name
    }
}

/// How much the sum of the weights in each bin of a histogram shifts with each nuisance.
///
/// [`Run::add_systematics`](crate::Run::add_systematics) and its namesakes fill it. Nuisances count
/// from 0 in the order of the setup's text, named and `measured` ones together. Where an event's
/// shift is infinite, all that depends on that bin and nuisance is NaN.
///
/// Methods that take a bin panic if there is no such bin.
#[derive(Clone, Debug, PartialEq)]
pub struct Systematics {
    pub(crate) nuisances: Arc<[Nuisance<String>]>,
    bins: usize,
    /// The sums of the first bin, then those of the second, and so on.
    pub(crate) sums: Vec<f64>,
}

/// What one named nuisance, or all `measured` of one declaration, add to an uncertainty. The squares
/// of all sources sum to the square of the whole.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Source {
    /// The name of the nuisance or of the declaration.
    pub name: String,
    /// How many nuisances it has.
    pub nuisances: usize,
    /// The root of the sum of their squared shifts.
    pub uncertainty: f64,
}

/// Where events go in a histogram. The default puts all into bin 0.
#[derive(Clone, Copy, Debug, Default)]
pub struct Binning<'a> {
    pub(crate) bins: Option<&'a [usize]>,
    pub(crate) factors: Option<&'a [f64]>,
}

impl<'a> Binning<'a> {
    /// The bin of an event that is left out, as by a cut.
    pub const NONE: usize = usize::MAX;

    /// With the bin of each event, from 0, or [`NONE`](Self::NONE).
    pub fn new(bins: &'a [usize]) -> Self {
        Self {
            bins: Some(bins),
            factors: None,
        }
    }

    /// For sums in which each event's weight is multiplied by a factor, such as a generator's weight.
    #[must_use]
    pub fn times(self, factors: &'a [f64]) -> Self {
        Self {
            factors: Some(factors),
            ..self
        }
    }
}

impl Systematics {
    pub(crate) fn empty(nuisances: Arc<[Nuisance<String>]>, bins: usize) -> Self {
        Self {
            sums: vec![0.0; bins.saturating_mul(nuisances.len())],
            nuisances,
            bins,
        }
    }

    /// The number of bins.
    pub fn bins(&self) -> usize {
        self.bins
    }

    /// Counts the events of another too.
    ///
    /// # Errors
    /// If that has other bins or nuisances. Nothing is added then.
    pub fn merge(&mut self, other: &Self) -> Result<(), Error> {
        if self.nuisances != other.nuisances {
            return Err(Error::OtherNuisances);
        }
        if self.bins != other.bins {
            let (found, expected) = (other.bins, self.bins);
            return Err(Error::OtherBins { found, expected });
        }
        (self.sums.iter_mut().zip(&other.sums)).for_each(|(sum, more)| *sum += more);
        Ok(())
    }

    /// The shift of a bin's sum for each nuisance.
    pub fn shifts(&self, bin: usize) -> impl ExactSizeIterator<Item = f64> + Clone {
        assert!(bin < self.bins, "there is no bin {bin} among {}", self.bins);
        let count = self.nuisances.len();
        let sums = self.sums[bin * count..][..count].iter();
        sums.map(|&sum| if sum.is_finite() { sum } else { f64::NAN })
    }

    /// The shift of a bin's sum for the nuisance that is declared under this name.
    pub fn shift(&self, bin: usize, name: &str) -> Option<f64> {
        let is_it = |own: &Nuisance<String>| matches!(own, Nuisance::Named(own) if own == name);
        self.shifts(bin).nth(self.nuisances.iter().position(is_it)?)
    }

    /// The systematic covariance of the sums in two bins.
    pub fn covariance(&self, a: usize, b: usize) -> f64 {
        (self.shifts(a).zip(self.shifts(b))).fold(0.0, |sum, (a, b)| sum + a * b)
    }

    /// The systematic uncertainty of the sum in a bin.
    pub fn uncertainty(&self, bin: usize) -> f64 {
        self.covariance(bin, bin).sqrt()
    }

    /// The systematic uncertainty of the sum over all bins.
    pub fn total(&self) -> f64 {
        self.joined().uncertainty(0)
    }

    /// What [`total`](Self::total) comes from: first any source that is NaN, and then the largest.
    pub fn sources(&self) -> Vec<Source> {
        self.joined().sources_in(0)
    }

    /// The [`sources`](Self::sources) of one bin's uncertainty.
    pub fn sources_in(&self, bin: usize) -> Vec<Source> {
        let (mut sources, mut places) = (Vec::<Source>::new(), HashMap::new());
        for (nuisance, shift) in self.nuisances.iter().zip(self.shifts(bin)) {
            let place = *places.entry(nuisance.source()).or_insert_with(|| {
                sources.push(Source {
                    name: nuisance.source().clone(),
                    nuisances: 0,
                    uncertainty: 0.0,
                });
                sources.len() - 1
            });
            sources[place].nuisances += 1;
            sources[place].uncertainty += shift * shift;
        }
        for source in &mut sources {
            // A NaN without a sign sorts above all numbers.
            source.uncertainty = source.uncertainty.sqrt().abs();
        }
        sources.sort_by(|a, b| b.uncertainty.total_cmp(&a.uncertainty));
        sources
    }

    /// The names of the sources that are NaN, because the shift of some event is infinite. That
    /// deserves a warning.
    pub fn infinite_sources(&self) -> Vec<String> {
        let sources = self.sources().into_iter();
        let infinite = sources.filter(|source| source.uncertainty.is_nan());
        infinite.map(|source| source.name).collect()
    }

    /// The same with all events in one bin.
    fn joined(&self) -> Self {
        let mut joined = Self::empty(self.nuisances.clone(), 1);
        for bin in 0..self.bins {
            (joined.sums.iter_mut().zip(self.shifts(bin))).for_each(|(sum, more)| *sum += more);
        }
        joined
    }

    /// The nuisances, the number of bins, and the sums bin by bin, to send to another process.
    #[doc(hidden)]
    pub fn to_parts(&self) -> (&[Nuisance<String>], usize, &[f64]) {
        (&self.nuisances, self.bins, &self.sums)
    }

    /// `None` unless there is a sum for each bin and nuisance.
    #[doc(hidden)]
    pub fn from_parts(
        nuisances: Vec<Nuisance<String>>,
        bins: usize,
        sums: Vec<f64>,
    ) -> Option<Self> {
        (bins.checked_mul(nuisances.len()) == Some(sums.len())).then(|| Self {
            nuisances: nuisances.into(),
            bins,
            sums,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn two_bins(sums: [f64; 6]) -> Systematics {
        let map = Nuisance::Measured("map".to_owned());
        let nuisances = vec![Nuisance::Named("scale".to_owned()), map.clone(), map];
        Systematics::from_parts(nuisances, 2, sums.to_vec()).unwrap()
    }

    fn ranking(sums: &Systematics) -> Vec<(String, f64)> {
        let sources = sums.sources().into_iter();
        sources.map(|s| (s.name, s.uncertainty)).collect()
    }

    #[test]
    fn shifts_add_up_before_they_are_squared() {
        let mut sums = two_bins([1.0, 1.0, 0.0, -2.0, 0.0, 4.0]);
        sums.merge(&two_bins([1.0, 2.0, 0.0, 0.0, 0.0, 0.0]))
            .unwrap();
        assert_eq!((sums.covariance(0, 0), sums.covariance(0, 1)), (13.0, -4.0));
        assert_eq!(
            (sums.shift(1, "scale"), sums.shift(1, "map")),
            (Some(-2.0), None)
        );
        assert_eq!(sums.total(), 5.0);
        assert_eq!(ranking(&sums), [("map".into(), 5.0), ("scale".into(), 0.0)]);
    }

    #[test]
    fn an_infinite_shift_spoils_its_own_sums_only() {
        let sums = two_bins([0.0, 3.0, 4.0, f64::NEG_INFINITY, 0.0, 0.0]);
        assert!(sums.total().is_nan() && sums.uncertainty(1).is_nan());
        assert_eq!(sums.uncertainty(0), 5.0);
        assert_eq!(sums.infinite_sources(), ["scale"]);
        assert_eq!(ranking(&sums)[1], ("map".into(), 5.0));
    }

    #[test]
    fn only_like_merges_with_like() {
        let mut sums = two_bins([1.0; 6]);
        let other = Systematics::empty(sums.nuisances.clone(), 3);
        assert!(matches!(sums.merge(&other), Err(Error::OtherBins { .. })));
        let other = Systematics::empty(Arc::new([]), 2);
        assert_eq!(sums.merge(&other), Err(Error::OtherNuisances));
        assert_eq!(sums, two_bins([1.0; 6]));
    }
}
