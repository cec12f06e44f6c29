"""What the project and compare commands share: scenarios, the fund and a progress bar."""

from __future__ import annotations

import functools
import importlib.util
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import click
import numpy as np
from rich.console import Console
from rich.progress import Progress

from withprofits._arguments import whole
from withprofits._arrays import sum_product
from withprofits._errors import InputError, missing_extra, shown
from withprofits.analyses._inputs import market_interest
from withprofits.analyses.strategies import (
    new_business,
    opening_asset_shares,
    projection_years,
    standard_strategies,
)
from withprofits.assumptions.by import mapped
from withprofits.assumptions.economy import PARAMETERS, REAL_WORLD
from withprofits.assumptions.scenarios import MAX_SCENARIOS, Scenarios
from withprofits.bonus.actions import SellEquities
from withprofits.cli import funds
from withprofits.cli.job import Job
from withprofits.cli.options import Command
from withprofits.cli.rules import named_rule
from withprofits.cli.values import RATE, Words, figures_given, pairs
from withprofits.engines.projection.asking import Strategy
from withprofits.engines.projection.results import Projection
from withprofits.io.named_files import read_named
from withprofits.policies.portfolio import Portfolio
from withprofits.report.document import Report
from withprofits.report.figures import money, rates_text

_GROUPED = ("cost_of_guarantees", "best_estimate_liability")
_RATES = {
    "shareholders": "to shareholders",
    "tax": "tax",
    "expense_relief": "relief on expenses",
    "guarantee_charge": "guarantee charge",
}


def stochastic_options(command: Command) -> Command:
    """Adds the options for scenarios and for the fund."""
    options = [
        click.option(
            "--scenarios", default="1024", metavar="N|FILE", help="How many to make, or a file."
        ),
        click.option("--antithetic", is_flag=True, help="The file's scenarios come in pairs."),
        click.option(
            "--steps-per-year",
            type=Words("1", "4", "12"),
            default="12",
            help="Of generated scenarios.",
        ),
        click.option(
            "--sampling",
            type=Words("sobol", "random"),
            default="sobol",
            help="Of generated scenarios.",
        ),
        click.option(
            "--economy", multiple=True, metavar="NAME=VALUE", help=f"{', '.join(PARAMETERS)}."
        ),
        click.option(
            "--estate", metavar="AMOUNT|N%", help="Money, or a share of the asset shares."
        ),
        click.option("--shareholders", type=RATE, default=0.0, help="0.1 for a 90:10 fund."),
        click.option("--tax", type=RATE, default=0.0, help="On future returns."),
        click.option(
            "--expense-relief", type=RATE, default=0.0, help="The tax saved on future expenses."
        ),
        click.option(
            "--guarantee-charge", type=RATE, default=0.0, help="A yearly share of each asset share."
        ),
        click.option(
            "--reserving",
            type=Words("market", "basis"),
            help="Default: market, if the scenarios have curves.",
        ),
        click.option("--sell-equities", is_flag=True, help="As solvency falls, whatever the rule."),
        click.option(
            "--new-business",
            type=int,
            default=0,
            metavar="YEARS",
            help="Repeat the first-year policies.",
        ),
        click.option(
            "--model-points", type=int, metavar="N", help="Group the fund's accounts, for speed."
        ),
        click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster."),
    ]
    for option in reversed(options):
        command = option(command)
    return command


def comparison_options(command: Command) -> Command:
    """Adds the options that compare and search share."""
    horizon = click.option("--horizon", type=int, help="Measure only this many years.")
    twin = click.option(
        "--risk-neutral",
        metavar="FILE",
        help="Scenarios for costs, beside a file of real-world ones.",
    )
    closing = click.option(
        "--closing-estate",
        metavar="AMOUNT|N%|run-off",
        help="What a rule is to leave. Default: the estate.",
    )
    return closing(horizon(twin(command)))


