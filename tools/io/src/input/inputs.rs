//! Many files of events, read as one.
//!
//! A fault in the last of a thousand files should show before hours are spent on the others, so
//! all their headings are checked first. They cannot all stay open, so each is opened again when
//! its turn comes. One thread at a time takes the next chunk, and all threads work on theirs.

use std::collections::HashMap;
use std::iter;
use std::num::NonZero;
use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex};

use unprescale::csv::Place;
use unprescale_engine::parallel::in_order;
use unprescale_engine::text::count_of;

use super::columns::Columns;
use super::dataset::{Member, members};
use crate::chunk::{Content, Piece};
use crate::error::FileError;
use crate::events::{Batch, EventFile, Selection, Skipped};
use crate::formats::parquet::{self, Footers, Likeness};
use crate::formats::{is_regular, name_of};
use crate::output::Identity;
use crate::traits::ReadEvents;

pub(crate) type Jobs<'a, T> = Box<dyn Iterator<Item = Result<T, FileError>> + Send + 'a>;

/// Files of events whose headers have been checked. Regular files can be read any number of times, and pipes once.
pub struct Inputs {
    files: Vec<Input>,
    pub(crate) selection: Selection,
    pub(crate) columns: Columns,
    pub(crate) likeness: Likeness,
    pub(crate) footers: Footers,
    pub(crate) threads: Option<NonZero<usize>>,
    progress: AtomicU64,
    absent: Vec<(String, Vec<String>)>,
    notes: Vec<String>,
    pub(super) listener: Option<fn(&str)>,
}

pub(crate) struct Input {
    member: Member,
    /// A pipe stays open from its header on. Other files are opened again, since there may be thousands.
    pipe: Option<Mutex<Option<Box<dyn ReadEvents>>>>,
    skipped: Skipped,
}

impl Drop for Inputs {
    fn drop(&mut self) {
        if let Some(listener) = self.listener {
            self.notes().iter().for_each(|note| listener(note));
        }
    }
}

impl Inputs {
    /// Checks that each file has the selected columns, and that none is given twice. `-` is
    /// standard input, and a folder is a data set.
    pub fn open(paths: &[impl AsRef<Path>], selection: Selection) -> Result<Self, FileError> {
        let mut inputs = Self {
            files: Vec::new(),
            selection,
            columns: Columns::default(),
            likeness: Likeness::default(),
            footers: Footers::default(),
            threads: None,
            progress: AtomicU64::new(0),
            absent: Vec::new(),
            notes: Vec::new(),
            listener: None,
        };
        let members = members(paths, &inputs.selection)?;
        refuse_repeats(members.iter().map(|member| &*member.path))?;
        for member in members {
            let path = &*member.path;
            let is_pipe = !is_regular(path);
            let reader = member.open(&inputs.selection)?;
            let file = inputs.event_file(path, &*reader, &[])?;
            inputs.columns.add(&file, reader.heading().schema());
            inputs.footers.add(reader.heading().schema());
            inputs.likeness.add(parquet::Reader::file_of(&*reader));
            inputs.notes.extend(reader.notes());
            if !file.plan.absent.is_empty() {
                let columns = file.plan.absent.into_iter().map(|(_, column)| column);
                inputs.absent.push((name_of(path), columns.collect()));
            }
            inputs.files.push(Input {
                member,
                pipe: is_pipe.then(|| Mutex::new(Some(reader))),
                skipped: Skipped::default(),
            });
        }
        Ok(inputs)
    }

    /// Sets the number of threads, which is otherwise that of the cores. No result depends on it.
    pub fn with_threads(mut self, threads: Option<NonZero<usize>>) -> Self {
        self.threads = threads;
        self
    }

    /// Each file that lacks columns of actual bits, with those columns.
    pub fn absent_bits(&self) -> &[(String, Vec<String>)] {
        &self.absent
    }

    /// What the user should know of the files, as far as they have been read.
    pub fn notes(&self) -> Vec<String> {
        let skipped = |input: &Input| input.skipped.note(&name_of(&input.member.path));
        self.notes
            .iter()
            .cloned()
            .chain(self.files.iter().filter_map(skipped))
            .collect()
    }

