"""Charts of supportable bonus, equity and solvency."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import polars as pl

from withprofits.analyses._inputs import Bases, with_interest
from withprofits.analyses.equity import EquityTest
from withprofits.analyses.solvency.balance import BalanceSheet, balance_sheet
from withprofits.analyses.solvency.low_interest import Recovery
from withprofits.analyses.supportable import SupportableBonus
from withprofits.assumptions.by import By, leaves, paths
from withprofits.policies.portfolio import Portfolio
from withprofits.policies.vocabulary import squashed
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
from withprofits.report.figures import series_text

_MOST_LABELS = 30


def _by_group(
    axes: Axes,
    groups: pl.DataFrame,
    first_figure: str,
    column: str,
    level: float | Mapping[Any, float],
) -> None:
    """Bars from the level to each group's figure. Each of several series has its own level."""
    keys = groups.columns[: groups.columns.index(first_figure)]
    shown = groups.filter(pl.col(column).is_not_null())
    values, places = shown[column].to_numpy(), np.arange(shown.height)
    levels = (
        _series_levels(axes, shown.select(keys), level) if isinstance(level, Mapping) else level
    )
    axes.bar(
        places,
        values - levels,
        bottom=levels,
        color=np.where(values < levels, COLOURS[1], COLOURS[0]),
    )
    if not isinstance(level, Mapping):
        named = "Pays its own way: 1" if column == "ratio" else f"The whole fund: {level:.2%}"
        axes.axhline(level, color=COLOURS[6], linewidth=1, label=named)
        axes.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
    names = (
        [label(", ".join(map(str, row))) for row in shown.select(keys).rows()] if keys else ["all"]
    )
    step = -(-len(names) // _MOST_LABELS) or 1
    slant: dict[str, Any] = {"rotation": 45, "ha": "right", "rotation_mode": "anchor"}
    axes.set_xticks(
        places[::step], names[::step], **slant if max(map(len, names), default=0) > 3 else {}
    )
    axes.set_xlabel(label(", ".join(keys).replace("_", " ")))
    axes.use_sticky_edges = False
    axes.grid(axis="x", visible=False)


def _series_levels(axes: Axes, keys: pl.DataFrame, rates: Mapping[Any, float]) -> np.ndarray:
    """Draws each series' rate across its groups, and returns each group's; 0 if its labels do not say."""
    labels = [set(map(squashed, row)) for row in keys.rows()]
    names = [set(map(squashed, name if isinstance(name, tuple) else [name])) for name in rates]
    member = np.array([[name <= row for row in labels] for name in names], bool)
    member &= member.sum(axis=0) == 1
    for number, (own, (name, rate)) in enumerate(zip(member, rates.items(), strict=True)):
        places = np.flatnonzero(own) if own.any() else np.arange(len(labels))
        axes.hlines(
            np.full(len(places), rate),
            places - 0.5,
            places + 0.5,
            color=COLOURS[(6, 2, 3, 4, 5, 7)[number % 6]],
            label=label(f"{series_text(name)}: {rate:.2%}"),
        )
    axes.legend(frameon=False, title="The whole series", loc="upper left", bbox_to_anchor=(1, 1))
    return np.asarray(np.array(list(rates.values())) @ member)


def _last_rate(bonus: Any) -> float:
    on_sum, _, floating, _ = bonus._scales()
    return float(np.ravel(on_sum)[-1] + np.ravel(floating)[-1])


def bonus_chart(result: SupportableBonus) -> Figure:
    """Each group's own rate in the `result` of `supportable_bonus`, about the whole fund's or its series'."""
    figure, axes = canvas("The bonus that each group could pay alone", y="Rate of bonus")
    _by_group(axes, result.groups, "assets", "rate", result.rate)
    as_per_cent(axes.yaxis)
    return figure


def equity_chart(test: EquityTest) -> Figure:
    """Each group's ratio of available fund to the cost of its bonus, and its own rate, in an equity `test`."""
    figure = Figure(figsize=(9, 6.5), layout="constrained")
    top, bottom = figure.subplots(2, sharex=True)
    style(top, "Fund available over the cost of the uniform bonus", y="Below 1: subsidised")
    style(bottom, "The level bonus that each group could pay alone", y="Rate of bonus")
    groups = test.groups.filter(pl.col("ratio").is_not_null())
    _by_group(top, groups, "fund", "ratio", 1)
    level: Any
    if isinstance(test.bonus, By):
        series = zip(paths(test.bonus), leaves(test.bonus), strict=True)
        level = {tuple(path.values()): _last_rate(own) for path, own in series if own}
    else:
        level = _last_rate(test.bonus)
    # A group with no rate of its own keeps its place, since the two charts share their labels.
    _by_group(
        bottom, groups.with_columns(pl.col("own_rate").fill_null(np.nan)), "fund", "own_rate", level
    )
    top.set_xlabel("")
    as_per_cent(bottom.yaxis)
    return figure


def balance_chart(sheet: BalanceSheet) -> Figure:
    """The total assets and liabilities of a balance `sheet`, against the rate of interest."""
    figure, axes = canvas("Assets and liabilities", "Rate of interest")
    totals = sheet.totals.sort("interest")
    for name in ("assets", "liabilities"):
        axes.plot(totals["interest"], totals[name], marker="o", markersize=3, label=name)
    axes.legend(frameon=False)
    as_per_cent(axes.xaxis)
    as_money(axes.yaxis)
    return figure


def reserve_curve_chart(book: Portfolio, basis: Bases, rates: Sequence[float]) -> Figure:
    """Hagstroem's Diagram I: the reserves of the `book` against interest.

    Interest runs from the least of the `rates` to the most; the `basis` gives the other assumptions.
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
        sheet = balance_sheet(book, with_interest(basis, grid[0]), grid, kind=kind, by=None)
        axes.plot(
            grid, sheet.totals["liabilities"], dashes, linewidth=width, label=f"{kind} ({letter})"
        )
    axes.legend(frameon=False)
    as_per_cent(axes.xaxis)
    as_money(axes.yaxis)
    return figure


def recovery_chart(recovery: Recovery) -> Figure:
    """The surplus over the reserve for the full bonus, in each year of a `recovery`."""
    figure, axes = canvas("The way back to the full bonus", "Year", "Surplus")
    axes.plot(recovery.path["year"], recovery.path["surplus"], marker="o", markersize=3)
    axes.axhline(0, color=COLOURS[6], linewidth=1)
    as_money(axes.yaxis)
    return figure
