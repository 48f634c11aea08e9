//! Prints a program as the statements of a function.

use super::expression::Expression;
use super::shared::Header;
use crate::circuit::{Op, Over};
use crate::emit::names::{own_sources, step_names};
use crate::program::{Loop, Program};

/// A comment names the items of the statements that follow, if so many have passed since the last.
const LEAST_BLOCK: usize = 4;

/// How many items a comment names.
const MOST_NAMED: usize = 5;

/// The statements that compute a program, and an expression for each of its outputs.
pub struct Body {
    pub statements: Vec<String>,
    pub outputs: Vec<String>,
}

/// What a function calls the numbers that it is handed.
#[derive(Clone, Copy, Default)]
pub struct Inputs<'a> {
    /// The entries of `given`.
    pub given: &'a [String],
    /// The members of `known`, which follow the prepared numbers in the count.
    pub known: &'a [String],
}

struct Printer<'a> {
    header: &'a Header<'a>,
    program: &'a Program,
    inputs: Inputs<'a>,
    names: Vec<Option<String>>,
    values: Vec<Expression>,
    statements: Vec<String>,
    /// The loops that have begun and not ended.
    open: Vec<&'a Loop>,
    /// The latest comment, and where it stands among the statements.
    comment: (String, usize),
}

impl Header<'_> {
    /// The function's parameters are `settings`, `run`, `known`, `event`, `given` and `add`, as far as
    /// it reads them.
    pub(super) fn body(&self, program: &Program, inputs: Inputs<'_>) -> Body {
        let mut printer = Printer {
            header: self,
            program,
            inputs,
            names: step_names(self.setup(), program),
            values: Vec::new(),
            statements: Vec::new(),
            open: Vec::new(),
            comment: Default::default(),
        };
        let mut loops = program.loops.iter().peekable();
        for step in 0..program.steps.len() {
            if let Some(begun) = loops.next_if(|next| next.body.start == step) {
                printer.begin(begun);
            }
            printer.step(step);
            while let Some(&ended) = printer.open.last().filter(|open| open.body.end == step + 1) {
                printer.end(ended);
            }
        }
        printer.shifts(&program.shifts);
        Body {
            outputs: program
                .outputs
                .iter()
                .map(|&at| printer.values[at].text.clone())
                .collect(),
            statements: printer.statements,
        }
    }
}

impl<'a> Printer<'a> {
    fn line(&mut self, text: impl AsRef<str>) {
        (self.statements).push("    ".repeat(self.open.len()) + text.as_ref());
    }

    fn step(&mut self, index: usize) {
        let (step, name) = (&self.program.steps[index], self.names[index].clone());
        let prepared = &self.header.prepared;
        let mut value = match step.op {
            Op::State { .. } => return self.values.push(Expression::atom(self.state(index))),
            Op::Given(place) => {
                let name = &self.inputs.given[place];
                self.line(format!("const double {name} = given[{place}];"));
                return self.values.push(Expression::atom(name));
            }
            Op::Prepared(place) => {
                return self
                    .values
                    .push(Expression::atom(match prepared.get(place) {
                        Some(name) => format!("run.{name}"),
                        None => format!("known.{}", self.inputs.known[place - prepared.len()]),
                    }));
            }
            Op::Saved { fold, state } => {
                let slot = self
                    .program
                    .slot(fold, state)
                    .expect("what is read was stored");
                Expression::atom(format!(
                    "{}[at][{slot}]",
                    self.stored(self.header.compiled.circuit().fold(fold).over)
                ))
            }
            op => {
                let operands = Vec::from_iter(step.operands().iter().map(|&at| &self.values[at]));
                let about = || {
                    let read = step
                        .operands()
                        .first()
                        .and_then(|&at| self.names[at].as_ref());
                    let names = [name.as_ref(), read].into_iter().flatten();
                    let named = names.into_iter().find(|name| name.contains('_'));
                    named.map_or("of_map".to_owned(), |name| format!("of_{name}"))
                };
                self.header.expression(op, &operands, about)
            }
        };
        if let Some(name) = name {
            self.comment_on(index);
            let kind = if step.op.is_condition() {
                "bool"
            } else {
                "double"
            };
            self.line(format!("const {kind} {name} = {};", value.text));
            value = Expression::atom(name);
        }
        self.values.push(value);
    }

