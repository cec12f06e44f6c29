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
from withprofits.report.figures import Style, money_style

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Table:
    """A frame with a title. Floats are money unless `styles` says otherwise."""

    key: str  # its name in JSON
    title: str
    frame: pl.DataFrame
    styles: Mapping[str, Style] = field(default_factory=dict)
    total: Mapping[str, float] | None = None

    def headings(self) -> list[str]:
        """The column names, as words."""
        return [printable(name.replace("_", " ")) for name in self.frame.columns]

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

    def to_json(self) -> str:
        """Everything but the charts."""
        tables = {table.key: table.frame.to_dicts() for table in (*self.tables, *self.checks)}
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
