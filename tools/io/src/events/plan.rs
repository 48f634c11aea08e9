//! Where one file has the selected columns.

use unprescale::TableError;
use unprescale::csv::Header;
use unprescale_compiler::setup::list_entry;

use super::selection::{Need, Selection};

/// What a column is read as.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// A run or a block.
    Whole,
    /// Any number.
    Number,
    /// Yes or no.
    Bit,
}

/// A column of a file, or one entry of a column of lists.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Source {
    /// Its place in the header.
    pub column: usize,
    /// The place in each list.
    pub entry: Option<usize>,
    /// For a flag `name[i]`: an object that is not in the list does not have the property.
    pub is_false_if_missing: bool,
}

impl Source {
    pub(crate) fn whole(column: usize) -> Self {
        Self {
            column,
            entry: None,
            is_false_if_missing: false,
        }
    }

    pub(crate) fn entry(column: usize, entry: usize) -> Self {
        Self {
            entry: Some(entry),
            ..Self::whole(column)
        }
    }

    /// Its name, in the file's spelling.
    pub fn name(self, header: &Header) -> String {
        let name = &header.names()[self.column];
        self.entry
            .map_or_else(|| name.clone(), |entry| format!("{name}[{entry}]"))
    }
}

/// Where one file has a [`Selection`].
#[derive(Debug)]
pub struct Plan {
    /// The run, if it is read.
    pub run: Option<Source>,
    /// The block, if it is read.
    pub block: Option<Source>,
    /// The numbers.
    pub vars: Vec<Source>,
    /// The flags.
    pub flags: Vec<Source>,
    /// The actual bit of each of these items.
    pub actual: Vec<(usize, Source)>,
    /// The raw bit of each of these items.
    pub raw: Vec<(usize, Source)>,
    /// The words that hold one bit for each item.
    pub words: usize,
    /// The items whose actual bits the file lacks, with their columns.
    pub absent: Vec<(usize, String)>,
}

impl Plan {
    /// Finds each column. Only with `has_lists` may `name[i]` be an entry of `name`.
    pub fn new(
        selection: &Selection,
        header: &Header,
        has_lists: bool,
    ) -> Result<Self, TableError> {
        let find = |name: &str| match (header.find(name)?, list_entry(name)) {
            (None, Some((list, entry))) if has_lists => Ok(header
                .find(list)?
                .map(|column| Source::entry(column, entry))),
            (column, _) => Ok(column.map(Source::whole)),
        };
        let require = |name: &String| find(name)?.ok_or_else(|| header.missing(name));
        let flag = |name: &String| {
            let is_false_if_missing = list_entry(name).is_some();
            require(name).map(|source| Source {
                is_false_if_missing,
                ..source
            })
        };
        let first_of = |need, names: &[&str]| {
            let found = names
                .iter()
                .filter(|_| need != Need::No)
                .find_map(|name| find(name).transpose())
                .transpose()?;
            if found.is_none() && need == Need::Required {
                Err(header.missing(names[0]))
            } else {
                Ok(found)
            }
        };
        let mut plan = Self {
            run: first_of(selection.run, &["run"])?,
            block: first_of(selection.block, &["block", "luminosityBlock"])?,
            vars: selection
                .vars
                .iter()
                .map(require)
                .collect::<Result<_, _>>()?,
            flags: selection.flags.iter().map(flag).collect::<Result<_, _>>()?,
            actual: Vec::new(),
            raw: selection
                .raw
                .iter()
                .map(|(item, name)| Ok((*item, require(name)?)))
                .collect::<Result<_, TableError>>()?,
            words: selection.words,
            absent: Vec::new(),
        };
        for (item, name) in &selection.actual {
            match find(name)? {
                Some(source) => plan.actual.push((*item, source)),
                None if selection.missing_bits_zero => plan.absent.push((*item, name.clone())),
                None => return Err(header.missing(name)),
            }
        }
        Ok(plan)
    }

    /// All that is read, and as what.
    pub fn sources(&self) -> impl Iterator<Item = (Source, Role)> {
        use Role::{Bit, Number, Whole};
        let wholes = self
            .run
            .iter()
            .chain(&self.block)
            .map(|&source| (source, Whole));
        let bits = self
            .actual
            .iter()
            .chain(&self.raw)
            .map(|(_, source)| source)
            .chain(&self.flags);
        wholes
            .chain(self.vars.iter().map(|&source| (source, Number)))
            .chain(bits.map(|&source| (source, Bit)))
    }
}
