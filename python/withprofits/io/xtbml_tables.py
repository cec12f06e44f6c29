"""Makes mortality tables and improvement scales from XTbML, or says why a file holds neither."""

from __future__ import annotations

import re
from dataclasses import replace

import numpy as np

from withprofits._arguments import whole
from withprofits._arrays import Floats
from withprofits._errors import InputError
from withprofits._sources import with_file
from withprofits.assumptions.improvement import ImprovementScale
from withprofits.assumptions.mortality import MortalityTable
from withprofits.io import table_layouts
from withprofits.io.xtbml import Document, Part

_NOT_MORTALITY = {
    "termination voluntary": "a lapse table",
    "premium persistency": "a premium persistency table",
    "claim incidence": "a table of claim incidence",
    "claim termination": "a table of claim terminations",
    "claim cost (in disability)": "a table of disability claim costs",
    "disability recovery": "a table of recoveries from disability",
    "remarriage": "a remarriage table",
    "selection factors": "a table of selection factors",
    "projection scale": "an improvement scale (read it with withprofits.io.load_improvement)",
    "adb, ad&d": "a table of accidental deaths alone",
}
# What a name may show, where the kind of content is given as mortality.
_MISFILED = {
    r"\bfactors\b": "a table of adjustment factors",
    r"\bremarriage\b": "a remarriage table",
    r"\b(lapse|withdrawal|turnover|persistency) (table|rate|study)": "a table of lapses or leavers",
}


def mortality_table(
    document: Document, part: int | None, current_year: int | None
) -> MortalityTable:
    """The file's table. `part`, counted from 1, chooses where it has several."""
    name, parts = document.name, [_ages_down(p) for p in document.parts]
    if kind := _NOT_MORTALITY.get(document.content.lower()):
        raise InputError(f"{name} is {kind}, not a mortality table.")
    for words, kind in _MISFILED.items():
        if re.search(words, name, re.I):
            raise InputError(f"{name} is {kind}, not a mortality table.")
    if part is not None:
        parts = [parts[whole("part", part, 1, len(parts)) - 1]]
    elif len(parts) > 1 and not _select_and_ultimate(parts):
        if sum(_abridged(p) for p in parts) and not any(_whole_table(p) for p in parts):
            _check_ages(name, next(p for p in parts if _abridged(p)))
        listed = "; ".join(f"{k}: {p.description}" for k, p in enumerate(parts, 1))
        raise InputError(f"{name} has several parts. Choose one with part= (--part). {listed}")
    for each in parts:
        _check_ages(name, each)

    ultimate, notes = parts[-1], list[str]()
    if ultimate.columns or current_year is not None:
        return _by_year(document, ultimate, current_year)
    given = np.flatnonzero(~np.isnan(ultimate.values[:, 0]))
    if len(given) == 0:
        raise InputError(f"{name} has only blank rates.")
    rates = ultimate.values[given[0] : given[-1] + 1, 0]
    if document.content.lower() == "life table" and rates[0] > 1:
        rates = table_layouts.rates_from_survivors(rates)
    select = _select_rates(name, parts[0], notes) if len(parts) == 2 else None
    offset = select.shape[1] if select is not None and _by_age_at_selection(*parts) else 0
    first_age = ultimate.rows[given[0]] + offset
    table = MortalityTable(
        _without_padding(name, rates, first_age, notes),
        first_age,
        select=select,
        select_first_age=parts[0].rows[0],
        name=name,
        source=document.source,
    )
    return with_file(table, None, notes)


def _without_padding(name: str, rates: Floats, first_age: int, notes: list[str]) -> Floats:
    """Some tables are filled out with zeros, which would make their oldest lives immortal."""
    last = int(np.flatnonzero(~(rates < 0.001)).max(initial=0))
    if last == len(rates) - 1 or not 0.2 < rates[last] < 1:
        return rates
    notes.append(
        f"{name} drops to almost no deaths after age {first_age + last}, so it is closed there."
    )
    return rates[: last + 1]


