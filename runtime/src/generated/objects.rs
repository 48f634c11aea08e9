//! The loop over an event's objects, for one event and for an event in each lane.
//!
//! A loop has two parts. The costly one, with the efficiencies, depends on one object alone. The
//! other carries states from each object to the next, so it needs an event in each lane, and a lane
//! idles once its event has no more objects. Events may have any number of objects, and the loop must
//! not allocate.
//!
//! So objects are taken in *tiles*, of up to [`DEPTH`] from each event. The first part runs along the
//! tile's objects as they lie in the flat columns, on full vectors. Its results are written to the
//! tile by event and turn, from where the second part reads whole vectors.

#![allow(
    clippy::needless_range_loop,
    reason = "a loop of constant length is unrolled"
)]

use std::marker::PhantomData;

use super::event::OneEvent;
use crate::events::{Events, ObjectLanes, Words};
use crate::lanes::{MAX_LANES, Number};

/// The most objects of one event in a tile. Their cells, a byte each, fill one word.
const DEPTH: usize = 8;

/// One number for each object of a tile. A byte can name any cell, and no cell outside it.
pub type Tile = [f64; DEPTH * MAX_LANES];

/// A block of objects, and the order in which a loop takes them.
#[derive(Clone, Copy)]
pub enum Through {
    /// From the first to the last.
    Forward(usize),
    /// From the last to the first.
    Backward(usize),
}

impl Through {
    #[inline(always)]
    fn block(self) -> usize {
        let (Self::Forward(block) | Self::Backward(block)) = self;
        block
    }

    /// What comes at this place among so many things.
    #[inline(always)]
    fn nth(self, place: usize, count: usize) -> usize {
        match self {
            Self::Forward(_) => place,
            Self::Backward(_) => count - 1 - place,
        }
    }
}

/// One turn of a loop over objects.
#[derive(Clone, Copy)]
pub struct Turn<N: Number> {
    pub(super) token: N::Token,
    /// The place of its object among the event's.
    pub(super) index: usize,
    /// The lanes whose events have that object.
    pub has_object: N::Mask,
}

/// An object in each lane.
pub trait Object<N: Number> {
    /// One of its vars.
    fn var(&self, var: usize) -> N;

    /// One of its flags or matching bits.
    fn flag(&self, flag: usize) -> N::Mask;

    /// A number of its event, given that of each event.
    fn of_event(&self, number: N) -> N;

    /// A condition on its event, given that on each event.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn holds_for_event(&self, token: N::Token, condition: N::Mask) -> N::Mask {
        let number = N::select(condition, N::splat(token, 1.0), N::splat(token, 0.0));
        N::any_bit(self.of_event(number).to_word())
    }
}

/// The objects of an event in each lane.
pub trait Objects<N: Number> {
    /// What `each` is given.
    type Object<'a>: Object<N>;

    /// The states after all objects. `each` gives the numbers and conditions of an object, and `next`
    /// the states after it, from those before it.
    fn fold<const STATES: usize, const NUMBERS: usize, const CONDITIONS: usize>(
        &mut self,
        through: Through,
        start: [N; STATES],
        each: impl Fn(&Self::Object<'_>) -> ([N; NUMBERS], [N::Mask; CONDITIONS]),
        next: impl FnMut(Turn<N>, [N; STATES], [N; NUMBERS], [N::Mask; CONDITIONS]) -> [N; STATES],
    ) -> [N; STATES];
}

/// The objects of a generated `Event`, or one of them.
pub struct OfOneEvent<'a, E, Lanes> {
    event: &'a E,
    block: usize,
    object: usize,
    lanes: PhantomData<Lanes>,
}

impl<'a, E, Lanes> OfOneEvent<'a, E, Lanes> {
    #[inline(always)]
    pub fn new(event: &'a E) -> Self {
        Self {
            event,
            block: 0,
            object: 0,
            lanes: PhantomData,
        }
    }
}

impl<E: OneEvent<Lanes>, Lanes> Object<f64> for OfOneEvent<'_, E, Lanes> {
    #[inline(always)]
    fn var(&self, var: usize) -> f64 {
        self.event.var(self.block, self.object, var)
    }

    #[inline(always)]
    fn flag(&self, flag: usize) -> bool {
        self.event.flag(self.block, self.object, flag)
    }

    #[inline(always)]
    fn of_event(&self, number: f64) -> f64 {
        number
    }
}

