"""A fund's history in words."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

from withprofits.assumptions.basis import Lapses
from withprofits.assumptions.by import By, mapped
from withprofits.assumptions.experience import Experience, values_of
from withprofits.engines.history import surrender_basis_of
from withprofits.report.figures import (
    bonus_text,
    expenses_text,
    facts_by_group,
    money,
    mortality_text,
    rates_text,
    surrender_text,
)


def history_facts(experience: Experience | By[Experience]) -> dict[str, str]:
    """Each item that can move an asset share, but for the returns."""
    return facts_by_group(mapped(experience, Experience._by_group), _facts)


def _yearly(item: Any, text: Callable[[Any], str] = rates_text) -> str:
    """One value; or the latest, if it differs by year."""
    if not isinstance(item, Mapping):
        return text(item)
    first, last = min(item), max(item)
    if all(value == item[last] for value in item.values()):
        return text(item[last])
    return f"by year from {first}; in {last}, {text(item[last])}"


def _any(item: Any) -> bool:
    return any(any(value) if isinstance(value, tuple) else value for value in values_of(item))


def _facts(past: Experience) -> dict[str, str]:
    def rate(item: Any, words: str) -> str:
        return f"{_yearly(item)} {words}" if _any(item) else "none"

    actual = set(values_of(past.mortality_factor)) != {1}
    facts = {
        "Mortality": mortality_text(past.mortality)
        + (f"; deaths were {_yearly(past.mortality_factor)} of expected" if actual else ""),
        "Past bonus": _yearly(past.bonus, bonus_text),
        "Expenses": _yearly(past.expenses, expenses_text),
        "Lapses": _leavers(past),
        "Tax": rate(past.tax, "of the return"),
        "Tax relief": rate(past.expense_relief, "of the expenses"),
        "Shareholders": rate(past.shareholders, "of what is distributed"),
        "Guarantee charge": rate(past.guarantee_charge, "of the asset share a year"),
    }
    if _any(past.shareholders) and past.valuation_basis is not None:
        facts["Shareholders"] += f"; bonus costed at {rates_text(past.valuation_basis.interest)}"  # type: ignore[union-attr,arg-type]
    if _any(past.dividends):
        facts["Dividends"] = rate(past.dividends, "of the sum assured")
    timing = {
        "continuous": past.timing == "continuous",
        "claims paid at once": past.claims_at_once,
        "premiums refunded after death": past.refund_premium,
        f"dividend at death {past.dividend_at_death.replace('_', ' ')}": past.dividend_at_death
        != "full",
        "each policy year takes one calendar year's experience": not past.split_years,
    }
    if chosen := [words for words, applies in timing.items() if applies]:
        facts["Timing"] = ", ".join(chosen)
    return facts


def _leavers(past: Experience) -> str:
    if past.lapses is None:
        return "none"
    lapses = past.lapses.rates if isinstance(past.lapses, Lapses) else past.lapses
    paid = surrender_text(surrender_basis_of(past))
    if past.surrender is not None and surrender_basis_of(past) is None:
        paid = f"paid {_yearly(past.surrender)} of the asset share"
    cost = f"; each costs {_yearly(past.surrender_expense, money)}" * _any(past.surrender_expense)
    return f"{_yearly(lapses)}; {paid}{cost}"
