"""The one call into the solver. Rust reads the fields of these classes by name."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from . import _core
from ._operands import Operand
from ._solution import Progress, Solution
from ._types import Array, DType, Path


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
    seed: int = 0
    guard: int | None = None
    block: int | None = None
    max_sweeps: int | None = None
    threads: int | None = None
    certify: bool = False
    left_vectors: bool = False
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
    preconditioner: Callable[[Array, Array], Array] | None = None
    callback: Callable[..., object] | None = None


def observer(callback: Callable[[Progress], object], hermitian: bool) -> Callable[..., object]:
    """The `callback` of a `Request` that shows each iteration to a function of `Progress`."""

    def observe(method: str, sweeps: int, values: Array, *rest: Any) -> object:
        return callback(Progress(method, sweeps, values.real if hermitian else values, *rest))

    return observe


def run(request: Request, dtype: DType) -> Solution:
    """Solve. A solve that ended early is returned too, with `Solution.stop` set."""
    started = time.perf_counter()
    fields = _core.solve(dtype.char, request)
    history = [(sweeps, np.array(residuals)) for sweeps, residuals in fields.pop("history")]
    return Solution(**fields, history=history, seconds=time.perf_counter() - started)
