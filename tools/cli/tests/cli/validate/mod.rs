//! `unprescale simulate`, `compare`, `efficiency` and `plot`, run as a user runs them.

mod closure;
mod compare;
mod efficiency;
mod plot;
mod simulate;

/// The cells of a column of CSV without quotes.
fn cells<'a>(csv: &'a str, name: &str) -> Vec<&'a str> {
    let mut lines = csv.lines().map(|line| line.split(','));
    let place = lines.next().unwrap().position(|column| column == name);
    let place = place.unwrap_or_else(|| panic!("no `{name}` in {csv:.200}"));
    lines.map(|mut line| line.nth(place).unwrap()).collect()
}

/// An empty cell is NaN.
fn numbers(csv: &str, name: &str) -> Vec<f64> {
    let number = |cell: &str| {
        if cell.is_empty() {
            f64::NAN
        } else {
            cell.parse().unwrap()
        }
    };
    cells(csv, name).into_iter().map(number).collect()
}

#[track_caller]
fn assert_near(found: &[f64], expected: &[f64], tolerance: f64) {
    let is_near =
        |(a, b): (&f64, &f64)| a == b || (a - b).abs() <= tolerance || (a.is_nan() && b.is_nan());
    assert!(
        found.len() == expected.len() && found.iter().zip(expected).all(is_near),
        "{found:?}, not {expected:?}"
    );
}
