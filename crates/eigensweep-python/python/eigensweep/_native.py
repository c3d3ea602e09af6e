"""`solve`: the library's own options."""

import operator
import os
import re
from collections.abc import Callable
from dataclasses import replace
from typing import Literal, TypeAlias, get_args

import numpy as np
from numpy.typing import ArrayLike

from ._bar import Bar
from ._core import Asymmetry, KeptFactors
from ._engine import Request, Settings, Wanted, observer, run
from ._linear import checked_result
from ._operands import Matrix, beside, common_dtype
from ._solution import NotConvergedError, Progress, Solution
from ._types import Array, DType, MatrixLike, Path, contiguous

Which: TypeAlias = Literal[
    "smallest", "largest", "smallest-magnitude", "largest-magnitude", "both-ends", "overlap"
]
Transform: TypeAlias = tuple[Literal["shift-invert", "buckling", "cayley"], float]
Method: TypeAlias = Literal[
    "auto", "relax", "sweep", "multilevel", "factor", "davidson", "krylov", "dense"
]


def solve(
    A: MatrixLike,
    k: int | None = None,
    *,
    which: Which | Callable[[complex], float] | None = None,
    near: complex | None = None,
    above: float | None = None,
    below: float | None = None,
    interval: tuple[float, float] | None = None,
    transform: Transform | None = None,
    constraints: ArrayLike | None = None,
    mass: MatrixLike | None = None,
    hermitian: bool | None = None,
    tol: float | None = None,
    atol: float = 0.0,
    certify: bool = False,
    left_vectors: bool = False,
    method: Method = "auto",
    start: ArrayLike | Literal["random", "first-loop"] = "random",
    near_null: ArrayLike | None = None,
    seed: int = 0,
    guard: int | None = None,
    block: int | None = None,
    max_sweeps: int | None = None,
    preconditioner: MatrixLike | Callable[[Array, Array], Array] | None = None,
    shift_invert: MatrixLike | None = None,
    factors: KeptFactors | None = None,
    threads: int | None = None,
    memory: float | str | None = None,
    scratch: Path | None = None,
    checkpoint: Path | None = None,
    checkpoint_every: float | None = None,
    progress: bool = False,
    callback: Callable[[Progress], object] | None = None,
) -> Solution:
    """Find eigenpairs of ``A x = lambda x``, or of ``A x = lambda B x``.

    Give at most one of `which`, `near`, `above`, `below` and `interval`. The same input, seed and
    number of threads give the same bits.

    Parameters
    ----------
    A : sparse array or matrix, ndarray, LinearOperator or Model
        Stored entries are faster than an operator, since relaxation needs the rows. An operator's
        ``diagonal()`` is used if it has one.
    k : int, default 1
        How many pairs, from 1 to N. A repeated value counts once per copy.
    which : str or callable, default "smallest"
        "smallest" or "largest", by real part; "smallest-magnitude"; "largest-magnitude";
        "both-ends", ascending and with the odd one from the top; "overlap", for the states that
        overlap most with `start`; or a function of an eigenvalue, for those on which it is
        smallest.
    near : complex, optional
        The `k` nearest to this point, which may be an eigenvalue.
    above, below : float, optional
        The first `k` from this point, or all if there are fewer. Hermitian problems only.
    interval : (float, float), optional
        All between these bounds, in place of `k`. Hermitian problems only.
    transform : (str, float), optional
        With ``("shift-invert", s)``, ``("buckling", s)`` or ``("cayley", s)``, `which` applies to
        ``1 / (lambda - s)``, ``lambda / (lambda - s)`` or ``(lambda + s) / (lambda - s)``. For
        buckling, `A` is positive definite and `mass` need not be. Hermitian problems only.
    constraints : ndarray, optional
        The pairs are found in the ``B``-orthogonal complement of these columns. For the smallest or
        the largest values of a Hermitian problem only.
    mass : matrix, optional
        ``B``.
    hermitian : bool, optional
        Whether to solve the problem as a Hermitian one. By default, if it is one.
    tol, atol : float, optional
        A pair has converged when its residual is at most ``max(tol |lambda|, atol)``, or down to
        its own rounding error. `tol` defaults to 1e-8, or 1e-4 in single precision.
    certify : bool
        Count eigenvalues by inertia, to show that none was skipped. It factorizes the matrix.
    left_vectors : bool
        Find left eigenvectors and condition numbers too.
    method : str, default "auto"
        "relax", "sweep", "multilevel", "factor", "davidson", "krylov" or "dense". A method that
        is named runs or is refused; it never switches.
    start : ndarray, "random" or "first-loop"
        Start vectors, of shape (N,) or (N, m). "first-loop" is for ``method="relax"``.
    near_null : ndarray, optional
        Columns on which `A` nearly vanishes, such as the rigid-body modes of a structure without
        its supports. "multilevel" carries them to its coarse levels, and otherwise finds its own.
    seed : int
        The seed of the random start.
    guard : int, optional
        How many states to carry beyond those wanted. They cost memory and save sweeps.
    block : int, optional
        How many coordinates ``method="relax"`` relaxes in one step.
    max_sweeps : int, optional
        Stop after this many sweeps. By default a solve goes on while it makes progress.
    preconditioner : matrix or callable, optional
        An approximate inverse of ``A - lambda B``, or ``f(residuals, values)`` that applies one to
        a block of shape (N, m).
    shift_invert : matrix, optional
        ``(A - point B)^-1`` for the point of `near`, `above`, `below` or `transform`, in place
        of a factorization.
    factors : KeptFactors, optional
        Keeps the ordering for later matrices of the same pattern, and the first factors for later
        solves with the same matrices and shift.
    threads : int, optional
        By default, one per core.
    memory : number or str, optional
        The bytes that the solve may allocate beyond the matrix, such as ``"512M"``. By default,
        nine tenths of what is free. Vectors beyond it, the result's too, are kept in files.
    scratch : path, optional
        The folder for those files. They have no name, and vanish with their arrays.
    checkpoint : path, optional
        Save the state in this file, now and then and at the end, and resume from it if it exists.
    checkpoint_every : float, default 600
        The seconds between two checkpoints.
    progress : bool
        Show a progress bar on standard error.
    callback : callable, optional
        Called with a `Progress` after each iteration. A true result ends the solve.

    Raises
    ------
    NotConvergedError
        If not every pair converged, or was certified. It carries the best pairs so far.
    ValueError
        For bad input.

    Examples
    --------
    >>> from eigensweep import model
    >>> values, vectors = solve(model("laplace2d", nx=40, ny=30), 3, near=2.0)
    >>> vectors.shape
    (1200, 3)
    """
    wanted = _wanted(k, which, near=near, above=above, below=below, interval=interval)
    matrix = Matrix.of(A, "A", symmetric=bool(hermitian))
    metric = beside(matrix, mass, "mass", symmetric=bool(hermitian))
    inverse = beside(matrix, shift_invert, "shift_invert")
    vectors = _start_vectors(start)
    fixed = None if constraints is None else _columns("constraints", constraints)
    smooth = None if near_null is None else _columns("near_null", near_null)
    dtype = common_dtype(matrix, metric)
    others = (vectors, fixed, smooth, inverse)
    if any(given is not None and given.dtype.kind == "c" for given in others):
        dtype = np.result_type(dtype, np.complex64)
    settings = Settings(
        method=str(method),
        tol=None if tol is None else float(tol),
        atol=float(atol),
        first_loop=vectors is None and start == "first-loop",
        certify=bool(certify),
        left_vectors=bool(left_vectors),
        transform=None if transform is None else (str(transform[0]), float(transform[1])),
        seed=_count("seed", seed) or 0,
        guard=_count("guard", guard),
        block=_count("block", block),
        max_sweeps=_count("max_sweeps", max_sweeps),
        threads=_count("threads", threads),
        memory=_bytes(memory),
        scratch=None if scratch is None else os.fspath(scratch),
        checkpoint=None if checkpoint is None else os.fspath(checkpoint),
        checkpoint_every=None if checkpoint_every is None else float(checkpoint_every),
    )
    request = Request(
        matrix.operand(dtype, lean=memory is not None),
        wanted,
        hermitian is None or bool(hermitian),
        settings,
        mass=metric.operand(dtype, lean=memory is not None) if metric else None,
        inverse=inverse.operand(dtype) if inverse else None,
        start=None if vectors is None else contiguous(vectors, dtype),
        constraints=None if fixed is None else contiguous(fixed, dtype),
        near_null=None if smooth is None else contiguous(smooth, dtype),
        preconditioner=_correction(matrix, preconditioner, dtype),
        factors=factors,
    )
    try:
        return _watch(request, dtype, progress, callback)
    except Asymmetry as error:
        if hermitian is not None:
            raise ValueError(f"{error}; leave out hermitian=True") from None
    return _watch(replace(request, hermitian=False), dtype, progress, callback)


