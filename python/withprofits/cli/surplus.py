"""withprofits surplus"""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import click
import numpy as np
from msgspec import structs

from withprofits._errors import InputError, shown
from withprofits.analyses.branches.accounts import EarmarkedFunds, earmarked_funds
from withprofits.analyses.branches.distribution import Branch
from withprofits.analyses.branches.subsidy import cross_subsidy, non_profit_gearing
from withprofits.analyses.branches.tax import BASES, GreaterOf, Tax
from withprofits.cli import funds
from withprofits.cli.job import Job, job_command
from withprofits.cli.surplus_sources import analysis
from withprofits.cli.values import RATE, Words
from withprofits.engines.provenance import provenance
from withprofits.engines.valuation import NetPremium, value
from withprofits.io.fund_files import read_accounts
from withprofits.io.named_files import read_named, split_name
from withprofits.io.policies import read_policies
from withprofits.io.reader import digest_of
from withprofits.io.run_products import products_of
from withprofits.policies.portfolio import Portfolio
from withprofits.report.document import Report, Table
from withprofits.report.figures import money, per_cent, share

_OF_ANALYSIS = ("opening_assets", "closing_assets", "earned", "actual_expenses", "closing_interest")
_OF_STATEMENT = (
    *("opening_file", "zillmer", "average_interest", "weight", "abnormal", "yield_transfer"),
    *("strengthening", "asset_model", "bonds"),
)
_SHOWN = (
    *("opening_fund", "exchange_on_assets", "interest", "tax", "fund", "reserve", "estate"),
    *("earned_rate", "business_surplus", "estate_surplus", "surplus"),
)


@click.command("surplus")
@job_command
@click.option("--accounts", metavar="FILE", help="One row for each branch and year.")
@click.option(
    "--home-interest", type=RATE, help="Earned on any fund that local assets do not cover."
)
@click.option("--home-currency", help="The currency that needs no exchange rate.")
@click.option(
    "--tax",
    multiple=True,
    metavar="[BRANCH=]BASE:RATE",
    help=f"{', '.join(BASES)}. Two: the greater.",
)
@click.option("--branch", help="The branch to draw up a statement for, in its last year.")
@click.option("--opening-file", metavar="FILE", help="The policies a year before POLICIES.")
@click.option("--zillmer", type=RATE, default=0.0, help="In the branch's net premium valuation.")
@click.option("--average-interest", type=RATE, help="The long-run rate. Default: the earned rate.")
@click.option("--weight", type=RATE, default=0.5, show_default=True, help="Of this year's rate.")
@click.option("--abnormal", type=float, default=0.0, help="Line 2 of the statement.")
@click.option("--yield-transfer", type=float, default=0.0, help="Line 5.")
@click.option("--strengthening", type=float, default=0.0, help="Line 10.")
@funds.ASSET_MODEL
@funds.BONDS
@click.option(
    "--analyse", is_flag=True, help="Analyse a year; POLICIES then has deaths and lapses."
)
@click.option("--opening-assets", type=float)
@click.option("--closing-assets", type=float)
@click.option("--earned", type=RATE, help="The year's rate on the assets.")
@click.option("--actual-expenses", type=float)
@click.option("--closing-interest", type=RATE, help="The closing valuation's rate, if it changed.")
def command(job: Job, flags: Any) -> Report:
    """Roll branches' funds forward and find the distributable surplus, or analyse a year's surplus.

    With --accounts alone, it shows each branch's fund. With POLICIES and their branch column, it
    adds who subsidises whom. With --branch and --opening-file, it adds that branch's statement.
    """
    job.unused("by this command", "by")
    if flags.analyse:
        job.unused("with --analyse", *vars(flags).keys() - {"analyse", *_OF_ANALYSIS})
        return analysis(job, flags)
    if flags.accounts is None or flags.home_interest is None:
        raise InputError("Give --accounts FILE and --home-interest, or use --analyse.")
    job.unused("without --analyse", *_OF_ANALYSIS)
    if flags.branch is None:
        job.unused("without --branch", *_OF_STATEMENT)
    accounts = read_named(read_accounts, flags.accounts, **job.file_options)
    names = accounts["branch"].unique().to_list() if "branch" in accounts.columns else ["branch"]
    result = earmarked_funds(
        accounts,
        home_interest=flags.home_interest,
        home_currency=flags.home_currency,
        tax=_taxes(flags.tax, names),
    )
    has_book = job.is_sample or job.run.policies.file is not None
    book = job.book() if has_book else None
    report = (
        job.report("Branch surplus", options=vars(flags)) if has_book else Report("Branch surplus")
    )
    report.provenance |= {
        "accounts": provenance(
            flags.accounts, digest_of(split_name(flags.accounts)[0]), vars(flags)
        )
    }
    report.facts["Accounts"] = f"{flags.accounts}, in the home currency"
    styles = {"earned_rate": per_cent}
    report.tables.append(
        Table("branches", "Each branch", result.years.select("branch", "year", *_SHOWN), styles)
    )
    report.tables.append(
        Table("consolidated", "Consolidated", result.consolidated.select("year", *_SHOWN), styles)
    )
    report.figures["years"] = result.years.to_dicts()
    if job.out:
        job.out.add(result.years)
    if book is not None and "branch" in book and len(names) > 1:
        _add_subsidies(report, job, book, result)
    if flags.branch is not None:
        if book is None or flags.opening_file is None or job.bonus is None:
            raise InputError("A branch's statement needs POLICIES, --opening-file and --bonus.")
        _add_statement(report, job, flags, book, result)
    return report


