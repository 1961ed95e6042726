"""An object as a file holds it: plain values under a class's name."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any


@dataclass(eq=False)
class Record:
    """What migrations work on. Its values are arrays, containers and other records.

    Attributes
    ----------
    name : str
        The class's name in the file.
    bases : frozenset of str
        Likewise, the names of that class and of all that it inherits from.
    params : dict
        The constructor's arguments.
    state : dict
        For each base with a ``_saved`` statement: that statement's version, and its values.
    other : dict
        Any remaining attributes, by their own names.
    fit : Record or None
        The library's own record of a fitted component.
    """

    name: str
    bases: frozenset[str] = frozenset()
    params: dict[str, Any] = field(default_factory=dict)
    state: dict[str, tuple[int, dict[str, Any]]] = field(default_factory=dict)
    other: dict[str, Any] = field(default_factory=dict)
    fit: Record | None = None

    @classmethod
    def of(cls, name: str, /, **values: Any) -> Record:
        """A record of one of the library's plain classes."""
        return cls(name, frozenset([name]), state={name: (1, values)})

    def stated(self, base: str | None = None) -> dict[str, Any]:
        """The stated values of one base, or by default of the class itself. They may be changed."""
        return self.state.setdefault(base or self.name, (1, {}))[1]