def _watch(
    request: Request, dtype: DType, progress: bool, callback: Callable[[Progress], object] | None
) -> Solution:
    bar = Bar()

    def show(state: Progress) -> object:
        if progress:
            bar.update(state)
        return callback is not None and callback(state)

    if progress or callback is not None:
        request = replace(request, callback=observer(show, request.hermitian))
    try:
        solution = run(request, dtype)
    finally:
        bar.clear()
    if request.hermitian and request.settings.left_vectors:
        solution = replace(solution, left_vectors=solution.vectors)
    if solution.stop:
        raise NotConvergedError(solution)
    return solution


def _wanted(k: int | None, which: object, **points: object) -> Wanted:
    given = {name: value for name, value in {"which": which, **points}.items() if value is not None}
    if len(given) > 1:
        raise ValueError(f"give only one of {' and '.join(given)}")
    kind, argument = given.popitem() if given else ("which", "smallest")
    count = _count("k", k)
    if kind == "interval":
        if count is not None:
            raise ValueError("an interval takes no k: all of its eigenvalues are found")
        bounds = np.asarray(argument, float)
        if bounds.shape != (2,):
            raise ValueError(f"interval must be a lower and an upper bound, not {argument!r}")
        return Wanted(kind, 0, tuple(bounds))
    if kind == "which":
        if not callable(argument) and argument not in get_args(Which):
            raise ValueError(f"which must be a function or one of {', '.join(get_args(Which))}")
        kind = "rule" if callable(argument) else str(argument)
    return Wanted(kind, 1 if count is None else count, argument)


