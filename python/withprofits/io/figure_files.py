"""A file of figures under headings: a table, a curve, scenarios, a history, bonds or accounts."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import TypeVar, cast

import numpy as np
import polars as pl

from withprofits._arguments import instance
from withprofits._errors import InputError, errors_in, shown, suggestion
from withprofits._sources import with_file
from withprofits.io.across import VALUE, pivoted, place_of, places_across, unpivoted
from withprofits.io.choosing import is_date, listed, spelling, typed
from withprofits.io.header import REMARKS, is_unnamed, key, unnumbered
from withprofits.io.reader import FileOptions, PathLike, Reader
from withprofits.io.rows import Batch
from withprofits.io.units import rate_unit, without_rate_unit

T = TypeVar("T")
_SERIES = "series"
_FIGURE = r"^\s*[-+−(]?[\d.,][\d.,\s'’]*([eE][-+]?\d+)?\s*%?\)?\s*$"
_ASIDES = (*REMARKS, "unit", "units", "description")


class FigureOptions(FileOptions, total=False):
    """`columns` maps our names to the file's headings. `per_cent` says whether rates are in per cent."""

    columns: Mapping[str, str] | None
    per_cent: bool | None


def word(heading: str) -> str:
    """A heading as it is compared with ours."""
    return key(without_rate_unit(unnumbered(heading)))


