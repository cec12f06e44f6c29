"""Every assumption that moved a figure of the pack."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import polars as pl

from withprofits.assumptions.by import leaves, mapped, paths
from withprofits.assumptions.experience import Experience
from withprofits.io.histories import NOT_RATES
from withprofits.report.document import Chapter, Table
from withprofits.report.figures import (
    basis_facts,
    bonus_text,
    by_group,
    method_text,
    rates_text,
    share,
)
from withprofits.report.products import product_text
from withprofits.runs.pack.declaration import first_rate, rate_text
from withprofits.runs.pack.position import Position

_FUTURE = {
    "tax": ("Future tax", "of the return"),
    "expense_relief": ("Future tax relief", "of the expenses"),
    "shareholders": ("Future shareholders' share", "of what is distributed"),
    "guarantee_charge": ("Future guarantee charge", "of the asset share a year"),
}


def assumptions(position: Position, scenarios: dict[str, str], method: Any) -> Chapter:
    """Those of the reserves, the asset shares, the projection and the products."""
    book, run = position.read, position.run
    reserves = basis_facts(position.bases) | {"Future bonus": bonus_text(position.bonus)}
    reserves.setdefault("Lapses", "none")
    if (book["guaranteed_annuity_rate"] > 0).any():
        reserves.setdefault(
            "Annuity options", "all take them up; paid yearly, on the same mortality"
        )
    if any(leaves(method)):
        reserves["Own method"] = by_group(method, method_text)
    future = {"Payout target": f"{share(position.target)} of asset share, for terminal bonus"}
    for name, (title, words) in _FUTURE.items():
        rate = position.deductions[name]
        future[title] = f"{rates_text(rate)} {words}" if rate else "none"
    products = book._catalogue
    used = {products.codes[k]: products.products[k] for k in np.unique(book._codes("product"))}
    reading = {"Ages": f"{run.policies.age_basis} birthday"} if "birth_date" in book else {}
    for title, given in (
        ("Columns", run.policies.columns),
        ("Defaults", run.policies.defaults),
        ("Rows chosen", run.policies.where),
    ):
        if given:
            reading[title] = _pairs(given)
    reading |= {f"Codes for {name}": _pairs(codes) for name, codes in run.policies.codes.items()}
    tables = [
        _facts("basis", "For reserves and the supportable bonus", reserves),
        _facts("history", "For asset shares", position.past.facts()),
        *_by_year(position),
        _facts("future", "For payouts and the realistic balance sheet", future | scenarios),
        _facts(
            "contracts",
            "What each product pays",
            {code: product_text(p) for code, p in used.items()},
        ),
        _facts("reading", "How the extract was read", {"File": position.books.name} | reading),
    ]
    return Chapter("Assumptions", [*tables])


def _pairs(given: Mapping[str, Any]) -> str:
    return ", ".join(f"{name} = {value}" for name, value in given.items())


def _facts(key: str, title: str, facts: Mapping[str, str]) -> Table:
    return Table(
        key, title, pl.DataFrame({"item": list(facts), "assumption": list(facts.values())})
    )


def _by_year(position: Position) -> list[Table]:
    """Each item of the histories that is given by calendar year. Groups that agree share a column."""
    each = mapped(position.experience, Experience._by_group)
    items: dict[str, dict[str, dict[int, float]]] = {}
    for path, own in zip(paths(each), leaves(each), strict=True):
        for name, values in own._dated().items():
            for column, figures in _figures(name, values).items():
                items.setdefault(column, {})[", ".join(map(str, path.values()))] = figures
    columns: dict[str, dict[int, float]] = {}
    for name, groups in items.items():
        first, *others = groups.values()
        same = all(other == first for other in others) and len(groups) == len(list(paths(each)))
        columns |= (
            {name: first} if same else {f"{name}, {group}": own for group, own in groups.items()}
        )
    columns = {name: own for name, own in columns.items() if len(set(own.values())) > 1}
    if not columns:
        return []
    oldest = position.date.year - int(np.ceil(position.read["duration"].max()))
    if len(position.starts) == 1:
        oldest = position.starts[0][1].get("opening_year", oldest)
    years = [y for y in sorted(set().union(*columns.values())) if y >= oldest]
    frame = pl.DataFrame(
        {"year": years} | {name: [own.get(y) for y in years] for name, own in columns.items()}
    )
    styles = {
        name: rate_text
        for name in columns
        if name.partition(",")[0].removeprefix("expenses_") not in NOT_RATES
    }
    return [Table("history_by_year", "What differed from year to year", frame, styles)]


def _figures(name: str, values: Mapping[int, Any]) -> dict[str, dict[int, float]]:
    if name == "expenses":
        kinds = vars(next(iter(values.values())))
        return {
            f"expenses_{n}": {year: getattr(own, n) for year, own in values.items()} for n in kinds
        }
    return {
        name: {year: first_rate(own) if name == "bonus" else own for year, own in values.items()}
    }
