"""`eigsh`."""

from dataclasses import replace
from typing import Any, Literal, overload

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike

from .._operands import Matrix
from .._types import Array, MatrixLike
from .arguments import prepare
from .search import Search

_KINDS = {
    "LM": "largest-magnitude",
    "SM": "smallest-magnitude",
    "LA": "largest",
    "SA": "smallest",
    "BE": "both-ends",
}
_TRANSFORMS = {"normal": "shift-invert", "buckling": "buckling", "cayley": "cayley"}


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
        A guess at the first vector. With ``k=1``, one that is nearly an eigenvector is trusted.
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
    if which not in _KINDS:
        raise ValueError("which must be one of LM SM LA SA BE")
    if search.matrix.has_rows and (search.mass is None or search.mass.has_rows):
        search.preconditioner = None  # Sweeps gain more than `Minv` does.

    if everything:
        k = search.matrix.order
        pairs = search.find("smallest", k)
    else:
        if sigma is not None:
            _set_transform(search, mode, float(np.real(sigma)))
        pairs = search.find(_KINDS[which], k)

    if return_eigenvectors or everything or sigma is not None or which == "BE":
        pairs = pairs.best(lambda values: values)
    else:
        pairs = pairs.take(np.arange(len(pairs))[::-1])
    vector_type = np.result_type(dtype, np.complex64) if search.dtype.kind == "c" else dtype
    return pairs.deliver(k, np.finfo(dtype).dtype, vector_type, return_eigenvectors)


def _set_transform(search: Search, mode: str, sigma: float) -> None:
    if mode not in _TRANSFORMS:
        raise ValueError(f"unrecognized mode '{mode}'")
    if mode != "normal" and sigma == 0:
        raise ValueError(f"mode='{mode}' needs a sigma other than 0")
    search.settings = replace(search.settings, transform=(_TRANSFORMS[mode], sigma))
    if mode == "buckling" and search.mass is None:
        identity = sp.eye_array(search.matrix.order, dtype=search.dtype, format="csr")
        search.mass = Matrix(identity, "M")
