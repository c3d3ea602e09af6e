"""Times `eigsh` from Python against the command's solve, on the benchmark's matrices.

Both must be release builds of one commit. They run in turn on one core, and the least CPU time of
each counts. The command's time for reading is left out.
"""

import argparse
import json
import os
import resource
import subprocess
import time
from pathlib import Path

import scipy.sparse as sp

from eigensweep import eigsh
from matrices import CASES, Sparse

TOL = 1e-8


def command_seconds(binary: Path, files: list[Path], k: int) -> float:
    mass = ["--mass", str(files[1])] if files[1:] else []
    command = [str(binary), "solve", str(files[0]), *mass, "-k", str(k), "--tol", str(TOL)]
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    output = subprocess.run([*command, "--json"], check=True, capture_output=True).stdout
    spent = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before
    seconds = json.loads(output)["seconds"]
    return float(spent * seconds["solve"] / (seconds["read"] + seconds["solve"]))


def python_seconds(matrices: list[Sparse], k: int) -> float:
    mass = matrices[1] if matrices[1:] else None
    before = time.process_time()
    eigsh(matrices[0], k, mass, which="SA", tol=TOL)
    return time.process_time() - before


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--binary", type=Path, default=Path("target/release/eigensweep"))
    parser.add_argument("--folder", type=Path, default=Path("target/benchmarks"))
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    arguments.folder.mkdir(parents=True, exist_ok=True)
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})

    print("| Matrix | k = 1: Rust | Python | Ratio | k = 6: Rust | Python | Ratio |")
    print("|---|" + "--:|" * 6)
    for case in CASES:
        files = case.files(arguments.binary, arguments.folder)
        matrices = [sp.load_npz(file) for file in files]
        cells = [case.title]
        for k in (1, 6):
            runs = [
                (command_seconds(arguments.binary, files, k), python_seconds(matrices, k))
                for _ in range(arguments.repeats)
            ]
            rust, python = map(min, zip(*runs, strict=True))
            cells += [f"{rust:.3f}", f"{python:.3f}", f"{python / rust:.2f}"]
        print("|", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main()
