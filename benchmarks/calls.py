"""Times the drop-ins beside SciPy's functions: the same arguments, whole calls, on one core."""

import argparse
import ctypes
import multiprocessing
import os
import time
import warnings
from dataclasses import dataclass
from statistics import geometric_mean
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import scipy.sparse.linalg

import eigensweep
from families import CALLS, LOSSES, Arguments, Call
from floors import floors
from measure import ROOT, machine, publish, table
from modes import status_mib
from workflows import WORKFLOW, WORKFLOWS

# A call is timed at least and at most this often, and in between for this many seconds.
REPEATS = (2, 8)
SECONDS = 3.0


@dataclass(frozen=True)
class Run:
    """`mib` is the peak memory with the matrix, above that of an idle process and the code."""

    seconds: float
    mib: float
    values: Any


def matrix_mib(matrix: Any) -> float:
    parts = [getattr(matrix, name, None) for name in ("data", "indices", "indptr")]
    arrays = [matrix] if isinstance(matrix, np.ndarray) else [p for p in parts if p is not None]
    return float(sum(array.nbytes for array in arrays) / 2**20)


def run(module: Any, call: Call, arguments: Arguments) -> Run:
    """One timing, in a process of its own so that its peak memory can be told."""
    (matrix, keywords), (receiver, sender) = arguments, multiprocessing.Pipe(duplex=False)

    def function(data: Any, **own: Any) -> Any:
        if call.function == WORKFLOW:
            return [own["job"](data)]
        return getattr(module, call.function)(data, **own)

    def child() -> None:
        if call.function == WORKFLOW and module is eigensweep:
            eigensweep.patch_scipy()
        before, started = status_mib("RssAnon"), time.process_time()
        for _ in range(call.loops):
            own = {name: np.copy(x) if name == "X" else x for name, x in keywords.items()}
            result = function(matrix, **own)
        seconds = (time.process_time() - started) / call.loops
        values = result[1 if call.function == "svds" else 0]
        data = status_mib("VmHWM") - status_mib("RssFile") - before
        sender.send(Run(seconds, data + matrix_mib(matrix), values))

    # Pages that this process has freed would serve the child's allocations without counting.
    ctypes.CDLL(None).malloc_trim(0)
    process = multiprocessing.get_context("fork").Process(target=child)
    process.start()
    sender.close()
    try:
        measured: Run = receiver.recv()
    finally:
        process.join()
    return measured


@dataclass(frozen=True)
class Row:
    call: Call
    theirs: Run
    ours: Run

    @property
    def lead(self) -> float:
        return self.theirs.seconds / self.ours.seconds

    def cells(self) -> list[str]:
        theirs, ours = (np.sort(abs(each.values)) for each in (self.theirs, self.ours))
        agree = np.allclose(theirs, ours, rtol=1e-5, atol=1e-7 * theirs.max())
        return [
            self.call.name + ("" if agree else " (other values)"),
            *(f"{1e3 * each.seconds:.1f}" for each in (self.theirs, self.ours)),
            f"{self.lead:.2f}x",
            *(f"{each.mib:.0f}" for each in (self.theirs, self.ours)),
        ]


def compare(call: Call) -> Row:
    """The best of some runs of each, in turns."""
    arguments, modules = call.build(), (scipy.sparse.linalg, eigensweep)
    runs: list[list[Run]] = []
    until = time.monotonic() + SECONDS
    while len(runs) < REPEATS[0] or (len(runs) < REPEATS[1] and time.monotonic() < until):
        runs.append([run(module, call, arguments) for module in modules])
    # A system that reclaims idle pages can only lower a peak, so the highest counts.
    best = [
        Run(min(r.seconds for r in own), max(r.mib for r in own), own[0].values)
        for own in zip(*runs, strict=True)
    ]
    row = Row(call, *best)
    print(*row.cells(), sep="  ", flush=True)
    return row


def by_family(rows: list[Row]) -> dict[str, list[float]]:
    families = dict.fromkeys(row.call.family for row in rows)
    return {name: [row.lead for row in rows if row.call.family == name] for name in families}


def chart(rows: list[Row]) -> None:
    plt.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "eigensweep", "font.size": 9})
    figure, panel = plt.subplots(figsize=(7, 3.2), layout="constrained")
    for family, leads in by_family(rows).items():
        name, mean = family.replace("`", ""), geometric_mean(leads)
        panel.barh(name, mean - 1, left=1, color="#2a6fb0" if mean > 1 else "#c2512d")
        panel.plot(leads, [name] * len(leads), "o", color="#222222", markersize=2.5)
    ticks = [0.25, 0.5, 1, 2, 4, 8, 16, 32]
    panel.set_xscale("log")
    panel.set_xticks(ticks, [f"{tick:g}x" for tick in ticks])
    panel.minorticks_off()
    panel.set_xlabel("Times faster than SciPy: each call, and the geometric mean of its family")
    panel.axvline(1, color="#444444", linewidth=0.8)
    panel.spines[["top", "right"]].set_visible(False)
    panel.invert_yaxis()
    figure.savefig(ROOT / "docs/families.svg", metadata={"Date": None, "Creator": None})


def summary(rows: list[Row]) -> str:
    leads = by_family(rows)
    means = [geometric_mean(own) for own in leads.values()]
    cells = [
        [name, str(len(own)), f"{mean:.1f}x", f"{min(own):.1f}x"]
        for (name, own), mean in zip(leads.items(), means, strict=True)
    ]
    least = min(row.lead for row in rows)
    cells.append(["All families", str(len(rows)), f"{geometric_mean(means):.1f}x", f"{least:.1f}x"])
    return table(["Family", "Calls", "Geometric mean", "Least"], cells)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*", help="run only the calls whose names hold one of these")
    words = parser.parse_args().words
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    warnings.simplefilter("ignore")
    calls = CALLS + WORKFLOWS
    chosen = [c for c in calls if not words or any(word in c.name for word in words)]
    rows = [compare(call) for call in chosen]
    print(summary(rows))
    if not words:
        chart(rows)
        publish(
            "families",
            f"{summary(rows)}\n\nMeasured on {machine()}, with SciPy {scipy.__version__}.",
        )
        header = ["Call", "SciPy, ms", "eigensweep, ms", "Lead", "SciPy, MiB", "eigensweep, MiB"]
        publish("calls", table(header, [row.cells() for row in rows]))
        publish("losses", table(header, [compare(call).cells() for call in LOSSES]))
        publish("floors", floors(CALLS + LOSSES))


if __name__ == "__main__":
    main()
