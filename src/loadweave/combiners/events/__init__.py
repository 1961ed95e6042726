"""``Events``, and the savings that it measures."""

from .baselines import Baselines, past_baselines
from .recurring import without_events
from .savings import savings_table

__all__ = ["Baselines", "past_baselines", "savings_table", "without_events"]
