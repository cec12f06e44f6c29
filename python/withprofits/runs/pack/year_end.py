"""A whole year-end, from a run file to a pack."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

import polars as pl

from withprofits._errors import InputError, printable
from withprofits.analyses._progress import stages
from withprofits.engines.projection.runs import Progress
from withprofits.io.atomic import Staging, expanded
from withprofits.io.result_workbook import write_workbook
from withprofits.io.results import RESULT_FORMAT, ResultWriter
from withprofits.io.run_file import GUESS, Run, as_run, files_named, read_settings
from withprofits.io.run_groups import with_all_groups
from withprofits.io.stored_results import read_record
from withprofits.report.document import Report, Table
from withprofits.report.page import html_page
from withprofits.runs.pack.contents import contents
from withprofits.runs.pack.position import Position, require_year_end
from withprofits.runs.pack.previous import POLICIES, Previous

STEPS = (
    "Reading and checking the policies",
    "Reserves and asset shares",
    "Bonus, payouts and equity",
    "Solvency",
    "The realistic balance sheet",
    "Writing the pack",
)


@dataclass(frozen=True)
class YearEnd:
    """What `year_end` wrote to its `folder`.

    `summary` has the report's opening sentences, and `notes` what its data checks found. `tables` has
    each of its tables as a Polars frame, by name. `policies` is the frame of results by row of the extract.
    """

    folder: Path
    summary: tuple[str, ...]
    notes: tuple[str, ...]
    tables: Mapping[str, pl.DataFrame] = field(repr=False)
    policies: pl.DataFrame = field(repr=False)
    _report: Report = field(repr=False)


def year_end(
    run_file: str | os.PathLike[str],
    out: str | os.PathLike[str],
    *,
    previous: str | os.PathLike[str] | None = None,
    threads: int | None = None,
    progress: Progress | bool | None = None,
) -> YearEnd:
    """Carries out the year-end that the TOML `run_file` describes, and writes its pack to the folder `out`.

    The pack is report.html, workbook.xlsx, policies.parquet and rejected.csv. All are written, or none.
    A pack for another date is never overwritten. `previous` is the folder of last year's pack, or a
    stored result by policy, in place of the one that the run file names. `progress` is True for a bar,
    or a function of (done, total). `threads` is as for `value`.
    """
    settings = with_all_groups(read_settings(expanded(run_file)))
    run, folder = as_run(settings), expanded(out)
    date, named = require_year_end(run), previous or run.year_end.previous
    before = Previous.read(expanded(named), date, run.year_end.previous_date) if named else None
    inputs = [expanded(run_file), *files_named(settings), *([before.file] if before else [])]
    with (
        stages(progress, len(STEPS), "Year-end") as steps,
        _pack_folder(folder, run),
        Staging(inputs) as staging,
    ):
        page, workbook = (staging.stage(folder / name) for name in ("report.html", "workbook.xlsx"))
        results = ResultWriter(folder / POLICIES, staging)
        rejects = ResultWriter(folder / "rejected.csv", staging, record=False)
        steps.next()(0, 1)
        position = Position(run, before, rejects, threads)
        report, policies, kept = contents(position, steps.next, _guesses(expanded(run_file)))
        done = steps.next()
        done(0, 1)
        page.write_text(html_page(report), encoding="utf-8")
        _write_workbook(workbook, report)
        results.add(policies)
        results.finish(report.provenance | {"year_end": kept})
        rejects.finish(report.provenance)
        done(1, 1)
    frames = {table.key: table.frame for table in report.all_tables()}
    return YearEnd(folder, tuple(report.summary), tuple(report.notes), frames, policies, report)


@contextmanager
def _pack_folder(folder: Path, run: Run) -> Iterator[None]:
    """Makes the folder if need be, and leaves none behind after a failure."""
    name, is_new = printable(str(folder)), not folder.exists()
    if not (folder.parent.is_dir() if is_new else folder.is_dir()):
        raise InputError(f"{name} must be a folder, or a new name in a folder that exists.")
    if (folder / POLICIES).exists():
        record = read_record(folder / POLICIES)
        held = record.get("year_end", {}).get("name"), record.get("valuation_date")
        if held != (run.fund.name, str(run.valuation_date)):
            whose = (
                printable(f"the pack of {held[0]} for {held[1]}")
                if held[0]
                else f"another {POLICIES}"
            )
            raise InputError(f"{name} holds {whose}, which would be lost. Choose another folder.")
    folder.mkdir(exist_ok=True)
    try:
        yield
    finally:
        if is_new and not any(folder.iterdir()):
            folder.rmdir()


def _guesses(run_file: Path) -> list[str]:
    marked = run_file.read_bytes().replace(b"\0", b"").count(f"# {GUESS}".encode())
    return [
        f"The run file still has the mark {GUESS} on {marked} of its lines. Check each, and delete it."
    ] * bool(marked)


def _write_workbook(path: Path, report: Report) -> None:
    opening = Table(
        "summary",
        "",
        pl.DataFrame({report.title: [report.subtitle, *report.summary, *report.notes]}),
    )
    sheets, per_cents = {}, {}
    for table in (opening, *report.all_tables()):
        title = table.key.replace("_", " ").capitalize()
        sheets[title] = table.in_words()
        per_cents[title] = [
            k
            for k, n in enumerate(table.frame.columns)
            if n in table.styles and table.styles[n](1).endswith("%")
        ]
    write_workbook(
        path, sheets, {"format": RESULT_FORMAT, **report.provenance}, per_cents=per_cents
    )
