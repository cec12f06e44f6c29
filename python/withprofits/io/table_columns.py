"""Which columns of a sheet hold a mortality table's ages and rates."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import polars as pl

from withprofits._errors import InputError
from withprofits.io.choosing import listed, spelling
from withprofits.io.figure_files import FigureFile, word
from withprofits.io.header import unnumbered
from withprofits.io.rows import Batch

AGES = ("age", "entry_age", "attained_age")
_ULTIMATE = ("q", "q_after_select", "lx", "px", "mx")  # in order of preference
WORDS = {
    "age": r"(exact)?(age|âge|alter|edad|età|idade|leeftijd)(\(?x\)?|(in)?years)?|x|"
    r"age\(?(last|nearest|next)(birthday)?\)?|row\\column",
    "entry_age": r"(entry|issue|iss|select)age(\[?x\]?)?|ageat(entry|issue|selection)|(age)?\[x\]",
    "attained_age": r"(attained|att)age(\(?x\)?)?|x\+\d+",
    "q": r"q(\(?[xy]\)?)?|rates?|mortality(rate)?|deathrate|(death|mortality)probability|"
    "probabilityofd(eath|ying)",
    "q_after_select": r"q\(?x?\+\d+\)?",
    "lx": r"l(\(?[xy]\)?)?|survivors",
    "px": r"p\(?[xy]\)?",
    "mx": r"m\(?[xy]\)?|central(death)?rate",
    "year": "(calendar)?year",
    "birth_year": "birthyear|yearofbirth|cohort",
    "duration": "dur(ation)?|policyyear|selectyear",
}
_SELECT = re.compile(r"(?:select|duration|dur|year)?(\d{1,3})|q\[x\](?:\+(\d+))?|q\[x\d+\]\+(\d+)")
_FOLLOWS_ON = r"(?:durations?|dur|years?)?\d+(?:\+|andover|ormore)"
# A life table's other functions, and the data behind it.
_OTHERS = r"[dtenacs]\(?[xy]\)?|e[0o°]x|(mu|μ|µ)\(?x?\)?|force.*|deaths|exposure.*|.*expect.*"


@dataclass(frozen=True)
class Layout:
    """The headings of one table, and what they say of it. None is for what they leave open."""

    age: str
    ultimate: str
    meaning: str | None  # of the ultimate column: q, lx, px or mx
    label: str
    select: list[str]
    checks: list[str]  # a second column of ages: those of the ultimate rates
    attained: bool | None  # whether the rows are attained ages, and not ages at entry
    offset: int | None  # years from a row's age to the age of its ultimate rate
    follows_on: bool  # whether the ultimate column is headed as the durations after the select


def year_columns(header: Sequence[str]) -> dict[int, str]:
    """The headings that are calendar years."""
    years = [name for name in header if re.fullmatch(r"(1[6-9]|2[0-3])\d\d", word(name))]
    return (
        {int(word(name)): name for name in years}
        if len(set(map(word, years))) == len(years)
        else {}
    )


def _policy_years(heading: str) -> range:
    """The durations of a select column: one, or several as in "Durations 2-4"."""
    if span := re.fullmatch(
        r"(?i)(?:durations?|years?)\s*(\d\d?)\s*(?:-|–|to)\s*(\d\d?)", unnumbered(heading)
    ):
        return range(int(span[1]), int(span[2]) + 1)
    found = _SELECT.fullmatch(word(heading))
    year = int(found[1] or found[2] or found[3] or 0) if found else 0
    return range(year, year + bool(found))


def spread_durations(file: FigureFile, part: int | str | None) -> bool:
    """Gives each duration a column, and returns true, if select rates come one to a row."""
    durations = file.find("duration")
    if len(durations) != 1 or not any(file.find(name) for name in AGES):
        return False
    if file.rows().frame[durations[0]].n_unique() < 2:
        return False
    layout = layout_of(file, part)
    batch = file.rows([layout.ultimate])
    ages = [heading for name in AGES for heading in file.find(name)]
    file.one_set(batch, [ages[0], *durations], [layout.ultimate, *ages])
    labels = "duration " + batch.frame[durations[0]].cast(pl.String)
    frame = batch.frame.with_columns(labels.alias(durations[0]))
    file.columns.pop("q", None)
    file.spread(Batch(frame, batch.lines), durations[0], layout.ultimate, ages[:1])
    return True


def _groups(file: FigureFile) -> dict[str, str]:
    """The label above each repeated heading, where tables stand side by side."""
    repeats: dict[str, list[str]] = {}
    for name in file.header:
        repeats.setdefault(unnumbered(name), []).append(name)
    for row in [row for row in file.above if sum(map(bool, row)) > 1][:-3:-1]:
        cells = [cell.strip() for cell in row if cell.strip()]
        labels = [c for c in dict.fromkeys(cells) if not re.fullmatch(WORDS["age"], word(c))]
        fitting = [names for names in repeats.values() if len(names) == len(labels) > 1]
        if fitting:
            return {n: label for names in fitting for n, label in zip(names, labels, strict=True)}
    return {}


def age_column(file: FigureFile, rates: str) -> str:
    """The column of ages that goes with a column of rates."""
    named = [name for name in AGES if name in file.columns]
    ages = [heading for name in named[:1] or AGES for heading in file.find(name)]
    if len(set(map(unnumbered, ages))) == 1:  # one for each of the tables side by side
        before = [age for age in ages if file.header.index(age) < file.header.index(rates)]
        return (before or ages[:1])[-1]
    if len(ages) == 2 and len(file.find("attained_age")) == 1:
        return next(age for age in ages if age not in file.find("attained_age"))
    raise InputError(
        f"{file.name} needs one column headed age, and one headed q. It has: {listed(file.header)}. "
        "Name them with columns={'age': …, 'q': …} (FILE#columns.age=…)."
    )


def layout_of(file: FigureFile, part: int | str | None) -> Layout:
    """The file's one table, or the one that `part` chooses: a column, or a label above several."""
    age_column(file, file.header[-1])
    keys = [h for name in (*AGES, "year", "birth_year", "duration") for h in file.find(name)]
    batch, groups = file.rows(), _groups(file)
    names = file.figure_columns(batch, keys)
    label = next((g for g in groups.values() if part and spelling(g) == spelling(part)), None)
    if label is not None:
        names = [name for name in names if groups.get(name) == label]
    elif part is not None:
        names = [file.part(part, [h for h in file.header if h not in keys], list(groups.values()))]

    if (
        any("l[x]" in word(name) for name in file.header)
        and not file.find("q")
        and not any("q[x]" in word(name) for name in names)
    ):
        raise InputError(
            f"{file.name} has select survivors, l[x]. Give its rates of death instead."
        )
    years = sorted((year, name) for name in names for year in _policy_years(name))
    select = [name for _, name in years] if len(names) > 1 or part is None else []
    others = [name for name in names if name not in select]
    ultimate, meaning = _ultimate(file, batch, others, groups, select)
    if select and (years[0][0] > 1 or {b[0] - a[0] for a, b in pairwise(years)} - {1}):
        raise InputError(f"{file.name} does not have one select column for every policy year.")

    age = age_column(file, ultimate)
    later = re.fullmatch(r"q\(?x?\+(\d+)\)?", word(ultimate))
    offset = int(later[1]) if later else len(select) if meaning == "q_after_select" else None
    if meaning not in (None, "q_after_select"):
        offset = 0
    checks = [name for name in file.find("attained_age") if name != age]
    if checks and not select:
        age, checks, offset = checks[0], [], 0
    attained = None
    shared = len(set(select)) < len(select)  # only at one attained age can years share a rate
    if (
        age in file.find("attained_age")
        or shared
        or any(re.match(r"q\[x\d", word(n)) for n in select)
    ):
        attained = True
    elif (
        age in file.find("entry_age") or offset or checks or any("q[x]+" in word(n) for n in select)
    ):
        attained = False
    elif re.search(r"q\[x-t\]\+t|attainedage", "".join(file.title.lower().split())):
        attained = None if re.search("(?i)issue|entry", file.title) else True
    follows_on = re.fullmatch(_FOLLOWS_ON, word(ultimate)) is not None
    meaning = "q" if meaning == "q_after_select" else meaning
    return Layout(
        age, ultimate, meaning, label or ultimate, select, checks, attained, offset, follows_on
    )


