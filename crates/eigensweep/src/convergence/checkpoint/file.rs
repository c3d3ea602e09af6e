//! The checkpoint file: a header, and two row-major blocks. `docs/scale.md` has the format.
//!
//! It is the same for any number of processes, each of which reads its own rows. Only the first writes:
//! clients of NFS cache whole pages, so two that write parts of one page can undo each other's bytes.

use std::fs::{self, File, Permissions, TryLockError};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use bytemuck::{Pod, Zeroable, bytes_of, bytes_of_mut};
use crc32fast::Hasher;

use super::fingerprint::Fingerprint;
use crate::runtime::system;
use crate::runtime::{Block, Context, Partition};
use crate::types::{Error, Scalar};

const SIGNATURE: [u8; 16] = *b"\x89eigensweep ckp\n";
const VERSION: u64 = 1;
const HEADER_BYTES: usize = size_of::<Header>();
/// The most symbolic links that are followed in a row, as in Linux.
const MOST_LINKS: usize = 40;

/// The most bytes that a process sends to the first at a time.
const RUN_BYTES: usize = 4 << 20;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Header {
    signature: [u8; 16],
    version: u64,
    pub problem: Fingerprint,
    pub sweeps: u64,
    /// The width of each block.
    columns: [u64; 2],
    /// The CRC-32 of each block.
    checksums: [u32; 2],
    reserved: [u32; 7],
    /// The CRC-32 of the header up to here.
    checksum: u32,
}

impl Header {
    fn own_checksum(&self) -> u32 {
        crc32fast::hash(&bytes_of(self)[..HEADER_BYTES - size_of::<u32>()])
    }

    /// Where a row of a block starts. It saturates, since the header may be damaged.
    fn offset(&self, block: usize, row: u64) -> u64 {
        let before = self.problem.order.saturating_mul(self.columns[0]);
        let entries = row.saturating_mul(self.columns[block]);
        let entries = entries.saturating_add(if block == 0 { 0 } else { before });
        entries.saturating_mul(self.problem.scalar % 256).saturating_add(HEADER_BYTES as u64)
    }

    fn file_bytes(&self) -> u64 {
        self.offset(1, self.problem.order)
    }
}

pub(super) struct CheckpointFile<'a> {
    context: &'a Context<'a>,
    /// The path as the caller gave it, for messages.
    name: &'a Path,
    /// The path with links followed, even to a file that is yet to exist, so that a link stays one.
    path: PathBuf,
    /// Where the next checkpoint is written. The name is fixed, so killed runs leave no pile.
    partial: PathBuf,
}

impl<'a> CheckpointFile<'a> {
    pub fn new(context: &'a Context<'a>, name: &'a Path) -> Self {
        let mut path = std::path::absolute(name).unwrap_or_else(|_| name.into());
        for _ in 0..MOST_LINKS {
            let Ok(target) = fs::read_link(&path) else { break };
            path.pop();
            path.push(target);
        }
        let partial = path.with_added_extension("partial");
        Self { context, name, path, partial }
    }

    pub fn refusal(&self, fault: &str) -> Error {
        let name = self.name.display();
        Error::Invalid(format!("{name}: {fault}; name another file, or remove it to start anew"))
    }

    fn failure(&self, action: &str, source: io::Error) -> Error {
        use io::ErrorKind::*;
        let action = format!("{}: cannot {action} the checkpoint", self.name.display());
        match source.kind() {
            NotFound | PermissionDenied | IsADirectory | NotADirectory | InvalidFilename
            | ReadOnlyFilesystem => Error::Invalid(format!("{action}: {source}")),
            _ => Error::System { action, source },
        }
    }

    /// The file and its sound header, if there is a file.
    pub fn open(&self) -> Result<Option<(File, Header)>, Error> {
        let opened = self.context.agree(self.open_here())?;
        let mut views = [opened.is_some(), opened.is_none()].map(f64::from);
        self.context.max(&mut views);
        if views == [1.0; 2] {
            return Err(self.refusal("only some of the ranks see this checkpoint"));
        }
        Ok(opened)
    }

    fn open_here(&self) -> Result<Option<(File, Header)>, Error> {
        let unread = |error| self.failure("read", error);
        let foreign = || self.refusal("this is not a checkpoint");
        match fs::metadata(&self.path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
            Ok(metadata) if !metadata.is_file() => return Err(foreign()),
            _ => {}
        }
        let (mut file, mut header) = (File::open(&self.path).map_err(unread)?, Header::zeroed());
        let length = file.metadata().map_err(unread)?.len();
        let present = length.min(HEADER_BYTES as u64) as usize;
        file.read_exact(&mut bytes_of_mut(&mut header)[..present]).map_err(unread)?;
        if header.signature != SIGNATURE {
            Err(foreign())
        } else if header.version > VERSION {
            let cause = format!("of a later release (format version {})", header.version);
            Err(self.refusal(&format!("the checkpoint is damaged, or {cause}")))
        } else if header.checksum != header.own_checksum() {
            Err(self.refusal("the checkpoint is damaged: its header fails its checksum"))
        } else if length != header.file_bytes() {
            let expected = header.file_bytes();
            let fault = format!("the checkpoint is damaged: it has {length} bytes, not {expected}");
            Err(self.refusal(&fault))
        } else {
            Ok(Some((file, header)))
        }
    }

