"""SciPy's sparse formats as compressed rows.

SciPy's conversions trust the index arrays, and some of its methods sort or sum in place. So the
indices are checked first, and only methods that leave their object alone are used.
"""

import numpy as np
import scipy.sparse as sp

from ._types import Array, Sparse, contiguous, floating


def checked_rows(matrix: Sparse, symmetric: bool) -> Sparse:
    """A sparse matrix as CSR with valid indices, which may be unsorted or repeated.

    CSR is not copied, nor is real CSC if it is meant to be `symmetric`.
    """
    rows, columns = matrix.shape
    match matrix.format:
        case "csr" | "csc":
            major, minor = (rows, columns) if matrix.format == "csr" else (columns, rows)
            _check_compressed(matrix, major, minor, dimensions=1)
            if matrix.format == "csc" and symmetric and matrix.dtype.kind != "c":
                return matrix.T
            return matrix.tocsr()
        case "bsr":
            height, width = matrix.data.shape[1:]
            if not height or not width or rows % height or columns % width:
                raise ValueError(f"blocks of {height} x {width} do not tile the matrix")
            _check_compressed(matrix, rows // height, columns // width, dimensions=3)
            return matrix.tocsr()
        case "dia":
            _check_integers("offsets", matrix.offsets)
            return sp.dia_array((matrix.data, matrix.offsets), shape=matrix.shape).tocsr()
        case "lil":
            lengths = [[len(row) for row in lists] for lists in (matrix.rows, matrix.data)]
            if lengths[0] != lengths[1] or len(lengths[0]) != rows:
                raise ValueError("the lists of columns and of values do not fit together")
            return checked_rows(matrix.tocsr(), symmetric)
        case _:
            triplets = matrix.tocoo()
            _check_indices("row", triplets.row, rows)
            _check_indices("col", triplets.col, columns)
            # Repeats are summed after the conversion, as in a product: int8 would wrap round.
            values = np.asarray(triplets.data, floating(triplets.dtype))
            return sp.csr_array((values, (triplets.row, triplets.col)), shape=matrix.shape)


def index_arrays(matrix: Sparse) -> tuple[Array, Array]:
    """The offsets and columns of checked CSR in the library's types, shared where they fit."""
    return (
        _unsigned(matrix.indptr, np.uintp),
        _unsigned(matrix.indices[: matrix.indptr[-1]], np.uint32),
    )


def from_arrays(values: Array, columns: Array, offsets: Array) -> Sparse:
    """A `csr_array` of the library's arrays."""
    order = len(offsets) - 1
    if max(order, len(values)) <= np.iinfo(np.int32).max:
        arrays = (values, columns.view(np.int32), offsets.astype(np.int32))
    else:
        arrays = (values, columns.astype(np.int64), offsets.view(np.int64))
    return sp.csr_array(arrays, shape=(order, order))


def _unsigned(indices: Array, dtype: type[np.generic]) -> Array:
    fits = indices.dtype.isnative and indices.itemsize == np.dtype(dtype).itemsize
    return contiguous(indices.view(dtype) if fits else indices, dtype)


def _check_compressed(matrix: Sparse, major: int, minor: int, dimensions: int) -> None:
    offsets, indices, values = matrix.indptr, matrix.indices, matrix.data
    _check_integers("indptr", offsets)
    _check_integers("indices", indices)
    if len(offsets) != major + 1:
        raise ValueError(f"indptr has {len(offsets)} entries, but must have {major + 1}")
    if offsets[0] != 0 or (offsets[1:] < offsets[:-1]).any():
        raise ValueError("indptr must start at 0 and never fall")
    if values.ndim != dimensions or len(values) != len(indices) or offsets[-1] > len(indices):
        raise ValueError(
            f"indptr ends at {offsets[-1]}, but indices has the shape {indices.shape} "
            f"and data {values.shape}"
        )
    _check_indices("indices", indices[: offsets[-1]], minor)


def _check_integers(name: str, indices: Array) -> None:
    if not isinstance(indices, np.ndarray) or indices.ndim != 1 or indices.dtype.kind not in "iu":
        raise ValueError(f"{name} must be a one-dimensional array of integers")


def _check_indices(name: str, indices: Array, count: int) -> None:
    _check_integers(name, indices)
    if indices.size and (indices.min() < 0 or indices.max() >= count):
        at = np.argmax((indices < 0) | (indices >= count))
        raise ValueError(f"{name}[{at}] is {indices[at]}, which is not in range({count})")
