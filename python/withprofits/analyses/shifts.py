"""How the reserve and the bonus move with each assumption."""

from __future__ import annotations

import functools
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from withprofits._arguments import instance
from withprofits._errors import InputError
from withprofits.analyses._inputs import Bases, ByRow
from withprofits.analyses.supportable import supportable_bonus
from withprofits.assumptions.basis import Basis
from withprofits.assumptions.by import By, mapped
from withprofits.bonus.forms import BonusForm
from withprofits.engines.valuation import value
from withprofits.policies.portfolio import Portfolio


def sensitivities(
    book: Portfolio,
    basis: Bases,
    *,
    bonus: BonusForm | By[Any],
    assets: ByRow | None = None,
    interest: float = 0.005,
    mortality: float = 0.1,
    expenses: float = 0.1,
) -> pl.DataFrame:
    """The `reserve` and the level `supportable` rate as each assumption moves up and down.

    The `book` is valued on the `basis`, with that future `bonus`. The rate of interest moves by
    `interest`; `mortality` and `expenses` are the shares by which those move. The `assets`, a total or
    by row, stay as they are; they default to the reserve. With a `By`, each bonus series has its own
    two columns.
    """
    changes: dict[str, Callable[[Basis], Basis]] = {
        "base": lambda own: instance("basis", own, Basis)
    }
    for name, size, digits in (
        ("interest", interest, 2),
        ("mortality", mortality, 0),
        ("expenses", expenses, 0),
    ):
        for step in (size, -size):
            changes[f"{name} {step:+.{digits}%}"] = functools.partial(_moved, name, step)
    cases = {name: mapped(basis, change) for name, change in changes.items()}
    reserves = np.array(
        [value(book, case, bonus=bonus).total("reserve") for case in cases.values()]
    )
    if bonus is None:
        raise InputError("Sensitivities need the bonus that is valued, such as SimpleBonus(0.02).")
    held = value(book, basis, bonus=bonus)["reserve"] if assets is None else assets
    found = [supportable_bonus(book, case, assets=held, form=bonus).rate for case in cases.values()]
    columns = {"case": list(cases), "reserve": reserves, "reserve_change": reserves - reserves[0]}
    for series in found[0] if isinstance(bonus, By) else [None]:
        name = "supportable" if series is None else f"supportable_{series}"
        rates = np.array([rate if series is None else rate[series] for rate in found])
        columns |= {name: rates, f"{name}_change": rates - rates[0]}
    return pl.DataFrame(columns)


def _moved(name: str, step: float, basis: Basis) -> Basis:
    if name == "interest":
        return basis.with_interest_change(step)
    if name == "mortality":
        return basis.with_mortality(1 + step)
    return replace(basis, expenses=basis.expenses.scaled(1 + step))
