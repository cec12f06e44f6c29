"""Surrender values, paid-up values, and the least cash values that US law allows."""

from __future__ import annotations

import numpy as np

from withprofits import _core
from withprofits._arguments import instance, thread_count
from withprofits._arrays import Floats, ratio
from withprofits.assumptions.basis import Basis, Lapses, SurrenderBasis
from withprofits.engines import _ages, _layout
from withprofits.engines.cohorts import (
    Factors,
    all_factors,
    distinct_cohorts,
    of_cohort,
    per_row,
)
from withprofits.engines.kinds import kinds, without_options
from withprofits.engines.result import Result
from withprofits.engines.sections import by_section, joined_result
from withprofits.engines.units.values import cash_values
from withprofits.policies.portfolio import Portfolio


@by_section
def surrender_values(
    book: Portfolio, basis: SurrenderBasis, *, threads: int | None = None
) -> Result:
    """The `surrender_value` of each row of the `book`, and the `paid_up_value` that it buys.

    The paid-up value is the sum assured and bonus with no more premiums: the surrender value divided by
    the value of the benefits for a sum of 1, on the same basis. On its maturity date a policy has its
    whole benefit. A unitised policy has its face value, less any charge on surrender. The `basis` may
    be a `By`. `threads` is as for `value`.

    >>> from withprofits import MortalityTable, Portfolio
    >>> book = Portfolio({"product": "endowment", "entry_age": 0, "term": 4, "duration": 1,
    ...                   "sum_assured": 1000})
    >>> basis = SurrenderBasis(MortalityTable([0] * 4), 0, share=0.9)
    >>> surrender_values(book, basis)["surrender_value"]
    array([225.])
    """
    if not instance("book", book, Portfolio)._is_linear:
        conventional, units, _ = kinds(book)
        pieces = [(conventional, surrender_values(conventional.book, basis, threads=threads))]
        if units:
            own = units.book
            values = {"surrender_value": cash_values(own), "paid_up_value": own["unit_value"]}
            pieces.append(
                (units, Result(own, {n: v * own["count"] for n, v in values.items()}, {}))
            )
        return Result(book, joined_result(book, pieces), {"basis": basis})
    cohorts, place = distinct_cohorts(book)
    instance("basis", basis, SurrenderBasis)
    book._require_premiums("a surrender value", future=False)
    leavers = _layout.core_lapses(Lapses(0, basis), _layout.sexes_of(book))
    with _ages.naming_rows(book, basis.mortality):
        table = _core.surrender_factors(cohorts, leavers, thread_count(threads))
    cash, paid_up = per_row(
        book, *(Factors.from_core(table[:, k], place) for k in (0, 1)), threads=threads
    )
    return Result(book, {"surrender_value": cash, "paid_up_value": paid_up}, {"basis": basis})


@by_section
def minimum_cash_values(book: Portfolio, basis: Basis, *, threads: int | None = None) -> Result:
    """The `cash_value` of each row of the `book`, under the NAIC's Standard Nonforfeiture Law for Life Insurance.

    With benefits worth B at entry, a net level premium N = B/ä and a mean death benefit F over the
    first ten years, the `adjusted_premium` is (B + 1% of F + 125% of min(N, 4% of F))/ä. The cash value
    is the future benefits less the future adjusted premiums, and not below 0; attaching bonus adds its
    own value. Only the mortality, interest and timing of the `basis` count, and it may be a `By`.
    `threads` is as for `value`.

    >>> from withprofits import Basis, MortalityTable, Portfolio
    >>> book = Portfolio({"product": "endowment", "entry_age": 0, "term": 4, "duration": 2,
    ...                   "sum_assured": 1000})
    >>> minimum_cash_values(book, Basis(MortalityTable([0] * 4), 0))["cash_value"].round(9)
    array([470.])
    """
    instance("book", book, Portfolio)._require_premiums("a cash value", future=False)
    book = without_options(book)
    plain = Basis(instance("basis", basis, Basis).mortality, basis.interest, timing=basis.timing)
    book._faults().add(
        book._where(lambda p: p._has_income),
        "product",
        "it pays an income, and these cash values are those of the law for life insurance",
    )

    def values(at_entry: bool) -> tuple[Floats, Floats, Floats]:
        factors = all_factors(book, plain, at_entry=at_entry, threads=threads)
        benefits = factors["guaranteed_benefits"]
        (basic,) = per_row(book, benefits.without("of_bonus"), threads=threads)
        return basic, of_cohort(book, factors["premiums"].of_premium), benefits.of_bonus

    cost, annuity, _ = values(at_entry=True)
    face = _mean_cover(book) * book["sum_assured"] * book["count"]
    adjusted = ratio(
        cost + 0.01 * face + 1.25 * np.minimum(ratio(cost, annuity), 0.04 * face), annuity
    )
    benefits, to_come, of_bonus = values(at_entry=False)
    bonus = of_cohort(book, of_bonus) * book["bonus"] * book["count"]
    columns = {"cash_value": np.maximum(benefits - adjusted * to_come, 0) + bonus}
    return Result(book, columns | {"adjusted_premium": adjusted}, {"basis": basis})


def _mean_cover(book: Portfolio) -> Floats:
    """The multiple of the sum assured on death, over the first ten years or the term."""
    covers = np.array([product._on("death")[0, :10] for product in book._catalogue.products])
    means = np.cumsum(covers, axis=1) / np.arange(1, 11)
    return np.asarray(means[book._codes("product"), np.minimum(book._codes("term"), 10) - 1])