    /// Says which items the statements from this one on are about, where that has changed.
    fn comment_on(&mut self, step: usize) {
        if !self.comment.0.is_empty() && self.statements.len() <= self.comment.1 + LEAST_BLOCK {
            return;
        }
        let setup = self.header.setup();
        let (mut sources, mut lines) = (Vec::new(), 0);
        for (next, name) in self.program.steps[step..].iter().zip(&self.names[step..]) {
            sources.extend(own_sources(setup, next.node));
            lines += usize::from(name.is_some() && !matches!(next.op, Op::Prepared(_)));
            if lines == LEAST_BLOCK {
                break;
            }
        }
        sources.sort_unstable();
        sources.dedup();
        let names = sources
            .iter()
            .take(MOST_NAMED)
            .map(|&source| &*setup.name_of(source).text);
        let mut text = Vec::from_iter(names).join(", ");
        if sources.len() > MOST_NAMED {
            text += &format!(" and {} more", sources.len() - MOST_NAMED);
        }
        if !text.is_empty() && text != self.comment.0 {
            self.comment = (text.clone(), self.statements.len());
            self.line(format!("// {text}"));
        }
    }

    fn state(&self, step: usize) -> String {
        self.names[step].clone().expect("a state has a name")
    }

    fn stored(&self, over: Over) -> String {
        let (Over::Objects(block) | Over::Outcomes(block)) = over;
        format!("stored_{}", self.header.setup().objects[block].name.text)
    }

    fn begin(&mut self, begun: &'a Loop) {
        for carried in &begun.carried {
            let start = &self.values[carried.start].text;
            self.line(format!("double {} = {start};", self.state(carried.state)));
        }
        let block = match begun.over {
            Over::Objects(block) => &self.header.names.objects[block].member,
            Over::Outcomes(set) => {
                let first = self.header.counter(set);
                self.line(format!(
                    "for (const detail::Outcome& outcome_{first} : run.counter_{first}) {{"
                ));
                return self.open.push(begun);
            }
        };
        if begun.carried.iter().any(|carried| carried.slot.is_some()) {
            let (slots, stored) = (self.program.slots(), self.stored(begun.over));
            self.line(format!(
                "std::vector<std::array<double, {slots}>> {stored}(event.{block}.size());"
            ));
        }
        self.line(match begun.is_backward {
            true => format!("for (std::size_t at = event.{block}.size(); at-- > 0;) {{"),
            false => format!("for (std::size_t at = 0; at < event.{block}.size(); ++at) {{"),
        });
        self.open.push(begun);
        self.line(format!(
            "[[maybe_unused]] const auto& object = event.{block}[at];"
        ));
    }

    fn end(&mut self, ended: &Loop) {
        self.shifts(&ended.shifts);
        let mut assignments = Vec::new();
        for carried in &ended.carried {
            let (state, mut next) = (
                self.state(carried.state),
                self.values[carried.next].text.clone(),
            );
            if let Some(slot) = carried.slot {
                self.line(format!(
                    "{}[at][{slot}] = {state};",
                    self.stored(ended.over)
                ));
            }
            // No state may change while the next value of another is still to be computed.
            if ended.carried.len() > 1 {
                self.line(format!("const double next_{state} = {next};"));
                next = format!("next_{state}");
            }
            assignments.push(format!("{state} = {next};"));
        }
        assignments.into_iter().for_each(|line| self.line(line));
        self.open.pop();
        self.line("}");
    }

    fn shifts(&mut self, shifts: &[[usize; 2]]) {
        for &[nuisance, slope] in shifts {
            let source = match self.program.steps[nuisance].op {
                Op::Number(index) => self.header.setup().nuisances.get(index.get() as usize),
                _ => None,
            };
            let comment = source.map_or(String::new(), |source| format!("  // {}", source.group));
            self.line(format!(
                "add({}, {});{comment}",
                self.values[nuisance].text, self.values[slope].text
            ));
        }
    }
}

impl Body {
    /// The statements, and one that returns the outputs as an array.
    pub fn returning_all(mut self) -> Vec<String> {
        (self.statements).push(format!("return {{{}}};", self.outputs.join(", ")));
        self.statements
    }

    /// The statements, and one that returns the only output.
    pub fn returning_one(mut self) -> Vec<String> {
        self.statements.push(format!("return {};", self.outputs[0]));
        self.statements
    }
}
