"""withprofits init"""

from __future__ import annotations

import shlex
from typing import Any

import click

from withprofits._errors import InputError, printable
from withprofits.io.atomic import expanded
from withprofits.io.run_file import BLANK, GUESS
from withprofits.runs.start.folder import RUN_FILE, write_folder


@click.command("init")
@click.argument("folder")
@click.option("--policies", metavar="FILE", help="Your extract: CSV, Excel or Parquet.")
@click.option(
    "--sample-fund", type=click.IntRange(1), metavar="N", help="Make up a fund of N policies."
)
@click.option("--seed", type=int, default=0, help="Of the made-up fund.")
@click.option("--sheet", help="The extract's, in a workbook with several.")
@click.option("--encoding", help="The extract's, if it is in doubt.")
@click.option("--delimiter", help="The extract's, if it is in doubt.")
def command(
    folder: str, policies: str | None, sample_fund: int | None, seed: int, **options: Any
) -> None:
    """Start a year-end: write a commented run file into FOLDER, for your extract or a made-up fund."""
    place = expanded(folder)
    if policies is not None and sample_fund is None:
        from withprofits.runs.start.extract import extract_files

        files = extract_files(expanded(policies), place, {n: v for n, v in options.items() if v})
    elif sample_fund is not None and policies is None:
        from withprofits.runs.start.sample import sample_files

        files = sample_files(sample_fund, seed)
    else:
        raise InputError("Give either --policies FILE or --sample-fund N.")
    write_folder(place, files)
    lines = [f"Wrote {', '.join(files)} in {folder}."]
    if policies is not None:
        text = str(files[RUN_FILE])
        blanks, guesses = text.count(f'= "{BLANK}"'), text.count(f"# {GUESS}")
        lines.append(
            f'In {RUN_FILE}, replace each "{BLANK}" ({blanks}) and check each {GUESS} ({guesses}). '
            "In history.csv, give each year's return."
        )
    lines += [
        "Then run:",
        f"  withprofits year-end {shlex.quote(str(place / RUN_FILE))} --out pack",
    ]
    click.echo("\n".join(map(printable, lines)))
