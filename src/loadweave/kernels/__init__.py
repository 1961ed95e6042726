"""Arrays in, arrays out: the classic decompositions, compiled, and the components' numerics.

In ``vmd``, ``mvmd``, ``emd`` and ``ceemdan`` each sample's modes see the whole array, which suits
analysis. For forecasting use the decomposers, which cannot look ahead.
"""

from ..core.arrays import common_start, runs
from .averages import group_means, mean_of_known, median_of_known, scale_of, weighted_mean_of_known
from .ensembles import ceemdan
from .lead_equations import LeadEquations
from .lead_groups import LeadGroups
from .loess import stl_filters
from .measures import envelope_entropy, mean_frequency, sample_entropy
from .modes import (
    Modes,
    check_length,
    emd,
    enough_frequencies,
    mode_gains,
    mvmd,
    shared_frequencies,
    spread,
    vmd,
)
from .quantiles import between_quantiles, mean_of_quantiles
from .ranges import widened_range
from .seasons import day_of_year, days_apart_in_year
from .trees import Trees, check_children

__all__ = [
    "LeadEquations",
    "LeadGroups",
    "Modes",
    "Trees",
    "between_quantiles",
    "ceemdan",
    "check_children",
    "check_length",
    "common_start",
    "day_of_year",
    "days_apart_in_year",
    "emd",
    "enough_frequencies",
    "envelope_entropy",
    "group_means",
    "mean_frequency",
    "mean_of_known",
    "mean_of_quantiles",
    "median_of_known",
    "mode_gains",
    "mvmd",
    "runs",
    "sample_entropy",
    "scale_of",
    "shared_frequencies",
    "spread",
    "stl_filters",
    "vmd",
    "weighted_mean_of_known",
    "widened_range",
]
