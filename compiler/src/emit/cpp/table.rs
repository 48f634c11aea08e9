//! The built-in run table, and the function that RDataFrame calls.

use std::fmt::{Result, Write};

use rustc_hash::FxHashMap;

use super::{Header, text};
use crate::setup::list_entry;

/// A checked run table.
#[derive(Clone, Debug)]
pub struct BuiltInRows<'a> {
    /// The name of its file, for messages.
    pub file: &'a str,
    /// Whether it has blocks.
    pub has_blocks: bool,
    /// At least one, sorted by run and block.
    pub rows: Vec<Row<'a>>,
}

/// A row of a [`BuiltInRows`].
#[derive(Clone, Copy, Debug)]
pub struct Row<'a> {
    /// The number of the run.
    pub run: u32,
    /// The first block for which it holds.
    pub block: u32,
    /// The number of its period. No number from 0 up is left out.
    pub period: usize,
    /// Its luminosity, if the table has any.
    pub lumi: Option<f64>,
    /// The prescales that are not constant, and then the params.
    pub settings: &'a [f64],
}

/// The columns that an event is made of, as the parameters of a function.
#[derive(Default)]
struct Parameters<'a> {
    /// Each column, and whether it holds lists.
    columns: Vec<(&'a str, bool)>,
}

impl<'a> Parameters<'a> {
    /// Adds the column, and gives the expression for its value.
    fn value(&mut self, column: &'a str) -> String {
        let name = format!("column{}", self.columns.len());
        let list = list_entry(column);
        self.columns
            .push((list.map_or(column, |(list, _)| list), list.is_some()));
        list.map_or(name.clone(), |(_, entry)| {
            format!("detail::entry({name}, {entry}u)")
        })
    }

    /// The columns as the further arguments of a call, and the calls of `Alias` that those need.
    fn arguments(&self, setup: &str) -> (String, String) {
        let (mut arguments, mut aliases) = (String::new(), String::new());
        for (index, &(column, _)) in self.columns.iter().enumerate() {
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
        (arguments, aliases)
    }

    /// The same, through a function that checks the value.
    fn checked(&mut self, function: &str, column: &'a str) -> String {
        let (name, value) = (text::string(column), self.value(column));
        format!("detail::{function}({name}, {value})")
    }
}

impl Header<'_> {
    pub(super) fn write_table(&self, out: &mut String, table: &BuiltInRows) -> Result {
        let mut places = FxHashMap::default();
        let (mut settings, mut rows) = (String::new(), String::new());
        for row in &table.rows {
            let values = text::numbers(row.settings);
            let next = places.len();
            let place = *places.entry(values.clone()).or_insert(next);
            if place == next {
                writeln!(settings, "        {{{values}}},")?;
            }
            let lumi = text::number(row.lumi.unwrap_or(0.0));
            writeln!(
                rows,
                "        {{{}, {}, {}, {place}, {lumi}}},",
                row.run, row.block, row.period
            )?;
        }
        let periods = table
            .rows
            .iter()
            .filter_map(|row| row.lumi.and(Some(row.period + 1)))
            .max();
        let (file, periods) = (text::string(table.file), periods.unwrap_or(0));
        write!(
            out,
            "
using RunTable = detail::RunTable<Formulas>;

/// The built-in run table. It is prepared once, at the first call from any thread.
inline const RunTable& run_table() {{
    static constexpr Settings settings[] = {{
{settings}    }};
    static constexpr detail::Row rows[] = {{
{rows}    }};
    static const RunTable table({file}, settings, rows, {periods});
    return table;
}}
"
        )
    }

    /// Writes `expression` into the setup's namespace, and gives the global function that it calls.
    pub(super) fn write_expression(
        &self,
        out: &mut String,
        table: &BuiltInRows,
    ) -> std::result::Result<String, std::fmt::Error> {
        let (setup, names) = (self.setup(), &self.names);
        let (actual, raw) = (setup.actual_columns(), setup.raw_columns());
        let mut parameters = Parameters::default();
        let mut lines = Vec::new();
        for (var, name) in setup.vars.iter().zip(&names.vars) {
            lines.push(format!("event.{name} = {};", parameters.value(&var.column)));
        }
        for (flag, name) in setup.flags.iter().zip(&names.flags) {
            let function = list_entry(&flag.column).map_or("bit", |_| "entry_flag");
            let value = parameters.checked(function, &flag.column);
            lines.push(format!("event.{name} = {value};"));
        }
        for (set, columns) in [("raw", &raw), ("actual", &actual)] {
            for (item, column) in columns {
                lines.push(format!(
                    "detail::set_bits(event.{set}, setup::Bits::{}, {});",
                    names.items[*item],
                    parameters.checked("bit", column)
                ));
            }
        }

        let function = format!("unprescale_weigh_{}", names.setup);
        let (columns, aliases) = parameters.arguments(&names.setup);
        let place = if table.has_blocks {
            "\"run, \" + block"
        } else {
            "std::string(\"run\")"
        };
        write!(
            out,
            "
/// An RDataFrame with an alias for each column whose name cannot stand in an expression.
template <class Frame>
auto with_aliases(Frame frame) -> decltype(frame.Alias(\"\", \"\")) {{
    return frame{aliases};
}}

/// An event's weight as an expression for RDataFrame's `Define`. `block` is the column of the block.
inline std::string expression(const std::string& method = \"inclusion\", bool average = false,
                              [[maybe_unused]] const std::string& block = \"luminosityBlock\") {{
    return detail::expression<Formulas>({}, method, average, {place} + {});
}}
",
            text::string(&function),
            text::string(&columns)
        )?;
        Ok(self.global_function(&function, table, &parameters, &lines))
    }

    fn global_function(
        &self,
        function: &str,
        table: &BuiltInRows,
        parameters: &Parameters,
        lines: &[String],
    ) -> String {
        let (mut types, mut columns) = (Vec::new(), String::new());
        for (index, &(_, is_list)) in parameters.columns.iter().enumerate() {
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
