"""The asset share of a unitised policy, with a row for each date."""

from __future__ import annotations

import math

from withprofits.io.workings import lives
from withprofits.io.workings.history import History
from withprofits.io.workings.model import Style
from withprofits.io.workings.unit_reserve import BOUGHT, WITHDRAWAL
from withprofits.products.unitised import Unitised

_NOTE = (
    "For one policy in force. A step ends on each anniversary, and on the valuation date's day in "
    "each year. Bonus, charges and withdrawals are taken then, and the share is struck."
)


def add_unit_share(history: History, product: Unitised) -> None:
    """Adds the sheet, whose last `asset_share` is today's."""
    terms, rows = history.terms, history.rows()
    sheet = history.sheet(rows, _NOTE)
    ends = rows.on([*range(math.floor(terms.now) + 1), *history.valuation_days()])
    sheet.given("step_ends", "A step ends", "whole", ends, "fixed")

    def add(name: str, label: str, formula: str, style: Style = "money") -> None:
        sheet.formula(name, label, style, formula, first="0")

    def so_far(name: str) -> str:
        return f"IF(above.step_ends, 0, above.{name})"

    def mean(name: str, label: str, item: str, formula: str = "{}") -> None:
        """Over the step so far."""
        rate = formula.format(f"INDEX(past_{item}, last)")
        if f"past_{item}" in sheet.model.lookups:
            add(
                name,
                label,
                f"(above.{name} * (run - elapsed) + ({rate}) * elapsed) / run",
                "factor",
            )
        else:
            sheet.same(name, rate)

    add("run", "Years of the step so far", f"{so_far('run')} + elapsed", "years")
    mean("force", "Mean force of bonus", "bonus_rate", "LN(1 + {})")
    mean("floating", "Mean floating bonus", "floating_rate")
    mean("factor", "Mean actual over expected deaths", "mortality_factor")
    mean("theirs", "Mean transfer, for 1 of bonus", "shareholders", "{0} / (1 - {0})")
    mean("fund_charge", "Mean guarantee charge of the fund", "guarantee_charge")
    rate = "MIN(factor * INDEX(past_{life}_q, ended), 1)"
    lives.add_survival(sheet, terms, rate, "duration - run", "step_ends")

    # The units of the step, and the time that they have been held.
    add("units", "Units bought in the step", f"{so_far('units')} + above.bought")
    formula = f"IF(units > 0, {so_far('held')} * {so_far('units')} / units + elapsed, 0)"
    add("held", "Their mean years held", formula, "years")
    growth = "(1 + earned) ** elapsed"
    add(
        "new_money",
        "Those units, with the return",
        f"({so_far('new_money')} + above.bought) * {growth}",
    )
    formula = f"IF(above.step_ends, above.asset_share, above.old_money) * {growth}"
    add("old_money", "The last asset share, with the return", formula)

    def credited(rate: str) -> str:
        return f"above.kept * (1 + {rate}) ** run + units * (1 + {rate} * held)"

    add("growth", "Yearly growth of face value", "MAX(EXP(force) - 1, guaranteed_rate)", "rate")
    add("face", "Face value", f"IF(step_ends, {credited('growth')}, above.kept)")
    left = "(1 - management_charge - guarantee_charge - fund_charge)"
    formula = f"old_money * (1 - {left} ** run) + new_money * (1 - {left} ** held)"
    add("charges", "Charges", f"step_ends * ({formula})")
    formula = f"step_ends * theirs * (face - ({credited('guaranteed_rate')}))"
    add("transfer", "To shareholders", formula)
    add("share", "Share before cover and withdrawal", "old_money + new_money - charges - transfer")
    cover = "MAX(sum_assured, death_multiple * face * (1 + floating))"
    formula = f"MAX(MIN((1 - assured / above.assured) * ({cover} - share), share), 0)"
    add("cover", "Mortality charge", formula if product.mortality_charge else "0")
    add("withdrawal", "Withdrawal", f"anniversary * (duration < term) * {WITHDRAWAL}")
    add("kept", "Face value after it", "face - withdrawal")
    add("asset_share", "Asset share", "share - cover - withdrawal")
    sheet.formula("bought", "Units bought on this date", "money", BOUGHT, last="0")
