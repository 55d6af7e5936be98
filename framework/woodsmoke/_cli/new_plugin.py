"""``new-plugin``."""

import shlex
from typing import Annotated

import typer

import woodsmoke
from woodsmoke._cli.display import say


def new_plugin(
    name: Annotated[str, typer.Argument(metavar="NAME", help="Such as a country's.")],
) -> None:
    """Write an installable plugin package, with a case and passing tests, in ./NAME."""
    folder = shlex.quote(f"./{woodsmoke.new_plugin(name)}")
    say(f"The plugin is in {folder}, and its README.md says what to change. To try it:")
    say(f"  pip install -e {folder} pytest")
    say(f"  pytest {folder}")
