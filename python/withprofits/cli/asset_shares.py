"""withprofits asset-shares"""

from __future__ import annotations

import itertools
from typing import Any

import click
import numpy as np

from withprofits._arrays import ratio
from withprofits.analyses.claims import CLAIMS
from withprofits.analyses.payouts import maturing, terminal_bonus
from withprofits.assumptions.by import mapped
from withprofits.cli.history import history_options, past_given
from withprofits.cli.job import Job, job_command
from withprofits.cli.totals import Totals
from withprofits.cli.values import RATE, Words
from withprofits.engines.asset_shares import (
    MOVEMENT,
    asset_shares,
    negative_notes,
    with_known_pasts,
)
from withprofits.engines.history import mortalities_of
from withprofits.engines.result import Result
from withprofits.io.run_assumptions import surrenders_of
from withprofits.policies.portfolio import Portfolio
from withprofits.report.document import Report, Table
from withprofits.report.figures import count, money, per_cent, share


@click.command("asset-shares")
@job_command
@history_options
@click.option("--opening", metavar="COLUMN", help="Roll on from these values.")
@click.option("--opening-year", type=int, help="The year in which they stood, on the same day.")
@click.option("--movement", is_flag=True, help="Add the analysis of movement.")
@click.option("--path", is_flag=True, help="Add each year's asset share to --out.")
@click.option(
    "--terminal-bonus", "target", type=RATE, help="Aim payouts at this share of asset shares."
)
@click.option(
    "--claim",
    type=Words(*CLAIMS),
    default="maturity",
    help="The scale's: next year's maturities, or today's deaths or surrenders.",
)
@click.option("--previous", type=RATE, help="Last year's rate of terminal bonus.")
@click.option("--max-change", type=RATE, help="The most that the rate may move from it.")
def command(job: Job, flags: Any) -> Report:
    """Work out each policy's asset share, and a scale of terminal bonus.

    With no --history and no --returns, the fund is taken to have earned --interest.
    """
    past, year = past_given(job, flags)
    experience = past.experience
    if flags.target is None:
        job.unused("without --terminal-bonus", "claim", "previous", "max_change")
    if job.is_fund and flags.shareholders is None:
        job.unused("with the sample fund's own history", "interest", "curve")

    since = year - flags.opening_year if year and flags.opening and flags.opening_year else None
    tables = mapped(experience, mortalities_of)

    def screen(book: Portfolio, reject: bool) -> Portfolio:
        return with_known_pasts(book, since, strict=True, reject=reject)

    # Every batch would have its own years of path, so that needs the whole book.
    books = (
        job.batches(tables, None, screen=screen)
        if flags.path
        else job.batches(tables, screen=screen)
    )
    ahead = list(itertools.islice(books, 2 * flags.movement))
    several = len(ahead) > 1
    options = {
        name: getattr(flags, name) for name in ("opening", "opening_year", "movement", "path")
    }
    totals, due, negative = Totals(job), [], 0
    for book in itertools.chain((ahead.pop(0) for _ in range(len(ahead))), books):
        shares = asset_shares(book, experience, year, threads=job.threads, **options)
        negative += int((shares["asset_share"] < 0).sum())
        years = zip(shares.years, shares.path.T, strict=True) if flags.path else ()
        totals.add(
            _with_every_item(shares) if several else shares,
            {f"asset_share_{y}": values for y, values in years},
        )
        if flags.target is not None and flags.claim == "maturity":
            start = {name: options[name] for name in ("opening", "opening_year")}
            due.append(maturing(book, experience, year, **start))
        elif flags.target is not None:
            each = ratio(shares["asset_share"], book["count"])
            due.append(book.replace(asset_share=each).take(book["with_profits"]))

    report = job.report(
        "Asset shares", with_basis=False, experience=experience, valuation_year=year
    )
    report.facts |= past.facts()
    report.findings["Asset shares"] = money(totals.show(report)["asset_share"])
    report.notes += negative_notes(negative)
    if flags.target is not None:
        _add_terminal_bonus(report, Portfolio._together(due), job, flags)
    return report


def _with_every_item(shares: Result) -> Result:
    """Only some books have `benefits`, but all the batches of one file need the same columns."""
    columns = dict.fromkeys((*MOVEMENT, "asset_share"), np.zeros(len(shares)))
    columns |= {name: shares[name] for name in shares.columns}
    return Result(shares.book, columns, {})


def _add_terminal_bonus(report: Report, due: Portfolio, job: Job, flags: Any) -> None:
    dated = "entry_date" in due or due.valuation_date is not None
    usual = "term" if flags.claim == "maturity" else "entry_year" if dated else "years_in_force"
    leaves = flags.claim == "surrender" and not due._unitised().all()
    bonus = terminal_bonus(
        due,
        by=job.by or usual,
        claim=flags.claim,
        surrender=surrenders_of(job.run) if leaves else None,
        target=flags.target,
        previous=flags.previous,
        max_change=flags.max_change,
    )
    styles = {
        "policies": count,
        "aimed_rate": per_cent,
        "rate": per_cent,
        "reduction": per_cent,
        "payout_ratio": share,
        "in_range": share,
    }
    styles = {name: style for name, style in styles.items() if name in bonus.scale.columns}
    paid = (
        "the coming year's maturities" if flags.claim == "maturity" else f"today's {flags.claim}s"
    )
    report.tables.append(Table("terminal_bonus", f"Terminal bonus on {paid}", bonus.scale, styles))
    report.findings["Payouts within 80% to 120% of asset share"] = share(bonus.in_range)
    report.figures["in_range"] = bonus.in_range
