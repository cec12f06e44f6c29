"""Office premiums."""

from __future__ import annotations

import numpy as np

from withprofits._arguments import instance
from withprofits._arrays import Floats, ratio
from withprofits.assumptions.basis import Basis
from withprofits.bonus.forms import BonusForm
from withprofits.engines.cohorts import all_factors, of_cohort, per_policy
from withprofits.engines.kinds import kinds
from withprofits.engines.lives import premiums_payable
from withprofits.engines.sections import by_section
from withprofits.policies.portfolio import Portfolio


@by_section
def office_premium(
    book: Portfolio, basis: Basis, *, bonus: BonusForm | None = None, threads: int | None = None
) -> Floats:
    """The yearly premium, for one policy of each row of the `book`, that makes the reserve at entry zero.

    P = (benefits + bonus + other expenses) / (annuity − expenses on and returns of premiums), all at
    entry. The book's own premiums and attaching bonus play no part. Its durations matter only where
    mortality improves or an income escalates, since they give the year of entry. It is 0 where
    `premium_term` is 0. It allows nothing for an annuity option, and a unitised policy keeps its own
    premium. `basis`, `bonus` and `threads` are as for `value`.

    >>> from withprofits import Basis, MortalityTable, Portfolio
    >>> book = Portfolio({"product": "pure_endowment", "entry_age": 0, "term": 2, "duration": 0,
    ...                   "sum_assured": 1000})
    >>> office_premium(book, Basis(MortalityTable([0, 0]), 0))
    array([500.])
    """
    if not instance("book", book, Portfolio)._is_linear:
        conventional, chosen = kinds(book).conventional, premiums_payable(book, np.zeros(len(book)))
        chosen[conventional.rows] = office_premium(
            conventional.book, basis, bonus=bonus, threads=threads
        )
        return chosen
    factors = all_factors(book, basis, bonus, at_entry=True, threads=threads)
    income = -factors["reserve"].of_premium
    payable = np.sign(factors["premiums"].of_premium)
    if (payable > np.sign(income).clip(0)).any():
        book._faults().add(
            (of_cohort(book, payable) > 0) & (of_cohort(book, income) <= 0),
            "premium_term",
            "the expenses on premiums, with any return of them, use up every premium, so no premium is enough",
        )
    cost = factors["reserve"].without("of_bonus", "of_premium")
    premiums: Floats = per_policy(book, cost * ratio(payable, income), threads=threads)[0]
    return premiums