impl<E: OneEvent<Lanes>, Lanes> Objects<f64> for OfOneEvent<'_, E, Lanes> {
    type Object<'a> = Self;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn fold<const STATES: usize, const NUMBERS: usize, const CONDITIONS: usize>(
        &mut self,
        through: Through,
        mut states: [f64; STATES],
        each: impl Fn(&Self) -> ([f64; NUMBERS], [bool; CONDITIONS]),
        mut next: impl FnMut(
            Turn<f64>,
            [f64; STATES],
            [f64; NUMBERS],
            [bool; CONDITIONS],
        ) -> [f64; STATES],
    ) -> [f64; STATES] {
        self.block = through.block();
        let count = self.event.count(self.block);
        for place in 0..count {
            self.object = through.nth(place, count);
            let turn = Turn {
                token: (),
                index: self.object,
                has_object: true,
            };
            let (numbers, conditions) = each(self);
            states = next(turn, states, numbers, conditions);
        }
        states
    }
}

/// The objects of the events from `at` on.
pub(super) struct OfColumns<'a, 'b, N: Number, B> {
    pub token: N::Token,
    pub events: &'a Events<'b, B>,
    pub at: usize,
    /// One for each number of an object, and one for every 64 conditions.
    pub tiles: &'a mut [Tile],
}

/// Some of a tile's objects, one in each lane.
pub struct InTile<'a, N: Number> {
    token: N::Token,
    objects: &'a ObjectLanes<'a, N>,
    /// The first turn of the tile.
    first_turn: usize,
    /// The cell of each: its turn in the tile times the number of lanes, plus its event's lane.
    cells: &'a [u8],
    /// Where the first is in the flat columns, if the others follow it there.
    flat: Option<usize>,
}

impl<N: Number> InTile<'_, N> {
    #[inline(always)]
    fn places(&self) -> [usize; MAX_LANES] {
        let mut places = [0; MAX_LANES];
        for (place, &cell) in places.iter_mut().zip(self.cells) {
            let (turn, lane) = (usize::from(cell) / N::LANES, usize::from(cell) % N::LANES);
            *place = self.objects.offsets[lane] + self.first_turn + turn;
        }
        places
    }
}

