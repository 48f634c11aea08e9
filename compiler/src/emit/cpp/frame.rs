//! The function that RDataFrame calls, and the text of that call.
//!
//! RDataFrame finds a formula's columns by their names in its text, and chooses their types itself.
//! So the function takes every column as a parameter of its own, lists as templates, and makes an
//! `Event` of them.

use std::fmt::{Error, Write};

use super::rows::BuiltInRows;
use super::shared::Header;
use super::text;
use crate::setup::list_entry;

/// A column that an event is made of.
struct Column<'a> {
    name: &'a str,
    /// What simulated events have in its place.
    simulated: &'a str,
    is_list: bool,
}

/// The columns as the parameters of a function.
#[derive(Default)]
struct Parameters<'a> {
    columns: Vec<Column<'a>>,
}

impl<'a> Parameters<'a> {
    /// Adds a column, and gives the parameter's name.
    fn add(&mut self, name: &'a str, is_list: bool) -> String {
        self.columns.push(Column {
            name,
            simulated: name,
            is_list,
        });
        format!("column{}", self.columns.len() - 1)
    }

    /// Adds a column, and gives the expression for its value.
    fn value(&mut self, column: &'a str) -> String {
        match list_entry(column) {
            Some((list, entry)) => format!("detail::entry({}, {entry}u)", self.add(list, true)),
            None => self.add(column, false),
        }
    }

    /// The same, through a function that checks the value.
    fn checked(&mut self, function: &str, column: &'a str) -> String {
        let (name, value) = (text::string(column), self.value(column));
        format!("detail::{function}({name}, {value})")
    }

    /// The columns as the further arguments of a call, and the calls of `Alias` that those need.
    fn arguments(&self, setup: &str, is_simulated: bool) -> (String, String) {
        let (mut arguments, mut aliases) = (String::new(), String::new());
        for (index, column) in self.columns.iter().enumerate() {
            let column = if is_simulated {
                column.simulated
            } else {
                column.name
            };
            let is_identifier = column.starts_with(|c: char| !c.is_ascii_digit())
                && column
                    .chars()
                    .all(|c| c == '_' || c.is_ascii_alphanumeric());
            let alias = format!("{setup}_with_aliases_{index}");
            arguments += &format!(", {}", if is_identifier { column } else { &alias });
            if !is_identifier {
                aliases += &format!(
                    "\n        .Alias({}, {})",
                    text::string(&alias),
                    text::string(column)
                );
            }
        }
        (text::string(&arguments), aliases)
    }
}

