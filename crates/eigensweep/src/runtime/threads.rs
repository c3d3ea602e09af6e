//! The threads of one solve.
//!
//! Each solve owns its pool, so solves can nest, run side by side, or follow a `fork`. The calling
//! thread takes its share of the work, and callbacks stay on it.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, OnceLock, PoisonError, mpsc};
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

/// How often [`Threads::map_watched`] calls back.
const WATCH_PERIOD: Duration = Duration::from_millis(100);

type Fill<'a, T> = dyn Fn(Range<usize>, &mut [T]) + Sync + 'a;

pub(crate) struct Threads {
    /// Asking the system for its cores takes as long as a small solve, so it waits until it matters.
    count: OnceLock<usize>,
    /// Started when there first is enough work.
    helpers: OnceLock<Option<ThreadPool>>,
    /// The helpers that have not yet gone to sleep.
    awake: Arc<AtomicUsize>,
    /// Until then the calling thread does all the jobs itself.
    alone_until: Mutex<Instant>,
}

impl Threads {
    pub fn new(count: Option<usize>) -> Result<Self, Error> {
        if count > Some(MOST_THREADS) {
            return Err(Error::Invalid(format!("threads can be at most {MOST_THREADS}")));
        }
        let (helpers, alone_until) = (OnceLock::new(), Instant::now().into());
        let count = count.map_or_else(OnceLock::new, OnceLock::from);
        Ok(Self { count, helpers, awake: Arc::default(), alone_until })
    }

    /// The threads for this many jobs: at least 1.
    pub fn for_jobs(&self, jobs: usize) -> usize {
        if jobs > 1 { jobs.min(*self.count.get_or_init(system::cores)) } else { 1 }
    }

    /// How many threads `work` operations keep busy.
    pub fn useful(&self, work: usize) -> usize {
        self.useful_for(work, WORK_PER_THREAD)
    }

    /// The same, where it takes `least` to pay for a thread.
    pub fn useful_for(&self, work: usize, least: usize) -> usize {
        self.for_jobs(work / least)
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
        self.map_on(self.for_jobs(jobs.len()), jobs, work)
    }

    /// [`Threads::map`] for long jobs, on at most `workers` threads. The calling thread calls `watch` a
    /// few times a second while it waits, or between the jobs if it is the only worker.
    pub fn map_watched<J: Send, R: Send>(
        &self,
        (workers, jobs): (usize, Vec<J>),
        work: impl Fn(J) -> R + Sync,
        watch: &mut dyn FnMut(),
    ) -> Vec<R> {
        let workers = self.for_jobs(workers.min(jobs.len()));
        if workers == 1 {
            return jobs.into_iter().map(work).inspect(|_| watch()).collect();
        }
        // A wait for a core is nothing beside a long job.
        *self.alone_until.lock().unwrap_or_else(PoisonError::into_inner) = Instant::now();
        let jobs = Mutex::new(jobs);
        let run = || {
            let jobs = std::mem::take(&mut *jobs.lock().unwrap_or_else(PoisonError::into_inner));
            self.map_on(workers, jobs, &work)
        };
        let (sender, receiver) = mpsc::channel();
        std::thread::scope(|scope| {
            if std::thread::Builder::new()
                .spawn_scoped(scope, move || sender.send(run()).ok())
                .is_err()
            {
                return run();
            }
            loop {
                match receiver.recv_timeout(WATCH_PERIOD) {
                    Err(mpsc::RecvTimeoutError::Timeout) => watch(),
                    // A thread that sent nothing has panicked, which the scope passes on.
                    results => return results.unwrap_or_default(),
                }
            }
        })
    }

    fn map_on<J: Send, R: Send>(
        &self,
        workers: usize,
        jobs: Vec<J>,
        work: impl Fn(J) -> R + Sync,
    ) -> Vec<R> {
        if workers == 1 {
            return jobs.into_iter().map(work).collect();
        }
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
            let helpers =
                (self.for_jobs(usize::MAX) - 1).min(room.try_into().unwrap_or(usize::MAX));
            (helpers > 0).then(|| ThreadPoolBuilder::new().num_threads(helpers).build().ok())?
        };
        let alone_until = || self.alone_until.lock().unwrap_or_else(PoisonError::into_inner);
        let is_shared = *alone_until() <= Instant::now();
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
