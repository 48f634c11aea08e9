//! Packs columns of bits into each event's words.

use unprescale::VectorLevel;
use unprescale::lanes::{Job, Number, dispatch};

/// Overwrites one byte of each event's `each` words. `bits` holds the items of that byte, at least one, with
/// their columns.
pub fn pack(bits: &[(usize, &[u8])], scratch: &mut Vec<u8>, words: &mut [u64], each: usize) {
    let (first, column) = bits[0];
    scratch.resize(column.len(), 0);
    let input = |at| {
        bits.get(at)
            .map_or((0, column), |&(item, column)| (1_u8 << (item % 8), column))
    };
    let job = Pack {
        inputs: std::array::from_fn(input),
        bytes: scratch,
        words,
        each,
        place: first / 8,
    };
    dispatch(VectorLevel::best(), job);
}

/// Plain loops, as a job so that they get the wider instructions.
struct Pack<'a> {
    /// Each column with its bit. Reading eight in step keeps more of memory's latency hidden.
    inputs: [(u8, &'a [u8]); 8],
    bytes: &'a mut [u8],
    words: &'a mut [u64],
    each: usize,
    place: usize,
}

impl Job for Pack<'_> {
    type Output = ();
    const INTERLEAVE: usize = 1;

    #[inline(always)]
    fn run<N: Number>(self, _: N::Token) {
        let Self {
            inputs,
            bytes,
            words,
            each,
            place,
        } = self;
        // Bytes first, of which a vector holds eight times as many as of words.
        let (blocks, rest) = bytes.as_chunks_mut::<64>();
        for (index, block) in blocks.iter_mut().enumerate() {
            let mut gathered = [0; 64];
            gather(&inputs, 64 * index, &mut gathered);
            *block = gathered;
        }
        rest.fill(0);
        gather(&inputs, 64 * blocks.len(), rest);

        let shift = place % 8 * 8;
        let put =
            |word: &mut u64, byte: u8| *word = *word & !(0xff << shift) | u64::from(byte) << shift;
        if each == 1 {
            for (word, &byte) in words.iter_mut().zip(&*bytes) {
                put(word, byte);
            }
        } else {
            for (words, &byte) in words.chunks_exact_mut(each).zip(&*bytes) {
                put(&mut words[place / 8], byte);
            }
        }
    }
}

#[inline(always)]
fn gather(inputs: &[(u8, &[u8]); 8], start: usize, bytes: &mut [u8]) {
    for &(set, column) in inputs {
        let column = &column[start..start + bytes.len()];
        for (byte, &bit) in bytes.iter_mut().zip(column) {
            *byte |= if bit == 0 { 0 } else { set };
        }
    }
}
