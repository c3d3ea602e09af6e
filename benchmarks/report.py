"""The comparison's tables and chart, as docs/performance.md shows them."""

from dataclasses import dataclass, field
from importlib.metadata import version
from statistics import geometric_mean

import matplotlib.pyplot as plt

from measure import ROOT, machine, publish, table

OURS = "eigensweep"
STANDARD = ["ARPACK", "PRIMME"]
EXPERT = ["shift-invert", "LOBPCG+AMG"]


@dataclass
class Run:
    """`fault` is empty, or `stopped`, `failed`, `missed` (the residual) or `wrong` (a value)."""

    seconds: float
    mib: float = 0.0
    values: list[float] = field(default_factory=list)
    fault: str = ""
    method: str = ""

    def cell(self) -> str:
        if self.fault in ("stopped", "failed"):
            return f"> {self.seconds:.1f}" if self.fault == "stopped" else "failed"
        return f"{self.seconds:.2f}" + (f" **{self.fault}**" if self.fault else "")


@dataclass
class Row:
    title: str
    k: int
    order: int
    standard: bool
    runs: dict[str, Run]

    def best(self, peers: list[str]) -> Run:
        """The fastest of the peers, right or wrong."""
        return min((self.runs[peer] for peer in peers), key=lambda run: run.seconds)

    def ratio(self, peers: list[str]) -> float:
        return self.best(peers).seconds / self.runs[OURS].seconds

    def lead(self, peers: list[str]) -> str:
        return f"{'> ' if self.best(peers).fault == 'stopped' else ''}{self.ratio(peers):.1f}x"


def times(rows: list[Row]) -> str:
    header = ["Matrix", "k", "Method", OURS, *STANDARD, "Lead", *EXPERT, "Lead"]
    cells = [
        [row.title, str(row.k), row.runs[OURS].method, row.runs[OURS].cell()]
        + [
            cell
            for peers in (STANDARD, EXPERT)
            for cell in [*(row.runs[peer].cell() for peer in peers), row.lead(peers)]
        ]
        for row in rows
    ]
    return table(header, cells)


def memory(rows: list[Row]) -> str:
    names = [OURS, *STANDARD, *EXPERT]
    cells = [
        [row.title, f"{row.order:,}"]
        + [f"{row.runs[name].mib:.0f}" if row.runs[name].mib else "-" for name in names]
        for row in rows
        if row.k == 1
    ]
    return table(["Matrix", "N", *names], cells)


def summary(rows: list[Row]) -> str:
    def line(title: str, ratios: list[float]) -> list[str]:
        ahead = f"{sum(ratio > 1 for ratio in ratios)} of {len(ratios)}"
        return [title, f"{geometric_mean(ratios):.1f}x", f"{min(ratios):.1f}x", ahead]

    few = [row.ratio(STANDARD) for row in rows if row.standard and row.k < 32]
    many = [row.ratio(STANDARD) for row in rows if row.standard and row.k == 32]
    lines = [
        line("The faster of ARPACK and PRIMME, standard problems, k = 1 and 6", few),
        line("The same at k = 32", many),
        line("The faster expert set-up, all problems", [row.ratio(EXPERT) for row in rows]),
    ]
    versions = ", ".join(f"{name} {version(name)}" for name in ["SciPy", "PRIMME", "PyAMG"])
    header = ["Against", "Geometric mean", "Least", "Ahead on"]
    return f"{table(header, lines)}\n\nMeasured on {machine()}, with {versions}."


def chart(rows: list[Row]) -> None:
    plt.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": OURS, "font.size": 9})
    figure, panels = plt.subplots(1, 3, figsize=(9, 2.9), sharey=True, layout="constrained")
    for panel, k in zip(panels, [1, 6, 32], strict=True):
        shown = [row for row in rows if row.k == k and row.standard]
        ratios = [row.ratio(STANDARD) for row in shown]
        bars = panel.barh([row.title for row in shown], ratios, color="#2a6fb0")
        panel.bar_label(bars, [row.lead(STANDARD) for row in shown], padding=3)
        panel.axvline(1, color="#444444", linewidth=0.8)
        panel.set(title=f"k = {k}", xlim=(0, 1.3 * max(ratios)))
        panel.spines[["top", "right"]].set_visible(False)
    panels[0].invert_yaxis()
    figure.supxlabel("Times faster than the faster of ARPACK and PRIMME, one thread each", size=9)
    figure.savefig(ROOT / "docs/performance.svg", metadata={"Date": None, "Creator": None})


def write(rows: list[Row]) -> None:
    publish("summary", summary(rows))
    publish("times", times(rows))
    publish("memory", memory(rows))
    chart(rows)
