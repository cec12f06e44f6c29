"""withprofits compare"""

from __future__ import annotations

from typing import Any

import click

from withprofits import report as charts
from withprofits.analyses.comparison import compare
from withprofits.cli.job import Job, job_command
from withprofits.cli.rules import RULE_HELP
from withprofits.cli.stochastic import Setting, comparison_options, stochastic_options
from withprofits.report.comparisons import add_comparison
from withprofits.report.document import Report


@click.command("compare")
@job_command
@click.option(
    "--rule", "rules", multiple=True, metavar="RULE", help=f"Repeat. Default: all. {RULE_HELP}"
)
@click.option(
    "--calibrate/--no-calibrate",
    default=None,
    help="Make the rules equally generous. Default: yes, unless they are named.",
)
@comparison_options
@stochastic_options
def command(job: Job, flags: Any) -> Report:
    """Compare bonus methods for safety, equity and stability, when each leaves the same estate.

    Generated scenarios are real-world for safety, and risk-neutral on the same random numbers for costs.
    """
    job.unused("in a comparison", "by")
    setting = Setting(job, flags, real_world=True)
    aim = setting.closing_estate(flags.closing_estate)
    calibrate = flags.calibrate
    if calibrate is None:
        calibrate = not flags.rules or isinstance(aim, float)
    strategies = setting.strategies(flags.rules, keep=not (calibrate or aim == "run_off"))
    with setting.running() as options:
        result = compare(
            setting.book, job.bases, setting.scenarios, strategies, risk_neutral=setting.risk_neutral,
            calibrate=calibrate, closing_estate=aim, horizon=flags.horizon, **options,
        )  # fmt: skip

    report = setting.report("Bonus methods compared", strategies=result.rules)
    report.notes += next(iter(result.projections.values())).notes
    setting.note_grouping(report, result.projections.values())
    add_comparison(report, result)
    fifth = result.cohorts.filter(
        (result.cohorts["maturity_year"] % 5 == 0) | (result.cohorts["maturity_year"] == 1)
    )
    frames = {
        name: getattr(result, name)
        for name in ("errors", "settings", "cohorts", "entry_years", "products")
    }
    frames["strategies"] = result.table
    frames["payout_ratios"] = fifth.pivot("maturity_year", index="strategy", values="payout_ratio")
    report.figures |= {name: frame.to_dicts() for name, frame in frames.items()}
    if job.out:
        job.out.add(result.table)
    report.charts += [
        lambda: charts.frontier_chart(result),
        lambda: charts.cohort_chart(result),
        lambda: charts.fan_chart(result, "bonus_rate"),
    ]
    return report
