//! Each shape of pattern is told apart, and summed only once.

use std::cell::Cell;

use super::*;
use crate::events::{EventColumns, VarColumn};
use crate::kernel::Method;
use crate::schema::Description;
use crate::slopes::Slopes;

/// Its keys are the vars, and its choice is a number that differs for each pattern.
struct Counting<'a> {
    observed: &'a [u64],
    keys: usize,
    summed: Cell<usize>,
}

impl Counting<'_> {
    fn choice(&self, events: &Events<'_, u64>, event: usize) -> f64 {
        let words = self.observed.iter().enumerate();
        let raw = words.map(|(word, items)| (events.raw(event, word) & items) as f64);
        let keys = (0..self.keys).map(|key| events.load_var::<f64>((), event, key));
        raw.chain(keys).fold(0.0, |sum, part| 16.0 * sum + part)
    }
}

impl Kernel for Counting<'_> {
    type Bits = u64;

    fn method(&self) -> Method {
        Method::Inclusion
    }

    fn by_run(&self, _: &[f64], _: Events<'_, u64>, _: &mut [f64]) {
        unreachable!("a memo only chooses");
    }

    fn weigh(&self, _: [&[f64]; 2], _: Events<'_, u64>, _: &mut [f64]) {
        unreachable!("a memo only chooses");
    }

    fn slopes(&self, _: &[f64], _: [&[f64]; 2], _: Events<'_, u64>, _: &mut Slopes<'_>) {
        unreachable!("a memo only chooses");
    }

    fn choose(&self, _: Terms<'_>, events: Events<'_, u64>, [choices, _]: [&mut [f64]; 2]) {
        self.summed.set(self.summed.get() + events.len());
        for (event, choice) in choices.iter_mut().enumerate() {
            *choice = self.choice(&events, event);
        }
    }

    fn key(&self, index: usize, events: Events<'_, u64>, keys: &mut [f64]) {
        for (event, key) in keys.iter_mut().enumerate() {
            *key = (1u64 << BITS_PER_KEY) as f64 + events.load_var::<f64>((), event, index);
        }
    }
}

#[test]
fn each_pattern_is_summed_once_and_keeps_its_own_choice() {
    const EVENTS: usize = 2000;
    let mut random = fastrand::Rng::with_seed(1);
    let shapes: [(&[u64], usize); 5] = [
        (&[0], 2),
        (&[5], 2),
        (&[5], 30),
        (&[5, 6], 0),
        (&[5, 6], 60),
    ];
    for (observed, key_bits) in shapes {
        let schema = Schema::new(&Description {
            observed,
            ..Description::default()
        });
        let memo = Memo::new(KeyShape::new(&schema, key_bits, 1 << 16));
        let keys = key_bits.div_ceil(BITS_PER_KEY);
        let kernel = Counting {
            observed,
            keys,
            summed: Cell::new(0),
        };
        let raw = Vec::from_iter((0..EVENTS * observed.len()).map(|_| random.u64(..16)));
        let vars = [(); 2].map(|()| Vec::from_iter((0..EVENTS).map(|_| f64::from(random.u8(..4)))));
        let vars = vars.each_ref().map(VarColumn::from);
        let stride = observed.len();
        let all = Events::new(EventColumns {
            actual: &raw,
            raw: &raw,
            stride,
            vars: &vars,
            flags: &[],
            objects: &[],
        });
        let mut expected = Vec::from_iter((0..EVENTS).map(|event| kernel.choice(&all, event)));
        for (block, expected) in expected.chunks(100).enumerate() {
            let (mut found, mut chains) = ([0.0; 100], [0.0; 100]);
            let (terms, events) = (Terms::of_run(&[]), all.part(100 * block, 100));
            memo.choose(
                &kernel,
                terms,
                events,
                [&mut found, &mut chains],
                &mut Vec::new(),
            );
            assert_eq!(found, expected);
        }
        expected.sort_by(f64::total_cmp);
        expected.dedup();
        assert_eq!(
            kernel.summed.get(),
            expected.len(),
            "{observed:?}, {key_bits}"
        );
    }
}
