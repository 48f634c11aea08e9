//! Turns a JSON file, plain or gzipped, into text that is within our limits and that a strict parser takes.

use std::io::Read;

use flate2::read::MultiGzDecoder;
use unprescale::csv::Decoder;

/// The most bytes of JSON, after decompression.
const MAX_BYTES: u64 = 128 << 20;
/// The deepest nesting of arrays and objects.
const MAX_NESTING: usize = 100;
/// The most values, and the most objects among them. Each takes far more memory than text.
const MAX_VALUES: usize = 5_000_000;
const MAX_OBJECTS: usize = 1_000_000;

const GZIP_START: [u8; 2] = [0x1f, 0x8b];

/// Python writes these words for numbers that JSON lacks. They become strings.
const BARE_WORDS: [(&str, &str); 3] = [
    ("-Infinity", "\"-inf\"   "),
    ("Infinity", "\"inf\"   "),
    ("NaN", "\"nan\""),
];

/// The text of a file. The error is its cause, for the caller to place.
pub fn read(source: impl Read) -> Result<String, String> {
    standardise(&read_text(source)?)
}

/// The text as it is, which need not be JSON.
pub(crate) fn read_text(mut source: impl Read) -> Result<String, String> {
    let mut start = Vec::new();
    source
        .by_ref()
        .take(2)
        .read_to_end(&mut start)
        .map_err(|error| error.to_string())?;
    let source = start.chain(source);
    let bytes = if start == GZIP_START {
        decode(MultiGzDecoder::new(source))
            .map_err(|error| format!("cannot decompress: {error}"))?
    } else {
        decode(source).map_err(|error| error.to_string())?
    };
    if bytes.len() as u64 > MAX_BYTES {
        return Err(format!(
            "the file is larger than the limit of {} MiB, decompressed",
            MAX_BYTES >> 20
        ));
    }
    // Only descriptions are likely to be in a code page, and nothing depends on them.
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}

fn decode(source: impl Read) -> std::io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    Decoder::new(source)?
        .take(MAX_BYTES + 1)
        .read_to_end(&mut bytes)?;
    Ok(bytes)
}

pub(crate) fn standardise(text: &str) -> Result<String, String> {
    let bytes = text.as_bytes();
    let mut standard = String::with_capacity(text.len());
    let (mut depth, mut values, mut objects) = (0_usize, 0, 0);
    let (mut at, mut copied) = (0, 0);
    while let Some(&byte) = bytes.get(at) {
        match byte {
            b'"' => at = closing_quote(bytes, at),
            b'[' | b'{' => {
                depth += 1;
                values += 1;
                objects += usize::from(byte == b'{');
                within(depth, MAX_NESTING, "levels of nesting")?;
                within(objects, MAX_OBJECTS, "objects")?;
            }
            b']' | b'}' => depth = depth.saturating_sub(1),
            b',' => values += 1,
            b'-' | b'I' | b'N' => {
                if let Some((word, string)) = BARE_WORDS
                    .iter()
                    .find(|(word, _)| text[at..].starts_with(word))
                {
                    standard.extend([&text[copied..at], string]);
                    copied = at + word.len();
                    at = copied - 1;
                }
            }
            _ => {}
        }
        at += 1;
    }
    within(values, MAX_VALUES, "values")?;
    Ok(standard + &text[copied..])
}

fn closing_quote(bytes: &[u8], opening: usize) -> usize {
    let mut at = opening + 1;
    while let Some(&byte) = bytes.get(at).filter(|&&byte| byte != b'"') {
        at += if byte == b'\\' { 2 } else { 1 };
    }
    at
}

fn within(count: usize, limit: usize, what: &str) -> Result<(), String> {
    if count > limit {
        Err(format!(
            "the JSON has more than the limit of {limit} {what}"
        ))
    } else {
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use std::io::{self, Write};

    use flate2::{Compression, write::GzEncoder};

    use super::*;

    #[test]
    fn quotes_bare_words_outside_strings_only() {
        let text = read(r#"["a \" Infinity é", -Infinity,Infinity,NaN, -1]"#.as_bytes()).unwrap();
        assert_eq!(text, r#"["a \" Infinity é", "-inf"   ,"inf"   ,"nan", -1]"#);
    }

    #[test]
    fn reads_gzip_and_refuses_it_cut_short() {
        let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
        encoder.write_all(b"[1, 2]").unwrap();
        let bytes = encoder.finish().unwrap();
        assert_eq!(read(&bytes[..]).unwrap(), "[1, 2]");
        assert!(
            read(&bytes[..bytes.len() - 3])
                .unwrap_err()
                .contains("cannot decompress")
        );
    }

    #[test]
    fn names_each_limit() {
        assert!(
            read(io::repeat(b' '))
                .unwrap_err()
                .contains("limit of 128 MiB")
        );
        for (piece, count, limit) in [
            ("[", MAX_NESTING, "100 levels"),
            ("{}", MAX_OBJECTS, "1000000 objects"),
            (",", MAX_VALUES, "5000000 values"),
        ] {
            assert!(
                standardise(&piece.repeat(count + 1))
                    .unwrap_err()
                    .contains(limit)
            );
        }
    }
}
