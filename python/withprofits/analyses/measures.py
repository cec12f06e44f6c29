"""A rule's measures of cost, safety, equity and stability, with their sampling errors."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from withprofits._arrays import Flags, Floats, Ints, ratio
from withprofits.assumptions.sampling import SCRAMBLES
from withprofits.assumptions.scenarios import Scenarios
from withprofits.engines.projection.cohorts import Cohorts
from withprofits.engines.projection.runs import Accounts

MEASURES = {
    "cost_of_guarantees": "The market value of what asset shares will lack at claims.",
    "insolvency": "The chance that the assets ever fall below the guaranteed reserve.",
    "payout_ratio": "All that with-profits policyholders are paid, over the asset shares that it comes from.",
    "inequity": "How far a cohort's payout ratio is from 100%, as a root mean square over cohorts and "
    "scenarios. A cohort is a product and a year of entry.",
    "bonus_volatility": "The standard deviation of the yearly change in the rate of bonus.",
    "cut_frequency": "The share of years in which that rate falls by more than 0.05%.",
    "payout_volatility": "The standard deviation of the yearly change in all payments to policyholders, "
    "each year's being taken over its mean.",
    "closing_estate": "The market value of what is left when the last policy has gone.",
    "capital": "The further assets, invested in the fund and never shared out, that would prevent "
    "insolvency in 99.5% of scenarios.",
    "first_insolvency": "The mean number of years until insolvency first comes, where it does.",
    "inequity_by_entry": "The spread of payout ratios between years of entry, within a scenario.",
    "inequity_by_product": "The spread of payout ratios between products, within a scenario.",
    "at_cap": "The share of years in which the rule declares its maximum.",
    "at_zero": "The share of years in which it declares nothing.",
}
COSTS, SAFETY = (
    ("cost_of_guarantees", "closing_estate"),
    ("insolvency", "capital", "first_insolvency"),
)
MONEY = ("cost_of_guarantees", "standard_error", "closing_estate", "capital")

# A fall in the bonus rate of less than this is not counted as a cut.
_CUT, _CONFIDENCE, _GROUPS = 0.0005, 0.995, 32


@dataclass(frozen=True)
class Estimate:
    """A figure, and what it would be with each independent group of the scenarios left out."""

    value: float
    without: Floats

    @property
    def error(self) -> float:
        """The jackknife's standard error; 0 for a single scenario."""
        known = self.without[~np.isnan(self.without)]
        if np.isnan(self.value):
            return np.nan
        return float(known.std() * np.sqrt(len(known) - 1)) if len(known) else 0.0

    def __sub__(self, other: Estimate) -> Estimate:
        return Estimate(self.value - other.value, self.without - other.without)

    @property
    def is_clear(self) -> bool:
        """Whether it differs from 0, at 95% confidence."""
        from scipy.stats import t

        return bool(
            abs(self.value) > t.ppf(0.975, max(len(self.without) - 1, 1)) * self.error + 1e-12
        )


def _estimator(scenarios: Scenarios) -> Callable[[Callable[[Flags], float]], Estimate]:
    """Scrambles and antithetic pairs are kept whole."""
    draws = np.arange(len(scenarios)) // (1 + scenarios.antithetic)
    groups = draws % (SCRAMBLES if scenarios.scrambled else _GROUPS)
    kept = [groups != group for group in range(groups.max() + 1) if groups.max()]
    return lambda of: Estimate(float(of(groups >= 0)), np.array([of(some) for some in kept], float))


def material_years(benefits: Floats) -> int:
    """Those in which the mean with-profits benefits are at least a tenth of their peak."""
    return int(np.flatnonzero(benefits >= 0.1 * benefits.max())[-1]) + 1


def shortfalls(accounts: Accounts, horizon: int | None) -> Floats:
    """As (scenarios, times): the guaranteed reserve less the assets, in units of the fund; 0 if that
    is only rounding. The times are the start of each year, and the end of the last."""
    assert accounts.watched is not None
    price, assets = accounts.watched.price.T, accounts.paths["assets"]
    lacking = np.column_stack(
        [(accounts.paths["guaranteed"] - assets) / price, -accounts.closing_units]
    )
    rounding = 1e-9 * np.abs(assets / price).max(axis=1, keepdims=True)
    return np.where(np.abs(lacking) > rounding, lacking, 0)[
        :, : None if horizon is None else horizon + 1
    ]


