"""`eigsh`, `eigs` and `lobpcg`, with the signatures and meanings of SciPy 1.17."""
