//! The value of one cell: a number, a bit or text, however it is spelt.
//!
//! Most cells are written by programs, and there may be billions. So each kind of value has a quick
//! test for its plain spelling, and a slow path for spaces, quotes, decimal commas and words.

use std::borrow::Cow;

use super::TableErrorKind::{self, *};
use super::decode;
use super::quoted::Quoted;

/// An `f64` holds any integer of this many digits.
const EXACT_DIGITS: usize = 15;
/// What programs write for a value that is not there.
const MISSING: [&str; 6] = ["", "na", "n/a", "#n/a", "null", "none"];
/// Spreadsheets write truth values in their user's language.
const TRUE: [&str; 6] = ["true", "yes", "wahr", "vrai", "vero", "verdadero"];
const FALSE: [&str; 5] = ["false", "no", "falsch", "faux", "falso"];
/// Marks that set off thousands and never decimals.
const GROUP_MARKS: [char; 6] = [' ', '\u{a0}', '\u{202f}', '\'', '’', '_'];

/// A file's decimal mark. It matters only for numbers like `1,234` and `1.234`: all others speak for themselves.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Decimal {
    /// `1.234` is a fraction.
    Point,
    /// `1,234` is a fraction.
    Comma,
    /// Both are refused.
    Unknown,
}

/// The bytes between two delimiters, with any spaces and quotes.
#[derive(Debug, Clone, Copy)]
pub struct Cell<'a> {
    bytes: &'a [u8],
    decimal: Decimal,
}

impl<'a> Cell<'a> {
    /// A cell of a file with this decimal mark.
    #[inline]
    pub fn new(bytes: &'a [u8], decimal: Decimal) -> Self {
        Self { bytes, decimal }
    }

    /// The cell as it is in the file.
    #[inline]
    pub fn bytes(self) -> &'a [u8] {
        self.bytes
    }

    /// The decimal mark that it is read with.
    #[inline]
    pub fn decimal(self) -> Decimal {
        self.decimal
    }

    /// The text for a message: in backticks, and cut short if it is long.
    pub fn quoted(self) -> String {
        Quoted(&self.text()).to_string()
    }

    /// The text, without quotes and without spaces around it.
    pub fn text(self) -> Cow<'a, str> {
        let bytes = self.bytes.trim_ascii();
        let (inner, quoted) = match bytes {
            [b'"', inner @ .., b'"'] => (inner, true),
            _ => (bytes, false),
        };
        match decode::text(inner) {
            text if quoted && text.contains('"') => trim(&text).replace("\"\"", "\"").into(),
            Cow::Borrowed(text) => trim(text).into(),
            Cow::Owned(text) => trim(&text).to_owned().into(),
        }
    }

    /// A number, or NaN where the value is missing.
    #[inline]
    pub fn number_or_nan(self) -> Result<f64, TableErrorKind> {
        self.plain_number().map_or_else(
            || {
                if self.is_missing() {
                    Ok(f64::NAN)
                } else {
                    self.number()
                }
            },
            Ok,
        )
    }

    /// A number.
    pub fn number(self) -> Result<f64, TableErrorKind> {
        self.plain_number()
            .map_or_else(|| parse(&self.text(), self.decimal), Ok)
    }

    /// A number that is likely to be a round thousand, so that `1,000` is refused among decimal commas too.
    pub fn round_number(self) -> Result<f64, TableErrorKind> {
        if self.decimal == Decimal::Comma {
            let text = self.text();
            if text.ends_with('0') && may_be_thousands(&text) {
                return Err(AmbiguousNumber);
            }
        }
        self.number()
    }

    /// A bit.
    #[inline]
    pub fn bit(self) -> Result<bool, TableErrorKind> {
        self.plain_bit().map_or_else(|| self.spelt_bit(), Ok)
    }

    /// A bit as programs write it. For a loop that turns to [`bit`](Self::bit) only when this fails.
    #[inline(always)]
    pub fn plain_bit(self) -> Option<bool> {
        match self.bytes {
            [digit] if digit & !1 == b'0' => Some(digit & 1 == 1),
            b"true" | b"True" => Some(true),
            b"false" | b"False" => Some(false),
            _ => None,
        }
    }

    /// An integer as programs write it: without a plus, spaces or leading zeros, and of at most 15 digits.
    #[inline]
    pub fn plain_integer(self) -> Option<i64> {
        let (sign, digits) = self
            .bytes
            .strip_prefix(b"-")
            .map_or((1, self.bytes), |digits| (-1, digits));
        let is_plain = (1..=EXACT_DIGITS).contains(&digits.len())
            && (digits[0] != b'0' || self.bytes.len() == 1);
        is_plain.then(|| Some(sign * append_digits(0, digits)?))?
    }

    /// The number of a run or block.
    #[inline]
    pub fn whole(self) -> Result<u32, TableErrorKind> {
        let plain = self
            .plain_integer()
            .and_then(|integer| integer.try_into().ok());
        plain.map_or_else(|| self.spelt_whole(), Ok)
    }

    /// A run or block that was stored as a float.
    pub fn whole_of(number: f64) -> Result<u32, TableErrorKind> {
        let whole = number as u32;
        if f64::from(whole) == number {
            Ok(whole)
        } else {
            Err(NotAWholeNumber)
        }
    }

    /// Whether the cell is empty, or says that its value is missing.
    pub fn is_missing(self) -> bool {
        is_among(&self.text(), &MISSING)
    }

    /// The decimal mark that this cell proves, if it does.
    pub fn evidence(self) -> Option<Decimal> {
        let text = self.text();
        let mark = text.chars().rfind(|c| matches!(c, '.' | ','))?;
        let proves = text.matches(mark).count() == 1 && parse(&text, Decimal::Unknown).is_ok();
        proves.then_some(if mark == '.' {
            Decimal::Point
        } else {
            Decimal::Comma
        })
    }

    /// A number as programs write it, in a file with decimal points.
    #[inline]
    pub fn plain_number(self) -> Option<f64> {
        if self.decimal != Decimal::Point {
            return None;
        }
        short_decimal(self.bytes).or_else(|| str::from_utf8(self.bytes).ok()?.parse().ok())
    }

    fn spelt_bit(self) -> Result<bool, TableErrorKind> {
        if let Some(bit) = Self::new(self.bytes.trim_ascii(), self.decimal).plain_bit() {
            return Ok(bit);
        }
        let text = self.text();
        match self.number() {
            Ok(0.0) => Ok(false),
            Ok(1.0) => Ok(true),
            Err(EmptyCell) => Err(EmptyCell),
            _ if is_among(&text, &TRUE) => Ok(true),
            _ if is_among(&text, &FALSE) => Ok(false),
            _ => Err(NotABit),
        }
    }

    fn spelt_whole(self) -> Result<u32, TableErrorKind> {
        let text = self.text();
        let number = match parse(&text, self.decimal) {
            // `383,630` is whole only if its mark sets off thousands.
            Err(AmbiguousNumber) if !text.ends_with("000") => {
                parse_grouped(&text).ok_or(NotAWholeNumber)
            }
            Err(NotANumber) => Err(NotAWholeNumber),
            other => other,
        }?;
        let whole = Self::whole_of(number)?;
        // A spreadsheet saves what a narrow column shows: 3.84E+05 for run 383630.
        let digits = |text: &str| text.bytes().filter(u8::is_ascii_digit).count();
        match text.split_once("E+") {
            Some((shown, _)) if digits(shown) < digits(&whole.to_string()) => Err(NotAWholeNumber),
            _ => Ok(whole),
        }
    }
}