def payout_ratios(accounts: Accounts, horizon: int | None) -> Floats:
    """The whole fund's, by scenario."""
    assert accounts.watched is not None
    paid, gain = (
        a[:horizon].sum(axis=0) for a in (accounts.watched.paid_units, accounts.watched.gain_units)
    )
    return ratio(paid, (paid - gain).clip(0), np.nan)


def gaps_by(accounts: Accounts, cohorts: Cohorts, keys: object) -> tuple[Ints, Floats, Floats]:
    """For cohorts with the same key: the key, their stake, and by scenario their payout ratio less 1."""
    assert accounts.watched is not None
    distinct, codes = np.unique(np.asarray(keys), return_inverse=True)
    gains, stake = (
        np.zeros((len(distinct), accounts.watched.gains.shape[1])),
        np.bincount(codes, cohorts.stake),
    )
    np.add.at(gains, codes, accounts.watched.gains)
    some = stake > 0
    return distinct[some], stake[some].astype(np.float64), gains[some] / stake[some, None]


def measures_of(
    runs: tuple[Accounts, Accounts],
    scenarios: tuple[Scenarios, Scenarios],
    cohorts: Cohorts,
    horizon: int | None,
    years: int,
) -> dict[str, Estimate]:
    """The first run gives all but the costs. Stability is over those `years`."""
    (accounts, costed), (over, over_costs) = runs, map(_estimator, scenarios)
    watched = accounts.watched
    assert watched is not None

    def mean(values: Floats) -> Estimate:
        return over(lambda some: values[some].mean())

    def root_mean(squares: Floats) -> Estimate:
        return over(lambda some: np.sqrt(squares[some].mean()))

    def spread_of_changes(paths: Floats) -> Estimate:
        changes = np.diff(paths, axis=1) if paths.shape[1] > 1 else np.full((len(paths), 1), np.nan)
        first, second = changes.mean(axis=1), (changes**2).mean(axis=1)
        return over(lambda s: np.sqrt(np.maximum(second[s].mean() - first[s].mean() ** 2, 0)))

    def inequity(keys: object, *, between: bool) -> Estimate:
        _, stake, gaps = gaps_by(accounts, cohorts, keys)
        weights = ratio(stake, stake.sum())[:, None]
        gaps = gaps - between * (weights * gaps).sum(axis=0)
        return root_mean((weights * gaps**2).sum(axis=0))

    lacking, rates = shortfalls(accounts, horizon), accounts.paths["bonus_rate"][:, :years]
    worst, first = lacking.max(axis=1).clip(0), (lacking > 0).argmax(axis=1)
    paid = watched.paid[:years][(watched.paid[:years] > 0).all(axis=1)].T
    cuts = (np.diff(rates, axis=1) < -_CUT).mean(axis=1) if rates.shape[1] > 1 else np.nan * worst
    costs = (
        costed.with_profits.shortfall
        + costed.with_profits.death_cost
        + costed.with_profits.surrender_cost
    )
    costs = costs + costed.with_profits.options + costed.non_profit.options
    return {
        "cost_of_guarantees": over_costs(lambda some: costs[some].mean()),
        "insolvency": mean(1.0 * (worst > 0)),
        "payout_ratio": mean(payout_ratios(accounts, horizon)),
        "inequity": inequity(np.arange(len(cohorts)), between=False),
        "bonus_volatility": spread_of_changes(rates),
        "cut_frequency": mean(cuts),
        "payout_volatility": spread_of_changes(np.log(paid / paid.mean(axis=0))),
        "closing_estate": over_costs(lambda some: costed.closing_estate[some].mean()),
        "capital": over(lambda some: np.quantile(worst[some], _CONFIDENCE, method="inverted_cdf")),
        "first_insolvency": over(
            lambda s: first[s & (worst > 0)].mean() if worst[s].any() else np.nan
        ),
        "inequity_by_entry": inequity(cohorts.entry_year, between=True),
        "inequity_by_product": inequity(cohorts.product, between=True),
        "at_cap": mean(watched.at_cap[:years].mean(axis=0)),
        "at_zero": mean(watched.at_zero[:years].mean(axis=0)),
    }


def row_of(measures: dict[str, Estimate]) -> dict[str, float]:
    """The columns of a comparison's table."""
    cost = measures["cost_of_guarantees"]
    figures = {name: estimate.value for name, estimate in measures.items()}
    return {"cost_of_guarantees": cost.value, "standard_error": cost.error} | figures
