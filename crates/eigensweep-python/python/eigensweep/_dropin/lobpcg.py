"""`lobpcg`."""

import warnings
from dataclasses import replace
from typing import Any

import numpy as np

from .._engine import Settings, observer
from .._linear import checked_result
from .._operands import Matrix, common_dtype
from .._solution import Progress
from .._types import Array, MatrixLike, floating
from .search import Search


def lobpcg(
    A: MatrixLike,
    X: Array,
    B: MatrixLike | None = None,
    M: MatrixLike | None = None,
    Y: Array | None = None,
    tol: float | None = None,
    maxiter: int | None = None,
    largest: bool = True,
    verbosityLevel: int = 0,
    retLambdaHistory: bool = False,
    retResidualNormsHistory: bool = False,
    restartControl: int = 20,
) -> tuple[Any, ...]:
    """Find eigenpairs at one end of a Hermitian spectrum, as `scipy.sparse.linalg.lobpcg` does.

    Like SciPy's, it returns its best pairs with a `UserWarning` if they miss the tolerance.

    Parameters
    ----------
    A : sparse array or matrix, ndarray, LinearOperator, or a function of a block
    X : ndarray, shape (N, k)
        Start vectors, one for each pair that is wanted.
    B : matrix or function, optional
        The positive definite matrix of ``A x = w B x``.
    M : matrix or function, optional
        A preconditioner. Without one, a stored `A` is preconditioned by relaxation sweeps.
    Y : ndarray, shape (N, m), optional
        Constraints: the pairs are found in the `B`-orthogonal complement of these columns.
    tol : float, optional
        The largest ``||A x - w B x||``. By default ``N * sqrt(eps)``.
    maxiter : int, default 20
        The most iterations.
    largest : bool
        Whether the largest values are wanted, or the smallest.
    verbosityLevel : int
        If not 0, each iteration is printed.
    retLambdaHistory, retResidualNormsHistory : bool
        Whether to return the values and the residual norms of each iteration.
    restartControl : int
        Ignored: the basis is kept orthonormal, and needs no restart.

    Returns
    -------
    w : ndarray, shape (k,)
        Descending if `largest`, and otherwise ascending.
    v : ndarray, shape (N, k)
        `B`-orthonormal columns.
    lambdaHistory, residualNormsHistory : list of ndarray
        Each if it was asked for.
    """
    if X is None or np.ndim(X) != 2:
        raise ValueError("expected rank-2 array for argument X")
    start = np.asarray(X)[:, : len(X)]
    if not np.issubdtype(start.dtype, np.inexact):
        warnings.warn(f"X has the type {start.dtype}, so it is cast to float32", stacklevel=2)
        start = start.astype(np.float32)
    if Y is not None and np.ndim(Y) != 2:
        warnings.warn("Y is not a rank-2 array, so no constraints are used", stacklevel=2)
        Y = None
    order, k = start.shape
    if tol is None or tol <= 0:
        tol = order * float(np.sqrt(np.finfo(floating(start.dtype)).eps))
    limit = 20 if maxiter is None else maxiter

    matrix = _matrix(A, "A", start)
    mass = None if B is None else _matrix(B, "B", start)
    dtype = np.result_type(common_dtype(matrix, mass), floating(start.dtype))
    preconditioner = None if M is None else _matrix(M, "M", start)
    search = Search(matrix, mass, dtype, True, Settings(), start, preconditioner=preconditioner)
    if Y is not None and np.size(Y):
        if len(Y) != order or np.shape(Y)[1] + k > order:
            raise ValueError(f"Y has the shape {np.shape(Y)}, which does not fit X {start.shape}")
        search.constraints = np.asarray(Y)
        if np.iscomplexobj(Y):
            search.dtype = np.result_type(dtype, np.complex64)
    # The library divides a residual by ||B x||, and SciPy does not.
    scale = 1.0 if mass is None else _image_length(mass, start.astype(dtype))
    history: list[tuple[Array, Array]] = []

    def record(progress: Progress) -> bool:
        if len(progress.values) == k:
            history.append((progress.values, scale * progress.residuals))
        if verbosityLevel:
            print(f"{progress.method}, sweep {progress.sweeps}: eigenvalues {progress.values}")
        return len(history) > limit

    settings = Settings(tol=0.0, atol=tol / (1 if mass is None else 2 * scale))
    search = replace(search, settings=settings, callback=observer(record, hermitian=True))
    pairs = search.find("largest" if largest else "smallest", k)

    norms = pairs.residuals
    if mass is not None:
        norms = norms * np.linalg.norm(mass @ pairs.vectors.copy(), axis=0)
    if not (norms <= tol).all():
        message = f"Exited with accuracies {norms}, not reaching the requested tolerance {tol}."
        warnings.warn(message, stacklevel=2)
    if verbosityLevel:
        print(f"Final eigenvalues {pairs.values}, residual norms {norms}")
    history.append((pairs.values, norms))
    real = np.finfo(search.dtype).dtype
    histories = [
        [step[column].astype(real).squeeze() for step in history]
        for column, asked in enumerate([retLambdaHistory, retResidualNormsHistory])
        if asked
    ]
    return (pairs.values.astype(real), pairs.vectors, *histories)


def _matrix(given: MatrixLike, name: str, start: Array) -> Matrix:
    """`given` as a matrix. Here it may also be a function of a block."""
    order = len(start)
    if callable(given) and not hasattr(given, "matvec"):
        function = given
        dtype = floating(np.asarray(function(start.copy())).dtype)

        def product(block: Array) -> Array:
            result = np.asarray(function(block))
            return checked_result(result, block.shape, result.dtype, name)

        return Matrix.from_function(product, order, dtype, name)
    matrix = Matrix.of(given, name, symmetric=name != "M")
    if matrix.order != order:
        raise ValueError(f"{name} has the shape {matrix.source.shape}, but X {start.shape}")
    return matrix


def _image_length(mass: Matrix, block: Array) -> float:
    """About ``||B x||`` for a `B`-normalised `x`, judged by the columns of `block`."""
    images = mass @ block.copy()
    energy = abs(np.vdot(block, images))
    return float(np.linalg.norm(images) / np.sqrt(energy)) if energy else 1.0
