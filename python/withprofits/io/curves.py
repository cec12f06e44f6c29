"""Reads a yield curve."""

from __future__ import annotations

import re
import warnings
from typing import Unpack

import numpy as np
import polars as pl

from withprofits._arguments import choice
from withprofits._arrays import Floats
from withprofits._errors import InputError, shown
from withprofits.assumptions.interest import YieldCurve
from withprofits.assumptions.quotes import COMPOUNDING, KINDS, annual_spot_rates
from withprofits.io.across import place_of
from withprofits.io.choosing import is_date, listed
from withprofits.io.figure_files import FigureFile, FigureOptions, word
from withprofits.io.figures import divided, figures_in
from withprofits.io.reader import PathLike
from withprofits.io.rows import Batch, Figures
from withprofits.io.units import out_of

_TERM = "term|maturity|maturities|tenor|duration|timetomaturity|time|laufzeit|restlaufzeit"
_WORDS = {
    "term": rf"({_TERM})(in)?(years?|yrs?)?|years?|t",
    "term_months": rf"({_TERM})?\(?(in)?(months?|mths?)\)?",
    "spot_rate": "(zero(coupon)?|spot)(spot)?(rate|yield|curve)?s?|rates?",
    "date": "(valuation|reference|asof|curve)?date|timeperiod|datum",
}
_KIND_WORDS = {
    "spot": r"spot|zero|\bzc",
    "par": r"\bpar\b|swap[ _](rate|curve)|constant maturit|coupon.equivalent",
    "forward": r"(forward|fwd)s?([ _,]+(rate|curve|yield|short)|$)",
    "discount": r"discount[ _]?factor|^discount$|^df$",
}
_COMPOUNDING_WORDS = {
    "annual": r"(?<!semi-)(?<!semi )\bannual(ly)?[ _](comp|effective)|compound\w*:? annual",
    "half-yearly": r"semi.?annual|half.?yearly|bond.equivalent",
    "quarterly": r"quarterly[ _]comp|compound\w*:? quarterly",
    "monthly": r"monthly[ _]comp|compound\w*:? monthly",
    "continuous": r"continuous|\bcont\b",
}
_MAX_TERM = 300
# A forward rate outside these is more likely a figure in per cent than a decimal.
_USUAL = (-0.04, 0.2)


def read_curve(
    path: PathLike,
    *,
    part: int | str | None = None,
    kind: str | None = None,
    compounding: str | None = None,
    **options: Unpack[FigureOptions],
) -> YieldCurve:
    """A yield curve from the file at `path`, with the columns `term`, in years, and `spot_rate`.

    The terms may run across. `part` chooses among several columns of rates, and `where` among dates.
    `kind` is "spot", "par", "forward" or "discount". `compounding` is "annual", "half-yearly",
    "quarterly", "monthly" or "continuous". They are spot and annual unless the file says otherwise; a
    file of dated market rates that does not say is refused.

    Missing years are filled in at constant forward rates. That, like anything else in the curve's
    `notes`, is also given as a warning. The `options` are as for `load_table`.
    """
    curve = curve_in(path, part=part, kind=kind, compounding=compounding, **options)
    for note in curve.notes:
        warnings.warn(note, stacklevel=2)
    return curve


def curve_in(
    path: PathLike,
    *,
    part: int | str | None = None,
    kind: str | None = None,
    compounding: str | None = None,
    **options: Unpack[FigureOptions],
) -> YieldCurve:
    """As `read_curve`, for a caller that shows the notes itself."""
    file = FigureFile(path, _WORDS, options, {"term": ("term_months",)})
    batch = file.rows()
    term = _term_column(file, batch)
    rate = _rate_column(file, batch, term, part)
    batch = file.with_places(file.rows([rate]), term, [rate], lead_in=True)
    file.one_set(batch, [term], [rate])
    figures = figures_in(file, batch, [rate], [rate])
    terms = _terms(file, batch, term)

    if not file.ran_across and not _dated(file, rate):
        for row in np.flatnonzero(np.isnan(figures.columns[rate]) & (terms > 0))[:1]:
            if len(file.figure_columns(batch, [term])) < 2 or np.isnan(figures.columns[rate]).all():
                raise figures.fault(int(row), rate, "it must be a number")
    for value in np.nan_to_num(figures.columns[rate][terms == 0]).tolist():
        if value not in (0, 1):
            file.remarks.append(
                f"The rate at term 0 of {file.name} is not used: term 1 is the first year."
            )
    order = np.argsort(terms, kind="stable")
    order = order[(terms[order] > 0) & ~np.isnan(figures.columns[rate][order])]
    if len(order) == 0:
        raise InputError(f"{file.name} has no rates under {shown(rate)}.")
    for k in np.flatnonzero(np.diff(terms[order]) == 0)[:1]:
        raise figures.fault(int(order[k + 1]), term, "it is repeated")
    terms, quotes = terms[order], figures.columns[rate][order]

    said = _said(file, batch)
    kind, compounding, doubts = _basis(file, rate, said, kind, compounding, _dated(file, rate))
    if kind != "discount" and not figures.has_signs(rate):
        quotes = _decimals(file, rate, said, terms, quotes, doubts)
    if doubts:
        raise InputError(f"{file.name}: {' '.join(doubts)}", column=rate)
    for k in np.flatnonzero(~(np.abs(quotes - (kind == "discount")) < 1))[:1]:
        allowed = "a factor such as 0.97" if kind == "discount" else "a rate below 100%"
        raise figures.fault(int(order[k]), rate, f"it must be {allowed}")
    _note_gaps(file, terms, kind)
    return file.made(lambda: YieldCurve(annual_spot_rates(terms, quotes, kind, compounding)))


