"""What a solve reports: while it runs, when it is done, and when it is not."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from ._types import Array

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# A longer table shows only its first and last pairs.
_MOST_ROWS = 12


@dataclass(frozen=True, eq=False)
class Progress:
    """The state of a solve after an iteration.

    Attributes
    ----------
    method : str
        The method that is running.
    sweeps : int
        The passes over the matrix so far.
    values, residuals : ndarray
        The current eigenvalues, best first, and their residuals, which may be estimates.
    targets : ndarray
        The residual that the tolerance allows each of them.
    largest_change : float or None
        For ``method="relax"``, the largest change of a value in one step of the last loop.
    """

    method: str
    sweeps: int
    values: Array
    residuals: Array
    targets: Array
    largest_change: float | None


@dataclass(frozen=True)
class Counts:
    """The work of a solve, or of one stage of it.

    Attributes
    ----------
    sweeps : int
        Passes over the matrix: relaxations, or steps of a method that makes none.
    products, solves : int
        Vectors that were multiplied by the matrix, apart from relaxations, and by an inverse.
    factorizations : int
    """

    sweeps: int = 0
    products: int = 0
    solves: int = 0
    factorizations: int = 0


@dataclass(frozen=True)
class Stage:
    """One stage of a solve.

    Attributes
    ----------
    method, algorithm : str
        The method, and what the field calls it with its transformation or preconditioner.
    reason : str
        Why the stage ran.
    counts : Counts
    """

    method: str
    algorithm: str
    reason: str
    counts: Counts


@dataclass(frozen=True, eq=False, repr=False)
class Solution:
    """Eigenpairs, best match first. It unpacks as ``values, vectors``.

    Attributes
    ----------
    values : ndarray, shape (k,)
        float64 for a Hermitian problem, and complex128 for any other.
    vectors : ndarray, shape (N, k)
        Those of a Hermitian problem are orthonormal, in the inner product of the mass matrix if
        there is one. Others have length 1.
    residuals : ndarray
        ``||A x - lambda B x|| / ||B x||`` for each pair, from a fresh product.
    converged : ndarray of bool
        Whether each pair meets the tolerance.
    left_vectors, conditions : ndarray or None
        On request: ``y`` with ``y^H A = lambda y^H B``, and ``1 / |y^H B x|``, by which the error
        of a value can exceed its residual.
    certified : bool or None
        On request: whether a count of the eigenvalues shows that none was skipped.
    method : str
        The method that finished the solve.
    sweeps, resumed_at : int
        The passes over the matrix that it took, and how many of them a checkpoint supplied.
    seconds : float
        The time that it took.
    notes : list of str
        What else should be known, such as that `k` cuts through a cluster.
    history : list of (int, ndarray)
        The sweeps and the residuals after each iteration.
    stop : str or None
        In a `NotConvergedError`, why the solve ended: "max-sweeps", "stalled", "breakdown",
        "cancelled" or "not-certified".
    stages : list of Stage
        The stages that ran, each with its reason and its work.
    counts : Counts
        The work of them all.
    """

    values: Array
    vectors: Array
    residuals: Array
    converged: Array
    left_vectors: Array | None
    conditions: Array | None
    certified: bool | None
    method: str
    sweeps: int
    resumed_at: int
    seconds: float
    notes: list[str]
    history: list[tuple[int, Array]]
    stop: str | None
    stages: list[Stage] = field(default_factory=list)
    counts: Counts = field(default_factory=Counts)

    def __iter__(self) -> Iterator[Array]:
        return iter((self.values, self.vectors))

    def __repr__(self) -> str:
        order, count = self.vectors.shape
        heading = (
            f"Solution: {count} eigenpair{'s' * (count != 1)} of order {order:,} by {self.method}, "
            f"{self.sweeps:,} sweep{'s' * (self.sweeps != 1)}, {self.seconds:.3g} s"
            + (", certified" if self.certified else "")
        )
        width = 38 if np.iscomplexobj(self.values) else 20
        rows = [
            f"{j:>4}  {self.values[j]:>{width}.12g}  {self.residuals[j]:8.1e}"
            + ("" if self.converged[j] else "  not converged")
            for j in range(count)
        ]
        if count > _MOST_ROWS:
            rows[_MOST_ROWS // 2 : -_MOST_ROWS // 2] = [" ..."]
        table = [f"{'':>4}  {'eigenvalue':>{width}}  residual", *rows] if count else []
        return "\n".join([heading, *table, *self.notes])

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw each pair's residual against the sweeps, on `ax` or in a new figure.

        It needs matplotlib: ``pip install matplotlib``.
        """
        if ax is None:
            from matplotlib import pyplot

            ax = pyplot.subplots()[1]
        steps = [*self.history, (self.sweeps, self.residuals)]
        for j, value in enumerate(self.values):
            points = [(sweeps, residuals[j]) for sweeps, residuals in steps if j < len(residuals)]
            x, y = np.transpose(points)
            # An exact pair has no place on a logarithmic axis.
            ax.plot(x[y > 0], y[y > 0], marker="o", markevery=slice(-1, None), label=f"{value:.6g}")
        if (self.residuals > 0).any():
            ax.set_yscale("log")
        ax.set(xlabel="sweeps", ylabel="residual", title=f"Convergence of {self.method}")
        if 0 < len(self.values) <= _MOST_ROWS:
            ax.legend(title="eigenvalue")
        return ax


class NotConvergedError(RuntimeError):
    """A solve ended before every pair had converged, or been certified.

    Attributes
    ----------
    solution : Solution
        The best pairs so far. Its `converged` marks those that are done, and its `stop` says why.
    """

    def __init__(self, solution: Solution) -> None:
        super().__init__(solution)
        self.solution = solution

    def __str__(self) -> str:
        done, count = self.solution.converged.sum(), len(self.solution.values)
        return f"{self.solution.notes[0]} ({done} of {count} pairs are done)"
