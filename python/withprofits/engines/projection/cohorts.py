"""A fund's with-profits policies by year of entry and product, for measures of equity."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from withprofits._arrays import Floats, Ints
from withprofits.engines.projection.parts import Part
from withprofits.engines.valuation import value
from withprofits.policies.groups import entry_years


class Cohorts:
    """Each has an `entry_year`, a `product` and a `stake`: its asset shares, and the value of its
    premiums to come. In a book with no dates, the valuation year is 0."""

    def __init__(self, parts: Sequence[Part]) -> None:
        self._parts = [place for place, part in enumerate(parts) if part.with_profits]
        sharing = [parts[place] for place in self._parts]
        date = next((part.book.valuation_date for part in parts if not part.start), None)
        years = [
            np.full(len(p.book), (date.year if date else 0) + p.start)
            if p.start
            else entry_years(p.book)
            for p in sharing
        ]
        names = sorted({code for part in sharing for code in part.book._catalogue.codes})
        products = [
            np.searchsorted(names, p.book._catalogue.codes)[p.book._codes("product")]
            for p in sharing
        ]
        keys = np.concatenate(
            [y * len(names) + p for y, p in zip(years, products, strict=True)] or [np.zeros(0, int)]
        )
        distinct, codes = np.unique(keys, return_inverse=True)
        self.entry_year, product = np.divmod(distinct, max(len(names), 1))
        self.product = [names[place] for place in product]
        self._codes = np.split(codes, np.cumsum([len(part.book) for part in sharing])[:-1])
        self.stake = np.bincount(codes, np.concatenate([*map(_stakes, sharing), []]), len(distinct))

    def __len__(self) -> int:
        return len(self.stake)

    def codes(self, part: int) -> Ints:
        """Of the rows of the part in that place."""
        return self._codes[self._parts.index(part)]

    def shares(self, place: int, part: Part) -> Any:
        """A sparse matrix of each cohort's share in each policy, or model point, that is followed."""
        from scipy.sparse import csr_array

        followed, shares = part.members
        rows = followed >= 0
        where = self.codes(place)[rows], followed[rows]
        return csr_array((shares[rows], where), shape=(len(self), followed.max(initial=-1) + 1))


def _stakes(part: Part) -> Floats:
    premiums = value(part.book, part.market_basis, threads=part.threads or None)["premiums"]
    return np.asarray(part.opening.clip(0) * part.book["count"] + part.discount * premiums)
