//! Carries a map's variations over as uncertainties.
//!
//! Files give a map once more for each direction, and a setup wants a slope. That is half the distance from down to up, which
//! is symmetric whatever the variations are, so a note tells how far they are from that. Nor does a file say whether its bins
//! move together. The user does: either each bin is `measured`, or one nuisance multiplies the whole map of slopes.

use super::node::Node;
use super::print::operand;
use crate::error::{ImportError, ImportErrorKind::*};
use crate::text::{number, rounded};

/// Digits of a slope: fewer than show the rounding of a difference.
const DIGITS: usize = 10;
/// Variations count as asymmetric if they differ in size by more than this share of the larger.
const ASYMMETRY: f64 = 0.1;

/// `(a - b) / divisor`.
pub fn difference(a: &Node, b: &Node, divisor: f64) -> Result<Node, ImportError> {
    a.zip(b, &mut |a, b| {
        Ok(match (a, b) {
            (Node::Number(a), Node::Number(b)) => Node::Number(
                rounded((a - b) / divisor, DIGITS)
                    .parse()
                    .unwrap_or(f64::NAN),
            ),
            _ if divisor == 1.0 => Node::Formula(format!("{} - {}", operand(a), operand(b))),
            _ => Node::Formula(format!("({} - {}) / {divisor}", operand(a), operand(b))),
        })
    })
}

/// Refuses a slope that would spoil a sound nominal value.
pub fn check(nominal: &Node, slope: &Node) -> Result<(), ImportError> {
    let checked = nominal.zip(slope, &mut |value, slope| match (value, slope) {
        (Node::Number(value), _) if !value.is_finite() => Ok(Node::Number(*value)),
        (_, Node::Number(slope)) if !slope.is_finite() => Err(Input.because(format_args!(
            "the error is {} where the value is {:.40}",
            number(*slope),
            operand(value)
        ))),
        _ => Ok(Node::Number(0.0)),
    });
    checked.map(drop)
}

/// The map with a nuisance of its own in each bin, and how many those are.
pub fn measured(nominal: &Node, slope: &Node) -> Result<(Node, usize), ImportError> {
    let mut count = 0;
    let map = nominal.zip(slope, &mut |value, slope| {
        let text = match (value, slope) {
            (Node::Number(number), _) if !number.is_finite() => return Ok(value.clone()),
            (_, Node::Number(0.0)) => return Ok(value.clone()),
            (&Node::Number(value), Node::Number(slope)) => {
                format!("measured({}, {})", number(value), number(slope.abs()))
            }
            (Node::Number(_) | Node::Formula(_), _) => {
                format!("{} + {} * measured(0, 1)", operand(value), operand(slope))
            }
            _ => {
                return Err(Unsupported.because(
                    "the errors have other bins than the values, so no bin can be `measured`; \
                    --nuisance NAME moves all of them together",
                ));
            }
        };
        count += 1;
        Ok(Node::Formula(text))
    })?;
    Ok((map, count))
}

/// What a symmetric slope loses, if anything.
pub fn asymmetry(nominal: &Node, up: &Node, down: &Node) -> Result<Option<String>, ImportError> {
    let (mut bins, mut uneven, mut one_sided, mut others) = (0, 0, 0, 0);
    let mut worst = (0.0, 0.0, 0.0);
    difference(up, nominal, 1.0)?.zip(&difference(down, nominal, 1.0)?, &mut |up, down| {
        match (up, down) {
            (&Node::Number(up), &Node::Number(down)) if (up + down).is_finite() => {
                bins += 1;
                let gap = (up + down).abs();
                if gap > ASYMMETRY * up.abs().max(down.abs()) {
                    uneven += 1;
                    one_sided += usize::from(up * down > 0.0);
                    worst = if gap > worst.0 {
                        (gap, up, down)
                    } else {
                        worst
                    };
                }
            }
            (Node::Number(_), Node::Number(_)) => {}
            _ => others += 1,
        }
        Ok(Node::Number(0.0))
    })?;
    let mut findings = Vec::new();
    if uneven > 0 {
        let (up, down) = (rounded(worst.1, 3), rounded(worst.2, 3));
        findings.push(format!(
            "In {uneven} of {bins} bins they are asymmetric by more than {}%, at worst by {up} up and {down} down",
            100.0 * ASYMMETRY
        ));
    }
    if one_sided > 0 {
        findings.push(format!(
            "In {one_sided} both go the same way, so that the error is too small"
        ));
    }
    if others > 0 {
        findings
            .push("Formulas, and variations with other bins, are not tested for symmetry".into());
    }
    Ok((!findings.is_empty()).then(|| {
        format!(
            "each error is half the distance from down to up. {}",
            findings.join(". ")
        )
    }))
}
