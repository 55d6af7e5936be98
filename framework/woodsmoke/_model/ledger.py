"""The ledger: a run's mass balance, and what is needed to repeat or audit it.

`ledger.json` has `format` (absent means 1), a `checksum` of the rest, `software` versions, the
`case` with its defaults and `case_file`, the SHA-256 of the `inputs`, `facts` by source,
`references` to cite, and each file's size, SHA-256 and mass under `files`. With a period it has
`period`: `start`, `end`, and each output's `share` of its domain's annual PM2.5 or first species.

Each of `notes` has a `kind`, the key `where` it arose, a `text` that may be reworded, and a `code`
for scripts; those of plugins and of releases up to 1.1.0 may have none. The terminal and `--strict`
say notes of one code that begin or end alike once. The terminal also joins equal lines, and leaves
out those that are zero or repeat another.

Each of `lines` is some kg of one species in one year. Beside those of every run:

- `beyond_year`: hours that a `utc_offset` pushes out of the UTC year.
- `base`, `removed`, `added_to_base` and `result`: your own inventory or file, the wood taken out of
  it, ours put in, and the copy as stored. With `base` alone, the first two are the year's heating
  and the wood that the model is to remove. With `add_to` they are of all in the files.
- `base_heating` and `to_remove`, where it is you who removes the wood. `cmaq` gives both pairs.
- A plugin's own, such as CAMx's `boundary_ring`.
"""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError

from woodsmoke._base.arrays import Floats
from woodsmoke._base.errors import InputError, LedgerError
from woodsmoke._base.log import Log, Note, said_once
from woodsmoke._base.species import match_species, respelt
from woodsmoke._base.words import amount

if TYPE_CHECKING:
    import pandas as pd

_Row = TypeVar("_Row")

LEDGER_FORMAT = 1
LEDGER_NAME = "ledger.json"
CHAIN = ("emitted", "scenario", "placed", "inside", "outside", "period", "beyond_year")
IN_MEMORY, AS_STORED = 1e-9, 1e-6


class Line(BaseModel):
    """Some kg of one species, and the point in the chain where they were counted."""

    model_config = ConfigDict(frozen=True)

    line: str
    year: int
    variant: str | None = None
    source: str | None = None
    domain: str | None = None
    output: str | None = None
    species: str
    kg: float


class FileRecord(BaseModel):
    """A written file: its path in the folder, size and checksum, and the kg stored in it.

    ``base`` is the part of ``kg`` that came from a file of the user's. A spliced inventory has no
    writer, and is read back with the options in ``inventory``.
    """

    path: str
    bytes: int
    sha256: str
    year: int | None = None
    variant: str | None = None
    output: str | None = None
    writer: str | None = None
    kg: dict[str, float] | None = None
    base: dict[str, float] | None = None
    inventory: dict[str, Any] | None = None


class PeriodRecord(BaseModel):
    """A run's first and last date; and by output, its mass as a share of the year's there."""

    start: date
    end: date
    share: dict[str, float] = {}


class Ledger(BaseModel):
    """A run's mass balance, as ``ledger.json`` holds them.

    Attributes:
        format: The version of the file's layout.
        software: The version of Python, of each library and of each plugin.
        case: The case, with every default filled in.
        case_file: The path of the case file, if there was one.
        inputs: Each input file's SHA-256 checksum, by its path.
        facts: By source, what its plugins stated, such as whether condensables are included.
        notes: Warnings, assumptions and fallbacks, each with ``kind``, ``where``, ``text`` and
            a ``code`` that outlasts a change of wording.
        references: The papers to cite.
        lines: The kg of each species at each step. :meth:`table` gives them as a DataFrame.
        files: Each written file's ``path``, ``bytes``, ``sha256`` and ``kg`` by species.
        period: If the case has one: its ``start`` and ``end``, and by output the ``share`` that
            its mass is of the year's.

    Example:
        >>> ledger = woodsmoke.Ledger.load("woodsmoke-demo/out")  # doctest: +SKIP
        >>> ledger.total("inside", "PM2_5", domain="town")  # doctest: +SKIP
    """

    format: int = LEDGER_FORMAT
    software: dict[str, str] = {}
    case: dict[str, Any] = {}
    case_file: str | None = None
    inputs: dict[str, str] = {}
    facts: dict[str, dict[str, str]] = {}
    notes: list[Note] = []
    references: list[str] = []
    lines: list[Line] = []
    files: list[FileRecord] = []
    period: PeriodRecord | None = None

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Ledger:
        """Read a ``ledger.json``, or the one in a run's folder."""
        import json

        file = Path(path) / LEDGER_NAME if Path(path).is_dir() else Path(path)
        try:
            keys = json.loads(file.read_bytes())
            if (version := keys.get("format", 1)) > LEDGER_FORMAT:
                raise InputError(
                    f"{file} has format {version}, and this woodsmoke reads up to "
                    f"{LEDGER_FORMAT}. Install a later release."
                )
            return cls.model_validate(
                keys | {name: keys[name] for name in ("lines", "files", "case")}
            )
        except OSError as error:
            raise InputError(
                f"Cannot read {file}: {error.strerror}. Name the folder of a finished run."
            ) from None
        except (ValueError, ValidationError, KeyError, TypeError, AttributeError):
            raise InputError(f"{file} is damaged, or is not a woodsmoke ledger.") from None

    def table(self) -> pd.DataFrame:
        """The lines, with ``line, year, variant, source, domain, output, species, kg``."""
        import pandas as pd

        return pd.DataFrame(map(dict, self.lines), columns=list(Line.model_fields))

    def total(self, line: str, species: str, **where: str | int) -> float:
        """The kg on a line, summed over all that is not named.

        Args:
            line: Such as ``emitted``, ``inside``, ``outside``, ``period`` or ``written``.
            species: Such as ``PM2_5``, in any of its spellings.
            **where: Any of ``year``, ``variant``, ``source``, ``domain`` and ``output``.
        """
        place = {"line": line, **where}
        there = [entry for entry in self.lines if place.items() <= dict(entry).items()]
        if (name := match_species(species, (entry.species for entry in there))) is None:
            wanted = {"line": line, "species": species, **where}
            raise InputError(f"The ledger has no line with {wanted}. See its table().")
        return sum(entry.kg for entry in there if entry.species == name)

    def __repr__(self) -> str:
        notes = said_once(self.notes)
        return f"<Ledger: {len(self.lines)} lines, {len(self.files)} files, {len(notes)} notes>"

    __str__ = __repr__

    def _repr_html_(self) -> str:
        return as_html(self, repr(self))


