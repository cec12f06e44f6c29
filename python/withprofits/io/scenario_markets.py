"""The optional columns of a scenario file: the returns of each class of asset, and spot rates."""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from withprofits._arrays import Floats, Ints
from withprofits.assumptions.scenarios import ASSETS, Scenarios
from withprofits.io.choosing import listed
from withprofits.io.figure_files import FigureFile
from withprofits.io.rows import Figures

MARKET_WORDS = {
    "equity": "equit(y|ies)(total)?(returns?)?",
    "bonds": "bonds?(total)?(returns?)?",
    "cash": "cash(returns?)?",
    "cash_weight": "cashweight",
}
_SPOT = re.compile(
    r"(?:spot|zero)[ _]*(?:rate)?[ _]*(\d+(?:\.\d+)?) *(?:y|yrs?|years?)? *\(?%?\)?", re.I
)
# Rules may ask for a market rate of this term, however short the scenarios are.
_LEAST_TERM_WRITTEN = 30


class MarketColumns:
    """Those that a file has, by our name or by term."""

    def __init__(self, file: FigureFile) -> None:
        self._file = file
        self._named = {
            name: found[0] for name in MARKET_WORDS if len(found := file.find(name)) == 1
        }
        self.spots = {
            float(m[1]): h for h in file.header if (m := _SPOT.fullmatch(h.strip())) and float(m[1])
        }
        if not self._named.keys() >= {"equity", "bonds"}:
            self._pass_over(
                "a rule can change the mix only with the returns of both equity and bonds"
            )

    def _pass_over(self, reason: str) -> None:
        if self._named:
            self._file.remarks.append(
                f"{self._file.name}: {listed(self._named.values())} not used: {reason}."
            )
        self._named = {}

    @property
    def headings(self) -> list[str]:
        """Of them all."""
        return [*self._named.values(), *self.spots.values()]

    def classes(self, figures: Figures) -> list[str]:
        """The headings of the classes' returns. If they are indices, they are passed over."""
        given = [figures.columns[self._named[name]] for name in ASSETS if name in self._named]
        if any(not (column < 0.5).any() for column in given):
            self._pass_over("they are not each step's returns")
        return [self._named[name] for name in ASSETS if name in self._named]

    def returns(self, figures: Figures, rows: Ints) -> dict[str, Floats]:
        """Of each class, in those rows."""
        return {n: _known(figures, self._named[n], rows) for n in ASSETS if n in self._named}

    def others(
        self, figures: Figures, today: Ints, year_ends: Ints, bare: Scenarios
    ) -> dict[str, Any]:
        """The curves, from the rows for time 0 and for the end of each year; and the cash weight."""
        found: dict[str, Any] = {}
        if "cash_weight" in self._named:
            found["cash_weight"] = float(
                _known(figures, self._named["cash_weight"], year_ends)[0, 0]
            )
        if not self.spots:
            return found
        curves = found["curves"] = {}
        for term, heading in self.spots.items():
            first = figures.columns[heading][today]
            if np.isnan(first).all():
                first = bare._curve.discount([term]) ** (-1 / term) - 1
                self._file.remarks.append(
                    f"{self._file.name} has no spot rates for time 0, so today's curve is that of "
                    "the mean discount factors."
                )
            opening = np.full(len(year_ends), np.nanmean(first))
            curves[term] = np.column_stack([opening, _known(figures, heading, year_ends[:, :-1])])
        self._file.remarks[:] = dict.fromkeys(self._file.remarks)
        return found


def _known(figures: Figures, heading: str, rows: Ints) -> Floats:
    values = figures.columns[heading][rows]
    for row in rows[np.isnan(values)][:1]:
        raise figures.fault(int(row), heading, "it must be a number")
    return np.asarray(values)


def market_columns(scenarios: Scenarios, block: slice) -> dict[str, Floats]:
    """Those to write, as (scenarios, steps from time 0), with NaN where there is nothing."""
    shape = (len(scenarios.returns[block]), scenarios.returns.shape[1] + 1)
    columns = {
        name: np.column_stack([np.full(shape[0], np.nan), returns[block]])
        for name in ASSETS
        if (returns := getattr(scenarios, name)) is not None
    }
    if scenarios.cash_weight:
        columns["cash_weight"] = np.full(shape, scenarios.cash_weight)
    if (curves := scenarios.curves) is not None:
        terms = getattr(
            curves, "terms", np.arange(1.0, max(scenarios.years, _LEAST_TERM_WRITTEN) + 1)
        )
        spots = np.full((len(terms), *shape), np.nan)
        for year in range(scenarios.years):
            prices = curves.discount(year, terms, block)
            spots[:, :, year * scenarios.steps_per_year] = prices ** (-1 / terms[:, None]) - 1
        columns |= {f"spot_{term:.12g}": rates for term, rates in zip(terms, spots, strict=True)}
    return columns
