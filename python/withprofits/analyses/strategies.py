"""What a comparison is set up from: above all the built-in rules, set to suit a book."""

from __future__ import annotations

import numpy as np

from withprofits._arrays import sum_product
from withprofits._errors import InputError
from withprofits.analyses._inputs import Bases
from withprofits.analyses.supportable import bonus_earning_power, supportable_bonus
from withprofits.assumptions.scenarios import Scenarios
from withprofits.bonus import rules
from withprofits.bonus.family import FormLike
from withprofits.bonus.forms import CompoundBonus, SimpleBonus
from withprofits.engines.projection.asking import Strategy
from withprofits.engines.projection.opening import (
    new_business as new_business,
    opening_asset_shares as opening_asset_shares,
    projection_years as projection_years,
)
from withprofits.policies.portfolio import Portfolio


def standard_strategies(
    book: Portfolio, basis: Bases, scenarios: Scenarios, estate: float = 0.0
) -> dict[str, Strategy]:
    """One of each built-in rule, set at the bonus that the premiums of the `book` earn on the `basis`.

    Those that need a long-term return take the mean of the first 30 years of the `scenarios`. Those
    that would give away the `estate`, which is money today, keep it at its opening share of the asset
    shares.
    """
    book = book.replace(asset_share=opening_asset_shares(book, basis))
    shares = sum_product(book["asset_share"], book["count"])
    keep = float(np.clip(estate / shares, 0, 2)) if shares > 0 else 0.0
    simple, compound = (_usual_rate(book, basis, form) for form in (SimpleBonus, CompoundBonus))
    steps = scenarios.steps_per_year
    average = float(np.expm1(steps * np.log1p(scenarios.returns[:, : 30 * steps]).mean()))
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


def _usual_rate(book: Portfolio, basis: Bases, form: FormLike) -> float:
    """The rate that the premiums earn; for a book that has none, the rate its asset shares support."""
    try:
        if (book["premium"] * book._codes("premium_term") * ~book._unitised()).any():
            found = bonus_earning_power(book, basis, form=form)
        else:
            found = supportable_bonus(book, basis, assets="asset_share", form=form)
    except InputError as error:
        raise InputError(
            "The built-in rules need a rate of bonus that this book earns, and there is none. "
            f"Name the strategies (--rule) instead. {error}"
        ) from None
    return float(np.clip(round(found.rate, 4), 0, 0.1))
