"""A comparison as a picture: AER against time, or without gold the times alone."""

from collections.abc import Sequence
from importlib.util import find_spec
from io import BytesIO
from pathlib import Path
from typing import TYPE_CHECKING, Any

from vigne.io.formats.output import write_all
from vigne.runtime.errors import Message, StrPath, VigneError, missing_extra
from vigne.tools.benchmark.report import Comparison
from vigne.tools.benchmark.results import VIGNE, Result

if TYPE_CHECKING:
    from matplotlib.axes import Axes

FORMATS = (".svg", ".png", ".pdf")
WINE, GREY = "#7b1e48", "#555555"


def check_plot(path: StrPath) -> None:
    if Path(path).suffix.lower() not in FORMATS:
        raise VigneError(f"{path}: no format to plot in; end its name in {', '.join(FORMATS)}")
    if not find_spec("matplotlib"):
        raise missing_extra(Message("{plot}"), "benchmark")


def write_plot(comparison: Comparison, path: StrPath) -> None:
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    figure = Figure(figsize=(6.4, 3.6), layout="constrained")
    axes = figure.subplots()
    finished = [result for result in comparison.results.values() if not result.failure]
    (_error_rates if finished[0].aer else _times)(axes, finished)
    axes.set_xlabel("wall time, seconds")
    axes.set_title(comparison.title, loc="left")
    axes.spines[["top", "right"]].set_visible(False)
    picture, kind = BytesIO(), Path(path).suffix.lower()[1:]
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "vigne"}):
        metadata = {"Date": None} if kind == "svg" else None
        figure.savefig(picture, format=kind, dpi=150, metadata=metadata)
    write_all(path, [picture.getvalue()])


def _error_rates(axes: "Axes", results: Sequence[Result]) -> None:
    for result in results:
        usual, best = 100 * result.aer[result.usual], 100 * result.aer[result.best]
        seconds, colour = result.wall_seconds or 0, _colour(result)
        axes.plot([seconds] * 2, [usual, best], color=colour, linewidth=0.8)
        axes.plot(seconds, usual, "o", color=colour, markerfacecolor="white")
        axes.plot(seconds, best, "o", color=colour)
        offset, side = (-7, "right") if _is_crowded(result, results) else (7, "left")
        label: dict[str, Any] = {"textcoords": "offset points", "ha": side, "color": colour}
        axes.annotate(result.aligner, (seconds, best), (offset, -3), **label)
    axes.plot([], [], "o", color=GREY, markerfacecolor="white", label="usual settings")
    axes.plot([], [], "o", color=GREY, label="best symmetrisation")
    axes.legend()
    axes.set_xscale("log")
    axes.xaxis.set_major_formatter("{x:,g}")
    axes.margins(x=0.18, y=0.15)
    axes.set_ylim(bottom=0)
    axes.set_ylabel("alignment error rate, %")


def _is_crowded(result: Result, results: Sequence[Result]) -> bool:
    """Tell whether a label on its right would run into another point, as GIZA++'s does MGIZA's."""
    height = max(one.aer[one.usual] for one in results)
    return any(
        1 < (other.wall_seconds or 0) / (result.wall_seconds or 1) < 3
        and abs(other.aer[other.best] - result.aer[result.best]) < height / 20
        for other in results
    )


def _times(axes: "Axes", results: Sequence[Result]) -> None:
    names, seconds = [one.aligner for one in results], [one.wall_seconds or 0 for one in results]
    bars = axes.barh(names, seconds, color=list(map(_colour, results)))
    axes.bar_label(bars, fmt="{:,.1f}", padding=3)
    axes.margins(x=0.12)
    axes.invert_yaxis()


def _colour(result: Result) -> str:
    return WINE if result.aligner == VIGNE else GREY
