//! The eigensweep command: selected eigenpairs of very large matrices.