def _term_column(file: FigureFile, batch: Batch) -> str:
    names = sorted(("term", "term_months"), key=lambda name: name not in file.columns)
    found = file.find(names[0]) or file.find(names[1])
    found = [name for name in found if word(name) not in ("t", "time", "duration")] or found
    if not found:
        # With no heading of ours, it is the only column that can be terms, if it counts 1, 2, 3 …
        numbers = {c.name: c.cast(pl.Float64, strict=False).drop_nulls() for c in batch.frame}
        found = [name for name, n in numbers.items() if len(n) > 2 and (n.diff() >= 0.5).all()]
        if len(found) == 1 and numbers[found[0]].to_list()[:3] == [1, 2, 3]:
            file.remarks.append(
                f"The terms of {file.name}, under {shown(found[0])}, are taken as years."
            )
        else:
            found = []
    if len(found) != 1:
        raise InputError(
            f"{file.name} needs one column headed term. It has: {listed(file.header)}. Name it with "
            "columns={'term': …} (FILE#columns.term=…) if it is in years, or as term_months."
        )
    return found[0]


def _rate_column(file: FigureFile, batch: Batch, term: str, part: int | str | None) -> str:
    others = file.figure_columns(batch, [term, *file.find("term_months"), *file.find("date")])
    if part is not None:
        return file.part(part, others)
    found = file.find("spot_rate")
    if found and "spot_rate" not in file.columns:
        # Beside a plain "rate", any figures may be the rate that is wanted.
        vague = word(found[0]).startswith("rate")
        found += [
            name
            for name in others
            if name not in found
            and (vague or re.search("spot|zero|rate|yield", name, re.I))
            and _named(_KIND_WORDS, name) in ([], ["spot"])
            and not re.search("inflat", name, re.I)
        ]
    if len(found or others) != 1:
        raise InputError(
            f"{file.name} needs one column of rates. Choose its currency or series with part= "
            f"(FILE#part=…) from: {listed(found or others or file.header, 80)}."
        )
    return (found or others)[0]


def _terms(file: FigureFile, batch: Batch, term: str) -> Floats:
    """In years."""
    in_months = "term_months" in file.columns or re.search("month|mth", term, re.I)
    if in_months is None and re.search("day|week|quarter", term, re.I):
        raise InputError(f"{file.name}: {term} must be in years or months.", column=term)
    places = []
    for row, cell in enumerate(batch.frame[term]):
        if (place := place_of(cell)) is None:
            raise Figures(file.name, batch, {}).fault(
                row, term, "it must be a term such as 5 or 6M"
            )
        places.append(place)
    terms = np.array([p.number / (p.per_year or (12 if in_months else 1)) for p in places])
    plain = not in_months and not any(place.per_year for place in places)
    like_months = {12, 24} <= set(terms) and not (terms[terms > 12] % 6).any()
    if terms.max() > _MAX_TERM or terms.min() > 10 or (plain and like_months):
        raise InputError(
            f"{file.name} has terms from {terms.min():g} to {terms.max():g}, which do not look like years. If they are "
            "months, head them term_months or give each a unit, as in 12M.",
            column=term,
        )
    return terms


def _dated(file: FigureFile, rate: str) -> bool:
    """Whether these are market rates for a date, under a heading that is not ours."""
    if word(rate) in ("spotrate", "spot", "rate"):
        return False
    return bool(file.find("date")) or is_date(rate)


