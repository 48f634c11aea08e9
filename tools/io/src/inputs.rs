//! A list of files, read as one.

use std::iter;
use std::num::NonZero;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex};

use unprescale::csv::Place;

use super::columns::Columns;
use super::event_file::{Content, EventFile, Piece};
use super::open::{Opened, is_regular, name_of, open};
use super::splice::Likeness;
use super::{Batch, FileError, Selection};
use unprescale_engine::parallel::in_order;
use unprescale_engine::text::count_of;

pub(crate) type Jobs<'a, T> = Box<dyn Iterator<Item = Result<T, FileError>> + Send + 'a>;

/// Files of events whose headers have been checked. Regular files can be read any number of times, and pipes once.
pub struct Inputs {
    pub(crate) files: Vec<Input>,
    pub(crate) selection: Selection,
    pub(crate) columns: Columns,
    pub(crate) likeness: Likeness,
    pub(crate) threads: Option<NonZero<usize>>,
    pub(crate) progress: Arc<AtomicU64>,
    absent: Vec<(String, Vec<String>)>,
}

pub(crate) struct Input {
    pub path: PathBuf,
    /// A pipe stays open from its header on. Other files are opened again, since there may be thousands.
    pub pipe: Option<Mutex<Option<Opened>>>,
}

impl Inputs {
    /// Checks that each file has the selected columns. `-` is standard input.
    pub fn open(paths: &[impl AsRef<Path>], selection: Selection) -> Result<Self, FileError> {
        let mut inputs = Self {
            files: Vec::new(),
            selection,
            columns: Columns::default(),
            likeness: Likeness::default(),
            threads: None,
            progress: Arc::default(),
            absent: Vec::new(),
        };
        for path in paths.iter().map(AsRef::as_ref) {
            let is_pipe = !is_regular(path);
            if is_pipe && inputs.files.iter().any(|file| file.path == path) {
                return Err(FileError::format(
                    &name_of(path),
                    "it can be read only once",
                ));
            }
            let opened = open(
                path,
                &inputs.selection.wanted(),
                Arc::clone(&inputs.progress),
            )?;
            let table = EventFile::new(&opened, &inputs.selection, &[])?;
            inputs.columns.add(&table, &opened);
            inputs.likeness.add(&opened);
            if !table.plan.absent.is_empty() {
                let columns = table.plan.absent.into_iter().map(|(_, column)| column);
                inputs.absent.push((name_of(path), columns.collect()));
            }
            inputs.files.push(Input {
                path: path.to_owned(),
                pipe: is_pipe.then(|| Mutex::new(Some(opened))),
            });
        }
        Ok(inputs)
    }

    /// Sets the number of threads, which is otherwise that of the cores. No result depends on it.
    pub fn with_threads(self, threads: Option<NonZero<usize>>) -> Self {
        Self { threads, ..self }
    }

    /// Each file that lacks columns of actual bits, with those columns.
    pub fn absent_bits(&self) -> &[(String, Vec<String>)] {
        &self.absent
    }

    /// The bytes of all files, unless one is a pipe.
    pub fn size(&self) -> Option<u64> {
        let size = |file: &Input| {
            Some(
                file.path
                    .metadata()
                    .ok()
                    .filter(|_| file.pipe.is_none())?
                    .len(),
            )
        };
        self.files.iter().map(size).sum()
    }

    /// The bytes that the current pass has read.
    pub fn position(&self) -> u64 {
        self.progress.load(Ordering::Relaxed)
    }

    /// Runs `work` on each batch, on several threads, and hands its results to `merge` in the order of the events.
    /// The batches are the same for any number of threads.
    pub fn scan<T: Send, E: From<FileError> + Send>(
        &self,
        work: impl Fn(Batch) -> Result<T, E> + Sync,
        merge: impl FnMut(T) -> Result<(), E>,
    ) -> Result<(), E> {
        let pieces = self.pieces(&[]).map(|piece| Ok(piece?));
        in_order(
            self.threads,
            pieces,
            |piece| work(piece.batch(|_| Ok(()))?),
            merge,
        )
    }

    /// The batches one after the other, on the calling thread. Stop at the first error.
    pub fn batches(&self) -> impl Iterator<Item = Result<Batch, FileError>> + Send {
        self.pieces(&[]).map(|piece| piece?.batch(|_| Ok(())))
    }

    /// One event: that on a line of CSV, or the nth of all.
    pub fn event(&self, place: Place) -> Result<Batch, FileError> {
        let mut before = 0;
        for batch in self.batches() {
            let batch = batch?;
            let is_it = |event: usize| match place {
                Place::Row(row) => before + event as u64 + 1 == row,
                Place::Line(_) => batch.place(event) == place,
            };
            if (0..batch.len()).any(is_it) {
                return Ok(batch.filter(&Vec::from_iter((0..batch.len()).map(is_it))));
            }
            before += batch.len() as u64;
        }
        let cause = match place {
            Place::Row(_) => format!(
                "there is no {place}: it has only {}",
                count_of(before, "event")
            ),
            Place::Line(_) => format!("no event starts on {place}"),
        };
        Err(FileError::format(&self.columns.files(), cause))
    }

    /// The pieces of all files, with the columns of the selection and those named in `kept`.
    pub(crate) fn pieces<'a>(&'a self, kept: &'a [&str]) -> Jobs<'a, Piece> {
        self.each_file(move |file| self.pieces_of(file, kept))
    }

    /// Starts a pass, in which each file is opened when its turn comes.
    pub(crate) fn each_file<'a, T: Send + 'a>(
        &'a self,
        jobs: impl Fn(&'a Input) -> Result<Jobs<'a, T>, FileError> + Send + 'a,
    ) -> Jobs<'a, T> {
        self.progress.store(0, Ordering::Relaxed);
        Box::new(self.files.iter().flat_map(move |file| {
            jobs(file).unwrap_or_else(|error| Box::new(iter::once(Err(error))))
        }))
    }

    pub(crate) fn reopen(&self, file: &Input) -> Result<Opened, FileError> {
        match &file.pipe {
            None => open(
                &file.path,
                &self.selection.wanted(),
                Arc::clone(&self.progress),
            ),
            Some(pipe) => (pipe.lock().ok().and_then(|mut pipe| pipe.take()))
                .ok_or_else(|| FileError::format(&name_of(&file.path), "it can be read only once")),
        }
    }

    pub(crate) fn pieces_of(
        &self,
        file: &Input,
        kept: &[&str],
    ) -> Result<Jobs<'_, Piece>, FileError> {
        let opened = self.reopen(file)?;
        let table = Arc::new(EventFile::new(&opened, &self.selection, kept)?);
        let contents: Jobs<Content> = match opened {
            Opened::Csv(mut reader) => {
                let format = Arc::new(reader.format().clone());
                let chunks = iter::from_fn(move || reader.next_chunk().transpose());
                Box::new(chunks.map(move |chunk| Ok(Content::Text(Arc::clone(&format), chunk?))))
            }
            Opened::Parquet(file) => {
                let mut decoder = file.decode(&table.projection, None)?;
                Box::new(
                    iter::from_fn(move || decoder.next_arrays().transpose()).map(move |arrays| {
                        let arrays = arrays?;
                        self.progress
                            .fetch_add(file.share(arrays.columns.num_rows()), Ordering::Relaxed);
                        Ok(Content::Arrays(arrays))
                    }),
                )
            }
        };
        Ok(Box::new(contents.map(move |content| {
            Ok(Piece {
                table: Arc::clone(&table),
                content: content?,
            })
        })))
    }
}
