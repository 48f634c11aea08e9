//! Where the bytes of an output go: to standard output, or to a file that appears when it is whole.

mod atomic;
mod target;

pub use atomic::AtomicFile;
pub(crate) use target::Encoding;
pub use target::Target;
