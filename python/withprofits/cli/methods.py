"""The options that choose a valuation method."""

from __future__ import annotations

from typing import Any

import click
from msgspec import structs

from withprofits.assumptions.by import By, leaves
from withprofits.cli.job import Job
from withprofits.cli.options import Command
from withprofits.cli.values import RATE, Words
from withprofits.engines.methods import Method
from withprofits.io.run_assumptions import method_of
from withprofits.io.run_file import MethodSection
from withprofits.io.run_groups import grouped
from withprofits.report.document import Report
from withprofits.report.figures import bonus_text, by_group, method_text

NET_METHODS = ("net_premium", "full_preliminary_term", "crvm")


def method_options(command: Command) -> Command:
    """Adds --method and --zillmer."""
    method = click.option(
        "--method",
        type=Words("bonus_reserve", *NET_METHODS),
        help="Default: bonus-reserve, or net-premium with --zillmer.",
    )
    zillmer = click.option("--zillmer", type=RATE, help="Allowance, as a share of the sum assured.")
    return method(zillmer(command))


def method_given(job: Job, flags: Any) -> Method | By[Method]:
    """The run file's [method], with the flags applied to each of its groups."""
    job.overrides("method", "method", "zillmer")

    def make(own: MethodSection) -> Method:
        name = (flags.method or "").replace("_", "-")
        if name and name != own.name:
            own = structs.replace(own, name=name, zillmer=0.0)
        if flags.zillmer is not None:
            own = structs.replace(own, zillmer=flags.zillmer)
        return method_of(own)

    section = job.run.method or MethodSection()
    if section.by is None and section.name is None:
        allowance = section.zillmer if flags.zillmer is None else flags.zillmer
        section = structs.replace(section, name="net-premium" if allowance else "bonus-reserve")
    method = grouped(section, make, "method")
    distinct: set[Any] = set(leaves(method))
    if flags.method and len(distinct) == 1:
        method = distinct.pop()
    return job.watched("method", method)


def describe(report: Report, job: Job, method: Method | By[Method]) -> None:
    """Says what the method values, and what it leaves out."""
    report.facts["Method"] = by_group(method, method_text)
    report.facts["Future bonus"] = bonus_text(job.bonuses)
    if all(leaves(method)):
        report.facts |= {"Future bonus": "not valued", "Expenses": "not valued"}
        report.facts.pop("Lapses", None)
    elif any(leaves(method)):
        report.notes.append("The net premium methods value no future bonus, expenses or lapses.")


def net_method(word: str | None) -> Method:
    """The method of one of the NET_METHODS."""
    return method_of(MethodSection((word or "net_premium").replace("_", "-")))  # type: ignore[arg-type]
