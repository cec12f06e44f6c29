"""withprofits value"""

from __future__ import annotations

from typing import Any

import click

from withprofits import report as charts
from withprofits._errors import InputError
from withprofits.cli.job import Job, job_command
from withprofits.cli.totals import Totals, added_up
from withprofits.cli.values import RATE, Words
from withprofits.engines.cash_flows import cash_flows
from withprofits.engines.valuation import NetPremium, value
from withprofits.report.document import Report, Table
from withprofits.report.figures import bonus_text, money, rates_text


@click.command("value")
@job_command
@click.option(
    "--method",
    type=Words("bonus_reserve", "net_premium", "full_preliminary_term"),
    help="Default: bonus-reserve, or net-premium with --zillmer.",
)
@click.option("--zillmer", type=RATE, default=0.0, help="Allowance, as a share of the sum assured.")
@click.option("--after-premium", is_flag=True, help="Today's premiums are already paid.")
@click.option("--floor", type=float, help="The least reserve for a policy, such as 0.")
@click.option("--cash-flows", "flows", is_flag=True, help="Also show the yearly cash flows.")
def command(job: Job, flags: Any) -> Report:
    """Value each policy, and print the totals by group."""
    name = flags.method or ("net_premium" if flags.zillmer else "bonus_reserve")
    if name == "bonus_reserve" and flags.zillmer:
        raise InputError("--zillmer belongs to --method net-premium.")
    net = None
    if name != "bonus_reserve":
        net = NetPremium(flags.zillmer, full_preliminary_term=name == "full_preliminary_term")

    sums, by_year = Totals(job), []
    options = {"bonus": job.bonus, "after_premium": flags.after_premium, "threads": job.threads}
    for book in job.batches():
        sums.add(value(book, job.basis, method=net, floor=flags.floor, **options))
        if flags.flows or (job.wants_charts and net is None):
            by_year.append(cash_flows(book, job.basis, **options))
        del book

    settings = {
        "method": net or "bonus reserve",
        "after_premium": flags.after_premium,
        "floor": flags.floor,
    }
    report = job.report(f"{name.replace('_', ' ').capitalize()} valuation", **settings)
    report.facts["Future bonus"] = "not valued" if net else bonus_text(job.bonus)
    if net:
        allowance = f"; Zillmer {rates_text(net.zillmer)}" if net.zillmer else ""
        report.facts["Expenses"] = f"not valued{allowance}"
        report.facts.pop("Lapses", None)
    if flags.floor is not None:
        report.facts["Floor"] = (
            f"{money(flags.floor)} a policy, so the reserve may exceed its parts"
        )
    totals = sums.show(report)
    report.findings["Reserve"] = money(totals["reserve"])
    report.charts.append(lambda: charts.reserve_chart(totals))
    if by_year:
        yearly = added_up(by_year, 1)
        report.charts.append(lambda: charts.cash_flow_chart(yearly))
        if flags.flows:
            report.tables.append(Table("cash_flows", "Expected cash flows", yearly))
    return report
