"""AER against time, from the summary that compare.py writes as JSON."""

from pathlib import Path
from typing import Any

from matplotlib import rc_context
from matplotlib.figure import Figure


def plot(summary: dict[str, Any], path: Path) -> None:
    figure = Figure(figsize=(6.4, 3.6), layout="constrained")
    axes = figure.subplots()
    for result in summary["results"]:
        rates = [100 * aer for aer in result["aer"].values()]
        seconds, usual, best = result["wall_seconds"], rates[0], min(rates)
        colour = "#7b1e48" if result["aligner"] == "vigne" else "#555555"
        axes.plot([seconds] * 2, [usual, best], color=colour, linewidth=0.8)
        axes.plot(seconds, usual, "o", color=colour, markerfacecolor="white")
        axes.plot(seconds, best, "o", color=colour)
        label: dict[str, Any] = {"xytext": (7, -3), "textcoords": "offset points", "color": colour}
        axes.annotate(result["aligner"], (seconds, best), **label)
    axes.plot([], [], "o", color="#555555", markerfacecolor="white", label="usual settings")
    axes.plot([], [], "o", color="#555555", label="best symmetrisation")
    axes.legend(loc="upper left")
    axes.set_xscale("log")
    axes.xaxis.set_major_formatter("{x:,g}")
    axes.margins(x=0.18, y=0.15)
    axes.set_ylim(bottom=0)
    axes.set_xlabel("wall time, seconds")
    axes.set_ylabel("alignment error rate, %")
    axes.set_title(f"{summary['pairs']:,} pairs, {summary['threads']} threads", loc="left")
    axes.spines[["top", "right"]].set_visible(False)
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "vigne"}):
        figure.savefig(path, dpi=150, metadata={"Date": None} if path.suffix == ".svg" else None)
