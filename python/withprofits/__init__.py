"""Valuation, asset shares and bonus methods for with-profits life funds.

Importing the package loads NumPy and the C++ core. Everything else loads on first use.
"""

from typing import TYPE_CHECKING

from withprofits._build import VERSION as __version__  # noqa: F401
from withprofits._forks import watch_forks as _watch_forks
from withprofits._lazy import lazy_names

_watch_forks()

if TYPE_CHECKING:
    from withprofits import (
        analyses as analyses,
        bonus as bonus,
        capi as capi,
        io as io,
        products as products,
        report as report,
    )
    from withprofits._build import build_info as build_info
    from withprofits._errors import InputError as InputError
    from withprofits.analyses.comparison import compare as compare
    from withprofits.analyses.debts import contingent_debt as contingent_debt
    from withprofits.analyses.searching import search as search
    from withprofits.analyses.supportable import supportable_bonus as supportable_bonus
    from withprofits.assumptions.basis import (
        AnnuityOptions as AnnuityOptions,
        Basis as Basis,
        Lapses as Lapses,
        SurrenderBasis as SurrenderBasis,
    )
    from withprofits.assumptions.by import By as By
    from withprofits.assumptions.dynamic_lapses import DynamicLapses as DynamicLapses
    from withprofits.assumptions.expenses import Expenses as Expenses
    from withprofits.assumptions.experience import Experience as Experience
    from withprofits.assumptions.improvement import ImprovementScale as ImprovementScale
    from withprofits.assumptions.interest import YieldCurve as YieldCurve
    from withprofits.assumptions.mortality import (
        MortalityTable as MortalityTable,
        makeham as makeham,
    )
    from withprofits.assumptions.scenarios import Scenarios as Scenarios
    from withprofits.bonus.forms import (
        CompoundBonus as CompoundBonus,
        FloatingBonus as FloatingBonus,
        SimpleBonus as SimpleBonus,
        SuperCompoundBonus as SuperCompoundBonus,
    )
    from withprofits.engines.asset_shares import asset_shares as asset_shares
    from withprofits.engines.cash_flows import cash_flows as cash_flows
    from withprofits.engines.commutation import commutation_table as commutation_table
    from withprofits.engines.explain import explain as explain
    from withprofits.engines.factors import (
        annuity_due as annuity_due,
        assurance as assurance,
        increasing_assurance as increasing_assurance,
    )
    from withprofits.engines.floating import floating_bonus as floating_bonus
    from withprofits.engines.methods import CRVM as CRVM, NetPremium as NetPremium
    from withprofits.engines.pricing import office_premium as office_premium
    from withprofits.engines.projection.project import project as project
    from withprofits.engines.result import Result as Result
    from withprofits.engines.sample_fund import sample_fund as sample_fund
    from withprofits.engines.surrender import (
        minimum_cash_values as minimum_cash_values,
        surrender_values as surrender_values,
    )
    from withprofits.engines.valuation import value as value
    from withprofits.io.policies import read_policies as read_policies
    from withprofits.io.tables import load_table as load_table
    from withprofits.policies.portfolio import Portfolio as Portfolio
    from withprofits.policies.sample import sample_portfolio as sample_portfolio
    from withprofits.runs.pack.year_end import year_end as year_end
else:
    __all__, __getattr__, __dir__ = lazy_names(
        __name__,
        {
            "_build": "build_info",
            "_errors": "InputError",
            "analyses.comparison": "compare",
            "analyses.debts": "contingent_debt",
            "analyses.searching": "search",
            "analyses.supportable": "supportable_bonus",
            "assumptions.basis": "AnnuityOptions Basis Lapses SurrenderBasis",
            "assumptions.by": "By",
            "assumptions.dynamic_lapses": "DynamicLapses",
            "assumptions.expenses": "Expenses",
            "assumptions.experience": "Experience",
            "assumptions.improvement": "ImprovementScale",
            "assumptions.interest": "YieldCurve",
            "assumptions.mortality": "MortalityTable makeham",
            "assumptions.scenarios": "Scenarios",
            "bonus.forms": "CompoundBonus FloatingBonus SimpleBonus SuperCompoundBonus",
            "engines.asset_shares": "asset_shares",
            "engines.cash_flows": "cash_flows",
            "engines.commutation": "commutation_table",
            "engines.explain": "explain",
            "engines.factors": "annuity_due assurance increasing_assurance",
            "engines.floating": "floating_bonus",
            "engines.methods": "CRVM NetPremium",
            "engines.pricing": "office_premium",
            "engines.projection.project": "project",
            "engines.result": "Result",
            "engines.sample_fund": "sample_fund",
            "engines.surrender": "minimum_cash_values surrender_values",
            "engines.valuation": "value",
            "io.policies": "read_policies",
            "io.tables": "load_table",
            "policies.portfolio": "Portfolio",
            "policies.sample": "sample_portfolio",
            "runs.pack.year_end": "year_end",
        },
        ("analyses", "bonus", "capi", "io", "products", "report"),
    )
