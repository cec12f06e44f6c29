"""A comparison's tables by cohort, and by stress."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import polars as pl

from withprofits._arrays import Floats
from withprofits.analyses.measures import gaps_by, payout_ratios, shortfalls
from withprofits.analyses.stresses import STRESSES
from withprofits.engines.projection.cohorts import Cohorts
from withprofits.engines.projection.runs import Accounts


def _with_tails(name: str, ratios: Floats, **keys: object) -> pl.DataFrame:
    """From (cohorts, scenarios)."""
    low, high = np.quantile(ratios, [0.05, 0.95], axis=1).reshape(2, -1)
    strategy = pl.Series([name] * len(ratios), dtype=pl.String)
    figures = {"payout_ratio": ratios.mean(axis=1), "lowest_5": low, "highest_5": high}
    return pl.DataFrame({"strategy": strategy, **keys, **figures})


def by_maturity(runs: Mapping[str, Accounts], years: int) -> pl.DataFrame:
    """The payout ratio of each year's maturities."""
    frames = []
    for name, accounts in runs.items():
        payouts, shares = (accounts.paths[path].T[:years] for path in ("payouts", "matured_shares"))
        some = (payouts > 0).all(axis=1) & (shares > 0).all(axis=1)
        frames.append(
            _with_tails(name, payouts[some] / shares[some], maturity_year=np.flatnonzero(some) + 1)
        )
    return pl.concat(frames)


def by_cohort(runs: Mapping[str, Accounts], cohorts: Cohorts, key: str) -> pl.DataFrame:
    """That of each `entry_year`, or of each `product`, with its stake."""
    frames = []
    for name, accounts in runs.items():
        keys, stake, gaps = gaps_by(accounts, cohorts, getattr(cohorts, key))
        frames.append(_with_tails(name, 1 + gaps, **{key: keys, "stake": stake}))
    return pl.concat(frames)


def by_stress(runs: Mapping[str, Accounts], horizon: int | None) -> pl.DataFrame:
    """The least surplus in each stress, as a sum invested today; when it is first below 0; and what is left."""
    frames = []
    for name, accounts in runs.items():
        lacking = shortfalls(accounts, horizon)
        columns = {
            "stress": list(STRESSES),
            "strategy": name,
            "least_surplus": 0 - lacking.max(axis=1),
            "first_insolvency": np.where(
                (lacking > 0).any(axis=1), (lacking > 0).argmax(axis=1), np.nan
            ),
            "payout_ratio": payout_ratios(accounts, horizon),
            "closing_estate": accounts.closing_estate,
        }
        frames.append(pl.DataFrame(columns, nan_to_null=True).with_row_index())
    return pl.concat(frames).sort("index", maintain_order=True).drop("index")
