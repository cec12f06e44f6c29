"""Scenarios in files, with one row for each scenario and year."""

from __future__ import annotations

from typing import Unpack

import numpy as np
import polars as pl

from withprofits._errors import InputError, shown
from withprofits.assumptions.scenarios import MAX_SCENARIOS, MAX_YEARS, Scenarios
from withprofits.engines.provenance import provenance
from withprofits.io.atomic import Staging
from withprofits.io.header import key, unnumbered
from withprofits.io.reader import FileOptions, PathLike, Reader
from withprofits.io.results import ResultWriter

_NAMES = {
    "scenario": ("scenario", "scenarioid", "simulation", "sim", "trial", "path"),
    "year": ("year", "time", "t", "timestep"),
    "returns": ("returns", "return", "fundreturn", "totalreturn"),
    "discount": ("discount", "discountfactor", "deflator"),
}


def read_scenarios(
    path: PathLike, *, antithetic: bool = False, **options: Unpack[FileOptions]
) -> Scenarios:
    """Scenarios from the columns `scenario`, `year` (1, 2, …), `returns` and `discount`, in any order.

    Rows for year 0, which generators often include, are left out if their discount is 1.
    """
    reader = Reader(
        path, lambda cell: any(key(cell) in words for words in _NAMES.values()), options
    )
    found = {
        name: [h for h in reader.header if key(unnumbered(h)) in words]
        for name, words in _NAMES.items()
    }
    if any(len(headings) != 1 for headings in found.values()):
        raise InputError(
            f"{reader.name} needs one each of the columns scenario, year, returns and discount. "
            f"It has: {', '.join(map(shown, reader.header))}."
        )
    heading = {name: headings[0] for name, headings in found.items()}
    figures = reader.figures(heading.values(), [heading["returns"], heading["discount"]])
    scenario, year, returns, discount = (figures.columns[heading[name]] for name in _NAMES)
    used = ~((year == 0) & (discount == 1))
    for name, bad, allowed in (
        ("scenario", ~np.isfinite(scenario), "it must be a number"),
        (
            "year",
            used & ~np.isin(year, np.arange(1, MAX_YEARS + 1)),
            f"it must count from 1 to at most {MAX_YEARS}",
        ),
        ("returns", used & np.isnan(returns), "it must be a number"),
        ("discount", used & np.isnan(discount), "it must be a number"),
    ):
        if bad.any():
            raise figures.fault(int(bad.argmax()), heading[name], allowed)
    labels, rows = np.unique(scenario[used], return_inverse=True)
    if not 1 <= len(labels) <= MAX_SCENARIOS:
        raise InputError(
            f"{reader.name} has {len(labels):,} scenarios, but it may have from 1 to {MAX_SCENARIOS:,}."
        )

    years = int(year.max())
    places = rows * years + year[used].astype(np.intp) - 1
    seen = np.bincount(places, minlength=len(labels) * years)
    for place in np.flatnonzero(seen != 1)[:1]:
        raise InputError(
            f"{reader.name} has {seen[place] or 'no'} rows for scenario {labels[place // years]:g}, "
            f"year {place % years + 1}. Each scenario needs one for each year from 1 to {years}."
        )
    order = np.argsort(places)
    arrays = [v[used][order].reshape(-1, years) for v in (returns, discount)]
    return reader.made(lambda: Scenarios(*arrays, antithetic=antithetic))


def write_scenarios(scenarios: Scenarios, path: PathLike) -> None:
    """Writes a .parquet, .csv or .xlsx file that `read_scenarios` reads."""
    scenario, year = np.indices(scenarios.returns.shape).reshape(2, -1) + 1
    columns = {"returns": scenarios.returns.ravel(), "discount": scenarios.discount.ravel()}
    with Staging() as staging:
        writer = ResultWriter(path, staging, record=False)
        writer.add(pl.DataFrame({"scenario": scenario, "year": year, **columns}))
        writer.finish(provenance("", "", {"antithetic": scenarios.antithetic}))
