"""The classic whole-array algorithms, compiled. Each sample's modes see the whole array.

They suit analysis. For forecasting use the decomposers, which cannot look ahead.
"""

from .ensembles import ceemdan
from .measures import mean_frequency, sample_entropy
from .modes import Modes, emd, vmd

__all__ = ["Modes", "ceemdan", "emd", "mean_frequency", "sample_entropy", "vmd"]
