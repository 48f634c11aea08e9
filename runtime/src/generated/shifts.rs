//! Where a generated formula puts its derivatives, and what it notes on the way to them.

use super::objects::Turn;
use crate::lanes::Number;
use crate::slopes::Slopes;

/// Takes the shifts of an event in each lane.
pub struct ShiftLanes<'a, 'b> {
    pub(crate) slopes: &'a mut Slopes<'b>,
    /// The first of the events, among those of the slopes.
    pub(crate) at: usize,
    /// The states of the loops over objects before each turn. It grows to the longest loop.
    pub(crate) saved: &'a mut Vec<f64>,
}

/// Where one of the states is saved in each turn.
#[derive(Clone, Copy)]
pub struct Slot {
    /// Its place.
    pub place: usize,
    /// How many places a turn has.
    pub of: usize,
}

impl Slot {
    #[inline(always)]
    fn start<N: Number>(self, turn: Turn<N>) -> usize {
        (turn.index * self.of + self.place) * N::LANES
    }
}

impl ShiftLanes<'_, '_> {
    /// Adds a slope by one nuisance.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn add<N: Number>(&mut self, nuisance: usize, slope: N) {
        self.slopes.add(self.at, nuisance, slope);
    }

    /// Adds a slope by the nuisance of each event's own bin of a map.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn add_by_bin<N: Number>(&mut self, nuisance: N, slope: N) {
        self.slopes.add_each(self.at, nuisance, slope);
    }

    /// Saves a state for the loop that goes backward.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn save<N: Number>(&mut self, turn: Turn<N>, slot: Slot, state: N) {
        let start = slot.start(turn);
        if self.saved.len() < start + N::LANES {
            self.saved
                .resize(2 * (turn.index + 2) * slot.of * N::LANES, 0.0);
        }
        state.store(&mut self.saved[start..]);
    }

    /// What was saved in the same turn of the loop that went forward.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn saved<N: Number>(&self, turn: Turn<N>, slot: Slot) -> N {
        N::load(turn.token, &self.saved[slot.start(turn)..])
    }
}
