"""Figures from outside the package, through its public interface.

A Printed figure is its source's own. A Derived one was worked out apart from the package, by the
rule that the source gives.
"""

import pytest

import withprofits as wp
from withprofits.products import AtMaturity, Income, OnDeath, Product

# US participating business: 1,000 at age 35, on the 1980 CSO male nonsmoker table at 4.5%.

PLANS = {
    "whole life": {"product": "whole_life"},
    "20-payment life": {"product": "whole_life", "premium_term": 20},
    "10-payment life": {"product": "whole_life", "premium_term": 10},
    "65-year endowment": {"product": "endowment", "term": 65},
    "20-year endowment": {"product": "endowment", "term": 20},
    "10-year endowment": {"product": "endowment", "term": 10},
}


@pytest.fixture(scope="module")
def cso():
    return wp.Basis(wp.load_table(58), 0.045)


def us_book(plan, durations, entry_age=35, **more):
    row = {"entry_age": entry_age, "duration": list(durations), "sum_assured": 1000, "premium": 0}
    return wp.Portfolio(PLANS[plan] | row | more)


def crvm(basis, plan, durations):
    return wp.value(us_book(plan, durations), basis, method=wp.CRVM())


def hagstrom_dividends(basis, plan, year, earned=0.0525):
    """Deaths are 65% of the table's for 15 years, then a point more each year, up to 99%."""
    rates = basis.mortality.rates_from(35)
    actual = [q * min(0.65 + 0.01 * max(t - 15, 0), 0.99) for t, q in enumerate(rates, 1)]
    return wp.analyses.contribution_dividends(
        us_book(plan, [year]),
        basis,
        earned=earned,
        reserves=wp.CRVM(),
        mortality=wp.MortalityTable(actual, 35),
        expense_factor=0.05,
    )


def test_the_tables_are_those_of_the_sources(cso):
    """Printed: SOA tables 58 and 2360."""
    assert cso.mortality.rates_from(35)[[0, 64]] == pytest.approx([0.00169, 1], abs=1e-12)
    assert wp.load_table(2360).ultimate().rates_from(55)[0] == pytest.approx(0.004469, abs=1e-12)


def test_crvm_premiums(cso):
    """Printed: Hagstrom, Mechanics of Dividends (SOA, 2022), section 2.3.2."""
    premiums = crvm(cso, "whole life", [0, 1, 30])["net_premium"]
    assert premiums == pytest.approx([1.6172, 10.8959, 10.8959], abs=0.00005)


@pytest.mark.parametrize(
    ("year", "opening", "closing", "mortality", "interest", "loading", "dividend"),
    [
        (1, 0, 0.00, 0.592, 0.012, 0.081, 0.684),
        (2, 0.00, 9.63, 0.614, 0.082, 0.545, 1.240),
        (10, 86.97, 99.51, 0.968, 0.734, 0.545, 2.246),
        (16, 168.07, 183.01, 1.364, 1.342, 0.545, 3.251),
        (20, 230.11, 246.51, 1.603, 1.808, 0.545, 3.955),
        (30, 407.04, 425.83, 2.184, 3.135, 0.545, 5.863),
        (40, 593.76, 611.30, 2.057, 4.535, 0.545, 7.137),
        (50, 749.88, 762.71, 0.323, 5.706, 0.545, 6.574),
        (65, 946.04, 1000.00, 0.000, 7.177, 0.545, 7.722),
    ],
)
def test_three_factor_dividends(
    cso, year, opening, closing, mortality, interest, loading, dividend
):
    """Printed: Hagstrom (2022), Table 1. Its last reserve is the face amount, as an endowment's is."""
    plan = "65-year endowment" if year == 65 else "whole life"
    assert crvm(cso, plan, [year - 1, year])["reserve"] == pytest.approx(
        [opening, closing], abs=0.005
    )
    result = hagstrom_dividends(cso, plan, year)
    found = [result[column][0] for column in ("mortality", "interest", "loading", "dividend")]
    assert found == pytest.approx([mortality, interest, loading, dividend], abs=0.001)


def test_the_interest_part_at_a_lower_dividend_rate(cso):
    """Printed: Hagstrom (2022)."""
    result = hagstrom_dividends(cso, "whole life", 10, earned=0.05)
    assert result["interest"][0] == pytest.approx(0.489, abs=0.001)


def test_the_crvm_cap(cso):
    """Derived: NAIC Standard Valuation Law (model 820), section 5A."""
    older = us_book("whole life", [0], entry_age=36, premium_term=19)
    assert wp.office_premium(older, cso)[0] == pytest.approx(15.6613, abs=0.0001)


