"""The scales of terminal bonus, and the market value reductions."""

from __future__ import annotations

from typing import Any

import numpy as np
import polars as pl

from withprofits._arrays import Floats
from withprofits.analyses.claims import claims_of
from withprofits.analyses.payouts import TerminalBonus, maturing, terminal_bonus
from withprofits.assumptions.by import leaves
from withprofits.engines.units.values import payouts
from withprofits.io.run_assumptions import surrenders_of
from withprofits.policies.groups import groups_of
from withprofits.policies.portfolio import Portfolio
from withprofits.report.document import Chapter, Table
from withprofits.report.figures import count, share
from withprofits.runs.pack.position import Position

_RATES = (
    "terminal_bonus",
    "reduction",
    "a_year_before",
    "payout_over_asset_share",
    "within_a_fifth",
)


class Payouts:
    """The `chapter`; the `scales`, as a pack keeps them; and `columns` for each row."""

    def __init__(self, position: Position) -> None:
        self._position, self._target = position, position.target
        self._before = position.previous.pack.get("scales", {}) if position.previous else {}
        self.scales: dict[str, list[list[Any]]] = {}
        self.columns: dict[str, Floats] = {}
        self.chapter = Chapter("Terminal bonus and reductions")
        limit = position.run.year_end.max_change
        self.chapter.items.append(
            f"Each rate is added to what is guaranteed, and brings its group's payouts to {share(self._target)} "
            "of their asset shares. It is never below 0, so where the guarantee is the greater, payouts "
            "exceed the asset shares and the estate pays the difference. Within a fifth is the share of "
            "policies whose payout is 80% to 120% of their own asset share."
            + (
                f" No rate moves by more than {share(limit)} from the last pack's."
                if limit is not None and self._before
                else ""
            )
        )
        book, units = self._smoothed(position.book), position.read._unitised()
        self._maturities()
        sharing = book["with_profits"]
        self._claims(book, sharing & ~units, "death", "Conventional policies: on death")
        if all(own is not None for own in leaves(surrenders_of(position.run))):
            self._claims(book, sharing & ~units, "surrender", "Conventional policies: on surrender")
        elif (sharing & ~units).any():
            self.chapter.items.append(
                "There is no scale on surrender, since [basis.surrender] is not given."
            )
        self._claims(book, sharing & units, "surrender", "Unitised policies: on surrender")

    def _smoothed(self, book: Portfolio) -> Portfolio:
        """With each unitised policy's payout smoothed on from the last pack's."""
        units, matched = book._unitised(), self._position.reconciliation
        if not units.any():
            return book
        own, last = book.take(units), None
        if matched and matched.previous.years == 1 and "smoothed_payout" in matched.before.columns:
            known = matched.before["smoothed_payout"].is_not_null().to_numpy()
            last = np.where(known, matched.each("smoothed_payout"), np.nan)[units]
        smoothed = np.full(len(book), np.nan)
        smoothed[units] = payouts(own, own["asset_share"], self._target, last).smoothed
        self.columns["smoothed_payout"] = smoothed * book["count"]
        return book.replace(smoothed_payout=smoothed)

    def _maturities(self) -> None:
        position = self._position
        parts = [
            maturing(position.read.take(rows), position.experience, **start)
            for rows, start in position.starts
        ]
        due = Portfolio._together([part for part in parts if len(part)] or parts[:1])
        title = "Maturities in the coming year"
        if not len(due):
            self.chapter.items.append("No with-profits policy matures in the coming year.")
            return
        words = "Asset shares are carried on to maturity. Unless the history has the coming year, it repeats the last."
        self._scale(due, "maturity", "maturity", "term", title, words)

    def _claims(self, book: Portfolio, rows: np.ndarray, claim: str, title: str) -> None:
        own, units = book.take(rows), bool(book._unitised()[rows].any())
        leavers = None if units or claim == "death" else surrenders_of(self._position.run)
        shares = own["asset_share"] * own["count"]
        if (
            not len(own)
            or not (
                claims_of(own, claim, shares, self._target, leavers).sharing * own["count"]
            ).any()
        ):
            return
        words = {
            "death": "Groups that are not listed get none: their cover is more than their asset shares.",
            "surrender": "The rate is on the value that the surrender basis gives. In a policy's first years "
            "that value is small, so the rate may be large, and asset shares differ widely.",
        }[claim]
        if units:
            words = (
                "The rate, or the market value reduction, is on the face value of the units, and aims at their "
                "smoothed payouts. Deaths get the same terminal bonus. No reduction applies on death, at "
                "maturity or on a guarantee date."
            )
        name = "unitised" if units else claim
        found = self._scale(own, name, claim, "entry_year", title, words, leavers).payouts
        for column in found.columns:
            if column in ("terminal_bonus", "market_value_reduction"):
                named = f"{column}_on_{claim}" if column == "terminal_bonus" else column
                self.columns.setdefault(named, np.zeros(len(book)))[rows] = found[column]

    def _scale(
        self,
        book: Portfolio,
        name: str,
        claim: str,
        key: str,
        title: str,
        words: str,
        leavers: Any = None,
    ) -> TerminalBonus:
        by, units = [*self._position.series, key], book._unitised()
        if name == "maturity" and self._position.read._unitised().any():
            book, by = book.replace(kind=np.where(units, "unitised", "conventional")), ["kind", *by]
        mixed = bool(units.any() and not units.all())
        before = {tuple(row[:-1]): row[-1] for row in self._before.get(name, [])}
        groups = groups_of(book, by)
        options: dict[str, Any] = {}
        limit = self._position.run.year_end.max_change
        known = [own for own in map(groups.key, range(groups.count)) if own in before]
        if limit is not None and known:
            # The scale of a mixed book has one more key, which says whether a group is unitised.
            previous = {(own[0] == "unitised",) * mixed + own: before[own] for own in known}
            options = {"previous": previous, "max_change": limit}
        found = terminal_bonus(
            book, by=by, claim=claim, surrender=leavers, target=self._target, **options
        )
        scale = found.scale
        keys = scale.select(by).rows()
        self.scales[name] = [[*own, rate] for own, rate in zip(keys, scale["rate"], strict=True)]
        last = pl.Series([before.get(own) for own in keys], dtype=pl.Float64)
        columns: dict[str, Any] = {
            "asset_shares": "asset_share",
            "face_value" if name == "unitised" else "guaranteed": "guaranteed",
            "terminal_bonus": "rate",
            **({"a_year_before": last} if before else {}),
            **({"reduction": "reduction"} if name == "unitised" else {}),
            "payout_over_asset_share": pl.when(pl.col("asset_share") > 0).then("payout_ratio"),
            "within_a_fifth": "in_range",
        }
        frame = scale.select(*by, "policies", **columns)
        if name == "death":
            frame = frame.filter(scale["rate"] + last.fill_null(0) > 0)
        if not frame.height:
            self.chapter.items.append(
                "Conventional policies need no terminal bonus on death: in each year of entry, their cover "
                "is more than their asset shares."
            )
            return found
        styles = {"policies": count} | {n: share for n in _RATES if n in frame.columns}
        self.chapter.items.append(
            Table(f"terminal_bonus_{name}", title, frame, styles, explanation=words)
        )
        return found
