//! Evidence for an analysis: [`simulate`] a trigger, compare the weights with a [`Comparer`], and
//! measure efficiencies with a [`Measurer`]. All stream their events.

mod binning;
mod bins;
mod bits;
mod compare;
mod efficiency;
mod error;
mod nodes;
mod plot;
mod results;
mod schedule;
mod simulate;

pub use bins::{Bins, By};
pub use compare::{Comparer, Comparison, Totals, Weight};
pub use efficiency::{Bit, Count, Efficiencies, Fit, Measurement, Measurer, TurnOn};
pub use error::StudyError;
pub use results::ResultTable;
pub use simulate::{
    Counted, Counter, Downscaling, Draw, Originals, Simulated, Simulation, simulate,
};
