"""`eigs`."""

from dataclasses import replace
from typing import Any, Literal, overload

import numpy as np
from numpy.typing import ArrayLike

from .._operands import Matrix, common_dtype
from .._types import Array, MatrixLike
from .arguments import prepare
from .pairs import Score
from .shifted import Shift, as_rule, least_real_part, with_shift

_KINDS = {"LM": "largest-magnitude", "SM": "smallest-magnitude", "LR": "largest", "SR": "smallest"}
_PARTS: dict[str, Score] = {"M": np.abs, "R": np.real, "I": np.imag}


@overload
def eigs(
    A: MatrixLike,
    k: int = ...,
    M: MatrixLike | None = ...,
    sigma: complex | None = ...,
    which: str = ...,
    v0: ArrayLike | None = ...,
    ncv: int | None = ...,
    maxiter: int | None = ...,
    tol: float = ...,
    return_eigenvectors: Literal[True] = ...,
    Minv: MatrixLike | None = ...,
    OPinv: MatrixLike | None = ...,
    OPpart: str | None = ...,
    rng: Any = ...,
) -> tuple[Array, Array]: ...
@overload
def eigs(
    A: MatrixLike, *args: Any, return_eigenvectors: Literal[False], **kwargs: Any
) -> Array: ...
@overload
def eigs(A: MatrixLike, *args: Any, return_eigenvectors: bool, **kwargs: Any) -> Any: ...
def eigs(  # type: ignore[misc]
    A: MatrixLike,
    k: int = 6,
    M: MatrixLike | None = None,
    sigma: complex | None = None,
    which: str = "LM",
    v0: ArrayLike | None = None,
    ncv: int | None = None,
    maxiter: int | None = None,
    tol: float = 0,
    return_eigenvectors: bool = True,
    Minv: MatrixLike | None = None,
    OPinv: MatrixLike | None = None,
    OPpart: str | None = None,
    rng: Any = None,
) -> Array | tuple[Array, Array]:
    """Find `k` eigenpairs of any square matrix, as `scipy.sparse.linalg.eigs` does.

    The parameters that are not listed are those of `eigsh`.

    Parameters
    ----------
    sigma : complex, optional
        The shift. `which` then applies to ``1 / (w - sigma)``, so "LM" finds the nearest values.
        For a real `A` and a complex shift, see `OPpart`.
    which : {"LM", "SM", "LR", "SR", "LI", "SI"}
        Largest or smallest in magnitude, real part or imaginary part. For a real `A` the sign of
        the imaginary part does not count.
    OPpart : {"r", "i"}, optional
        For a real `A`, `which` applies to ``(1 / (w - sigma) + 1 / (w - conj(sigma))) / 2`` by
        default, or with "i" to ``(1 / (w - sigma) - 1 / (w - conj(sigma))) / 2i``.

    Returns
    -------
    w : complex ndarray, shape (k,)
        Best match first.
    v : complex ndarray, shape (N, k)
        If `return_eigenvectors`: columns of length 1, in the inner product of `M` if it is given.

    Raises
    ------
    scipy.sparse.linalg.ArpackNoConvergence
        With the pairs that did converge.
    """
    search, everything = prepare(
        A, k, M, sigma, v0, ncv, maxiter, tol, Minv, OPinv, rng, hermitian=False
    )
    k, dtype, mass = int(k), search.matrix.dtype, search.mass
    real = dtype.kind != "c"
    if which not in (*_KINDS, "LI", "SI"):
        raise ValueError("which must be one of LM SM LR SR LI SI")
    if OPpart is not None and (sigma is None or not real):
        raise ValueError("OPpart should not be specified with sigma=None or complex A")
    if search.preconditioner and mass and not (mass.has_rows and search.matrix.has_rows):
        # With Minv at hand, no inner iteration has to invert M.
        search = replace(search, matrix=_chain(search.preconditioner, search.matrix), mass=None)
    search.preconditioner = None

    def score(values: Array) -> Array:
        part = _PARTS[which[1]](values)
        part = abs(part) if real and which[1] == "I" else part
        return -part if which[0] == "L" else part

    if everything:
        k = search.matrix.order
        pairs = search.find("smallest", k).best(score)
    elif sigma is not None:
        shift = Shift.of(complex(sigma), OPpart, real)
        if search.inverse and shift.sigma.imag:
            search.dtype = np.result_type(search.dtype, np.complex64)
        # These are largest at the shift. Any other `which` seeks where theta vanishes.
        peaked = which not in ("SM", "SI") or (which == "SI" and not real)
        if which == "LM" and shift.part is None:
            pairs = search.find("near", k, shift.sigma)
        elif which == "SM" and shift.part == "r":
            pairs = least_real_part(search, k, shift)
        else:
            pairs = with_shift(search, k, shift, lambda w: score(shift.theta(w)), peaked)
    elif which in _KINDS:
        pairs = search.find(_KINDS[which], k)
    else:
        pairs = search.find("rule", k, as_rule(score))

    if mass is not None and len(pairs) and not everything:
        parts = (pairs.vectors.real, pairs.vectors.imag)
        images = mass @ parts[0].copy() + 1j * (mass @ parts[1].copy())
        lengths = np.sqrt(abs((pairs.vectors.conj() * images).sum(axis=0)))
        pairs = replace(pairs, vectors=pairs.vectors / np.where(lengths > 0, lengths, 1))
    complex_type = np.result_type(dtype, np.complex64)
    return pairs.deliver(k, complex_type, complex_type, return_eigenvectors)


def _chain(left: Matrix, right: Matrix) -> Matrix:
    dtype = common_dtype(left, right)
    return Matrix.from_function(
        lambda block: left @ (right @ block), right.order, dtype, right.name
    )