    /// This process's rows of a block. The header must be that of this problem.
    pub fn read<T: Scalar>(
        &self,
        (file, header): &(File, Header),
        block: usize,
    ) -> Result<Block<T>, Error> {
        let offset = header.offset(block, self.context.first_row() as u64);
        let saved = Block::saved(file, offset, self.context.rows, header.columns[block] as usize);
        let saved = self.context.agree(saved.map_err(|error| self.failure("read", error)))?;
        if self.checksum(bytemuck::cast_slice(saved.as_slice())) != header.checksums[block] {
            return Err(self.refusal("the checkpoint is damaged: its vectors fail their checksum"));
        }
        Ok(saved)
    }

    /// The CRC-32 of the bytes of all processes, one after the other.
    fn checksum(&self, own: &[u8]) -> u32 {
        let mut whole = Hasher::new();
        for part in self.context.gather(&[crc32fast::hash(own).into(), own.len() as u64]) {
            whole.combine(&Hasher::new_with_initial_len(part[0] as u32, part[1]));
        }
        whole.finalize()
    }

    /// Finds out now whether a checkpoint can be written.
    pub fn try_writing(&self) -> Result<(), Error> {
        self.with_partial(0, &|file| file.map_or(Ok(()), |_| fs::remove_file(&self.partial)))
    }

    /// Replaces the file, whole or not at all. Each block comes as its bytes and its width.
    pub fn write(
        &self,
        problem: Fingerprint,
        sweeps: usize,
        blocks: [(&[u8], usize); 2],
    ) -> Result<(), Error> {
        let mut header = Header {
            signature: SIGNATURE,
            version: VERSION,
            problem,
            sweeps: sweeps as u64,
            columns: blocks.map(|block| block.1 as u64),
            checksums: blocks.map(|block| self.checksum(block.0)),
            ..Header::zeroed()
        };
        header.checksum = header.own_checksum();
        self.with_partial(header.file_bytes(), &|file| {
            let mut written = Ok(());
            // After a failure the other processes still send their rows.
            let mut append = |bytes: &[u8]| {
                if let (Some(mut file), true) = (file, written.is_ok()) {
                    written = file.write_all(bytes);
                }
            };
            append(bytes_of(&header));
            blocks.iter().for_each(|block| self.collect(block.0, &mut append));
            written.and_then(|()| file.map_or(Ok(()), |file| self.replace_by(file)))
        })
    }

    /// Gives `append`, in the first process, the bytes of every process in their order.
    fn collect(&self, own: &[u8], append: &mut dyn FnMut(&[u8])) {
        append(own);
        let Some(Partition { communicator, .. }) = self.context.partition else { return };
        let mut received = Vec::new();
        for (rank, length) in
            self.context.gather(&[own.len()]).concat().into_iter().enumerate().skip(1)
        {
            for first in (0..length).step_by(RUN_BYTES) {
                let run = first..length.min(first + RUN_BYTES);
                if self.context.leads() {
                    received.resize(run.len(), 0);
                    communicator.exchange(&[], &mut [(rank, &mut received)]);
                    append(&received);
                } else {
                    let sent = (rank == communicator.rank()).then(|| (0, &own[run]));
                    communicator.exchange(sent.as_slice(), &mut []);
                }
            }
        }
    }

    /// Makes the finished partial file the checkpoint.
    fn replace_by(&self, file: &File) -> io::Result<()> {
        file.sync_all()?;
        let permissions = self.permissions();
        fs::rename(&self.partial, &self.path)?;
        set_permissions(file, permissions)?;
        self.path.parent().map_or(Ok(()), system::sync_folder)
    }

    /// Runs `work` in every process, and gives the first the partial file. Where locks are mandatory,
    /// only the descriptor that holds the lock can write.
    fn with_partial(
        &self,
        bytes: u64,
        work: &dyn Fn(Option<&File>) -> io::Result<()>,
    ) -> Result<(), Error> {
        let unwritten = |error| self.failure("write", error);
        let create = || system::check_file_size(bytes).and_then(|()| self.create_partial());
        let created = self.context.leads().then(create).transpose();
        let created = self.context.agree(created.map_err(unwritten))?;
        let outcome = self.context.agree(work(created.as_ref()).map_err(unwritten));
        if outcome.is_err() && created.is_some() {
            // The first error is the one to report.
            let _ = fs::remove_file(&self.partial);
        }
        outcome
    }

    /// The permissions of the checkpoint, if there is one.
    fn permissions(&self) -> Option<Permissions> {
        fs::metadata(&self.path).ok().map(|metadata| metadata.permissions())
    }

    /// The partial file: empty, locked, and as private as the checkpoint.
    fn create_partial(&self) -> io::Result<File> {
        let file = File::options().write(true).create(true).truncate(false).open(&self.partial)?;
        // Some cluster file systems have no locks, and must do without. If the name is gone,
        // another run has just made this file its checkpoint.
        if matches!(file.try_lock(), Err(TryLockError::WouldBlock)) || !self.partial.exists() {
            return Err(io::Error::other("another run is writing it"));
        }
        file.set_len(0)?;
        // The owner must be able to write it after a run that was killed.
        #[cfg(unix)]
        {
            use std::os::unix::fs::PermissionsExt;
            let writable = |old: Permissions| Permissions::from_mode(old.mode() | 0o200);
            set_permissions(&file, self.permissions().map(writable))?;
        }
        Ok(file)
    }
}

/// Changes a file's permissions only if they differ, since some file systems refuse any change.
fn set_permissions(file: &File, wanted: Option<Permissions>) -> io::Result<()> {
    let present = file.metadata()?.permissions();
    wanted.filter(|wanted| *wanted != present).map_or(Ok(()), |wanted| file.set_permissions(wanted))
}
