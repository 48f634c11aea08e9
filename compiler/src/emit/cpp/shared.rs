//! What the parts of one header agree on while they are printed.

use std::cell::RefCell;
use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::names::Names;
use super::text;
use crate::Compiled;
use crate::circuit::Op;
use crate::emit::names::{self, node_names};
use crate::raw_patterns::RawPatterns;
use crate::setup::Setup;

pub(super) struct Header<'a> {
    pub compiled: &'a Compiled,
    pub names: Names,
    /// The members of `Prepared`.
    pub prepared: Vec<String>,
    pub raw_patterns: Option<RawPatterns>,
    constants: RefCell<Constants>,
}

/// The groups of items and the tables that formulas have named so far.
#[derive(Default)]
struct Constants {
    taken: names::Names,
    items: FxHashMap<Vec<usize>, String>,
    tables: BTreeMap<usize, String>,
    declarations: Vec<String>,
}

impl<'a> Header<'a> {
    pub fn new(compiled: &'a Compiled, raw_patterns: Option<RawPatterns>) -> Self {
        Self {
            compiled,
            names: Names::new(&compiled.setup),
            prepared: node_names(&compiled.setup, compiled.staging.prepared()),
            raw_patterns,
            constants: RefCell::default(),
        }
    }

    pub fn setup(&self) -> &Setup {
        &self.compiled.setup
    }

    /// The constant for some items of one word.
    pub fn items(&self, items: Vec<usize>) -> String {
        let Constants {
            taken,
            items: known,
            declarations,
            ..
        } = &mut *self.constants.borrow_mut();
        let name = known.entry(items).or_insert_with_key(|items| {
            let written = |&item: &usize| &self.setup().items[item].name.text;
            let name = taken.take(match &items[..] {
                [first, last] => format!("items_{}_and_{}", written(first), written(last)),
                [first, .., last] => format!("items_{}_to_{}", written(first), written(last)),
                only => format!("items_{}", written(&only[0])),
            });
            let bits = Vec::from_iter(
                items
                    .iter()
                    .map(|&item| format!("Bits::{}", self.names.items[item])),
            );
            declarations.push(format!(
                "inline constexpr detail::Items {name} = detail::items_of({});",
                bits.join(", ")
            ));
            name
        });
        format!("constants::{name}")
    }

    /// The constant for the table that an operation reads. `of` names what is binned or looked up.
    pub fn table(&self, op: Op, of: &str) -> String {
        let (kind, table) = match op {
            Op::Bin(table) => ("edges", table),
            Op::Lookup(table) => ("values", table),
            _ => unreachable!("{op:?} reads no table"),
        };
        let Constants {
            taken,
            tables,
            declarations,
            ..
        } = &mut *self.constants.borrow_mut();
        let name = tables.entry(table).or_insert_with(|| {
            let (name, values) = (
                taken.take(format!("{kind}_{of}")),
                &self.compiled.circuit().tables()[table],
            );
            let (count, values) = (values.len(), text::numbers(values));
            declarations.push(format!(
                "inline constexpr std::array<double, {count}> {name} = {{{values}}};"
            ));
            name
        });
        format!("constants::{name}")
    }

    /// The declarations of all constants that have been named.
    pub fn constants(&self) -> Vec<String> {
        self.constants.borrow().declarations.clone()
    }

    /// What the outcomes of a counter set are named after: its first member.
    pub fn counter(&self, set: usize) -> &str {
        &self.setup().items[self.setup().counters[set][0]].name.text
    }
}
