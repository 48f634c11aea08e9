//! CMS's "golden JSON": `{"run": [[first, last], ...], ...}`.

use std::collections::BTreeSet;
use std::fmt;
use std::io::{self, Write};

use serde_core::de::{self, Deserializer, MapAccess, Visitor};
use unprescale::Mask;

use crate::json;

pub(super) fn parse(text: &str) -> Result<Mask, String> {
    let text = json::standardise(text)?;
    let mut parser = serde_json::Deserializer::from_str(&text);
    let mask = (parser.deserialize_map(Runs)).and_then(|mask| parser.end().map(|()| mask));
    mask.map_err(|error| format!("not a mask like {{\"380115\": [[1, 20], [25, 90]]}}: {error}"))
}

/// One run a line.
pub(super) fn write(mask: &Mask, mut out: impl Write) -> io::Result<()> {
    write!(out, "{{")?;
    let all = Vec::from_iter(mask.ranges());
    for (index, ranges) in all.chunk_by(|a, b| a.0 == b.0).enumerate() {
        let blocks = ranges
            .iter()
            .map(|(_, blocks)| format!("[{}, {}]", blocks.start(), blocks.end()));
        let comma = if index == 0 { "" } else { "," };
        write!(
            out,
            "{comma}\n  \"{}\": [{}]",
            ranges[0].0,
            Vec::from_iter(blocks).join(", ")
        )?;
    }
    writeln!(out, "\n}}")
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
