"""Annual spot rates from rates as markets quote them."""

from __future__ import annotations

import numpy as np

from withprofits._arrays import Floats
from withprofits._errors import InputError

KINDS = ("spot", "par", "forward", "discount")
# Conversions a year.
COMPOUNDING = {"annual": 1, "half-yearly": 2, "quarterly": 4, "monthly": 12, "continuous": 0}


def annual_spot_rates(terms: Floats, quotes: Floats, kind: str, compounding: str) -> Floats:
    """Effective spot rates for 1, 2, … years, from quotes at rising terms in years.

    Between two terms the forward rate is constant, and the last one completes the last year.
    """
    per_year = COMPOUNDING[compounding]
    years = np.arange(1, np.ceil(terms[-1] - 1e-6) + 1)
    if kind == "discount":
        growth = -np.log(quotes)
    elif kind == "par":
        growth = _bootstrapped(terms, quotes, per_year)
    else:
        forces = per_year * np.log1p(quotes / per_year) if per_year else quotes
        growth = forces * terms if kind == "spot" else np.cumsum(forces * np.diff(terms, prepend=0))
    spots: Floats = np.expm1(_at(years, terms, growth) / years)
    if kind == "spot" and per_year == 1:  # these need no conversion, so they keep every digit
        spots[np.isin(years, terms)] = quotes[np.isin(terms, years)]
    return spots


def _at(times: Floats, terms: Floats, growth: Floats) -> Floats:
    """The log of what 1 grows to by each time: a straight line between terms, and after them."""
    terms, growth = np.append(0, terms), np.append(0, growth)
    last_force = (growth[-1] - growth[-2]) / (terms[-1] - terms[-2])
    return np.asarray(
        np.interp(times, terms, growth) + last_force * np.maximum(times - terms[-1], 0)
    )


def _bootstrapped(terms: Floats, yields: Floats, per_year: int) -> Floats:
    """The growth to each term that puts a bond with that coupon at par."""
    from scipy.optimize import brentq

    if per_year == 0:
        raise InputError("Par yields are compounded as often as their coupons are paid.")
    growth = np.zeros(len(terms))

    def excess(trial: float, k: int) -> float:
        growth[k] = trial
        paid = np.arange(terms[k], 1e-6, -1 / per_year)
        coupons = yields[k] * np.minimum(paid, 1 / per_year)
        discounts = np.exp(-_at(paid, terms[: k + 1], growth[: k + 1]))
        return float((coupons * discounts).sum() + discounts[0] - 1)

    for k, term in enumerate(terms):
        if excess(-term, k) * excess(2 * term, k) > 0:
            raise InputError(f"No spot rate gives the par yield at {term:g} years. Check it.")
        growth[k] = brentq(excess, -term, 2 * term, args=(k,), xtol=1e-15)
    return growth
