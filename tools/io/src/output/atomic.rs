//! Files that appear whole or not at all.
//!
//! A half-written file of weights looks like a whole one, and may have replaced a good one. So
//! the bytes go to a file without a name, or else with a hidden one, in the folder of the output.
//! One rename then puts it in place.

use std::cell::RefCell;
use std::fs::{self, File, OpenOptions};
use std::io::{self, ErrorKind, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, Sender};

use tempfile::{Builder, TempPath};

use super::identity::{destination, refuse_input};
use crate::error::FileError;

/// Names of open streams. A file behind one is the shell's to replace or to add to.
const STREAMS: [&str; 3] = ["/dev/stdout", "/dev/stderr", "/dev/fd"];

/// A file that takes its name on [`commit`](Self::commit). Until then, a file of that name is untouched, and dropping
/// leaves nothing behind. A device or a pipe is written directly. Writes are not buffered.
#[derive(Debug)]
pub struct AtomicFile {
    file: File,
    state: State,
    waiting: Option<Sender<Finished>>,
}

#[derive(Debug)]
enum State {
    Direct,
    /// The file has no name, so not even a killed process leaves it behind.
    #[cfg(target_os = "linux")]
    Unnamed(PathBuf),
    Named(TempPath, PathBuf),
}

impl AtomicFile {
    /// Starts the file at `path`, which may be none of `inputs`.
    pub fn create(path: impl AsRef<Path>, inputs: &[impl AsRef<Path>]) -> io::Result<Self> {
        Self::start(path.as_ref(), inputs, Self::beside)
    }

    /// Like [`create`](Self::create), for a library that opens the file by a name.
    pub(super) fn create_named(path: &Path, inputs: &[impl AsRef<Path>]) -> io::Result<Self> {
        Self::start(path, inputs, Self::named_beside)
    }

    /// The name of the file until it is committed, if it has one.
    pub(super) fn temporary_path(&self) -> Option<&Path> {
        match &self.state {
            State::Named(path, _) => Some(path),
            _ => None,
        }
    }

    pub(super) fn is_terminal(&self) -> bool {
        self.file.is_terminal()
    }

    fn start(
        path: &Path,
        inputs: &[impl AsRef<Path>],
        beside: fn(PathBuf) -> io::Result<Self>,
    ) -> io::Result<Self> {
        let existing = fs::metadata(path).ok();
        refuse_input(path, inputs)?;
        let is_stream = STREAMS.iter().any(|stream| path.starts_with(stream));
        if is_stream
            || existing
                .as_ref()
                .is_some_and(|existing| !existing.is_file())
        {
            return Ok(Self {
                file: OpenOptions::new().append(true).open(path)?,
                state: State::Direct,
                waiting: None,
            });
        }
        if existing
            .as_ref()
            .is_some_and(|existing| existing.permissions().readonly())
        {
            return Err(io::Error::new(
                ErrorKind::PermissionDenied,
                "it is read-only",
            ));
        }
        // A symbolic link stays, and its target is made or replaced.
        let output = beside(destination(path)?)?;
        if let Some(existing) = existing {
            // Not every file system has permissions.
            let _ = output.file.set_permissions(existing.permissions());
        }
        Ok(output)
    }

    fn beside(target: PathBuf) -> io::Result<Self> {
        #[cfg(target_os = "linux")]
        if let Some(file) = unnamed::create(folder(&target)) {
            return Ok(Self {
                file,
                state: State::Unnamed(target),
                waiting: WAITING.with_borrow(Clone::clone),
            });
        }
        Self::named_beside(target)
    }

    fn named_beside(target: PathBuf) -> io::Result<Self> {
        let (file, path) = temporary()
            .make_in(folder(&target), |path| File::create_new(path))?
            .into_parts();
        Ok(Self {
            file,
            state: State::Named(path, target),
            waiting: WAITING.with_borrow(Clone::clone),
        })
    }

