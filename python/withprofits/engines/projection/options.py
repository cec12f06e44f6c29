"""The reserve for a part's annuity options."""

from __future__ import annotations

import numpy as np

from withprofits._arrays import Floats
from withprofits.assumptions.basis import Basis
from withprofits.assumptions.interest import as_curve
from withprofits.engines.annuity_options import annuities, options_of
from withprofits.engines.projection.markets import priced
from withprofits.policies.dates import policy_year
from withprofits.policies.portfolio import Portfolio

# Options are reserved together if they end in one year, and are this near in what they are worth.
_BAND = 0.05


class OptionReserves:
    """What the options would add if each year's forward rates came true. `cash` is the value today, on
    the basis, of each row's guaranteed benefit at maturity."""

    def __init__(self, book: Portfolio, basis: Basis, cash: Floats) -> None:
        places, years, values = annuities(book, basis)
        rates = book["guaranteed_annuity_rate"]
        rows = np.flatnonzero(rates * cash > 0)
        places, rates, cash = places[rows], rates[rows], cash[rows]
        steps = np.maximum(policy_year((book._codes("term") - book["duration"])[rows]) - 1, 0)
        bands = np.floor((rates * values.sum(axis=1)[places] - 1) / _BAND)
        keys, groups = np.unique([steps, years[places], bands], axis=1, return_inverse=True)
        self._steps = keys[0]
        # By group and whole year from today: the annuities, less the cash that buys them.
        self._flows = np.zeros((keys.shape[1], years.max() + values.shape[1]))
        for group, year in enumerate(keys[1].astype(int)):
            own = groups.ravel() == group
            self._flows[group, year:][: values.shape[1]] = (cash * rates)[own] @ values[places[own]]
            self._flows[group, year] -= cash[own].sum()
        self._flows *= options_of(basis).take_up
        self._curve = as_curve(basis.interest)

    @property
    def years(self) -> int:
        """Until the last annuity has been paid."""
        return int(self._flows.shape[1])

    def at(self, year: int, repricing: Floats | None) -> Floats:
        """By scenario."""
        flows = self._flows[self._steps >= year, year:]
        worth = np.maximum(priced(flows, repricing), 0)
        return np.asarray(worth.sum(axis=0) / self._curve.discount(year))
