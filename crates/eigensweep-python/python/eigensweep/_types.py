"""Type aliases, and the choice of a solver's scalar type."""

from collections.abc import Callable
from os import PathLike
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import DTypeLike, NDArray

Array: TypeAlias = NDArray[Any]
DType: TypeAlias = np.dtype[Any]
Path: TypeAlias = str | PathLike[str]
BlockFunction: TypeAlias = Callable[[Array], Array]

# SciPy ships no type stubs, so neither of these can say more.
MatrixLike: TypeAlias = Any
"""A SciPy sparse array or matrix, a NumPy array, a `LinearOperator`, or a `Model`."""
Sparse: TypeAlias = Any


def floating(dtype: DTypeLike) -> DType:
    """The solver's type for such entries: their own if it has that, or else double precision."""
    given = np.dtype(dtype)
    if given.char in "fdFD":
        return np.dtype(given.char)
    if given.kind in "biufc":
        return np.dtype(np.complex128 if given.kind == "c" else np.float64)
    raise ValueError(f"entries of type {given} are not supported; use float64 or complex128")


def contiguous(array: Array, dtype: DTypeLike) -> Array:
    """The array itself if Rust can read it as row-major `dtype`, and otherwise a copy."""
    array = np.asarray(array, dtype, order="C")
    return array if array.flags.aligned else array.copy()
