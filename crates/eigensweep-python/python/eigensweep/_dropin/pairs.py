"""Eigenpairs from one solve or several, on their way to SciPy's form."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse.linalg import ArpackNoConvergence

from .._types import Array, DType

Score = Callable[[Array], Array]
"""How well each eigenvalue matches `which`: lower is better."""


@dataclass(frozen=True)
class Pairs:
    """Eigenpairs, and why the solve that gave them ended early, if it did."""

    values: Array
    vectors: Array
    residuals: Array
    converged: Array
    failure: str | None

    def __len__(self) -> int:
        return len(self.values)

    def __add__(self, other: Pairs) -> Pairs:
        return Pairs(
            np.concatenate([self.values, other.values]),
            np.hstack([self.vectors, other.vectors]),
            np.concatenate([self.residuals, other.residuals]),
            np.concatenate([self.converged, other.converged]),
            self.failure or other.failure,
        )

    def take(self, chosen: Array) -> Pairs:
        """The pairs with these indices, or those that this mask marks."""
        at = np.arange(len(self))[chosen]
        if at.tolist() == list(range(len(self))):
            return self
        vectors = self.vectors.take(at, axis=1)
        return Pairs(self.values[at], vectors, self.residuals[at], self.converged[at], self.failure)

    def best(self, score: Score, k: int | None = None) -> Pairs:
        """The `k` best, or all, best first."""
        with np.errstate(all="ignore"):
            return self.take(np.argsort(score(self.values), kind="stable")[:k])

    def conjugate(self) -> Pairs:
        return replace(self, values=self.values.conj(), vectors=self.vectors.conj())

    def deliver(
        self, k: int, value_type: DType, vector_type: DType, with_vectors: bool
    ) -> Array | tuple[Array, Array]:
        """What `eigsh` and `eigs` return, or their exception with the pairs that converged."""
        done = self.take(self.converged)
        values = done.values.astype(value_type)
        vectors = done.vectors.astype(vector_type, copy=False)
        if self.failure or len(done) < k:
            reason = self.failure or "the problem has no more finite eigenvalues"
            message = f"No convergence ({len(done)}/{k} eigenvectors converged; {reason})"
            raise ArpackNoConvergence(message, values, vectors)
        return (values, vectors) if with_vectors else values
