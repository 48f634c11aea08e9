//! Where the bytes of an output go: to standard output, or to a file that appears when it is whole.

mod atomic;
mod identity;
mod target;
mod terminal;

pub use atomic::{AtomicFile, all_or_none};
pub(crate) use identity::Identity;
pub use identity::destination;
pub(crate) use target::Encoding;
pub use target::Target;
pub use terminal::Harmless;
