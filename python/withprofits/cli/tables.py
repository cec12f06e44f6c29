"""withprofits tables"""

from __future__ import annotations

import re
from pathlib import Path

import click
import polars as pl

from withprofits._errors import InputError
from withprofits.assumptions.mortality import MortalityTable
from withprofits.cli.job import show
from withprofits.cli.values import RATE
from withprofits.engines.commutation import commutation_table
from withprofits.io.named_files import split_name
from withprofits.io.run_assumptions import named_table
from withprofits.io.tables import BUNDLED, soa_catalogue
from withprofits.policies.vocabulary import squashed
from withprofits.report.document import Report, Table


@click.command("tables")
@click.argument("words", nargs=-1)
@click.option("--show", "wanted", metavar="TABLE", help="Show a table: its name, SOA id or file.")
@click.option("--part", help="Which part or column of the file.")
@click.option("--per-mille", is_flag=True, help="The file's rates are per thousand.")
@click.option("--interest", type=RATE, help="Show commutation columns at this rate.")
@click.option("--json", "as_json", is_flag=True, help="Print JSON, not tables.")
def command(
    words: tuple[str, ...],
    wanted: str | None,
    part: str | None,
    per_mille: bool,
    interest: float | None,
    as_json: bool,
) -> None:
    """Search mortality tables by WORDS, or show one."""
    if wanted is None and len(words) == 1 and Path(split_name(words[0])[0][:250]).is_file():
        wanted = words[0]
    if wanted is None and (part or per_mille or interest is not None):
        raise InputError("--part, --per-mille and --interest apply to one table: use --show.")
    if wanted is None:
        show(_search(words), as_json)
    else:
        show(_rates(named_table(wanted, part, per_mille), interest), as_json)


def _search(words: tuple[str, ...]) -> Report:
    report = Report("Mortality tables")
    found = {table.soa_id: (table.name, "Mortality") for table in BUNDLED}
    bundled = dict(found)
    try:
        found |= {number: (name, kind) for number, name, kind in (soa_catalogue() if words else ())}
    except ImportError as error:
        report.notes.append(f"Only the bundled tables were searched. {error}")

    def matches(number: int, word: str) -> bool:
        text = f"{number} {' '.join(found[number])} {bundled.get(number, ('',))[0]}"
        # From the start of a word, so that "male" does not find "female".
        starts = (squashed(text[m.start() :]) for m in re.finditer(r"\b\w", text))
        return any(rest.startswith(squashed(word)) for rest in starts)

    terms = [term for word in words for term in word.split()]
    rows = [
        (number, name, kind, bundled.get(number, ("",))[0])
        for number, (name, kind) in sorted(found.items())
        if all(matches(number, term) for term in terms)
    ]
    schema = {"soa_id": pl.Int64, "name": pl.String, "content": pl.String, "bundled_as": pl.String}
    frame = pl.DataFrame(rows, schema=schema, orient="row")
    report.tables.append(Table("tables", f"{len(rows):,} found" if words else "Bundled", frame))
    report.notes.append(
        "Search the SOA's tables with: withprofits tables WORDS. See one with --show."
    )
    return report


def _rates(table: MortalityTable, interest: float | None) -> Report:
    report = Report(table.name, {"Source": table.source})
    report.facts["Ultimate ages"] = f"{table.first_age} to {table.last_age}"
    report.notes += table.notes
    report.figures = {"name": table.name, "source": table.source}
    if interest is not None:
        frame = commutation_table(table, interest)
        report.tables.append(
            Table(
                "commutation",
                "Ultimate columns",
                frame,
                dict.fromkeys(frame.columns, "{:.7g}".format),
            )
        )
        return report
    frames = {
        "ultimate": pl.DataFrame(
            {"age": range(table.first_age, table.last_age + 1), "q": table.rates}
        )
    }
    if table.select is not None:
        years = {f"year_{year}": rates for year, rates in enumerate(table.select.T, 1)}
        ages = range(table.select_first_age, table.select_first_age + len(table.select))
        frames["select"] = pl.DataFrame({"entry_age": ages, **years})
    for name, frame in frames.items():
        styles = dict.fromkeys(frame.columns[1:], "{:.6f}".format)
        report.tables.append(Table(name, f"{name.capitalize()} rates", frame, styles))
    return report
