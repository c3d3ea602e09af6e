//! The factorization of a sparse Hermitian matrix, and its inertia.
