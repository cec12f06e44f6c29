"""withprofits project"""

from __future__ import annotations

from typing import Any

import click
import polars as pl

from withprofits import report as charts
from withprofits.cli.job import Job, job_command
from withprofits.cli.rules import RULE_HELP
from withprofits.cli.stochastic import Setting, stochastic_options
from withprofits.cli.totals import Totals
from withprofits.engines.projection.project import project
from withprofits.report.document import Report, Table
from withprofits.report.figures import bonus_text, money


@click.command("project")
@job_command
@click.option("--rule", metavar="RULE", help=f"Default: --bonus. {RULE_HELP}")
@stochastic_options
def command(job: Job, flags: Any) -> Report:
    """Project each policy through scenarios, for its cost of guarantees and the realistic balance sheet."""
    setting = Setting(job, flags)
    ((name, rule),) = (
        setting.strategies((flags.rule,))
        if flags.rule
        else {bonus_text(job.bonuses): setting.managed(job.bonuses)}
    ).items()
    with setting.running() as options:
        projection = project(setting.book, job.bases, setting.scenarios, bonus=rule, **options)

    report = setting.report("Projection", rule=rule)
    report.facts["Bonus"] = name
    report.notes += projection.notes
    setting.note_grouping(report, [projection])
    sums = Totals(job)
    sums.add(projection, {"cost_of_guarantees_error": projection.guarantee_errors})
    totals = sums.show(report)
    errors = {column: projection.error(column) for column in projection.columns}
    frame = pl.DataFrame(
        {
            "item": [n.replace("_", " ") for n in errors],
            "total": [totals[n] for n in errors],
            "standard_error": list(errors.values()),
        }
    )
    report.tables.append(Table("errors", "Sampling errors", frame))
    sheet = projection.balance_sheet()
    report.tables.append(Table("balance_sheet", "Realistic balance sheet", sheet))
    report.notes.append(
        "In the balance sheet, the lines after the assets add up to them. Its asset shares are "
        "those of the with-profits policies alone. The estate is the value "
        "of what is left when the last policy has gone. The leak is unexplained: with risk-neutral "
        "scenarios it should be within about four standard errors of 0."
    )
    for column in (*(n for n in errors if n.startswith("cost_of")), "best_estimate_liability"):
        report.findings[column.replace("_", " ").capitalize()] = (
            f"{money(totals[column])} ± {money(errors[column])}"
        )
    report.charts += [
        lambda: charts.fan_chart(projection, "assets"),
        lambda: charts.fan_chart(projection, "payout_ratio"),
    ]
    return report
