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
from ...core.checks import check_count, check_quantiles, check_seed, quantile_name
from ...core.clock.calendar import Calendar, as_calendar
from ...core.clock.grid import DAY, Duration, length_of
from ...core.data.validate import check_moment
from ...core.engine.parallel import public_call
from ...core.errors import InputError, warn
from ...forecasters.pretrained.checkpoint import Checkpoint, shipped
from ...forecasters.pretrained.forecaster import Pretrained
from ...io.atomic import replacing
from ...io.models.packing import Codec
from ...io.reading.units import is_energy_unit
from ..meter import Status
from ..names import matches, plain_name
from ..runner import Workers, warn_of_failures
from ..setup import Histories, Setup
from ..tables import ID, TIME, VALUE, Headings, read_rows
from ..totals import by_label
from .folder import INDEX, check_unused, holding, read_folder, revision_of, write_folder
from .forecasting import issue_shard, predict_shard
from .health import check_shard, health_table, recent_of_shard
from .intake import all_failed, as_origin, failures_in, take_in
from .learning import close_shard
from .report import page as report_page
from .shards import Answer, Shard, Shards
from .total import forecast_total, sum_shard

_CHARTS = 20  # of the worst meters, in the report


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
    issue_at : str, optional
        A time of day, such as ``"09:00"``. Each forecast is then for the next calendar day, from
        all the readings and weather forecasts that are known by that time.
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
        issue_at: str | None = None,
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
        self.issue_at = issue_at
        self.refit = refit
        self.n_jobs = n_jobs
        self.client = client
        self.progress = progress
        self.reading: dict[str, Any] = {}
        self._held: tuple[Setup, Shards] | None = None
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
            By default, where the readings end. Later readings wait for a later origin.
        """
        if not isinstance(self.forecaster, Forecaster):
            raise InputError(f"A Portfolio needs a Forecaster, not {self.forecaster!r}.")
        refuse_public_overrides(self.forecaster)
        refit = None if self.refit is None else _length(self.refit, "refit")
        if self.issue_at is not None and (gap or every):
            raise InputError("issue_at sets the gap and the time of day. Pass no gap or every.")
        with public_call():
            arrivals, times = read_rows(rows, self._headings)
            task = {"horizon": horizon, "gap": gap, "every": every}
            unknown = pd.Timestamp(0, tz=times.tz).as_unit(times.unit)
            model, issue_at = clone(self.forecaster), self.issue_at and str(self.issue_at)
            setup = Setup(model, task, as_calendar(calendar), refit, unknown, {}, issue_at)
            given = {"X": X, "vintages": vintages, "sites": sites, "origin": origin}
            empty = Shards(Codec(_shared_weights(setup, [])))
            held = take_in(setup, empty, arrivals, self._headings, self._workers, **given)
            statuses = held[1].statuses()
            is_hopeless = not any(each.refused for each in arrivals.values())
            if is_hopeless and len(failures := failures_in(statuses)) == len(statuses):
                raise all_failed(failures)
        self._held, self._revisions = held, {}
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
        setup, shards = self._state
        with public_call():
            arrivals, times = ({}, None) if rows is None else read_rows(rows, self._headings)
            if arrivals and times is not None and (times.tz is None) != (setup.zone is None):
                remedy = "None" if setup.zone is None else repr(str(setup.zone))
                raise InputError(
                    "One of these rows and the earlier ones has a time zone, and the other has "
                    f"naive times. Pass times with tz_localize({remedy})."
                )
            setup = setup if calendar is None else replace(setup, calendar=as_calendar(calendar))
            if _has_times_of_day(shards.statuses().values()):
                setup.calendar._check_zone(setup.zone)
            given = {"X": X, "vintages": vintages, "sites": sites, "origin": origin}
            self._held = take_in(setup, shards, arrivals, self._headings, self._workers, **given)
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
        self,
        origin: Any = None,
        quantiles: Iterable[float] | None = (0.05, 0.95),
        *,
        by: Any = None,
        energy: bool | None = None,
    ) -> pd.DataFrame:
        """Forecast the sum of the meters that have not left, from their forecasts and its history.

        It is indexed by time, on the longest step. The column ``meters`` counts those in the sum.

        Parameters
        ----------
        origin, quantiles
            As in ``predict``.
        by : str or dict, optional
            A column of the rows, or a label for each meter. There is then a total for each label,
            indexed by label and time.
        energy : bool, optional
            For meters with several steps: whether readings add up, as kWh do, or average, as kW
            do. By default the heading ``value`` says.
        """
        levels = () if quantiles is None else check_quantiles(quantiles)
        return self._totals(origin, by, energy, levels, None)

    def predict_total_paths(
        self,
        origin: Any = None,
        *,
        by: Any = None,
        energy: bool | None = None,
        n_paths: int = 200,
        random_state: int | None = 0,
    ) -> pd.DataFrame:
        """Draw whole windows that the total may follow, a column each, as for ``peaks``."""
        draws = check_count("n_paths", n_paths, most=100_000), check_seed(random_state)
        table = self._totals(origin, by, energy, (), draws).rename_axis(columns="path")
        if self.calendar_.timezone:  # by which peaks counts the days
            table.attrs["timezone"] = self.calendar_.timezone
        return table

    def close(self, name: Any, time: Any) -> Self:
        """Neither forecast nor count a meter from a time on. Its history stays.

        A date stands for the midnight that begins it. With ``None``, the meter is open again.
        """
        (name,) = self._known([name])
        zone = self.origin_.tz and (self.calendar_.timezone or self.origin_.tz)
        instant = None if time is None else check_moment(time, "time", zone).value
        with public_call():
            self._run(close_shard, {name: instant}, only=[name])
        return self.update() if time is None else self

    def status(self) -> pd.DataFrame:
        """Give each meter's ``state``, its ``reason``, and its ``last_reading`` and last fit.

        A state is ``ok``, ``new``, ``late``, ``left`` (dead for 28 days), ``closed`` or ``failed``.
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
            Also write it there as an HTML page, after the forecast of the total.

        Returns
        -------
        pandas.DataFrame
            For each meter: the mean absolute ``error``; its ``usual`` error, before the window;
            their ``ratio``; the ``bias`` in % of the load, above zero if forecasts were too high;
            the ``coverage`` in % between the outermost quantiles; the number of steps ``scored``;
            ``alarm``, with its ``reason``; and in % of the load, ``error_percent``,
            ``usual_percent`` and ``worst_day_percent``.
        """
        length, status = _length(window, "window"), self.status()
        with public_call():
            table = health_table(_by_meter(self._run(check_shard, length)), status)
            if report is not None:
                worst = set(table.index[:_CHARTS])
                done = self._run(recent_of_shard, length, worst, only=worst)
                try:
                    total: pd.DataFrame | str = self._totals(
                        None, None, None, (0.05, 0.95), None, as_issued=True
                    )
                except InputError as error:
                    total = str(error)
                span = self.origin_ - pd.Timedelta(length), self.origin_
                unit = "the load's unit" if self.value == VALUE else str(self.value)
                text = report_page(total, table, status, _by_meter(done), span, unit)
                with replacing(Path(report)) as temporary:
                    temporary.write_text(text, "utf-8")
        return table

    def model(self, name: Any) -> Forecaster:
        """Give a copy of one meter's fitted model, as for its ``explain`` or its ``savings``."""
        setup, shards = self._state
        (name,) = self._known([name])
        shard = next(each for each in shards.shards if name in each.statuses)
        if not shard.damage and name in (opened := shards.open(shard)).models:
            return deepcopy(opened.models[name])
        if shard.damage or setup.context is None:
            raise InputError(f"{name!r} has no model. {shards.statuses()[name].reason}")
        meter = next(each for each in opened.meters if each.name == name)
        return clone(setup.model).fit(**Histories(setup).arguments(meter))

    def drop(self, names: Any) -> Self:
        """Forget a meter, or a list of them, with all its data. It may join again."""
        setup, shards = self._state
        is_one = isinstance(names, str) or not isinstance(names, Iterable)
        self._held = setup, shards.without(self._known([names] if is_one else names))
        return self.update()

    def save(self, folder: str | os.PathLike[str]) -> None:
        """Save to a folder, whole or not at all. Jobs take turns.

        It refuses a folder that holds another portfolio, or to which another job has saved since
        this one loaded, as that work would be lost.
        """
        (setup, shards), path = self._state, Path(folder).resolve()
        if path not in self._revisions:
            check_unused(path)
        path.mkdir(parents=True, exist_ok=True)
        with holding(path):
            if revision_of(path) not in (None, self._revisions.get(path)):
                raise InputError(
                    f"Another job has saved to {folder} since this portfolio was loaded. Load it "
                    "again and repeat the update, or save to another folder."
                )
            settings = {
                "headings": list(self._headings),
                "reading": self.reading,
                "unit": setup.origin.unit,
                **{name: getattr(setup, name) for name in _SETUP},
            }
            write_folder(path, settings, shards.shards, shards.codec)
            self._revisions[path] = revision_of(path)

    def __repr__(self) -> str:
        if self._held is None:
            return f"Portfolio({type(self.forecaster).__name__}, not fitted)"
        counts = self.status()["state"].value_counts()
        states = ", ".join(f"{count:,} {state}" for state, count in counts.items())
        return f"Portfolio({counts.sum():,} meters at {self.origin_:%Y-%m-%d %H:%M}: {states})"

    @property
    def _state(self) -> tuple[Setup, Shards]:
        if self._held is None:
            raise NotFittedError("This Portfolio is not fitted. Call fit first.")
        return self._held

    @property
    def _headings(self) -> Headings:
        return Headings(self.id, self.time, self.value, self.site)

    @property
    def _workers(self) -> Workers:
        return Workers(self.n_jobs, self.client, self.progress)

    def _moment(self, time: Any) -> pd.Timestamp:
        return self.origin_ if time is None else as_origin(time, self._state[0])

    def _times(self, instants: Any) -> pd.DatetimeIndex:
        index = pd.DatetimeIndex(np.array(instants, "datetime64[ns]"), tz="UTC")
        return index.tz_convert(self.origin_.tz).as_unit(self.origin_.unit)

    def _known(self, names: Iterable[Any]) -> set[Any]:
        known = self._state[1].statuses()
        meant = set(matches(set(map(plain_name, names)), known).values())
        if unknown := meant - known.keys():
            raise InputError(f"There is no meter {unknown.pop()!r}. See status() for their names.")
        return meant

    def _run(self, work: Callable[..., Answer], *arguments: Any, only: Any = None) -> list[Answer]:
        """Run a job on each shard, or on those that hold ``only`` some meters."""
        setup, shards = self._state
        shards, done = shards.run(work, setup, lambda _: arguments, self._workers, only)
        self._held = setup, shards
        return done

    def _totals(
        self, origin: Any, by: Any, energy: bool | None, *asked: Any, as_issued: bool = False
    ) -> pd.DataFrame:
        setup, statuses = self._state[0], self._state[1].statuses()
        setup = replace(setup, origin=self._moment(origin))
        if isinstance(by, Mapping | pd.Series):
            meant = matches(set(by.keys()), statuses)
            by = {meant[name]: label for name, label in by.items()}
        energy = is_energy_unit(str(self.value)) if energy is None else energy
        if damaged := [each.damage for each in self._state[1].shards if each.damage]:
            raise InputError(f"The total would lack some meters: {damaged[0]}")
        with public_call():
            labels: dict[Any, dict[int, Any]] = {}
            sums = by_label(
                each.result for each in self._run(sum_shard, setup.origin, by, as_issued)
            )
            for (label, closing), parts in sums.items():
                labels.setdefault(label, {})[closing] = parts
            if not labels:
                raise _nothing_to_forecast(setup.origin)
            jobs = [(groups, setup, energy, *asked) for groups in labels.values()]
            workers = self._workers if len(jobs) > 1 else Workers(1, None, False)
            tables = dict(workers.run(forecast_total, jobs, [1] * len(jobs)))
        if by is None:
            return tables[0]
        name = "label" if isinstance(by, Mapping) else by
        return pd.concat({label: tables[i] for i, label in enumerate(labels)}, names=[name])

    def _forecasts(self, work: Callable[..., Answer], origin: Any, quantiles: Any) -> pd.DataFrame:
        levels, now = () if quantiles is None else check_quantiles(quantiles), self._moment(origin)
        with public_call():
            answers, shards = self._run(work, now, levels), self._state[1]
            damaged = [each for each in shards.shards if each.damage]
            failures = {name: each.damage for each in damaged for name in each.statuses}
            failures |= {name: why for each in answers for name, why in each.log.failures.items()}
            if not (tables := _by_meter(answers)):
                raise all_failed(failures) if failures else _nothing_to_forecast(now)
            warn_of_failures(failures, len(shards.statuses()), "status()")
        names = sorted(tables)
        times, values = (np.concatenate(each) for each in zip(*map(tables.get, names), strict=True))
        table = pd.DataFrame(values, columns=["forecast", *map(quantile_name, levels)])
        table.insert(0, "time", self._times(times))
        table.insert(0, "series", pd.Index(names).repeat([len(tables[n].times) for n in names]))
        return table


