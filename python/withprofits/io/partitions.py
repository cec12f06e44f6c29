"""Values a book that is split over many files, here or on a cluster."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import polars as pl

from withprofits._errors import InputError, errors_in
from withprofits.assumptions.basis import Basis
from withprofits.engines.cluster import in_order
from withprofits.engines.valuation import value
from withprofits.io.atomic import expanded
from withprofits.io.policies import read_policies
from withprofits.io.reader import PathLike, existing_file
from withprofits.io.results import write_result
from withprofits.policies.vocabulary import COLUMNS


@dataclass(frozen=True)
class _Work:
    basis: Basis
    by: tuple[str, ...]
    reading: Mapping[str, Any]
    options: Mapping[str, Any]
    root: Path
    out: Path | None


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

    Folders named like `branch=north` give their rows that column. `reading` are keywords of
    `read_policies`, and `options` those of `value`. Each file's results go to the same place under
    the folder `out`. With a `dask.distributed` `client`, the workers read and write the files.
    A bad row stops the run. Repeated ids are found only within a file.
    """
    if isinstance(source, str | os.PathLike):
        root = expanded(source).resolve()
        files = sorted(root.rglob("*.parquet")) if root.is_dir() else [existing_file(root)]
    else:
        files = [existing_file(file).resolve() for file in source]
    if not files or len(set(files)) < len(files):
        raise InputError("There are no Parquet files to value, or one is listed twice.")
    if not (isinstance(source, str | os.PathLike) and root.is_dir()):
        root = Path(os.path.commonpath([file.parent for file in files]))
    target = None if out is None else expanded(out).resolve()
    if target is not None and (target.is_relative_to(root) or root.is_relative_to(target)):
        raise InputError(
            "out must be a folder apart from the input's, so that no input is overwritten."
        )
    if (reading or {}).get("on_error", "raise") != "raise":
        raise InputError("Partitions cannot set bad rows aside, since nothing would report them.")

    keys = (by,) if isinstance(by, str) else tuple(by)
    work = _Work(
        basis, keys, reading or {}, options | ({"threads": 1} if client else {}), root, target
    )
    totals = pl.concat(in_order(client, _value_file, work, files), how="vertical_relaxed")
    return totals.group_by(keys, maintain_order=True).sum().sort(keys, nulls_last=True)


def _value_file(work: _Work, file: Path) -> pl.DataFrame:
    place = file.relative_to(work.root)
    named = {
        k: unquote(v) for k, _, v in (folder.partition("=") for folder in place.parts[:-1]) if v
    }
    defaults = {name: text for name, text in named.items() if name in COLUMNS}
    with errors_in(f"In {place.parent}"):
        book = read_policies(
            file, **{**work.reading, "defaults": {**work.reading.get("defaults", {}), **defaults}}
        )
        labels = {name: text for name, text in named.items() if name not in book}
        book = book.replace(**labels)._with(_origin=book._origin)
        valuation = value(book, work.basis, **work.options)
    if work.out is not None:
        (work.out / place).parent.mkdir(parents=True, exist_ok=True)
        write_result(valuation, (work.out / place).with_suffix(".parquet"))
    return valuation.by(work.by)