@pytest.mark.parametrize(
    ("plan", "uncapped", "first", "renewal", "reserves"),
    [
        ("20-payment life", 15.6613, 1.6172, 15.6613, [0.00, 14.62, 62.03, 154.03, 398.67]),
        ("10-payment life", 26.7884, 11.3876, 25.4316, [10.23, 35.56, 118.23, 281.35, 398.67]),
        ("20-year endowment", 34.4949, 19.0367, 33.0807, [18.23, 51.95, 162.23, 381.02, 1000]),
    ],
)
def test_crvm_at_and_over_its_cap(cso, plan, uncapped, first, renewal, reserves):
    """Derived: NAIC Standard Valuation Law (model 820), section 5A."""
    preliminary = wp.value(
        us_book(plan, [1]), cso, method=wp.NetPremium(full_preliminary_term=True)
    )
    assert preliminary["net_premium"][0] == pytest.approx(uncapped, abs=0.0001)
    assert crvm(cso, plan, [0, 1])["net_premium"] == pytest.approx([first, renewal], abs=0.0001)
    assert crvm(cso, plan, [1, 2, 5, 10, 20])["reserve"] == pytest.approx(reserves, abs=0.01)


@pytest.mark.parametrize(
    ("plan", "level", "adjusted", "values"),
    [
        ("whole life", 10.3998, 11.6295, [0, 0, 6.28, 27.58, 87.27, 236.27]),
        ("10-payment life", 23.7192, 28.5537, [0, 14.19, 42.87, 103.97, 281.35, 398.67]),
        ("20-year endowment", 32.0262, 35.7831, [0, 18.30, 54.74, 132.49, 359.05, 1000]),
        ("10-year endowment", 78.8703, 86.1862, [25.72, 115.37, 209.14, 409.86, 1000]),
    ],
)
def test_minimum_cash_values(cso, plan, level, adjusted, values):
    """Derived: NAIC Standard Nonforfeiture Law for Life Insurance (model 808), sections 3 and 5c."""
    book = us_book(plan, [1, 2, 3, 5, 10, 20][: len(values)], premium=1)
    cash = wp.minimum_cash_values(book, cso)["cash_value"]
    assert cash == pytest.approx(values, abs=0.01)
    assert wp.value(book, cso, method=wp.NetPremium())["net_premium"][0] == pytest.approx(
        level, abs=0.0001
    )
    parts = wp.value(book, cso)  # the adjusted premium is the one that year 5's cash value implies
    implied = (parts["guaranteed_benefits"][3] - cash[3]) / parts["premiums"][3]
    assert implied == pytest.approx(adjusted, abs=0.0001)


# Joint lives and annuities.

ILLUSTRATIVE = wp.Basis(wp.makeham(0.0007, 0.00005, 10**0.04), 0.06)
SULT = wp.Basis(wp.makeham(0.00022, 0.0000027, 1.124), 0.05)


def worth(basis, product, age, second_age=None, **more):
    """The value at entry of the benefits of a policy for 1."""
    row = {"product": "X", "entry_age": age, "duration": 0, "sum_assured": 1, "premium": 0}
    second = {"second_entry_age": second_age} if second_age else {}
    book = wp.Portfolio(row | second | more, products={"X": product})
    return wp.value(book, basis)["guaranteed_benefits"][0]


@pytest.mark.parametrize(
    ("age", "gap", "annuity", "assurance"),
    [
        (40, 0, 13.60357, 229.9867),
        (53, 0, 10.95797, 379.7377),
        (61, 0, 8.92659, 494.7213),
        (78, 0, 4.57002, 741.3197),
        (40, 10, 12.47840, 293.6755),
        (53, 10, 9.42400, 466.5661),
        (61, 10, 7.28853, 587.4417),
        (78, 10, 3.34060, 810.9096),
    ],
)
def test_joint_lives_on_the_illustrative_life_table(age, gap, annuity, assurance):
    """Printed: Bowers et al., Actuarial Mathematics, appendix 2A, as lifecontingencies quotes it."""
    assert worth(ILLUSTRATIVE, "annuity", age, age + gap) == pytest.approx(annuity, abs=0.00001)
    assert 1000 * worth(ILLUSTRATIVE, "whole_life", age, age + gap) == pytest.approx(
        assurance, abs=0.0003
    )


