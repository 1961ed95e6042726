"""Bringing the records of an older file up to the present format, a format at a time.

A migration imports no class or algorithm of the library, so that later changes cannot break it.
Each is handed all of a file's records, every one after those that it holds, and changes them in
place. It may add to the list.
"""

from __future__ import annotations

from ..records import Record
from . import format_1, format_2, format_3

FORMAT = 4
_FROM = {1: format_1.migrate, 2: format_2.migrate, 3: format_3.migrate}


def migrate(records: list[Record], format: int) -> None:
    for old in range(format, FORMAT):
        _FROM[old](records)
