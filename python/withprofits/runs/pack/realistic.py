"""The realistic balance sheet, with what each line means."""

from __future__ import annotations

from functools import cached_property

import polars as pl

from withprofits._arguments import whole
from withprofits._arrays import Floats
from withprofits.assumptions.scenarios import MAX_SCENARIOS, Scenarios
from withprofits.engines.projection.balance_sheet import balance_sheet
from withprofits.engines.projection.opening import projection_years
from withprofits.engines.projection.project import project
from withprofits.engines.projection.runs import Progress
from withprofits.io.named_files import read_named
from withprofits.io.scenario_files import read_scenarios
from withprofits.report.document import Chapter, Table
from withprofits.report.figures import interest_text
from withprofits.runs.pack.position import Position

_LINES = {
    "assets": "At market value. The lines below add up to them.",
    "asset shares": "What the with-profits policies have earned so far.",
    "intrinsic value of guarantees": "What guarantees would cost beyond asset shares if markets did just as expected.",
    "time value of guarantees": "Their further cost because markets may do worse.",
    "guarantees on death": "What unitised policies get on death beyond their asset shares.",
    "guarantees on surrender": "The same, for those that leave on a guarantee date.",
    "annuity options": "The right to an annuity at a guaranteed rate.",
    "cost of smoothing": "All other payments beyond asset shares, less what payouts leave behind.",
    "guarantee charges": "Future charges on asset shares, which the estate keeps.",
    "expenses less unit charges": "Of unitised policies. It is negative where the charges are the greater.",
    "non-profit liabilities": "Claims and expenses less premiums, for policies with no bonus.",
    "shareholder transfers": "Those that the estate pays, and not the asset shares.",
    "tax": "Future tax that the asset shares do not bear.",
    "estate": "What is left over: the fund's working capital.",
}


class Realistic:
    """Each policy carried through market-consistent scenarios, with the bonus that the reserves assume."""

    def __init__(self, position: Position) -> None:
        self._position, self._given = position, str(position.run.year_end.scenarios)
        self.scenarios = self._scenarios()

    def _scenarios(self) -> Scenarios:
        position, settings = self._position, self._position.run.year_end
        if not self._given.lstrip("-").isdecimal():
            return read_named(read_scenarios, self._given)
        count = whole("scenarios under [year_end]", int(self._given), 2, MAX_SCENARIOS)
        return Scenarios.generate(
            count,
            projection_years(position.read, position.bases),
            position.market,
            seed=settings.seed,
            antithetic=count % 2 == 0,
            steps_per_year=12,
            sampling="sobol",
            **settings.economy,  # type: ignore[arg-type]
        )

    def run(self, progress: Progress) -> None:
        """Projects the fund."""
        position = self._position
        self.projection = project(
            position.book,
            position.bases,
            self.scenarios,
            bonus=position.bonus,
            estate=position.assets - position.shares.total("asset_share"),
            threads=position.threads,
            progress=progress,
            **position.deductions,  # type: ignore[arg-type]
        )
        # The estate is the assets less the other lines, which has far less noise than its own projection.
        lines = dict(self.projection._sheet())
        self._leak = tuple(map(float, self.scenarios.mean_and_error(lines["leak"])))
        lines["estate"] = lines["estate"] + lines.pop("leak")
        self.sheet = balance_sheet(lines, self.scenarios)

    def line(self, item: str) -> tuple[float, float]:
        """Its value and standard error."""
        _, amount, error = self.sheet.row(by_predicate=pl.col("item") == item)
        return amount, error

    @property
    def columns(self) -> dict[str, Floats]:
        """Each row's costs, and its liability."""
        names = (n for n in self.projection.columns if n.startswith(("cost_of", "best_estimate")))
        return {name: self.projection[name] for name in names}

    @cached_property
    def warnings(self) -> list[str]:
        """Why the sheet is not to be relied on, if it is not."""
        if not self.scenarios.is_risk_neutral():
            return [
                "The scenarios are not risk-neutral, so the realistic balance sheet is not at market value."
            ]
        leak, error = self._leak
        if abs(leak) > max(4 * error, 1e-3 * self._position.assets):
            return [
                "The realistic balance sheet leaks more than its sampling noise. Use more scenarios."
            ]
        return []

    def chapter(self) -> Chapter:
        """The sheet, beside last year's."""
        previous, sheet = self._position.previous, self.sheet
        before = previous.pack.get("balance_sheet", {}) if previous else {}
        last = pl.Series([before.get(item) for item in sheet["item"]], dtype=pl.Float64)
        frame = sheet.select(
            "item",
            "value",
            standard_error=pl.col("standard_error").replace(0, None),
            **({"a_year_before": last} if before else {}),
            meaning=pl.col("item").replace_strict(_LINES),
        ).filter((pl.col("value") != 0) | last.fill_null(0).ne(0))
        words = (
            "Each policy is paid the greater of its guarantees and its asset share, in each of "
            f"{len(self.scenarios):,} scenarios. The bonus that the reserves assume is declared every year "
            "whatever happens, and the mix of assets stays fixed. A fund that cuts its bonus after a fall would have "
            "cheaper guarantees. The estate is not the surplus over guarantees, since that surplus "
            "includes the part of the asset shares that is owed as future bonus."
        )
        check = (
            f"As a check, projecting the estate itself gives a figure that differs by "
            f"{self._position.amount(abs(self._leak[0]))}, "
            f"with a standard error of {self._position.amount(self._leak[1])}."
        )
        table = Table(
            "balance_sheet", "Assets, and what they are needed for", frame, explanation=words
        )
        return Chapter(
            "The realistic balance sheet", [table, check, *self.warnings, *self.projection.notes]
        )

    def facts(self) -> dict[str, str]:
        """The scenarios in a few lines."""
        position, scenarios, mix = self._position, self.scenarios, self._position.economy
        size = f"{len(scenarios):,} of {scenarios.years} years"
        if not self._given.isdecimal():
            return {"Scenarios": f"{size}, from {self._given}"}
        return {
            "Scenarios": f"{size} by month; Sobol paths with seed {position.run.year_end.seed}",
            "Risk-free interest": interest_text(position.market),
            "Volatility": f"{mix.equity_volatility:.1%} a year for equities, and {mix.rate_volatility:.2%} for "
            f"the short rate, which reverts at {mix.mean_reversion:g} a year; correlation {mix.correlation:g}",
        }
