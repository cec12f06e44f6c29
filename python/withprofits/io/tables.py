"""Finds mortality tables: bundled, in the SOA's collection, or in the user's files."""

from __future__ import annotations

import csv
import importlib.util
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Integral
from pathlib import Path
from typing import TYPE_CHECKING, Unpack

import numpy as np

from withprofits._errors import InputError, missing_extra, shown, suggestion
from withprofits._sources import with_file
from withprofits.assumptions.improvement import ImprovementScale
from withprofits.assumptions.mortality import MortalityTable
from withprofits.io import xtbml, xtbml_tables
from withprofits.policies.vocabulary import squashed

if TYPE_CHECKING:
    from withprofits.io.figure_files import FigureFile, FigureOptions
    from withprofits.io.reader import PathLike


@dataclass(frozen=True)
class Bundled:
    """A table that comes with the package."""

    name: str
    soa_id: int
    source: str
    aliases: tuple[str, ...] = ()


_CSO = "American Academy of Actuaries and Society of Actuaries, 2017 Loaded CSO Composite"
BUNDLED = (
    Bundled("HM", 253, "Institute of Actuaries, Twenty Offices healthy males (1869)", ("H^M",)),
    Bundled("A1924-29", 256, "Continuous Mortality Investigation, assured lives (1934)"),
    Bundled("2017 CSO male", 3287, f"{_CSO} Male, age nearest birthday", ("CSO 2017 male",)),
    Bundled("2017 CSO female", 3288, f"{_CSO} Female, age nearest birthday", ("CSO 2017 female",)),
)


def load_table(
    source: int | PathLike,
    *,
    part: int | str | None = None,
    per_mille: bool = False,
    current_year: int | None = None,
    **options: Unpack[FigureOptions],
) -> MortalityTable:
    """A mortality table from a `source`: a bundled name, an SOA table id, or an XTbML, CSV or Excel file.

    `part` chooses among a file's tables (by number, from 1) or columns (by heading), and `where`
    among rows. `per_mille` says that a sheet's rates are per thousand. For rates by age and year,
    `current_year` is the calendar year of the policy year that is running at the valuation date.
    Other SOA ids than the bundled need the `soa` extra.

    The `options` settle what a file leaves in doubt. `columns` maps our names to its headings, and
    `per_cent` says whether its rates are in per cent. `where`, `codes`, `across`, `sheet`, `encoding`,
    `delimiter`, `decimal` and `date_order` are as for `read_policies`.

    >>> load_table("A1924-29")
    <MortalityTable A1924-29: ages 13 to 121, select for 3 years>
    """
    for table in BUNDLED:
        names = [squashed(name) for name in (table.name, *table.aliases)]
        named = isinstance(source, str) and squashed(source) in names
        if (named and part is not None) or ((named or source == table.soa_id) and per_mille):
            raise InputError(f"The bundled table {table.name} has one part, and is not per mille.")
        if (named or source == table.soa_id) and part is None:
            _refuse_options(table.name, {"current_year": current_year, **options})
            return _bundled(table)
    path = _path_of(source)
    file = _opened(path, options)
    if not isinstance(file, xtbml.Document):
        from withprofits.io.table_sheets import sheet_table

        return sheet_table(file, part, per_mille, current_year)
    if per_mille:
        raise InputError(f"{path.name} is XTbML, whose rates are never per mille.")
    return with_file(xtbml_tables.mortality_table(file, _number(part), current_year), path)


def load_improvement(
    source: int | PathLike,
    *,
    part: int | str | None = None,
    negative_falls: bool | None = None,
    **options: Unpack[FigureOptions],
) -> ImprovementScale:
    """An improvement scale from a `source`: an SOA table id, or an XTbML, CSV or Excel file.

    A sheet has `age`, and a column of rates or one for each calendar year. `negative_falls` says that
    the file gives a fall in mortality as a negative number. `part` and the `options` are as for
    `load_table`.
    """
    path = _path_of(source)
    file = _opened(path, options)
    if not isinstance(file, xtbml.Document):
        from withprofits.io.table_sheets import sheet_scale

        return sheet_scale(file, part, negative_falls)
    return with_file(xtbml_tables.improvement_scale(file, _number(part), negative_falls), path)


def _opened(path: Path, options: FigureOptions) -> xtbml.Document | FigureFile:
    if _is_xml(path):
        document = xtbml.parse(path)
    else:
        from withprofits.io import table_sheets, xtbml_sheets

        file = table_sheets.open_sheet(path, options)
        if not xtbml_sheets.is_export(file):
            return file
        document = xtbml_sheets.parse(file)
    _refuse_options(path.name, options)
    return document


def _refuse_options(name: str, options: Mapping[str, object]) -> None:
    for option in ("columns", "where", "codes", "across", "per_cent", "current_year"):
        if options.get(option):
            raise InputError(
                f"{name} is not a sheet with such rows and columns, so it takes no {option}."
            )


def _number(part: int | str | None) -> int | None:
    return int(part) if isinstance(part, str) and part.isdigit() else part  # type: ignore[return-value]


def soa_folder() -> Path:
    """Where pymort keeps the SOA's files. It is not imported, which would load pandas."""
    package = importlib.util.find_spec("pymort")
    if package is None or package.origin is None:
        raise missing_extra("pymort", "soa")
    return Path(package.origin).parent / "table_xml"


def soa_catalogue() -> list[tuple[int, str, str]]:
    """The id, name and kind of content of each SOA table."""
    from html import unescape

    tables = []
    for path in soa_folder().glob("t*.xml"):
        with path.open(encoding="utf-8", errors="replace") as file:
            head = file.read(16_000)
        found = (re.search(f"<{tag}[^>]*>([^<]*)", head) for tag in ("TableName", "ContentType"))
        name, content = (" ".join(unescape(m[1]).split()) if m else "" for m in found)
        tables.append((int(path.stem[1:]), name, content))
    return sorted(tables)


def _path_of(source: object) -> Path:
    if isinstance(source, Integral) and not isinstance(source, bool):
        path = soa_folder() / f"t{source}.xml"
        if not path.is_file():
            raise InputError(
                f"There is no SOA table {source}. Search with: withprofits tables WORD"
            )
        return path
    if isinstance(source, str | os.PathLike) and os.path.isfile(os.path.expanduser(source)):  # noqa: PTH111, PTH113
        return Path(source).expanduser()
    names = [table.name for table in BUNDLED]
    raise InputError(
        f"The table {shown(source)} is not a bundled name, an SOA id or a file."
        f"{suggestion(source, names)} The bundled tables are: {', '.join(names)}."
    )


def _is_xml(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(200).lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"<")


def _bundled(table: Bundled) -> MortalityTable:
    path = Path(__file__).parent / "data" / f"{table.name.lower().replace(' ', '-')}.csv"
    _, *rows = csv.reader(path.read_text(encoding="ascii").splitlines())
    cells = np.array([[float(cell or "nan") for cell in row] for row in rows])
    ultimate, select = cells[~np.isnan(cells[:, 1])], cells[:, 2:]
    return MortalityTable(
        ultimate[:, 1],
        int(ultimate[0, 0]),
        select=select[~np.isnan(select[:, 0])] if select.size else None,
        select_first_age=int(cells[0, 0]),
        name=table.name,
        source=f"{table.source}. Rates from SOA table {table.soa_id}.",
    )
