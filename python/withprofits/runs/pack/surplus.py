"""Why the surplus over guarantees has changed in a year.

Last year's reserves are rolled through the year as if they were asset shares: first on last year's
basis, and then with one item after another changed to what happened. Each step is a source of surplus.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from withprofits._arrays import Floats
from withprofits.assumptions.basis import Basis
from withprofits.assumptions.by import mapped
from withprofits.assumptions.experience import Experience, in_year
from withprofits.assumptions.interest import as_curve
from withprofits.bonus.forms import BonusForm
from withprofits.engines.ageing import basis_after
from withprofits.engines.asset_shares import asset_shares, histories
from withprofits.engines.sections import sections
from withprofits.engines.valuation import value
from withprofits.io.stored_bases import restored
from withprofits.policies.portfolio import Portfolio
from withprofits.report.document import Table
from withprofits.runs.pack.position import Position
from withprofits.runs.pack.reconciliation import Reconciliation

# The items of Experience that each source changes, in order.
_STEPS = {
    "investment return": ("returns", "tax"),
    "mortality": ("mortality", "mortality_factor"),
    "lapses": ("lapses", "surrender", "surrender_expense"),
    "expenses": ("expenses", "expense_relief"),
}
_OF_TERMS = ("altered policies", "bonus declared")
_MEANINGS = {
    "opening surplus": "The last pack's assets, less its reserves for guarantees.",
    "return on opening surplus": "At the year's return, after tax.",
    "investment return": "What the reserves earned after tax, beyond the valuation's interest.",
    "mortality": "The history's deaths against those that the last basis expected.",
    "lapses": "The same, for lapses and what leavers were paid.",
    "expenses": "The same, for expenses.",
    "bonus declared": "The value of the year's additions to guarantees.",
    "terminal bonus": "On the year's maturities, taken to have been paid their target.",
    "shareholders and dividends": "Paid out during the year.",
    "policies that joined": "Asset shares less reserves, of new business and any older policy not in the last pack.",
    "altered policies": "Changes of terms, before any cash paid for them.",
    "change of interest": "The new rates, against those that the last basis implied for today.",
    "other changes of basis": "Future mortality, lapses and expenses.",
    "unexplained": "Cash flows that the extracts do not show: deaths, surrenders and their terminal bonus "
    "where they differ from the history's rates, and assets that earned other than its return.",
    "closing surplus": "Today's assets, less the reserves for guarantees.",
}


class Sources:
    """The analysis, for a fund whose last pack is a year old."""

    def __init__(self, position: Position, matched: Reconciliation) -> None:
        self._position, self._matched, self._pack = position, matched, matched.previous.pack
        self._old = restored(self._pack["basis"])
        self._later = mapped(self._old, lambda own: basis_after(own, 1))
        self._stayed = matched.matched & ~matched.recent
        self._book = position.read.take(self._stayed)
        undeclared = self._without_the_bonus()
        self._books = (self._on_old_terms(undeclared), undeclared, self._book)

    def table(self) -> Table:
        """From the opening surplus to the closing one."""
        position = self._position
        opening = self._pack["surplus"]
        shares, joined = position.shares, ~self._stayed
        earned, rolled, valued = self._earned(), self._rolled(), self._valued()
        paid_out = (shares["shareholders"] + shares["dividends"])[self._stayed]
        lines = {
            "opening surplus": opening,
            "return on opening surplus": opening * earned,
            **{name: rolled.get(name, 0) + valued.get(name, 0) for name in rolled | valued},
            "terminal bonus": -self._terminal_bonus() * (1 + earned),
            "shareholders and dividends": float(paid_out.sum()),
            "policies that joined": float(
                (shares["asset_share"] - position.guaranteed)[joined].sum()
            ),
        }
        lines["unexplained"] = position.surplus - sum(lines.values())
        lines["closing surplus"] = position.surplus
        given = position.past.in_files
        silent = [
            n for n, items in _STEPS.items() if given.isdisjoint(items) and abs(lines[n]) < 1e-6
        ]
        meanings = _MEANINGS | dict.fromkeys(
            silent, "Not measured: the history gives no figures of its own."
        )
        frame = pl.DataFrame(
            {
                "source": list(_MEANINGS),
                "amount": [None if n in silent else lines[n] for n in _MEANINGS],
                "meaning": list(meanings.values()),
            }
        )
        return Table("surplus", "The change in surplus over guarantees", frame)

    def _earned(self) -> float:
        """The year's return after tax, on the whole fund: each history's, weighted by its reserves."""
        position, returns, weights = self._position, [], []
        run = position.read._year_run
        for section, own in histories(position.read, position.experience):
            years = [(position.date.year, run)] + [(position.date.year - 1, 1 - run)] * (run < 1)
            growth = [
                (1 + in_year(own.returns, y) * (1 - in_year(own.tax, y))) ** part
                for y, part in years
            ]
            returns.append(np.prod(growth) - 1)
            weights.append(np.abs(position.guaranteed[section.rows]).sum() + 1e-9)
        return float(np.average(returns, weights=weights))

    def _rolled(self) -> dict[str, float]:
        """What each step adds to the money that last year's reserves have become."""
        position = self._position
        opening = self._matched.each("guaranteed_reserve")[self._stayed]
        totals = np.zeros(len(_STEPS) + len(self._books))
        each = mapped(position.experience, Experience._by_group)
        for section, old, actual in sections(self._book, self._old, each):
            steps = [_expected(old)]
            for names in _STEPS.values():
                steps.append(replace(steps[-1], **{name: getattr(actual, name) for name in names}))
            first, *later = (book.take(section.rows) for book in self._books)
            start: dict[str, Any] = {
                "opening": opening[section.rows],
                "opening_year": position.date.year - 1,
            }
            totals += [
                asset_shares(book, step, threads=position.threads, **start).total("asset_share")
                for book, step in [(first, step) for step in steps]
                + [(b, steps[-1]) for b in later]
            ]
        return dict(zip((*_STEPS, *_OF_TERMS), np.diff(totals).tolist(), strict=True))

    def _valued(self) -> dict[str, float]:
        """What each step takes off today's reserves, from last year's terms and basis to this year's."""
        position = self._position

        def reserve(policies: Portfolio, basis: Any) -> float:
            return value(policies, basis, threads=position.threads).total("reserve")

        on_new_rates = sum(
            reserve(section.book, replace(old, interest=new.interest))
            for section, old, new in sections(self._book, self._later, position.bases)
        )
        steps = [reserve(book, self._later) for book in self._books]
        steps += [on_new_rates, float(position.guaranteed[self._stayed].sum())]
        names = (*_OF_TERMS, "change of interest", "other changes of basis")
        return dict(zip(names, (-np.diff(steps)).tolist(), strict=True))

    def _before(self, name: str) -> Floats:
        return self._matched.before[name].cast(pl.Float64).to_numpy()[self._stayed]

    def _without_the_bonus(self) -> Portfolio:
        book, position = self._book, self._position
        risen = self._matched.escalation()[self._stayed]
        units = book._unitised()
        undeclared = book.replace(bonus=np.minimum(self._before("bonus") * risen, book["bonus"]))
        if not units.any():
            return undeclared
        declared = np.zeros(len(book))
        for section, own in histories(book, position.experience):
            declared[section.rows] = in_year(own._declared, position.date.year)._scales().on_sum
        least = book["guaranteed_rate"]
        least = np.where(np.isnan(least), _least_growth(book), least)
        growth = (1 + np.maximum(declared * book["with_profits"], least)) / (1 + least)
        return undeclared.replace(unit_value=book["unit_value"] / growth)

    def _on_old_terms(self, book: Portfolio) -> Portfolio:
        """With last year's amounts, and still paying if it has since been made paid up."""
        changed = (self._matched.status == "changed")[self._stayed]
        if not changed.any():
            return book
        risen = self._matched.escalation()[self._stayed]
        amounts: dict[str, Any] = {
            "sum_assured": risen,
            "bonus": risen * ~book._unitised(),
            "premium": 1,
        }
        old = {
            n: np.where(changed, self._before(n) * by, book[n])
            for n, by in amounts.items()
            if n in book
        }
        paying = self._before("premium_term")
        since = changed & (book["premium_term"] < np.nan_to_num(paying, nan=np.inf))
        if since.any():
            resumed = np.fmin(paying, book["term"])
            stopped = ~np.isnan(book["paid_up_duration"])
            terms = np.where(stopped, book["original_premium_term"], book["premium_term"])
            old |= {
                "premium_term": np.where(since, resumed, terms),
                **{
                    n: np.where(since, np.nan, book[n])
                    for n in ("paid_up_duration", "original_premium", "original_sum_assured")
                    if n in book
                },
            }
        return book.replace(**old)

    def _terminal_bonus(self) -> float:
        """What the year's maturities held beyond their reserves, at the last year-end."""
        sharing = self._matched.gone.filter("with_profits", status="matured")
        over = self._pack["payout_target"] * sharing["asset_share"] - sharing["guaranteed_reserve"]
        return float(over.clip(0).sum())


def _first_rate(basis: Basis) -> float:
    return float(as_curve(basis.interest).forward_rates[0])


def _least_growth(book: Portfolio) -> Floats:
    rates = [getattr(product, "guaranteed_rate", 0.0) for product in book._catalogue.products]
    return np.asarray(np.array(rates, np.float64)[book._codes("product")])


def _expected(basis: Basis) -> Experience:
    """The year that the basis expected. An experience has its expenses at the prices of its end."""
    later = basis_after(basis, 1)
    return Experience(
        later.mortality,
        _first_rate(basis),
        BonusForm(),
        later.expenses,
        lapses=basis.lapses,
        timing=basis.timing,
    )
