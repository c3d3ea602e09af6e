"""Runs one peer on one problem, in a process of its own. Its argument is a `Task` as JSON.

It writes the vectors to a file, and prints the seconds and the memory that it took.
"""

import json
import signal
import sys
import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import primme
import pyamg
import scipy.sparse as sp
from scipy.sparse.linalg import LinearOperator, eigsh, lobpcg, splu

Sparse = Any
Solve = Callable[[], Any]


@dataclass(frozen=True)
class Task:
    """Peers get the wanted `values` for free, to set shifts and tolerances."""

    peer: str
    files: list[str]
    values: list[float]
    residual: float
    norm: float
    seconds: float
    vectors: str

    @property
    def shift(self) -> float:
        """Just below the spectrum, as an expert who knows the matrix would put it."""
        return self.values[0] - max(0.01 * abs(self.values[0]), 1e-6 * self.norm)


def shifted(a: Sparse, b: Sparse, shift: float) -> Sparse:
    return sp.csr_matrix(a - shift * (sp.identity(a.shape[0]) if b is None else b))


def start(a: Sparse, columns: int) -> Any:
    return np.random.default_rng(0).standard_normal((a.shape[0], columns))


def arpack(a: Sparse, b: Sparse, task: Task) -> Solve:
    # ARPACK's test is relative to each eigenvalue. Lanczos does not notice a shift, and one that
    # makes the wanted values nearly equal in size makes the test the same as everyone else's.
    sizes = np.abs(task.values)
    offset = 0.0 if sizes.max() < 1.2 * sizes.min() and sizes.min() > task.residual else task.norm
    a = shifted(a, b, -offset) if offset else a
    tol = task.residual / np.abs(np.add(task.values, offset)).max()
    return lambda: eigsh(a, len(task.values), b, which="SA", tol=tol, v0=start(a, 1))[1]


def primme_default(a: Sparse, b: Sparse, task: Task) -> Solve:
    # Its test is ||r|| <= tol aNorm invBNorm, for vectors of length 1 in the mass.
    scale = 1.0 if b is None else float(np.sqrt(b.sum() / b.shape[0]))
    options = {"tol": task.residual * scale / task.norm, "aNorm": task.norm}
    options |= {} if b is None else {"invBNorm": 1.0}
    return lambda: primme.eigsh(a, len(task.values), b, which="SA", **options)[1]


def shift_invert(a: Sparse, b: Sparse, task: Task) -> Solve:
    def solve() -> Any:
        symmetric = {"diag_pivot_thresh": 0.0, "options": {"SymmetricMode": True}}
        factor = splu(shifted(a, b, task.shift).tocsc(), "MMD_AT_PLUS_A", **symmetric)
        inverse = LinearOperator(a.shape, factor.solve, dtype=float)
        # ARPACK purifies its vectors, so its residual is about tol (lambda - shift).
        tol = min(1e-2, task.residual / max(task.values[-1] - task.shift, task.norm * 1e-3))
        k, v0 = len(task.values), start(a, 1)
        return eigsh(a, k, b, sigma=task.shift, OPinv=inverse, tol=tol, v0=v0)[1]

    return solve


def lobpcg_amg(a: Sparse, b: Sparse, task: Task) -> Solve:
    def solve() -> Any:
        cycle = pyamg.smoothed_aggregation_solver(shifted(a, b, task.shift)).aspreconditioner()
        tol = task.residual * (1.0 if b is None else np.sqrt(b.sum() / b.shape[0]))
        x = start(a, len(task.values))
        return lobpcg(a, x, b, cycle, tol=tol, maxiter=1000, largest=False)[1]

    return solve


PEERS = {
    "ARPACK": arpack,
    "PRIMME": primme_default,
    "shift-invert": shift_invert,
    "LOBPCG+AMG": lobpcg_amg,
}


def load(path: str) -> Sparse:
    matrix = sp.csr_matrix(sp.load_npz(path))
    matrix.indices = matrix.indices.astype(np.int32, copy=False)
    matrix.indptr = matrix.indptr.astype(np.int32, copy=False)
    return matrix


def peak_mib() -> float:
    return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) / 1024


def main() -> None:
    warnings.simplefilter("ignore")
    task = Task(**json.loads(sys.argv[1]))
    interpreter = peak_mib()
    a, b = [*map(load, task.files), None][:2]
    solve = PEERS[task.peer](a, b, task)
    signal.setitimer(signal.ITIMER_REAL, task.seconds)
    started = time.perf_counter()
    vectors = solve()
    seconds = time.perf_counter() - started
    signal.setitimer(signal.ITIMER_REAL, 0)
    print(json.dumps({"seconds": seconds, "mib": peak_mib() - interpreter}))
    np.save(task.vectors, vectors)


if __name__ == "__main__":
    main()
