//! The types that a setup gives its header: bits, settings, events and columns.

use std::fmt::{Result, Write};

use super::{Header, text};
use crate::setup::Name;

/// A member of a struct.
pub struct Field<'a> {
    pub identifier: &'a str,
    pub name: &'a Name,
}

impl Header<'_> {
    /// The items whose prescale is not constant.
    pub(super) fn prescales(&self) -> impl Iterator<Item = Field<'_>> {
        let items = self.setup().items.iter().zip(&self.names.items);
        items
            .filter(|(item, _)| item.prescale.is_none())
            .map(|(item, identifier)| Field {
                identifier,
                name: &item.name,
            })
    }

    pub(super) fn params(&self) -> impl Iterator<Item = Field<'_>> {
        fields(&self.setup().params, &self.names.params)
    }

    fn vars(&self) -> impl Iterator<Item = Field<'_>> {
        fields(&self.setup().vars, &self.names.vars)
    }

    fn flags(&self) -> impl Iterator<Item = Field<'_>> {
        fields(&self.setup().flags, &self.names.flags)
    }

    fn bit_sets(&self) -> &[&str] {
        if self.setup().has_observed() {
            &["raw", "actual"]
        } else {
            &["actual"]
        }
    }

    /// The members of `Event` and of `Columns`, in order.
    pub(super) fn event_members(&self) -> Vec<&str> {
        let inputs = self
            .vars()
            .chain(self.flags())
            .map(|field| field.identifier);
        self.bit_sets().iter().copied().chain(inputs).collect()
    }

    pub(super) fn write_types(&self, out: &mut String) -> Result {
        self.write_bits(out)?;

        writeln!(
            out,
            "/// The prescales and params of a run.\nstruct Settings {{"
        )?;
        write_fields(
            out,
            self.prescales().chain(self.params()),
            "double",
            " = math::nan",
        )?;
        writeln!(out, "}};\n")?;

        for (docs, name, [bits, var, flag]) in [
            (
                "What is known of one event.",
                "Event",
                ["Bits", "double", "bool"],
            ),
            (
                "The members of `Event`, for many events.",
                "Columns",
                ["Span<const Bits>", "VarColumn", "Span<const bool>"],
            ),
        ] {
            writeln!(out, "/// {docs}\nstruct {name} {{")?;
            for set in self.bit_sets() {
                writeln!(out, "    {bits} {set}{{}};")?;
            }
            write_fields(out, self.vars(), var, "{}")?;
            write_fields(out, self.flags(), flag, "{}")?;
            writeln!(out, "}};\n")?;
        }
        Ok(())
    }

    fn write_bits(&self, out: &mut String) -> Result {
        let items = self.setup().items.iter().zip(&self.names.items);
        writeln!(
            out,
            "/// A set of items.\nstruct Bits : detail::BitSet<Bits, {}> {{",
            self.setup().words()
        )?;
        let fields = items.map(|(item, identifier)| Field {
            identifier,
            name: &item.name,
        });
        write_fields(out, fields, "static const Bits", "")?;
        writeln!(out, "}};")?;
        for (index, item) in self.names.items.iter().enumerate() {
            writeln!(
                out,
                "inline constexpr Bits Bits::{item} = Bits::item({index});"
            )?;
        }
        // Declared here, they hide whatever the user's global namespace has of these names.
        writeln!(
            out,
            "using detail::contains;\nusing detail::set_bits;\nusing detail::word;\n"
        )
    }
}

fn fields<'a>(
    inputs: &'a [crate::setup::Input],
    identifiers: &'a [String],
) -> impl Iterator<Item = Field<'a>> {
    inputs
        .iter()
        .zip(identifiers)
        .map(|(input, identifier)| Field {
            identifier,
            name: &input.name,
        })
}

fn write_fields<'a>(
    out: &mut String,
    fields: impl Iterator<Item = Field<'a>>,
    kind: &str,
    initial: &str,
) -> Result {
    for Field { identifier, name } in fields {
        writeln!(
            out,
            "{}    {kind} {identifier}{initial};",
            text::docs(&name.docs, "    ")
        )?;
    }
    Ok(())
}
