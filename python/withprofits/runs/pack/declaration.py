"""The bonus that each series can declare, and whether it is fair to each group."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np
import polars as pl

from withprofits._arrays import Floats
from withprofits._errors import InputError
from withprofits.analyses.equity import EquityTest, Shock, equity_test
from withprofits.analyses.supportable import supportable_bonus
from withprofits.assumptions.by import paths
from withprofits.bonus.forms import BonusForm
from withprofits.engines.asset_shares import histories
from withprofits.engines.sections import sections
from withprofits.policies.groups import entry_years
from withprofits.policies.portfolio import Portfolio
from withprofits.report.document import Chapter, Table
from withprofits.report.figures import ratio, series_text
from withprofits.report.fund_charts import equity_chart
from withprofits.runs.pack.position import Position

_FALL = 0.01
WHOLE_FUND = "Whole fund"


def rate_text(rate: float) -> str:
    """To two places of a per cent."""
    return f"{round(rate * 100, 2) + 0.0:.2f}%"


def first_rate(form: BonusForm) -> float:
    """A form's rate for the coming year."""
    scales = form._scales()
    return float(np.ravel(scales.on_sum)[0] + np.ravel(scales.floating)[0])


class Declaration:
    """The with-profits policies alone. `cover` is the part of their asset shares that the assets back."""

    def __init__(self, position: Position) -> None:
        self._position, self._rows = position, position.read["with_profits"]
        self._book = position.book.take(self._rows)
        held, shares = position.for_sharing
        self._whole = held / shares if shares > 0 else 1.0
        self.cover = min(1.0, self._whole)
        self.notes: list[str] = []
        self.by_product: pl.DataFrame | None = None  # once `equity` has run

    def _backing(self, multiple: float) -> Floats:
        """That multiple of each asset share, less the shareholders' part of what it leaves for bonus."""
        position = self._position
        guaranteed = position.guaranteed[self._rows]
        spare = multiple * position.shares["asset_share"][self._rows] - guaranteed
        return np.asarray(guaranteed + spare * (1 - position.deductions["shareholders"]))

    def _rate(self, book: Portfolio, form: BonusForm, assets: Floats, name: str) -> float | None:
        try:
            return float(
                supportable_bonus(book, self._position.bases, assets=assets, form=form).rate
            )
        except InputError as error:
            self.notes.append(f"{name}: {error}")
            return None

    @cached_property
    def rates(self) -> pl.DataFrame:
        """One row for each series."""
        position, rows = self._position, []
        before = position.previous.pack.get("rates", {}) if position.previous else {}
        own, whole = self._backing(self.cover), self._backing(self._whole)
        names = [series_text(tuple(path.values())) or WHOLE_FUND for path in paths(position.bonus)]
        for section, form in sections(self._book, position.bonus):
            if form is None:
                continue
            name, book = names[section.leaves[0]], section.book
            rate = self._rate(book, form, own[section.rows], name)
            rows.append(
                {
                    "series": name,
                    "form": type(form).__name__.removesuffix("Bonus").lower().replace("rc", "r-c"),
                    "can_be_declared": None if rate is None else max(rate, 0.0),
                    **({"a_year_before": before.get(name)} if before else {}),
                    "last_declared": self._last_declared(book),
                    "assumed_in_reserves": first_rate(form),
                    "supported_by_asset_shares": rate,
                    "if_the_estate_were_spent": self._rate(book, form, whole[section.rows], name),
                }
            )
        if not rows:
            raise InputError("No with-profits policy is in a series that has a bonus.")
        frame = pl.DataFrame(rows)
        frame = frame.cast(dict.fromkeys(frame.columns[2:], pl.Float64))
        frame = frame if frame["last_declared"].count() else frame.drop("last_declared")
        same = frame["can_be_declared"].equals(frame["supported_by_asset_shares"])
        return frame.drop("supported_by_asset_shares") if same else frame

    def _last_declared(self, book: Portfolio) -> float | None:
        """Only where the history gives it: the rate assumed for the future is no record of the past."""
        position, year = self._position, self._position.date.year
        given = (own._dated().get("bonus", {}) for _, own in histories(book, position.experience))
        rates = {first_rate(forms[year]) if year in forms else None for forms in given}
        return rates.pop() if len(rates) == 1 else None

    def table(self) -> Table:
        """With what each column means."""
        position = self._position
        words = (
            "The rate that can be declared is the level rate that the series' asset shares could pay in "
            "every future year, if the fund earns the valuation's interest"
            + ", after the shareholders' part"
            * bool(position.deductions["shareholders"])
            + ". It is a ceiling: it leaves nothing for terminal bonus, and a declared bonus cannot be "
            "taken back when markets fall. The last column adds the rest of the assets, which is the "
            "fund's only cushion."
        )
        if self._book._unitised().any():
            words += " Unitised policies are taken to bear their expenses, and not their charges."
        if self.cover < 1:
            words += f" The assets back only {self.cover:.1%} of the asset shares, so only that much is counted."
        if "supported_by_asset_shares" in self.rates.columns:
            words += " Where the asset shares support less than 0, they do not cover what is already guaranteed."
        styles = dict.fromkeys(self.rates.columns[2:], rate_text)
        title = "The bonus that can be declared"
        return Table("bonus", title, self.rates, styles, explanation=words)

    def equity(self) -> Chapter:
        """Suttie's test, by product and by period of entry."""
        position, chapter = self._position, Chapter("Is the bonus fair to each group?")
        chapter.items.append(
            "Each group is treated as a fund of its own, with its asset shares as its assets. The ratio is "
            "what it has left after its guarantees, over the cost of its series' bonus. Below 1, others pay "
            "for part of its bonus; above 1, it needs a terminal bonus to get its due. A group that has "
            "few years to run has little bonus to come, so its ratio and its own rate can be far from "
            "the rest. The excess, in money, shows how much that matters."
        )
        first = entry_years(self._book) // 5 * 5
        years, places = np.unique(first, return_inverse=True)
        book = self._book.replace(
            entered=np.array([f"{y} to {min(y + 4, position.date.year)}" for y in years])[places]
        )
        for key, title in (("entered", "By period of entry"), ("product", "By product")):
            by = list(dict.fromkeys((*position.series, key)))
            try:
                today = self._test(book, by, Shock())
                gain = position.assets_after(-_FALL) / position.assets - 1
                fallen = self._test(book, by, Shock(net_interest=-_FALL, appreciation=gain))
            except InputError as error:
                chapter.items.append(f"There is no uniform bonus to test. {error}")
                break
            if min(today.rate.values() if isinstance(today.rate, dict) else [today.rate]) <= 0:
                chapter.items.append("A series supports no bonus, so its ratios mean little.")
            frame = today.groups.select(
                *by,
                left_for_bonus="available",
                cost_of_bonus="cost",
                excess=pl.col("available") - pl.col("cost"),
                ratio="ratio",
                own_rate="own_rate",
                ratio_if_interest_falls_a_point=fallen.groups["ratio"],
            )
            styles = {
                "ratio": ratio,
                "own_rate": rate_text,
                "ratio_if_interest_falls_a_point": ratio,
            }
            chapter.items.append(
                Table(f"equity_by_{key.replace('entered', 'entry')}", title, frame, styles)
            )
            self.by_product = frame if key == "product" else None
            if key == "entered":
                chapter.items.append(lambda test=today: equity_chart(test))  # type: ignore[misc]
        return chapter

    def _test(self, book: Portfolio, by: list[str], shock: Shock) -> EquityTest:
        position: Any = self._position
        assets = self._backing(self.cover)
        return equity_test(
            book, position.bases, bonus=position.bonus, by=by, shock=shock, assets=assets
        )
