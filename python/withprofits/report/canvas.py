"""What every chart starts from. Figures are made without pyplot, so nothing global changes."""

from __future__ import annotations

from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, PercentFormatter

from withprofits._errors import printable
from withprofits.report.figures import in_words

__all__ = [
    "COLOURS",
    "Axes",
    "Figure",
    "as_money",
    "as_per_cent",
    "canvas",
    "label",
    "panels",
    "style",
]

# Okabe and Ito's colours, which stay distinct to the colour-blind.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#333333", "#999999")


def label(text: object) -> str:
    """A user's text, safe from being read as mathematics."""
    return in_words(printable(str(text)))[:60].replace("$", r"\$")


def style(axes: Axes, title: str, x: str = "", y: str = "") -> Axes:
    """Gives the axes the house look."""
    axes.set_prop_cycle(color=COLOURS)
    axes.set_title(label(title), loc="left", fontweight="bold", fontsize=11)
    axes.set(xlabel=x, ylabel=y, axisbelow=True)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="#e6ebf0")
    return axes


def canvas(title: str, x: str = "", y: str = "", height: float = 4.2) -> tuple[Figure, Axes]:
    """A figure with one pair of axes."""
    figure = Figure(figsize=(9, height), layout="constrained")
    return figure, style(figure.subplots(), title, x, y)


def panels(
    title: str, names: list[str], x: str, *, same_scale: bool = True
) -> tuple[Figure, list[Axes]]:
    """A figure with a small pair of axes for each name."""
    across = min(3, len(names))
    down = -(-len(names) // across)
    figure = Figure(figsize=(9, 1.4 + 2.1 * down + 0.7 * (across == 1)), layout="constrained")
    grid = list(
        figure.subplots(down, across, sharex=True, sharey=same_scale, squeeze=False).ravel()
    )
    figure.suptitle(title, x=0.01, ha="left", fontweight="bold", fontsize=11)
    figure.supxlabel(x, fontsize=10)
    for axes, name in zip(grid, names, strict=False):
        style(axes, "").set_title(label(name), loc="left", fontsize=10)
    for axes in grid[len(names) :]:
        axes.set_visible(False)
    return figure, grid[: len(names)]


def as_money(axis: Any) -> None:
    """Labels an axis in thousands, millions and billions."""
    formatter = EngFormatter(sep="")
    formatter.ENG_PREFIXES = {0: "", 3: "k", 6: "m", 9: "bn", 12: "tn"}
    axis.set_major_formatter(formatter)


def as_per_cent(axis: Any) -> None:
    """Labels an axis of decimals in per cent."""
    axis.set_major_formatter(PercentFormatter(1))
