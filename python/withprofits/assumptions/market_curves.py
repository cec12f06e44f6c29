"""The yield curve at the start of each year, in each scenario."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from withprofits._arguments import floats, number
from withprofits._arrays import Floats
from withprofits._errors import InputError, shown


class Curves(ABC):
    """The base of the curves that scenarios carry."""

    @abstractmethod
    def discount(self, year: int, terms: Floats, scenarios: slice = slice(None)) -> Floats:
        """The prices, as (terms, scenarios), of 1 due that many years after the year's start."""

    def _scaled(self, year: int, scales: Floats, scenarios: slice) -> Floats:
        """Those for the terms 0, 1, …, each times its scale."""
        prices = self.discount(year, np.arange(float(len(scales))), scenarios)
        return np.asarray(prices * scales[:, None])


@dataclass(frozen=True, eq=False)
class SpotCurves(Curves):
    """Annual spot `rates` as (scenarios, years, terms). The forward rate is constant from one of the
    `terms` to the next, and the last goes on."""

    rates: Floats
    terms: Floats

    @classmethod
    def of(cls, given: object, count: int, years: int) -> SpotCurves:
        """From such an array for the terms 1, 2, …, or from a dict of (scenarios, years) by term."""
        if isinstance(given, Mapping):
            by_term = {
                number("a term of the curves", term, 1 / 12, 1000): floats("curves", rates, 2)
                for term, rates in given.items()
            }
            if len({rates.shape for rates in by_term.values()}) != 1:
                raise InputError("curves needs a term or more, each with rates of the same shape.")
            terms = np.array(sorted(by_term))
            rates = floats("curves", np.stack([by_term[term] for term in terms], axis=2), 3)
        else:
            rates = floats("curves", given, 3)
            terms = np.arange(1.0, rates.shape[2] + 1)
        if rates.shape[:2] != (count, years):
            raise InputError(
                f"curves has {rates.shape[0]:,} scenarios of {rates.shape[1]} years, but it needs "
                f"a curve at the start of each of {years} years in each of {count:,}."
            )
        for scenario, year, term in np.argwhere(~((rates > -0.5) & (rates < 1)))[:1]:
            value = rates[scenario, year, term]
            raise InputError(
                f"scenario {scenario + 1:,}, year {year + 1}: the {terms[term]:g}-year spot rate is "
                f"{shown(value)}, but it must be a decimal between -0.5 and 1.",
                row=int(scenario) + 1,
                column="curves",
                value=float(value),
            )
        return cls(rates, terms)

    def discount(self, year: int, terms: Floats, scenarios: slice = slice(None)) -> Floats:
        known = np.append(0, self.terms)
        growth = np.log1p(self.rates[scenarios, year].T) * self.terms[:, None]
        growth = np.vstack([np.zeros(growth.shape[1]), growth])
        after = np.searchsorted(known, terms).clip(1, len(known) - 1)
        way = ((terms - known[after - 1]) / np.diff(known)[after - 1])[:, None]
        return np.asarray(np.exp(-(1 - way) * growth[after - 1] - way * growth[after]))
