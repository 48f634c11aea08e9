//! A model as setup text.

use std::fmt::{self, Display, Formatter};

use crate::expression::{Expr, join, literal};
use crate::model::{Argument, Chain, Condition, Efficiency, Objects, Setup, Unit};

impl Display for Setup {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let printer = Printer::new(self, None);
        let mut lines = printer.inputs(&[
            ("var", &self.vars),
            ("flag", &self.flags),
            ("param", &self.params),
            ("nuisance", &self.nuisances),
        ]);
        lines.extend(lets(&self.lets));
        lines.extend(self.objects.iter().map(|block| objects(self, block)));
        for group in self.units.chunk_by(|a, b| a.level == b.level) {
            let units = group.iter().map(|unit| printer.unit(unit));
            match group[0].level {
                Some(level) => lines.push(braced(&format!("level L{level}"), units)),
                None => lines.extend(units),
            }
        }
        lines.extend(printer.sets("coherent", &self.coherent));
        lines.extend(printer.sets("counter", &self.counters));
        lines.extend(printer.sets("nested", &self.nested));
        lines.extend(self.chains.iter().map(|chain| printer.chain(chain)));
        if !self.division.is_empty() {
            let arms = self.division.iter().map(|(region, chain)| match region {
                Some(region) => format!("{region} => {chain}"),
                None => format!("else => {chain}"),
            });
            lines.push(format!("division {{ {} }}", join(arms, ", ")));
        }
        writeln!(f, "{}", braced(&format!("setup {}", self.name), lines))
    }
}

fn braced(head: &str, lines: impl IntoIterator<Item = String>) -> String {
    let body = join(lines, "\n").replace('\n', "\n    ");
    format!("{head} {{\n    {body}\n}}")
}

fn lets(lets: &[(&str, Expr)]) -> impl Iterator<Item = String> {
    lets.iter()
        .map(|(name, value)| format!("let {name} = {value};"))
}

fn with_column(name: &str, column: Option<&str>) -> String {
    column.map_or(name.to_owned(), |column| format!("{name} as {column:?}"))
}

fn objects(setup: &Setup, block: &Objects) -> String {
    let printer = Printer::new(setup, Some(block));
    let mut lines = printer.inputs(&[("var", &block.vars), ("flag", &block.flags)]);
    lines.extend(lets(&block.lets));
    lines.extend(block.legs.iter().map(|leg| printer.unit(leg)));
    lines.extend(printer.sets("nested", &block.nested));
    let head = format!("objects {}", with_column(block.name, block.prefix));
    braced(&head, lines)
}

/// Prints what stands in a block, or outside all.
struct Printer<'a> {
    setup: &'a Setup,
    in_block: bool,
    units: &'a [Unit],
    columns: &'a [(&'static str, &'static str)],
}

impl<'a> Printer<'a> {
    fn new(setup: &'a Setup, block: Option<&'a Objects>) -> Self {
        Self {
            setup,
            in_block: block.is_some(),
            units: block.map_or(&setup.units, |block| &block.legs),
            columns: block.map_or(&setup.columns, |block| &block.columns),
        }
    }

    fn declared(&self, name: &str) -> String {
        let renamed = self.columns.iter().find(|(own, _)| *own == name);
        with_column(name, renamed.map(|&(_, column)| column))
    }

    fn inputs(&self, kinds: &[(&str, &Vec<&str>)]) -> Vec<String> {
        let line = |(keyword, names): &(&str, &Vec<&str>)| {
            let names = names.iter().map(|name| self.declared(name));
            format!("{keyword} {};", join(names, ", "))
        };
        let used = kinds.iter().filter(|(_, names)| !names.is_empty());
        used.map(line).collect()
    }

    fn sets(&self, keyword: &str, sets: &[Vec<usize>]) -> Vec<String> {
        let line = |set: &Vec<usize>| {
            let members = set.iter().map(|&unit| self.units[unit].name);
            format!("{keyword} {};", join(members, ", "))
        };
        sets.iter().map(line).collect()
    }

    fn unit(&self, unit: &Unit) -> String {
        let requires = unit.requires.as_ref().map(|c| self.condition(c, false));
        let efficiency = unit.efficiency.as_ref().map(|e| self.efficiency(e));
        let fields = [
            ("requires", requires),
            ("efficiency", efficiency),
            ("expected", unit.expected.as_ref().map(ToString::to_string)),
            ("prescale", unit.prescale.map(literal)),
            ("stored", unit.unstored.then(|| "false".to_owned())),
            ("matched", unit.matched.then(|| "true".to_owned())),
        ];
        let fields = fields
            .into_iter()
            .filter_map(|(key, value)| Some(format!("{key}: {}", value?)));
        let keyword = match (self.in_block, unit.element) {
            (true, _) => "leg",
            (false, true) => "element",
            (false, false) => "item",
        };
        match join(fields, ", ").as_str() {
            "" => format!("{keyword} {};", self.declared(unit.name)),
            fields => format!("{keyword} {} {{ {fields} }}", self.declared(unit.name)),
        }
    }

    fn efficiency(&self, efficiency: &Efficiency) -> String {
        let Efficiency { arms, last, .. } = efficiency;
        if arms.is_empty() {
            return last.to_string();
        }
        let arm =
            |(c, value): &(Condition, Expr)| format!("{} => {value}", self.condition(c, false));
        let arms = join(arms.iter().map(arm), ", ");
        let keyword = if efficiency.overall {
            "overall"
        } else {
            "else"
        };
        format!("{{ {arms}, {keyword} => {last}, }}")
    }

    fn chain(&self, chain: &Chain) -> String {
        let name = chain
            .name
            .map_or(String::new(), |name| format!("{name} = "));
        let stages = chain.stages.iter().map(|stage| match stage {
            Condition::Actual(_) => self.condition(stage, true),
            _ => format!("({})", self.condition(stage, true)),
        });
        format!("chain {name}{};", join(stages, " -> "))
    }

    /// In a stage, items go by their bare names.
    fn condition(&self, condition: &Condition, stage: bool) -> String {
        let text = |inner: &Condition| self.condition(inner, stage);
        let factor = |inner: &Condition| match inner {
            Condition::Or(_) => format!("({})", text(inner)),
            _ => text(inner),
        };
        match condition {
            Condition::Raw(unit) | Condition::Actual(unit)
                if stage || self.units[*unit].element =>
            {
                self.units[*unit].name.to_owned()
            }
            Condition::Raw(item) => format!("raw({})", self.units[*item].name),
            Condition::Actual(item) => format!("actual({})", self.units[*item].name),
            Condition::Has(has) => {
                let arguments = self.setup.has[*has].iter().map(|own| self.argument(own));
                format!("has({})", join(arguments, ", "))
            }
            Condition::Not(inner) if matches!(**inner, Condition::And(_)) => {
                format!("!({})", text(inner))
            }
            Condition::Not(inner) => format!("!{}", factor(inner)),
            Condition::And(both) => join(both.iter().map(factor), " && "),
            Condition::Or(both) => join(both.iter().map(text), " || "),
        }
    }

    fn argument(&self, argument: &Argument) -> String {
        let printer = Printer::new(self.setup, Some(&self.setup.objects[argument.block]));
        let text = printer.condition(&argument.condition, false);
        match (argument.count, &argument.condition) {
            (1, _) => text,
            (count, Condition::And(_) | Condition::Or(_)) => format!("{count} * ({text})"),
            (count, _) => format!("{count} * {text}"),
        }
    }
}
