//! The threads of one solve.
//!
//! Each solve owns its pool, so solves can nest, run side by side, or follow a `fork`. The calling
//! thread takes its share of the work, and callbacks stay on it.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use rayon::{ThreadPool, ThreadPoolBuilder};

use super::system;
use crate::types::Error;

/// The operations that are worth waking a thread for: some tens of microseconds.
const WORK_PER_THREAD: usize = 1 << 17;
/// More threads than any machine has cores only exhaust the system.
const MOST_THREADS: usize = 4096;
/// Under a limit on the address space, a thread is started for each this many bytes. Its stack and
/// the C library's arena reserve 66 MiB, and most of the space must be left to the vectors.
const SPACE_PER_THREAD: u64 = 512 << 20;
/// A thread waits this long for the next pass before it sleeps. Waking it can take longer than a
/// stage of a sweep.
const SPIN_TIME: Duration = Duration::from_micros(300);

/// A pass that takes this much longer than all its jobs together had to wait for a core.
const LATE: Duration = Duration::from_millis(1);
/// After a [`LATE`] pass the calling thread works alone, for this many times the delay. Other programs
/// hold the cores, and would delay every pass.
const ALONE_PER_DELAY: u32 = 16;
/// A longer delay is that of a process which was stopped.
const LONGEST_DELAY: Duration = Duration::from_millis(50);

type Fill<'a, T> = dyn Fn(Range<usize>, &mut [T]) + Sync + 'a;

pub(crate) struct Threads {
    count: usize,
    /// Started when there first is enough work.
    helpers: std::sync::OnceLock<Option<ThreadPool>>,
    /// The helpers that have not yet gone to sleep.
    awake: Arc<AtomicUsize>,
    /// Until then the calling thread does all the jobs itself.
    alone_until: Mutex<Instant>,
}

impl Threads {
    pub fn new(count: Option<usize>) -> Result<Self, Error> {
        let cores = || std::thread::available_parallelism().map_or(1, usize::from);
        let count = count.unwrap_or_else(cores);
        if count > MOST_THREADS {
            return Err(Error::Invalid(format!("threads can be at most {MOST_THREADS}")));
        }
        let (helpers, alone_until) = (std::sync::OnceLock::new(), Instant::now().into());
        Ok(Self { count, helpers, awake: Arc::default(), alone_until })
    }

    /// How many threads `work` operations keep busy.
    pub fn useful(&self, work: usize) -> usize {
        self.useful_for(work, WORK_PER_THREAD)
    }

    /// The same, where it takes `least` to pay for a thread.
    pub fn useful_for(&self, work: usize, least: usize) -> usize {
        (work / least).clamp(1, self.count)
    }

    /// Equal parts of `range`, one for each thread that `work` operations per index keep busy.
    pub fn split(&self, range: Range<usize>, work: usize) -> Vec<Range<usize>> {
        let length = range.len();
        let parts = self.useful(length.saturating_mul(work)).min(length.max(1));
        let bound =
            |part: usize| range.start + (length as u128 * part as u128 / parts as u128) as usize;
        (0..parts).map(|part| bound(part)..bound(part + 1)).collect()
    }

    /// Runs `work` on every job. Results come in the jobs' order, whichever thread ran them.
    pub fn map<J: Send, R: Send>(&self, jobs: Vec<J>, work: impl Fn(J) -> R + Sync) -> Vec<R> {
        let workers = self.count.min(jobs.len());
        let mut results: Vec<Option<R>> = jobs.iter().map(|_| None).collect();
        let queue = Mutex::new(jobs.into_iter().zip(&mut results));
        let next = || queue.lock().unwrap_or_else(PoisonError::into_inner).next();
        self.on_each(workers, &|| {
            while let Some((job, result)) = next() {
                *result = Some(work(job));
            }
        });
        drop(queue);
        results.into_iter().flatten().collect()
    }

    /// Shares `rows`, at `work` operations each, and gives `body` each share with its rows of `out`.
    pub fn fill<T: Send>(
        &self,
        rows: Range<usize>,
        work: usize,
        mut out: &mut [T],
        body: &Fill<T>,
    ) {
        let width = out.len() / rows.len().max(1);
        let share = |rows: Range<usize>| (super::take(&mut out, rows.len() * width), rows);
        let shares = self.split(rows, work).into_iter().map(share).collect();
        self.map(shares, |(out, rows)| body(rows, out));
    }

    /// Runs the jobs of a kernel.
    pub fn run(&self, jobs: Vec<eigensweep_kernels::Job>) {
        self.map(jobs, |job| job());
    }

    fn on_each(&self, workers: usize, worker: &(dyn Fn() + Sync)) {
        // If the system refuses threads, the caller does all the jobs, with the same result.
        let start = || {
            let room =
                system::address_space_left().map_or(u64::MAX, |left| left / SPACE_PER_THREAD);
            let helpers = (self.count - 1).min(room.try_into().unwrap_or(usize::MAX));
            (helpers > 0).then(|| ThreadPoolBuilder::new().num_threads(helpers).build().ok())?
        };
        let alone_until = || self.alone_until.lock().unwrap_or_else(PoisonError::into_inner);
        let is_shared = workers > 1 && *alone_until() <= Instant::now();
        let Some(Some(pool)) = is_shared.then(|| self.helpers.get_or_init(start)) else {
            return worker();
        };
        let helpers = (workers - 1).min(pool.current_num_threads());
        let (started, busy, worked) =
            (Instant::now(), AtomicUsize::new(helpers), AtomicU64::new(0));
        let timed = || {
            let since = Instant::now();
            worker();
            worked.fetch_add(since.elapsed().as_nanos() as u64, Relaxed);
        };
        self.keep_awake(pool, helpers);
        pool.in_place_scope(|scope| {
            for _ in 0..helpers {
                scope.spawn(|_| {
                    timed();
                    busy.fetch_sub(1, Relaxed);
                });
            }
            timed();
            let since = Instant::now();
            while busy.load(Relaxed) > 0 && since.elapsed() < SPIN_TIME {
                std::thread::yield_now();
            }
        });
        let delay = started.elapsed().saturating_sub(Duration::from_nanos(worked.into_inner()));
        if delay > LATE {
            *alone_until() = Instant::now() + ALONE_PER_DELAY * delay.min(LONGEST_DELAY);
        }
    }

    /// Has this many helpers look for jobs until none has come for a while.
    fn keep_awake(&self, pool: &ThreadPool, helpers: usize) {
        for _ in self.awake.load(Relaxed)..helpers {
            let awake = Arc::clone(&self.awake);
            awake.fetch_add(1, Relaxed);
            pool.spawn(move || {
                let mut since = Instant::now();
                while since.elapsed() < SPIN_TIME {
                    match rayon::yield_now() {
                        Some(rayon::Yield::Executed) => since = Instant::now(),
                        _ => std::thread::yield_now(),
                    }
                }
                awake.fetch_sub(1, Relaxed);
            });
        }
    }
}
