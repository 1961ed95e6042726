"""The built-in classes that a model file may name.

Files name them without their modules, so that code can move. These names are part of the format.
"""

from __future__ import annotations

from typing import Any

from ... import adapters, features, preprocessing
from ...adapters.adapter import Adapter
from ...combiners import (
    anchored,
    ensemble,
    groups,
    hybrid,
    joint,
    parts_as_inputs,
    past_errors,
    recombination,
    reconciled,
    residual,
    switch,
    transformed,
    tuned,
)
from ...combiners.conformal import calibration, conformal
from ...combiners.events import events
from ...core.base.combiner import Combiner
from ...core.base.decomposer import Decomposer
from ...core.base.forecaster import Forecaster
from ...core.base.window_decomposer import WindowDecomposer
from ...core.clock.calendar import Calendar
from ...core.clock.grid import Grid
from ...core.clock.windows import Span, Task
from ...core.data.history import History
from ...core.data.vintages import Vintages
from ...core.engine.fit_state import FitState
from ...decomposers import (
    chain,
    cld,
    emd,
    ewt,
    meter_groups,
    mvmd,
    qpd,
    regroup,
    solar,
    ssa,
    stl,
    submeters,
    vmd,
    wavelet,
    weather_split,
)
from ...decomposers.tuned import TunedDecomposer
from ...features import lags
from ...features.feature import Feature
from ...forecasters import (
    adaptive_linear,
    arima,
    boosting,
    chronos,
    day_type_linear,
    day_type_mean,
    median_profile,
    random_forest,
    regression,
    seasonal_naive,
    similar_day,
    svr,
)
from ...forecasters.networks import ann, lstm, mlp, network, presets, shape
from ...forecasters.pretrained.checkpoint import Checkpoint
from ...forecasters.pretrained.forecaster import Pretrained
from ...kernels import lead_equations, trees
from ...kernels.lead_groups import LeadGroups

_COMPONENTS = [
    Forecaster,
    Decomposer,
    WindowDecomposer,
    Combiner,
    Feature,
    chain.Chain,
    cld.CLD,
    emd.EMD,
    ewt.EWT,
    mvmd.MVMD,
    qpd.QPD,
    regroup.Regroup,
    ssa.SSA,
    stl.STL,
    submeters.Submeters,
    TunedDecomposer,
    vmd.VMD,
    wavelet.Wavelet,
    weather_split.WeatherSplit,
    adaptive_linear.AdaptiveLinear,
    ann.ANN,
    arima.ARIMA,
    boosting.Boosting,
    chronos.Chronos,
    day_type_linear.DayTypeLinear,
    day_type_mean.DayTypeMean,
    lstm.LSTM,
    mlp.MLP,
    network.Network,
    Pretrained,
    presets.DLinear,
    presets.GRU,
    presets.PatchTST,
    presets.TCN,
    presets.Transformer,
    random_forest.RandomForest,
    regression.Regression,
    seasonal_naive.SeasonalNaive,
    similar_day.SimilarDay,
    svr.SVR,
    adapters.Sktime,
    adapters.StatsForecast,
    anchored.Anchored,
    conformal.Conformal,
    ensemble.Ensemble,
    events.Events,
    hybrid.Hybrid,
    joint.Joint,
    parts_as_inputs.PartsAsInputs,
    median_profile.MedianProfile,
    meter_groups.MeterGroups,
    solar.SolarSplit,
    reconciled.Reconciled,
    residual.Residual,
    switch.Switch,
    transformed.Transformed,
    tuned.Tuned,
    preprocessing.Stations,
    preprocessing.WeatherCorrection,
    preprocessing.WeatherStep,
    *(value for name in features.__all__ if isinstance(value := getattr(features, name), type)),
]

# Exported classes bear their own names. The others' are spelt out, so that they can be renamed.
BUILT_IN: dict[str, Any] = {cls.__name__: cls for cls in _COMPONENTS} | {
    "clean": preprocessing.clean,
    "Adapter": Adapter,
    "FitState": FitState,
    "Calendar": Calendar,
    "Calibration": calibration.Calibration,
    "Checkpoint": Checkpoint,
    "Grid": Grid,
    "Grouping": groups.Grouping,
    "History": History,
    "LeadEquations": lead_equations.LeadEquations,
    "LeadGroups": LeadGroups,
    "OfSources": lags.OfSources,
    "PairEquations": day_type_linear.PairEquations,
    "PastErrors": past_errors.PastErrors,
    "Recombination": recombination.Recombination,
    "Shape": shape.Shape,
    "Span": Span,
    "Task": Task,
    "Vintages": Vintages,
    "Trees": trees.Trees,
}
_NAMES = {id(value): name for name, value in BUILT_IN.items()}


def is_built_in(value: Any) -> bool:
    return id(value) in _NAMES


def name_of(value: Any) -> str:
    """A class's or a function's name in a file."""
    return _NAMES[id(value)] if is_built_in(value) else full_name(value)


def full_name(value: Any) -> str:
    module = getattr(value, "__module__", None) or "numpy"  # older ufuncs have none
    return f"{module}.{getattr(value, '__qualname__', value.__name__)}"
