"""Ready-made models. Each function assembles public components, and holds no algorithm."""

from .kim import vmd_lstm
from .park import cld_hybrid

__all__ = ["cld_hybrid", "vmd_lstm"]
