//! The command, as users run it.

mod docs;
mod import;
mod inspect;
mod weigh;
