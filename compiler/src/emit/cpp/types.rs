//! The types that a setup gives its header: bits, settings, objects, events, columns and shifts.

use std::fmt::{Result, Write};

use super::names::ObjectNames;
use super::shared::Header;
use super::text;
use crate::setup::{Input, Name, Objects};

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

    /// The members of `Event` and of `Columns` before the objects, in order.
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

        let blocks = || self.setup().objects.iter().zip(&self.names.objects);
        for (block, names) in blocks() {
            write_object_types(out, block, names)?;
        }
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
            for (
                _,
                ObjectNames {
                    member,
                    types: [one, columns],
                    ..
                },
            ) in blocks()
            {
                match name {
                    "Event" => writeln!(out, "    Span<const {one}> {member}{{}};")?,
                    _ => writeln!(out, "    {columns} {member}{{}};")?,
                }
            }
            writeln!(out, "}};\n")?;
        }

        let nuisances = self.setup().nuisances.iter().zip(&self.names.nuisances);
        let named = Vec::from_iter(nuisances.filter_map(|(nuisance, identifier)| {
            Some(Field {
                identifier: identifier.as_ref()?,
                name: nuisance.name.as_ref()?,
            })
        }));
        if !named.is_empty() {
            writeln!(
                out,
                "/// The derivative of an event's weight by each named nuisance.\nstruct Shifts {{"
            )?;
            write_fields(out, named.into_iter(), "double", "{}")?;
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

fn write_object_types(out: &mut String, block: &Objects, names: &ObjectNames) -> Result {
    let [one, columns] = &names.types;
    let write_members = |out: &mut String, var, flag| {
        write_fields(out, fields(&block.vars, &names.vars), var, "{}")?;
        write_fields(out, fields(block.flag_columns(), &names.flags), flag, "{}")?;
        writeln!(out, "}};\n")
    };
    writeln!(
        out,
        "/// One object.\n{}struct {one} {{",
        text::docs(&block.name.docs, "")
    )?;
    write_members(out, "double", "bool")?;
    writeln!(
        out,
        "/// The objects of many events, with each member as one flat column.\nstruct {columns} {{"
    )?;
    writeln!(out, "    detail::Offsets {}{{}};", names.offsets)?;
    write_members(out, "VarColumn", "Span<const bool>")?;
    let members =
        (names.vars.iter().chain(&names.flags)).map(|member| format!("columns.{member}[at]"));
    writeln!(
        out,
        "inline {one} object_at(const {columns}& columns, std::size_t at) {{\n    return {{{}}};\n}}\n",
        Vec::from_iter(members).join(", ")
    )
}

fn fields<'a>(
    inputs: impl IntoIterator<Item = &'a Input>,
    identifiers: &'a [String],
) -> impl Iterator<Item = Field<'a>> {
    inputs
        .into_iter()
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
