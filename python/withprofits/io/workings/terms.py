"""A policy's terms: those that set the rows of its workings, and those that are inputs."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from withprofits._arguments import MAX_YEARS
from withprofits._arrays import Floats
from withprofits.assumptions.basis import Mortality
from withprofits.engines._layout import rated_ages, tables_by_sex
from withprofits.io.workings.model import Sheet
from withprofits.policies.dates import ANNIVERSARY, DUE
from withprofits.policies.portfolio import Portfolio

NEVER = 999  # a number of years that no policy reaches
LIVES = ("first", "second")


class Terms:
    """A book of one policy, as plain numbers."""

    def __init__(self, policy: Portfolio) -> None:
        self.policy = policy
        self.product = policy.products[str(policy["product"][0])]
        now = float(policy["duration"][0])
        self.now = float(round(now)) if abs(now - round(now)) <= ANNIVERSARY else now
        self.term = int(self.of("term", NEVER))
        self.end = NEVER if self.product._defers else self.term
        self.premium_term = int(self.of("premium_term", NEVER))
        self.original_premium_term = int(self.of("original_premium_term", NEVER))
        self.frequency = int(self.of("frequency"))
        self.paid_up: float | None = self.of("paid_up_duration", None)
        self.with_profits = bool(self.of("with_profits"))
        self.lives = LIVES[: 1 + (self.of("second_entry_age", None) is not None)]
        self.has_share = self.of("second_share", None) is not None
        paying = (self.multiples("advance") + self.multiples("arrears")).any(axis=0)
        self.has_income = bool(paying.any())
        self.income_from = int(paying.argmax()) if self.has_income else NEVER
        # The policy year for which an income's multiples stand as they are.
        self.level_year = max(math.floor(self.now), self.income_from) + 1

    def of(self, column: str, blank: Any = 0.0) -> Any:
        """The policy's value in that column."""
        if column == "premium" and column not in self.policy:
            return blank
        value = self.policy[column].tolist()[0]
        return blank if value is None or value != value else value

    @property
    def single_premium(self) -> bool:
        """Whether it has one premium, which keeps its date under any timing."""
        once = self.original_premium_term == self.frequency == 1
        return once and (self.term != 1 or self.product._is_immediate_annuity)

    def multiples(self, event: str) -> Floats:
        """By unit and policy year, with 0 in the years when the term rules that payment out."""
        year, table = np.arange(1, MAX_YEARS + 1), self.product._on(event)
        if event == "maturity":
            return np.where(year == self.term, table, 0)
        later = self.product._on(f"deferred {event}") if event in ("advance", "arrears") else 0
        return np.where(year <= self.term, table, later)

    def death_rates(self, mortality: Mortality) -> list[Floats]:
        """Each life's, by policy year."""
        ages = int(rated_ages(self.policy)[0]), int(self.of("second_entry_age"))
        sexes = self.of("sex", None), self.of("second_sex", None)
        tables = tables_by_sex(mortality, sexes[: len(self.lives)])
        return [table.rates_from(age) for table, age in zip(tables, ages, strict=False) if table]

    def last_year(self, mortality: Mortality) -> int:
        """The last policy year in which it can pay."""
        longest = max(map(len, self.death_rates(mortality))) + int(self.of("guaranteed_years"))
        return max(min(self.end, longest), math.ceil(self.now))


def add_terms(inputs: Sheet, terms: Terms) -> None:
    """The cells for the policy."""
    _describe(inputs, terms)
    cell, of = inputs.cell, terms.of
    cell("policies", "Number of policies like this", "money", of("count"))
    cell("sum_assured", "Sum assured, or yearly income", "money", of("sum_assured"))
    cell("attaching_bonus", "Bonus already attaching", "money", of("bonus"))
    cell("premium", "Yearly premium", "money", of("premium"))
    for name in ("sum_assured", "premium"):
        if terms.paid_up is None or of(f"original_{name}", None) is None:
            inputs.same(f"original_{name}", name)
        else:
            label = f"{name.replace('_', ' ').capitalize()} before it was made paid up"
            cell(f"original_{name}", label, "money", of(f"original_{name}"))
    if terms.paid_up is not None:
        years = math.ceil((terms.paid_up - DUE) * terms.frequency) / terms.frequency
        years = min(years, terms.original_premium_term)
        cell("years_paid", "Years' premiums that it paid", "years", years, "fixed")
    if of("debt"):
        cell("debt", "Contingent debt", "money", of("debt"))
        cell("debt_term", "Years that the debt lasts", "whole", of("debt_term"))
    if terms.has_income:
        cell("escalation", "Yearly rise in the income", "rate", of("escalation"))
    if terms.has_share:
        cell("second_share", "Second life's share of the income", "rate", of("second_share"))
    else:
        inputs.same("second_share", 0)


def _describe(inputs: Sheet, terms: Terms) -> None:
    of = terms.of

    def words(name: str, label: str, value: object) -> None:
        if value is not None:
            inputs.cell(name, label, "text", str(value), "fixed")

    def years(name: str, label: str, value: int, wanted: bool = True) -> None:
        if wanted and value != NEVER:
            inputs.cell(name, label, "whole", value, "fixed")
        else:
            inputs.same(name, value)

    words("policy_id", "Policy", of("policy_id", None))
    words("product_code", "Product", of("product"))
    words("valuation_date", "Valuation date", terms.policy.valuation_date)
    inputs.cell("years_in_force", "Years in force", "years", terms.now, "fixed")
    years("entry_age", "Age at entry", of("entry_age"))
    years("age_rating", "Years added to that age", of("age_rating"), of("age_rating") != 0)
    words("sex", "Sex", of("sex", None))
    if len(terms.lives) == 2:
        years("second_entry_age", "Second life's age at entry", of("second_entry_age"))
        words("second_sex", "Second life's sex", of("second_sex", None))
        words("lives", "The two lives", None if terms.has_share else of("lives").replace("_", " "))
    years("term", "Term", terms.term)
    years("premium_term", "Years of premiums, as issued", terms.original_premium_term)
    years("premiums_a_year", "Premiums a year", terms.frequency)
    if terms.paid_up is not None:
        inputs.cell("paid_up_at", "Years in force when paid up", "years", terms.paid_up, "fixed")
    income = terms.has_income
    years("income_from", "Years from entry to the income", terms.income_from)
    years("incomes_a_year", "Instalments of income a year", of("income_frequency"), income)
    years("guaranteed_years", "Years that the income is guaranteed", of("guaranteed_years"), income)
