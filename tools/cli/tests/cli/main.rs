//! The command, as users run it.

mod cpp;
mod docs;
mod import;
mod inspect;
mod validate;
mod weigh;
