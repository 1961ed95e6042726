"""The ``loadweave`` command."""

import sys
import warnings

import typer

from ..core.errors import InputError
from ..io.reading.context import Unreadable
from .portfolio import app  # with the other commands, and its own

_HOW_TO_PASS = "Arguments for reading are passed as in: --dayfirst, or --read decimal=,"


def main() -> None:
    """Run the command, with messages in place of tracebacks."""
    warnings.showwarning = lambda message, *_, **__: typer.echo(f"Warning: {message}", err=True)
    try:
        app()
    except (InputError, OSError, ImportError) as error:
        typer.echo(f"Error: {error}", err=True)
        if isinstance(error, Unreadable):
            typer.echo(_HOW_TO_PASS, err=True)
        sys.exit(1)
