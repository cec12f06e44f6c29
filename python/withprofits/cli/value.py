"""withprofits value"""

from __future__ import annotations

import click
import polars as pl

from withprofits import report as charts
from withprofits._errors import InputError
from withprofits.cli.job import Job, added_up, job_command
from withprofits.cli.options import RATE
from withprofits.engines.cash_flows import cash_flows
from withprofits.engines.valuation import NetPremium, value
from withprofits.report.document import Report, Table
from withprofits.report.figures import bonus_text, count, money, rates_text


@click.command("value")
@job_command
@click.option(
    "--method",
    type=click.Choice(["bonus-reserve", "net-premium", "full-preliminary-term"]),
    help="Default: bonus-reserve, or net-premium with --zillmer.",
)
@click.option("--zillmer", type=RATE, default=0.0, help="Allowance, as a share of the sum assured.")
@click.option("--after-premium", is_flag=True, help="Today's premiums are already paid.")
@click.option("--floor", type=float, help="The least reserve for a policy, such as 0.")
@click.option("--cash-flows", "flows", is_flag=True, help="Also show the yearly cash flows.")
def command(
    job: Job,
    method: str | None,
    zillmer: float,
    after_premium: bool,
    floor: float | None,
    flows: bool,
) -> Report:
    """Value each policy, and print the totals by group."""
    name = method or ("net-premium" if zillmer else "bonus-reserve")
    if name == "bonus-reserve" and zillmer:
        raise InputError("--zillmer belongs to --method net-premium.")
    net = None
    if name != "bonus-reserve":
        net = NetPremium(zillmer, full_preliminary_term=name == "full-preliminary-term")

    by_group, by_year = [], []
    for book in job.batches():
        options = {"bonus": job.bonus, "after_premium": after_premium, "threads": job.threads}
        valuation = value(book, job.basis, method=net, floor=floor, **options)  # type: ignore[arg-type]
        by_group.append(valuation.by(job.by or "product"))
        if job.out:
            job.out.add(valuation.to_polars())
        if flows or (job.wants_charts and net is None):
            by_year.append(cash_flows(book, job.basis, **options))  # type: ignore[arg-type]
        del book, valuation

    keys = len(job.by) or 1
    groups = added_up(by_group, keys)
    totals = groups.select(pl.col(groups.columns[keys:]).sum()).row(0, named=True)
    title = f"{name.replace('-', ' ').capitalize()} valuation"
    report = job.report(
        title, method=net or "bonus reserve", after_premium=after_premium, floor=floor
    )
    if net is None:
        report.facts["Future bonus"] = bonus_text(job.bonus)
    else:
        report.facts["Expenses"] = "not valued" + f"; Zillmer {rates_text(zillmer)}" * bool(zillmer)
        report.facts |= {"Future bonus": "not valued"}
        report.facts.pop("Lapses", None)
    if floor is not None:
        report.facts["Floor"] = f"{money(floor)} a policy, so the reserve may exceed its parts"
    report.findings["Reserve"] = money(totals["reserve"])
    report.figures["totals"] = totals
    report.tables.append(Table("groups", "Totals", groups, {"policies": count}, totals))
    report.charts.append(lambda: charts.reserve_chart(totals))
    if by_year:
        yearly = added_up(by_year, 1)
        report.charts.append(lambda: charts.cash_flow_chart(yearly))
        if flows:
            report.tables.append(Table("cash_flows", "Expected cash flows", yearly))
    return report
