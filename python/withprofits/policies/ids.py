"""Finds a policy id that comes twice, in rows that arrive a batch at a time."""

from __future__ import annotations

import numpy as np
import polars as pl

from withprofits import _core
from withprofits.policies.faults import Faults


class SeenIds:
    """The ids of a file so far, as 64-bit hashes."""

    def __init__(self) -> None:
        self._hashes = _core.SeenHashes()
        self._has_earlier = False

    def check(self, ids: pl.Series, faults: Faults) -> None:
        """Blames each row whose id has come before."""
        again = self._hashes.add(ids.hash().to_numpy())
        if ids.has_nulls():
            again &= ids.is_not_null().to_numpy()
        if again.any():
            remedy = (
                ". If the duplicates are meant, allow them with duplicates='keep' (--duplicates)"
            )
            places = ids.to_frame("id").with_row_index()
            first = places.select(pl.col("index").first().over("id")).to_series().to_numpy()
            faults.add(
                again & (first < np.arange(len(ids))),
                "policy_id",
                lambda row: f"row {faults.origin.row(int(first[row])):,} has it too{remedy}",
            )
            if self._has_earlier:
                faults.add(again, "policy_id", f"an earlier row has it too{remedy}")
        self._has_earlier = True
