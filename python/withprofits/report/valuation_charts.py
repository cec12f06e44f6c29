"""Charts of a valuation."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import polars as pl

from withprofits.engines.result import Result
from withprofits.report.canvas import COLOURS, Figure, as_money, canvas


def reserve_chart(valuation: Result | Mapping[str, float]) -> Figure:
    """How benefits, bonus, expenses and premiums build up to the reserve.

    The `valuation` is the result of `value`, or a dict of its totals.
    """
    totals = valuation.totals() if isinstance(valuation, Result) else valuation
    names = ["guaranteed_benefits", "future_bonus", "expenses", "premiums", "reserve"]
    steps = np.array([totals[name] for name in names]) * [1, 1, 1, -1, 1]
    starts = np.append(np.cumsum(steps[:4]) - steps[:4], 0)
    figure, axes = canvas("What the reserve is made of", y="Present value")
    colours = [COLOURS[0], COLOURS[5], COLOURS[4], COLOURS[1], COLOURS[6]]
    axes.bar([n.replace("_", " ") for n in names], steps, bottom=starts, color=colours, width=0.6)
    axes.use_sticky_edges = False
    axes.grid(axis="x", visible=False)
    as_money(axes.yaxis)
    return figure


def cash_flow_chart(flows: pl.DataFrame) -> Figure:
    """The `flows` that `cash_flows` gives: outgo above the line, and premiums below."""
    figure, axes = canvas("Expected cash flows", "Year", "Outgo, less premiums")
    years, below = flows["year"].to_numpy(), np.zeros(flows.height)
    outgo = ("maturities", "death_claims", "survival_benefits", "income", "surrenders", "expenses")
    for name in outgo:
        if name in flows.columns and flows[name].sum():
            axes.bar(years, flows[name], bottom=below, label=name.replace("_", " "))
            below = below + flows[name].to_numpy()
    axes.bar(years, -flows["premiums"], color=COLOURS[7], label="premiums")
    axes.plot(years, flows["net_outgo"], color=COLOURS[6], label="net outgo")
    material = years[below > 1e-3 * below.max(initial=0)]
    axes.set_xlim(-0.5, material.max(initial=1) + 1)
    axes.legend(frameon=False)
    as_money(axes.yaxis)
    return figure
