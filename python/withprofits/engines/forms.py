"""Results by cell, as factors of each amount, for calculations that combine valuations."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from withprofits import _core
from withprofits._arguments import Floats, thread_count
from withprofits.assumptions.basis import Basis
from withprofits.bonus.forms import BonusForm
from withprofits.engines import _layout
from withprofits.engines.valuation import OUTPUTS
from withprofits.policies.portfolio import Portfolio


@dataclass(frozen=True)
class Form:
    """One result, as each cell's value for a unit of each amount."""

    of_sum: Floats
    of_bonus: Floats
    of_premium: Floats
    of_policy: Floats
    of_debt: Floats

    def _parts(self) -> tuple[Floats, ...]:
        return self.of_sum, self.of_bonus, self.of_premium, self.of_policy, self.of_debt

    def __add__(self, other: Form) -> Form:
        return Form(*(a + b for a, b in zip(self._parts(), other._parts(), strict=True)))

    def __sub__(self, other: Form) -> Form:
        return self + other * -1

    def __mul__(self, factor: float | Floats) -> Form:
        return Form(*(part * factor for part in self._parts()))

    def only(self, *amounts: str) -> Form:
        """The form with every other amount left out."""
        zero = np.zeros_like(self.of_sum)
        return Form(**{n: part if n in amounts else zero for n, part in vars(self).items()})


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
    with _layout.naming_rows(book, *_layout.mortalities(basis)):
        forms, of_debt = _core.cell_forms(
            cells, assumptions, _layout.core_bonus(bonus), how, thread_count(threads)
        )
    return {
        name: Form(forms[:, k, 0], forms[:, k, 1], forms[:, k, 2], forms[:, k, 3], of_debt[:, k])
        for k, name in enumerate(OUTPUTS[: forms.shape[1]])
    }


def stacked(forms: tuple[Form, ...]) -> tuple[Floats, Floats]:
    """Forms in the layout of the core."""
    factors = np.stack([np.stack(form._parts()[:4], axis=-1) for form in forms], axis=1)
    return factors, np.stack([form.of_debt for form in forms], axis=1)


def per_row(book: Portfolio, *forms: Form, threads: int | None = None) -> Floats:
    """Each form's figure for each row, `count` included. The shape is (forms, rows)."""
    return _core.apply_forms(_layout.core_book(book), *stacked(forms), thread_count(threads))


def per_policy(book: Portfolio, *forms: Form, threads: int | None = None) -> Floats:
    """As `per_row`, for one policy of each row."""
    return per_row(book.replace(count=1) if "count" in book else book, *forms, threads=threads)


def by_row(book: Portfolio, by_cell: Floats) -> Floats:
    """Each row's cell's value."""
    return by_cell.take(_layout.core_book(book).cells.index)


def ratio(top: Floats, bottom: Floats, otherwise: float = 0.0) -> Floats:
    """top / bottom, or `otherwise` where the bottom is zero."""
    out = np.full(np.broadcast_shapes(np.shape(top), np.shape(bottom)), otherwise)
    return np.asarray(np.divide(top, bottom, out=out, where=bottom != 0))