def _count(name: str, value: int | None) -> int | None:
    if value is not None and not 0 <= operator.index(value) < 2**64:
        raise ValueError(f"{name} = {value} is out of range")
    return value


def _bytes(size: float | str | None) -> int | None:
    if isinstance(size, str):
        match = re.fullmatch(r"(\d+\.?\d*) *(?:([KMGT])I?)?B?", size.strip().upper())
        if not match:
            raise ValueError(f'memory must be a number of bytes or a size such as "512M": {size!r}')
        size = float(match[1]) * 1024 ** " KMGT".index(match[2] or " ")
    return None if size is None else _count("memory", int(size))


def _start_vectors(start: ArrayLike) -> Array | None:
    if isinstance(start, str):
        if start not in ("random", "first-loop"):
            raise ValueError('start must be an array, "random" or "first-loop"')
        return None
    return _columns("start", start)


def _columns(name: str, given: ArrayLike) -> Array:
    vectors = np.asarray(given)
    if vectors.ndim not in (1, 2):
        raise ValueError(f"{name} must have the shape (N,) or (N, m), not {vectors.shape}")
    return vectors[:, None] if vectors.ndim == 1 else vectors


def _correction(
    matrix: Matrix, given: MatrixLike, dtype: DType
) -> Callable[[Array, Array], Array] | None:
    if callable(given) and not hasattr(given, "shape"):
        return lambda r, values: checked_result(given(r, values), r.shape, dtype, "preconditioner")
    inverse = beside(matrix, given, "preconditioner")
    return inverse.correction(dtype) if inverse else None
