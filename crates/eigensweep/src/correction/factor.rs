//! `factor`: a sparse factorization of the shifted matrix as the correction.
