//! Extending Parquet whose kept columns are copied as bytes. Each thread works on a whole row group.

use std::sync::Arc;

use arrow_schema::Schema;
use unprescale_engine::parallel::in_order;

use crate::chunk::{Content, Piece};
use crate::error::FileError;
use crate::events::{Batch, EventFile};
use crate::formats::parquet::{self, ParquetFile, Shape, start_splice};
use crate::input::{Input, Inputs, Jobs};
use crate::output::Target;

/// What the row groups of one file share.
struct Origin {
    stored: ParquetFile,
    file: Arc<EventFile>,
    /// The chunks of a row group that are copied, in the order of the output.
    chunks: Vec<usize>,
}

pub(super) fn write<T: Send, E: From<FileError> + Send>(
    inputs: &Inputs,
    shape: &Shape,
    schema: &Schema,
    target: Target,
    work: impl Fn(Batch) -> Result<(Vec<Vec<f64>>, T), E> + Sync,
    mut merge: impl FnMut(T) -> Result<(), E>,
) -> Result<(), E> {
    let (mut splice, new_columns) = start_splice(shape, schema, target)?;
    let groups = inputs
        .each_file(|input| groups_of(inputs, input, shape))
        .map(|group| Ok(group?));
    let extend = |(origin, group): (Arc<Origin>, usize)| -> Result<_, E> {
        let mut columns = new_columns.group()?;
        let mut decoder = origin.stored.decode(&origin.file.projection, Some(group))?;
        let mut results = Vec::new();
        while let Some((arrays, skipped)) = decoder.next_arrays()? {
            inputs.advance(origin.stored.share(arrays.num_rows()));
            let piece = Piece {
                file: Arc::clone(&origin.file),
                content: Content::Arrays(arrays),
                skipped,
            };
            let (values, result) = work(piece.batch()?)?;
            columns.push(values)?;
            results.push(result);
        }
        Ok((origin, group, columns.close()?, results))
    };
    in_order(
        inputs.threads,
        groups,
        extend,
        |(origin, group, columns, results)| {
            splice.append(&origin.stored, group, &origin.chunks, columns)?;
            results.into_iter().try_for_each(&mut merge)
        },
    )?;
    Ok(splice.finish()?)
}

/// The row groups of one file that are not empty.
fn groups_of<'a>(
    inputs: &Inputs,
    input: &Input,
    shape: &Shape,
) -> Result<Jobs<'a, (Arc<Origin>, usize)>, FileError> {
    let (reader, file) = inputs.reopen(input, &[])?;
    let changed = || FileError::format(&file.name, "the file changed while it was read");
    let stored = parquet::Reader::file_of(&*reader)
        .ok_or_else(changed)?
        .clone();
    let chunks = shape.chunks(&stored).ok_or_else(changed)?;
    let groups = stored.groups().enumerate().filter(|&(_, rows)| rows > 0);
    let groups = Vec::from_iter(groups.map(|(group, _)| group));
    let origin = Arc::new(Origin {
        stored,
        file,
        chunks,
    });
    let job = move |group| Ok((Arc::clone(&origin), group));
    Ok(Box::new(groups.into_iter().map(job)))
}
