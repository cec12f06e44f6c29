"""Office premiums."""

from __future__ import annotations

import numpy as np

from withprofits._arrays import Floats, ratio
from withprofits.assumptions.basis import Basis
from withprofits.bonus.forms import BonusForm
from withprofits.engines.forms import cell_forms, of_cell, per_policy
from withprofits.policies.portfolio import Portfolio


def office_premium(
    book: Portfolio, basis: Basis, *, bonus: BonusForm | None = None, threads: int | None = None
) -> Floats:
    """The yearly premium, for one policy of each row, that makes the reserve at entry zero.

    P = (benefits + bonus + other expenses) / (annuity − expenses on premiums), all at entry.
    The book's own premiums and attaching bonus play no part. Its durations matter only where
    mortality improves, since they give the year of entry. It is 0 where `premium_term` is 0.

    >>> from withprofits import Basis, MortalityTable, Portfolio
    >>> book = Portfolio({"product": "pure_endowment", "entry_age": 0, "term": 2, "duration": 0,
    ...                   "sum_assured": 1000})
    >>> office_premium(book, Basis(MortalityTable([0, 0]), 0))
    array([500.])
    """
    forms = cell_forms(book, basis, bonus, at_entry=True, threads=threads)
    income = -forms["reserve"].of_premium
    payable = np.sign(forms["premiums"].of_premium)
    if (payable > np.sign(income).clip(0)).any():
        book._faults().add(
            (of_cell(book, payable) > 0) & (of_cell(book, income) <= 0),
            "premium_term",
            "the expenses on premiums use up every premium, so no premium is enough",
        )
    cost = forms["reserve"].without("of_bonus", "of_premium")
    premiums: Floats = per_policy(book, cost * ratio(payable, income), threads=threads)[0]
    return premiums
