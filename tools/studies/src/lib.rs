//! Checks an analysis before it is trusted: [`simulate`] a trigger, compare the weights with a
//! [`Comparer`], measure efficiencies with a [`Measurer`], and follow the probabilities along a
//! variable with a [`Scan`]. Events are streamed, so memory does not grow with their number.

mod binning;
mod bins;
mod bits;
mod columns;
mod compare;
mod efficiency;
mod error;
mod matching;
mod nodes;
mod plot;
mod results;
mod scan;
mod schedule;
mod simulate;

pub use bins::{Bins, By};
pub use compare::{Comparer, Comparison, Difference, Totals, Weight};
pub use efficiency::{Bit, Count, Efficiencies, Fit, Measurement, Measurer, TurnOn};
pub use error::StudyError;
pub use plot::Titles;
pub use results::ResultTable;
pub use scan::{Curves, Fixed, Scan};
pub use simulate::{
    Counted, Counter, Downscaling, Draw, Originals, Simulated, Simulation, simulate,
};
