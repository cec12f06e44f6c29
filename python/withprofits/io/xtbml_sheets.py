"""XTbML as it is exported to a spreadsheet: labelled lines, then a grid for each table."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import polars as pl

from withprofits._errors import InputError, printable
from withprofits.io.header import key
from withprofits.io.reader import Reader
from withprofits.io.xtbml import Document, Part
from withprofits.policies.columns import as_numbers

_CORNER = "row\\column"


def is_export(file: Reader) -> bool:
    """Whether the file has the labels of such an export."""
    cells = (cell for row in (*file.above, file.header) for cell in row)
    return any(key(cell) == _CORNER or key(cell).endswith(">id") for cell in cells)


def parse(file: Reader) -> Document:
    """What the XML would have given."""
    rows = [cells for row in file.cells() if (cells := _from_first(row))]
    about: dict[str, list[str]] = {}
    own: dict[str, list[str]] = {}
    parts = []
    for k, row in enumerate(rows):
        label = key(row[0].rpartition("->")[2])
        if label == _CORNER:
            grid = rows[k + 1 :]
            length = next((n for n, r in enumerate(grid) if not r[0][:1].isdigit()), len(grid))
            parts.append(_part(file, own, [cell for cell in row if cell], grid[:length]))
            own = {}
        elif not row[0][:1].isdigit():
            own[label] = [cell for cell in row[1:] if cell]
            about.setdefault(label, own[label])

    if not parts:
        raise InputError(f"{file.name} has no rates under a cell that says Row\\Column.")

    def text(label: str) -> str:
        return printable(" ".join(about.get(label, [])))

    name, source = text("tablename") or file.name, text("tablereference")
    return Document(name, source, text("contenttype"), tuple(parts), text("comments"))


def _from_first(row: Sequence[str]) -> list[str]:
    cells = [cell.strip() for cell in row]
    return cells[next((k for k, cell in enumerate(cells) if cell), len(cells)) :]


def _part(file: Reader, about: dict[str, list[str]], top: list[str], grid: list[list[str]]) -> Part:
    names = ["age", *top[1:]]
    if not grid or len(names) < 2 or any(any(row[len(names) :]) for row in grid):
        raise InputError(
            f"{file.name} has a table with no rates, or with more rates than headings."
        )
    if any(cell.strip("0.,") for cell in about.get("scalingfactor", [])[:1]):
        raise InputError(f"{file.name} has a scaling factor, and only plain rates (0) are read.")
    cells = [[*row, *[""] * len(names)][: len(names)] for row in [["0", *top[1:]], *grid]]
    column = pl.DataFrame({"rate": [cell or None for row in cells for cell in row]})
    numbers, bad = as_numbers(file.numbers.read(column, ["rate"], ["rate"])["rate"])
    if bad is not None and bad.any():
        raise InputError(
            f"{file.name} has {column['rate'][int(bad.argmax())]!r} where it needs a number."
        )
    values = numbers.astype(np.float64).reshape(len(cells), -1)
    ages, columns = (tuple(int(n) for n in axis) for axis in (values[1:, 0], values[0, 1:]))
    axes = tuple(axis.lower() for axis in about.get("axisname") or about.get("id") or [])
    axes = axes or (("age", "duration") if len(columns) > 1 else ("age",))
    description = printable(" ".join(about.get("tabledescription", [])))
    return Part(description, axes, ages, columns if len(axes) > 1 else (), values[1:, 1:])
