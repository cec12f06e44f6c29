"""A projected fund's conventional policies, as they are known before the scenarios."""

from __future__ import annotations

import functools
from dataclasses import dataclass

import numpy as np

from withprofits import _core
from withprofits._arguments import by_year
from withprofits._arrays import Floats, Ints, is_nothing
from withprofits.assumptions.basis import Basis
from withprofits.assumptions.interest import as_curve
from withprofits.engines import _ages, _layout
from withprofits.engines.annuity_options import options_of
from withprofits.engines.kinds import maturities_alone, option_cash, without_options
from withprofits.engines.projection.options import OptionReserves
from withprofits.engines.projection.parts import Part, flat_rate
from withprofits.engines.projection.today import Today
from withprofits.engines.valuation import value
from withprofits.policies.portfolio import Portfolio


@dataclass(frozen=True, eq=False)
class ConventionalPart(Part):
    """Its payments are linear in the bonus, but for terminal bonus, shortfalls and options."""

    _ungrouped = ("runoff", "ledger", "lapse_rates", "reserves", "today", "option_reserves")

    @functools.cached_property
    def _plain(self) -> Portfolio:
        return without_options(self.book) if self.has_options else self.book

    def _runoff(self, basis: Basis, net: Basis | None = None) -> _core.Runoff:
        book = self._plain
        with _ages.naming_rows(book, *_ages.mortalities(basis)):
            return _core.Runoff(
                _layout.core_book(book),
                self.opening,
                _layout.core_basis(basis, book),
                _layout.core_basis(net, book) if net else None,
                by_year(as_curve(self.basis.interest).forward_rates),
                self.sets_aside,
                *self.deductions,
                self.book["guaranteed_annuity_rate"] if self.has_options else None,
                self.annuity_places.astype(np.int32) if self.has_options else None,
                options_of(self.basis).take_up,
            )

    @functools.cached_property
    def runoff(self) -> _core.Runoff:
        """Each policy's payments, at the risk-free rates."""
        if not self.net_reserves:
            return self._runoff(self.market_basis)
        net = Basis(self.basis.mortality, flat_rate(self.basis), timing=self.basis.timing)
        return self._runoff(self.market_basis, net)

    @functools.cached_property
    def years(self) -> int:
        return self.runoff.years

    @property
    def is_yearly(self) -> bool:
        return self.runoff.is_yearly()

    @property
    def rows_held(self) -> int:
        return self.followed.rows_held()

    @property
    def members(self) -> tuple[Ints, Floats]:
        places, shares = self.followed.members().T
        return places.astype(np.intp), shares

    @functools.cached_property
    def today(self) -> Today:
        """What it pays on the valuation date."""
        return Today(
            self.book, self.opening, self.runoff.today(), self.with_profits, self.market_basis
        )

    @functools.cached_property
    def option_reserves(self) -> OptionReserves | None:
        if not self.has_options:
            return None
        cash = value(*option_cash(maturities_alone(self.book), self.reserving_basis))
        later = cash["guaranteed_benefits"] * ~self.book._ends_today()
        return OptionReserves(self.book, self.reserving_basis, later)

    @functools.cached_property
    def followed(self) -> _core.Followed:
        """The policies, or the model points, that the fund's accounts follow."""
        return _core.Followed(self.runoff, self.model_points, self.steps_held, self.threads)

    @functools.cached_property
    def ledger(self) -> _core.Ledger:
        """The linear payments, by year, lapse class, month and item."""
        return _core.Ledger(self.runoff)

    @functools.cached_property
    def lapse_rates(self) -> Floats:
        """The basis's, by year and lapse class; -1 once the class cannot lapse."""
        return self.runoff.lapse_rates()

    @functools.cached_property
    def reserves(self) -> _core.Reserves:
        """At the risk-free rates, to be repriced on each scenario's curve; or at the basis's interest."""
        curve = as_curve(self.reserving_basis.interest)
        ledger = self.ledger if self.on_curves else _core.Ledger(self._runoff(self.basis))
        return _core.Reserves(
            ledger, self.lapse_rates, curve.discount(np.arange(self.years + 1)).tolist()
        )

    @functools.cached_property
    def own_lapses(self) -> Floats:
        """The `lapse_rates`, with 0 once a class cannot lapse."""
        return np.maximum(self.lapse_rates, 0)

    def lapsing(self, year: int, extra: Floats | float) -> Floats:
        """The year's rates with those `extra` lapses, by lapse class; and by scenario, if they vary."""
        if is_nothing(extra):
            return np.asarray(self.own_lapses[year, :, None])
        rates = self.lapse_rates[year, :, None]
        return np.asarray((rates >= 0) * np.clip(rates + extra, 0, 1))
