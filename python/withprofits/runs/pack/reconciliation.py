"""Which policies are still in force, new, changed or gone since the last year-end."""

from __future__ import annotations

import numpy as np
import polars as pl

from withprofits._arrays import Flags, Floats
from withprofits._errors import InputError, shown
from withprofits.engines.lives import income_start
from withprofits.policies.dates import whole_years
from withprofits.policies.portfolio import Portfolio
from withprofits.report.document import Table
from withprofits.report.figures import count
from withprofits.runs.pack.previous import Previous

# A pack keeps these for each row, and compares them with the next year's.
_TERMS = (
    *("product", "sex", "entry_age", "duration", "term", "premium_term", "frequency"),
    *("with_profits", "second_entry_age", "sum_assured", "premium", "bonus"),
)
_A_FEW_DAYS = 0.01
_STATUSES = {
    "unchanged": "In force at both dates, unchanged",
    "changed": "In force at both dates, with changed terms",
    "new": "New business",
    "returned": "Older policies that were not in the last pack",
    "matured": "Gone: reached the end of their term",
    "left": "Gone: died, surrendered or lapsed",
    "gone": "Gone",
    "rejected": "Still in the extract, but rejected",
}


def terms_of(book: Portfolio, groups: list[str]) -> pl.DataFrame:
    """What a pack keeps of each row's contract. Amounts are for one policy."""
    names = dict.fromkeys(("policy_id", *groups, *_TERMS, "count", "unit_value"))
    frame = pl.DataFrame(
        [book._series(name) for name in names if name != "premium" or name in book]
    )
    return frame.with_columns(pl.col(pl.Enum, pl.Categorical).cast(pl.String)).fill_nan(None)


class Reconciliation:
    """This year's rows beside last year's. `before` has last year's row for each, or nulls."""

    def __init__(self, book: Portfolio, previous: Previous, groups: list[str], rejected: pl.Series):
        self._book, self.previous, rows = book, previous, previous.rows
        self._now = terms_of(book, groups)
        ids = self._now.select(pl.col("policy_id").cast(pl.String))
        if "policy_id" not in book:
            raise InputError("To match last year's policies, the extract needs a policy_id.")
        for repeated in ids.filter(ids.is_duplicated())["policy_id"][:1]:
            raise InputError(f"Policy {shown(repeated)} has two rows, so it cannot be matched.")
        marked = rows.with_columns(matched=True)
        self.before = ids.join(marked, "policy_id", "left", maintain_order="left")
        self.matched: Flags = self.before["matched"].is_not_null().to_numpy()
        self.recent: Flags = book["duration"] < previous.years
        if not self.matched.any() and not self.recent.all():
            raise InputError(
                f"No policy of the extract is in {previous.source}. Its ids look like "
                f"{shown(rows['policy_id'].first())}, and the extract's like {shown(ids[0, 0])}."
            )
        self.changes = self._changes(groups)
        stayed = np.where(self.changes.is_null(), "unchanged", "changed")
        self.status = np.where(self.matched, stayed, np.where(self.recent, "new", "returned"))
        self.gone = self._gone(rows.join(ids, "policy_id", "anti"), rejected)

    def each(self, name: str) -> Floats:
        """Last year's figure for one policy of each row; 0 where there is none."""
        policies = self.before.get_column("count", default=pl.Series(self._book["count"]))
        return (self.before[name] / policies).fill_nan(0).fill_null(0).to_numpy()

    def escalation(self) -> Floats:
        """What each income has been multiplied by since."""
        book, start = self._book, income_start(self._book)
        now = whole_years(book["duration"])
        rises = np.maximum(now, start) - np.maximum(now - self.previous.years, start)
        return np.asarray((1 + book["escalation"]) ** rises)

    def _changes(self, groups: list[str]) -> pl.Series:
        """For each row, the names of the terms that are not what last year's would have become."""
        differences = [pl.lit(None, pl.String)]
        for name in dict.fromkeys((*groups, *_TERMS)):
            if name not in self.before.columns or name not in self._now.columns:
                continue
            old, new = self.before[name], self._now[name]
            if name == "duration":
                differs = (new - old - self.previous.years).abs() > _A_FEW_DAYS
            elif name == "bonus":  # it may only grow
                differs = new < old - 0.01
            elif name in ("sum_assured", "premium"):
                due = old * pl.Series(self.escalation()) if name == "sum_assured" else old
                differs = (new - due).abs() > 0.011 + 1e-9 * due
            elif old.dtype.is_numeric() and new.dtype.is_numeric():
                differs = old.ne_missing(new)
            else:
                differs = old.cast(pl.String).ne_missing(new.cast(pl.String))
            words = "entry date" if name == "duration" else name.replace("_", " ")
            differences.append(pl.when(differs & pl.Series(self.matched)).then(pl.lit(words)))
        listed = pl.concat_str(differences, separator=", ", ignore_nulls=True).replace("", None)
        return self._now.with_columns(changes=listed)["changes"]

    def _gone(self, rows: pl.DataFrame, rejected: pl.Series) -> pl.DataFrame:
        why = pl.lit("gone")
        if self.previous.pack:
            ended = pl.col("duration") + self.previous.years >= pl.col("term") - 1e-9
            why = pl.when(ended).then(pl.lit("matured")).otherwise(pl.lit("left"))
        refused = pl.col("policy_id").is_in(rejected.cast(pl.String).str.strip_chars().implode())
        return rows.with_columns(status=pl.when(refused).then(pl.lit("rejected")).otherwise(why))

    def table(self, shares: Floats) -> Table:
        """Rows and asset shares at the two dates, by what became of them."""
        then = ["asset_share"] if self.previous.opening_year else []
        old = pl.concat(
            [
                self.before.with_columns(status=pl.Series(self.status))
                .filter("matched")
                .select("status", *then),
                self.gone.select("status", *then),
            ]
        )
        rows = []
        for status, words in _STATUSES.items():
            own, now = old.filter(status=status), self.status == status
            if own.height or now.any():
                figures = {"rows_then": own.height, "rows_now": int(now.sum())}
                amounts = {f"{name}s_then": float(own[name].sum()) for name in then}
                amounts["asset_shares_now"] = float(shares[now].sum())
                rows.append({"policies": words} | figures | amounts)
        frame = pl.DataFrame(rows)
        totals = frame.drop("policies").sum().row(0, named=True)
        styles = dict.fromkeys(("rows_then", "rows_now"), count)
        return Table("reconciliation", "Policies", frame, styles, totals)

    def changed(self) -> Table:
        """How many rows had each kind of change."""
        kinds = (
            self.changes.drop_nulls()
            .value_counts(name="rows")
            .sort("rows", "changes", descending=[True, False])
        )
        explanation = "Their asset shares roll on from the last pack's, on today's terms."
        return Table("changes", "What changed", kinds, {"rows": count}, explanation=explanation)
