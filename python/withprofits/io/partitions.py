"""Values a book that is split over many files, here or on a cluster."""

from __future__ import annotations

import warnings
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import polars as pl

from withprofits._errors import InputError, errors_in
from withprofits._forks import require_polars
from withprofits.assumptions.basis import Basis
from withprofits.engines.cluster import in_order
from withprofits.engines.valuation import value
from withprofits.io.atomic import expanded
from withprofits.io.partition_files import Partition, partitions_of
from withprofits.io.policies import read_policies
from withprofits.io.policy_columns import match_columns
from withprofits.io.policy_headings import look_alikes
from withprofits.io.reader import PathLike
from withprofits.io.results import write_result
from withprofits.policies.portfolio import Portfolio


@dataclass(frozen=True)
class _Work:
    basis: Basis
    by: tuple[str, ...]
    reading: Mapping[str, Any]
    options: Mapping[str, Any]


@dataclass(frozen=True)
class _Valued:
    totals: pl.DataFrame
    notes: tuple[str, ...]
    digest: str | None  # of a file with ids, which no other can rightly share


def value_partitions(
    source: PathLike | Iterable[PathLike],
    basis: Basis,
    *,
    by: str | Iterable[str] = "product",
    out: PathLike | None = None,
    reading: Mapping[str, Any] | None = None,
    client: Any = None,
    **options: Any,
) -> pl.DataFrame:
    """Totals by group for a folder of Parquet files, or a list of files, each valued on its own.

    `source` is the folder or the list. It is valued on the `basis`, and grouped `by` one column or
    several. Folders named like `branch=north` give their rows that column. `reading` are keywords of
    `read_policies`, and `options` those of `value`. Each file's results go to the same place under the
    folder `out`. With a `dask.distributed` `client`, the workers read and write the files.

    Links are followed, and each file counts once. Any other file in the folder that may hold
    policies stops the run, as does a bad row. The reader's notes come as warnings. Repeated ids are
    found only within a file, or where one file is a copy of another.
    """
    require_polars()
    root, parts = partitions_of(source)
    results = [None] * len(parts) if out is None else _result_files(out, root, parts)
    reading = reading or {}
    if reading.get("on_error", "raise") != "raise":
        raise InputError("Partitions cannot set bad rows aside, since nothing would report them.")

    keys = (by,) if isinstance(by, str) else tuple(by)
    work = _Work(basis, keys, reading, options | ({"threads": 1} if client else {}))
    valued = list(in_order(client, _value_file, work, zip(parts, results, strict=True)))
    if reading.get("duplicates") != "keep":
        _refuse_copies(parts, valued)
    _warn(parts, valued)
    totals = pl.concat([each.totals for each in valued], how="vertical_relaxed")
    return totals.group_by(keys, maintain_order=True).sum().sort(keys, nulls_last=True)


def _result_files(out: PathLike, root: Path, parts: Sequence[Partition]) -> list[Path]:
    """Where each file's results go. Files with one stem keep their own suffixes too."""
    target = expanded(out).resolve()
    below = {(root / folder).resolve() for part in parts for folder in part.place.parents}
    if any(target.is_relative_to(folder) for folder in below) or any(
        path.is_relative_to(target) for path in (*below, *(part.file.resolve() for part in parts))
    ):
        raise InputError(
            "out must be a folder apart from the input's, so that no input is overwritten."
        )
    # Some file systems take no notice of case.
    stems = Counter(str(part.place.with_suffix("")).casefold() for part in parts)
    files: dict[str, tuple[Partition, Path]] = {}
    for part in parts:
        stem = part.place.with_suffix("")
        name = f"{part.place if stems[str(stem).casefold()] > 1 else stem}.parquet"
        first, _ = files.setdefault(name.casefold(), (part, target / name))
        if first is not part:
            raise InputError(f"The results of {first} and {part} would share a name. Rename one.")
    return [file for _, file in files.values()]


def _refuse_copies(parts: Sequence[Partition], valued: Sequence[_Valued]) -> None:
    seen: dict[object, Partition] = {}
    for part, each in zip(parts, valued, strict=True):
        first = seen.setdefault((each.digest, *part.named().items()), part)
        if each.digest and first is not part:
            raise InputError(
                f"{first} and {part} are copies, so their policies would count twice. Remove one "
                "or, if both are to count, give reading={'duplicates': 'keep'}."
            )


def _warn(parts: Sequence[Partition], valued: Sequence[_Valued]) -> None:
    """Gives each note once, with the first file that has it."""
    places: dict[str, list[Partition]] = {}
    for part, each in zip(parts, valued, strict=True):
        for note in each.notes:
            places.setdefault(note, []).append(part)
    for note, (first, *others) in places.items():
        more = f" and {len(others):,} more" if others else ""
        warnings.warn(f"{first}{more}: {note}", stacklevel=3)


def _value_file(work: _Work, piece: tuple[Partition, Path | None]) -> _Valued:
    part, result = piece
    with errors_in(f"In {part.place.parent}"):
        book = _read(part, work.reading)
        valuation = value(book, work.basis, **work.options)
    if result is not None:
        result.parent.mkdir(parents=True, exist_ok=True)
        write_result(valuation, result)
    has_ids = len(book) and "policy_id" in book
    return _Valued(valuation.by(work.by), book.notes, book._digest() if has_ids else None)


def _read(part: Partition, reading: Mapping[str, Any]) -> Portfolio:
    """A file's policies, with the columns that its folders give. They are named as headings are."""
    named, columns = part.named(), reading.get("columns") or {}
    mapped = {ours: theirs for ours, theirs in columns.items() if theirs in named}
    matched = match_columns("The path", list(named), mapped)
    given = {ours: named[name] for ours, name in matched.items() if named[name] is not None}
    settled = {
        "columns": {ours: theirs for ours, theirs in columns.items() if ours not in mapped},
        "defaults": {**(reading.get("defaults") or {}), **given},
    }
    book = read_policies(part.file, **{**reading, **settled})
    labels = {name: text for name, text in named.items() if name not in book}
    spare = {name: [text] for name, text in labels.items() if name not in matched.values()}
    notes = (*book.notes, *look_alikes(spare, book.columns))
    return book.replace(**labels)._with(_origin=book._origin, _notes=notes)
