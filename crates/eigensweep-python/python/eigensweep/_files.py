"""The file readers."""

import logging
import re
from collections.abc import Callable, Mapping
from typing import Literal, TypedDict, TypeVar, Unpack

from . import _core
from ._sparse import from_arrays
from ._types import Array, MatrixLike, Path

Contents = TypeVar("Contents")


class Options(TypedDict, total=False):
    """How to read a file, where its content does not say."""

    format: Literal["mtx", "hb", "npy", "npz", "table", "triplets"] | None
    triangles: Literal["lower", "upper", "as-given", "mirror"] | None
    index_base: Literal[0, 1] | None
    decimal: Literal["point", "comma"] | None
    header: bool | None
    labels: bool | None
    order: int | None
    threads: int | None


def read_matrix(path: Path, **options: Unpack[Options]) -> MatrixLike:
    """Read a square matrix: a `scipy.sparse.csr_array`, or an array if the file is dense.

    The format is recognised by the content, gzipped or not: Matrix Market, Harwell-Boeing,
    Rutherford-Boeing, ``.npy``, ``.npz``, a table, or ``i j value`` triplets. What had to be
    inferred is logged to "eigensweep", at the level INFO.

    Parameters
    ----------
    format : {"mtx", "hb", "npy", "npz", "table", "triplets"}, optional
    triangles : {"lower", "upper", "as-given", "mirror"}, optional
        Which entries make the matrix.
    index_base : {0, 1}, optional
        The first index of triplets and coordinates.
    decimal : {"point", "comma"}, optional
    header, labels : bool, optional
        Whether a table starts with a row of names, and each of its rows with a label.
    order : int, optional
        The order of a matrix of triplets whose last rows are empty.
    threads : int, optional
        By default, one per core.

    Raises
    ------
    OSError
        If the file cannot be read.
    ValueError
        If it is malformed, or ambiguous. The message names the line, or the option that settles it.
    """
    contents = _read(_core.read_matrix, path, options)
    return from_arrays(*contents) if isinstance(contents, tuple) else contents


def read_vectors(path: Path, **options: Unpack[Options]) -> Array:
    """Read the columns of a file as an array of shape (N, k); otherwise as `read_matrix`."""
    return _read(_core.read_vectors, path, options)


def _read(
    reader: Callable[[Path, Mapping[str, object]], tuple[Contents, list[str]]],
    path: Path,
    options: Options,
) -> Contents:
    choices: dict[str, object] = dict.fromkeys(Options.__annotations__)
    if unknown := options.keys() - choices.keys():
        raise TypeError(f"unknown option {min(unknown)!r}; the options are {', '.join(choices)}")
    choices |= options
    if choices["index_base"] is not None:
        choices["index_base"] = str(choices["index_base"])
    try:
        contents, notes = reader(path, choices)
    except ValueError as error:
        raise ValueError(_as_keywords(str(error))) from None
    for note in notes:
        logging.getLogger("eigensweep").info("%s: %s", path, _as_keywords(note))
    return contents


def _as_keywords(message: str) -> str:
    """Respell the options in a message, which are the command line's: `--header yes`."""

    def keyword(match: re.Match[str]) -> str:
        plain = {"yes": True, "no": False, "0": 0, "1": 1}
        return f"{match[1].replace('-', '_')}={plain.get(match[2], match[2])!r}"

    return re.sub(r"(?<= )--([a-z-]+) ([\w-]+)", keyword, message)