impl<N: Number> Object<N> for InTile<'_, N> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn var(&self, var: usize) -> N {
        match self.flat {
            Some(at) => self.objects.columns.load_var(self.token, at, var),
            None => (self.objects.columns).pick_var(self.token, &self.places(), var),
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn flag(&self, flag: usize) -> N::Mask {
        match self.flat {
            Some(at) => self.objects.columns.load_flag::<N>(self.token, at, flag),
            None => (self.objects.columns).pick_flag::<N>(self.token, &self.places(), flag),
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn of_event(&self, number: N) -> N {
        let mut events = [0.0; MAX_LANES];
        number.store(&mut events);
        let own = |&cell: &u8| events[usize::from(cell) % N::LANES].to_bits();
        N::from_word(N::load_words(self.token, self.cells, own))
    }
}

impl<N: Number, B: Words> Objects<N> for OfColumns<'_, '_, N, B> {
    type Object<'a> = InTile<'a, N>;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn fold<const STATES: usize, const NUMBERS: usize, const CONDITIONS: usize>(
        &mut self,
        through: Through,
        mut states: [N; STATES],
        each: impl Fn(&InTile<'_, N>) -> ([N; NUMBERS], [N::Mask; CONDITIONS]),
        mut next: impl FnMut(Turn<N>, [N; STATES], [N; NUMBERS], [N::Mask; CONDITIONS]) -> [N; STATES],
    ) -> [N; STATES] {
        let token = self.token;
        let objects = (self.events).load_objects::<N>(token, self.at, through.block());
        let (of_numbers, rest) = self.tiles.split_at_mut(NUMBERS);
        let of_conditions = &mut rest[..CONDITIONS.div_ceil(64)];
        let tiles = objects.steps().div_ceil(DEPTH);
        for tile in 0..tiles {
            let first_turn = DEPTH * through.nth(tile, tiles);
            let (cells, count) = cells::<N>(&objects.offsets, first_turn);
            let mut first = 0;
            while first < count {
                let object = InTile {
                    token,
                    objects: &objects,
                    first_turn,
                    cells: &cells[first..first + N::LANES],
                    flat: (tiles == 1).then_some(objects.offsets[0] + first),
                };
                let (numbers, conditions) = each(&object);
                let cells = &object.cells[..N::LANES.min(count - first)];
                write(token, cells, numbers, of_numbers, conditions, of_conditions);
                first += N::LANES;
            }
            let turns = DEPTH.min(objects.steps() - first_turn);
            for place in 0..turns {
                let own = through.nth(place, turns) % DEPTH;
                let turn = Turn {
                    token,
                    index: first_turn + own,
                    has_object: objects.has(first_turn + own),
                };
                let numbers = read_numbers(token, of_numbers, own);
                let after = next(
                    turn,
                    states,
                    numbers,
                    read_conditions::<N, _>(token, of_conditions, own),
                );
                for state in 0..STATES {
                    states[state] = N::select(turn.has_object, after[state], states[state]);
                }
            }
        }
        states
    }
}

/// The cell of each object of a tile, in the order of the flat columns, and how many there are.
#[inline(always)]
fn cells<N: Number>(
    offsets: &[usize; MAX_LANES + 1],
    first_turn: usize,
) -> ([u8; (DEPTH + 1) * MAX_LANES], usize) {
    const EVERY_BYTE: u64 = u64::from_le_bytes([1; DEPTH]);
    const TURNS: u64 = u64::from_le_bytes([0, 1, 2, 3, 4, 5, 6, 7]);
    let (mut cells, mut count) = ([0; (DEPTH + 1) * MAX_LANES], 0);
    for lane in 0..N::LANES {
        // Each event writes all its cells, and the next overwrites those that have no object. A loop
        // over the event's objects would end where no branch predictor can foresee.
        let all = TURNS * N::LANES as u64 + EVERY_BYTE * lane as u64;
        cells[count % (DEPTH * MAX_LANES)..][..DEPTH].copy_from_slice(&all.to_le_bytes());
        count += DEPTH.min((offsets[lane + 1] - offsets[lane]).saturating_sub(first_turn));
    }
    (cells, count)
}

/// Writes the results of some objects to their cells, with conditions as the bits of words.
#[cfg_attr(not(debug_assertions), inline(always))]
fn write<N: Number, const NUMBERS: usize, const CONDITIONS: usize>(
    token: N::Token,
    cells: &[u8],
    numbers: [N; NUMBERS],
    of_numbers: &mut [Tile],
    conditions: [N::Mask; CONDITIONS],
    of_conditions: &mut [Tile],
) {
    let mut lanes = [[0.0; MAX_LANES]; NUMBERS];
    for number in 0..NUMBERS {
        numbers[number].store(&mut lanes[number]);
    }
    let mut words = [[0.0; MAX_LANES]; CONDITIONS];
    for word in 0..CONDITIONS.div_ceil(64) {
        let mut bits = N::splat_word(token, 0);
        for bit in 0..(CONDITIONS - 64 * word).min(64) {
            let (one, zero) = (
                N::from_word(N::splat_word(token, 1 << bit)),
                N::splat(token, 0.0),
            );
            bits = bits | N::select(conditions[64 * word + bit], one, zero).to_word();
        }
        N::from_word(bits).store(&mut words[word]);
    }
    for (lane, &cell) in cells.iter().enumerate().take(MAX_LANES) {
        for number in 0..NUMBERS {
            of_numbers[number][usize::from(cell)] = lanes[number][lane];
        }
        for word in 0..CONDITIONS.div_ceil(64) {
            of_conditions[word][usize::from(cell)] = words[word][lane];
        }
    }
}

#[cfg_attr(not(debug_assertions), inline(always))]
fn read_numbers<N: Number, const COUNT: usize>(
    token: N::Token,
    tiles: &[Tile],
    turn: usize,
) -> [N; COUNT] {
    let mut numbers = [N::splat(token, 0.0); COUNT];
    for number in 0..COUNT {
        numbers[number] = N::load(token, &tiles[number][turn * N::LANES..]);
    }
    numbers
}

#[cfg_attr(not(debug_assertions), inline(always))]
fn read_conditions<N: Number, const COUNT: usize>(
    token: N::Token,
    tiles: &[Tile],
    turn: usize,
) -> [N::Mask; COUNT] {
    let mut conditions = [N::splat_mask(token, false); COUNT];
    for condition in 0..COUNT {
        let bits = N::load(token, &tiles[condition / 64][turn * N::LANES..]).to_word();
        conditions[condition] = N::any_bit(bits & N::splat_word(token, 1 << (condition % 64)));
    }
    conditions
}
