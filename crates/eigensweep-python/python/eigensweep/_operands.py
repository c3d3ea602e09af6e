"""Any matrix that a user may give, checked, and in the forms that `_core` takes."""

from __future__ import annotations

import operator
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import TypeAlias

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import LinearOperator, aslinearoperator

from . import _core
from ._linear import block_function, checked_result, known_diagonal
from ._models import Model
from ._sparse import checked_rows, index_arrays
from ._types import Array, BlockFunction, DType, MatrixLike, contiguous, floating

# A model that would take more memory than this is generated anew in each sweep.
_MOST_STORED_BYTES = 4 << 30
# The relative asymmetry that is put down to inexact arithmetic: single precision, finite
# differences, or an inner iteration.
_SLIGHT_ASYMMETRY = 1e-4
# By how much cancellation, as in centring a kernel, may have magnified the rounding errors.
_CANCELLATION = 2e4


@dataclass(frozen=True)
class Compressed:
    """Compressed sparse rows."""

    offsets: Array
    columns: Array
    values: Array


@dataclass(frozen=True)
class Product:
    """A matrix that is known by its products with blocks."""

    order: int
    apply: BlockFunction
    adjoint: BlockFunction
    diagonal: Array | None
    hermitian: bool


Operand: TypeAlias = Compressed | Array | _core.Model | Product


@dataclass(frozen=True)
class Matrix:
    """A square matrix: CSR with valid indices, a NumPy array, or a `LinearOperator`."""

    source: MatrixLike
    name: str
    known_hermitian: bool = False

    @classmethod
    def of(cls, given: MatrixLike, name: str, *, symmetric: bool = False) -> Matrix:
        """Check `given`. If it is meant to be `symmetric`, its transpose may stand in for it."""
        if hasattr(given, "to_scipy_sparse"):
            given = given.to_scipy_sparse()
        if hasattr(given, "matvec"):
            given = aslinearoperator(given)
        elif _only_multiplies(given):
            product = partial(operator.matmul, given)
            given = LinearOperator(
                given.shape, product, matmat=product, dtype=getattr(given, "dtype", None)
            )
        elif not sp.issparse(given):
            given = np.asarray(given)
        if len(given.shape) != 2 or given.shape[0] != given.shape[1]:
            raise ValueError(f"{name} must be a square matrix, but has the shape {given.shape}")
        real = floating(given.dtype).kind == "f"
        if sp.issparse(given):
            given = checked_rows(given, symmetric)
        elif isinstance(given, np.ndarray) and symmetric and real and given.flags.f_contiguous:
            given = given.T
        return cls(given, name)

    @classmethod
    def from_function(cls, function: BlockFunction, order: int, dtype: DType, name: str) -> Matrix:
        """The matrix whose product with a block is `function` of it."""
        return cls(LinearOperator((order, order), function, matmat=function, dtype=dtype), name)

    @property
    def order(self) -> int:
        return int(self.source.shape[0])

    @property
    def dtype(self) -> DType:
        return floating(self.source.dtype)

    @property
    def has_rows(self) -> bool:
        """Whether the solver can read the entries, and not only multiply."""
        return isinstance(self.source, Model) or not isinstance(self.source, LinearOperator)

    def __matmul__(self, block: Array) -> Array:
        if isinstance(self.source, LinearOperator):
            return np.array(block_function(self.source)(block))
        return np.asarray(self.source @ block)

    def operand(self, dtype: DType, lean: bool = False) -> Operand:
        """The matrix with entries of `dtype`. Arrays that already have it are shared.

        A model is stored for the solve if that is faster, unless the solve is to be `lean`.
        """
        source = self.source
        if isinstance(source, Model):
            if dtype == np.float64:
                return source._for_solving(0 if lean else _MOST_STORED_BYTES)
            source = source.tocsr()
        if isinstance(source, np.ndarray):
            return contiguous(source, dtype)
        if sp.issparse(source):
            offsets, columns = index_arrays(source)
            return Compressed(offsets, columns, contiguous(source.data[: len(columns)], dtype))
        diagonal, product = known_diagonal(source), block_function(source)
        return Product(
            self.order,
            lambda x: checked_result(product(x), x.shape, dtype, self.name),
            lambda x: checked_result(block_function(source.H)(x), x.shape, dtype, self.name),
            None if diagonal is None else contiguous(diagonal, dtype),
            self.known_hermitian,
        )

    def correction(self, dtype: DType) -> Callable[[Array, Array], Array]:
        """The matrix as the preconditioner of a `Request`."""
        return lambda block, _: checked_result(self @ block, block.shape, dtype, self.name)

    def hermitian_part(self) -> Matrix:
        """The Hermitian matrix that this one is, up to inexact arithmetic.

        Raises `ValueError` if they differ by more.
        """
        if isinstance(self.source, LinearOperator):
            probes = np.random.default_rng(0).standard_normal((self.order, 4)).astype(self.dtype)
            images = self @ probes.copy()
            projected = probes.conj().T @ images
            asymmetry, size = abs(projected - projected.conj().T).max(), np.linalg.norm(images)
            part = replace(self, known_hermitian=True)
        else:
            half = self.source.copy().astype(self.dtype) / 2
            mirror = half.conj().T
            asymmetry, size = abs(half - mirror).sum(axis=1), abs(half).sum(axis=1)
            # A row can cancel to nothing but rounding errors. A penalty does not move the median.
            size = np.maximum(size, np.median(np.asarray(size)))
            part = Matrix.of(half + mirror, self.name)
        allowed = max(_SLIGHT_ASYMMETRY, _CANCELLATION * float(np.finfo(self.dtype).eps))
        if np.any(asymmetry > allowed * size):
            raise ValueError(f"{self.name} is not symmetric (Hermitian); use eigs") from None
        return part


def _only_multiplies(given: MatrixLike) -> bool:
    """Whether `given` is no array, and is known only by its shape and its `@`."""
    is_array = sp.issparse(given) or hasattr(given, "__array__") or hasattr(given, "__len__")
    return hasattr(given, "__matmul__") and hasattr(given, "shape") and not is_array


def beside(
    matrix: Matrix, given: MatrixLike | None, name: str, *, symmetric: bool = False
) -> Matrix | None:
    """An optional second matrix, which must be as large as `matrix`."""
    other = None if given is None else Matrix.of(given, name, symmetric=symmetric)
    if other is not None and other.order != matrix.order:
        raise ValueError(
            f"{name} has the shape {other.source.shape}, but {matrix.name} {matrix.source.shape}"
        )
    return other


def common_dtype(*matrices: Matrix | None) -> DType:
    """The type that holds the entries of all."""
    return np.result_type(*(matrix.dtype for matrix in matrices if matrix is not None))
