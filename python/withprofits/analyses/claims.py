"""What each with-profits policy is promised on one sort of claim, and what its payout aims at."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from withprofits._arrays import Flags, Floats, ratio
from withprofits._errors import InputError
from withprofits.engines.lives import (
    death_benefits,
    maturity_benefits,
    multiples,
    pays_at_maturity,
)
from withprofits.engines.surrender import surrender_values
from withprofits.engines.units.values import payouts
from withprofits.policies.dates import policy_year
from withprofits.policies.portfolio import Portfolio

CLAIMS = ("maturity", "death", "surrender")


class Claims(NamedTuple):
    """By row, `count` included."""

    sharing: Flags  # whether it has such a claim, with a terminal bonus
    promised: Floats  # for a unitised policy, its face value
    aim: Floats


def claims_of(book: Portfolio, claim: str, shares: Floats, target: float, surrender: Any) -> Claims:
    """`surrender` is the basis of the conventional policies' values, if the claim is that."""
    count, sharing, units = book["count"], book["with_profits"].copy(), book._unitised()
    if claim == "maturity":
        plain = book["sum_assured"] + book["bonus"]
        promised = count * np.where(pays_at_maturity(book), maturity_benefits(book), plain)
    elif claim == "death":
        year = np.maximum(policy_year(book["duration"]) - 1, 0)
        promised = count * death_benefits(book, year)
        sharing &= multiples(book, "death", year)[1] > 0
    elif surrender is None and (sharing & ~units).any():
        raise InputError(
            "A scale for conventional policies that leave needs their surrender basis."
        )
    else:
        promised = np.zeros(len(book))
        if surrender is not None:
            promised += surrender_values(book, surrender)["surrender_value"]
        sharing &= units | (promised > 0)
    aim = target * shares
    if units.any():
        own = book.take(units)
        promised[units] = own["count"] * own["unit_value"]
        aim[units] = own["count"] * payouts(own, ratio(shares, count)[units], target).smoothed
    return Claims(sharing, promised, aim)
