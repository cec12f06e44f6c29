"""Whether a uniform bonus is fair to each group when conditions change."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from withprofits._arguments import instance, rate, settle
from withprofits._arrays import Floats, ratio
from withprofits._errors import InputError
from withprofits.analyses._inputs import ByRow, by_row, flat_interest, is_total, shared_by_reserves
from withprofits.analyses._text import frame_text
from withprofits.analyses.assets import AssetModel, Holding, MatchedByGroup
from withprofits.analyses.supportable import solved
from withprofits.assumptions.basis import Basis, Mortality, checked_mortality
from withprofits.assumptions.expenses import Expenses
from withprofits.assumptions.interest import YieldCurve
from withprofits.bonus.family import Family
from withprofits.bonus.forms import BonusForm
from withprofits.engines.bonus_rates import BonusSolver
from withprofits.engines.lives import (
    death_benefits,
    death_rates,
    floating_additions,
    premiums_payable,
)
from withprofits.engines.valuation import value
from withprofits.policies.dates import policy_year
from withprofits.policies.groups import Grouping, groups_of
from withprofits.policies.portfolio import Portfolio
from withprofits.policies.vocabulary import PURE_ENDOWMENT

if TYPE_CHECKING:
    import polars as pl


@dataclass(frozen=True, kw_only=True)
class Shock:
    """A lasting change in conditions.

    - `market_interest` is added to the rate of interest, and revalues the assets.
    - `net_interest` is added too, but leaves their value alone.
    - `appreciation` is a share gained by all assets; negative for depreciation.
    - `mortality` and `expenses` replace the basis's.
    - `tax` is the old and the new rate on interest less expenses; the basis is net of the old.
    - With `since_last_year`, all but the first and third have applied for a year already.
    """

    market_interest: float = 0.0
    net_interest: float = 0.0
    appreciation: float = 0.0
    mortality: Mortality | None = None
    expenses: Expenses | None = None
    tax: tuple[float, float] = (0.0, 0.0)
    since_last_year: bool = False

    def __post_init__(self) -> None:
        for name in ("market_interest", "net_interest", "appreciation"):
            settle(self, **{name: rate(name, getattr(self, name), -0.99)})
        if np.shape(self.tax) != (2,):
            raise InputError("tax must be the old rate and the new, such as (0.20, 0.25).")
        settle(self, tax=tuple(rate("tax", each, 0) for each in self.tax))
        if self.mortality is not None:
            settle(self, mortality=checked_mortality(self.mortality))

    def applied_to(self, basis: Basis) -> Basis:
        """The basis after the change."""
        kept, interest = (1 - self.tax[1]) / (1 - self.tax[0]), basis.interest
        taxed = replace(
            basis,
            mortality=self.mortality or basis.mortality,
            interest=YieldCurve(np.multiply(interest.spot_rates, kept))
            if isinstance(interest, YieldCurve)
            else interest * kept,
            expenses=instance("expenses", self.expenses or basis.expenses, Expenses).scaled(kept),
        )
        return taxed.with_interest_change(self.market_interest + self.net_interest)


@dataclass(frozen=True)
class EquityTest:
    """The uniform `rate` and `bonus`, and a frame of `groups`.

    Each group has its `fund`, what is `available` for bonus after its guarantees, the `cost` of the
    uniform bonus, their `ratio`, and the level `own_rate` that it could pay alone. A ratio below 1
    means that the other groups are paying for its bonus.
    """

    rate: float
    bonus: BonusForm
    groups: pl.DataFrame

    def __repr__(self) -> str:
        return f"Uniform bonus: {self.rate:.4%}\n{frame_text(self.groups)}"


def equity_test(
    book: Portfolio,
    basis: Basis,
    *,
    bonus: BonusForm,
    by: Grouping,
    shock: Shock | None = None,
    asset_model: AssetModel | None = None,
    assets: ByRow | None = None,
    future_rate: float | None = None,
    declared: float | None = None,
    after_premium: bool = False,
) -> EquityTest:
    """Suttie's test: could each group, as a fund of its own, pay the bonus declared for all?

    `basis` and `bonus` are those before the `shock`. Each row's `assets` default to its bonus
    reserve on them, and a total is shared in proportion to that. They are revalued by the
    `asset_model`, by default `MatchedByGroup`. The uniform rate is what the whole fund supports,
    level (method D) or before a `future_rate` (method A), unless the rate `declared` is given.
    """
    shock = instance("shock", shock or Shock(), Shock)
    family = Family.of(instance("bonus", bonus, BonusForm), future_rate)
    holding = Holding(book, basis, bonus, np.zeros(0), after_premium)
    if assets is None or is_total(assets):
        fund = shared_by_reserves(assets, holding.reserves(basis))
    else:
        fund = by_row("assets", assets, book)

    new = shock.applied_to(basis)
    if shock.since_last_year:
        actual = replace(shock, market_interest=0).applied_to(basis)
        fund = fund + _past_year(replace(holding, amounts=fund), actual)
    if shock.market_interest:
        model = instance("asset_model", asset_model or MatchedByGroup(), AssetModel)
        fund = model.revalued(
            replace(holding, amounts=fund), basis.with_interest_change(shock.market_interest)
        )

    groups = groups_of(book, by)
    held = groups.total(fund * (1 + shock.appreciation))
    solver = BonusSolver(book, new, groups, after_premium)
    uniform = solved(solver, family, groups, held).rate if declared is None else declared
    cost, available = solver.cost(family, uniform), held - solver.guaranteed
    frame = groups.frame(
        fund=held,
        available=available,
        cost=cost,
        ratio=ratio(available, cost, np.nan),
        own_rate=solver.rates(Family.of(bonus), held)[1],
    )
    return EquityTest(uniform, family.at(uniform), frame)


def _past_year(holding: Holding, actual: Basis) -> Floats:
    """What each row's fund gained from a year of the new conditions, by the asset-share step."""
    book, basis = holding.book, holding.basis
    old, new = (flat_interest(b, "A shock since last year") for b in (basis, actual))
    duration, count = book["duration"], book["count"]
    t, exposed = np.maximum(policy_year(duration) - 1, 0), np.minimum(duration, 1)
    # The fund before today's premium.
    closing = (
        holding.amounts
        - holding.reserves(basis)
        + value(book, basis, bonus=holding.bonus)["reserve"]
    )
    benefit = death_benefits(book, t)
    pays = book._codes("product") != PURE_ENDOWMENT
    claim, actual_claim = (
        pays * count * (benefit + floating_additions(book, holding.bonus) + b.expenses.per_claim)
        for b in (basis, actual)
    )
    q, q_actual = (exposed * death_rates(book, b.mortality, t) for b in (basis, actual))
    before_claims = (closing * (1 - q) + claim * q) * ((1 + new) / (1 + old)) ** exposed
    gain = ratio(before_claims - actual_claim * q_actual, 1 - q_actual) - closing

    # The year holds one round of renewal expenses: today's if they are past, else last year's.
    paid_today = holding.after_premium & (duration == np.round(duration))
    premium = premiums_payable(book, np.where(paid_today, duration, t))
    renewal = (1, premium, book["sum_assured"], book["bonus"])
    saved = basis.expenses._in_year(*renewal) - actual.expenses._in_year(*renewal)
    spent = np.where(paid_today, duration < book._codes("term"), duration > 0)
    return np.asarray(gain + count * spent * saved)
