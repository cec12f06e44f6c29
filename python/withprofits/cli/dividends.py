"""withprofits dividends"""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import click

from withprofits._errors import InputError
from withprofits.analyses.dividends import contribution, graduation
from withprofits.analyses.dividends.margins import FIRST_YEAR
from withprofits.analyses.dividends.options import OPTIONS, take_dividends
from withprofits.analyses.dividends.plan import Plan
from withprofits.cli.job import Job, job_command
from withprofits.cli.methods import NET_METHODS, net_method
from withprofits.cli.totals import Totals
from withprofits.cli.values import RATE, RATES, Words
from withprofits.engines.result import Result
from withprofits.report.document import Report, Table
from withprofits.report.figures import method_text, money, rates_text

_OF_CONTRIBUTIONS = (
    "surplus",
    "no_negatives",
    "market_interest",
    "appreciation",
    "new_interest",
    "take",
    "reserves",
    "expense_factor",
    "by",
)
_OF_SCALES = (
    "policy",
    "years",
    "fund",
    "graduation",
    "first_year",
    "pin_last",
    "contingency",
    "paid",
)


@click.command("dividends")
@job_command
@click.option(
    "--method", type=Words(*contribution.METHODS, "present_value"), default="three_factor"
)
@click.option("--earned", type=RATE, required=True, help="The rate of interest earned.")
@click.option("--actual-mortality", type=RATE, default=1.0, help="As a multiple of the table.")
@click.option("--reserves", type=Words(*NET_METHODS), help="Their method. Default: net-premium.")
@click.option("--expense-factor", type=RATE, help="The loading, as this share of the net premium.")
@click.option("--surplus", type=float, help="The amount to divide.")
@click.option("--no-negatives", is_flag=True, help="Raise negative dividends to 0.")
@click.option(
    "--market-interest", type=RATE, help="Modified: share out the appreciation at this rate."
)
@click.option("--appreciation", type=float, help="Modified: the fund's actual gain.")
@click.option("--new-interest", type=RATE, help="Modified: change the valuation to this rate.")
@click.option("--take", metavar="OPTION", help=f"A column, or one of: {', '.join(OPTIONS)}.")
@click.option(
    "--policy", metavar="ID", help="Present value: the plan to scale. Default: the first."
)
@click.option("--years", type=int, default=20, help="Present value: the length of the scale.")
@click.option(
    "--fund", type=Words("cash_values", "reserves"), default="reserves", help="What is held."
)
@click.option("--graduation", type=Words(*graduation.METHODS), default="arithmetic_dividends")
@click.option("--first-year", type=Words(*FIRST_YEAR), default="paid")
@click.option("--pin-last/--no-pin-last", default=True, help="End at the crude dividend.")
@click.option("--contingency", type=float, default=0.0, help="Surplus to hold at the end.")
@click.option("--paid", type=RATES, help="Present value: the dividends paid so far.")
def command(job: Job, flags: Any) -> Report:
    """Allot dividends by a contribution method, or graduate a scale by present values.

    The basis is the valuation's; its expenses are the actual ones.
    """
    basis = job.basis
    actual = basis.with_mortality(flags.actual_mortality)
    book = job.book()
    title = f"Dividends: {flags.method.replace('_', ' ')} method"
    report = job.report(title, **vars(flags))
    report.facts["Earned"] = (
        f"{rates_text(flags.earned)}, with {rates_text(flags.actual_mortality)} of the table"
    )
    unused = _OF_CONTRIBUTIONS if flags.method == "present_value" else _OF_SCALES
    job.unused("by this method", *unused)
    if flags.method == "present_value":
        rows = [0] if flags.policy is None else (book["policy_id"] == flags.policy).nonzero()[0]
        if len(rows) != 1 or not len(book):
            raise InputError(f"The book has no single policy {flags.policy!r}.")
        reserves = basis if flags.fund == "reserves" else None
        experience = replace(actual, interest=flags.earned)
        plan = Plan.of(book.take(rows), experience, years=flags.years, reserves=reserves)
        return _scale(report, plan, flags)

    if flags.appreciation is not None and flags.market_interest is None:
        raise InputError("--appreciation needs the new --market-interest.")
    market = flags.market_interest
    result = contribution.contribution_dividends(
        book,
        basis,
        earned=flags.earned,
        mortality=actual.mortality,
        method=flags.method,
        surplus=flags.surplus,
        appreciation=None
        if market is None
        else contribution.Appreciation(market, flags.appreciation),
        new_basis=None
        if flags.new_interest is None
        else replace(basis, interest=flags.new_interest),
        no_negatives=flags.no_negatives,
        reserves=net_method(flags.reserves),
        expense_factor=flags.expense_factor,
    )
    report.facts["Reserves"] = method_text(net_method(flags.reserves))
    if flags.expense_factor is not None:
        job.unused("with --expense-factor", "expense")
        report.facts["Expenses"] = (
            f"a loading of {rates_text(flags.expense_factor)} of the net premium"
        )
    if flags.take:
        taken = take_dividends(book, result["dividend"], flags.take, basis=basis)
        columns = {
            name: r[name] for r in (result, taken) for name in r.columns if name != "accumulated"
        }
        result = Result(book, columns, {})
    totals = Totals(job)
    totals.add(result)
    report.findings["Dividends"] = money(totals.show(report)["dividend"])
    return report


def _scale(report: Report, plan: Plan, flags: Any) -> Report:
    margins = plan.margins()
    scale = margins.graduate(
        flags.graduation,
        first_year=flags.first_year,
        pin_last=flags.pin_last,
        contingency=margins.value_of_surplus(flags.contingency),
        paid=flags.paid or (),
    )
    frame = margins.test(scale)
    report.tables.append(Table("scale", "Dividend scale", frame, {"factor": "{:.5f}".format}))
    report.findings["Margins at issue"] = money(margins.total)
    report.findings["Lowest cumulative margin"] = money(float(frame["cumulative"].to_numpy().min()))
    return report
