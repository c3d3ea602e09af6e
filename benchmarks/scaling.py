"""How cost grows with a grid's size, what a second thread gains, and the sweep's bandwidth."""

import statistics
import subprocess

from measure import ROOT, Solve, publish, solve, table

GRIDS = [
    ("laplace2d:nx=500,ny=500", "laplace2d:nx=1581,ny=1581"),
    ("laplace3d:nx=62,ny=63,nz=64", "laplace3d:nx=135,ny=136,nz=136"),
]
LARGE = [
    "heisenberg:sites=22",
    "hubbard:sites=12,u=4",
    "anderson:l=80,w=16.5,seed=1",
    "laplace3d:nx=80,ny=82,nz=84",
    "laplace2d:nx=800,ny=800",
]


THREADS = [1, 2, 8, 64]


def medians(k: int, *runs: tuple[str, int]) -> list[Solve]:
    """Takes the models and thread counts in turn, five times, so that noise hits all alike."""
    rounds = [[solve(f"model:{m}", "-k", k, "--threads", t) for m, t in runs] for _ in range(5)]
    middle = [statistics.median(s.seconds for s in each) for each in zip(*rounds, strict=True)]
    return [Solve(t, s.mib, s.sweeps, s.method) for t, s in zip(middle, rounds[0], strict=True)]


def growth(k: int, small: str, large: str) -> list[str]:
    a, b = medians(k, (small, 1), (large, 1))
    return [
        f"`{small}` to `{large.split(':')[1]}`",
        str(k),
        f"{a.sweeps} to {b.sweeps}",
        f"{a.seconds:.2f} to {b.seconds:.2f}",
        f"{b.seconds / a.seconds:.1f}x",
        f"{a.mib:.0f} to {b.mib:.0f}",
        f"{b.mib / a.mib:.1f}x",
    ]


def threads(k: int, model: str) -> list[str]:
    one, two = medians(k, (model, 1), (model, 2))
    times = [f"{one.seconds:.2f}", f"{two.seconds:.2f}", f"{one.seconds / two.seconds:.2f}x"]
    return [f"`{model}`", str(k), *times]


def sweeps(model: str) -> list[str]:
    """Sweep counts need no cores, so they can be had for any number of threads."""
    return [f"`{model}`", *(str(solve(f"model:{model}", "--threads", t).sweeps) for t in THREADS)]


def main() -> None:
    header = ["Grids", "k", "Sweeps", "Seconds", "Growth", "MiB", "Growth"]
    publish("growth", table(header, [growth(1, *grids) for grids in GRIDS]))
    header = ["Model", "k", "One thread", "Two threads", "Gain"]
    publish("threads", table(header, [threads(k, model) for k in [1, 6] for model in LARGE]))
    publish("sweeps", table(["Threads", *map(str, THREADS)], [sweeps(model) for model in LARGE]))
    command = ["cargo", "run", "--release", "--quiet", "--package", "eigensweep-bench"]
    publish("bandwidth", subprocess.check_output(command, cwd=ROOT, text=True).strip())


if __name__ == "__main__":
    main()
