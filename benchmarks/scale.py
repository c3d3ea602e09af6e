"""Measures the tables of docs/scale.md and rewrites them. It takes about a minute.

cargo build --release -p eigensweep-cli --features mpi
python3 benchmarks/scale.py [ranks] [disk] [--binary FILE]
"""

import argparse
import json
import os
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from measure import BINARY, ROOT, table

MPIRUN = (
    "mpirun --oversubscribe --allow-run-as-root --bind-to none "
    "--mca pml ob1 --mca btl self,vader --mca mpi_yield_when_idle 1"
)
SHARED = ["heisenberg:sites=20", "laplace3d:nx=50,ny=52,nz=54"]
PAIRING = "model:pairing:n=1e5,l=400,a=0.1 -k 3"
GRID = "model:laplace3d:nx=60,ny=61,nz=62 -k 3"
ON_DISK = [
    (PAIRING, "--method relax"),
    (PAIRING, "--method relax --memory 1M"),
    (PAIRING, "--method sweep"),
    (PAIRING, "--method sweep --memory 1M"),
    (GRID, "--method sweep"),
    (GRID, "--method sweep --memory 4M"),
]


@dataclass(frozen=True)
class Run:
    """`mib` is the peak of the largest process, and `cpu` the user and system seconds of all."""

    report: Any
    mib: float
    cpu: float


def run(command: str) -> Run:
    """Runs a shell command that ends in a solve, which must converge."""
    with tempfile.TemporaryFile() as output:
        child = subprocess.Popen(f"{command} --threads 1 --json -q", shell=True, stdout=output)
        _, status, usage = os.wait4(child.pid, 0)
        if status:
            raise SystemExit(f"failed: {command}")
        output.seek(0)
        return Run(json.load(output), usage.ru_maxrss / 1024, usage.ru_utime + usage.ru_stime)


def ranks(binary: Path) -> str:
    """One to sixteen ranks. Times mean nothing where ranks share a core."""
    rows = []
    for model in SHARED:
        for count in [1, 2, 4, 8, 16]:
            done = run(f"{MPIRUN} -n {count} {binary} solve model:{model} --mpi")
            sweeps, traffic = done.report["sweeps"], done.report["mpi"]
            has_cores = count <= len(os.sched_getaffinity(0))
            rows.append(
                [
                    f"`{model}`" if count == 1 else "",
                    str(count),
                    f"{done.report['seconds']['solve']:.2f}" if has_cores else "",
                    f"{done.mib:.0f}",
                    str(sweeps),
                    f"{traffic['bytes'] / sweeps / count / 1024:.0f}",
                    f"{traffic['messages'] / sweeps / count:.1f}",
                    f"{traffic['collectives'] / sweeps:.1f}",
                ]
            )
    header = ["Model", "Ranks", "Seconds", "MiB", "Sweeps", "KiB sent", "Messages", "Collectives"]
    return table(header, rows)


def disk(binary: Path) -> str:
    """The same problems with their vectors in memory and in files."""
    rows = []
    for problem, options in ON_DISK:
        done = run(f"{binary} solve {problem} {options}")
        kept = [note.split(" of ")[0] for note in done.report["notes"] if "in files" in note]
        name = problem.split(":")[1]
        facts = [done.report["method"], "".join(kept), str(done.report["sweeps"])]
        rows.append([f"`{name}`", f"`{options}`", *facts, f"{done.cpu:.1f}"])
    return table(["Model", "Options", "Method", "In files", "Sweeps", "CPU seconds"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", default=["ranks", "disk"])
    parser.add_argument("--binary", type=Path, default=BINARY)
    arguments = parser.parse_args()
    page = ROOT / "docs/scale.md"
    for name in arguments.tables:
        text = {"ranks": ranks, "disk": disk}[name](arguments.binary)
        begin, end = f"<!-- {name} -->\n", f"<!-- /{name} -->\n"
        before, rest = page.read_text().split(begin)
        page.write_text(f"{before}{begin}{text}\n{end}{rest.split(end)[1]}")


if __name__ == "__main__":
    main()
