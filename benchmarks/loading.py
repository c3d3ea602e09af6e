"""Time the loading of Matrix Market files against scipy.io.mmread plus tocsr.

Both sides use all cores, read from the page cache, and end with compressed sparse rows. Each run is
a fresh process, whose start-up and imports are not timed. Prints a Markdown table, and exits 1 if
eigensweep is the slower on any file.
"""

import argparse
import json
import math
import os
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import scipy
import scipy.io
import scipy.sparse

ENTRIES_PER_ROW = 10

SCIPY = """
import json, sys, time, numpy, scipy.io, scipy.sparse
start = time.perf_counter()
matrix = scipy.io.mmread(sys.argv[1], spmatrix=False).tocsr()
seconds = time.perf_counter() - start
norm = numpy.linalg.norm(matrix.data)
print(json.dumps({"nnz": matrix.nnz, "frobenius": norm, "seconds": {"read": seconds}}))
"""


@dataclass(frozen=True)
class Run:
    seconds: float
    nonzeros: int
    norm: float


def scattered(entries: int) -> scipy.sparse.coo_array:
    """Random values at random places, in no order."""
    random, order = np.random.default_rng(1), entries // ENTRIES_PER_ROW
    rows, columns = random.integers(order, size=(2, entries))
    values = random.standard_normal(entries)
    return scipy.sparse.coo_array((values, (rows, columns)), shape=(order, order))


def write_scattered(path: Path, entries: int) -> None:
    scipy.io.mmwrite(path, scattered(entries), symmetry="general")


def write_sorted(path: Path, entries: int) -> None:
    scipy.io.mmwrite(path, scattered(entries).tocsr(), symmetry="general")


def banded(entries: int) -> scipy.sparse.csc_array:
    """A lower triangle of random diagonals."""
    order = entries // ENTRIES_PER_ROW
    values = np.random.default_rng(1).standard_normal((ENTRIES_PER_ROW, order))
    offsets = -(np.arange(ENTRIES_PER_ROW) ** 3)
    return scipy.sparse.dia_array((values, offsets), shape=(order, order)).tocsc()


def write_banded(path: Path, entries: int) -> None:
    """One triangle, column by column, as the public collections hold a stiffness matrix."""
    scipy.io.mmwrite(path, banded(entries), symmetry="symmetric")


FILES: dict[str, Callable[[Path, int], None]] = {
    "general, sorted by row": write_sorted,
    "general, in random order": write_scattered,
    "symmetric, sorted by column": write_banded,
}


def run(command: list[str]) -> Run:
    report = json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)
    return Run(report["seconds"]["read"], report["nnz"], report["frobenius"])


def compare(binary: Path, path: Path, repeats: int) -> tuple[float, float]:
    """The median seconds of eigensweep and of SciPy, which take turns."""
    ours, theirs = [], []
    for _ in range(repeats):
        mine = run([str(binary), "info", str(path), "--json"])
        other = run([sys.executable, "-c", SCIPY, str(path)])
        if mine.nonzeros != other.nonzeros or not math.isclose(mine.norm, other.norm):
            sys.exit(f"the two read different matrices: {mine} and {other}")
        ours.append(mine.seconds)
        theirs.append(other.seconds)
    return statistics.median(ours), statistics.median(theirs)


def parse_options(description: str | None) -> argparse.Namespace:
    """Reads the command line, and prints the conditions of the runs."""
    release = Path(__file__).parents[1] / "target/release/eigensweep"
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--binary", type=Path, default=release, help="default: the release build")
    parser.add_argument("--entries", type=float, default=1e7, help="in each file (default: 1e7)")
    parser.add_argument("--repeats", type=int, default=3, help="runs of each side (default: 3)")
    options = parser.parse_args()
    if not options.binary.is_file():
        parser.error(f"there is no {options.binary}; run cargo build --release")
    print(f"SciPy {scipy.__version__}, {os.cpu_count()} cores, median of {options.repeats} runs\n")
    return options


def main() -> int:
    options = parse_options(__doc__)
    print("| File | Size | eigensweep | SciPy | Speed-up |\n|---|---|---|---|---|")
    lost = False
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "matrix.mtx"
        for name, write in FILES.items():
            write(path, int(options.entries))
            ours, theirs = compare(options.binary.resolve(), path, options.repeats)
            cells = f"{path.stat().st_size / 1e6:.0f} MB | {ours:.2f} s | {theirs:.2f} s"
            print(f"| {name} | {cells} | {theirs / ours:.1f}x |", flush=True)
            lost |= ours > theirs
    return int(lost)


if __name__ == "__main__":
    sys.exit(main())
