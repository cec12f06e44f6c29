"""The scenario generator, and scenarios from arrays and files."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import withprofits as wp

CURVE = wp.YieldCurve([-0.004, 0.005, 0.015, 0.02, 0.024])


@pytest.mark.parametrize(
    "mix", [{"equity_share": 1, "correlation": -0.5}, {"equity_share": 0}, {"cash_share": 0.3}]
)
def test_risk_neutral_scenarios_fit_the_curve_and_are_martingales(mix):
    scenarios = wp.Scenarios.generate(20_000, 25, CURVE, seed=1, rate_volatility=0.012, **mix)
    mean, error = scenarios.mean_and_error(scenarios.discount)
    assert (np.abs(mean - CURVE.discount(range(1, 26))) < 4 * error).all()
    assert scenarios.is_risk_neutral()
    assert scenarios.martingale_test()["error"].max() < 0.01


def test_volatilities_and_premiums_are_as_asked():
    economy = {
        "equity_share": 1,
        "equity_volatility": 0.25,
        "equity_premium": 0.04,
        "rate_volatility": 0.01,
    }
    scenarios = wp.Scenarios.generate(50_000, 12, 0.03, **economy)
    first = (1 + scenarios.returns[:, 0]) * scenarios.discount[:, 0]
    assert (np.log(first).std(), first.mean()) == pytest.approx((0.25, np.exp(0.04)), rel=0.01)
    times = np.arange(0.005, 12, 0.01)
    variance = 0.01 * np.sum((0.01 * (1 - np.exp(-0.1 * times)) / 0.1) ** 2)
    assert np.log(scenarios.discount[:, -1]).var() == pytest.approx(variance, rel=0.03)
    assert not scenarios.is_risk_neutral()
    assert_allclose(np.log(first[::2] * first[1::2]), 0.08 - 0.25**2)


def test_they_are_seeded():
    first, again, other = (
        wp.Scenarios.generate(4, 3, 0.03, seed=seed).returns for seed in (1, 1, 2)
    )
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


def test_hagstroem_s_ten_years_at_two_per_cent():
    spell = wp.Scenarios.deterministic([0.02] * 10 + [0.04], 30)
    assert spell.discount[0, -1] == pytest.approx(1.02**-10 * 1.04**-20)
    assert spell.is_risk_neutral()


@pytest.mark.parametrize(
    ("attempt", "words"),
    [
        (lambda: wp.Scenarios([[0, 0], [0, np.nan]], [1, 1]), "scenario 2, year 2: returns is NaN"),
        (lambda: wp.Scenarios([[0, 0]], [1, 0]), "scenario 1, year 2: discount is 0"),
        (lambda: wp.Scenarios([[1.05, 0.98]], [1, 1]), "not 5 or 1.05"),
        (lambda: wp.Scenarios([[0, 0]], [0.03, 0.03]), "not a rate"),
        (lambda: wp.Scenarios([[0, 0]], [1, 1, 1]), "discount has shape"),
        (lambda: wp.Scenarios([0, 0], [1, 1]), "2-dimensional"),
        (lambda: wp.Scenarios([[0]], [1], antithetic=True), "pairs"),
        (
            lambda: wp.Scenarios(np.broadcast_to(0.0, (10**9, 50)), [1]),
            "limits are 100,000 and 300",
        ),
        (lambda: wp.Scenarios.generate(10**9, 50, 0.03), "between 1 and 100000"),
        (lambda: wp.Scenarios.generate(2, 5, 0.03, equity_volatility=20), "write 0.2"),
        (lambda: wp.Scenarios.generate(2, 5, 0.03, equity_shar=1), "Did you mean 'equity_share'"),
    ],
)
def test_bad_scenarios(attempt, words):
    with pytest.raises(wp.InputError, match=words):
        attempt()


@pytest.mark.parametrize("kind", ["csv", "parquet"])
def test_files_keep_every_bit(tmp_path, kind):
    scenarios = wp.Scenarios.generate(12, 5, 0.03)
    wp.io.write_scenarios(scenarios, tmp_path / f"s.{kind}")
    read = wp.io.read_scenarios(tmp_path / f"s.{kind}")
    assert np.array_equal(read.returns, scenarios.returns)
    assert np.array_equal(read.discount, scenarios.discount)


def test_a_generator_s_own_file(tmp_path):
    rows = ["7;2;-1,5%;0,94", "7;0;;1", "7;1;4%;0,97", "3;1;2%;0,98", "3;2;0;0,95"]
    path = tmp_path / "s.csv"
    path.write_text("\n".join(["Trial;Time step;Total return;Deflator", *rows]))
    assert wp.io.read_scenarios(path).returns.tolist() == [[0.02, 0], [0.04, -0.015]]
    path.write_text(path.read_text().rpartition("\n")[0])
    with pytest.raises(wp.InputError, match="no rows for scenario 3, year 2"):
        wp.io.read_scenarios(path)
