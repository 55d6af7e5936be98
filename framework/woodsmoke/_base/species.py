"""The species table: each one's spellings, phase and molar mass, and how it relates to others.

A species answers to your spelling and to woodsmoke's, whatever the case and punctuation, but `Co`
stays cobalt. `PM25` and `PM25-PRI` are `PM2_5`, `VOC` is `NMVOC`, `SOx` is `SO2`, `B(a)P` is `BaP`,
and English names do too. Files and result tables have woodsmoke's name, and an assumption lists
each change. With `species_names = "given"` they have yours, as in release 1.0.0, though a table of
factors still mends case, `PM25` and `SOx`. `BAP` is kept either way.

Renaming never joins two species. `VOC` and `NMVOC` stay two if one set has both; and, with a
warning, if two sources or two sets for all of the activity have one each.
"""

import csv
import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import TypeVar

from woodsmoke._base.errors import InputError, choices

_Value = TypeVar("_Value")

NAME = r"[A-Za-z][A-Za-z0-9_]*"  # what a file can call a species
_COBALT = "Co"


@dataclass(frozen=True)
class Species:
    """A row of the species table, ``SPECIES``.

    Attributes:
        name: woodsmoke's name for it.
        phase: ``gas``; ``particle``; ``particle-bound`` for a trace compound; or ``ion`` or
            ``element`` for what a gas is only weighed as.
        molar_mass: In g/mol, or ``None`` for a mixture.
        weighed_as: What an inventory may give its mass as, with ours first.
        within: The species whose mass includes it.
        follows: Whose ``wood_share`` it takes where it has none, the first that has one.
        renamed: Whether results have our name for it, and not the user's spelling.
    """

    name: str
    phase: str
    molar_mass: float | None
    weighed_as: tuple[str, ...]
    within: tuple[str, ...]
    follows: tuple[str, ...]
    renamed: bool


@lru_cache(maxsize=4096)
def bare(name: str) -> str:
    """A spelling without its case and punctuation."""
    plain = unicodedata.normalize("NFKC", name).casefold()
    return re.sub(r"^particulate matter(?=.*pm)|\(filt ?\+ ?cond\)|[\W_]", "", plain)


def _rows() -> list[dict[str, str]]:
    lines = (Path(__file__).parent / "data" / "species.csv").read_text("utf-8").splitlines()
    return list(csv.DictReader(line for line in lines if not line.startswith("#")))


def _items(*cells: str) -> tuple[str, ...]:
    return tuple(item for cell in cells for item in cell.split("|") if item)


def _species(row: Mapping[str, str]) -> Species:
    molar_mass = float(row["molar_mass"]) if row["molar_mass"] else None
    weighed_as, within, follows = (_items(row[key]) for key in ("weighed_as", "within", "follows"))
    renamed = row["names"] == "ours"
    return Species(row["name"], row["phase"], molar_mass, weighed_as, within, follows, renamed)


class _Table(dict[str, Species]):
    """The species table: a ``Species`` for each of woodsmoke's names. Do not change it."""


_ROWS = _rows()
SPECIES: Mapping[str, Species] = _Table({row["name"]: _species(row) for row in _ROWS})
PARTICLES = tuple(name for name, species in SPECIES.items() if species.phase == "particle")
_SPELLINGS = {
    row["name"]: _items(row["name"], row["spellings"], row["wider"])
    for row in _ROWS
    if row["names"] != "exact"
}
_WIDER = {bare(spelling) for row in _ROWS for spelling in _items(row["wider"])}
_OURS = {
    bare(text): name
    for name, spellings in _SPELLINGS.items()
    for spelling in spellings
    for text in (spelling, f"{spelling} {name}", f"{name} {spelling}")
}


def usual_species(name: str) -> str:
    """The name by which writers know a species, whatever its case and punctuation.

    Args:
        name: The species as a file or a plugin spells it.

    Returns:
        woodsmoke's name for it, or ``name`` itself if it is none of the usual species.

    >>> usual_species("Black carbon (BC)"), usual_species("PM2.5 Primary (Filt + Cond)")
    ('BC', 'PM2_5')
    >>> [usual_species(name) for name in ("pm2.5", "PM25-PRI", "VOC", "SO₂", "Co", "B(a)P")]
    ['PM2_5', 'PM2_5', 'NMVOC', 'SO2', 'Co', 'BaP']
    """
    return name if name == _COBALT else _OURS.get(bare(name), name)


def match_species(name: str, known: Iterable[str]) -> str | None:
    """The one among some species that a name stands for, in any of its spellings.

    Args:
        name: The species as a user wrote it.
        known: The species at hand, such as those that a source emits.

    Returns:
        ``name`` if it is there, or else its only other spelling that is, or else ``None``.

    Example:
        >>> match_species("VOC", ["CO", "NMVOC"]), match_species("VOC", ["VOC", "NMVOC"])
        ('NMVOC', 'VOC')
    """
    names = list(dict.fromkeys(known))
    if name in names:
        return name
    alike = [other for other in names if usual_species(other) == usual_species(name)]
    return alike[0] if len(alike) == 1 else None


def emitted_as(name: str, emitted: Collection[str]) -> str:
    """The case's own name for a species that an option names."""
    if (found := match_species(name, emitted)) is None:
        raise InputError(f"The case emits no '{name}'. {choices(name, emitted)}")
    return found


def respelt(values: Mapping[str, _Value], known: Iterable[str]) -> dict[str, _Value]:
    """A table by species with the names of ``known``, unless that would join two of its rows."""
    known = list(known)
    names = {name: match_species(name, known) or name for name in values}
    if len(set(names.values())) < len(names):
        return dict(values)
    return {names[name]: value for name, value in values.items()}


def spellings_of(name: str) -> tuple[str, ...]:
    """All the names of a species, ours first."""
    return _SPELLINGS.get(usual_species(name), (name,))


def is_wider(spelling: str) -> bool:
    """Whether a spelling may stand for more than our species does."""
    return bare(spelling) in _WIDER
