"""The fund at its year-end: its policies, its assumptions, and each policy's reserve and asset share."""

from __future__ import annotations

import datetime
from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl

from withprofits._arguments import fund_total, rate
from withprofits._arrays import Floats, ratio
from withprofits._errors import InputError, errors_in, shown
from withprofits.analyses._inputs import market_interest
from withprofits.assumptions.by import By, leaves, mapped, paths
from withprofits.assumptions.economy import Economy
from withprofits.assumptions.experience import Experience, in_year
from withprofits.assumptions.interest import YieldCurve, as_curve
from withprofits.engines._ages import mortalities
from withprofits.engines.asset_shares import (
    MOVEMENT,
    asset_shares,
    negative_notes,
    with_known_pasts,
)
from withprofits.engines.result import Result
from withprofits.engines.valuation import value
from withprofits.io.header import key
from withprofits.io.results import ResultWriter
from withprofits.io.run_assumptions import bases_of, bonus_of, interest_of
from withprofits.io.run_file import DEDUCTIONS, Run
from withprofits.io.run_groups import grouped
from withprofits.policies.portfolio import Portfolio
from withprofits.runs.books import Books
from withprofits.runs.pack.previous import Previous
from withprofits.runs.pack.reconciliation import Reconciliation
from withprofits.runs.past import Past


def require_year_end(run: Run) -> datetime.date:
    """The valuation date, if the run has all that a year-end needs."""
    history = run.history and (run.history.file, run.history.returns, run.history.by)
    needs = {
        "valuation_date": run.valuation_date,
        "file under [policies]": run.policies.file,
        "name under [fund]": run.fund.name,
        "currency under [fund]": run.fund.currency,
        "assets under [fund]": run.fund.assets,
        "[bonus]": run.bonus,
        "file or returns under [history]": history if history != (None,) * 3 else None,
    }
    missing = [name for name, given in needs.items() if given is None]
    if missing or run.valuation_date is None:
        raise InputError(
            f"A year-end needs these in its run file: {', '.join(missing)}. "
            "`withprofits init` writes a file that has them all."
        )
    return run.valuation_date


