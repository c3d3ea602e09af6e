"""Runs eigensweep beside its peers, one thread each, and judges every answer from its vectors."""

import argparse
import json
import signal
import statistics
import subprocess
import sys
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import numpy as np

import report
from matrices import CASES, Case
from measure import BINARY, WORK, solve
from peers import PEERS, Task, load
from report import OURS, STANDARD, Row, Run

RESIDUAL = 1e-9
"""Of the infinity norm, divided by that of the mass if there is one."""
VECTORS = WORK / "vectors.npy"


class Problem:
    """A case's matrices, and the residual that every solver must reach on them."""

    def __init__(self, case: Case) -> None:
        self.files = case.files(BINARY, WORK)
        self.a = load(str(self.files[0]))
        self.b = load(str(self.files[1])) if len(self.files) > 1 else None
        norms = [1.0 if m is None else float(abs(m).sum(axis=1).max()) for m in (self.a, self.b)]
        self.norm = norms[0] / norms[1]
        self.residual = RESIDUAL * self.norm

    def arguments(self, k: int) -> list[object]:
        """Those of `eigensweep solve` for the lowest `k` pairs."""
        mass = [] if self.b is None else ["--mass", self.files[1]]
        return [self.files[0], "-k", k, "--tol", 0, "--atol", self.residual, "--threads", 1, *mass]

    def judge(self, x: Any) -> tuple[list[float], float]:
        """The Ritz values of the vectors, and their largest residual over what it may be."""
        ax, bx = self.a @ x, x if self.b is None else self.b @ x
        quotients = (x * ax).sum(axis=0) / (x * bx).sum(axis=0)
        residuals = np.linalg.norm(ax - bx * quotients, axis=0) / np.linalg.norm(bx, axis=0)
        # Unlike the quotients, Ritz values show up a vector that was returned twice.
        values = np.sort(np.linalg.eigvals(np.linalg.solve(x.T @ bx, x.T @ ax)).real)
        return list(map(float, values)), float(residuals.max() / self.residual)


def run_ours(problem: Problem, k: int) -> Run:
    """The median of three runs. Memory is counted above an idle process, as it is for peers."""
    solves = [solve(*problem.arguments(k), "--vectors", VECTORS) for _ in range(3)]
    values, excess = problem.judge(np.load(VECTORS))
    seconds = statistics.median(each.seconds for each in solves)
    mib = solves[0].mib - solve("model:laplace2d:nx=2,ny=2").mib
    return Run(seconds, mib, values, "missed" if excess > 1 else "", solves[0].method)


def run_peer(problem: Problem, task: Task) -> Run:
    """A peer that misses the residual tries again with a tighter one; only that run is counted."""
    for _ in range(3):
        command = [sys.executable, Path(__file__).with_name("peers.py"), json.dumps(asdict(task))]
        done = subprocess.run(list(map(str, command)), capture_output=True)
        if done.returncode != 0:
            fault = "stopped" if done.returncode == -signal.SIGALRM else "failed"
            return Run(task.seconds, fault=fault)
        measured = json.loads(done.stdout.splitlines()[-1])
        values, excess = problem.judge(np.load(VECTORS))
        if excess <= 1:
            break
        task = replace(task, residual=task.residual / excess / 2)
    return Run(measured["seconds"], measured["mib"], values, "missed" if excess > 1 else "")


def compare(case: Case, k: int, peers: list[str]) -> Row:
    problem = Problem(case)
    ours = run_ours(problem, k)
    runs, files = {OURS: ours}, list(map(str, problem.files))
    for peer in peers:
        # A peer is stopped once it has lost clearly. Its ratio is then a lower bound.
        patience = 30 if peer in STANDARD and k < 32 else 3
        limit = max(patience * ours.seconds, 4.0)
        task = Task(peer, files, ours.values, problem.residual, problem.norm, limit, str(VECTORS))
        runs[peer] = run_peer(problem, task)
    # Ritz values bound the eigenvalues from above, so the lowest that anyone found are the truth.
    lowest = np.min([run.values for run in runs.values() if run.values], axis=0)
    for run in runs.values():
        if run.values and not run.fault and max(run.values - lowest) > 2 * problem.residual:
            run.fault = "wrong"
    print(case.name, k, *(f"{name} {run.cell()}" for name, run in runs.items()), sep="  ")
    return Row(case.title, k, problem.a.shape[0], problem.b is None, runs)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", nargs="+", choices=[case.name for case in CASES])
    parser.add_argument("-k", nargs="+", type=int)
    parser.add_argument("--peers", nargs="+", choices=PEERS)
    options = parser.parse_args()
    WORK.mkdir(parents=True, exist_ok=True)
    cases = [case for case in CASES if not options.cases or case.name in options.cases]
    peers = options.peers or list(PEERS)
    rows = [compare(case, k, peers) for k in options.k or [1, 6, 32] for case in cases]
    (WORK / "compare.json").write_text(json.dumps(list(map(asdict, rows))))
    if not any(vars(options).values()):
        report.write(rows)


if __name__ == "__main__":
    main()
