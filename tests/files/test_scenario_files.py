"""Scenarios as generators lay them out."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import withprofits as wp
from withprofits.io import read_scenarios, write_scenarios


def monthly(heading, time=str, months=24):
    rows = (f"1,{time(m)},{0.004 * (m > 0)},{1.03 ** (-m / 12)}" for m in range(months + 1))
    return "\n".join([f"Trial,{heading},TotalReturn,Deflator", *rows])


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (monthly("Timestep"), {"steps_per_year": 12}),
        (monthly("Month"), {}),
        (monthly("Month", months=29), {}),
        (monthly("Time", lambda m: f"{m / 12:.4f}"), {}),
        (monthly("Year", lambda m: f"{m / 12:.2f}"), {}),
        (monthly("Year,Month", lambda m: f"{-(-m // 12)},{m}"), {}),
        (monthly("Period", "{}M".format), {}),
    ],
)
def test_months_are_read_as_months(saved, text, options):
    scenarios = read_scenarios(saved(text), **options)
    assert (scenarios.years, scenarios.steps_per_year) == (2, 12)
    assert scenarios.discount[0, 11::12].round(6).tolist() == [0.970874, 0.942596]
    assert scenarios.returns[0] == pytest.approx([0.004] * 24)


@pytest.mark.parametrize(("given", "kept"), [(2, 1), (8, 4), (24, 12)])
def test_other_steps_are_compounded(saved, given, kept):
    scenarios = read_scenarios(saved(monthly("Timestep")), steps_per_year=given)
    assert (scenarios.years, scenarios.steps_per_year) == (24 // given, kept)
    assert_allclose(scenarios.returns, 1.004**2 - 1)


@pytest.mark.parametrize("heading", ["Timestep", "t", "Time", "Step", "Period"])
def test_a_step_of_unknown_length_is_refused(saved, heading):
    with pytest.raises(wp.InputError, match=f"whether {heading} counts.*steps_per_year"):
        read_scenarios(saved(monthly(heading)))


@pytest.mark.parametrize("rates", [[0.04] * 20, np.linspace(0.001, 0.04, 20), [0.03, 0.031]])
def test_factors_for_one_year_each(saved, rates):
    rows = (f"1,{year},{rate},{1 / (1 + rate)}" for year, rate in enumerate(rates, 1))
    path = saved("\n".join(["scenario,year,returns,discount", *rows]))
    with pytest.raises(wp.InputError, match=r"discount .*cumulative_discount=False"):
        read_scenarios(path)
    last = read_scenarios(path, cumulative_discount=False).discount[0, -1]
    assert last == pytest.approx(1 / np.prod(np.add(1, rates)))
    assert read_scenarios(path, cumulative_discount=True).discount[0, -1] == 1 / (1 + rates[-1])


@pytest.mark.parametrize("rate", [-0.005, 0, 0.002, 0.03])
def test_cumulative_factors_at_low_rates_are_in_no_doubt(tmp_path, rate):
    scenarios = wp.Scenarios.generate(200, 30, rate)
    write_scenarios(scenarios, tmp_path / "s.parquet")
    assert np.array_equal(read_scenarios(tmp_path / "s.parquet").discount, scenarios.discount)


LAYOUTS = {
    "years across": "scenario,variable,1,2\n1,returns,0.05,0.02\n1,discount,0.97,0.94\n"
    "2,Returns,-0.03,0.06\n2,discount,0.98,0.95\n",
    "calendar years across": "Trial,Item,2025,2026,2027\nA,TRI,1,1.05,1.071\nA,Deflator,1,0.97,0.94\n"
    "A,CPI,1,1,1\nB,TRI,1,0.97,1.0282\nB,Deflator,1,0.98,0.95\nB,CPI,1,1,1\n",
    "scenarios across": "year,variable,1,2\n1,return,0.05,-0.03\n2,return,0.02,0.06\n"
    "1,deflator,0.97,0.98\n2,deflator,0.94,0.95\n",
    "numbered headings": "sim,return_1,return_2,discount_1,discount_2\n1,0.05,0.02,0.97,0.94\n"
    "2,-0.03,0.06,0.98,0.95\n",
    "an index": "scenario,year,total_return_index,discount\n1,0,100,1\n1,1,105,0.97\n1,2,107.1,0.94\n"
    "2,0,100,1\n2,1,97,0.98\n2,2,102.82,0.95\n",
    "one value a row": "scenario,year,variable,value\n1,1,returns,5%\n1,2,returns,2%\n2,1,returns,-3%\n"
    "2,2,returns,6%\n1,1,discount,0.97\n1,2,discount,0.94\n2,1,discount,0.98\n2,2,discount,0.95\n",
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_two_scenarios_in_many_layouts(saved, name):
    scenarios = read_scenarios(saved(LAYOUTS[name]))
    np.testing.assert_allclose(scenarios.returns, [[0.05, 0.02], [-0.03, 0.06]])
    assert scenarios.discount.tolist() == [[0.97, 0.94], [0.98, 0.95]]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("scenario,year,index,discount\n1,1,105,0.97\n", "no rows for scenario 1, year 0"),
        ("scenario,year,equity,bond,discount\n1,1,0.05,0.02,0.97\n", "columns={'returns'"),
        ("scenario,ccy,year,returns,discount\n1,EUR,1,0,0.97\n1,GBP,1,0,0.96\n", "'EUR', 'GBP'"),
        ("scenario,year,returns,discount\n1,1,0,0.97\n1,1,0,0.96\n", "several rows"),
        ("scenario,year,returns,discount\n1,0,0.05,0.97\n1,1,0,0.94\n", "count from 1"),
        ("scenario,year,returns,discount\n1,1,0.05,0.97\n1,,0,0.94\n", "line 3: year is empty"),
        ("scenario,year,returns,discount\n1,0,1,1\n1,1,1.05,0.97\n", "columns={'index'"),
        ("scenario,year,returns,discount\n1,1,0.05,1.03\n1,2,0.05,1.06\n", "accumulation"),
        ("scenario,year,returns,discount\n1,1,0.05,0.03\n1,2,0.05,0.03\n", "not a rate"),
        (monthly("Year,Month", lambda m: f"{m // 12},{m % 12}"), "counts every step"),
        ("scenario,x,1,2\n1,returns,0.004,0.004\n1,discount,0.998,0.996\n", "steps_per_year"),
    ],
)
def test_a_doubtful_file_is_refused(saved, text, words):
    with pytest.raises(wp.InputError, match=words):
        read_scenarios(saved(text))
