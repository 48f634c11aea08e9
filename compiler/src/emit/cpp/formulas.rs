//! The struct `Formulas`: a setup's programs, in the shape that `support.hpp` calls them in.

use std::collections::BTreeSet;
use std::fmt::{Result, Write};

use super::program::Body;
use super::{Header, text};
use crate::circuit::{Node, Op};
use crate::weights::{FaultKind, Method};

const RUN: &str = "[[maybe_unused]] const Prepared& run";
const EVENT: &str = "[[maybe_unused]] const Event& event";

impl Header<'_> {
    pub(super) fn write_formulas(&self, out: &mut String) -> Result {
        let weights = &self.compiled.weights;
        let setup = &self.names.setup;
        self.write_tables(out)?;
        writeln!(
            out,
            "/// What `Run` and `Average` are built on. It may change between releases."
        )?;
        writeln!(out, "struct Formulas {{")?;
        for name in ["Settings", "Event", "Columns"] {
            writeln!(out, "    using {name} = ::unprescale::{setup}::{name};")?;
        }
        writeln!(
            out,
            "    using Prepared = std::array<double, {}>;",
            self.compiled.staging.prepared().len()
        )?;
        let chains: Vec<_> = self
            .setup()
            .chains
            .iter()
            .map(|chain| text::string(&chain.name.text))
            .collect();
        writeln!(
            out,
            "    static constexpr std::array<const char*, {}> chains = {{{}}};",
            chains.len(),
            chains.join(", ")
        )?;
        self.write_prepare(out)?;
        self.write_value(out, 1, &format!("bool accepted({EVENT})"), weights.accepted)?;
        self.write_method(out, "Inclusion", &weights.inclusion)?;
        self.write_method(out, "Exclusion", &weights.exclusion)?;
        match &weights.division {
            Some(division) => self.write_method(out, "Division", division)?,
            None => writeln!(out, "\n    using Division = void;")?,
        }
        self.write_fault(out)?;
        self.write_columns(out)?;
        writeln!(out, "}};\n")
    }

    /// The edges and values of `binned`, as far as they are read.
    fn write_tables(&self, out: &mut String) -> Result {
        let (circuit, weights) = (self.compiled.circuit(), &self.compiled.weights);
        let table = |node| match circuit.op(node) {
            Op::Bin(table) | Op::Lookup(table) => Some(table),
            _ => None,
        };
        let used: BTreeSet<_> = circuit
            .cone(&weights.roots())
            .into_iter()
            .filter_map(table)
            .collect();
        if used.is_empty() {
            return Ok(());
        }
        writeln!(out, "namespace tables {{")?;
        for table in used {
            let values = &circuit.tables()[table];
            writeln!(
                out,
                "inline constexpr std::array<double, {}> table{table} = {{{}}};",
                values.len(),
                text::numbers(values)
            )?;
        }
        writeln!(out, "}}  // namespace tables\n")
    }

    fn write_prepare(&self, out: &mut String) -> Result {
        let fields = (self.prescales().map(|field| ("prescale", field)))
            .chain(self.params().map(|field| ("param", field)));
        let mut lines: Vec<_> = fields
            .map(|(kind, field)| {
                format!(
                    "detail::check_{kind}({}, settings.{});",
                    text::string(&field.name.text),
                    field.identifier
                )
            })
            .collect();
        lines.extend(returning_array(self.body(&self.compiled.run_program())));
        write_function(
            out,
            1,
            "Prepared prepare([[maybe_unused]] const Settings& settings)",
            &lines,
        )
    }

    fn write_method(&self, out: &mut String, name: &str, method: &Method) -> Result {
        let given = |count| format!("[[maybe_unused]] const std::array<double, {count}>& given");
        let count = method.probabilities.len();
        write!(out, "\n    struct {name} {{")?;
        for (head, outputs) in [
            (
                format!("probabilities({RUN}, {EVENT})"),
                &method.probabilities[..],
            ),
            (format!("choice({}, {EVENT})", given(count)), &method.choice),
        ] {
            let lines = returning_array(self.body(&self.compiled.event_program(outputs)));
            write_function(
                out,
                2,
                &format!("std::array<double, {}> {head}", outputs.len()),
                &lines,
            )?;
        }
        self.write_value(
            out,
            2,
            &format!("double weight({}, {EVENT})", given(method.choice.len())),
            method.weight,
        )?;
        writeln!(out, "    }};")
    }

    fn write_value(&self, out: &mut String, depth: usize, head: &str, value: Node) -> Result {
        let Body {
            mut statements,
            outputs,
        } = self.body(&self.compiled.event_program(&[value]));
        statements.push(format!("return {};", outputs[0]));
        write_function(out, depth, head, &statements)
    }

    /// The first fault of an accepted event, in words.
    fn write_fault(&self, out: &mut String) -> Result {
        let faults = &self.compiled.weights.faults;
        let diagnosis = self.compiled.weights.diagnosis;
        let mut lines = Vec::new();
        if !faults.is_empty() {
            let Body {
                statements,
                outputs,
            } = self.body(&self.compiled.event_program(&diagnosis));
            lines = statements;
            lines.push(format!(
                "const std::array<double, 2> given = {{{}}};",
                outputs.join(", ")
            ));
        }
        let name = |source| &self.setup().name_of(source).text;
        for (index, fault) in faults.iter().enumerate() {
            let holds = format!("given[0] == {index}.0");
            let with_value = |before: String, after| {
                format!(
                    "if ({holds}) return detail::text({}, given[1], \"{after}\");",
                    text::string(&before)
                )
            };
            match fault.kind {
                FaultKind::Efficiency(source) => lines.push(with_value(format!("the efficiency of `{}` is ", name(source)), ", not within [0, 1]")),
                FaultKind::Overall(source) => lines.push(with_value(format!("the conditional efficiencies of `{}` cannot give its overall efficiency ", name(source)), "")),
                FaultKind::MissingRaw(test) => lines.extend(test.items().map(|item| {
                    let bit = &self.names.items[item];
                    let cause = format!("`{}` has its actual bit without its raw bit", self.setup().items[item].name.text);
                    format!("if ({holds} && contains(event.actual, Bits::{bit}) && !contains(event.raw, Bits::{bit})) return {};", text::string(&cause))
                })),
            }
        }
        lines.push("return std::nullopt;".into());
        write_function(
            out,
            1,
            &format!("std::optional<std::string> fault({RUN}, {EVENT})"),
            &lines,
        )
    }

    fn write_columns(&self, out: &mut String) -> Result {
        let members = self.event_members();
        let check = |member: &&str| {
            format!(
                "detail::check_length({}, columns.{member}.size(), length);",
                text::string(member)
            )
        };
        let checks: Vec<_> = members.iter().map(check).collect();
        write_function(
            out,
            1,
            "void check_lengths(const Columns& columns, std::size_t length)",
            &checks,
        )?;
        let outputs = members
            .iter()
            .map(|member| format!("columns.{member}[at]"))
            .collect();
        let lines = returning_array(Body {
            statements: Vec::new(),
            outputs,
        });
        write_function(
            out,
            1,
            "Event event_at(const Columns& columns, std::size_t at)",
            &lines,
        )
    }
}

fn returning_array(
    Body {
        mut statements,
        outputs,
    }: Body,
) -> Vec<String> {
    statements.push(format!("return {{{}}};", outputs.join(", ")));
    statements
}

fn write_function(out: &mut String, depth: usize, head: &str, lines: &[String]) -> Result {
    let indent = "    ".repeat(depth);
    writeln!(out, "\n{indent}static {head} {{")?;
    for line in lines {
        writeln!(out, "{indent}    {line}")?;
    }
    writeln!(out, "{indent}}}")
}
