"""Charts as matplotlib figures, and rates in £ s. d."""

from typing import TYPE_CHECKING

from withprofits._lazy import lazy_names

if TYPE_CHECKING:
    from withprofits.report.figures import pounds_shillings_pence as pounds_shillings_pence
    from withprofits.report.frontier_charts import (
        cohort_chart as cohort_chart,
        frontier_chart as frontier_chart,
    )
    from withprofits.report.fund_charts import (
        balance_chart as balance_chart,
        bonus_chart as bonus_chart,
        equity_chart as equity_chart,
        recovery_chart as recovery_chart,
        reserve_curve_chart as reserve_curve_chart,
    )
    from withprofits.report.scenario_charts import (
        comparison_chart as comparison_chart,
        fan_chart as fan_chart,
    )
    from withprofits.report.valuation_charts import (
        cash_flow_chart as cash_flow_chart,
        reserve_chart as reserve_chart,
    )
else:
    __all__, __getattr__, __dir__ = lazy_names(
        __name__,
        {
            "frontier_charts": "cohort_chart frontier_chart",
            "fund_charts": "balance_chart bonus_chart equity_chart recovery_chart reserve_curve_chart",
            "scenario_charts": "comparison_chart fan_chart",
            "figures": "pounds_shillings_pence",
            "valuation_charts": "cash_flow_chart reserve_chart",
        },
    )
