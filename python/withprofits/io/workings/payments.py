"""A product's multiples by policy year, and the formula for a payment that is made of them."""

from __future__ import annotations

import numpy as np

from withprofits.io.workings.model import Sheet
from withprofits.io.workings.terms import Terms
from withprofits.products.payments import UNITS

_EVENTS = {
    "death": "On death",
    "survival": "On survival",
    "maturity": "At maturity",
    "advance": "Income in advance",
    "arrears": "Income in arrears",
}


def add_multiples(years: Sheet, terms: Terms) -> None:
    """Columns such as `death_sum_assured`, and what follows from them in each policy year."""
    for event, words in _EVENTS.items():
        for unit, row in zip(UNITS, terms.multiples(event), strict=True):
            values = np.append(row, 0).take(np.arange(years.rows), mode="clip")
            if values.any():
                label = f"{words}: multiple of {unit.replace('_', ' ')}"
                years.given(f"{event}_{unit}", label, "years", values)
            else:
                years.same(f"{event}_{unit}", 0)

    for name, event in (("covered", "death"), ("matures", "maturity")):
        total = " + ".join(f"{event}_{unit}" for unit in UNITS)
        years.formula(name, f"Has a {event} benefit", "whole", f"IF({total} > 0, 1, 0)")
    level = f"(1 + escalation) ** (year - {terms.level_year}) / incomes_a_year"
    label = "An instalment, for a yearly income of 1"
    years.formula("instalment", label, "factor", level if terms.has_income else "0")
    left = "(1 - (year - 1) / debt_term)" if terms.of("debt_decreasing") else "1"
    debt = f"IF(year <= debt_term, debt * {left} * MIN(1, death_sum_assured), 0)"
    years.formula("debt_left", "Debt taken off a claim", "money", debt if terms.of("debt") else "0")


def amount(event: str, year: str, sum_assured: str, bonus: str, premiums_paid: str) -> str:
    """One payment in that policy year, from the formulas for what it is a multiple of."""
    parts = zip(UNITS, (sum_assured, bonus, premiums_paid), strict=True)
    total = " + ".join(f"INDEX({event}_{unit}, {year}) * ({of})" for unit, of in parts)
    if event == "death":
        return f"({total} - INDEX(debt_left, {year}))"
    return f"({total})" + (f" * INDEX(instalment, {year})" * (event in ("advance", "arrears")))


def premiums_paid(terms: Terms, year: str, paid_up: str) -> str:
    """Those due by the end of that policy year; or if it is paid up, all that it paid."""
    limited = "premium_term" if terms.original_premium_term < terms.end else None
    years = f"MIN({year}, {limited})" if limited else year
    if terms.paid_up is not None:
        years = f"IF({paid_up}, years_paid, {years})"
    return f"original_premium * {years}"
