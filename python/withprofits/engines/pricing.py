"""Office premiums, and surrender and paid-up values."""

from __future__ import annotations

import numpy as np

from withprofits._arguments import by_year, instance
from withprofits._arrays import Floats, ratio
from withprofits.assumptions.basis import Basis, SurrenderBasis
from withprofits.bonus.forms import BonusForm
from withprofits.engines.forms import Form, by_row, cell_forms, per_policy, per_row, reserve_form
from withprofits.engines.lives import is_maturing
from withprofits.engines.result import Result
from withprofits.policies.dates import policy_year
from withprofits.policies.portfolio import Portfolio
from withprofits.policies.vocabulary import TERM


def office_premium(
    book: Portfolio, basis: Basis, *, bonus: BonusForm | None = None, threads: int | None = None
) -> Floats:
    """The yearly premium, for one policy of each row, that makes the reserve at entry zero.

    P = (benefits + bonus + other expenses) / (annuity − expenses on premiums), all at entry.
    The book's own durations, premiums and attaching bonus play no part. It is 0 where
    `premium_term` is 0.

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
            (by_row(book, payable) > 0) & (by_row(book, income) <= 0),
            "premium_term",
            "the expenses on premiums use up every premium, so no premium is enough",
        )
    cost = forms["reserve"].without("of_bonus", "of_premium")
    premiums: Floats = per_policy(book, cost * ratio(payable, income), threads=threads)[0]
    return premiums


def surrender_values(
    book: Portfolio, basis: SurrenderBasis, *, threads: int | None = None
) -> Result:
    """Each row's `surrender_value`, and the `paid_up_value` that it buys.

    The paid-up value is the sum assured and bonus with no more premiums: the surrender value
    divided by the assurance factor of the same basis. On its maturity date a policy has its
    whole benefit.

    >>> from withprofits import MortalityTable, Portfolio
    >>> book = Portfolio({"product": "endowment", "entry_age": 0, "term": 4, "duration": 1,
    ...                   "sum_assured": 1000})
    >>> basis = SurrenderBasis(MortalityTable([0] * 4), 0, share=0.9)
    >>> surrender_values(book, basis)["surrender_value"]
    array([225.])
    """
    instance("basis", basis, SurrenderBasis)
    reserve = reserve_form(
        book, basis._basis(), net_premium=True, zillmer=basis.zillmer, threads=threads
    )
    cash = Form.of(np.maximum(reserve.of_sum, 0), reserve.of_bonus)
    values = per_row(book, cash, cash * ratio(np.ones(1), reserve.of_bonus), threads=threads)

    shares = np.take(by_year(basis.share), policy_year(book["duration"]) - 1, mode="clip")
    share = np.where(is_maturing(book), 1, shares)
    values *= np.where(book._codes("product") == TERM, 0, share)
    return Result(
        book, {"surrender_value": values[0], "paid_up_value": values[1]}, {"basis": basis}
    )
