//! Telling whether two names lead to one file.

use std::fs;
use std::io::{self, ErrorKind};
use std::path::{self, Path, PathBuf};

/// As many links in a row as Linux follows.
const MOST_LINKS: usize = 40;

/// Equal for all names of a file, and for links to it.
#[derive(Debug, PartialEq, Eq, Hash)]
pub(crate) enum Identity {
    /// The device, and the file's number on it.
    #[cfg(unix)]
    Node(u64, u64),
    Path(PathBuf),
}

impl Identity {
    /// `-` is standard input.
    pub fn of(path: &Path) -> Self {
        let path = if path == Path::new("-") {
            Path::new("/dev/stdin")
        } else {
            path
        };
        #[cfg(unix)]
        {
            use std::os::unix::fs::MetadataExt;
            // Some mounted file systems number no files.
            if let Some(file) = fs::metadata(path).ok().filter(|file| file.ino() != 0) {
                return Self::Node(file.dev(), file.ino());
            }
        }
        Self::Path(destination(path).unwrap_or_else(|_| path.to_owned()))
    }
}

/// The absolute path, without links, of the file that writing to `path` makes or replaces.
pub fn destination(path: &Path) -> io::Result<PathBuf> {
    let mut path = path::absolute(path)?;
    for _ in 0..MOST_LINKS {
        let (Some(folder), Some(name)) = (path.parent(), path.file_name()) else {
            return Ok(path);
        };
        match fs::read_link(&path) {
            Ok(target) => path = folder.join(target),
            Err(_) => {
                return Ok(folder
                    .canonicalize()
                    .map_or(path.clone(), |folder| folder.join(name)));
            }
        }
    }
    Err(io::Error::new(
        ErrorKind::InvalidInput,
        "its links lead in a circle",
    ))
}

/// Fails if `output` is a file that is among `inputs`, under whatever name, or lies in a folder that is.
pub(super) fn refuse_input(output: &Path, inputs: &[impl AsRef<Path>]) -> io::Result<()> {
    let own = Identity::of(output);
    if output.is_file()
        && inputs
            .iter()
            .any(|input| Identity::of(input.as_ref()) == own)
    {
        return Err(io::Error::new(
            ErrorKind::InvalidInput,
            "it is also an input",
        ));
    }
    let place = destination(output).unwrap_or_default();
    let holds_it = |input: &Path| {
        input.is_dir()
            && input
                .canonicalize()
                .is_ok_and(|folder| place.starts_with(folder))
    };
    if inputs.iter().map(AsRef::as_ref).any(holds_it) {
        let cause = "it is in the folder of the events, and would be read as a part of them";
        return Err(io::Error::new(ErrorKind::InvalidInput, cause));
    }
    Ok(())
}
