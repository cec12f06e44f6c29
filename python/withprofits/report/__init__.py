"""Charts as matplotlib figures, and rates in £ s. d. The charts need the `plot` extra."""

from typing import TYPE_CHECKING

from withprofits._lazy import lazy_names

if TYPE_CHECKING:
    from withprofits.report.figures import pounds_shillings_pence as pounds_shillings_pence
    from withprofits.report.valuation_charts import (
        cash_flow_chart as cash_flow_chart,
        reserve_chart as reserve_chart,
    )
else:
    __all__, __getattr__, __dir__ = lazy_names(
        __name__,
        {
            "figures": "pounds_shillings_pence",
            "valuation_charts": "cash_flow_chart reserve_chart",
        },
    )
