"""Law 3: repeatable and harmless."""

from __future__ import annotations

import warnings
from concurrent.futures import ThreadPoolExecutor
from copy import deepcopy
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from sklearn.base import clone

from ...core.base.forecaster import Forecaster
from ...core.errors import InputError, InputWarning, held_warnings
from ...io.models.files import load_model, write_model
from .trial import Trial, fingerprint

_SCALE = 2.0**10
_UNIT_SLACK = 100  # times the tolerance: a mild penalty in the load's own unit is no fault


def harmless(trial: Trial) -> Any:
    """Gives the fitted model."""
    data, whole = trial.data.head(trial.cut), trial.data.copy()
    untouched, model = data.copy(), clone(trial.template)
    settings = fingerprint(model.get_params(deep=False))
    model.fit(*data, **trial.options)
    state = fingerprint(vars(model))
    model.predict(*data)
    changed = fingerprint(vars(model)) != state
    deepcopy(model).update(*whole)
    kept = fingerprint(model.get_params(deep=False)) == settings
    trial.expect(kept, 3, "fit changes a parameter")
    pairs = zip([*data, *whole], [*untouched, *trial.data], strict=True)
    same = all(a is None or a.equals(b) for a, b in pairs)
    trial.expect(same, 3, "it changes its input")
    trial.expect(not changed, 3, "predict changes its state")
    return model


def repeatable(trial: Trial, model: Any) -> None:
    jobs = {key: 2 for key in trial.template.get_params() if key.split("__")[-1] == "n_jobs"}
    first = model.predict(*trial.data)
    trial.same(first, model.predict(*trial.data), 3, "two calls of predict differ")
    again = trial.fitted(None, **jobs).predict(*trial.data)
    trial.same(first, again, 3, "two fits with one random_state differ")


def forgets_questions(trial: Trial, model: Any) -> None:
    """An answer is the same whatever was asked before it, or is being asked beside it."""
    questions = [trial.data.head(rows) for rows in trial.origins[-2:]]
    questions.append(questions[0].times(1.1))
    asked, quiet = deepcopy(model), deepcopy(model)
    for rows in trial.origins[1:3]:
        asked.predict(*questions[1])
        for each in (asked, quiet):
            each.update(*trial.data.head(rows))
    alone = [deepcopy(quiet).predict(*question) for question in questions]
    for question, answer in reversed(list(zip(questions, alone, strict=True))):
        trial.same(answer, asked.predict(*question), 3, "it depends on what was asked before")

    def ask(question: Any) -> Any:
        with held_warnings():
            return quiet.predict(*question)

    with ThreadPoolExecutor(len(questions)) as pool:
        answers = list(pool.map(ask, questions * 2))
    for answer, expected in zip(answers, alone * 2, strict=True):
        trial.same(expected, answer, 3, "it differs when several threads ask at once")


def scales(trial: Trial, model: Any) -> None:
    scaled = trial.fitted(trial.data.head(trial.cut).times(_SCALE))
    result = scaled.predict(*trial.data.times(_SCALE)) / _SCALE
    size = _UNIT_SLACK * float(trial.data.y.abs().max())
    fault = "its result depends on the load's unit, as a penalty does on inputs that are not scaled"
    trial.same(model.predict(*trial.data), result, 3, fault, size)


def survives_saving(trial: Trial, model: Any) -> None:
    with TemporaryDirectory() as folder:
        path = Path(folder, "model.lw")
        try:
            needed = write_model(model, path).foreign
        except InputError as error:  # no law, so no failure
            warnings.warn(f"save_model cannot save it: {error}", InputWarning, stacklevel=4)
            return
        loaded = load_model(path, trusted=needed)
    fault = "it differs after save_model and load_model"
    trial.same(model.predict(), loaded.predict(), 3, fault)
    own, loaded = (each.update(*trial.data) for each in (deepcopy(model), loaded))
    trial.same(own.predict(), loaded.predict(), 3, fault)
    if isinstance(own, Forecaster) and (levels := trial.quantiles(own)):
        first, second = (each.predict_quantiles(quantiles=levels) for each in (own, loaded))
        trial.same(first, second, 3, fault)
