"""Ready-made models. Each function assembles public components, and holds no algorithm."""

from .chu import weather_split_svr
from .kim import vmd_lstm
from .park import cld_hybrid

__all__ = ["cld_hybrid", "vmd_lstm", "weather_split_svr"]
