//! The columns of all inputs together, and those of them that an output keeps.

use std::collections::{BTreeSet, HashMap, HashSet};

use arrow_schema::{DataType, Field, SchemaRef};
use unprescale::csv::Header;
use unprescale_compiler::setup::list_entry;

use crate::chunk::arrays::entry_type;
use crate::chunk::join::join;
use crate::chunk::print;
use crate::error::FileError;
use crate::events::{EventFile, Role};

/// A column that some input has.
#[derive(Debug, Clone)]
pub(crate) struct Column {
    pub name: String,
    /// A field that holds it for all files that have types.
    pub stored: Option<Field>,
    /// What the selection reads it as.
    pub role: Option<Role>,
    /// The first CSV file that has it.
    pub in_csv: Option<String>,
    /// A file whose type for it does not go with `stored`.
    pub rival: Option<(String, DataType)>,
    /// Whether every file has it.
    pub everywhere: bool,
    /// The entries that the selection reads, if it is a list.
    entries: BTreeSet<usize>,
}

impl Column {
    /// Takes in the type that the column has in one more file.
    pub fn store(&mut self, file: &str, field: &Field) {
        let Some(stored) = &self.stored else {
            return self.stored = Some(field.clone().with_name(&self.name));
        };
        match join(stored, field) {
            Some(joined) => self.stored = Some(joined),
            None => {
                _ = (self.rival).get_or_insert_with(|| (file.to_owned(), field.data_type().clone()))
            }
        }
    }

    /// One entry of a list, as a column of its own.
    fn entry(&self, entry: usize) -> Option<Self> {
        let name = format!("{}[{entry}]", self.name);
        let stored = match &self.stored {
            Some(list) => Some(Field::new(
                &name,
                entry_type(list.data_type())?.clone(),
                true,
            )),
            None => None,
        };
        Some(Self {
            name,
            stored,
            role: None,
            entries: BTreeSet::new(),
            ..self.clone()
        })
    }
}

/// Every column of any input, in the order in which they first appear.
#[derive(Debug, Default)]
pub(crate) struct Columns {
    pub all: Vec<Column>,
    index: HashMap<String, usize>,
    files: Vec<String>,
}

impl Columns {
    pub fn add(&mut self, file: &EventFile, schema: Option<&SchemaRef>) {
        let places: Vec<usize> = file
            .distinct_names()
            .into_iter()
            .map(|name| self.place_of(name))
            .collect();
        let present: HashSet<usize> = places.iter().copied().collect();
        for (place, column) in self.all.iter_mut().enumerate() {
            column.everywhere &= present.contains(&place);
        }
        for (index, &place) in places.iter().enumerate() {
            let column = &mut self.all[place];
            match schema {
                Some(schema) => column.store(&file.name, schema.field(index)),
                None => _ = column.in_csv.get_or_insert_with(|| file.name.to_string()),
            }
        }
        for (source, role) in file.plan.sources() {
            let column = &mut self.all[places[source.column]];
            match source.entry {
                Some(entry) => _ = column.entries.insert(entry),
                None if source.is_whole() => column.role = Some(role),
                None => {}
            }
        }
        self.files.push(file.name.to_string());
    }

    fn place_of(&mut self, name: String) -> usize {
        *self.index.entry(name).or_insert_with_key(|name| {
            let everywhere = self.files.is_empty();
            let entries = BTreeSet::new();
            self.all.push(Column {
                name: name.clone(),
                stored: None,
                role: None,
                in_csv: None,
                rival: None,
                everywhere,
                entries,
            });
            self.all.len() - 1
        })
    }

    /// Whether none is missing from `names`.
    pub fn are_all_among(&self, names: &[&str]) -> bool {
        names
            .iter()
            .filter(|&&name| self.index.contains_key(name))
            .count()
            == self.all.len()
    }

    /// The inputs, in a message.
    pub fn files(&self) -> String {
        match &self.files[..] {
            [file] => file.clone(),
            _ => "the files of events".to_owned(),
        }
    }

    /// The columns that `keep` names, in its order, or else all. `added` are the columns to come.
    pub fn choose(
        &self,
        keep: Option<&[String]>,
        added: &[String],
    ) -> Result<Vec<Column>, FileError> {
        let mut chosen = Vec::new();
        match keep {
            None => chosen.clone_from(&self.all),
            Some(keep) => {
                let header = Header::new(
                    &self.files(),
                    self.all.iter().map(|column| column.name.clone()).collect(),
                    keep,
                );
                for pattern in keep.iter().filter(|&pattern| !added.contains(pattern)) {
                    chosen.extend(self.matching(&header, pattern)?);
                }
            }
        }
        if let Some(column) = chosen.iter().find(|column| added.contains(&column.name)) {
            let cause = "it is there already; leave it out with --keep, or name the new column with --column";
            return Err(FileError::column(&self.files(), &column.name, cause));
        }
        Ok(distinct(chosen))
    }

    fn matching(&self, header: &Header, pattern: &str) -> Result<Vec<Column>, FileError> {
        let found: Vec<Column> = match (header.find(pattern)?, list_entry(pattern)) {
            (Some(place), _) => vec![self.all[place].clone()],
            (None, Some((list, entry))) => header
                .find(list)?
                .and_then(|place| self.all[place].entry(entry))
                .into_iter()
                .collect(),
            (None, None) => self
                .all
                .iter()
                .filter(|column| is_match(pattern, &column.name))
                .cloned()
                .collect(),
        };
        if found.is_empty() {
            Err(header.missing(pattern).into())
        } else {
            Ok(found)
        }
    }
}

/// What CSV gets of these columns, and the names of the rest. The entries that are read of a list
/// become columns of their own, and the list itself is kept only with `converts_lists`.
pub(crate) fn flatten(columns: Vec<Column>, converts_lists: bool) -> (Vec<Column>, Vec<String>) {
    let (mut flat, mut left_out) = (Vec::new(), Vec::new());
    for column in columns {
        let stored = column.stored.as_ref().map(Field::data_type);
        let Some(stored) = stored.filter(|stored| !print::can_print(stored)) else {
            flat.push(column);
            continue;
        };
        flat.extend(
            column
                .entries
                .iter()
                .filter_map(|&entry| column.entry(entry)),
        );
        match converts_lists && print::can_print_lists(stored) {
            true => flat.push(column),
            false => left_out.push(column.name),
        }
    }
    (distinct(flat), left_out)
}

fn distinct(mut columns: Vec<Column>) -> Vec<Column> {
    let mut seen = HashSet::new();
    columns.retain(|column| seen.insert(column.name.clone()));
    columns
}

/// Whether `name` fits `pattern`, in which `*` stands for any text.
fn is_match(pattern: &str, name: &str) -> bool {
    let mut parts = pattern.split('*');
    let (Some(first), Some(last)) = (parts.next(), parts.next_back()) else {
        return false;
    };
    let inner = name
        .strip_prefix(first)
        .and_then(|rest| rest.strip_suffix(last));
    inner
        .and_then(|inner| parts.try_fold(inner, |rest, part| Some(rest.split_once(part)?.1)))
        .is_some()
}
