"""Questions that the engines answer together. Each name loads on first use."""

from typing import TYPE_CHECKING

from withprofits._lazy import lazy_names

if TYPE_CHECKING:
    from withprofits.analyses.assets import (
        Bonds as Bonds,
        CashFlowMatched as CashFlowMatched,
        MatchedByGroup as MatchedByGroup,
        PaidUpImmunization as PaidUpImmunization,
        Perpetuities as Perpetuities,
        ShortAssets as ShortAssets,
        TotalImmunization as TotalImmunization,
    )
    from withprofits.analyses.branches.accounts import earmarked_funds as earmarked_funds
    from withprofits.analyses.branches.distribution import Branch as Branch
    from withprofits.analyses.branches.subsidy import (
        cross_subsidy as cross_subsidy,
        non_profit_gearing as non_profit_gearing,
    )
    from withprofits.analyses.branches.tax import GreaterOf as GreaterOf, Tax as Tax
    from withprofits.analyses.debts import (
        probationary_term as probationary_term,
        rated_lives as rated_lives,
    )
    from withprofits.analyses.dividends.contribution import (
        Appreciation as Appreciation,
        contribution_dividends as contribution_dividends,
    )
    from withprofits.analyses.dividends.margins import (
        DividendScale as DividendScale,
        Margins as Margins,
    )
    from withprofits.analyses.dividends.options import take_dividends as take_dividends
    from withprofits.analyses.dividends.plan import Plan as Plan
    from withprofits.analyses.equity import Shock as Shock, equity_test as equity_test
    from withprofits.analyses.generosity import Setting as Setting
    from withprofits.analyses.immunization import (
        bonus_after_interest_change as bonus_after_interest_change,
        mean_terms as mean_terms,
        uniform_bonus_path as uniform_bonus_path,
    )
    from withprofits.analyses.measures import MEASURES as MEASURES
    from withprofits.analyses.offices import model_office as model_office
    from withprofits.analyses.payouts import maturing as maturing, terminal_bonus as terminal_bonus
    from withprofits.analyses.shifts import sensitivities as sensitivities
    from withprofits.analyses.solvency.balance import (
        balance_sheet as balance_sheet,
        break_even_rate as break_even_rate,
    )
    from withprofits.analyses.solvency.bonus_forms import (
        definite_and_interim as definite_and_interim,
        equivalent_bonuses as equivalent_bonuses,
    )
    from withprofits.analyses.solvency.liquidation import partial_liquidation as partial_liquidation
    from withprofits.analyses.solvency.low_interest import recovery as recovery
    from withprofits.analyses.solvency.postponement import postponed_cut as postponed_cut
    from withprofits.analyses.solvency.reserves import (
        liquidation_points as liquidation_points,
        solvency_value as solvency_value,
    )
    from withprofits.analyses.strategies import (
        new_business as new_business,
        opening_asset_shares as opening_asset_shares,
        projection_years as projection_years,
        standard_strategies as standard_strategies,
    )
    from withprofits.analyses.stresses import STRESSES as STRESSES
    from withprofits.analyses.supportable import bonus_earning_power as bonus_earning_power
    from withprofits.analyses.surplus import analysis_of_surplus as analysis_of_surplus
    from withprofits.analyses.unit_values import unit_payouts as unit_payouts
else:
    __all__, __getattr__, __dir__ = lazy_names(
        __name__,
        {
            "assets": "Bonds CashFlowMatched MatchedByGroup PaidUpImmunization Perpetuities "
            "ShortAssets TotalImmunization",
            "branches.accounts": "earmarked_funds",
            "branches.distribution": "Branch",
            "branches.subsidy": "cross_subsidy non_profit_gearing",
            "branches.tax": "GreaterOf Tax",
            "debts": "probationary_term rated_lives",
            "dividends.contribution": "Appreciation contribution_dividends",
            "dividends.margins": "DividendScale Margins",
            "dividends.options": "take_dividends",
            "dividends.plan": "Plan",
            "equity": "Shock equity_test",
            "generosity": "Setting",
            "immunization": "bonus_after_interest_change mean_terms uniform_bonus_path",
            "measures": "MEASURES",
            "offices": "model_office",
            "payouts": "maturing terminal_bonus",
            "shifts": "sensitivities",
            "solvency.balance": "balance_sheet break_even_rate",
            "solvency.bonus_forms": "definite_and_interim equivalent_bonuses",
            "solvency.liquidation": "partial_liquidation",
            "solvency.low_interest": "recovery",
            "solvency.postponement": "postponed_cut",
            "solvency.reserves": "liquidation_points solvency_value",
            "strategies": "new_business opening_asset_shares projection_years standard_strategies",
            "stresses": "STRESSES",
            "supportable": "bonus_earning_power",
            "surplus": "analysis_of_surplus",
            "unit_values": "unit_payouts",
        },
    )
