"""The settings that the made-up books bring with them."""

from __future__ import annotations

import functools
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from withprofits.bonus.forms import SimpleBonus
from withprofits.io.run_groups import overlaid, with_its_groups

if TYPE_CHECKING:
    from withprofits.engines.sample_fund import SampleFund

# With a sex after it, the name of one of the sample fund's tables.
FUND_TABLE = "sample-fund:"


@functools.cache
def empty_fund() -> SampleFund:
    """The sample fund's assumptions."""
    from withprofits.engines.sample_fund import sample_fund

    return sample_fund(0)


def on_sample_fund(run: Mapping[str, Any]) -> dict[str, Any]:
    """A run file's settings, with the sample fund's own wherever it has none."""
    fund: Any = empty_fund()
    tables = {sex: f"{FUND_TABLE}{sex}" for sex in fund.basis.mortality}
    leavers, paid = fund.basis.lapses, fund.basis.lapses.surrender
    basis = {
        "table": tables,
        "curve": list(fund.basis.interest.spot_rates),
        "expenses": vars(fund.basis.expenses),
        "lapses": list(leavers.rates),
        "lapses_on_guarantee_dates": leavers.on_guarantee_dates,
        "surrender": {"table": tables, "interest": paid.interest, "share": list(paid.share)},
    }
    series = {
        name: {"form": "simple" if isinstance(form, SimpleBonus) else "compound", "rate": form.rate}
        for name, form in fund.bonus.items.items()
    }
    own = {"valuation_date": fund.valuation_date, "bonus": {"by": "series", "groups": series}}
    return own | dict(run) | {"basis": overlaid(basis, run.get("basis", {}))}


def fill_for_sample(settings: dict[str, Any], *, with_bonus: bool) -> None:
    """With no table and no interest, the sample book gets a whole basis; else only what it lacks."""
    bases = list(with_its_groups(settings.setdefault("basis", {})))
    bare = not any(basis.keys() & {"table", "interest", "curve"} for basis in bases)
    if bare and with_bonus:
        for bonus in with_its_groups(settings.setdefault("bonus", {})):
            bonus |= {"form": "compound", "rate": 0.02} | bonus
    for basis in bases:
        if bare:
            basis.setdefault("expenses", {"per_policy": 40, "of_premium": 0.025})
        if "table" not in basis:
            basis |= {"table": "A1924-29", "ultimate": True}
        if "curve" not in basis:
            basis.setdefault("interest", 0.035)
