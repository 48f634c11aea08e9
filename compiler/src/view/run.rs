//! The settings of one run, to put into a formula.

/// One row of a run table.
#[derive(Clone, Debug)]
pub struct Run {
    /// What the title calls it.
    pub label: String,
    /// One for each item. That of a disabled item is infinite.
    pub prescales: Vec<f64>,
    pub params: Vec<f64>,
}