def _taxes(texts: tuple[str, ...], branches: list[str]) -> dict[str, Tax | GreaterOf]:
    given: dict[str, list[Tax]] = {}
    for text in texts:
        branch, _, rule = text.rpartition("=")
        base, _, rate = rule.partition(":")
        given.setdefault(branch, []).append(
            Tax(Words(*BASES).convert(base, None, None), RATE.convert(rate, None, None))
        )
    if any(len(taxes) > 2 for taxes in given.values()):
        raise InputError("A branch takes one --tax, or two for the greater of them.")
    everyone = given.pop("", [])
    by_branch = dict.fromkeys(branches if everyone else (), everyone) | given
    return {
        name: taxes[0] if len(taxes) == 1 else GreaterOf(*taxes)
        for name, taxes in by_branch.items()
    }


def _branches(book: Portfolio) -> np.ndarray:
    return np.char.lower(book["branch"].astype(str))


def _of_branch(book: Portfolio, branch: str) -> Portfolio:
    own = book.take(_branches(book) == branch.lower()) if "branch" in book else book
    if not len(own):
        raise InputError(f"No policy has the branch {shown(branch)}.")
    return own


def _last_years(result: EarmarkedFunds) -> dict[str, dict[str, Any]]:
    return {row["branch"]: row for row in result.years.sort("year").to_dicts()}


def _add_subsidies(report: Report, job: Job, book: Portfolio, result: EarmarkedFunds) -> None:
    """Each branch is valued at the rate that it earned."""
    years = _last_years(result)
    if strays := set(np.unique(_branches(book)).tolist()) - {name.lower() for name in years}:
        report.notes.append(
            f"The accounts have no branch {', '.join(map(shown, sorted(strays)))}, so those policies "
            "are left out of the subsidies."
        )
    branches = {
        name: (
            _of_branch(book, name),
            replace(job.basis, interest=y["earned_rate"]),
            y["fund"] / y["exchange_rate"],
        )
        for name, y in years.items()
    }
    rates = {name: year["exchange_rate"] for name, year in years.items()}
    frame = cross_subsidy(branches, rates, **({"form": job.bonus} if job.bonus else {}))
    styles = dict.fromkeys(("own_rate", "uniform_rate"), per_cent)
    report.tables.append(
        Table(
            "subsidies",
            "Uniform bonus against each branch's own, at its earned rate",
            frame,
            styles,
        )
    )


def _add_statement(
    report: Report, job: Job, flags: Any, book: Portfolio, result: EarmarkedFunds
) -> None:
    year = _last_years(result).get(flags.branch) or result.year(flags.branch, 0)
    reading: dict[str, Any] = structs.asdict(job.run.policies) | {"on_error": "raise"}
    del reading["file"]
    reading["products"] = products_of(job.run.products)
    date = job.run.valuation_date
    before = date and date.replace(
        year=date.year - 1, day=min(date.day, 28 if date.month == 2 else 31)
    )
    opening = _of_branch(
        read_policies(flags.opening_file, valuation_date=before, **reading), flags.branch
    )
    closing, method = _of_branch(book, flags.branch), NetPremium(flags.zillmer)
    branch = Branch(opening, closing, job.basis, job.bonus, year, method=method)  # type: ignore[arg-type]

    valued, booked = (
        value(closing, job.basis, method=method).total("reserve"),
        year["reserve"] / year["exchange_rate"],
    )
    if abs(valued - booked) > 1e-3 * abs(booked):
        report.notes.append(
            f"The accounts' reserve is {money(booked)}, but the policies' is {money(valued)}."
        )
    average = year["earned_rate"] if flags.average_interest is None else flags.average_interest
    transfers = {
        name: getattr(flags, name) for name in ("abnormal", "yield_transfer", "strengthening")
    }
    statement = branch.statement(average, flags.weight, **transfers)
    exhibits = branch.exhibits(
        abnormal=flags.abnormal, asset_model=funds.asset_model(job, flags, "short")[0]
    )
    gearing = non_profit_gearing(closing, job.basis, bonus=branch.bonus)
    styles = {"bonus_rate": per_cent}
    report.tables += [
        Table("exhibits", f"Exhibits for {flags.branch}, in {year['currency']}", exhibits, styles),
        Table("statement", "Distributable surplus", statement, styles),
        Table(
            "gearing",
            "Non-profit business and a fall of 0.5% in interest",
            gearing,
            {"multiple": "{:g}".format, "non_profit_share": share}
            | dict.fromkeys(gearing.columns[2:], per_cent),
        ),
    ]
    stable = branch.stabilised_rate(average, flags.weight, yield_transfer=flags.yield_transfer)
    report.findings["Stabilised rate of interest"] = per_cent(stable)
    report.findings["Distributable"] = (
        f"{money(statement['amount'][-1])}, a bonus of {per_cent(statement['bonus_rate'][-1])}"
    )
