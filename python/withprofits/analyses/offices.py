"""Model offices."""

from __future__ import annotations

from typing import Any

import numpy as np

from withprofits._arguments import instance, rate, whole
from withprofits.analyses._inputs import Bases, checked_bases
from withprofits.assumptions.by import By
from withprofits.bonus.forms import BonusForm
from withprofits.engines.ageing import aged, as_new
from withprofits.engines.lives import require_ending_at_death, survival, years_of_cover
from withprofits.engines.pricing import office_premium
from withprofits.engines.sections import joined, sections
from withprofits.policies.portfolio import Portfolio


def model_office(
    plans: Portfolio,
    basis: Bases,
    *,
    bonus: BonusForm | By[Any] | None = None,
    every: int = 1,
    growth: float = 0.0,
    maturing: bool = False,
) -> Portfolio:
    """The book of an office that has issued `plans` today, and every `every` years before.

    Each issue was `growth` a year larger than the last; 0 gives a stationary office. Policies have left
    as the `basis` expects, and `bonus` has been declared throughout. If the plans have no premiums,
    they get those that support it. With `maturing`, those that mature today are kept.

    >>> from withprofits import Basis, MortalityTable, Portfolio
    >>> plans = Portfolio({"product": "endowment", "entry_age": 0, "term": 3, "duration": 0,
    ...                    "sum_assured": 1, "count": 100})
    >>> model_office(plans, Basis(MortalityTable([0.5] * 3), 0))["count"]
    array([100.,  50.,  25.])
    """
    plans = as_new(instance("plans", plans, Portfolio))
    require_ending_at_death(plans, "a model office")
    checked_bases(basis)
    if "premium" not in plans:
        plans = plans.replace(premium=office_premium(plans, basis, bonus=bonus))
    cover = np.zeros(len(plans), np.intp)
    for section, own in sections(plans, basis):
        cover[section.rows] = years_of_cover(section.book, own.mortality)
    durations = np.arange(0, cover.max(initial=0) + 1, whole("every", every, 1, 150))
    last = cover - 1 + (maturing & (cover == plans._codes("term")))
    rows, issue = np.nonzero(durations <= last[:, None])

    issued, years = plans.take(rows), durations[issue].astype(np.float64)
    size = (1 + rate("growth", growth)) ** -years
    book = aged(issued, years, bonus)
    left = [
        (s, survival(s.book, own, 0 * years[s.rows], years[s.rows]))
        for s, own in sections(issued, basis)
    ]
    return book.replace(
        count=issued["count"] * size * joined(book, left),
        policy_id=np.char.add(issued["policy_id"].astype(str), np.char.mod("/%d", years)),
    )
