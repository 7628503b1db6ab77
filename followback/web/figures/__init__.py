"""The report's figures. Each is a matplotlib figure, to show in a notebook or `savefig`."""

from followback.web.figures.networks import plan_dag, target_graph
from followback.web.figures.outcomes import (
    backtest_calibration,
    calibration,
    conversion_by_agent,
    conversion_by_kind,
    conversion_by_overlap,
    counts_by_outcome,
    forecast_and_actual,
)
from followback.web.figures.plans import follows_by_budget, overlap_sensitivity, target_chances

__all__ = [
    "backtest_calibration",
    "calibration",
    "conversion_by_agent",
    "conversion_by_kind",
    "conversion_by_overlap",
    "counts_by_outcome",
    "follows_by_budget",
    "forecast_and_actual",
    "overlap_sensitivity",
    "plan_dag",
    "target_chances",
    "target_graph",
]