def _ultimate(
    file: FigureFile, batch: Batch, names: list[str], groups: dict[str, str], select: list[str]
) -> tuple[str, str | None]:
    """The column of ultimate rates, and which of ours it is."""
    named = [meaning for meaning in _ULTIMATE if meaning in file.columns]
    meanings = {h: m for m in reversed(named or _ULTIMATE) for h in file.find(m) if h in names}
    best = min(meanings.values(), key=_ULTIMATE.index, default=None)
    found = [name for name in names if name in meanings and meanings[name][0] == (best or "")[0]]
    unknown = [n for n in names if n not in meanings and not re.fullmatch(_OTHERS, word(n))]
    if not named:
        found += [n for n in unknown if not found or _alike(batch.frame[found[0]], batch.frame[n])]
    if len(found) == 1:
        symbol = re.search(r"(?i)(?<![a-z])[lpm]x(?![a-z])", found[0])  # as in "male lx"
        return found[0], meanings.get(found[0]) or (symbol[0].lower() if symbol else None)
    if not found:
        needed = "ultimate rates beside its select rates" if select else "rates"
        raise InputError(
            f"{file.name} has no column of {needed}. It has: {listed(file.header)}. Name the "
            "probabilities of death with columns={'q': …} (FILE#columns.q=…), or the survivors as lx."
        )
    if len(year_columns(found)) > 1:
        raise InputError(
            f"{file.name} has a column for each year: {listed(found)}. To follow each life through "
            "the calendar years, give the year in which the valuation starts, as current_year= "
            "(FILE#current_year=…). If they are years of birth, add across='birth_year' (FILE#across=…). For "
            "one year's rates alone, with no improvement, use part= (--part)."
        )
    choices = dict.fromkeys(groups.get(name, name) for name in found)
    raise InputError(
        f"{file.name} has no single column of rates. Choose one with part= (--part) from: "
        f"{listed(choices if len(choices) == len(found) else found, 80)}."
    )


def _alike(ours: pl.Series, other: pl.Series) -> bool:
    """Whether another column could be rates too: it varies, and is of much the same size."""
    sizes = [
        column.cast(pl.String).str.replace(",", ".").str.extract(r"([\d.]+([eE]-?\d+)?)")
        .cast(pl.Float64, strict=False).drop_nulls()
        for column in (ours, other)
    ]  # fmt: skip
    first, second = (float(size.to_numpy().max(initial=0)) for size in sizes)
    varies = sizes[1].n_unique() > 1 or len(sizes[1]) == 1
    return (
        varies
        and (max(first, second) <= 1 or first / 20 < second < first * 20)
        and (first > 1 or second <= 1)
    )