def _by_year(document: Document, part: Part, current_year: int | None) -> MortalityTable:
    name, axes = document.name, " and ".join(part.axes)
    if part.axes[1:] != ("year",) or not part.columns or np.any(np.diff(part.columns) != 1):
        wanted = "ultimate rates by age alone" if current_year is None else "rates by calendar year"
        raise InputError(f"{name} has rates by {axes}, and no {wanted}.")
    if np.nanmedian(part.values) > 0.5:
        raise InputError(f"{name} has rates by {axes} that are survivors, not rates of death.")
    if current_year is None:
        raise InputError(
            f"{name} has rates by {axes}, from {part.columns[0]} to {part.columns[-1]}. Give the "
            "year in which the valuation starts, as current_year= (FILE#current_year=…)."
        )
    return table_layouts.generational(
        part.values, part.rows[0], part.columns[0], current_year, name, document.source
    )


def improvement_scale(
    document: Document, part: int | None, negative_falls: bool | None
) -> ImprovementScale:
    """The file's rates of improvement, by age or by age and year."""
    name = document.name
    if document.content.lower() not in ("projection scale", ""):
        raise InputError(f"{name} holds {document.content}, not an improvement scale.")
    if re.search(r"\blamb?da\b", name, re.I):
        raise InputError(f"{name} holds the exponents of a trend formula, not yearly falls in q.")
    if part is None and len(document.parts) > 1:
        raise InputError(f"{name} has several parts. Choose one with part= (--part).")
    chosen = _ages_down(document.parts[whole("part", part or 1, 1, len(document.parts)) - 1])
    _check_ages(name, chosen)
    if np.any(np.diff(chosen.columns) != 1):
        raise InputError(f"{name} does not have a rate for every calendar year.")
    if not (np.abs(chosen.values) <= 0.5).all():
        raise InputError(f"{name} has blanks, or falls of over 50% in a year, which are not read.")
    says_so = re.search(r"negative[^.]*(decreas|fall|improv|reduc)", document.comments, re.I)
    if negative_falls is None and says_so and not (chosen.values > 0).any():
        negative_falls = True
    falls = table_layouts.as_falls(chosen.values, negative_falls, name)
    return ImprovementScale(falls, chosen.rows[0], chosen.columns[0] if chosen.columns else None)


def _ages_down(part: Part) -> Part:
    """The part with ages down its rows, if it had durations or years there."""
    if part.columns and part.axes[0].startswith(("du", "year")) and part.axes[1:] == ("age",):
        return replace(
            part, axes=part.axes[::-1], rows=part.columns, columns=part.rows, values=part.values.T
        )
    if len(part.columns) == 1 and not re.search("select", part.description, re.I):
        return replace(part, columns=()) if part.columns[0] > 1 else part
    return part


def _select_and_ultimate(parts: list[Part]) -> bool:
    if len(parts) != 2 or parts[1].columns:
        return False
    by_duration = len(parts[0].axes) == 2 and parts[0].axes[1].startswith("du")
    return by_duration or (not parts[0].columns and "select" in parts[0].description.lower())


def _by_age_at_selection(select: Part, ultimate: Part) -> bool:
    """Whether each ultimate rate is filed under the entry age of the select row that it ends.

    Nothing marks such a file. Its two parts have the same ages, and each row's last select rate
    is near its own ultimate rate, and far below that of its attained age.
    """
    years = len(select.columns)
    if select.rows != ultimate.rows or not 5 <= years < len(select.rows) / 2:
        return False
    last, rates = select.values[:-years, -1], ultimate.values[:, 0]
    runs_on = (last <= rates[:-years]) & (last >= 0.7 * rates[:-years])
    return bool(np.mean(runs_on & (last < 0.5 * rates[years - 1 : -1])) > 0.5)


def _abridged(part: Part) -> bool:
    return bool(np.any(np.diff(part.rows) != 1))


def _whole_table(part: Part) -> bool:
    return not _abridged(part) and len(part.rows) > 20


def _check_ages(name: str, part: Part) -> None:
    if part.axes[0] != "age":
        raise InputError(f"{name} has rates by {' and '.join(part.axes)}, not by age.")
    if _abridged(part):
        ages = ", ".join(map(str, part.rows[:4]))
        raise InputError(f"{name} has abridged ages ({ages}, …), but every age needs a rate.")


def _select_rates(name: str, part: Part, notes: list[str]) -> Floats:
    if part.columns and (part.columns[0] > 1 or np.any(np.diff(part.columns) != 1)):
        raise InputError(f"{name} does not have a select rate for every policy year.")
    if "q[x-t]+t" in part.description.replace(" ", "") or table_layouts.looks_attained(
        part.values, part.rows[0]
    ):
        return table_layouts.by_entry_age(part.values, part.rows[0], name, notes)
    return part.values
