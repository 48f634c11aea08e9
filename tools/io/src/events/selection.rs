//! The names of the columns that are read.

use unprescale::{TableError, TableErrorKind};
use unprescale_compiler::setup::{Objects, Setup, list_entry};

/// Whether a column must be there.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub enum Need {
    /// It is not read.
    #[default]
    No,
    /// It is read from the files that have it.
    Optional,
    /// A file without it is refused.
    Required,
}

/// The columns of one block of objects: lists, all of one length within an event. There is at least one.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Lists<Column> {
    /// Lists of numbers.
    pub vars: Vec<Column>,
    /// Lists of yes or no.
    pub flags: Vec<Column>,
}

impl<Column> Lists<Column> {
    /// The vars, and then the flags.
    pub fn columns(&self) -> impl Iterator<Item = &Column> {
        self.vars.iter().chain(&self.flags)
    }
}

/// The columns that are read into a [`Batch`](super::Batch).
#[derive(Debug, Clone, Default)]
pub struct Selection {
    /// The column `run`.
    pub run: Need,
    /// The column `block`, or else `luminosityBlock`.
    pub block: Need,
    /// Columns of numbers.
    pub vars: Vec<String>,
    /// Columns of yes or no.
    pub flags: Vec<String>,
    /// The lists of each block of objects.
    pub objects: Vec<Lists<String>>,
    /// The index of an item, and the column of its actual bit.
    pub actual: Vec<(usize, String)>,
    /// The index of an item, and the column of its raw bit.
    pub raw: Vec<(usize, String)>,
    /// The words that hold one bit for each item.
    pub words: usize,
    /// Whether an actual bit is 0 in a file that lacks its column.
    pub missing_bits_zero: bool,
    /// Whether the events are simulated, so that the columns in `raw` are those of actual bits.
    pub is_simulated: bool,
    /// A name that is read, and what the files call it. The latter may be an entry or a bit.
    pub aliases: Vec<(String, String)>,
    /// The tree of a ROOT file, which need not be named if only one holds events.
    pub tree: Option<String>,
}

impl Selection {
    /// What weighing needs, apart from the run and the block.
    pub fn of(setup: &Setup) -> Self {
        let lists = |block: &Objects| Lists {
            vars: block.vars.iter().map(|var| var.column.clone()).collect(),
            flags: block
                .flag_columns()
                .map(|flag| flag.column.clone())
                .collect(),
        };
        Self {
            objects: setup.objects.iter().map(lists).collect(),
            vars: setup.vars.iter().map(|var| var.column.clone()).collect(),
            flags: setup.flags.iter().map(|flag| flag.column.clone()).collect(),
            actual: setup.actual_columns(),
            raw: setup.raw_columns(),
            words: setup.words(),
            ..Self::default()
        }
    }

    /// The same for simulated events, in which the actual bit of an observed item is its raw bit too.
    pub fn of_simulated(setup: &Setup) -> Self {
        let mut selection = Self::of(setup);
        for (item, column) in &mut selection.raw {
            column.clone_from(&setup.items[*item].column);
        }
        selection.actual.extend_from_slice(&selection.raw);
        selection.actual.sort_unstable();
        selection.actual.dedup();
        selection.is_simulated = true;
        selection
    }

    /// What to do about an error, if it is that a raw bit has no column.
    pub fn help(&self, error: &TableError) -> Option<&'static str> {
        let help = "an item without an `efficiency` is observed, and needs its raw bit; where the events call it otherwise, give it an alias, and where they have none, give it an `efficiency`";
        (!self.is_simulated && self.lacks(error, &self.raw)).then_some(help)
    }

    /// Whether the error is that an actual bit has no column.
    pub fn lacks_actual(&self, error: &TableError) -> bool {
        self.lacks(error, &self.actual)
    }

    /// The names with an alias that are none of those that may be read.
    pub fn idle_aliases(&self) -> impl Iterator<Item = &str> {
        let aliased = self.aliases.iter().map(|(name, _)| name.as_str());
        aliased.filter(|&aliased| self.names().all(|name| name != aliased))
    }

    fn names(&self) -> impl Iterator<Item = &str> {
        let bits = self
            .actual
            .iter()
            .chain(&self.raw)
            .map(|(_, column)| column);
        let lists = self.objects.iter().flat_map(Lists::columns);
        let named =
            (self.vars.iter().chain(&self.flags).chain(bits).chain(lists)).map(String::as_str);
        ["run", "block", "luminosityBlock"].into_iter().chain(named)
    }

    /// Every name that may be looked up in a header.
    pub fn wanted(&self) -> Vec<&str> {
        let mut wanted = Vec::new();
        for name in self.names() {
            let name = self.column(name);
            let word = packed_bit(name).map(|(word, _)| word);
            let list = list_entry(word.unwrap_or(name)).map(|(list, _)| list);
            wanted.extend([Some(name), word, list].into_iter().flatten());
        }
        wanted
    }

    /// Whether a column of this name is read, in whatever letter case.
    pub(crate) fn reads(&self, column: &str) -> bool {
        let is_it = |name: &str| name.eq_ignore_ascii_case(column);
        let needs = [
            ("run", self.run),
            ("block", self.block),
            ("luminosityBlock", self.block),
        ];
        match needs.iter().find(|(name, _)| is_it(self.column(name))) {
            Some(&(_, need)) => need != Need::No,
            None => self.wanted().into_iter().any(is_it),
        }
    }

    /// What the files call a name.
    pub fn column<'a>(&'a self, name: &'a str) -> &'a str {
        let alias = self.aliases.iter().find(|(own, _)| own == name);
        alias.map_or(name, |(_, column)| column)
    }

    fn lacks(&self, error: &TableError, bits: &[(usize, String)]) -> bool {
        matches!(error.kind(), TableErrorKind::MissingColumn { .. })
            && (bits.iter()).any(|(_, name)| error.column() == Some(self.column(name)))
    }
}

/// Splits `word:3` into the column of whole numbers and the bit, of which 0 is the lowest.
pub(super) fn packed_bit(column: &str) -> Option<(&str, u32)> {
    let (word, bit) = column.rsplit_once(':')?;
    Some((word, bit.parse().ok()?))
}