impl Header<'_> {
    /// Writes `expression` into the setup's namespace, and gives the global function that it calls.
    pub(super) fn write_expression(
        &self,
        out: &mut String,
        table: &BuiltInRows,
    ) -> Result<String, Error> {
        let (setup, names) = (self.setup(), &self.names);
        let (actual, raw) = (setup.actual_columns(), setup.raw_columns());
        let mut parameters = Parameters::default();
        let mut lines = Vec::new();
        for (var, name) in setup.vars.iter().zip(&names.vars) {
            lines.push(format!("event.{name} = {};", parameters.value(&var.column)));
        }
        for (flag, name) in setup.flags.iter().zip(&names.flags) {
            let function = list_entry(&flag.column).map_or("bit", |_| "entry_flag");
            lines.push(format!(
                "event.{name} = {};",
                parameters.checked(function, &flag.column)
            ));
        }
        for (set, columns) in [("raw", &raw), ("actual", &actual)] {
            for (item, column) in columns {
                let (bit, value) = (&names.items[*item], parameters.checked("bit", column));
                lines.push(format!(
                    "detail::set_bits(event.{set}, setup::Bits::{bit}, {value});"
                ));
                if let Some(added) = parameters.columns.last_mut().filter(|_| set == "raw") {
                    added.simulated = &setup.items[*item].column;
                }
            }
        }
        if !raw.is_empty() {
            lines.push("if (detail::is_simulated(method)) event.actual |= event.raw;".to_owned());
        }
        for block in 0..setup.objects.len() {
            self.read_objects(block, &mut parameters, &mut lines);
        }

        let function = format!("unprescale_weigh_{}", names.setup);
        let [(recorded, aliases), (simulated, simulated_aliases)] =
            [false, true].map(|is_simulated| parameters.arguments(&names.setup, is_simulated));
        let place = if table.has_blocks {
            "{\"run\", block}"
        } else {
            "{\"run\"}"
        };
        write!(
            out,
            "
/// An RDataFrame with an alias for each column whose name cannot stand in an expression.
template <class Frame>
auto with_aliases(Frame frame, bool is_simulated = false) -> decltype(frame.Alias(\"\", \"\")) {{
    if (is_simulated) return frame{simulated_aliases};
    return frame{aliases};
}}

/// As `expression`, but an event's shift for a named nuisance.
inline std::string shift_expression(const std::string& nuisance, const std::string& method = \"inclusion\",
                                    bool average = false, [[maybe_unused]] const std::string& block = \"luminosityBlock\") {{
    return detail::expression<Formulas>({name}, nuisance, method, average, {{
        {place},
        {recorded},
        {simulated}}});
}}

/// An event's weight as an expression for RDataFrame's `Define`. `block` is the column of the block.
inline std::string expression(const std::string& method = \"inclusion\", bool average = false,
                              const std::string& block = \"luminosityBlock\") {{
    return shift_expression(\"\", method, average, block);
}}
",
            name = text::string(&function),
        )?;
        Ok(self.global_function(&function, table, &parameters, &lines))
    }

    fn read_objects<'a>(
        &'a self,
        index: usize,
        parameters: &mut Parameters<'a>,
        lines: &mut Vec<String>,
    ) {
        let (block, names) = (&self.setup().objects[index], &self.names.objects[index]);
        let (mut lengths, mut values) = (Vec::new(), Vec::new());
        for (place, input) in block.vars.iter().chain(block.flag_columns()).enumerate() {
            let (column, list) = (
                text::string(&input.column),
                parameters.add(&input.column, true),
            );
            lengths.push(format!("{{{column}, std::size({list})}}"));
            let value = format!("detail::entry({list}, at)");
            values.push(match place < block.vars.len() {
                true => value,
                false => format!("detail::entry_flag({column}, {value})"),
            });
        }
        let (objects, one) = (format!("objects_{}", block.name.text), &names.types[0]);
        lines.extend([
            format!(
                "auto& {objects} = detail::objects<setup::{one}>({{{}}});",
                lengths.join(", ")
            ),
            format!("for (std::size_t at = 0; at < {objects}.size(); ++at) {{"),
            format!("    {objects}[at] = {{{}}};", values.join(", ")),
            "}".to_owned(),
            format!("event.{} = {objects};", names.member),
        ]);
    }

    fn global_function(
        &self,
        function: &str,
        table: &BuiltInRows,
        parameters: &Parameters,
        lines: &[String],
    ) -> String {
        let (mut types, mut columns) = (Vec::new(), String::new());
        for (index, &Column { is_list, .. }) in parameters.columns.iter().enumerate() {
            let kind = if is_list {
                format!("const List{index}&")
            } else {
                "double".into()
            };
            types.extend(is_list.then(|| format!("class List{index}")));
            columns += &format!(",\n    {kind} column{index}");
        }
        let head = if types.is_empty() {
            "inline ".into()
        } else {
            format!("template <{}>\n", types.join(", "))
        };
        let (block, block_value) = if table.has_blocks {
            (", double block", "detail::whole(\"block\", block)")
        } else {
            ("", "0")
        };
        let lines: String = lines.iter().map(|line| format!("    {line}\n")).collect();
        let setup = &self.names.setup;
        format!(
            "
/// What `expression` calls.
{head}double {function}(
    int method, bool average, double run{block}{columns}) {{
    namespace detail = ::unprescale::detail;
    namespace setup = ::unprescale::{setup};
    setup::Event event;
{lines}    return detail::weigh<setup::Formulas, setup::run_table>(
        method, average, detail::whole(\"run\", run), {block_value}, event);
}}
"
        )
    }
}
