//! The programs and files of the first release, run with today's code. See the README.

mod command;
mod compiler;
mod cpp;
mod rust;
mod support;
