//! Ending a Parquet file so that older readers open it too.
//!
//! The footer says in which order each column's minimum and maximum were found. For floats, the
//! `parquet` crate always names an order that is new to the format. Polars before 1.43 refuses such
//! a file, and pyarrow ignores its statistics. The crate has no option for this, so the footer is held
//! back, and those few bytes are changed to the order that all readers know. The statistics hold
//! under both: the orders differ only in NaN and in the sign of zero, which readers of the old one
//! must allow for.

use std::io::{self, Write};

use parquet::errors::ParquetError;
use parquet::file::writer::SerializedFileWriter;

use super::error::unwritable;
use crate::error::FileError;
use crate::output::Target;

/// A column's order in Thrift's compact protocol: member 1 of a union, which is an empty struct.
const TYPE_DEFINED_ORDER: [u8; 3] = [0x1C, 0, 0];
/// After the orders come the end of the footer's struct, its length, and `PAR1`.
const AFTER_ORDERS: usize = 1 + 4 + 4;

/// Passes bytes on to the target, until the footer comes.
pub(super) struct Sink {
    target: Target,
    footer: Option<Vec<u8>>,
}

impl Sink {
    pub fn new(target: Target) -> Self {
        Self {
            target,
            footer: None,
        }
    }
}

impl Write for Sink {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match &mut self.footer {
            Some(footer) => footer.write(bytes),
            None => self.target.write(bytes),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.target.flush()
    }
}

/// Writes the footer, and commits the file.
pub(super) fn finish(mut file: SerializedFileWriter<Sink>) -> Result<(), FileError> {
    let name = file.inner().target.name.clone();
    if file.flushed_row_groups().is_empty() {
        write_empty_group(&mut file).map_err(unwritable(&name))?;
    }
    let columns = file.schema_descr().num_columns();
    file.inner_mut().footer = Some(Vec::new());
    let Sink { mut target, footer } = file.into_inner().map_err(unwritable(&name))?;
    let mut footer = footer.unwrap_or_default();
    set_known_orders(&mut footer, columns);
    (target.write_all(&footer)).map_err(|error| FileError::write(&name, error))?;
    target.commit()
}

/// Awkward cannot open a file without a row group.
fn write_empty_group(file: &mut SerializedFileWriter<Sink>) -> Result<(), ParquetError> {
    let mut group = file.next_row_group()?;
    while let Some(column) = group.next_column()? {
        column.close()?;
    }
    group.close().map(drop)
}

/// Leaves a footer alone that does not end as expected. A test notices if that ever happens.
fn set_known_orders(footer: &mut [u8], columns: usize) {
    let Some(start) = footer
        .len()
        .checked_sub(AFTER_ORDERS + columns * TYPE_DEFINED_ORDER.len())
    else {
        return;
    };
    let orders = &mut footer[start..].as_chunks_mut().0[..columns];
    if orders
        .iter()
        .all(|order| matches!(order, [0x1C | 0x2C | 0x3C, 0, 0]))
    {
        orders.fill(TYPE_DEFINED_ORDER);
    }
}
