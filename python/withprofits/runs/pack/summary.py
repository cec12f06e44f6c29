"""The position in a few sentences."""

from __future__ import annotations

from typing import Any

import polars as pl

from withprofits.report.figures import count, in_words
from withprofits.runs.pack.declaration import WHOLE_FUND, Declaration, rate_text
from withprofits.runs.pack.position import Position
from withprofits.runs.pack.realistic import Realistic


def summary(
    position: Position, declaration: Declaration, surpluses: pl.DataFrame, realistic: Realistic
) -> list[str]:
    """Solvency, the estate, the bonus, and anything that the reader must know before relying on them."""
    sentences = [
        *position.doubtful_units(),
        _solvency(position, surpluses),
        _estate(position, realistic),
        _bonus(declaration) + _equity(position, declaration.by_product),
        *realistic.warnings,
    ]
    if rejected := position.read.rejected.height:
        sentences.append(
            f"{rejected:,} {'row' if rejected == 1 else 'rows'} of the extract could not be valued. Nothing is held "
            "for those policies, so the surplus and the estate are overstated: see the data checks."
        )
    held, shares = position.for_sharing
    if not 0.5 * shares <= held <= 2 * shares:
        sentences.append(
            "The assets are far from the asset shares. Check that they are in the same units as the "
            "extract, and that the extract is the whole fund."
        )
    return sentences


def _solvency(position: Position, surpluses: pl.DataFrame) -> str:
    amount, surplus = position.amount, position.surplus
    words = (
        f"The fund has {count(position.read['count'].sum())} policies, and assets of {amount(position.assets)}. "
        f"What it has guaranteed is worth {amount(position.assets - surplus)}, so it "
        + (
            f"is solvent, with a surplus of {amount(surplus)}"
            if surplus >= 0
            else f"has a deficit of {amount(-surplus)}"
        )
    )
    if position.previous and (pack := position.previous.pack):
        words += f"; on {position.previous.date:%d %B %Y} the surplus was {amount(pack['surplus'])}"
    if surplus < 0:
        return f"{words}."
    markets, least = (
        surpluses.sort("surplus_over_guarantees")
        .select("markets", "surplus_over_guarantees")
        .row(0)
    )
    left = f"a surplus of {amount(least)}" if least >= 0 else f"a deficit of {amount(-least)}"
    return f"{words}. The worst change tested ({markets.lower()}) would leave {left}."


def _estate(position: Position, realistic: Realistic) -> str:
    amount, (estate, _) = position.amount, realistic.line("estate")
    costs = realistic.sheet.filter(
        pl.col("item").str.contains("of guarantees|guarantees on|options")
    )
    left = (
        f"the estate is {amount(estate)}" if estate >= 0 else f"the fund is {amount(-estate)} short"
    )
    return (
        f"The with-profits policies have earned asset shares of {amount(position.for_sharing[1])}. With the "
        f"bonus that is assumed, their guarantees and options would cost {amount(float(costs['value'].sum()))} "
        f"more, at market prices. After those and its other liabilities, {left}."
    )


def _bonus(declaration: Declaration) -> str:
    parts = []
    for own in declaration.rates.iter_rows(named=True):
        series = "" if own["series"] == WHOLE_FUND else f" on the series {own['series']}"
        last = own.get("last_declared")
        against = "" if last is None else f", against {rate_text(last)} last declared"
        rate = own["can_be_declared"]
        most = f"up to {rate_text(rate)} {own['form']}" if rate else "nothing"
        parts.append(
            ("not known (see the data checks)" if rate is None else most) + series + against
        )
    return f"The regular bonus that can be declared is {'; and '.join(parts)}."


def _equity(position: Position, groups: pl.DataFrame | None) -> str:
    if groups is None or groups.height < 2:
        return ""
    ranked = groups.sort("excess")
    low, high = ranked.row(0, named=True), ranked.row(-1, named=True)
    if not low["excess"] < 0 < high["excess"]:
        return ""

    def name(group: dict[str, Any]) -> str:
        series = ", ".join(str(group[n]) for n in position.series if n != "product")
        return in_words(group["product"]) + f" (series {series})" * bool(series)

    return (
        f" At that level, {name(low)} would get the most from other products, {position.amount(-low['excess'])}; "
        f"and {name(high)} would give up the most, {position.amount(high['excess'])}."
    )
