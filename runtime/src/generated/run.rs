//! A run's numbers as a generated formula reads them: the same in every lane.

use super::items::Items;
use crate::counter::outcomes;
use crate::lanes::Number;

/// A run's inputs or its prepared numbers: `COUNT` at fixed places, and then its counters' outcomes.
#[derive(Clone, Copy)]
pub struct RunLanes<'a, N: Number, const COUNT: usize> {
    token: N::Token,
    /// As an array, so that reading one needs no check.
    fixed: &'a [f64; COUNT],
    all: &'a [f64],
}

/// An outcome of a counter set.
#[derive(Clone, Copy)]
pub struct OutcomeLanes<'a, N: Number, const MEMBERS: usize> {
    token: N::Token,
    share: f64,
    kept: &'a [f64; MEMBERS],
}

impl<'a, N: Number, const COUNT: usize> RunLanes<'a, N, COUNT> {
    /// Takes the numbers of a run of the same setup.
    #[inline(always)]
    pub fn new(token: N::Token, all: &'a [f64]) -> Self {
        let fixed = all.first_chunk().expect("made by the same setup");
        Self { token, fixed, all }
    }

    /// The number at a place.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn get(&self, place: usize) -> N {
        N::splat(self.token, self.fixed[place])
    }

    /// Among a run's inputs, an item's keep probability.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn keep(&self, item: Items) -> N {
        self.get(item.index())
    }

    /// The outcomes of a counter set.
    #[inline(always)]
    pub fn outcomes<const MEMBERS: usize>(
        &self,
        set: usize,
    ) -> impl Iterator<Item = OutcomeLanes<'a, N, MEMBERS>> + use<'a, N, COUNT, MEMBERS> {
        let token = self.token;
        outcomes(self.all, set).map(move |outcome| OutcomeLanes {
            token,
            share: outcome.share,
            kept: outcome.kept.try_into().expect("made by the same setup"),
        })
    }
}

impl<N: Number, const MEMBERS: usize> OutcomeLanes<'_, N, MEMBERS> {
    /// Its probability.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn share(&self) -> N {
        N::splat(self.token, self.share)
    }

    /// The chance that a member is kept in it.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn kept(&self, member: usize) -> N {
        N::splat(self.token, self.kept[member])
    }
}