#[inline]
fn append_digits(number: i64, digits: &[u8]) -> Option<i64> {
    digits.iter().try_fold(number, |number, digit| {
        digit
            .is_ascii_digit()
            .then(|| 10 * number + i64::from(digit - b'0'))
    })
}

/// A number such as `-12.345`. Its digits and the power of ten are both exact, so their quotient is rounded correctly.
#[inline]
fn short_decimal(bytes: &[u8]) -> Option<f64> {
    const POWERS: [f64; EXACT_DIGITS] = [
        1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14,
    ];
    let (sign, text) = bytes
        .strip_prefix(b"-")
        .map_or((1.0, bytes), |text| (-1.0, text));
    if text.len() > EXACT_DIGITS || !text.first()?.is_ascii_digit() {
        return None;
    }
    let point = text.iter().position(|&byte| byte == b'.');
    let (whole, fraction) = point.map_or((text, &[][..]), |point| {
        (&text[..point], &text[point + 1..])
    });
    Some(sign * append_digits(append_digits(0, whole)?, fraction)? as f64 / POWERS[fraction.len()])
}

fn trim(text: &str) -> &str {
    // Joined files have byte-order marks inside, and DOS ends a file with Ctrl-Z.
    text.trim_matches(|c: char| {
        c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}' | '\u{1a}')
    })
}

fn is_among(text: &str, words: &[&str]) -> bool {
    words.iter().any(|word| text.eq_ignore_ascii_case(word))
}

/// Whether `text` is digits in groups of three, as in `12,345,678`.
fn is_grouped(text: &str, mark: char) -> bool {
    let digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
    text.trim_start_matches(['+', '-'])
        .split_once(mark)
        .is_some_and(|(first, rest)| {
            (1..=3).contains(&first.len())
                && digits(first)
                && !first.starts_with('0')
                && rest
                    .split(mark)
                    .all(|group| group.len() == 3 && digits(group))
        })
}

/// Whether the only mark of `text` can be read either way.
fn may_be_thousands(text: &str) -> bool {
    ['.', ',']
        .into_iter()
        .any(|mark| is_grouped(text, mark) && text.matches(mark).count() == 1)
}

fn parse(text: &str, decimal: Decimal) -> Result<f64, TableErrorKind> {
    if text.is_empty() {
        return Err(EmptyCell);
    }
    let text = text.replace('−', "-");
    let own = if text.contains('.') {
        Decimal::Point
    } else {
        Decimal::Comma
    };
    if own != decimal && may_be_thousands(&text) {
        return Err(AmbiguousNumber);
    }
    text.replace(',', ".")
        .parse()
        .ok()
        .or_else(|| parse_grouped(&text))
        .ok_or(NotANumber)
}

/// Thousands that cannot be taken for decimals: `1 000`, `1,000,000`, `1.234,5`.
fn parse_grouped(text: &str) -> Option<f64> {
    let mark = text
        .chars()
        .find(|c| matches!(c, '.' | ',') || GROUP_MARKS.contains(c))?;
    let (whole, fraction) = text
        .split_once(|c| c != mark && matches!(c, '.' | ','))
        .unwrap_or((text, "0"));
    is_grouped(whole, mark).then(|| {
        format!("{}.{fraction}", whole.replace(mark, ""))
            .parse()
            .ok()
    })?
}
