"""Parses XTbML, the Society of Actuaries' format for tables of rates."""

from __future__ import annotations

import re
from dataclasses import dataclass
from pathlib import Path
from xml.etree import ElementTree

import numpy as np

from withprofits._arrays import Floats
from withprofits._errors import InputError, printable, shown

MAX_BYTES = 16 << 20
_MAX_AXIS = 3000


@dataclass(frozen=True)
class Part:
    """One table of a file. Its axes come from its values, since the stated ones are often wrong."""

    description: str
    axes: tuple[str, ...]
    rows: tuple[int, ...]
    columns: tuple[int, ...]  # empty if it has one axis
    values: Floats  # (rows, columns), or (rows, 1); NaN for a blank


@dataclass(frozen=True)
class Document:
    """A file's name, source and kind of content, and its tables."""

    name: str
    source: str
    content: str
    parts: tuple[Part, ...]
    comments: str


class _Builder(ElementTree.TreeBuilder):
    """Drops namespaces, and stops at a document type, where entities would be declared."""

    def doctype(self, name: str, pubid: str | None, system: str | None) -> None:
        raise ElementTree.ParseError("it has a DOCTYPE, and XML entities are not expanded")

    def start(self, tag: str, attrs: dict[str, str], /) -> ElementTree.Element:
        return super().start(tag.rpartition("}")[2], attrs)

    def end(self, tag: str, /) -> ElementTree.Element:
        return super().end(tag.rpartition("}")[2])


def parse(path: Path) -> Document:
    """Reads a file, whatever kind of rates it holds."""
    name = printable(path.name)
    if path.stat().st_size > MAX_BYTES:
        raise InputError(f"{name} is over the limit of {MAX_BYTES >> 20} MB for an XML table.")
    try:
        parser = ElementTree.XMLParser(target=_Builder())
        # In pieces, so that a refusal comes before anything after it is parsed.
        data = _decoded(path.read_bytes().lstrip(b" \t\r\n"))
        for first in range(0, len(data), 1024):
            parser.feed(data[first : first + 1024])
        root = parser.close()
        parts = tuple(_part(table) for table in root.findall("Table"))
    except (ElementTree.ParseError, ValueError, LookupError) as error:
        raise InputError(f"{name} cannot be read as XTbML: {printable(str(error))}.") from None
    if root.tag != "XTbML" or not parts:
        raise InputError(f"{name} is XML, but it holds no XTbML table.")

    def text(tag: str) -> str:
        return printable(" ".join((root.findtext(f"ContentClassification/{tag}") or "").split()))

    identity = f"SOA table {text('TableIdentity')}. " if text("ProviderDomain") == "soa.org" else ""
    source = identity + text("TableReference")
    return Document(text("TableName") or name, source, text("ContentType"), parts, text("Comments"))


def _decoded(data: bytes) -> bytes | str:
    """The parser knows only some of the encodings that a file may declare."""
    declared = re.match(rb"""<\?xml[^>]*encoding=["'](?!(?i:utf-16))([\w-]+)""", data[:200])
    return data.decode(declared[1].decode(), "replace") if declared else data


def _part(table: ElementTree.Element) -> Part:
    cells: dict[tuple[int, int], float] = {}
    nested = table.find("Values/Axis/Axis") is not None
    for axis in table.findall("Values/Axis"):
        for y in axis.iter("Y"):
            place = (_index(axis), _index(y)) if nested else (_index(y), 0)
            if place in cells:
                raise ValueError(f"it has two rates at {place[0]}")
            cells[place] = float(y.text) if y.text and y.text.strip() else np.nan
    rows, columns = (sorted({place[k] for place in cells}) for k in (0, 1))
    if not cells or max(len(rows), len(columns)) > _MAX_AXIS:
        raise ValueError(f"a table has no rates, or more than {_MAX_AXIS:,} along an axis")
    values = np.full((len(rows), len(columns)), np.nan)
    places = np.array(list(cells))
    values[np.searchsorted(rows, places[:, 0]), np.searchsorted(columns, places[:, 1])] = list(
        cells.values()
    )
    scaling = float(table.findtext("MetaData/ScalingFactor") or 0)
    if scaling != 0:
        raise ValueError(f"its ScalingFactor is {scaling:g}, and only plain rates (0) are read")
    axes = tuple(
        (axis.findtext("AxisName") or axis.get("id") or "").strip().lower()
        for axis in table.findall("MetaData/AxisDef")
    )
    description = printable(" ".join((table.findtext("MetaData/TableDescription") or "").split()))
    return Part(
        description, axes or ("age",), tuple(rows), tuple(columns) if nested else (), values
    )


def _index(element: ElementTree.Element) -> int:
    try:
        index = int(element.get("t", ""))
    except ValueError:
        index = -1
    if not 0 <= index < 100_000:
        raise ValueError(f"an axis has the value {shown(element.get('t'))}")
    return index
