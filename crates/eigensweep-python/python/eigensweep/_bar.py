"""A progress bar on standard error."""

import sys
import time

import numpy as np

from ._solution import Progress

_WIDTH = 24
_SECONDS_PER_FRAME = 0.1


class Bar:
    """Shows how many of the digits that the tolerance asks for have been gained."""

    def __init__(self) -> None:
        self._most_missing = 0.0
        self._next_frame = 0.0
        self._length = 0

    def update(self, progress: Progress) -> None:
        if not progress.residuals.size:
            return
        worst = progress.residuals.max()
        # A target of 0 means the rounding error, for which this is a guess.
        floor = np.finfo(float).eps * abs(progress.values).max() + np.finfo(float).tiny
        with np.errstate(all="ignore"):
            digits = np.log10(progress.residuals) - np.log10(np.maximum(progress.targets, floor))
        missing = float(np.nan_to_num(digits, nan=0, posinf=0).max(initial=0))
        self._most_missing = max(self._most_missing, missing)
        if time.monotonic() >= self._next_frame:
            self._next_frame = time.monotonic() + _SECONDS_PER_FRAME
            filled = round(_WIDTH * (1 - missing / self._most_missing)) if missing else _WIDTH
            self._draw(
                f"{progress.method} [{'#' * filled:<{_WIDTH}}] "
                f"{progress.sweeps:,} sweeps, residual {worst:.1e}"
            )

    def clear(self) -> None:
        if self._length:
            self._draw("")
            print(end="\r", file=sys.stderr, flush=True)

    def _draw(self, line: str) -> None:
        print(f"\r{line:<{self._length}}", end="", file=sys.stderr, flush=True)
        self._length = len(line)
