"""Turns a table that runs across the page into one that runs down it."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import polars as pl

from withprofits._errors import InputError
from withprofits.io.header import Known, headings, is_unnamed, key, unnumbered
from withprofits.io.rows import Batch
from withprofits.io.units import rate_unit, without_rate_unit

VALUE = "value"  # the heading of figures that had none of their own
_LINE = " line"  # no heading starts with a space
_IN_A_YEAR = {
    "y|yr|yrs|year|years|j|jahre?|ans?": 1,
    "m|mo|mos|mth|mths|month|months": 12,
    "w|wk|wks|week|weeks": 365 / 7,
    "d|day|days": 365,
}
_PLACE = re.compile(
    r"(?P<series>[^\W\d].*?)??(?P<number>\d+(?:[.,]\d+)?)[\s_-]*"
    rf"(?:(?P<unit>{'|'.join(_IN_A_YEAR)})\.?\s*(?:(?P<months>\d+)m)?)?\+?",
    re.I,
)
_AXIS_WORDS = ("", "t", "x", "age", "term", "time", "tenor", "maturity", "scenario")


class Place(NamedTuple):
    """What a label such as `5`, `6 Mo` or `SPOT_10Y` says."""

    series: str
    number: float
    per_year: float | None  # how many of its unit make a year, if it has one


def place_of(label: object) -> Place | None:
    """The label as a place along an axis, if it is one."""
    found = _PLACE.fullmatch(str(label).strip()[:100])
    if found is None or is_unnamed(str(label)):
        return None
    series, number = (found["series"] or "").strip(" _-:."), found["number"].replace(",", ".")
    unit = found["unit"] or series
    per_year = next((n for words, n in _IN_A_YEAR.items() if re.fullmatch(words, unit, re.I)), None)
    if key(series) in _AXIS_WORDS or (per_year and not found["unit"]):
        series = ""
    return Place(series, float(number) + int(found["months"] or 0) / 12, per_year)


def places_across(header: Sequence[str]) -> dict[str, Place]:
    """The headings that run along an axis: two or more of one series, in order."""
    places = {}
    for name in header:
        if place := place_of(without_rate_unit(unnumbered(name))):
            unit = rate_unit(name) and f"{place.series or VALUE} ({rate_unit(name)})"
            places[name] = place._replace(series=unit or place.series)
    along: dict[str, Place] = {}
    for series in dict.fromkeys(place.series for place in places.values()):
        own = {name: place for name, place in places.items() if place.series == series}
        steps = np.diff([place.number / (place.per_year or 1) for place in own.values()])
        sure = all(place.number > 1600 or place.per_year for place in own.values())
        if len(steps) and ((steps > 0).all() or (sure and (steps < 0).all())):
            along |= own
    return along


def names_run_down(rows: Sequence[Sequence[str]], header_row: int, known: Known) -> bool:
    """Whether the first column holds the headings, and not the header row."""
    header = [cell for cell in rows[header_row] if cell.strip()] if rows else []
    if len(header) < 2:
        return False
    block = _block(rows, header_row)
    names = [key(row[0]) for row in block if known(row[0])]
    below = {key(row[0]) for row in _block(rows[header_row:], 0) if known(row[0])}
    across = {key(cell) for cell in header if known(cell)}
    return len(set(names)) == len(names) > len(across) and len(below) > 1


def transposed(rows: Sequence[Sequence[str]], header_row: int) -> pl.DataFrame:
    """The table whose headings are in its first column."""
    block = _block(rows, header_row)
    width = max(map(len, block))
    cells = [
        [cell.strip() or None for cell in row[1:]] + [None] * (width - len(row)) for row in block
    ]
    names = headings([row[0] for row in block])
    return pl.DataFrame(dict(zip(names, cells, strict=True)), dict.fromkeys(names, pl.String))


def _block(rows: Sequence[Sequence[str]], inside: int) -> list[Sequence[str]]:
    """The rows of the table that includes that row, without any title or margin."""
    filled = [[k for k, cell in enumerate(row) if cell.strip()] for row in rows]
    first = inside
    while first and len(filled[first - 1]) >= max(2, len(filled[inside])):
        first -= 1
    margin = min(places[0] for places in filled[first:] if places)
    return [
        row[margin:] for row, places in zip(rows[first:], filled[first:], strict=True) if places
    ]


def unpivoted(batch: Batch, places: Mapping[str, Place], axis: str) -> Batch:
    """A row for each row and place. Each series becomes a column, and the places one named `axis`."""
    frame = batch.frame
    kind = pl.String if any(frame.schema[name] == pl.String for name in places) else pl.Float64
    series = dict.fromkeys(place.series or VALUE for place in places.values())
    labels = [name for name in frame.columns if name not in (*places, *series, axis)]
    by_place: dict[str, dict[str, str]] = {}
    for name, (own, number, per_year) in places.items():
        label = f"{number:.12g}" if per_year is None else f"{number / per_year:.12g}y"
        by_place.setdefault(label, {})[own or VALUE] = name
    parts = [
        frame.select(
            *(pl.selectors.by_name(name) for name in labels),
            *(
                (frame[names[own]] if own in names else pl.repeat(None, frame.height, eager=True))
                .cast(kind)
                .alias(own)
                for own in series
            ),
        ).with_columns(pl.lit(label).alias(axis))
        for label, names in by_place.items()
    ]
    return Batch(pl.concat(parts), np.tile(batch.all_lines(), len(parts)))


def pivoted(batch: Batch, names: str, values: str, keys: Sequence[str], file: str) -> Batch:
    """A column for each value of `names`, and a row for each set of `keys`."""
    labels = batch.frame[names].cast(pl.String).str.strip_chars()
    first: dict[str, str] = {}
    same = {x: first.setdefault(key(x), x) for x in labels.drop_nulls().unique(maintain_order=True)}
    frame = batch.frame.with_columns(labels.replace(same))
    frame = frame.with_columns(pl.Series(_LINE, batch.all_lines())).drop_nulls(names)
    for row in frame.select(frame[n] for n in (*keys, names)).is_duplicated().arg_true()[:1]:
        alike = ", ".join((*keys, names))
        raise InputError(f"{file} line {frame[_LINE][row]:,} has the same {alike} as another.")
    lines = frame.unique(keys, keep="first", maintain_order=True)[_LINE].to_numpy()
    return Batch(frame.pivot(names, index=keys, values=values), lines)
