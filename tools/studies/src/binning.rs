//! Which events a study uses, and the variables in which it bins them.

use unprescale_compiler::setup::Setup;

use super::columns::Columns;
use super::{Bins, By, StudyError};
use unprescale_engine::Mask;
use unprescale_io::{Batch, Inputs, Need, Selection};

/// Adds what a mask reads.
pub(super) fn with_mask(selection: Selection, mask: Option<&Mask>) -> Selection {
    match mask {
        Some(_) => Selection {
            run: Need::Required,
            block: Need::Required,
            ..selection
        },
        None => selection,
    }
}

/// The events inside the mask.
pub(super) fn certified(batch: Batch, mask: Option<&Mask>) -> Batch {
    match mask {
        Some(mask) => batch.filter(&Vec::from_iter(
            mask.contains_each(&batch.run, &batch.block),
        )),
        None => batch,
    }
}

/// A variable with its bins.
#[derive(Clone, Debug)]
pub(super) struct Binning {
    /// The var's name, if the setup has one for the column.
    pub name: String,
    pub place: Place,
    pub bins: Bins,
}

/// Where a variable is among the numbers of a batch.
#[derive(Clone, Copy, Debug)]
pub(super) enum Place {
    /// Among those of the events, where it follows the setup's vars.
    Event(usize),
    /// A block, and one of its vars.
    Object(usize, usize),
}

impl Place {
    /// That of a var of the block, by its name, by `BLOCK.NAME` or by its column.
    pub fn in_block(setup: &Setup, block: Option<usize>, name: &str) -> Option<Self> {
        let own = &setup.objects[block?];
        let bare = name
            .strip_prefix(&format!("{}.", own.name.text))
            .unwrap_or(name);
        let var = own
            .vars
            .iter()
            .position(|var| var.name.text == bare || var.column == name);
        Some(Self::Object(block?, var?))
    }

    pub fn values(self, columns: &Columns) -> &[f64] {
        match self {
            Self::Event(var) => &columns.vars[var],
            Self::Object(block, var) => &columns.objects[block].vars[var],
        }
    }
}

impl Binning {
    pub fn column(setup: &Setup, name: &str) -> String {
        let var = setup.vars.iter().find(|var| var.name.text == name);
        var.map_or(name, |var| &var.column).to_owned()
    }

    /// Finds bins for the variables that have none, which takes a pass over the files.
    /// With a `block`, they may be its vars.
    pub fn resolve(
        setup: &Setup,
        block: Option<usize>,
        by: &[By],
        inputs: &Inputs,
    ) -> Result<Vec<Self>, StudyError> {
        let mut next = setup.vars.len();
        let resolve = |by: &By| {
            let place = Place::in_block(setup, block, &by.name).unwrap_or(Place::Event(next));
            let var = match place {
                Place::Object(block, var) => Some(&setup.objects[block].vars[var]),
                Place::Event(_) => {
                    next += 1;
                    let column = Self::column(setup, &by.name);
                    setup.vars.iter().find(|var| var.column == column)
                }
            };
            Ok(Self {
                name: var.map_or(&by.name, |var| &var.name.text).clone(),
                place,
                bins: (by.bins.clone()).map_or_else(|| covering(&by.name, place, inputs), Ok)?,
            })
        };
        by.iter().map(resolve).collect()
    }

    pub fn header(&self) -> [String; 2] {
        ["from", "to"].map(|end| format!("{}_{end}", self.name))
    }
}

fn covering(name: &str, place: Place, inputs: &Inputs) -> Result<Bins, StudyError> {
    let refuse = |cause: &str| {
        StudyError::request(format!("{cause}: give the bins, as in `{name}=0..200/20`"))
    };
    if inputs.size().is_none() {
        return Err(refuse("a pipe cannot be read twice to find a range"));
    }
    let mut range = [f64::INFINITY, f64::NEG_INFINITY];
    let values =
        |mut batch: Batch| Ok::<_, StudyError>(place.values(&Columns::take(&mut batch)).to_vec());
    inputs.scan(values, |values| {
        range = values
            .into_iter()
            .filter(|x| x.is_finite())
            .fold(range, |[low, high], x| [low.min(x), high.max(x)]);
        Ok(())
    })?;
    Bins::covering(range[0], range[1])
        .map_err(|_| refuse(&format!("the values of `{name}` have no range to divide")))
}
