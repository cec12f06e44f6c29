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


@pytest.mark.parametrize("steps", [4, 12])
@pytest.mark.parametrize("sampling", ["random", "sobol"])
def test_shorter_steps_have_the_same_yearly_law(steps, sampling):
    economy = {"equity_share": 1, "equity_volatility": 0.25, "rate_volatility": 0.01}
    scenarios = wp.Scenarios.generate(
        16_384, 6, CURVE, steps_per_year=steps, sampling=sampling, real_world=True, **economy
    )
    values = np.cumprod(1 + scenarios.returns, axis=1) * scenarios.discount
    for step in (1, steps, 6 * steps):
        years = step / steps
        assert np.log(values[:, step - 1]).std() == pytest.approx(0.25 * years**0.5, rel=0.03)
        assert values[:, step - 1].mean() == pytest.approx(np.exp(0.04 * years), rel=0.01)
        assert scenarios.discount[:, step - 1].mean() == pytest.approx(
            CURVE.discount(years), rel=1e-3
        )
    times = np.arange(0.005, 6, 0.01)
    variance = 0.01 * np.sum((0.01 * (1 - np.exp(-0.1 * times)) / 0.1) ** 2)
    assert np.log(scenarios.discount[:, -1]).var() == pytest.approx(variance, rel=0.05)


def test_sobol_paths_have_a_tenth_of_the_variance_and_honest_errors():
    book = wp.sample_portfolio(100)
    book, basis = book.take(book["term"] <= 25), wp.Basis(wp.load_table("HM"), 0.035)

    def costs(sampling):
        for seed in range(40):
            scenarios = wp.Scenarios.generate(1024, 25, 0.035, seed=seed, sampling=sampling)
            result = wp.project(book, basis, scenarios, bonus=wp.CompoundBonus(0.02))
            yield (
                result.total("cost_of_guarantees"),
                result.error("cost_of_guarantees"),
                result["cost_of_guarantees"][0],
                result.guarantee_errors[0],
            )

    sobol, pairs = (np.array(list(costs(sampling))) for sampling in ("sobol", "random"))
    assert (pairs[:, 1] ** 2).mean() > 10 * sobol[:, 0].var(ddof=1)
    assert abs(sobol[:, 0].mean() - pairs[:, 0].mean()) < 4 * pairs[:, 1].mean() / 40**0.5
    # A spread from 40 runs is good to about 11%, so this is three of those errors.
    assert_allclose(
        np.sqrt((sobol[:, 1::2] ** 2).mean(axis=0)), sobol[:, ::2].std(axis=0, ddof=1), rtol=0.35
    )


@pytest.mark.parametrize("kind", ["csv", "parquet"])
def test_a_file_keeps_its_steps_its_classes_and_its_curves(tmp_path, kind):
    made = wp.Scenarios.generate(8, 3, CURVE, steps_per_year=12, sampling="sobol", cash_share=0.3)
    wp.io.write_scenarios(made, tmp_path / f"s.{kind}")
    read = wp.io.read_scenarios(tmp_path / f"s.{kind}", scrambled=True)
    assert (repr(read), read.cash_weight, read.notes) == (repr(made), 0.5, ())
    for name in ("returns", "discount", "equity", "bonds", "cash"):
        assert np.array_equal(getattr(read, name), getattr(made, name))
    assert_allclose(read.spot_rates(7), made.spot_rates(7), atol=1e-15)


def test_a_few_spot_rates_make_a_curve(tmp_path):
    path, header = (
        tmp_path / "s.csv",
        "scenario,year,returns,discount,Spot 1y (%),Spot 3y (%),Equity",
    )
    path.write_text("\n".join([header, "1,1,0.05,0.97,3,4,105", "1,2,0.01,0.94,,,99"]))
    read = wp.io.read_scenarios(path)
    assert_allclose(read.spot_rates(2)[0, 1], (1.03 * 1.04**3) ** 0.25 - 1)
    assert_allclose(read.spot_rates(1)[0, 0], 1 / 0.97 - 1)
    assert ["not used" in note for note in read.notes] == [True, False]
    path.write_text("\n".join([header, "1,1,0.05,0.97,3,,105", "1,2,0.01,0.94,,,99"]))
    with pytest.raises(wp.InputError, match=r"Spot 3y.* must be a number"):
        wp.io.read_scenarios(path)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"steps_per_year": 2}, "must be 1, 4 or 12"),
        ({"steps_per_year": 12}, "must make whole years"),
        ({"equity": [[0, 0, 0, 0]]}, "both equity and bonds"),
        ({"equity": [[0]], "bonds": [[0]]}, "equity has shape"),
        ({"steps_per_year": 4, "curves": {5: [[0.03] * 4]}}, "each of 1 years"),
        ({"curves": {5: [[3, 3, 3, 3]]}}, "year 1: the 5-year spot rate is 3"),
    ],
)
def test_bad_markets(options, words):
    with pytest.raises(wp.InputError, match=words):
        wp.Scenarios([[0, 0, 0, 0]], [1, 1, 1, 1], **options)
