//! The types that users weigh with. A generated module names them for its setup.

mod average;
mod closure;
mod columns;
mod kinds;
mod methods;
mod run;
mod run_table;
mod single;
mod table_row;

pub use self::average::Average;
pub use self::closure::Closure;
pub use self::kinds::{EventKind, Plain, WithObjects};
pub use self::run::Run;
pub use self::run_table::RunTable;
pub use self::single::Choice;
pub use self::table_row::TableRow;
use crate::generated::Setup;
use crate::systematics::Systematics;

impl Systematics {
    /// For a setup's nuisances, with so many bins and no events yet.
    pub fn new<S: Setup>(bins: usize) -> Self {
        S::schema().systematics(bins)
    }
}
