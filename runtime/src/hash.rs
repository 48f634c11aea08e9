//! A quick hash of words, for tables whose keys are bits and prescales.

/// Only the high bits are well mixed.
#[inline]
pub(crate) fn hash(words: impl Iterator<Item = u64>) -> u64 {
    words.fold(0, |hash, word| {
        (hash.rotate_left(26) ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15)
    })
}

/// The hash of the bits of some numbers. Round ones have only high bits, which are moved down.
#[inline]
pub(crate) fn hash_numbers(numbers: &[f64]) -> u64 {
    hash(
        numbers
            .iter()
            .map(|number| number.to_bits() ^ number.to_bits() >> 32),
    )
}
