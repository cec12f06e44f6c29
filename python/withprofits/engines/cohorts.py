"""Values by cohort, for a unit of each amount, for calculations that combine valuations.

A cohort is the policies that have the same terms and the same time in force.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from withprofits import _core
from withprofits._arguments import MAX_YEARS, thread_count
from withprofits._arrays import Floats, ratio
from withprofits.assumptions.basis import Basis
from withprofits.bonus.forms import BonusForm
from withprofits.engines import _ages, _layout
from withprofits.engines.methods import Method, NetPremium, core_method
from withprofits.engines.sections import by_section
from withprofits.engines.valuation import OUTPUTS
from withprofits.policies.groups import Groups
from withprofits.policies.portfolio import Portfolio

_AMOUNTS = ("of_sum", "of_bonus", "of_premium", "of_policy")


@dataclass(frozen=True)
class Factors:
    """One result, as each cohort's value for a unit of each amount.

    Cohorts share the rows of `table` and `debts`. A cohort's row is its `place`, times its `scale`.
    """

    table: Floats  # (rows, 4), in the order of _AMOUNTS
    debts: Floats
    place: NDArray[np.int32]
    scale: Floats | None = None

    @classmethod
    def from_core(cls, rows: Floats, place: NDArray[np.int32]) -> Factors:
        """From rows that end with the debt."""
        return cls(np.ascontiguousarray(rows[:, :4]), np.ascontiguousarray(rows[:, 4]), place)

    def _by_cohort(self, values: Floats) -> Floats:
        found = values.take(self.place, axis=0)
        return found if self.scale is None else (found.T * self.scale).T

    @property
    def each(self) -> Floats:
        return self._by_cohort(self.table)

    @property
    def of_sum(self) -> Floats:
        return self._by_cohort(self.table[:, 0])

    @property
    def of_bonus(self) -> Floats:
        return self._by_cohort(self.table[:, 1])

    @property
    def of_premium(self) -> Floats:
        return self._by_cohort(self.table[:, 2])

    @property
    def of_debt(self) -> Floats:
        return self._by_cohort(self.debts)

    def __sub__(self, other: Factors) -> Factors:
        if self.scale is None and other.scale is None and self.place is other.place:
            return Factors(self.table - other.table, self.debts - other.debts, self.place)
        each_its_own = np.arange(len(self.place), dtype=np.int32)
        return Factors(self.each - other.each, self.of_debt - other.of_debt, each_its_own)

    def __mul__(self, by_cohort: Floats) -> Factors:
        return replace(self, scale=by_cohort if self.scale is None else self.scale * by_cohort)

    def per_unit_of_bonus(self) -> Factors:
        """The factors divided by their own `of_bonus`; 0 where that is 0."""
        factor = ratio(np.ones(1), self.table[:, 1])
        return Factors(self.table * factor[:, None], self.debts * factor, self.place)

    def without(self, *amounts: str) -> Factors:
        """With those amounts left out."""
        table = self.table.copy()
        table[:, [_AMOUNTS.index(name) for name in amounts]] = 0
        return replace(self, table=table)


def distinct_cohorts(
    book: Portfolio, memory: int = MAX_YEARS, at_entry: bool = False, improves: bool = False
) -> tuple[_core.DistinctCohorts, NDArray[np.int32]]:
    """The cohorts that need valuing on such a basis, and each one's place among them."""
    terms, key = (
        _layout.core_book(book).terms,
        (MAX_YEARS if at_entry else memory, at_entry, improves),
    )

    def make(_: object) -> tuple[_core.DistinctCohorts, NDArray[np.int32]]:
        distinct = _core.DistinctCohorts(terms, *key)
        return distinct, distinct.place

    return book._prepared(("distinct", *key), make)


def all_factors(
    book: Portfolio,
    basis: Basis,
    bonus: BonusForm | None = None,
    *,
    method: Method = None,
    after_premium: bool = False,
    at_entry: bool = False,
    split: bool = True,
    threads: int | None = None,
) -> dict[str, Factors]:
    """The factors of a valuation's columns; without `split`, of its reserve alone."""
    _layout.core_book(book)
    assumptions, how = _layout.core_basis(basis, book), core_method(method, after_premium, at_entry)
    memory = MAX_YEARS if method else assumptions.memory
    cohorts, place = distinct_cohorts(book, memory, at_entry, assumptions.improves)
    with _ages.naming_rows(book, *_ages.mortalities(basis)):
        table = _core.factors(
            cohorts, assumptions, _layout.core_bonus(bonus), how, split, thread_count(threads)
        )
    return {OUTPUTS[k]: Factors.from_core(table[:, k], place) for k in range(table.shape[1])}


def reserve_factors(
    book: Portfolio, basis: Basis, bonus: BonusForm | None = None, **options: Any
) -> Factors:
    """The factors of the reserve alone."""
    return all_factors(book, basis, bonus, split=False, **options)["reserve"]


def per_row(book: Portfolio, *results: Factors, threads: int | None = None) -> Floats:
    """Each result's figure for each row, `count` included. The shape is (results, rows)."""
    table = np.stack([factors.each for factors in results], axis=1)
    figures = _core.apply_factors(_layout.core_book(book), table, thread_count(threads))
    if "debt" in book:
        figures += book["debt"] * book["count"] * [of_cohort(book, f.of_debt) for f in results]
    return figures


def per_policy(book: Portfolio, *results: Factors, threads: int | None = None) -> Floats:
    """As `per_row`, for one policy of each row."""
    return per_row(book.replace(count=1) if "count" in book else book, *results, threads=threads)


def grouped(book: Portfolio, groups: Groups) -> _core.Grouped:
    """The book laid out by those groups, which must be its own."""
    policies = _layout.core_book(book)
    return groups._prepared("core", lambda _: _core.Grouped(policies, groups.codes, groups.count))


def per_group(
    book: Portfolio,
    groups: Groups,
    factors: Factors,
    *,
    positive: bool = False,
    threads: int | None = None,
) -> Floats:
    """The total for each group; with `positive`, over the rows where the figure is above 0."""
    return grouped(book, groups).totals(
        factors.table, factors.debts, factors.place, factors.scale, positive, thread_count(threads)
    )


def by_cohort(book: Portfolio, column: str) -> NDArray[Any]:
    """Each cohort's value of a column that its policies share."""
    return book._prepared(("by cohort", column), lambda _: to_cohorts(book, book._codes(column)))


def to_cohorts(book: Portfolio, values: NDArray[Any]) -> NDArray[Any]:
    """Each cohort's value, from that of its rows."""
    terms = _layout.core_book(book).terms
    found = np.zeros(terms.cohort_count, values.dtype)
    found[terms.cohort_index] = values
    return found


def of_cohort(book: Portfolio, values: Floats) -> Floats:
    """Each row's cohort's value."""
    return values.take(_layout.core_book(book).terms.cohort_index)


@by_section
def assurance_factors(book: Portfolio, basis: Basis) -> Floats:
    """The single premium for a reversionary addition of 1 to a policy of each row."""
    return of_cohort(book, reserve_factors(book, basis, method=NetPremium()).of_bonus)
