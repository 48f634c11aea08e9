//! Numbers, strings and comments as C++ reads them back.

use crate::printable::printable;

/// A `double` with exactly this value.
pub fn number(value: f64) -> String {
    match value {
        f64::INFINITY => "math::inf".into(),
        f64::NEG_INFINITY => "-math::inf".into(),
        _ if value == 1.0 / f64::MAX => "math::least_divisor".into(),
        _ if value.is_nan() => "math::nan".into(),
        _ => format!("{value:?}"),
    }
}

/// Numbers with commas between them.
pub fn numbers(values: &[f64]) -> String {
    let numbers: Vec<_> = values.iter().map(|&value| number(value)).collect();
    numbers.join(", ")
}

/// A string literal of plain ASCII, without trigraphs.
pub fn string(text: &str) -> String {
    let escape = |byte: u8| match byte {
        b'"' | b'\\' | b'?' => format!("\\{}", char::from(byte)),
        b' '..=b'~' => char::from(byte).to_string(),
        _ => format!("\\{byte:03o}"),
    };
    format!("\"{}\"", text.bytes().map(escape).collect::<String>())
}

/// The user's documentation, as comments that cannot reach into the next line.
pub fn docs(lines: &[String], indent: &str) -> String {
    let comment = |line: &String| {
        let line = printable(line);
        let line = line.strip_prefix(' ').unwrap_or(&line).trim_end();
        let continues = line.ends_with('\\') || line.ends_with("??/");
        let comment = format!("{indent}/// {line}{}", if continues { " //" } else { "" });
        format!("{}\n", comment.trim_end())
    };
    lines.iter().map(comment).collect()
}

/// A static member function. `head` may start with a line that makes it a template.
pub fn function(depth: usize, head: &str, lines: &[String]) -> String {
    let indent = "    ".repeat(depth);
    let head = match head.split_once('\n') {
        Some((template, head)) => format!("{template}\n{indent}static {head}"),
        None => format!("static {head}"),
    };
    let lines = String::from_iter(lines.iter().map(|line| format!("{indent}    {line}\n")));
    format!("\n{indent}{head} {{\n{lines}{indent}}}\n")
}
