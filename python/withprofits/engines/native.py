"""Hands a book to other extension modules."""

from __future__ import annotations

from withprofits import _core
from withprofits.assumptions.basis import Basis
from withprofits.engines import _ages, _layout
from withprofits.policies.portfolio import Portfolio


def handle(book: Portfolio, basis: Basis) -> object:
    """The `book` on that `basis`, for `as_handle` in Cython. Keep it alive while the pointer is in use."""
    policies, assumptions = _layout.core_book(book), _layout.core_basis(basis, book)
    book._require_premiums("a handle")
    _ages.blame_rows(book, *_ages.mortalities(basis))
    return _core.handle(policies, assumptions)
