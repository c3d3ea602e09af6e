"""The file readers and writers, and the frequencies of a structure."""

import logging
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Literal, TypeAlias, TypedDict, Unpack

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._operands import Matrix
from ._solution import Solution
from ._sparse import from_arrays
from ._types import Array, DType, MatrixLike, Path, contiguous, floating

Format: TypeAlias = Literal[
    "mtx", "hb", "npy", "npz", "table", "triplets", "csr",
    "mat", "octave", "petsc", "abaqus", "dmig", "metis",
]  # fmt: skip


class Options(TypedDict, total=False):
    """How to read a file, where its content does not say."""

    format: Format | None
    triangles: Literal["lower", "upper", "as-given", "mirror"] | None
    index_base: Literal[0, 1] | None
    decimal: Literal["point", "comma"] | None
    header: bool | None
    labels: bool | None
    order: int | None
    times: bool | None
    name: str | int | None
    laplacian: bool | Literal["plain", "normalized"] | None
    threads: int | None


def read_matrix(path: Path, **options: Unpack[Options]) -> MatrixLike:
    """Read a square matrix: a `scipy.sparse.csr_array`, or an array if the file is dense.

    The format is recognised by the content, even if it is compressed or in an archive: Matrix
    Market, Harwell-Boeing, Rutherford-Boeing, the files of NumPy, SciPy, MATLAB, Octave, PETSc,
    Abaqus, Nastran and METIS, a table, ``i j value`` triplets, or an edge list. What had to be
    inferred is logged to "eigensweep", at the level INFO.

    Parameters
    ----------
    path : str or PathLike
        ``"FILE:NAME"`` picks one matrix of several.
    format : str, optional
        "mtx", "hb", "npy", "npz", "table", "triplets", "csr", "mat", "octave", "petsc", "abaqus",
        "dmig" or "metis".
    triangles : {"lower", "upper", "as-given", "mirror"}, optional
        Which entries make the matrix.
    index_base : {0, 1}, optional
        The first index of triplets and coordinates.
    decimal : {"point", "comma"}, optional
    header, labels : bool, optional
        Whether a table starts with a row of names, and each of its rows with a label.
    order : int, optional
        The order of a matrix of triplets whose last rows are empty.
    times : bool, optional
        Whether the last column of an edge list is a time, and no weight.
    name : str or int, optional
        As NAME in the path: a matrix's name, or its position from 1.
    laplacian : bool or {"plain", "normalized"}, optional
        Give the Laplacian of the graph whose weights the file holds. True is "plain".
    threads : int, optional
        By default, one per core.

    Raises
    ------
    OSError
        If the file cannot be read.
    ValueError
        If it is malformed, or ambiguous. The message names the line, or the option that settles it.
    """
    with _choices(options) as choices:
        return _matrix(path, *_core.read_matrix(path, choices))


def read_pencil(
    path: Path, mass: Path | None = None, **options: Unpack[Options]
) -> tuple[MatrixLike, MatrixLike | None, Array | None]:
    """Read a stiffness and its mass, with their rows matched; otherwise as `read_matrix`.

    Returns
    -------
    stiffness, mass : sparse array or ndarray
        In files of Abaqus and Nastran, the rows of both are all the degrees of freedom that either
        names. `mass` is None if no path was given for it.
    dofs : ndarray of shape (N, 2), or None
        The node and the component of each row, if the files label them.
    """
    with _choices(options) as choices:
        first, second, labels = _core.read_pencil(path, mass, choices)
    return (
        _matrix(path, *first),
        None if mass is None or second is None else _matrix(mass, *second),
        None if labels is None else np.array(labels),
    )


def read_vectors(path: Path, **options: Unpack[Options]) -> Array:
    """Read the columns of a file as an array of shape (N, k); otherwise as `read_matrix`."""
    with _choices(options) as choices:
        vectors, notes = _core.read_vectors(path, choices)
    _log(path, notes)
    return vectors


def write_matrix(path: Path, matrix: MatrixLike) -> None:
    """Write the nonzeros of a square matrix or a `Model`, in double precision.

    The extension chooses the format: ``.mtx``, ``.npz``, ``.csr``, ``.mat`` or ``.petsc``. A
    further ``.gz`` compresses it. A failure leaves an existing file as it was.
    """
    checked = Matrix.of(matrix, "matrix")
    _core.write_matrix(path, checked.operand(_double(checked.dtype), lean=True))


