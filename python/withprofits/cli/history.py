"""The options that describe a fund's past."""

from __future__ import annotations

from typing import Any

import click
from msgspec import structs

from withprofits.cli.job import Job
from withprofits.cli.options import Command
from withprofits.cli.values import RATE, RATES, Words
from withprofits.io.run_file import HistorySection
from withprofits.io.run_groups import grouped
from withprofits.runs.past import Past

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


def has_past(job: Job, flags: Any) -> bool:
    """Whether the run has past returns, other than the basis's interest."""
    return job.is_fund or any(
        x is not None for x in (flags.history, flags.returns, job.run.history)
    )


def past_given(job: Job, flags: Any) -> tuple[Past, int | None]:
    """The past that the flags and the run file give, and the valuation year."""
    job.overrides("history", "history", "returns")
    section = job.run.history or HistorySection()
    if (flags.history, flags.returns) != (None, None):
        section = _with_returns(section, flags.history, flags.returns)
    items = {name: getattr(flags, name) for name in ITEMS if getattr(flags, name) is not None}
    if job.is_fund and "surrender" in items:
        job.unused("with --leavers-get", "surrender_interest", "surrender_share")
    past = Past(structs.replace(job.run, history=section), job.bonuses, items, sample=job.is_fund)
    job.unused("where the history has its own", *past.in_files - {"expenses"})
    job.notes += past.notes()
    job.watched("basis", grouped(job.run.basis, lambda _: None, "basis"))
    job.watched("history", grouped(section, lambda _: None, "history"))
    date, year = job.run.valuation_date, flags.valuation_year
    return past, date.year if year is None and date else year


def _with_returns(section: HistorySection, file: str | None, rate: float | None) -> HistorySection:
    """With those for everyone. Only a difference in what is deducted keeps groups apart."""
    own = structs.replace(section, file=file, returns=rate, by=None, groups={})
    groups = {name: _with_returns(each, file, rate) for name, each in section.groups.items()}
    if all(each == own for each in groups.values()):
        return own
    return structs.replace(own, by=section.by, groups=groups)
