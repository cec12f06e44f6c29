"""Yield curves as regulators and central banks lay them out. The figures are invented."""

import datetime
import math

import numpy as np
import pytest

import withprofits as wp
from withprofits.io import read_curve

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

BY_CURRENCY = [
    [],
    [None, "Main menu", "Euro", "Sweden"],
    [None, None, "EUR_31_12_2025_SWP_LLP_20_EXT_40_UFR_3.30", "SE_31_12_2025_SWP_LLP_10"],
    [None, "Coupon_freq", 1, 1],
    [None, "LLP", 20, 10],
    [None, "UFR", 3.3, 3.3],
    [None, "VA"],
    *([None, n, 0.02 + n / 1000, 0.015 + n / 1000] for n in range(1, 6)),
]
NO_CORNER = [[None if cell == "Main menu" else cell for cell in row] for row in BY_CURRENCY]
BY_DATE = [
    [None, "UK nominal spot curve"],
    [],
    ["Maturity"],
    ["years:", 0.5, 1, 1.5, 2],
    [],
    [datetime.date(2025, 12, 30), 3.45, 3.5, 3.55, 3.6],
    [datetime.date(2025, 12, 31), None, 3.6, 3.65, 3.7],
]
SHORT_END = [*BY_DATE[:3], ["months:", 6, 12, 18, 24], *BY_DATE[3:]]
TENORS = """Date,"1 Mo","3 Mo","6 Mo","1 Yr","2 Yr","3 Yr","5 Yr","7 Yr","10 Yr"
12/31/2025,3.10,3.15,3.20,3.30,3.45,3.60,3.80,3.95,4.10
"""
SERIES_ACROSS = """Series,Compounding Convention,Mnemonic(s)
Zero-coupon yield,Continuously Compounded,SVENYXX
Par yield,Coupon-Equivalent,SVENPYXX

Date,BETA0,BETA1,SVENPY01,SVENPY02,SVENY01,SVENY02,TAU1
2025-12-30,4,1,3.3,3.4,NA,NA,1
2025-12-31,4,1,3.63,3.73,3.6,3.7,1
"""
ABOUT = "continuous compounding - Yield curve"
SERIES_DOWN = f"""DATA_TYPE,TIME_PERIOD,OBS_VALUE,TITLE,UNIT
PY_1Y,2025-12-31,3.63,{ABOUT} par rate,Percent per annum
SR_1Y,2025-12-31,3.6,{ABOUT} spot rate,Percent per annum
SR_1Y6M,2025-12-31,3.65,{ABOUT} spot rate,Percent per annum
SR_2Y,2025-12-31,3.7,{ABOUT} spot rate,Percent per annum
"""
DAY = {"where": {"date": "2025-12-31"}}
CONTINUOUS = {"per_cent": True, "compounding": "continuous"}
NAMED = {"term": "DATA_TYPE", "spot_rate": "OBS_VALUE"}


@pytest.mark.parametrize("rows", [BY_CURRENCY, NO_CORNER])
def test_a_column_for_each_currency_under_its_parameters(saved, rows):
    path = saved({"Menu": [["Rates"]], "RFR_spot_no_VA": rows})
    with pytest.raises(wp.InputError, match=r"currency.*part=.*'Euro', 'Sweden'"):
        read_curve(path, sheet="RFR_spot_no_VA")
    curve = read_curve(path, sheet="RFR_spot_no_VA", part="euro")
    assert curve.spot_rates == pytest.approx([0.021, 0.022, 0.023, 0.024, 0.025], abs=1e-15)


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ({"4. spot curve": BY_DATE}, DAY | CONTINUOUS),
        ({"3. spot, short end": SHORT_END}, {"part": "2025-12-31"} | CONTINUOUS),
        (SERIES_ACROSS, DAY | CONTINUOUS | {"part": "SVENY", "kind": "spot"}),
        (SERIES_DOWN, {"columns": NAMED, "where": {"term": "SR_*"}}),
        ("Spot rates in per cent, continuously compounded\nterm,rate\n1,3.6\n2,3.7\n", {}),
        ("Months,Zero rate (bp)\n12,360\n24,370\n", {"compounding": "Continuous"}),
        (f"term,discount factor\n1,{math.exp(-0.036)}\n2,{math.exp(-0.074)}\n", {}),
        (f"term,forward rate\n1,{math.expm1(0.036)}\n2,{math.expm1(0.038)}\n", {}),
        ("tenor;zero\n6M;3,5%\n1Y;3,6%\n2Y;3,7%\nSource: a bank;\n", {"compounding": "continuous"}),
    ],
)
def test_one_curve_in_many_layouts(saved, content, options):
    spots = read_curve(saved(content), **options).spot_rates
    assert spots == pytest.approx([math.expm1(0.036), math.expm1(0.037)], abs=1e-14)
    assert round(spots[0], 6) == 0.036656


