//! The struct `Formulas`: a setup's programs, in the shape that the support code calls them in.

use std::fmt::{Result, Write};

use super::program::{Body, Inputs};
use super::shared::Header;
use super::text::{self, function};
use crate::circuit::{Function, Node, Op};
use crate::emit::names::{Names, chain_name, node_names};
use crate::program::Program;
use crate::weights::{FaultKind, Method};

const RUN: &str = "[[maybe_unused]] const Prepared& run";

impl Header<'_> {
    pub(super) fn write_formulas(&self, out: &mut String) -> Result {
        let weights = &self.compiled.weights;
        let mut members = self.declarations() + &self.prepare();
        members += &self.of_event(
            1,
            "bool accepted(",
            &self.plain_body(&[weights.accepted], &[]).returning_one(),
        );
        let one = |name: &str| vec![name.to_owned()];
        let mut chains = Names::default();
        let chains = (0..weights.exclusion.probabilities.len()).map(|chain| {
            match self.setup().chains.get(chain) {
                Some(_) => chains.take(format!("mean_chain_{}", chain_name(self.setup(), chain))),
                None => "mean_of_no_chain".to_owned(),
            }
        });
        let chosen = ["divisor", "chosen_chain"].map(str::to_owned);
        let both = ["in_data", "in_simulation"].map(str::to_owned);
        members += &self.method(
            "Inclusion",
            &weights.inclusion,
            &one("mean_probability"),
            &chosen,
        );
        members += &self.method(
            "Exclusion",
            &weights.exclusion,
            &Vec::from_iter(chains),
            &chosen,
        );
        members += &match &weights.division {
            Some(division) => self.method("Division", division, &one("mean_probability"), &chosen),
            None => "\n    using Division = void;\n".to_owned(),
        };
        members += &format!(
            "\n    struct Probability : Inclusion {{{}    }};\n",
            self.weight(&weights.probability, &["mean_probability".to_owned()])
        );
        members += &self.method("ScaleFactor", &weights.scale_factor, &both, &both);
        members += &self.raw_patterns();
        members += &self.fault("fault", weights.diagnosis, true);
        members += &self.fault("simulated_fault", weights.simulated_diagnosis, false);
        members += &(self.named_shift() + &self.columns());

        let constants = self.constants();
        if !constants.is_empty() {
            writeln!(
                out,
                "namespace constants {{\n{}\n}}  // namespace constants\n",
                constants.join("\n")
            )?;
        }
        writeln!(
            out,
            "/// What `Run` and `Average` are built on. It may change between releases."
        )?;
        writeln!(out, "struct Formulas {{\n{members}}};\n")
    }

    fn declarations(&self) -> String {
        let (setup, namespace) = (self.setup(), &self.names.setup);
        let alias = |name| format!("    using {name} = ::unprescale::{namespace}::{name};\n");
        let mut out = String::from_iter(["Settings", "Event", "Columns"].map(alias));
        out += &match self.names.nuisances.iter().any(Option::is_some) {
            true => alias("Shifts"),
            false => "    using Shifts = detail::NoShifts;\n".to_owned(),
        };
        let list = |kind: &str, name: &str, entries: Vec<String>| {
            let (count, entries) = (entries.len(), entries.join(", "));
            let entries = if count == 0 {
                entries
            } else {
                format!("{{{entries}}}")
            };
            format!("    static constexpr std::array<{kind}, {count}> {name} = {{{entries}}};\n")
        };
        let chains = setup
            .chains
            .iter()
            .map(|chain| text::string(&chain.name.text));
        let nuisances = (setup.nuisances.iter())
            .map(|n| format!("{{{}, {}}}", text::string(&n.group), n.name.is_some()));
        out + &list("const char*", "chains", chains.collect())
            + &list("detail::Nuisance", "nuisances", nuisances.collect())
    }

    fn prepare(&self) -> String {
        let setup = self.setup();
        let fields = (self.prescales().map(|field| ("prescale", field)))
            .chain(self.params().map(|field| ("param", field)));
        let mut lines = Vec::from_iter(fields.map(|(kind, field)| {
            format!(
                "detail::check_{kind}({}, settings.{});",
                text::string(&field.name.text),
                field.identifier
            )
        }));
        lines.push("Prepared run{};".to_owned());
        let mut members = String::from_iter(
            self.prepared
                .iter()
                .map(|name| format!("        double {name};\n")),
        );
        for (set, items) in setup.counters.iter().enumerate() {
            let member = |&item: &usize| {
                let varying = || format!("settings.{}", self.names.items[item]);
                let prescale = setup.items[item]
                    .prescale
                    .map_or_else(varying, text::number);
                format!(
                    "{{{}, {prescale}}}",
                    text::string(&setup.items[item].name.text)
                )
            };
            let (first, items) = (self.counter(set), Vec::from_iter(items.iter().map(member)));
            members += &format!("        detail::Outcomes counter_{first};\n");
            lines.push(format!(
                "run.counter_{first} = detail::outcomes({{{}}});",
                items.join(", ")
            ));
        }
        let Body {
            statements,
            outputs,
        } = self.body(&self.compiled.run_program(), Inputs::default());
        lines.extend(statements);
        lines.extend(
            (self.prepared.iter().zip(outputs))
                .map(|(name, value)| format!("run.{name} = {value};")),
        );
        lines.push("return run;".to_owned());
        format!(
            "\n    /// What depends on the run alone.\n    struct Prepared {{\n{members}    }};\n"
        ) + &function(
            1,
            "Prepared prepare([[maybe_unused]] const Settings& settings)",
            &lines,
        )
    }

    /// `means` and `choice` name the numbers that the second and the third step are given.
    fn method(&self, name: &str, method: &Method, means: &[String], choice: &[String]) -> String {
        let (circuit, count) = (self.compiled.circuit(), method.probabilities.len());
        let nodes = self.same_in_all_runs(&method.probabilities);
        let known = node_names(self.setup(), &nodes);
        let members = String::from_iter(
            known
                .iter()
                .map(|name| format!("            double {name};\n")),
        );
        let mut out = format!(
            "\n    struct {name} {{\n        /// What is costly, and the same in all runs.\n        struct Known {{\n{members}        }};\n"
        );
        out += &self.of_event(
            2,
            "Known for_all_runs(",
            &self.plain_body(&nodes, &[]).returning_all(),
        );
        let program = (self.compiled.staging.knowing(&nodes)).event_program(
            circuit,
            &method.probabilities,
            &[],
        );
        out += &self.of_event(
            2,
            &format!("std::array<double, {count}> probabilities({RUN}, [[maybe_unused]] const Known& known, "),
            &self.body(&program, Inputs { given: &[], known: &known }).returning_all(),
        );
        out += &self.of_event(
            2,
            &format!("std::array<double, 2> choice({}, ", given(count)),
            &self.plain_body(&method.choice, means).returning_all(),
        );
        out + &self.weight(method, choice) + "    };\n"
    }

    /// The Inclusion probability as a sum whose terms an average can remember.
    fn raw_patterns(&self) -> String {
        let Some(own) = &self.raw_patterns else {
            return "\n    using RawPatterns = void;\n".to_owned();
        };
        let mut taken = Names::default();
        let name = |&source| taken.take(format!("drawn_{}", self.setup().name_of(source).text));
        let draws = Vec::from_iter(own.draws.iter().map(name));
        let inputs = Inputs {
            given: &draws,
            known: &[],
        };
        let program = Program::unstaged(self.compiled.circuit(), &[own.given_draws]);
        let given_draws = function(
            2,
            &format!(
                "double given_draws([[maybe_unused]] const Settings& settings, {RUN}, {})",
                given(draws.len())
            ),
            &self.body(&program, inputs).returning_one(),
        );
        let of_event = self.of_event(
            2,
            &format!("std::array<double, {}> of_event(", own.patterns.len()),
            &self.plain_body(&own.patterns, &[]).returning_all(),
        );
        format!(
            "
    /// For averages: the ways in which an event's efficiencies can fire, each as its share and its bits, and the
    /// probability in a run given those bits.
    struct RawPatterns {{
        static constexpr std::size_t draws = {}, count = {};
{of_event}{given_draws}    }};
",
            draws.len(),
            own.patterns.len() / 2
        )
    }

    /// The folds over objects and the costly calls that an average need not repeat for each run.
    fn same_in_all_runs(&self, roots: &[Node]) -> Vec<Node> {
        use Function::*;
        let circuit = self.compiled.circuit();
        let is_costly = |node| {
            matches!(
                circuit.op(node),
                Op::Folded { .. } | Op::Lookup(_) | Op::Call(Exp | Ln | Erf | Tanh | Pow | Fermi)
            )
        };
        let is_one =
            |node| is_costly(node) && !circuit.stage(node).run && circuit.loops(node).is_empty();
        let mut nodes = circuit.cone_until(roots, is_one);
        nodes.retain(|&node| is_one(node));
        nodes
    }

    /// The last step of a method, and its derivatives.
    fn weight(&self, method: &Method, choice: &[String]) -> String {
        let weight = self.plain_body(&[method.weight], choice).returning_one();
        let mut out = self.of_event(2, &format!("double weight({}, ", given(2)), &weight);
        if !self.setup().nuisances.is_empty() {
            let inputs = Inputs {
                given: choice,
                known: &[],
            };
            let head = format!(
                "template <class AnyEvent, class Add>\nvoid slopes({RUN}, {}, [[maybe_unused]] const AnyEvent& event, [[maybe_unused]] Add add)",
                given(2)
            );
            out += &function(
                2,
                &head,
                &self
                    .body(&self.compiled.shift_program(method), inputs)
                    .statements,
            );
        }
        out
    }

    fn plain_body(&self, outputs: &[Node], given: &[String]) -> Body {
        self.body(
            &self.compiled.event_program(outputs),
            Inputs { given, known: &[] },
        )
    }

    /// A function whose last parameter is an event. One with objects may be an `Event` or in columns.
    fn of_event(&self, depth: usize, start: &str, lines: &[String]) -> String {
        let head = match self.setup().objects.is_empty() {
            true => format!("{start}[[maybe_unused]] const Event& event)"),
            false => {
                format!("template <class AnyEvent>\n{start}[[maybe_unused]] const AnyEvent& event)")
            }
        };
        function(depth, &head, lines)
    }

    /// The first fault of an accepted event, in words.
    fn fault(&self, function: &str, diagnosis: [Node; 2], reads_raw: bool) -> String {
        let faults = &self.compiled.weights.faults;
        let mut lines = Vec::new();
        if self
            .compiled
            .circuit()
            .constant(diagnosis[0])
            .is_none_or(|first| !first.is_nan())
        {
            let Body {
                statements,
                outputs,
            } = self.plain_body(&diagnosis, &[]);
            lines = statements;
            lines.push(format!("const double first = {};", outputs[0]));
            lines.push(format!(
                "[[maybe_unused]] const double value = {};",
                outputs[1]
            ));
        }
        let name = |source| &self.setup().name_of(source).text;
        let can_occur = !lines.is_empty();
        for (index, fault) in faults.iter().enumerate().filter(|_| can_occur) {
            let holds = format!("first == {index}.0");
            let with_value = |before: String, after| {
                format!(
                    "if ({holds}) return detail::text({}, value, \"{after}\");",
                    text::string(&before)
                )
            };
            match fault.kind {
                FaultKind::Efficiency(source) => lines.push(with_value(format!("the efficiency of `{}` is ", name(source)), ", not within [0, 1]")),
                FaultKind::Overall(source) => lines.push(with_value(format!("the conditional efficiencies of `{}` cannot give its overall efficiency ", name(source)), "")),
                FaultKind::MissingRaw(_) if !reads_raw => {}
                FaultKind::MissingRaw(test) => lines.extend(test.items().map(|item| {
                    let bit = &self.names.items[item];
                    let cause = format!("`{}` has its actual bit without its raw bit", self.setup().items[item].name.text);
                    format!("if ({holds} && contains(event.actual, Bits::{bit}) && !contains(event.raw, Bits::{bit})) return {};", text::string(&cause))
                })),
            }
        }
        lines.push("return std::nullopt;".into());
        self.of_event(
            1,
            &format!("std::optional<std::string> {function}({RUN}, "),
            &lines,
        )
    }

    /// Finds a nuisance's member of `Shifts`.
    fn named_shift(&self) -> String {
        let named = (self.names.nuisances.iter().enumerate()).filter_map(|(index, name)| {
            Some(format!(
                "if (nuisance == {index}) return &shifts.{};",
                name.as_ref()?
            ))
        });
        let lines = Vec::from_iter(named.chain(["return nullptr;".to_owned()]));
        function(
            1,
            "double* shift([[maybe_unused]] Shifts& shifts, [[maybe_unused]] std::size_t nuisance)",
            &lines,
        )
    }
}

fn given(count: usize) -> String {
    format!("[[maybe_unused]] const std::array<double, {count}>& given")
}
