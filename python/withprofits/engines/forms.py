"""Results by cell, as factors of each amount, for calculations that combine valuations."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from withprofits import _core
from withprofits._arguments import thread_count
from withprofits._arrays import Floats, ratio
from withprofits.assumptions.basis import Basis
from withprofits.bonus.forms import BonusForm
from withprofits.engines import _ages, _layout
from withprofits.engines.valuation import OUTPUTS
from withprofits.policies.groups import Groups
from withprofits.policies.portfolio import Portfolio

_AMOUNTS = ("of_sum", "of_bonus", "of_premium", "of_policy")


@dataclass(frozen=True)
class Form:
    """One result, as each cell's value for a unit of each amount.

    Cells share the rows of `table` and `debts`. A cell's row is its `place`, times its `scale`.
    """

    table: Floats  # (rows, 4), in the order of _AMOUNTS
    debts: Floats
    place: NDArray[np.int32]
    scale: Floats | None = None

    def _by_cell(self, values: Floats) -> Floats:
        found = values.take(self.place, axis=0)
        return found if self.scale is None else (found.T * self.scale).T

    @property
    def factors(self) -> Floats:
        return self._by_cell(self.table)

    @property
    def of_sum(self) -> Floats:
        return self._by_cell(self.table[:, 0])

    @property
    def of_bonus(self) -> Floats:
        return self._by_cell(self.table[:, 1])

    @property
    def of_premium(self) -> Floats:
        return self._by_cell(self.table[:, 2])

    @property
    def of_debt(self) -> Floats:
        return self._by_cell(self.debts)

    @classmethod
    def of(cls, of_sum: Floats, of_bonus: Floats | float = 0.0) -> Form:
        """A form in the sum assured and the attaching bonus alone."""
        factors = np.zeros((len(of_sum), 4))
        factors[:, 0], factors[:, 1] = of_sum, of_bonus
        return cls(factors, np.zeros(len(of_sum)), np.arange(len(of_sum), dtype=np.int32))

    def __sub__(self, other: Form) -> Form:
        if self.scale is None and other.scale is None and np.array_equal(self.place, other.place):
            return Form(self.table - other.table, self.debts - other.debts, self.place)
        each_its_own = np.arange(len(self.place), dtype=np.int32)
        return Form(self.factors - other.factors, self.of_debt - other.of_debt, each_its_own)

    def __mul__(self, by_cell: Floats) -> Form:
        return replace(self, scale=by_cell if self.scale is None else self.scale * by_cell)

    def per_unit_of_bonus(self) -> Form:
        """The form divided by its own `of_bonus`; 0 where that is 0."""
        factor = ratio(np.ones(1), self.table[:, 1])
        return Form(self.table * factor[:, None], self.debts * factor, self.place)

    def without(self, *amounts: str) -> Form:
        """The form with those amounts left out."""
        table = self.table.copy()
        table[:, [_AMOUNTS.index(name) for name in amounts]] = 0
        return replace(self, table=table)


def cell_forms(
    book: Portfolio,
    basis: Basis,
    bonus: BonusForm | None = None,
    *,
    threads: int | None = None,
    **method: bool | float,
) -> dict[str, Form]:
    """The forms of a valuation's columns. `method` takes the keywords of the core's Method."""
    cells = _layout.core_book(book).cells
    assumptions = _layout.core_basis(basis, book)
    how = _core.Method(**{"split": True, **method})  # type: ignore[arg-type]
    with _ages.naming_rows(book, *_ages.mortalities(basis)):
        forms, of_debt, place = _core.cell_forms(
            cells, assumptions, _layout.core_bonus(bonus), how, thread_count(threads)
        )
    return {
        name: Form(forms[:, k], of_debt[:, k], place)
        for k, name in enumerate(OUTPUTS[: forms.shape[1]])
    }


def reserve_form(
    book: Portfolio, basis: Basis, bonus: BonusForm | None = None, **options: Any
) -> Form:
    """The form of the reserve alone."""
    return cell_forms(book, basis, bonus, split=False, **options)["reserve"]


def per_row(book: Portfolio, *forms: Form, threads: int | None = None) -> Floats:
    """Each form's figure for each row, `count` included. The shape is (forms, rows)."""
    factors = np.stack([form.factors for form in forms], axis=1)
    of_debt = np.stack([form.of_debt for form in forms], axis=1)
    return _core.apply_forms(_layout.core_book(book), factors, of_debt, thread_count(threads))


def grouped(book: Portfolio, groups: Groups) -> _core.Grouped:
    """The book laid out by those groups, which must be its own."""
    policies = _layout.core_book(book)
    return groups._prepared("core", lambda _: _core.Grouped(policies, groups.codes, groups.count))


def per_group(
    book: Portfolio,
    groups: Groups,
    form: Form,
    *,
    positive: bool = False,
    threads: int | None = None,
) -> Floats:
    """The form's total for each group; with `positive`, over the rows where it is above 0."""
    return grouped(book, groups).totals(
        form.table, form.debts, form.place, form.scale, positive, thread_count(threads)
    )


def by_cell(book: Portfolio, column: str) -> NDArray[Any]:
    """Each cell's value of a column that its policies share."""

    def make(book: Portfolio) -> NDArray[Any]:
        cells, values = _layout.core_book(book).cells, book._codes(column)
        found = np.zeros(len(cells), values.dtype)
        found[cells.index] = values
        return found

    return book._prepared(("by cell", column), make)


def per_policy(book: Portfolio, *forms: Form, threads: int | None = None) -> Floats:
    """As `per_row`, for one policy of each row."""
    return per_row(book.replace(count=1) if "count" in book else book, *forms, threads=threads)


def of_cell(book: Portfolio, values: Floats) -> Floats:
    """Each row's cell's value."""
    return values.take(_layout.core_book(book).cells.index)


def assurance_factors(book: Portfolio, basis: Basis) -> Floats:
    """The single premium for a reversionary addition of 1 to a policy of each row."""
    return of_cell(book, reserve_form(book, basis, net_premium=True).of_bonus)
