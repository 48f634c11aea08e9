//! What the user decides about an import, because the files cannot tell.

use crate::error::{ImportError, ImportErrorKind::Choice};
use crate::text::quoted;

/// The choices of an import. In a pattern of paths, `*` is any text and `?` any character, and a version is ignored.
#[derive(Debug, Clone, Default)]
pub struct Options {
    /// Patterns of the paths to import. Without any, all are imported.
    pub paths: Vec<String>,
    /// Patterns of paths to leave out.
    pub dropped: Vec<String>,
    /// A pattern of paths and the name of their seed, for files that list no seeds. The first match applies.
    pub seeds: Vec<(String, String)>,
    /// What it means that a run has rows of other paths only.
    pub absent: Absent,
    /// What to do about runs that the files do not cover alike.
    pub unmatched: Unmatched,
    /// Takes the prescales of paths with the same seeds as independent, and not as counters in step.
    pub no_counters: bool,
}

/// What to do about runs that have luminosity and no prescales, or the reverse.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Unmatched {
    /// Fail with a list of them.
    #[default]
    Refuse,
    /// Leave them out, and note the luminosity lost.
    Skip,
}

/// What it means that a path has no row in a run.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Absent {
    /// The path was not in the run's menu.
    #[default]
    Disabled,
    /// The file has a gap, so the run is unmatched.
    Unknown,
}

impl Options {
    /// Whether the path of this name, without its version, is to be imported.
    pub(super) fn takes(&self, path: &str) -> bool {
        let any = |patterns: &[String]| patterns.iter().any(|pattern| matches(pattern, path));
        (self.paths.is_empty() || any(&self.paths)) && !any(&self.dropped)
    }

    /// Refuses a pattern that chooses or drops none of `paths`, since it is likely mistyped.
    pub(super) fn check<'a>(
        &self,
        paths: impl Iterator<Item = &'a str> + Clone,
    ) -> Result<(), ImportError> {
        for (flag, patterns) in [("--path", &self.paths), ("--drop", &self.dropped)] {
            let is_idle = |pattern: &&String| !paths.clone().any(|path| matches(pattern, path));
            if let Some(pattern) = patterns.iter().find(is_idle) {
                return Err(Choice.because(format_args!(
                    "{flag} {} matches no path of the files",
                    quoted(pattern)
                )));
            }
        }
        Ok(())
    }
}

/// `HLT_Jet40` for `HLT_Jet40_v28`.
pub(super) fn without_version(path: &str) -> &str {
    match path.rsplit_once("_v") {
        Some((name, version))
            if !version.is_empty() && version.bytes().all(|byte| byte.is_ascii_digit()) =>
        {
            name
        }
        _ => path,
    }
}

/// Whether a path's name, without its version, fits a pattern.
pub(super) fn matches(pattern: &str, path: &str) -> bool {
    let pattern = pattern
        .strip_suffix("_v*")
        .unwrap_or_else(|| without_version(pattern));
    let path = path.as_bytes();
    // Whether the pattern so far fits the first n bytes of the path, for each n.
    let mut fits = vec![false; path.len() + 1];
    fits[0] = true;
    for symbol in pattern.bytes() {
        if symbol == b'*' {
            (1..fits.len()).for_each(|n| fits[n] |= fits[n - 1]);
        } else {
            (1..fits.len())
                .rev()
                .for_each(|n| fits[n] = fits[n - 1] && [b'?', path[n - 1]].contains(&symbol));
            fits[0] = false;
        }
    }
    fits[path.len()]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_pattern_fits_whole_names_of_any_version() {
        for pattern in [
            "HLT_Jet40",
            "HLT_Jet40_v3",
            "HLT_Jet40_v*",
            "*",
            "HLT_*t?0",
            "*Jet*40*",
        ] {
            assert!(matches(pattern, "HLT_Jet40"), "{pattern}");
        }
        for pattern in ["", "HLT_Jet4", "Jet40", "HLT_Jet400", "HLT_Jet40?", "*Mu*"] {
            assert!(!matches(pattern, "HLT_Jet40"), "{pattern}");
        }
    }
}