@pytest.mark.parametrize(
    ("product", "ages", "columns", "printed", "tolerance"),
    [
        ("annuity", (60, 70), {"lives": "first_death"}, 7.5563, 0.00005),
        ("annuity", (50, 60), {"lives": "last_survivor"}, 14.2178, 0.00005),
        ("whole_life", (60, 70), {"lives": "last_survivor"}, 0.3118, 0.00005),
        ("annuity", (65,), {}, 9.89693, 0.00001),
        ("annuity", (60,), {"income_frequency": 12}, 10.68036, 0.00001),
    ],
)
def test_other_values_on_the_illustrative_life_table(product, ages, columns, printed, tolerance):
    """Printed: ä(65) in Bowers et al., the rest in Finan's manual, as lifecontingencies quotes them."""
    assert worth(ILLUSTRATIVE, product, *ages, **columns) == pytest.approx(printed, abs=tolerance)


@pytest.mark.parametrize(("age", "printed"), [(50, 17.0245), (60, 14.9041), (70, 12.0083)])
def test_annuities_on_the_standard_ultimate_life_table(age, printed):
    """Printed: the SOA's table from Dickson, Hardy and Waters, as lifecontingencies quotes it."""
    assert worth(SULT, "annuity", age) == pytest.approx(printed, abs=0.00006)


@pytest.mark.parametrize(
    ("age", "gap", "annuity", "assurance", "for_ten_years"),
    [
        (50, 0, 15.8195, 0.24669, 8.0028),
        (60, 0, 13.2497, 0.36906, 7.8080),
        (70, 0, 9.9774, 0.52488, 7.2328),
        (50, 10, 14.2699, 0.32048, 7.9044),
        (60, 10, 11.2220, 0.46562, 7.5110),
        (70, 10, 7.7208, 0.63234, 6.4497),
    ],
)
def test_joint_lives_on_the_standard_ultimate_life_table(
    age, gap, annuity, assurance, for_ten_years
):
    """Printed: the SOA's table from Dickson, Hardy and Waters, as AutoSULT holds it."""
    assert worth(SULT, "annuity", age, age + gap) == pytest.approx(annuity, abs=0.00006)
    assert worth(SULT, "whole_life", age, age + gap) == pytest.approx(assurance, abs=0.000005)
    assert worth(SULT, "annuity", age, age + gap, term=10) == pytest.approx(
        for_ten_years, abs=0.00006
    )


def test_the_premium_for_a_deferred_annuity():
    """Printed, then Derived: SOA FAM-L sample question 6.47 (2022), as actuarialmath quotes it."""
    row = {"entry_age": 70, "term": 10, "duration": 0, "sum_assured": 100_000, "premium": 0}
    expenses = wp.Expenses(of_premium=0.05, initial_of_premium=0.70)
    book = wp.Portfolio(row | {"product": "deferred_annuity"})
    premium = wp.office_premium(book, wp.Basis(SULT.mortality, 0.05, expenses))[0]
    assert premium == pytest.approx(66_400, abs=50)
    assert premium == pytest.approx(66_384.13, abs=0.01)


def test_an_annuity_with_five_payments_certain():
    """Derived, then Printed: SOA FAM-L sample question 5.8 (2022), as actuarialmath quotes it."""
    value = worth(SULT, Product(Income(sum_assured=1)), 55, guaranteed_years=5)
    assert value == pytest.approx(16.07903, abs=0.00001)
    # The payments first add to more than that with the one made int(value) years on.
    no_interest = wp.Basis(SULT.mortality, 0)
    survival = worth(no_interest, Product(AtMaturity(sum_assured=1)), 55, term=int(value))
    assert survival == pytest.approx(0.92118, abs=0.000005)


def test_with_profits_whole_life_on_am92():
    """Printed, but for the Derived 1,463.37: IFoA CM1, April 2025, question 11, as rslife quotes it."""
    table = wp.load_table(2360).ultimate()
    basis, bonus = wp.Basis(table, 0.06), wp.CompoundBonus(0.0192308, vesting="end")
    row = {"entry_age": 55, "duration": 0, "sum_assured": 50_000, "premium": 0}
    premium = wp.office_premium(wp.Portfolio(row | {"product": "whole_life"}), basis, bonus=bonus)[
        0
    ]
    assert premium == pytest.approx(1463, abs=0.5)
    assert premium == pytest.approx(1463.37, abs=0.005)
    cover = Product(OnDeath(sum_assured=1))
    assert worth(wp.Basis(table, 0.04), cover, 61) == pytest.approx(0.47041, abs=0.00001)
    assert worth(basis, "annuity", 61) == pytest.approx(11.638, abs=0.0005)
