"""Files in and out. Each name loads on first use."""

from typing import TYPE_CHECKING

from withprofits._lazy import lazy_names

if TYPE_CHECKING:
    from withprofits.io.curves import read_curve as read_curve
    from withprofits.io.fund_files import (
        read_accounts as read_accounts,
        read_bonds as read_bonds,
    )
    from withprofits.io.histories import read_history as read_history
    from withprofits.io.partitions import value_partitions as value_partitions
    from withprofits.io.policies import PolicyFile as PolicyFile
    from withprofits.io.results import write_result as write_result
    from withprofits.io.scenario_files import (
        read_scenarios as read_scenarios,
        write_scenarios as write_scenarios,
    )
    from withprofits.io.tables import load_improvement as load_improvement
    from withprofits.io.workings.write import write_workings as write_workings
else:
    __all__, __getattr__, __dir__ = lazy_names(
        __name__,
        {
            "fund_files": "read_accounts read_bonds",
            "curves": "read_curve",
            "histories": "read_history",
            "policies": "PolicyFile",
            "results": "write_result",
            "partitions": "value_partitions",
            "scenario_files": "read_scenarios write_scenarios",
            "tables": "load_improvement",
            "workings.write": "write_workings",
        },
    )
