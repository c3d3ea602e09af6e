"""How far the caller's own products limit our lead over SciPy."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy.sparse.linalg
from scipy.sparse.linalg import LinearOperator

import eigensweep
from families import Call
from measure import table

REPEATS = 3


@dataclass
class Meter:
    """The vectors that a call had the caller's operators multiply, and the time that they took."""

    vectors: int = 0
    inside: float = 0.0
    whole: float = 0.0

    def timed(self, function: Callable[[Any], Any]) -> Callable[[Any], Any]:
        def product(x: Any) -> Any:
            started = time.perf_counter()
            image = function(x)
            self.inside += time.perf_counter() - started
            self.vectors += x.size // len(x)
            return image

        return product

    def around(self, given: Any) -> Any:
        """An operator that reports here. Any other argument is only copied, if it is an array."""
        if not isinstance(given, LinearOperator):
            return np.copy(given) if isinstance(given, np.ndarray) else given
        products = self.timed(given.matvec), self.timed(given.rmatvec)
        return LinearOperator(given.shape, *products, dtype=given.dtype)


def metered(module: Any, call: Call, matrix: Any, keywords: dict[str, Any]) -> Meter:
    meter = Meter()
    own = {name: meter.around(given) for name, given in keywords.items()}
    operand, started = meter.around(matrix), time.perf_counter()
    getattr(module, call.function)(operand, **own)
    meter.whole = time.perf_counter() - started
    return meter


def floors(calls: list[Call]) -> str:
    """A table of those calls that are given an operator, which is applied vector by vector."""
    rows = []
    for call in calls:
        matrix, keywords = call.build()
        if not any(isinstance(given, LinearOperator) for given in (matrix, *keywords.values())):
            continue
        modules = (scipy.sparse.linalg, eigensweep)
        runs = [[metered(own, call, matrix, keywords) for own in modules] for _ in range(REPEATS)]
        theirs, ours = (min(own, key=lambda run: run.whole) for own in zip(*runs, strict=True))
        share = theirs.inside / theirs.whole
        most = theirs.vectors / ours.vectors / share
        rows.append(
            [call.name, str(theirs.vectors), f"{share:.0%}", str(ours.vectors), f"{most:.1f}x"]
        )
    header = ["Call", "SciPy's products", "Share of its time", "Our products", "Greatest lead"]
    return table(header, rows)
