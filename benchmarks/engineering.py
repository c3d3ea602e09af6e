"""Vibration modes and band centres: beside SLEPc, by method, on two threads, and at scale."""

import argparse
import json
import os
import subprocess
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from statistics import geometric_mean
from typing import Any

import numpy as np
import scipy.sparse as sp

import families
import structures
from measure import ROOT, WORK, publish, table
from modes import SLEPC_FACTORS

PAGE = ROOT / "docs/structures.md"
# A named method is stopped once it has taken this many times as long as `auto`, and two seconds.
PATIENCE = 1.5


@dataclass(frozen=True)
class Case:
    """`factors` are SLEPc's: by CHOLMOD if the shifted matrix is definite, and else by MUMPS."""

    title: str
    build: Callable[[], Any]
    k: int = 12
    sigma: float = 0
    factors: str = "cholmod"

    def files(self) -> list[Path]:
        """The matrix and any mass, which are built once."""
        folder = WORK / "".join(letter for letter in self.title.lower() if letter.isalnum())
        if not folder.exists():
            matrices = self.build()
            folder.mkdir(parents=True)
            for at, matrix in enumerate(matrices):
                arrays = (
                    matrix.data,
                    matrix.indices.astype(np.int32),
                    matrix.indptr.astype(np.int32),
                )
                sp.save_npz(
                    folder / f"{at}.npz", sp.csr_matrix(arrays).sorted_indices(), compressed=False
                )
        return sorted(folder.iterdir())

    def order(self) -> int:
        return int(np.load(self.files()[0])["shape"][0])


CASES = [
    Case("Bricks", lambda: structures.solid((1.5, 36), (1.2, 28), (1, 24))),
    Case("Tetrahedra", lambda: structures.solid((1.5, 16), (1.2, 12), (1, 10), tetrahedra=True)),
    Case("Plate", lambda: structures.plate(200)),
    Case("Slender beam", lambda: structures.solid((40, 400), (1, 7), (0.8, 6))),
    Case(
        "Free block", lambda: structures.solid((2, 44), (1, 26), (0.5, 14), clamped=False), 12, -1
    ),
    Case("Drum", lambda: structures.drum(7), 150),
    Case("Maxwell cavity", lambda: structures.cavity(21), 8, 45, "mumps"),
    Case("Anderson 37³", lambda: [families.model("anderson", l=37)], 10, 0, "mumps"),
    Case("Graphene", lambda: [families.graphene(200)], 12, 0, "mumps"),
]
SOLIDS = [
    Case("Small solid", lambda: structures.bricks((1.5, 40), (1.2, 31), (1, 25)), 10),
    Case("Large solid", lambda: structures.bricks((1.5, 86), (1.2, 67), (1, 56)), 10),
]


@dataclass(frozen=True)
class Run:
    seconds: float
    mib: float
    method: str
    values: list[float]


def slepc_environment() -> dict[str, str]:
    """Debian keeps each build of PETSc and SLEPc in a folder of its own."""
    petsc, slepc = (
        max(Path("/usr/lib").glob(f"{name}dir/*/*-real")) for name in ("petsc", "slepc")
    )
    packages = ":".join(str(folder / "lib/python3/dist-packages") for folder in (petsc, slepc))
    return {"PETSC_DIR": str(petsc), "SLEPC_DIR": str(slepc), "PYTHONPATH": packages}


def run(case: Case, solver: str, threads: int = 1, limit: float | None = None) -> Run:
    is_peer = solver in SLEPC_FACTORS
    command = [
        "/usr/bin/python3" if is_peer else sys.executable,
        Path(__file__).with_name("modes.py"),
    ]
    arguments = [solver, case.k, case.sigma, threads, *case.files()]
    environment = os.environ | (slepc_environment() if is_peer else {})
    text = subprocess.check_output(
        list(map(str, command + arguments)), env=environment, timeout=limit
    )
    return Run(**json.loads(text))


def best(case: Case, solver: str, threads: int = 1) -> Run:
    """A short run is repeated."""
    first = run(case, solver, threads)
    return min(
        [first, *([run(case, solver, threads)] if first.seconds < 3 else [])],
        key=lambda each: each.seconds,
    )


def row(*cells: object) -> list[str]:
    print(*cells, sep="  ", flush=True)
    return list(map(str, cells))


def beside_slepc(cases: list[Case], auto: list[Run]) -> str:
    rows, leads = [], []
    for case, ours in zip(cases, auto, strict=True):
        theirs = best(case, case.factors)
        agree = np.allclose(theirs.values, ours.values, 1e-5, 1e-7 * max(np.abs(ours.values)))
        leads.append(theirs.seconds / ours.seconds)
        title = case.title + ("" if agree else " (other values)")
        times = [f"{theirs.seconds:.2f}", f"{ours.seconds:.2f}", f"{leads[-1]:.2f}x"]
        rows.append(
            row(
                title,
                f"{case.order():,}",
                case.k,
                ours.method,
                *times,
                f"{theirs.mib:.0f}",
                f"{ours.mib:.0f}",
            )
        )
    rows.append(row("Geometric mean", *[""] * 5, f"{geometric_mean(leads):.2f}x", "", ""))
    header = [
        "Case",
        "N",
        "k",
        "Method",
        "SLEPc, s",
        "eigensweep, s",
        "Lead",
        "SLEPc, MiB",
        "eigensweep, MiB",
    ]
    return table(header, rows)


def by_method(case: Case, auto: Run) -> list[str]:
    """The named methods that reach these pairs, and what a second thread gains for `factor`."""
    one, two = (best(case, "factor", threads) for threads in (1, 2))
    times, limit = [one.seconds], PATIENCE * auto.seconds + 2
    try:
        times += [run(case, "multilevel", limit=limit).seconds] if case.factors == "cholmod" else []
        levels = f"{times[1]:.2f}" if times[1:] else "-"
    except subprocess.TimeoutExpired:
        levels = f"> {PATIENCE * auto.seconds:.1f}"
    cells = [f"{one.seconds:.2f}", levels, f"{auto.seconds / min(times):.2f}"]
    return row(case.title, f"{auto.seconds:.2f}", *cells, f"{one.seconds / two.seconds:.2f}x")


def growth() -> str:
    small, large = runs = [best(case, "auto") for case in SOLIDS]
    rows = [
        row(f"{case.order():,}", each.method, f"{each.seconds:.1f}", f"{each.mib:.0f}")
        for case, each in zip(SOLIDS, runs, strict=True)
    ]
    rows.append(
        row("Growth", "", f"{large.seconds / small.seconds:.1f}x", f"{large.mib / small.mib:.1f}x")
    )
    return table(["N", "Method", "Seconds", "MiB"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "words", nargs="*", help="run only the cases whose titles hold one of these"
    )
    words = parser.parse_args().words
    cases = [case for case in CASES if not words or any(word in case.title for word in words)]
    auto = [best(case, "auto") for case in cases]
    header = [
        "Case",
        "`auto`, s",
        "`factor`, s",
        "`multilevel`, s",
        "`auto` over the best",
        "`factor`, two threads",
    ]
    peers = beside_slepc(cases, auto)
    methods = table(header, [by_method(*each) for each in zip(cases, auto, strict=True)])
    if not words:
        publish("slepc", peers, PAGE)
        publish("methods", methods, PAGE)
        publish("solid", growth(), PAGE)


if __name__ == "__main__":
    main()
