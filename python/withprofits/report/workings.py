"""One policy's workings, cut down to what a person can read."""

from __future__ import annotations

import numpy as np
import polars as pl

from withprofits.engines.cash_flows import FLOWS
from withprofits.policies.portfolio import Portfolio
from withprofits.policies.vocabulary import COLUMNS
from withprofits.products.unitised import Unitised
from withprofits.report.document import Report, Table
from withprofits.report.figures import Style

_MOST_ROWS = 30  # with more dates than this, some share a row
_TAIL = 0.002  # the share of the present values that may be left to the last row
_WHEN = ("date", "duration")
_STYLES: dict[str, Style] = {"duration": "{:.3f}".format, "discount": "{:.5f}".format}


def add_workings(report: Report, policy: Portfolio, frame: pl.DataFrame) -> None:
    """Adds the policy's terms, and the frame of `explain` as a table of the past and one of the future."""
    terms = policy.to_polars().row(0, named=True)
    report.figures |= {"policy": terms, "workings": frame.to_dicts()}
    report.tables.append(Table("terms", "Terms", _terms(policy, terms)))
    future = frame
    if "asset_share" in frame.columns:
        past = frame.filter(pl.col("asset_share").is_not_null())
        future = frame.filter(pl.col("asset_share").is_null())
        report.figures["asset_share"] = past["asset_share"][-1] if past.height else 0.0
        report.findings["Asset share"] = f"{report.figures['asset_share']:,.2f}"
        if past.height:
            report.tables.append(_past(past))
    report.figures["reserve"] = float(future["present_value"].sum())
    report.findings["Reserve"] = f"{round(report.figures['reserve'], 2) + 0.0:,.2f}"
    report.tables.append(_future(future))
    if any("dates" in table.frame.columns for table in report.tables):
        report.notes.append(
            "A row of several dates has their sum, and shows the last. --out and --json have each."
        )


def _terms(policy: Portfolio, terms: dict[str, object]) -> pl.DataFrame:
    def text(value: object) -> str:
        if isinstance(value, bool):
            return "yes" if value else "no"
        return f"{round(value, 4):,.15g}" if isinstance(value, float) else str(value)

    product = policy.products[str(terms["product"])]
    idle = {"policy_id"}
    if terms.get("second_entry_age") is None:
        idle |= {"lives", "second_sex"}
    if not policy["paid_up_duration"][0] > 0:
        idle |= {"original_premium_term"}
    if not product._has_income:
        idle |= {"income_frequency", "guaranteed_years", "escalation"}
    lines = {
        name.replace("_", " "): text(value)
        for name, value in terms.items()
        if name not in idle and value is not None and value == value
        if value != 0 or name in ("premium", "duration", "with_profits") or name not in COLUMNS
    }
    pays = [("pays" * (k == 0), _clipped(repr(each))) for k, each in enumerate(product.payments)]
    if isinstance(product, Unitised):
        pays = [(name.replace("_", " "), str(v)) for name, v in product._options().items()]
    return pl.DataFrame([*lines.items(), *pays], ["term", "value"], orient="row")


def _clipped(text: str) -> str:
    return text if len(text) <= 80 else f"{text[:77]}..."


def _past(frame: pl.DataFrame) -> Table:
    """A long past has a row for each year back from the valuation date."""
    steps = {n: n.removeprefix("share_") for n in frame.columns if n.startswith("share_")}
    row = np.ceil(frame["time"].to_numpy() - 1e-6)
    frame = frame.select(*(n for n in _WHEN if n in frame.columns), *steps, "asset_share")
    frame, total = _condensed(frame.rename(steps), row, list(steps.values()), "asset_share")
    return Table("past", "The asset share, from entry", frame, _STYLES, total)


def _future(frame: pl.DataFrame) -> Table:
    """A long future has the coming year's dates, then a row a year, and one for the far tail."""
    time = frame["time"].to_numpy()
    row = np.where(time < 1 - 1e-6, time - 1, np.floor(time + 1e-6))
    left = np.abs(frame["present_value"].to_numpy())[::-1].cumsum()[::-1]
    row = np.minimum(row, row[left < _TAIL * left.max(initial=0)].min(initial=np.inf) + 1)
    amounts = [name for name in (*FLOWS, "net_outgo", "floor") if name in frame.columns]
    frame = frame.select(
        *(n for n in _WHEN if n in frame.columns), *amounts, "discount", "present_value"
    ).rename({"future_bonus": "of_which_bonus"})
    summed = [name for name in frame.columns if name not in (*_WHEN, "discount")]
    frame, total = _condensed(frame, row, summed, "present_value")
    if "dates" in frame.columns:
        frame = frame.with_columns(pl.when(pl.col("dates") == 1).then("discount"))
    return Table("future", "The reserve: each amount times its chance", frame, _STYLES, total)


def _condensed(
    frame: pl.DataFrame, row: np.ndarray, summed: list[str], kept: str
) -> tuple[pl.DataFrame, dict[str, float]]:
    """Without its empty columns, and if it is long, with the dates of each `row` together; and its totals."""
    empty = [name for name in summed if name != kept and not (frame[name].abs() > 1e-9).any()]
    frame, summed = frame.drop(empty), [name for name in summed if name not in empty]
    total = {name: float(frame[name].sum()) for name in summed}
    if frame.height <= _MOST_ROWS or len(np.unique(row)) == frame.height:
        return frame, total
    columns = [pl.col(n).sum() if n in summed else pl.col(n).last() for n in frame.columns]
    columns.insert(frame.columns.index("duration") + 1, pl.len().alias("dates"))
    return frame.group_by(pl.Series("row", row), maintain_order=True).agg(columns).drop(
        "row"
    ), total