@pytest.mark.parametrize(
    ("content", "options", "words"),
    [
        ({"spot": BY_DATE}, {}, "date: '2025-12-30', '2025-12-31'.*where="),
        ({"spot": BY_DATE}, DAY, "per_cent=True.*compounding="),
        ({"spot": BY_DATE}, DAY | {"per_cent": True}, "compounding="),
        (
            {"fwd": [["UK instantaneous forward curve"], *BY_DATE[1:]]},
            DAY | CONTINUOUS,
            "instantaneous",
        ),
        (TENORS, {"per_cent": True, "compounding": "half-yearly"}, "par yields"),
        (SERIES_ACROSS, DAY, "part=.*'SVENPY', 'SVENY'"),
        (SERIES_DOWN, {"columns": NAMED}, "several series: 'PY', 'SR'"),
        ("term,spot_rate\n1,0.25\n2,0.31\n3,0.38\n", {}, "per cent"),
        ("term,spot_rate\n1,-0.15\n2,-0.11\n3,0.02\n", {}, "per cent"),
        ("term,spot_rate\n1,0.05\n2,0.09\n3,0.14\n", {}, "per cent"),
        ("term,spot_rate,spot_rate_va\n1,0.02,0.022\n", {}, "'spot_rate', 'spot_rate_va'"),
        ("term,rate,USD\n1,0.02,0.04\n", {}, "'rate', 'USD'"),
        ("term,rate\n1,0.98\n2,0.96\n", {}, "kind='discount'"),
        ("Date,ZC025YR,ZC100YR\n2025-12-31,0.02,0.02\n", {}, "do not look like years"),
        ("term,yield\n1,0.02\n", {}, "par yields"),
        ("term,rate\n6,0.02\n12,0.02\n24,0.02\n60,0.02\n", {}, "term_months"),
        ("term,rate\n1,0.02\n2,\n3,0.02\n", {}, "line 3: rate is empty"),
        ("term,rate\n1,0.02\ntwo,0.02\n3,0.02\n", {}, "line 3: term is 'two'"),
        ("term,rate\n1,0.02\n2,0.02\n2,0.03\n", {}, "repeated"),
        ("term,forward rate\n1,0.02\n3,0.02\n", {}, "every year"),
    ],
)
def test_a_doubt_is_put_to_the_user(saved, content, options, words):
    with pytest.raises(wp.InputError, match=words):
        read_curve(saved(content), **options)


@pytest.mark.parametrize(
    "text",
    [
        "term,spot_rate\n0,0\n1,0.02\n2,0.022\n3,0.024\n",
        "year,zero_spot\n1,0.02\n2,0.022\n3,0.024\n",
        "term,spot_rate,forward_rate,discount_factor\n1,0.02,0.02,0.98\n2,0.022,0.024,0.96\n3,0.024,0.028,0.93\n",
        "term,rate,discount\n1,0.02,0.98\n2,0.022,0.96\n3,0.024,0.93\n",
        "term,spot_rate,duration\n1,0.02,0.9\n2,0.022,1.9\n3,0.024,2.8\n",
        "currency,1,2,3\nEUR,0.02,0.022,0.024\n",
    ],
)
def test_plain_curves_are_exact_and_need_no_note(saved, text):
    curve = read_curve(saved(text))
    assert (curve.spot_rates, curve.notes) == ((0.02, 0.022, 0.024), ())


def test_per_cent_is_as_the_user_says(saved):
    path = saved("term,spot_rate\n1,0.25\n2,0.31\n")
    assert read_curve(path, per_cent=True).spot_rates == (0.0025, 0.0031)
    assert read_curve(path, per_cent=False).spot_rates == (0.25, 0.31)
    assert read_curve(saved("term,rate\n1,2%\n"), per_cent=True).spot_rates == (0.02,)


def test_missing_terms_are_filled_at_constant_forward_rates(saved):
    path = saved("term,spot_rate\n1,0.020\n2,0.022\n3,0.025\n5,0.027\n10,0.030\n")
    with pytest.warns(UserWarning, match="term 4, 6, 7, 8, 9.*constant forward"):
        curve = read_curve(path)
    assert round(curve.spot_rates[3], 6) == 0.026250
    assert np.ptp(curve.forward_rates[5:]) < 1e-14
    assert "constant forward" in curve.shifted(0.01).notes[0]


def test_par_yields_put_their_bonds_at_par(saved):
    curve = read_curve(saved(TENORS), per_cent=True, kind="par", compounding="half-yearly")
    assert round(curve.spot_rates[0], 4) == 0.0333
    for term, coupon in ((2, 0.0345), (5, 0.038), (10, 0.041)):
        discounts = np.append(1 / 1.016, curve.discount(np.arange(2, 2 * term + 1) / 2))
        assert coupon / 2 * discounts.sum() + discounts[-1] == pytest.approx(1, abs=1e-12)
