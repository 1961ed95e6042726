"""``Events``, and the savings that it measures."""

from .savings import savings_table

__all__ = ["savings_table"]
