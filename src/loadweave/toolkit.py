"""What the built-in components are made with, for yours to use too.

A simple component needs none of this: only a base class and ``History``. These names serve one
that must be as fast as ours, or that holds other components.
"""

from .core.arrays import take
from .core.base.combiner import Hindcast, adopt_members, catch_up, combine, each_member, fit_members
from .core.base.component import clone_seeded, history_for
from .core.base.decomposer import decompose
from .core.checks import (
    check_choice,
    check_count,
    check_quantiles,
    check_range,
    check_seed,
    import_extra,
)
from .core.clock.grid import Duration, Grid
from .core.clock.windows import Windows
from .core.data.build import make_history
from .core.data.vintages import Vintages
from .core.engine.fit_state import cache
from .core.engine.fitting import fit, update
from .core.engine.hindcast import hindcast
from .core.engine.loop import effects_of, estimate_late, forecast, parts_of
from .core.engine.parallel import progress_bar, thread_budget
from .core.engine.tags import get_tags
from .core.errors import warn
from .core.state import State
from .jobs import run_jobs

__all__ = [
    "Duration",
    "Grid",
    "Hindcast",
    "State",
    "Vintages",
    "Windows",
    "adopt_members",
    "cache",
    "catch_up",
    "check_choice",
    "check_count",
    "check_quantiles",
    "check_range",
    "check_seed",
    "clone_seeded",
    "combine",
    "decompose",
    "each_member",
    "effects_of",
    "estimate_late",
    "fit",
    "fit_members",
    "forecast",
    "get_tags",
    "hindcast",
    "history_for",
    "import_extra",
    "make_history",
    "parts_of",
    "progress_bar",
    "run_jobs",
    "take",
    "thread_budget",
    "update",
    "warn",
]
