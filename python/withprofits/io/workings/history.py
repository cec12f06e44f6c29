"""A fund's history as inputs, and the rows of a policy's past."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from withprofits.assumptions.basis import Lapses, SurrenderBasis
from withprofits.assumptions.experience import Experience, values_of
from withprofits.bonus.forms import CompoundBonus
from withprofits.engines.history import Dates, calendar_of
from withprofits.io.workings import lives
from withprofits.io.workings.basis import EXPENSES, add_scale
from withprofits.io.workings.dates import Rows
from withprofits.io.workings.model import Model, Sheet, Style
from withprofits.io.workings.terms import Terms

# The items that are left out of the formulas while they have the usual value.
_ITEMS: dict[str, tuple[str, Style, float]] = {
    "mortality_factor": ("actual over expected deaths", "years", 1),
    "tax": ("tax on the return", "rate", 0),
    "expense_relief": ("tax relief on expenses", "rate", 0),
    "shareholders": ("shareholders' share", "rate", 0),
    "guarantee_charge": ("the fund's guarantee charge", "rate", 0),
    "surrender_expense": ("expense of a surrender", "money", 0),
}


class History:
    """Adds the inputs. Each is named `past_<item>`, and INDEX finds it whether or not it is by year."""

    def __init__(self, model: Model, terms: Terms, experience: Experience, dates: Dates) -> None:
        self.model, self.terms, self.experience, self._dates = model, terms, experience, dates
        self._years = [year for _, year in calendar_of(terms.policy, experience, dates, False)[1]]
        note = "The fund's experience. A policy has each year's for the time that it was in force."
        title = "Calendar years"  # Excel reserves the name History
        self._calendar = model.sheet("calendar", title, note, len(self._years), lookup=True)
        self._calendar.given("year", "Calendar year", "whole", self._years, "fixed", shown=True)
        note = "The history's rates that go by policy year."
        count = math.floor(terms.now) + 1
        self.by_year = model.sheet("past", "Past policy years", note, count, lookup=True)
        self.by_year.given("year", "Policy year", "whole", range(1, count + 1), "fixed", shown=True)
        lives.add_death_rates(self.by_year, terms, experience.mortality, "past_")

        self._item("returns", "return", "rate", experience.returns)
        for name, (label, style, usual) in _ITEMS.items():
            self._item(name, label, style, getattr(experience, name), usual)
        self._add_bonus()
        self._add_leavers_and_dividends()
        for name, (label, style) in EXPENSES.items():
            # Expenses that are by calendar year are as they were paid.
            flat = "inflation" in name and isinstance(experience.expenses, Mapping)
            costs = 0.0 if flat else _each(experience.expenses, lambda e: getattr(e, name))  # noqa: B023
            self._item(f"expense_{name}", label.lower(), style, costs, 0)

    def _item(self, name: str, label: str, style: Style, item: Any, usual: object = None) -> None:
        if all(value == usual for value in values_of(item)):
            self.model.inputs.same(f"past_{name}", values_of(item)[0])
        elif isinstance(item, Mapping):
            values = [item[year] for year in self._years]
            self._calendar.given(f"past_{name}", label.capitalize(), style, values)
        else:
            self.model.inputs.cell(f"past_{name}", f"History: {label}", style, item)

    def _add_bonus(self) -> None:
        forms = self.experience._declared
        compound = all(isinstance(form, CompoundBonus) for form in values_of(forms))

        def add(name: str, label: str, style: Style, of: Callable[[Any], Any]) -> None:
            item = _each(forms, lambda form: of(form._scales())) if self.terms.with_profits else 0
            self._item(name, label, style, item, 0)

        label = "bonus, on the sum assured" + " and bonus" * compound
        add("bonus_rate", label, "rate", lambda scales: scales.on_sum)
        if not compound:
            add("on_bonus_rate", "bonus, on bonus", "rate", lambda scales: scales.on_bonus)
        elif "past_bonus_rate" in self._calendar.names:
            self._calendar.same("past_on_bonus_rate", "past_bonus_rate")
        else:
            self.model.inputs.same("past_on_bonus_rate", "past_bonus_rate")
        add("floating_rate", "floating bonus", "rate", lambda scales: scales.floating)
        add("vests_at_end", "bonus vests at the year's end", "whole", lambda s: s.vesting == "end")

    def _add_leavers_and_dividends(self) -> None:
        """Lapses and dividends are each a rate by calendar year times one by policy year."""
        lapses, share = self.experience.lapses, self.experience.surrender
        dividends = self.experience.dividends if self.terms.with_profits else 0.0
        for name, label, item in (
            ("lapse_rate", "lapse rate", lapses.rates if isinstance(lapses, Lapses) else lapses),
            ("dividend", "dividend, of the sum assured", dividends),
        ):
            if isinstance(item, tuple):
                add_scale(self.by_year, f"past_{name}", label.capitalize(), item)
                self.model.inputs.same(f"past_{name}", 1)
            else:
                self.by_year.same(f"past_{name}s", 1)
                self._item(name, label, "rate", item or 0.0, 0)
        share = 0.0 if share is None or isinstance(share, SurrenderBasis) else share
        self._item("surrender", "share of the asset share paid to leavers", "rate", share, 0)

    def valuation_days(self) -> list[float]:
        """The durations on the valuation date's day in each year."""
        return [self.terms.now - year for year in range(math.floor(self.terms.now) + 1)]

    def rows(self, *, continuous: bool = False) -> Rows:
        """From entry, with a row wherever the experience or the policy changes."""
        terms, days = self.terms, self.valuation_days()
        cuts = [*days, *(day - self._dates.year_run for day in days)]
        until: float = terms.original_premium_term
        if terms.paid_up is not None:
            until = min(until, terms.paid_up)
            cuts += [] if terms.product._has_units else [terms.paid_up]
        return Rows(terms, 0, terms.now, until, cuts=cuts, sampled=continuous, dated=not continuous)

    def sheet(self, rows: Rows, note: str) -> Sheet:
        """With `last` and `next`: the places in the history of the time up to each row, and from it."""
        sheet, now = rows.sheet(self.model, "share", "Asset share", note), self.terms.now
        middles = (rows.times[:-1] + rows.times[1:]) / 2
        if self.experience.split_years:
            back = np.floor(middles - now + self._dates.year_run)
        else:
            back = np.floor(middles) + 1 - math.floor(now)
        years = np.clip(self._years[-1] + back, self._years[0], self._years[-1])
        for name, words, values in (
            ("last", "up to", [years[0], *years]),
            ("next", "from", [*years, years[-1]]),
        ):
            sheet.given(
                f"{name}_year", f"Calendar year {words} this date", "whole", values, "fixed"
            )
            sheet.same(name, f"{name}_year - {self._years[0] - 1}")
        formula = "INDEX(past_returns, last) * (1 - INDEX(past_tax, last))"
        sheet.formula("earned", "Yearly return, after any tax", "rate", formula)
        formula = "duration - above.duration"
        sheet.formula("elapsed", "Years since the row above", "years", formula, first="0")
        return sheet


def _each(item: Any, of: Callable[[Any], Any]) -> Any:
    if isinstance(item, Mapping):
        return {year: of(value) for year, value in item.items()}
    return of(item)