def as_html(ledger: Ledger, title: str) -> str:
    """The lines that hold mass, by species, and then the notes, for a notebook."""
    lines = ledger.table().query("kg != 0").fillna("")
    places = lines[["output", "domain", "source"]].to_numpy()
    lines["of"] = [next(filter(None, row), "") for row in places]
    keys = [key for key in ("variant", "year") if lines[key].nunique() > 1] + ["line", "of"]
    kg = lines.pivot_table("kg", keys, "species", "sum", sort=False).rename_axis(columns="kg")
    notes = "".join(
        "<li><b>{}</b> ({}): {}</li>".format(*map(escape, (note.kind, note.where, note.text)))
        for note in sorted(said_once(ledger.notes), key=lambda note: note.kind, reverse=True)
    )
    table = kg.to_html(float_format=amount, na_rep="", max_rows=60, max_cols=20, border=0)
    return f"<p><b>{escape(title.strip('<>'))}</b></p>{table}<ul>{notes}</ul>"


def lines_of(line: str, kg: Mapping[str, float], **place: Any) -> list[Line]:
    """A line for each species."""
    return [Line(line=line, species=name, kg=float(mass), **place) for name, mass in kg.items()]


def reported(log: Log, **place: Any) -> list[Line]:
    """The lines that plugins have added of their own."""
    return [Line(line=line, species=name, kg=kg, **place) for line, name, kg in log.amounts]


def summed(masses: Iterable[Mapping[str, float]]) -> dict[str, float]:
    """Add tables of kg by species."""
    total: dict[str, float] = {}
    for kg in masses:
        for species, mass in kg.items():
            total[species] = total.get(species, 0.0) + float(mass)
    return total


def discrepancies(
    expected: Mapping[str, float], found: Mapping[str, float], tolerance: float
) -> list[str]:
    """A sentence for each species whose two masses differ by more than the relative tolerance."""
    faults, found = [], respelt(found, expected)
    for species in dict.fromkeys([*expected, *found]):
        want, have = expected.get(species, 0.0), found.get(species, 0.0)
        if not abs(have - want) <= tolerance * abs(want):
            change = f" ({(have - want) / want * 100:+.3g} %)" if want else ""
            faults.append(f"{species} should be {want:.9g} kg but is {have:.9g} kg{change}")
    return faults


def must_close(
    plugin_label: str,
    expected: Mapping[str, float],
    found: Mapping[str, float],
    tolerance: float = IN_MEMORY,
) -> None:
    """Stop the run unless the masses agree."""
    if faults := discrepancies(expected, found, tolerance):
        raise LedgerError(f"The ledger does not close at {plugin_label}: {'; '.join(faults)}.")


def totals(kg: pd.DataFrame, weight: Floats | float = 1.0) -> dict[str, float]:
    """Each species' sum over the cells, optionally weighted."""
    return {name: float((kg[name].to_numpy() * weight).sum()) for name in kg.columns}


def merged(ledgers: Sequence[Ledger]) -> Ledger:
    """One ledger for several years or variants. The case is the first one's."""
    return ledgers[0].model_copy(
        update={
            "inputs": {name: sha for ledger in ledgers for name, sha in ledger.inputs.items()},
            "notes": list(dict.fromkeys(note for ledger in ledgers for note in ledger.notes)),
            "references": list(dict.fromkeys(r for ledger in ledgers for r in ledger.references)),
            "lines": [line for ledger in ledgers for line in ledger.lines],
        }
    )


def pivot(
    lines: Iterable[Line], row: Callable[[Line], _Row], column: Callable[[Line], str]
) -> dict[_Row, dict[str, float]]:
    """The lines' kg added up by row and column, both in the order in which they first come."""
    table: dict[_Row, dict[str, float]] = {}
    for line in lines:
        cells = table.setdefault(row(line), {})
        cells[column(line)] = cells.get(column(line), 0.0) + line.kg
    return table


def place_of(line: Line) -> str:
    """The output, domain or source that a line is about."""
    return line.output or line.domain or line.source or ""
