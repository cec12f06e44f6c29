"""One plan and entry age, year by year, for the present-value method."""

from __future__ import annotations

from dataclasses import KW_ONLY, dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from withprofits._arguments import (
    choice,
    floats,
    in_years,
    instance,
    number,
    rate,
    settle,
    whole,
)
from withprofits._arrays import Floats
from withprofits._errors import InputError
from withprofits.analyses._inputs import require_static
from withprofits.analyses.dividends.margins import Margins
from withprofits.assumptions.basis import Basis
from withprofits.assumptions.interest import as_curve
from withprofits.engines.lives import (
    death_benefits,
    death_rates,
    pays_at_maturity,
    pays_on_death,
    premiums_payable,
    require_level_cover,
)
from withprofits.engines.surrender import surrender_values
from withprofits.engines.valuation import NetPremium, value
from withprofits.policies.portfolio import Portfolio

_BY_YEAR = (
    *("premium", "benefit", "death_rates", "lapse_rates", "interest", "expenses", "cash_values"),
    *("fund", "claim_expense", "surrender_expense"),
)


@dataclass(frozen=True, eq=False)
class Plan:
    """Amounts for one policy in each policy year; a single figure stands for every year.

    The `premium` and `expenses` fall at the start of the year, and earn the rate `interest`. Of those
    then in force, `death_rates` die and get the `benefit`, and `lapse_rates` take their `cash_values`
    at its end. Each death also costs `claim_expense`, and each lapse `surrender_expense`. `fund` is
    what is held for each survivor: the cash values if it is None, or reserves, or reserves plus
    surplus.

    With `claims_at_once`, deaths are paid in the middle of the year. With `refund_premium`, they get
    back half a year's premium. `dividend_at_death` is the share of that year's dividend that they get:
    `"full"`, `"pro_rata"` or `"none"`.

    >>> plan = Plan(premium=100, benefit=1000, death_rates=0, interest=0, cash_values=[90, 185])
    >>> plan.margins().at_issue
    array([10.,  5.])
    """

    _: KW_ONLY
    premium: ArrayLike
    benefit: ArrayLike
    death_rates: ArrayLike
    interest: ArrayLike
    cash_values: ArrayLike
    lapse_rates: ArrayLike = 0.0
    expenses: ArrayLike = 0.0
    fund: ArrayLike | None = None
    claim_expense: ArrayLike = 0.0
    surrender_expense: ArrayLike = 0.0
    claims_at_once: bool = False
    refund_premium: bool = False
    dividend_at_death: str = "full"

    def __post_init__(self) -> None:
        given = {name: getattr(self, name) for name in _BY_YEAR}
        if self.fund is None:
            del given["fund"]
        arrays = {name: floats(name, values, None) for name, values in given.items()}
        lengths = {array.shape for array in arrays.values()} - {()}
        if len(lengths) != 1 or len(shape := lengths.pop()) != 1 or not shape[0]:
            raise InputError("A plan's lists need one figure a policy year, and the same years.")
        for name, array in arrays.items():
            if not np.isfinite(array).all():
                raise InputError(f"{name} has a value that is not a number.", column=name)
            settle(self, **{name: np.broadcast_to(array, shape)})
        q, w = self._of("death_rates"), self._of("lapse_rates")
        for extreme in (self._of("interest").min(), self._of("interest").max()):
            rate("interest", extreme)
        if min(q.min(), w.min()) < 0 or (q + w).max() > 1 or (q + w)[:-1].max(initial=0) == 1:
            raise InputError("death_rates and lapse_rates must be 0 or more, and leave survivors.")
        choice("dividend_at_death", self.dividend_at_death, ("full", "pro_rata", "none"))

    def _of(self, name: str) -> Floats:
        return np.asarray(
            self.cash_values if name == "fund" and self.fund is None else getattr(self, name)
        )

    @classmethod
    def of(
        cls,
        policy: Portfolio,
        basis: Basis,
        *,
        years: int = 20,
        reserves: Basis | None = None,
        surplus: ArrayLike = 0.0,
    ) -> Plan:
        """The plan of a `policy`, a one-row book with yearly premiums, on a `basis` of expected experience.

        It runs for that many `years` from entry, or for the term if that is less. Its cash values are
        those of its lapses' surrender basis. The fund held is those, or the net premium reserves on the
        basis `reserves`; with `surplus` added, which is one amount or one for each year.
        """
        instance("policy", policy, Portfolio)
        instance("basis", basis, Basis)
        if len(policy) != 1 or policy["frequency"][0] != 1 or basis.timing != "annual":
            raise InputError("A plan is one policy with yearly premiums, under annual timing.")
        require_level_cover(policy, "a plan")
        require_static(basis.mortality, "A plan")
        t = np.arange(min(whole("years", years, 1, 150), int(policy._codes("term")[0])))
        start = policy.take(t * 0).replace(duration=t, count=1)
        end, costs, lapses = start.replace(duration=t + 1), basis.expenses, basis.lapses
        q = death_rates(start, basis.mortality, t)
        premium = premiums_payable(start, t)
        cover = start["sum_assured"] + start["bonus"]
        matures = t + 1 == start._codes("term")

        pays_at_end = pays_at_maturity(start)
        cash = cover * matures * pays_at_end
        if lapses and lapses.surrender:
            cash = surrender_values(end, lapses.surrender)["surrender_value"]
        fund = cash if reserves is None else value(end, reserves, method=NetPremium())["reserve"]
        yearly = costs._in_year(t, premium, start["sum_assured"], start["bonus"])
        yearly += costs.per_policy * ((1 + costs.inflation) ** t - 1)
        benefit, interest = (
            death_benefits(start, t),
            in_years(as_curve(basis.interest).forward_rates, t),
        )
        per_claim = costs.per_claim * (1 + costs.claim_inflation) ** (t + 1)
        yearly += matures * pays_at_end * (1 - q) * per_claim / (1 + interest)
        return cls(
            premium=premium,
            benefit=benefit,
            death_rates=q,
            lapse_rates=(1 - q) * ~matures * in_years(lapses.rates if lapses else 0, t),
            interest=interest,
            expenses=yearly,
            cash_values=cash,
            fund=fund + floats("surplus", surplus, None),
            claim_expense=pays_on_death(start) * per_claim,
        )

    def margins(self) -> Margins:
        """Each year's margin after claims and the growth of the fund, by Johansen's formula."""
        q, w, growth = self._of("death_rates"), self._of("lapse_rates"), 1 + self._of("interest")
        premium, fund, staying = self._of("premium"), self._of("fund"), 1 - q - w
        delay = np.sqrt(growth) if self.claims_at_once else 1
        claim = self._of("benefit") + self._of("claim_expense") + self.refund_premium * premium / 2
        surrender = self._of("cash_values") + self._of("surrender_expense")
        at_start = np.append(0, fund[:-1]) + premium - self._of("expenses")
        at_end = at_start * growth - q * delay * claim - w * surrender - staying * fund

        factors = np.cumprod(np.append(1, staying / growth))
        withheld = {"full": 0, "pro_rata": delay / 2, "none": 1}[self.dividend_at_death]
        return Margins(
            factors[:-1],
            factors[:-1] * at_end / growth,
            growth - 1,
            share_paid=1 - q * withheld,
            closing_factor=factors[-1],
        )

    def with_lapses(self, factor: float) -> Plan:
        """The plan with its lapse rates multiplied by `factor`: 2 for a slump, 0 for none."""
        return replace(self, lapse_rates=self._of("lapse_rates") * number("factor", factor, 0, 100))

    def followed_by(self, future: Plan, *, after: int) -> Plan:
        """This plan for its first `after` policy years, and then the plan `future`.

        To revise a scale in force, put the past's own experience before the new assumptions, and
        graduate the margins with the dividends already `paid`.
        """
        after = whole("after", after, 0, min(len(self._of("fund")), len(future._of("fund"))))
        joined = {n: np.append(self._of(n)[:after], future._of(n)[after:]) for n in _BY_YEAR}
        return replace(future, **joined)  # type: ignore[arg-type]
