"""All that the built-in components are made with, for yours to use too.

A simple component needs none of this: only a base class and ``History``. These names serve one
that must be as fast as ours, or that holds other components. Built-in components import nothing
else from the library's core, so any of their files can be copied and changed.
"""

from .core.as_forecast import as_forecast
from .core.assemble import make_history
from .core.averages import (
    group_means,
    mean_of_known,
    median_of_known,
    scale_of,
    weighted_mean_of_known,
)
from .core.books import cache, fit_cache
from .core.breakdown import Parts, effects_of, parts_of
from .core.calendar import (
    DAY_TYPES,
    HOLIDAY,
    WEEKEND,
    day_of_year,
    days_apart_in_year,
    month_of,
    weekday_of,
    year_of,
)
from .core.combiner import Combiner
from .core.component import history_for
from .core.decomposer import Decomposer, fit_split, labels_of, part_names, split, with_labels
from .core.errors import (
    InputError,
    check_choice,
    check_count,
    check_range,
    import_extra,
    left_out,
    warn,
)
from .core.faults import spikes_after
from .core.feature import Feature, Table, columns_of
from .core.forecaster import Forecaster
from .core.grid import DAY, HOUR, Grid, take
from .core.hindcasts import StandIns, hindcast, out_of_sample, validation_windows
from .core.history import History, actual, extent, require_columns
from .core.inputs import as_numbers
from .core.lead_groups import LeadGroups
from .core.learning import fit, learns, update
from .core.loop import Recorded, walk
from .core.members import (
    Trial,
    adopt_members,
    catch_up,
    combine,
    each_member,
    fit_members,
    members_of,
    rehearsal,
    seeded_copy,
)
from .core.memory import RowMemory, common_start
from .core.nested import NestedParams
from .core.parallel import public_call, run_jobs, spinning_threads, thread_budget
from .core.progress import inner_progress
from .core.quantiles import between_quantiles, check_quantiles
from .core.samples import Samples
from .core.schedule import Schedule
from .core.seeds import seed_of
from .core.shortcuts import speaks_for
from .core.special_days import day_factors, factors_by_name, learn_factors
from .core.state import State
from .core.tags import EFFECTS, Tags, lookback_of, reads_of, tags_of
from .core.units import follow_units
from .core.vintages import Vintages
from .core.weather_faults import unit_doubts
from .core.weather_names import WEATHER
from .core.window_decomposer import WindowDecomposer
from .core.windows import Duration, Span, Task, Windows, steps_in
from .kernels.lead_equations import LeadEquations
from .kernels.loess import stl_filters
from .kernels.modes import check_length, filtered, mode_gains, shared_frequencies, spread
from .kernels.trees import Trees, check_children

__all__ = [
    "DAY",
    "DAY_TYPES",
    "EFFECTS",
    "HOLIDAY",
    "HOUR",
    "WEATHER",
    "WEEKEND",
    "Combiner",
    "Decomposer",
    "Duration",
    "Feature",
    "Forecaster",
    "Grid",
    "History",
    "InputError",
    "LeadEquations",
    "LeadGroups",
    "NestedParams",
    "Parts",
    "Recorded",
    "RowMemory",
    "Samples",
    "Schedule",
    "Span",
    "StandIns",
    "State",
    "Table",
    "Tags",
    "Task",
    "Trees",
    "Trial",
    "Vintages",
    "WindowDecomposer",
    "Windows",
    "actual",
    "adopt_members",
    "as_forecast",
    "as_numbers",
    "between_quantiles",
    "cache",
    "catch_up",
    "check_children",
    "check_choice",
    "check_count",
    "check_length",
    "check_quantiles",
    "check_range",
    "columns_of",
    "combine",
    "common_start",
    "day_factors",
    "day_of_year",
    "days_apart_in_year",
    "each_member",
    "effects_of",
    "extent",
    "factors_by_name",
    "filtered",
    "fit",
    "fit_cache",
    "fit_members",
    "fit_split",
    "follow_units",
    "group_means",
    "hindcast",
    "history_for",
    "import_extra",
    "inner_progress",
    "labels_of",
    "learn_factors",
    "learns",
    "left_out",
    "lookback_of",
    "make_history",
    "mean_of_known",
    "median_of_known",
    "members_of",
    "mode_gains",
    "month_of",
    "out_of_sample",
    "part_names",
    "parts_of",
    "public_call",
    "reads_of",
    "rehearsal",
    "require_columns",
    "run_jobs",
    "scale_of",
    "seed_of",
    "seeded_copy",
    "shared_frequencies",
    "speaks_for",
    "spikes_after",
    "spinning_threads",
    "split",
    "spread",
    "steps_in",
    "stl_filters",
    "tags_of",
    "take",
    "thread_budget",
    "unit_doubts",
    "update",
    "validation_windows",
    "walk",
    "warn",
    "weekday_of",
    "weighted_mean_of_known",
    "with_labels",
    "year_of",
]
