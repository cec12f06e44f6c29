"""A projection's measures of equity, stability and solvency. Comparison defines them."""

from __future__ import annotations

import numpy as np
import polars as pl

from withprofits._arrays import Floats, ratio
from withprofits.assumptions.scenarios import Scenarios
from withprofits.engines.projection.results import Projection

# A fall in the bonus rate of less than this is not counted as a cut.
_CUT = 0.0005


def _maturities(projection: Projection, years: int) -> tuple[np.ndarray, Floats, Floats]:
    """The years that have maturities, with their payouts and asset shares."""
    payouts, shares = (projection.path(name)[:, :years] for name in ("payouts", "matured_shares"))
    some = (payouts > 0).all(axis=0) & (shares > 0).all(axis=0)
    return np.flatnonzero(some) + 1, payouts[:, some], shares[:, some]


def _spread_of_changes(paths: Floats) -> float:
    return float(np.diff(paths, axis=1).std()) if paths.shape[1] > 1 else np.nan


def _insolvency(projection: Projection, years: int) -> float:
    """Looks at the start and end of each year. Once every policy has gone, the estate is the surplus."""
    assets = projection.path("assets")
    surplus = np.column_stack(
        [assets - projection.path("guaranteed"), projection.by_scenario("closing_estate")]
    )
    rounding = 1e-9 * np.abs(assets).max(axis=1, keepdims=True)
    return float((surplus[:, : years + 1] < -rounding).any(axis=1).mean())


def measures_of(projection: Projection, scenarios: Scenarios, years: int) -> dict[str, float]:
    """One row of a comparison's table."""
    rates = projection.path("bonus_rate")[:, :years]
    _, payouts, shares = _maturities(projection, years)
    weights = shares.mean(axis=0)
    gap = ratio(((payouts / shares - 1) ** 2).mean(axis=0) @ weights, weights.sum(), np.nan)
    cost, error = scenarios.mean_and_error(projection.by_scenario("cost_of_guarantees"))
    return {
        "cost_of_guarantees": float(cost),
        "standard_error": float(error),
        "insolvency": _insolvency(projection, years),
        "payout_ratio": float(
            ratio((payouts / shares).mean(axis=0) @ weights, weights.sum(), np.nan)
        ),
        "inequity": float(np.sqrt(gap)),
        "bonus_volatility": _spread_of_changes(rates),
        "cut_frequency": float((np.diff(rates, axis=1) < -_CUT).mean()) if years > 1 else np.nan,
        "payout_volatility": _spread_of_changes(np.log(payouts / payouts.mean(axis=0))),
        "closing_estate": float(projection.by_scenario("closing_estate").mean()),
    }


def cohorts_of(name: str, projection: Projection, years: int) -> pl.DataFrame:
    """The payout ratio of each year's maturities, with its 5% tails."""
    maturing, payouts, shares = _maturities(projection, years)
    low, high = np.quantile(payouts / shares, [0.05, 0.95], axis=0).reshape(2, -1)
    return pl.DataFrame(
        {
            "strategy": pl.Series([name] * len(maturing), dtype=pl.String),
            "maturity_year": maturing,
            "payout_ratio": (payouts / shares).mean(axis=0),
            "lowest_5": low,
            "highest_5": high,
        }
    )
