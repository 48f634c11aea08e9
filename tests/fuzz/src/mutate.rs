//! Changes a fuzz input by whole words, lines and bracketed parts.
//!
//! libFuzzer changes single bytes, and a parser refuses most of the results, so the code behind it
//! is seldom reached. A text whose pieces are swapped, repeated or dropped more often stays well
//! formed.

use std::ops::Range;

const NUMBERS: [&str; 16] = [
    "0",
    "1",
    "2",
    "-1",
    "-0.0",
    "0.5",
    "0.999",
    "1.001",
    "64",
    "1e-320",
    "1e-160",
    "1e160",
    "1.7e308",
    "4294967295",
    "4294967296",
    "9007199254740993",
];

/// Half of the time, changes a whole word, line or bracket. Otherwise leaves the work to libFuzzer.
pub fn mutate(bytes: &mut [u8], size: usize, most: usize, seed: u32) -> usize {
    let mut dice = Dice(seed.into());
    if dice.below(2) == 0
        && let Some(changed) = change(&bytes[..size], &mut dice)
        && changed.len() <= most
    {
        bytes[..changed.len()].copy_from_slice(&changed);
        return changed.len();
    }
    libfuzzer_sys::fuzzer_mutate(bytes, size, most)
}

fn change(text: &[u8], dice: &mut Dice) -> Option<Vec<u8>> {
    let is_word = |byte: u8| byte.is_ascii_alphanumeric() || b"_.".contains(&byte);
    let kind = dice.below(4);
    let pieces = match kind {
        0 => stretches(text, |byte| byte != b'\n'),
        1 => brackets(text),
        _ => stretches(text, is_word),
    };
    let place = dice.pick(&pieces)?.clone();
    let (old, other) = (&text[place.clone()], &text[dice.pick(&pieces)?.clone()]);
    let new = match (kind, dice.below(3)) {
        (0, 0) => Vec::new(),
        (0, _) => [old, b"\n", other].concat(),
        (1, 0) => [old, b",", other].concat(),
        (2, _) if old[0].is_ascii_digit() => dice.pick(&NUMBERS)?.as_bytes().to_vec(),
        _ => other.to_vec(),
    };
    Some([&text[..place.start], &new, &text[place.end..]].concat())
}

/// The longest stretches of bytes that belong.
fn stretches(text: &[u8], belongs: impl Fn(u8) -> bool) -> Vec<Range<usize>> {
    let mut start = 0;
    let all = text.split(|&byte| !belongs(byte)).map(|piece| {
        let range = start..start + piece.len();
        start = range.end + 1;
        range
    });
    all.filter(|range| !range.is_empty()).collect()
}

/// Each pair of brackets, with what is inside.
fn brackets(text: &[u8]) -> Vec<Range<usize>> {
    let (mut open, mut all) = (Vec::new(), Vec::new());
    for (at, byte) in text.iter().enumerate() {
        match byte {
            b'(' | b'[' | b'{' => open.push(at),
            b')' | b']' | b'}' => all.extend(open.pop().map(|start| start..at + 1)),
            _ => {}
        }
    }
    all
}

struct Dice(u64);

impl Dice {
    fn below(&mut self, count: usize) -> usize {
        self.0 = self.0.wrapping_mul(6364136223846793005).wrapping_add(1);
        (self.0 >> 33) as usize % count
    }

    fn pick<'a, T>(&mut self, all: &'a [T]) -> Option<&'a T> {
        all.get(self.below(all.len().max(1)))
    }
}
