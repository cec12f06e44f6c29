"""withprofits explain"""

from __future__ import annotations

from typing import Any

import click
import polars as pl

from withprofits._errors import InputError, shown
from withprofits.assumptions.by import By
from withprofits.cli.history import ITEMS, has_past, history_options, past_given
from withprofits.cli.job import Job, job_command
from withprofits.cli.methods import describe, method_given, method_options
from withprofits.engines.asset_shares import negative_notes, with_known_pasts
from withprofits.engines.explain import explain
from withprofits.engines.sections import sections
from withprofits.policies.portfolio import Portfolio
from withprofits.policies.vocabulary import label
from withprofits.report import workings
from withprofits.report.document import Report
from withprofits.report.figures import basis_facts, bonus_text, method_text


@click.command("explain")
@job_command
@click.option(
    "--policy", metavar="ID", required=True, help="Its policy_id, or else its row from 1."
)
@method_options
@click.option("--after-premium", is_flag=True, help="Today's premiums are already paid.")
@history_options
def command(job: Job, flags: Any) -> Report:
    """Show one policy's terms, and its reserve and asset share date by date.

    The asset share needs --history or --returns. With --out FILE.xlsx, the workbook also works
    both out by live formulas, from inputs that can be changed.
    """
    job.unused("for one policy", "by")
    method = method_given(job, flags)
    past, year = past_given(job, flags) if has_past(job, flags) else (None, None)
    if past is None:
        job.unused("without --history or --returns", *ITEMS, "valuation_year")
    policy = _found(job, label(flags.policy))
    options: dict[str, Any] = {"method": method, "after_premium": flags.after_premium}
    if past:
        with_known_pasts(policy, strict=True)
        options |= {"experience": past.experience, "valuation_year": year}
    frame = explain(policy, job.bases, flags.policy, bonus=job.bonuses, **options)

    report = job.report(f"Policy {flags.policy}", policy=flags.policy, **options)
    report.checks.clear()
    ((_, basis, bonus, own),) = sections(policy, job.bases, job.bonuses, method)
    if isinstance(job.bases, By):
        report.facts.pop("Lapses", None)
    report.facts |= basis_facts(basis)
    describe(report, job, own)
    report.facts["Method"] = method_text(own)
    if own is None:
        report.facts["Future bonus"] = bonus_text(bonus if policy["with_profits"][0] else None)
    if past:
        report.facts["History"] = past.facts()["History"]
    workings.add_workings(report, policy, frame)
    report.notes += negative_notes(int(report.figures.get("asset_share", 0) < 0))
    if job.out:
        job.out.add(frame)
    if job.out and job.out.is_workbook:
        from withprofits.io.workings.write import add_workings

        report.notes += add_workings(job.out, policy, job.bases, bonus=job.bonuses, **options)
    return report


def _found(job: Job, wanted: str) -> Portfolio:
    """The policy, as a book of one row. A file need not fit in memory."""
    found, first = [], None
    for book in job.batches():
        ids = book._series("policy_id")
        first = first or ids.first()
        found += [book.take([row]) for row in (ids == wanted).arg_true()[:2]]
        rejected = book.rejected
        named = pl.col("policy_id" if "policy_id" in rejected.columns else "row").cast(pl.String)
        if not found:
            for row, reason in rejected.filter(named == wanted).select("row", "reason").rows():
                raise InputError(f"Policy {shown(wanted)} was rejected. Row {row:,}: {reason}")
    if len(found) > 1:
        raise InputError(f"Several rows have the policy_id {shown(wanted)}. Choose with --where.")
    if not found:
        hint = f" The first is {shown(first)}." if first else ""
        raise InputError(f"No row has the policy_id {shown(wanted)}.{hint}")
    return found[0]
