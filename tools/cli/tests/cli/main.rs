//! The command, as users run it.

mod import;
mod weigh;
