"""withprofits compare"""

from __future__ import annotations

from typing import Any

import click

from withprofits import report as charts
from withprofits.analyses.comparison import compare
from withprofits.cli.job import Job, job_command
from withprofits.cli.rules import RULE_HELP
from withprofits.cli.stochastic import Setting, stochastic_options
from withprofits.report.document import Report, Table
from withprofits.report.figures import share


@click.command("compare")
@job_command
@click.option(
    "--rule", "rules", multiple=True, metavar="RULE", help=f"Repeat. Default: all. {RULE_HELP}"
)
@click.option("--horizon", type=int, help="Years over which equity and stability are measured.")
@stochastic_options
def command(job: Job, flags: Any) -> Report:
    """Run bonus methods side by side on the same scenarios.

    Generated scenarios are real-world, since insolvency is a real-world chance. For market values,
    set equity_premium and bond_premium to 0 with --economy.
    """
    job.unused("in a comparison", "by")
    setting = Setting(job, flags, real_world=True)
    strategies = setting.strategies(flags.rules)
    with setting.running() as options:
        result = compare(
            setting.book, job.bases, setting.scenarios, strategies, horizon=flags.horizon, **options
        )

    report = setting.report("Bonus methods compared", strategies=strategies)
    report.notes += next(iter(result.projections.values())).notes
    setting.note_grouping(report, result.projections.values())
    styles = dict.fromkeys(result.table.columns[3:-1], share) | {
        "bonus_volatility": "{:.2%}".format
    }
    report.tables.append(Table("strategies", f"Over {result.horizon} years", result.table, styles))
    shown = result.cohorts.filter(
        (result.cohorts["maturity_year"] % 5 == 0) | (result.cohorts["maturity_year"] == 1)
    )
    by_year = shown.pivot("maturity_year", index="strategy", values="payout_ratio")
    title = "Payout over asset share, by year of maturity"
    report.tables.append(
        Table("payout_ratios", title, by_year, dict.fromkeys(by_year.columns[1:], share))
    )
    report.figures["cohorts"] = result.cohorts.to_dicts()
    for finding, column in (
        ("Fairest", "inequity"),
        ("Steadiest payouts", "payout_volatility"),
        ("Safest", "insolvency"),
    ):
        if (best := result.table[column].arg_min()) is not None:
            report.findings[finding] = result.table["strategy"][best]
    report.charts.append(lambda: charts.comparison_chart(result))
    report.charts += [
        lambda: charts.fan_chart(result, "bonus_rate"),
        lambda: charts.fan_chart(result, "payout_ratio"),
    ]
    return report
