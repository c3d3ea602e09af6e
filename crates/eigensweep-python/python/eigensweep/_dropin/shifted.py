"""What `which` selects in `eigs` when there is a shift."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from .._types import Array
from .pairs import Pairs, Score
from .search import DENSE_ORDER, Search

# Two solves give one eigenvalue to at least this relative accuracy, also in single precision.
_SAME = 1e-4


@dataclass(frozen=True)
class Shift:
    """ARPACK's transformation. `part` is that of the inverse which keeps a real problem real."""

    sigma: complex
    part: str | None

    @classmethod
    def of(cls, sigma: complex, OPpart: str | None, real: bool) -> "Shift":
        part = (OPpart or "r").lower()
        if part not in ("r", "i"):
            raise ValueError("OPpart must be one of ('r','i')")
        if part == "i" and not sigma.imag:
            raise ValueError("OPpart cannot be 'i' if sigma is real")
        return cls(sigma, part if real and sigma.imag else None)

    def theta(self, values: Array) -> Array:
        def inverse(pole: complex) -> Array:
            # At the pole itself, complex division would give NaN.
            return 1 / np.where(values == pole, np.finfo(float).tiny, values - pole)

        if self.part is None:
            return inverse(self.sigma)
        here, there = inverse(self.sigma), inverse(self.sigma.conjugate())
        return np.asarray((here + there) / 2 if self.part == "r" else (here - there) / 2j)

    def bound(self, radius: float) -> float:
        """The most that ``|theta|`` is beyond this distance from the shift and its conjugate."""
        if radius == 0:
            return np.inf
        if self.part is None:
            return 1 / radius
        farther = max(radius, abs(self.sigma.imag))
        if self.part == "r":
            return (1 / radius + 1 / farther) / 2
        return abs(self.sigma.imag) / (radius * farther)


def with_shift(search: Search, k: int, shift: Shift, score: Score, peaked: bool) -> Pairs:
    """The `k` best by `score`. If it is `peaked`, it is at least ``-|theta|``.

    Then ever more of the values nearest to the shift are found, until none beyond them can be
    among the best.
    """
    order, count = search.matrix.order, 2 * k
    while peaked and order > DENSE_ORDER:
        pairs = search.find("near", min(count, order), shift.sigma)
        exhausted, radius = len(pairs) < count, abs(pairs.values - shift.sigma).max(initial=0)
        pairs = (_with_conjugates(pairs, shift.sigma) if shift.part else pairs).best(score, k)
        weakest, bound = -score(pairs.values).max(initial=-np.inf), shift.bound(radius)
        if pairs.failure or exhausted or (len(pairs) == k and weakest >= bound):
            return pairs
        if count > 8 * k and weakest <= np.sqrt(np.finfo(search.dtype).eps) * bound:
            break  # The score has the wrong sign all around the shift.
        count *= 3
    return search.find("rule", k, as_rule(score))


def least_real_part(search: Search, k: int, shift: Shift) -> Pairs:
    """The `k` with the least ``|theta| = |z| / |z^2 + s^2|``, for ``z = lambda - Re sigma`` and
    ``s = Im sigma``. They lie around ``z = 0``, or far out.
    """

    def score(values: Array) -> Array:
        return abs(shift.theta(values))

    outer = search.find("rule", k, as_rule(score))
    order, count, s = search.matrix.order, 2 * k, abs(shift.sigma.imag)
    while order > DENSE_ORDER and not outer.failure:
        inner = search.find("near", min(count, order), shift.sigma.real)
        radius = abs(inner.values - shift.sigma.real).max(initial=0)
        beyond = outer.take(abs(outer.values - shift.sigma.real) > radius * (1 + _SAME))
        pairs = (inner + beyond).best(score, k)
        # From this radius out to s, |theta| is at least this.
        covered = score(pairs.values).max(initial=0) <= radius / (radius**2 + s**2)
        if pairs.failure or covered or radius >= s or len(inner) < count:
            return pairs
        count *= 3
    return outer


def _with_conjugates(pairs: Pairs, sigma: complex) -> Pairs:
    """A real problem's pairs nearest to `sigma`, and those nearest to its conjugate."""
    height = pairs.values.imag * np.sign(sigma.imag)
    # Complex arithmetic leaves a real value about this far from the axis.
    eps = np.finfo(pairs.vectors.dtype).eps
    error = np.sqrt(eps) * abs(pairs.values - sigma) + 100 * pairs.residuals
    upper = pairs.take(height > error)
    return upper + upper.conjugate() + pairs.take(abs(height) <= error)


def as_rule(score: Score) -> Callable[[complex], float]:
    def rule(value: complex) -> float:
        with np.errstate(all="ignore"):
            return float(score(np.asarray(value)))

    return rule
