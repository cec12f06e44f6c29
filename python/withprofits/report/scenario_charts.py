"""Charts of projections and of their comparison."""

from __future__ import annotations

import numpy as np
import polars as pl

from withprofits._arguments import choice
from withprofits._arrays import Floats, ratio
from withprofits.analyses.comparison import Comparison
from withprofits.engines.projection.results import Projection
from withprofits.report.canvas import COLOURS, Figure, as_money, as_per_cent, canvas, panels
from withprofits.report.frontier_charts import name_points

_TITLES = {
    "bonus_rate": "Rate of bonus",
    "payout_ratio": "Maturity payout over asset share",
    "cover": "Assets over asset shares",
    "assets": "Assets",
}


def _paths(projection: Projection, name: str) -> Floats:
    pairs = {"payout_ratio": ("payouts", "matured_shares"), "cover": ("assets", "asset_shares")}
    if name not in pairs:
        return projection.path(name)
    top, bottom = (projection.path(each) for each in pairs[name])
    return ratio(top, bottom * (bottom > 0).all(axis=0), np.nan)


def fan_chart(
    result: Projection | Comparison, name: str = "bonus_rate", years: int | None = None
) -> Figure:
    """The median, quartiles and 5% tails by year, with a panel for each strategy.

    The `result` is that of `project` or `compare`. `name` is `"bonus_rate"`, `"payout_ratio"`,
    `"cover"` or `"assets"`. It shows that many `years`: by default a comparison's horizon, or else 40.
    """
    title = _TITLES[choice("name", name, tuple(_TITLES))]
    runs = result.projections if isinstance(result, Comparison) else {"": result}
    years = years or (result.horizon if isinstance(result, Comparison) else 40)
    # Rates of different forms of bonus are on different scales.
    figure, grid = panels(
        f"{title}: median, quartiles and 5% tails",
        list(runs),
        "Year",
        same_scale=name != "bonus_rate",
    )
    for axes, projection in zip(grid, runs.values(), strict=True):
        paths = _paths(projection, name)[:, :years]
        known = ~np.isnan(paths).any(axis=0)
        year = np.flatnonzero(known) + 1
        bands = np.quantile(paths[:, known], [0.05, 0.25, 0.5, 0.75, 0.95], axis=0).reshape(5, -1)
        axes.fill_between(year, bands[0], bands[4], color=COLOURS[0], alpha=0.15, linewidth=0)
        axes.fill_between(year, bands[1], bands[3], color=COLOURS[0], alpha=0.3, linewidth=0)
        axes.plot(year, bands[2], color=COLOURS[0])
        (as_money if name == "assets" else as_per_cent)(axes.yaxis)
    return figure


def comparison_chart(comparison: Comparison, stability: str = "payout_volatility") -> Figure:
    """Equity against stability, where lower and further left is better. Colour shows insolvency.

    There is a point for each strategy of the `comparison`. `stability` is `"payout_volatility"`,
    `"bonus_volatility"` or `"cut_frequency"`.
    """
    choice("stability", stability, ("payout_volatility", "bonus_volatility", "cut_frequency"))
    x_name = f"{stability.replace('_', ' ').capitalize()} (less stable to the right)"
    figure, axes = canvas(
        "Equity against stability", x_name, "Gap between payout and asset share", 5
    )
    table = comparison.table.filter(
        pl.col(stability).is_not_null() & pl.col("inequity").is_not_null()
    )
    x, y = table[stability].to_numpy(), table["inequity"].to_numpy()
    points = axes.scatter(
        x,
        y,
        c=table["insolvency"],
        s=110,
        cmap="cividis_r",
        vmin=0,
        edgecolors=COLOURS[6],
        zorder=3,
    )
    axes.set(xlim=(0, 1.3 * x.max(initial=1e-3)), ylim=(0, 1.12 * y.max(initial=1e-3)))
    name_points(axes, table["strategy"].to_list(), x, y)
    as_per_cent(axes.xaxis)
    as_per_cent(axes.yaxis)
    as_per_cent(figure.colorbar(points, label="Probability of insolvency").ax.yaxis)
    return figure
