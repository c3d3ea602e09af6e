//! The factorization of a sparse general matrix.
