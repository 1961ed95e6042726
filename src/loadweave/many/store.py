"""The results of a run, in memory or in a folder from which the run can resume."""

from __future__ import annotations

import json
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from ..core.errors import InputError
from ..evaluation.losses import days_reached
from ..evaluation.over_series import OverSeries, losses_by_day
from ..io.atomic import replacing

_RUN = "_run.json"  # readers of Parquet folders skip names that begin with _ or a dot


class ManyResult(OverSeries):
    """What ``forecast_many`` and ``backtest_many`` return. After a backtest it has ranks and tests.

    Attributes
    ----------
    forecasts : pandas.DataFrame
        Tidy, with a ``series`` column. With ``output``, it is read from there on first use.
    failures : dict
        The reason for each series that failed.
    totals : ManyResult or None
        After ``backtest_many`` with ``totals``: the same, with a label in the place of a series.
    """

    def __init__(self, folder: Path | None) -> None:
        self.totals: ManyResult | None = None
        self._folder = folder
        self._frames: dict[int, pd.DataFrame] = {}
        self._records: dict[int, dict[str, Any]] = {}

    def _gathered(self, key: str) -> list[Any]:
        return [item for number in sorted(self._records) for item in self._records[number][key]]

    @property
    def failures(self) -> dict[Any, str]:
        return dict(self._gathered("failures"))

    @cached_property
    def forecasts(self) -> pd.DataFrame:
        numbers = [number for number in sorted(self._records) if self._records[number]["series"]]
        frames = [
            pd.read_parquet(self._part(n)) if self._folder else self._frames[n] for n in numbers
        ]
        if not frames:
            return pd.DataFrame(columns=["series", "time", "forecast"])
        return pd.concat(frames, ignore_index=True)

    def scores(self) -> pd.DataFrame:
        """After ``backtest_many``: the scores of each series and model."""
        if not (rows := self._gathered("scores")):
            raise InputError(
                "There are no scores. They come from backtest_many; see also failures."
            )
        return pd.DataFrame(rows).set_index(["series", "model"])

    @cached_property
    def losses(self) -> pd.DataFrame:  # type: ignore[override]
        """On the steps that are scored: those that each of a series' ranked models has."""
        ranked = self.scores().dropna(subset="mae").index
        rows = self.forecasts
        rows = rows[pd.MultiIndex.from_frame(rows[["series", "model"]]).isin(ranked)]
        usable = rows["forecast"].notna() & rows["actual"].notna()
        rows = rows[usable.groupby([rows["series"], rows["origin"], rows["time"]]).transform("all")]
        self._overlap = days_reached(rows)
        return losses_by_day(rows.assign(day=rows["time"].dt.tz_localize(None).dt.normalize()))

    def __repr__(self) -> str:
        return f"{len(self._gathered('series'))} series forecast, {len(self.failures)} failed"

    def _part(self, number: int) -> Path:
        return Path(self._folder or "", f"part-{number:06}.parquet")

    def _resume(self, fingerprint: dict[str, str]) -> None:
        """Claim the folder, or take up the batches that an equal run finished in it."""
        folder = Path(self._folder or "")
        folder.mkdir(parents=True, exist_ok=True)
        if not (folder / _RUN).exists():
            if any(not path.name.startswith(".") for path in folder.iterdir()):
                raise InputError(
                    f"{folder} holds other files. Pass a new or empty folder as output."
                )
            _write_json(folder / _RUN, fingerprint)
        earlier = _read_json(folder / _RUN) or {}
        if changed := [key for key in fingerprint if earlier.get(key) != fingerprint[key]]:
            raise InputError(
                f"{folder} holds a run that differs in its {' and '.join(changed)}. Pass another "
                "folder as output, or delete that one."
            )
        for path in folder.glob("_done-*.json"):
            number, record = int(path.stem[6:]), _read_json(path)
            if record and (self._part(number).exists() or not record["series"]):
                self._records[number] = record

    def _add(self, number: int, frame: pd.DataFrame | None, record: dict[str, Any]) -> None:
        if frame is not None and self._folder is None:
            self._frames[number] = frame
        elif frame is not None:
            with replacing(self._part(number)) as temporary:
                frame.to_parquet(temporary, index=False)
        if self._folder is not None:
            _write_json(self._folder / f"_done-{number:06}.json", record)
        self._records[number] = record


def _write_json(path: Path, content: Any) -> None:
    with replacing(path) as temporary:
        temporary.write_text(json.dumps(content))


def _read_json(path: Path) -> Any:
    try:
        return json.loads(path.read_text())
    except ValueError:
        return None
