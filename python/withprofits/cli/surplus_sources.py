"""withprofits surplus --analyse"""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from withprofits._errors import InputError
from withprofits.analyses.surplus import analysis_of_surplus
from withprofits.cli.job import Job
from withprofits.engines.ageing import basis_after
from withprofits.report.document import Report, Table


def analysis(job: Job, flags: Any) -> Report:
    """The year's surplus by source."""
    needed = ("opening_assets", "closing_assets", "earned", "actual_expenses")
    if missing := [
        f"--{name.replace('_', '-')}" for name in needed if getattr(flags, name) is None
    ]:
        raise InputError(f"--analyse needs {', '.join(missing)}.")
    book = job.book()
    closing = None
    if flags.closing_interest is not None:
        closing = replace(basis_after(job.basis, 1), interest=flags.closing_interest)
    frame = analysis_of_surplus(
        book,
        job.basis,
        bonus=job.bonus,
        opening_assets=flags.opening_assets,
        closing_assets=flags.closing_assets,
        earned=flags.earned,
        expenses=flags.actual_expenses,
        closing_basis=closing,
        deaths=job.column(book, "deaths"),
        lapses=job.column(book, "lapses") if job.column(book, "lapses") in book else 0.0,
    )
    report = job.report("Analysis of surplus", options=vars(flags))
    report.tables.append(Table("sources", "The year's surplus by source", frame))
    return report
