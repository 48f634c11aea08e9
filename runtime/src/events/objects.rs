//! Lists of objects: flat columns of all objects, and offsets that say which are each event's.
//!
//! A loop over objects can read them in two ways. What depends on one object alone is computed along
//! the flat columns, where every lane has an object. What is carried from one object to the next
//! needs an event in each lane, and takes the first objects of all these events, then the second,
//! and so on: that is [`ObjectLanes`].

use std::ops::Range;

use super::{Events, Offsets, VarColumn, Words};
use crate::error::Error;
use crate::lanes::{MAX_LANES, Number};

/// The most objects that an event may have in one block.
pub const MOST_OBJECTS: usize = 65_535;

/// The lists of one block. The flat columns are equally long, and in the order of declaration.
#[derive(Clone, Copy, Debug)]
pub struct ObjectColumns<'a> {
    /// Where each event's objects start in the flat columns, and where the last event's end.
    pub offsets: Offsets<'a>,
    /// The vars of all objects.
    pub vars: &'a [VarColumn<'a>],
    /// The flags of all objects, and then the bits of the matched legs.
    pub flags: &'a [&'a [bool]],
}

impl ObjectColumns<'_> {
    /// Checks the lists of so many events. The block's `name` and `columns` are for messages.
    pub(crate) fn check(&self, name: &str, columns: &[String], events: usize) -> Result<(), Error> {
        let (offsets, found) = (self.offsets, self.offsets.len());
        // Arrow allows an array of no lists to have no offsets.
        if found != events + 1 && found + events > 0 {
            let objects = name.to_owned();
            return Err(Error::OffsetCount {
                objects,
                found,
                events,
            });
        }
        let vars = self.vars.iter().map(|var| var.len());
        let lengths = vars.chain(self.flags.iter().map(|flag| flag.len()));
        let mut columns = columns.iter().zip(lengths);
        let Some((shortest, values)) = columns.clone().min_by_key(|column| column.1) else {
            return Ok(());
        };
        let is_sound = events == 0
            || offsets.rise_by_at_most(MOST_OBJECTS) && offsets.given(events) <= values as i128;
        for event in (0..events).take_while(|_| !is_sound) {
            let (start, end) = (offsets.given(event), offsets.given(event + 1));
            let column = || shortest.clone();
            if start < 0 || end < start || end > values as i128 {
                return Err(Error::Offsets {
                    column: column(),
                    event,
                    start,
                    end,
                    values,
                });
            }
            let count = (end - start) as usize;
            if count > MOST_OBJECTS {
                return Err(Error::TooManyObjects {
                    column: column(),
                    event,
                    count,
                    limit: MOST_OBJECTS,
                });
            }
        }
        match columns.find(|column| column.1 != values) {
            Some((column, found)) => Err(Error::UnequalLists {
                columns: [shortest.clone(), column.clone()],
                values: [values, found],
            }),
            None => Ok(()),
        }
    }

    /// A var of the objects from `at` on in the flat column. Lanes past its end are NaN.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn load_var<N: Number>(&self, token: N::Token, at: usize, var: usize) -> N {
        match at + N::LANES <= self.vars[var].len() {
            true => self.vars[var].load(token, at),
            false => self.pick_var(token, &counting_from(at), var),
        }
    }

    /// A flag of the objects from `at` on in the flat column. Lanes past its end are false.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn load_flag<N: Number>(&self, token: N::Token, at: usize, flag: usize) -> N::Mask {
        match self.flags[flag].get(at..at + N::LANES) {
            Some(flags) => N::load_flags(token, flags),
            None => self.pick_flag::<N>(token, &counting_from(at), flag),
        }
    }

    /// A var of the objects at these places in the flat column. Lanes past its end are NaN.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn pick_var<N: Number>(&self, token: N::Token, places: &[usize], var: usize) -> N {
        let mut values = [0.0; MAX_LANES];
        self.vars[var].pick(&places[..N::LANES], &mut values);
        N::load(token, &values)
    }

    /// A flag of the objects at these places in the flat column. Lanes past its end are false.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn pick_flag<N: Number>(&self, token: N::Token, places: &[usize], flag: usize) -> N::Mask {
        let flags = self.flags[flag];
        let is_set = move |&at: &usize| u64::from(flags.get(at) == Some(&true));
        N::any_bit(N::load_words(token, places, is_set))
    }
}

