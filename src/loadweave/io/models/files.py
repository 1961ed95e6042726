"""Model files: a zip of JSON and plain arrays, with no pickle."""

from __future__ import annotations

import os
from collections.abc import Iterable
from typing import Any

from ...core.base.component import Component
from ...core.errors import InputError
from ...version import __version__
from .archive import Archive, reading_archive, write_archive
from .checksum import checksum
from .decoding import decode
from .encoding import Encoder
from .migrations import FORMAT

_MANIFEST = "model.json"


def save_model(model: Component, path: str | os.PathLike[str]) -> None:
    """Save a model, with all that it has learned and the load that it has seen.

    Columns of ``X`` and ``past`` that the model does not read are left out. The file is
    written whole or not at all, so a failure leaves an earlier one as it was.

    Parameters
    ----------
    model : Forecaster or Decomposer
    path : path
    """
    write_model(model, path)


def write_model(model: Component, path: str | os.PathLike[str]) -> Encoder:
    if not isinstance(model, Component):
        raise InputError(f"save_model takes a model and then a path, not {model!r} first.")
    encoder = Encoder()
    encoded = encoder.encode(model, "model")
    manifest = {
        "format": FORMAT,
        "loadweave": __version__,
        "checksum": checksum(encoded),
        "model": encoded,
    }
    write_archive(path, _MANIFEST, manifest, encoder.members)
    return encoder


def load_model(
    path: str | os.PathLike[str], *, trusted: Iterable[Any] = (), max_bytes: int = 2**32
) -> Any:
    """Open a model file. No code in the file is run.

    Parameters
    ----------
    path : path
    trusted : list of classes, functions or their full names
        Your own classes and functions that the model uses. A name, such as
        ``"my_project.models.LastValue"``, is imported. The error says which are needed.
    max_bytes : int
        The limit on the file's size once unpacked.

    Examples
    --------
    >>> path = getfixture("tmp_path") / "model.lw"
    >>> model = lw.DayTypeMean().fit(lw.datasets.make_campus(days=28).y)
    >>> lw.save_model(model, path)
    >>> lw.load_model(path).predict().equals(model.predict())
    True
    """
    with reading_archive(path, "loadweave model file", max_bytes) as archive:
        return _load(archive, trusted)


def _load(archive: Archive, trusted: Iterable[Any]) -> Component:
    manifest = archive.json(_MANIFEST)
    if manifest["format"] > FORMAT:
        raise InputError(
            f"{archive.name} has format {manifest['format']}, from loadweave "
            f"{manifest.get('loadweave')}. This release reads up to format {FORMAT}: "
            "upgrade loadweave."
        )
    if manifest["format"] > 1 and manifest["checksum"] != checksum(manifest["model"]):
        raise ValueError("it has been edited since it was saved")
    model = decode(manifest["model"], archive, trusted, manifest["format"])
    if not isinstance(model, Component):
        raise TypeError("it holds no model")
    return model
