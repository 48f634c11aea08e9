//! Keeping the text of files from steering a terminal.

use std::io::{self, Write};

use unprescale_compiler::printable::is_unprintable;

/// Writes a blank for each control or direction character, apart from line feeds and tabs. Each
/// write must be whole characters, as those of `write!` are.
#[derive(Debug)]
pub struct Harmless<W>(pub W);

impl<W: Write> Write for Harmless<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let steers = |c: char| is_unprintable(c) && !matches!(c, '\n' | '\t');
        let text = String::from_utf8_lossy(bytes).replace(steers, " ");
        self.0.write_all(text.as_bytes())?;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}
