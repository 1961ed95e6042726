"""Ready-made models. Each function assembles public components, and holds no algorithm."""

from .baek import submeter_ann
from .chu import weather_split_svr
from .default import default
from .kim import vmd_lstm
from .moon import forest_mlp
from .park import cld_hybrid

__all__ = ["cld_hybrid", "default", "forest_mlp", "submeter_ann", "vmd_lstm", "weather_split_svr"]
