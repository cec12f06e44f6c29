"""Figures that need a second valuation. They are taken from the kernels, and have no formulas."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np

from withprofits._arguments import MAX_AGE
from withprofits._arrays import Floats
from withprofits.assumptions.basis import Basis, Lapses, SurrenderBasis
from withprofits.assumptions.mortality import MortalityTable
from withprofits.engines.explain import _net_premiums, explain
from withprofits.engines.methods import Method
from withprofits.engines.valuation import value
from withprofits.io.workings.model import Sheet
from withprofits.io.workings.terms import NEVER, Terms
from withprofits.policies.portfolio import Portfolio
from withprofits.products.payments import UNITS, Income, Payment
from withprofits.products.product import Product

_SHAPE = (
    *("entry_age", "sex", "age_rating", "term", "frequency", "income_frequency"),
    *("guaranteed_years", "second_entry_age", "second_sex", "lives", "second_share"),
)
_AMOUNTS = {"sum_assured": "sum assured", "bonus": "bonus", "premium": "yearly premium"}
_LAPSE = 0.01
_SURRENDER_NOTE = (
    "Surrender values are on a basis of their own. The library gives them for each 1 of sum assured, "
    "bonus and premium, so they follow those amounts, but not the rates, multiples or escalation."
)


def add_surrender_values(
    years: Sheet, terms: Terms, basis: SurrenderBasis | None, prefix: str = ""
) -> None:
    """Columns such as `surrender_bonus`: what a leaver gets at each year's end, for 1 of that."""
    for name, words in _AMOUNTS.items():
        values = np.zeros(years.rows)
        if basis is not None and (name != "premium" or terms.product._refunds):
            values = _surrender_values(terms, basis, name, years.rows, paid_up=False)
            if terms.paid_up is not None:
                later = _surrender_values(terms, basis, name, years.rows, paid_up=True)
                values = np.where(np.arange(years.rows) + 1 > terms.paid_up, later, values)
        if values.any():
            label = f"Surrender value for 1 of {words}"
            years.given(f"{prefix}surrender_{name}", label, "factor", values, "library")
            years.columns[f"{prefix}surrender_{name}"].note = _SURRENDER_NOTE
        else:
            years.same(f"{prefix}surrender_{name}", 0)


def surrender_value(sum_assured: str, bonus: str, prefix: str = "") -> str:
    """The formula for one, at the end of the policy year just ended."""
    parts = zip(_AMOUNTS, (sum_assured, bonus, "original_premium"), strict=True)
    return " + ".join(f"INDEX({prefix}surrender_{name}, ended) * ({of})" for name, of in parts)


def _surrender_values(
    terms: Terms, basis: SurrenderBasis, name: str, years: int, *, paid_up: bool
) -> Floats:
    """Read from the cash flows of a policy that cannot die, so that every year has its leavers."""
    start = terms.paid_up if paid_up and terms.paid_up else 0.0
    amounts: dict[str, Any] = {name: 1.0} | ({"paid_up_duration": start} if paid_up else {})
    leavers = Basis(MortalityTable(np.zeros(MAX_AGE)), 0.0, lapses=Lapses(_LAPSE, basis))
    flows = explain(_like(terms, [start], amounts), leavers, 1)
    values = np.zeros(years)
    for duration, paid in flows.select("duration", "surrenders").rows():
        if paid and (year := round(duration)) <= years:
            values[year - 1] = paid / (_LAPSE * (1 - _LAPSE) ** (year - math.floor(start) - 1))
    return values


def add_bonus_costs(years: Sheet, terms: Terms, basis: Basis) -> None:
    """`bonus_cost`: the value of 1 of bonus as each policy year begins, without what is then due."""
    book = _like(terms, list(range(years.rows)), {"bonus": 1.0})
    values = value(book, basis._net())["guaranteed_benefits"].copy()
    ends = terms.multiples("survival") + terms.multiples("maturity")
    ends = ends + terms.multiples("arrears") * _levels(terms) / terms.of("income_frequency")
    values[1:] -= ends[UNITS.index("bonus"), : years.rows - 1]
    years.given("bonus_cost", "Cost of 1 of bonus, as the year begins", "factor", values, "library")
    note = "The cost of 1 of bonus, on which shareholders are paid, is the library's."
    years.columns["bonus_cost"].note = note


def add_net_premium(inputs: Sheet, terms: Terms, basis: Basis, method: Method) -> str:
    """Adds the net premiums, and returns the formula for the year's."""
    policy = terms.policy if "premium" in terms.policy else terms.policy.replace(premium=0)
    if terms.of("escalation") and terms.now < 1 and terms.paid_up is None:
        kept = ("sum_assured", "premium", "debt", "debt_term", "debt_decreasing")
        policy = _like(terms, [terms.now], {name: terms.of(name) for name in kept})
    first, later = _net_premiums(policy, basis, method)
    # Without a debt or a refund, the net premium is in proportion to the sum assured.
    scales = terms.of("sum_assured") > 0 and not (terms.of("debt") or terms.product._refunds)
    unit, words = (terms.of("sum_assured"), ", for 1 of sum assured") if scales else (1, "")
    formula = "net_premium"
    inputs.cell("net_premium", f"Net premium{words}", "factor", later / unit, "library")
    if first != later:
        label = f"Net premium of the first year{words}"
        inputs.cell("first_net_premium", label, "factor", first / unit, "library")
        formula = "IF(year == 1, first_net_premium, net_premium)"
    inputs.columns["net_premium"].note = (
        f"The net premium{words}{',' * scales} is the library's. It was found at entry, and is not "
        "found again when an input changes."
    )
    return formula + " * sum_assured" * scales


def _like(terms: Terms, durations: list[Any], amounts: dict[str, Any]) -> Portfolio:
    """The policy as it was issued, at those durations, with no money but those amounts."""
    policy, product = terms.policy, terms.product
    columns = {name: [terms.of(name, None)] * len(durations) for name in _SHAPE if name in policy}
    columns = {name: values for name, values in columns.items() if values[0] is not None}
    if terms.original_premium_term != NEVER:
        columns["premium_term"] = [terms.original_premium_term] * len(durations)
    elif product._is_immediate_annuity:
        columns["premium_term"] = [NEVER] * len(durations)

    # Escalation is counted from the valuation date, so it goes into the multiples.
    def escalated(payment: Payment) -> Payment:
        if not isinstance(payment, Income) or not terms.of("escalation"):
            return payment
        table = np.minimum(payment._by_year() * _levels(terms), 1e6)[:, :MAX_AGE]
        return replace(payment, **dict(zip(UNITS, table.tolist(), strict=True)))

    own = Product(*map(escalated, product.payments), surrenders=product.surrenders)
    money = dict.fromkeys(_AMOUNTS, 0.0) | amounts
    return Portfolio(
        {"product": "own", "duration": durations, **columns, **money}, products={"own": own}
    )


def _levels(terms: Terms) -> Floats:
    years = np.arange(terms.multiples("death").shape[1]) + 1.0
    return np.asarray((1 + terms.of("escalation")) ** (years - terms.level_year))
