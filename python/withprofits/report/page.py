"""Writes a report as one self-contained HTML page."""

from __future__ import annotations

import base64
import io
import json
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import jinja2

from withprofits.report.canvas import Figure
from withprofits.report.document import AS_TYPED, Chapter, Report, Table
from withprofits.report.figures import in_words

_MOST_ROWS = 500
# Characters across a printed page. A wider table is shown in parts.
_WIDTH = 104


def html_page(report: Report) -> str:
    """The page. It loads nothing, runs nothing, and escapes all text."""
    leading = int(bool(report.summary))
    chapters = report.chapters or [
        Chapter("", [*report.charts[:leading]]),
        Chapter("Basis", [report.facts]),
        Chapter("Results", [*report.tables, *report.charts[leading:]]),
        Chapter("Data checks", [*report.checks, *report.notes]),
    ]
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
    environment.filters["words"] = in_words
    source = Path(__file__).with_name("page.html").read_text(encoding="utf-8")
    return environment.from_string(source).render(
        report=report,
        chapters=[(each.title, list(map(_shown, each.items))) for each in chapters],
        record=json.dumps(report.provenance, indent=2, ensure_ascii=False, default=str),
        most=_MOST_ROWS,
    )


def _shown(item: str | Table | dict[str, str] | Callable[[], Figure]) -> tuple[str, Any]:
    if isinstance(item, Table):
        return "table", (item, list(_parts(item)))
    if not callable(item):
        return "text" if isinstance(item, str) else "facts", item
    figure, image = item(), io.BytesIO()
    figure.savefig(image, format="svg", metadata={"Date": None})
    title = figure.get_suptitle() or figure.axes[0].get_title("left")
    return "chart", (title, base64.b64encode(image.getvalue()).decode())


def _parts(table: Table) -> Iterator[list[list[tuple[str, bool]]]]:
    """Rows of (text, whether a number), headings first. Each part repeats the columns that name a row."""
    names, numeric = table.frame.columns, table.is_numeric()
    rows = [[heading[:1].upper() + heading[1:] for heading in table.headings()]]
    for row in table.cells(_MOST_ROWS):
        rows.append([c if n in AS_TYPED else in_words(c) for n, c in zip(names, row, strict=True)])
    widths = [
        2 + max(map(len, [*head.split(), "", *(c if number else c[:22] for c in cells)]))
        for number, (head, *cells) in zip(numeric, zip(*rows, strict=True), strict=True)
    ]
    floats = [k for k, kind in enumerate(table.frame.dtypes) if kind.is_float()]
    keys = list(range(min(3, max(1, floats[0] if floats else 1), len(names))))
    parts = [list(keys)]
    for place in range(len(keys), len(names)):
        if parts[-1] != keys and sum(widths[k] for k in (*parts[-1], place)) > _WIDTH:
            parts.append(list(keys))
        parts[-1].append(place)
    for part in parts:
        yield [[(row[k], numeric[k]) for k in part] for row in rows]
