"""`eigsh`.

With `sigma`, ARPACK's `which` applies to ``theta = a + c / (lambda - sigma)``. That is monotone on
each side of `sigma` and continuous through infinity, so the wanted values always follow one another
from some point, up or down, on the real line closed into a circle.
"""

from dataclasses import replace
from typing import Any, Literal, overload

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike

from .._operands import Matrix
from .._types import Array, MatrixLike
from .arguments import prepare
from .ends import outermost
from .pairs import Pairs, Score
from .search import Search

_KINDS = {"LM": "largest-magnitude", "SM": "smallest-magnitude", "LA": "largest", "SA": "smallest"}


@overload
def eigsh(
    A: MatrixLike,
    k: int = ...,
    M: MatrixLike | None = ...,
    sigma: float | None = ...,
    which: str = ...,
    v0: ArrayLike | None = ...,
    ncv: int | None = ...,
    maxiter: int | None = ...,
    tol: float = ...,
    return_eigenvectors: Literal[True] = ...,
    Minv: MatrixLike | None = ...,
    OPinv: MatrixLike | None = ...,
    mode: str = ...,
    rng: Any = ...,
) -> tuple[Array, Array]: ...
@overload
def eigsh(
    A: MatrixLike, *args: Any, return_eigenvectors: Literal[False], **kwargs: Any
) -> Array: ...
@overload
def eigsh(A: MatrixLike, *args: Any, return_eigenvectors: bool, **kwargs: Any) -> Any: ...
def eigsh(  # type: ignore[misc]
    A: MatrixLike,
    k: int = 6,
    M: MatrixLike | None = None,
    sigma: float | None = None,
    which: str = "LM",
    v0: ArrayLike | None = None,
    ncv: int | None = None,
    maxiter: int | None = None,
    tol: float = 0,
    return_eigenvectors: bool = True,
    Minv: MatrixLike | None = None,
    OPinv: MatrixLike | None = None,
    mode: str = "normal",
    rng: Any = None,
) -> Array | tuple[Array, Array]:
    """Find `k` eigenpairs of a symmetric or Hermitian matrix, as `scipy.sparse.linalg.eigsh` does.

    Parameters
    ----------
    A : sparse array or matrix, ndarray or LinearOperator
    k : int
        How many pairs. A repeated value counts once per copy.
    M : matrix, optional
        The positive semidefinite matrix of ``A x = w M x``. In buckling mode it may be indefinite,
        and `A` is positive definite.
    sigma : float, optional
        The shift. `which` then applies to ``1 / (w - sigma)``, so "LM" finds the nearest values.
    which : {"LM", "SM", "LA", "SA", "BE"}
        Largest or smallest in magnitude, largest or smallest algebraically, or half from each end
        with the odd one from the top.
    v0 : ndarray, optional
        A start vector. The rest of the starting block is random.
    ncv : int, optional
        Checked, and used only to scale `maxiter`.
    maxiter : int, optional
        Allows ``maxiter * max(ncv, 2 k + 1, 20)`` sweeps. By default a solve goes on while it
        makes progress.
    tol : float
        The largest residual, relative to the eigenvalue. 0 asks for all the digits there are.
    return_eigenvectors : bool
    Minv, OPinv : matrix, optional
        ``M^-1`` and ``(A - sigma M)^-1``. Neither is required.
    mode : {"normal", "buckling", "cayley"}
        With `sigma`, `which` applies to ``1 / (w - sigma)``, ``w / (w - sigma)`` or
        ``(w + sigma) / (w - sigma)``.
    rng : numpy.random.Generator or int, optional
        Seeds the random start. By default the seed is fixed.

    Returns
    -------
    w : ndarray, shape (k,)
        Ascending. Without eigenvectors, `sigma` or "BE", the best match comes last.
    v : ndarray, shape (N, k)
        If `return_eigenvectors`: orthonormal columns, in the inner product of `M` if it is given,
        or of `A` in buckling mode.

    Raises
    ------
    scipy.sparse.linalg.ArpackNoConvergence
        With the pairs that did converge.
    """
    search, everything = prepare(
        A, k, M, sigma, v0, ncv, maxiter, tol, Minv, OPinv, rng, hermitian=True
    )
    k, dtype = int(k), search.matrix.dtype
    if dtype.kind == "c":
        if which == "BE" or mode != "normal":
            raise ValueError("which='BE' and mode cannot be used with a complex matrix A")
        which = {"LR": "LA", "SR": "SA"}.get(which, which)
    if which not in (*_KINDS, "BE"):
        raise ValueError("which must be one of LM SM LA SA BE")
    if search.matrix.has_rows and (search.mass is None or search.mass.has_rows):
        search.preconditioner = None  # Sweeps gain more than `Minv` does.

    if everything:
        k = search.matrix.order
        pairs = search.find("smallest", k)
    elif sigma is not None:
        pairs = _with_shift(search, k, which, float(np.real(sigma)), mode)
    elif which == "BE":
        pairs = _both_ends(search, k, np.inf, lambda values: values, rising=False)
    else:
        pairs = (
            search.find(_KINDS[which], k) if which == "SM" else outermost(search, _KINDS[which], k)
        )

    if return_eigenvectors or everything or sigma is not None or which == "BE":
        pairs = pairs.best(lambda values: values)
    else:
        pairs = pairs.take(np.arange(len(pairs))[::-1])
    vector_type = np.result_type(dtype, np.complex64) if search.dtype.kind == "c" else dtype
    return pairs.deliver(k, np.finfo(dtype).dtype, vector_type, return_eigenvectors)


