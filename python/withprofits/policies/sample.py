"""A made-up book for demonstrations and benchmarks."""

from __future__ import annotations

import numpy as np

from withprofits._arguments import whole
from withprofits.policies.columns import Labels
from withprofits.policies.portfolio import Portfolio

_PRODUCTS = ("endowment", "whole_life", "term", "pure_endowment")
_ENDOWMENT, _WHOLE_LIFE, _TERM, _PURE_ENDOWMENT = range(4)


def sample_portfolio(n: int, seed: int = 0) -> Portfolio:
    """A mixed with-profits book of `n` policies, valued on their anniversaries.

    It is 60% endowments, 22% whole life, 12% term and 6% pure endowments, on lives of both sexes aged
    20 to 60 at entry. Some premiums are limited or single. They allow roughly for 3.5% interest,
    expenses and a 2% compound bonus, which has been declared in every past year. The same `seed` gives
    the same book.

    >>> len(sample_portfolio(1000, seed=1))
    1000
    """
    n = whole("n", n, 0, 200_000_000)
    random = np.random.default_rng(whole("seed", seed, 0, 2**53))

    def draw(values: list[int], per_cent: list[int]) -> np.ndarray:
        return np.asarray(
            np.repeat(np.array(values, np.uint8), per_cent)[random.integers(0, 100, n, np.uint8)]
        )

    product = draw([0, 1, 2, 3], [60, 22, 12, 6])
    for_life, term_cover = product == _WHOLE_LIFE, product == _TERM
    age = 20 + random.integers(0, 16, n, np.uint8) + random.integers(0, 26, n, np.uint8)
    term = np.minimum(draw([10, 15, 20, 25, 30, 35], [12, 15, 25, 30, 12, 6]), (79 - age) // 5 * 5)
    span = np.where(for_life, np.minimum(90 - age, 45), term)
    duration = (random.random(n, np.float32) * span).astype(np.uint8)
    np.minimum(duration, span - 1, out=duration)

    plan = np.where(term_cover, 0, draw([0, 1, 2], [90, 7, 3]))  # throughout, limited, single
    premium_term = np.where(plan == 2, 1, np.where(plan == 1, 10, np.where(for_life, 200, term)))
    frequency = np.where(plan == 2, 1, draw([1, 2, 4, 12], [38, 2, 5, 55]))
    with_profits = ~term_cover & (product != _ENDOWMENT) | (
        (product == _ENDOWMENT) & (random.integers(0, 100, n, np.uint8) < 92)
    )

    sum_assured = np.round(random.lognormal(np.log(40_000), 0.7, n) + 2_000, -2)
    sum_assured[term_cover] *= 4
    # Ages and terms are few, so rates come from a small table and not row by row.
    rates = _premium_rates()[
        product, with_profits.view(np.uint8), age, np.where(for_life, 0, term // 5), plan
    ]
    premium = np.round(sum_assured * rates + np.where(plan == 2, 600, 45), 2)
    del rates
    bonus = np.round(sum_assured * (1.02 ** np.arange(64) - 1)[duration * with_profits], 2)
    return Portfolio(
        {
            "product": Labels(product, _PRODUCTS),
            "sex": Labels(draw([0, 1], [45, 55]), ("F", "M")),
            "entry_age": age,
            "term": np.where(for_life, 0, term),
            "duration": duration,
            "premium_term": premium_term,
            "frequency": frequency,
            "with_profits": with_profits,
            "sum_assured": sum_assured,
            "premium": premium,
            "bonus": bonus,
        }
    )


def _premium_rates() -> np.ndarray:
    """A made-up rate book by (product, with profits, age, term / 5, plan), for a sum of 1.

    It is rough on purpose: every life is taken to die at one of three ages.
    """
    product, with_profits, age, fives, plan = np.ogrid[:4, :2, :61, :8, :3]
    term = np.where(product == _WHOLE_LIFE, 200, np.maximum(fives, 1) * 5)
    paying = np.choose(plan, [term, 10, 1])
    v = 1 / 1.035
    growth = v * np.where(with_profits, 1.02, 1)
    benefit = annuity = np.zeros(())
    for share, lifetime in ((0.08, 0.25 * (72 - age)), (0.3, 0.85 * (74 - age)), (0.62, 80 - age)):
        dies = lifetime < term
        paid = np.where(dies, product != _PURE_ENDOWMENT, product != _TERM)
        benefit = benefit + share * paid * growth ** np.minimum(lifetime, term)
        annuity = annuity + share * (1 - v ** np.minimum(lifetime, paying)) / (1 - v)
    rates: np.ndarray = np.maximum(benefit / annuity / 0.95, 0.002)
    return rates
