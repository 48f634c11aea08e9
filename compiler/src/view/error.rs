//! Why a view cannot be shown.

use std::fmt;

use super::count::MAX_PATTERN_TERMS;
use crate::diagnostic::quoted;

/// Why a view cannot be shown.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ViewError {
    /// The Division Method was asked of a setup without `division`.
    NoDivision,
    /// No chain has this name.
    #[non_exhaustive]
    UnknownChain {
        /// The name asked for.
        name: String,
        /// The name that was probably meant.
        similar: Option<String>,
        /// The names of the first chains.
        first: Vec<String>,
    },
    /// No independent group has this number, nor a chain or an item of this name.
    #[non_exhaustive]
    UnknownGroup {
        /// What was asked for.
        name: String,
        /// The name that was probably meant.
        similar: Option<String>,
        /// How many groups there are.
        groups: usize,
    },
    /// The sum over patterns is too long to list.
    #[non_exhaustive]
    TooManyPatterns {
        /// Its number of terms, which may be too large for any number type.
        #[doc(hidden)]
        terms: String,
    },
    /// The expansion of one chain ran out of steps.
    #[non_exhaustive]
    TooEntangled {
        /// Names the items.
        #[doc(hidden)]
        message: String,
    },
}

impl fmt::Display for ViewError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NoDivision => {
                f.write_str("the setup has no `division`, which the Division Method needs")
            }
            Self::UnknownChain {
                name,
                similar: Some(similar),
                ..
            } => {
                write!(
                    f,
                    "no chain is named {}; did you mean {}?",
                    quoted(name),
                    quoted(similar)
                )
            }
            Self::UnknownChain { name, first, .. } => {
                let first: Vec<_> = first.iter().map(|name| quoted(name)).collect();
                write!(
                    f,
                    "no chain is named {}; the setup has chains such as {}",
                    quoted(name),
                    first.join(", ")
                )
            }
            Self::UnknownGroup {
                name,
                similar,
                groups,
            } => {
                write!(f, "no group goes by {}; ", quoted(name))?;
                match similar {
                    Some(similar) => write!(f, "did you mean {}?", quoted(similar)),
                    None => write!(
                        f,
                        "give a number from 1 to {groups}, or a chain or an item of a chain"
                    ),
                }
            }
            Self::TooManyPatterns { terms } => write!(
                f,
                "the sum over patterns has {terms} terms, past the limit of {MAX_PATTERN_TERMS}; \
                 show one group or chain, or the simplified formula"
            ),
            Self::TooEntangled { message } => f.write_str(message),
        }
    }
}

impl std::error::Error for ViewError {}