def write_vectors(
    path: Path, vectors: ArrayLike, values: ArrayLike | None = None, dofs: ArrayLike | None = None
) -> None:
    """Write vectors as the columns of a ``.npy``, ``.mtx``, ``.csv`` or ``.mat`` file.

    Parameters
    ----------
    vectors : array_like, shape (N, k) or (N,)
    values : array_like, shape (k,), optional
        The eigenvalues, which ``.mat`` has room for.
    dofs : array_like of int, shape (N, 2), optional
        The labels from `read_pencil`, which ``.csv`` and ``.mat`` have room for.
    """
    columns = np.asarray(vectors)
    columns = columns[:, None] if columns.ndim == 1 else columns
    if columns.ndim != 2:
        raise ValueError(f"vectors must have the shape (N, k), not {columns.shape}")
    parts = [(z.real, z.imag) for z in np.ravel([] if values is None else values).astype(complex)]
    labels = [] if dofs is None else [tuple(dof) for dof in np.asarray(dofs).tolist()]
    _core.write_vectors(path, contiguous(columns, _double(columns.dtype)), parts, labels)


def frequencies(
    stiffness: MatrixLike, modes: Solution | tuple[ArrayLike, ArrayLike]
) -> tuple[Array, Array]:
    """The natural frequencies of a structure, and which of its modes move a rigid body.

    Parameters
    ----------
    stiffness : sparse array, ndarray or Model
    modes : Solution, or (values, vectors)
        Of the Hermitian problem ``K x = lambda M x``, with ``x^H M x = 1``.

    Returns
    -------
    hertz : ndarray
        ``sqrt(|lambda|) / 2 pi``. It is negative for an unstable mode.
    rigid_body : ndarray of bool
        Whether `lambda` is zero but for rounding.
    """
    matrix = Matrix.of(stiffness, "stiffness", symmetric=True)
    values, vectors = map(np.asarray, modes)
    if np.iscomplexobj(values):
        raise ValueError("only the real eigenvalues of a Hermitian problem have frequencies")
    if values.ndim != 1 or vectors.shape != (matrix.order, values.size):
        raise ValueError(
            f"values of the shape {values.shape} and vectors of the shape {vectors.shape} "
            f"do not fit a stiffness of order {matrix.order}"
        )
    dtype = _double(np.result_type(matrix.dtype, vectors.dtype))
    hertz, rigid_body = _core.frequencies(
        matrix.operand(dtype, lean=True), values.tolist(), contiguous(vectors, dtype)
    )
    return np.array(hertz), np.array(rigid_body, dtype=bool)


def _double(dtype: DType) -> DType:
    return np.result_type(floating(dtype), np.float64)


@contextmanager
def _choices(options: Options) -> Iterator[dict[str, object]]:
    """All options as `_core` takes them, for a reader whose refusals are then respelt."""
    choices: dict[str, object] = dict.fromkeys(Options.__annotations__)
    if unknown := options.keys() - choices.keys():
        raise TypeError(f"unknown option {min(unknown)!r}; the options are {', '.join(choices)}")
    choices |= options
    for key in ("index_base", "name"):
        if choices[key] is not None:
            choices[key] = str(choices[key])
    if isinstance(choices["laplacian"], bool):
        choices["laplacian"] = "plain" if choices["laplacian"] else None
    try:
        yield choices
    except ValueError as error:
        raise ValueError(_as_keywords(str(error))) from None


def _matrix(
    path: Path, contents: Array | tuple[Array, Array, Array], notes: list[str]
) -> MatrixLike:
    _log(path, notes)
    return from_arrays(*contents) if isinstance(contents, tuple) else contents


def _log(path: Path, notes: list[str]) -> None:
    for note in notes:
        logging.getLogger("eigensweep").info("%s: %s", path, _as_keywords(note))


def _as_keywords(message: str) -> str:
    """Respell the options in a message, which are the command line's: `--header yes`."""

    def keyword(match: re.Match[str]) -> str:
        plain = {"yes": True, "no": False, "0": 0, "1": 1}
        return f"{match[1].replace('-', '_')}={plain.get(match[2], match[2])!r}"

    return re.sub(r"(?<= )--([a-z-]+) ([\w-]+)", keyword, message)