# Part of the folder's format. The last two are since format 2.
_SETUP = ("model", "task", "calendar", "refit", "origin", "inputs", "issue_at", "local_weather")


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
        if any(path.glob("*.lw")):
            check_unused(path)
        raise InputError(f"{folder} holds no portfolio. Pass the folder that one was saved to.")
    with public_call():
        settings, shards, revision = read_folder(path, trusted)
        setup = Setup(**{name: settings[name] for name in _SETUP if name in settings})
        setup = replace(setup, origin=setup.origin.as_unit(settings["unit"]))
        if _has_times_of_day(shards.statuses().values()):
            setup = replace(setup, calendar=_with_its_zone(setup))
        shards.codec.weights = _shared_weights(setup, list(shards.codec.weights))
        portfolio = Portfolio(
            clone(setup.model),
            **Headings(*settings["headings"])._asdict(),
            issue_at=setup.issue_at,
            refit=None if setup.refit is None else pd.Timedelta(setup.refit),
            n_jobs=n_jobs,
            client=client,
            progress=progress,
        )
        portfolio.reading, portfolio._revisions = settings["reading"], {path: revision}
        portfolio._held = setup, shards
        if any(_has_lost_models(shard) for shard in shards.shards):
            portfolio.update()
    return portfolio


def _has_times_of_day(statuses: Iterable[Status]) -> bool:
    return any(0 < each.step < DAY for each in statuses)


