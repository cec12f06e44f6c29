"""What the measures of solvency mean, and a chart of them."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import polars as pl

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def meanings(*, declared: bool) -> dict[str, str]:
    """By kind of reserve, for a book that has `declared` bonus or has not."""
    twice = (
        " This book's bonus was declared out of those same premiums, so the measure counts it twice. "
        "A deficit on it is no sign of insolvency: go by the guarantees."
    )
    return {
        "guaranteed": "The assets, less the value of what is already promised: sums assured, bonus "
        "declared and expenses, less future premiums. A deficit here is insolvency.",
        "restricted": "The guarantees, and also all the bonus that each policy's premiums would have "
        "bought from entry at this rate of interest (Hagstroem's restricted reserve). Higher interest buys "
        "more bonus, so this surplus can fall as interest rises." + twice * declared,
    }


def surplus_chart(frame: pl.DataFrame) -> Figure:
    """Bars of the surplus over guarantees, and with future bonus, in each of the `markets`."""
    from withprofits.report.canvas import COLOURS, as_money, canvas

    figure, axes = canvas(
        "Surplus after a change in markets", "Surplus; below 0, a deficit", height=3.8
    )
    places = np.arange(frame.height)
    for shift, name in ((-0.2, "surplus_over_guarantees"), (0.2, "surplus_with_future_bonus")):
        axes.barh(
            places + shift, frame[name], 0.38, label=name.removeprefix("surplus_").replace("_", " ")
        )
    axes.axvline(0, color=COLOURS[6], linewidth=1)
    axes.set_yticks(places, frame["markets"].to_list())
    axes.invert_yaxis()
    axes.grid(axis="y", visible=False)
    axes.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
    as_money(axes.xaxis)
    return figure
