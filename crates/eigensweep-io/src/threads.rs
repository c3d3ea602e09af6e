//! Work on several threads, none of which outlives the call.

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread;

/// Runs `work` here and on `helpers` further threads. Each must take what the others have left,
/// since the system may refuse a thread.
pub(crate) fn together(helpers: usize, work: &(dyn Fn() + Sync)) {
    thread::scope(|scope| {
        for _ in 0..helpers {
            let _ = thread::Builder::new().spawn_scoped(scope, work);
        }
        work();
    });
}

/// Does each job, on a thread of its own.
pub(crate) fn each<J: Send>(jobs: Vec<J>, work: impl Fn(J) + Sync) {
    let (helpers, jobs) = (jobs.len().saturating_sub(1), Mutex::new(jobs));
    together(helpers, &|| std::iter::from_fn(|| lock(&jobs).pop()).for_each(&work));
}

/// The results of two jobs, which run side by side if there are `threads` for it.
pub(crate) fn both<A: Send, B: Send>(
    threads: usize,
    one: impl FnOnce() -> A + Send,
    other: impl FnOnce() -> B + Send,
) -> (A, B) {
    if threads == 1 {
        return (one(), other());
    }
    let (mut first, mut second) = (None, None);
    let jobs: Vec<Box<dyn FnOnce() + Send>> =
        vec![Box::new(|| first = Some(one())), Box::new(|| second = Some(other()))];
    each(jobs, |job| job());
    first.zip(second).expect("both jobs ran")
}

pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
