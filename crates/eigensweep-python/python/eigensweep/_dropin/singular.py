"""`svds`."""

import threading
import zlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Literal, TypeAlias, overload

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike
from scipy.sparse.linalg import ArpackNoConvergence, LinearOperator, aslinearoperator

from .. import _core
from .._linear import block_function, checked_result
from .._operands import Compressed
from .._sparse import checked_rows, index_arrays
from .._types import Array, BlockFunction, DType, MatrixLike, contiguous, floating
from .._worker import interruptibly

_SOLVERS = ("arpack", "lobpcg", "propack")
# With larger residuals, a search can no longer tell that it has missed no value.
_LOOSEST_TOL = 1e-6
# Below this many rows and columns, even a full decomposition is over before anyone could stop it.
_LONG_SIDE = 500

_Operand: TypeAlias = Compressed | Array | tuple[BlockFunction, BlockFunction]


@dataclass(frozen=True)
class Request:
    """One search for singular triplets. Rust reads the fields by name."""

    matrix: _Operand
    shape: tuple[int, int]
    transposed: bool
    k: int
    smallest: bool
    tol: float
    seed: int
    max_sweeps: int | None
    callback: Callable[..., object] | None = None


@overload
def svds(
    A: MatrixLike,
    k: int = ...,
    ncv: int | None = ...,
    tol: float = ...,
    which: str = ...,
    v0: ArrayLike | None = ...,
    maxiter: int | None = ...,
    return_singular_vectors: Literal[True] = ...,
    solver: str = ...,
    rng: Any = ...,
    options: dict[str, Any] | None = ...,
    *,
    random_state: Any = ...,
) -> tuple[Array, Array, Array]: ...
@overload
def svds(A: MatrixLike, *args: Any, return_singular_vectors: bool | str, **kwargs: Any) -> Any: ...
def svds(  # type: ignore[misc]
    A: MatrixLike,
    k: int = 6,
    ncv: int | None = None,
    tol: float = 0,
    which: str = "LM",
    v0: ArrayLike | None = None,
    maxiter: int | None = None,
    return_singular_vectors: bool | str = True,
    solver: str = "arpack",
    rng: Any = None,
    options: dict[str, Any] | None = None,
    *,
    random_state: Any = None,
) -> Any:
    """The `k` largest or smallest singular triplets, in place of `scipy.sparse.linalg.svds`.

    Returns ``u, s, vh`` with `s` ascending. Every copy of a repeated value is found, and each
    triplet is checked by fresh products with `A` and with its adjoint.

    Every `solver` runs the same method, and `options` is ignored. `ncv` only scales `maxiter`. `v0`
    seeds the random start, in place of `rng`.

    Raises `ArpackNoConvergence`, with the squares of the values that converged and their vectors
    on the shorter side, as SciPy does.
    """
    solver, which = str(solver).lower(), str(which).upper()
    if solver not in _SOLVERS:
        raise ValueError(f"solver must be one of {_SOLVERS}.")
    matrix = _checked(A)
    shortest = min(matrix.shape)
    if int(k) != k or not 0 < k < shortest + (solver == "propack"):
        raise ValueError(
            f"`k` must be an integer satisfying `0 < k < min(A.shape)`, but k={k!r} "
            f"and A has the shape {matrix.shape}."
        )
    if solver == "arpack" and ncv is not None and (int(ncv) != ncv or not k < ncv < shortest):
        raise ValueError("`ncv` must be an integer satisfying `k < ncv < min(A.shape)`.")
    if tol < 0 or not np.isfinite(tol):
        raise ValueError("`tol` must be a non-negative floating point value.")
    if which not in ("LM", "SM"):
        raise ValueError("`which` must be in ('LM', 'SM').")
    if maxiter is not None and (int(maxiter) != maxiter or maxiter <= 0):
        raise ValueError("`maxiter` must be a positive integer.")
    if return_singular_vectors not in (True, False, "u", "vh"):
        raise ValueError("`return_singular_vectors` must be in (True, False, 'u', 'vh').")
    if rng is not None and random_state is not None:
        raise TypeError("give `rng` or its older name `random_state`, and not both")
    length = matrix.shape[0] if solver == "propack" else shortest
    seed = _seed(v0, length, random_state if rng is None else rng)

    # A matrix that is stored by columns is its transpose stored by rows, which needs no copy.
    is_transposed = _is_by_columns(matrix)
    stored, dtype = matrix.T if is_transposed else matrix, floating(matrix.dtype)
    # One of ARPACK's iterations is up to ncv products, and SciPy gives it the square of tol.
    sweeps = None if maxiter is None else min(int(maxiter * max(ncv or 0, 2 * k + 1, 20)), 2**62)
    squared = min(min(float(tol), 1.0) ** 2, _LOOSEST_TOL)
    operand = _operand(stored, dtype)
    request = Request(
        operand, stored.shape, is_transposed, int(k), which == "SM", squared, seed, sweeps
    )
    found = _run(request, dtype)

    order = slice(None, None, 1 if which == "SM" else -1)
    s = found["values"][order].astype(np.finfo(dtype).dtype)
    u, v = found["left"][:, order], found["right"][:, order]
    if is_transposed:
        u, v = v.conj(), u.conj()
    if found["stop"]:
        done = found["converged"][order]
        message = f"No convergence ({done.sum()}/{k} singular triplets converged; {found['stop']})"
        raise ArpackNoConvergence(message, s[done] ** 2, (v if len(v) <= len(u) else u)[:, done])
    if not return_singular_vectors:
        return s
    return (
        None if return_singular_vectors == "vh" else np.ascontiguousarray(u),
        s,
        None if return_singular_vectors == "u" else np.ascontiguousarray(v.conj().T),
    )


