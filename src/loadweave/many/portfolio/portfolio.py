"""``Portfolio`` and ``load_portfolio``."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping
from copy import deepcopy
from dataclasses import replace
from pathlib import Path
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import clone
from sklearn.exceptions import NotFittedError

from ...core.base.component import refuse_public_overrides
from ...core.base.forecaster import Forecaster
from ...core.checks import check_quantiles, quantile_name
from ...core.clock.calendar import Calendar, as_calendar
from ...core.clock.grid import DAY, Duration, length_of
from ...core.data.validate import check_moment
from ...core.engine.parallel import public_call
from ...core.errors import InputError, warn
from ...forecasters.pretrained.checkpoint import Checkpoint, shipped
from ...forecasters.pretrained.forecaster import Pretrained
from ...io.atomic import replacing
from ..failures import warn_of_failures
from ..frames import ID, TIME, VALUE
from .arrivals import add_inputs, add_sites, check_meter_names, check_zone
from .fleet import Fleet
from .folder import INDEX, holding, read_folder, revision_of, write_folder
from .forecasting import issue_shard, predict_shard
from .health import check_shard, health_table, recent_of_shard
from .inputs import since
from .learning import update_shard
from .meter import Status
from .origin import latest_origin, refuse_strays
from .plan import Feeds, Plan
from .report import page as report_page
from .rows import Headings, News, read_rows
from .shards import Codec, Done, Shard
from .total import sum_shard, total_of

_CHARTS = 20  # of the worst meters, in the report
_INPUTS_KEPT = pd.Timedelta("400D")  # beyond the context of a model that learns nothing


class Portfolio:
    """A forecaster for each of many meters, kept from day to day.

    Meters may join, lag, leave and fail, and the others go on. All are forecast from one origin.
    While a newcomer's history is too short for its model, ``Pretrained`` stands in.

    Parameters
    ----------
    forecaster : Forecaster
    id, time, value : str
        The columns of a long table. A wide one has a column for each meter, and its times in the
        column ``time`` or as its index.
    site : str, optional
        A column that names each meter's site, and the site of each row of ``X``.
    refit : duration or None
        How often each model is fitted anew. The meters take turns, so the first refit comes
        sooner. In its first four weeks a meter is also refitted each week.
    n_jobs : int
        Processes on this machine.
    client : dask.distributed.Client, optional
        Run there instead. The result is the same wherever it runs.
    progress : bool or "auto"

    Attributes
    ----------
    origin_ : pandas.Timestamp
        The moment from which it forecasts, unless it is given another.
    calendar_ : Calendar
    reading : dict
        How the command reads its files. It is saved too.

    Examples
    --------
    >>> loads = lw.datasets.make_campus(days=28).meters
    >>> meters = lw.Portfolio(lw.DayTypeMean()).fit(loads[:-24])
    >>> meters.update(loads[-24:]).issue().columns.tolist()
    ['series', 'time', 'forecast']
    >>> meters
    Portfolio(10 meters at 2021-01-29 00:00: 10 ok)
    """

    def __init__(
        self,
        forecaster: Forecaster,
        *,
        id: Any = ID,
        time: Any = TIME,
        value: Any = VALUE,
        site: Any = None,
        refit: Duration | None = "28D",
        n_jobs: int = 1,
        client: Any = None,
        progress: bool | str = "auto",
    ) -> None:
        self.forecaster = forecaster
        self.id = id
        self.time = time
        self.value = value
        self.site = site
        self.refit = refit
        self.n_jobs = n_jobs
        self.client = client
        self.progress = progress
        self.reading: dict[str, Any] = {}
        self._held: tuple[Plan, Fleet] | None = None
        self._revisions: dict[Path, str | None] = {}  # what each folder held when last seen

    @property
    def origin_(self) -> pd.Timestamp:
        return self._state[0].origin

    @property
    def calendar_(self) -> Calendar:
        return self._state[0].calendar

    def fit(
        self,
        rows: Any,
        X: Any = None,
        *,
        horizon: Duration = "1D",
        gap: Duration | None = None,
        every: Duration | None = None,
        calendar: Calendar | str | None = None,
        vintages: Any = None,
        sites: Mapping[Any, Any] | None = None,
        origin: Any = None,
    ) -> Self:
        """Begin anew, with a model for each meter.

        Parameters
        ----------
        rows : table
            Long or wide; of pandas, Polars or Arrow.
        X, vintages : table, dict or list, optional
            As in a forecaster's ``fit``. One table for all; a table with the ``id`` or the
            ``site`` column; a dict of tables by meter or site; or a list of any of these. A
            site's values are laid over those for all, and a meter's over both.
        horizon, gap, every, calendar
            As in a forecaster's ``fit``.
        sites : dict, optional
            Each meter's site, if ``rows`` does not say.
        origin : date or time, optional
            By default the end of the latest reading. If no more than half of the meters have gone
            past the usual time of day, it is that time. Later readings wait for a later origin.
        """
        if not isinstance(self.forecaster, Forecaster):
            raise InputError(f"A Portfolio needs a Forecaster, not {self.forecaster!r}.")
        refuse_public_overrides(self.forecaster)
        refit = None if self.refit is None else _length(self.refit, "refit")
        with public_call():
            news, times = read_rows(rows, self._headings)
            refuse_strays(news, {}, times.tz)
            if (latest := latest_origin(news, {}, None, times.tz)) is None:
                raise InputError("No meter in rows has two readings. Pass a longer table.")
            now = latest if origin is None else check_moment(origin, "origin", times.tz)
            task = {"horizon": horizon, "gap": gap, "every": every}
            model, now = clone(self.forecaster), now.as_unit(times.unit)
            plan = Plan(model, task, as_calendar(calendar), refit, now, {})
            fleet = Fleet(Codec(_shared_weights(plan, [])))
            plan, fleet = self._take(plan, fleet, news, {"X": X, "vintages": vintages}, sites)
            statuses = fleet.statuses()
            if len(failures := _failures(statuses)) == len(statuses) and not any(
                each.refused for each in news.values()
            ):
                raise _all_failed(failures)
        self._held, self._revisions = (plan, fleet), {}
        return self

    def update(
        self,
        rows: Any = None,
        X: Any = None,
        *,
        calendar: Calendar | str | None = None,
        vintages: Any = None,
        sites: Mapping[Any, Any] | None = None,
        origin: Any = None,
    ) -> Self:
        """Take in rows, move the origin on, and update or refit each model.

        The arguments are those of ``fit``. Rows may be new, old or both: one that is given again
        changes nothing, and a corrected one replaces the old. NaN replaces nothing. A
        ``calendar`` takes the place of the one before.
        """
        plan, fleet = self._state
        with public_call():
            news: dict[Any, News] = {}
            known = fleet.statuses()
            if rows is not None:
                news, times = read_rows(rows, self._headings)
                if news:
                    check_zone(times, plan.zone)
            refuse_strays(news, known, plan.zone)
            now = self._moment(origin or latest_origin(news, known, plan.origin, plan.zone))
            if now < plan.origin:
                raise InputError(
                    f"origin={now} is before the portfolio's, {plan.origin}, and its models cannot "
                    "unlearn. Pass a later one, or fit again."
                )
            own = plan.calendar if calendar is None else as_calendar(calendar)
            if _has_times_of_day(known.values()):
                own._check_zone(plan.zone)
            plan = replace(plan, origin=now, calendar=own)
            self._held = self._take(plan, fleet, news, {"X": X, "vintages": vintages}, sites)
        return self

    def predict(self, origin: Any = None, quantiles: Iterable[float] | None = None) -> pd.DataFrame:
        """Forecast every meter that can be, and change nothing.

        Gives the columns ``series``, ``time``, ``forecast``, and ``q0.05`` and so on. Readings
        that have not come by ``origin`` are a gap.
        """
        return self._forecasts(predict_shard, origin, quantiles)

    def issue(self, origin: Any = None, quantiles: Iterable[float] | None = None) -> pd.DataFrame:
        """As ``predict``, and keep the forecasts for ``health`` to score."""
        return self._forecasts(issue_shard, origin, quantiles)

    def predict_total(
        self, origin: Any = None, quantiles: Iterable[float] | None = (0.05, 0.95)
    ) -> pd.DataFrame:
        """Forecast the sum of the meters, with quantiles that allow for errors that go together.

        The column ``meters`` counts those in the sum: all that ``predict`` serves.
        """
        levels, now = () if quantiles is None else check_quantiles(quantiles), self._moment(origin)
        with public_call():
            sums = [pair for done in self._served(sum_shard, now) for pair in done.result]
            return total_of(sums, replace(self._state[0], origin=now), levels)

    def status(self) -> pd.DataFrame:
        """Give each meter's ``state``, its ``reason``, and its ``last_reading`` and last fit.

        A state is ``ok``, ``new``, ``late``, ``left`` (after 28 days of silence) or ``failed``.
        """
        statuses = dict(sorted(self._state[1].statuses().items()))
        columns: dict[str, Any] = {
            name: [getattr(each, name) for each in statuses.values()] for name in Status._fields[:4]
        }
        for name in ("last_reading", "fitted"):
            columns[name] = self._times(columns[name])
        return pd.DataFrame(columns, pd.Index(list(statuses), name="series"))

    def health(
        self, window: Duration = "7D", *, report: str | os.PathLike[str] | None = None
    ) -> pd.DataFrame:
        """Score what was issued against the readings that came, with the worst meters first.

        Parameters
        ----------
        window : duration
            How far back from the origin. Forecasts are kept for ten weeks.
        report : path, optional
            Also write it there as an HTML page, with charts of the worst.

        Returns
        -------
        pandas.DataFrame
            For each meter: the mean absolute ``error``; its ``usual`` error, before the window;
            their ``ratio``; the ``bias`` in % of the load, above zero if forecasts were too high;
            the ``coverage`` in % between the outermost quantiles; the number of steps ``scored``;
            and ``alarm``, with its ``reason``.
        """
        length, status = _length(window, "window"), self.status()
        with public_call():
            table = health_table(_by_meter(self._run(check_shard, length)), status)
            if report is not None:
                worst = set(table.index[:_CHARTS])
                done = self._run(recent_of_shard, length, worst, only=worst)
                text = report_page(
                    table, status, _by_meter(done), self.origin_, pd.Timedelta(length)
                )
                with replacing(Path(report)) as temporary:
                    temporary.write_text(text, "utf-8")
        return table

    def model(self, name: Any) -> Forecaster:
        """Give a copy of one meter's fitted model, as for its ``explain`` or its ``savings``."""
        plan, fleet = self._state
        self._check_known([name])
        shard = next(each for each in fleet.shards if name in each.statuses)
        if not shard.damage and name in (opened := fleet.open(shard)).models:
            return deepcopy(opened.models[name])
        if shard.damage or plan.context is None:
            raise InputError(f"{name!r} has no model. {fleet.statuses()[name].reason}")
        meter, feeds = next(each for each in opened.meters if each.name == name), Feeds(plan)
        data: dict[str, Any] = {"y": feeds.load(meter), **feeds.inputs(meter), **plan.task}
        return clone(plan.model).fit(**data, calendar=plan.calendar)

    def drop(self, names: Any) -> Self:
        """Forget a meter, or a list of them, with all its data. It may join again."""
        plan, fleet = self._state
        gone = {names} if isinstance(names, str) or not isinstance(names, Iterable) else set(names)
        self._check_known(gone)
        self._held = plan, fleet.without(gone)
        return self.update()

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Save to a folder, whole or not at all. Jobs take turns.

        It refuses if another job has saved there since this one loaded, as that work would be lost.
        """
        (plan, fleet), path = self._state, Path(folder).resolve()
        with holding(path):
            if (now := revision_of(path)) not in (None, self._revisions.get(path, now)):
                raise InputError(
                    f"Another job has saved to {folder} since this portfolio was loaded. Load it "
                    "again and repeat the update, or save to another folder."
                )
            settings = {
                "headings": list(self._headings),
                "reading": self.reading,
                "unit": plan.origin.unit,
                **{name: getattr(plan, name) for name in _PLAN},
            }
            write_folder(path, settings, fleet.shards, fleet.codec)
            self._revisions[path] = revision_of(path)

    def __repr__(self) -> str:
        if self._held is None:
            return f"Portfolio({type(self.forecaster).__name__}, not fitted)"
        counts = self.status()["state"].value_counts()
        states = ", ".join(f"{count:,} {state}" for state, count in counts.items())
        return f"Portfolio({counts.sum():,} meters at {self.origin_:%Y-%m-%d %H:%M}: {states})"

    @property
    def _state(self) -> tuple[Plan, Fleet]:
        if self._held is None:
            raise NotFittedError("This Portfolio is not fitted. Call fit first.")
        return self._held

    @property
    def _headings(self) -> Headings:
        return Headings(self.id, self.time, self.value, self.site)

    @property
    def _workers(self) -> dict[str, Any]:
        return {"n_jobs": self.n_jobs, "client": self.client, "progress": self.progress}

    def _moment(self, time: Any) -> pd.Timestamp:
        now = self.origin_
        return now if time is None else check_moment(time, "origin", now.tz).as_unit(now.unit)

    def _times(self, instants: Any) -> pd.DatetimeIndex:
        index = pd.DatetimeIndex(np.array(instants, "datetime64[ns]"), tz="UTC")
        return index.tz_convert(self.origin_.tz).as_unit(self.origin_.unit)

    def _check_known(self, names: Iterable[Any]) -> None:
        if unknown := set(names) - self._state[1].statuses().keys():
            raise InputError(f"There is no meter {unknown.pop()!r}. See status() for their names.")

    def _take(
        self, plan: Plan, fleet: Fleet, news: dict[Any, News], inputs: dict[str, Any], sites: Any
    ) -> tuple[Plan, Fleet]:
        known = fleet.statuses()
        check_meter_names(news, known)
        add_sites(news, sites, known)
        shared = add_inputs(news, plan.inputs, inputs, known.keys(), self._headings, plan.zone)
        if plan.context is not None:
            start = plan.origin - pd.Timedelta(plan.context) - _INPUTS_KEPT
            shared = {owner: since(each, start) for owner, each in shared.items()}
        plan = replace(plan, inputs=shared)

        def own_news(shard: Shard) -> tuple[dict[Any, News]]:
            return ({name: news[name] for name in shard.statuses if name in news},)

        fleet = fleet.joined_by(news.keys() - known.keys(), plan)
        fleet, _ = fleet.run(update_shard, plan, own_news, **self._workers)
        statuses = fleet.statuses()
        warn_of_failures(_failures(statuses), len(statuses), "status()")
        return plan, fleet

    def _run(self, work: Callable[..., Done], *arguments: Any, only: Any = None) -> list[Done]:
        """Run a job on each shard, or on those that hold ``only`` some meters."""
        plan, fleet = self._state
        fleet, done = fleet.run(work, plan, lambda _: arguments, only=only, **self._workers)
        self._held = plan, fleet
        return done

    def _served(self, work: Callable[..., Done], *arguments: Any) -> list[Done]:
        """Run a job that forecasts, and tell of the meters that it could not serve."""
        done, fleet = self._run(work, *arguments), self._state[1]
        failures = {
            name: each.damage for each in fleet.shards if each.damage for name in each.statuses
        }
        failures |= {name: why for each in done for name, why in (each.failures or {}).items()}
        if not any(each.result for each in done):
            if failures:
                raise _all_failed(failures)
            raise InputError(
                f"No meter has a day of readings in the four weeks before {arguments[0]}. Check "
                "the origin, or update the portfolio."
            )
        warn_of_failures(failures, len(fleet.statuses()), "status()")
        return done

    def _forecasts(self, work: Callable[..., Done], origin: Any, quantiles: Any) -> pd.DataFrame:
        levels = () if quantiles is None else check_quantiles(quantiles)
        with public_call():
            tables = _by_meter(self._served(work, self._moment(origin), levels))
        names = sorted(tables)
        times, values = (np.concatenate(each) for each in zip(*map(tables.get, names), strict=True))
        table = pd.DataFrame(values, columns=["forecast", *map(quantile_name, levels)])
        table.insert(0, "time", self._times(times))
        table.insert(0, "series", pd.Index(names).repeat([len(tables[n].times) for n in names]))
        return table


_PLAN = ("model", "task", "calendar", "refit", "origin", "inputs")  # part of the folder's format


def load_portfolio(
    folder: str | os.PathLike[str],
    *,
    trusted: Iterable[Any] = (),
    n_jobs: int = 1,
    client: Any = None,
    progress: bool | str = "auto",
) -> Portfolio:
    """Open a portfolio's folder. No code in it is run.

    If a shard is damaged, it warns and names the file, and the other meters go on.

    Parameters
    ----------
    folder : path
    trusted
        As in ``load_model``.
    n_jobs, client, progress
        As in ``Portfolio``.
    """
    path = Path(folder).resolve()
    if not (path / INDEX).is_file():
        raise InputError(f"{folder} holds no portfolio. Pass the folder that one was saved to.")
    with public_call():
        with holding(path):
            (settings, shards, codec), revision = read_folder(path, trusted), revision_of(path)
        plan = Plan(**{name: settings[name] for name in _PLAN})
        plan = replace(plan, origin=plan.origin.as_unit(settings["unit"]))
        if _has_times_of_day(each for shard in shards for each in shard.statuses.values()):
            plan = replace(plan, calendar=_with_its_zone(plan))
        codec.weights = _shared_weights(plan, list(codec.weights))
        portfolio = Portfolio(
            clone(plan.model),
            **Headings(*settings["headings"])._asdict(),
            refit=None if plan.refit is None else pd.Timedelta(plan.refit),
            n_jobs=n_jobs,
            client=client,
            progress=progress,
        )
        portfolio.reading, portfolio._revisions = settings["reading"], {path: revision}
        portfolio._held = plan, Fleet(codec, shards)
        if any(_has_lost_models(shard) for shard in shards):
            portfolio.update()
    return portfolio


def _has_times_of_day(statuses: Iterable[Status]) -> bool:
    return any(0 < each.step < DAY for each in statuses)


def _with_its_zone(plan: Plan) -> Calendar:
    """A stored calendar that lacks the zone which it now needs goes on with the days of UTC."""
    try:
        plan.calendar._check_zone(plan.zone)
    except InputError as error:
        warn(f"{error} Until update is given that calendar, this portfolio keeps the days of UTC.")
        return plan.calendar.in_zone("UTC")
    return plan.calendar


def _has_lost_models(shard: Shard) -> bool:
    return not shard.models and any(each.fitted for each in shard.statuses.values())


def _shared_weights(plan: Plan, held: list[Checkpoint]) -> list[Checkpoint]:
    """Those ``held``, and any others that each meter's model would hold a copy of."""
    for each in () if plan.context else [plan.model, *plan.model.get_params().values()]:
        if isinstance(each, Pretrained):
            weights = each.weights or shipped()
            held = held if any(map(weights.equals, held)) else [*held, weights]
    return held


def _length(duration: Any, name: str) -> int:
    if isinstance(duration, int) or (length := length_of(duration, name)) <= 0:
        raise InputError(f"{name}={duration!r} must be a length of time, such as '7D'.")
    return length


def _by_meter(done: list[Done]) -> dict[Any, Any]:
    return {name: value for each in done for name, value in each.result.items()}


def _failures(statuses: dict[Any, Status]) -> dict[Any, str]:
    return {name: each.reason for name, each in statuses.items() if each.state == "failed"}


def _all_failed(failures: dict[Any, str]) -> InputError:
    name, reason = next(iter(failures.items()))
    return InputError(f"Every meter failed. {name!r}: {reason}")
