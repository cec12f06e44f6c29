"""What a command has to say, apart from how it is shown."""

from __future__ import annotations

import json
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import polars as pl

from withprofits._errors import printable
from withprofits.report.figures import Style, in_words, money_style

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Columns whose text is shown as it was typed.
AS_TYPED = ("policy_id", "reason")


@dataclass(frozen=True)
class Table:
    """A frame with a title. Floats are money unless `styles` says otherwise."""

    key: str  # its name in JSON
    title: str
    frame: pl.DataFrame
    styles: Mapping[str, Style] = field(default_factory=dict)
    total: Mapping[str, float] | None = None
    explanation: str = ""

    def headings(self) -> list[str]:
        """The column names, as words."""
        return [printable(name.replace("_", " ")) for name in self.frame.columns]

    def in_words(self) -> pl.DataFrame:
        """The frame, with words for its headings and for labels in our style."""
        labels = [
            c for c in self.frame if c.dtype in (pl.String, pl.Enum) and c.name not in AS_TYPED
        ]
        frame = self.frame.with_columns(
            pl.Series(c.name, [text and in_words(text) for text in c], pl.String) for c in labels
        )
        frame.columns = [heading[:1].upper() + heading[1:] for heading in self.headings()]
        return frame

    def is_numeric(self) -> list[bool]:
        """Which columns align to the right."""
        return [
            kind.is_numeric() or name in self.styles for name, kind in self.frame.schema.items()
        ]

    def cells(self, most: int) -> list[list[str]]:
        """The first rows as text, and then the total if there is one."""
        floats = self.frame.select(pl.col(pl.Float64)).drop(list(self.styles), strict=False)
        largest = max((np.nanmax(np.abs(c.to_numpy()), initial=0) for c in floats), default=0.0)
        money = money_style(largest)

        def text(name: str, value: object) -> str:
            if value is None or value != value:
                return ""
            if isinstance(value, float | int) and name in self.styles:
                return self.styles[name](value)
            return money(value) if isinstance(value, float) else printable(str(value))

        rows: list[Mapping[str, Any]] = list(self.frame.head(most).iter_rows(named=True))
        if self.total is not None:
            rows.append({self.frame.columns[0]: "Total", **self.total})
        return [[text(name, row.get(name)) for name in self.frame.columns] for row in rows]


@dataclass(frozen=True)
class Chapter:
    """Paragraphs, tables and charts under a heading, in order. A dict is lines of fact."""

    title: str
    items: list[str | Table | dict[str, str] | Callable[[], Figure]] = field(default_factory=list)


@dataclass
class Report:
    """A title, lines of fact, tables and charts. `figures` are single results, for JSON."""

    title: str
    facts: dict[str, str] = field(default_factory=dict)
    findings: dict[str, str] = field(default_factory=dict)
    tables: list[Table] = field(default_factory=list)
    checks: list[Table] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    charts: list[Callable[[], Figure]] = field(default_factory=list)
    figures: dict[str, Any] = field(default_factory=dict)
    provenance: dict[str, Any] = field(default_factory=dict)
    summary: list[str] = field(default_factory=list)  # sentences that come first
    subtitle: str = ""
    chapters: list[Chapter] = field(default_factory=list)

    def all_tables(self) -> list[Table]:
        """Wherever they stand."""
        items = [item for chapter in self.chapters for item in chapter.items]
        return [*self.tables, *(item for item in items if isinstance(item, Table)), *self.checks]

    def to_json(self) -> str:
        """Everything but the charts."""
        tables = {table.key: table.frame.to_dicts() for table in self.all_tables()}
        whole = (
            self.figures
            | tables
            | ({"summary": self.summary} if self.summary else {})
            | {"notes": self.notes, "provenance": self.provenance}
        )
        return json.dumps(_finite(whole), indent=2, default=str)


def _finite(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _finite(inner) for name, inner in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(inner) for inner in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
