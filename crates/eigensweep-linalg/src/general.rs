//! Small dense eigenproblems that are not Hermitian.
