"""The options that describe a fund's past."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import click
from msgspec import structs

from withprofits._errors import InputError
from withprofits.assumptions.basis import Lapses
from withprofits.assumptions.by import By, leaves
from withprofits.assumptions.experience import Experience
from withprofits.cli.job import Job
from withprofits.cli.options import Command
from withprofits.cli.values import RATE, RATES, Words
from withprofits.io.histories import read_history
from withprofits.io.named_files import read_named
from withprofits.io.run_assumptions import basis_of, surrender_of
from withprofits.io.run_file import BasisSection, HistorySection, Run
from withprofits.io.run_groups import Incomplete, grouped
from withprofits.io.run_samples import empty_fund
from withprofits.report.figures import bonus_text, by_group, mortality_text, rates_text

ITEMS = (
    *("tax", "expense_relief", "shareholders", "guarantee_charge", "dividends", "surrender"),
    *("surrender_expense", "claims_at_once", "refund_premium", "dividend_at_death", "split_years"),
)


def history_options(command: Command) -> Command:
    """Adds the history, and the items of `Experience` that are the same in every year."""
    option = click.option
    options = [
        option("--history", metavar="FILE", help="One row a calendar year: year, returns, ..."),
        option("--returns", type=RATE, help="One return for every year, in place of a history."),
        option("--valuation-year", type=int, help="Default: the year of --valuation-date."),
        option("--tax", type=RATE, help="On the return."),
        option("--expense-relief", type=RATE, help="Tax saved on expenses."),
        option("--shareholders", type=RATE, help="0.1 for 90:10. Bonus is costed at --interest."),
        option("--guarantee-charge", type=RATE, help="Yearly, on the asset share."),
        option("--dividends", type=RATES, help="Cash for a sum assured of 1, by policy year."),
        option("--leavers-get", "surrender", type=RATE, help="This share of their asset share."),
        option("--surrender-expense", type=float, help="For each leaver."),
        option("--claims-at-once", is_flag=True, help="Not at the end of the policy year."),
        option("--refund-premium", is_flag=True, help="For the time after death."),
        option("--dividend-at-death", type=Words("full", "pro_rata", "none")),
        option(
            "--split-years/--no-split-years",
            default=None,
            help="Share each policy year between calendar years, or give it one. Default: share.",
        ),
    ]
    for each in reversed(options):
        command = each(command)
    return command


class Past:
    """The `experience` that the flags and the run file give, and the valuation `year`."""

    def __init__(self, job: Job, flags: Any) -> None:
        self._job, self._flags = job, flags
        job.overrides("history", "history", "returns")
        self._section = job.run.history or HistorySection()
        if (flags.history, flags.returns) != (None, None):
            self._section = HistorySection(flags.history, flags.returns)
        date, year = job.run.valuation_date, flags.valuation_year
        self.year: int | None = date.year if year is None and date else year
        self._sources: dict[str, None] = {}
        self.experience = grouped(job.run.basis, self._on_basis, "basis")
        job.watched("basis", grouped(job.run.basis, lambda _: None, "basis"))
        job.watched("history", grouped(self._section, lambda _: None, "history"))

    @staticmethod
    def is_given(job: Job, flags: Any) -> bool:
        """Whether the run has past returns, other than the basis's interest."""
        given = (flags.history, flags.returns, job.run.history)
        return job.is_fund or any(each is not None for each in given)

    def facts(self) -> dict[str, str]:
        """The history in a few lines."""
        facts = {
            "Mortality": by_group(self.experience, lambda e: mortality_text(e.mortality)),
            "History": "; ".join(self._sources),
        }
        if any("bonus" not in each._dated() for each in leaves(self.experience)):
            facts["Past bonus"] = by_group(
                self.experience,
                lambda e: "the history's" if "bonus" in e._dated() else bonus_text(e.bonus),  # type: ignore[arg-type]
            )
        return facts

    def _on_basis(self, section: BasisSection) -> Experience | By[Experience]:
        job, flags = self._job, self._flags
        if job.is_fund and flags.surrender is not None:
            job.unused("with --leavers-get", "surrender_interest", "surrender_share")
            section = structs.replace(section, surrender=None)
        run = structs.replace(job.run, basis=section)
        if section.interest is None:  # then nothing is valued, and no rate is needed
            run = structs.replace(run, basis=structs.replace(section, interest=0.0, curve=None))
        basis = basis_of(run, lapses_elsewhere=True)
        settings = {
            name: getattr(flags, name) for name in ITEMS if getattr(flags, name) is not None
        }
        settings |= {"expenses": basis.expenses, "lapses": basis.lapses, "timing": basis.timing}
        if section.interest is not None:
            settings["valuation_basis"] = replace(basis, lapses=None)

        def make(own: HistorySection) -> Experience | By[Experience]:
            if own.file is not None:
                if own.returns is not None:
                    raise InputError("Give --history or --returns, not both.")
                return self._read(own.file, run, basis.mortality, settings)
            returns = self._returns(own, section)
            if section.surrender is not None and section.lapses is None:
                raise InputError("A surrender basis needs lapses to apply to: give --lapses.")
            return Experience(basis.mortality, returns, job.bonuses, **settings)

        return grouped(self._section, make, "history")

    def _returns(self, own: HistorySection, basis: BasisSection) -> Any:
        if own.returns is None and self._job.is_fund:
            self._sources["the sample fund's returns"] = None
            return empty_fund().experience.returns
        # A group that the history does not list must not earn the basis's rate by mistake.
        returns = basis.interest if own.returns is None and own.by is None else own.returns
        if returns is None:
            raise Incomplete("Give the past returns with --history FILE or --returns 0.05.")
        self._sources[f"returns of {rates_text(returns)}"] = None
        return returns

    def _read(self, file: str, run: Run, mortality: Any, usual: dict[str, Any]) -> Experience:
        job, settings = self._job, dict(usual)
        if run.basis.surrender is not None:  # the history's own lapses are paid on it too
            if self._flags.surrender is not None:
                raise InputError("Give --leavers-get or a surrender basis, not both.")
            settings["surrender"] = surrender_of(run)
            settings["lapses"] = usual["lapses"] and Lapses(usual["lapses"].rates)
        settings["bonus"] = job.bonuses
        history = read_named(read_history, file, mortality, settings, **job.file_options)
        if run.basis.surrender is not None and "surrender" in history._dated():
            raise InputError(f"The surrender values are given twice: by a basis, and in {file}.")
        job.unused("where the history has its own", *history._dated().keys() - {"expenses"})
        self._sources[f"{file}: {', '.join(history._dated())}"] = None
        return history
