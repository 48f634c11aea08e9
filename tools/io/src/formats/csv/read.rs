//! Reading CSV from a stream, in chunks of whole rows.

use std::io::{self, Read};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use flate2::read::MultiGzDecoder;
use unprescale::csv::{self, Format};

use crate::chunk::{Chunk, Content};
use crate::error::FileError;
use crate::traits::{Columns, Heading, ReadEvents};

pub(crate) struct Reader {
    text: csv::Reader<Box<dyn Read + Send>>,
    format: Arc<Format>,
    /// The bytes that are read, before any decompression.
    position: Arc<AtomicU64>,
}

impl Reader {
    /// Reads up to the header, which is the line with most of the `wanted` names.
    pub fn new(
        name: &str,
        source: impl Read + Send + 'static,
        is_gzipped: bool,
        wanted: &[&str],
    ) -> Result<Self, FileError> {
        let position = Arc::default();
        let source = Counted(source, Arc::clone(&position));
        let source: Box<dyn Read + Send> = match is_gzipped {
            true => Box::new(MultiGzDecoder::new(source)),
            false => Box::new(source),
        };
        let text = csv::Reader::new(name, source, wanted)?;
        Ok(Self {
            format: Arc::new(text.format().clone()),
            text,
            position,
        })
    }

    fn chunk(&self, rows: csv::Chunk) -> Chunk {
        Chunk(Content::Text(Arc::clone(&self.format), rows))
    }
}

impl ReadEvents for Reader {
    fn heading(&self) -> Heading {
        Heading(Columns::Text(self.format.header().clone()))
    }

    fn next_chunk(&mut self, _: &[usize]) -> Result<Option<Chunk>, FileError> {
        Ok(self.text.next_chunk()?.map(|rows| self.chunk(rows)))
    }

    fn position(&self) -> u64 {
        self.position.load(Ordering::Relaxed)
    }

    fn peek(&self) -> Option<Chunk> {
        Some(self.chunk(self.text.peek()))
    }
}

struct Counted<R>(R, Arc<AtomicU64>);

impl<R: Read> Read for Counted<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.0.read(buffer)?;
        self.1.fetch_add(count as u64, Ordering::Relaxed);
        Ok(count)
    }
}
