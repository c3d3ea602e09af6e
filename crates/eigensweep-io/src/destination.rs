//! An output file that is replaced whole or not at all.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use tempfile::NamedTempFile;

use crate::system;
use crate::threads::lock;

/// As many links as Linux follows.
const MOST_LINKS: usize = 40;

/// The temporary files that are being written.
static UNFINISHED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

/// Deletes the temporary files of the writes in progress, which will then fail. Call it before
/// [`std::process::exit`], which runs no destructor that would.
pub fn discard_unfinished() {
    for path in lock(&UNFINISHED).drain(..) {
        // It may have been finished just now.
        let _ = fs::remove_file(path);
    }
}

/// An entry of `UNFINISHED`, for as long as it lives.
pub(crate) struct Listed(PathBuf);

impl Drop for Listed {
    fn drop(&mut self) {
        lock(&UNFINISHED).retain(|path| *path != self.0);
    }
}

pub(crate) enum Destination {
    /// A temporary file beside the path that it will take.
    Replace { temporary: NamedTempFile<File>, path: PathBuf, _listed: Listed },
    /// A pipe or a device, which must stay what it is.
    Special(PathBuf),
}

impl Destination {
    pub fn prepare(path: &Path) -> io::Result<Self> {
        let existing = match fs::metadata(path) {
            Ok(metadata) if metadata.is_dir() => return Err(io::ErrorKind::IsADirectory.into()),
            Ok(metadata) if !metadata.is_file() => return Ok(Self::Special(path.into())),
            // Renaming would get round a file's own protection.
            Ok(metadata) => File::options().write(true).open(path).map(|_| Some(metadata))?,
            Err(error) if error.kind() == io::ErrorKind::NotFound => None,
            Err(error) => return Err(error),
        };
        // Replace what a link points to, even if that is yet to exist, and keep the link.
        let mut path = std::path::absolute(path)?;
        for _ in 0..MOST_LINKS {
            let Ok(target) = fs::read_link(&path) else { break };
            path.pop();
            path.push(target);
        }
        let folder = path.parent().unwrap_or(&path);
        // Created like any other file, so that it gets the usual permissions.
        let create = |path: &Path| File::create_new(path);
        let temporary = tempfile::Builder::new().prefix(".eigensweep-").make_in(folder, create)?;
        lock(&UNFINISHED).push(temporary.path().into());
        let listed = Listed(temporary.path().into());
        if let Some(metadata) = existing {
            temporary.as_file().set_permissions(metadata.permissions())?;
        }
        Ok(Self::Replace { temporary, path, _listed: listed })
    }

    pub fn commit(self, fill: &dyn Fn(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
        match self {
            Self::Special(path) => fill(&mut File::create(path)?),
            Self::Replace { temporary, path, _listed } => {
                let room = system::file_size_limit().unwrap_or(u64::MAX);
                fill(&mut Capped { file: temporary.as_file(), room })?;
                temporary.as_file().sync_all()?;
                temporary.persist(&path).map_err(|failure| failure.error)?;
                path.parent().map_or(Ok(()), system::sync_folder)
            }
        }
    }
}

/// A file that refuses to grow beyond `ulimit -f`. The system would end the process instead, and
/// so leave the temporary file behind.
struct Capped<'a> {
    file: &'a File,
    room: u64,
}

impl Write for Capped<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if bytes.len() as u64 > self.room {
            let cause = "it exceeds the limit on the size of a file; raise `ulimit -f`";
            return Err(io::Error::new(io::ErrorKind::FileTooLarge, cause));
        }
        self.file.write(bytes).inspect(|&count| self.room -= count as u64)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}
