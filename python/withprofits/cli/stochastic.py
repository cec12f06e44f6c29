"""What the project and compare commands share: scenarios, the fund and a progress bar."""

from __future__ import annotations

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
from withprofits.analyses.strategies import standard_strategies
from withprofits.assumptions.economy import PARAMETERS
from withprofits.assumptions.scenarios import MAX_SCENARIOS, Scenarios
from withprofits.cli import funds
from withprofits.cli.job import Job
from withprofits.cli.options import Command
from withprofits.cli.rules import fixed_bonus, named_rule
from withprofits.cli.values import RATE, figures_given, pairs
from withprofits.engines.lives import years_of_cover
from withprofits.engines.projection.model import Strategy
from withprofits.engines.projection.project import opening_shares
from withprofits.engines.projection.results import Projection
from withprofits.io.named_files import read_named
from withprofits.policies.dates import whole_years
from withprofits.policies.portfolio import Portfolio
from withprofits.report.document import Report
from withprofits.report.figures import bonus_text, money, rates_text

_GROUPED = ("cost_of_guarantees", "best_estimate_liability")


def stochastic_options(command: Command) -> Command:
    """Adds the options for scenarios and for the fund."""
    options = [
        click.option(
            "--scenarios", default="1000", metavar="N|FILE", help="How many to make, or a file."
        ),
        click.option("--antithetic", is_flag=True, help="The file's scenarios come in pairs."),
        click.option(
            "--economy", multiple=True, metavar="NAME=VALUE", help=f"{', '.join(PARAMETERS)}."
        ),
        click.option(
            "--estate", metavar="AMOUNT|N%", help="Money, or a share of the asset shares."
        ),
        click.option("--shareholders", type=RATE, default=0.0, help="0.1 for a 90:10 fund."),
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

    def __init__(self, job: Job, flags: Any, rule: str | None = None, **economy: float) -> None:
        self._job, self._flags, self._economy = job, flags, economy
        if job.is_fund:
            raise InputError(
                "--sample-fund cannot be projected: the projection takes only endowments, whole "
                "life, term assurances and pure endowments, on one life. Use --sample."
            )
        book = funds.with_sample_shares(job, job.book())
        self._own_shares = "asset_share" in book
        self._past = job.bonus
        if self._past is None and rule and ":" in rule:
            self._past = fixed_bonus(rule, "start")
        self.book = book.replace(
            asset_share=opening_shares(book, job.basis, self._past, job.threads)
        )
        self._shares = sum_product(self.book["asset_share"], book["count"])
        new = funds.new_business(book) if flags.new_business else None
        self.scenarios = self._scenarios(new)
        estate = str(flags.estate or ("20%" if job.is_sample else 0))
        self.options: dict[str, Any] = {
            "estate": RATE.convert(estate, None, None)
            * (self._shares if estate.endswith("%") else 1),
            "shareholders": flags.shareholders,
            "new_business": new,
            "new_business_years": flags.new_business,
            "model_points": flags.model_points,
            "threads": job.threads,
        }

    def _scenarios(self, new: Portfolio | None) -> Scenarios:
        job, flags = self._job, self._flags
        if not flags.scenarios.isdecimal():
            if flags.economy:
                raise InputError("--economy shapes generated scenarios, not those of a file.")
            from withprofits.io.scenario_files import read_scenarios

            return read_named(
                read_scenarios, flags.scenarios, antithetic=flags.antithetic, **job.file_options
            )
        tables = job.basis.mortality
        years = (years_of_cover(self.book, tables) - whole_years(self.book["duration"])).max(
            initial=1
        )
        if new is not None:
            years = max(years, years_of_cover(new, tables).max() + flags.new_business)
        economy = self._economy = self._economy | figures_given(
            "--economy", pairs("--economy", flags.economy)
        )
        job.unused("with generated scenarios", "antithetic")
        count = whole("--scenarios", int(flags.scenarios), 1, MAX_SCENARIOS)
        return Scenarios.generate(
            count,
            int(years),
            job.basis.interest,
            seed=job.seed,
            antithetic=count % 2 == 0,
            **economy,
        )

    def strategies(self, texts: tuple[str, ...]) -> dict[str, Strategy]:
        """The rules that those options name; with none, all the built-in ones."""
        if texts and all(":" in text for text in texts):
            usual = {}
        else:
            usual = standard_strategies(
                self.book, self._job.basis, self.scenarios, self.options["estate"]
            )
            usual["fixed"] = self._job.bonus or usual["fixed"]
        vesting = self._job.run.bonus.vesting if self._job.run.bonus else "start"
        return dict(named_rule(text, usual, vesting) for text in texts) if texts else usual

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
        source = f"generated{changed}" if flags.scenarios.isdecimal() else f"from {flags.scenarios}"
        test = "pass" if scenarios.is_risk_neutral() else "fail"
        report.facts["Scenarios"] = (
            f"{len(scenarios):,} of {scenarios.years} years, {source}; they {test} the martingale test"
        )
        report.facts["Fund"] = (
            f"asset shares {money(self._shares)}, estate {money(self.options['estate'])}"
            + (f", {rates_text(flags.shareholders)} to shareholders" if flags.shareholders else "")
        )
        if test == "fail":
            report.notes.append(
                "The scenarios are not risk-neutral, so present values are not market values."
            )
        if not self._own_shares:
            report.notes.append(
                "The book has no asset_share column, so each is as if earned on the basis. "
                f"The past bonus is taken to be {bonus_text(self._past)}."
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
