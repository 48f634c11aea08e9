//! Writing rows that are already text.

use std::io::Write;

use arrow_schema::Schema;
use flate2::write::GzEncoder;

use crate::chunk::print::print_text;
use crate::error::FileError;
use crate::output::{Encoding, Target};
use crate::traits::{Encoded, Rows, WriteEvents};

/// Text as the bytes of the file. A gzip file may have many members, so each thread compresses its own.
pub(crate) fn encode(text: Vec<u8>, encoding: Encoding) -> Encoded {
    if encoding != Encoding::Gzip {
        return Encoded(Rows::Bytes(text));
    }
    let mut member = GzEncoder::new(Vec::new(), flate2::Compression::new(3));
    let bytes = member.write_all(&text).and_then(|()| member.finish());
    Encoded(Rows::Bytes(bytes.expect("writing to a vector cannot fail")))
}

pub(crate) struct Writer(Target);

impl Writer {
    /// Writes the header.
    pub fn new(target: Target, schema: &Schema) -> Result<Self, FileError> {
        let mut header = Vec::new();
        for (index, field) in schema.fields().iter().enumerate() {
            header.extend((index > 0).then_some(b','));
            print_text(field.name(), &mut header);
        }
        header.push(b'\n');
        let header = encode(header, target.encoding);
        let mut writer = Self(target);
        writer.write(header)?;
        Ok(writer)
    }
}

impl WriteEvents for Writer {
    fn write(&mut self, rows: Encoded) -> Result<(), FileError> {
        let Rows::Bytes(bytes) = rows.0 else {
            panic!("the rows were encoded for another format");
        };
        (self.0.write_all(&bytes)).map_err(|error| FileError::write(&self.0.name, error))
    }

    fn finish(self: Box<Self>) -> Result<(), FileError> {
        self.0.commit()
    }
}
