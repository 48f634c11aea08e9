//! What the commands print. Names, labels and cells come from files, and could steer the terminal
//! that shows them, so all text goes through these writers and not to the streams themselves.

use std::io::{self, Write};

use unprescale_io::Harmless;

/// Standard output.
pub fn out() -> impl Write {
    Harmless(io::stdout())
}

/// Standard error.
pub fn err() -> impl Write {
    Harmless(io::stderr())
}