class FigureFile(Reader):
    """A file, with its rows running down whichever way they were laid out.

    `words` has, for each of our columns, a pattern for its usual headings. `axes` are those of
    them that may run across, each with the others that would serve in its place.
    """

    def __init__(
        self,
        path: PathLike,
        words: Mapping[str, str],
        options: FigureOptions,
        axes: Mapping[str, Sequence[str]] | None = None,
    ) -> None:
        self._words, axes = words, axes or {}
        self.columns = dict(instance("columns", options.get("columns") or {}, Mapping))
        self.per_cent = options.get("per_cent")
        if self.per_cent is not None:
            instance("per_cent", self.per_cent, bool)
        across = options.get("across")
        for option, names in (("columns", self.columns), ("across", [across] if across else [])):
            for name in (name for name in names if name not in words):
                raise InputError(
                    f"{option} has {shown(name)}, which is not a column of such a file."
                    f"{suggestion(name, words)} It takes our names: {', '.join(words)}."
                )
        shared = {k: v for k, v in options.items() if k not in ("columns", "per_cent")}
        if across in axes:
            del shared["across"]
        super().__init__(path, self._is_known, cast(FileOptions, shared))
        self.title = "\n".join(
            [getattr(self._source, "sheet", ""), *(" ".join(row) for row in self.above)]
        )
        self.remarks = list(self.notes)
        self._chosen_already = False
        self.ran_across: str | None = None
        if axes:
            self._turn(axes, across)
        self.named = {name: found[0] for name in words if len(found := self.find(name)) == 1}

    def _is_known(self, cell: str) -> bool:
        text = word(cell)
        return any(text == word(str(heading)) for heading in self.columns.values()) or any(
            re.fullmatch(pattern, text) for pattern in self._words.values()
        )

    def _given(self, name: str) -> list[str]:
        wanted = str(self.columns[name])
        for same in (str, key, word):
            if found := [h for h in self.header if same(h) == same(wanted)]:
                return found
        return []

    def find(self, name: str) -> list[str]:
        """The headings that may be that column of ours."""
        if name in self.columns:
            return self._given(name) or [self.heading_of(name, str(self.columns[name]))]
        return self._usual(name)

    def _usual(self, name: str) -> list[str]:
        taken = [heading for ours in self.columns for heading in self._given(ours)]
        taken += [h for h in self.header if h == self.ran_across != name]
        return [
            h for h in self.header if re.fullmatch(self._words[name], word(h)) and h not in taken
        ]

    def _turn(self, axes: Mapping[str, Sequence[str]], across: str | None) -> None:
        """Brings an axis down from the header, and our columns out of a column of their names."""
        if self._reshaped is not None and is_unnamed(self.header[0]):
            self.header[0] = across or next(iter(axes))
        places = places_across(self.header)
        if across in axes and not places:
            raise InputError(f"{self.name} has no headings that are values of {across}, in order.")
        if not places and VALUE not in map(word, self.header):
            return
        numeric = [name for name in self.header if name in places or word(name) == VALUE]
        batch = next(self._all_rows(numeric, (), None))
        if batch.frame.is_empty():
            raise InputError(f"{self.name} has a header but no rows.")
        headings = {
            axis: [
                heading
                for name in (axis, *others)
                for heading in (self._given(name) if name in self.columns else self._usual(name))
            ]
            for axis, others in axes.items()
        }
        absent = [a for a in axes if not any(_has_places(batch.frame[h]) for h in headings[a])]
        axis = across if across in axes else next(iter(absent), None)
        if not places or axis is None:
            if VALUE in map(word, self.header):
                self._spread(batch, None)
            return

        # "Years", over a column of dates or names, is the heading of the row and not the column.
        frame = batch.frame
        labels = [h for h in self.header if h not in places and frame[h].count()]
        corner = next((h for h in labels if h in headings[axis] or is_unnamed(h)), None)
        if corner is not None:
            dated = any(map(is_date, frame[corner].drop_nulls()[:5]))
            months = 12.0 if re.search("month|mth", corner, re.I) else None
            places = {h: p._replace(per_year=p.per_year or months) for h, p in places.items()}
            frame = frame.rename({corner: "date" if dated else _SERIES})
        blank = frame.select(frame[h].is_null() for h in places).to_numpy().all(axis=1)
        batch = unpivoted(Batch(frame, batch.lines).without(np.flatnonzero(blank)), places, axis)
        self._reshape(batch)
        self.ran_across = axis
        self.columns.pop(axis, None)
        self._spread(batch, _SERIES)

    def _spread(self, batch: Batch, names: str | None) -> None:
        """Gives a column to each name in `names`, or in a column that holds our headings."""
        values = next((name for name in self.header if word(name) == VALUE), None)
        chosen = {key(name) for name in self._options.get("where") or ()}
        for column in batch.frame.select(pl.col(pl.String)) if values else ():
            cells = column.drop_nulls().unique()
            if column.name == values or key(column.name) in chosen or len(cells) > 500:
                continue
            if column.name == names or any(map(self._is_known, cells)):
                keys = [h for h in self.header if h not in (column.name, values)]
                self.spread(
                    batch, column.name, str(values), [h for h in keys if key(h) not in _ASIDES]
                )
                return

    def spread(self, batch: Batch, names: str, values: str, keys: Sequence[str]) -> None:
        """From now on, the file has a column for each value of `names`, which holds its `values`."""
        if unit := rate_unit(values):
            labels = batch.frame[names].cast(pl.String) + f" ({unit})"
            batch = Batch(batch.frame.with_columns(labels), batch.lines)
        self._reshape(pivoted(batch, names, values, keys, self.name))
        if self._chosen_already:
            self._options = {**self._options, "where": None, "codes": None}

    def rows(self, numeric: Collection[str] = ()) -> Batch:
        """The wanted rows."""
        self._chosen_already = True
        return next(self.batches(numeric))

    def figure_columns(self, batch: Batch, keys: Collection[str]) -> list[str]:
        """The headed columns, other than those and the ones for `where`, that hold figures."""
        keys = [*keys, *(self.heading_of("where", n) for n in self._options.get("where") or ())]
        return [
            column.name
            for column in batch.frame
            if column.name not in keys
            and not is_unnamed(column.name)
            and key(column.name) not in REMARKS
            and column.cast(pl.String).str.contains(_FIGURE).any()
        ]

    def part(self, part: int | str, names: Sequence[str], labels: Sequence[str] = ()) -> str:
        """One of those columns, by its heading or its number among them."""
        for same in (str, key, word, spelling):
            found = [name for name in names if same(name) == same(str(part))]
            if len(found) == 1:
                return found[0]
        if str(part).isdigit() and 1 <= int(part) <= len(names):
            return names[int(part) - 1]
        raise InputError(
            f"{self.name} has no single column {shown(part)}. Choose one with part= (--part) from: "
            f"{listed(dict.fromkeys(labels or names), 80)}."
        )

    def with_places(
        self, batch: Batch, axis: str, figures: Collection[str], lead_in: bool = False
    ) -> Batch:
        """The rows without footnotes or, with `lead_in`, parameters above the first age or term."""
        cells = batch.frame[axis].cast(pl.String)
        places = {text: place for text in cells.drop_nulls().unique() if (place := place_of(text))}
        placed = (cells.is_in(list(places)) | cells.str.contains(r"^\s*-?\d")).fill_null(False)
        if not placed.any():
            raise InputError(f"{self.name} has a header but no rows with a number under {axis}.")
        numbers = [batch.frame[n].cast(pl.String).str.contains(_FIGURE) for n in figures]
        has_figures = pl.select(pl.any_horizontal(numbers)).to_series().fill_null(False).to_numpy()
        before = placed.cum_sum().to_numpy() == 0
        is_place = cells.is_in(list(places)).fill_null(False).to_numpy()
        filled = batch.frame.select(batch.frame[n].is_not_null() for n in figures).to_numpy()
        after = np.cumsum((filled.any(axis=1) | is_place)[::-1])[::-1] == 0
        left_out = np.flatnonzero(after | (before & (lead_in | ~has_figures)))
        if names := cells.filter(before & has_figures & lead_in).drop_nulls().to_list():
            self.remarks.append(f"These rows of {self.name} are not terms: {listed(names)}.")
        batch = batch.without(left_out)
        if len(series := {place.series for place in places.values()}) > 1 and lead_in:
            example = f"{max(series)}*"
            raise InputError(
                f"{self.name}: {axis} has several series: {listed(sorted(series))}. Choose one "
                f"with where={{{axis!r}: {example!r}}} (FILE#where.{axis}={example}), or the like."
            )
        return batch

    def one_set(
        self, batch: Batch, keys: Sequence[str], figures: Collection[str], more: str = ""
    ) -> None:
        """Stops if rows repeat their keys, and another column tells them apart. `more` is advice."""
        frame = batch.frame
        distinct = frame.select(frame[name] for name in keys).n_unique() if frame.height else 0
        if distinct == frame.height:
            return
        telling = [
            column
            for column in frame
            if column.name not in (*keys, *figures)
            and 1 < column.n_unique() <= max(2, 2 * frame.height // distinct)
            and frame.select(*(frame[name] for name in keys), column).n_unique() > distinct
        ]
        if telling:
            choices = {c.name: c.unique(maintain_order=True).to_list() for c in telling[:4]}
            name = telling[0].name
            example = typed(choices[name][-1])
            raise InputError(
                f"{self.name} has several rows for each {' and '.join(keys)}. Choose by "
                + "; or by ".join(f"{n}: {listed(values)}" for n, values in choices.items())
                + f". Use where={{{name!r}: {example!r}}} (FILE#where.{name}={example}), or the like.{more}",
                column=name,
            )

    def made(self, make: Callable[[], T]) -> T:
        """What `make` builds from this file's figures. Its errors name the file."""
        with errors_in(self.name):
            return with_file(make(), self.path, self.remarks)


def _has_places(column: pl.Series) -> bool:
    """Whether a column holds ages, terms or years, and not dates or names."""
    places = [place_of(value) for value in column.drop_nulls().unique(maintain_order=True)[:200]]
    return any(place is not None and place.number < 10_000 for place in places)


def open_columns(
    path: PathLike,
    names: Sequence[str],
    options: FigureOptions,
    synonyms: Mapping[str, str] | None = None,
    axis: str | None = None,
) -> tuple[FigureFile, dict[str, str]]:
    """A file, and the heading of each of those columns that it has.

    Any other column is a fault, since it might be one of ours, unless it is for remarks or `where`.
    """
    words = {
        name: "|".join([key(name), *(k for k, ours in (synonyms or {}).items() if ours == name)])
        for name in names
    }
    file = FigureFile(path, words, options, {axis: ()} if axis else {})
    used = [
        *file.named.values(),
        *(file.heading_of("where", n) for n in options.get("where") or ()),
    ]
    for heading in file.header:
        if heading not in used and not is_unnamed(heading) and key(heading) not in REMARKS:
            raise InputError(
                f"{file.name} has the unknown or repeated column {shown(heading)}."
                f"{suggestion(heading, names)} It may have: {', '.join(names)}, notes. If it is one "
                f"of those, say which with columns= (FILE#columns.NAME={heading}). To choose rows by "
                f"it, use where= (FILE#where.{heading}=VALUE)."
            )
    return file, dict(file.named)
