//! Parsing the rest of a text on several threads.
//!
//! Each thread reads a chunk in its turn and parses it while the others read, so unpacking and
//! parsing overlap. Results are gathered in the file's order, which makes the first fault the one
//! that is reported.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, PoisonError};

use super::{Chunk, Text};
use crate::error::Result;
use crate::threads::{lock, together};

struct Gathering<R, G> {
    gather: G,
    next: usize,
    waiting: BTreeMap<usize, Result<(Chunk, R)>>,
    outcome: Result<()>,
}

impl<R, G: FnMut(&Chunk, R) -> Result<()>> Gathering<R, G> {
    fn deliver(&mut self, index: usize, parsed: Result<(Chunk, R)>) {
        self.waiting.insert(index, parsed);
        while self.outcome.is_ok()
            && let Some(parsed) = self.waiting.remove(&self.next)
        {
            self.outcome = parsed.and_then(|(chunk, result)| (self.gather)(&chunk, result));
            self.next += 1;
        }
    }
}

impl Text<'_> {
    /// Calls `parse` on every remaining chunk, and `gather` on the results in order.
    pub fn parse_chunks<R: Send>(
        &mut self,
        threads: usize,
        parse: impl Fn(&Chunk) -> Result<R> + Sync,
        gather: impl FnMut(&Chunk, R) -> Result<()> + Send,
    ) -> Result<()> {
        let helpers = if self.exhausted { 0 } else { threads - 1 };
        let reader = Mutex::new((self, 0));
        let gathering =
            Mutex::new(Gathering { gather, next: 0, waiting: BTreeMap::new(), outcome: Ok(()) });
        let failed = AtomicBool::new(false);
        let take = || {
            let (text, count) = &mut *lock(&reader);
            *count += 1;
            Some((*count - 1, text.next_chunk().transpose()?))
        };
        let work = || {
            while !failed.load(Ordering::Relaxed)
                && let Some((index, chunk)) = take()
            {
                let parsed = chunk.and_then(|chunk| parse(&chunk).map(|result| (chunk, result)));
                failed.fetch_or(parsed.is_err(), Ordering::Relaxed);
                let mut gathering = lock(&gathering);
                gathering.deliver(index, parsed);
                failed.fetch_or(gathering.outcome.is_err(), Ordering::Relaxed);
            }
        };
        together(helpers, &work);
        gathering.into_inner().unwrap_or_else(PoisonError::into_inner).outcome
    }
}
