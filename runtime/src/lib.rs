//! Exact event weights for overlapping, prescaled triggers.
//!
//! Declare a setup, and get a module with its formulas as straight-line code:
//!
//! ```
//! # #[cfg(not(feature = "macros"))] fn main() {}
//! # #[cfg(feature = "macros")]
//! unprescale::compile! {
//!     setup dijet {
//!         level L1 { item j20; item j50; }
//!         level HLT { item j60; item j110; }
//!         chain j20 -> j60;
//!         chain j50 -> (j60 || j110);
//!     }
//! }
//!
//! # #[cfg(feature = "macros")]
//! fn main() -> Result<(), unprescale::Error> {
//!     use dijet::{Bits, Event, Run, Settings};
//!
//!     let run = Run::new(Settings { j20: 500.0, j50: 20.0, j60: 10.0, j110: 1.0 })?;
//!     let bits = Bits::j50 | Bits::j110;
//!     assert_eq!(run.inclusion(&Event { raw: bits, actual: bits }), 20.0);
//!     Ok(())
//! }
//! ```
//!
//! The module's `Run`, `Average` and `RunTable` are [`Run`], [`Average`] and [`RunTable`] for that
//! setup, and its `Bits` has the methods of [`BitSet`]. A [`Tally`] sums the weights, and
//! [`Systematics`] their shifts.

mod bits;
mod closure;
mod counter;
#[doc(hidden)]
pub mod csv;
mod error;
mod events;
mod generated;
mod hash;
mod kernel;
#[doc(hidden)]
pub mod lanes;
mod mask;
mod mean;
pub mod method;
#[doc(hidden)]
pub mod rows;
mod schema;
mod scope;
mod shifts;
mod slopes;
mod sum;
mod systematics;
mod table;
mod tally;
mod weighers;

pub use bits::BitSet;
pub use closure::{ClosureReport, Comparison, ItemBits};
pub use csv::{TableError, TableErrorKind};
pub use error::{Error, Invalid};
pub use events::{Offsets, VarColumn};
pub use generated::{Divided, Setup};
pub use lanes::VectorLevel;
pub use mask::Mask;
pub use systematics::{Binning, Source, Systematics};
pub use tally::Tally;
#[cfg(feature = "macros")]
pub use unprescale_macros::{compile, compile_file};
pub use weighers::{
    Average, Choice, Closure, EventKind, Plain, Run, RunTable, TableRow, WithObjects,
};

/// Includes the module that `unprescale_compiler::build` has written in a build script. It takes
/// the name of the setup, not that of its file: `unprescale::include_setup!("dijet");`.
#[macro_export]
macro_rules! include_setup {
    ($name:literal $(,)?) => {
        ::core::include!(::core::concat!(
            ::core::env!(
                "OUT_DIR",
                "`include_setup!` needs a build.rs that calls `unprescale_compiler::build`"
            ),
            "/unprescale/",
            $name,
            ".rs"
        ));
    };
}

/// For generated code and our own tools, which always come in the same version. Not for users.
#[doc(hidden)]
pub mod internal {
    pub use crate::bits::{item, write_names};
    pub use crate::closure::{ClosureColumns, ClosurePlan, ClosureSums};
    pub use crate::counter::{MOST_OUTCOMES, Outcome, outcomes};
    pub use crate::events::{
        EventColumns, Events, MOST_OBJECTS, ObjectColumns, ObjectLanes, Words,
    };
    pub use crate::generated::vocabulary;
    pub use crate::kernel::{Kernel, Method, PatternSizes, Terms};
    pub use crate::mean::Mean;
    pub use crate::schema::{Description, Fault, Model, Schema};
    pub use crate::scope::Scope;
    pub use crate::shifts::ShiftTarget;
    pub use crate::slopes::Slopes;
    pub use crate::systematics::Nuisance;
    pub use crate::table::PreparedRows;
}
