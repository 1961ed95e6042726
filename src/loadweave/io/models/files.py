"""Model files: a zip of JSON and plain arrays, with no pickle."""

from __future__ import annotations

import json
import os
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ...core.component import Component
from ...core.errors import InputError, check_count
from ...core.version import __version__
from ..atomic import replacing
from .archive import Archive
from .decoding import Decoder
from .encoding import Encoder
from .soundness import check_settings, checksum, try_out

FORMAT = 2
_MANIFEST = "model.json"


def save_model(model: Component, path: str | os.PathLike[str]) -> None:
    """Save a model, with all that it has learned and the load that it has seen.

    The file is written whole or not at all, so a failure leaves an earlier one as it was.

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


def write_archive(
    path: str | os.PathLike[str], name: str, manifest: Any, members: dict[str, bytes]
) -> None:
    with (
        replacing(Path(path)) as temporary,
        zipfile.ZipFile(temporary, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
    ):
        archive.writestr(name, json.dumps(manifest, allow_nan=False))
        for member, data in members.items():
            archive.writestr(member, data)


@contextmanager
def reading_archive(path: str | os.PathLike[str], kind: str, max_bytes: int) -> Iterator[Archive]:
    """Open a file, and put down whatever fails while it is read to damage."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"Opening a {kind} takes a path, not {type(path).__name__}.")
    with open(path, "rb") as file:
        try:
            yield Archive(file, path, check_count("max_bytes", max_bytes))
        except (InputError, ImportError):
            raise
        except Exception as error:  # a damaged file can fail in any way
            raise InputError(
                f"{path} is damaged, cut short or not a {kind} ({error}). "
                "Copy it again, or save it anew."
            ) from error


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
        The limit on the file's size once unpacked. The model may take three times that in memory.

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
    decoder = Decoder(archive, trusted, manifest["format"])
    model = decoder.decode(manifest["model"])
    if not isinstance(model, Component):
        raise TypeError("it holds no model")
    if "checksum" not in manifest:
        check_settings(decoder.objects.values())
        if not decoder.has_foreign:
            try_out(model, decoder.objects.values())
    elif manifest["checksum"] != checksum(manifest["model"]):
        raise ValueError("it has been edited since it was saved")
    return model
