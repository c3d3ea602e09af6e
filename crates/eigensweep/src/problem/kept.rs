//! What one solve leaves of its factorization for the next.

use std::fmt;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::{Arc, Mutex, PoisonError};

use eigensweep_linalg::sparse::{Analysis, Factors};

/// The ordering and the first factors of a solve, for later solves; see
/// [`Solver::keep_factors`](crate::Solver::keep_factors).
///
/// It is empty at first. Clones share their contents, and the last one frees them.
#[derive(Clone, Default)]
pub struct KeptFactors {
    pub(crate) analysis: Slot<Analysis>,
    pub(crate) factors: Slot<Factors>,
}

impl fmt::Debug for KeptFactors {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("KeptFactors").finish_non_exhaustive()
    }
}

/// A result, with a hash of what it was computed from.
type Entry<R> = Option<(u64, Arc<R>)>;

pub(crate) struct Slot<R>(Arc<Mutex<Entry<R>>>);

impl<R> Default for Slot<R> {
    fn default() -> Self {
        Self(Arc::default())
    }
}

impl<R> Clone for Slot<R> {
    fn clone(&self) -> Self {
        Self(Arc::clone(&self.0))
    }
}

impl<R> Slot<R> {
    /// The result for this `input`: the one that is held, or else a new one. If that `replaces` the
    /// old one, the old one is freed first.
    pub fn get_or_compute<E>(
        &self,
        (input, replaces): (impl Hash, bool),
        compute: impl FnOnce() -> Result<R, E>,
    ) -> Result<Arc<R>, E> {
        let (mut hasher, held) =
            (DefaultHasher::new(), || self.0.lock().unwrap_or_else(PoisonError::into_inner));
        input.hash(&mut hasher);
        let key = hasher.finish();
        if let Some((_, result)) = held().clone().filter(|entry| entry.0 == key) {
            return Ok(result);
        }
        held().take_if(|_| replaces);
        let result = Arc::new(compute()?);
        if replaces {
            *held() = Some((key, Arc::clone(&result)));
        }
        Ok(result)
    }
}
