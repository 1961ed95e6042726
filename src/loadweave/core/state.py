"""How a class states what a model file holds of it."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, ClassVar

Upgrade = Callable[[dict[str, Any], int], dict[str, Any]]


class State:
    """What a class learns, by the names that it has in a model file.

    Set it as the class attribute ``_saved``. It speaks for that class alone, and not for its
    bases or its constructor's arguments. A class without one is saved by its attributes' names.

    Parameters
    ----------
    version : int
        Raise it when a name in the file, or its meaning, changes.
    upgrade : callable, optional
        ``upgrade(state, version)`` turns a dict saved at that version into the next version's.
    check : callable, optional
        ``check(instance)`` is called once it is loaded, and raises ValueError if it is unsound.
    **attributes : str
        For each name in the file, the attribute that holds it.

    Examples
    --------
    >>> class Mean(lw.Forecaster):
    ...     _saved = lw.toolkit.State(mean="mean_")
    """

    def __init__(
        self,
        *,
        version: int = 1,
        upgrade: Upgrade | None = None,
        check: Callable[[Any], object] | None = None,
        **attributes: str,
    ) -> None:
        self.version = version
        self.upgrade = upgrade
        self.check = check
        self.attributes = attributes

    @classmethod
    def of(cls, *names: str, check: Callable[[Any], object] | None = None) -> State:
        """The state of a class whose attributes bear their names in the file."""
        return cls(version=1, upgrade=None, check=check, **{name: name for name in names})


class StatedOnly:
    """For a class whose copies and files hold what it states, and nothing derived from that."""

    _saved: ClassVar[State]

    def __getstate__(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self._saved.attributes}
