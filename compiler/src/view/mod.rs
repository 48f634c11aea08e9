//! Ways to look at a compiled setup.
//!
//! ```
//! use unprescale_compiler::{Source, view::View};
//!
//! let compiled = Source::new("pair.trg", "setup pair { item a; item b; }").compile().unwrap();
//! let text = View::new(&compiled).text();
//! assert!(text.contains("P = 1 - (1 - p_a) · (1 - p_b)"));
//! ```

mod dot;
mod formula;
mod latex;
mod patterns;
mod sheet;
mod stats;
mod symbolic;
mod term;
mod text;

use std::borrow::Cow;
use std::fmt;

use self::formula::Formula;
use self::patterns::{MAX_PATTERN_TERMS, PatternSum};
use self::symbolic::Symbolic;
pub(crate) use self::term::number;
use crate::compiled::Compiled;
use crate::diagnostic::{closest, quoted};

/// Up to this many items and elements, rustdoc has a symbol for each constant too. That takes a
/// second expansion.
const MOST_SYMBOLIC_IN_DOCS: usize = 16;

/// The most lines of a formula in rustdoc.
const MOST_LINES_IN_DOCS: usize = 60;

/// The method whose formula is shown.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// P(all chains).
    #[default]
    Inclusion,
    /// P of each chain.
    Exclusion,
    /// P of the chain in each region.
    Division,
}

/// A setup, or one of its chains, ready to be shown.
#[derive(Clone, Debug)]
pub struct View<'a> {
    compiled: Cow<'a, Compiled>,
    method: Method,
    is_one_chain: bool,
}

impl<'a> View<'a> {
    /// The whole setup, by the Inclusion Method.
    pub fn new(compiled: &'a Compiled) -> Self {
        Self {
            compiled: Cow::Borrowed(compiled),
            method: Method::Inclusion,
            is_one_chain: false,
        }
    }

    /// Shows another method's formula. For one chain, all methods have the same.
    pub fn method(self, method: Method) -> Result<Self, ViewError> {
        if method == Method::Division
            && !self.is_one_chain
            && self.compiled.setup.division.is_none()
        {
            return Err(ViewError::NoDivision);
        }
        Ok(Self { method, ..self })
    }

    /// Shows one chain alone. One without a name goes by how it was written.
    pub fn chain(self, name: &str) -> Result<Self, ViewError> {
        let chains = &self.compiled.setup.chains;
        let squeezed = |text: &str| text.replace(' ', "");
        let Some(chain) = chains
            .iter()
            .find(|chain| squeezed(&chain.name.text) == squeezed(name))
        else {
            let names = chains.iter().map(|chain| chain.name.text.as_str());
            return Err(ViewError::UnknownChain {
                name: name.to_owned(),
                similar: closest(name, names.clone()).map(str::to_owned),
                first: names.take(5).map(str::to_owned).collect(),
            });
        };
        let mut setup = self.compiled.setup.clone();
        (setup.chains, setup.division) = (vec![chain.clone()], None);
        let compiled = (self.compiled.vary(setup)).map_err(|error| ViewError::TooEntangled {
            message: error.message,
        })?;
        Ok(Self {
            compiled: Cow::Owned(compiled),
            is_one_chain: true,
            ..self
        })
    }

    /// What is shown: the setup, or the setup with its one chain.
    #[doc(hidden)]
    pub fn compiled(&self) -> &Compiled {
        &self.compiled
    }

    /// The simplified formula in the paper's symbols, with the definition of each.
    pub fn text(&self) -> String {
        text::formula(&self.formula())
    }

    /// The formula of [`text`](Self::text) as a LaTeX document.
    pub fn latex(&self) -> String {
        latex::document(&self.formula())
    }

    /// The equations of [`text`](Self::text) as one `aligned` environment, for MathJax.
    #[doc(hidden)]
    pub fn math(&self) -> String {
        latex::aligned(&self.formula())
    }

    /// The paper's sum over patterns of bits, one term a line.
    pub fn patterns(&self) -> Result<String, ViewError> {
        patterns::show(self)
    }

    /// The levels, chains and correlations as a Graphviz picture.
    pub fn dot(&self) -> String {
        dot::picture(&self.compiled.setup)
    }

    /// The size and shape of the Inclusion formula, as JSON.
    pub fn stats(&self) -> String {
        stats::json(&self.compiled, &PatternSum::of_all(&self.compiled.setup))
    }

    fn formula(&self) -> Formula {
        Formula::new(self, &Symbolic::new(&self.compiled))
    }
}

/// The lines of the Inclusion formula for the generated module's documentation, cut short if long.
pub(crate) fn formula_for_docs(compiled: &Compiled) -> Vec<String> {
    let symbolic = match compiled.setup.network.len() <= MOST_SYMBOLIC_IN_DOCS {
        true => Symbolic::new(compiled),
        false => Symbolic::with_constants(compiled),
    };
    let equations = text::equations(&Formula::new(&View::new(compiled), &symbolic));
    let mut lines: Vec<_> = equations.lines().map(str::to_owned).collect();
    if lines.len() > MOST_LINES_IN_DOCS {
        let left_out = lines.split_off(MOST_LINES_IN_DOCS - 2).len();
        lines.push(format!(
            "... and {left_out} more lines, which `unprescale show` prints"
        ));
    }
    lines
}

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
            Self::TooManyPatterns { terms } => write!(
                f,
                "the sum over patterns has {terms} terms, past the limit of {MAX_PATTERN_TERMS}; \
                 show one chain, or the simplified formula"
            ),
            Self::TooEntangled { message } => f.write_str(message),
        }
    }
}

impl std::error::Error for ViewError {}
