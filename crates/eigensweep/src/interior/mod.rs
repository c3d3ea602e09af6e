//! Eigenvalues inside the spectrum of a Hermitian problem.
