"""The ``woodsmoke`` program. Its commands come from the ``woodsmoke.commands`` entry points."""

import atexit
import gc
import io
import os
import signal
import sys
from collections.abc import Callable
from importlib.metadata import EntryPoint, entry_points, version
from typing import Annotated

import typer

from woodsmoke._base.errors import InputError, WoodsmokeError
from woodsmoke._base.files import NO_ROOM
from woodsmoke._cli.display import complain, progress_bars
from woodsmoke._registry.reserved import is_built_in, is_reserved

_FIRST = ("demo", "init", "run", "check", "audit", "compare")


def _show_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"woodsmoke {version('woodsmoke')}")
        raise typer.Exit


def _program(
    _version: Annotated[
        bool, typer.Option("--version", help="Show the version.", callback=_show_version)
    ] = False,
) -> None:
    """Hourly, gridded emissions from residential wood burning, for air-quality models."""


def _broken(name: str, error: Exception) -> Callable[[], None]:
    def command() -> None:
        """This command failed to load; run it to see why."""
        raise WoodsmokeError(f"The command '{name}' failed to load: {error!r}")

    return command


def _commands(asked: str) -> dict[str, EntryPoint]:
    """Each command's entry point. A built-in gives way to a plugin's unless it is reserved."""
    points = sorted(entry_points(group="woodsmoke.commands"), key=lambda point: point.name)
    commands = {point.name: point for point in points if is_built_in(point)}
    for point in points:
        if is_built_in(point) or is_reserved("command", point.name):
            continue
        if point.name == asked and asked in commands:
            typer.echo(
                f"'{asked}' is the command of {point.module}, not the built-in one.", err=True
            )
        commands[point.name] = point
    return commands


def build_app(only: str = "") -> typer.Typer:
    """The program with every installed command, or with ``only`` that one if there is such."""
    app = typer.Typer(
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    app.callback()(_program)
    commands = dict.fromkeys(_FIRST) | _commands(only)
    for name, point in ({only: commands[only]} if only in commands else commands).items():
        try:
            if point is not None:
                command = point.load()
                settings = getattr(command, "context_settings", None)
                app.command(name, context_settings=settings)(command)
        except Exception as error:
            app.command(name)(_broken(name, error))
    return app


def main(arguments: list[str] | None = None) -> None:
    """Run a command. Exit 0 on success, 2 for bad input, and 1 otherwise."""
    # BLAS threads only spin here, and a batch system's SIGTERM should tidy up as Ctrl-C does.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):  # a console's encoding may lack a name's letters
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    if arguments is None:  # the process is ours: spare it from searching the imports for garbage
        gc.set_threshold(1_000_000)
        atexit.register(gc.freeze)
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with progress_bars():
            words = sys.argv[1:] if arguments is None else arguments
            build_app(*words[:1])(arguments, prog_name="woodsmoke")
    except WoodsmokeError as error:
        complain(str(error))
        sys.exit(2 if isinstance(error, InputError) else 1)
    except (MemoryError, RuntimeError) as error:
        # HDF5 does not say why it failed. A full disk has been ruled out where files are written.
        if (unsure := isinstance(error, RuntimeError)) and "HDF error" not in str(error):
            raise
        detail = ", most likely" if unsure else ""
        if str(error):
            detail += f" ({error})"
        complain(f"Out of memory{detail}. Use fewer or larger cells, or a machine with more.")
        sys.exit(1)
    except OSError as error:
        if error.errno not in NO_ROOM:
            raise
        complain(f"Could not write: {error.strerror}. Earlier output is intact.")
        sys.exit(1)
    except SystemExit as end:
        if end.code == 128 + signal.SIGINT:
            complain("Interrupted. Nothing is half written, and no two runs' files are mixed.")
            sys.exit(1)
        raise
    finally:
        signal.signal(signal.SIGTERM, before)
