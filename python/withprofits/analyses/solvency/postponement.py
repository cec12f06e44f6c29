"""How long a surplus can put off the cuts."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import polars as pl

from withprofits._arguments import fund_total
from withprofits._arrays import ratio
from withprofits.analyses._inputs import Bases
from withprofits.analyses.solvency.reserves import addition_flows, solvency_value
from withprofits.policies.portfolio import Portfolio


@dataclass(frozen=True)
class Postponement:
    """The `schedule` of cuts that a surplus puts off, and the `surplus_left` after them.

    For each `year`, its deaths and then its maturities (with all else paid to the living) have the
    `cost` of avoiding their cut, how much of that is `met`, and the share of the cut `remaining`.
    `first_cut_year` is None if all is met.
    """

    schedule: pl.DataFrame
    first_cut_year: int | None
    surplus_left: float


def postponed_cut(book: Portfolio, basis: Bases, *, surplus: float) -> Postponement:
    """Uses a `surplus` to pay claims in full, earliest first, in spite of negative floating bonuses.

    The surplus is money today. Costs are present values for the `book` on the `basis`, with the
    expenses that go with the benefit.
    """
    surplus = fund_total("surplus", surplus, 0)
    cut = np.maximum(-solvency_value(book, basis, "unrestricted")["on_death"], 0)
    flows = addition_flows(book, basis, cut)

    to_the_living = flows["maturities"] + flows["survival_benefits"] + flows["income"]
    cost = np.column_stack([flows["death_claims"] + flows["expenses"], to_the_living]).ravel()
    met = np.clip(surplus - (np.cumsum(cost) - cost), 0, cost)
    schedule = pl.DataFrame(
        {
            "year": np.arange(len(cost)) // 2,
            "claims": ["deaths", "maturities"] * (len(cost) // 2),
            "cost": cost,
            "met": met,
            "remaining": 1 - ratio(met, cost),
        }
    ).filter(pl.col("cost") > 0)
    short = schedule.filter(pl.col("remaining") > 0)["year"]
    return Postponement(schedule, int(short[0]) if len(short) else None, surplus - float(met.sum()))
