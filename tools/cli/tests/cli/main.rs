//! The command, as users run it.

mod weigh;