class Position:
    """Amounts by row include the row's `count`. `series` are the columns that the bonus differs by."""

    def __init__(
        self, run: Run, previous: Previous | None, rejects: ResultWriter, threads: int | None
    ):
        self.run, self.previous, self.threads = run, previous, threads
        self.date, self.assets = require_year_end(run), fund_total("assets", run.fund.assets)
        self.bases, self.bonus = bases_of(run), grouped(run.bonus, bonus_of, "bonus")
        if not any(leaves(self.bonus)):
            raise InputError("A year-end needs a form of bonus under [bonus], even at a rate of 0.")
        held = previous.pack.get("currency", run.fund.currency) if previous else run.fund.currency
        if held != run.fund.currency:
            raise InputError(
                f"The last pack is in {shown(held)}, but this one is in {shown(run.fund.currency)}."
            )
        self.past = Past(run, self.bonus)
        with errors_in("In [year_end]"):
            self.target = rate("payout_target", run.year_end.payout_target, 0, 3)
            self.economy = Economy.of(run.year_end.economy)
            self.deductions = dict(self._deductions())
            self.market = self._market()
        self.books = Books(run, None, 0, rejects, fund=False)
        try:
            (self.read,) = self.books.batches(mapped(self.bases, mortalities), None, self._screen)
        except InputError as error:
            if error.row is None or run.policies.on_error == "reject":
                raise
            advice = 'To set such rows aside, put on_error = "reject" under [policies].'
            raise InputError(
                f"{error} {advice}", row=error.row, column=error.column, value=error.value
            ) from None
        if not self.read["with_profits"].any():
            raise InputError(f"{self.books.name} has no with-profits policy.")
        names = dict.fromkeys(name for path in paths(self.bonus) for name in path)
        self.series = [next((c for c in self.read.columns if key(c) == key(n)), n) for n in names]

    def _screen(self, book: Portfolio, reject: bool) -> Portfolio:
        years = self.previous.years if self.previous and self.previous.opening_year else None
        return with_known_pasts(book, years, strict=True, reject=reject)

    def _market(self) -> float | YieldCurve:
        if (given := self.run.year_end.market_curve) is not None:
            return interest_of(given)
        return market_interest(self.bases, "Without a market_curve, the realistic balance sheet")

    def _deductions(self) -> Iterator[tuple[str, float]]:
        """The future's rates: as given, or else as in the valuation year."""
        for name in DEDUCTIONS:
            given = getattr(self.run.year_end, name)
            latest = {
                _latest(getattr(own, name), self.date.year) for own in leaves(self.experience)
            }
            if given is None and len(latest) > 1:
                raise InputError(f"The histories differ in {name}, so give its future rate here.")
            yield name, rate(name, latest.pop() if given is None else given, 0)

    @property
    def experience(self) -> Experience | By[Experience]:
        """The fund's history."""
        return self.past.experience

    @cached_property
    def reconciliation(self) -> Reconciliation | None:
        """With the last year-end, if there is one."""
        if self.previous is None:
            return None
        ids = self.read.rejected.get_column("policy_id", default=pl.Series([], dtype=pl.String))
        return Reconciliation(self.read, self.previous, self.series, ids)

    @cached_property
    def starts(self) -> list[tuple[np.ndarray, dict[str, Any]]]:
        """Sets of rows, each with the keywords that say where its asset shares roll from."""
        matched, everyone = self.reconciliation, np.ones(len(self.read), bool)
        if matched is None or matched.previous.opening_year is None:
            return [(everyone, {})]
        rolls_on = matched.matched | matched.recent
        opening = matched.each("asset_share")[rolls_on]
        starts = [
            (rolls_on, {"opening": opening, "opening_year": matched.previous.opening_year}),
            (~rolls_on, {}),
        ]
        return [(rows, start) for rows, start in starts if rows.any()]

    @cached_property
    def shares(self) -> Result:
        """The asset shares, with their movement."""
        columns = {name: np.zeros(len(self.read)) for name in (*MOVEMENT, "asset_share")}
        for rows, start in self.starts:
            own = self.read if rows.all() else self.read.take(rows)
            if not start:
                with_known_pasts(own, strict=True)
            found = asset_shares(own, self.experience, movement=True, threads=self.threads, **start)
            for name in found.columns:
                columns[name][rows] = found[name]
        return Result(self.read, columns, {})

    def shares_notes(self) -> list[str]:
        """What the reader should know of the asset shares."""
        ignored = (
            "The extract's own asset shares are not used: they are worked out from the history."
        )
        negative = int((self.shares["asset_share"] < 0).sum())
        assumed = (
            "The history has no column of bonus, so each past year's is taken to be the rate assumed for the "
            "future. If it was not, add the column."
        )
        undated = any("bonus" not in own._dated() for own in leaves(self.experience))
        notes = [ignored] * ("asset_share" in self.read) + [assumed] * undated
        return notes + negative_notes(negative)

    def doubtful_units(self) -> list[str]:
        """A warning, if some policies' units are far below the premiums that are taken to have bought them."""
        book = self.read
        if not book._unitised().any():
            return []
        paid = book["premium"] * np.minimum(book["duration"], book._codes("premium_term"))
        regular = (
            book._unitised() & (book._codes("premium_term") > 1) & ~(book["yearly_withdrawal"] > 0)
        )
        rows = regular & (book["duration"] > 3) & (paid > 2.5 * book["unit_value"])
        return [
            f"Do not rely on these figures yet. The units of {rows.sum():,} rows, such as policy "
            f"{book.take(rows.argmax())['policy_id'][0]}, are worth far less than their premiums would have "
            "bought. If those are single premiums, say so in their frequency or premium term."
        ] * bool(rows.any())

    @cached_property
    def book(self) -> Portfolio:
        """With the asset share of one policy of each row."""
        return self.read.replace(asset_share=ratio(self.shares["asset_share"], self.read["count"]))

    @cached_property
    def reserves(self) -> Result:
        """With the future bonus that the run assumes."""
        return value(self.read, self.bases, bonus=self.bonus, threads=self.threads)

    @cached_property
    def guaranteed(self) -> Floats:
        """The reserves with no future bonus."""
        return value(self.read, self.bases, threads=self.threads)["reserve"]

    @property
    def surplus(self) -> float:
        """The assets, less the reserves for what is guaranteed."""
        return self.assets - float(self.guaranteed.sum())

    @cached_property
    def for_sharing(self) -> tuple[float, float]:
        """The assets less the non-profit policies' reserves; and the with-profits policies' asset shares."""
        sharing = self.read["with_profits"]
        others, own = self.guaranteed[~sharing].sum(), self.shares["asset_share"][sharing].sum()
        return self.assets - float(others), float(own)

    def assets_after(self, interest: float = 0.0, equities: float = 0.0) -> float:
        """The assets if every rate of interest, and the price of equities, moved by that much."""
        mix, curve = self.economy, as_curve(self.market)
        spot = float(curve.discount(mix.bond_term)) ** (-1 / mix.bond_term)
        bonds = (spot / (spot + interest)) ** mix.bond_term - 1
        in_bonds = 1 - mix.equity_share - mix.cash_share
        return float(self.assets * (1 + mix.equity_share * equities + in_bonds * bonds))

    def amount(self, money: float) -> str:
        """For a sentence."""
        scales = ((1e9, " billion", 2), (1e6, " million", 1), (0, "", 0))
        size, word, places = next(scale for scale in scales if abs(money) >= scale[0])
        return f"{self.run.fund.currency} {money / (size or 1):,.{places}f}{word}"


def _latest(item: Any, year: int) -> float:
    """A year that the history lacks is reported with the asset shares."""
    known = not hasattr(item, "keys") or year in item
    return float(in_year(item, year)) if known else 0.0
