//! A setup as one C++17 header.
//!
//! An analysis in ROOT can include a header, but cannot link to Rust. So the header must hold both
//! the setup's formulas and all that the runtime does with them, and need only the standard library.
//!
//! What all setups share is written by hand, in `support`. Every header holds it behind a guard, so
//! that headers can be used together. The rest is printed here.

mod columns;
mod expression;
mod formulas;
mod frame;
mod names;
mod program;
mod rows;
mod shared;
mod text;
mod types;

use std::fmt::{self, Write};

pub use self::rows::{BuiltInRows, Row};
use self::shared::Header;
use crate::Compiled;

const SUPPORT: [&str; 8] = [
    include_str!("support/basics.hpp"),
    include_str!("support/objects.hpp"),
    include_str!("support/counters.hpp"),
    include_str!("support/systematics.hpp"),
    include_str!("support/terms.hpp"),
    include_str!("support/methods.hpp"),
    include_str!("support/table.hpp"),
    include_str!("support/frame.hpp"),
];

/// Types of the support code that users name. A setup of the same name keeps its namespace.
const SHARED_TYPES: [&str; 5] = ["Binning", "Mask", "Method", "Offsets", "Systematics"];

const VERSION: &str = env!("CARGO_PKG_VERSION");

/// The header of a setup, with a run table built in if there is one.
pub fn header(compiled: &Compiled, table: Option<&BuiltInRows>) -> String {
    let (grown, raw_patterns) = compiled.raw_patterns().unzip();
    let header = Header::new(grown.as_ref().unwrap_or(compiled), raw_patterns);
    let mut out = String::new();
    header
        .write(&mut out, table)
        .expect("a String takes any text");
    out
}

impl Header<'_> {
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
            "#ifndef {guard}\n#define {guard}\n\n{}\n#endif  // {guard}\n",
            SUPPORT.join("\n")
        )?;
        let shared = SHARED_TYPES.iter().filter(|shared| *shared != name);
        let shared = Vec::from_iter(shared.map(|shared| format!("detail::{shared}")));
        writeln!(
            out,
            "namespace unprescale {{\nusing {};\n}}\n",
            shared.join(", ")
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
            "using Run = detail::Run<Formulas>;\nusing Average = detail::Average<Formulas>;\nusing RunTable = detail::RunTable<Formulas>;"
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
