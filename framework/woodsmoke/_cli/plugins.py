"""``plugins``."""

from typing import Annotated

import typer

import woodsmoke
from woodsmoke._cli import arguments as arg
from woodsmoke._cli.display import say, show_table


def plugins(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="A plugin's name.")] = None,
    plugin: arg.PluginFiles = None,
) -> None:
    """List what is installed, or one plugin's options."""
    extra = tuple(plugin or ())
    installed = woodsmoke.plugins(extra=extra)
    if name is None:
        header = ["kind", "name", "summary", "distribution"]
        show_table(
            "Installed", header, installed.loc[installed["name"] != "", header].to_numpy().tolist()
        )
    else:
        options = woodsmoke.plugins(name, extra=extra)
        installed = installed[installed["name"] == name]
        for kind, summary in zip(installed["kind"], installed["summary"], strict=True):
            own = options[options["kind"] == kind].drop(columns="kind")
            say(f"{name} ({kind}): {summary}{'' if len(own) else ' It takes no options.'}")
            if len(own):
                show_table("", list(own.columns), own.to_numpy().tolist())
    for source, problem in zip(installed["plugin"], installed["problem"], strict=True):
        if problem:
            say(f"Problem with '{source}': {problem}")
