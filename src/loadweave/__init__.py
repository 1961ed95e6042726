"""Short-term electric load forecasting by decomposition, with no look-ahead."""

from . import adapters, datasets, features, kernels, metrics, plots, preprocessing, recipes, toolkit
from .benchmarking.running import benchmark
from .benchmarking.study import Study
from .combiners.anchored import Anchored
from .combiners.conformal.conformal import Conformal
from .combiners.ensemble import Ensemble
from .combiners.events.events import Events
from .combiners.hybrid import Hybrid
from .combiners.joint import Joint
from .combiners.parts_as_inputs import PartsAsInputs
from .combiners.reconciled import Reconciled
from .combiners.residual import Residual
from .combiners.switch import Switch
from .combiners.transformed import Transformed
from .combiners.tuned import Tuned
from .core import Combiner, Decomposer, Forecaster, History, Tags, WindowDecomposer
from .core.clock.calendar import Calendar
from .core.data.updates import in_sample
from .core.errors import InputError, InputWarning
from .decomposers.chain import Chain
from .decomposers.cld import CLD
from .decomposers.emd import EMD
from .decomposers.ewt import EWT
from .decomposers.meter_groups import MeterGroups
from .decomposers.mvmd import MVMD
from .decomposers.qpd import QPD
from .decomposers.regroup import Regroup
from .decomposers.solar import SolarSplit
from .decomposers.ssa import SSA
from .decomposers.stl import STL
from .decomposers.submeters import Submeters
from .decomposers.tuned import TunedDecomposer
from .decomposers.vmd import VMD
from .decomposers.wavelet import Wavelet
from .decomposers.weather_split import WeatherSplit
from .evaluation.audit import audit_lookahead
from .evaluation.backtesting import backtest
from .evaluation.causality import check_causal
from .evaluation.conformance.check import check_component
from .evaluation.permutation import importance
from .evaluation.result import Backtest, load_backtest
from .features import Feature
from .forecasters.adaptive_linear import AdaptiveLinear
from .forecasters.arima import ARIMA
from .forecasters.boosting import Boosting
from .forecasters.chronos import Chronos
from .forecasters.day_type_linear import DayTypeLinear
from .forecasters.day_type_mean import DayTypeMean
from .forecasters.median_profile import MedianProfile
from .forecasters.networks.ann import ANN
from .forecasters.networks.lstm import LSTM
from .forecasters.networks.mlp import MLP
from .forecasters.networks.network import Network
from .forecasters.networks.presets import GRU, TCN, DLinear, PatchTST, Transformer
from .forecasters.pretrained.forecaster import Pretrained
from .forecasters.random_forest import RandomForest
from .forecasters.regression import Regression
from .forecasters.seasonal_naive import SeasonalNaive
from .forecasters.similar_day import SimilarDay
from .forecasters.svr import SVR
from .io.models.files import load_model, save_model
from .io.open_meteo.fetching import fetch_vintages, fetch_weather
from .io.open_meteo.places import Place, find_place
from .io.reading.reader import read_load
from .io.reading.weather import read_weather
from .many.portfolio.portfolio import Portfolio, load_portfolio
from .many.pretraining import pretrain
from .many.runs import backtest_many, forecast_many
from .peaks import peaks
from .preprocessing import Stations, WeatherCorrection, WeatherStep, clean
from .version import __version__ as __version__

__all__ = [
    "ANN",
    "ARIMA",
    "CLD",
    "EMD",
    "EWT",
    "GRU",
    "LSTM",
    "MLP",
    "MVMD",
    "QPD",
    "SSA",
    "STL",
    "SVR",
    "TCN",
    "VMD",
    "AdaptiveLinear",
    "Anchored",
    "Backtest",
    "Boosting",
    "Calendar",
    "Chain",
    "Chronos",
    "Combiner",
    "Conformal",
    "DLinear",
    "DayTypeLinear",
    "DayTypeMean",
    "Decomposer",
    "Ensemble",
    "Events",
    "Feature",
    "Forecaster",
    "History",
    "Hybrid",
    "InputError",
    "InputWarning",
    "Joint",
    "MedianProfile",
    "MeterGroups",
    "Network",
    "PartsAsInputs",
    "PatchTST",
    "Place",
    "Portfolio",
    "Pretrained",
    "RandomForest",
    "Reconciled",
    "Regression",
    "Regroup",
    "Residual",
    "SeasonalNaive",
    "SimilarDay",
    "SolarSplit",
    "Stations",
    "Study",
    "Submeters",
    "Switch",
    "Tags",
    "Transformed",
    "Transformer",
    "Tuned",
    "TunedDecomposer",
    "Wavelet",
    "WeatherCorrection",
    "WeatherSplit",
    "WeatherStep",
    "WindowDecomposer",
    "adapters",
    "audit_lookahead",
    "backtest",
    "backtest_many",
    "benchmark",
    "check_causal",
    "check_component",
    "clean",
    "datasets",
    "features",
    "fetch_vintages",
    "fetch_weather",
    "find_place",
    "forecast_many",
    "importance",
    "in_sample",
    "kernels",
    "load_backtest",
    "load_model",
    "load_portfolio",
    "metrics",
    "peaks",
    "plots",
    "preprocessing",
    "pretrain",
    "read_load",
    "read_weather",
    "recipes",
    "save_model",
    "toolkit",
]
