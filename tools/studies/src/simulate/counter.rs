//! Downscaling by counting.

/// How items are downscaled. All but the first use counters, and say which event of each interval
/// is kept.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Downscaling {
    /// Each event is kept by chance.
    #[default]
    Random,
    /// The first.
    First,
    /// The middle one.
    Middle,
    /// The last.
    Last,
    /// One that is drawn anew for each item and row of the run table.
    RandomStart,
}

/// One item's counter in one row of the run table. It rises by one with each event; when it reaches
/// the prescale, the event is kept and the prescale is taken off. So exactly
/// `counted = prescale * kept + end() - start`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Counter {
    /// The item's prescale, or 0 where it is disabled.
    pub prescale: f64,
    /// Its value before the first event.
    pub start: f64,
    /// The events that it has counted.
    pub counted: u64,
    /// The events that it has kept.
    pub kept: u64,
}

impl Counter {
    /// `u` is a uniform number for a random start.
    pub(super) fn new(prescale: f64, downscaling: Downscaling, u: f64) -> Self {
        let whole = |start: f64| {
            if prescale.fract() == 0.0 {
                start.floor()
            } else {
                start
            }
        };
        let start = match downscaling {
            Downscaling::First => (prescale - 1.0).max(0.0),
            Downscaling::Middle => whole(prescale / 2.0),
            Downscaling::RandomStart => whole(u * prescale),
            Downscaling::Last | Downscaling::Random => 0.0,
        };
        Self {
            prescale,
            start,
            counted: 0,
            kept: 0,
        }
    }

    /// That of a member of a `counter` set. All members start from one count, so each keeps the events
    /// at which its prescale divides that count. `largest` is the set's largest prescale, and `random`
    /// any whole number.
    pub(super) fn in_step(
        prescale: f64,
        largest: f64,
        downscaling: Downscaling,
        random: u64,
    ) -> Self {
        let count = match downscaling {
            Downscaling::First => -1,
            Downscaling::Middle => (largest / 2.0) as i128,
            Downscaling::RandomStart => random.into(),
            Downscaling::Last | Downscaling::Random => 0,
        };
        Self {
            prescale,
            start: count.rem_euclid(prescale.max(1.0) as i128) as f64,
            counted: 0,
            kept: 0,
        }
    }

    /// Counts an event, and tells whether it is kept.
    #[inline]
    pub(super) fn count(&mut self) -> bool {
        self.counted += 1;
        let keep = self.prescale > 0.0 && self.end() >= self.prescale;
        self.kept += u64::from(keep);
        keep
    }

    /// Its value after the last event.
    #[inline]
    pub fn end(&self) -> f64 {
        self.start + self.counted as f64 - self.prescale * self.kept as f64
    }
}

#[cfg(test)]
mod tests {
    use super::{Counter, Downscaling};

    fn kept(prescale: f64, downscaling: Downscaling, u: f64) -> Vec<u32> {
        let mut counter = Counter::new(prescale, downscaling, u);
        (1..=12).filter(|_| counter.count()).collect()
    }

    #[test]
    fn which_event_of_an_interval_is_kept() {
        assert_eq!(kept(5.0, Downscaling::First, 0.0), [1, 6, 11]);
        assert_eq!(kept(5.0, Downscaling::Middle, 0.0), [3, 8]);
        assert_eq!(kept(5.0, Downscaling::Last, 0.0), [5, 10]);
        assert_eq!(kept(2.5, Downscaling::Last, 0.0), [3, 5, 8, 10]);
        assert_eq!(kept(1.0, Downscaling::Middle, 0.0).len(), 12);
        assert!(kept(0.0, Downscaling::First, 0.0).is_empty());
    }

    #[test]
    fn a_random_start_keeps_one_in_a_prescale_however_short_the_run() {
        for prescale in [5.0, 2.5, 40.0] {
            let starts = (0..1000).map(|i| (f64::from(i) + 0.5) / 1000.0);
            let total: usize = starts
                .map(|u| kept(prescale, Downscaling::RandomStart, u).len())
                .sum();
            assert_eq!(total as f64, 12_000.0 / prescale);
        }
    }
}
