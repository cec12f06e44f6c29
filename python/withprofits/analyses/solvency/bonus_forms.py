"""One premium's bonus in different forms."""

from __future__ import annotations

import numpy as np
import polars as pl

from withprofits._arguments import choice, rate, whole
from withprofits._arrays import ratio
from withprofits.analyses._inputs import Bases
from withprofits.analyses.solvency.reserves import solvency_value
from withprofits.analyses.supportable import bonus_earning_power
from withprofits.bonus.forms import CompoundBonus, FloatingBonus, SimpleBonus
from withprofits.engines.result import Result
from withprofits.policies.groups import Grouping
from withprofits.policies.portfolio import Portfolio


def equivalent_bonuses(
    book: Portfolio, basis: Bases, *, by: Grouping = None, vesting: str = "start"
) -> pl.DataFrame:
    """The `floating`, `simple` and `compound` rates that each group's premiums would buy if new today.

    The `book` is grouped `by` columns, or by an array of labels, and valued on the `basis`. `vesting`
    is as for `SimpleBonus`.
    """
    forms = {
        "floating": FloatingBonus(0),
        "simple": SimpleBonus(0, vesting=vesting),
        "compound": CompoundBonus(0, vesting=vesting),
    }
    frames = {n: bonus_earning_power(book, basis, form=f, by=by).groups for n, f in forms.items()}
    keys = frames["simple"].drop("assets", "guaranteed", "rate", "note", strict=False)
    return pl.DataFrame([*keys, *(frame["rate"].alias(name) for name, frame in frames.items())])


def definite_and_interim(
    book: Portfolio,
    basis: Bases,
    *,
    share: float = 0.5,
    accrual: str = "simple",
    last_age: int = 90,
) -> Result:
    """Splits each floating bonus, in money, into a `definite` part and an `interim` part.

    Each row of the `book` has the floating bonus that its premium buys on the `basis`. The definite
    part builds up like a reversionary bonus, whose `accrual` is `"simple"` or `"compound"`, to `share`
    of the whole at maturity, or at `last_age` for whole life. Only the interim part can be taken away.
    """
    whole_bonus = solvency_value(book, basis, "restricted")["on_death"]
    sums = book["sum_assured"] * book["count"]
    for_life = np.maximum(whole("last_age", last_age, 1, 150) - book["entry_age"], 1)
    done = np.minimum(
        book["duration"] / np.where(np.isnan(book["term"]), for_life, book["term"]), 1
    )
    final = rate("share", share, 0, 1) * whole_bonus
    definite = final * done
    if choice("accrual", accrual, ("simple", "compound")) == "compound":
        definite = sums * ((1 + ratio(final, sums)) ** done - 1)
    columns = {
        "floating_bonus": whole_bonus,
        "definite": definite,
        "interim": whole_bonus - definite,
    }
    return Result(book, columns, {"basis": basis, "share": share, "accrual": accrual})