    /// Gives the file its name, or within [`all_or_none`] makes it ready for that.
    pub fn commit(self) -> io::Result<()> {
        let (path, target) = match self.state {
            State::Direct => return Ok(()),
            #[cfg(target_os = "linux")]
            State::Unnamed(target) => {
                let linked =
                    temporary().make_in(folder(&target), |path| unnamed::link(&self.file, path))?;
                (linked.into_temp_path(), target)
            }
            State::Named(path, target) => {
                // A network file system reports a full disk only now.
                self.file.sync_data()?;
                (path, target)
            }
        };
        drop(self.file);
        match self.waiting {
            Some(waiting) => (waiting.send(Finished(path, target)))
                .map_err(|_| io::Error::other("its work is over")),
            None => Ok(path.persist(target)?),
        }
    }
}

impl Write for AtomicFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

/// A whole file under a hidden name, and the name that it is to take.
struct Finished(TempPath, PathBuf);

thread_local! {
    /// Where the files that this thread starts wait, during [`all_or_none`].
    static WAITING: RefCell<Option<Sender<Finished>>> = const { RefCell::new(None) };
}

/// Runs `work`, and holds back each [`AtomicFile`] that it starts on this thread: they take their
/// names only if it succeeds. So a command that fails at its last output leaves none of the others.
pub fn all_or_none<T, E: From<FileError>>(work: impl FnOnce() -> Result<T, E>) -> Result<T, E> {
    let (waiting, finished) = mpsc::channel();
    let outer = WAITING.replace(Some(waiting));
    let outcome = work();
    WAITING.set(outer);
    let value = outcome?;
    for Finished(path, target) in finished.try_iter() {
        (path.persist(&target))
            .map_err(|error| FileError::write(&target.display().to_string(), error))?;
    }
    Ok(value)
}

fn folder(path: &Path) -> &Path {
    path.parent().unwrap_or(path)
}

fn temporary() -> Builder<'static, 'static> {
    let mut builder = Builder::new();
    builder.prefix(".unprescale-").suffix(".tmp");
    builder
}

#[cfg(target_os = "linux")]
mod unnamed {
    use std::fs::File;
    use std::io;
    use std::os::fd::AsRawFd;
    use std::path::{Path, PathBuf};

    use rustix::fs::{AtFlags, CWD, Mode, OFlags, linkat, open};

    /// `None` where the system cannot make such a file, or could not name it later.
    pub fn create(folder: &Path) -> Option<File> {
        let flags = OFlags::TMPFILE | OFlags::WRONLY | OFlags::CLOEXEC;
        let file = File::from(open(folder, flags, Mode::from_raw_mode(0o666)).ok()?);
        handle(&file).exists().then_some(file)
    }

    pub fn link(file: &File, path: &Path) -> io::Result<()> {
        Ok(linkat(
            CWD,
            handle(file),
            CWD,
            path,
            AtFlags::SYMLINK_FOLLOW,
        )?)
    }

    fn handle(file: &File) -> PathBuf {
        format!("/proc/self/fd/{}", file.as_raw_fd()).into()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_commit_changes_the_folder() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("out.csv");
        fs::write(&path, "old").unwrap();
        for (commit, content) in [(false, "old"), (true, "new")] {
            let mut file = AtomicFile::create(&path, &["other.csv"]).unwrap();
            file.write_all(b"new").unwrap();
            if commit {
                file.commit().unwrap()
            } else {
                drop(file)
            }
            assert_eq!(fs::read_to_string(&path).unwrap(), content);
            assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
        }
        let error = AtomicFile::create(&path, &[folder.path().join("./out.csv")]).unwrap_err();
        assert_eq!(error.to_string(), "it is also an input");
    }

    #[test]
    fn files_that_belong_together_appear_together() {
        let folder = tempfile::tempdir().unwrap();
        let count = || fs::read_dir(&folder).unwrap().count();
        for (outcome, files) in [(Err(FileError::format("x", "bad")), 0), (Ok(()), 2)] {
            _ = all_or_none(|| {
                for path in ["a", "b"].map(|name| folder.path().join(name)) {
                    AtomicFile::create(&path, &["other"])
                        .unwrap()
                        .commit()
                        .unwrap();
                    assert!(!path.exists());
                }
                outcome
            });
            assert_eq!(count(), files);
        }
    }
}
