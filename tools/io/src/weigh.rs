//! Weighing files of events.

use unprescale::VarColumn;
use unprescale::internal::{EventColumns, Events, Method, ObjectColumns};
use unprescale_engine::weigh::{
    Census, Counts, Location, Sample, Summary, Topics, WeighError, Weigher,
};

use crate::error::FileError;
use crate::events::{Batch, Need, Selection};
use crate::extend::Extension;

/// Why files of events cannot be weighed.
#[derive(Debug, thiserror::Error)]
pub enum WeighFilesError {
    /// A file cannot be read or written.
    #[error(transparent)]
    File(#[from] FileError),
    /// The events do not fit the setup or the run table.
    #[error(transparent)]
    Weigh(#[from] WeighError),
}

impl Batch {
    /// Lends `work` the events, in the form that is weighed.
    pub fn with_sample<T>(&self, work: impl FnOnce(Sample<'_>) -> T) -> T {
        fn lend<'a>(
            vars: &'a [Vec<f64>],
            flags: &'a [Vec<bool>],
        ) -> (Vec<VarColumn<'a>>, Vec<&'a [bool]>) {
            (
                vars.iter().map(VarColumn::from).collect(),
                flags.iter().map(Vec::as_slice).collect(),
            )
        }
        let (vars, flags) = lend(&self.vars, &self.flags);
        let flat = Vec::from_iter(
            self.objects
                .iter()
                .map(|lists| lend(&lists.vars, &lists.flags)),
        );
        let objects = Vec::from_iter(self.objects.iter().zip(&flat).map(
            |(lists, (vars, flags))| ObjectColumns {
                offsets: (&lists.offsets).into(),
                vars,
                flags,
            },
        ));
        let columns = EventColumns {
            actual: &self.actual,
            raw: &self.raw,
            stride: self.words,
            vars: &vars,
            flags: &flags,
            objects: &objects,
        };
        work(Sample {
            runs: &self.run,
            blocks: &self.block,
            events: Events::new(columns),
        })
    }

    /// Where an event is.
    pub fn locate(&self, event: usize) -> Location {
        Location::File(self.file().to_owned(), self.place(event))
    }
}

/// What a [`Weigher`] does with files.
pub trait WeighFiles {
    /// The columns that weighing reads.
    fn selection(&self) -> Selection;

    /// The weights of a batch of the [`selection`](Self::selection). An error names the file and the row.
    fn weigh_batch(&self, batch: &Batch) -> Result<Vec<f64>, WeighError>;

    /// Writes every event with its weight, and then its [variations](Weigher::variations) if the
    /// output `has_variations`. `progress` hears how many are written.
    fn weigh_files(
        &self,
        output: Extension<'_>,
        has_variations: bool,
        topics: Topics,
        progress: impl FnMut(u64),
    ) -> Result<Summary, WeighFilesError>;
}

impl WeighFiles for Weigher {
    fn selection(&self) -> Selection {
        let need = |is_needed| if is_needed { Need::Required } else { Need::No };
        let setup = self.engine().setup();
        let columns = match self.method() {
            Method::ScaleFactor => Selection::of_simulated(setup),
            Method::Probability => Selection {
                actual: Vec::new(),
                ..Selection::of(setup)
            },
            _ => Selection::of(setup),
        };
        Selection {
            run: need(self.needs_run()),
            block: need(self.needs_block()),
            ..columns
        }
    }

    fn weigh_batch(&self, batch: &Batch) -> Result<Vec<f64>, WeighError> {
        let mut weights = vec![0.0; batch.len()];
        let outcome = batch.with_sample(|sample| self.weigh(sample, &mut weights));
        outcome
            .map(|()| weights)
            .map_err(|error| error.locate(|event| batch.locate(event)))
    }

    fn weigh_files(
        &self,
        output: Extension<'_>,
        has_variations: bool,
        topics: Topics,
        mut progress: impl FnMut(u64),
    ) -> Result<Summary, WeighFilesError> {
        let census = Census::new(self, topics);
        let mut all = Counts::default();
        let work = |batch: Batch| {
            batch.with_sample(|sample| {
                let mut weights = vec![0.0; batch.len()];
                let locate = |event| batch.locate(event);
                let counts = census.weigh(sample, &batch.absent, &mut weights, locate)?;
                let mut columns = match has_variations {
                    true => self.variations(sample, &mut weights)?,
                    false => Vec::new(),
                };
                columns.insert(0, weights);
                Ok::<_, WeighFilesError>((columns, counts))
            })
        };
        output.write(work, |counts| {
            all.merge(counts);
            progress(all.events());
            Ok(())
        })?;
        Ok(census.summary(&all))
    }
}