    /// The bytes of all files, unless one is a pipe.
    pub fn size(&self) -> Option<u64> {
        let size = |file: &Input| {
            Some(
                file.member
                    .path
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
        in_order(self.threads, pieces, |piece| work(piece.batch()?), merge)
    }

    /// The batches one after the other, on the calling thread. Stop at the first error.
    pub fn batches(&self) -> impl Iterator<Item = Result<Batch, FileError>> + Send {
        self.pieces(&[]).map(|piece| piece?.batch())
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

    /// Like [`pieces`](Self::pieces), but leaves pipes unread: of those it gives what came with the header.
    pub(crate) fn preview<'a>(&'a self, kept: &'a [&str]) -> Jobs<'a, Piece> {
        self.each_file(move |input| {
            let Some(pipe) = &input.pipe else {
                return self.pieces_of(input, kept);
            };
            let mut piece = None;
            if let Ok(Some(reader)) = pipe.lock().as_deref()
                && let Some(chunk) = reader.peek()
            {
                let file = Arc::new(self.event_file(&input.member.path, &**reader, kept)?);
                piece = Some(Ok(Piece {
                    file,
                    content: chunk.0,
                    skipped: 0,
                }));
            }
            Ok(Box::new(piece.into_iter()))
        })
    }

    /// So many more bytes are done.
    pub(crate) fn advance(&self, bytes: u64) {
        self.progress.fetch_add(bytes, Ordering::Relaxed);
    }

    /// Opens a file for a pass that also copies the columns `kept`.
    pub(crate) fn reopen(
        &self,
        input: &Input,
        kept: &[&str],
    ) -> Result<(Box<dyn ReadEvents>, Arc<EventFile>), FileError> {
        let reader = match &input.pipe {
            None => input.member.open(&self.selection)?,
            Some(pipe) => (pipe.lock().ok().and_then(|mut pipe| pipe.take())).ok_or_else(|| {
                FileError::format(&name_of(&input.member.path), "it can be read only once")
            })?,
        };
        let mut file = self.event_file(&input.member.path, &*reader, kept)?;
        file.skipped = input.skipped.clone();
        Ok((reader, Arc::new(file)))
    }

    fn event_file(
        &self,
        path: &Path,
        reader: &dyn ReadEvents,
        kept: &[&str],
    ) -> Result<EventFile, FileError> {
        let header = reader
            .heading()
            .header(&name_of(path), &self.selection.wanted());
        EventFile::new(header, &self.selection, kept)
    }

    fn pieces_of(&self, input: &Input, kept: &[&str]) -> Result<Jobs<'_, Piece>, FileError> {
        let (mut reader, file) = self.reopen(input, kept)?;
        let (mut rows, mut position) = (0, 0);
        Ok(Box::new(iter::from_fn(move || {
            let chunk = reader.next_chunk(&file.projection).transpose()?;
            self.advance(reader.position().saturating_sub(position));
            position = reader.position();
            Some(chunk.map(|chunk| {
                let skipped = rows;
                if let Content::Arrays(columns) = &chunk.0 {
                    rows += columns.num_rows() as u64;
                }
                Piece {
                    file: Arc::clone(&file),
                    content: chunk.0,
                    skipped,
                }
            }))
        })))
    }
}

/// Overlapping patterns and links give a file twice without anyone noticing, and its events would count twice.
fn refuse_repeats<'a>(paths: impl Iterator<Item = &'a Path>) -> Result<(), FileError> {
    let mut seen = HashMap::new();
    for path in paths.filter(|&path| path == Path::new("-") || path.exists()) {
        let Some(first) = seen.insert(Identity::of(path), path) else {
            continue;
        };
        let cause = match name_of(first) {
            _ if !is_regular(path) && !is_regular(first) => "it can be read only once".to_owned(),
            first if first == name_of(path) => {
                "it is given twice, and its events would count twice".to_owned()
            }
            first => format!("it is the same file as {first}, and its events would count twice"),
        };
        return Err(FileError::format(&name_of(path), cause));
    }
    Ok(())
}
