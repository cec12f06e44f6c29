"""The floating bonus that each policy's own premium buys."""

from __future__ import annotations

import numpy as np

from withprofits._arguments import instance
from withprofits._arrays import Floats, ratio
from withprofits.assumptions.basis import Basis
from withprofits.bonus.forms import FloatingBonus
from withprofits.engines.cohorts import (
    Factors,
    by_cohort,
    of_cohort,
    per_policy,
    reserve_factors,
    to_cohorts,
)
from withprofits.engines.sections import by_section
from withprofits.policies.portfolio import Portfolio


def reserve_and_unit(
    book: Portfolio, basis: Basis, *, at_entry: bool = False, threads: int | None = None
) -> tuple[Factors, Floats]:
    """The reserve with no future bonus, and each cohort's cost of 1 more on every claim."""
    instance("book", book, Portfolio)._require_premiums("a floating bonus")
    reserve = reserve_factors(book, basis, at_entry=at_entry, threads=threads)
    if not basis._surrender:
        return reserve, reserve.of_bonus
    # Attaching bonus has a surrender value, and a floating bonus has none.
    sharing = book._prepared("all sharing", lambda b: b.replace(with_profits=True))
    extra = reserve_factors(sharing, basis, FloatingBonus(1), at_entry=at_entry, threads=threads)
    extra -= reserve_factors(sharing, basis, at_entry=at_entry, threads=threads)
    return reserve, to_cohorts(book, of_cohort(sharing, extra.of_sum))


def addition_factors(
    book: Portfolio, basis: Basis, threads: int | None = None, times: Floats | float = 1.0
) -> Factors:
    """The floating addition in money, `times` a factor by cohort. It is 0 if no premium was ever payable."""
    paying: Floats = book._prepared(
        "paying", lambda b: np.where(by_cohort(b, "premium_term"), -1.0, 0)
    )
    if basis._surrender:
        at_entry, unit = reserve_and_unit(book, basis, at_entry=True, threads=threads)
        return at_entry.without("of_bonus") * ratio(paying * times, unit)
    instance("book", book, Portfolio)._require_premiums("a floating bonus")
    at_entry = reserve_factors(book, basis, at_entry=True, threads=threads)
    return at_entry.per_unit_of_bonus().without("of_bonus") * (paying * times)


@by_section
def floating_bonus(book: Portfolio, basis: Basis, *, threads: int | None = None) -> Floats:
    """The level addition k, for each unit of sum assured, that each policy's premium buys at entry.

    There is one for each row of the `book`, on the `basis`. It solves P·ä = (1 + k)·S·A + expenses, and
    is negative where the premium is not enough. `threads` is as for `value`.

    >>> from withprofits import Basis, MortalityTable, Portfolio
    >>> book = Portfolio({"product": "endowment", "entry_age": 0, "term": 2, "duration": 1,
    ...                   "sum_assured": 1000, "premium": 625})
    >>> floating_bonus(book, Basis(MortalityTable([0, 0]), 0))
    array([0.25])
    """
    (added,) = per_policy(book, addition_factors(book, basis, threads), threads=threads)
    return ratio(added, book["sum_assured"])
