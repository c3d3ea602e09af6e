//! The memory budget of a solve. Blocks are in memory while it lasts, and then in scratch files.

use std::io;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

use super::storage::Storage;
use super::system;
use crate::types::{Error, format_bytes};

/// The share of the free memory that is the budget where none is given.
const SHARE_OF_FREE: f64 = 0.9;
/// The share of the default budget that a method may be planned to fill: estimates can be low.
const PLANNED_SHARE: f64 = 2.0 / 3.0;
/// Without a given budget, this much is granted without asking the system.
const ALWAYS_GRANTED: u64 = 8 << 20;

/// A clone draws on the same memory and files.
#[derive(Clone)]
pub(crate) struct Budget {
    given: Option<u64>,
    /// The processes of the solve that share this machine's memory and disk.
    processes: usize,
    total: OnceLock<u64>,
    scratch: OnceLock<PathBuf>,
    in_memory: Arc<AtomicU64>,
    in_files: Arc<AtomicU64>,
    most_in_files: Arc<AtomicU64>,
}

/// Bytes that count towards a total until this is dropped.
pub(crate) struct Lease(Arc<AtomicU64>, u64);

impl Lease {
    fn new(total: &Arc<AtomicU64>, bytes: u64) -> Self {
        total.fetch_add(bytes, Relaxed);
        Self(total.clone(), bytes)
    }
}

impl Drop for Lease {
    fn drop(&mut self) {
        self.0.fetch_sub(self.1, Relaxed);
    }
}

impl Budget {
    pub fn new(given: Option<u64>, processes: usize) -> Self {
        Self {
            given,
            processes,
            total: given.map_or_else(OnceLock::new, OnceLock::from),
            scratch: OnceLock::new(),
            in_memory: Arc::default(),
            in_files: Arc::default(),
            most_in_files: Arc::default(),
        }
    }

    /// Names the folder for scratch files, and tries it now and not hours into the solve.
    pub fn set_scratch(&mut self, folder: &Path) -> Result<(), Error> {
        self.scratch = folder.to_owned().into();
        tempfile::tempfile_in(folder).map(drop).map_err(|error| {
            let (folder, cause) = (folder.display(), error.kind());
            Error::Invalid(format!("{folder}: cannot keep scratch files there: {cause}"))
        })
    }

    pub fn scratch(&self) -> &Path {
        self.scratch.get_or_init(system::default_scratch)
    }

    pub fn is_given(&self) -> bool {
        self.given.is_some()
    }

    pub fn total(&self) -> u64 {
        let free = || {
            let held = self.in_memory.load(Relaxed);
            (SHARE_OF_FREE * system::free_memory_at_start(self.processes) as f64) as u64 + held
        };
        *self.total.get_or_init(free)
    }

    /// The bytes that a method may be planned to need.
    pub fn allowed(&self) -> f64 {
        self.total() as f64 * if self.is_given() { 1.0 } else { PLANNED_SHARE }
    }

    /// Whether `bytes` more fit in memory.
    pub fn has_room(&self, bytes: u64) -> bool {
        let needed = bytes.saturating_add(self.in_memory.load(Relaxed));
        (!self.is_given() && needed <= ALWAYS_GRANTED) || needed <= self.total()
    }

    /// Refuses `bytes` more in scratch files if the disk or the address space cannot hold them.
    pub fn check_disk(&self, bytes: u64) -> Result<(), Error> {
        match system::free_space(self.scratch()) {
            Some(free) if free / (self.processes as u64) < bytes => {
                Err(self.refusal(bytes, io::ErrorKind::StorageFull.into()))
            }
            _ if system::address_space_left().is_some_and(|left| left < bytes) => {
                Err(self.refusal(bytes, io::ErrorKind::OutOfMemory.into()))
            }
            _ => Ok(()),
        }
    }

    /// Keeps blocks from taking memory that something else will need.
    pub fn set_aside(&self, bytes: u64) -> Lease {
        Lease::new(&self.in_memory, bytes)
    }

    /// The most bytes that were in scratch files at one time.
    pub fn most_in_files(&self) -> u64 {
        self.most_in_files.load(Relaxed)
    }

    /// `count` times [`Budget::zeros`] in one go, or none if they do not all fit in memory.
    pub(super) fn several(&self, bytes: usize, count: usize) -> Vec<(Storage, Lease)> {
        let fits = self.has_room((bytes as u64).saturating_mul(count as u64));
        let all = fits.then(|| Storage::several(bytes, count).ok()).flatten().unwrap_or_default();
        all.into_iter().map(|storage| (storage, self.set_aside(bytes as u64))).collect()
    }

    pub(super) fn zeros(&self, bytes: usize) -> Result<(Storage, Lease), Error> {
        let length = bytes as u64;
        // The system may grant less than a given budget.
        if let Some(Ok(storage)) =
            (length == 0 || self.has_room(length)).then(|| Storage::zeros(bytes))
        {
            return Ok((storage, self.set_aside(length)));
        }
        // A reservation that fails fills the disk for others on its way.
        self.check_disk(length)?;
        let storage =
            Storage::in_file(self.scratch(), bytes).map_err(|error| self.refusal(length, error))?;
        let lease = Lease::new(&self.in_files, length);
        self.most_in_files.fetch_max(self.in_files.load(Relaxed), Relaxed);
        Ok((storage, lease))
    }

    fn refusal(&self, bytes: u64, source: io::Error) -> Error {
        let needed = bytes.saturating_add(self.in_files.load(Relaxed));
        let action = format!(
            "{}: the vectors beyond the memory budget of {} need {} there",
            self.scratch().display(),
            format_bytes(self.total()),
            format_bytes(needed)
        );
        Error::System { action, source }
    }
}
