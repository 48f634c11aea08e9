//! CSV, gzipped or not. Its dialects are in `unprescale::csv`, which reads run tables too.

mod read;
mod write;

pub(super) use read::Reader;
pub(super) use write::Writer;
pub(crate) use write::encode;
