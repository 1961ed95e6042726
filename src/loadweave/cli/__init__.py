"""The ``loadweave`` command."""

import sys
import warnings

import typer

from ..core.errors import InputError
from .data import READ_OPTIONS
from .portfolio import app  # with the other commands, and its own


def main() -> None:
    """Run the command, with messages in place of tracebacks."""
    warnings.showwarning = lambda message, *_, **__: typer.echo(f"Warning: {message}", err=True)
    try:
        app()
    except (InputError, OSError, ImportError) as error:
        typer.echo(f"Error: {error}", err=True)
        if isinstance(error, InputError) and any(f" {n}" in str(error) for n in READ_OPTIONS[:6]):
            typer.echo("Arguments for reading are passed as in: --read decimal=,", err=True)
        sys.exit(1)
