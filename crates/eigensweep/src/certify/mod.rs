//! The count of eigenvalues that shows that none was skipped.
