//! Lists and numbers as warnings write them.

use crate::diagnostic::quoted;

/// How many names a message lists.
const MOST_LISTED: usize = 5;

/// "`a`, `b` and 3 more".
pub fn listed<'a>(names: impl ExactSizeIterator<Item = &'a str>) -> String {
    let count = names.len();
    let mut words: Vec<_> = names.take(MOST_LISTED).map(quoted).collect();
    words.extend((count > MOST_LISTED).then(|| format!("{} more", count - MOST_LISTED)));
    let last = words.pop().unwrap_or_default();
    if words.is_empty() {
        last
    } else {
        format!("{} and {last}", words.join(", "))
    }
}

/// A share in per cent, to two digits.
pub fn percent(share: f64) -> String {
    let percent = 100.0 * share;
    let decimals = (1.0 - libm::log10(percent).floor()).clamp(0.0, 9.0) as usize;
    format!("{percent:.decimals$}%")
}
