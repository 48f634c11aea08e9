//! Certified blocks, in the form of CMS's "golden JSON": `{"run": [[first, last], ...], ...}`.

use std::collections::BTreeSet;
use std::fmt;
use std::fs::File;
use std::io::{self, Read, Write};
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use serde_core::de::{self, Deserializer, MapAccess, Visitor};

use crate::json;

/// A set of blocks.
///
/// ```
/// let mask = unprescale_engine::Mask::from_bytes(br#"{"7": [[1, 3], [9, 9]]}"#)?;
/// assert!(mask.contains(7, 3) && !mask.contains(7, 4) && !mask.contains(8, 1));
/// # Ok::<(), unprescale_engine::MaskError>(())
/// ```
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Mask {
    /// Sorted. No two overlap or touch.
    spans: Vec<Span>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Span {
    run: u32,
    first: u32,
    last: u32,
}

/// Why a mask could not be read.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{}{cause}", path.as_ref().map_or(String::new(), |path| format!("{}: ", path.display())))]
pub struct MaskError {
    path: Option<PathBuf>,
    cause: String,
}

impl Mask {
    /// Reads a file, plain or gzipped.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, MaskError> {
        let path = path.as_ref();
        let mask = File::open(path)
            .map_err(|error| error.to_string())
            .and_then(Self::parse);
        mask.map_err(|cause| MaskError {
            path: Some(path.to_owned()),
            cause,
        })
    }

    /// Reads the contents of a file.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, MaskError> {
        Self::parse(bytes).map_err(|cause| MaskError { path: None, cause })
    }

    fn parse(source: impl Read) -> Result<Self, String> {
        let text = json::read(source)?;
        let mut parser = serde_json::Deserializer::from_str(&text);
        let mask = parser
            .deserialize_map(Runs)
            .and_then(|mask| parser.end().map(|()| mask));
        mask.map_err(|error| {
            format!("not a mask like {{\"380115\": [[1, 20], [25, 90]]}}: {error}")
        })
    }

    /// Whether the mask holds this block.
    pub fn contains(&self, run: u32, block: u32) -> bool {
        let next = self
            .spans
            .partition_point(|span| (span.run, span.last) < (run, block));
        self.spans
            .get(next)
            .is_some_and(|span| span.run == run && span.first <= block)
    }

    /// [`contains`](Self::contains) for each pair of a run and a block. A file keeps a block's events together, and
    /// here they share one search.
    pub fn contains_each(&self, runs: &[u32], blocks: &[u32]) -> impl Iterator<Item = bool> {
        let mut latest = None;
        runs.iter()
            .zip(blocks)
            .map(move |(&run, &block)| match latest {
                Some((key, held)) if key == (run, block) => held,
                _ => latest.insert(((run, block), self.contains(run, block))).1,
            })
    }

    /// Each run's blocks, as rising ranges that do not touch.
    pub fn ranges(&self) -> impl Iterator<Item = (u32, RangeInclusive<u32>)> {
        self.spans
            .iter()
            .map(|span| (span.run, span.first..=span.last))
    }

    /// Writes JSON, one run a line.
    pub fn write(&self, mut out: impl Write) -> io::Result<()> {
        write!(out, "{{")?;
        for (index, spans) in self.spans.chunk_by(|a, b| a.run == b.run).enumerate() {
            let ranges: Vec<_> = spans
                .iter()
                .map(|span| format!("[{}, {}]", span.first, span.last))
                .collect();
            let comma = if index == 0 { "" } else { "," };
            write!(
                out,
                "{comma}\n  \"{}\": [{}]",
                spans[0].run,
                ranges.join(", ")
            )?;
        }
        writeln!(out, "\n}}")
    }
}

