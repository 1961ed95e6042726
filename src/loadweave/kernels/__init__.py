"""The classic whole-array algorithms, compiled. Each sample's modes see the whole array.

They suit analysis. For forecasting use the decomposers, which cannot look ahead.
"""

from .modes import Modes, emd, vmd

__all__ = ["Modes", "emd", "vmd"]
