"""The one call into the solver. Rust reads the fields of these classes by name."""

import threading
import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from . import _core
from ._operands import Compressed, Operand, Product
from ._solution import Counts, Progress, Solution, Stage
from ._types import Array, DType, Path
from ._worker import interruptibly

# Below this order, even a dense solve is over before anyone could interrupt it.
_LONG_ORDER = 500
# Up to these orders the same holds for a few pairs of a sparse and of a dense Hermitian matrix,
# where a thread of its own would take a tenth of the time.
_LONG_SPARSE_ORDER = 2500
_LONG_DENSE_ORDER = 1000
_FEW_PAIRS = 32


class Wanted(NamedTuple):
    """Which pairs: a kind of `Select`, how many, and its point, bounds or rule."""

    kind: str
    k: int
    argument: object = None


@dataclass(frozen=True)
class Settings:
    """The library's settings; `eigensweep.solve` says what each means."""

    method: str = "auto"
    tol: float | None = None
    atol: float = 0.0
    first_loop: bool = False
    guess: bool = False
    seed: int = 0
    guard: int | None = None
    block: int | None = None
    max_sweeps: int | None = None
    threads: int | None = None
    certify: bool = False
    left_vectors: bool = False
    transform: tuple[str, float] | None = None
    memory: int | None = None
    scratch: Path | None = None
    checkpoint: Path | None = None
    checkpoint_every: float | None = None


@dataclass(frozen=True)
class Request:
    """One solve. Its arrays are row-major and have one type."""

    matrix: Operand
    wanted: Wanted
    hermitian: bool
    settings: Settings
    mass: Operand | None = None
    inverse: Operand | None = None
    start: Array | None = None
    constraints: Array | None = None
    near_null: Array | None = None
    preconditioner: Callable[[Array, Array], Array] | None = None
    callback: Callable[..., object] | None = None
    factors: _core.KeptFactors | None = None


def observer(callback: Callable[[Progress], object], hermitian: bool) -> Callable[..., object]:
    """The `callback` of a `Request` that shows each iteration to a function of `Progress`."""

    def observe(method: str, sweeps: int, values: Array, *rest: Any) -> object:
        return callback(Progress(method, sweeps, values.real if hermitian else values, *rest))

    return observe


def run(request: Request, dtype: DType) -> Solution:
    """Solve. A solve that ended early is returned too, with `Solution.stop` set."""
    started = time.perf_counter()
    if _may_have_long_steps(request) and threading.current_thread() is threading.main_thread():
        fields = interruptibly(
            lambda callback: _core.solve(dtype.char, replace(request, callback=callback)),
            request.callback,
            must_finish=request.settings.checkpoint is not None,
        )
    else:
        fields = _core.solve(dtype.char, request)
    history = [(sweeps, np.array(residuals)) for sweeps, residuals in fields.pop("history")]
    if warning := fields.pop("warning"):
        warnings.warn(warning, RuntimeWarning, stacklevel=4)
    fields["stages"] = [
        Stage(method, algorithm, reason, Counts(*counts))
        for method, algorithm, reason, counts in fields["stages"]
    ]
    fields["counts"] = Counts(*fields["counts"])
    return Solution(**fields, history=history, seconds=time.perf_counter() - started)


def _may_have_long_steps(request: Request) -> bool:
    """Whether the problem is large, and has no Python in it that would notice a signal."""
    matrix = request.matrix
    if isinstance(matrix, Product) or isinstance(request.mass, Product):
        return False
    if request.inverse is not None or request.preconditioner or request.wanted.kind == "rule":
        return False
    is_few = 0 < request.wanted.k <= _FEW_PAIRS and request.settings.method == "auto"
    is_quick = is_few and request.hermitian
    if isinstance(matrix, Compressed):
        return len(matrix.offsets) > (_LONG_SPARSE_ORDER if is_quick else _LONG_ORDER)
    if isinstance(matrix, _core.Model):
        return matrix.order >= _LONG_ORDER
    return len(matrix) >= (_LONG_DENSE_ORDER if is_quick else _LONG_ORDER)
