"""One timed run of eigensweep's command line, and where the benchmarks keep their files."""

import json
import platform
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
BINARY = ROOT / "target/release/eigensweep"
WORK = ROOT / "target/benchmarks"

# A child's peak memory starts at its parent's, so the parent must be small.
LAUNCHER = """
import os, sys
_, status, usage = os.wait4(os.posix_spawn(sys.argv[1], sys.argv[1:], os.environ), 0)
print(usage.ru_maxrss)
sys.exit(os.waitstatus_to_exitcode(status))
"""


@dataclass(frozen=True)
class Solve:
    """`seconds` covers all that follows reading; `mib` is the peak of the whole process."""

    seconds: float
    mib: float
    sweeps: int
    method: str


def solve(*arguments: object, binary: Path = BINARY) -> Solve:
    """Runs `eigensweep solve`, which must converge."""
    command = [sys.executable, "-S", "-c", LAUNCHER, binary, "solve", *arguments, "--json", "-q"]
    done = subprocess.run(list(map(str, command)), check=True, stdout=subprocess.PIPE, text=True)
    text, kib = done.stdout.rstrip().rsplit("\n", 1)
    report = json.loads(text)
    return Solve(report["seconds"]["solve"], int(kib) / 1024, report["sweeps"], report["method"])


def machine() -> str:
    """The processor's name."""
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    names = [line.split(":")[1].strip() for line in lines if line.startswith("model name")]
    return f"{len(names)} cores of {names[0]}" if names else platform.machine()


def publish(section: str, text: str, page: Path = ROOT / "docs/performance.md") -> None:
    """Replaces what stands between two markers in a page."""
    begin, end = f"<!-- {section} -->\n", f"<!-- /{section} -->\n"
    before, rest = page.read_text().split(begin)
    page.write_text(f"{before}{begin}{text}\n{end}{rest.split(end)[1]}")


def table(header: list[str], rows: list[list[str]]) -> str:
    """A Markdown table with its numbers aligned to the right."""
    rule = ["---"] + ["--:"] * (len(header) - 1)
    return "\n".join(f"| {' | '.join(cells)} |" for cells in [header, rule, *rows])
