//! Files of certified luminosity blocks: CMS's "golden JSON" and ATLAS's GoodRunsList.

mod golden;
mod good_runs;

use std::fs::File;
use std::io::{self, Read, Write};
use std::ops::{Deref, RangeInclusive};
use std::path::Path;

use unprescale_compiler::printable::printable;

use crate::json;

/// An [`unprescale::Mask`] that can be read and written.
///
/// ```
/// let mask = unprescale_engine::Mask::from_bytes(br#"{"7": [[1, 3], [9, 9]]}"#)?;
/// assert!(mask.contains(7, 3) && !mask.contains(7, 4) && !mask.contains(8, 1));
/// # Ok::<(), unprescale_engine::MaskError>(())
/// ```
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Mask(unprescale::Mask);

/// Why a mask could not be read.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{}", printable(.0))]
pub struct MaskError(String);

impl Mask {
    /// Reads a file in either form, plain or gzipped.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, MaskError> {
        let path = path.as_ref();
        let mask = (File::open(path).map_err(|error| error.to_string())).and_then(Self::parse);
        mask.map_err(|cause| MaskError(format!("{}: {cause}", path.display())))
    }

    /// Reads the contents of a file.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, MaskError> {
        Self::parse(bytes).map_err(MaskError)
    }

    fn parse(source: impl Read) -> Result<Self, String> {
        let text = json::read_text(source)?;
        match text.trim_start().starts_with('<') {
            true => good_runs::parse(&text).map(Self),
            false => golden::parse(&text).map(Self),
        }
    }

    /// Each run's blocks, as rising ranges that do not touch.
    pub fn ranges(&self) -> impl Iterator<Item = (u32, RangeInclusive<u32>)> {
        self.0.ranges()
    }

    /// Writes JSON.
    pub fn write(&self, out: impl Write) -> io::Result<()> {
        golden::write(self, out)
    }
}

impl Deref for Mask {
    type Target = unprescale::Mask;

    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

/// From runs and their blocks, in any order. Ranges may overlap.
impl FromIterator<(u32, RangeInclusive<u32>)> for Mask {
    fn from_iter<I: IntoIterator<Item = (u32, RangeInclusive<u32>)>>(ranges: I) -> Self {
        Self(ranges.into_iter().collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn mask(text: &str) -> Mask {
        Mask::from_bytes(text.as_bytes()).unwrap()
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

    const GOOD_RUNS: &str = r#"<?xml version="1.0"?>
<!DOCTYPE LumiRangeCollection SYSTEM "LumiRangeCollection.dtd" [<!ENTITY seven "7">]>
<LumiRangeCollection><NamedLumiRange>
  <Name>good</Name><Metadata Name="Query">a &amp; b &seven;</Metadata>
  <LumiBlockCollection><Run PrescaleRD0="8"> 7 </Run><LBRange Start="1" End="3"/><LBRange Start="9"/></LumiBlockCollection>
</NamedLumiRange><NamedLumiRange>
  <!-- <Run>8</Run> -->
  <LumiBlockCollection><LBRange End="5" Start="4"></LBRange><Run>7</Run></LumiBlockCollection>
</NamedLumiRange></LumiRangeCollection>
"#;

    #[test]
    fn reads_a_good_runs_list() {
        assert!(mask(GOOD_RUNS).ranges().eq([(7, 1..=5), (7, 9..=u32::MAX)]));
    }

    #[test]
    fn names_the_fault_of_a_good_runs_list() {
        for (old, new, cause) in [
            (
                " 7 ",
                "&seven;",
                "the entity &seven; is not expanded on line 5",
            ),
            ("<!-- <Run>8</Run> -->", "&seven;", "not expanded on line 7"),
            ("\"3\"", "\"&seven;\"", "`&seven;` is not the number"),
            (
                "\"4\"",
                "\"6\"",
                "from 6 to 5 ends before it starts on line 8",
            ),
            ("<Run>7</Run>", "", "has no <Run>"),
            (
                "<Run>7</Run>",
                "<Run>7</Run><Run>8</Run>",
                "<Run> is out of place",
            ),
            (
                "<Name>good</Name>",
                "<LBRange Start='1'/>",
                "<LBRange> is out of place",
            ),
            ("End=\"3\"", "end=\"3\"", "neither"),
            ("</LumiRangeCollection>", "", "cut short"),
            ("<LumiRangeCollection>", "<html>", "<html> is out of place"),
        ] {
            let error = Mask::from_bytes(GOOD_RUNS.replace(old, new).as_bytes())
                .unwrap_err()
                .to_string();
            assert!(error.contains(cause), "{error}");
        }
    }
}
