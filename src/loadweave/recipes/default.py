"""The model for those who just want tomorrow's load."""

from __future__ import annotations

from ..combiners.anchored import Anchored
from ..combiners.conformal.conformal import Conformal
from ..combiners.ensemble import Ensemble
from ..combiners.hybrid import Hybrid
from ..combiners.residual import Residual
from ..combiners.transformed import Transformed
from ..core.base.forecaster import Forecaster
from ..decomposers.meter_groups import MeterGroups
from ..features import (
    Known,
    Lags,
    Level,
    LongRun,
    OtherForecasts,
    Recent,
    Time,
    UsualRise,
    Weather,
    YearlyRise,
)
from ..forecasters.adaptive_linear import AdaptiveLinear
from ..forecasters.boosting import Boosting
from ..forecasters.chronos import Chronos
from ..forecasters.pretrained.forecaster import Pretrained
from ..preprocessing import Stations, WeatherCorrection


def default(
    *,
    point: str = "mean",
    fine_tune: bool = False,
    foundation: bool = False,
    random_state: int | None = 0,
) -> Conformal:
    """An ensemble of a pretrained network, an adaptive regression and trees, with intervals.

    It sets gross meter faults aside and works on the logarithm of a load that is above zero.
    It works from a day of load, with the network alone. The others join at the first ``fit`` on
    three weeks, and use whatever weather ``X`` has. Given ``vintages``, it corrects the weather
    forecasts, and sets its weights and intervals on errors made with them. Given sub-meters as
    ``past``, it also forecasts groups of them.

    Parameters
    ----------
    point : {"mean", "median"}
        What ``predict`` gives: the expected load, which adds up, or the median, which has the
        least absolute error.
    fine_tune : bool
        Train the network further on this load. That needs the ``torch`` extra, and some seconds.
    foundation : bool
        Add Chronos-2 as a member. That needs the ``chronos`` extra, and is far slower.
    random_state : int or None

    Examples
    --------
    >>> site = lw.datasets.make_campus(days=70)
    >>> model = lw.recipes.default().fit(site.y, site.X, calendar=site.calendar)
    >>> model.predict_quantiles(quantiles=[0.05, 0.95]).shape
    (24, 2)
    """
    recent = [
        Recent(3),
        Recent(4, every="6h"),
        Lags((1, 7), same_type=True),
        UsualRise(),
        YearlyRise(),
    ]
    context = [
        Time(["hour", "weekday", "day_types", "holiday", "day_of_year"]),
        Weather(["temperature"], over=(1, "4h", "1D"), days_ago=(0, 1)),
        Known(),
    ]
    errors = [Recent(1), Recent(1, every="1D"), Lags([1])]
    members: dict[str, Forecaster] = {
        "network": Pretrained(point="median", fine_tune=fine_tune),
        "linear": Residual(
            AdaptiveLinear(),
            Boosting(
                [*errors, *context],
                loss="absolute",
                n_estimators=125,
                learning_rate=0.05,
                max_samples=25_000,
            ),
            always=False,
            damped=True,
        ),
        "trees": Boosting(
            [*recent, *context, OtherForecasts(), LongRun()],
            baseline=Level(long_run=True),
            loss="absolute",
            n_estimators=150,
            num_leaves=16,
            max_samples=10_000,
        ),
        "agile": AdaptiveLinear(forgetting=0.01, shrinkage=1),
        "meters": Hybrid(
            MeterGroups(), Transformed(AdaptiveLinear(), "clean", sigma=6), keep_split=True
        ),
    }
    if foundation:
        members["chronos"] = Chronos(point="median", context=672, columns=["temperature"])
    # With one validation stretch, the weights and the intervals share the members' hindcasts.
    ensemble = Ensemble(
        members,
        loss="absolute",
        forgetting=0.02,
        shrinkage=0.03,
        validation="112D",
        with_vintages=("agile",),
        with_past=("meters",),
        with_history=("linear", "trees", "agile", "meters"),
    )
    weather = [Stations(), WeatherCorrection()]
    # From a few days, the network does worse on the logarithm, and far worse for a home.
    logged = Transformed(ensemble, "log", point="median", known=True, log_from="21D")
    model = Transformed(logged, "clean", sigma=6, weather=weather)
    # All of these aim at the median, which faults and odd days do not move. The mean comes last.
    return Conformal(
        Anchored(model),
        point=point,
        validation="112D",
        own_until="21D",
        own_share=0.5,
        random_state=random_state,
    )
