"""A workbook as sheets of named columns, each of figures or of a formula."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Literal, TypeAlias

from withprofits.io.workings.formulas import Call, Node, Ref, evaluated, parsed, references

# An input may be changed. What is fixed has set the rows. The library's figures have no formula.
Kind: TypeAlias = Literal["input", "fixed", "library", "formula"]
Style: TypeAlias = Literal["money", "rate", "factor", "years", "whole", "text", "small"]


@dataclass
class Column:
    """Its `values` are those of its `cells`, once they are calculated."""

    label: str
    style: Style
    kind: Kind
    cells: list[Node]
    shown: bool = False  # even if no formula reads it
    note: str = ""  # what the reader must know, if it is used
    values: list[Any] = field(default_factory=list)


class Sheet:
    """A table. A formula may name its columns, `above.` them, and the single cells of the inputs.

    INDEX can look in the columns of a sheet that is a `lookup`.
    """

    def __init__(self, model: Model, key: str, title: str, note: str, rows: int, lookup: bool):
        self.model, self.key, self.title, self.note = model, key, title, note
        self.rows, self.lookup = rows, lookup
        self.columns: dict[str, Column] = {}
        self.names: dict[str, Node] = {}
        self._awaited: set[str] = set()  # read from the row above before they were defined

    def given(
        self,
        name: str,
        label: str,
        style: Style,
        values: Iterable[Any],
        kind: Kind = "input",
        *,
        shown: bool = False,
    ) -> None:
        """Adds a column of figures, or of text."""
        cells: list[Node] = [v if isinstance(v, str) else float(v) for v in values]
        self._add(name, Column(label, style, kind, cells, shown))

    def cell(self, name: str, label: str, style: Style, value: Any, kind: Kind = "input") -> None:
        """Adds a single figure. One that is fixed is shown, as it describes the policy."""
        self.given(name, label, style, [value], kind, shown=kind == "fixed")

    def same(self, name: str, formula: str | float) -> None:
        """Lets the name stand for a number or a formula, with no column of its own."""
        self._name(name, self.parsed(formula) if isinstance(formula, str) else float(formula))

    def formula(
        self,
        name: str,
        label: str,
        style: Style,
        text: str,
        *,
        first: str | None = None,
        last: str | None = None,
    ) -> None:
        """Adds a formula, which may differ in the first and last rows.

        One that comes to a constant, or only repeats another column, gets no column.
        """
        awaited = name in self._awaited
        usual = self.parsed(text)
        top, bottom = (usual if own is None else self.parsed(own) for own in (first, last))
        if usual == Ref(self.key, name, "above") and isinstance(top, float):
            usual = bottom = top
        idle = isinstance(usual, float) or (isinstance(usual, Ref) and not self.lookup)
        if idle and top == usual == bottom and not awaited:
            return self._name(name, usual)
        cells = [top, *[usual] * (self.rows - 2), bottom][: self.rows]
        return self._add(name, Column(label, style, "formula", cells))

    def mixed(self, name: str, label: str, style: Style, cells: Sequence[str | float]) -> None:
        """Adds a column with a formula or an input for each row."""
        nodes = [self.parsed(cell) if isinstance(cell, str) else float(cell) for cell in cells]
        self._add(name, Column(label, style, "formula" if self.key == "check" else "input", nodes))

    def parsed(self, text: str) -> Node:
        """A formula, as it would be on this sheet."""
        return parsed(text, self._meaning)

    def _add(self, name: str, column: Column) -> None:
        self.columns[name] = column
        self._name(name, Ref(self.key, name, "only" if self is self.model.inputs else "row"))

    def _name(self, name: str, node: Node) -> None:
        self.names[name] = node
        if self.lookup:
            self.model.lookups[name] = _moved(node, "all")

    def _meaning(self, prefix: str | None, name: str) -> Node:
        inputs = self.model.inputs.names
        if prefix is None:
            return self.names[name] if name in self.names else inputs[name]
        if prefix == "all":
            return self.model.lookups[name] if name in self.model.lookups else inputs[name]
        if prefix != "above":
            return _moved(self.model.sheets[prefix].names[name], "all")
        if name in self.names:
            return _moved(self.names[name], "above")
        self._awaited.add(name)
        return Ref(self.key, name, "above")


def _moved(node: Node, cells: Literal["above", "all"]) -> Node:
    if isinstance(node, Call):
        return Call(node.name, tuple(_moved(each, cells) for each in node.arguments))
    return replace(node, cells=cells) if isinstance(node, Ref) and node.cells == "row" else node


class Model:
    """The sheets, of which each reads only itself and those before it."""

    def __init__(self) -> None:
        self.sheets: dict[str, Sheet] = {}
        self.lookups: dict[str, Node] = {}
        note = "The policy's terms, and the assumptions that are the same in every year."
        self.inputs = self.sheet("inputs", "Inputs", note, 1)

    def sheet(self, key: str, title: str, note: str, rows: int, *, lookup: bool = False) -> Sheet:
        """Adds an empty one."""
        self.sheets[key] = Sheet(self, key, title, note, rows, lookup)
        return self.sheets[key]

    def notes(self) -> list[str]:
        """Those of all the columns, once each."""
        columns = (column for sheet in self.sheets.values() for column in sheet.columns.values())
        return list(dict.fromkeys(column.note for column in columns if column.note))

    def column(self, ref: Ref) -> Column:
        """The column that is referred to."""
        return self.sheets[ref.sheet].columns[ref.name]

    def prune(self, result: Sheet) -> None:
        """Drops all that the result does not rest on, so that every input has an effect."""
        used, waiting = set(), [(result.key, name) for name in result.columns]
        while waiting:
            if (place := waiting.pop()) not in used:
                used.add(place)
                cells = set(self.sheets[place[0]].columns[place[1]].cells)
                waiting += [(ref.sheet, ref.name) for cell in cells for ref in references(cell)]
        keys = {key for key, _ in used}
        self.sheets = {key: sheet for key, sheet in self.sheets.items() if key in keys}
        for key, sheet in self.sheets.items():
            sheet.columns = {n: c for n, c in sheet.columns.items() if c.shown or (key, n) in used}

    def calculate(self) -> None:
        """Fills in the values."""
        for sheet in self.sheets.values():
            for row in range(sheet.rows):
                read = partial(self._read, row)
                for column in sheet.columns.values():
                    column.values.append(evaluated(column.cells[row], read))

    def _read(self, row: int, ref: Ref) -> Any:
        values = self.column(ref).values
        if ref.cells == "all":
            return values
        return values[0 if ref.cells == "only" else row - (ref.cells == "above")]
