"""Time the loading of binary files against scipy.io.loadmat of the same matrix.

loadmat gives compressed columns, and eigensweep checked rows, so SciPy is timed both without and
with tocsr. It reads neither PETSc nor version 7.3, and gets version 6 and 7 in their place. Each
run is a fresh process that reads from the page cache. Prints a Markdown table, and exits 1 if
eigensweep is slower than loadmat with tocsr on any file.
"""

import json
import math
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import scipy.io
import scipy.sparse

from loading import banded, parse_options, run, scattered

Writer = Callable[[Path, Any], None]

LOADMAT = """
import json, sys, time, numpy, scipy.io, scipy.sparse
start = time.perf_counter()
matrix = scipy.io.loadmat(sys.argv[1], spmatrix=False)["A"]
loaded = time.perf_counter()
values = matrix.tocsr().data if scipy.sparse.issparse(matrix) else matrix
print(json.dumps([loaded - start, time.perf_counter() - start, numpy.linalg.norm(values)]))
"""


def write_matlab(path: Path, matrix: Any, **how: object) -> None:
    scipy.io.savemat(path, {"A": matrix}, **how)


def write_hdf5(path: Path, matrix: scipy.sparse.csc_array) -> None:
    arrays = {
        "data": matrix.data,
        "ir": matrix.indices.astype("u8"),
        "jc": matrix.indptr.astype("u8"),
    }
    with h5py.File(path, "w", userblock_size=512) as file:
        group = file.create_group("A")
        group.attrs.update(MATLAB_class=np.bytes_("double"), MATLAB_sparse=matrix.shape[0])
        for name, array in arrays.items():
            group.create_dataset(name, data=array, compression="gzip", compression_opts=3)
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\x02IM")


def write_petsc(path: Path, matrix: scipy.sparse.csc_array) -> None:
    rows = matrix.tocsr()
    integers = np.concatenate(
        [[1211216, *rows.shape, rows.nnz], np.diff(rows.indptr), rows.indices]
    )
    path.write_bytes(integers.astype(">i4").tobytes() + rows.data.astype(">f8").tobytes())


def cases(entries: int) -> Iterator[tuple[str, Any, Writer, Writer]]:
    """A name, a matrix, and the writers of eigensweep's file and of SciPy's."""
    version_4 = partial(write_matlab, format="4")
    version_7 = partial(write_matlab, do_compression=True)
    lower, general = banded(entries // 2), scattered(entries).tocsc()
    symmetric = (lower + lower.T).tocsc()
    dense = np.random.default_rng(1).standard_normal((math.isqrt(entries),) * 2)
    yield "Version 4, symmetric", symmetric, version_4, version_4
    yield "Version 6, symmetric", symmetric, write_matlab, write_matlab
    yield "Version 6, general", general, write_matlab, write_matlab
    yield "Version 6, dense", dense, write_matlab, write_matlab
    yield "Version 7, symmetric", symmetric, version_7, version_7
    yield "Version 7.3, symmetric", symmetric, write_hdf5, version_7
    yield "PETSc, general", general, write_petsc, write_matlab


def compare(binary: Path, ours: Path, theirs: Path, repeats: int) -> list[float]:
    """The median seconds of eigensweep, of loadmat, and of loadmat with tocsr."""
    times = []
    for _ in range(repeats):
        mine = run([str(binary), "info", str(ours), "--json", "--quiet"])
        *other, norm = json.loads(subprocess.check_output([sys.executable, "-c", LOADMAT, theirs]))
        if not math.isclose(mine.norm, norm):
            sys.exit(f"the two read matrices of the norms {mine.norm} and {norm}")
        times.append([mine.seconds, *other])
    return [statistics.median(column) for column in zip(*times, strict=True)]


def main() -> int:
    options = parse_options(__doc__)
    print("| File | Size | eigensweep | `loadmat` | With `tocsr` |\n|---|--:|--:|--:|--:|")
    lost = False
    with tempfile.TemporaryDirectory() as folder:
        for name, matrix, *writers in cases(int(options.entries)):
            paths = {write: Path(folder) / f"{k}.mat" for k, write in enumerate(writers)}
            for write, path in paths.items():
                write(path, matrix)
            ours, theirs = (paths[write] for write in writers)
            seconds = compare(options.binary.resolve(), ours, theirs, options.repeats)
            cells = " | ".join(f"{time:.3f} s" for time in seconds)
            print(f"| {name} | {ours.stat().st_size / 1e6:.0f} MB | {cells} |", flush=True)
            lost |= seconds[0] > seconds[2]
    return int(lost)


if __name__ == "__main__":
    sys.exit(main())
