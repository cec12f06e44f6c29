"""How the reserve and the bonus move with each assumption."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import polars as pl

from withprofits._errors import InputError
from withprofits.analyses._inputs import ByRow, by_row, is_total
from withprofits.analyses.supportable import supportable_bonus
from withprofits.assumptions.basis import Basis
from withprofits.bonus.forms import BonusForm
from withprofits.engines.valuation import value
from withprofits.policies.portfolio import Portfolio


def sensitivities(
    book: Portfolio,
    basis: Basis,
    *,
    bonus: BonusForm,
    assets: ByRow | None = None,
    interest: float = 0.005,
    mortality: float = 0.1,
    expenses: float = 0.1,
) -> pl.DataFrame:
    """The `reserve` and the level `supportable` rate as each assumption moves up and down.

    Interest moves by the amount given, and the others by that share. The assets stay as they are;
    they default to the reserve.
    """
    cases = {"base": basis}
    for sign in (1, -1):
        cases[f"interest {sign * interest:+.2%}"] = basis.with_interest_change(sign * interest)
    for sign in (1, -1):
        cases[f"mortality {sign * mortality:+.0%}"] = basis.with_mortality(1 + sign * mortality)
    for sign in (1, -1):
        costs = basis.expenses.scaled(1 + sign * expenses)
        cases[f"expenses {sign * expenses:+.0%}"] = replace(basis, expenses=costs)
    reserves = np.array(
        [value(book, case, bonus=bonus).total("reserve") for case in cases.values()]
    )
    if assets is not None and not is_total(assets):
        assets = by_row("assets", assets, book).sum()
    if bonus is None:
        raise InputError("Sensitivities need the bonus that is valued, such as SimpleBonus(0.02).")
    held = reserves[0] if assets is None else assets
    rates = np.array(
        [supportable_bonus(book, c, assets=held, form=bonus).rate for c in cases.values()]
    )
    return pl.DataFrame(
        {
            "case": list(cases),
            "reserve": reserves,
            "reserve_change": reserves - reserves[0],
            "supportable": rates,
            "supportable_change": rates - rates[0],
        }
    )
