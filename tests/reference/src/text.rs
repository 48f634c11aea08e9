//! A model as setup text.

use std::fmt::{self, Display, Formatter};

use crate::expression::{join, literal};
use crate::model::{Chain, Condition, Efficiency, Setup, Unit};

impl Display for Setup {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        writeln!(f, "setup {} {{", self.name)?;
        for (keyword, names) in [
            ("var", &self.vars),
            ("flag", &self.flags),
            ("param", &self.params),
        ] {
            if !names.is_empty() {
                let names = join(names.iter().map(|name| self.declared(name)), ", ");
                writeln!(f, "    {keyword} {names};")?;
            }
        }
        for (name, value) in &self.lets {
            writeln!(f, "    let {name} = {value};")?;
        }
        for group in self.units.chunk_by(|a, b| a.level == b.level) {
            let units = group.iter().map(|unit| self.unit_text(unit));
            match group[0].level {
                Some(level) => {
                    writeln!(
                        f,
                        "    level L{level} {{\n        {}\n    }}",
                        join(units, "\n        ")
                    )?;
                }
                None => writeln!(f, "    {}", join(units, "\n    "))?,
            }
        }
        for set in &self.coherent {
            let members = set.iter().map(|&item| self.units[item].name);
            writeln!(f, "    coherent {};", join(members, ", "))?;
        }
        for chain in &self.chains {
            writeln!(f, "    {}", self.chain_text(chain))?;
        }
        if !self.division.is_empty() {
            let arms = self.division.iter().map(|(region, chain)| match region {
                Some(region) => format!("{region} => {chain}"),
                None => format!("else => {chain}"),
            });
            writeln!(f, "    division {{ {} }}", join(arms, ", "))?;
        }
        writeln!(f, "}}")
    }
}

impl Setup {
    fn declared(&self, name: &'static str) -> String {
        match self.column(name) {
            column if column == name => name.to_owned(),
            column => format!("{name} as {column:?}"),
        }
    }

    fn unit_text(&self, unit: &Unit) -> String {
        let requires = unit
            .requires
            .as_ref()
            .map(|c| self.condition_text(c, false));
        let fields = [
            ("requires", requires),
            (
                "efficiency",
                unit.efficiency.as_ref().map(|e| self.efficiency_text(e)),
            ),
            ("expected", unit.expected.as_ref().map(ToString::to_string)),
            ("prescale", unit.prescale.map(literal)),
            ("stored", unit.unstored.then(|| "false".to_owned())),
        ];
        let fields = fields
            .into_iter()
            .filter_map(|(key, value)| Some(format!("{key}: {}", value?)));
        let keyword = if unit.element { "element" } else { "item" };
        match join(fields, ", ").as_str() {
            "" => format!("{keyword} {};", self.declared(unit.name)),
            fields => format!("{keyword} {} {{ {fields} }}", self.declared(unit.name)),
        }
    }

    fn efficiency_text(
        &self,
        Efficiency {
            arms,
            last,
            overall,
        }: &Efficiency,
    ) -> String {
        if arms.is_empty() {
            return last.to_string();
        }
        let arms = arms
            .iter()
            .map(|(c, value)| format!("{} => {value}", self.condition_text(c, false)));
        let keyword = if *overall { "overall" } else { "else" };
        format!("{{ {}, {keyword} => {last}, }}", join(arms, ", "))
    }

    fn chain_text(&self, chain: &Chain) -> String {
        let name = chain
            .name
            .map_or(String::new(), |name| format!("{name} = "));
        let stages = chain.stages.iter().map(|stage| match stage {
            Condition::Actual(_) => self.condition_text(stage, true),
            _ => format!("({})", self.condition_text(stage, true)),
        });
        format!("chain {name}{};", join(stages, " -> "))
    }

    /// In a stage, items go by their bare names.
    fn condition_text(&self, condition: &Condition, stage: bool) -> String {
        let text = |inner: &Condition| self.condition_text(inner, stage);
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
            Condition::Not(inner) if matches!(**inner, Condition::And(_)) => {
                format!("!({})", text(inner))
            }
            Condition::Not(inner) => format!("!{}", factor(inner)),
            Condition::And(both) => join(both.iter().map(factor), " && "),
            Condition::Or(both) => join(both.iter().map(text), " || "),
        }
    }
}
