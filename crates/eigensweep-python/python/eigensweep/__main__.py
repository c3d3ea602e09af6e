"""The `eigensweep` command, also as `python -m eigensweep`."""

import signal
import sys

from ._core import run_command


def main() -> int:
    """Run the command on this process's arguments, and return its exit status."""
    # The command handles Ctrl-C itself. Python's handler would add a traceback at the end.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    return run_command(["eigensweep", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
