"""Writes one policy's workings to a workbook."""

from __future__ import annotations

import os
import warnings
from functools import partial
from pathlib import Path
from typing import Any

from withprofits._errors import InputError, printable
from withprofits._sources import files_in
from withprofits.assumptions.basis import Basis
from withprofits.assumptions.by import By
from withprofits.assumptions.experience import Experience
from withprofits.bonus.forms import BonusForm
from withprofits.engines.explain import _one_policy, explain
from withprofits.engines.methods import Method
from withprofits.engines.provenance import provenance
from withprofits.engines.valuation import value
from withprofits.io.atomic import Staging
from withprofits.io.results import ResultWriter
from withprofits.io.workings.build import doubts, workings
from withprofits.io.workings.sheets import add_sheets
from withprofits.policies.portfolio import Portfolio


def write_workings(
    book: Portfolio,
    basis: Basis | By[Basis],
    policy_id: object,
    path: str | os.PathLike[str],
    *,
    bonus: BonusForm | By[Any] | None = None,
    method: Method | By[Any] = None,
    after_premium: bool = False,
    experience: Experience | By[Experience] | None = None,
    valuation_year: int | None = None,
) -> None:
    """Writes a workbook in which one policy's reserve and asset share are worked out by formulas.

    - `book` holds the policy, and `policy_id` is its id, or else its row from 1.
    - `basis` is the valuation basis, and `bonus` the future bonus; by default there is none.
    - `path` is the file to write, which must end in .xlsx.
    - `method` is a `NetPremium` or a `CRVM`; by default it is the bonus-reserve method.
    - `after_premium` puts a premium due on the valuation date, and its expenses, in the past.
    - `experience` is the fund's history. Without it, there is no asset share.
    - `valuation_year` is the history's last calendar year, for a book with no valuation date.

    Each assumption may be a `By`. The sheet `Results` has the frame of `explain`, and `Check` has
    the formulas' totals beside those of `value` and `asset_shares`. If they differ, it says so and
    there is a warning. A failure leaves any old file whole, and no input file is overwritten.

    >>> import tempfile
    >>> from withprofits import sample_fund
    >>> fund = sample_fund(10)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     write_workings(fund.book, fund.basis, 7, f"{folder}/workings.xlsx", bonus=fund.bonus)
    """
    if Path(path).suffix.lower() != ".xlsx":
        raise InputError(f"{printable(str(path))} must end in .xlsx, to hold formulas.")
    options: dict[str, Any] = {"bonus": bonus, "method": method, "after_premium": after_premium}
    policy = _one_policy(book, policy_id)
    inputs = [*value(policy, basis, **options)._files(), *files_in(experience)]
    options |= {"experience": experience, "valuation_year": valuation_year}
    with Staging(inputs) as staging:
        writer = ResultWriter(path, staging)
        writer.add(explain(policy, basis, policy_id, **options))
        for doubt in add_workings(writer, policy, basis, **options):
            warnings.warn(doubt, stacklevel=2)
        settings = {"policy": str(policy_id), "basis": basis, **options}
        writer.finish(provenance(book._origin.name, book._digest(), settings))


def add_workings(
    writer: ResultWriter, policy: Portfolio, basis: Basis | By[Basis], **options: Any
) -> list[str]:
    """Gives a workbook the sheets of formulas, and returns a note for each total that is in doubt."""
    model = workings(policy, basis, **options)
    writer.more_sheets = partial(add_sheets, model)
    return doubts(model)