fn counting_from(first: usize) -> [usize; MAX_LANES] {
    std::array::from_fn(|lane| first + lane)
}

/// The objects of one block, for an event in each lane. Step `k` of a loop holds each event's
/// object number `k`. A lane whose event has no such object holds any value, and must be left out
/// by a select on [`has`](Self::has).
#[derive(Clone, Copy)]
pub struct ObjectLanes<'a, N: Number> {
    /// The whole columns.
    pub columns: &'a ObjectColumns<'a>,
    pub(crate) offsets: [usize; MAX_LANES + 1],
    counts: N,
    steps: usize,
}

impl<N: Number> ObjectLanes<'_, N> {
    /// The most objects of any of the events.
    #[inline(always)]
    pub fn steps(&self) -> usize {
        self.steps
    }

    /// The lanes that have an object in this step.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn has(&self, step: usize) -> N::Mask {
        N::splat(self.counts.token(), step as f64).less(self.counts)
    }

    /// A var of the objects of a step.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn var(&self, step: usize, var: usize) -> N {
        (self.columns).pick_var(self.counts.token(), &self.places(step), var)
    }

    /// A flag of the objects of a step.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn flag(&self, step: usize, flag: usize) -> N::Mask {
        (self.columns).pick_flag::<N>(self.counts.token(), &self.places(step), flag)
    }

    /// A number of the objects of a step, from `values` that were computed along the flat columns,
    /// starting with the object at `first`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn pick(&self, step: usize, values: &[f64], first: usize) -> N {
        let value = move |&offset: &usize| {
            let place = (offset + step).wrapping_sub(first);
            values.get(place).map_or(0, |value| value.to_bits())
        };
        N::from_word(N::load_words(self.counts.token(), &self.offsets, value))
    }

    #[inline(always)]
    fn places(&self, step: usize) -> [usize; MAX_LANES] {
        let mut places = [0; MAX_LANES];
        for (place, offset) in places[..N::LANES].iter_mut().zip(&self.offsets) {
            *place = offset + step;
        }
        places
    }
}

impl<'a, B: Words> Events<'a, B> {
    /// The whole columns of a block.
    #[inline]
    pub fn objects(&self, block: usize) -> &'a ObjectColumns<'a> {
        &self.columns.objects[block]
    }

    /// Where the objects of some of the events are in the block's flat columns.
    #[inline]
    pub fn object_range(&self, block: usize, events: Range<usize>) -> Range<usize> {
        let offset = |event| self.objects(block).offsets.given(self.start + event) as usize;
        offset(events.start)..offset(events.end)
    }

    /// The objects of the events from `at` on.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn load_objects<N: Number>(
        &self,
        token: N::Token,
        at: usize,
        block: usize,
    ) -> ObjectLanes<'a, N> {
        let columns = self.objects(block);
        let (mut offsets, mut counts) = ([0; MAX_LANES + 1], [0.0; MAX_LANES]);
        (columns.offsets).read(self.start + at, &mut offsets[..=N::LANES]);
        let mut steps = 0;
        for lane in 0..N::LANES {
            // Counts fit 32 bits, which every vector level can compare and convert.
            let count = (offsets[lane + 1] - offsets[lane]) as i32;
            counts[lane] = f64::from(count);
            steps = steps.max(count);
        }
        ObjectLanes {
            columns,
            offsets,
            counts: N::load(token, &counts),
            steps: steps as usize,
        }
    }
}
