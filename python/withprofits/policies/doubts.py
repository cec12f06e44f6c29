"""Rows that can be valued, but are probably not what was meant."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from withprofits._arguments import MAX_YEARS
from withprofits._arrays import Flags, Floats
from withprofits.policies.columns import as_numbers

if TYPE_CHECKING:
    from withprofits.policies.portfolio import Portfolio

# Premiums are too small if even at this rate they grow to less than half the benefit.
_GENEROUS_INTEREST = 0.06
_DOUBTS = {
    "small": "premiums that are far too small for the benefits. premium is for a whole year: if the "
    "column holds one instalment, give it as instalment_premium",
    "large": "premiums that are far too large for the benefits. Check the units of both, and that a "
    "single premium has a premium_term of 1 and a yearly premium is not given as instalment_premium",
    "original": "an original_premium that is far too small for the benefits. It is for a whole year, "
    "even in a book that gives instalment_premium",
    "infant": "a second life aged 0 at entry. For a single life, leave second_entry_age empty",
    "units": "a unit_value, which only a unitised product reads. Check the product",
    "refund": "a premium_term of 0 and no paid_up_date, so no premiums paid for the product to return",
}


@dataclass
class Doubts:
    """How many rows have each doubt, and the first of them."""

    found: dict[str, tuple[int, str]] = field(default_factory=dict)

    def add(self, book: Portfolio) -> Doubts:
        """Counts that book's rows in."""
        for kind, rows in _doubtful(book).items():
            if rows.any():
                count, first = self.found.get(kind, (0, book._origin.place(int(rows.argmax()))))
                self.found[kind] = count + int(rows.sum()), first
        return self

    def notes(self) -> list[str]:
        """A sentence or two for each."""
        return [
            f"{count:,} {'policy has' if count == 1 else 'policies have'} {_DOUBTS[kind]}. "
            f"The first is {first}."
            for kind, (count, first) in self.found.items()
        ]


def _doubtful(book: Portfolio) -> dict[str, Flags]:
    rows: dict[str, Flags] = {}
    if "second_entry_age" in book:
        rows["infant"] = book._codes("second_entry_age") == 0
    refunds = book._where(lambda p: p._refunds)
    if refunds.any():
        unpaid = refunds & (book._codes("premium_term") == 0)
        rows["refund"] = unpaid & np.isnan(book["paid_up_duration"])
    if "unit_value" in book:
        rows["units"] = ~book._unitised() & (as_numbers(book._column("unit_value"))[0] > 0)
    if "premium" in book:
        small, large = _out_of_line(book, book["premium"], book["sum_assured"], "premium_term")
        rows |= {"small": _unless_alone(book, small), "large": large}
    if "original_premium" in book and "paid_up_duration" in book:
        paid_up = (book["paid_up_duration"] > 0) & (book["original_premium"] > 0)
        some, small = book.take(paid_up), np.zeros(len(book), bool)
        sums = np.fmax(some["original_sum_assured"], some["sum_assured"])
        small[paid_up], _ = _out_of_line(
            some, some["original_premium"], sums, "original_premium_term"
        )
        rows["original"] = _unless_alone(book, small)
    return rows


def _out_of_line(
    book: Portfolio, premium: Floats, sums: Floats, payable: str
) -> tuple[Flags, Flags]:
    """Where the premiums are far too small, and where far too large, for what a survivor gets; or a
    life that dies at 80, if there is no term."""
    benefits = np.zeros((len(book._catalogue.products), 256))  # by product and term
    for by_term, product in zip(benefits, book._catalogue.products, strict=True):
        if not product._has_income and not product._refunds and not product._has_units:
            paid = np.cumsum(product._on("survival")[0]) + product._on("maturity")[0]
            by_term[1 : MAX_YEARS + 1], by_term[-1] = paid, product._on("death")[0, -1]
    term, years = book._codes("term"), np.arange(256)
    benefit = benefits.take(book._codes("product").astype(np.intp) * 256 + term)
    benefit *= sums

    run = np.where(
        term == years[-1], np.maximum(80 - years, 15).take(book._codes("entry_age")), term
    )
    paying = np.minimum(book._codes(payable), run)
    growth = np.cumsum((1 + _GENEROUS_INTEREST) ** years)
    grown = premium * (growth.take(run) - growth.take(run - paying))
    return (grown > 0) & (2 * grown < benefit), (benefit > 0) & (premium * paying > 5 * benefit)


def _unless_alone(book: Portfolio, small: Flags) -> Flags:
    """One small yearly premium among sound ones is no sign of instalments."""
    alone = np.count_nonzero(small) == 1 < len(book)
    return small & (book._codes("frequency") > 1) if alone else small
