"""Time nuclei and water against ARPACK and PySCF, and rewrite the tables in docs/manybody.md.

The nuclei need `usdb.snt` and `gxpf1a.snt`, which are in the folder `snt` of KSHELL. Times are
processor time of whole commands unless a column says otherwise, and the best of some runs, in which
the sides of a comparison take turns.
"""

import argparse
import json
import os
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from measure import BINARY, ROOT, WORK, publish, table

PAGE = ROOT / "docs/manybody.md"
INTERACTIONS = {
    "28Si": "usdb.snt",
    "46Ti": "gxpf1a.snt",
    "48Cr": "gxpf1a.snt",
    "48Ca": "gxpf1a.snt",
}
# Two programs' energies must agree to this, or their times say nothing.
AGREEMENT = 1e-8

# The peers run in children, which keeps this process small: a child's peak starts at its parent's.
ARPACK = """
import json, sys, time
from scipy.sparse import load_npz
from scipy.sparse.linalg import eigsh
matrix, started = load_npz(sys.argv[1]), time.process_time()
values = eigsh(matrix, int(sys.argv[2]), which="SA", tol=1e-8, rng=0)[0]
print(json.dumps({"eigenvalues": sorted(values), "seconds": time.process_time() - started}))
"""
WATER = """
import json, sys, time
from pyscf import ao2mo, fci, gto, scf
from pyscf.tools import fcidump
atoms = "O 0 0 0; H 0 0.757 0.587; H 0 -0.757 0.587"
water = gto.M(atom=atoms, basis="6-31g", symmetry=True, verbose=0)
field = scf.RHF(water).run()
fcidump.from_scf(field, sys.argv[1])
h1, eri = field.mo_coeff.T @ field.get_hcore() @ field.mo_coeff, ao2mo.kernel(water, field.mo_coeff)
solver = (fci.direct_spin1_symm if sys.argv[2] == "one" else fci.direct_spin1).FCI(water)
solver.conv_tol, solver.orbsym, started = 1e-10, field.get_orbsym(), time.process_time()
energy = solver.kernel(h1, eri, water.nao, water.nelec, ecore=water.energy_nuc())[0]
print(json.dumps({"eigenvalues": [energy], "seconds": time.process_time() - started}))
"""


@dataclass(frozen=True)
class Run:
    """What a process printed, its processor time and its wall time, and its peak memory."""

    report: dict[str, Any]
    seconds: float
    wall: float
    mib: float


def run(*command: object) -> Run:
    one_thread = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    started = time.perf_counter()
    with subprocess.Popen(list(map(str, command)), stdout=subprocess.PIPE, env=one_thread) as child:
        assert child.stdout
        output = child.stdout.read()
        _, status, usage = os.wait4(child.pid, 0)
    if status:
        sys.exit(f"{command} failed")
    seconds, wall = usage.ru_utime + usage.ru_stime, time.perf_counter() - started
    return Run(json.loads(output), seconds, wall, usage.ru_maxrss / 1024)


def solve_seconds(done: Run) -> float:
    """The time that is compared: a peer's solve alone, or our whole command."""
    reported = done.report["seconds"]
    return reported if isinstance(reported, float) else done.seconds


Command = list[object]


@dataclass(frozen=True)
class Bench:
    binary: Path
    interactions: Path
    repeats: int

    def solve(self, *arguments: object, threads: int = 1) -> Command:
        return [self.binary, "solve", *arguments, "--threads", threads, "--json", "-q"]

    def nucleus(self, name: str) -> list[object]:
        return [self.interactions / INTERACTIONS[name], "--nucleus", name]

    def fastest(self, *commands: Command, by: Callable[[Run], float] = solve_seconds) -> list[Run]:
        """The best run of each command. They take turns, so that a slow spell falls on all."""
        rounds = [[run(*command) for command in commands] for _ in range(self.repeats)]
        return [min(runs, key=by) for runs in zip(*rounds, strict=True)]


def speed_up(ours: Run, peer: Run) -> str:
    """How many times as long the peer's solve alone takes as our whole command."""
    pairs = zip(ours.report["eigenvalues"], peer.report["eigenvalues"], strict=True)
    if any(abs(one - other) > AGREEMENT for one, other in pairs):
        return "other energies"
    return f"{solve_seconds(peer) / ours.seconds:.1f}"


