//! What the system has to spare: memory, and room on a disk.

use std::fs::{File, read_to_string};
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::time::{Duration, Instant};

/// The bytes that are assumed to be free on systems other than Linux, which do not tell.
const ASSUMED_FREE: u64 = 8 << 30;

/// Asking the system takes as long as a small solve. Solves in a loop share an answer for this long.
const FRESH: Duration = Duration::from_millis(20);
/// With less free memory than this, every solve asks anew.
const PLENTY: u64 = 1 << 30;

/// An answer of the system, and when it was given.
type Recent<T> = Mutex<Option<(Instant, T)>>;

/// The `last` answer while it is fresh, and else a new one. It never waits, since the thread that holds
/// the lock may have been left behind by a `fork`.
fn recent<T: Copy>(last: &Recent<T>, ask: impl FnOnce() -> T) -> T {
    let Ok(mut last) = last.try_lock() else { return ask() };
    let fresh = last.filter(|(when, _)| when.elapsed() < FRESH);
    last.insert(fresh.unwrap_or_else(|| (Instant::now(), ask()))).1
}

/// The cores that this process may use.
pub(crate) fn cores() -> usize {
    static LAST: Recent<usize> = Mutex::new(None);
    recent(&LAST, || std::thread::available_parallelism().map_or(1, usize::from))
}

/// [`free_memory`] for a solve that is starting.
pub(crate) fn free_memory_at_start(processes: usize) -> u64 {
    static LAST: Recent<u64> = Mutex::new(None);
    let shared = (processes == 1).then(|| recent(&LAST, || free_memory(1)));
    shared.filter(|&free| free >= PLENTY).unwrap_or_else(|| free_memory(processes))
}

