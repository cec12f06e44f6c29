"""Charts of what one measure costs in another, and of each cohort's payouts."""

from __future__ import annotations

import numpy as np
import polars as pl

from withprofits._arguments import choice
from withprofits._arrays import Floats
from withprofits.analyses.comparison import Comparison
from withprofits.analyses.measures import MEASURES, MONEY
from withprofits.analyses.searching import Search
from withprofits.report.canvas import (
    COLOURS,
    Axes,
    Figure,
    as_money,
    as_per_cent,
    canvas,
    label,
    panels,
)

_NAMES = {"capital": "Capital needed at 99.5%", "inequity": "Gap between payouts and asset shares"}


def frontier_chart(result: Comparison | Search, x: str = "inequity", y: str = "capital") -> Figure:
    """The measures `x` and `y`, for each method or trial in the `result` of `compare` or `search`.

    They are among `analyses.MEASURES`. A line joins the points that no other beats on both.
    """
    names = [
        _NAMES.get(choice("a measure", m, tuple(MEASURES)), m.replace("_", " ").capitalize())
        for m in (x, y)
    ]
    figure, axes = canvas("The frontier: lower and further left is better", names[0], names[1], 5)
    table = result.table.drop_nulls([x, y])
    if isinstance(result, Search):
        for met, colour in ((False, COLOURS[7]), (True, COLOURS[0])):
            own = table.filter(feasible=met)
            axes.scatter(
                own[x],
                own[y],
                s=14,
                color=colour,
                label=f"{'Meets' if met else 'Misses'} the limits",
            )
        axes.scatter(
            table[x][:1],
            table[y][:1],
            s=120,
            marker="*",
            color=COLOURS[1],
            label="Chosen",
            zorder=4,
        )
        front = result.frontier_of(x, y)
        axes.legend(frameon=False)
    else:
        errors = result.errors.filter(
            pl.col("strategy").is_in(table["strategy"].to_list())
        ).fill_null(0)
        across, up = _bars(table[x], errors[x]), _bars(table[y], errors[y])
        axes.errorbar(
            table[x], table[y], up, across, fmt="o", color=COLOURS[0], ecolor=COLOURS[5], zorder=3
        )
        axes.set_xlabel(f"{names[0]} (bars are two standard errors)")
        axes.margins(0.08)
        axes.set_xlim(min(0, axes.get_xlim()[0]), 1.2 * axes.get_xlim()[1])
        name_points(axes, table["strategy"].to_list(), table[x].to_numpy(), table[y].to_numpy())
        front = table.sort(x, y).filter(pl.col(y) < pl.col(y).cum_min().shift(fill_value=np.inf))
    axes.plot(front[x], front[y], "o-", color=COLOURS[1], markersize=11, fillstyle="none")
    for measure, axis in ((x, axes.xaxis), (y, axes.yaxis)):
        if measure != "first_insolvency":
            (as_money if measure in MONEY else as_per_cent)(axis)
    return figure


def _bars(values: pl.Series, errors: pl.Series) -> Floats:
    """Two standard errors each way, but not past 0 for figures that are never negative."""
    reach, found = 2 * errors.to_numpy(), values.to_numpy()
    return np.array([reach if (found < 0).any() else np.minimum(reach, found), reach])


def name_points(axes: Axes, names: list[str], x: Floats, y: Floats) -> None:
    """Each name goes beside its point, or just above any earlier one that it would cover."""
    (left_end, right_end), (bottom, top) = axes.get_xlim(), axes.get_ylim()
    placed: list[tuple[float, float]] = []
    for k in np.argsort(y):
        left, height = (
            (x[k] - left_end) / (right_end - left_end) + 0.02,
            (y[k] - bottom) / (top - bottom),
        )
        covered = (
            (x > x[k])
            & (x - x[k] < 0.2 * (right_end - left_end))
            & (abs(y - y[k]) < 0.02 * (top - bottom))
        )
        height -= 0.04 * covered.any()
        for other_left, other_height in placed:
            if abs(left - other_left) < 0.2 and abs(height - other_height) < 0.04:
                height = other_height + 0.04
        placed.append((left, height))
        axes.annotate(
            label(names[k]),
            (x[k], y[k]),
            (left, height),
            textcoords="axes fraction",
            va="center",
            fontsize=9,
        )


def cohort_chart(comparison: Comparison) -> Figure:
    """The payout ratio of each year of entry, with a panel for each strategy of the `comparison`."""
    title = "Payouts over asset shares, by year of entry: mean and 5% tails"
    figure, grid = panels(title, list(comparison.projections), "Year of entry")
    for axes, strategy in zip(grid, comparison.projections, strict=True):
        own = comparison.entry_years.filter(strategy=strategy)
        axes.fill_between(
            own["entry_year"],
            own["lowest_5"],
            own["highest_5"],
            color=COLOURS[0],
            alpha=0.2,
            linewidth=0,
        )
        axes.plot(own["entry_year"], own["payout_ratio"], color=COLOURS[0])
        axes.axhline(1, color=COLOURS[6], linewidth=0.7)
        as_per_cent(axes.yaxis)
    return figure
