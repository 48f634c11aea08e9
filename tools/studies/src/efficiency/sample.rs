//! Which events, or which objects, of a batch count towards an efficiency.

use unprescale_compiler::expected::ExpectedBits;
use unprescale_compiler::setup::Source;
use unprescale_io::Batch;

use super::question::Question;
use crate::bits::{Bits, restrict, unpack};
use crate::columns::Columns;
use crate::nodes::Nodes;

/// Works out the expected bits, without which no stored bit counts.
pub(super) struct Sampler {
    expected: ExpectedBits,
    items: Nodes,
    /// One for each block.
    legs: Vec<Nodes>,
}

/// An entry for each event or, if a leg is measured, for each object.
pub(super) struct Sample {
    /// The event that it is, or that it is in.
    pub events: Vec<usize>,
    /// Whether it meets the reference, the condition and the tag.
    pub selected: Vec<bool>,
    /// Whether the subject is expected.
    pub expected: Vec<bool>,
}

/// Where a leg's matching bits are among the flags of its block.
pub(super) fn matching_bits<'a>(
    question: &Question,
    columns: &'a Columns,
    leg: Source,
) -> &'a [bool] {
    let leg = question
        .setup
        .leg(leg)
        .expect("only legs have matching bits");
    let place = leg.matched.expect("the question has only matched legs");
    &columns.objects[leg.objects].flags[question.setup.objects[leg.objects].flags.len() + place]
}

impl Sampler {
    pub fn new(question: &Question) -> Self {
        let (setup, mut circuit) = (question.setup, question.setup.circuit.clone());
        let expected = ExpectedBits::new(setup, &mut circuit);
        let items = question.raw.iter().chain(&question.actual);
        let read = items
            .map(|&item| Source::Item(item))
            .chain([question.subject]);
        let read = read.chain(question.legs.iter().copied());
        let mut nodes = |block: Option<usize>| {
            let own = read
                .clone()
                .filter(|&own| setup.leg(own).map(|leg| leg.objects) == block);
            let roots = own.map(|source| expected[source]).collect();
            Nodes::new(setup, &mut circuit, block, roots)
        };
        Self {
            items: nodes(None),
            legs: (0..setup.objects.len()).map(Some).map(nodes).collect(),
            expected,
        }
    }

    pub fn sample(&self, question: &Question, batch: &Batch, columns: &Columns) -> Sample {
        let setup = question.setup;
        let of_items = self.items.evaluate(columns, None);
        let of_legs = Vec::from_iter(self.legs.iter().map(|own| own.evaluate(columns, None)));
        let expected = |source: Source| {
            let values = setup
                .leg(source)
                .map_or(&of_items, |leg| &of_legs[leg.objects]);
            values.holds(self.expected[source])
        };

        // Legs of all blocks share these, though each block has its own number of objects.
        let mut legs = Bits::new(setup, 0);
        for &source in &question.legs {
            if let Source::Element(leg) = source {
                legs.elements[leg] = matching_bits(question, columns, source).to_vec();
                restrict(&mut legs.elements[leg], expected(source));
            }
        }
        let mut bits = Bits::new(setup, columns.len);
        bits.has = vec![Vec::new(); setup.has.len()];
        for &index in &question.has {
            let offsets = &columns.objects[setup.has[index].objects].offsets;
            legs.len = offsets[columns.len];
            bits.has[index] = legs.has(&setup.has[index], offsets);
        }
        for &item in &question.raw {
            bits.raw[item] = unpack(&batch.raw, batch.words, item);
            restrict(&mut bits.raw[item], expected(Source::Item(item)));
        }
        for &item in &question.actual {
            bits.actual[item] = match setup.items[item].stored {
                true => unpack(&batch.actual, batch.words, item),
                false => vec![true; columns.len],
            };
            restrict(&mut bits.actual[item], expected(Source::Item(item)));
        }

        let mut events = Vec::from_iter(0..columns.len);
        if let Some(block) = question.block() {
            let ends = columns.objects[block].offsets.windows(2).enumerate();
            events = Vec::from_iter(ends.flat_map(|(event, ends)| vec![event; ends[1] - ends[0]]));
            let all = bits
                .raw
                .iter_mut()
                .chain(&mut bits.actual)
                .chain(&mut bits.has);
            for column in all.filter(|column| !column.is_empty()) {
                *column = events.iter().map(|&event| column[event]).collect();
            }
            (bits.len, bits.elements) = (events.len(), legs.elements);
        }
        let mut selected = bits.holds(&question.reference);
        if let Some(given) = &question.given {
            restrict(&mut selected, bits.holds(given));
        }
        if let Some(tag) = &question.tag {
            restrict(
                &mut selected,
                has_another(&events, &bits.holds(tag), columns.len),
            );
        }
        Sample {
            events,
            selected,
            expected: expected(question.subject).collect(),
        }
    }
}

/// For each object, whether another one of its event is a tag.
fn has_another(events: &[usize], is_tag: &[bool], count: usize) -> Vec<bool> {
    let mut tags = vec![0; count];
    for (&event, &is_tag) in events.iter().zip(is_tag) {
        tags[event] += usize::from(is_tag);
    }
    let objects = events.iter().zip(is_tag);
    Vec::from_iter(objects.map(|(&event, &is_tag)| tags[event] > usize::from(is_tag)))
}
