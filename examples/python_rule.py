"""A declaration rule in Python, against two built-in ones.

A rule is called once a year with arrays over a block of scenarios, so it has no loops of its own.
"""

import numpy as np

import withprofits as wp
from withprofits.bonus import Declaration, TargetBuffer


def small_steps(fund):
    """Aims at three-quarters of the supportable compound bonus, moving at most 0.25% a year."""
    aim = 0.75 * fund.supportable(wp.CompoundBonus)
    last = 0.015 if fund.previous is None else fund.previous.on_sum_assured
    return Declaration.of(wp.CompoundBonus, np.clip(aim, last - 0.0025, last + 0.0025))


if __name__ == "__main__":
    book = wp.sample_portfolio(5_000)
    basis = wp.Basis(wp.load_table("A1924-29").ultimate(), 0.035, wp.Expenses(per_policy=40))
    scenarios = wp.Scenarios.generate(500, 110, 0.035, seed=1)
    strategies = {
        "fixed": wp.CompoundBonus(0.015),
        "buffer": TargetBuffer(),
        "small steps": small_steps,
    }
    print(wp.compare(book, basis, scenarios, strategies, estate=2e7))
