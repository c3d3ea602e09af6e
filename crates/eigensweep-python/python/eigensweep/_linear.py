"""Products of a `LinearOperator` with whole blocks."""

from itertools import chain
from weakref import WeakSet

import numpy as np
from scipy.sparse.linalg import LinearOperator

from ._types import Array, BlockFunction, DType, contiguous

_WANT_COLUMNS: WeakSet[LinearOperator] = WeakSet()


def block_function(operator: LinearOperator) -> BlockFunction:
    """The product with a block, in one call if the operator was written for blocks.

    The result may lie in a buffer that the operator overwrites in its next product.
    """
    if _takes_blocks(operator):
        return lambda block: np.asarray(operator.matmat(block))

    # SciPy's own fallback passes columns of shape (N, 1). ARPACK passes (N,), and a `matvec` that
    # was written for it, such as `d * x`, may well need that.
    def by_columns(block: Array) -> Array:
        if block.shape[1] == 1:
            return _vector_product(operator, block.ravel())[:, None]
        images = (_vector_product(operator, x.copy()) for x in block.T)
        first = next(images)
        result = np.empty((len(first), block.shape[1]), np.result_type(first, block))
        for j, image in enumerate(chain([first], images)):
            result[:, j] = image
        return result

    return by_columns


def _vector_product(operator: LinearOperator, vector: Array) -> Array:
    """`operator @ vector`. A `matvec` that was written for `lobpcg` may need a column."""
    if operator not in _WANT_COLUMNS:
        try:
            return np.asarray(operator.matvec(vector))
        except (ValueError, IndexError) as error:
            try:
                operator.matvec(vector[:, None])
            except (ValueError, IndexError):
                raise error from None
            _WANT_COLUMNS.add(operator)
    return np.ravel(operator.matvec(vector[:, None]))


def known_diagonal(operator: LinearOperator) -> Array | None:
    """The operator's diagonal, if it has an attribute or a method of that name that gives it."""
    try:
        diagonal = getattr(operator, "diagonal", None)
        entries = np.ravel(diagonal() if callable(diagonal) else diagonal)  # type: ignore[arg-type]
    except (TypeError, NotImplementedError):
        return None
    return entries if entries.dtype.kind in "biufc" and len(entries) == operator.shape[0] else None


def checked_result(result: object, shape: tuple[int, ...], dtype: DType, name: str) -> Array:
    """What a callback returned for a block of this shape, as Rust can read it."""
    array = np.asarray(result)
    if array.shape != shape and not (shape[1] == 1 and array.shape == shape[:1]):
        raise ValueError(f"{name} returned the shape {array.shape} for a block of shape {shape}")
    return contiguous(array.reshape(shape), dtype)


def _takes_blocks(operator: LinearOperator, adjoint: bool = False) -> bool:
    kind = type(operator)
    if kind.__name__ in ("_AdjointLinearOperator", "_TransposedLinearOperator"):
        return _takes_blocks(operator.args[0], not adjoint)
    if adjoint and getattr(operator, "_CustomLinearOperator__rmatmat_impl", True) is None:
        return False
    if kind._matmat is LinearOperator._matmat and kind.matmat is LinearOperator.matmat:
        return False
    if getattr(operator, "_CustomLinearOperator__matmat_impl", True) is None:
        return False
    # Sums, products and multiples hand a block on to their parts.
    parts = getattr(operator, "args", ())
    parts = parts if isinstance(parts, tuple) else ()
    return all(_takes_blocks(part, adjoint) for part in parts if isinstance(part, LinearOperator))
