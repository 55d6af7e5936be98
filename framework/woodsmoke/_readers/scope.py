"""Where a reader finds its files, and where what it says goes."""

import hashlib
import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path
from typing import Any, Self, TypeVar

from woodsmoke._base.errors import InputError, choices, listing
from woodsmoke._base.files import sha256_of
from woodsmoke._base.log import Log, Note
from woodsmoke._base.options import Input, marks_of
from woodsmoke._registry.record import AnyRecord
from woodsmoke._registry.registry import Registry, registry_with

_Record = TypeVar("_Record", bound=AnyRecord)


@lru_cache(maxsize=256)
def _sha256_as_of(path: Path, _version: tuple[int, ...]) -> str:
    return sha256_of(path)


def checksum(path: Path) -> str:
    """A file's SHA-256, which is computed again only if the file changes."""
    status = path.stat()
    try:
        return _sha256_as_of(path, (status.st_size, status.st_mtime_ns, status.st_ctime_ns))
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None


@dataclass(frozen=True)
class Scope:
    """A year, a folder, and the log of one key of a case."""

    year: int
    folder: Path = Path()
    _where: str = ""
    _log: Log = field(default_factory=Log, repr=False)
    _plugins: tuple[Any, ...] = field(default=(), repr=False)
    _data: str = "."

    def for_year(self, year: int) -> Self:
        """This context, reading another year's inputs.

        Args:
            year: The year that ``{year}`` will stand for, and whose rows tables will give.

        Returns:
            A copy that writes into the same ledger.
        """
        return replace(self, year=year)

    def fill(self, text: str) -> str:
        """Put the year in place of ``{year}``, and the case's data folder in that of ``{data}``.

        Args:
            text: A path or another option, as the case has it.

        Returns:
            The text with both filled in.
        """
        return text.replace("{data}", self._data).replace("{year}", str(self.year))

    def path(self, path: str | os.PathLike[str]) -> Path:
        """Find an input file, and record its checksum in the ledger.

        Open every file through this, so that ``--resume`` notices when one changes.

        Args:
            path: Relative to the case file; ``~``, ``{year}`` and ``{data}`` are filled in.

        Returns:
            The absolute path.

        Raises:
            InputError: There is no such file, or it cannot be read.
        """
        found = Path(os.path.abspath(self.folder / os.path.expanduser(self.fill(os.fspath(path)))))
        if os.path.isdir(found) and self._is_a_format(found):
            parts = sorted(part for part in found.rglob("*") if part.is_file())
            sums = [(part.relative_to(found).as_posix(), checksum(part)) for part in parts]
            self._log.inputs[found.as_posix()] = hashlib.sha256(repr(sums).encode()).hexdigest()
            return found
        if not os.path.isfile(found):
            beside = next(os.walk(found.parent), ("", [], []))[2]
            hint = choices(found.name, beside).partition("Choices")[0]
            raise InputError(f"No file {found}. {hint}Paths are relative to {self.folder}.")
        self._log.inputs[found.as_posix()] = checksum(found)
        return found

    def _is_a_format(self, folder: Path) -> bool:
        """Whether a folder is named as a raster is, such as a Zarr store."""
        records = (offer.record for offer in registry_of(self).offers)
        name = folder.name.casefold()
        return any(name.endswith(getattr(record, "suffixes", ())) for record in records)

    def warn(self, text: str, *, code: str | None = None) -> None:
        """Tell the user of something that may be wrong. ``--strict`` makes it an error.

        Args:
            text: Whole sentences: what was found, and what to do about it.
            code: A name for this kind of note, such as ``"stuck-sensor"``, for scripts to match.
        """
        self._log.notes.append(Note("warning", self._where, text, code))

    def assume(self, text: str, *, code: str | None = None) -> None:
        """Record in the ledger something that was taken for granted.

        Args:
            text: Whole sentences: what was assumed, and the option that changes it.
            code: A name for this kind of note, such as ``"stuck-sensor"``, for scripts to match.
        """
        self._log.notes.append(Note("assumption", self._where, text, code))

    def fell_back(self, text: str, *, code: str | None = None) -> None:
        """Record in the ledger that a stand-in was used for missing data.

        Args:
            text: Whole sentences: what was missing, and what took its place.
            code: A name for this kind of note, such as ``"stuck-sensor"``, for scripts to match.
        """
        self._log.notes.append(Note("fallback", self._where, text, code))

    def record(self, fact: str, value: str) -> None:
        """State a fact about the source, for the ledger and every output to carry.

        Args:
            fact: Its name, such as ``"condensables"``.
            value: Its value, such as ``"included"``.
        """
        self._log.facts[fact] = value

    def report(self, line: str, kg: Mapping[str, float]) -> None:
        """Add a line of your own to the ledger, such as mass that the model will ignore.

        A writer does this while it lists its files.

        Args:
            line: The line's name, such as ``"boundary_ring"``.
            kg: The mass of each species [kg].
        """
        self._log.amounts += [(line, species, float(mass)) for species, mass in kg.items()]


def registry_of(scope: Scope) -> Registry:
    """The installed plugins, with those of the scope's case."""
    return registry_with(scope._plugins)  # noqa: SLF001


def record_named(scope: Scope, kind: type[_Record], name: str) -> _Record:
    """The record that a user's name stands for, with a note if it takes the place of another."""
    record = registry_of(scope).get(kind, name)
    if text := registry_of(scope).shadowing(kind, name):
        scope.assume(text, code="shadowed-record")
    return record


def log_of(scope: Scope) -> Log:
    """The log that a scope writes into."""
    return scope._log  # noqa: SLF001


def warn_of_unused(scope: Scope, spec: Input, label: str, *options: str) -> None:
    """Warn if any of these options, which mean nothing to the input ``label``, is given."""
    fields = type(spec).model_fields
    given = [
        f"'{name}'"
        for name in options
        if getattr(spec, name) and getattr(spec, name) != fields[name].default
    ]
    if given:
        scope.warn(
            f"{label} has no use for {listing(given)}, which is ignored. Leave it out.",
            code="option-not-used",
        )


def overrides(scope: Scope, spec: Input, label: str, option: str) -> bool:
    """Whether the input's ``unit`` or ``crs`` is to hold whatever its file says; if so, note it."""
    if option not in marks_of(spec, "override"):
        return False
    scope.assume(
        f"{label} is taken to be in {getattr(spec, option)}, whatever it says itself.",
        code="label-overridden",
    )
    return True
