"""withprofits value"""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import click

from withprofits import report as charts
from withprofits.assumptions.by import By, leaves, mapped
from withprofits.cli.job import Job, job_command
from withprofits.cli.methods import describe, method_given, method_options
from withprofits.cli.totals import Totals, added_up
from withprofits.cli.values import RATE
from withprofits.engines.cash_flows import cash_flows
from withprofits.engines.methods import CRVM
from withprofits.engines.result import Result
from withprofits.engines.surrender import minimum_cash_values
from withprofits.engines.valuation import value
from withprofits.report.document import Report, Table
from withprofits.report.figures import method_name, money, rates_text


@click.command("value")
@job_command
@method_options
@click.option("--after-premium", is_flag=True, help="Today's premiums are already paid.")
@click.option("--floor", type=float, help="The least reserve for a policy, such as 0.")
@click.option("--cash-flows", "flows", is_flag=True, help="Also show the yearly cash flows.")
@click.option(
    "--cash-values", type=RATE, help="Add US minimum cash values, at this rate of interest."
)
def command(job: Job, flags: Any) -> Report:
    """Value each policy, and print the totals by group."""
    method, basis = method_given(job, flags), job.bases
    sums, by_year = Totals(job), []
    options: dict[str, Any] = {
        "bonus": job.bonuses,
        "after_premium": flags.after_premium,
        "threads": job.threads,
    }
    for book in job.batches():
        result: Result = value(book, basis, method=method, floor=flags.floor, **options)
        if flags.cash_values is not None:
            legal = mapped(basis, lambda own: replace(own, interest=flags.cash_values))
            least = minimum_cash_values(book, legal, threads=job.threads)
            result = Result(book, {n: r[n] for r in (result, least) for n in r.columns}, {})
        sums.add(result)
        if flags.flows or (job.wants_charts and not any(leaves(method))):
            by_year.append(cash_flows(book, basis, **options))
        del book, result

    settings = {
        "method": method or "bonus reserve",
        "after_premium": flags.after_premium,
        "floor": flags.floor,
    }
    if flags.cash_values is not None:
        settings["cash_value_interest"] = flags.cash_values
    name = "" if isinstance(method, By) else method_name(method)
    title = f"{name} valuation".lstrip()
    report = job.report(title[0].upper() + title[1:], **settings)
    describe(report, job, method)
    if CRVM() in leaves(method):
        report.facts["Floor"] = "0 under CRVM, so the reserve may exceed its parts"
    if flags.floor is not None:
        report.facts["Floor"] = (
            f"{money(flags.floor)} a policy, so the reserve may exceed its parts"
        )
    totals = sums.show(report)
    report.findings["Reserve"] = money(totals["reserve"])
    if flags.cash_values is not None:
        report.findings[f"Minimum cash values at {rates_text(flags.cash_values)}"] = money(
            totals["cash_value"]
        )
    report.charts.append(lambda: charts.reserve_chart(totals))
    if by_year:
        yearly = added_up(by_year, 1)
        report.charts.append(lambda: charts.cash_flow_chart(yearly))
        if flags.flows:
            report.tables.append(Table("cash_flows", "Expected cash flows", yearly))
    return report
