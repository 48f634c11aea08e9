//! A setup as one C++17 header.
//!
//! What all setups share is in `support.hpp`, which every header holds once behind a guard.

mod formulas;
mod names;
mod program;
mod table;
mod text;
mod types;

use std::fmt::{self, Write};

use self::names::Names;
pub use self::table::{BuiltInRows, Row};
use crate::Compiled;
use crate::setup::Setup;

const SUPPORT: &str = include_str!("support.hpp");
const VERSION: &str = env!("CARGO_PKG_VERSION");

/// The header of a setup, with a run table built in if there is one.
pub fn header(compiled: &Compiled, table: Option<&BuiltInRows>) -> String {
    let header = Header {
        compiled,
        names: Names::new(&compiled.setup),
    };
    let mut out = String::new();
    header
        .write(&mut out, table)
        .expect("a String takes any text");
    out
}

struct Header<'a> {
    compiled: &'a Compiled,
    names: Names,
}

impl Header<'_> {
    fn setup(&self) -> &Setup {
        &self.compiled.setup
    }

    fn write(&self, out: &mut String, table: Option<&BuiltInRows>) -> fmt::Result {
        let name = &self.names.setup;
        // Headers of two releases then clash, where one guard would let the first stand in for both.
        let guard = format!(
            "UNPRESCALE_SUPPORT_{}",
            VERSION.replace(['.', '-', '+'], "_")
        );
        // Not a guard by name: two different setups of one name must clash as well.
        writeln!(
            out,
            "// The setup `{name}`, compiled by unprescale {VERSION}. Do not edit.\n#pragma once\n"
        )?;
        writeln!(
            out,
            "#ifndef {guard}\n#define {guard}\n\n{SUPPORT}\n#endif  // {guard}\n"
        )?;

        writeln!(out, "// A name of the setup may be a macro elsewhere.")?;
        let all_names = self.names.all();
        for name in &all_names {
            writeln!(out, "#pragma push_macro(\"{name}\")\n#undef {name}")?;
        }
        writeln!(
            out,
            "\n{}namespace unprescale::{name} {{\n",
            text::docs(&self.setup().name.docs, "")
        )?;
        self.write_types(out)?;
        self.write_formulas(out)?;
        writeln!(
            out,
            "using Run = detail::Run<Formulas>;\nusing Average = detail::Average<Formulas>;"
        )?;
        let mut global = String::new();
        if let Some(table) = table {
            self.write_table(out, table)?;
            global = self.write_expression(out, table)?;
        }
        writeln!(out, "\n}}  // namespace unprescale::{name}\n{global}")?;
        for name in &all_names {
            writeln!(out, "#pragma pop_macro(\"{name}\")")?;
        }
        Ok(())
    }
}