def _with_its_zone(setup: Setup) -> Calendar:
    """A stored calendar that lacks the zone which it now needs goes on with the days of UTC."""
    try:
        setup.calendar._check_zone(setup.zone)
    except InputError as error:
        warn(f"{error} Until update is given that calendar, this portfolio keeps the days of UTC.")
        return setup.calendar.in_zone("UTC")
    return setup.calendar


def _has_lost_models(shard: Shard) -> bool:
    return not shard.models and any(each.fitted for each in shard.statuses.values())


def _shared_weights(setup: Setup, held: list[Checkpoint]) -> list[Checkpoint]:
    """Those ``held``, and any others that each meter's model would hold a copy of."""
    for each in () if setup.context else [setup.model, *setup.model.get_params().values()]:
        if isinstance(each, Pretrained):
            weights = each.weights or shipped()
            held = held if any(map(weights.equals, held)) else [*held, weights]
    return held


def _length(duration: Any, name: str) -> int:
    if isinstance(duration, int) or (length := length_of(duration, name)) <= 0:
        raise InputError(f"{name}={duration!r} must be a length of time, such as '7D'.")
    return length


def _by_meter(done: list[Answer]) -> dict[Any, Any]:
    return {name: value for each in done for name, value in each.result.items()}


def _nothing_to_forecast(origin: pd.Timestamp) -> InputError:
    return InputError(
        f"No meter has a day of readings in the four weeks before {origin}. Check the origin, or "
        "update the portfolio."
    )