def _with_shift(search: Search, k: int, which: str, sigma: float, mode: str) -> Pairs:
    if mode not in ("normal", "buckling", "cayley"):
        raise ValueError(f"unrecognized mode '{mode}'")
    if mode != "normal" and sigma == 0:
        raise ValueError(f"mode='{mode}' needs a sigma other than 0")
    search.shift = sigma
    if mode == "normal":
        return _transformed(search, k, which, sigma, 0.0, 1.0)
    if mode == "cayley":
        return _transformed(search, k, which, sigma, 1.0, 2 * sigma)
    # Only A is definite, so solve M x = mu A x. With mu = 1 / lambda, and s = 1 / sigma,
    # lambda / (lambda - sigma) = -s / (mu - s) and (M - s A)^-1 = -sigma (A - sigma M)^-1.
    matrix, inverse = search.matrix, search.inverse
    identity = Matrix(sp.eye_array(matrix.order, dtype=search.dtype, format="csr"), "M")
    swapped = replace(search, matrix=search.mass or identity, mass=matrix, shift=1 / sigma)
    if inverse is not None:
        swapped.inverse = Matrix.from_function(
            lambda block: -sigma * (inverse @ block), matrix.order, search.dtype, inverse.name
        )
    pairs = _transformed(swapped, k, which, 1 / sigma, 0.0, -1 / sigma)
    with np.errstate(divide="ignore"):
        return replace(pairs, values=1 / pairs.values)


def _transformed(search: Search, k: int, which: str, sigma: float, a: float, c: float) -> Pairs:
    """The pairs that `which` selects by ``a + c / (lambda - sigma)``."""

    def theta(values: Array) -> Array:
        return a + c / (values - sigma)

    if which in ("LA", "SA"):
        return _walk(search, k, sigma, upward=(which == "LA") == (c > 0))
    if which == "BE":
        return _both_ends(search, k, sigma, theta, rising=c > 0)
    if which == "SM":
        zero = sigma - c / a if a else np.inf
        return _both_ways(search, k, zero).best(lambda values: abs(theta(values)), k)
    if a == 0:
        return search.find("near", k, sigma)
    return _both_ways(search, k, sigma).best(lambda values: -abs(theta(values)), k)


def _walk(search: Search, k: int, point: float, upward: bool) -> Pairs:
    """The first `k` values from `point`. Past an end of the spectrum, it goes on at the other."""
    other_end = "smallest" if upward else "largest"
    if np.isinf(point):
        return outermost(search, other_end, k)
    pairs = search.find("above" if upward else "below", k, point)
    if len(pairs) < k and not pairs.failure:
        pairs += outermost(search, other_end, k - len(pairs))
    return pairs


def _both_ways(search: Search, k: int, point: float) -> Pairs:
    """The first `k` values on each side of `point`."""
    return _walk(search, k, point, True).union(_walk(search, k, point, False), search.mass)


def _both_ends(search: Search, k: int, pole: float, theta: Score, rising: bool) -> Pairs:
    """Half of `k` from each end of `theta`, whose top lies above its `pole` if it is `rising`."""
    high = _walk(search, k - k // 2, pole, upward=rising)
    if k == 1:
        return high
    low = _walk(search, k // 2, pole, upward=not rising)
    pairs = low.union(high, search.mass)
    if len(pairs) == k or pairs.failure:
        return pairs
    # The halves met in one eigenspace, which a single solve has to span.
    pairs = _both_ways(search, k, pole).best(theta)
    position = np.arange(len(pairs))
    return pairs.take((position < k // 2) | (position >= len(pairs) - (k - k // 2)))
