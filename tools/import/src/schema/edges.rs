//! Reads the edges of an axis, which are a list or a count of uniform bins.

use serde_json::Value;

use super::field;
use crate::error::{ImportError, ImportErrorKind::Input};

/// The most numbers, edges and values together, of one map. The compiler takes an expression of this size.
pub const MAX_NUMBERS: usize = 40_000;

/// At least two edges, rising.
pub fn read(value: &Value) -> Result<Vec<f64>, ImportError> {
    let edges = match value {
        Value::Array(edges) => edges
            .iter()
            .map(field::number)
            .collect::<Option<_>>()
            .ok_or("an edge is not a number"),
        _ => match (
            value["n"].as_u64(),
            value["low"].as_f64(),
            value["high"].as_f64(),
        ) {
            (Some(bins), ..) if bins > MAX_NUMBERS as u64 => return Err(too_large()),
            (Some(bins @ 1..), Some(low), Some(high)) if low < high && (high - low).is_finite() => {
                Ok(uniform(bins as u32, low, high))
            }
            _ => Err("edges are a list, or `n` bins from `low` up to `high`"),
        },
    };
    let edges: Vec<f64> = edges.map_err(|cause| Input.because(cause))?;
    if edges.len() < 2 || !edges.is_sorted_by(|a, b| a < b) {
        return Err(Input.because("an axis needs two or more rising edges"));
    }
    Ok(edges)
}

pub fn too_large() -> ImportError {
    Input.because(format_args!(
        "the map has more than the limit of {MAX_NUMBERS} edges and values"
    ))
}

/// correctionlib finds a uniform bin by rounded arithmetic, so a bin may start a few last digits away from
/// `low + k * width`. Each edge here is the first number that its arithmetic puts in that bin.
fn uniform(bins: u32, low: f64, high: f64) -> Vec<f64> {
    let position = |x: f64| f64::from(bins) * ((x - low) / (high - low));
    let first_of = |bin: u32| {
        let (mut below, mut inside) = (rank(low), rank(high));
        while below + 1 < inside {
            let middle = below.midpoint(inside);
            *if position(unrank(middle)) < f64::from(bin) {
                &mut below
            } else {
                &mut inside
            } = middle;
        }
        unrank(inside)
    };
    [low]
        .into_iter()
        .chain((1..bins).map(first_of))
        .chain([high])
        .collect()
}

/// Numbers the floats in their order.
fn rank(x: f64) -> i64 {
    let size = x.abs().to_bits().cast_signed();
    if x < 0.0 { -size } else { size }
}

fn unrank(rank: i64) -> f64 {
    f64::from_bits(rank.unsigned_abs()).copysign(rank as f64)
}
