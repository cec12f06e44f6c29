"""Scenarios in files, with one row for each scenario and step."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import Any, Unpack

import numpy as np
import polars as pl

from withprofits._arguments import instance, whole
from withprofits._arrays import Floats, Ints
from withprofits._errors import InputError
from withprofits.assumptions.scenarios import MAX_SCENARIOS, MAX_YEARS, Scenarios
from withprofits.engines.provenance import provenance
from withprofits.io.across import place_of
from withprofits.io.atomic import Staging
from withprofits.io.choosing import listed
from withprofits.io.figure_files import FigureFile, FigureOptions, word
from withprofits.io.figures import figures_in, to_decimals
from withprofits.io.reader import PathLike
from withprofits.io.results import ResultWriter
from withprofits.io.rows import Batch, Figures
from withprofits.io.scenario_markets import MARKET_WORDS, MarketColumns, market_columns

_WORDS = {
    "scenario": "(scenario|simulation|sim|trial|path|scen)(id|no|number)?",
    "year": r"(proj(ection)?)?(year|month|quarter|period|step|time)s?|t|timestep|time\(months\)",
    "returns": "(fund|total)?returns?",
    "index": "((fund|total)?returns?|fund)?index|tri",
    "discount": "discount(factor)?|deflator",
    **MARKET_WORDS,
}
_STEPS = {"month|mth": 12, "quarter": 4, "year": 1}
# Steps that are discounted by more than this are too long to be months or quarters.
_YEARLY_DISCOUNT = 0.98


def read_scenarios(
    path: PathLike,
    *,
    antithetic: bool = False,
    scrambled: bool = False,
    steps_per_year: int | None = None,
    cumulative_discount: bool | None = None,
    **options: Unpack[FigureOptions],
) -> Scenarios:
    """Scenarios from the file at `path`, with the columns `scenario`, `year` (1, 2, …), `returns` and `discount`.

    They may be in any order. An `index` of total return, from time 0, may stand for `returns`. The
    years, or the scenarios, may run across. Rows for time 0 are left out if their discount is 1.

    The returns of `equity`, `bonds` and `cash` may follow, and annual spot rates headed `spot_1`,
    `spot_5` and so on. Those are needed only at time 0 and at the end of each year.

    `steps_per_year` is 12 if the times count months. Quarters and months are kept, and other steps are
    compounded into months, quarters or years. `antithetic` and `scrambled` are as for `Scenarios`.
    `cumulative_discount` is true if each factor runs from time 0, and false if it is for its own step.
    A file that leaves either in doubt is refused. The `options` are as for `load_table`.
    """
    file = FigureFile(path, _WORDS, options, {"year": (), "scenario": ()})
    growth = "index" if "index" in file.columns or not file.find("returns") else "returns"
    _choose_time(file)
    names = ("scenario", "year", growth, "discount")
    if lacking := [name for name in names if len(file.find(name)) != 1]:
        name = lacking[0].replace("index", "returns")
        raise InputError(
            f"{file.name} needs one each of the columns scenario, year, returns (or index) and "
            f"discount. It has: {listed(file.header)}. Name the one for {name} with "
            f"columns={{{name!r}: …}} (FILE#columns.{name}=…)."
        )
    scenario, time, grown, discount = (file.find(name)[0] for name in names)
    markets = MarketColumns(file)
    batch = file.rows([time, grown, discount, *markets.headings])
    file.one_set(batch, [scenario, time], [grown, discount])
    batch, unit = _with_plain_times(batch, time)
    numeric = [grown, discount, *markets.headings]
    figures = figures_in(file, batch, [time, *numeric], numeric)
    to_decimals(figures, [grown] * (growth == "returns") + markets.classes(figures), file.per_cent)
    to_decimals(figures, list(markets.spots.values()), file.per_cent)

    if steps_per_year is not None:
        steps_per_year = whole("steps_per_year", steps_per_year, 1, 366)
    steps, per_year = _steps(file, figures, time, discount, unit, steps_per_year)
    if growth == "returns":
        for row in np.flatnonzero((steps == 0) & (figures.columns[grown] >= 1))[:1]:
            remedy = f"columns={{'index': {grown!r}}} (FILE#columns.index={grown})"
            raise figures.fault(
                int(row), grown, f"time 0 has no return. For an index, use {remedy}"
            )
    used = (steps > 0) | (growth == "index")
    for name in (grown, discount):
        for row in np.flatnonzero(used & np.isnan(figures.columns[name]))[:1]:
            raise figures.fault(int(row), name, "it must be a number")
    rows = _grid(figures, scenario, time, steps, used, first=int(growth == "returns"))
    returns, factors = figures.columns[grown][rows], figures.columns[discount][rows]
    if growth == "index":
        for row in rows[returns <= 0][:1]:
            raise figures.fault(int(row), grown, "an index must be above 0")
        returns, factors = returns[:, 1:] / returns[:, :-1] - 1, factors[:, 1:]
        rows = rows[:, 1:]

    per_year = per_year or _usual_step(file, time, factors)
    if cumulative_discount is None:
        _check_cumulative(file.name, discount, returns, factors, per_year)
    elif not instance("cumulative_discount", cumulative_discount, bool):
        factors = np.asarray(np.cumprod(factors, axis=1))
    kept = next(n for n in (12, 4, 1) if per_year % n == 0)
    ends = _ends_of_steps(file, returns, per_year, kept)
    classes = {n: _compounded(r, ends) for n, r in markets.returns(figures, rows).items()}

    def made() -> Scenarios:
        drawn = {"antithetic": antithetic, "scrambled": instance("scrambled", scrambled, bool)}
        bare = Scenarios(_compounded(returns, ends), factors[:, ends], kept, **drawn, **classes)  # type: ignore[arg-type]
        year_ends = rows[:, ends[kept - 1 :: kept]]
        others = markets.others(figures, np.flatnonzero(steps == 0), year_ends, bare)
        return replace(bare, **others) if others else bare

    return file.made(made)


def _choose_time(file: FigureFile) -> None:
    """Where there are both years and months, say, takes the column that counts every step."""
    times = [name for name in file.header if re.fullmatch(_WORDS["year"], word(name))]
    if len(set(map(word, times))) < 2:
        return
    frame = file.rows().frame
    steps = frame.select(frame[name] for name in times).n_unique()
    counting = [name for name in times if frame[name].n_unique() == steps]
    named = file.find("year") if "year" in file.columns else []
    if not counting or not set(named) <= set(counting):
        raise InputError(
            f"{file.name} has the times {listed(times)}. It needs one column that counts every "
            "step from the start, such as months from 1 to 600."
        )
    file.columns["year"] = (named or sorted(counting, key=lambda name: word(name) != "year"))[0]


def _with_plain_times(batch: Batch, time: str) -> tuple[Batch, int | None]:
    """Times such as `6M` or `Year 2` as numbers, and how many of their unit make a year."""
    unit = next((n for words, n in _STEPS.items() if re.search(words, word(time))), None)
    column = batch.frame[time]
    if column.dtype != pl.String:
        return batch, unit
    places = {text: place for text in column.drop_nulls().unique() if (place := place_of(text))}
    units = {place.per_year for place in places.values()}
    if len(units) == 1 and (per_year := units.pop()):
        numbers = {text: f"{place.number:.12f}" for text, place in places.items()}
        return Batch(batch.frame.with_columns(column.replace(numbers)), batch.lines), int(per_year)
    return batch, unit


def _steps(
    file: FigureFile,
    figures: Figures,
    time: str,
    discount: str,
    unit: int | None,
    given: int | None,
) -> tuple[Ints, int | None]:
    """Each row's step, counted from the valuation date, and the steps in a year if the file says."""
    times, factors = figures.columns[time], figures.columns[discount]
    if len(times) == 0:
        raise InputError(f"{file.name} has a header but no rows.")
    if (start := times.min()) > 1600:  # calendar years
        start -= not (factors[times == start] == 1).all()
        file.remarks.append(f"The first year of {file.name} is taken to be {start + 1:g}.")
        times, unit = times - start, 1
    elif file.ran_across == "year" and figures.batch.frame[time].str.contains(r"^\d+$").all():
        unit = None
    first = float(times[times > 0].min(initial=np.inf))
    unit = given if given and first >= 1 else unit
    length = 1 / round(1 / first) if first < 1 else first if (unit or 1) % first == 0 else 1
    steps = np.rint(times / length)
    opening = (times == 0) & ((factors == 1) | np.isnan(factors))
    counts = (steps >= 1) & (steps <= 366 * MAX_YEARS) & (np.abs(times / length - steps) < 0.1)
    for row in np.flatnonzero(~opening & ~counts)[:1]:
        raise figures.fault(int(row), time, "it must count from 1, or from 0 with a discount of 1")
    figures.columns[discount][opening] = 1
    per_year = round((unit or 1) / length) if unit or length < 1 else None
    return steps.astype(np.intp), per_year


