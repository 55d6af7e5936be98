"""Follows a page of the manual as a user who pastes from it would."""

import re
import shlex
from pathlib import Path

from helpers.support import ROOT

_BLOCK = re.compile(r'^```(\w*)(?: title="(.*?)")?\n(.*?)^```', re.MULTILINE | re.DOTALL)


def page(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def pasted(name):
    """Each shell command, as words. A block with a file's name is added to that file."""
    for language, title, text in _BLOCK.findall(page(name)):
        if title:
            with Path(title).open("a", encoding="utf-8") as file:
                file.write(text)
        elif language == "sh":
            yield from map(shlex.split, text.replace("\\\n", "").splitlines())
