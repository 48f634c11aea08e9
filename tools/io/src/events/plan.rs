//! Where one file has the selected columns.

use unprescale::TableError;
use unprescale::csv::Header;
use unprescale_compiler::setup::list_entry;

use super::selection::{Lists, Need, Selection, packed_bit};

/// What a column is read as.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Role {
    /// A run or a block.
    Whole,
    /// Any number.
    Number,
    /// Yes or no.
    Bit,
    /// A list of numbers, one for each object.
    Numbers,
    /// A list of yes or no.
    Bits,
}

/// A column of a file, or a part of it: an entry of its lists, a bit of its whole numbers, or both.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Source {
    /// Its place in the header.
    pub column: usize,
    /// The place in each list.
    pub entry: Option<usize>,
    /// The bit of each whole number, from 0 for the lowest. It is taken after the entry.
    pub bit: Option<u32>,
    /// For a flag from a list: an object that is not there does not have the property.
    pub is_false_if_missing: bool,
}

impl Source {
    pub(crate) fn whole(column: usize) -> Self {
        Self {
            column,
            entry: None,
            bit: None,
            is_false_if_missing: false,
        }
    }

    pub(crate) fn entry(column: usize, entry: usize) -> Self {
        Self {
            entry: Some(entry),
            ..Self::whole(column)
        }
    }

    /// Whether it is all of its column.
    pub fn is_whole(self) -> bool {
        self.entry.is_none() && self.bit.is_none()
    }

    /// Its name, in the file's spelling.
    pub fn name(self, header: &Header) -> String {
        let mut name = header.names()[self.column].clone();
        name.extend(self.entry.map(|entry| format!("[{entry}]")));
        name.extend(self.bit.map(|bit| format!(":{bit}")));
        name
    }

    /// A column of this very name, or else the entry `list[i]`, or else the bit `word:i`.
    fn find(header: &Header, name: &str) -> Result<Option<Self>, TableError> {
        let column_or_entry = |name| match (header.find(name)?, list_entry(name)) {
            (None, Some((list, entry))) => {
                Ok(header.find(list)?.map(|list| Self::entry(list, entry)))
            }
            (column, _) => Ok(column.map(Self::whole)),
        };
        match (column_or_entry(name)?, packed_bit(name)) {
            (None, Some((word, bit))) => {
                let bit = Some(bit);
                Ok(column_or_entry(word)?.map(|word| Self { bit, ..word }))
            }
            (source, _) => Ok(source),
        }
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
    /// The lists of each block of objects.
    pub objects: Vec<Lists<Source>>,
    /// The actual bit of each of these items.
    pub actual: Vec<(usize, Source)>,
    /// The raw bit of each of these items.
    pub raw: Vec<(usize, Source)>,
    /// Whether events have raw bits, even if all of them are absent.
    pub has_raw: bool,
    /// The words that hold one bit for each item.
    pub words: usize,
    /// The items whose actual bits the file lacks, with their columns.
    pub absent: Vec<(usize, String)>,
}

impl Plan {
    /// Finds each column.
    pub fn new(selection: &Selection, header: &Header) -> Result<Self, TableError> {
        let find = |name: &str| Source::find(header, selection.column(name));
        let missing = |name: &str| header.missing(selection.column(name));
        let require = |name: &String| find(name)?.ok_or_else(|| missing(name));
        let all = |names: &[String]| names.iter().map(require).collect::<Result<Vec<_>, _>>();
        let first_of = |need, names: &[&str]| {
            // A name with an alias is the one that is meant, and must be there.
            let renamed = names.iter().find(|&&name| selection.column(name) != name);
            let names = renamed.map_or(names, std::slice::from_ref);
            let mut found = names.iter().filter_map(|name| find(name).transpose());
            match need {
                Need::No => Ok(None),
                Need::Optional if renamed.is_none() => found.next().transpose(),
                _ => found
                    .next()
                    .unwrap_or_else(|| Err(missing(names[0])))
                    .map(Some),
            }
        };
        let mut plan = Self {
            run: first_of(selection.run, &["run"])?,
            block: first_of(selection.block, &["block", "luminosityBlock"])?,
            vars: all(&selection.vars)?,
            flags: all(&selection.flags)?,
            objects: Vec::new(),
            actual: Vec::new(),
            raw: Vec::new(),
            has_raw: !selection.raw.is_empty(),
            words: selection.words,
            absent: Vec::new(),
        };
        for (flag, name) in plan.flags.iter_mut().zip(&selection.flags) {
            let is_entry = list_entry(name)
                .or(list_entry(selection.column(name)))
                .is_some();
            flag.is_false_if_missing = is_entry || flag.entry.is_some();
        }
        for lists in &selection.objects {
            let (vars, mut flags) = (all(&lists.vars)?, all(&lists.flags)?);
            flags
                .iter_mut()
                .for_each(|flag| flag.is_false_if_missing = true);
            plan.objects.push(Lists { vars, flags });
        }
        for (item, name) in &selection.raw {
            match find(name)? {
                Some(source) => plan.raw.push((*item, source)),
                // It is an actual bit too, and is dealt with as that.
                None if selection.is_simulated && selection.missing_bits_zero => {}
                None => return Err(missing(name)),
            }
        }
        for (item, name) in &selection.actual {
            match find(name)? {
                Some(source) => plan.actual.push((*item, source)),
                None if selection.missing_bits_zero => {
                    plan.absent.push((*item, selection.column(name).to_owned()));
                }
                None => return Err(missing(name)),
            }
        }
        Ok(plan)
    }

    /// All that is read, and as what: the run, the block, vars, actual bits, raw bits, flags, and
    /// then the vars and flags of each block of objects.
    pub fn sources(&self) -> impl Iterator<Item = (Source, Role)> {
        let read_as = |role| move |&source: &Source| (source, role);
        let bits = self
            .actual
            .iter()
            .chain(&self.raw)
            .map(|(_, source)| source);
        let lists = self.objects.iter().flat_map(move |lists| {
            let vars = lists.vars.iter().map(read_as(Role::Numbers));
            vars.chain(lists.flags.iter().map(read_as(Role::Bits)))
        });
        (self.run.iter().chain(&self.block).map(read_as(Role::Whole)))
            .chain(self.vars.iter().map(read_as(Role::Number)))
            .chain(bits.chain(&self.flags).map(read_as(Role::Bit)))
            .chain(lists)
    }
}