def _said(file: FigureFile, batch: Batch) -> str:
    """What the file says of itself: its sheet, its title, and the words in its first row."""
    cells = batch.frame.select(pl.col(pl.String)).head(1).rows()
    return "\n".join([file.title, *(cell for row in cells for cell in row if cell)]).replace(
        "_", " "
    )


def _named(words: dict[str, str], text: str) -> list[str]:
    text = text.replace("_", " ")
    return [name for name, pattern in words.items() if re.search(pattern, text, re.I | re.M)]


def _basis(
    file: FigureFile, rate: str, said: str, kind: str | None, compounding: str | None, dated: bool
) -> tuple[str, str, list[str]]:
    """The kind of rate and its compounding, and a question for each that is not settled."""
    doubts = []
    if kind is None:
        kinds = _named(_KIND_WORDS, rate) or _named(_KIND_WORDS, said)
        if len(kinds) > 1 or (not kinds and (dated or re.search("yield|swap|ytm", rate, re.I))):
            doubts.append(
                "It is not clear whether these are spot rates, par yields (as on coupon bonds and "
                "swaps) or forward rates. Say which with kind='spot', 'par' or 'forward' (FILE#kind=…)."
            )
        kind = kinds[0] if len(kinds) == 1 else "spot"
    kind = choice("kind", str(kind).lower(), KINDS)
    if kind == "forward" and re.search("instantaneous", f"{rate} {said}", re.I):
        raise InputError(
            f"{file.name} has instantaneous forward rates. Use its spot rates instead."
        )
    if compounding is None:
        ways = _named(_COMPOUNDING_WORDS, rate) or _named(_COMPOUNDING_WORDS, said)
        if kind != "discount" and (len(ways) > 1 or (not ways and (dated or kind == "par"))):
            doubts.append(
                "It is not clear how the rates are compounded: publishers differ, and their notes "
                "say. Give compounding='annual', 'half-yearly' or 'continuous' (FILE#compounding=…)."
            )
        compounding = ways[0] if ways else "annual"
    spelt = re.sub("[ _]", "-", str(compounding).lower())
    return kind, choice("compounding", spelt, tuple(COMPOUNDING)), doubts


def _decimals(
    file: FigureFile, rate: str, said: str, terms: Floats, quotes: Floats, doubts: list[str]
) -> Floats:
    """The rates as decimals, unless their size is added to the doubts."""
    unit = out_of(rate)
    if (unit or 100) != 100 or file.per_cent is not None:
        return divided(quotes, unit if unit and unit != 100 else 100 if file.per_cent else 1)
    forwards = np.diff(quotes * terms, prepend=0) / np.diff(terms, prepend=0)
    large = not (_USUAL[0] <= forwards.min() and forwards.max() <= _USUAL[1])
    if large and (unit or out_of(said) == 100) and np.abs(quotes).max() > _USUAL[1]:
        return divided(quotes, 100)
    k = int(np.abs(quotes).argmax())
    if (large and np.abs(quotes).max() > 0.08) or (unit and quotes.any()):
        doubts.insert(
            0,
            f"the spot rate for year {terms[k]:g} is {quotes[k]:g}, which may be in per cent. Say "
            f"per_cent=True for {quotes[k]:g}%, or per_cent=False for {100 * quotes[k]:g}% "
            "(FILE#per_cent=true or false)."
            + " If these are discount factors, say kind='discount'."
            * bool(0.8 < quotes[0] < 1.02),
        )
    elif abs(quotes[k]) > 0.08:
        file.remarks.append(
            f"The rates of {file.name} are read as decimals, so {quotes[k]:g} is {100 * quotes[k]:g}%. "
            "If they are in per cent, give per_cent."
        )
    return quotes


def _note_gaps(file: FigureFile, terms: Floats, kind: str) -> None:
    years = np.arange(1, np.ceil(terms[-1] - 1e-6) + 1)
    missing = years[np.abs(years[:, None] - terms).min(axis=1) > 1e-6].astype(int).tolist()
    if missing and kind == "forward":
        raise InputError(
            f"{file.name} needs a forward rate for every year, but {missing[0]} is missing."
        )
    if missing:
        some = ", ".join(map(str, missing[:6])) + (
            f" and {len(missing) - 6} more" * (len(missing) > 6)
        )
        file.remarks.append(
            f"{file.name} has no rate for term {some}. "
            "The curve is filled in at constant forward rates."
        )
