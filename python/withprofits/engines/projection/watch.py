"""What a comparison of rules needs to know of a fund, beyond its accounts."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from withprofits import _core
from withprofits._arrays import Floats
from withprofits.bonus.declaration import Declaration
from withprofits.engines.projection.accounts import Account
from withprofits.engines.projection.markets import Market
from withprofits.engines.projection.model import Model


class Watched(NamedTuple):
    """By year and scenario. A gain is what with-profits policies get beyond their asset shares."""

    price: Floats  # of a unit of the fund, at the year's start
    paid: Floats  # to with-profits policyholders, as at the year's end
    paid_units: Floats  # the same, in units of the fund
    gain_units: Floats
    # The shares of the fund whose rule declared its most, and nothing.
    at_cap: Floats
    at_zero: Floats
    gains: Floats  # by cohort and scenario: in units of the fund, over the years watched


class Watch:
    """Keeps those, in one block of scenarios."""

    def __init__(self, model: Model, market: Market) -> None:
        self._model, self._market = model, market
        by_year = np.zeros((len(Watched._fields) - 1, max(model.years, 1), market.size))
        self.seen = Watched._make([*by_year, np.zeros((len(model.cohorts), market.size))])

    def declared(
        self, year: int, series: int, declaration: Declaration, share: Floats | float
    ) -> None:
        """Notes a series' declaration."""
        rate = declaration.on_sum_assured + declaration.floating
        most = getattr(self._model.rules[series], "maximum", np.inf)
        nothing = rate + declaration.interest_dividend + declaration.loading_dividend <= 0
        self.seen.at_cap[year] += share * (rate >= most * (1 - 1e-9))
        self.seen.at_zero[year] += share * nothing
        self.seen.price[year] = self._market.price(year)

    def paid(self, year: int, measured: Floats) -> None:
        """Notes a with-profits part's Payments, by the market's measures."""
        flows = self._model.deductions.flows[2:, : len(measured)]
        by_measure = _core.product(flows, measured.reshape(len(measured), -1))
        benefits, gains = by_measure.reshape(2, *measured.shape[1:])
        self.seen.paid[year] += benefits[1] / self._market.discount(year + 1)
        self.seen.paid_units[year] += benefits[0]
        self.seen.gain_units[year] += gains[0]

    def gather(self, accounts: Sequence[Account], first: dict[int, Declaration]) -> None:
        """Notes each cohort's gains so far. `first` are the declarations of the first year."""
        model, gains = self._model, self.seen.gains
        for place, account in enumerate(accounts):
            if (part := account.part).with_profits:
                shares = model.cohort_shares(place)
                gains += part.discount * (shares @ account.gains()[: shares.shape[1]])
                rows, today = account.gains_today(first[part.series])
                np.add.at(gains, model.cohorts.codes(place)[rows], today)
