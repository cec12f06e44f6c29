"""The built-in rules, set to suit a book."""

from __future__ import annotations

import numpy as np

from withprofits._arrays import sum_product
from withprofits._errors import InputError
from withprofits.analyses.supportable import bonus_earning_power, supportable_bonus
from withprofits.assumptions.basis import Basis
from withprofits.assumptions.scenarios import Scenarios
from withprofits.bonus import rules
from withprofits.bonus.family import FormLike
from withprofits.bonus.forms import CompoundBonus, SimpleBonus
from withprofits.engines.projection.model import Strategy
from withprofits.policies.portfolio import Portfolio


def standard_strategies(
    book: Portfolio, basis: Basis, scenarios: Scenarios, estate: float = 0.0
) -> dict[str, Strategy]:
    """One of each built-in rule, set at the bonus that the book's premiums earn on the basis.

    The rules that would give the estate away keep it at its opening share of the asset shares.
    """
    shares = sum_product(book["asset_share"], book["count"])
    keep = float(np.clip(estate / shares, 0, 2)) if shares > 0 else 0.0
    simple, compound = (_usual_rate(book, basis, form) for form in (SimpleBonus, CompoundBonus))
    average = float(np.expm1(np.log1p(scenarios.returns[:, :30]).mean()))
    return {
        "fixed": CompoundBonus(compound),
        "simple, method D": rules.UniformBonus(SimpleBonus, keep=keep),
        "simple, method A": rules.UniformBonus(SimpleBonus, simple, keep=keep),
        "compound, method D": rules.UniformBonus(CompoundBonus, keep=keep),
        "floating": rules.ResetFloatingBonus(keep=keep),
        "contribution": rules.ContributionDividends(),
        "stabilised interest": rules.StabilisedInterest(compound, average),
        "smoothed terminal": rules.SmoothedTerminalBonus(compound / 4, expected_return=average),
        "target buffer": rules.TargetBuffer(),
    }


def _usual_rate(book: Portfolio, basis: Basis, form: FormLike) -> float:
    """The rate that the premiums earn; for a book that has none, the rate its asset shares support."""
    try:
        if (book["premium"] * book._codes("premium_term")).any():
            found = bonus_earning_power(book, basis, form=form)
        else:
            found = supportable_bonus(book, basis, assets="asset_share", form=form)
    except InputError as error:
        raise InputError(
            "The built-in rules need a rate of bonus that this book earns, and there is none. "
            f"Name the strategies (--rule) instead. {error}"
        ) from None
    return float(np.clip(round(found.rate, 4), 0, 0.1))
