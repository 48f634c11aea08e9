//! The part of `Formulas` that checks columns and takes single events out of them.

use super::shared::Header;
use super::text::{self, function};

impl Header<'_> {
    pub(super) fn columns(&self) -> String {
        let members = self.event_members();
        let check = |member: &&str| {
            format!(
                "detail::check_length({}, columns.{member}.size(), length);",
                text::string(member)
            )
        };
        let mut checks = Vec::from_iter(members.iter().map(check));
        let mut values =
            Vec::from_iter(members.iter().map(|member| format!("columns.{member}[at]")));
        let mut blocks = String::new();
        for (block, names) in self.setup().objects.iter().zip(&self.names.objects) {
            let (member, offsets) = (&names.member, &names.offsets);
            let inputs = (block.vars.iter().chain(block.flag_columns()))
                .zip(names.vars.iter().chain(&names.flags));
            let lengths = inputs.map(|(input, name)| {
                format!(
                    "{{{}, columns.{member}.{name}.size()}}",
                    text::string(&input.column)
                )
            });
            checks.push(format!(
                "detail::check_offsets({}, columns.{member}.{offsets}, {{{}}}, length);",
                text::string(&block.name.text),
                Vec::from_iter(lengths).join(", ")
            ));
            values.push(format!(
                "{{columns.{member}, columns.{member}.{offsets}, at}}"
            ));
            blocks += &format!(
                "        detail::Objects<::unprescale::{}::{}> {member};\n",
                self.names.setup, names.types[1]
            );
        }
        let mut out = function(
            1,
            "void check_lengths(const Columns& columns, std::size_t length)",
            &checks,
        );
        let mut event = "Event";
        if !blocks.is_empty() {
            event = "EventInColumns";
            let plain = members
                .iter()
                .map(|member| format!("        decltype(Event::{member}) {member};\n"));
            out += &format!(
                "\n    /// An `Event` whose objects stay in their columns.\n    struct {event} {{\n{}{blocks}    }};\n",
                String::from_iter(plain)
            );
        }
        out += &function(
            1,
            &format!("{event} event_at(const Columns& columns, std::size_t at)"),
            &[format!("return {{{}}};", values.join(", "))],
        );
        let raw = self
            .setup()
            .has_observed()
            .then_some("events.raw = events.actual;");
        let lines = Vec::from_iter(raw.into_iter().chain(["return events;"]).map(str::to_owned));
        out + &function(
            1,
            "template <class Events>\nEvents simulated(Events events)",
            &lines,
        )
    }
}
