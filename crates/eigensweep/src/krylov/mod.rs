//! `krylov`: Krylov-Schur for problems that are not Hermitian.
