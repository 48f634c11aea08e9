//! The command, as users run it.

mod cpp;
mod docs;
mod files;
mod import;
mod inspect;
mod menus;
mod render;
mod validate;
mod weigh;
