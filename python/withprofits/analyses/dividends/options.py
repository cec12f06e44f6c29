"""The ways in which a dividend may be taken."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from withprofits._arguments import rate
from withprofits._arrays import ratio
from withprofits._errors import InputError
from withprofits.analyses._inputs import ByRow, by_row
from withprofits.assumptions.basis import Basis
from withprofits.engines.cohorts import assurance_factors
from withprofits.engines.lives import premiums_payable
from withprofits.engines.result import Result
from withprofits.policies.columns import as_labels
from withprofits.policies.dates import policy_year
from withprofits.policies.portfolio import Portfolio
from withprofits.policies.vocabulary import squashed

OPTIONS = ("cash", "premium_reduction", "accumulation", "paid_up_additions")


def take_dividends(
    book: Portfolio,
    dividends: ByRow,
    option: str | ArrayLike,
    *,
    basis: Basis | None = None,
    accumulated: ByRow = 0.0,
    interest: float = 0.0,
) -> Result:
    """Splits each dividend into `cash`, `premium_reduction`, `accumulation` and `paid_up_additions`.

    `dividends` is money: one figure for each row of the `book`, or a column of amounts for one policy.
    `option` is one of those four, a column of them, or one a row. What exceeds the next year's premium,
    or cannot buy an addition, is paid in cash. `added_benefit` is the sum that the additions buy on
    `basis` at the dividend's anniversary. `accumulated` is the earlier balance with a year's interest
    at the rate `interest`, and this year's accumulation.

    >>> from withprofits import Portfolio
    >>> book = Portfolio({"product": "whole_life", "entry_age": 40, "duration": 30,
    ...                   "sum_assured": 1000, "premium": 25})
    >>> taken = take_dividends(book, [40], "premium_reduction")
    >>> taken["premium_reduction"], taken["cash"]
    (array([25.]), array([15.]))
    """
    amount = by_row("dividends", dividends, book)
    name = option if isinstance(option, str) and option in book else "option"
    chosen = book if isinstance(option, str) and option in book else book.replace(option=option)
    labels = as_labels(chosen._column(name))
    known = {squashed(word): code for code, word in enumerate(OPTIONS)}
    codes = np.array([known.get(squashed(label), -1) for label in labels.names], int)[labels.codes]
    chosen._faults().add(codes < 0, name, f"it must be one of {', '.join(OPTIONS)}")

    anniversary = policy_year(book["duration"])
    reduction, cost = np.zeros(len(book)), np.zeros(len(book))
    if (codes == 1).any():
        due = premiums_payable(book, anniversary) * book["count"]
        reduction = np.clip(amount, 0, due) * (codes == 1)
    if (codes == 3).any():
        if basis is None:
            raise InputError("Paid-up additions need the basis on which they are bought.")
        cost = assurance_factors(book.replace(duration=anniversary), basis)
    additions, deposit = amount * ((codes == 3) & (cost > 0)), amount * (codes == 2)
    earlier = by_row("accumulated", accumulated, book, level=True)
    columns = {
        "cash": amount - reduction - deposit - additions,
        "premium_reduction": reduction,
        "accumulation": deposit,
        "paid_up_additions": additions,
        "added_benefit": ratio(additions, cost),
        "accumulated": earlier * (1 + rate("interest", interest)) + deposit,
    }
    return Result(book, columns, {"basis": basis, "interest": interest})
