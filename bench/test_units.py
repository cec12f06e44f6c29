"""10,000 unitised policies in 1,024 scenarios, on one thread."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import withprofits as wp
from baselines import reserves, units
from withprofits.products import Smoothing, Unitised

BOND = Unitised(
    management_charge=units.CHARGE,
    death_multiple=units.DEATH_MULTIPLE,
    guarantee_dates=[units.GUARANTEE_YEAR],
    smoothing=Smoothing(units.LIMIT, (units.LOW, units.HIGH)),
)
COLUMNS = (
    *("best_estimate_liability", "cost_of_death_guarantees"),
    *("cost_of_surrender_guarantees", "cost_of_guarantees"),
)


@pytest.mark.quick
def test_bonds_and_pensions(race, table, endowments):
    """Half are bonds, of which a third take withdrawals."""
    policies = {name: endowments[name][:10_000] for name in ("entry_age", "duration", "term")}
    random, face = np.random.default_rng(3), endowments["sum_assured"][:10_000]
    kind = random.integers(0, 6, len(face))
    policies |= {
        "unit_value": face,
        "asset_share": face * random.uniform(0.8, 1.4, len(face)),
        "premium": (kind >= 3) * face / (policies["duration"] + 1),
        "yearly_withdrawal": (kind == 0) * 0.04 * face,
    }
    pension = Unitised(management_charge=units.CHARGE, mortality_charge=True)
    codes = {"product": np.where(kind >= 3, "pension", "bond")}
    book = wp.Portfolio(policies | codes, products={"bond": BOND, "pension": pension})
    lapses = wp.Lapses(units.LAPSES, on_guarantee_dates=units.ON_THE_DATE)
    basis = wp.Basis(table, reserves.INTEREST, lapses=lapses)
    scenarios, q = wp.Scenarios.generate(1024, 40, reserves.INTEREST), reserves.rates_by_age(table)

    def ours():
        result = wp.project(book, basis, scenarios, bonus=wp.CompoundBonus(units.BONUS), threads=1)
        return [result[name] for name in COLUMNS]

    found, expected = race(
        "Projection: unitised, the liability and three costs, v Numba",
        ours,
        lambda: units.projected_with_numba(
            q, scenarios.returns, scenarios.discount, *policies.values()
        ),
        at_least=1.2,
        rounds=60,
    )
    assert_allclose(found, expected, atol=1e-6)