def _grid(
    figures: Figures, scenario: str, time: str, steps: Ints, used: np.ndarray, first: int
) -> Ints:
    """The row of each (scenario, step), from step `first`."""
    names = figures.batch.frame[scenario].cast(pl.String).str.strip_chars()
    for row in names.is_null().arg_true()[:1]:
        raise figures.fault(row, scenario, "each row needs its scenario")
    numbers = names.str.replace(",", ".").cast(pl.Float64, strict=False)
    if numbers.has_nulls():  # names, in the file's order
        numbers = names.cast(pl.Enum(names.unique(maintain_order=True))).to_physical()
    _, leaders, rows = np.unique(numbers.to_numpy(), return_index=True, return_inverse=True)
    width = int(steps.max()) + 1 - first
    if len(leaders) > MAX_SCENARIOS or steps.max() == 0:
        raise InputError(
            f"{figures.name} has {len(leaders):,} scenarios of {steps.max()} steps, but it may have "
            f"from 1 to {MAX_SCENARIOS:,}, of one step or more."
        )
    places = (rows * width + steps - first)[used]
    order = np.argsort(places, kind="stable")
    found = np.append(places[order], len(leaders) * width)
    for k in np.flatnonzero(found != np.arange(len(found)))[:1]:
        place, count = (found[k], "several") if found[k] < k else (k, "no")
        step = "year" if word(time) in ("year", "time", "t", "timestep") else "step"
        raise InputError(
            f"{figures.name} has {count} rows for scenario {names[int(leaders[place // width])]}, "
            f"{step} {place % width + first}. Each scenario needs one for each {step} from "
            f"{first} to {steps.max()}."
        )
    return np.flatnonzero(used)[order].reshape(-1, width)


