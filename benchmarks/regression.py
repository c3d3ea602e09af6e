"""Times this build against another of the command, on the cases of the comparison, in turns."""

import argparse
import sys
from pathlib import Path

from compare import Problem
from matrices import CASES
from measure import BINARY, WORK, solve

ALLOWED = 1.1
"""The most that this build's time may be, over the other's."""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("other", type=Path, help="the other build's `eigensweep`")
    parser.add_argument("--cases", nargs="+", default=[case.name for case in CASES])
    parser.add_argument("-k", nargs="+", type=int, default=[1, 6, 32])
    options = parser.parse_args()
    WORK.mkdir(parents=True, exist_ok=True)
    worst = 0.0
    for case in (case for case in CASES if case.name in options.cases):
        problem = Problem(case)
        for k in options.k:
            runs = [
                [solve(*problem.arguments(k), binary=binary) for binary in (options.other, BINARY)]
                for _ in range(2 if k > 6 else 5)
            ]
            other, own = (
                min(each, key=lambda run: run.seconds) for each in zip(*runs, strict=True)
            )
            worst = max(worst, own.seconds / other.seconds)
            cells = (
                f"{r.seconds:6.3f} s {r.mib:4.0f} MiB {r.sweeps:4} {r.method:10}"
                for r in (other, own)
            )
            print(f"{case.name:11} {k:2}", *cells, f"{own.seconds / other.seconds:.2f}", flush=True)
    sys.exit(worst > ALLOWED)


if __name__ == "__main__":
    main()
