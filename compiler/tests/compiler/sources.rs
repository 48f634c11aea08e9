//! Setup files as editors save them.

use std::fs;
use std::path::Path;

use unprescale_compiler::{ReadError, Source};

fn read(name: &str, bytes: &[u8]) -> Result<Source, ReadError> {
    let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
    fs::write(&path, bytes).unwrap();
    Source::read(path)
}

#[test]
fn encodings_and_line_endings_give_one_text() {
    let text = "/// \u{3b7} \u{1d707}\nsetup s { item a; }\n";
    for mark in ["", "\u{feff}"] {
        for ending in ["\n", "\r\n", "\r"] {
            let saved = format!("{mark}{}", text.replace('\n', ending));
            let utf16 = |bytes: fn(u16) -> [u8; 2]| saved.encode_utf16().flat_map(bytes).collect();
            for bytes in [
                saved.clone().into_bytes(),
                utf16(u16::to_le_bytes),
                utf16(u16::to_be_bytes),
            ] {
                assert_eq!(read("saved.trg", &bytes).unwrap().text(), text);
            }
        }
    }
}

#[test]
fn an_unreadable_file_is_named() {
    let error = read("latin1.trg", b"setup s {\n// \xb5\n}")
        .unwrap_err()
        .to_string();
    assert!(
        error.contains("latin1.trg:2: the text is neither UTF-8 nor UTF-16"),
        "{error}"
    );
    let error = Source::read("missing.trg").unwrap_err().to_string();
    assert!(error.starts_with("cannot read missing.trg: "), "{error}");
}

#[test]
fn a_snippet_cannot_steer_the_terminal() {
    for character in ('\0'..='\u{9f}').filter(|&c| c.is_control() && !"\n\r".contains(c)) {
        let text = format!("setup s {{ item {character}; }} // {character}");
        let message = Source::new("s.trg", text).compile().unwrap_err();
        let message = message.to_string();
        assert!(message.contains("1 | setup s { item "), "{message:?}");
        assert!(!message.contains(character), "{message:?}");
    }
}
