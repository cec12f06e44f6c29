"""Shows a report in the terminal. Users' text is never read as markup."""

from __future__ import annotations

from collections.abc import Mapping

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text

from withprofits._errors import printable
from withprofits.report.document import Report, Table

_MOST_ROWS, _PROSE = 200, 80


def show(report: Report) -> None:
    """Prints the report. A wide table runs past the edge, since no digit may be cut."""
    console = Console(highlight=False)
    console.print(Text(printable(report.title), style="bold"), soft_wrap=True)
    if report.subtitle:
        console.print(Text(printable(report.subtitle) + "\n"), soft_wrap=True)
    for sentence in report.summary:
        console.print(Text(printable(sentence)), soft_wrap=True)
    if report.summary:
        console.print()
    _pairs(console, report.facts, "")
    for table in report.tables:
        _table(console, table)
    if report.findings:
        console.print()
        _pairs(console, report.findings, "bold")
    for table in report.checks:
        _table(console, table)
    if report.notes:
        console.print()
    for note in report.notes:
        console.print(Text(printable(note)), soft_wrap=True)


def _pairs(console: Console, pairs: Mapping[str, str], style: str) -> None:
    width = max(map(len, pairs), default=0)
    for name, text in pairs.items():
        line = Text.assemble((f"{printable(name):<{width}}  ", "dim"), (printable(text), style))
        console.print(line, soft_wrap=True)


def _table(console: Console, table: Table) -> None:
    rows, headings = table.cells(_MOST_ROWS), table.headings()
    widths = [
        max(cell_len(text) for text in [*heading.split(), "", *(row[k] for row in rows)])
        for k, heading in enumerate(headings)
    ]
    if not table.is_numeric()[-1]:  # sentences may be broken
        widths[-1] = min(widths[-1], _PROSE)
    grid = RichTable(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, collapse_padding=True)
    for heading, numeric, width in zip(headings, table.is_numeric(), widths, strict=True):
        grid.add_column(
            Text(heading), justify="right" if numeric else "left", width=width, overflow="fold"
        )
    for place, row in enumerate(rows, 1):
        is_total = table.total is not None and place == len(rows)
        grid.add_row(*map(Text, row), style="bold" if is_total else None)
    console.print(Text(f"\n{printable(table.title)}", style="bold"), soft_wrap=True)
    # On a dumb terminal, a width is heeded only if a height comes with it.
    Console(highlight=False, width=sum(widths) + 3 * len(widths), height=len(rows) + 1).print(grid)
    if table.explanation:
        console.print(Text(printable(table.explanation)), soft_wrap=True)
    if table.frame.height > _MOST_ROWS:
        console.print(f"{table.frame.height - _MOST_ROWS:,} more rows are left out; use --json.")
