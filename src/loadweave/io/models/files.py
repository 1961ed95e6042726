"""Model files: a zip of JSON and plain arrays, with no pickle."""

from __future__ import annotations

import json
import os
import zipfile
import zlib
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from ...core.component import Component
from ...core.errors import InputError
from ...core.version import __version__
from ..atomic import replacing
from .decoding import Decoder
from .encoding import Encoder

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
    write_model(model, Path(path))


def write_model(model: Component, path: Path) -> Encoder:
    if not isinstance(model, Component):
        raise InputError(f"save_model takes a model and then a path, not {model!r} first.")
    encoder = Encoder()
    manifest = {
        "format": FORMAT,
        "loadweave": __version__,
        "model": encoder.encode(model, "model"),
    }
    with (
        replacing(path) as temporary,
        zipfile.ZipFile(temporary, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
    ):
        archive.writestr(_MANIFEST, json.dumps(manifest, allow_nan=False))
        for name, data in encoder.members.items():
            archive.writestr(name, data)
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
    with open(path, "rb") as file:
        try:
            with zipfile.ZipFile(file) as archive:
                if sum(member.file_size for member in archive.infolist()) > max_bytes:
                    raise InputError(
                        f"{path} unpacks to over {max_bytes:,} bytes. Raise max_bytes."
                    )
                manifest = json.loads(archive.read(_MANIFEST))
                if manifest["format"] > FORMAT:
                    raise InputError(
                        f"{path} has format {manifest['format']}, from loadweave "
                        f"{manifest.get('loadweave')}. This release reads up to format {FORMAT}: "
                        "upgrade loadweave."
                    )
                model = Decoder(archive, trusted, manifest["format"]).decode(manifest["model"])
                if not isinstance(model, Component):
                    raise TypeError("it holds no model")
                return model
        except InputError:
            raise
        except (
            zipfile.BadZipFile,
            zlib.error,
            EOFError,
            OSError,
            LookupError,
            ValueError,
            TypeError,
            AttributeError,
            RuntimeError,
            MemoryError,
        ) as error:
            raise InputError(
                f"{path} is damaged, cut short or not a loadweave model file ({error}). "
                "Copy it again, or save the model anew."
            ) from error