def cells(ours: Run) -> list[str]:
    states, sweeps = ours.report["n"], ours.report["sweeps"]
    return [f"{states:,}", str(sweeps), f"{ours.seconds:.2f}", f"{ours.mib:.0f}"]


def peer_cells(ours: Run, peer: Run) -> list[str]:
    return [*cells(ours), f"{solve_seconds(peer):.2f}", f"{peer.mib:.0f}", speed_up(ours, peer)]


OURS = ["States", "Sweeps", "Seconds", "MiB"]


def water(bench: Bench) -> str:
    rows, integrals = [], WORK / "water.fcidump"
    for label, which, irrep in (("A1", "one", ["--irrep", 0]), ("all irreps", "all", [])):
        # PySCF stops at a residual of the root of its tolerance on the energy.
        peer, *ours = bench.fastest(
            [sys.executable, "-c", WATER, integrals, which],
            bench.solve(integrals, *irrep, "--atol", 1e-5),
            bench.solve(integrals, *irrep),
        )
        for residual, own in zip(("1e-5", "the default"), ours, strict=True):
            rows.append([f"{label}, residual {residual}", *peer_cells(own, peer)])
    return table(["Water in 6-31G", *OURS, "PySCF's seconds", "Its MiB", "Speed-up"], rows)


def arpack(bench: Bench) -> str:
    rows, stored = [], WORK / "nucleus.npz"
    for name in ("28Si", "46Ti", "48Ca"):
        convert = [bench.binary, "convert", *bench.nucleus(name), "-o", stored, "-q"]
        subprocess.run(list(map(str, convert)), check=True)
        for count in (1, 5):
            ours, peer = bench.fastest(
                bench.solve(*bench.nucleus(name), "-k", count),
                [sys.executable, "-c", ARPACK, stored, count],
            )
            rows.append([f"{name}, k = {count}", *peer_cells(ours, peer)])
    stored.unlink()
    return table(["Nucleus", *OURS, "ARPACK's seconds", "Its MiB", "Speed-up"], rows)


def chromium(bench: Bench) -> str:
    ways = [[], ["--method", "relax", "--memory", "64M"]]
    runs = bench.fastest(*(bench.solve(*bench.nucleus("48Cr"), *way) for way in ways))
    return table(["48Cr", *OURS], [[f"`{own.report['method']}`", *cells(own)] for own in runs])


def threads(bench: Bench) -> str:
    rows = []
    for name, count in (("28Si", 5), ("48Cr", 1)):
        commands = (bench.solve(*bench.nucleus(name), "-k", count, threads=n) for n in (1, 2))
        one, two = bench.fastest(*commands, by=lambda done: done.wall)
        sweeps = f"{one.report['sweeps']}, {two.report['sweeps']}"
        times = [f"{one.wall:.2f}", f"{two.wall:.2f}", f"{one.wall / two.wall:.2f}"]
        rows.append([f"{name}, k = {count}", sweeps, *times])
    return table(["Wall time", "Sweeps", "One thread", "Two threads", "Speed-up"], rows)


SECTIONS: dict[str, Callable[[Bench], str]] = {
    section.__name__: section for section in (water, arpack, chromium, threads)
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--interactions", type=Path, help="without it only water is timed")
    parser.add_argument("--binary", type=Path, default=BINARY)
    parser.add_argument("--only", choices=SECTIONS, action="append")
    parser.add_argument("--repeats", type=int, default=3, help="runs of each side (default: 3)")
    options = parser.parse_args()
    names = options.only or (list(SECTIONS) if options.interactions else ["water"])
    if names != ["water"] and not options.interactions:
        parser.error("the nuclei need --interactions")
    WORK.mkdir(parents=True, exist_ok=True)
    bench = Bench(options.binary, options.interactions or Path(), options.repeats)
    for name in names:
        text = SECTIONS[name](bench)
        print(text, end="\n\n", flush=True)
        publish(name, text, PAGE)


if __name__ == "__main__":
    main()
