//! Compiling a [`Source`], with its errors rendered for people to read.

use std::fmt;

use crate::compiled::{Compiled, compile};
use crate::diagnostic::Diagnostic;
use crate::source::Source;

impl Source {
    /// Checks the setup, and expands its formulas.
    pub fn compile(&self) -> Result<Compiled, Mistakes> {
        compile(self.text()).map_err(|errors| Mistakes::new(self, &errors))
    }
}

/// The errors in a setup, in the style of rustc. The first lacks its `error: `, which whoever prints
/// an error puts in front.
#[derive(Clone)]
pub struct Mistakes {
    pub(crate) messages: Vec<String>,
}

impl Mistakes {
    /// Renders the errors that were found in `source`.
    #[doc(hidden)]
    pub fn new(source: &Source, errors: &[Diagnostic]) -> Self {
        let rendered = errors.iter().map(|error| error.render(source));
        Self {
            messages: rendered
                .map(|text| text.trim_start_matches("error: ").to_owned())
                .collect(),
        }
    }
}

impl fmt::Display for Mistakes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.messages.join("\n\nerror: "))
    }
}

/// As `Display`, since this is what `unwrap` and `main` print.
impl fmt::Debug for Mistakes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for Mistakes {}
