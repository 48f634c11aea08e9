//! Opening a file as what its first bytes say it is.

use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use flate2::read::MultiGzDecoder;
use parquet::arrow::ProjectionMask;
use parquet::arrow::arrow_reader::{
    ArrowReaderMetadata, ParquetRecordBatchReader, ParquetRecordBatchReaderBuilder,
};
use unprescale::TableError;
use unprescale::csv::Reader;

use super::FileError;
use super::arrays::Arrays;
use super::error::decoding;

/// The rows that are decoded at a time, unless there are so many columns that `BATCH_CELLS` allows fewer.
const BATCH_ROWS: usize = 8192;
const BATCH_CELLS: usize = 1 << 19;

pub(crate) type CsvReader = Reader<Box<dyn Read + Send>>;

pub(crate) enum Opened {
    Csv(Box<CsvReader>),
    Parquet(ParquetFile),
}

/// The name of an input in messages.
pub(crate) fn name_of(path: &Path) -> String {
    if path == Path::new("-") {
        "standard input".to_owned()
    } else {
        path.display().to_string()
    }
}

/// Whether an input can be read more than once.
pub(crate) fn is_regular(path: &Path) -> bool {
    path != Path::new("-") && path.is_file()
}

/// Opens `path`, or standard input for `-`. The bytes of CSV that are read are added to `progress`.
pub(crate) fn open(
    path: &Path,
    wanted: &[&str],
    progress: Arc<AtomicU64>,
) -> Result<Opened, FileError> {
    let name = &name_of(path);
    let unreadable = |error| TableError::io(name, &error);
    let mut source: Box<dyn Read + Send> = if path == Path::new("-") {
        Box::new(io::stdin())
    } else {
        Box::new(File::open(path).map_err(unreadable)?)
    };
    let mut start = Vec::new();
    source
        .by_ref()
        .take(5)
        .read_to_end(&mut start)
        .map_err(unreadable)?;
    let text = Counted {
        source: Cursor::new(start.clone()).chain(source),
        progress,
    };
    let text: Box<dyn Read + Send> = match start[..] {
        [b'P', b'A', b'R', b'1', ..] if is_regular(path) => {
            return ParquetFile::open(name, path).map(Opened::Parquet);
        }
        [b'P', b'A', b'R', b'1', ..] => {
            return Err(FileError::format(
                name,
                "Parquet cannot be read from a pipe; name the file",
            ));
        }
        [b'r', b'o', b'o', b't', 0] => {
            let cause = "ROOT files are not read here; use the Python package with uproot, or the C++ header with RDataFrame";
            return Err(FileError::format(name, cause));
        }
        [0x1F, 0x8B, ..] => Box::new(MultiGzDecoder::new(text)),
        _ => Box::new(text),
    };
    Ok(Opened::Csv(Box::new(Reader::new(name, text, wanted)?)))
}

struct Counted<R> {
    source: R,
    progress: Arc<AtomicU64>,
}

impl<R: Read> Read for Counted<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.source.read(buffer)?;
        self.progress.fetch_add(count as u64, Ordering::Relaxed);
        Ok(count)
    }
}

/// A Parquet file whose footer has been read.
#[derive(Clone)]
pub(crate) struct ParquetFile {
    pub name: String,
    pub metadata: ArrowReaderMetadata,
    path: PathBuf,
    pub size: u64,
}

impl ParquetFile {
    fn open(name: &str, path: &Path) -> Result<Self, FileError> {
        let unreadable = |error| TableError::io(name, &error);
        let file = File::open(path).map_err(unreadable)?;
        let metadata = decoding(name, || {
            ArrowReaderMetadata::load(&file, Default::default())
        })?;
        Ok(Self {
            name: name.to_owned(),
            metadata,
            path: path.to_owned(),
            size: file.metadata().map_err(unreadable)?.len(),
        })
    }

    /// A handle with a position of its own.
    pub fn handle(&self) -> Result<File, FileError> {
        Ok(File::open(&self.path).map_err(|error| TableError::io(&self.name, &error))?)
    }

    /// The rows of each row group.
    pub fn groups(&self) -> impl Iterator<Item = u64> {
        self.metadata
            .metadata()
            .row_groups()
            .iter()
            .map(|group| group.num_rows() as u64)
    }

    /// The bytes of the file that so many rows stand for.
    pub fn share(&self, rows: usize) -> u64 {
        (self.size as f64 * rows as f64
            / self.metadata.metadata().file_metadata().num_rows() as f64) as u64
    }

    /// Decodes these columns and no others, of one row group or of all.
    pub fn decode(&self, columns: &[usize], group: Option<usize>) -> Result<Decoder, FileError> {
        let projection =
            ProjectionMask::roots(self.metadata.parquet_schema(), columns.iter().copied());
        let mut builder = ParquetRecordBatchReaderBuilder::new_with_metadata(
            self.handle()?,
            self.metadata.clone(),
        )
        .with_projection(projection)
        .with_batch_size((BATCH_CELLS / columns.len().max(1)).clamp(1, BATCH_ROWS));
        if let Some(group) = group {
            builder = builder.with_row_groups(vec![group]);
        }
        let first = group.unwrap_or(0);
        let skipped = self.groups().take(first).fold(0, u64::saturating_add);
        let end = self
            .groups()
            .take(group.map_or(usize::MAX, |group| group + 1))
            .fold(0, u64::saturating_add);
        Ok(Decoder {
            name: self.name.clone(),
            batches: decoding(&self.name, || builder.build())?,
            skipped,
            end,
        })
    }
}

pub(crate) struct Decoder {
    name: String,
    batches: ParquetRecordBatchReader,
    skipped: u64,
    /// The row at which the footer says that the batches end.
    end: u64,
}

impl Decoder {
    pub fn next_arrays(&mut self) -> Result<Option<Arrays>, FileError> {
        let skipped = self.skipped;
        let columns = decoding(&self.name, || match self.batches.next().transpose() {
            Ok(None) if skipped != self.end => {
                Err(format!("{skipped} rows where {} are announced", self.end))
            }
            batch => batch.map_err(|error| error.to_string()),
        })?;
        self.skipped += columns
            .as_ref()
            .map_or(0, |columns| columns.num_rows() as u64);
        Ok(columns.map(|columns| Arrays { columns, skipped }))
    }
}
