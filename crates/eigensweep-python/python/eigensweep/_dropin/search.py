"""One problem, on which a drop-in makes one solve or several."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .._core import Asymmetry
from .._engine import Request, Settings, Wanted, run
from .._operands import Matrix, Operand
from .._solution import Solution
from .._types import Array, DType, contiguous
from .pairs import Pairs

# Up to this order the library finds every eigenvalue, whichever are wanted.
DENSE_ORDER = 256
# A residual is made of several products, and is compared with the error of three.
_NOISE_MULTIPLE = 10
# An error of up to this many epsilons is that of exact arithmetic, rounded.
_ROUNDING = 4
# A function whose products are off by more than this is not taken for a linear operator.
_MOST_NOISE = 1e-3
# From this tolerance on, an operator's errors are measured only if the solve stalls.
_LOOSE_TOLERANCE = 1e-4
# For a probe, and for the vector that is added to it. Making them takes as long as a small product.
_SEEDS = [np.random.SeedSequence(seed) for seed in range(2)]


@dataclass
class Search:
    """``A x = lambda B x`` with its settings. `inverse` is ``(A - shift B)^-1``."""

    matrix: Matrix
    mass: Matrix | None
    dtype: DType
    hermitian: bool
    settings: Settings
    start: Array | None = None
    constraints: Array | None = None
    shift: complex | None = None
    inverse: Matrix | None = None
    preconditioner: Matrix | None = None
    callback: Callable[..., object] | None = None

    def find(self, kind: str, k: int, argument: object = None) -> Pairs:
        """The pairs of one of the library's selections."""
        wanted = Wanted(kind, k, argument)
        try:
            solution = self._solve(wanted)
        except Asymmetry:
            # ARPACK never looks, so programs pass matrices that are Hermitian only to some digits.
            self.matrix = self.matrix.hermitian_part()
            self.mass = self.mass.hermitian_part() if self.mass else None
            del self._operands
            solution = self._solve(wanted)
        converged, failure = solution.converged, solution.notes[0] if solution.stop else None
        if solution.stop in ("stalled", "breakdown") and not converged.all():
            # The errors may be larger on the wanted vectors than they were on a random one.
            noise = self._noise(solution.values, solution.vectors)
            converged = converged | (solution.residuals <= _NOISE_MULTIPLE * noise)
            failure = None if converged.all() else failure
        return Pairs(solution.values, solution.vectors, solution.residuals, converged, failure)

    @cached_property
    def _operands(self) -> tuple[Operand, Operand | None]:
        return self.matrix.operand(self.dtype), self.mass.operand(self.dtype) if self.mass else None

    @cached_property
    def _attainable(self) -> Settings:
        """The settings, with a tolerance that an inexact operator allows."""
        if self.matrix.has_rows or (self.settings.tol or 0) >= _LOOSE_TOLERANCE:
            return self.settings
        probe = _random((self.matrix.order, 1), self.dtype, 1)
        floor = _NOISE_MULTIPLE * float(self._noise(np.zeros(1), probe)[0])
        return replace(self.settings, atol=max(self.settings.atol, floor))

    def _solve(self, wanted: Wanted) -> Solution:
        matrix, mass = self._operands
        transformed = self.settings.transform is not None
        at_shift = transformed or (wanted.kind == "near" and wanted.argument == self.shift)
        at_an_end = wanted.kind in ("smallest", "largest") and not transformed
        inverse = self.inverse if at_shift else None
        preconditioner = self.preconditioner if at_an_end else None
        start, constraints = (
            None if vectors is None else contiguous(vectors, self.dtype)
            for vectors in (self.start, self.constraints)
        )
        request = Request(
            matrix,
            wanted,
            self.hermitian,
            self._attainable,
            mass=mass,
            inverse=inverse.operand(self.dtype) if inverse else None,
            start=start,
            constraints=constraints,
            preconditioner=preconditioner.correction(self.dtype) if preconditioner else None,
            callback=self.callback,
        )
        return run(request, self.dtype)

    def _noise(self, values: Array, vectors: Array) -> Array:
        """The part of each residual that the operators' own errors account for.

        An operator may work in single precision, take finite differences or iterate. No residual
        can be smaller than its error, which ARPACK does not notice since it never forms one.
        """
        noise = _product_errors(self.matrix, vectors)
        if self.mass is None:
            return noise
        noise = noise + abs(values) * _product_errors(self.mass, vectors)
        return np.asarray(noise / _lengths(self.mass @ vectors.copy()))


def _product_errors(matrix: Matrix, x: Array) -> Array:
    """How far an operator is from linear at each column: ``||A (x + y) - A x - A y||``."""
    if matrix.has_rows:
        return np.zeros(x.shape[1])
    if np.iscomplexobj(x) and matrix.dtype.kind != "c":
        return np.asarray(np.hypot(*(_product_errors(matrix, part) for part in (x.real, x.imag))))
    y = _random(x.shape, x.dtype, 0)
    y *= _lengths(x) / _lengths(y)
    both, of_x, of_y = (matrix @ block for block in (x + y, x.copy(), y))
    errors, size = _lengths(both - of_x - of_y), _lengths(of_x) + _lengths(of_y)
    # Rounding errors are left to the library, which knows them better.
    least, most = _ROUNDING * np.finfo(x.dtype).eps * size, _MOST_NOISE * size
    return np.where((least <= errors) & (errors <= most), errors, 0)


def _lengths(block: Array) -> Array:
    return np.asarray(np.sqrt(np.einsum("ij,ij->j", block.conj(), block).real))


def _random(shape: tuple[int, ...], dtype: DType, seed: int) -> Array:
    return np.random.default_rng(_SEEDS[seed]).uniform(-1, 1, shape).astype(dtype, copy=False)
