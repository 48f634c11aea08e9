//! Fields of JSON objects, with errors that name them.

use serde_json::Value;

use crate::error::{ImportError, ImportErrorKind::Input};

pub fn any<'a>(object: &'a Value, key: &str) -> Result<&'a Value, ImportError> {
    object
        .get(key)
        .ok_or_else(|| Input.because(format_args!("`{key}` is missing")))
}

pub fn string<'a>(object: &'a Value, key: &str) -> Result<&'a str, ImportError> {
    any(object, key)?
        .as_str()
        .ok_or_else(|| Input.because(format_args!("`{key}` is not a string")))
}

pub fn array<'a>(object: &'a Value, key: &str) -> Result<&'a [Value], ImportError> {
    any(object, key)?
        .as_array()
        .map(Vec::as_slice)
        .ok_or_else(|| Input.because(format_args!("`{key}` is not a list")))
}

/// The content of a node whose edges make so many bins.
pub fn content(node: &Value, bins: usize) -> Result<&[Value], ImportError> {
    let content = array(node, "content")?;
    if content.len() != bins {
        return Err(Input.because(format_args!(
            "the edges make {bins} bins, and `content` has {}",
            content.len()
        )));
    }
    Ok(content)
}

/// A number, or the string that stands for one that JSON lacks.
pub fn number(value: &Value) -> Option<f64> {
    match value.as_str() {
        Some("inf" | "+inf") => Some(f64::INFINITY),
        Some("-inf") => Some(f64::NEG_INFINITY),
        Some("nan") => Some(f64::NAN),
        _ => value.as_f64(),
    }
}
