"""Who pays for whose bonus: between branches, and between non-profit and with-profits business."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
import polars as pl
from scipy.optimize import brentq

from withprofits._arguments import fund_total, number
from withprofits._errors import InputError
from withprofits.analyses.supportable import supportable_bonus
from withprofits.assumptions.basis import Basis
from withprofits.bonus.family import Family, FormLike
from withprofits.bonus.forms import BonusForm, SimpleBonus
from withprofits.engines.bonus_rates import BonusSolver
from withprofits.engines.valuation import value
from withprofits.policies.groups import groups_of
from withprofits.policies.portfolio import Portfolio


def cross_subsidy(
    branches: Mapping[str, tuple[Portfolio, Basis, float]],
    exchange_rates: Mapping[str, float] | None = None,
    *,
    form: FormLike = SimpleBonus,
) -> pl.DataFrame:
    """Each branch's `own_rate` against the `uniform_rate` that all could pay together.

    `branches` gives each name its book, its basis and its assets, in its own currency. The rates are of
    that `form` of bonus. `exchange_rates` gives the home value of one unit, by branch; without it all
    share a currency. `subsidy` is what the branch gives to the others, or gets if it is negative, in
    the home currency.
    """
    family, solvers, rates, spare, own = Family.of(form), [], [], [], []
    for name, (book, basis, assets) in branches.items():
        if exchange_rates is not None and name not in exchange_rates:
            raise InputError(f"There is no exchange rate for the branch {name!r}.")
        rates.append(
            number(f"the exchange rate of {name}", (exchange_rates or {}).get(name, 1), 1e-12, 1e12)
        )
        solvers.append(BonusSolver(book, basis, groups_of(book, None)))
        held = np.array([fund_total(f"the assets of {name}", assets)])
        own.append(solvers[-1].rates(family, held)[0])
        spare.append(rates[-1] * float((held - solvers[-1].guaranteed).item()))

    def costs(rate: float) -> np.ndarray:
        return np.multiply(rates, [solver.cost(family, rate).item() for solver in solvers])

    def excess(rate: float) -> float:
        return float(costs(rate).sum() - sum(spare))

    low, high = family.bounds
    if not excess(low) < 0 < excess(high):
        raise InputError(
            f"No uniform rate from {low:.0%} to {high:.0%} uses up the branches' assets."
        )
    uniform = brentq(excess, low, high, xtol=1e-15, maxiter=300)
    return pl.DataFrame(
        {
            "branch": list(branches),
            "own_rate": own,
            "uniform_rate": uniform,
            "available": spare,
            "cost": costs(uniform),
            "subsidy": spare - costs(uniform),
        },
        nan_to_null=True,
    )


def non_profit_gearing(
    book: Portfolio,
    basis: Basis,
    *,
    bonus: BonusForm,
    change: float = -0.005,
    multiples: Sequence[float] = (0, 1, 2),
) -> pl.DataFrame:
    """How far the supportable bonus moves with interest, for multiples of the non-profit business.

    The non-profit policies of the `book` are scaled by each of the `multiples` in turn, and `change` is
    added to the rate of interest. Each policy holds its reserve, on the `basis` with that `bonus`, in
    short assets. `non_profit_share` is of those reserves.
    """
    rows, sharing = [], book["with_profits"]
    for multiple in multiples:
        mix = book.replace(
            count=book["count"] * np.where(sharing, 1, number("a multiple", multiple, 0, 1e3))
        )
        reserves = value(mix, basis, bonus=bonus)["reserve"]
        before, after = (
            supportable_bonus(mix, each, assets=reserves.sum(), form=bonus).rate
            for each in (basis, basis.with_interest_change(change))
        )
        rows.append(
            (
                float(multiple),
                reserves[~sharing].sum() / reserves.sum(),
                before,
                after,
                after - before,
            )
        )
    return pl.DataFrame(
        rows, schema=["multiple", "non_profit_share", "rate", "new_rate", "change"], orient="row"
    )