/// Where a version of the control groups keeps its figures on memory.
struct Hierarchy {
    /// What marks its line in `/proc/self/cgroup`, and precedes the group's path.
    mark: &'static str,
    root: &'static str,
    limit: &'static str,
    /// The keys in `memory.stat` of the memory that cannot be reclaimed.
    held: [&'static str; 2],
}

const HIERARCHIES: [Hierarchy; 2] = [
    Hierarchy {
        mark: "0::/",
        root: "/sys/fs/cgroup",
        limit: "memory.max",
        held: ["anon ", "shmem "],
    },
    Hierarchy {
        mark: ":memory:/",
        root: "/sys/fs/cgroup/memory",
        limit: "memory.limit_in_bytes",
        held: ["total_rss ", "total_shmem "],
    },
];

/// The number after `key` at the start of a line. There is none for `max` or `unlimited`.
fn figure(file: impl AsRef<Path>, key: &str) -> Option<u64> {
    let text = read_to_string(file).ok()?;
    text.lines().find_map(|line| line.strip_prefix(key))?.split_whitespace().next()?.parse().ok()
}

impl Hierarchy {
    /// The least that is left in a group, or in any group above it.
    fn left_in(&self, root: &Path, group: &str) -> Option<u64> {
        let left = |folder: PathBuf| {
            let held = self.held.iter().filter_map(|key| figure(folder.join("memory.stat"), key));
            Some(figure(folder.join(self.limit), "")?.saturating_sub(held.sum()))
        };
        Path::new(group).ancestors().filter_map(|group| left(root.join(group))).min()
    }
}

/// The bytes that the machine and the control groups have free, for processes and cached files.
pub(crate) fn unused_memory() -> u64 {
    let of_machine = figure("/proc/meminfo", "MemAvailable:").map_or(ASSUMED_FREE, |kib| kib << 10);
    let groups = read_to_string("/proc/self/cgroup").unwrap_or_default();
    let of_groups = HIERARCHIES.iter().filter_map(|hierarchy| {
        let group = groups.lines().find_map(|line| line.split_once(hierarchy.mark))?.1;
        hierarchy.left_in(hierarchy.root.as_ref(), group)
    });
    of_groups.fold(of_machine, u64::min)
}

/// This process's share of [`unused_memory`] among `processes`, as far as `ulimit` allows.
pub(crate) fn free_memory(processes: usize) -> u64 {
    let of_process = [left_of("Max data size", "VmData:"), address_space_left()];
    of_process.into_iter().flatten().fold(unused_memory() / processes.max(1) as u64, u64::min)
}

/// The bytes that this process may still map, in memory or in files, if there is a limit.
pub(crate) fn address_space_left() -> Option<u64> {
    left_of("Max address space", "VmSize:")
}

/// What is left of a limit on this process, given the field of its status that counts towards it.
fn left_of(limit: &str, usage: &str) -> Option<u64> {
    Some(
        figure("/proc/self/limits", limit)?
            .saturating_sub(figure("/proc/self/status", usage)? << 10),
    )
}

/// The bytes that this process can still take, within its control groups and its `ulimit`. Only
/// Linux tells.
pub fn available_memory() -> Option<u64> {
    cfg!(target_os = "linux").then(|| free_memory(1))
}

/// The folder for scratch files where none is named. `/tmp` is often in memory itself.
pub(crate) fn default_scratch() -> PathBuf {
    let on_disk = Path::new("/var/tmp");
    if std::env::var_os("TMPDIR").is_none() && tempfile::tempfile_in(on_disk).is_ok() {
        on_disk.into()
    } else {
        std::env::temp_dir()
    }
}

/// The bytes that can still be written in `folder`, if the system tells.
pub(crate) fn free_space(folder: &Path) -> Option<u64> {
    #[cfg(unix)]
    return rustix::fs::statvfs(folder)
        .ok()
        .map(|disk| disk.f_bavail.saturating_mul(disk.f_frsize));
    #[cfg(not(unix))]
    folder.exists().then_some(u64::MAX)
}

/// Refuses a file beyond `ulimit -f`, which the system would answer by ending the process.
pub(crate) fn check_file_size(bytes: u64) -> io::Result<()> {
    match figure("/proc/self/limits", "Max file size") {
        Some(limit) if bytes > limit => Err(io::ErrorKind::FileTooLarge.into()),
        _ => Ok(()),
    }
}

/// Fills an empty file with zeros whose room on the disk is taken. A hole would get its room only
/// when a mapped page is written, where a full disk is a bus error.
pub(crate) fn reserve(mut file: &File, bytes: u64) -> io::Result<()> {
    check_file_size(bytes)?;
    #[cfg(target_os = "linux")]
    match rustix::fs::fallocate(file, rustix::fs::FallocateFlags::empty(), 0, bytes) {
        Err(rustix::io::Errno::OPNOTSUPP) => {}
        outcome => return Ok(outcome?),
    }
    io::copy(&mut io::repeat(0).take(bytes), &mut file)?;
    file.sync_data()
}

/// Writes the names in a folder to the disk, so that a renamed file survives a crash.
pub(crate) fn sync_folder(folder: &Path) -> io::Result<()> {
    use io::ErrorKind::{InvalidInput, PermissionDenied, Unsupported};
    match File::open(folder).and_then(|folder| folder.sync_all()) {
        // Windows opens no folder, and some file systems sync none.
        Err(e) if matches!(e.kind(), InvalidInput | PermissionDenied | Unsupported) => Ok(()),
        outcome => outcome,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tightest_group_above_a_process_limits_it_and_its_file_cache_does_not() {
        let root = tempfile::tempdir().unwrap();
        for (group, limit, stat) in [
            ("job", "1000", "anon 300\nfile 600\nshmem 50\nanon_thp 9\n"),
            ("job/step", "900", "anon 100\nshmem 0\n"),
            ("job/step/task", "max", "anon 100\n"),
        ] {
            let folder = root.path().join(group);
            std::fs::create_dir(&folder).unwrap();
            std::fs::write(folder.join("memory.max"), limit).unwrap();
            std::fs::write(folder.join("memory.stat"), stat).unwrap();
        }
        assert_eq!(HIERARCHIES[0].left_in(root.path(), "job/step/task"), Some(650));
        assert_eq!(HIERARCHIES[0].left_in(root.path(), "elsewhere"), None);
    }
}
