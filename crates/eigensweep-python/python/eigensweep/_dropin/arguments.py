"""The arguments that `eigsh` and `eigs` share, checked as SciPy checks them."""

import warnings
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike

from .._engine import Settings
from .._operands import Matrix, beside, common_dtype
from .._types import MatrixLike
from .search import Search


def prepare(
    A: MatrixLike,
    k: int,
    M: MatrixLike | None,
    sigma: complex | None,
    v0: ArrayLike | None,
    ncv: int | None,
    maxiter: int | None,
    tol: float,
    Minv: MatrixLike | None,
    OPinv: MatrixLike | None,
    rng: Any,
    *,
    hermitian: bool,
) -> tuple[Search, bool]:
    """The problem, and whether `k` is so large that SciPy would return every pair."""
    matrix = Matrix.of(A, "A", symmetric=hermitian)
    mass = beside(matrix, M, "M", symmetric=hermitian)
    order = matrix.order
    if k <= 0 or k != int(k):
        raise ValueError(f"k={k} must be a whole number greater than 0")
    if maxiter is not None and maxiter <= 0:
        raise ValueError(f"maxiter must be positive, maxiter={maxiter}")
    if OPinv is not None and sigma is None:
        raise ValueError("OPinv should not be specified with sigma = None")
    if Minv is not None and (M is None or sigma is not None):
        raise ValueError("Minv should be specified only with M and without sigma")
    everything = k >= (order if hermitian else order - 1)
    if everything:
        _allow_everything(matrix, mass, "N" if hermitian else "N - 1")
    elif ncv is not None and min(ncv, order) <= (k if hermitian else k + 1):
        raise ValueError(f"ncv must be {'k' if hermitian else 'k+1'}<ncv<=n, ncv={ncv}")
    if v0 is not None and np.size(v0) != order:
        raise ValueError(f"v0 has the shape {np.shape(v0)}, but A has {order} rows")

    # With sigma, ARPACK's tol is relative to lambda - sigma, and ours to lambda, which may be far
    # larger. A factorization gives all the digits for a few more solves.
    factorized = OPinv is None and matrix.has_rows and (mass is None or mass.has_rows)
    # One of ARPACK's iterations is up to ncv products.
    products = max(ncv or 0, 2 * k + 1, 20)
    settings = Settings(
        tol=0.0 if sigma and factorized else max(float(tol), 0.0),
        guess=True,
        max_sweeps=None if maxiter is None else int(min(maxiter * float(products), 2**62)),
        seed=0 if rng is None else int(np.random.default_rng(rng).integers(2**63)),
    )
    search = Search(
        matrix,
        mass,
        common_dtype(matrix, mass),
        hermitian,
        settings,
        start=None if v0 is None else np.asarray(v0).reshape(order, 1),
        shift=sigma,
        inverse=beside(matrix, OPinv, "OPinv"),
        preconditioner=beside(matrix, Minv, "Minv"),
    )
    return search, everything


def _allow_everything(matrix: Matrix, mass: Matrix | None, limit: str) -> None:
    message = f"k >= {limit} for an N * N matrix: all N eigenpairs are computed"
    warnings.warn(message, RuntimeWarning, stacklevel=4)

    if not isinstance(matrix.source, np.ndarray) or not (mass is None or mass.has_rows):
        kind = "a sparse matrix" if sp.issparse(matrix.source) else "a LinearOperator"
        raise TypeError(f"k >= {limit} cannot be used with {kind}; use eigensweep.solve")
