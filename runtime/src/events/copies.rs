//! Copies of chosen events, which bring scattered events together or fill up a vector.

use super::{EventColumns, Events, ObjectColumns, VarColumn, Words};

/// Fills columns of results for some events.
type Fill<'a, B> = dyn FnMut(Events<'_, B>, &mut [&mut [f64]]) + 'a;

/// Copied vars and flags, of events or of objects.
struct Values {
    vars: Vec<Vec<f64>>,
    flags: Vec<Vec<bool>>,
}

impl Values {
    fn pick(vars: &[VarColumn<'_>], flags: &[&[bool]], places: &[usize]) -> Self {
        let pick_var = |var: &VarColumn<'_>| {
            let mut values = vec![0.0; places.len()];
            var.pick(places, &mut values);
            values
        };
        let pick_flag = |flag: &&[bool]| places.iter().map(|&at| flag[at]).collect();
        Self {
            vars: vars.iter().map(pick_var).collect(),
            flags: flags.iter().map(pick_flag).collect(),
        }
    }

    fn columns(&self) -> (Vec<VarColumn<'_>>, Vec<&[bool]>) {
        (
            self.vars.iter().map(VarColumn::from).collect(),
            self.flags.iter().map(Vec::as_slice).collect(),
        )
    }
}

/// The offsets and the values of the objects of the events at `places`.
fn pick_objects(block: &ObjectColumns<'_>, places: &[usize]) -> (Vec<usize>, Values) {
    let (mut offsets, mut objects) = (vec![0], Vec::new());
    for &event in places {
        let mut ends = [0; 2];
        block.offsets.read(event, &mut ends);
        objects.extend(ends[0]..ends[1]);
        offsets.push(objects.len());
    }
    (offsets, Values::pick(block.vars, block.flags, &objects))
}

fn pick_bits<B: Copy>(bits: &[B], stride: usize, places: &[usize]) -> Vec<B> {
    match stride {
        _ if bits.is_empty() => Vec::new(),
        1 => places.iter().map(|&at| bits[at]).collect(),
        _ => {
            let mut copy = Vec::with_capacity(places.len() * stride);
            (places.iter()).for_each(|at| copy.extend_from_slice(&bits[at * stride..][..stride]));
            copy
        }
    }
}

impl<B: Words> Events<'_, B> {
    /// Lends `work` a copy of the events at `places`, with their objects.
    pub fn gather<R>(
        &self,
        places: impl Iterator<Item = usize>,
        work: impl FnOnce(Events<'_, B>) -> R,
    ) -> R {
        let columns = &self.columns;
        let places = Vec::from_iter(places.map(|place| self.start + place));
        let own = Values::pick(columns.vars, columns.flags, &places);
        let (vars, flags) = own.columns();
        let blocks = Vec::from_iter(columns.objects.iter().map(|b| pick_objects(b, &places)));
        let lists = Vec::from_iter(blocks.iter().map(|(_, values)| values.columns()));
        let objects = (blocks.iter().zip(&lists)).map(|((offsets, _), (vars, flags))| {
            let offsets = offsets.into();
            ObjectColumns {
                offsets,
                vars,
                flags,
            }
        });
        work(Events::new(EventColumns {
            actual: &pick_bits(columns.actual, columns.stride, &places),
            raw: &pick_bits(columns.raw, columns.stride, &places),
            stride: columns.stride,
            vars: &vars,
            flags: &flags,
            objects: &Vec::from_iter(objects),
        }))
    }

    /// Has `work` fill `outputs` for at least `least` events, by repeating the last if there are
    /// fewer. Every event then takes the vector path, and its weight does not depend on its place.
    pub fn padded(&self, least: usize, outputs: &mut [&mut [f64]], work: &mut Fill<'_, B>) {
        if self.len >= least {
            return work(*self, outputs);
        }
        let Some(last) = self.len.checked_sub(1) else {
            return;
        };
        let mut results = vec![0.0; least * outputs.len()];
        self.gather((0..least).map(|place| place.min(last)), |events| {
            work(events, &mut Vec::from_iter(results.chunks_mut(least)));
        });
        for (output, results) in outputs.iter_mut().zip(results.chunks(least)) {
            output[..self.len].copy_from_slice(&results[..self.len]);
        }
    }
}
