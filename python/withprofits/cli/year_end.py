"""withprofits year-end"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import click
from rich.console import Console
from rich.progress import Progress as Bar

from withprofits.cli.job import show
from withprofits.engines.projection.runs import Progress
from withprofits.runs.pack.year_end import STEPS, year_end


@click.command("year-end")
@click.argument("run_file")
@click.option("--out", metavar="FOLDER", required=True, help="Where to write the pack.")
@click.option("--previous", metavar="FOLDER|FILE", help="Last year's pack, or a result by policy.")
@click.option("--json", "as_json", is_flag=True, help="Print every table, as JSON.")
@click.option("--threads", type=int, help="Default: one for each CPU.")
def command(
    run_file: str, out: str, previous: str | None, as_json: bool, threads: int | None
) -> None:
    """Carry out a whole year-end, and write its report, workbook and results by policy.

    RUN_FILE is the year-end.toml that `init` wrote.
    """
    with _progress() as progress:
        done = year_end(run_file, out, previous=previous, threads=threads, progress=progress)
    report = done._report
    if not as_json:
        notes = [*report.notes, f"The pack is in {out}. Open {done.folder / 'report.html'}."]
        report = replace(report, tables=report.all_tables()[:1], notes=notes)
    show(report, as_json)


@contextmanager
def _progress() -> Iterator[Progress]:
    """A bar on a terminal; in a log, a line for each step."""
    console, said = Console(stderr=True), set()
    with Bar(console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task("")

        def progress(done: int, total: int) -> None:
            step = min(done * len(STEPS) // total, len(STEPS) - 1)
            words = f"{step + 1} of {len(STEPS)}: {STEPS[step]}"
            bar.update(task, description=words, completed=done, total=total)
            if not console.is_terminal and step not in said:
                said.add(step)
                click.echo(words, err=True)

        yield progress