def _usual_step(file: FigureFile, time: str, factors: Floats) -> int:
    """One step a year, if the discount is too deep for shorter steps."""
    if not np.median(factors[:, 0]) < _YEARLY_DISCOUNT:
        counter = "its headings count" if file.ran_across == "year" else f"{time} counts"
        raise InputError(
            f"{file.name} does not say whether {counter} years, quarters or months. Say which "
            "with steps_per_year=1, 4 or 12 (FILE#steps_per_year=12).",
            column=time,
        )
    file.remarks.append(
        f"Each step of {file.name} is taken to be a year. If it is not, give steps_per_year."
    )
    return 1


def _check_cumulative(
    file: str, heading: str, returns: Floats, factors: Floats, per_year: int
) -> None:
    """Factors from time 0 go on falling. Those for one step each stay about level."""
    steps = factors.shape[1]
    if np.median(factors[:, 0]) ** per_year > 1.02:
        raise InputError(
            f"{file}: {heading} starts above 1, as an accumulation does. If it is one, give 1 divided "
            "by it. If rates are so far below 0, say cumulative_discount=True.",
            column=heading,
        )
    if steps < 2 or factors[0, 0] < 0.4 or not ((factors > 0).all() and (returns > -1).all()):
        return
    forces = -np.log(factors).mean(axis=0)
    later = abs(forces[-1] - forces[0]) / (steps - 1)
    growth = np.log1p(returns).mean(axis=0).sum()
    level = later < 0.25 * abs(forces[0])
    fits_returns = abs(growth - forces.sum()) < abs(growth - forces[-1]) - 1e-9
    if level or (steps >= 8 and later * per_year < 0.005 and fits_returns):
        raise InputError(
            f"{file}: {heading} goes from about {np.exp(-forces[0]):.4f} to {np.exp(-forces[-1]):.4f} "
            f"in {steps} steps, so each factor may be for its own step. If so, say "
            "cumulative_discount=False; if they all run from time 0, cumulative_discount=True "
            "(FILE#cumulative_discount=false or true).",
            column=heading,
        )


def _ends_of_steps(file: FigureFile, returns: Floats, per_year: int, kept: int) -> Ints:
    """The file's steps with which those that are kept end."""
    years, spare = divmod(returns.shape[1], per_year)
    if years == 0:
        raise InputError(f"{file.name} has {spare} steps, which is less than a year.")
    if per_year > 1 and (not (returns > -1).all() or np.median(returns) > 0.9 / per_year):
        raise InputError(
            f"{file.name}: each return must be a decimal above -1, for its own step alone. "
            "If they are in per cent, say per_cent=True (FILE#per_cent=true)."
        )
    if spare:
        file.remarks.append(f"The last {spare} steps of {file.name}, part of a year, are not used.")
    return np.asarray(np.arange(1, years * kept + 1) * (per_year // kept) - 1)


def _compounded(returns: Floats, ends: Ints) -> Floats:
    if ends[0] == 0:
        return returns[:, ends]
    steps = returns[:, : ends[-1] + 1].reshape(len(returns), len(ends), -1)
    return np.asarray(np.prod(1 + steps, axis=2) - 1)


def write_scenarios(scenarios: Scenarios, path: PathLike, *, markets: bool = True) -> None:
    """Writes the `scenarios` to `path`: a .parquet, .csv or .xlsx file that `read_scenarios` reads.

    With `markets=False`, it leaves out the classes of asset and the curves, which take most of the room.
    """
    count, steps = instance("scenarios", scenarios, Scenarios).returns.shape
    time = {1: "year", 4: "quarter", 12: "month"}[scenarios.steps_per_year]
    first = 0 if markets and scenarios.curves is not None else 1
    with Staging() as staging:
        writer, size = ResultWriter(path, staging, record=False), 1 + 100_000 // steps
        for block in (slice(start, start + size) for start in range(0, count, size)):
            returns = np.insert(scenarios.returns[block], 0, np.nan, axis=1)
            number, step = np.indices(returns.shape)
            columns: dict[str, Any] = {"scenario": number + block.start + 1, time: step}
            columns["returns"] = returns
            columns["discount"] = np.insert(scenarios.discount[block], 0, 1, axis=1)
            columns |= market_columns(scenarios, block) if markets else {}
            rows = {name: values[:, first:].ravel() for name, values in columns.items()}
            writer.add(pl.DataFrame(rows, nan_to_null=True))
        writer.finish(provenance("", "", {"antithetic": scenarios.antithetic}))