def _connected(address: str) -> Any:
    try:
        return importlib.import_module("distributed").Client(address)
    except (ValueError, OSError) as error:
        raise InputError(
            f"--scheduler is {shown(address)}, but it must be a running scheduler's address, "
            f"such as tcp://host:8786 ({error})."
        ) from None


class Setting:
    """The book, the scenarios and the keywords of `project`."""

    def __init__(self, job: Job, flags: Any, *, real_world: bool = False) -> None:
        self._job, self._flags = job, flags
        book = funds.book_of(job, sample_shares=True)
        self._own_shares = "asset_share" in book
        self.book = book.replace(
            asset_share=opening_asset_shares(book, job.bases, threads=job.threads)
        )
        self._shares = sum_product(self.book["asset_share"], book["count"])
        new = new_business(book) if flags.new_business else None
        self._economy = (REAL_WORLD if real_world else {}) | figures_given(
            "--economy", pairs("--economy", flags.economy)
        )
        self.scenarios, self._compares = self._scenarios(new), real_world
        self.options: dict[str, Any] = {
            "estate": self._estate(flags.estate),
            **{name: getattr(flags, name) for name in (*_RATES, "reserving", "model_points")},
            "new_business": new,
            "new_business_years": flags.new_business,
            "threads": job.threads,
        }

    def _estate(self, text: object) -> float:
        assets = self._job.run.fund.assets
        if text is None and assets is not None:
            return float(assets - self._shares)
        return self._amount(str(text or ("20%" if self._job.is_sample else 0)))

    def _amount(self, text: str) -> float:
        return float(RATE.convert(text, None, None) * (self._shares if text.endswith("%") else 1))

    @property
    def assets(self) -> float:
        """The fund's, today."""
        return float(self._shares + self.options["estate"])

    def closing_estate(self, text: str | None) -> float | str | None:
        """From that option."""
        if text is None:
            return None
        return "run_off" if text.replace("_", "-") == "run-off" else self._amount(text)

    @functools.cached_property
    def risk_neutral(self) -> Scenarios | None:
        """The second set of a comparison, if the first is not that already."""
        flags, recipe = self._flags, self.scenarios._recipe
        if flags.risk_neutral is not None:
            return self._read(flags.risk_neutral)
        if recipe is None or self.scenarios._has_no_premiums:
            return None
        size, recipe = (
            (len(self.scenarios), self.scenarios.years),
            recipe | dict.fromkeys(REAL_WORLD, 0.0),
        )
        return Scenarios.generate(*size, self.scenarios._curve, **recipe)

    def _read(self, name: str) -> Scenarios:
        from withprofits.io.scenario_files import read_scenarios

        return read_named(
            read_scenarios, name, antithetic=self._flags.antithetic, **self._job.file_options
        )

    def _scenarios(self, new: Portfolio | None) -> Scenarios:
        job, flags = self._job, self._flags
        if not flags.scenarios.isdecimal():
            if flags.economy:
                raise InputError("--economy shapes generated scenarios, not those of a file.")
            job.unused("with a file of scenarios", "steps_per_year", "sampling")
            return self._read(flags.scenarios)
        job.unused("with generated scenarios", "antithetic")
        count = whole("--scenarios", int(flags.scenarios), 1, MAX_SCENARIOS)
        return Scenarios.generate(
            count,
            projection_years(self.book, job.bases, new, flags.new_business),
            market_interest(job.bases, "The scenario generator"),
            seed=job.seed,
            antithetic=count % 2 == 0,
            steps_per_year=int(flags.steps_per_year),
            sampling=flags.sampling,
            **self._economy,  # type: ignore[arg-type]
        )

    def strategies(
        self, texts: tuple[str, ...], *, keep: bool = True, managed: bool = True
    ) -> dict[str, Strategy]:
        """The rules that those options name; with none, all the built-in ones. Those that would give the
        estate away `keep` it as a share of the asset shares."""
        job = self._job

        @functools.cache
        def usual() -> dict[str, Strategy]:
            rules = standard_strategies(
                self.book, job.bases, self.scenarios, self.options["estate"] * keep
            )
            return rules | {"fixed": job.bonuses or rules["fixed"]}

        vesting = job.run.bonus.vesting if job.run.bonus else "start"
        named = dict(named_rule(text, usual, vesting, job.bonuses) for text in texts) or usual()
        return {name: self.managed(rule) if managed else rule for name, rule in named.items()}

    def managed(self, strategy: Strategy) -> Strategy:
        """With the management actions that were asked for."""
        if not self._flags.sell_equities:
            return strategy
        most = self._economy.get("equity_share", PARAMETERS["equity_share"][0])
        return mapped(strategy, lambda rule: SellEquities(rule, most=most, least=most / 4))  # type: ignore[arg-type]

    @contextmanager
    def running(self) -> Iterator[dict[str, Any]]:
        """The keywords, with a progress bar and any cluster for as long as the block lasts."""
        with ExitStack() as stack:
            client = None
            if self._flags.scheduler:
                if importlib.util.find_spec("distributed") is None:
                    raise missing_extra("dask.distributed", "dask")
                client = stack.enter_context(_connected(self._flags.scheduler))
            console = Console(stderr=True)
            bar = stack.enter_context(
                Progress(console=console, transient=True, disable=not console.is_terminal)
            )
            task = bar.add_task("Projecting", total=None)
            yield self.options | {
                "client": client,
                "progress": lambda done, total: bar.update(task, completed=done, total=total),
            }

    def report(self, title: str, **settings: Any) -> Report:
        """A report that opens with the scenarios and the fund."""
        scenarios, flags = self.scenarios, self._flags
        report = self._job.report(
            title, scenarios=scenarios, options=vars(flags), seed=self._job.seed, **settings
        )
        changed = "".join(f", {n.replace('_', ' ')} {v:g}" for n, v in self._economy.items())
        made = "Sobol paths" if scenarios.scrambled else "generated"
        source = f"{made}{changed}" if flags.scenarios.isdecimal() else f"from {flags.scenarios}"
        test = "pass" if scenarios.is_risk_neutral() else "fail"
        steps = {1: "", 4: " by quarter", 12: " by month"}[scenarios.steps_per_year]
        kind = f"they {test} the martingale test"
        if self._compares:
            kind = "risk-neutral" if scenarios._has_no_premiums else "real-world"
            kind += ", with risk-neutral ones for costs" * bool(self.risk_neutral)
        report.facts["Scenarios"] = (
            f"{len(scenarios):,} of {scenarios.years} years{steps}, {source}; {kind}"
        )
        rates = (
            f", {rates_text(rate)} {words}"
            for name, words in _RATES.items()
            if (rate := getattr(flags, name))
        )
        report.facts["Fund"] = (
            f"asset shares {money(self._shares)}, estate {money(self.options['estate'])}"
            + "".join(rates)
            + ", selling equities as solvency falls" * flags.sell_equities
        )
        on_curves = scenarios.curves is not None and flags.reserving != "basis"
        report.facts["Guaranteed reserve"] = (
            "on each scenario's curve" if on_curves else "on the basis"
        )
        if test == "fail" and not self._compares:
            report.notes.append(
                "The scenarios are not risk-neutral, so present values are not market values."
            )
        if not self._own_shares:
            report.notes.append(
                "The book has no asset_share column, so each is as if earned on the basis, with the "
                "policy's attaching bonus taken to have accrued evenly."
            )
        return report

    def note_grouping(self, report: Report, projections: Iterable[Projection]) -> None:
        """Says how far the model points' accounts are from the policies' own results."""
        if self._flags.model_points is None:
            return
        gaps = np.abs([[p.grouping_error(name) for name in _GROUPED] for p in projections]).max(
            axis=0
        )
        report.figures["grouping_error"] = dict(zip(_GROUPED, gaps.tolist(), strict=True))
        report.notes.append(
            f"The fund's accounts follow about {self._flags.model_points:,} model points. They differ "
            f"from the sum over policies by up to {money(gaps[0])} in the cost of guarantees, and "
            f"{money(gaps[1])} in the liability."
        )
