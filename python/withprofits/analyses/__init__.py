"""Questions that the engines answer together. Each name loads on first use."""

from typing import TYPE_CHECKING

from withprofits._lazy import lazy_names

if TYPE_CHECKING:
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
    from withprofits.analyses.payouts import maturing as maturing, terminal_bonus as terminal_bonus
else:
    __all__, __getattr__, __dir__ = lazy_names(
        __name__,
        {
            "dividends.contribution": "Appreciation contribution_dividends",
            "dividends.margins": "DividendScale Margins",
            "dividends.options": "take_dividends",
            "dividends.plan": "Plan",
            "payouts": "maturing terminal_bonus",
        },
    )