def _checked(given: MatrixLike) -> MatrixLike:
    """A sparse matrix, an array or a `LinearOperator` of numbers, with rows and columns."""
    if hasattr(given, "to_scipy_sparse"):
        given = given.to_scipy_sparse()
    if isinstance(given, np.ndarray):
        if given.ndim > 2:
            raise ValueError(f"array must have ndim <= 2, but A has the shape {given.shape}")
        given = np.atleast_2d(np.asarray(given))
    elif not sp.issparse(given):
        given = aslinearoperator(given)
    if np.dtype(given.dtype).kind not in "biufc":
        raise ValueError("`A` must be of numeric data type.")
    if len(given.shape) != 2 or 0 in given.shape:
        raise ValueError(f"`A` must not be empty. It needs two axes, and has {given.shape}.")
    return given


def _seed(v0: ArrayLike | None, length: int, rng: Any) -> int:
    if v0 is None:
        if isinstance(rng, np.random.RandomState):
            return int(rng.randint(2**31 - 1))
        return 0 if rng is None else int(np.random.default_rng(rng).integers(2**63))
    start = np.atleast_1d(v0)
    if start.dtype.kind not in "fc":
        raise ValueError("`v0` must be of floating or complex floating data type.")
    if start.shape != (length,):
        raise ValueError(f"`v0` must have shape {(length,)}.")
    return zlib.crc32(start.astype(np.complex128).tobytes())


def _is_by_columns(matrix: MatrixLike) -> bool:
    if isinstance(matrix, np.ndarray):
        return matrix.flags.f_contiguous and not matrix.flags.c_contiguous
    return bool(sp.issparse(matrix) and matrix.format == "csc")


def _operand(matrix: MatrixLike, dtype: DType) -> _Operand:
    if isinstance(matrix, np.ndarray):
        return contiguous(matrix, dtype)
    if isinstance(matrix, LinearOperator):
        return _products(matrix, dtype)
    given = checked_rows(matrix, symmetric=False)
    rows = sp.csr_array((contiguous(given.data, dtype), given.indices, given.indptr), given.shape)
    if not rows.has_canonical_format:
        rows = rows.copy()
        rows.sum_duplicates()
    offsets, columns = index_arrays(rows)
    return Compressed(offsets, columns, rows.data[: len(columns)])


def _products(operator: LinearOperator, dtype: DType) -> tuple[BlockFunction, BlockFunction]:
    rows, columns = operator.shape
    product, adjoint_product = block_function(operator), block_function(operator.H)
    try:
        operator.rmatvec(np.zeros(rows, dtype))
    except NotImplementedError:
        try:
            operator.rmatmat(np.zeros((rows, 1), dtype))
        except (NotImplementedError, TypeError):
            raise ValueError("svds needs the adjoint of A: give the operator an rmatvec") from None
    return (
        lambda x: checked_result(product(x), (rows, x.shape[1]), dtype, "A"),
        lambda x: checked_result(adjoint_product(x), (columns, x.shape[1]), dtype, "A.H"),
    )


def _run(request: Request, dtype: DType) -> dict[str, Any]:
    is_long = not isinstance(request.matrix, tuple) and max(request.shape) >= _LONG_SIDE
    if is_long and threading.current_thread() is threading.main_thread():
        return interruptibly(
            lambda callback: _core.svd(dtype.char, replace(request, callback=callback)),
            None,
            must_finish=False,
        )
    return _core.svd(dtype.char, request)
