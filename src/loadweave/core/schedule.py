"""Which windows are asked at an origin, and which earlier ones there are to learn from."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .errors import InputError
from .grid import Grid
from .windows import Duration, Task, Windows, steps_in

_KEPT_WINDOWS = 64


def window_at(grid: Grid, task: Task, origin: int) -> tuple[Windows, int]:
    """The window at one origin, and the position after its last local day."""
    key, kept = (task.horizon, task.gap, origin), grid._windows
    found = kept.get(key)
    if found is None:
        window = task.at(grid, np.array([origin]))
        found = window, grid.day_end(window.stop[0] - 1)
        if len(kept) > _KEPT_WINDOWS:
            kept.clear()
        kept[key] = found
    return found


@dataclass(frozen=True, eq=False)
class Schedule:
    """The windows of a history, which gives it as ``history.schedule``.

    Attributes
    ----------
    first, origin, seen : int
        The positions of the first reading, of the origin, and of the first row that is new.
    """

    grid: Grid
    task: Task
    first: int
    origin: int
    seen: int

    @property
    def instant(self) -> int:
        """The origin in nanoseconds, which compares across grids."""
        return int(self.grid.times[self.origin])

    @property
    def phase(self) -> int:
        """The origin's time of day, in steps."""
        return int(self.grid.phase[self.origin])

    def past(self, *, warmup: int = 1, new: bool = False) -> Windows:
        """Earlier windows, at the times of day for which forecasts are asked.

        Each has ``warmup`` steps of load before it, and a row that has passed. With ``new``,
        as in ``_update``, it has a row that has passed since the last update.
        """
        grid, task, seen = self.grid, self.task, self.seen if new else 0
        earliest = max(self.first + warmup, seen - task.room(grid.per_day), 1)
        if task.tiled:
            windows = self.tiles(earliest)
        else:
            origins = np.arange(earliest, max(self.origin, earliest))
            origins = origins[np.isin(grid.phase[origins], task.phases or self.phase)]
            not_repeated = grid.locate(grid.anchor(origins)) == origins
            windows = task.at(grid, origins[not_repeated])
        passed = np.minimum(windows.stop, self.origin)
        return windows[(passed > windows.start) & (passed > seen)]

    def tiles(self, earliest: int) -> Windows:
        """Windows that lie end to end, from the origin ``earliest`` up to the present one."""
        grid, task = self.grid, self.task
        count = max(0, (self.origin - earliest) // task.width + 1)
        present = window_at(grid, task, self.origin)[0]
        starts = task.horizon.shift(grid, present.start, -np.arange(count, 0, -1))
        origins = task.starting(grid, starts).origin
        return task.at(grid, np.append(origins[origins >= earliest], self.origin))

    def require(self, steps: int, who: object, origin: int | None = None) -> None:
        """Insist on so many steps of load before the origin, or before an earlier one."""
        origin = self.origin if origin is None else int(origin)
        have = max(origin - self.first, 0)
        if have < steps:
            name = who if isinstance(who, str) else type(who).__name__
            raise InputError(
                f"Too little history: {name} needs {steps} steps "
                f"({steps / self.grid.per_day:.3g} days) of load, and has {have} before "
                f"{self.grid.label(origin)}. Pass a longer y, or begin later."
            )

    def last(self, span: Duration, share: float) -> Windows:
        """The past windows of the last ``span``, or of that share of the history if it is less."""
        length = self.origin - self.first
        steps = max(steps_in(span, self.grid, "validation"), self.task.room(0))
        return self.past(warmup=length - min(steps, int(share * length) + 1))
