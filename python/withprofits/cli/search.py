"""withprofits search"""

from __future__ import annotations

import dataclasses
from collections.abc import Callable
from typing import Any

import click
import polars as pl

from withprofits import report as charts
from withprofits._errors import InputError, shown, suggestion
from withprofits.analyses.generosity import setting_of
from withprofits.analyses.measures import MEASURES
from withprofits.analyses.searching import Search, search
from withprofits.assumptions.by import By
from withprofits.cli.job import Job, job_command
from withprofits.cli.rules import RULE_HELP, tunable
from withprofits.cli.stochastic import Setting, comparison_options, stochastic_options
from withprofits.cli.values import RATE, Words, pairs
from withprofits.engines.projection.asking import Strategy, as_rule
from withprofits.report.comparisons import STYLES, meanings, rule_text, with_error
from withprofits.report.document import Report, Table

Ranges = dict[str, tuple[float, float]]
_BAND = 0.01  # of the assets, either side of the closing estate


@click.command("search")
@job_command
@click.option("--rule", default="buffer", metavar="RULE", help=f"Default: buffer. {RULE_HELP}")
@click.option(
    "--over",
    multiple=True,
    required=True,
    metavar="NAME=LOW:HIGH",
    help="A parameter's range. Repeat.",
)
@click.option(
    "--minimise",
    type=Words(*MEASURES),
    default="inequity",
    metavar="MEASURE",
    help="Default: inequity.",
)
@click.option(
    "--limit", multiple=True, metavar="MEASURE=[LOW:]HIGH", help="Such as insolvency=5%. Repeat."
)
@click.option(
    "--against",
    type=Words(*MEASURES),
    metavar="MEASURE",
    help="The frontier's other measure. Default: capital.",
)
@click.option("--trials", type=int, default=200, help="The most. Default: 200.")
@comparison_options
@stochastic_options
def command(job: Job, flags: Any) -> Report:
    """Search for a rule's best parameters, within limits. The measures are those of compare.

    Unless --limit bounds it, the closing estate must be within 1% of the assets of --closing-estate,
    and the rule's setting for generosity is searched too.
    """
    job.unused("in a search", "by")
    setting = Setting(job, flags, real_world=True)
    over, limits = _ranges("--over", flags.over), _ranges("--limit", flags.limit, -float("inf"))
    aim, estate = setting.closing_estate(flags.closing_estate), setting.options["estate"]
    ((name, given),) = setting.strategies((flags.rule,), keep=False, managed=False).items()
    if isinstance(given, By):
        raise InputError("A search is over one rule for the whole fund, and this one is by series.")
    rule = as_rule(given)
    for key in over.keys() - set(tunable(rule)):
        raise InputError(
            f"The rule {name} has no {shown(key)}.{suggestion(key, tunable(rule))} "
            f"It takes: {', '.join(tunable(rule))}."
        )

    def tuned(**parameters: float) -> Strategy:
        return dataclasses.replace(rule, **parameters)  # type: ignore[type-var]

    make: Callable[..., Strategy] = tuned
    if "closing_estate" not in limits:
        target = 0.0 if aim == "run_off" else estate if aim is None else float(aim)
        limits["closing_estate"] = target - _BAND * setting.assets, target + _BAND * setting.assets
        make = _with_generosity(tuned, over, target, setting.assets)
    pair = (
        flags.minimise,
        flags.against or ("inequity" if flags.minimise == "capital" else "capital"),
    )
    with setting.running() as options:
        found = search(
            setting.book, job.bases, setting.scenarios, lambda **given: setting.managed(make(**given)),
            over=over, minimise=flags.minimise, subject_to=limits, frontier=pair, trials=flags.trials,
            risk_neutral=setting.risk_neutral, horizon=flags.horizon, seed=job.seed,
            closing_estate="run_off" if aim == "run_off" else None, **options,
        )  # fmt: skip

    report = setting.report(f"A search of the rule {name}", rule=found.rule)
    _add_search(report, found, pair)
    if job.out:
        job.out.add(found.table)
    report.charts.append(lambda: charts.frontier_chart(found, *pair))
    return report


def _ranges(flag: str, texts: tuple[str, ...], lowest: float | None = None) -> Ranges:
    ranges = {}
    for name, text in pairs(flag, texts).items():
        ends = [RATE.convert(end, None, None) for end in text.split(":")]
        if not (len(ends) == 2 or (len(ends) == 1 and lowest is not None)):
            raise InputError(
                f"{flag} has {name}={shown(text)}, but it must be a range such as 0:0.5."
            )
        ranges[name.replace("-", "_")] = (ends[0] if len(ends) == 2 else lowest or 0.0), ends[-1]
    return ranges


def _with_generosity(
    tuned: Callable[..., Strategy], over: Ranges, target: float, assets: float
) -> Callable[..., Strategy]:
    """Adds the rule's setting to the ranges, unless it is there. Returns what makes the rule."""
    usual = setting_of(tuned(), assets, target)
    name, held = usual.name, (target - 0.1 * assets, target + 0.3 * assets)
    over.setdefault(
        name,
        {"held_back": held, "multiple": (0, 1.2)}.get(name, (usual.low, usual.high)),
    )

    def make(**parameters: float) -> Strategy:
        x = parameters.pop(name)
        return setting_of(tuned(**parameters), assets, target).rule(x)

    return make


def _add_search(report: Report, found: Search, pair: tuple[str, str]) -> None:
    def text(measure: str) -> str:
        return with_error(measure, found.measures[measure], found.errors[measure])

    def limit(measure: str) -> str:
        if measure not in found.limits:
            return ""
        low, high = found.limits[measure]
        return (f"{STYLES[measure](low)} to " if low > -float("inf") else "up to ") + STYLES[
            measure
        ](high)

    chosen = {
        name.replace("_", " "): f"{value:,.0f}" if abs(value) > 100 else f"{value:.4g}"
        for name, value in found.parameters.items()
    }
    met = found.table["feasible"].sum()
    report.summary += [
        f"Of {found.table.height} trials, {met or 'none'} met the limits. The {'best' if met else 'nearest'} has "
        f"{', '.join(f'{name} {value}' for name, value in chosen.items())}. {rule_text(found.rule)}",
        f"In the check, its {pair[0].replace('_', ' ')} is {text(pair[0])}.",
        *found.notes,
    ]
    report.findings |= {name.capitalize(): value for name, value in chosen.items()}
    best = found.table.row(0, named=True)
    rows = [
        (m.replace("_", " "), text(m), with_error(m, best[m], None), limit(m)) for m in MEASURES
    ]
    checked = pl.DataFrame(
        rows, ["measure", "in_the_check", "in_the_search", "limit"], orient="row"
    )
    columns = dict.fromkeys((*found.parameters, *pair, *found.limits))
    styles = dict.fromkeys(found.parameters, "{:,.4f}".format) | STYLES
    report.tables += [
        Table(
            "check",
            "The chosen rule, with standard errors",
            checked,
            dict.fromkeys(checked.columns[1:], str),
        ),
        Table("frontier", "The frontier", found.frontier.select(*columns), styles),
        Table("meanings", "What the terms mean", meanings((), {})),
    ]
    report.figures |= {
        name: getattr(found, name) for name in ("parameters", "feasible", "measures", "errors")
    }
    report.figures["trials"] = found.table.to_dicts()