/// From runs and their blocks, in any order. Ranges may overlap.
impl FromIterator<(u32, RangeInclusive<u32>)> for Mask {
    fn from_iter<I: IntoIterator<Item = (u32, RangeInclusive<u32>)>>(ranges: I) -> Self {
        let ranges = ranges.into_iter().filter(|(_, blocks)| !blocks.is_empty());
        let mut spans: Vec<_> = ranges
            .map(|(run, blocks)| Span {
                run,
                first: *blocks.start(),
                last: *blocks.end(),
            })
            .collect();
        spans.sort_unstable();
        spans.dedup_by(|next, kept| {
            let joins = next.run == kept.run && next.first <= kept.last.saturating_add(1);
            if joins {
                kept.last = kept.last.max(next.last);
            }
            joins
        });
        Self { spans }
    }
}

/// Reads the object key by key, because a map would keep only the last of a repeated run.
struct Runs;

impl<'de> Visitor<'de> for Runs {
    type Value = Mask;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("an object of runs")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut runs: A) -> Result<Mask, A::Error> {
        let mut seen = BTreeSet::new();
        let mut ranges = Vec::new();
        while let Some(key) = runs.next_key::<String>()? {
            let not_a_run = |_| de::Error::custom(format!("{key:.40} is not a run's number"));
            let run: u32 = key.parse().map_err(not_a_run)?;
            if !seen.insert(run) {
                return Err(de::Error::custom(format!("run {run} is repeated")));
            }
            for [first, last] in runs.next_value::<Vec<[u32; 2]>>()? {
                // As in CMSSW's `LumiList`, an end of 0 is the end of the run.
                let last = if last == 0 && first > 0 {
                    u32::MAX
                } else {
                    last
                };
                if first > last {
                    return Err(de::Error::custom(format!(
                        "[{first}, {last}] of run {run} ends before it starts"
                    )));
                }
                ranges.push((run, first..=last));
            }
        }
        Ok(ranges.into_iter().collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn mask(text: &str) -> Mask {
        Mask::from_bytes(text.as_bytes()).unwrap()
    }

    #[test]
    fn holds_exactly_the_listed_blocks() {
        let mask = mask(r#"{"9": [[2, 2]], "7": [[8, 9], [1, 3], [2, 5]], "8": []}"#);
        let (runs, blocks): (Vec<u32>, Vec<u32>) = (6..11)
            .flat_map(|run| (0..11).flat_map(move |block| [(run, block); 2]))
            .unzip();
        let expected: Vec<_> = runs
            .iter()
            .zip(&blocks)
            .map(|pair| matches!(pair, (7, 1..=5 | 8..=9) | (9, 2)))
            .collect();
        assert_eq!(
            mask.contains_each(&runs, &blocks).collect::<Vec<_>>(),
            expected
        );
    }

    #[test]
    fn an_end_of_0_is_the_end_of_the_run() {
        let mask = mask(r#"{"1": [[2, 0]]}"#);
        assert_eq!(Vec::from_iter(mask.ranges()), [(1, 2..=u32::MAX)]);
    }

    #[test]
    fn writes_joined_ranges_that_read_back() {
        let original = mask(r#"{"10": [[4, 4294967295], [1, 3], [9, 9]], "9": [[1, 1], [3, 3]]}"#);
        let mut text = Vec::new();
        original.write(&mut text).unwrap();
        assert_eq!(
            text,
            b"{\n  \"9\": [[1, 1], [3, 3]],\n  \"10\": [[1, 4294967295]]\n}\n"
        );
        assert_eq!(Mask::from_bytes(&text).unwrap(), original);
    }

    #[test]
    fn names_the_fault() {
        for (text, cause) in [
            (
                r#"{"7": [[1, 2]], "7": [[4, 5]]}"#,
                "run 7 is repeated at line 1",
            ),
            (
                r#"{"7": [[5, 2]]}"#,
                "[5, 2] of run 7 ends before it starts",
            ),
            (r#"{"run": []}"#, "run is not a run's number"),
            (r#"{"7": [1, 2]}"#, "expected an array of length 2"),
            (r#"{"7": [[1, -2]]}"#, "-2"),
            (r#"{"7": []} {"8": []}"#, "trailing characters"),
            ("[]", "expected an object of runs"),
        ] {
            let error = Mask::from_bytes(text.as_bytes()).unwrap_err().to_string();
            assert!(error.contains(cause), "{error}");
        }
    }
}
