"""withprofits asset-shares"""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import click
import polars as pl
from msgspec import structs

from withprofits._errors import InputError
from withprofits.analyses.payouts import maturing, terminal_bonus
from withprofits.assumptions.basis import Lapses
from withprofits.assumptions.experience import Experience
from withprofits.cli.job import Job, job_command
from withprofits.cli.totals import Totals
from withprofits.cli.values import RATE, RATES, Words
from withprofits.engines.asset_shares import asset_shares
from withprofits.engines.history import mortalities_of
from withprofits.io.histories import read_history
from withprofits.io.named_files import read_named
from withprofits.io.run_assumptions import basis_of, surrender_of
from withprofits.policies.portfolio import Portfolio
from withprofits.report.document import Report, Table
from withprofits.report.figures import (
    bonus_text,
    count,
    money,
    mortality_text,
    per_cent,
    rates_text,
    share,
)

_ITEMS = (
    *("tax", "expense_relief", "shareholders", "guarantee_charge", "dividends", "surrender"),
    *("surrender_expense", "claims_at_once", "refund_premium", "dividend_at_death", "split_years"),
)


@click.command("asset-shares")
@job_command
@click.option("--history", metavar="FILE", help="One row a calendar year: year, returns, ...")
@click.option("--returns", type=RATE, help="One return for every year. Default: --interest.")
@click.option("--valuation-year", type=int, help="Default: the year of --valuation-date.")
@click.option("--opening", metavar="COLUMN", help="Roll on from these values.")
@click.option("--opening-year", type=int, help="The year at whose end they stood.")
@click.option("--tax", type=RATE, help="On the return.")
@click.option("--expense-relief", type=RATE, help="Tax saved on expenses.")
@click.option("--shareholders", type=RATE, help="0.1 for 90:10. Bonus is costed at --interest.")
@click.option("--guarantee-charge", type=RATE, help="Yearly, on the asset share.")
@click.option("--dividends", type=RATES, help="Cash for a sum assured of 1, by policy year.")
@click.option("--leavers-get", "surrender", type=RATE, help="This share of their asset share.")
@click.option("--surrender-expense", type=float, help="For each leaver.")
@click.option("--claims-at-once", is_flag=True, help="Not at the end of the policy year.")
@click.option("--refund-premium", is_flag=True, help="For the time after death.")
@click.option("--dividend-at-death", type=Words("full", "pro_rata", "none"))
@click.option("--split-years", is_flag=True, help="Share each policy year between calendar years.")
@click.option("--movement", is_flag=True, help="Add the analysis of movement.")
@click.option("--path", is_flag=True, help="Add each year's asset share to --out.")
@click.option(
    "--terminal-bonus", "target", type=RATE, help="Aim next year's maturities at this share."
)
@click.option("--previous", type=RATE, help="Last year's rate of terminal bonus.")
@click.option("--max-change", type=RATE, help="The most that the rate may move from it.")
def command(job: Job, flags: Any) -> Report:
    """Work out each policy's asset share, and a scale of terminal bonus."""
    experience = _experience(job, flags)
    date = job.run.valuation_date
    year = flags.valuation_year if flags.valuation_year is not None or not date else date.year
    if flags.target is not None and flags.opening:
        raise InputError("--terminal-bonus rolls policies from entry, so it cannot take --opening.")

    if flags.target is None:
        job.unused("without --terminal-bonus", "previous", "max_change")
    totals, due = Totals(job), []
    # Every batch would have its own years of path, so that needs the whole book.
    tables = mortalities_of(experience)
    for book in [job.book(tables)] if flags.path else job.batches(tables):
        options = {
            name: getattr(flags, name) for name in ("opening", "opening_year", "movement", "path")
        }
        shares = asset_shares(book, experience, year, threads=job.threads, **options)
        years = zip(shares.years, shares.path.T, strict=True) if flags.path else ()
        totals.add(shares, {f"asset_share_{y}": values for y, values in years})
        if flags.target is not None:
            due.append(
                maturing(book, experience, year).to_polars().drop("duration_months", strict=False)
            )

    report = job.report(
        "Asset shares", with_basis=False, experience=experience, valuation_year=year
    )
    report.facts |= _facts(job, flags, experience)
    report.findings["Asset shares"] = money(totals.show(report)["asset_share"])
    if flags.target is not None:
        _add_terminal_bonus(report, Portfolio(pl.concat(due)), job, flags)
    return report


def _experience(job: Job, flags: Any) -> Experience:
    section = job.run.basis
    run = job.run
    if section.interest is None:  # then nothing is valued, and no rate is needed
        run = structs.replace(run, basis=structs.replace(section, interest=0.0, curve=None))
    basis = basis_of(run, lapses_elsewhere=flags.history is not None)
    settings = {name: getattr(flags, name) for name in _ITEMS if getattr(flags, name) is not None}
    settings |= {"expenses": basis.expenses, "lapses": basis.lapses, "timing": basis.timing}
    if section.interest is not None:
        settings["valuation_basis"] = replace(basis, lapses=None)
    settings["bonus"] = job.bonus
    if flags.history is not None:
        if flags.returns is not None:
            raise InputError("Give --history or --returns, not both.")
        if section.surrender is not None:  # the history's own lapses are paid on it too
            if flags.surrender is not None:
                raise InputError("Give --leavers-get or a surrender basis, not both.")
            settings["surrender"] = surrender_of(run)
            settings["lapses"] = basis.lapses and Lapses(basis.lapses.rates)
        history = read_named(
            read_history, flags.history, basis.mortality, settings, **job.file_options
        )
        if section.surrender is not None and "surrender" in history._dated():
            raise InputError(
                f"The surrender values are given twice: by a basis, and in {flags.history}."
            )
        job.unused("where the history has its own", *history._dated().keys() - {"expenses"})
        return history
    returns = section.interest if flags.returns is None else flags.returns
    if returns is None:
        raise InputError("Give the past returns with --history FILE or --returns 0.05.")
    return Experience(basis.mortality, returns, **settings)


def _facts(job: Job, flags: Any, experience: Experience) -> dict[str, str]:
    facts = {"Mortality": mortality_text(experience.mortality)}
    if flags.history:
        return facts | {"History": f"{flags.history}: {', '.join(experience._dated())}"}
    return facts | {"Returns": rates_text(experience.returns), "Bonus": bonus_text(job.bonus)}  # type: ignore[arg-type]


def _add_terminal_bonus(report: Report, due: Portfolio, job: Job, flags: Any) -> None:
    bonus = terminal_bonus(
        due,
        by=job.by or "term",
        target=flags.target,
        previous=flags.previous,
        max_change=flags.max_change,
    )
    styles = {
        "policies": count,
        "aimed_rate": per_cent,
        "rate": per_cent,
        "payout_ratio": share,
        "in_range": share,
    }
    report.tables.append(
        Table(
            "terminal_bonus", "Terminal bonus on the coming year's maturities", bonus.scale, styles
        )
    )
    report.findings["Payouts within 80% to 120% of asset share"] = share(bonus.in_range)
    report.figures["in_range"] = bonus.in_range
