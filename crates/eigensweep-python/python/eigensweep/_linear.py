"""Products of a `LinearOperator` with whole blocks."""

import numpy as np
from scipy.sparse.linalg import LinearOperator

from ._types import Array, DType, contiguous


def block_product(operator: LinearOperator, block: Array) -> Array:
    """`operator @ block`, in one call if the operator was written for blocks."""
    if _takes_blocks(operator):
        return np.asarray(operator.matmat(block))
    # SciPy's own fallback passes columns of shape (N, 1). ARPACK passes (N,), and a `matvec` that
    # was written for it, such as `d * x`, may well need that.
    columns = np.array(block.T, order="C")
    # Each result is copied at once, since a `matvec` may return the same buffer every time.
    return np.stack([np.array(operator.matvec(column)) for column in columns], axis=1)


def checked_result(result: object, shape: tuple[int, ...], dtype: DType, name: str) -> Array:
    """What a callback returned for a block of this shape, as Rust can read it."""
    array = np.asarray(result)
    if array.shape != shape and not (shape[1] == 1 and array.shape == shape[:1]):
        raise ValueError(f"{name} returned the shape {array.shape} for a block of shape {shape}")
    return contiguous(array.reshape(shape), dtype)


def _takes_blocks(operator: LinearOperator) -> bool:
    kind = type(operator)
    if kind._matmat is LinearOperator._matmat and kind.matmat is LinearOperator.matmat:
        return False
    if getattr(operator, "_CustomLinearOperator__matmat_impl", True) is None:
        return False
    # Sums, products and multiples hand a block on to their parts.
    parts = getattr(operator, "args", ())
    parts = parts if isinstance(parts, tuple) else ()
    return all(_takes_blocks(part) for part in parts if isinstance(part, LinearOperator))
