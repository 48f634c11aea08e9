//! The declarations that an import prints, and their names.
//!
//! Several maps may be read for one result. They share their vars, and the `let` of a transformed input, so that equal axes have
//! equal names. Reading does not know what the result will use, so only the declarations that it does are printed.

use std::collections::{BTreeMap, BTreeSet};

use super::node::Node;
use super::print;
use crate::text::{Names, is_reserved_column, list, quoted};

#[derive(Default)]
pub struct Scope {
    pub names: Names,
    /// Each input's name in the file and in the setup.
    vars: Vec<(String, String)>,
    /// Each `let`'s name and declaration. It uses only earlier ones.
    lets: Vec<(String, String)>,
    /// The name of each transformed input, by its expression.
    transformed: BTreeMap<String, String>,
    pub notes: BTreeSet<String>,
}

impl Scope {
    /// The name in the setup of the input that the file calls `input`.
    pub fn var(&mut self, input: &str) -> String {
        if let Some((_, var)) = self.vars.iter().find(|(name, _)| name == input) {
            return var.clone();
        }
        let var = self.names.claim(input);
        self.vars.push((input.into(), var.clone()));
        var
    }

    /// Declares a `let` of a name that has been claimed.
    pub fn declare(&mut self, name: &str, value: &Node) {
        self.lets
            .push((name.into(), print::declaration(name, value)));
    }

    /// A name for a value that stands in for an input.
    pub fn transformed(&mut self, wish: &str, value: &Node) -> String {
        let text = print::operand(value);
        if let Some(name) = self.transformed.get(&text) {
            return name.clone();
        }
        let name = self.names.claim(wish);
        self.declare(&name, value);
        self.transformed.insert(text, name.clone());
        name
    }

    /// The declarations that `result` needs. The inputs in `params` are declared as such, and `nuisances` too.
    pub fn text(&mut self, result: &str, params: &[String], nuisances: &[String]) -> String {
        let mut used = BTreeSet::from([result]);
        let mut lets = Vec::new();
        for (name, declaration) in self.lets.iter().rev() {
            if used.contains(name.as_str()) {
                used.extend(names_in(declaration));
                lets.push(declaration.as_str());
            }
        }
        let inputs = self
            .vars
            .iter()
            .filter(|(_, var)| used.contains(var.as_str()));
        let (mut text, mut vars, mut of_runs) = (String::new(), Vec::new(), Vec::new());
        for (input, var) in inputs {
            if input != var {
                text += &format!("// {var} is its input {}.\n", quoted(input));
            }
            if params.contains(input) {
                of_runs.push(var);
                continue;
            }
            vars.push(var);
            if is_reserved_column(input) {
                self.notes.insert(format!(
                    "no var can read the column {input}, so {var} needs a column of its own. If it is the same for a whole \
                    row of the run table, --param {input} takes it from a column {var} there"
                ));
            }
        }
        for (keyword, names) in [
            ("var", vars),
            ("param", of_runs),
            ("nuisance", nuisances.iter().collect()),
        ] {
            if !names.is_empty() {
                text += &format!("{keyword} {};\n", list(names, usize::MAX));
            }
        }
        text.extend(lets.into_iter().rev());
        text
    }
}

/// The words of a printed declaration, without the functions that it calls.
fn names_in(text: &str) -> impl Iterator<Item = &str> {
    let ends_word = |c: char| !c.is_ascii_alphanumeric() && c != '_';
    let words = text
        .split_inclusive(ends_word)
        .filter(|word| !word.ends_with('('));
    words.map(move |word| word.trim_end_matches(ends_word))
}
