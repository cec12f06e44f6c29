"""The formulas for who is alive, and so for the chance of each payment."""

from __future__ import annotations

import numpy as np

from withprofits.assumptions.basis import Mortality
from withprofits.io.workings.model import Sheet
from withprofits.io.workings.terms import Terms


def add_death_rates(years: Sheet, terms: Terms, mortality: Mortality, prefix: str = "") -> None:
    """Each life's q by policy year. It is 1 past the end of its table."""
    for life, rates in zip(terms.lives, terms.death_rates(mortality), strict=True):
        values = np.append(rates, 1).take(np.arange(years.rows), mode="clip")
        years.given(f"{prefix}{life}_q", f"Rate of mortality, {life} life", "factor", values)


def add_survival(
    sheet: Sheet, terms: Terms, rate: str, since: str = "above.duration", when: str = "1"
) -> None:
    """Each life's chance of being alive, with deaths uniform over the policy year; and `assured`,
    the chance that there has been no claim. `rate` is the formula for the q of a `{life}`."""
    if len(terms.lives) == 1:
        sheet.same("second_alive", 0)
    for life in terms.lives:
        q, alive = f"{life}_rate", f"{life}_alive"
        sheet.formula(q, f"q, {life} life", "factor", rate.format(life=life))
        lived = f"(1 - (duration - ended + 1) * {q}) / (1 - ({since} - ended + 1) * {q})"
        formula = f"above.{alive} * IF({when}, {lived}, 1)"
        sheet.formula(alive, f"Chance {life} life is alive", "factor", formula, first="1")
    formula = assured(terms, "first_alive", "second_alive")
    sheet.formula("assured", "Chance of no claim yet", "factor", formula)


def assured(terms: Terms, first: str, second: str) -> str:
    """The chance that the death which brings a claim, and stops premiums, is still to come."""
    if len(terms.lives) == 1 or terms.has_share:
        return first
    if terms.of("lives") == "last_survivor":
        return f"(1 - (1 - {first}) * (1 - {second}))"
    return f"{first} * {second}"


def add_dying(sheet: Sheet, terms: Terms) -> None:
    """`dying`: the claims a year at that moment, which is the slope of `assured`."""
    first, second = (
        f"{life}_alive * {life}_rate / (1 - (duration - ended + 1) * {life}_rate)"
        for life in ("first", "second")
    )
    if len(terms.lives) == 1 or terms.has_share:
        slope = first
    elif terms.of("lives") == "last_survivor":
        slope = f"{first} * (1 - second_alive) + {second} * (1 - first_alive)"
    else:
        slope = f"{first} * second_alive + {second} * first_alive"
    sheet.formula("dying", "Claims a year at this moment", "factor", f"IF(weight > 0, {slope}, 0)")


def add_statuses(sheet: Sheet, terms: Terms) -> None:
    """`drawing`, the expected share of a full income, and `in_force`; each also with `_ended`, as
    it stood in the policy year up to the date. They differ where a guarantee ends."""
    formula = "IF(duration <= income_from, assured, above.vested)"
    sheet.formula("vested", "Chance alive when income began", "factor", formula, first="assured")
    for year, end, when in (("ended", "_ended", "up to"), ("year", "", "from")):
        main, label = f"main{end}", f"Chance alive or guaranteed, {when} this date"
        sheet.formula(main, label, "factor", guaranteed(terms, year, "assured"))
        formula = f"{main} + second_share * (1 - {main}) * second_alive"
        sheet.formula(
            f"drawing{end}", f"Share of income drawn, {when} this date", "factor", formula
        )
        formula = in_force(main, "second_alive")
        sheet.formula(f"in_force{end}", f"Chance in force, {when} this date", "factor", formula)


def guaranteed(terms: Terms, year: str, otherwise: str) -> str:
    """Under a guarantee, a life that reached the income counts as alive."""
    if not terms.of("guaranteed_years"):
        return otherwise
    running = f"AND({year} > income_from, {year} <= income_from + guaranteed_years)"
    return f"IF({running}, vested, {otherwise})"


def in_force(main: str, second: str) -> str:
    """The chance that any life that the policy could pay on is left."""
    return f"({main} + (second_share > 0) * (1 - {main}) * {second})"


def add_lapses(sheet: Sheet, terms: Terms, rate: str) -> None:
    """`lapse`, the rate on that date; and the share not lapsed, `staying` after it and `stayed` before."""
    until = "income_from" if terms.income_from < terms.term else "term"
    ends = (
        f"AND(anniversary, ended < {until})"
        if until in sheet.model.inputs.columns
        else "anniversary"
    )
    possible = min(terms.term, terms.income_from) > 1
    formula = f"IF({ends}, {rate}, 0)" if possible else "0"
    sheet.formula("lapse", "Share who lapse", "rate", formula, first="0")
    formula = "above.staying * (1 - lapse)"
    sheet.formula("staying", "Not lapsed, after this date", "factor", formula, first="1")
    sheet.formula("stayed", "Not lapsed, before this date", "factor", "above.staying", first="1")
