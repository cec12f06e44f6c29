"""Charts of supportable bonus, equity and solvency."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import polars as pl

from withprofits.analyses.equity import EquityTest
from withprofits.analyses.solvency.balance import BalanceSheet, balance_sheet
from withprofits.analyses.solvency.low_interest import Recovery
from withprofits.analyses.supportable import SupportableBonus
from withprofits.assumptions.basis import Basis
from withprofits.policies.portfolio import Portfolio
from withprofits.report.canvas import (
    COLOURS,
    Axes,
    Figure,
    as_money,
    as_per_cent,
    canvas,
    label,
    style,
)

_MOST_LABELS = 30


def _by_group(
    axes: Axes, groups: pl.DataFrame, first_figure: str, column: str, level: float
) -> None:
    """Bars from the level to each group's figure."""
    keys = groups.columns[: groups.columns.index(first_figure)]
    shown = groups.filter(pl.col(column).is_not_null())
    values, places = shown[column].to_numpy(), np.arange(shown.height)
    axes.bar(
        places, values - level, bottom=level, color=np.where(values < level, COLOURS[1], COLOURS[0])
    )
    axes.axhline(level, color=COLOURS[6], linewidth=1)
    names = (
        [label(", ".join(map(str, row))) for row in shown.select(keys).rows()] if keys else ["all"]
    )
    step = -(-len(names) // _MOST_LABELS) or 1
    axes.set_xticks(
        places[::step], names[::step], rotation=45 * (max(map(len, names), default=0) > 3)
    )
    axes.set_xlabel(label(", ".join(keys).replace("_", " ")))
    axes.use_sticky_edges = False
    axes.grid(axis="x", visible=False)


def bonus_chart(result: SupportableBonus) -> Figure:
    """Each group's own rate, about the whole fund's."""
    figure, axes = canvas("The bonus that each group could pay alone", y="Rate of bonus")
    _by_group(axes, result.groups, "assets", "rate", result.rate)
    as_per_cent(axes.yaxis)
    return figure


def equity_chart(test: EquityTest) -> Figure:
    """Each group's ratio of available fund to the cost of its bonus, and its own rate."""
    figure = Figure(figsize=(9, 6.5), layout="constrained")
    top, bottom = figure.subplots(2, sharex=True)
    style(top, "Fund available over the cost of the uniform bonus", y="Below 1: subsidised")
    style(bottom, "The level bonus that each group could pay alone", y="Rate of bonus")
    groups = test.groups.filter(pl.col("ratio").is_not_null() & pl.col("own_rate").is_not_null())
    _by_group(top, groups, "fund", "ratio", 1)
    on_sum, _, floating, _ = test.bonus._scales()
    _by_group(
        bottom, groups, "fund", "own_rate", float(np.ravel(on_sum)[-1] + np.ravel(floating)[-1])
    )
    top.set_xlabel("")
    as_per_cent(bottom.yaxis)
    return figure


def balance_chart(sheet: BalanceSheet) -> Figure:
    """Total assets and liabilities against the rate of interest."""
    figure, axes = canvas("Assets and liabilities", "Rate of interest")
    totals = sheet.totals.sort("interest")
    for name in ("assets", "liabilities"):
        axes.plot(totals["interest"], totals[name], marker="o", markersize=3, label=name)
    axes.legend(frameon=False)
    as_per_cent(axes.xaxis)
    as_money(axes.yaxis)
    return figure


def reserve_curve_chart(book: Portfolio, basis: Basis, rates: Sequence[float]) -> Figure:
    """Hagstroem's Diagram I: the reserves against interest.

    The restricted reserve follows the higher of the other two, so one policy's has a cusp at its
    liquidation point. In a mixed book the cusps are spread out.
    """
    figure, axes = canvas("Reserve against interest", "Rate of interest", "Reserve")
    grid = np.linspace(min(rates), max(rates), 81 if len(book) < 10_000 else 25).tolist()
    curves = {
        "restricted": ("W", "-", 3),
        "unrestricted": ("U", "--", 1.5),
        "guaranteed": ("W-bar", ":", 1.5),
    }
    for kind, (letter, dashes, width) in curves.items():
        sheet = balance_sheet(book, replace(basis, interest=grid[0]), grid, kind=kind, by=None)
        axes.plot(
            grid, sheet.totals["liabilities"], dashes, linewidth=width, label=f"{kind} ({letter})"
        )
    axes.legend(frameon=False)
    as_per_cent(axes.xaxis)
    as_money(axes.yaxis)
    return figure


def recovery_chart(recovery: Recovery) -> Figure:
    """The surplus over the reserve for the full bonus, year by year."""
    figure, axes = canvas("The way back to the full bonus", "Year", "Surplus")
    axes.plot(recovery.path["year"], recovery.path["surplus"], marker="o", markersize=3)
    axes.axhline(0, color=COLOURS[6], linewidth=1)
    as_money(axes.yaxis)
    return figure
